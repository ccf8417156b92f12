using System.Runtime.CompilerServices;
using static PgdNative.Passes.Lane;

namespace PgdNative.Passes.Cpu;

/// <summary>The Jacobian as the loop over a tile sees it. <see cref="RowWork"/> says what each member computes.</summary>
internal unsafe interface ITileRows
{
    Real Pull(nint i);

    Real AbsolutePull(nint i);

    void Add(nint i, Real p, Real q);

    void AddSize(nint i, Real r);

    /// <summary>Ends the tile.</summary>
    void Flush(Totals* totals, RowWork work);
}

/// <summary>One row, with its sums in registers.</summary>
[method: MethodImpl(Inline)]
internal unsafe struct OneRow(int row, double* values, double multiplier) : ITileRows
{
    public readonly int Row = row;

    private readonly Real multiplier = All(multiplier);
    private Real dot, magnitude, diagonal, size;

    [MethodImpl(Inline)]
    public readonly Real Entries(nint i) => Load(values + i);

    [MethodImpl(Inline)]
    public readonly Real Pull(nint i) => multiplier * Entries(i);

    [MethodImpl(Inline)]
    public readonly Real AbsolutePull(nint i) => Abs(Pull(i));

    [MethodImpl(Inline)]
    public void Add(nint i, Real p, Real q)
    {
        Real a = Entries(i);
        dot = MulAdd(a, p, dot);
        magnitude += Abs(a * p);
        diagonal = MulAdd(a * q, a, diagonal);
    }

    [MethodImpl(Inline)]
    public void AddSize(nint i, Real r) => size = MulAdd(Abs(Entries(i)), r, size);

    [MethodImpl(Inline)]
    public readonly void Flush(Totals* totals, RowWork work)
    {
        if ((work & RowWork.Sums) != 0)
        {
            totals->Dot[Row] += Sum(dot);
            totals->Magnitude[Row] += Sum(magnitude);
            totals->Diagonal[Row] += Sum(diagonal);
        }

        if ((work & RowWork.Sizes) != 0)
        {
            totals->Size[Row] += Sum(size);
        }
    }
}

/// <summary>Two rows, the first with the lower number, with their sums in registers.</summary>
[method: MethodImpl(Inline)]
internal unsafe struct TwoRows(OneRow first, OneRow second) : ITileRows
{
    private OneRow first = first, second = second;
    private Real cross;

    [MethodImpl(Inline)]
    public readonly Real Pull(nint i) => first.Pull(i) + second.Pull(i);

    [MethodImpl(Inline)]
    public readonly Real AbsolutePull(nint i) => first.AbsolutePull(i) + second.AbsolutePull(i);

    [MethodImpl(Inline)]
    public void Add(nint i, Real p, Real q)
    {
        cross = MulAdd(first.Entries(i) * q, second.Entries(i), cross);
        first.Add(i, p, q);
        second.Add(i, p, q);
    }

    [MethodImpl(Inline)]
    public void AddSize(nint i, Real r)
    {
        first.AddSize(i, r);
        second.AddSize(i, r);
    }

    [MethodImpl(Inline)]
    public readonly void Flush(Totals* totals, RowWork work)
    {
        first.Flush(totals, work);
        second.Flush(totals, work);
        if ((work & RowWork.Sums) != 0 && totals->HasCross)
        {
            totals->Cross(second.Row)[first.Row] += Sum(cross);
        }
    }
}

/// <summary>
/// Any number of rows. The loop trades vectors with them through scratch memory: <see cref="ManyRows"/> or
/// <see cref="ScatteredRows"/> fills the pulls before it, and takes the sums after it.
/// </summary>
internal readonly unsafe struct BufferedRows : ITileRows
{
    public readonly double* Pulls, AbsolutePulls, P, Q, R;

    public BufferedRows(ref Tile tile)
    {
        Pulls = tile.Take();
        AbsolutePulls = tile.Take();
        P = tile.Take();
        Q = tile.Take();
        R = tile.Take();
    }

    [MethodImpl(Inline)]
    public Real Pull(nint i) => Load(Pulls + i);

    [MethodImpl(Inline)]
    public Real AbsolutePull(nint i) => Load(AbsolutePulls + i);

    [MethodImpl(Inline)]
    public void Add(nint i, Real p, Real q)
    {
        Store(P + i, p);
        Store(Q + i, q);
    }

    [MethodImpl(Inline)]
    public void AddSize(nint i, Real r) => Store(R + i, r);

    public void Flush(Totals* totals, RowWork work)
    {
    }
}
