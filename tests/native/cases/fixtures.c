/* Checkpoints in tests/native/fixtures, which every later version must open and continue. Nothing here depends on the
 * steps that a version takes. A new format adds files, and leaves the old ones as they are:
 *     sh tests/native/run.sh cases baseline record_fixtures */
#include "field.h"

enum { N = 12, M = 2, STEPS = 4, KINDS = 4 };

/* A step loop, or for kinds from 2 on, a run. */
static field open_kind(int kind) { return field_open(N, M, COUPLED, METHODS[kind % 2]); }

static FILE *open_file(int format, int kind, const char *mode)
{
    char path[100];
    snprintf(path, sizeof path, "tests/native/fixtures/format%d-%s-%s.bin", format, METHODS[kind % 2], kind < 2 ? "steps" : "run");
    variant("%s", path);
    FILE *file = fopen(path, mode);
    CHECK(file);
    return file;
}

static int format_of(checkpoint state) { return state.bytes[8]; }

ON_REQUEST(record_fixtures)
{
    for (int kind = 0; kind < KINDS; kind++) {
        field p = open_kind(kind);
        OK(pgd_set_option(p.solver, "max_evaluations", STEPS));
        if (kind < 2)
            field_steps(&p, STEPS);
        else
            OK(field_optimize(&p, NULL));
        checkpoint state = save(p.solver);
        FILE *file = open_file(format_of(state), kind, "wb");
        CHECK(fwrite(state.bytes, (size_t)state.size, 1, file) == 1 && fclose(file) == 0);
    }
}

/* Checks from the problem alone that x and the multipliers meet its optimality conditions. */
static void check_optimal(field *p)
{
    field_evaluate(p);
    for (int j = 0; j < M; j++)
        CHECK(p->g[j] < 1e-4 && p->multipliers[j] >= 0 && fabs(p->multipliers[j] * p->g[j]) < 1e-3);
    for (int i = 0; i < N; i++) {
        double slope = p->df[i] + p->multipliers[0] * p->rows[i] + p->multipliers[1] * p->rows[N + i];
        NEAR(fmin(fmax(p->x[i] - slope, 0), 1), p->x[i], 2e-2);
    }
}

static void continue_from(checkpoint state, int kind)
{
    field p = open_kind(kind);
    OK(pgd_load(p.solver, state.bytes, state.size));
    CHECK(format_of(save(p.solver)) != format_of(state) || has_state(p.solver, state));
    if (kind < 2) {
        field_steps(&p, 1);
        EQUAL(p.report.evaluations, STEPS + 1);
        field_steps(&p, 300);
    } else {
        /* At its limit the run evaluates nothing, and gives the best design of the file, which must fit its value. */
        OK(pgd_set_option(p.solver, "max_evaluations", STEPS));
        OK(field_optimize(&p, NULL));
        field_evaluate(&p);
        CHECK(p.report.evaluations == STEPS && p.x[0] != open_kind(kind).x[0]);
        NEAR(p.report.objective, p.f, 1e-12);
        OK(pgd_set_option(p.solver, "max_evaluations", 1000));
        OK(pgd_load(p.solver, state.bytes, state.size));
        OK(field_optimize(&p, NULL));
    }
    check_optimal(&p);
}

TEST(fixtures_of_every_format_open_and_lead_to_the_optimum)
{
    int newest = format_of(save(open_kind(0).solver));
    CHECK(newest >= 1);
    for (int format = 1; format <= newest; format++)
        for (int kind = 0; kind < KINDS; kind++) {
            unsigned char bytes[4096];
            continue_from((checkpoint){bytes, (int64_t)fread(bytes, 1, sizeof bytes, open_file(format, kind, "rb"))}, kind);
        }
}
