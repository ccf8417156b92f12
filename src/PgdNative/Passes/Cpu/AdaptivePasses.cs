using System.Runtime.CompilerServices;
using PgdNative.Passes.Formulas;
using static PgdNative.Passes.Lane;

namespace PgdNative.Passes.Cpu;

/// <summary>The first pass of a step by the adaptive rule.</summary>
internal readonly unsafe struct AdaptiveMeasurePass(AdaptiveMeasure pass) : ITilePass
{
    public static RowWork Work => MeasureTotals.Work;

    [MethodImpl(MethodImplOptions.NoInlining)]
    public void Visit<TRows, TDomain, TVariable>(ref Tile tile, in TRows tileRows, in TDomain tileDomain, Totals* totals)
        where TRows : struct, ITileRows
        where TDomain : struct, ITileDomain<TVariable>
        where TVariable : struct, IVariable
    {
        double* xs = tile.Read(pass.X), gradients = tile.Read(pass.Gradient);
        double* previousX = tile.Read(pass.PreviousX), previousGradient = tile.Read(pass.PreviousGradient);
        float* factors = tile.Own<float>(pass.Factor);
        double* metrics = tile.Own<double>(pass.Metric);
        (TRows rows, TDomain domain) = (tileRows, tileDomain);
        (Real perLevel, bool first) = (All(pass.PerLevel), pass.First);
        Measures sums = default;
        for (nint i = 0, end = tile.Length; i < end; i += Width)
        {
            TVariable variable = domain.At(i);
            Real x = Load(xs + i), gradient = Load(gradients + i), step = x - Load(previousX + i);
            Real lagrangian = gradient + rows.Pull(i), force = Abs(gradient) + rows.AbsolutePull(i);
            Real change = Unless(Equal(step, default), lagrangian - Load(previousGradient + i));
            Real metric = sums.AddAdaptive(variable, x, step, change, force, first ? All(1) : Load(factors + i), perLevel);
            rows.AddSize(i, sums.AddStationarity(variable, x, step, gradient, lagrangian, change));
            rows.Add(i, step, metric);
            Store(metrics + i, metric);
        }

        sums.Complete(domain.At(0), tile.Length / Width, adaptive: true);
        rows.Flush(totals, Work);
        sums.Flush(totals);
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
        (Real scale, bool first) = (All(outcome.MultiplierScale), outcome.First);
        for (nint i = 0, end = tile.Length; i < end; i += Width)
        {
            TVariable variable = domain.At(i);
            Real pull = rows.Pull(i);
            Move move = trial.At(i, variable, pull);
            Real destination = move.Destination(variable), lastStep = move.Origin - Load(trial.PreviousX + i);
            Store(factors + i, first ? All(1) : Move.NextFactor(Load(factors + i), lastStep, destination - move.Origin));
            Store(previousGradient + i, MulAdd(scale, pull, Load(trial.Gradient + i)));
            Store(trial.PreviousX + i, move.Origin);
            Store(next + i, destination);
        }

        tile.Write(outcome.Next, next);
    }
}
