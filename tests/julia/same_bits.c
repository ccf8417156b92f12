/* One problem, written three times over with the same roundings: see test_julia.py and same_bits.jl. */
#include <inttypes.h>
#include <pgd.h>
#include <stdio.h>
#include <string.h>

enum { N = 100, M = 2 };

static double cost[N], a[M][N];
static const double b[M] = {40, 15};

static int32_t objective(void *user, const double *x, double *f, double *df)
{
    (void)user;
    *f = 0;
    for (int i = 0; i < N; i++) {
        *f += cost[i] / x[i];
        df[i] = -cost[i] / (x[i] * x[i]);
    }
    return PGD_CONTINUE;
}

static int32_t constraints(void *user, const double *x, double *g, pgd_jacobian *dg)
{
    (void)user;
    for (int j = 0; j < M; j++) {
        g[j] = 0;
        for (int i = 0; i < N; i++) {
            g[j] += a[j][i] * x[i];
        }
        g[j] -= b[j];
    }
    *dg = pgd_dense(a[0], N, 1);
    return PGD_CONTINUE;
}

static void print(const double *x)
{
    for (int i = 0; i < N; i++) {
        uint64_t bits;
        memcpy(&bits, &x[i], sizeof bits);
        printf("%016" PRIx64 "\n", bits);
    }
}

int main(void)
{
    double nearest[N], stepped[N], best[N], f, df[N], g[M];
    const double lower = 0.01, upper = 1;
    for (int i = 0; i < N; i++) {
        cost[i] = 1 + i % 7;
        a[0][i] = 1;
        a[1][i] = (double)i / N;
        nearest[i] = cost[i] / 5;
        stepped[i] = best[i] = 0.3;
    }

    pgd_solver *solver = NULL;
    pgd_jacobian dg = pgd_dense(a[0], N, 1);
    int failed = pgd_create(N, M, &solver) || pgd_set_bounds(solver, &lower, 1, &upper, 1) ||
                 pgd_set_option(solver, "max_evaluations", 12) || pgd_project(solver, nearest, &dg, b, NULL, nearest, NULL, NULL);
    for (int step = 0; step < 12 && !failed; step++) {
        objective(NULL, stepped, &f, df);
        constraints(NULL, stepped, g, &dg);
        failed = pgd_step(solver, stepped, f, df, g, &dg, NULL, NULL);
    }
    if (failed || pgd_optimize(solver, best, objective, constraints, NULL, NULL, NULL, NULL, NULL)) {
        fprintf(stderr, "%s\n", pgd_message());
        return 1;
    }
    print(nearest);
    print(stepped);
    print(best);
    return pgd_destroy(solver);
}
