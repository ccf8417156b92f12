using System.Runtime.InteropServices;
using PgdNative.Abi;

namespace PgdNative.Interop.Tests;

[SetUpFixture]
internal sealed class SetUp
{
    /// <summary>The published library is linked with libm. Here it is loaded by name, and libm.so is a linker script.</summary>
    [OneTimeSetUp]
    public void FindLibm() => NativeLibrary.SetDllImportResolver(
        typeof(Exports).Assembly, (name, _, _) => name == "libm" && OperatingSystem.IsLinux() ? NativeLibrary.Load("libm.so.6") : 0);
}
