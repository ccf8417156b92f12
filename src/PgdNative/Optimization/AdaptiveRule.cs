using PgdNative.Passes;

namespace PgdNative.Optimization;

/// <summary>
/// The default rule: a spectral step with momentum, in a metric that adapts to each variable. No constant has units;
/// docs/method.md gives the reason for each part.
/// </summary>
internal sealed unsafe class AdaptiveRule(Sweeps sweeps, Options options, History history, Judge judge) : StepRule
{
    private const double FirstPace = 0.15, LongestPace = 1e3, PaceGain = 1.35, PaceGrowth = 3;
    private const double Momentum = 0.67, LeastMoveLimit = 1e-12;

    private VectorView factor, metric;

    /// <summary>The typical force on a variable; zero while the objective is flat.</summary>
    private double level, measuredLevel;

    /// <summary>The step length α times the level.</summary>
    private double pace;
    private double moveLimit;

    public override void Open() => (factor, metric) = (default, default);

    public override void Reserve()
    {
        sweeps.Backend.Reserve(ref factor, single: true);
        sweeps.Backend.Reserve(ref metric, single: false);
    }

    /// <summary>The metric needs the level, which the same pass measures. The last step's serves unless it is far off.</summary>
    public override Totals Measure(in Design design, double* multipliers, bool first)
    {
        var pass = new AdaptiveMeasure
        {
            X = design.X,
            Gradient = design.Gradient,
            PreviousX = first ? design.X : history.PreviousX,
            PreviousGradient = first ? design.Gradient : history.PreviousGradient,
            Factor = factor,
            Metric = metric,
            First = first,
        };
        measuredLevel = first ? 0 : level;
        for (int attempt = 1; ; attempt++)
        {
            double used = measuredLevel;
            pass.PerLevel = used > 0 ? 1 / used : 0;
            Totals totals = sweeps.Measure(pass, multipliers);
            double worth = totals.Scalars[MeasureTotals.Worth], volume = totals.Scalars[MeasureTotals.Volume];
            double root = totals.Scalars[MeasureTotals.Root] / volume;
            measuredLevel = used > 0 && root is > 1e-50 and < 1e50 ? used * root * root : worth / volume;
            measuredLevel = worth > 0 && measuredLevel > 1e-280 ? measuredLevel : 0;
            if (attempt == 4 || measuredLevel == used || (totals.IsFinite ? measuredLevel / used is > 0.25 and < 4 : used == 0))
            {
                return totals;
            }
        }
    }

    public override Trial Propose(in Design design, Totals measured, in Report report, bool first)
    {
        (level, pace) = (measuredLevel, first ? 0 : pace);
        pace = level == 0 ? 0 : pace == 0 ? FirstPace : Math.Min(NextPace(measured.Scalars), LongestPace);
        double rise = design.Objective - history.Objective, widest = options[Option.MoveLimit];
        bool misled = false;
        for (int row = 0; row < sweeps.Rows && !first; row++)
        {
            rise += history.Multipliers[row] * (design.Constraints[row] - history.Constraints[row]);
            misled |= judge.IsViolated(row, design.Constraints[row]) && Math.Abs(Bend(row, design, measured)) > 0.6 * measured.Magnitude[row];
        }

        // A move past the limit was the host's own, and gives no momentum.
        bool edited = first || measured.Maxima[MeasureTotals.LongestShare] > 1.5 * moveLimit;
        misled |= level > 0 && rise > 0.05 * measured.Scalars[MeasureTotals.Worth];
        moveLimit = first ? widest
            : misled ? Math.Min(Math.Max(0.5 * measured.Maxima[MeasureTotals.LongestShare], 0.25 * moveLimit), 0.5 * moveLimit)
            : 1.2 * moveLimit;
        moveLimit = Math.Clamp(moveLimit, LeastMoveLimit, widest);
        return new Trial
        {
            Kind = TrialKind.Adaptive,
            X = design.X,
            Gradient = design.Gradient,
            Memory = history.PreviousX,
            Metric = metric,
            StepLength = level > 0 ? pace / level : 1,
            Momentum = edited ? 0 : Momentum * (1 - (0.4 * Math.Pow(0.85, history.Steps))) * (rise > 0 ? 0.6 : 1),
            MoveLimit = moveLimit,
        };
    }

    public override double Margin(int row, in Design design, Totals measured) =>
        0.8 * Math.Clamp(Bend(row, design, measured), 0, 0.5 * measured.Magnitude[row]);

    public override bool? Commit(in Design design, in Trial trial, double* multipliers, double multiplierScale, bool first)
    {
        var outcome = new Outcome
        {
            Next = design.Next,
            PreviousGradient = history.PreviousGradient,
            Factor = factor,
            MultiplierScale = multiplierScale,
            First = first,
        };
        sweeps.Commit(trial, multipliers, outcome);
        return null;
    }

    public override void Retreat() => moveLimit = Math.Max(0.5 * moveLimit, LeastMoveLimit);

    public override void Transfer(ref Archive archive)
    {
        archive.Field(ref level);
        archive.Field(ref pace);
        archive.Field(ref moveLimit);
        archive.Vector(factor, single: true);
    }

    /// <summary>About ½ sᵀHs for a row: how far the last step took it above its linearization.</summary>
    private double Bend(int row, in Design design, Totals measured) => measured.Dot[row] - (design.Constraints[row] - history.Constraints[row]);

    private double NextPace(double* sums)
    {
        double stepNorm = Math.Sqrt(sums[MeasureTotals.StepStep]), changeNorm = Math.Sqrt(sums[MeasureTotals.ChangeChange]);
        double cosine = sums[MeasureTotals.StepChange] / (stepNorm * changeNorm);
        double secant = PaceGain * level * stepNorm / changeNorm * (cosine > 0 ? Math.Pow(Math.Max(cosine, 0.5), -0.67) : 1);
        return secant > 0 ? Math.Min(Math.Pow(secant, 0.85) * Math.Pow(pace, 0.15), PaceGrowth * pace) : PaceGrowth * pace;
    }
}
