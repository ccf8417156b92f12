using PgdNative.Passes;
using PgdNative.Support;

namespace PgdNative.Projection;

/// <summary>
/// The dual of one projection: find multipliers at which the step d meets offset + A d ≤ 0 (or = 0), with
/// complementarity. Every row is scaled to unit length in the trial's metric, so units never matter, multipliers and
/// residuals are both distances, and no curvature exceeds one.
/// </summary>
internal sealed unsafe class Dual(Sweeps sweeps, Arena arena)
{
    /// <summary>A residual this small beside the terms that it is the sum of counts as zero.</summary>
    public const double Precision = 1e-12;

    public const double Rounding = 8 * 1.1102230246251565e-16;

    private Block<double> scales, offsets, slacks, unscaled;
    private Totals totals;

    public int Rows => sweeps.Rows;

    /// <summary>The point to project.</summary>
    public Trial Trial { get; set; }

    /// <summary>The solvers' unknowns. They take their start from here, and leave their answer here.</summary>
    public Block<double> Multipliers;

    /// <summary>The least value of each multiplier: zero for an inequality, until the trial is rebased.</summary>
    public Block<double> Floors;

    /// <summary>The multipliers in the units of the rows.</summary>
    public double* Unscaled
    {
        get
        {
            for (int row = 0; row < Rows; row++)
            {
                unscaled[row] = Multipliers[row] * scales[row];
            }

            return unscaled.Data;
        }
    }

    public void Open() => (scales, offsets, slacks, unscaled, Multipliers, Floors) = (default, default, default, default, default, default);

    public void Reserve()
    {
        arena.Reserve(ref scales, Rows);
        arena.Reserve(ref offsets, Rows);
        arena.Reserve(ref slacks, Rows);
        arena.Reserve(ref unscaled, Rows);
        arena.Reserve(ref Multipliers, Rows);
        arena.Reserve(ref Floors, Rows);
    }

    /// <summary>Sets up a row, from values in its own units. A zero row takes no part in the search.</summary>
    /// <param name="row">Which.</param>
    /// <param name="norm">Its length in the trial's metric.</param>
    /// <param name="offset">Its value at a step of zero.</param>
    /// <param name="slack">A residual that is too small to matter, whatever the step.</param>
    /// <param name="equality">Whether its multiplier may be negative.</param>
    /// <param name="start">A guess at its multiplier.</param>
    public void SetRow(int row, double norm, double offset, double slack, bool equality, double start)
    {
        double scale = norm > 0 ? 1 / norm : 0, guess = start * norm;
        scales[row] = scale;
        offsets[row] = Math.Clamp(offset * scale, -Limits.Largest, Limits.Largest);
        slacks[row] = slack * scale;
        Floors[row] = equality && norm > 0 ? double.NegativeInfinity : 0;
        Multipliers[row] = Math.Abs(guess) < Limits.Largest ? Math.Max(guess, Floors[row]) : 0;
    }

    /// <summary>One pass. The members below then describe the present <see cref="Multipliers"/>.</summary>
    public void Evaluate(bool cross) => totals = sweeps.Evaluate(Trial, Unscaled, cross);

    /// <summary>The dual's gradient, h in the paper.</summary>
    public double Residual(int row) => offsets[row] + (totals.Dot[row] * scales[row]);

    /// <summary>The residual, unless the row is slack and its multiplier cannot fall.</summary>
    public double Defect(int row) => Multipliers[row] > Floors[row] ? Residual(row) : Math.Max(Residual(row), 0);

    /// <summary>The residual that counts as zero.</summary>
    public double Tolerance(int row) => (Precision * (Math.Abs(offsets[row]) + (totals.Magnitude[row] * scales[row]))) + slacks[row];

    /// <summary>The violation in the row's own units; zero for a zero row.</summary>
    public double Violation(int row, bool equality) =>
        scales[row] == 0 ? 0 : (equality ? Math.Abs(Residual(row)) : Math.Max(Residual(row), 0)) / scales[row];

    /// <summary>An entry of A D Aᵀ, the dual's Hessian but for its sign.</summary>
    public double Curvature(int row, int other) =>
        (row == other ? totals.Diagonal[row] : totals.Cross(Math.Max(row, other))[Math.Min(row, other)]) * scales[row] * scales[other];
}

/// <summary>How a dual solver ended, from best to worst.</summary>
internal enum Verdict
{
    Solved,

    /// <summary>The constraints cannot be met; the multipliers give the point that violates them least.</summary>
    Infeasible,

    /// <summary>Rounding error stopped the search short of the tolerance.</summary>
    Stalled,
}
