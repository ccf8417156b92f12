/* Running out of memory, leaks, and allocation in steady state. */
#include <sys/resource.h>

#include "allocator.h"
#include "tour.h"

/* Room for the C library's own bookkeeping: 100,000 of the smallest managed objects would take nine times as much. */
enum { SLACK = 256 * 1024, CYCLES = 100000 };

static pgd_error set_bounds(field *p) { return pgd_set_bounds(p->solver, p->x, p->n, p->centre, p->n); }
static pgd_error set_weights(field *p) { return pgd_set_weights(p->solver, p->centre); }
static pgd_error optimize(field *p) { return field_optimize(p, NULL); }
static pgd_error project(field *p) { return pgd_project(p->solver, p->centre, &p->dg, p->limits, NULL, p->x, p->multipliers, &p->report); }

static pgd_error check_gradients(field *p)
{
    return pgd_check_gradients(p->solver, p->x, field_objective, field_constraints, p, &(pgd_gradient_report)PGD_GRADIENT_REPORT_INIT);
}

static checkpoint of_a_run;
static pgd_error load(field *p) { return pgd_load(p->solver, of_a_run.bytes, of_a_run.size); }

static field prepare(coupling rows, const char *method, int steps)
{
    field p = field_open(50, 3, rows, method);
    OK(pgd_set_option(p.solver, "max_evaluations", 5));
    field_steps(&p, steps);
    for (int64_t i = 0; i < p.n; i++)
        p.centre[i] = fmax(p.centre[i], p.x[i]);
    return p;
}

/* Fails the call's first allocation, then its second, and so on. Returns how many there were. */
static int fail_each_allocation(pgd_error (*call)(field *), coupling rows, const char *method, int steps)
{
    field clean = prepare(rows, method, steps);
    OK(call(&clean));
    field_steps(&clean, 1);
    for (int which = 1;; which++) {
        field p = prepare(rows, method, steps);
        checkpoint before = save(p.solver);
        uint64_t outputs = field_digest(&p);
        failing_allocation = which;
        pgd_error code = call(&p);
        if (failing_allocation > 0) {
            failing_allocation = 0;
            return which - 1;
        }
        REFUSED(code, PGD_ERROR_MEMORY, "out of memory");
        CHECK(has_state(p.solver, before) && field_digest(&p) == outputs);
        OK(call(&p));
        field_steps(&p, 1);
        CHECK(field_digest(&p) == field_digest(&clean));
        field_close(&p);
    }
}

TEST(any_allocation_may_fail_and_the_call_can_be_repeated)
{
    pgd_error (*calls[])(field *) = {set_bounds, set_weights, field_step, project, optimize, check_gradients, load};
    for (int method = 0; method < COUNT(METHODS); method++) {
        field run = prepare(COUPLED, METHODS[method], 0);
        OK(optimize(&run));
        of_a_run = save(run.solver);
        for (int call = 0; call < COUNT(calls); call++) {
            variant("%s, call %d", METHODS[method], call);
            CHECK(fail_each_allocation(calls[call], COUPLED, METHODS[method], 0) > 0);
            fail_each_allocation(calls[call], INDEPENDENT, METHODS[method], 0);
            fail_each_allocation(calls[call], COUPLED, METHODS[method], 2);
        }
    }

    pgd_solver *solver = NULL;
    failing_allocation = 1;
    REFUSED(pgd_create(5, 5, &solver), PGD_ERROR_MEMORY, "out of memory");
    CHECK(!solver);
}

TEST(a_full_address_space_is_an_error_and_then_fewer_threads)
{
    struct rlimit limit;
    field p = field_open(THREADED_N, 1, COUPLED, "adaptive"), large = field_open(4000000, 1, COUPLED, "adaptive");
    OK(pgd_set_option(p.solver, "threads", 1));
    field_steps(&p, 1);
    OK(pgd_set_option(p.solver, "threads", 4));
    getrlimit(RLIMIT_AS, &limit);
    EQUAL(setrlimit(RLIMIT_AS, &(struct rlimit){1, limit.rlim_max}), 0);
    REFUSED(field_step(&large), PGD_ERROR_MEMORY, "out of memory");
    pgd_error code = field_step(&p);
    EQUAL(setrlimit(RLIMIT_AS, &limit), 0);
    field_steps(&p, code == PGD_ERROR_MEMORY ? 2 : 1);
    CHECK(field_digest(&p) == field_outcome(THREADED_N, 1, COUPLED, 1));
    field_steps(&large, 1);
}

static void check_steady(void (*work)(void), int count, bool may_allocate)
{
    for (int k = 0; k < 20; k++)
        work();
    long resident = resident_bytes(), heap = heap_bytes(), calls = allocations;
    for (int k = 0; k < count; k++)
        work();
    CHECK(may_allocate || allocations == calls);
    NEAR((double)heap_bytes(), (double)heap, SLACK / 4);
    NEAR((double)resident_bytes(), (double)resident, SLACK);
}

static void create_step_destroy(void)
{
    field p = field_open(3, 2, COUPLED, "adaptive");
    OK(set_weights(&p));
    field_steps(&p, 1);
    field_close(&p);
}

TEST(a_hundred_thousand_solvers_leak_nothing) { check_steady(create_step_destroy, CYCLES, true); }

static void take_tour(void) { tour(); }

TEST(runs_checks_and_errors_leak_nothing) { check_steady(take_tour, 2000, true); }

static field current;

static void step_and_project(void)
{
    field_steps(&current, 1);
    OK(project(&current));
}

TEST(steps_and_projections_allocate_nothing)
{
    for (int k = 0; k < 8; k++) {
        variant("%s, m = %d", METHODS[k % 2], k / 2);
        current = field_open(9, k / 2, k / 2 == 2 ? INDEPENDENT : COUPLED, METHODS[k % 2]);
        check_steady(step_and_project, CYCLES / 4, false);
    }
    variant("threads");
    current = field_open(THREADED_N, 2, COUPLED, "adaptive");
    OK(pgd_set_option(current.solver, "threads", 3));
    check_steady(step_and_project, 20, false);
}

static int32_t count_allocations(void *user, const double *x, const double *g, const pgd_report *report)
{
    static long calls;
    (void)user, (void)x, (void)g;
    CHECK(report->evaluations == 1 || allocations == calls);
    calls = allocations;
    return PGD_CONTINUE;
}

TEST(a_run_allocates_nothing_after_its_first_step)
{
    field p = field_open(99, 2, COUPLED, "adaptive");
    OK(pgd_set_option(p.solver, "tolerance", 0));
    OK(field_optimize(&p, count_allocations));
    EQUAL(p.report.evaluations, 1000);
}
