/* The projection alone: the point nearest to z with 0 <= x <= 1, a limit on the volume, and a fixed centre of mass.
 *
 *     cc project.c $(pkg-config --cflags --libs pgdnative) -lm -o project && ./project
 *
 * It checks the answer against the conditions that only the nearest point meets, and exits with 1 if one fails.
 */
#include <math.h>
#include <pgd.h>
#include <stdio.h>

enum { N = 1000, M = 2 };

static double z[N], x[N], a[M][N];

int main(void)
{
    const double b[M] = {0.3, 0};
    const uint8_t equality[M] = {0, 1};
    for (int i = 0; i < N; i++) {
        const double position = (i + 0.5) / N;
        z[i] = 0.5 + sin(20 * position);
        a[0][i] = 1.0 / N;              /* mean(x) <= 0.3 */
        a[1][i] = (position - 0.6) / N; /* the centre of mass is at 0.6 */
    }

    pgd_solver *solver = NULL;
    const pgd_jacobian rows = pgd_dense(&a[0][0], N, 1);
    pgd_report report = PGD_REPORT_INIT;
    double multipliers[M];
    if (pgd_create(N, M, &solver) || pgd_set_equality(solver, equality) ||
        pgd_project(solver, z, &rows, b, NULL, x, multipliers, &report)) {
        fprintf(stderr, "%s\n", pgd_message());
        pgd_destroy(solver);
        return 1;
    }
    pgd_destroy(solver);

    /* x = clip(z - A^T multipliers), both rows hold exactly, and the inequality's multiplier is positive. */
    int right = report.status == PGD_CONVERGED && multipliers[0] > 0;
    double residual[M] = {-b[0], -b[1]};
    for (int i = 0; i < N; i++) {
        const double unclipped = z[i] - a[0][i] * multipliers[0] - a[1][i] * multipliers[1];
        right = right && fabs(x[i] - fmin(fmax(unclipped, 0), 1)) < 1e-12;
        residual[0] += a[0][i] * x[i];
        residual[1] += a[1][i] * x[i];
    }
    right = right && fabs(residual[0]) < 1e-10 && fabs(residual[1]) < 1e-10;

    printf("PgdNative %s: multipliers %.6f and %.6f, residuals %.1e and %.1e, %d passes: %s\n", pgd_version(),
           multipliers[0], multipliers[1], residual[0], residual[1], (int)report.passes, right ? "right" : "WRONG");
    return !right;
}
