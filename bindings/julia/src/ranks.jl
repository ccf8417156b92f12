"""
    PgdNative.Ranks(reduce!, rank, ranks; local_ranks=ranks)

Pass this as `comm` when each of `ranks` processes or threads (never two tasks on one thread) holds a
slice of the design. `rank` counts from 0, as in MPI. x, df, the bounds and the columns of the Jacobian are then local;
f, g and b are global; and every call that takes `comm`, and `step!`, is collective.

`reduce!(sums, maxima)` replaces two vectors, either of which may be empty, by their sums and their maxima over all
ranks, with the same bits on each. `local_ranks` is how many of the ranks share this machine's cores.
"""
struct Ranks
    reduce!::Any
    rank::Int
    ranks::Int
    local_ranks::Int
    Ranks(reduce!, rank::Integer, ranks::Integer; local_ranks::Integer=ranks) = new(reduce!, rank, ranks, local_ranks)
end

Base.show(io::IO, comm::Ranks) = print(io, "Ranks(rank ", comm.rank, " of ", comm.ranks, ")")

# Owns one pgd_solver, and is the `user` of its reduction.
mutable struct Solver
    handle::Ptr{Cvoid}
    comm::Union{Nothing,Ranks}
    guard::Guard

    function Solver(n, m, comm)
        handle = Ref(C_NULL)
        if pgd_create(n, m, handle) != PGD_OK
            GC.gc() # Abandoned optimizers are small to Julia, but may hold all of the library's memory or handles.
            check(pgd_create(n, m, handle))
        end
        solver = finalizer(close, new(handle[], comm, Guard()))
        if comm !== nothing
            check(pgd_set_ranks(solver, comm.rank, comm.ranks, comm.local_ranks, reduce_pointer(), pointer_from_objref(solver)))
        end
        return solver
    end
end

# With this, ccall preserves the solver itself for the length of each call.
Base.unsafe_convert(::Type{Ptr{Cvoid}}, solver::Solver) = solver.handle

function Base.close(solver::Solver)
    check(pgd_destroy(solver))
    solver.handle = C_NULL
    return nothing
end

Base.deepcopy_internal(::Solver, ::IdDict) =
    throw(ArgumentError("an Optimizer cannot be copied: make another, and call PgdNative.load!(new, PgdNative.save(old))"))

function call_reduce(user::Ptr{Cvoid}, values::Ptr{Float64}, sums::Int64, maxima::Int64)::Int32
    solver = unsafe_pointer_to_objref(user)::Solver
    guarded(solver.guard) do
        solver.comm.reduce!(unsafe_wrap(Array, values, sums), unsafe_wrap(Array, values + sums * sizeof(Float64), maxima))
        0
    end
end

reduce_pointer() = @cfunction(call_reduce, Int32, (Ptr{Cvoid}, Ptr{Float64}, Int64, Int64))

# Makes a call that may reach the other ranks. A callback's exception comes before the error that it caused.
function collective(call, solver::Solver, guards::Guard...)
    (solver.comm === nothing && isempty(guards) ? disable_sigint : calling_back)() do
        code = call()
        foreach(throw_caught, (guards..., solver.guard))
        check(code)
    end
end

# If `prepare` throws, takes this rank's place in the collective call that follows, so that the others do not wait.
function or_refuse(prepare, solver::Solver)
    try
        return prepare()
    catch exception
        solver.comm === nothing || calling_back(() -> pgd_refuse(solver, replace(sprint(showerror, exception), '\0' => ' ')))
        rethrow()
    end
end

# Collective. For each flag, whether any rank raises it.
function anywhere(comm, flags...)
    votes = Float64[flags...]
    comm === nothing || comm.reduce!(Float64[], votes)
    return votes .> 0
end

# Collective. An exception in `work` on one rank becomes an exception on all.
together(work, ::Nothing) = work()
together(work, comm) = throw(ArgumentError("comm must be a PgdNative.Ranks, not $(typeof(comm))"))

function together(work, comm::Ranks)
    witness = Solver(0, 0, comm)
    try
        result = or_refuse(work, witness)
        collective(() -> pgd_refuse(witness, C_NULL), witness)
        return result
    finally
        close(witness)
    end
end
