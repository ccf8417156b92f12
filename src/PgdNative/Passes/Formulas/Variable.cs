using System.Runtime.CompilerServices;
using static PgdNative.Passes.Lane;

namespace PgdNative.Passes.Formulas;

/// <summary>The bounds and weight of a variable, and what follows from them.</summary>
internal interface IVariable
{
    Real Lower { get; }

    Real Upper { get; }

    /// <summary>value · w.</summary>
    Real Weighted(Real value);

    /// <summary>value / w.</summary>
    Real PerWeight(Real value);

    /// <summary>The length against which a move of x is large or small: its range, or if that is infinite, its own size.</summary>
    Real Size(Real x, Real floor);
}

/// <summary>A variable of a <see cref="Domain.IsUniform"/> domain.</summary>
[method: MethodImpl(Inline)]
internal readonly struct PlainVariable(Real lower, Real upper) : IVariable
{
    private readonly Real range = upper - lower;

    public Real Lower { get; } = lower;

    public Real Upper { get; } = upper;

    [MethodImpl(Inline)]
    public Real Weighted(Real value) => value;

    [MethodImpl(Inline)]
    public Real PerWeight(Real value) => value;

    [MethodImpl(Inline)]
    public Real Size(Real x, Real floor) => range;
}

/// <summary>Any variable.</summary>
[method: MethodImpl(Inline)]
internal readonly struct GeneralVariable(Real lower, Real upper, Real weight) : IVariable
{
    public Real Lower { get; } = lower;

    public Real Upper { get; } = upper;

    [MethodImpl(Inline)]
    public Real Weighted(Real value) => value * weight;

    [MethodImpl(Inline)]
    public Real PerWeight(Real value) => value / weight;

    [MethodImpl(Inline)]
    public Real Size(Real x, Real floor)
    {
        Real range = Upper - Lower;
        return Select(Less(range, All(Support.Limits.Largest)), range, Max(Abs(x), floor));
    }
}
