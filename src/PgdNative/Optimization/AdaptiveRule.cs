using PgdNative.Passes;
using PgdNative.Passes.Formulas;

namespace PgdNative.Optimization;

/// <summary>
/// The default rule: a spectral step with momentum, in a metric that adapts to each variable. No constant has units;
/// docs/method.md gives the reason for each part.
/// </summary>
internal sealed unsafe class AdaptiveRule(Sweeps sweeps, Options options, History history, Judge judge) : StepRule
{
    private const double FirstPace = 0.2, PaceBand = 1.5, LongestPace = 1e3;
    private const double FirstGain = 1.5, GainFall = 0.85, GainRise = 1.05, LeastGain = 0.25, MostGain = 2.25;
    private const double Momentum = 0.7, FirstHoldback = 0.7, HoldbackDecay = 0.88;
    private const double Widening = 1.25, MisleadingBend = 0.6, MisleadingRise = 0.04, WidestMargin = 0.4, LeastMoveLimit = 1e-12;
    private const double FirstHeat = 0.6, HeatDecay = 0.975, HeatLoss = 0.003, SettledShare = 0.03, Quenching = 0.5;
    private const double NarrowSwing = 20;
    private const int NarrowSteps = 10;

    private VectorView factor, metric;

    /// <summary>The typical force on a variable; zero while the objective is flat, and in a narrow valley.</summary>
    private double level, measuredLevel;

    /// <summary>The step length α times the level.</summary>
    private double pace;

    /// <summary>A factor on the spectral step, and the share of the momentum that an early step goes without.</summary>
    private double gain, holdback;
    private double moveLimit;

    /// <summary>The strength of annealing. It reaches exactly zero within 72 steps.</summary>
    private double heat;

    /// <summary>Counts up while the gradient swings far more than the design moves, and down otherwise.</summary>
    private long narrowness;

    /// <summary>Whether this step does without the adaptive metric and momentum, which only excite a narrow valley.</summary>
    private bool narrow;

    public override void Open() => (factor, metric) = (default, default);

    public override void Reserve()
    {
        sweeps.Backend.Reserve(ref factor, single: true);
        sweeps.Backend.Reserve(ref metric, single: false);
    }

    /// <summary>The metric needs the level, which the same pass measures. The last step's serves unless it is far off.</summary>
    public override Totals Measure(in Design design, double* multipliers, bool first)
    {
        narrow = !first && narrowness >= NarrowSteps;
        var pass = new AdaptiveMeasure
        {
            X = design.X,
            Gradient = design.Gradient,
            PreviousX = first ? design.X : history.PreviousX,
            PreviousGradient = first ? design.Gradient : history.PreviousGradient,
            Factor = factor,
            Metric = metric,
            UnitFactors = first || narrow,
        };
        measuredLevel = first || narrow ? 0 : level;
        for (int attempt = 1; ; attempt++)
        {
            double used = measuredLevel;
            pass.PerLevel = used > 0 ? 0.5 / used : 0;
            Totals totals = sweeps.Measure(pass, multipliers);
            double worth = totals.Scalars[MeasureTotals.Worth], volume = totals.Scalars[MeasureTotals.Volume];
            double root = totals.Scalars[MeasureTotals.Root] / volume;
            measuredLevel = used > 0 && root is > 1e-50 and < 1e50 ? used * root * root : worth / volume;
            measuredLevel = !narrow && worth > 0 && measuredLevel > 1e-280 ? measuredLevel : 0;
            if (attempt == 4 || measuredLevel == used || (totals.IsFinite ? measuredLevel / used is > 0.25 and < 4 : used == 0))
            {
                return totals;
            }
        }
    }

    public override Trial Propose(in Design design, Totals measured, in Report report, bool first)
    {
        double momentum = 0;
        if (first)
        {
            (pace, gain, holdback, moveLimit, heat, narrowness) = (0, FirstGain, FirstHoldback, options[Option.MoveLimit], 0, 0);
        }
        else
        {
            momentum = Review(design, measured);
            heat = NextHeat(measured.Maxima[MeasureTotals.LongestShare], report.Kkt);
        }

        return new Trial
        {
            Kind = TrialKind.Adaptive,
            X = design.X,
            Gradient = design.Gradient,
            Memory = history.PreviousX,
            Metric = metric,
            StepLength = NextStepLength(measured.Scalars),
            Momentum = momentum,
            MoveLimit = moveLimit,
            Heat = heat,
        };
    }

    public override double Margin(int row, in Design design, Totals measured) =>
        Math.Clamp(Bend(row, design, measured), 0, WidestMargin * measured.Magnitude[row]);

    public override bool? Commit(in Design design, in Trial trial, double* multipliers, double multiplierScale, bool first)
    {
        var outcome = new Outcome
        {
            Next = design.Next,
            PreviousGradient = history.PreviousGradient,
            Factor = factor,
            MultiplierScale = multiplierScale,
            UnitFactors = first || narrow,
        };
        sweeps.Commit(trial, multipliers, outcome);
        return null;
    }

    public override void Retreat() => moveLimit = Math.Max(0.5 * moveLimit, LeastMoveLimit);

    public override void Transfer(ref Archive archive)
    {
        archive.Field(ref level);
        archive.Field(ref pace);
        archive.Field(ref gain);
        archive.Field(ref holdback);
        archive.Field(ref moveLimit);
        archive.Field(ref heat);
        archive.Field(ref narrowness);
        archive.Vector(factor, single: true);
    }

    /// <summary>About ½ sᵀHs for a row: how far the last step took it above its linearization.</summary>
    private double Bend(int row, in Design design, Totals measured) =>
        measured.Dot[row] - (design.Constraints[row] - history.Constraints[row]);

    /// <summary>Adjusts the safeguards by how the last step turned out, and returns the momentum for the next.</summary>
    private double Review(in Design design, Totals measured)
    {
        double worth = measured.Scalars[MeasureTotals.Worth], share = measured.Maxima[MeasureTotals.LongestShare];
        double rise = design.Objective - history.Objective;
        bool bent = false;
        for (int row = 0; row < sweeps.Rows; row++)
        {
            double value = design.Constraints[row];
            rise += history.Multipliers[row] * (value - history.Constraints[row]);
            bent |= judge.IsViolated(row, value) && Math.Abs(Bend(row, design, measured)) > MisleadingBend * measured.Magnitude[row];
        }

        // A move past the limit was the host's own, and gives no momentum.
        bool edited = share > 1.5 * moveLimit, misled = bent || (measuredLevel > 0 && rise > MisleadingRise * worth);
        moveLimit = misled ? Math.Min(Math.Max(0.5 * share, 0.25 * moveLimit), 0.5 * moveLimit) : Widening * moveLimit;
        moveLimit = Math.Clamp(moveLimit, LeastMoveLimit, options[Option.MoveLimit]);
        gain = Math.Clamp(gain * (rise > 0 ? GainFall : GainRise), LeastGain, MostGain);
        holdback = holdback > 1e-9 ? HoldbackDecay * holdback : 0;
        int swings = share == 0 ? 0 : measured.Scalars[MeasureTotals.Swing] > NarrowSwing * share * worth ? 1 : -1;
        narrowness = Math.Clamp(narrowness + swings, 0, 2 * NarrowSteps);
        return edited || narrow ? 0 : Momentum * (1 - holdback) * (bent ? 0.5 : 1);
    }

    /// <summary>The second step is the first with multipliers to judge by. A start that is nearly stationary stays cold.</summary>
    private double NextHeat(double share, double kkt) =>
        history.Steps == 1
            ? FirstHeat * Math.Min(2 * kkt, 1)
            : Math.Max((heat * (share < SettledShare ? Quenching : HeatDecay)) - HeatLoss, 0);

    private double NextStepLength(double* sums)
    {
        double stepStep = sums[MeasureTotals.StepStep], stepChange = sums[MeasureTotals.StepChange];
        double secant = Math.Sqrt(stepStep) / Math.Sqrt(sums[MeasureTotals.ChangeChange]);
        secant = secant > 0 ? secant : double.PositiveInfinity;
        level = measuredLevel;
        if (level > 0)
        {
            double wanted = gain * level * (stepChange > 0 ? Math.Min(stepStep / stepChange, 2 * secant) : 2 * secant);
            pace = pace > 0 ? Math.Min(Math.Min(Math.Max(wanted, pace / PaceBand), pace * PaceBand), LongestPace) : FirstPace;
            return pace / level;
        }

        pace = 0;
        double guess = FirstPace * Secants.LeastLoad * sums[MeasureTotals.Volume] / sums[MeasureTotals.Worth];
        return !narrow || !(guess is > 0 and < 1e280) ? 1 : secant < 1e12 * guess ? secant : guess;
    }
}
