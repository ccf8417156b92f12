/* Arguments in every allowed form, and in forms that must be refused. */
#include <pthread.h>

#include "field.h"

enum { N = 7, M = 3 };

static field stepped_with(pgd_jacobian dg)
{
    field p = field_open(N, M, COUPLED, "adaptive");
    for (int k = 0; k < M * N; k++)
        p.rows[k] = k % 4 == 1 ? 0 : (k * 5 % 8 + 1) / 8.0;
    for (int k = 0; k < 4; k++) {
        field_evaluate(&p);
        OK(pgd_step(p.solver, p.x, p.f, p.df, p.g, dg.size ? &dg : &p.dg, p.multipliers, &p.report));
    }
    return p;
}

TEST(arguments_every_view_of_a_jacobian_gives_the_same_steps)
{
    field clean = stepped_with((pgd_jacobian){0});
    double columns[N * M], reversed[2 * N * M], halves[2 * N * M];
    float singles[N * M];
    const double *rows[M];
    int32_t indices[2 * N * M], offsets[M + 1] = {0};
    int64_t wide_indices[2 * N * M], wide_offsets[M + 1] = {1};
    int entries = 0;
    for (int j = 0; j < M; j++) {
        rows[j] = clean.rows + j * N;
        for (int i = 0; i < N; i++) {
            columns[i * M + j] = reversed[2 * (N * M - 1 - j * N - i)] = rows[j][i];
            singles[j * N + i] = (float)rows[j][i];
        }
        /* Each entry twice, out of order. */
        for (int k = 0; k < 2 * N; k++)
            if (rows[j][3 * k % N] != 0) {
                indices[entries] = 3 * k % N, wide_indices[entries] = 3 * k % N + 1;
                halves[entries++] = rows[j][3 * k % N] / 2;
            }
        offsets[j + 1] = entries, wide_offsets[j + 1] = entries + 1;
    }
    pgd_jacobian views[] = {
        pgd_dense(columns, 1, M), pgd_dense(reversed + 2 * (N * M - 1), -2 * N, -2), pgd_rows(rows),
        pgd_csr(halves, indices, offsets, entries),
        {sizeof(pgd_jacobian), PGD_CSR, PGD_FLOAT64, halves, 0, 0, wide_offsets, wide_indices, entries, PGD_INT64, 1},
        {sizeof(pgd_jacobian), PGD_DENSE, PGD_FLOAT32, singles, N, 1, NULL, NULL, 0, PGD_INT32, 0}};
    for (int k = 0; k < COUNT(views); k++) {
        variant("view %d", k);
        field p = stepped_with(views[k]);
        CHECK(field_digest(&p) == field_digest(&clean));
    }
}

TEST(arguments_in_single_precision_follow_the_double_ones)
{
    field p = field_open(N, M, COUPLED, "adaptive"), twin = field_open(N, M, COUPLED, "adaptive");
    float x[N], df[N];
    for (int k = 0; k < 3; k++) {
        field_evaluate(&p);
        for (int i = 0; i < N; i++)
            x[i] = (float)p.x[i], df[i] = (float)p.df[i];
        OK(pgd_step_f32(twin.solver, x, p.f, df, p.g, &p.dg, NULL, NULL));
        field_steps(&p, 1);
        for (int i = 0; i < N; i++)
            NEAR(x[i], p.x[i], 1e-5);
    }
}

static pgd_error step_with(field *p, pgd_jacobian dg) { return pgd_step(p->solver, p->x, p->f, p->df, p->g, &dg, NULL, NULL); }

TEST(arguments_a_bad_jacobian_is_refused_with_the_expected_and_the_actual)
{
    field p = field_open(N, 2, COUPLED, "adaptive");
    double v[] = {1, 1, 1};
    int32_t indices[] = {0, 1, 2}, offsets[] = {0, 2, 3};
    uint64_t before = field_digest(&p);
    REFUSED(step_with(&p, pgd_csr(v, (int32_t[]){0, 7, 2}, offsets, 3)), PGD_ERROR_ARGUMENT, "indices[1] in row 0 is 7; expected 0 to 6");
    REFUSED(step_with(&p, pgd_csr(v, (int32_t[]){0, 1, -1}, offsets, 3)), PGD_ERROR_ARGUMENT, "indices[2] in row 1 is -1");
    REFUSED(step_with(&p, pgd_csr(v, indices, (int32_t[]){0, 2, 4}, 3)), PGD_ERROR_ARGUMENT, "offsets[2] is 4; expected 2 to 3");
    REFUSED(step_with(&p, pgd_csr(v, indices, (int32_t[]){1, 2, 3}, 3)), PGD_ERROR_ARGUMENT, "offsets[0] is 1");
    REFUSED(step_with(&p, pgd_csr(v, indices, offsets, -1)), PGD_ERROR_ARGUMENT, "entries is -1");
    REFUSED(step_with(&p, pgd_csr(v, NULL, offsets, 3)), PGD_ERROR_ARGUMENT, "dg->indices is NULL");
    REFUSED(step_with(&p, pgd_dense(NULL, N, 1)), PGD_ERROR_ARGUMENT, "dg->values is NULL");
    REFUSED(step_with(&p, pgd_dense(p.rows, 1, INT64_MIN)), PGD_ERROR_ARGUMENT, "overflow");
    REFUSED(step_with(&p, pgd_rows((const double *[]){p.rows, NULL})), PGD_ERROR_ARGUMENT, "dg->values[1] is NULL");
    REFUSED(step_with(&p, (pgd_jacobian){0}), PGD_ERROR_ARGUMENT, "dg->size is 0");
    REFUSED(step_with(&p, (pgd_jacobian){.size = sizeof(pgd_jacobian), .layout = 9}), PGD_ERROR_ARGUMENT, "dg->layout is 9");
    CHECK(field_digest(&p) == before);
}

TEST(arguments_a_bad_statement_is_refused_by_name)
{
    pgd_solver *s = NULL;
    double zero = 0, one = 1;
    REFUSED(pgd_create(-1, 0, &s), PGD_ERROR_ARGUMENT, "n is -1");
    REFUSED(pgd_create(1, INT64_MIN, &s), PGD_ERROR_ARGUMENT, "m is -9223372036854775808");
    REFUSED(pgd_create(INT64_MAX, 1, &s), PGD_ERROR_LIMIT, "n is 9223372036854775807");
    REFUSED(pgd_create(1, 1, NULL), PGD_ERROR_ARGUMENT, "solver is NULL");
    CHECK(!s);
    OK(pgd_create(3, 1, &s));
    REFUSED(pgd_set_bounds(s, (double[]){0, 2, 0}, 3, &one, 1), PGD_ERROR_ARGUMENT, "lower[1] is 2 and upper[0] is 1");
    REFUSED(pgd_set_bounds(s, &zero, 1, (double[]){1, 1, NAN}, 3), PGD_ERROR_NOT_FINITE, "upper[2] is NaN");
    REFUSED(pgd_set_bounds(s, (double[]){INFINITY}, 1, (double[]){INFINITY}, 1), PGD_ERROR_NOT_FINITE, "lower[0] is Infinity");
    REFUSED(pgd_set_bounds(s, &zero, 2, &one, 1), PGD_ERROR_ARGUMENT, "lower_count is 2; expected 1 or n = 3");
    REFUSED(pgd_set_bounds(s, &zero, 1, NULL, 1), PGD_ERROR_ARGUMENT, "upper is NULL");
    REFUSED(pgd_set_weights(s, (double[]){1, 0, 1}), PGD_ERROR_ARGUMENT, "weights[1] is 0");
    REFUSED(pgd_set_weights(s, (double[]){1, 1, -2}), PGD_ERROR_ARGUMENT, "weights[2] is -2");
    REFUSED(pgd_set_weights(s, (double[]){NAN, 1, 1}), PGD_ERROR_NOT_FINITE, "weights[0] is NaN");
    REFUSED(pgd_set_option(s, "max_evalutions", 5), PGD_ERROR_OPTION, "\"max_evalutions\"; the nearest is \"max_evaluations\"");
    REFUSED(pgd_set_option(s, "max_evaluations", 2.5), PGD_ERROR_OPTION, "a whole number");
    REFUSED(pgd_set_option(s, "tolerance", NAN), PGD_ERROR_OPTION, "\"tolerance\" is NaN");
    REFUSED(pgd_set_option(s, NULL, 1), PGD_ERROR_ARGUMENT, "name is NULL");
    REFUSED(pgd_set_option(s, "\xff\xc3", 1), PGD_ERROR_OPTION, "\"\xef\xbf\xbd\xef\xbf\xbd\"");
    REFUSED(pgd_set_choice(s, "method", "mma"), PGD_ERROR_OPTION, "adaptive|paper");

    double x[] = {-1, 2, 0.5}, b = 9;
    pgd_jacobian a = pgd_dense(&one, 0, 0);
    OK(pgd_project(s, x, &a, &b, NULL, x, NULL, NULL));
    CHECK(x[0] == 0 && x[1] == 1 && x[2] == 0.5);
}

TEST(arguments_null_pointers_are_named)
{
    field p = field_open(N, M, COUPLED, "adaptive");
    pgd_solver *s = p.solver;
    REFUSED(pgd_step(s, NULL, 0, p.df, p.g, &p.dg, NULL, NULL), PGD_ERROR_ARGUMENT, "x is NULL");
    REFUSED(pgd_step(s, p.x, 0, NULL, p.g, &p.dg, NULL, NULL), PGD_ERROR_ARGUMENT, "df is NULL");
    REFUSED(pgd_step(s, p.x, 0, p.df, NULL, &p.dg, NULL, NULL), PGD_ERROR_ARGUMENT, "g is NULL");
    REFUSED(pgd_step(s, p.x, 0, p.df, p.g, NULL, NULL, NULL), PGD_ERROR_ARGUMENT, "dg is NULL");
    REFUSED(pgd_project(s, NULL, &p.dg, p.g, NULL, p.x, NULL, NULL), PGD_ERROR_ARGUMENT, "z is NULL");
    REFUSED(pgd_project(s, p.df, &p.dg, NULL, NULL, p.x, NULL, NULL), PGD_ERROR_ARGUMENT, "b is NULL");
    REFUSED(pgd_optimize(s, p.x, NULL, field_constraints, NULL, &p, NULL, NULL, NULL), PGD_ERROR_ARGUMENT, "objective is NULL");
    REFUSED(pgd_optimize(s, p.x, field_objective, NULL, NULL, &p, NULL, NULL, NULL), PGD_ERROR_ARGUMENT, "constraints is NULL");
    REFUSED(pgd_check_gradients(s, p.x, field_objective, field_constraints, &p, NULL), PGD_ERROR_ARGUMENT, "report is NULL");
    REFUSED(pgd_save(s, NULL, 0, NULL), PGD_ERROR_ARGUMENT, "size is NULL");
    REFUSED(pgd_load(s, NULL, 100), PGD_ERROR_ARGUMENT, "buffer is NULL");
    REFUSED(pgd_get_option(s, "threads", NULL), PGD_ERROR_ARGUMENT, "value is NULL");
    REFUSED(pgd_set_ranks(s, 0, 1, 1, NULL, NULL), PGD_ERROR_ARGUMENT, "reduce is NULL");
}

TEST(arguments_may_be_in_place_where_documented_and_overlap_nowhere_else)
{
    field p = field_open(N, M, COUPLED, "adaptive");
    double room[2 * N], warm[M];
    memcpy(room, p.centre, sizeof(double[N]));
    OK(pgd_project(p.solver, p.centre, &p.dg, p.limits, NULL, p.x, warm, NULL));
    OK(pgd_project(p.solver, p.centre, &p.dg, p.limits, warm, p.x, p.multipliers, NULL));
    OK(pgd_project(p.solver, room, &p.dg, p.limits, warm, room, warm, NULL));
    SAME(room, p.x, sizeof(double[N]));
    SAME(warm, p.multipliers, sizeof warm);

    OK(pgd_project(p.solver, room, &p.dg, p.limits, NULL, room + N, NULL, NULL));
    REFUSED(pgd_project(p.solver, room, &p.dg, p.limits, NULL, room + N - 1, NULL, NULL), PGD_ERROR_ARGUMENT, "x overlaps z");
    REFUSED(pgd_project(p.solver, room + 1, &p.dg, p.limits, NULL, room, NULL, NULL), PGD_ERROR_ARGUMENT, "x overlaps z");
    REFUSED(pgd_project(p.solver, room, &p.dg, p.limits, NULL, p.rows + N, NULL, NULL), PGD_ERROR_ARGUMENT, "x overlaps A");
    REFUSED(pgd_project(p.solver, room, &p.dg, p.limits, NULL, p.x, p.limits, NULL), PGD_ERROR_ARGUMENT, "multipliers overlaps b");
    REFUSED(pgd_step(p.solver, p.x, 0, p.x, p.g, &p.dg, NULL, NULL), PGD_ERROR_ARGUMENT, "x overlaps df");
    REFUSED(pgd_step(p.solver, p.x, 0, p.df, p.g, &p.dg, p.x + 1, NULL), PGD_ERROR_ARGUMENT, "x overlaps multipliers");
    REFUSED(pgd_optimize(p.solver, p.x, field_objective, field_constraints, NULL, &p, p.g, p.g, NULL), PGD_ERROR_ARGUMENT, "g overlaps");
}

TEST(arguments_a_struct_is_written_only_as_far_as_its_size)
{
    field p = field_open(N, M, COUPLED, "adaptive");
    p.report = (pgd_report){.size = offsetof(pgd_report, passes), .passes = -5};
    field_steps(&p, 1);
    CHECK(p.report.evaluations == 1 && p.report.passes == -5 && p.report.memory == 0);
    p.report.size = 0;
    REFUSED(field_step(&p), PGD_ERROR_ARGUMENT, "report->size is 0");
}

TEST(arguments_a_dead_or_invented_handle_is_an_error)
{
    pgd_solver *dead, *heir;
    OK(pgd_create(1, 0, &dead));
    OK(pgd_destroy(dead));
    OK(pgd_create(1, 0, &heir));
    pgd_solver *handles[] = {dead, (pgd_solver *)&dead, (pgd_solver *)1, (pgd_solver *)-(intptr_t)heir};
    for (int k = 0; k < COUNT(handles); k++) {
        REFUSED(pgd_reset(handles[k]), PGD_ERROR_HANDLE, "not a live solver");
        REFUSED(pgd_step(handles[k], (double[]){0}, 0, (double[]){1}, NULL, NULL, NULL, NULL), PGD_ERROR_HANDLE, "destroyed");
        REFUSED(pgd_destroy(handles[k]), PGD_ERROR_HANDLE, "destroyed");
    }
    OK(pgd_destroy(NULL));
    OK(pgd_destroy(heir));
}

static void *intrude(void *problem)
{
    field *p = problem;
    REFUSED(pgd_step(p->solver, p->x, p->f, p->df, p->g, &p->dg, NULL, NULL), PGD_ERROR_BUSY, "busy");
    REFUSED(field_optimize(p, NULL), PGD_ERROR_BUSY, "busy");
    REFUSED(pgd_set_option(p->solver, "tolerance", 1), PGD_ERROR_BUSY, "busy");
    REFUSED(pgd_destroy(p->solver), PGD_ERROR_BUSY, "busy");
    return NULL;
}

static void *intrude_fully(void *problem)
{
    REFUSED(pgd_reset(((field *)problem)->solver), PGD_ERROR_BUSY, "busy");
    REFUSED(pgd_save(((field *)problem)->solver, NULL, 0, &(int64_t){0}), PGD_ERROR_BUSY, "busy");
    return intrude(problem);
}

static int32_t intruding_objective(void *user, const double *x, double *f, double *df)
{
    intrude_fully(user);
    field_outcome(N, M, COUPLED, 1);
    return field_objective(user, x, f, df);
}

static int32_t intruding_progress(void *user, const double *x, const double *g, const pgd_report *report)
{
    (void)x, (void)g, (void)report;
    pthread_t other;
    intrude(user);
    EQUAL(pthread_create(&other, NULL, intrude_fully, user), 0);
    return pthread_join(other, NULL);
}

TEST(arguments_a_solver_in_a_run_is_busy_for_its_callbacks_and_for_other_threads)
{
    field p = field_open(N, M, COUPLED, "adaptive"), clean = field_open(N, M, COUPLED, "adaptive");
    OK(pgd_optimize(p.solver, p.x, intruding_objective, field_constraints, intruding_progress, &p, p.g, p.multipliers, &p.report));
    OK(field_optimize(&clean, NULL));
    CHECK(field_digest(&p) == field_digest(&clean));
}

static void *race(void *solver)
{
    intptr_t taken = 0;
    for (int k = 0; k < 20000; k++) {
        pgd_error code = pgd_step(solver, (double[]){0.5}, 0, (double[]){1}, NULL, NULL, NULL, NULL);
        CHECK(code == PGD_OK || code == PGD_ERROR_BUSY);
        taken += code == PGD_OK;
    }
    return (void *)taken;
}

TEST(arguments_two_threads_that_race_for_a_solver_lose_no_step)
{
    pgd_solver *solver;
    pgd_report report = PGD_REPORT_INIT;
    pthread_t other;
    void *theirs;
    OK(pgd_create(1, 0, &solver));
    EQUAL(pthread_create(&other, NULL, race, solver), 0);
    intptr_t mine = (intptr_t)race(solver);
    pthread_join(other, &theirs);
    OK(pgd_step(solver, (double[]){0.5}, 0, (double[]){1}, NULL, NULL, NULL, &report));
    EQUAL(report.evaluations, mine + (intptr_t)theirs + 1);
}
