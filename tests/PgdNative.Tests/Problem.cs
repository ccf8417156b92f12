namespace PgdNative.Tests;

/// <summary>A projection, and a seeded source of hard ones whose feasibility is known by construction.</summary>
internal sealed record Problem(double[] Z, double[][] A, double[] B, double[] Lower, double[] Upper, double[]? Weights, bool[] Equality)
{
    public double Weight(int i) => Weights?[i] ?? 1;

    /// <summary>A problem that some point within the bounds satisfies, often with no room to spare.</summary>
    public static Problem Feasible(Random random, int n, int m, bool independent)
    {
        double Scale(double decades) => Math.Pow(10, decades * Signed(random));
        bool Chance(double probability) => random.NextDouble() < probability;

        double[] lower = new double[n], upper = new double[n], inside = new double[n], z = new double[n];
        bool plain = Chance(0.4), infinite = Chance(0.4), onBounds = Chance(0.2);
        double unit = plain ? 1 : Scale(4), distance = Chance(0.3) ? Math.Pow(10, 12 * random.NextDouble()) : Scale(1);
        for (int i = 0; i < n; i++)
        {
            lower[i] = plain ? 0 : unit * Signed(random);
            upper[i] = plain ? 1 : Chance(0.1) ? lower[i] : lower[i] + (unit * Scale(1));
            inside[i] = Math.Min(lower[i] + ((upper[i] - lower[i]) * (onBounds ? random.Next(2) : random.NextDouble())), upper[i]);
            z[i] = inside[i] + (unit * distance * Signed(random));
            lower[i] = infinite && Chance(0.3) ? double.NegativeInfinity : lower[i];
            upper[i] = infinite && Chance(0.3) ? double.PositiveInfinity : upper[i];
        }

        bool blocks = Chance(0.5), equalities = Chance(0.4), uneven = Chance(0.2), scaled = Chance(0.5);
        int[] owners = [.. Enumerable.Range(0, n).Select(i => blocks ? (int)((long)i * m / n) : random.Next(m + 1))];
        (double[][] a, double[] b, bool[] equality) = (new double[m][], new double[m], new bool[m]);
        for (int j = 0; j < m; j++)
        {
            double density = Chance(0.05) ? 0 : Chance(0.6) ? 1 : random.NextDouble(), shift = Chance(0.3) ? 1 : 0;
            a[j] = [.. owners.Select(owner =>
                (independent && owner != j) || !Chance(density) ? 0 : (Signed(random) + shift) * (uneven ? Scale(2) : 1))];
            if (!independent && j > 0 && Chance(0.2))
            {
                (double[] first, double[] second, int mix) = (a[random.Next(j)], a[random.Next(j)], random.Next(-1, 2));
                a[j] = [.. first.Zip(second, (p, q) => (mix * p) - q)];
            }

            equality[j] = equalities && Chance(0.4);
        }

        for (int j = 0; j < m; j++)
        {
            double factor = scaled ? Scale(12) : 1;
            a[j] = [.. a[j].Select(entry => entry * factor)];
            b[j] = Dot(a[j], inside) + (equality[j] || Chance(0.3) ? 0 : unit * Length(a[j]) * Scale(2) / 100);
        }

        double weightUnit = Scale(6);
        return new Problem(z, a, b, lower, upper, Chance(0.4) ? [.. z.Select(_ => weightUnit * Scale(1.5))] : null, equality);
    }

    public static double Dot(double[] a, double[] b) => a.Zip(b, (p, q) => p * q).Sum();

    public static double Length(double[] a) => Math.Sqrt(Dot(a, a));

    /// <summary>Rewrites the last row so that it contradicts the bounds, or a positive mix of the other rows.</summary>
    public Problem MadeInfeasible(Random random)
    {
        int last = B.Length - 1;
        double[] row = new double[Z.Length];
        double limit = 0, terms = 0;
        if (last > 0 && random.Next(2) == 0)
        {
            foreach (int j in Enumerable.Range(0, last).Where(j => Length(A[j]) > 0 && random.Next(3) > 0))
            {
                double share = (0.1 + random.NextDouble()) / Length(A[j]);
                row = [.. row.Zip(A[j], (sum, entry) => sum - (share * entry))];
                limit -= share * B[j];
                terms += share * (Math.Abs(B[j]) + A[j].Select((entry, i) => Math.Abs(entry) * Extent(i)).Sum());
            }
        }
        else
        {
            row = [.. A[last].Select((entry, i) => double.IsFinite(entry > 0 ? Lower[i] : Upper[i]) ? entry : 0)];
            limit = row.Select((entry, i) => entry == 0 ? 0 : entry * (entry > 0 ? Lower[i] : Upper[i])).Sum();
            terms = row.Select((entry, i) => Math.Abs(entry) * Extent(i)).Sum();
        }

        double gap = (terms > 0 ? terms : 1) * Math.Pow(10, -6 * random.NextDouble());
        return this with { A = [.. A[..last], row], B = [.. B[..last], limit - gap] };
    }

    private static double Signed(Random random) => (2 * random.NextDouble()) - 1;

    /// <summary>How large a variable can be near the answer.</summary>
    private double Extent(int i) =>
        Math.Max(Math.Abs(double.IsFinite(Lower[i]) ? Lower[i] : Z[i]), Math.Abs(double.IsFinite(Upper[i]) ? Upper[i] : Z[i]));
}
