using System.Runtime.Intrinsics;
using CommunityToolkit.HighPerformance;
using PgdNative.Support;

namespace PgdNative.Projection;

/// <summary>
/// The Newton direction δ: it maximizes hᵀδ − ½ δᵀ(A D Aᵀ + damping) δ while keeping every multiplier above its floor.
/// An active-set method, whose Cholesky factor gains and loses one row at a time.
/// </summary>
internal sealed unsafe class NewtonStep(Dual dual, Arena arena)
{
    private Block<double> factor, direction, dampings, work;
    private Block<int> free;
    private Block<bool> isFree;
    private int count;

    public ReadOnlySpan<double> Direction => direction.Span;

    /// <summary>Lower triangular, over the rows in <see cref="free"/>.</summary>
    private Span2D<double> Factor => new(factor.Data, dual.Rows, dual.Rows, 0);

    public void Open() => (factor, direction, dampings, work, free, isFree) = (default, default, default, default, default, default);

    public void Reserve()
    {
        arena.Reserve(ref factor, (long)dual.Rows * dual.Rows);
        arena.Reserve(ref direction, dual.Rows);
        arena.Reserve(ref dampings, dual.Rows);
        arena.Reserve(ref work, dual.Rows);
        arena.Reserve(ref free, dual.Rows);
        arena.Reserve(ref isFree, dual.Rows);
    }

    public void Solve()
    {
        count = 0;
        direction.Span.Clear();
        isFree.Span.Clear();
        for (int row = 0; row < dual.Rows; row++)
        {
            // The second term covers the rounding error of the Hessian, which dependent rows would otherwise expose.
            dampings[row] = Math.Max(dual.Damping, 1e-14 * dual.Rows * dual.Curvature(row, row));
        }

        for (int row = 0; row < dual.Rows; row++)
        {
            if (Least(row) < 0)
            {
                Release(row);
            }
        }

        // Every iterate is a direction of ascent, so running out of rounds costs speed only.
        for (int round = 0; round < (4 * dual.Rows) + 10; round++)
        {
            if (!MoveToOptimum())
            {
                continue;
            }

            int best = -1;
            double steepest = 0;
            for (int row = 0; row < dual.Rows; row++)
            {
                double slope = isFree[row] ? 0 : Slope(row, all: true);
                if (slope > steepest && slope > dual.Tolerance(row) / 16)
                {
                    (best, steepest) = (row, slope);
                }
            }

            if (best < 0)
            {
                return;
            }

            Release(best);
        }
    }

    /// <summary>Four lanes in every build: ranks on different processors must get the same bits, or they part ways.</summary>
    public static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        Vector128<double> low = default, high = default;
        int k = 0;
        for (; k <= a.Length - 4; k += 4)
        {
            low += Vector128.Create(a[k..]) * Vector128.Create(b[k..]);
            high += Vector128.Create(a[(k + 2)..]) * Vector128.Create(b[(k + 2)..]);
        }

        double sum = Vector128.Sum(low) + Vector128.Sum(high);
        for (; k < a.Length; k++)
        {
            sum += a[k] * b[k];
        }

        return sum;
    }

    private double Least(int row) => dual.Floors[row] - dual.Multipliers[row];

    /// <summary>The model's gradient at δ, or without <paramref name="all"/>, with the free part of δ left out.</summary>
    private double Slope(int row, bool all)
    {
        double slope = dual.Gradient(row) - (isFree[row] ? 0 : dampings[row] * direction[row]);
        for (int other = 0; other < dual.Rows; other++)
        {
            if (direction[other] != 0 && (all || !isFree[other]))
            {
                slope -= dual.Curvature(row, other) * direction[other];
            }
        }

        return slope;
    }

    /// <summary>Moves δ toward the optimum over the free rows. Returns false if one of them reached its floor first.</summary>
    private bool MoveToOptimum()
    {
        Span2D<double> lower = Factor;
        Span<double> target = work.Span[..count];
        for (int k = 0; k < count; k++)
        {
            target[k] = (Slope(free[k], all: false) - Dot(target[..k], lower.GetRowSpan(k))) / lower[k, k];
        }

        for (int k = count - 1; k >= 0; k--)
        {
            Span<double> line = lower.GetRowSpan(k);
            target[k] /= line[k];
            for (int earlier = 0; earlier < k; earlier++)
            {
                target[earlier] -= line[earlier] * target[k];
            }
        }

        (double share, int blocking) = (1, -1);
        for (int k = 0; k < count; k++)
        {
            double present = direction[free[k]], least = Least(free[k]);
            if (target[k] < least && (present - least) / (present - target[k]) <= share)
            {
                (share, blocking) = ((present - least) / (present - target[k]), k);
            }
        }

        for (int k = 0; k < count; k++)
        {
            ref double present = ref direction[free[k]];
            present = blocking < 0 ? target[k]
                : k == blocking ? Least(free[k])
                : Math.Max(present + (share * (target[k] - present)), Least(free[k]));
        }

        if (blocking >= 0)
        {
            Pin(blocking);
        }

        return blocking < 0;
    }

    private void Release(int row)
    {
        Span2D<double> lower = Factor;
        Span<double> line = lower.GetRowSpan(count);
        for (int k = 0; k < count; k++)
        {
            line[k] = (dual.Curvature(row, free[k]) - Dot(line[..k], lower.GetRowSpan(k))) / lower[k, k];
        }

        line[count] = Math.Sqrt(Math.Max(dual.Curvature(row, row) - Dot(line[..count], line), 0) + dampings[row]);
        (free[count++], isFree[row]) = (row, true);
    }

    /// <summary>Drops a row of the factor, and rotates the columns after it back into a triangle.</summary>
    private void Pin(int position)
    {
        Span2D<double> lower = Factor;
        isFree[free[position]] = false;
        count--;
        for (int k = position; k < count; k++)
        {
            free[k] = free[k + 1];
            lower.GetRowSpan(k + 1)[..(k + 2)].CopyTo(lower.GetRowSpan(k));
        }

        for (int k = position; k < count; k++)
        {
            double length = double.Hypot(lower[k, k], lower[k, k + 1]), cosine = lower[k, k] / length, sine = lower[k, k + 1] / length;
            for (int later = k; later < count; later++)
            {
                (double a, double b) = (lower[later, k], lower[later, k + 1]);
                (lower[later, k], lower[later, k + 1]) = ((cosine * a) + (sine * b), (cosine * b) - (sine * a));
            }
        }
    }
}
