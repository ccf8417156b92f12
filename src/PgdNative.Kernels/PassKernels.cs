using PgdNative.Passes;
using PgdNative.Passes.Formulas;
using PgdNative.Passes.Gpu;
using static PgdNative.Passes.Lane;

namespace PgdNative.Kernels;

/// <summary>
/// The passes, as loops around the library's formulas. Passes/Gpu/GpuPasses.cs lists each kernel's vectors and scalars in
/// the order in which its first lines name them.
/// </summary>
internal static partial class Kernels
{
    public static void Survey(Launch launch)
    {
        Operand points = launch.V0;
        var worker = new Worker(launch);
        Share share = worker.Of(0, launch.Variables);
        double squaredDistance = 0;
        for (long i = share.First; i < share.End; i += share.Stride)
        {
            GeneralVariable variable = launch.Variable(i);
            double z = points.Load(i), clipped = Clip(z, variable.Lower, variable.Upper);
            squaredDistance += variable.Weighted((z - clipped) * (z - clipped));
            launch.AddToRows(i, clipped, variable.PerWeight(1));
            launch.AddSize(i, 1);
        }

        worker.Reduce(launch, squaredDistance);
    }

    public static void PaperMeasure(Launch launch)
    {
        Operand xs = launch.V0, gradients = launch.V1, previousX = launch.V2, previousGradient = launch.V3;
        var worker = new Worker(launch);
        Share share = worker.Of(0, launch.Variables);
        Stationarity judged = default;
        Secants sums = default;
        for (long i = share.First; i < share.End; i += share.Stride)
        {
            GeneralVariable variable = launch.Variable(i);
            double x = xs.Load(i), gradient = gradients.Load(i), step = x - previousX.Load(i), previous = previousGradient.Load(i);
            launch.AddSize(i, judged.Add(variable, x, step, gradient, gradient + launch.Pull(i, out _), gradient - previous));
            sums.AddPaper(variable, step, gradient, previous);
            launch.AddToRows(i, step, variable.PerWeight(1));
        }

        worker.Reduce(launch, new Measures(judged, sums));
    }

    public static void AdaptiveMeasure(Launch launch)
    {
        Operand xs = launch.V0, gradients = launch.V1, previousX = launch.V2, previousGradient = launch.V3;
        Operand factors = launch.V4, metrics = launch.V5;
        double perLevel = launch.S0;
        bool unit = launch.S1 != 0;
        var worker = new Worker(launch);
        Share share = worker.Of(0, launch.Variables);
        Stationarity judged = default;
        Secants sums = default;
        for (long i = share.First; i < share.End; i += share.Stride)
        {
            GeneralVariable variable = launch.Variable(i);
            double x = xs.Load(i), gradient = gradients.Load(i), pull = launch.Pull(i, out double absolutePull);
            double step = x - previousX.Load(i), lagrangian = gradient + pull, force = Secants.Force(gradient, pull, absolutePull);
            double change = Unless(Equal(step, 0), lagrangian - previousGradient.Load(i));
            double metric = sums.AddAdaptive(variable, x, step, change, force, unit ? 1 : factors.Load(i), perLevel);
            launch.AddSize(i, judged.Add(variable, x, step, gradient, lagrangian, change));
            launch.AddToRows(i, step, metric);
            metrics.Store(i, metric);
        }

        worker.Reduce(launch, new Measures(judged, sums));
    }

    public static void Evaluate(Launch launch)
    {
        var trial = new KernelTrial(launch);
        Share share = new Worker(launch).Of(0, launch.Variables);
        for (long i = share.First; i < share.End; i += share.Stride)
        {
            GeneralVariable variable = launch.Variable(i);
            Move move = trial.At(i, variable, launch.Pull(i, out _));
            double step = move.Step(variable);
            launch.AddToRows(i, step, move.Mobility(step));
        }
    }

    /// <summary>Also <c>Rebase</c>, which is a commit that does not clip.</summary>
    public static void Commit(Launch launch)
    {
        var trial = new KernelTrial(launch);
        Operand next = launch.V4, previousX = launch.V5, previousGradient = launch.V6, factors = launch.V7;
        double multiplierScale = launch.S5;
        bool unit = launch.S4 != 0, clip = launch.S6 != 0;
        var worker = new Worker(launch);
        Share share = worker.Of(0, launch.Variables);
        Lengths sums = default;
        for (long i = share.First; i < share.End; i += share.Stride)
        {
            GeneralVariable variable = launch.Variable(i);
            double pull = launch.Pull(i, out _);
            Move move = trial.At(i, variable, pull);
            double destination = clip ? move.Destination(variable) : move.Wanted, step = destination - move.Origin;
            if (trial.Kind == TrialKind.Paper)
            {
                sums.StepSquared += variable.Weighted(step * step);
                sums.NextSquared += variable.Weighted(destination * destination);
                trial.Memory.Store(i, trial.Direction(i, variable));
                previousGradient.Store(i, trial.Gradient.Load(i));
                previousX.Store(i, move.Origin);
            }
            else if (trial.Kind == TrialKind.Adaptive)
            {
                factors.Store(i, unit ? Move.UnitFactor(step) : Move.NextFactor(factors.Load(i), step));
                previousGradient.Store(i, MulAdd(multiplierScale, pull, trial.Gradient.Load(i)));
                trial.Memory.Store(i, move.Origin);
            }

            next.Store(i, destination);
        }

        worker.Reduce(launch, sums);
    }

    /// <summary><see cref="MeasureTotals"/>.</summary>
    private readonly struct Measures(in Stationarity judged, in Secants sums)
    {
        public readonly double Gap = judged.Gap, Worth = judged.Worth, Swing = judged.Swing;
        public readonly double StepStep = sums.StepStep, StepChange = judged.StepChange, ChangeChange = sums.ChangeChange;
        public readonly double Extra0 = sums.Extra0, Extra1 = sums.Extra1;
        public readonly double LongestMove = judged.LongestMove, LongestShare = judged.LongestShare, SteepestDescent = sums.SteepestDescent;
        public readonly double Outside = -judged.Inside;
    }

    /// <summary><see cref="CommitTotals"/>.</summary>
    private struct Lengths
    {
        public double StepSquared, NextSquared;
    }

    /// <summary>A <see cref="Trial"/> of any kind.</summary>
    private readonly struct KernelTrial(in Launch launch)
    {
        public readonly TrialKind Kind = (TrialKind)launch.Mode;
        public readonly Operand X = launch.V0, Gradient = launch.V1, Memory = launch.V2, Metric = launch.V3;

        private readonly Pace pace = new(launch.S0, launch.S1, launch.S2, launch.S3);

        public double Direction(long i, in GeneralVariable variable) =>
            Move.PaperDirection(variable, Gradient.Load(i), Memory.Load(i), pace);

        public Move At(long i, in GeneralVariable variable, double pull)
        {
            double x = X.Load(i);
            if (Kind == TrialKind.Nearest)
            {
                return Move.Nearest(variable, pace.StepLength == 1 ? x : Move.Shortened(variable, x, pace.StepLength), pull);
            }

            return Kind == TrialKind.Paper
                ? Move.Paper(variable, x, Direction(i, variable), pull, pace)
                : Move.Adaptive(variable, x, Memory.Load(i), Gradient.Load(i), Metric.Load(i), pull, pace);
        }
    }
}
