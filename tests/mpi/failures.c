/* Trouble on the last rank alone must end the call on all of them, name that rank, and lose nothing. */
#include "problem.h"

static int guilty, calls, fail_at, reply;

static int says(const char *text) { return strstr(pgd_message(), text) != NULL; }

static int blames(const char *text)
{
    char name[20];
    sprintf(name, "rank %d: ", ranks - 1);
    return says(name) && says(text);
}

static void bad_steps(Slice *s)
{
    double *const spoiled[] = {&s->x[3], &s->f, &s->df[4], &s->g[1], &s->a[s->n + 5]};
    const char *const names[] = {"x[3]", "f is", "df[4]", "g[1]", "dg[1, 5]"};
    for (int k = 0; k < 5; k++) {
        const double kept = *spoiled[k];
        *spoiled[k] = guilty ? (k % 2 ? INFINITY : NAN) : kept;
        EXPECT(step(s) == PGD_ERROR_NOT_FINITE && blames(names[k]));
        *spoiled[k] = kept;
    }

    double x[N];
    const double z[N] = {0, guilty ? NAN : 0};
    const int32_t offsets[] = {0, guilty, guilty, guilty}, indices[] = {N};
    const pgd_jacobian sparse = pgd_csr(z, indices, offsets, 1);
    EXPECT(pgd_step(s->solver, s->x, s->f, guilty ? NULL : s->df, s->g, &s->dg, NULL, NULL) == PGD_ERROR_ARGUMENT && blames("df is NULL"));
    EXPECT(pgd_step(s->solver, s->x, s->f, s->df, s->g, &sparse, NULL, NULL) == PGD_ERROR_ARGUMENT && blames("indices"));
    EXPECT(pgd_project(s->solver, z, &s->dg, s->g, NULL, x, NULL, NULL) == PGD_ERROR_NOT_FINITE && blames("z[1]"));
    EXPECT(pgd_optimize(s->solver, s->x, guilty ? NULL : objective, constraints, NULL, s, NULL, NULL, NULL) == PGD_ERROR_ARGUMENT &&
           blames("objective is NULL"));
    EXPECT((guilty ? pgd_refuse(s->solver, "the mesh is lost") : step(s)) == PGD_ERROR_ARGUMENT && blames("the mesh is lost"));
    EXPECT(!pgd_refuse(s->solver, NULL));
}

static void disagreements(Slice *s)
{
    double x[N];
    pgd_set_option(s->solver, "threads", 1 + guilty); /* This one may differ. */
    pgd_set_option(s->solver, "tolerance", guilty ? 0.5 : 0.25);
    EXPECT(step(s) == PGD_ERROR_RANKS && says("disagree on options"));
    pgd_set_option(s->solver, "tolerance", 0.25);

    pgd_set_equality(s->solver, (uint8_t[]){0, !guilty, 0});
    EXPECT(step(s) == PGD_ERROR_RANKS && says("equalities"));
    pgd_set_equality(s->solver, (uint8_t[]){0, 1, 0});

    EXPECT(pgd_step(s->solver, s->x, s->f + guilty, s->df, s->g, &s->dg, NULL, NULL) == PGD_ERROR_RANKS && says("disagree on f, g"));
    EXPECT((guilty ? pgd_project(s->solver, s->x, &s->dg, s->g, NULL, x, NULL, NULL) : step(s)) == PGD_ERROR_RANKS && says("which function"));

    Slice *other = open_slice(guilty ? ONE_ROW : COUPLED, "adaptive", MPI_COMM_WORLD, 0);
    other->dg = pgd_dense(other->a, other->n, 1);
    EXPECT(step(other) == PGD_ERROR_RANKS && says("disagree on m: it ranges from 1 to 3"));
    close_slice(other);

    static char checkpoint[100 * N];
    int64_t size = 0;
    EXPECT(!pgd_save(s->solver, checkpoint, sizeof checkpoint, &size) && (!guilty || !pgd_reset(s->solver)));
    EXPECT(step(s) == PGD_ERROR_RANKS && says("checkpoint") && !pgd_load(s->solver, checkpoint, size));
    MPI_Bcast(checkpoint, sizeof checkpoint, MPI_CHAR, 0, MPI_COMM_WORLD);
    MPI_Bcast(&size, 1, MPI_INT64_T, 0, MPI_COMM_WORLD);
    EXPECT(rank == 0 || (pgd_load(s->solver, checkpoint, size) == PGD_ERROR_CHECKPOINT && says("of rank 0")));
}

static void refused_steps_lose_nothing(void)
{
    Slice *tried = open_slice(COUPLED, "adaptive", MPI_COMM_WORLD, ranks > 2), *spared = open_slice(COUPLED, "adaptive", MPI_COMM_WORLD, ranks > 2);
    for (int k = 0; k < 3; k++) {
        evaluate(tried);
        evaluate(spared);
        if (k == 1) {
            bad_steps(tried);
        }
        if (k == 1 && ranks > 1) {
            disagreements(tried);
        }
        EXPECT(!step(tried) && !step(spared) && !memcmp(tried->x, spared->x, sizeof tried->x));
    }
    close_slice(tried);
    close_slice(spared);
}

static int32_t answer(void) { return calls++ == fail_at && guilty ? reply : PGD_CONTINUE; }

static int32_t failing_objective(void *user, const double *x, double *f, double *df) { return objective(user, x, f, df), answer(); }

static int32_t failing_constraints(void *user, const double *x, double *g, pgd_jacobian *dg) { return constraints(user, x, g, dg), answer(); }

static int32_t failing_progress(void *user, const double *x, const double *g, const pgd_report *report)
{
    (void)user, (void)x, (void)g, (void)report;
    return answer();
}

static int32_t nan_once(void *user, const double *x, double *f, double *df)
{
    objective(user, x, f, df);
    df[0] = calls++ == 2 && guilty ? NAN : df[0];
    return PGD_CONTINUE;
}

/* The first rank asks to stop just as the last one fails. */
static int32_t stop_and_failure(void *user, const double *x, const double *g, const pgd_report *report)
{
    (void)user, (void)x, (void)g, (void)report;
    return guilty ? -1 : rank == 0 ? PGD_STOP : PGD_CONTINUE;
}

static void callbacks(void)
{
    static const char *const names[] = {"objective", "constraints", "progress"};
    Slice *s = open_slice(ONE_ROW, "adaptive", MPI_COMM_WORLD, 0);
    pgd_set_option(s->solver, "tolerance", 1e-2);
    for (reply = -1; reply <= PGD_STOP; reply += 2) {
        for (fail_at = 0; fail_at < 6; fail_at++) {
            sprintf(scenario, "reply %d at call %d", reply, fail_at);
            calls = 0;
            const pgd_error code = pgd_optimize(s->solver, s->x, failing_objective, failing_constraints, failing_progress, s, NULL, NULL, &s->report);
            EXPECT(fail_at < 2 ? code == PGD_ERROR_CALLBACK : !code && s->report.status == (reply < 0 ? PGD_FAILED : PGD_STOPPED));
            EXPECT(calls == fail_at + 1 && blames(names[fail_at % 3]));

            pgd_gradient_report report = PGD_GRADIENT_REPORT_INIT;
            calls = 0;
            EXPECT(pgd_check_gradients(s->solver, s->x, failing_objective, failing_constraints, s, &report) == PGD_ERROR_CALLBACK);
            EXPECT(calls == fail_at + 1 && blames(names[fail_at % 2]));
        }
    }

    strcpy(scenario, "runs");
    EXPECT(!pgd_optimize(s->solver, s->x, objective, constraints, stop_and_failure, s, NULL, NULL, &s->report));
    EXPECT(s->report.status == PGD_FAILED && blames("failed"));
    calls = 0;
    EXPECT(!pgd_optimize(s->solver, s->x, nan_once, constraints, NULL, s, NULL, NULL, &s->report));
    EXPECT(s->report.status == PGD_CONVERGED && calls > 3);
    close_slice(s);
}

int main(void)
{
    pgd_solver *solver = NULL;
    EXPECT(!pgd_create(1, 0, &solver) && pgd_set_comm(solver, MPI_COMM_WORLD) == PGD_ERROR_ARGUMENT); /* Before MPI_Init. */
    start();
    guilty = rank == ranks - 1;
    EXPECT(pgd_set_comm(solver, MPI_COMM_NULL) == PGD_ERROR_ARGUMENT && pgd_set_comm(NULL, MPI_COMM_WORLD) == PGD_ERROR_HANDLE);
    refused_steps_lose_nothing();
    callbacks();
    pgd_destroy(solver);
    return finish();
}
