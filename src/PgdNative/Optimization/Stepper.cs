using PgdNative.Passes;
using PgdNative.Projection;
using PgdNative.Support;

namespace PgdNative.Optimization;

/// <summary>One step: measure the design and judge it, let the rule propose a point, project that, and commit.</summary>
internal sealed unsafe class Stepper
{
    private readonly Sweeps sweeps;
    private readonly Projector projector;
    private readonly Options options;
    private readonly Arena arena;
    private readonly AdaptiveRule adaptive;
    private readonly PaperRule paper;
    private Block<double> zeros, sizes;

    public Stepper(Sweeps sweeps, Projector projector, Options options, Arena arena)
    {
        (this.sweeps, this.projector, this.options, this.arena) = (sweeps, projector, options, arena);
        History = new History(sweeps, arena);
        adaptive = new AdaptiveRule(sweeps, options, History);
        paper = new PaperRule(sweeps, options, History);
    }

    public History History { get; }

    public StepRule Rule => options.Method == Method.Paper ? paper : adaptive;

    /// <summary>The steps that the present method has taken since the last reset.</summary>
    public long Steps => History.Method == options.Method ? History.Steps : 0;

    public void Open()
    {
        (zeros, sizes) = (default, default);
        History.Open();
        adaptive.Open();
        paper.Open();
    }

    public void Reserve()
    {
        History.Reserve();
        Rule.Reserve();
        arena.Reserve(ref zeros, sweeps.Rows);
        arena.Reserve(ref sizes, sweeps.Rows);
    }

    public static void RequireFinite(double objective, ReadOnlySpan<double> constraints)
    {
        if (!double.IsFinite(objective))
        {
            throw Fault.Of(Error.NotFinite, $"f is {objective}; it must be finite");
        }

        Sweeps.RequireFinite("g", constraints);
    }

    /// <summary>Collective. It throws only before it has changed anything.</summary>
    /// <param name="design">Where the step starts, and where it puts the next design.</param>
    /// <param name="jacobian">Of the constraints.</param>
    /// <param name="terms">For the ranks to agree on; this adds the design's values.</param>
    /// <param name="fresh">Whether to start a new history.</param>
    public Report Step(in Design design, in JacobianView jacobian, Terms terms, bool fresh)
    {
        var constraints = new ReadOnlySpan<double>(design.Constraints, sweeps.Rows);
        RequireFinite(design.Objective, constraints);
        Reserve();
        terms = sweeps.Ranks.Distributed ? terms with { Values = Checksum.Of(Checksum.Of(0, design.Objective), constraints) } : terms;
        projector.Bind(jacobian, "dg", options.ForceNewton, terms);

        bool first = fresh || Steps == 0;
        double* last = first ? zeros.Data : History.Multipliers.Data;
        Totals measured = Rule.Measure(design, last, first);
        if (!measured.IsFinite)
        {
            throw sweeps.Diagnose(design.X, "x", design.Gradient, "dg");
        }

        Report report = Judge(design, measured, last);
        Trial trial = Rule.Propose(design, measured, report, first);
        for (int row = 0; row < sweeps.Rows; row++)
        {
            projector.SetRow(row, measured.Diagonal[row], constraints[row], 1e-15 * sizes[row], trial.StepLength * last[row]);
        }

        double force = measured.Scalars[MeasureTotals.Force];
        Verdict verdict = projector.Solve(trial);
        double* multipliers = projector.Dual.Unscaled;
        double scale = 1 / trial.StepLength;
        if (verdict == Verdict.Infeasible)
        {
            double pull = 0;
            for (int row = 0; row < sweeps.Rows; row++)
            {
                pull += Math.Abs(multipliers[row]) * sizes[row];
            }

            scale = pull > 0 ? Math.Min(scale, force / pull) : scale;
        }

        bool atRest = Rule.Commit(design, trial, multipliers, scale);
        for (int row = 0; row < sweeps.Rows; row++)
        {
            History.Multipliers[row] = scale * multipliers[row];
        }

        constraints.CopyTo(History.Constraints.Span);
        (History.Steps, History.Method) = (first ? 1 : History.Steps + 1, options.Method);
        report.Evaluations = History.Steps;
        double tolerance = options[Option.Tolerance];
        bool stationary = report.IsFeasible && report.Kkt <= tolerance;
        report.Status = tolerance == 0 ? Status.Running
            : stationary && (atRest || options.Method == Method.Adaptive) ? Status.Converged
            : verdict == Verdict.Infeasible && !report.IsFeasible && !first && report.Change < 1e-9 ? Status.Infeasible
            : atRest ? Status.Stalled : Status.Running;
        return report;
    }

    /// <summary>By how much a value violates its row, in the row's units.</summary>
    public double Violation(int row, double value) => projector.Equalities[row] ? Math.Abs(value) : Math.Max(value, 0);

    /// <summary>The largest violation as a multiple of its row's tolerance at the last design measured.</summary>
    public double Excess(double* constraints)
    {
        double excess = 0;
        for (int row = 0; row < sweeps.Rows; row++)
        {
            double violation = Violation(row, constraints[row]);
            excess = violation > 0 ? Math.Max(excess, violation / (1e-5 * sizes[row])) : excess;
        }

        return excess;
    }

    private Report Judge(in Design design, Totals measured, double* multipliers)
    {
        var report = new Report { Objective = design.Objective, Change = measured.Maxima[MeasureTotals.LongestMove] };
        double gap = measured.Scalars[MeasureTotals.Gap];
        for (int row = 0; row < sweeps.Rows; row++)
        {
            sizes[row] = measured.Size[row];
            gap += Math.Abs(multipliers[row] * design.Constraints[row]);
            report.Violation = Math.Max(report.Violation, Violation(row, design.Constraints[row]));
        }

        report.Excess = Excess(design.Constraints);
        report.Resolution = options[Option.Tolerance] * measured.Scalars[MeasureTotals.Force];
        report.Kkt = gap == 0 ? 0 : Math.Min(1, gap / measured.Scalars[MeasureTotals.Force]);
        return report;
    }
}
