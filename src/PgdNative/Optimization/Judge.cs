using PgdNative.Passes;
using PgdNative.Projection;
using PgdNative.Support;

namespace PgdNative.Optimization;

/// <summary>Says how a design stands, by measures that have no units. docs/method.md gives the reasons.</summary>
internal sealed unsafe class Judge(Sweeps sweeps, Projector projector, Options options, History history, Arena arena)
{
    /// <summary>A row is met if it is violated by no more than this share of its size.</summary>
    private const double Feasibility = 1e-4;

    private const int MostStuckSteps = 20, MostIdleSteps = 30;

    private Block<double> sizes;
    private double curvature, progress;
    private long stuckSteps, idleSteps;

    /// <summary>Σ |a| · reach for each row, at the last design measured.</summary>
    public ReadOnlySpan<double> Sizes => sizes.Span;

    public void Open() => sizes = default;

    public void Reserve() => arena.Reserve(ref sizes, sweeps.Rows);

    /// <summary>By how much a value violates its row, in the row's units.</summary>
    public double Violation(int row, double value) => projector.Equalities[row] ? Math.Abs(value) : Math.Max(value, 0);

    public bool IsViolated(int row, double value) => Violation(row, value) > Feasibility * sizes[row];

    /// <summary>The largest violation as a multiple of its row's tolerance.</summary>
    public double Excess(double* constraints)
    {
        double excess = 0;
        for (int row = 0; row < sweeps.Rows; row++)
        {
            double violation = Violation(row, constraints[row]);
            excess = violation > 0 ? Math.Max(excess, violation / (Feasibility * sizes[row])) : excess;
        }

        return excess;
    }

    /// <summary>All of the report but its status.</summary>
    public Report Assess(in Design design, Totals measured, double* multipliers, bool first)
    {
        (curvature, idleSteps) = first ? default : (curvature, idleSteps);

        // A first design has not moved, but 0 would end a host's "while change > tolerance" at once.
        double change = first ? double.PositiveInfinity : measured.Maxima[MeasureTotals.LongestMove];
        var report = new Report { Objective = design.Objective, Change = change };
        double gap = measured.Scalars[MeasureTotals.Gap], worth = measured.Scalars[MeasureTotals.Worth], slack = 0;
        for (int row = 0; row < sweeps.Rows; row++)
        {
            sizes[row] = measured.Size[row];
            slack += Math.Abs(multipliers[row] * design.Constraints[row]);
            report.Violation = Math.Max(report.Violation, Violation(row, design.Constraints[row]));
        }

        // At an optimum inside the bounds the gradient vanishes, and only curvature is left as a scale. The lesser of two
        // steps keeps a jump in the host's problem from passing for it.
        double share = measured.Maxima[MeasureTotals.LongestShare], earlier = curvature;
        bool curved = share < 0.01 && measured.Scalars[MeasureTotals.StepChange] > 0;
        curvature = share == 0 ? earlier : curved ? measured.Scalars[MeasureTotals.Swing] / share : 0;
        double scale = worth + (0.1 * Math.Min(curvature, earlier));

        idleSteps = share < 1e-11 && !first ? idleSteps + 1 : 0;
        report.Excess = measured.Maxima[MeasureTotals.Outside] > 0 ? double.PositiveInfinity : Excess(design.Constraints);
        report.Resolution = options[Option.Tolerance] * scale;
        report.Kkt = worth == 0 ? 0 : Math.Min((gap / scale) + (slack / worth), 1);
        return report;
    }

    /// <summary>The status, once the step from the design is known.</summary>
    /// <param name="design">As assessed.</param>
    /// <param name="report">Its assessment.</param>
    /// <param name="blocked">Whether no step met the linearized constraints.</param>
    /// <param name="atRest">What the rule's own stopping test says, if it has one.</param>
    /// <param name="first">Whether to ignore the history.</param>
    public Status Conclude(in Design design, in Report report, bool blocked, bool? atRest, bool first)
    {
        bool stuck = blocked && !report.IsFeasible && !first;
        for (int row = 0; row < sweeps.Rows && stuck; row++)
        {
            double violation = Violation(row, design.Constraints[row]), scale = sizes[row] + (1e-3 * violation);
            progress += scale > 0 ? (Violation(row, history.Constraints[row]) - violation) / scale : 0;
        }

        (stuckSteps, progress) = stuck && progress <= 1e-3 ? (stuckSteps + 1, progress) : default;
        double tolerance = options[Option.Tolerance];
        return tolerance == 0 ? Status.Running
            : report.IsFeasible && report.Kkt <= tolerance && atRest != false ? Status.Converged
            : stuckSteps >= MostStuckSteps ? Status.Infeasible
            : idleSteps >= MostIdleSteps || (atRest == true && !stuck && !first) ? Status.Stalled
            : Status.Running;
    }

    public void Transfer(ref Archive archive)
    {
        archive.Field(ref curvature);
        archive.Field(ref progress);
        archive.Field(ref stuckSteps);
        archive.Field(ref idleSteps);
        archive.Rows(sizes);
    }
}
