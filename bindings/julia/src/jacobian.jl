# Describes a Jacobian to the library, in place wherever its memory allows.

# The view's pointers are valid while this object is preserved.
mutable struct Jacobian
    view::pgd_jacobian
    memory::Any
end

type_code(T) = T === Float64 ? PGD_FLOAT64 : T === Float32 ? PGD_FLOAT32 : T === Int32 ? PGD_INT32 : PGD_INT64

function dense(layout, T, values, row_stride, column_stride, memory=values)
    view = pgd_jacobian(sizeof(pgd_jacobian), layout, type_code(T), pointer(values), row_stride, column_stride, C_NULL, C_NULL, 0, PGD_INT32, 0)
    return Jacobian(view, (values, memory))
end

function compressed(values, indices, offsets)
    T, I = precision_of(values), eltype(indices) === Int32 ? Int32 : Int64
    values, indices, offsets = packed(T, values), packed(I, indices), packed(I, offsets)
    view = pgd_jacobian(sizeof(pgd_jacobian), PGD_CSR, type_code(T), pointer(values), 0, 0, pointer(offsets), pointer(indices),
                        min(length(values), length(indices)), type_code(I), 1)
    return Jacobian(view, (values, indices, offsets))
end

const Flipped{M} = Union{Adjoint{<:Real,<:M},Transpose{<:Real,<:M}}

is_sparse(A) = A isa Union{AbstractSparseArray,Diagonal,Bidiagonal,Tridiagonal,SymTridiagonal} || (parent(A) !== A && is_sparse(parent(A)))

# The columns of S are the rows of the Jacobian, which is CSR as it stands.
by_columns(S::SparseMatrixCSC) = compressed(nonzeros(S), rowvals(S), S.colptr)

function matrix(A)
    A isa Flipped{SparseMatrixCSC} && return by_columns(parent(A))
    is_sparse(A) && return by_columns(copy(transpose(sparse(A))))
    A isa Flipped{StridedMatrix{<:Precision}} && return dense(PGD_DENSE, eltype(A), parent(A), reverse(strides(parent(A)))...)
    values = A isa StridedMatrix{<:Precision} ? A : packed(precision_of(A), A)
    return dense(PGD_DENSE, eltype(values), values, strides(values)...)
end

function one_row(name, row, shape)
    row isa SparseVector || return rows(name, (row,), shape)
    check_shape(name, size(row), shape)
    indices = SparseArrays.nonzeroinds(row)
    return compressed(nonzeros(row), indices, eltype(indices)[1, nnz(row)+1])
end

function rows(name, gradients, shape)
    T = all(row -> eltype(row) === Float32, gradients) ? Float32 : Float64
    arrays = [input(length(gradients) == 1 ? name : "each gradient in $name", row, shape, T) for row in gradients]
    return dense(PGD_ROWS, T, Ptr{T}[pointer(row) for row in arrays], 0, 0, arrays)
end

function jacobian(name, A, m, shape)
    n = prod(shape)
    m == 0 && (A === nothing || isempty(A)) && return dense(PGD_DENSE, Float64, Float64[], 0, 0)
    if A isa Union{AbstractVector,Tuple} && !isempty(A) && first(A) isa AbstractArray
        length(A) == m || throw(DimensionMismatch("$name must hold $m gradients, not $(length(A))"))
        all(row -> row isa SparseVector && length(row) == n, A) && return by_columns(hcat(A...))
        return rows(name, A, shape)
    end
    A = reals(name, A)
    m == 1 && A isa Flipped{AbstractVector} && return one_row(name, parent(A), shape)
    size(A) == (m, n) && return matrix(A)
    m == 1 && length(A) == n && return one_row(name, A, shape)
    advice = size(A) == (n, m) ? "; pass its transpose, which costs no copy" : ""
    throw(DimensionMismatch("$name must have size $((m, n)), not $(size(A))$advice"))
end
