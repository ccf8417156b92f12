using PgdNative.Support;
using static PgdNative.Passes.Gpu.OpenCl;

namespace PgdNative.Passes.Gpu;

/// <summary>What solvers share of OpenCL: the contexts for host arrays, and built programs. Hold <see cref="Driver.Shared"/>.</summary>
internal static unsafe class OpenClSites
{
    private const int MostPlatforms = 16, MostDevices = 256;

    /// <summary>A program keeps its context alive, so only the latest few are kept.</summary>
    private const int MostPrograms = 4;

    private static readonly List<Site> Own = [];
    private static readonly List<(Site Site, nint Program)> Programs = [];

    /// <summary>Counts the devices of all platforms, GPUs first.</summary>
    public static Site Find(long index)
    {
        nint* devices = stackalloc nint[MostDevices];
        int count = ListDevices(devices);
        long position = 0;
        for (int k = 0; k < 2 * count; k++)
        {
            ulong type;
            Check(clGetDeviceInfo(devices[k % count], DeviceType, sizeof(ulong), &type, null), "clGetDeviceInfo");
            if (((type & TypeGpu) != 0) == (k < count) && position++ == index)
            {
                return OwnSite(devices[k % count]);
            }
        }

        throw count == 0
            ? Fault.Of(Error.Device, $"there is no OpenCL device")
            : Fault.Of(Error.Device, $"option \"device_index\" is {index}, but the OpenCL devices are 0 to {count - 1}");
    }

    public static nint ProgramFor(Site site)
    {
        foreach ((Site built, nint kept) in Programs)
        {
            if (built == site)
            {
                return kept;
            }
        }

        nint program = Build(site);
        if (Programs.Count == MostPrograms)
        {
            _ = clReleaseProgram(Programs[0].Program);
            Programs.RemoveAt(0);
        }

        Programs.Add((site, program));
        return program;
    }

    private static int ListDevices(nint* devices)
    {
        nint* platforms = stackalloc nint[MostPlatforms];
        uint platformCount = 0, count = 0;
        int code = clGetPlatformIDs(MostPlatforms, platforms, &platformCount);
        Check(code == PlatformNotFound ? 0 : code, "clGetPlatformIDs");
        for (int k = 0; code == 0 && k < Math.Min(platformCount, MostPlatforms) && count < MostDevices; k++)
        {
            // A platform that is installed but has no hardware must not hide the others.
            uint found;
            count += clGetDeviceIDs(platforms[k], TypeAll, MostDevices - count, devices + count, &found) == 0 ? found : 0;
        }

        return (int)Math.Min(count, MostDevices);
    }

    private static Site OwnSite(nint device)
    {
        foreach (Site site in Own)
        {
            if (site.Id == device)
            {
                return site;
            }
        }

        RequireDoubles(device);
        nint* properties = stackalloc nint[] { (nint)ContextPlatform, 0, 0 };
        Check(clGetDeviceInfo(device, DevicePlatform, sizeof(nint), properties + 1, null), "clGetDeviceInfo");
        int code;
        nint context = clCreateContext(properties, 1, &device, null, null, &code);
        Check(code, "clCreateContext");
        Own.Add(new Site(Device.OpenCl, context, device));
        return Own[^1];
    }

    private static void RequireDoubles(nint device)
    {
        ulong doubles = 0;
        if (clGetDeviceInfo(device, DeviceDoubleConfig, sizeof(ulong), &doubles, null) != 0 || doubles == 0)
        {
            byte* name = stackalloc byte[Note.Capacity];
            nint length;
            length = clGetDeviceInfo(device, DeviceName, Note.Capacity, name, &length) == 0 ? length : 0;
            throw Fault.Of(
                Error.Device, $"the OpenCL device \"{Text(name, length)}\" has no double precision, which the passes compute in");
        }
    }

    private static nint Build(Site site)
    {
        nint device = site.Id, length = KernelText.OpenCl.Length, program;
        RequireDoubles(device);
        int code;
        fixed (byte* source = KernelText.OpenCl, options = "-cl-std=CL1.2 -w"u8)
        {
            byte* text = source;
            program = clCreateProgramWithSource(site.Context, 1, &text, &length, &code);
            Check(code, "clCreateProgramWithSource");
            code = clBuildProgram(program, 1, &device, options, null, null);
        }

        if (code != 0)
        {
            const int LogCapacity = 1 << 15;
            byte* log = stackalloc byte[LogCapacity];
            length = clGetProgramBuildInfo(program, device, ProgramBuildLog, LogCapacity, log, &length) == 0 ? length : 0;
            _ = clReleaseProgram(program);
            throw Fault.Of(Error.Device, $"the kernels did not compile: clBuildProgram returned OpenCL error {code}. {Text(log, length)}");
        }

        return program;
    }

    private static ReadOnlySpan<byte> Text(byte* text, nint length) => new ReadOnlySpan<byte>(text, (int)length).TrimEnd((byte)0);
}
