namespace PgdNative.Interop.Tests;

/// <summary>pgd.h may gain functions, enum members and trailing fields. Nothing that a release declared may change.</summary>
internal sealed class ReleasedHeaderTests
{
    [Test]
    public void EveryReleasedDeclarationStillStands()
    {
        string[] released = Directory.GetFiles(Checkout.PathOf("tests/releases"), "pgd.h", SearchOption.AllDirectories);
        Assert.That(released, Is.Not.Empty);
        foreach (string path in released)
        {
            Assert.That(new Header(path).Promises.Except(Header.Current.Promises), Is.Empty, path);
        }
    }

    [TestCase("PGD_LIMIT = 2", "PGD_LIMIT = 20", "pgd_status.PGD_LIMIT is 2")]
    [TestCase("double kkt;", "double added, kkt;", "pgd_report.kkt is double at 64")]
    [TestCase("const double *weights", "double *weights", "pgd_set_weights is ")]
    [TestCase("int64_t maxima)", "int32_t maxima)", "pgd_reduce is ")]
    [TestCase("pgd_error pgd_reset(", "pgd_error pgd_forget(", "pgd_reset is ")]
    public void AChangeIsCaught(string before, string after, string broken) =>
        Assert.That(BrokenBy(before, after), Has.Some.StartsWith(broken));

    [TestCase("} pgd_report;", "double added; } pgd_report;")]
    [TestCase("} pgd_status;", ", PGD_ADDED = 99 } pgd_status; int pgd_added(void);")]
    public void AnAdditionIsAllowed(string before, string after) => Assert.That(BrokenBy(before, after), Is.Empty);

    private static string[] BrokenBy(string before, string after)
    {
        string text = File.ReadAllText(Checkout.PathOf("include/pgd.h")), path = Path.Combine(AppContext.BaseDirectory, "edited.h");
        Assert.That(text, Does.Contain(before));
        File.WriteAllText(path, text.Replace(before, after, StringComparison.Ordinal));
        return [.. Header.Current.Promises.Except(new Header(path).Promises)];
    }
}
