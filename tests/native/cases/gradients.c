/* The gradient check, on one rank and on several. Threads stand in for the ranks. */
#include <pthread.h>

#include "field.h"

enum { RANKS = 4, M = 2 };

/* The variables of each rank: one has none. */
static const int64_t SHARES[RANKS] = {700, 0, 1, 1300};

typedef struct rank {
    field problem;
    int number;
    pgd_error code;
    pgd_gradient_report report;
    char message[512];
} rank;

/* The entry whose sign is wrong; row -1 is the objective. */
static struct { int rank, row, index; } planted;
static int failing_rank = -1, ranks = RANKS;
static pthread_barrier_t meeting;

static int32_t reduce(void *user, double *values, int64_t sums, int64_t maxima)
{
    static double offers[RANKS][600];
    static int64_t counts[RANKS];
    int me = ((rank *)user)->number;
    CHECK(sums + maxima <= COUNT(offers[0]));
    counts[me] = sums - 1000 * maxima;
    memcpy(offers[me], values, (size_t)(sums + maxima) * sizeof *values);
    pthread_barrier_wait(&meeting);
    memcpy(values, offers[0], (size_t)(sums + maxima) * sizeof *values);
    for (int other = 1; other < ranks; other++) {
        EQUAL(counts[other], counts[0]);
        for (int64_t k = 0; k < sums + maxima; k++)
            values[k] = k < sums ? values[k] + offers[other][k] : fmax(values[k], offers[other][k]);
    }
    pthread_barrier_wait(&meeting);
    return 0;
}

static int32_t objective(void *user, const double *x, double *f, double *df)
{
    rank *self = user;
    field_objective(user, x, f, df);
    if (planted.rank == self->number && planted.row < 0)
        df[planted.index] *= -1;
    reduce(user, f, 1, 0);
    return self->number == failing_rank && x[0] != self->problem.x[0] ? -1 : PGD_CONTINUE;
}

static int32_t constraints(void *user, const double *x, double *g, pgd_jacobian *dg)
{
    rank *self = user;
    field *p = &self->problem;
    double unused = 0, *entry = planted.rank == self->number && planted.row >= 0 ? &p->rows[planted.row * p->n + planted.index] : &unused;
    *entry = fabs(*entry);
    field_constraints(user, x, g, dg);
    *entry *= -1;
    return reduce(user, g, M, 0);
}

static void *check(void *argument)
{
    rank *self = argument;
    field *p = &self->problem;
    *p = field_open(SHARES[self->number], M, COUPLED, "adaptive");
    if (ranks > 1)
        OK(pgd_set_ranks(p->solver, self->number, ranks, ranks, reduce, self));
    self->report = (pgd_gradient_report)PGD_GRADIENT_REPORT_INIT;
    self->code = pgd_check_gradients(p->solver, p->x, objective, constraints, self, &self->report);
    strcpy(self->message, pgd_message());
    return NULL;
}

/* Returns the outcome, which all ranks must share. */
static rank check_on_all(int wrong_rank, int row, int index)
{
    rank all[RANKS];
    pthread_t threads[RANKS];
    planted.rank = wrong_rank, planted.row = row, planted.index = index;
    variant("%d ranks, planted at %d, %d, %d", ranks, wrong_rank, row, index);
    pthread_barrier_init(&meeting, NULL, (unsigned)ranks);
    for (int k = 0; k < ranks; k++) {
        all[k].number = k;
        EQUAL(pthread_create(&threads[k], NULL, check, &all[k]), 0);
    }
    for (int k = 0; k < ranks; k++) {
        pthread_join(threads[k], NULL);
        CHECK(all[k].code == all[0].code && !strcmp(all[k].message, all[0].message));
        SAME(&all[k].report, &all[0].report, sizeof all[0].report);
    }
    pthread_barrier_destroy(&meeting);
    return all[0];
}

TEST(gradients_that_are_right_pass_in_a_few_evaluations)
{
    for (ranks = 1; ranks <= RANKS; ranks++) {
        rank seen = check_on_all(-1, 0, 0);
        OK(seen.code);
        CHECK(seen.report.verdict == PGD_GRADIENTS_RIGHT && seen.report.index == -1 && seen.report.constraint == -1);
        CHECK(seen.report.evaluations == 6 && seen.report.resolution < 0.1);
    }
}

TEST(gradients_with_one_wrong_sign_have_it_named)
{
    int cases[][4] = {{1, 0, -1, 0}, {1, 0, 1, 699}, {4, 0, 0, 17}, {4, 2, -1, 0}, {4, 3, 1, 1299}, {3, 2, 0, 0}};
    for (int k = 0; k < COUNT(cases); k++) {
        ranks = cases[k][0];
        rank seen = check_on_all(cases[k][1], cases[k][2], cases[k][3]);
        pgd_gradient_report *r = &seen.report;
        CHECK(r->verdict == PGD_GRADIENTS_WRONG && r->rank == planted.rank && r->constraint == planted.row && r->index == planted.index);
        NEAR(r->estimate / r->given, -1, 1e-4);
        CHECK(r->evaluations <= 40 && (strncmp(seen.message, "rank ", 5) == 0) == (ranks > 1));
    }
}

TEST(gradients_a_callback_that_fails_on_one_rank_fails_on_all)
{
    failing_rank = 3;
    rank seen = check_on_all(-1, 0, 0);
    CHECK(seen.code == PGD_ERROR_CALLBACK && strstr(seen.message, "rank 3: the objective callback failed"));
}

static int32_t forgetful(void *user, const double *x, double *f, double *df)
{
    (void)user;
    *f = x[0] + x[1], df[0] = 1;
    return PGD_CONTINUE;
}

TEST(gradients_an_entry_that_is_never_written_is_named)
{
    field p = field_open(2, 0, COUPLED, "adaptive");
    REFUSED(pgd_check_gradients(p.solver, p.x, forgetful, NULL, NULL, &(pgd_gradient_report)PGD_GRADIENT_REPORT_INIT),
            PGD_ERROR_NOT_FINITE, "df[1] is NaN");
}

TEST(gradients_may_be_checked_between_steps)
{
    field p = field_open(3000, M, COUPLED, "adaptive");
    for (int k = 0; k < 3; k++) {
        OK(pgd_check_gradients(p.solver, p.x, field_objective, field_constraints, &p, &(pgd_gradient_report)PGD_GRADIENT_REPORT_INIT));
        field_steps(&p, 1);
    }
    CHECK(field_digest(&p) == field_outcome(3000, M, COUPLED, 1));
}
