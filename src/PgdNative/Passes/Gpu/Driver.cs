using System.Runtime.InteropServices;
using PgdNative.Passes.Cpu;
using PgdNative.Support;

namespace PgdNative.Passes.Gpu;

/// <summary>The choices of the option "device".</summary>
internal enum Device
{
    Cpu,
    OpenCl,
    Cuda,
}

/// <summary>Where passes run: a context, and a <c>cl_device_id</c> or <c>CUdevice</c> in it.</summary>
internal readonly record struct Site(Device Api, nint Context, nint Id);

/// <summary>A buffer as a kernel's argument holds it: a <c>cl_mem</c> or <c>CUdeviceptr</c>, and its length in doubles.</summary>
internal readonly record struct Region(nint Handle, long Length);

/// <summary>A byte of a buffer.</summary>
internal readonly record struct Place(nint Handle, long Offset);

/// <summary>An array in a buffer of the host's, with the queue or stream that may still be writing it.</summary>
internal readonly record struct Foreign(nint Memory, long Offset, nint Queue);

/// <summary>A <see cref="Foreign"/> array within its whole allocation, and the bytes of that which belong to its buffer.</summary>
internal readonly record struct Located(Place Place, long Start, long End);

/// <summary>
/// One solver's use of OpenCL or CUDA. It works in order, on a queue of its own; copies to and from the host are complete
/// when they return.
/// </summary>
internal abstract unsafe class Driver
{
    public const string OpenClLibrary = "OpenCL", CudaLibrary = "cuda";

    private static readonly nint[] Libraries = new nint[(int)Device.Cuda + 1];
    private static int process;

    static Driver() => NativeLibrary.SetDllImportResolver(
        typeof(Driver).Assembly,
        (name, _, _) => Libraries[(int)(name == OpenClLibrary ? Device.OpenCl : name == CudaLibrary ? Device.Cuda : Device.Cpu)]);

    /// <summary>Guards what solvers share. Take it only after <see cref="Load"/>, which turns a forked child away.</summary>
    public static Lock Shared { get; } = new();

    /// <summary>A driver's threads do not exist in a forked child, where any call of it may hang.</summary>
    public static bool IsForked => process != 0 && process != Workers.ProcessId;

    public static void RequireUnforked()
    {
        if (IsForked)
        {
            throw Fault.Of(Error.Device, $"a device cannot be used in a child forked after its first use; spawn the process instead");
        }
    }

    /// <summary>The site for host arrays.</summary>
    public abstract Site Find(long index);

    /// <summary>The site of a buffer of the host's.</summary>
    public abstract Site HomeOf(in Foreign buffer, string name);

    /// <summary>If this throws, <see cref="Close"/> must follow.</summary>
    public abstract void Open(Site site);

    /// <summary>Never throws.</summary>
    public abstract void Close();

    /// <summary>Checks that kernels here can use a buffer of the host's, and waits for its queue.</summary>
    public abstract Located Locate(in Foreign buffer, string name, bool written);

    /// <summary>Memory that is really there, or zero.</summary>
    public abstract nint Allocate(long bytes);

    /// <summary>Never throws.</summary>
    public abstract void Free(nint handle);

    public abstract void Write(void* source, Place destination, long bytes);

    public abstract void Read(Place source, void* destination, long bytes);

    public abstract void Copy(Place source, Place destination, long bytes);

    /// <summary>Starts a kernel, with groups of <see cref="Launch.GroupSize"/> threads.</summary>
    public abstract void Run(Kernel kernel, Launch launch, long groups);

    public abstract void Finish();

    /// <summary>Loads a driver's library, if this is its first use.</summary>
    protected static void Load(Device api, string file)
    {
        RequireUnforked();
        if (Libraries[(int)api] == 0)
        {
            Libraries[(int)api] = NativeLibrary.TryLoad(file, out nint library)
                ? library
                : throw Fault.Of(
                    Error.Device, $"there is no {(api == Device.Cuda ? "CUDA" : "OpenCL")} driver: {file} could not be loaded");
            process = Workers.ProcessId;
        }
    }
}
