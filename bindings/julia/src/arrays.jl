# Checks shapes, and copies an array only if the library cannot read it where it is.

const Precision = Union{Float64,Float32}

precision_of(x) = eltype(x) === Float32 ? Float32 : Float64

ispacked(x) = x isa StridedArray && strides(x) == cumprod((1, size(x)...))[1:end-1]

packed(::Type{T}, x::AbstractArray) where {T} = eltype(x) === T && ispacked(x) ? x : copyto!(Array{T}(undef, size(x)), x)

reals(name, x::AbstractArray{<:Real}) = x
reals(name, x::Real) = [x]
reals(name, x::Tuple{Vararg{Real}}) = Float64[x...]
reals(name, x::AbstractArray{Any}) = all(entry -> entry isa Real, x) ? x : unreal(name, x)
reals(name, x) = unreal(name, x)
unreal(name, x) = throw(ArgumentError("$name must hold real numbers, not $(typeof(x))"))

number(name, x::Real) = Float64(x)
number(name, x) = throw(ArgumentError("$name must be a real number, not $(typeof(x))"))

extents(shape) = filter(!=(1), shape)

# A flat array suits any shape of its length. A grid must be laid out the same: its transpose would be silently wrong.
fits(given, shape) =
    prod(given) == prod(shape) && (length(extents(given)) <= 1 || length(extents(shape)) <= 1 || extents(given) == extents(shape))

check_shape(name, given, shape) = fits(given, shape) || throw(DimensionMismatch("$name must have size $shape, not $given"))

function input(name, value, shape, ::Type{T}=Float64) where {T}
    array = value === nothing && prod(shape) == 0 ? T[] : reals(name, value)
    prod(shape) == 0 && isempty(array) || check_shape(name, size(array), shape)
    return packed(T, array)
end

# Whether writing to x reaches the caller's memory, and cannot fail halfway.
function writable(x)
    structured = parentmodule(typeof(x)) === LinearAlgebra && !(x isa Union{Adjoint,Transpose})
    return x isa StridedArray || (x isa AbstractArray && !structured && parent(x) !== x && writable(parent(x)))
end

function updatable(name, x)
    eltype(x) <: Precision && isconcretetype(eltype(x)) && writable(x) && return packed(eltype(x), x)
    throw(ArgumentError("$name is changed in place, so it must be a dense array or view of Float64 or Float32, not $(typeof(x))"))
end

fresh(name, x) = (array = reals(name, x); copyto!(Array{precision_of(array)}(undef, size(array)), array))

write_back!(x, design) = design === x ? x : copyto!(x, design)
