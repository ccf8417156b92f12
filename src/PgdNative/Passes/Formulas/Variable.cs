using System.Runtime.CompilerServices;
using static PgdNative.Passes.Lane;

namespace PgdNative.Passes.Formulas;

/// <summary>The bounds and weight of a variable, and what follows from them.</summary>
internal interface IVariable
{
    /// <summary>Whether all variables are the same as this one, and have a range and no weight.</summary>
    bool IsPlain { get; }

    Real Lower { get; }

    Real Upper { get; }

    /// <summary>value · w.</summary>
    Real Weighted(Real value);

    /// <summary>value / w.</summary>
    Real PerWeight(Real value);

    /// <summary>The length against which a move of x is large or small: its range, or if that is infinite, |x| but at least one.</summary>
    Real Size(Real x);

    /// <summary>How far x is above its lower bound; half its size if it has no range.</summary>
    Real Height(Real x);

    /// <summary>How far x is below its upper bound, as a share of its range; <paramref name="otherwise"/> if it has none.</summary>
    Real Depth(Real x, Real otherwise);
}

/// <summary>A variable of a <see cref="Domain.IsUniform"/> domain.</summary>
[method: MethodImpl(Inline)]
internal readonly struct PlainVariable(Real lower, Real upper) : IVariable
{
    private readonly Real range = upper - lower, perRange = All(1) / Max(upper - lower, All(1e-300));

    public bool IsPlain => true;

    public Real Lower { get; } = lower;

    public Real Upper { get; } = upper;

    [MethodImpl(Inline)]
    public Real Weighted(Real value) => value;

    [MethodImpl(Inline)]
    public Real PerWeight(Real value) => value;

    [MethodImpl(Inline)]
    public Real Size(Real x) => range;

    [MethodImpl(Inline)]
    public Real Height(Real x) => Abs(x - Lower);

    [MethodImpl(Inline)]
    public Real Depth(Real x, Real otherwise) => (Upper - x) * perRange;
}

/// <summary>Any variable.</summary>
[method: MethodImpl(Inline)]
internal readonly struct GeneralVariable(Real lower, Real upper, Real weight) : IVariable
{
    public bool IsPlain => false;

    public Real Lower { get; } = lower;

    public Real Upper { get; } = upper;

    [MethodImpl(Inline)]
    public Real Weighted(Real value) => value * weight;

    [MethodImpl(Inline)]
    public Real PerWeight(Real value) => value / weight;

    [MethodImpl(Inline)]
    public Real Size(Real x) => Select(HasRange(), Upper - Lower, Max(Abs(x), All(1)));

    [MethodImpl(Inline)]
    public Real Height(Real x) => Select(HasRange(), Abs(x - Lower), All(0.5) * Max(Abs(x), All(1)));

    [MethodImpl(Inline)]
    public Real Depth(Real x, Real otherwise) => Select(HasRange(), (Upper - x) / Max(Upper - Lower, All(1e-300)), otherwise);

    [MethodImpl(Inline)]
    private Mask HasRange() => Less(Upper - Lower, All(Support.Limits.WidestRange));
}
