/* Optima from the literature: two problems of Svanberg's, and the one in NLopt's tutorial. */
#include "small.h"

static void beam(const problem *self, const double *x, values *out)
{
    static const double c[] = {61, 37, 19, 7, 1};
    out->g[0] = -1;
    for (int i = 0; i < self->n; i++) {
        out->f += 0.0624 * x[i], out->df[i] = 0.0624;
        out->g[0] += c[i] / pow(x[i], 3), out->dg[0][i] = -3 * c[i] / pow(x[i], 4);
    }
}

static void toy(const problem *self, const double *x, values *out)
{
    static const double centres[2][3] = {{5, 2, 1}, {3, 4, 3}};
    out->g[0] = out->g[1] = -9;
    for (int i = 0; i < self->n; i++) {
        out->f += x[i] * x[i], out->df[i] = 2 * x[i];
        for (int j = 0; j < 2; j++)
            out->g[j] += pow(x[i] - centres[j][i], 2), out->dg[j][i] = 2 * (x[i] - centres[j][i]);
    }
}

static void tutorial(const problem *self, const double *x, values *out)
{
    out->f = sqrt(x[1]), out->df[1] = 0.5 / sqrt(x[1]);
    for (int j = 0; j < self->m; j++) {
        double slope = j ? -1 : 2, base = slope * x[0] + j;
        out->g[j] = pow(base, 3) - x[1], out->dg[j][0] = 3 * slope * base * base, out->dg[j][1] = -1;
    }
}

/* Solves with the default tolerance and with a tight one. Returns the second. */
static problem reach(problem p, loop way, double optimum)
{
    problem usual = solve(p, way);
    EQUAL(usual.report.status, PGD_CONVERGED);
    NEAR(usual.report.objective, optimum, 1e-3 * optimum);
    p.tolerance = 1e-9;
    p = solve(p, way);
    EQUAL(p.report.status, PGD_CONVERGED);
    NEAR(p.report.objective, optimum, 1e-7 * optimum);
    return p;
}

TEST(published_beam)
{
    problem p = {.n = 5, .m = 1, .evaluate = beam, .x = {5, 5, 5, 5, 5}, .lower = {1, 1, 1, 1, 1}, .upper = {10, 10, 10, 10, 10}};
    EACH_LOOP(way) NEAR(reach(p, way, 1.3399563606).multipliers[0], 0.4466521202, 1e-6);
}

TEST(published_toy)
{
    EACH_LOOP(way) reach((problem){.n = 3, .m = 2, .evaluate = toy, .x = {4, 3, 2}, .upper = {5, 5, 5}}, way, 8.7702459028);
}

/* Its slope is infinite on a bound, which only the library's loop can retreat from. */
TEST(published_tutorial)
{
    problem p = {.n = 2, .m = 2, .evaluate = tutorial, .x = {1.234, 5.678}, .lower = {-INFINITY, 0}, .upper = {INFINITY, INFINITY}};
    p = reach(p, LIBRARY_LOOP, 0.5443310540);
    NEAR(p.x[0], 1.0 / 3, 1e-6);
    NEAR(p.x[1], 8.0 / 27, 1e-6);
}
