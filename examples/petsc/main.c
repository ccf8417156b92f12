static const char help[] = "The stiffest cantilever that fills 40% of a rectangle. The design never leaves its ranks.\n"
                           "  -rows N    elements across the beam, a multiple of 4; it is twice as long (32)\n"
                           "  -steps N   the most steps (60)\n"
                           "  -design_view ascii:FILE, and any option of the KSP\n";

#include "cantilever.h"

#include <pgd_mpi.h>

#define VOLUME 0.4

#define PgdCall(call) PetscCheck((call) == PGD_OK, PETSC_COMM_SELF, PETSC_ERR_LIB, "%s", pgd_message())

int main(int argc, char **argv)
{
    Cantilever beam;
    PetscInt rows = 32, steps = 60, local_n, n;
    Vec x, gradient;
    pgd_solver *solver;
    pgd_report report = PGD_REPORT_INIT;

    PetscCall(PetscInitialize(&argc, &argv, NULL, help));
    PetscCall(PetscOptionsGetInt(NULL, NULL, "-rows", &rows, NULL));
    PetscCall(PetscOptionsGetInt(NULL, NULL, "-steps", &steps, NULL));
    PetscCheck(rows > 0 && rows % 4 == 0, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "-rows must be a multiple of 4");
    PetscCall(CantileverCreate(rows, &beam));
    PetscCall(DMCreateGlobalVector(beam.elements, &x));
    PetscCall(VecDuplicate(x, &gradient));
    PetscCall(VecSet(x, VOLUME));
    PetscCall(VecGetSize(x, &n));
    PetscCall(VecGetLocalSize(x, &local_n));

    PgdCall(pgd_create(local_n, 1, &solver));
    PgdCall(pgd_set_comm(solver, PETSC_COMM_WORLD));
    const double share = 1.0 / n;
    const pgd_jacobian dg = pgd_dense(&share, 0, 0); /* With strides of 0, one number stands for a constant row. */

    for (PetscInt step = 1; step <= steps && report.status == PGD_RUNNING; step++) {
        PetscScalar f, sum, *design;
        const PetscScalar *df;
        PetscCall(CantileverCompliance(&beam, x, &f, gradient));
        PetscCall(VecSum(x, &sum));
        const double g = sum / n - VOLUME;

        PetscCall(VecGetArray(x, &design));
        PetscCall(VecGetArrayRead(gradient, &df));
        PgdCall(pgd_step(solver, design, f, df, &g, &dg, NULL, &report));
        PetscCall(VecRestoreArrayRead(gradient, &df));
        PetscCall(VecRestoreArray(x, &design));

        PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%4d  compliance %.8f  volume %.8f  kkt %.1e  all-reduces %d\n", (int)step, f,
                              sum / n, report.kkt, (int)report.reductions));
    }

    PetscCall(VecViewFromOptions(x, NULL, "-design_view"));
    PgdCall(pgd_destroy(solver));
    PetscCall(VecDestroy(&gradient));
    PetscCall(VecDestroy(&x));
    PetscCall(CantileverDestroy(&beam));
    PetscCall(PetscFinalize());
    return 0;
}
