/* The physics: a SIMP cantilever in plane stress, with a density filter, on a distributed grid. */
#include <petscdmda.h>
#include <petscksp.h>

/* An element belongs to the rank of its lower left node. Its corner c lies at (c % 2, c / 2) from that node. */
typedef struct {
    DM nodes, elements;
    DMDALocalInfo own; /* this rank's elements */
    KSP ksp;
    Mat stiffness;
    Vec load, displacement, density, cone_sums;
    PetscScalar element[8][8];
} Cantilever;

/* 2 * rows by rows elements. The left edge is clamped, and a unit load pulls the middle of the right edge down. */
PetscErrorCode CantileverCreate(PetscInt rows, Cantilever *beam);

/* x and gradient are global vectors of beam->elements. */
PetscErrorCode CantileverCompliance(Cantilever *beam, Vec x, PetscScalar *compliance, Vec gradient);

PetscErrorCode CantileverDestroy(Cantilever *beam);
