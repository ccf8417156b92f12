using System.Runtime.CompilerServices;
using static PgdNative.Passes.Lane;

namespace PgdNative.Passes.Formulas;

/// <summary>Running <see cref="MeasureTotals"/>, and what a variable adds to them under each rule.</summary>
internal struct Measures
{
    public Real Gap, Force, StepStep, StepChange, ChangeChange, Extra0, Extra1, LongestMove, SteepestDescent;

    [MethodImpl(Inline)]
    public void AddStationarity<T>(in T variable, Real x, Real size, Real lagrangian, Real force, Real step)
        where T : struct, IVariable
    {
        Real room = Select(Less(lagrangian, default), variable.Upper - x, x - variable.Lower);
        Gap = MulAdd(Abs(lagrangian), Min(Abs(room), size), Gap);
        Force = MulAdd(force, size, Force);
        LongestMove = Max(LongestMove, Abs(step));
    }

    /// <summary>Eq. 15 and 16, in the inner product of the weights.</summary>
    [MethodImpl(Inline)]
    public void AddPaper<T>(in T variable, Real step, Real gradient, Real previousGradient)
        where T : struct, IVariable
    {
        Real change = gradient - previousGradient, descent = variable.PerWeight(gradient);
        StepStep += variable.Weighted(step * step);
        StepChange += step * change;
        ChangeChange += variable.PerWeight(change * change);
        Extra0 += descent * change;
        Extra1 += variable.PerWeight(previousGradient * previousGradient);
        SteepestDescent = Max(SteepestDescent, Abs(descent));
    }

    /// <summary>Updates the factor, whose sign is that of the last step, and returns the metric.</summary>
    [MethodImpl(Inline)]
    public Real AddAdaptive<T>(in T variable, Real size, Real step, Real gradient, Real change, Real force, Real perMean, ref Real signed)
        where T : struct, IVariable
    {
        Real turn = signed * step;
        Real factor = Abs(signed) * Select(Less(turn, default), All(0.7), Select(Less(default, turn), All(1.2), All(1)));
        factor = Clip(factor, All(0.1), All(10));
        signed = Select(Less(step, default), -factor, factor);
        Real metric = AsFloat(variable.PerWeight(size * size * factor / Sqrt(MulAdd(variable.PerWeight(force * size), perMean, All(0.1)))));
        change = Unless(Equal(step, default), change);
        StepStep += Unless(Equal(metric, default), step * step / metric);
        StepChange += step * change;
        ChangeChange += metric * change * change;
        Extra0 += Unless(Equal(size, default), variable.Weighted(All(1)));
        SteepestDescent = Max(SteepestDescent, Unless(Equal(size, default), Abs(metric * gradient) / size));
        return metric;
    }
}
