#include "cantilever.h"

#define LEAST 1e-6 /* the stiffness of void */

/* A unit square. Two Gauss points each way are exact. */
static void ElementStiffness(double poisson, PetscScalar element[8][8])
{
    const double shear = 1 / (2 * (1 + poisson)), lame = poisson / (1 - poisson * poisson);
    for (int point = 0; point < 4; point++) {
        const double s = 0.5 + (point % 2 ? 1 : -1) / sqrt(12), t = 0.5 + (point / 2 ? 1 : -1) / sqrt(12);
        const double slope[4][2] = {{t - 1, s - 1}, {1 - t, -s}, {-t, 1 - s}, {t, s}};
        for (int k = 0; k < 64; k++) {
            const double *a = slope[k / 16], *b = slope[k % 8 / 2];
            const int p = k / 8 % 2, q = k % 2;
            element[k / 8][k % 8] += (lame * a[p] * b[q] + shear * (a[q] * b[p] + (p == q) * (a[0] * b[0] + a[1] * b[1]))) / 4;
        }
    }
}

/* Sums over a cone of radius 1.5 elements. `in` and `out` may be the same. */
static PetscErrorCode Cone(const Cantilever *beam, Vec in, Vec out)
{
    const DMDALocalInfo *own = &beam->own;
    Vec ghosted;
    const PetscScalar **from;
    PetscScalar **to;

    PetscFunctionBeginUser;
    PetscCall(DMGetLocalVector(beam->elements, &ghosted));
    PetscCall(DMGlobalToLocal(beam->elements, in, INSERT_VALUES, ghosted));
    PetscCall(DMDAVecGetArrayRead(beam->elements, ghosted, &from));
    PetscCall(DMDAVecGetArray(beam->elements, out, &to));
    for (PetscInt j = own->ys; j < own->ys + own->ym; j++) {
        for (PetscInt i = own->xs; i < own->xs + own->xm; i++) {
            to[j][i] = 0;
            for (PetscInt v = PetscMax(j - 1, 0); v <= PetscMin(j + 1, own->my - 1); v++) {
                for (PetscInt u = PetscMax(i - 1, 0); u <= PetscMin(i + 1, own->mx - 1); u++) {
                    to[j][i] += (1.5 - hypot(u - i, v - j)) * from[v][u];
                }
            }
        }
    }
    PetscCall(DMDAVecRestoreArray(beam->elements, out, &to));
    PetscCall(DMDAVecRestoreArrayRead(beam->elements, ghosted, &from));
    PetscCall(DMRestoreLocalVector(beam->elements, &ghosted));
    PetscFunctionReturn(0);
}

static PetscErrorCode CreateGrids(PetscInt rows, Cantilever *beam)
{
    PetscInt across, up, *widths, *heights;
    const PetscInt *node_widths, *node_heights;

    PetscFunctionBeginUser;
    PetscCall(DMDACreate2d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DMDA_STENCIL_BOX, 2 * rows + 1, rows + 1,
                           PETSC_DECIDE, PETSC_DECIDE, 2, 1, NULL, NULL, &beam->nodes));
    PetscCall(DMSetUp(beam->nodes));
    PetscCall(DMDAGetInfo(beam->nodes, NULL, NULL, NULL, NULL, &across, &up, NULL, NULL, NULL, NULL, NULL, NULL, NULL));
    PetscCall(DMDAGetOwnershipRanges(beam->nodes, &node_widths, &node_heights, NULL));
    PetscCall(PetscMalloc2(across, &widths, up, &heights));
    PetscCall(PetscArraycpy(widths, node_widths, across));
    PetscCall(PetscArraycpy(heights, node_heights, up));
    widths[across - 1]--;
    heights[up - 1]--;
    PetscCall(DMDACreate2d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DMDA_STENCIL_BOX, 2 * rows, rows, across, up,
                           1, 1, widths, heights, &beam->elements));
    PetscCall(DMSetUp(beam->elements));
    PetscCall(PetscFree2(widths, heights));
    PetscCall(DMDAGetLocalInfo(beam->elements, &beam->own));
    PetscFunctionReturn(0);
}

PetscErrorCode CantileverCreate(PetscInt rows, Cantilever *beam)
{
    const DMDALocalInfo *own = &beam->own;
    PetscScalar ***load;
    PC pc;

    PetscFunctionBeginUser;
    *beam = (Cantilever){0};
    ElementStiffness(0.3, beam->element);
    PetscCall(CreateGrids(rows, beam));
    PetscCall(DMCreateMatrix(beam->nodes, &beam->stiffness));
    PetscCall(DMCreateGlobalVector(beam->nodes, &beam->load));
    PetscCall(DMCreateGlobalVector(beam->nodes, &beam->displacement));
    PetscCall(DMCreateGlobalVector(beam->elements, &beam->density));
    PetscCall(DMCreateGlobalVector(beam->elements, &beam->cone_sums));
    PetscCall(VecSet(beam->cone_sums, 1));
    PetscCall(Cone(beam, beam->cone_sums, beam->cone_sums));

    PetscCall(DMDAVecGetArrayDOF(beam->nodes, beam->load, &load));
    if (own->xs + own->xm == own->mx && own->ys <= rows / 2 && rows / 2 < own->ys + own->ym) {
        load[rows / 2][own->mx][1] = -1;
    }
    PetscCall(DMDAVecRestoreArrayDOF(beam->nodes, beam->load, &load));

    /* Geometric multigrid. Where stiffness jumps it can be indefinite, which FGMRES takes and CG does not. */
    PetscCall(KSPCreate(PETSC_COMM_WORLD, &beam->ksp));
    PetscCall(KSPSetDM(beam->ksp, beam->nodes));
    PetscCall(KSPSetDMActive(beam->ksp, PETSC_FALSE));
    PetscCall(KSPSetType(beam->ksp, KSPFGMRES));
    PetscCall(KSPSetTolerances(beam->ksp, 1e-8, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
    PetscCall(KSPSetInitialGuessNonzero(beam->ksp, PETSC_TRUE));
    PetscCall(KSPSetErrorIfNotConverged(beam->ksp, PETSC_TRUE));
    PetscCall(KSPGetPC(beam->ksp, &pc));
    PetscCall(PCSetType(pc, PCMG));
    PetscCall(PCMGSetLevels(pc, 3, NULL));
    PetscCall(PCMGSetGalerkin(pc, PC_MG_GALERKIN_BOTH));
    PetscCall(KSPSetFromOptions(beam->ksp));
    PetscFunctionReturn(0);
}

static PetscErrorCode Solve(Cantilever *beam)
{
    const DMDALocalInfo *own = &beam->own;
    const PetscScalar **density;

    PetscFunctionBeginUser;
    PetscCall(MatZeroEntries(beam->stiffness));
    PetscCall(DMDAVecGetArrayRead(beam->elements, beam->density, &density));
    for (PetscInt j = own->ys; j < own->ys + own->ym; j++) {
        for (PetscInt i = own->xs; i < own->xs + own->xm; i++) {
            const PetscScalar modulus = LEAST + (1 - LEAST) * PetscPowRealInt(density[j][i], 3);
            MatStencil places[8];
            PetscScalar values[8][8];
            for (int k = 0; k < 8; k++) {
                places[k] = (MatStencil){.i = i + k / 2 % 2, .j = j + k / 4, .c = k % 2};
                for (int l = 0; l < 8; l++) {
                    const int clamped = i == 0 && (k % 4 < 2 || l % 4 < 2);
                    values[k][l] = clamped ? k == l : modulus * beam->element[k][l];
                }
            }
            PetscCall(MatSetValuesStencil(beam->stiffness, 8, places, 8, places, (PetscScalar *)values, ADD_VALUES));
        }
    }
    PetscCall(DMDAVecRestoreArrayRead(beam->elements, beam->density, &density));
    PetscCall(MatAssemblyBegin(beam->stiffness, MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(beam->stiffness, MAT_FINAL_ASSEMBLY));
    PetscCall(KSPSetOperators(beam->ksp, beam->stiffness, beam->stiffness));
    PetscCall(KSPSolve(beam->ksp, beam->load, beam->displacement));
    PetscFunctionReturn(0);
}

PetscErrorCode CantileverCompliance(Cantilever *beam, Vec x, PetscScalar *compliance, Vec gradient)
{
    const DMDALocalInfo *own = &beam->own;
    Vec ghosted;
    const PetscScalar ***u, **density;
    PetscScalar **slope;

    PetscFunctionBeginUser;
    PetscCall(Cone(beam, x, beam->density));
    PetscCall(VecPointwiseDivide(beam->density, beam->density, beam->cone_sums));
    PetscCall(Solve(beam));
    PetscCall(VecDot(beam->load, beam->displacement, compliance));

    PetscCall(DMGetLocalVector(beam->nodes, &ghosted));
    PetscCall(DMGlobalToLocal(beam->nodes, beam->displacement, INSERT_VALUES, ghosted));
    PetscCall(DMDAVecGetArrayDOFRead(beam->nodes, ghosted, &u));
    PetscCall(DMDAVecGetArrayRead(beam->elements, beam->density, &density));
    PetscCall(DMDAVecGetArray(beam->elements, gradient, &slope));
    for (PetscInt j = own->ys; j < own->ys + own->ym; j++) {
        for (PetscInt i = own->xs; i < own->xs + own->xm; i++) {
            PetscScalar local[8], energy = 0;
            for (int k = 0; k < 8; k++) {
                local[k] = u[j + k / 4][i + k / 2 % 2][k % 2];
            }
            for (int k = 0; k < 64; k++) {
                energy += local[k / 8] * beam->element[k / 8][k % 8] * local[k % 8];
            }
            slope[j][i] = -3 * (1 - LEAST) * density[j][i] * density[j][i] * energy;
        }
    }
    PetscCall(DMDAVecRestoreArray(beam->elements, gradient, &slope));
    PetscCall(DMDAVecRestoreArrayRead(beam->elements, beam->density, &density));
    PetscCall(DMDAVecRestoreArrayDOFRead(beam->nodes, ghosted, &u));
    PetscCall(DMRestoreLocalVector(beam->nodes, &ghosted));
    PetscCall(VecPointwiseDivide(gradient, gradient, beam->cone_sums));
    PetscCall(Cone(beam, gradient, gradient));
    PetscFunctionReturn(0);
}

PetscErrorCode CantileverDestroy(Cantilever *beam)
{
    PetscFunctionBeginUser;
    PetscCall(KSPDestroy(&beam->ksp));
    PetscCall(MatDestroy(&beam->stiffness));
    PetscCall(VecDestroy(&beam->load));
    PetscCall(VecDestroy(&beam->displacement));
    PetscCall(VecDestroy(&beam->density));
    PetscCall(VecDestroy(&beam->cone_sums));
    PetscCall(DMDestroy(&beam->elements));
    PetscCall(DMDestroy(&beam->nodes));
    PetscFunctionReturn(0);
}
