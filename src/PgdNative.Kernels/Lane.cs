global using Mask = bool;
global using Real = double;
global using Region = ILGPU.ArrayView<double>;

using System.Runtime.CompilerServices;

namespace PgdNative.Passes;

/// <summary>The arithmetic that the formulas are written in. On a GPU a <c>Real</c> is one double.</summary>
internal static class Lane
{
    public const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    public static Real All(double value) => value;

    public static Real Min(Real a, Real b) => Math.Min(a, b);

    public static Real Max(Real a, Real b) => Math.Max(a, b);

    public static Real Clip(Real value, Real low, Real high) => Min(Max(value, low), high);

    public static Real Abs(Real a) => Math.Abs(a);

    public static Real Sqrt(Real a) => Math.Sqrt(a);

    public static Real MulAdd(Real a, Real b, Real c) => (a * b) + c;

    public static Real AsFloat(Real a) => (float)a;

    public static Mask Equal(Real a, Real b) => a == b;

    public static Mask Less(Real a, Real b) => a < b;

    public static Real Select(Mask mask, Real ifSet, Real otherwise) => ILGPU.Util.Utilities.Select(mask, ifSet, otherwise);

    public static Real Where(Mask mask, Real value) => Select(mask, value, 0);

    public static Real Unless(Mask mask, Real value) => Select(mask, 0, value);
}
