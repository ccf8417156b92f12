using System.Numerics;
using PgdNative.Support;

namespace PgdNative.Passes.Cpu;

/// <summary>Checks a CSR matrix, and brings it to the form that the passes read: each row strictly ascending.</summary>
internal unsafe struct SparseRows
{
    private Block<long> offsets, indices;
    private Block<double> values;

    /// <summary>The entries of a row whose column is at least <paramref name="column"/> start here.</summary>
    public static long Seek(in JacobianView matrix, int row, long column)
    {
        long low = matrix.Offsets[row], high = matrix.Offsets[row + 1];
        if (low == high || matrix.Indices[high - 1] < column)
        {
            return high;
        }

        // Columns grow by at least one per entry, which settles a contiguous row with no search.
        (low, high) = (Math.Max(low, high - 1 - (matrix.Indices[high - 1] - column)),
            Math.Min(high, low + Math.Max(0, column - matrix.Indices[low])));
        while (low < high)
        {
            long middle = low + ((high - low) / 2);
            (low, high) = matrix.Indices[middle] < column ? (middle + 1, high) : (low, middle);
        }

        return low;
    }

    public static double Entry(in JacobianView matrix, int row, long column)
    {
        long place = Seek(matrix, row, column);
        return place < matrix.Offsets[row + 1] && matrix.Indices[place] == column ? matrix.Values[place] : 0;
    }

    /// <summary>Returns the matrix itself if it is in form already, and otherwise a sorted copy with repeats added up.</summary>
    public JacobianView Canonical(in JacobianView matrix, string name, long variables, int rows, Arena arena)
    {
        CheckOffsets(matrix, name, rows);
        bool ascending = true;
        for (int row = 0; row < rows; row++)
        {
            long start = matrix.Offsets[row], end = matrix.Offsets[row + 1];
            if (start == end)
            {
                continue;
            }

            bool ascends = matrix.Indices.Wide
                ? Ascends((long*)matrix.Indices.Data + start, end - start)
                : Ascends((int*)matrix.Indices.Data + start, end - start);
            ascending &= ascends;
            for (long k = start; k < end; k += ascends ? Math.Max(1, end - start - 1) : 1)
            {
                if ((ulong)matrix.Indices[k] >= (ulong)variables)
                {
                    long origin = matrix.Indices.Origin;
                    throw Fault.Argument(
                        $"{name}: indices[{k}] in row {row} is {matrix.Indices[k] + origin}; " +
                        $"expected {origin} to {variables - 1 + origin}");
                }
            }
        }

        return ascending ? matrix : Sorted(matrix, name, rows, arena);
    }

    public static void CheckOffsets(in JacobianView matrix, string name, int rows)
    {
        long origin = matrix.Offsets.Origin, previous = 0;
        for (int row = 0; row <= rows; row++)
        {
            long offset = matrix.Offsets[row], most = row == 0 ? 0 : matrix.Entries;
            if (offset < previous || offset > most)
            {
                throw Fault.Argument($"{name}: offsets[{row}] is {offset + origin}; expected {previous + origin} to {most + origin}");
            }

            previous = offset;
        }
    }

    private static bool Ascends<T>(T* columns, long count)
        where T : unmanaged, IBinaryInteger<T>
    {
        long k = 0;
        Vector<T> ascending = Vector<T>.AllBitsSet;
        for (; k + Vector<T>.Count < count; k += Vector<T>.Count)
        {
            ascending &= Vector.LessThan(Vector.Load(columns + k), Vector.Load(columns + k + 1));
        }

        while (k + 1 < count && columns[k] < columns[k + 1])
        {
            k++;
        }

        return k + 1 >= count && ascending == Vector<T>.AllBitsSet;
    }

    private JacobianView Sorted(in JacobianView matrix, string name, int rows, Arena arena)
    {
        arena.Reserve(ref offsets, rows + 1);
        arena.Reserve(ref indices, matrix.Offsets[rows]);
        arena.Reserve(ref values, matrix.Offsets[rows]);
        long kept = 0;
        for (int row = 0; row < rows; row++)
        {
            long from = matrix.Offsets[row], count = matrix.Offsets[row + 1] - from, start = kept;
            if (count > int.MaxValue)
            {
                throw Fault.Of(Error.Limit, $"{name}: row {row} is unsorted and has {count} entries; the limit is {int.MaxValue}");
            }

            for (long k = 0; k < count; k++)
            {
                (indices[start + k], values[start + k]) = (matrix.Indices[from + k], matrix.Values[from + k]);
            }

            new Span<long>(indices.Data + start, (int)count).Sort(new Span<double>(values.Data + start, (int)count));
            for (long k = start; k < start + count; k++)
            {
                if (kept > start && indices[kept - 1] == indices[k])
                {
                    values[kept - 1] += values[k];
                }
                else
                {
                    (indices[kept], values[kept]) = (indices[k], values[k]);
                    kept++;
                }
            }

            offsets[row + 1] = kept;
        }

        return new JacobianView
        {
            Layout = Layout.Csr,
            Values = new VectorView(values.Data),
            Offsets = new IndexView(offsets.Data, true, 0),
            Indices = new IndexView(indices.Data, true, 0),
            Entries = kept,
        };
    }
}
