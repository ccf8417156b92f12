# The problem of same_bits.c. foldl adds from the left, as its loops do; the Jacobian is column-major here.
using PgdNative

const cost, A, b = 1.0 .+ (0:99) .% 7, [ones(1, 100); collect(0:99)' ./ 100], [40, 15]
objective(x) = foldl(+, cost ./ x), -cost ./ (x .* x)
constraints(x) = [foldl(+, A[j, :] .* x) for j in 1:2] - b, A

const x, optimizer = fill(0.3, 100), Optimizer(100, 2; lower=0.01)
for _ in 1:12
    step!(optimizer, x, objective(x)..., constraints(x)...)
end
nearest = project(cost ./ 5, A, b; lower=0.01).x
best = optimize(objective, fill(0.3, 100), constraints; lower=0.01, max_evaluations=12).x
foreach(value -> println(string(reinterpret(UInt64, value); base=16, pad=16)), [nearest; x; best])
