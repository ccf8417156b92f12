# Makes it safe for the library to call Julia back.
#
# No exception may cross the library's frames, not even Ctrl-C. And a callback may yield, if only to print, while the
# library expects what C would do: that a call stays on its thread, and that a thread's calls end last in, first out.

const FAILED = -1

# For each thread, the tasks that are inside a call which calls back, oldest first.
const CALLERS = Dict{Int,Vector{Task}}()
const TURN = Threads.Condition()

callers() = get!(() -> Task[], CALLERS, Threads.threadid())

function calling_back(call)
    task = current_task()
    task.sticky = true
    disable_sigint() do
        lock(() -> push!(callers(), task), TURN)
        try
            call()
        finally
            lock(TURN) do
                deleteat!(callers(), findlast(==(task), callers()))
                notify(TURN)
            end
        end
    end
end

function await_turn()
    lock(TURN) do
        while current_task() in callers() && last(callers()) !== current_task()
            wait(TURN)
        end
    end
end

# Keeps the first exception of a callback until the library has returned.
mutable struct Guard
    caught::Union{Nothing,Tuple{Any,Any}}
    Guard() = new(nothing)
end

keep!(guard, exception) = guard.caught === nothing && (guard.caught = (exception, catch_backtrace()))

function guarded(work, guard::Guard)::Int32
    reply = try
        work()
    catch exception
        keep!(guard, exception)
        FAILED
    end
    while true
        try
            await_turn()
            return guard.caught === nothing ? reply : FAILED
        catch exception
            keep!(guard, exception)
        end
    end
end

function throw_caught(guard::Guard)
    guard.caught === nothing && return nothing
    (exception, backtrace), guard.caught = guard.caught, nothing
    try
        throw(CapturedException(exception, backtrace))
    catch # The caller gets the exception itself, and its cause shows where in the callback it arose.
        throw(exception)
    end
end
