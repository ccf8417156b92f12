using PgdNative.Passes;
using PgdNative.Support;

namespace PgdNative.Optimization;

/// <summary>A design with its values. The Jacobian is the one that the projector has bound.</summary>
internal unsafe struct Design
{
    public VectorView X;

    /// <summary>Receives the next design. It may be <see cref="X"/>.</summary>
    public VectorView Next;
    public VectorView Gradient;
    public double Objective;
    public double* Constraints;
}

/// <summary>What both rules remember of the last step.</summary>
internal sealed class History(Sweeps sweeps, Arena arena)
{
    public long Steps;
    public Method Method;
    public double Objective;
    public VectorView PreviousX, PreviousGradient;

    /// <summary>The problem's multipliers, and the constraints at the previous x.</summary>
    public Block<double> Multipliers, Constraints;

    public void Open() =>
        (Steps, Method, PreviousX, PreviousGradient, Multipliers, Constraints) = (0, default, default, default, default, default);

    public void Reserve()
    {
        sweeps.Backend.Reserve(ref PreviousX, single: false);
        sweeps.Backend.Reserve(ref PreviousGradient, single: false);
        arena.Reserve(ref Multipliers, sweeps.Rows);
        arena.Reserve(ref Constraints, sweeps.Rows);
    }

    public void Transfer(ref Archive archive)
    {
        archive.Field(ref Objective);
        archive.Rows(Multipliers);
        archive.Rows(Constraints);
        archive.Vector(PreviousX, single: false);
        archive.Vector(PreviousGradient, single: false);
    }
}

/// <summary>Chooses the point that a step projects: a direction, a step length and a metric.</summary>
internal abstract unsafe class StepRule
{
    public abstract void Open();

    /// <summary>Allocates all that the other members need.</summary>
    public abstract void Reserve();

    /// <summary>The first pass. It changes nothing that lasts, since it is also what finds bad input.</summary>
    /// <param name="design">Where the step starts.</param>
    /// <param name="multipliers">The last ones; zero if <paramref name="first"/>.</param>
    /// <param name="first">Whether to ignore the history.</param>
    public abstract Totals Measure(in Design design, double* multipliers, bool first);

    /// <summary>From the measured totals, which are finite.</summary>
    public abstract Trial Propose(in Design design, Totals measured, in Report report, bool first);

    /// <summary>How far inside its limit the step should aim to bring an inequality. There is a history.</summary>
    public virtual double Margin(int row, in Design design, Totals measured) => 0;

    /// <summary>The last pass. Returns whether the design has come to rest, if the rule has a test of its own for that.</summary>
    public abstract bool? Commit(in Design design, in Trial trial, double* multipliers, double multiplierScale, bool first);

    /// <summary>The design that the last step led to could not be evaluated.</summary>
    public virtual void Retreat()
    {
    }

    public abstract void Transfer(ref Archive archive);
}
