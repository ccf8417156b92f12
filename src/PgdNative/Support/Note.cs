using System.Globalization;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Unicode;

namespace PgdNative.Support;

/// <summary>
/// Formats an interpolated string into the thread's message, as UTF-8, cutting what does not fit. Ordinary string
/// formatting would make garbage, and reseeds the host's <c>drand48</c>.
/// </summary>
[InterpolatedStringHandler]
internal unsafe ref struct Note
{
    public const int Capacity = 512;

    private int length;

    public Note(int literalLength, int formattedCount) => _ = (literalLength, formattedCount);

    /// <summary>The message, ending in a zero. Its address stays valid for the life of the thread.</summary>
    public static byte* Pointer => PerThread.Current->Message;

    public static ReadOnlySpan<byte> Current => MemoryMarshal.CreateReadOnlySpanFromNullTerminated(Pointer);

    private readonly Span<byte> Rest => new(Pointer + length, Capacity - 1 - length);

    public static void Write(Note message) => message.Finish();

    /// <summary>Copies the message, so that a new one can quote it.</summary>
    public static ReadOnlySpan<byte> CopyTo(Span<byte> destination)
    {
        Current.CopyTo(destination);
        return destination[..Current.Length];
    }

    public readonly void Finish() => Pointer[length] = 0;

    public void AppendLiteral(string value) => AppendFormatted(value);

    public void AppendFormatted(string value)
    {
        Utf8.FromUtf16(value, Rest, out _, out int written);
        length += written;
    }

    public void AppendFormatted(scoped ReadOnlySpan<byte> value)
    {
        // The host's text may be anything, and may be cut: the message must be valid UTF-8 all the same.
        while (!value.IsEmpty)
        {
            Rune.DecodeFromUtf8(value, out Rune letter, out int read);
            if (!letter.TryEncodeToUtf8(Rest, out int written))
            {
                return;
            }

            value = value[read..];
            length += written;
        }
    }

    public void AppendFormatted(long value)
    {
        value.TryFormat(Rest, out int written, default, CultureInfo.InvariantCulture);
        length += written;
    }

    public void AppendFormatted(double value, string? format = null)
    {
        value.TryFormat(Rest, out int written, format, CultureInfo.InvariantCulture);
        length += written;
    }
}
