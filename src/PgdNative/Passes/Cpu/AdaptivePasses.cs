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
        float* factors = tile.Own<float>(pass.Factor), nextFactors = tile.Own<float>(pass.NextFactor);
        float* metrics = tile.Own<float>(pass.Metric);
        (TRows rows, TDomain domain) = (tileRows, tileDomain);
        Real sizeFloor = All(pass.SizeFloor), perMean = All(1 / pass.MeanForce);
        Measures sums = default;
        for (nint i = 0, end = tile.Length; i < end; i += Width)
        {
            TVariable variable = domain.At(i);
            Real x = Load(xs + i), gradient = Load(gradients + i);
            Real step = x - Load(previousX + i), size = variable.Size(x, sizeFloor);
            Real lagrangian = gradient + rows.Pull(i), force = Abs(gradient) + rows.AbsolutePull(i);
            sums.AddStationarity(variable, x, size, lagrangian, force, step);

            Real factor = pass.First ? All(1) : Load(factors + i);
            Real metric = sums.AddAdaptive(variable, size, step, gradient, lagrangian - Load(previousGradient + i), force, perMean, ref factor);
            Store(nextFactors + i, factor);
            Store(metrics + i, metric);
            rows.Add(i, step, metric);
            rows.AddSize(i, size);
        }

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
        (TRows rows, TDomain domain) = (tileRows, tileDomain);
        Real scale = All(outcome.MultiplierScale);
        for (nint i = 0, end = tile.Length; i < end; i += Width)
        {
            TVariable variable = domain.At(i);
            Real pull = rows.Pull(i);
            Move move = trial.At(i, variable, pull);
            Store(previousGradient + i, MulAdd(scale, pull, Load(trial.Gradient + i)));
            Store(trial.PreviousX + i, move.Origin);
            Store(next + i, move.Destination(variable));
        }

        tile.Write(outcome.Next, next);
    }
}
