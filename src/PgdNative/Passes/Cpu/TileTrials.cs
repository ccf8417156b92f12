using System.Runtime.CompilerServices;
using PgdNative.Passes.Formulas;
using static PgdNative.Passes.Lane;

namespace PgdNative.Passes.Cpu;

/// <summary>A <see cref="Trial"/> of one kind, within a tile.</summary>
internal interface ITileTrial<TSelf>
    where TSelf : struct, ITileTrial<TSelf>
{
    static abstract TSelf Open(in Trial trial, ref Tile tile);

    Move At<T>(nint i, in T variable, Real pull)
        where T : struct, IVariable;
}

[method: MethodImpl(Inline)]
internal readonly unsafe struct NearestTrial(double* z, double share) : ITileTrial<NearestTrial>
{
    [MethodImpl(Inline)]
    public static NearestTrial Open(in Trial trial, ref Tile tile) => new(tile.Read(trial.X), trial.StepLength);

    [MethodImpl(Inline)]
    public Move At<T>(nint i, in T variable, Real pull)
        where T : struct, IVariable =>
        Move.Nearest(variable, share == 1 ? Load(z + i) : Move.Shortened(variable, Load(z + i), All(share)), pull);
}

[method: MethodImpl(Inline)]
internal readonly unsafe struct PaperTrial(in Trial trial, ref Tile tile) : ITileTrial<PaperTrial>
{
    public readonly double* X = tile.Read(trial.X), Gradient = tile.Read(trial.Gradient);
    public readonly double* LastDirection = tile.Own<double>(trial.Memory);

    private readonly Pace pace = new(trial.StepLength, trial.Momentum, trial.MoveLimit, trial.Heat);

    [MethodImpl(Inline)]
    public static PaperTrial Open(in Trial trial, ref Tile tile) => new(trial, ref tile);

    [MethodImpl(Inline)]
    public Real Direction<T>(nint i, in T variable)
        where T : struct, IVariable => Move.PaperDirection(variable, Load(Gradient + i), Load(LastDirection + i), pace);

    [MethodImpl(Inline)]
    public Move At<T>(nint i, in T variable, Real pull)
        where T : struct, IVariable => Move.Paper(variable, Load(X + i), Direction(i, variable), pull, pace);
}

[method: MethodImpl(Inline)]
internal readonly unsafe struct AdaptiveTrial(in Trial trial, ref Tile tile) : ITileTrial<AdaptiveTrial>
{
    public readonly double* X = tile.Read(trial.X), Gradient = tile.Read(trial.Gradient);
    public readonly double* PreviousX = tile.Own<double>(trial.Memory);

    private readonly double* metric = tile.Own<double>(trial.Metric);
    private readonly Pace pace = new(trial.StepLength, trial.Momentum, trial.MoveLimit, trial.Heat);

    [MethodImpl(Inline)]
    public static AdaptiveTrial Open(in Trial trial, ref Tile tile) => new(trial, ref tile);

    [MethodImpl(Inline)]
    public Move At<T>(nint i, in T variable, Real pull)
        where T : struct, IVariable =>
        Move.Adaptive(variable, Load(X + i), Load(PreviousX + i), Load(Gradient + i), Load(metric + i), pull, pace);
}
