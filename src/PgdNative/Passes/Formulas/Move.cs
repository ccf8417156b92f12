using System.Runtime.CompilerServices;
using static PgdNative.Passes.Lane;

namespace PgdNative.Passes.Formulas;

/// <summary>Where a variable wants to go at given multipliers, and how far it may. See <see cref="TrialKind"/>.</summary>
[method: MethodImpl(Inline)]
internal readonly struct Move(Real origin, Real wanted, Real metric, Real limit)
{
    public readonly Real Origin = origin, Wanted = wanted, Metric = metric, Limit = limit;

    [MethodImpl(Inline)]
    public static Move Nearest<T>(in T variable, Real z, Real pull)
        where T : struct, IVariable
    {
        Real metric = variable.PerWeight(All(1));
        return new Move(default, z - (metric * pull), metric, All(double.MaxValue));
    }

    /// <summary>The point this share of the way from clip(z) to z.</summary>
    [MethodImpl(Inline)]
    public static Real Shortened<T>(in T variable, Real z, Real share)
        where T : struct, IVariable
    {
        Real clipped = Clip(z, variable.Lower, variable.Upper);
        return MulAdd(share, z - clipped, clipped);
    }

    /// <summary>Eq. 16, with the sign of a descent direction.</summary>
    [MethodImpl(Inline)]
    public static Real PaperDirection<T>(in T variable, Real gradient, Real lastDirection, in Pace pace)
        where T : struct, IVariable => (pace.Momentum * lastDirection) - variable.PerWeight(gradient);

    [MethodImpl(Inline)]
    public static Move Paper<T>(in T variable, Real x, Real direction, Real pull, in Pace pace)
        where T : struct, IVariable
    {
        Real metric = variable.PerWeight(All(1));
        return new Move(x, (pace.StepLength * direction) - (metric * pull), metric, pace.Limit(variable, x));
    }

    [MethodImpl(Inline)]
    public static Move Adaptive<T>(in T variable, Real x, Real previousX, Real gradient, Real metric, Real pull, in Pace pace)
        where T : struct, IVariable
    {
        if (pace.IsHot)
        {
            gradient = MulAdd(Abs(gradient), Lean(variable, x, pace.Heat), gradient);
        }

        Real wanted = MulSubtract(metric, MulAdd(pace.StepLength, gradient, pull), pace.Momentum * (x - previousX));
        return new Move(x, wanted, metric, pace.Limit(variable, x));
    }

    /// <summary>The share of |∇f| with which annealing draws a variable away from its bounds, above all from the lower one.</summary>
    [MethodImpl(Inline)]
    private static Real Lean<T>(in T variable, Real x, Real heat)
        where T : struct, IVariable
    {
        const double Neutral = 0.625;
        Real depth = variable.Depth(x, All(Neutral)), square = Min(depth * depth, All(1));
        return heat * MulSubtract(square, square, All(Neutral * Neutral * Neutral * Neutral));
    }

    /// <summary>
    /// A variable's factor grows while it keeps its direction, and shrinks when it turns back. Its sign is that direction.
    /// </summary>
    [MethodImpl(Inline)]
    public static Real NextFactor(Real factor, Real step)
    {
        Real next = factor * Select(Equal(step, default), All(1.06), BySign(factor * step, All(-0.67), All(1.12)));
        Real size = Clip(Abs(next), All(0.1), All(16));
        return BySign(next, -size, size);
    }

    [MethodImpl(Inline)]
    public static Real UnitFactor(Real step) => BySign(step, All(-1), All(1));

    /// <summary>The bounds come last, so that they win over the move limit when x starts outside them.</summary>
    [MethodImpl(Inline)]
    public Real Least<T>(in T variable)
        where T : struct, IVariable => Max(-Limit, variable.Lower - Origin);

    [MethodImpl(Inline)]
    public Real Most<T>(in T variable)
        where T : struct, IVariable => Max(Min(Limit, variable.Upper - Origin), variable.Lower - Origin);

    [MethodImpl(Inline)]
    public Real Step<T>(in T variable)
        where T : struct, IVariable => Clip(Wanted, Least(variable), Most(variable));

    /// <summary>Origin plus step, but exactly on a bound where it is clipped to one.</summary>
    [MethodImpl(Inline)]
    public Real Destination<T>(in T variable)
        where T : struct, IVariable => Clip(Origin + Clip(Wanted, -Limit, Limit), variable.Lower, variable.Upper);

    /// <summary>How fast the step follows the pull: the metric, or zero where the step is clipped.</summary>
    [MethodImpl(Inline)]
    public Real Mobility(Real step) => Where(Equal(step, Wanted), Metric);
}

/// <summary>The scalars of a <see cref="Trial"/>.</summary>
[method: MethodImpl(Inline)]
internal readonly struct Pace(double stepLength, double momentum, double moveLimit, double heat)
{
    public readonly Real StepLength = All(stepLength), Momentum = All(momentum), Heat = All(heat);

    private readonly Real moveLimit = All(moveLimit);
    private readonly double heat = heat;

    public bool IsHot => heat > 0;

    [MethodImpl(Inline)]
    public Real Limit<T>(in T variable, Real x)
        where T : struct, IVariable => moveLimit * variable.Size(x);
}
