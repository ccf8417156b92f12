using PgdNative.Passes.Cpu;
using PgdNative.Passes.Gpu;
using PgdNative.Support;

namespace PgdNative.Passes;

/// <summary>
/// All the work on vectors of length n, as the layers above see it: a handful of fused passes that each return a few
/// global totals. A <see cref="Backend"/> runs a pass, and <see cref="Ranks"/> adds up its totals. Totals stay valid
/// until the next pass.
/// </summary>
internal sealed unsafe class Sweeps(Arena arena)
{
    private readonly CpuBackend cpu = new(arena);
    private GpuBackend? gpu;
    private Block<double> totals;
    private Domain domain;

    public Backend Backend => Site.Api == Device.Cpu ? cpu : Gpu;

    public GpuBackend Gpu => gpu ??= new GpuBackend(arena, cpu);

    /// <summary>Where the passes run; the default is the CPU.</summary>
    public Site Site => gpu?.Site ?? default;

    public long DeviceBytes => gpu?.Heap.Bytes ?? 0;

    public Ranks Ranks { get; } = new();

    public Domain Domain => domain;

    public long Variables { get; private set; }

    public int Rows { get; private set; }

    /// <summary>Full passes since the count was last set.</summary>
    public long Count { get; set; }

    /// <summary>The most threads to use; 0 means this rank's share of the cores.</summary>
    public int Threads
    {
        set => cpu.Threads = value > 0 ? value : (int)Math.Clamp(Workers.Available / Ranks.Neighbours, 1, 16);
    }

    public void Open(long variables, int rows)
    {
        (Variables, Rows, totals, domain) = (variables, rows, default, new Domain { ScalarUpper = 1 });
        cpu.Open(variables, rows);
        Ranks.Detach();
    }

    /// <summary>Comes before the arena frees everything.</summary>
    public void Close() => gpu?.Recycle();

    /// <summary>Runs the following passes there. Whether or not that fails, every vector keeps its view and its values.</summary>
    public void MoveTo(Site site)
    {
        if (Site.Api != Device.Cpu && Site != site)
        {
            Gpu.Leave();
        }

        if (site.Api != Device.Cpu)
        {
            Gpu.Enter(site, Variables, Rows, domain);
        }
    }

    /// <summary>Copies checked bounds from the host. A null array stands for the scalar beside it.</summary>
    public void SetBounds(double* lower, double scalarLower, double* upper, double scalarUpper)
    {
        VectorView newLower = Copy(lower), newUpper;
        try
        {
            newUpper = Copy(upper);
        }
        catch (Fault)
        {
            Backend.Free(ref newLower);
            throw;
        }

        Backend.Free(ref domain.Lower);
        Backend.Free(ref domain.Upper);
        domain = domain with { Lower = newLower, Upper = newUpper, ScalarLower = scalarLower, ScalarUpper = scalarUpper };
    }

    public void SetWeights(double* weights)
    {
        VectorView copy = Copy(weights);
        Backend.Free(ref domain.Weights);
        domain.Weights = copy;
    }

    /// <inheritdoc cref="Backend.Bind"/>
    public bool Bind(in JacobianView matrix, string name, bool cross)
    {
        bool coupled = Backend.Bind(matrix, name, cross);
        arena.Reserve(ref totals, Totals.Capacity(Rows, coupled || cross));
        return coupled;
    }

    /// <summary>result = clip(from + share · (to − from)). It needs no Jacobian, and any two may be the same vector.</summary>
    public void Blend(VectorView from, VectorView to, double share, VectorView result) =>
        Backend.Blend(domain, from, to, share, result);

    /// <summary>With c = clip(z): Σ w (z − c)² and, for each row, Σ a c, Σ |a c|, Σ a²/w and Σ |a|.</summary>
    public Totals Survey(VectorView z)
    {
        Totals result = Shape(1, RowWork.Sums | RowWork.Sizes, false, 0);
        Backend.Survey(domain, z, result);
        return Reduced(result);
    }

    /// <summary>For each row, Σ a z and Σ |a z|, whatever the bounds.</summary>
    public Totals Multiply(VectorView z)
    {
        Totals result = Shape(1, RowWork.Sums | RowWork.Sizes, false, 0);
        Backend.Survey(new Domain { ScalarLower = double.NegativeInfinity, ScalarUpper = double.PositiveInfinity }, z, result);
        return Reduced(result);
    }

    /// <summary>The <see cref="MeasureTotals"/> at the last multipliers.</summary>
    public Totals Measure(in PaperMeasure pass, double* multipliers)
    {
        Totals result = Shape(MeasureTotals.Scalars, MeasureTotals.Work, false, MeasureTotals.Maxima);
        Backend.Measure(domain, pass, multipliers, result);
        return Reduced(result);
    }

    /// <summary>The <see cref="MeasureTotals"/> at the last multipliers, and the metric.</summary>
    public Totals Measure(in AdaptiveMeasure pass, double* multipliers)
    {
        Totals result = Shape(MeasureTotals.Scalars, MeasureTotals.Work, false, MeasureTotals.Maxima);
        Backend.Measure(domain, pass, multipliers, result);
        return Reduced(result);
    }

    /// <summary>
    /// For the step d at these multipliers: A d, |A| |d|, and A D Aᵀ (its diagonal alone without
    /// <paramref name="cross"/>), where D is the metric of the variables that are not clipped. With
    /// <paramref name="mayRevisit"/> the backend may extrapolate from its last pass, which hides rounding error.
    /// </summary>
    public Totals Evaluate(in Trial trial, double* multipliers, bool cross, bool mayRevisit)
    {
        Totals result = Shape(0, RowWork.Sums, cross, 0);
        if (mayRevisit && Backend.TryRevisit(trial, multipliers, result))
        {
            Ranks.Reduce(result);
            return result;
        }

        Backend.Evaluate(domain, trial, multipliers, result);
        return Reduced(result);
    }

    /// <summary>result = z − Aᵀλ/w, not clipped. It may be z itself.</summary>
    public void Rebase(VectorView z, double* multipliers, VectorView result)
    {
        Backend.Rebase(domain, z, multipliers, result);
        Count++;
    }

    /// <summary>
    /// Writes the projected point and the history. The paper's rule gets <see cref="CommitTotals"/> back.
    /// </summary>
    public Totals Commit(in Trial trial, double* multipliers, in Outcome outcome)
    {
        Totals result = Shape(trial.Kind == TrialKind.Paper ? CommitTotals.Scalars : 0, RowWork.None, false, 0);
        Backend.Commit(domain, trial, multipliers, outcome, result);
        return Reduced(result);
    }

    /// <summary>
    /// Explains why a first pass gave totals that are not finite: it names the entry at fault, on whichever rank.
    /// </summary>
    public Fault Diagnose(VectorView point, string pointName, VectorView gradient, string matrixName)
    {
        Ranks.Owe();
        if (Backend.FindNonFinite(point) is { } inPoint)
        {
            return NotFinite(pointName, inPoint.Index, inPoint.Value);
        }

        if (!gradient.IsNull && Backend.FindNonFinite(gradient) is { } inGradient)
        {
            return NotFinite("df", inGradient.Index, inGradient.Value);
        }

        if (Backend.FindNonFiniteEntry() is { } entry)
        {
            return Fault.Of(Error.NotFinite, $"{matrixName}[{entry.Row}, {entry.Index}] is {entry.Value}; it must be finite");
        }

        Ranks.Agree();
        return Fault.Of(
            Error.Limit, $"sums over {pointName} and the gradients overflow: scale them, and their products, to below {Limits.Farthest}");
    }

    /// <summary>For the short vectors that live on the host.</summary>
    public static void RequireFinite(string name, ReadOnlySpan<double> values)
    {
        for (int k = 0; k < values.Length; k++)
        {
            if (!double.IsFinite(values[k]))
            {
                throw NotFinite(name, k, values[k]);
            }
        }
    }

    private static Fault NotFinite(string name, long index, double value) =>
        Fault.Of(Error.NotFinite, $"{name}[{index}] is {value}; it must be finite");

    private VectorView Copy(double* source)
    {
        VectorView copy = default;
        if (source != null)
        {
            Backend.Reserve(ref copy, single: false);
            Backend.Upload(source, copy);
        }

        return copy;
    }

    private Totals Shape(int scalars, RowWork work, bool cross, int maxima) => new(totals.Data, scalars, Rows, work, cross, maxima);

    private Totals Reduced(Totals local)
    {
        Count++;
        Ranks.Reduce(local);
        return local;
    }
}
