using System.Runtime.CompilerServices;
using PgdNative.Passes.Formulas;
using static PgdNative.Passes.Lane;

namespace PgdNative.Passes.Cpu;

/// <summary><see cref="Sweeps.Survey"/>.</summary>
internal readonly unsafe struct SurveyPass(VectorView point) : ITilePass
{
    public static RowWork Work => RowWork.Sums | RowWork.Sizes;

    [MethodImpl(MethodImplOptions.NoInlining)]
    public void Visit<TRows, TDomain, TVariable>(ref Tile tile, in TRows tileRows, in TDomain tileDomain, Totals* totals)
        where TRows : struct, ITileRows
        where TDomain : struct, ITileDomain<TVariable>
        where TVariable : struct, IVariable
    {
        double* z = tile.Read(point);
        (TRows rows, TDomain domain) = (tileRows, tileDomain);
        Real squaredDistance = default;
        for (nint i = 0, end = tile.Length; i < end; i += Width)
        {
            TVariable variable = domain.At(i);
            Real clipped = Clip(Load(z + i), variable.Lower, variable.Upper), outside = Load(z + i) - clipped;
            squaredDistance += variable.Weighted(outside * outside);
            rows.Add(i, clipped, variable.PerWeight(All(1)));
            rows.AddSize(i, All(1));
        }

        rows.Flush(totals, Work);
        totals->Scalars[0] += Sum(squaredDistance);
    }
}

/// <summary><see cref="Sweeps.Rebase"/>, or with <paramref name="clip"/>, the commit of a projection.</summary>
internal readonly unsafe struct NearestPass(VectorView point, VectorView result, bool clip) : ITilePass
{
    public static RowWork Work => RowWork.Pull;

    [MethodImpl(MethodImplOptions.NoInlining)]
    public void Visit<TRows, TDomain, TVariable>(ref Tile tile, in TRows tileRows, in TDomain tileDomain, Totals* totals)
        where TRows : struct, ITileRows
        where TDomain : struct, ITileDomain<TVariable>
        where TVariable : struct, IVariable
    {
        var trial = new NearestTrial(tile.Read(point), 1);
        double* x = tile.Target(result);
        (TRows rows, TDomain domain) = (tileRows, tileDomain);
        bool clipped = clip;
        for (nint i = 0, end = tile.Length; i < end; i += Width)
        {
            TVariable variable = domain.At(i);
            Move move = trial.At(i, variable, rows.Pull(i));
            Store(x + i, clipped ? move.Destination(variable) : move.Wanted);
        }

        tile.Write(result, x);
    }
}

/// <summary><see cref="Sweeps.Blend"/>.</summary>
internal readonly unsafe struct BlendPass(VectorView from, VectorView to, double share, VectorView result) : ITilePass
{
    public static RowWork Work => RowWork.None;

    [MethodImpl(MethodImplOptions.NoInlining)]
    public void Visit<TRows, TDomain, TVariable>(ref Tile tile, in TRows tileRows, in TDomain tileDomain, Totals* totals)
        where TRows : struct, ITileRows
        where TDomain : struct, ITileDomain<TVariable>
        where TVariable : struct, IVariable
    {
        double* start = tile.Read(from), finish = tile.Read(to), x = tile.Target(result);
        for (nint i = 0, end = tile.Length; i < end; i += Width)
        {
            TVariable variable = tileDomain.At(i);
            Real blend = Load(start + i) + (share * (Load(finish + i) - Load(start + i)));
            Store(x + i, Clip(blend, variable.Lower, variable.Upper));
        }

        tile.Write(result, x);
    }
}
