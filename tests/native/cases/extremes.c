/* Magnitudes at which rounding or overflow could pass for an answer. */
#include "small.h"

static pgd_error project_pair(double *x, double slope, double b, const double *start, double *multiplier, double upper)
{
    pgd_solver *solver;
    pgd_report report = PGD_REPORT_INIT;
    pgd_jacobian a = pgd_dense(&slope, 0, 0);
    OK(pgd_create(2, 1, &solver));
    OK(pgd_set_bounds(solver, (double[]){0}, 1, &upper, 1));
    pgd_error code = pgd_project(solver, x, &a, &b, start, x, multiplier, &report);
    CHECK(code != PGD_OK || report.status == PGD_CONVERGED);
    return code;
}

TEST(extreme_start_changes_no_projection)
{
    for (double start = 1e-300; start < 1e300; start *= 1e7) {
        variant("start %g", start);
        double x[] = {0.9, 0.7}, multiplier;
        OK(project_pair(x, 0.3, 0.3, &start, &multiplier, 1));
        NEAR(x[0], 0.6, 1e-11);
        NEAR(x[1], 0.4, 1e-11);
        NEAR(multiplier, 1, 1e-10);
    }
}

TEST(extreme_distance_is_solved_or_refused)
{
    for (int exponent = 3; exponent < 300; exponent += 7) {
        variant("1e%d", exponent);
        double far = pow(10, exponent), x[] = {far, -1}, large[] = {far, far};
        EQUAL(project_pair(x, 1, 0.25, NULL, NULL, 1), exponent < 130 ? PGD_OK : PGD_ERROR_LIMIT);
        NEAR(x[0], exponent < 130 ? 0.25 : far, 1e-11);
        EQUAL(project_pair(large, 1, far, NULL, NULL, INFINITY), exponent < 130 ? PGD_OK : PGD_ERROR_LIMIT);
        NEAR(large[0] / far, exponent < 130 ? 0.5 : 1, 1e-11);
    }
    OK(project_pair((double[]){1, 1}, 1, 1e308, NULL, NULL, 1));
}

TEST(extreme_gradient_is_refused_and_spoils_nothing)
{
    problem p = bowl();
    pgd_jacobian dg = pgd_dense((double[]){1e-100}, 0, 0);
    state(&p);
    REFUSED(pgd_step(p.solver, p.x, 0, (double[]){-1e250, -1}, (double[]){0}, &dg, NULL, NULL), PGD_ERROR_LIMIT, "overflow");
    step_to_the_end(&p);
    ENDS_AT(p, 0.5, 0.5);
}

/* With f = |x|^2 the equality x0 + x1 = 1 holds x away from zero, by a negative multiplier. */
static void inverted_bowl(const problem *self, const double *x, values *out)
{
    evaluate_bowl(self, x, out);
    out->f = x[0] * x[0] + x[1] * x[1], out->df[0] = 2 * x[0], out->df[1] = 2 * x[1];
}

TEST(extreme_change_of_an_equality_into_an_inequality_is_not_taken_for_convergence)
{
    problem p = bowl();
    p.evaluate = inverted_bowl, p.equality[0] = 1;
    p = solve(p, HOST_LOOP);
    NEAR(p.multipliers[0], -1, 1e-2);
    OK(pgd_set_equality(p.solver, NULL));
    step_to_the_end(&p);
    ENDS_AT(p, 0, 0);
}

/* Eight rows meet in the only feasible point, (0, 0.3), and some of them have no term that is not zero there. */
TEST(extreme_degeneracy_at_a_vertex_is_solved)
{
    double rows[][2] = {{2, 0}, {-2, -2}, {0, -1}, {-1, 1}, {-1, 2}, {1, 1}, {-2, -2}, {2, 1}}, b[COUNT(rows)];
    pgd_jacobian a = pgd_dense(rows[0], 2, 1);
    pgd_solver *solver;
    pgd_report report = PGD_REPORT_INIT;
    for (int j = 0; j < COUNT(rows); j++)
        b[j] = 0.3 * rows[j][1];
    OK(pgd_create(2, COUNT(rows), &solver));
    for (int k = 0; k < 2000; k++) {
        variant("target %d", k);
        double x[] = {2 * cos(k), 2 * sin(k)};
        OK(pgd_project(solver, x, &a, b, NULL, x, NULL, &report));
        CHECK(report.status == PGD_CONVERGED && fabs(x[0]) < 1e-10 && fabs(x[1] - 0.3) < 1e-10);
    }
}
