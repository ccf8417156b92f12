using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.InteropServices;

namespace PgdNative.Support;

/// <summary>CRC-32C (Castagnoli).</summary>
internal static unsafe class Checksum
{
    /// <summary>Continues a checksum, which starts at zero.</summary>
    public static uint Of(uint checksum, byte* bytes, long length)
    {
        uint state = ~checksum;
        long k = 0;
        for (; k + sizeof(ulong) <= length; k += sizeof(ulong))
        {
            state = BitOperations.Crc32C(state, BinaryPrimitives.ReadUInt64LittleEndian(new ReadOnlySpan<byte>(bytes + k, sizeof(ulong))));
        }

        for (; k < length; k++)
        {
            state = BitOperations.Crc32C(state, bytes[k]);
        }

        return ~state;
    }

    public static uint Of<T>(uint checksum, params ReadOnlySpan<T> values)
        where T : unmanaged
    {
        fixed (T* first = &MemoryMarshal.GetReference(values))
        {
            return Of(checksum, (byte*)first, (long)values.Length * sizeof(T));
        }
    }
}
