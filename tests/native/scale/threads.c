/* Results do not depend on the number of threads, and the default number follows the host's wishes. */
#include <sched.h>

#include "tour.h"

/* Not a whole number of tiles or registers. */
enum { N = 270001 };

static uint64_t outcome(int m, coupling rows, const char *method, bool general, int threads)
{
    field p = field_open(N, m, rows, method);
    static float narrow[N];
    OK(pgd_set_option(p.solver, "threads", threads));
    if (general) {
        OK(pgd_set_weights(p.solver, p.centre));
        OK(pgd_set_bounds(p.solver, (double[]){0.1}, 1, p.centre, N));
    }
    field_steps(&p, 3);
    uint64_t steps = field_digest(&p);
    for (int i = 0; i < N; i++)
        narrow[i] = (float)p.centre[i];
    OK(pgd_project_f32(p.solver, narrow, &p.dg, p.limits, NULL, narrow, p.multipliers, &p.report));
    uint64_t result = digest(steps + field_digest(&p), narrow, sizeof narrow);
    field_close(&p);
    return result;
}

TEST(threads_change_no_bit)
{
    struct { int m; coupling rows; } shapes[] = {{1, COUPLED}, {2, COUPLED}, {4, INDEPENDENT}, {5, COUPLED}};
    int counts[] = {2, 3, 7, 256};
    for (int k = 0; k < 2 * COUNT(shapes); k++) {
        int m = shapes[k / 2].m;
        bool general = (k + k / 2) % 2;
        uint64_t alone = outcome(m, shapes[k / 2].rows, METHODS[k % 2], general, 1);
        for (int c = 0; c < COUNT(counts); c++) {
            variant("m = %d, %s, %d threads", m, METHODS[k % 2], counts[c]);
            CHECK(outcome(m, shapes[k / 2].rows, METHODS[k % 2], general, counts[c]) == alone);
        }
    }
    CHECK(thread_count() >= 7);
}

TEST(threads_may_change_in_number_between_steps)
{
    field p = field_open(N, 2, COUPLED, "adaptive");
    for (int k = 0; k < 3; k++) {
        OK(pgd_set_option(p.solver, "threads", (int[]){5, 1, 2}[k]));
        field_steps(&p, 1);
    }
    CHECK(field_digest(&p) == field_outcome(N, 2, COUPLED, 1));
}

/* An emulator may have threads of its own. */
static int threads_started(int option)
{
    int before = thread_count();
    field_outcome(N, 1, COUPLED, option);
    return thread_count() - before;
}

TEST(threads_follow_the_option_then_affinity_and_omp_num_threads)
{
    IN_CHILD EQUAL(threads_started(1), 0);
    IN_CHILD {
        setenv("OMP_NUM_THREADS", "1,4", 1);
        EQUAL(threads_started(0), 0);
        EQUAL(threads_started(3), 2);
    }
    IN_CHILD {
        cpu_set_t one;
        CPU_ZERO(&one);
        CPU_SET(sched_getcpu(), &one);
        EQUAL(sched_setaffinity(0, sizeof one, &one), 0);
        setenv("OMP_NUM_THREADS", "8", 1);
        EQUAL(threads_started(0), 0);
    }
}
