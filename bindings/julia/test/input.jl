@testset "every form of Jacobian" begin
    expected = project(CENTRE, ROWS, [2.5, 2]).x
    padded = zeros(5, 12)
    padded[2:2:4, 12:-2:1] = ROWS
    across = permutedims(ROWS)
    forms = Any[Float32.(ROWS), Int.(ROWS), across', transpose(across), view(padded, 2:2:4, 12:-2:1), view(ROWS, [1, 2], :),
                sparse(ROWS), sparse(across)', transpose(SparseMatrixCSC{Float32,Int32}(across)), SparseMatrixCSC{Int,Int16}(ROWS),
                view(sparse(ROWS), :, 1:6), [ROWS[1, :], ROWS[2, :]], (ROWS[1, :], Int.(ROWS[2, :])), [sparse(ROWS[j, :]) for j in 1:2]]
    for A in forms
        @test project(CENTRE, A, [2.5, 2]).x ≈ expected atol = 1e-12
    end
    row = ROWS[1, :]
    for A in Any[row', ROWS[1:1, :], reshape(row, 6, 1), sparse(row), sparse(row)', [row], view(ROWS, 1, :)]
        @test project(CENTRE, A, 2.5).x ≈ project(CENTRE, row, [2.5]).x atol = 1e-12
    end
end

@testset "a Jacobian is read where it is" begin
    address(A) = PgdNative.jacobian("A", A, 2, (6,)).view.values
    across = permutedims(ROWS)
    compressed = sparse(across)
    @test address(ROWS) == pointer(ROWS) && address(across') == pointer(across) && address(compressed') == pointer(compressed.nzval)
    n = 100_000 # Dense, these would take 80 GB.
    @test project(ones(n), sparse(2.0I, n, n), ones(n)).x ≈ fill(0.5, n)
    @test project(ones(n), Diagonal(fill(2.0, n)), ones(n)).x ≈ fill(0.5, n)
end

@testset "every form of design" begin
    expected = steps(Optimizer(6, 2), copy(START), 3)
    memory = fill(0.25, 12)
    for x in Any[fill(0.25, 2, 3), view(fill(0.25, 6, 2), :, 2), view(fill(0.25, 6), 6:-1:1), fill(0.25, 3, 2)', view(memory, 1:2:12)]
        @test vec(steps(Optimizer(6, 2), x, 3)) == expected
    end
    @test memory[1:2:12] == expected && memory[2:2:12] == START
    @test size(optimize(quartic, fill(0.25, 2, 3), linear; upper=ones(2, 3), max_evaluations=2).x) == (2, 3)
    @test project(0:1, [1, 1], 0.5).x == [0, 0.5]
end

@testset "bad input is named, counting from 1, and changes nothing" begin
    optimizer = Optimizer(6, 2)
    x = steps(optimizer, copy(START), 1)
    (f, df), (g, dg) = quartic(x), linear(x)
    for (arguments, text) in Any[
        ([0, 0, 0, 0, 0, 0], f, df, g, dg) => "ArgumentError: x is changed in place",
        (0.0:0.1:0.5, f, df, g, dg) => "x is changed in place",
        (UpperTriangular(zeros(2, 2)), f, df, g, dg) => "x is changed in place",
        (zeros(5), f, df, g, dg) => "x must have 6 entries, not 5",
        (x, "1", df, g, dg) => "f must be a real number",
        (x, f, df[1:5], g, dg) => "df must have size (6,), not (5,)",
        (zeros(2, 3), f, zeros(3, 2), g, dg) => "df must have size (2, 3), not (3, 2)",
        (x, f, complex(df), g, dg) => "df must hold real numbers",
        (x, f, [df[1:5]; NaN], g, dg) => "ArgumentError: df[6] is NaN",
        (x, f, df) => "g must hold real numbers, not Nothing",
        (x, f, df, 0.0, dg) => "g must have size (2,), not (1,)",
        (x, f, df, g, dg') => "dg must have size (2, 6), not (6, 2); pass its transpose",
        (x, f, df, g, [df]) => "dg must hold 2 gradients, not 1",
        (x, f, df, g, [df, g]) => "each gradient in dg must have size (6,), not (2,)",
        (x, f, df, g, dg + sparse([2], [3], Inf, 2, 6)) => "dg[2, 3] is Infinity",
    ]
        @test occursin(text, complaint(() -> step!(optimizer, arguments...)))
    end
    @test steps(optimizer, x, 1) == steps(Optimizer(6, 2), copy(START), 2)

    for (call, text) in Any[
        (() -> Optimizer(-1, 0)) => "n is -1",
        (() -> Optimizer(2, 0; lower=[0, 2])) => "lower[2] is 2",
        (() -> Optimizer(2, 0; upper=ones(3))) => "upper must be one number or have 2 entries, not 3",
        (() -> Optimizer(2, 0; weights=[1, 0])) => "weights[2] is 0",
        (() -> Optimizer(2, 2; equality=[1, 2])) => "not indices",
        (() -> Optimizer(2, 0; movelimit=0.1)) => "the nearest is \"move_limit\"",
        (() -> Optimizer(2, 0; method=:mma)) => "adaptive|paper",
        (() -> project(zeros(2, 3), nothing, nothing; upper=ones(3, 2))) => "upper must have size (2, 3), not (3, 2)",
        (() -> optimize(error, [0, NaN])) => "x0[2] is NaN",
        (() -> optimize(error, [0, 0], error; tol=1)) => "\"tolerance\"",
        (() -> optimize(sum, [0, 0])) => "objective must return the tuple (f, df)",
        (() -> load!(optimizer, "text")) => "vector of UInt8",
        (() -> deepcopy(optimizer)) => "cannot be copied",
    ]
        @test occursin(text, complaint(call))
    end
end

@testset "the library's memory is freed" begin
    optimizer = Optimizer(6, 2)
    close(optimizer)
    close(optimizer)
    @test occursin("solver is NULL", complaint(() -> steps(optimizer, copy(START), 1)))
    abandon() = [Optimizer(6, 2)._solver.handle for _ in 1:10]
    handles = Base.invokelatest(abandon)
    GC.gc()
    @test count(handle -> PgdNative.pgd_reset(handle) == PgdNative.PGD_OK, handles) <= 1
end
