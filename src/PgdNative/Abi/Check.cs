using System.Runtime.InteropServices;
using PgdNative.Passes;
using PgdNative.Support;

namespace PgdNative.Abi;

/// <summary>A named stretch of the caller's memory.</summary>
internal readonly unsafe struct Extent(string name, void* start, long bytes)
{
    public string Name => name;

    public nuint Start => (nuint)start;

    public static Extent Of(string name, VectorView vector, long count) => new(name, vector.Data, count * vector.ElementSize);

    public static Extent Of(string name, double* values, long count) => new(name, values, count * sizeof(double));

    /// <summary>A struct that starts with its size, which has been checked.</summary>
    public static Extent OfStruct(string name, void* sized) => new(name, sized, sized == null ? 0 : *(long*)sized);

    public Extent Required() => start != null || bytes == 0 ? this : throw Fault.Argument($"{name} is NULL");

    public void RequireApart(in Extent other)
    {
        if (!IsEmpty && !other.IsEmpty && Start < other.End && other.Start < End)
        {
            throw Fault.Argument($"{name} overlaps {other.Name}; an output needs memory of its own");
        }
    }

    private bool IsEmpty => start == null || bytes == 0;

    private nuint End => Start + (nuint)bytes;
}

/// <summary>The checks on arguments that several exports share.</summary>
internal static unsafe class Check
{
    /// <summary>A larger size is memory that the caller did not initialize.</summary>
    private const int LargestStruct = 4096;

    public static void NotNull(void* pointer, string name)
    {
        if (pointer == null)
        {
            throw Fault.Argument($"{name} is NULL");
        }
    }

    public static ReadOnlySpan<byte> Text(byte* text, string name)
    {
        NotNull(text, name);
        return MemoryMarshal.CreateReadOnlySpanFromNullTerminated(text);
    }

    /// <summary>Checks the size that a struct starts with, unless the struct is null.</summary>
    public static void StructSize(void* sized, string name, int least = sizeof(long))
    {
        if (sized != null && (*(long*)sized < least || *(long*)sized > LargestStruct))
        {
            throw Fault.Argument($"{name}->size is {*(long*)sized}; set it to the size of the struct");
        }
    }

    /// <summary>Writes as much of a struct as the caller's has room for, and leaves its size.</summary>
    public static void WriteStruct<T>(T* destination, T value)
        where T : unmanaged
    {
        if (destination != null)
        {
            long bytes = Math.Min(*(long*)destination, sizeof(T)) - sizeof(long);
            NativeMemory.Copy((long*)&value + 1, (long*)destination + 1, (nuint)bytes);
        }
    }

    public static void WriteRows(double* destination, ReadOnlySpan<double> values)
    {
        if (destination != null)
        {
            values.CopyTo(new Span<double>(destination, values.Length));
        }
    }

    /// <summary>No output may overlap another, or an input.</summary>
    public static void Apart(ReadOnlySpan<Extent> outputs, ReadOnlySpan<Extent> inputs)
    {
        for (int k = 0; k < outputs.Length; k++)
        {
            foreach (ref readonly Extent other in outputs[(k + 1)..])
            {
                outputs[k].RequireApart(other);
            }

            foreach (ref readonly Extent input in inputs)
            {
                outputs[k].RequireApart(input);
            }
        }
    }
}
