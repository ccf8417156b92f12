# The stiffest cantilever that fills 40% of a rectangle, with the library running the loop.
#
#     julia --project=bindings/julia examples/julia/cantilever.jl [ROWS [EVALUATIONS]]

using LinearAlgebra, PgdNative, SparseArrays

# A unit square in plane stress, with corners (0, 0), (1, 0), (0, 1), (1, 1). Two Gauss points each way are exact.
function element_stiffness(poisson)
    material = [1 poisson 0; poisson 1 0; 0 0 (1-poisson)/2] / (1 - poisson^2)
    gauss = 0.5 .+ [-1, 1] / sqrt(12)
    return sum(Iterators.product(gauss, gauss)) do (s, t)
        strain = kron([t-1 1-t -t t], [1 0; 0 0; 0 1]) + kron([s-1 -s 1-s s], [0 0; 0 1; 1 0])
        strain' * material * strain / 4
    end
end

# Averages over a cone of radius 1.5 elements.
function density_filter(rows, columns)
    beside(n) = spdiagm(-1 => ones(n - 1), 1 => ones(n - 1))
    same(n) = sparse(1.0I, n, n)
    cone = 1.5I + (kron(beside(columns), same(rows)) + kron(same(columns), beside(rows))) / 2 +
           (1.5 - sqrt(2)) * kron(beside(columns), beside(rows))
    return Diagonal(1 ./ vec(sum(cone; dims=2))) * cone
end

# Returns x -> (compliance, gradient). The left edge is clamped, and a unit load pulls the middle of the right edge down.
function cantilever(rows, columns; least=1e-6)
    element, smoothing = element_stiffness(0.3), density_filter(rows, columns)
    node = LinearIndices((rows + 1, columns + 1))
    freedoms = [2node[e+CartesianIndex(k ÷ 4, k ÷ 2 % 2)] - 1 + k % 2 for k in 0:7, e in vec(CartesianIndices((rows, columns)))]
    i, j = vec(repeat(freedoms; outer=(8, 1))), vec(repeat(freedoms; inner=(8, 1)))
    load = zeros(2length(node))
    load[2node[rows÷2+1, end]] = -1
    free = 2(rows + 1)+1:length(load)

    return function (x)
        density = smoothing * vec(x)
        stiffness = sparse(i, j, vec(vec(element) * (least .+ (1 - least) * density .^ 3)'))
        displacement = zero(load)
        displacement[free] = cholesky(Symmetric(stiffness[free, free])) \ load[free]
        energy = vec(sum(displacement[freedoms] .* (element * displacement[freedoms]); dims=1))
        return dot(load, displacement), smoothing' * (-3(1 - least) * density .^ 2 .* energy)
    end
end

volume(x) = sum(x) / length(x) - 0.4, fill(1 / length(x), size(x))

function main(rows=32, evaluations=100)
    report(p) = println(lpad(p.nfev, 4), "  compliance ", p.fun, "  volume ", p.constraints[1] + 0.4)
    result = optimize(cantilever(rows, 2rows), fill(0.4, rows, 2rows), volume; max_evaluations=evaluations, callback=report)
    println(result.message)
    for row in rows:-2:1
        println(join(" .+#"[1+round(Int, 3x)] for x in result.x[row, :]))
    end
end

abspath(PROGRAM_FILE) == (@__FILE__) && main(parse.(Int, ARGS)...)
