/* A problem of any size whose variables all differ:  min sum (x_i - c_i)^2 + (x_i - c_i)^4  on [0, 1], with m linear
 * rows that are all active at the optimum. The rows are dense, or each has a stretch of the variables to itself. */
#ifndef FIELD_H
#define FIELD_H

#include "harness.h"

typedef struct field {
    int64_t n, m;
    pgd_solver *solver;
    double *x, *centre, *df, *rows, *limits, *g, *multipliers;
    double f;
    pgd_jacobian dg;
    pgd_report report;
} field;

typedef enum coupling { COUPLED, INDEPENDENT } coupling;

extern const char *const METHODS[2];

field field_open(int64_t n, int64_t m, coupling rows, const char *method);
void field_close(field *problem);

/* Sets f, df and g at problem->x. */
void field_evaluate(field *problem);

/* Evaluates and steps. */
pgd_error field_step(field *problem);
void field_steps(field *problem, int count);

/* The callbacks take the field as `user`. */
int32_t field_objective(void *user, const double *x, double *f, double *df);
int32_t field_constraints(void *user, const double *x, double *g, pgd_jacobian *dg);
pgd_error field_optimize(field *problem, pgd_progress progress);

/* Of the bits of x, the multipliers, and the report's measures. */
uint64_t field_digest(const field *problem);

/* The digest after a few steps of a new solver on this many threads. */
uint64_t field_outcome(int64_t n, int64_t m, coupling rows, int threads);

typedef struct checkpoint {
    unsigned char *bytes;
    int64_t size;
} checkpoint;

/* The caller frees the bytes. */
checkpoint save(pgd_solver *solver);

/* Whether the solver would write this checkpoint again. */
bool has_state(pgd_solver *solver, checkpoint state);

/* Makes the last four bytes the CRC-32C of the others. */
void seal(checkpoint state);

uint64_t digest(uint64_t start, const void *bytes, size_t count);

#endif
