using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;
using System.Runtime.InteropServices;
using PgdNative.Support;

namespace PgdNative.Passes.Cpu;

/// <summary>
/// The process's parked worker threads. The caller works too, and takes whatever they do not, so a pass never waits for
/// a thread to wake. It works alone while another solver has the workers, and in a forked child, where they do not exist.
/// </summary>
internal static unsafe partial class Workers
{
    private const int StackSize = 512 * 1024, SpinsBeforeYield = 100;

    /// <summary>Long enough to bridge the gap between the passes of a step, and far shorter than an FEA solve.</summary>
    private static readonly long SpinTicks = Stopwatch.Frequency / 10_000;

    private static readonly Worker[] Started = new Worker[Limits.Threads];
    private static readonly int Parent = ProcessId;
    private static int startedCount, taken, chunkCount, unfinished;

    /// <summary>How many workers may help, in the upper half, and how many chunks are unclaimed, in the lower.</summary>
    private static int ticket;
    private static delegate*<void*, int, int, void> work;
    private static void* context;

    /// <summary>The cores that this process may use, or OMP_NUM_THREADS if that is fewer.</summary>
    public static int Available { get; } =
        int.TryParse(Environment.GetEnvironmentVariable("OMP_NUM_THREADS")?.Split(',')[0], out int wanted) && wanted > 0
            ? Math.Min(wanted, Environment.ProcessorCount)
            : Environment.ProcessorCount;

    /// <summary><see cref="Environment.ProcessId"/> is cached, so it does not notice a fork.</summary>
    public static int ProcessId => OperatingSystem.IsWindows() ? 0 : getpid();

    /// <summary>Calls <c>job(state, chunk, thread)</c> once for each chunk, with thread below <paramref name="threads"/>.</summary>
    public static void Run(delegate*<void*, int, int, void> job, void* state, int chunks, int threads)
    {
        if (threads < 2 || ProcessId != Parent || Interlocked.Exchange(ref taken, 1) != 0)
        {
            for (int chunk = 0; chunk < chunks; chunk++)
            {
                job(state, chunk, 0);
            }

            return;
        }

        int helpers = Start(threads - 1);
        work = job;
        context = state;
        chunkCount = unfinished = chunks;
        Interlocked.Exchange(ref ticket, (helpers << 16) | chunks);
        for (int k = 0; k < helpers; k++)
        {
            Started[k].Wake();
        }

        Drain(0);
        Await(ref unfinished, 0);
        Volatile.Write(ref taken, 0);
    }

    [LibraryImport("libc")]
    private static partial int getpid();

    /// <summary><see cref="SpinWait"/> would make managed objects for each thread of the host that comes here.</summary>
    private static void Await(ref int cell, int value)
    {
        for (long round = 0; Volatile.Read(ref cell) != value; round++)
        {
            Thread.SpinWait(4);
            if (round >= SpinsBeforeYield)
            {
                Thread.Yield();
            }
        }
    }

    private static int Start(int wanted)
    {
        try
        {
            for (; startedCount < wanted; startedCount++)
            {
                Started[startedCount] = new Worker(startedCount + 1);
            }
        }
        catch (SystemException)
        {
            // The system refuses more threads. The results are the same with fewer.
        }

        return Math.Min(wanted, startedCount);
    }

    /// <summary>Returns whether there was anything to do.</summary>
    private static bool Drain(int thread)
    {
        bool worked = false;
        for (int seen; (ushort)(seen = Volatile.Read(ref ticket)) > 0 && thread <= seen >> 16;)
        {
            // The job cannot end while a chunk is claimed, so it is safe to read after the claim, and only then.
            if (Interlocked.CompareExchange(ref ticket, seen - 1, seen) == seen)
            {
                work(context, chunkCount - (ushort)seen, thread);
                Interlocked.Decrement(ref unfinished);
                worked = true;
            }
        }

        return worked;
    }

    [SuppressMessage("Design", "CA1001", Justification = "A worker lives as long as the process.")]
    private sealed class Worker
    {
        private readonly AutoResetEvent bell = new(false);
        private readonly int thread;
        private int parked;

        public Worker(int thread)
        {
            this.thread = thread;
            new Thread(Serve, StackSize) { IsBackground = true, Name = "pgdnative" }.UnsafeStart();

            // A thread that is still starting holds locks of the runtime, which a fork would leave held.
            Await(ref parked, 1);
        }

        public void Wake()
        {
            if (Interlocked.Exchange(ref parked, 0) != 0)
            {
                bell.Set();
            }
        }

        private void Serve()
        {
            FloatMode.Enter();
            while (true)
            {
                for (long until = Stopwatch.GetTimestamp() + SpinTicks; Stopwatch.GetTimestamp() < until;)
                {
                    until = Drain(thread) ? Stopwatch.GetTimestamp() + SpinTicks : until;
                    Thread.SpinWait(4);
                }

                Interlocked.Exchange(ref parked, 1);
                Drain(thread);
                bell.WaitOne();
            }
        }
    }
}
