using System.Numerics;
using PgdNative.Support;

namespace PgdNative.Passes.Cpu;

/// <summary>
/// Detects independent rows, and records which row owns each variable, so that a pass costs O(n) for any m. A tile with
/// one owner points into the caller's matrix; only shared tiles are copied.
/// </summary>
internal unsafe struct Ownership
{
    public const int Nobody = -1, Several = -2;

    private Block<Claim> claims;
    private Block<int> owners;
    private Block<double> values;
    private long variables;

    public readonly ref readonly Claim this[long tile] => ref claims[tile];

    public readonly ScatteredRows Scattered(in Tile tile) => new(owners.Data + tile.Start, values.Data + tile.Start);

    /// <summary>For a variable that some row has an entry for.</summary>
    public readonly (int Row, double Value) EntryOf(long variable)
    {
        ref readonly Claim claim = ref claims[variable / Tile.FullLength];
        return claim.Row == Several
            ? (owners[variable], values[variable])
            : (claim.Row, claim.First[variable % Tile.FullLength * claim.Stride]);
    }

    /// <summary>Returns false as soon as two rows have a nonzero in the same column.</summary>
    public bool TryBuild(in JacobianView matrix, long n, int rows, double* scratch, Arena arena)
    {
        variables = n;
        long tiles = Tile.CountFor(n);
        arena.Reserve(ref claims, tiles);
        for (long tile = 0; tile < tiles; tile++)
        {
            claims[tile].Row = Nobody;
        }

        return matrix.Layout == Layout.Csr ? TryClaimSparse(matrix, rows, arena) : TryClaimDense(matrix, rows, scratch, arena);
    }

    private static bool AnyNonzero(double* a, double* b, int length)
    {
        for (nint i = 0; i < length; i += Lane.Width)
        {
            if (!Vector.EqualsAll(Lane.Unless(Lane.Equal(Lane.Load(b + i), default), Lane.Load(a + i)), default))
            {
                return true;
            }
        }

        return false;
    }

    private bool TryClaimDense(in JacobianView matrix, int rows, double* scratch, Arena arena)
    {
        long stride = matrix.ColumnStride;
        for (long index = 0; index < Tile.CountFor(variables); index++)
        {
            for (int row = 0; row < rows; row++)
            {
                Tile tile = Tile.At(index, variables, scratch);
                VectorView first = matrix.Row(row).From(tile.Start * stride);
                double* entries = tile.ReadFrom(first, stride);
                ref Claim claim = ref claims[index];
                if (!AnyNonzero(entries, entries, tile.Length))
                {
                    continue;
                }

                if (claim.Row == Nobody)
                {
                    claim = new Claim(row, first, stride);
                    continue;
                }

                // Most coupled matrices show it here, before anything is allocated.
                if (claim.Row != Several && AnyNonzero(entries, tile.ReadFrom(claim.First, claim.Stride), tile.Length))
                {
                    return false;
                }

                Share(index, arena);
                for (int i = 0; i < tile.Count; i++)
                {
                    if (!TryOwn(tile.Start + i, row, entries[i]))
                    {
                        return false;
                    }
                }
            }
        }

        return true;
    }

    private bool TryClaimSparse(in JacobianView matrix, int rows, Arena arena)
    {
        IndexView columns = matrix.Indices;
        VectorView entries = matrix.Values;
        for (int row = 0; row < rows; row++)
        {
            for (long k = matrix.Offsets[row], end = matrix.Offsets[row + 1]; k < end;)
            {
                long index = columns[k] / Tile.FullLength;
                Tile tile = Tile.At(index, variables, null);
                long tileEnd = tile.Start + tile.Count;
                if (claims[index].Row == Nobody && k + tile.Count <= end && columns[k + tile.Count - 1] == tileEnd - 1)
                {
                    claims[index] = new Claim(row, entries.From(k), 1);
                    k += tile.Count;
                    continue;
                }

                Share(index, arena);
                long start = columns[k], run = Math.Min(end - k, tileEnd - start);
                if (!entries.Single && columns[k + run - 1] == start + run - 1
                    && TryOwnRun(start, (int)run, row, (double*)entries.Data + k))
                {
                    k += run;
                }

                for (long column; k < end && (column = columns[k]) < tileEnd; k++)
                {
                    if (!TryOwn(column, row, entries[k]))
                    {
                        return false;
                    }
                }
            }
        }

        return true;
    }

    /// <summary>Turns a tile into one that lists an owner for each variable. A zero entry may have any owner.</summary>
    private void Share(long index, Arena arena)
    {
        Claim claim = claims[index];
        if (claim.Row == Several)
        {
            return;
        }

        arena.Reserve(ref owners, Tile.Pad(variables));
        arena.Reserve(ref values, Tile.Pad(variables));
        Tile tile = Tile.At(index, variables, null);
        new Span<int>(owners.Data + tile.Start, tile.Length).Fill(Math.Max(claim.Row, 0));
        new Span<double>(values.Data + tile.Start, tile.Length).Clear();
        for (int i = 0; claim.Row != Nobody && i < tile.Count; i++)
        {
            values[tile.Start + i] = claim.First[i * claim.Stride];
        }

        claims[index].Row = Several;
    }

    private readonly bool TryOwn(long column, int row, double entry)
    {
        if (entry == 0)
        {
            return true;
        }

        bool free = values[column] == 0;
        (owners[column], values[column]) = (row, entry);
        return free;
    }

    /// <summary>Takes neighbouring variables all at once, if none of them has an owner yet.</summary>
    private readonly bool TryOwnRun(long start, int count, int row, double* entries)
    {
        if (new Span<long>(values.Data + start, count).ContainsAnyExcept(0))
        {
            return false;
        }

        new Span<int>(owners.Data + start, count).Fill(row);
        new Span<double>(entries, count).CopyTo(new Span<double>(values.Data + start, count));
        return true;
    }

    /// <summary>Who owns a tile and, if it is one row, where its entries lie.</summary>
    public record struct Claim(int Row, VectorView First, long Stride);
}
