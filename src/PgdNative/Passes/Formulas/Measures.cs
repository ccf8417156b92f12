using System.Runtime.CompilerServices;
using static PgdNative.Passes.Lane;

namespace PgdNative.Passes.Formulas;

/// <summary>The running <see cref="MeasureTotals"/> that a design is judged by, under either rule.</summary>
internal struct Stationarity
{
    public Real Gap, Worth, Swing, StepChange, LongestMove;

    /// <summary>The least room to a bound, if that is negative.</summary>
    public Real Inside;

    /// <summary>Plain variables leave it out: it follows from <see cref="LongestMove"/>.</summary>
    public Real LongestShare;

    /// <summary>A design of floats may lie this far outside a bound that is not a float. Plain variables leave it out.</summary>
    public const double FloatRounding = 2e-7;

    /// <summary>Returns the variable's reach: how much of it there is to lose.</summary>
    [MethodImpl(Inline)]
    public Real Add<T>(in T variable, Real x, Real step, Real gradient, Real lagrangian, Real change)
        where T : struct, IVariable
    {
        Real size = variable.Size(x), above = variable.Upper - x, below = x - variable.Lower, room = BySign(lagrangian, above, below);
        Inside = Min(Inside, variable.IsPlain ? Min(above, below) : MulAdd(All(FloatRounding), Abs(x), Min(above, below)));
        Real reach = Clip(Abs(x), All(1e-6) * size, size);
        Gap = MulAdd(Abs(lagrangian), variable.IsPlain ? Abs(room) : Min(Abs(room), size), Gap);
        Worth = MulAdd(Abs(gradient), reach, Worth);
        Swing = MulAdd(Abs(change), reach, Swing);
        StepChange = MulAdd(step, change, StepChange);
        LongestMove = Max(LongestMove, Abs(step));
        if (!variable.IsPlain)
        {
            LongestShare = Max(LongestShare, Unless(Equal(size, default), Abs(step) / size));
        }

        return reach;
    }
}

/// <summary>The running <see cref="MeasureTotals"/> that a rule takes its step length from.</summary>
internal struct Secants
{
    /// <summary>Keeps the metric of a variable that feels no force finite.</summary>
    public const double LeastLoad = 0.04;

    public Real StepStep, ChangeChange, Extra0, Extra1, SteepestDescent;

    /// <summary>Eq. 15 and 16, in the inner product of the weights.</summary>
    [MethodImpl(Inline)]
    public void AddPaper<T>(in T variable, Real step, Real gradient, Real previousGradient)
        where T : struct, IVariable
    {
        Real change = gradient - previousGradient, descent = variable.PerWeight(gradient);
        StepStep += variable.Weighted(step * step);
        ChangeChange += variable.PerWeight(change * change);
        Extra0 += descent * change;
        Extra1 += variable.PerWeight(previousGradient * previousGradient);
        SteepestDescent = Max(SteepestDescent, Abs(descent));
    }

    /// <summary>Twice the force: what acts on a variable, and what is left of that unbalanced.</summary>
    [MethodImpl(Inline)]
    public static Real Force(Real gradient, Real pull, Real absolutePull) => Abs(gradient) + absolutePull + Abs(gradient + pull);

    /// <summary>Returns the metric v of docs/method.md. Plain variables leave out the volume, which is their number.</summary>
    [MethodImpl(Inline)]
    public Real AddAdaptive<T>(in T variable, Real x, Real step, Real change, Real force, Real factor, Real perLevel)
        where T : struct, IVariable
    {
        Real size = variable.Size(x), load = variable.PerWeight(force * (size * perLevel)), root = RoughRoot(load);
        Real height = variable.Height(x);
        Real above = Abs(factor) * (size * size) * MulAdd(All(0.17), size, height);
        Real below = variable.Weighted(MulAdd(All(0.22), root, load + All(LeastLoad)) * MulAdd(All(0.55), size, height));
        Real metric = above / below, inverse = below / above;
        if (variable.IsPlain)
        {
            Extra0 += root;
        }
        else
        {
            Mask isFixed = Equal(size, default);
            (metric, inverse) = (Unless(isFixed, metric), Unless(isFixed, inverse));
            Extra0 += variable.Weighted(root);
            Extra1 += Unless(isFixed, variable.Weighted(All(1)));
        }

        StepStep = MulAdd(step * step, inverse, StepStep);
        ChangeChange = MulAdd(change * change, metric, ChangeChange);
        return metric;
    }
}
