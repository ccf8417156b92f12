using System.Diagnostics.CodeAnalysis;

namespace PgdNative.Support;

/// <summary><c>pgd_error</c>.</summary>
internal enum Error
{
    Ok = 0,
    Argument = 1,
    NotFinite = 2,
    Option = 3,
    Handle = 4,
    Busy = 5,
    Memory = 6,
    Limit = 7,
    Callback = 8,
    Checkpoint = 9,
    Ranks = 10,
    Numerical = 11,
    Internal = 12,
    Device = 13,
}

/// <summary>
/// The one exception the library throws on purpose; its code and text are in the <see cref="PerThread"/>. All threads
/// throw the same instance every time, so that errors make no garbage.
/// </summary>
[SuppressMessage("Naming", "CA1710", Justification = "Reads as a guard: throw Fault.Of(...).")]
internal sealed unsafe class Fault : Exception
{
    /// <summary>A callback asked to stop. It is no <c>pgd_error</c>: where it ends a call, it reads as a failed callback.</summary>
    public const Error Stop = (Error)255;

    private static readonly Fault Instance = new();

    [SuppressMessage("Performance", "CA1822", Justification = "It belongs to the fault that this thread has thrown.")]
    public Error Code => PerThread.Current->Code;

    public override string Message => System.Text.Encoding.UTF8.GetString(Note.Current);

    public static Fault Of(Error code, Note message)
    {
        message.Finish();
        PerThread.Current->Code = code;
        return Instance;
    }

    public static Fault Argument(Note message) => Of(Error.Argument, message);

    /// <summary>Gives any exception a code and a message.</summary>
    public static Fault From(Exception exception) => exception switch
    {
        Fault fault => fault,
        OutOfMemoryException => Of(Error.Memory, $"out of memory"),
        _ => Of(Error.Internal, $"internal error: {exception.Message}"),
    };
}
