using System.Runtime.CompilerServices;
using PgdNative.Passes.Formulas;
using static PgdNative.Passes.Lane;

namespace PgdNative.Passes.Cpu;

/// <summary>Adds the lanes of a tile's running measures to its chunk's totals.</summary>
internal static unsafe class MeasureFlush
{
    [MethodImpl(Inline)]
    public static void Flush<T>(in this Stationarity sums, in T variable, Totals* totals)
        where T : struct, IVariable
    {
        double* scalars = totals->Scalars, maxima = totals->Maxima;
        scalars[MeasureTotals.Gap] += Sum(sums.Gap);
        scalars[MeasureTotals.Worth] += Sum(sums.Worth);
        scalars[MeasureTotals.Swing] += Sum(sums.Swing);
        scalars[MeasureTotals.StepChange] += Sum(sums.StepChange);
        Raise(maxima + MeasureTotals.LongestMove, sums.LongestMove);
        Real allowance = variable.IsPlain ? Stationarity.FloatRounding * Max(Abs(variable.Lower), Abs(variable.Upper)) : default;
        Raise(maxima + MeasureTotals.Outside, -sums.Inside - allowance);
        Raise(maxima + MeasureTotals.LongestShare, variable.IsPlain ? sums.LongestMove / variable.Size(default) : sums.LongestShare);
    }

    [MethodImpl(Inline)]
    public static void Flush(in this Secants sums, Totals* totals)
    {
        double* scalars = totals->Scalars;
        scalars[MeasureTotals.StepStep] += Sum(sums.StepStep);
        scalars[MeasureTotals.ChangeChange] += Sum(sums.ChangeChange);
        scalars[MeasureTotals.GradientChange] += Sum(sums.Extra0);
        scalars[MeasureTotals.PreviousSquared] += Sum(sums.Extra1);
        Raise(totals->Maxima + MeasureTotals.SteepestDescent, sums.SteepestDescent);
    }

    [MethodImpl(Inline)]
    private static void Raise(double* maximum, Real lanes) => *maximum = Largest(Max(lanes, All(*maximum)));
}
