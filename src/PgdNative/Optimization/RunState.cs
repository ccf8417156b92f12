using PgdNative.Passes;
using PgdNative.Support;

namespace PgdNative.Optimization;

/// <summary>All that an optimize run remembers beside the history of steps.</summary>
internal struct RunState
{
    public bool Single;
    public long Evaluations;

    /// <summary>How many evaluations in a row were not finite.</summary>
    public long Failures;

    /// <summary>The design to evaluate next, the last one that was evaluated well, and the best.</summary>
    public VectorView Candidate, Evaluated, Best;

    public Report BestReport;
    public Block<double> BestConstraints, BestMultipliers;

    /// <summary>The evaluation from which on a doubtful best design is evaluated again; 0 if it is known to be outdated.</summary>
    public long RecheckAt;

    /// <summary>Scratch for the callbacks.</summary>
    public VectorView Gradient;
    public Block<double> Constraints, RecheckedConstraints;

    public readonly bool Exists => Evaluations > 0;

    /// <summary>Allocates everything or nothing.</summary>
    public static RunState Create(bool single, Sweeps sweeps, Arena arena)
    {
        var state = new RunState { Single = single };
        try
        {
            sweeps.Backend.Reserve(ref state.Candidate, single);
            sweeps.Backend.Reserve(ref state.Evaluated, single);
            sweeps.Backend.Reserve(ref state.Best, single);
            sweeps.Backend.Reserve(ref state.Gradient, single);
            arena.Reserve(ref state.BestConstraints, sweeps.Rows);
            arena.Reserve(ref state.BestMultipliers, sweeps.Rows);
            arena.Reserve(ref state.Constraints, sweeps.Rows);
            arena.Reserve(ref state.RecheckedConstraints, sweeps.Rows);
            return state;
        }
        catch (Fault)
        {
            state.Free(sweeps, arena);
            throw;
        }
    }

    public void Free(Sweeps sweeps, Arena arena)
    {
        sweeps.Backend.Free(ref Candidate);
        sweeps.Backend.Free(ref Evaluated);
        sweeps.Backend.Free(ref Best);
        sweeps.Backend.Free(ref Gradient);
        arena.Free(ref BestConstraints);
        arena.Free(ref BestMultipliers);
        arena.Free(ref Constraints);
        arena.Free(ref RecheckedConstraints);
        this = default;
    }

    public void Transfer(ref Archive archive)
    {
        archive.Field(ref Evaluations);
        archive.Field(ref Failures);
        archive.Field(ref RecheckAt);
        archive.Field(ref BestReport.Objective);
        archive.Field(ref BestReport.Violation);
        archive.Field(ref BestReport.Excess);
        archive.Field(ref BestReport.Kkt);
        archive.Field(ref BestReport.Change);
        archive.Rows(BestConstraints);
        archive.Rows(BestMultipliers);
        archive.Vector(Candidate, Single);
        archive.Vector(Evaluated, Single);
        archive.Vector(Best, Single);
    }
}
