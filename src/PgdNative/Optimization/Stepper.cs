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
    private Block<double> zeros, reported;

    public Stepper(Sweeps sweeps, Projector projector, Options options, Arena arena)
    {
        (this.sweeps, this.projector, this.options, this.arena) = (sweeps, projector, options, arena);
        History = new History(sweeps, arena);
        Judge = new Judge(sweeps, projector, options, History, arena);
        adaptive = new AdaptiveRule(sweeps, options, History, Judge);
        paper = new PaperRule(sweeps, options, History);
    }

    public History History { get; }

    public Judge Judge { get; }

    /// <summary>What the last step reports: its own multipliers, or for a converged design, those that show it to be so.</summary>
    public Span<double> Multipliers => reported.Span;

    public StepRule Rule => options.Method == Method.Paper ? paper : adaptive;

    /// <summary>The steps that the present method has taken since the last reset.</summary>
    public long Steps => History.Method == options.Method ? History.Steps : 0;

    public void Open()
    {
        zeros = reported = default;
        Judge.Open();
        History.Open();
        adaptive.Open();
        paper.Open();
    }

    public void Reserve()
    {
        History.Reserve();
        Rule.Reserve();
        arena.Reserve(ref zeros, sweeps.Rows);
        arena.Reserve(ref reported, sweeps.Rows);
        Judge.Reserve();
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
        if (!measured.IsFinite || Math.Max(measured.Scalars[MeasureTotals.Worth], measured.Scalars[MeasureTotals.Gap]) > Limits.Largest)
        {
            throw sweeps.Diagnose(design.X, "x", design.Gradient, "dg");
        }

        Report report = Judge.Assess(design, measured, last, first);
        for (int row = 0; row < sweeps.Rows; row++)
        {
            // The row was an equality until now, and its multiplier proves nothing.
            report.Kkt = last[row] < 0 && !projector.Equalities[row] ? 1 : report.Kkt;
        }

        Trial trial = Rule.Propose(design, measured, report, first);
        for (int row = 0; row < sweeps.Rows; row++)
        {
            double offset = constraints[row] + (first || projector.Equalities[row] ? 0 : Rule.Margin(row, design, measured));
            projector.SetRow(row, measured.Diagonal[row], offset, 1e-15 * Judge.Sizes[row], trial.StepLength * last[row]);
        }

        double worth = measured.Scalars[MeasureTotals.Worth];
        Verdict verdict = projector.Solve(trial);
        verdict = projector.Dual.Relaxed ? Verdict.Infeasible : verdict;
        double* multipliers = projector.Dual.Unscaled;
        if (!double.IsFinite(projector.Dual.DefectNorm() + Dual.Norm(new ReadOnlySpan<double>(multipliers, sweeps.Rows))))
        {
            // The search has overflowed on a row that it cannot meet. A step within the bounds alone keeps x finite.
            new Span<double>(multipliers, sweeps.Rows).Clear();
            verdict = Verdict.Infeasible;
        }

        double scale = MultiplierScale(multipliers, trial.StepLength, worth, verdict);
        bool? atRest = Rule.Commit(design, trial, multipliers, scale, first);
        report.Status = Judge.Conclude(design, report, verdict == Verdict.Infeasible, atRest, first);
        for (int row = 0; row < sweeps.Rows; row++)
        {
            Multipliers[row] = report.Status == Status.Converged ? last[row] : scale * multipliers[row];
            History.Multipliers[row] = scale * multipliers[row];
        }

        constraints.CopyTo(History.Constraints.Span);
        (History.Steps, History.Method, History.Objective) = (first ? 1 : History.Steps + 1, options.Method, design.Objective);
        return report with { Evaluations = History.Steps };
    }

    public void Transfer(ref Archive archive)
    {
        History.Transfer(ref archive);
        Judge.Transfer(ref archive);
        Rule.Transfer(ref archive);
    }

    /// <summary>
    /// What turns the projection's multipliers into the problem's: 1/α. Those of a projection that was not solved can be
    /// arbitrarily large and would spoil every later step, so their pull is held to the objective's worth.
    /// </summary>
    private double MultiplierScale(double* multipliers, double stepLength, double worth, Verdict verdict)
    {
        double pull = 0;
        for (int row = 0; row < sweeps.Rows; row++)
        {
            pull += Math.Abs(multipliers[row]) * Judge.Sizes[row];
        }

        double most = verdict switch { Verdict.Infeasible => worth, Verdict.Stalled => 1e6 * worth, _ => double.PositiveInfinity };
        double scale = worth == 0 ? 0 : Math.Min(1 / stepLength, most / pull);
        return scale * Dual.Norm(new ReadOnlySpan<double>(multipliers, sweeps.Rows)) < double.MaxValue ? scale : 0;
    }
}
