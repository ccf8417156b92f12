using System.Runtime.CompilerServices;
using PgdNative.Passes.Formulas;
using static PgdNative.Passes.Lane;

namespace PgdNative.Passes.Cpu;

/// <summary>The first pass of a step by the paper's rule.</summary>
internal readonly unsafe struct PaperMeasurePass(PaperMeasure pass) : ITilePass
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
        (TRows rows, TDomain domain) = (tileRows, tileDomain);
        (Stationarity judged, Secants sums) = (default, default);
        for (nint i = 0, end = tile.Length; i < end; i += Width)
        {
            TVariable variable = domain.At(i);
            Real x = Load(xs + i), gradient = Load(gradients + i);
            Real step = x - Load(previousX + i), previous = Load(previousGradient + i);
            rows.AddSize(i, judged.Add(variable, x, step, gradient, gradient + rows.Pull(i), gradient - previous));
            sums.AddPaper(variable, step, gradient, previous);
            rows.Add(i, step, variable.PerWeight(All(1)));
        }

        judged.Flush(domain.At(0), totals);
        rows.Flush(totals, Work);
        sums.Flush(totals);
    }
}

/// <summary>The last pass of a step by the paper's rule.</summary>
internal readonly unsafe struct PaperCommitPass(Trial source, Outcome outcome) : ITilePass
{
    public static RowWork Work => RowWork.Pull;

    [MethodImpl(MethodImplOptions.NoInlining)]
    public void Visit<TRows, TDomain, TVariable>(ref Tile tile, in TRows tileRows, in TDomain tileDomain, Totals* totals)
        where TRows : struct, ITileRows
        where TDomain : struct, ITileDomain<TVariable>
        where TVariable : struct, IVariable
    {
        var trial = new PaperTrial(source, ref tile);
        double* next = tile.Target(outcome.Next);
        double* previousX = tile.Own<double>(outcome.PreviousX), previousGradient = tile.Own<double>(outcome.PreviousGradient);
        (TRows rows, TDomain domain) = (tileRows, tileDomain);
        Real stepSquared = default, nextSquared = default;
        for (nint i = 0, end = tile.Length; i < end; i += Width)
        {
            TVariable variable = domain.At(i);
            Move move = trial.At(i, variable, rows.Pull(i));
            Real destination = move.Destination(variable), step = destination - move.Origin;
            stepSquared += variable.Weighted(step * step);
            nextSquared += variable.Weighted(destination * destination);
            Store(trial.LastDirection + i, trial.Direction(i, variable));
            Store(previousGradient + i, Load(trial.Gradient + i));
            Store(previousX + i, move.Origin);
            Store(next + i, destination);
        }

        tile.Write(outcome.Next, next);
        totals->Scalars[CommitTotals.StepSquared] += Sum(stepSquared);
        totals->Scalars[CommitTotals.NextSquared] += Sum(nextSquared);
    }
}
