using System.Numerics;
using PgdNative.Support;

namespace PgdNative.Passes.Gpu;

/// <summary>
/// How a kernel's work is cut up; see <see cref="Launch.Items"/>. It follows from the sizes alone, never from the device,
/// and so does the order of every sum.
/// </summary>
/// <param name="Items">How many rows, say.</param>
/// <param name="Length">The mean number of entries in one.</param>
/// <param name="Width">How many results each has.</param>
internal readonly record struct Work(long Items, long Length, int Width)
{
    /// <summary>Enough to fill a large GPU, and few enough for the host to add up.</summary>
    private const int WantedTeams = 1024, EntriesPerThread = 2;

    public long Team => (long)BitOperations.RoundUpToPowerOf2((ulong)Math.Clamp(Length / EntriesPerThread, 1, Launch.GroupSize));

    public long Segments => Math.Clamp(Divide(Length, Team * EntriesPerThread), 1, Math.Max(1, WantedTeams / Math.Max(Items, 1)));

    public long Groups => Divide(Items * Segments * Team, Launch.GroupSize);

    public long Results => Items * Segments * Width;

    private static long Divide(long count, long size) => (count + size - 1) / size;
}

/// <summary>Starts kernels, and adds up what their teams found.</summary>
internal sealed unsafe class Launcher(Heap heap, Arena arena)
{
    private Region exchange;
    private Block<double> results;
    private long rows, used;

    public void Open(int m) => (exchange, rows) = (default, m);

    public void Close() => arena.Free(ref results);

    /// <summary>Makes room for this many results between two calls of <see cref="Begin"/>.</summary>
    public void Reserve(long count)
    {
        arena.Reserve(ref results, count);
        heap.Reserve(ref exchange, (rows + count) * sizeof(double));
    }

    /// <summary>Starts a batch of kernels, with these multipliers unless they are null.</summary>
    public void Begin(double* multipliers)
    {
        used = 0;
        heap.Write(multipliers, exchange.As(sizeof(double)), 0, multipliers == null ? 0 : rows);
    }

    /// <summary>Of each item's results, the last <paramref name="maxima"/> are maxima. They arrive with <see cref="Finish"/>.</summary>
    public Partials Run(Kernel kernel, Launch launch, Work work, int maxima = 0)
    {
        (launch.Items, launch.Segments, launch.Team) = (work.Items, work.Segments, work.Team);
        (launch.Exchange, launch.Results, launch.Sums) = (exchange.As(sizeof(double)), rows + used, work.Width - maxima);
        if (work.Items > 0)
        {
            heap.Driver.Run(kernel, launch, work.Groups);
        }

        var partials = new Partials(results.Data + used, work.Segments, work.Width);
        used += work.Results;
        return partials;
    }

    public void Finish()
    {
        heap.Read(exchange.As(sizeof(double)), rows, used, results.Data);
        heap.Driver.Finish();
    }

    /// <summary>A batch of one kernel with one result for each item. Returns whether any is not zero.</summary>
    public bool Any(Kernel kernel, in Launch launch, Work work)
    {
        Begin(null);
        Run(kernel, launch, work);
        Finish();
        return new Span<double>(results.Data, (int)used).ContainsAnyExcept(0);
    }
}

/// <summary>The results of one kernel: for each item, for each segment, a few doubles.</summary>
internal readonly unsafe struct Partials(double* data, long segments, int width)
{
    public double Sum(long item, int result)
    {
        double sum = 0;
        for (long segment = 0; segment < segments; segment++)
        {
            sum += At(item, segment, result);
        }

        return sum;
    }

    public double Maximum(long item, int result)
    {
        double maximum = 0;
        for (long segment = 0; segment < segments; segment++)
        {
            maximum = Math.Max(maximum, At(item, segment, result));
        }

        return maximum;
    }

    private double At(long item, long segment, int result) => data[(((item * segments) + segment) * width) + result];
}
