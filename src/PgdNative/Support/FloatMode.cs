using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace PgdNative.Support;

/// <summary>
/// Switches between the host's floating-point mode and the default one. The passes make NaN and infinity on purpose,
/// which would trap in a Fortran debug build, and results must not depend on the host's rounding or flush-to-zero.
/// </summary>
internal static unsafe partial class FloatMode
{
    /// <summary>Saves the host's mode and flags, and masks all traps. Call it when control comes from the host.</summary>
    public static void Enter()
    {
        State saved;
        if (OperatingSystem.IsLinux())
        {
            _ = Unix.fegetenv(&saved);
            _ = Unix.fesetenv((State*)-1); // FE_DFL_ENV
        }
        else
        {
            _ = OperatingSystem.IsWindows() ? Windows.feholdexcept(&saved) : Unix.feholdexcept(&saved);
        }

        PerThread.Current->HostMode = saved;
    }

    /// <summary>Undoes <see cref="Enter"/>. Call it before control goes to the host, by return or by callback.</summary>
    public static void Restore()
    {
        State saved = PerThread.Current->HostMode;
        _ = OperatingSystem.IsWindows() ? Windows.fesetenv(&saved) : Unix.fesetenv(&saved);
    }

    /// <summary>Room for any platform's <c>fenv_t</c>.</summary>
    [InlineArray(8)]
    public struct State
    {
        private long word;
    }

    private static partial class Unix
    {
        private const string Library = "libm";

        [LibraryImport(Library)]
        public static partial int fegetenv(State* state);

        [LibraryImport(Library)]
        public static partial int feholdexcept(State* state);

        [LibraryImport(Library)]
        public static partial int fesetenv(State* state);
    }

    private static partial class Windows
    {
        private const string Library = "ucrtbase";

        [LibraryImport(Library)]
        public static partial int feholdexcept(State* state);

        [LibraryImport(Library)]
        public static partial int fesetenv(State* state);
    }
}
