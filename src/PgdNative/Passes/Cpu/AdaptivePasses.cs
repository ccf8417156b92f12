using System.Runtime.CompilerServices;
using PgdNative.Passes.Formulas;
using static PgdNative.Passes.Lane;

namespace PgdNative.Passes.Cpu;

/// <summary>The first pass of a step by the adaptive rule. Its sums do not all fit in registers, so a tile takes two loops.</summary>
internal readonly unsafe struct AdaptiveMeasurePass(AdaptiveMeasure pass) : ITilePass
{
    public static RowWork Work => MeasureTotals.Work;

    [MethodImpl(Inline)]
    public void Visit<TRows, TDomain, TVariable>(ref Tile tile, in TRows tileRows, in TDomain tileDomain, Totals* totals)
        where TRows : struct, ITileRows
        where TDomain : struct, ITileDomain<TVariable>
        where TVariable : struct, IVariable
    {
        var vectors = new Vectors(pass, ref tile);
        Judge<TRows, TDomain, TVariable>(vectors, tileRows, tileDomain, tile.Length, totals);
        Scale<TRows, TDomain, TVariable>(vectors, tileRows, tileDomain, tile.Length, pass.PerLevel, totals);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Judge<TRows, TDomain, TVariable>(
        in Vectors vectors, in TRows tileRows, in TDomain tileDomain, nint end, Totals* totals)
        where TRows : struct, ITileRows
        where TDomain : struct, ITileDomain<TVariable>
        where TVariable : struct, IVariable
    {
        (Vectors v, TRows rows, TDomain domain) = (vectors, tileRows, tileDomain);
        Stationarity sums = default;
        for (nint i = 0; i < end; i += Width)
        {
            Real x = Load(v.X + i), gradient = Load(v.Gradient + i), step = x - Load(v.PreviousX + i);
            Real lagrangian = gradient + rows.Pull(i), change = Unless(Equal(step, default), lagrangian - Load(v.PreviousGradient + i));
            rows.AddSize(i, sums.Add(domain.At(i), x, step, gradient, lagrangian, change));
            Store(v.Change + i, change);
        }

        rows.Flush(totals, RowWork.Sizes);
        sums.Flush(domain.At(0), totals);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Scale<TRows, TDomain, TVariable>(
        in Vectors vectors, in TRows tileRows, in TDomain tileDomain, nint end, double perLevel, Totals* totals)
        where TRows : struct, ITileRows
        where TDomain : struct, ITileDomain<TVariable>
        where TVariable : struct, IVariable
    {
        (Vectors v, TRows rows, TDomain domain) = (vectors, tileRows, tileDomain);
        Real scale = All(perLevel);
        Secants sums = default;
        for (nint i = 0; i < end; i += Width)
        {
            Real x = Load(v.X + i), step = x - Load(v.PreviousX + i);
            Real force = Secants.Force(Load(v.Gradient + i), rows.Pull(i), rows.AbsolutePull(i));
            Real metric = sums.AddAdaptive(domain.At(i), x, step, Load(v.Change + i), force, Load(v.Factor + i), scale);
            rows.Add(i, step, metric);
            Store(v.Metric + i, metric);
        }

        rows.Flush(totals, RowWork.Sums);
        sums.Flush(totals);
        totals->Scalars[MeasureTotals.Volume] += domain.At(0).IsPlain ? end : 0;
    }

    [method: MethodImpl(Inline)]
    private readonly struct Vectors(in AdaptiveMeasure pass, ref Tile tile)
    {
        public readonly double* X = tile.Read(pass.X), Gradient = tile.Read(pass.Gradient);
        public readonly double* PreviousX = tile.Read(pass.PreviousX), PreviousGradient = tile.Read(pass.PreviousGradient);
        public readonly double* Metric = tile.Own<double>(pass.Metric), Change = tile.Take();
        public readonly float* Factor = pass.UnitFactors ? tile.Ones() : tile.Own<float>(pass.Factor);
    }
}

/// <summary>The last pass of a step by the adaptive rule.</summary>
internal readonly unsafe struct AdaptiveCommitPass(Trial source, Outcome outcome) : ITilePass
{
    public static RowWork Work => RowWork.Pull;

    [MethodImpl(MethodImplOptions.NoInlining)]
    public void Visit<TRows, TDomain, TVariable>(ref Tile tile, in TRows tileRows, in TDomain tileDomain, Totals* totals)
        where TRows : struct, ITileRows
        where TDomain : struct, ITileDomain<TVariable>
        where TVariable : struct, IVariable
    {
        var trial = new AdaptiveTrial(source, ref tile);
        double* next = tile.Target(outcome.Next), previousGradient = tile.Own<double>(outcome.PreviousGradient);
        float* factors = tile.Own<float>(outcome.Factor);
        (TRows rows, TDomain domain) = (tileRows, tileDomain);
        (Real scale, bool unit) = (All(outcome.MultiplierScale), outcome.UnitFactors);
        for (nint i = 0, end = tile.Length; i < end; i += Width)
        {
            TVariable variable = domain.At(i);
            Real pull = rows.Pull(i);
            Move move = trial.At(i, variable, pull);
            Real destination = move.Destination(variable), step = destination - move.Origin;
            Store(factors + i, unit ? Move.UnitFactor(step) : Move.NextFactor(Load(factors + i), step));
            Store(previousGradient + i, MulAdd(scale, pull, Load(trial.Gradient + i)));
            Store(trial.PreviousX + i, move.Origin);
            Store(next + i, destination);
        }

        tile.Write(outcome.Next, next);
    }
}
