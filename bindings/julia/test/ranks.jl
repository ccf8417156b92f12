# Each rank is a thread, and channels carry the reduction.
function on_ranks(work, slices)
    count = length(slices)
    mail = [Channel{Any}(Inf) for _ in 1:count, _ in 1:count]
    results = Vector{Any}(undef, count)
    Threads.@threads :static for k in 1:count
        function reduce!(sums, maxima)
            foreach(box -> put!(box, (copy(sums), copy(maxima))), mail[k, :])
            parts = take!.(mail[:, k])
            sums .= sum(first, parts)
            maxima .= max.(last.(parts)...)
        end
        results[k] = work(Ranks(reduce!, k - 1, count), slices[k])
    end
    return results
end

# Without other ranks, the reduction has nothing to do.
alone(reduce! =(sums, maxima) -> nothing) = Ranks(reduce!, 0, 1)

@testset "one rank" begin
    @test steps(Optimizer(6, 2; comm=alone()), copy(START), 3) == steps(Optimizer(6, 2), copy(START), 3)
    broken = Ref(false)
    optimizer = Optimizer(6, 2; comm=alone((sums, maxima) -> broken[] && throw(:own)))
    broken[] = true
    @test thrown(() -> steps(optimizer, copy(START), 1)) === :own
    broken[] = false
    @test step!(optimizer, copy(START), quartic(START)..., linear(START)...).reductions > 0
    @test occursin("comm must be a PgdNative.Ranks", complaint(() -> Optimizer(6, 2; comm=0)))
    @test occursin("rank is 2", complaint(() -> Optimizer(6, 2; comm=Ranks(identity, 2, 2))))
end

function whole(comm, slice, x)
    gathered = zeros(6)
    gathered[slice] = x
    comm.reduce!(gathered, Float64[])
    return gathered
end

sliced(call, comm, slice) = x -> ((value, slopes) = call(whole(comm, slice, x)); (value, slopes isa Vector ? slopes[slice] : slopes[:, slice]))

Threads.nthreads() >= 2 || @warn "The tests on two ranks need two threads: set JULIA_NUM_THREADS."

Threads.nthreads() >= 2 && @testset "two ranks with $slices" for slices in ([1:2, 3:6], [1:0, 1:6])
    results = on_ranks(slices) do comm, slice
        objective, constraints = sliced(quartic, comm, slice), sliced(linear, comm, slice)
        optimizer, x, last = Optimizer(length(slice), 2; comm=comm), START[slice], comm.rank == 1
        for _ in 1:8
            step!(optimizer, x, objective(x)..., constraints(x)...)
        end
        (f, df), (g, dg) = objective(x), constraints(x)
        (steps=x, run=optimize(objective, START[slice], constraints; comm=comm, max_evaluations=8).x,
         projection=project(CENTRE[slice], ROWS[:, slice], [2.5, 2]; comm=comm).x,
         check=check_gradients(x -> map((part, sign) -> part .* sign, objective(x), (1, ifelse.(slice .== 4, -1, 1))), START[slice]; comm=comm),
         complaints=complaint.([() -> step!(optimizer, x, f, last ? df[2:end] : df, g, dg),
                                () -> Optimizer(1, 0; comm=comm, move_limit=last ? -1 : 1),
                                () -> optimize(objective, x, constraints; comm=comm, callback=p -> last && error("own")),
                                () -> optimize(objective, x, last ? nothing : constraints; comm=comm),
                                () -> optimize(objective, x, constraints; comm=comm, resume=last ? UInt8[] : nothing)]),
         stopped=optimize(objective, x, constraints; comm=comm, callback=p -> last).message)
    end
    joined(name) = vcat(getproperty.(results, name)...)
    @test joined(:steps) ≈ steps(Optimizer(6, 2), copy(START), 8) atol = 1e-9
    @test joined(:run) ≈ PLAIN.x atol = 1e-9
    @test joined(:projection) ≈ project(CENTRE, ROWS, [2.5, 2]).x atol = 1e-9
    @test all(r -> (r.check.verdict, r.check.rank, r.check.index) == (:wrong, 1, findfirst(==(4), slices[2])), results)
    @test all(r -> occursin("rank 1", r.stopped), results)
    @test all(r -> occursin(r"rank 1: .*df must have size", r.complaints[1]) && occursin(r"rank 1: .*move_limit", r.complaints[2]), results[1:1])
    @test all(r -> occursin("disagree on m", r.complaints[4]) && occursin("cut short", r.complaints[5]), results)
    @test [r.complaints[3] for r in results] == ["none", "own"]
end
