const PLAIN = optimize(quartic, START, linear; max_evaluations=8)

@testset "each design is evaluated once, and is the function's to keep" begin
    calls = []
    spy(name, call) = x -> (push!(calls, name => copy(x)); result = call(x); fill!(x, NaN); result)
    result = optimize(spy(:f, quartic), [2; START[2:6]], spy(:g, linear); max_evaluations=4, callback=p -> push!(calls, :shown => p.x))
    @test first.(calls) == repeat([:f, :g, :shown], 4) && result.nfev == 4
    @test last.(calls[1:3:end]) == last.(calls[2:3:end]) == last.(calls[3:3:end]) && last(calls[1])[1] == 1
end

@testset "an exception reaches the caller as itself" begin
    for exception in (DomainError(1), InterruptException()), failing in 1:9
        calls, x = Ref(0), copy(START)
        counted(call) = argument -> (calls[] += 1) == failing ? throw(exception) : call(argument)
        @test thrown(() -> optimize!(counted(quartic), x, counted(linear); callback=counted(identity))) === exception
        @test calls[] == failing && (x != START) == (failing >= 6)
    end
    @test thrown(() -> check_gradients(x -> throw(:own), START)) === :own
    endless(depth) = 1 + endless(depth + 1)
    @test thrown(() -> optimize(x -> endless(0), START)) isa StackOverflowError
end

Sys.isunix() && @testset "Ctrl-C reaches the caller, and x is the best design so far" begin
    script = """
        using PgdNative
        Base.exit_on_sigint(false)
        x = [0.0]
        function interrupt(progress)
            progress.nfev == 2 || return
            deadline = time() + 60
            ccall(:kill, Cint, (Cint, Cint), getpid(), 2)
            while time() < deadline # Calls nothing that could catch the exception, as seeding `rand` does.
                GC.safepoint()
            end
        end
        try
            optimize!(x -> (-x[1], [-1]), x; callback=interrupt)
        catch exception
            print(exception, x[1] > 0)
        end"""
    command = `$(Base.julia_cmd()) --project=$(Base.active_project()) -e $script`
    @test withenv(() -> read(command, String), "JULIA_NUM_THREADS" => "1") == "InterruptException()true"
end

@testset "the callback" begin
    seen = []
    result = optimize(quartic, START, linear; callback=p -> (push!(seen, p); p.nfev == 3))
    @test result.status === :stopped && result.nfev == 3 && result.fun == minimum(p.fun for p in seen)
    @test (seen[2].fun, seen[2].constraints) == (quartic(seen[2].x)[1], linear(seen[2].x)[1])
    @test occursin("only during the callback", complaint(() -> save(seen[1])))
    @test optimize(quartic, START, linear; max_evaluations=8, callback=p -> p.nfev == 2 && reset!(p)).x != PLAIN.x
end

@testset "one NaN does not end a run" begin
    calls = Ref(0)
    result = optimize(x -> (calls[] += 1) == 3 ? (NaN, x) : bowl(x), [0.2, 0.1], budget)
    @test result.success && isapprox(result.x, [0.5, 0.5]; atol=1e-2)
end

@testset "garbage collection does not take a Jacobian" begin
    collecting(x) = (GC.gc(false); quartic(x))
    result = optimize(collecting, START, x -> (linear(x)[1], [ROWS[1, :], ROWS[2, :]]); max_evaluations=8)
    @test result.x ≈ PLAIN.x atol = 1e-12
end

@testset "runs in tasks that yield" begin
    function busy(k)
        slow(x) = (sleep(0.001k); @assert thrown(() -> project([NaN], nothing, nothing)) isa ArgumentError; quartic(x))
        nested(p) = (yield(); save(p); fetch(@async optimize(bowl, [0.0]; max_evaluations=2)); GC.gc(false))
        return optimize(slow, START, linear; max_evaluations=8, callback=nested)
    end
    tasks = [[@async busy(k) for k in 1:3]; [Threads.@spawn busy(k) for k in 1:3]]
    @test all(result -> (result.x, result.message) == (PLAIN.x, PLAIN.message), fetch.(tasks))
    @test all(isempty, values(PgdNative.CALLERS))
end
