using PgdNative.Passes;

namespace PgdNative.Optimization;

/// <summary>Algorithm 3 of the paper, with the corrections that docs/method.md lists.</summary>
internal sealed unsafe class PaperRule(Sweeps sweeps, Options options, History history) : StepRule
{
    private const double NoMoveLimit = 1e100;

    private VectorView direction;

    public override void Open() => direction = default;

    public override void Reserve() => sweeps.Backend.Reserve(ref direction, single: false);

    public override Totals Measure(in Design design, double* multipliers, bool first)
    {
        var pass = new PaperMeasure
        {
            X = design.X,
            Gradient = design.Gradient,
            PreviousX = first ? design.X : history.PreviousX,
            PreviousGradient = first ? design.Gradient : history.PreviousGradient,
        };
        return sweeps.Measure(pass, multipliers);
    }

    public override Trial Propose(in Design design, Totals measured, in Report report, bool first)
    {
        double* sums = measured.Scalars;
        bool violated = !first && history.Steps >= options[Option.PaperWarmup]
            && report.Violation > options[Option.PaperViolationTolerance];
        double length = first || violated || sums[MeasureTotals.StepStep] == 0
            ? options[Option.PaperFallbackStep] / measured.Maxima[MeasureTotals.SteepestDescent]
            : SpectralLength(sums);

        // Polak-Ribière with a restart (eq. 16).
        double conjugacy = sums[MeasureTotals.GradientChange] / sums[MeasureTotals.PreviousSquared];
        return new Trial
        {
            Kind = TrialKind.Paper,
            X = design.X,
            Gradient = design.Gradient,
            Memory = direction,
            StepLength = options[Option.PaperRelaxation] * Math.Min(length, options[Option.PaperMaxStep]),
            Momentum = options[Option.PaperConjugate] != 0 && conjugacy is > 0 and < 1e20 ? conjugacy : 0,
            MoveLimit = options.IsSet(Option.MoveLimit) ? options[Option.MoveLimit] : NoMoveLimit,
        };
    }

    public override bool? Commit(in Design design, in Trial trial, double* multipliers, double multiplierScale, bool first)
    {
        var outcome = new Outcome { Next = design.Next, PreviousX = history.PreviousX, PreviousGradient = history.PreviousGradient };
        double* sums = sweeps.Commit(trial, multipliers, outcome).Scalars;
        return Math.Sqrt(sums[CommitTotals.StepSquared])
            <= options[Option.PaperChangeTolerance] * Math.Sqrt(sums[CommitTotals.NextSquared]);
    }

    public override void Transfer(ref Archive archive) => archive.Vector(direction, single: false);

    /// <summary>Eq. 15, before its cap.</summary>
    private double SpectralLength(double* sums)
    {
        double stepStep = sums[MeasureTotals.StepStep], stepChange = sums[MeasureTotals.StepChange];
        double inverseLipschitz = Math.Sqrt(stepStep / sums[MeasureTotals.ChangeChange]);
        return stepChange > options[Option.PaperCurvatureFloor] ? Math.Min(stepStep / stepChange, 2 * inverseLipschitz) : inverseLipschitz;
    }
}
