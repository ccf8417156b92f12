using PgdNative.Passes.Cpu;
using PgdNative.Support;

namespace PgdNative.Passes.Gpu;

/// <summary>Brings a Jacobian to a <see cref="Form"/> that the kernels read: in place if it is on the device, else by copying.</summary>
internal sealed unsafe class DeviceMatrix(Heap heap, Launcher launcher, Arena arena)
{
    private Launch shape;
    private Region values, offsets, indices, owners, owned;
    private Block<byte> hostValues, hostOffsets, hostIndices;
    private SparseRows sorted;
    private long entries;

    /// <summary>The sizes and the matrix, for a kernel's other arguments to be added to.</summary>
    public ref readonly Launch Shape => ref shape;

    public bool Coupled { get; private set; }

    private long Variables => shape.Variables;

    private int Rows => (int)shape.Rows;

    /// <summary>Forgets the memory that the arena has freed.</summary>
    public void Recycle() => (hostValues, hostOffsets, hostIndices, sorted) = (default, default, default, default);

    public void Open(long n, int m)
    {
        shape = new Launch { Variables = n, Rows = m };
        (values, offsets, indices, owners, owned, entries, Coupled) = (default, default, default, default, default, 0, false);
    }

    public Work PerVariable(int width) => new(1, Variables, width);

    public Work PerRow(int width) => new(Rows, entries / Math.Max(Rows, 1), width);

    /// <summary>Independent rows have no products to add up.</summary>
    public Work PerPair() => PerRow(1) with { Items = Coupled ? (long)Rows * (Rows - 1) / 2 : 0 };

    /// <inheritdoc cref="Backend.Bind"/>
    public void Bind(in JacobianView matrix, string name)
    {
        (shape, Coupled) = (new Launch { Variables = Variables, Rows = Rows }, false);
        if (Rows == 0)
        {
            return;
        }

        if (matrix.Layout != Layout.Csr)
        {
            BindDense(matrix);
            launcher.Reserve(PerVariable(1).Results);
            Coupled = Rows > 1 && launcher.Any(Kernel.InspectColumns, shape, PerVariable(1));
            return;
        }

        if (!heap.IsBorrowing || !TryBindSparseInPlace(matrix, name))
        {
            UploadSparse(sorted.Canonical(heap.IsBorrowing ? Fetch() : matrix, name, Variables, Rows, arena));
        }

        heap.Reserve(ref owners, Variables * sizeof(int));
        heap.Reserve(ref owned, Variables * sizeof(double));
        (shape.Owners, shape.Owned) = (owners.As(sizeof(int)), owned.As(sizeof(double)));
        launcher.Reserve(Math.Max(PerVariable(1).Results, PerRow(1).Results));
        launcher.Any(Kernel.InspectColumns, shape, PerVariable(1));
        Inspect(Inspection.Claim);
        Coupled = Inspect(Inspection.Verify);
        shape.Form = Coupled ? Form.Sparse : Form.Owned;
    }

    /// <summary>A copy of the bound matrix on the host, to sort it or to name what is wrong with it.</summary>
    public JacobianView Fetch()
    {
        bool dense = shape.Form == Form.Dense, wide = shape.Offsets.Width == sizeof(long);
        (long lowest, long count) = dense ? Span(shape.RowStride, shape.ColumnStride) : (0, entries);
        var first = new VectorView(Download(shape.Values, lowest, count, ref hostValues), shape.Values.Width == sizeof(float));
        return dense
            ? new JacobianView { Values = first.From(-lowest), RowStride = shape.RowStride, ColumnStride = shape.ColumnStride }
            : new JacobianView
            {
                Layout = Layout.Csr,
                Values = first,
                Offsets = new IndexView(Download(shape.Offsets, 0, Rows + 1, ref hostOffsets), wide, (int)shape.IndexOrigin),
                Indices = new IndexView(Download(shape.Indices, 0, entries, ref hostIndices), wide, (int)shape.IndexOrigin),
                Entries = entries,
            };
    }

    private void BindDense(in JacobianView matrix)
    {
        int width = matrix.Values.ElementSize;
        (long lowest, long count) = Span(matrix.RowStride, matrix.ColumnStride);
        (shape.RowStride, shape.ColumnStride, entries) = (matrix.RowStride, matrix.ColumnStride, Rows * Variables);
        if (matrix.Layout == Layout.Dense && (heap.IsBorrowing || count <= entries))
        {
            shape.Values = heap.IsBorrowing
                ? heap.Borrowed(matrix.Values.Data, width)
                : Upload(matrix.Values.From(lowest).Data, count, width, ref values) with { Offset = -lowest };
            return;
        }

        // Rows that lie apart are packed.
        heap.Reserve(ref values, entries * width);
        (shape.Values, shape.RowStride, shape.ColumnStride) = (values.As(width), Variables, 1);
        for (int row = 0; row < Rows; row++)
        {
            if (heap.IsBorrowing)
            {
                heap.Copy(heap.Borrowed(matrix.Row(row).Data, width), shape.Values, row * Variables, Variables);
            }
            else
            {
                heap.Write(Packed(matrix.Row(row), matrix.ColumnStride), shape.Values, row * Variables, Variables);
            }
        }
    }

    private void* Packed(VectorView row, long stride)
    {
        if (stride == 1)
        {
            return row.Data;
        }

        int width = row.ElementSize;
        arena.Reserve(ref hostValues, Variables * width);
        for (long i = 0; i < Variables; i++)
        {
            Buffer.MemoryCopy(row.From(i * stride).Data, hostValues.Data + (i * width), width, width);
        }

        return hostValues.Data;
    }

    /// <summary>Returns false if an index is out of order or out of range. Of the matrix, only the offsets come to the host.</summary>
    private bool TryBindSparseInPlace(in JacobianView matrix, string name)
    {
        int width = matrix.Offsets.ElementSize;
        shape.Offsets = heap.Borrowed(matrix.Offsets.Data, width);
        JacobianView outline = matrix;
        outline.Offsets = new IndexView(Download(shape.Offsets, 0, Rows + 1, ref hostOffsets), matrix.Offsets.Wide, matrix.Offsets.Origin);
        SparseRows.CheckOffsets(outline, name, Rows);
        DescribeSparse(outline);
        if (entries > 0)
        {
            (shape.Values, shape.Indices) =
                (heap.Borrowed(matrix.Values.Data, matrix.Values.ElementSize), heap.Borrowed(matrix.Indices.Data, width));
        }

        launcher.Reserve(PerRow(1).Results);
        return !Inspect(Inspection.Order);
    }

    private void UploadSparse(in JacobianView matrix)
    {
        DescribeSparse(matrix);
        shape.Values = Upload(matrix.Values.Data, entries, matrix.Values.ElementSize, ref values);
        shape.Offsets = Upload(matrix.Offsets.Data, Rows + 1, matrix.Offsets.ElementSize, ref offsets);
        shape.Indices = Upload(matrix.Indices.Data, entries, matrix.Indices.ElementSize, ref indices);
    }

    private void DescribeSparse(in JacobianView matrix) =>
        (shape.Form, shape.RowStride, shape.ColumnStride, shape.IndexOrigin, entries) =
            (Form.Sparse, 0, 1, matrix.Offsets.Origin, matrix.Offsets[Rows]);

    private bool Inspect(Inspection inspection) => launcher.Any(Kernel.InspectRows, shape with { Mode = (long)inspection }, PerRow(1));

    /// <summary>The elements that a dense matrix spans, counted from its first entry.</summary>
    private (long Lowest, long Count) Span(long rowStride, long columnStride)
    {
        long down = rowStride * (Rows - 1), across = columnStride * (Variables - 1);
        return (Math.Min(down, 0) + Math.Min(across, 0), Math.Abs(down) + Math.Abs(across) + 1);
    }

    private Operand Upload(void* source, long count, int width, ref Region region)
    {
        heap.Reserve(ref region, count * width);
        heap.Write(source, region.As(width), 0, count);
        return region.As(width);
    }

    private void* Download(in Operand array, long first, long count, ref Block<byte> block)
    {
        arena.Reserve(ref block, count * array.Width);
        heap.Read(array, first, count, block.Data);
        return block.Data;
    }
}
