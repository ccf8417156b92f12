using System.Runtime.InteropServices;

namespace PgdNative.Support;

/// <summary>
/// All that the library keeps for a thread. On Linux it is not managed: a managed thread-static costs each new thread
/// 8 kB of garbage, and the collection that this leads to would hang in a forked child.
/// </summary>
internal unsafe partial struct PerThread
{
    public FloatMode.State HostMode;

    /// <summary>The handle of the solver whose progress callback this thread is in.</summary>
    public nint Showing;

    /// <summary>Of the last fault.</summary>
    public Error Code;
    public fixed byte Message[Note.Capacity];

#if GUEST_LINKED
    /// <summary>guest.c has room for 1024 bytes.</summary>
    public static PerThread* Current => guest_thread_state();

    [LibraryImport("guest")]
    [SuppressGCTransition]
    private static partial PerThread* guest_thread_state();
#else
    [ThreadStatic]
    private static PerThread[]? own;

    public static PerThread* Current =>
        (PerThread*)Marshal.UnsafeAddrOfPinnedArrayElement(own ??= GC.AllocateArray<PerThread>(1, pinned: true), 0);
#endif
}
