using static PgdNative.Passes.Lane;

namespace PgdNative.Passes.Cpu;

/// <summary>A row's entries within one tile.</summary>
internal unsafe struct RowSlice(int row, double* values)
{
    public int Row = row;
    public double* Values = values;
}

/// <summary>The work on three or more rows that share a tile, each given as a dense slice, in ascending order.</summary>
internal static unsafe class ManyRows
{
    public static void Pull(ReadOnlySpan<RowSlice> rows, double* multipliers, in BufferedRows buffer, int length, RowWork work)
    {
        double* pulls = buffer.Pulls, absolutePulls = buffer.AbsolutePulls;
        bool absolute = (work & RowWork.AbsolutePull) != 0;
        new Span<double>(pulls, length).Clear();
        new Span<double>(absolutePulls, absolute ? length : 0).Clear();

        // Two rows at a time halve the stores. An odd one out is paired with itself at weight zero.
        for (int k = 0; k < rows.Length; k += 2)
        {
            bool paired = k + 1 < rows.Length;
            double* a = rows[k].Values, b = paired ? rows[k + 1].Values : a;
            double first = multipliers[rows[k].Row], second = paired ? multipliers[rows[k + 1].Row] : 0;
            if (first == 0 && second == 0)
            {
                continue;
            }

            for (nint i = 0; i < length; i += Width)
            {
                Real fromA = first * Load(a + i), fromB = second * Load(b + i);
                Store(pulls + i, Load(pulls + i) + (fromA + fromB));
                if (absolute)
                {
                    Store(absolutePulls + i, Load(absolutePulls + i) + (Abs(fromA) + Abs(fromB)));
                }
            }
        }
    }

    public static void Add(ReadOnlySpan<RowSlice> rows, in BufferedRows buffer, int length, Totals* totals, RowWork work)
    {
        double* p = buffer.P, q = buffer.Q, r = buffer.R;
        foreach (RowSlice slice in rows)
        {
            var row = new OneRow(slice.Row, slice.Values, 0);
            for (nint i = 0; i < length; i += Width)
            {
                row.Add(i, Load(p + i), Load(q + i));
                if ((work & RowWork.Sizes) != 0)
                {
                    row.AddSize(i, Load(r + i));
                }
            }

            row.Flush(totals, work);
        }

        if (totals->HasCross)
        {
            for (int j = 1; j < rows.Length; j += 2)
            {
                for (int k = 0; k <= j; k += 4)
                {
                    AddCrossBlock(rows, j, k, q, length, totals);
                }
            }
        }
    }

    /// <summary>
    /// Rows j and j + 1 against rows k to k + 3 of the Gram matrix: eight sums in registers from seven loads. Rows past
    /// the end repeat the last one, and only the products below the diagonal are kept.
    /// </summary>
    private static void AddCrossBlock(ReadOnlySpan<RowSlice> rows, int j, int k, double* q, int length, Totals* totals)
    {
        int last = rows.Length - 1;
        double* a0 = rows[j].Values, a1 = rows[Math.Min(j + 1, last)].Values;
        double* b0 = rows[k].Values, b1 = rows[Math.Min(k + 1, last)].Values;
        double* b2 = rows[Math.Min(k + 2, last)].Values, b3 = rows[Math.Min(k + 3, last)].Values;
        Real s00 = default, s01 = default, s02 = default, s03 = default;
        Real s10 = default, s11 = default, s12 = default, s13 = default;
        for (nint i = 0; i < length; i += Width)
        {
            Real weight = Load(q + i), u0 = Load(a0 + i) * weight, u1 = Load(a1 + i) * weight;
            Real b = Load(b0 + i);
            (s00, s10) = (MulAdd(u0, b, s00), MulAdd(u1, b, s10));
            b = Load(b1 + i);
            (s01, s11) = (MulAdd(u0, b, s01), MulAdd(u1, b, s11));
            b = Load(b2 + i);
            (s02, s12) = (MulAdd(u0, b, s02), MulAdd(u1, b, s12));
            b = Load(b3 + i);
            (s03, s13) = (MulAdd(u0, b, s03), MulAdd(u1, b, s13));
        }

        ReadOnlySpan<double> sums = [Sum(s00), Sum(s01), Sum(s02), Sum(s03), Sum(s10), Sum(s11), Sum(s12), Sum(s13)];
        for (int row = j; row <= Math.Min(j + 1, last); row++)
        {
            double* cross = totals->Cross(rows[row].Row);
            for (int column = k; column < Math.Min(k + 4, row); column++)
            {
                cross[rows[column].Row] += sums[(4 * (row - j)) + column - k];
            }
        }
    }
}
