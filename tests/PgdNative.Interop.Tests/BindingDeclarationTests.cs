namespace PgdNative.Interop.Tests;

/// <summary>What each binding declares is what pgd.h says.</summary>
internal sealed class BindingDeclarationTests
{
    [Test]
    public void PythonDeclaresAllOfTheHeader()
    {
        using var python = new PythonScope("describe_ctypes.py");
        var declared = Declarations.Parse(python.Get<string>("describe()"));
        Assert.That(declared.Keys, Is.EquivalentTo(Header.Current.All.Keys));
        Assert.That(declared.Against(Header.Current.All, untypedPointers: true), Is.Empty);
    }

    [Test]
    public void JuliaDeclaresItsPartOfTheHeader()
    {
        string script = Checkout.PathOf("tests/PgdNative.Interop.Tests/describe_julia.jl");
        var declared =
            Declarations.Parse(Checkout.Run("sh", Checkout.PathOf("build/julia.sh"), "--startup-file=no", "--compile=min", script));
        Assert.That(declared.Keys, Is.SupersetOf((string[])["pgd_step", "pgd_optimize_f32", "pgd_objective", "pgd_report", "PGD_CSR"]));
        Assert.That(declared.Against(Header.Current.All, untypedPointers: true), Is.Empty);
    }

    [TestCase("pgd_nothing i32()")]
    [TestCase("PGD_LIMIT 3")]
    [TestCase("pgd_create i32(i32,i64,void*)")]
    [TestCase("pgd_create i32(void*,i64,void*)")]
    [TestCase("pgd_create i32(i64,i64)")]
    [TestCase("pgd_get_option i32(void*,u8*,f32*)")]
    [TestCase("pgd_report 8 bytes: size i64 at 0")]
    public void AWrongDeclarationIsCaught(string line) =>
        Assert.That(Declarations.Parse(line).Against(Header.Current.All, untypedPointers: true), Has.Exactly(1).Items);
}
