namespace PgdNative.Passes;

internal enum TrialKind
{
    /// <summary>The target is <see cref="Trial.X"/> and the metric 1/w. The step is measured from zero.</summary>
    Nearest,

    /// <summary>The target is x + α (−∇f/w + β d), with d the last direction, and the metric 1/w.</summary>
    Paper,

    /// <summary>The target is x − α v∇f + μ (x − previous x), and the metric v.</summary>
    Adaptive,
}

/// <summary>
/// The point to project. It is never stored: each pass forms the step clip(target − metric · Aᵀλ) − x on the fly.
/// </summary>
internal struct Trial
{
    public TrialKind Kind;
    public VectorView X;
    public VectorView Gradient;

    /// <summary>The last direction (paper), or the previous x (adaptive). Committing updates it.</summary>
    public VectorView Memory;

    /// <summary>v (adaptive).</summary>
    public VectorView Metric;

    /// <summary>α. For <see cref="TrialKind.Nearest"/>, the share of the way from clip(z) to z: normally one.</summary>
    public double StepLength;

    /// <summary>β or μ.</summary>
    public double Momentum;

    /// <summary>The longest move, as a share of the variable's size.</summary>
    public double MoveLimit;

    /// <summary>The strength of annealing, which bends ∇f (adaptive). It is the same in every pass of a step.</summary>
    public double Heat;

    /// <summary>The same trial with its target this share of the way out from x, or from clip(z).</summary>
    public readonly Trial Shortened(double share) =>
        this with { StepLength = share * StepLength, Momentum = Kind == TrialKind.Adaptive ? share * Momentum : Momentum };
}

/// <summary>The outputs of committing a trial. All but <see cref="Next"/> serve steps only.</summary>
internal struct Outcome
{
    /// <summary>The projected point. It may be <see cref="Trial.X"/> itself.</summary>
    public VectorView Next;

    /// <summary>Receives x (paper; the adaptive rule keeps it in <see cref="Trial.Memory"/>).</summary>
    public VectorView PreviousX;

    /// <summary>Receives ∇f (paper), or ∇f + <see cref="MultiplierScale"/> · Aᵀλ (adaptive).</summary>
    public VectorView PreviousGradient;

    /// <summary>Each variable's factor, as floats (adaptive). With <see cref="UnitFactors"/> it is only written.</summary>
    public VectorView Factor;

    public double MultiplierScale;
    public bool UnitFactors;
}

/// <summary>Positions in the totals of a commit.</summary>
internal static class CommitTotals
{
    public const int StepSquared = 0, NextSquared = 1, Scalars = 2;
    public const int Maxima = 0;
}

/// <summary>
/// Positions in the totals that both rules measure. Their rows hold Σ a s, Σ |a s|, Σ v a² and Σ |a| reach, where s is
/// x minus the previous x and v the metric.
/// </summary>
internal static class MeasureTotals
{
    /// <summary>Σ |∇L| · the room that x has to move against it, with L the Lagrangian at the last multipliers.</summary>
    public const int Gap = 0;

    /// <summary>Σ |∇f| · reach: the scale of the objective.</summary>
    public const int Worth = 1;

    /// <summary>Σ |y| · reach, with y the change in the rule's gradient.</summary>
    public const int Swing = 2;

    /// <summary>The three products of s and y, in the rule's metric.</summary>
    public const int StepStep = 3, StepChange = 4, ChangeChange = 5;

    /// <summary>∇fᵀy and the previous ‖∇f‖² (paper).</summary>
    public const int GradientChange = 6, PreviousSquared = 7;

    /// <summary>Σ w √load and Σ w (adaptive).</summary>
    public const int Root = 6, Volume = 7;

    public const int Scalars = 8;

    /// <summary>‖s‖∞, the same in units of each variable's size, and ‖∇f/w‖∞ (paper).</summary>
    public const int LongestMove = 0, LongestShare = 1, SteepestDescent = 2;

    /// <summary>How far x lies outside its bounds.</summary>
    public const int Outside = 3;

    public const int Maxima = 4;

    public const RowWork Work = RowWork.Pull | RowWork.AbsolutePull | RowWork.Sums | RowWork.Sizes;
}

/// <summary>The inputs of the paper's rule's first pass. It writes nothing.</summary>
internal struct PaperMeasure
{
    public VectorView X, Gradient, PreviousX, PreviousGradient;
}

/// <summary>The inputs of the adaptive rule's first pass, and its output, the metric.</summary>
internal struct AdaptiveMeasure
{
    public VectorView X, Gradient, PreviousX, PreviousGradient, Factor;
    public VectorView Metric;

    /// <summary>One over twice the level.</summary>
    public double PerLevel;
    public bool UnitFactors;
}
