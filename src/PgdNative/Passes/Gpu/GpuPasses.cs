namespace PgdNative.Passes.Gpu;

/// <summary>
/// The passes. Each lists the vectors (V0, V1, ...) and scalars (S0, S1, ...) that its kernel in
/// src/PgdNative.Kernels/PassKernels.cs names; nothing else on the GPU side knows about the step rules.
/// </summary>
internal sealed unsafe partial class GpuBackend
{
    private const int RowResults = 4;

    public override void Survey(in Domain domain, VectorView z, Totals totals) =>
        Run(Kernel.Survey, Arguments(domain, [In(z)], []), null, totals, RowWork.Sums | RowWork.Sizes);

    public override void Measure(in Domain domain, in PaperMeasure pass, double* multipliers, Totals totals)
    {
        Launch launch = Arguments(domain, [In(pass.X), In(pass.Gradient), In(pass.PreviousX), In(pass.PreviousGradient)], []);
        Run(Kernel.PaperMeasure, launch, multipliers, totals, MeasureTotals.Work);
    }

    public override void Measure(in Domain domain, in AdaptiveMeasure pass, double* multipliers, Totals totals)
    {
        Launch launch = Arguments(
            domain,
            [In(pass.X), In(pass.Gradient), In(pass.PreviousX), In(pass.PreviousGradient), In(pass.Factor), Out(pass.Metric)],
            [pass.PerLevel, pass.UnitFactors ? 1 : 0]);
        Run(Kernel.AdaptiveMeasure, launch, multipliers, totals, MeasureTotals.Work);
    }

    public override void Evaluate(in Domain domain, in Trial trial, double* multipliers, Totals totals) =>
        Run(Kernel.Evaluate, Arguments(domain, trial), multipliers, totals, RowWork.Sums);

    public override void Rebase(in Domain domain, VectorView z, double* multipliers, VectorView result) =>
        Commit(domain, new Trial { Kind = TrialKind.Nearest, X = z, StepLength = 1 }, multipliers, new Outcome { Next = result }, default,
            clip: false);

    public override void Commit(in Domain domain, in Trial trial, double* multipliers, in Outcome outcome, Totals totals)
    {
        Commit(domain, trial, multipliers, outcome, totals, clip: true);
        mirrors.ToHost(outcome.Next);
    }

    private void Commit(in Domain domain, in Trial trial, double* multipliers, in Outcome outcome, Totals totals, bool clip)
    {
        Launch launch = Arguments(domain, trial);
        (launch.V2, launch.V4, launch.V5, launch.V6) =
            (Out(trial.Memory), Out(outcome.Next), Out(outcome.PreviousX), Out(outcome.PreviousGradient));
        (launch.V7, launch.S4, launch.S5, launch.S6) =
            (Out(outcome.Factor), outcome.UnitFactors ? 1 : 0, outcome.MultiplierScale, clip ? 1 : 0);
        Run(Kernel.Commit, launch, multipliers, totals, RowWork.None, CommitTotals.Scalars);
    }

    private Launch Arguments(in Domain domain, in Trial trial)
    {
        Launch launch = Arguments(
            domain,
            [In(trial.X), In(trial.Gradient), In(trial.Memory), In(trial.Metric)],
            [trial.StepLength, trial.Momentum, trial.MoveLimit, trial.Heat]);
        return launch with { Mode = (long)trial.Kind };
    }

    private Operand In(VectorView vector) => mirrors.Input(vector);

    private Operand Out(VectorView vector) => mirrors.Output(vector);

    private Launch Arguments(in Domain domain, ReadOnlySpan<Operand> vectors, ReadOnlySpan<double> scalars)
    {
        Launch launch = matrix.Shape;
        vectors.CopyTo(new Span<Operand>(&launch.V0, (int)(&launch.Lower - &launch.V0)));
        scalars.CopyTo(new Span<double>(&launch.S0, (int)(&launch.ScalarLower - &launch.S0)));
        (launch.Lower, launch.ScalarLower) = (mirrors.Input(domain.Lower, constant: true), domain.ScalarLower);
        (launch.Upper, launch.ScalarUpper) = (mirrors.Input(domain.Upper, constant: true), domain.ScalarUpper);
        (launch.Weights, launch.Factors) = (mirrors.Input(domain.Weights, constant: true), factors.As(sizeof(double)));
        return launch;
    }

    /// <summary>
    /// Runs a kernel over the variables, and then those over the rows that its totals call for. The kernel's results are
    /// the pass's own sums and then its maxima, or with <paramref name="width"/>, that many sums, of which the first are wanted.
    /// </summary>
    private void Run(Kernel kernel, in Launch launch, double* multipliers, Totals totals, RowWork work, int width = 0)
    {
        int sums = (int)(totals.Dot - totals.Scalars), rows = (work & RowWork.Sums) != 0 ? (int)launch.Rows : 0;
        bool sizes = (work & RowWork.Sizes) != 0;
        Work pairWork = totals.HasCross ? matrix.PerPair() : default;
        launcher.Begin(multipliers);
        Partials own = launcher.Run(kernel, launch, matrix.PerVariable(Math.Max(width, sums + totals.MaximumCount)), totals.MaximumCount);
        Partials ofRows =
            launcher.Run(Kernel.RowSums, launch with { Mode = sizes ? 1 : 0 }, matrix.PerRow(RowResults) with { Items = rows });
        Partials ofPairs = launcher.Run(Kernel.CrossSums, launch, pairWork);
        launcher.Finish();

        totals.Clear();
        for (int k = 0; k < sums; k++)
        {
            totals.Scalars[k] = own.Sum(0, k);
        }

        for (int k = 0; k < totals.MaximumCount; k++)
        {
            totals.Maxima[k] = own.Maximum(0, sums + k);
        }

        for (int row = 0; row < rows; row++)
        {
            (totals.Dot[row], totals.Magnitude[row], totals.Diagonal[row]) = (ofRows.Sum(row, 0), ofRows.Sum(row, 1), ofRows.Sum(row, 2));
            if (sizes)
            {
                totals.Size[row] = ofRows.Sum(row, 3);
            }
        }

        for (long pair = 0; pair < pairWork.Items; pair++)
        {
            totals.Cross(0)[pair] = ofPairs.Sum(pair, 0);
        }
    }
}
