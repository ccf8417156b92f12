using PgdNative.Passes;

namespace PgdNative.Optimization;

/// <summary>The default rule: a spectral step with momentum, in a metric that adapts to each variable.</summary>
internal sealed unsafe class AdaptiveRule(Sweeps sweeps, Options options, History history) : StepRule
{
    private VectorView factor, nextFactor, metric;
    private double meanForce, moveLimit, stepLength, measuredMean;

    public override void Open() => (factor, nextFactor, metric) = (default, default, default);

    public override void Reserve()
    {
        sweeps.Backend.Reserve(ref factor, single: true);
        sweeps.Backend.Reserve(ref nextFactor, single: true);
        sweeps.Backend.Reserve(ref metric, single: true);
    }

    public override Totals Measure(in Design design, double* multipliers, bool first)
    {
        var pass = new AdaptiveMeasure
        {
            X = design.X,
            Gradient = design.Gradient,
            PreviousX = first ? design.X : history.PreviousX,
            PreviousGradient = first ? design.Gradient : history.PreviousGradient,
            Factor = factor,
            NextFactor = nextFactor,
            Metric = metric,
            SizeFloor = 1,
            MeanForce = first ? double.PositiveInfinity : meanForce,
            First = first,
        };
        Totals totals = sweeps.Measure(pass, multipliers);
        measuredMean = totals.Scalars[MeasureTotals.Force] / totals.Scalars[MeasureTotals.Volume];
        measuredMean = measuredMean > 0 ? measuredMean : double.PositiveInfinity;
        if (totals.IsFinite && !(measuredMean / pass.MeanForce is > 0.5 and < 2))
        {
            pass.MeanForce = measuredMean;
            totals = sweeps.Measure(pass, multipliers);
        }

        return totals;
    }

    public override Trial Propose(in Design design, Totals measured, in Report report, bool first)
    {
        double* sums = measured.Scalars;
        bool misled = false;
        for (int row = 0; row < sweeps.Rows && !first; row++)
        {
            double value = design.Constraints[row];
            misled |= value > 0 && Math.Abs(value - history.Constraints[row] - measured.Dot[row]) > 0.5 * measured.Magnitude[row];
        }

        double widest = options[Option.MoveLimit];
        moveLimit = first ? widest : Math.Clamp(misled ? 0.5 * Math.Min(moveLimit, report.Change) : 1.2 * moveLimit, 1e-12, widest);
        double inverseLipschitz = Math.Sqrt(sums[MeasureTotals.StepStep] / sums[MeasureTotals.ChangeChange]);
        double length = sums[MeasureTotals.StepChange] > 0
            ? Math.Min(sums[MeasureTotals.StepStep] / sums[MeasureTotals.StepChange], 2 * inverseLipschitz)
            : inverseLipschitz;
        double unit = widest / measured.Maxima[MeasureTotals.SteepestDescent];
        stepLength = length > 0 ? Math.Min(length, 1e4 * unit) : first ? unit : stepLength;
        stepLength = double.IsFinite(stepLength) ? stepLength : 1;
        meanForce = measuredMean;
        return new Trial
        {
            Kind = TrialKind.Adaptive,
            X = design.X,
            Gradient = design.Gradient,
            Memory = history.PreviousX,
            Metric = metric,
            StepLength = stepLength,
            Momentum = first ? 0 : 0.6,
            MoveLimit = moveLimit,
            SizeFloor = 1,
        };
    }

    public override bool Commit(in Design design, in Trial trial, double* multipliers, double multiplierScale)
    {
        var outcome = new Outcome { Next = design.Next, PreviousGradient = history.PreviousGradient, MultiplierScale = multiplierScale };
        sweeps.Commit(trial, multipliers, outcome);
        (factor, nextFactor) = (nextFactor, factor);
        return false;
    }

    public override void Transfer(ref Archive archive)
    {
        archive.Field(ref meanForce);
        archive.Field(ref moveLimit);
        archive.Field(ref stepLength);
        archive.Vector(factor, single: true);
    }
}
