/* The host's threads, and fork. */
#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

#include "allocator.h"
#include "tour.h"

static pthread_t start(void *(*work)(void *), void *argument, size_t stack)
{
    pthread_t thread;
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    if (stack)
        EQUAL(pthread_attr_setstacksize(&attributes, stack), 0);
    EQUAL(pthread_create(&thread, &attributes, work, argument), 0);
    pthread_attr_destroy(&attributes);
    return thread;
}

static void *everything(void *outcome)
{
    *(uint64_t *)outcome = tour() + field_outcome(THREADED_N, 2, COUPLED, 3);
    return NULL;
}

static pthread_barrier_t together;

static void *everything_at_once(void *outcome)
{
    pthread_barrier_wait(&together);
    return everything(outcome);
}

TEST(many_threads_make_their_first_call_at_once_each_with_its_own_solver)
{
    pthread_t threads[24];
    uint64_t outcomes[COUNT(threads)], alone;
    pthread_barrier_init(&together, NULL, COUNT(threads));
    for (int k = 0; k < COUNT(threads); k++)
        threads[k] = start(everything_at_once, &outcomes[k], 0);
    for (int k = 0; k < COUNT(threads); k++)
        pthread_join(threads[k], NULL);
    everything(&alone);
    for (int k = 0; k < COUNT(threads); k++)
        CHECK(outcomes[k] == alone);
}

TEST(a_small_stack_is_enough)
{
    uint64_t small, large;
    size_t least = (size_t)sysconf(_SC_THREAD_STACK_MIN);
    pthread_join(start(everything, &small, least > 65536 ? least : 65536), NULL);
    everything(&large);
    CHECK(small == large);
}

static void *make_an_error(void *unused)
{
    REFUSED(pgd_reset(NULL), PGD_ERROR_HANDLE, "NULL");
    return unused;
}

TEST(each_thread_has_its_own_message)
{
    REFUSED(pgd_option_info(-1, &(pgd_option)PGD_OPTION_INIT), PGD_ERROR_ARGUMENT, "index is -1");
    pthread_join(start(make_an_error, NULL, 0), NULL);
    MESSAGE_HAS("index is -1");
}

static void *step_once(void *problem)
{
    field_steps(problem, 1);
    return NULL;
}

TEST(a_solver_may_move_between_threads)
{
    field p = field_open(99, 2, COUPLED, "adaptive");
    for (int k = 0; k < 3; k++)
        pthread_join(start(step_once, &p, 0), NULL);
    CHECK(field_digest(&p) == field_outcome(99, 2, COUPLED, 1));
}

static atomic_bool finished;
static atomic_long steps_taken;

static void *step_until_finished(void *problem)
{
    for (; !finished; steps_taken++)
        field_steps(problem, 1);
    return NULL;
}

/* Every thread that calls leaves a little managed garbage: enough of them make the runtime collect it. */
static void use_many_threads_in_turn(int count)
{
    for (int k = 0; k < count; k++)
        pthread_join(start(make_an_error, NULL, 0), NULL);
}

TEST(short_lived_threads_come_and_go_while_another_steps)
{
    field p = field_open(THREADED_N, 2, COUPLED, "adaptive");
    OK(pgd_set_option(p.solver, "threads", 2));
    const char *message = pgd_message();
    pthread_t stepper = start(step_until_finished, &p, 0);
    use_many_threads_in_turn(10000);
    finished = true;
    pthread_join(stepper, NULL);
    CHECK(steps_taken > 0 && pgd_message() == message);
}

TEST(a_child_forked_after_threads_ran_gives_the_same_results)
{
    uint64_t parent, again;
    field p = field_open(THREADED_N, 2, COUPLED, "adaptive");
    OK(pgd_set_option(p.solver, "threads", 4));
    everything(&parent);
    uint64_t expected = field_outcome(THREADED_N, 2, COUPLED, 1);
    for (int steps = 0; steps < 3; steps++) {
        IN_CHILD {
            field_steps(&p, 3 - steps);
            CHECK(field_digest(&p) == expected);
            pthread_join(start(everything, &again, 0), NULL);
            CHECK(again == parent);
            IN_CHILD CHECK(field_outcome(THREADED_N, 2, COUPLED, 4) == expected);
        }
        field_steps(&p, 1);
    }
    CHECK(thread_count() >= 4 && field_digest(&p) == expected);
}

TEST(a_child_forked_after_the_least_call_gives_the_same_results)
{
    uint64_t *child_outcome = shared_memory(sizeof *child_outcome), parent;
    EQUAL(pgd_abi(), PGD_ABI);
    IN_CHILD everything(child_outcome);
    everything(&parent);
    CHECK(*child_outcome == parent);
}

TEST(a_child_may_work_for_long_and_on_many_threads)
{
    uint64_t parent, expected = tour();
    everything(&parent);
    IN_CHILD {
        for (int k = 0; k < 1000; k++)
            CHECK(tour() == expected);
        use_many_threads_in_turn(10000);
        CHECK(tour() == expected);
    }
}

static void *tour_until_finished(void *unused)
{
    while (!finished)
        tour();
    return unused;
}

TEST(a_fork_may_come_while_other_threads_are_in_the_library)
{
    field p = field_open(THREADED_N, 2, COUPLED, "adaptive");
    OK(pgd_set_option(p.solver, "threads", 3));
    uint64_t expected = tour();
    pthread_t stepper = start(step_until_finished, &p, 0), tourist = start(tour_until_finished, NULL, 0);
    for (int k = 0; k < 60; k++)
        IN_CHILD CHECK(tour() == expected);
    finished = true;
    pthread_join(stepper, NULL);
    pthread_join(tourist, NULL);
}
