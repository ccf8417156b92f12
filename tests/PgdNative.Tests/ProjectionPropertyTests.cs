using CsCheck;

namespace PgdNative.Tests;

/// <summary>What any projection onto a convex set must do, whatever solver finds it.</summary>
[TestFixtureSource(typeof(Library), nameof(Library.Flavours))]
[Parallelizable]
public class ProjectionPropertyTests(string flavour)
{
    private static readonly Gen<Problem> Problems =
        from n in Gen.Int[1, 40]
        from m in Gen.Int[0, 5]
        from z in Gen.Double[-3, 3].Array[n]
        from inside in Gen.Double[0, 1].Array[n]
        from a in Gen.Int[-4, 4].Select(entry => (double)entry).Array[n].Array[m]
        from room in Gen.Double[0.01, 1].Array[m]
        select new Problem(
            z, a, [.. a.Zip(room, (row, spare) => Problem.Dot(row, inside) + spare)], new double[n], [.. z.Select(_ => 1.0)], null,
            new bool[m]);

    [Test]
    public void ProjectingTwiceChangesNothing() => Holds(Problems, problem =>
    {
        double[] once = Project(problem);
        return Distance(once, Project(problem with { Z = once })) < 1e-9;
    });

    [Test]
    public void TwoPointsGetNoFurtherApart() =>
        Holds(Problems.SelectMany(problem => Gen.Double[-3, 3].Array[problem.Z.Length], (problem, z) => (problem, z)), pair =>
            Distance(Project(pair.problem), Project(pair.problem with { Z = pair.z })) <= Distance(pair.problem.Z, pair.z) + 1e-9);

    [Test]
    public void TheUnitsOfARowChangeNoBit() => Holds(Problems.Select(Gen.Int[-200, 200]), pair =>
    {
        (Problem problem, int power) = pair;
        double[][] a = [.. problem.A.Select((row, j) => row.Select(entry => Math.ScaleB(entry, j % 2 * power)).ToArray())];
        double[] b = [.. problem.B.Select((limit, j) => Math.ScaleB(limit, j % 2 * power))];
        return Project(problem).SequenceEqual(Project(problem with { A = a, B = b }));
    });

    [Test]
    public void TheOrderOfRowsAndARepeatedRowDoNotMatter() => Holds(Problems, problem =>
    {
        Problem twice = problem with
        {
            A = [.. problem.A.Reverse(), .. problem.A],
            B = [.. problem.B.Reverse(), .. problem.B],
            Equality = [.. problem.Equality, .. problem.Equality],
        };
        return Distance(Project(problem), Project(twice)) < 1e-9;
    });

    /// <summary>Draws from a fixed seed, so that every run tries the same cases.</summary>
    private static void Holds<T>(Gen<T> cases, Func<T, bool> property)
    {
        var random = new PCG(1, 1);
        for (int draw = 0; draw < 300; draw++)
        {
            Assert.That(property(cases.Generate(random, null, out _)), Is.True, $"draw {draw}");
        }
    }

    private static double Distance(double[] a, double[] b) => Problem.Length([.. a.Zip(b, (p, q) => p - q)]);

    private double[] Project(Problem problem) => Library.Project(flavour, problem).X;
}
