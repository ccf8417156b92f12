/* What belongs to the host stays as the host left it. */
#include <fcntl.h>
#include <fenv.h>
#include <locale.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <unistd.h>
#ifdef __x86_64__
#include <xmmintrin.h>
#endif

#include "tour.h"

static uint64_t tour_with_threads(void) { return tour() + field_outcome(THREADED_N, 2, COUPLED, 3); }

/* The result in a process that has changed nothing. */
static uint64_t plain_outcome(void)
{
    uint64_t *outcome = shared_memory(sizeof *outcome);
    IN_CHILD *outcome = tour_with_threads();
    return *outcome;
}

static volatile sig_atomic_t signals_seen;
static void count_signal(int number) { signals_seen += number > 0; }

static void check_signals_are_kept(void)
{
    static struct sigaction before[NSIG], after[NSIG];
    sigset_t mask_before, mask_after;
    pthread_sigmask(SIG_SETMASK, NULL, &mask_before);
    for (int number = 1; number < NSIG; number++)
        sigaction(number, NULL, &before[number]);
    tour_with_threads();
    pthread_sigmask(SIG_SETMASK, NULL, &mask_after);
    for (int number = 1; number < NSIG; number++) {
        variant("signal %d", number);
        sigaction(number, NULL, &after[number]);
        CHECK(before[number].sa_handler == after[number].sa_handler && before[number].sa_flags == after[number].sa_flags);
        EQUAL(sigismember(&mask_after, number), sigismember(&mask_before, number));
    }
}

TEST(a_small_problem_starts_no_thread)
{
    tour();
    EQUAL(thread_count(), 1);
}

TEST(default_signal_dispositions_stay)
{
    signal(SIGPIPE, SIG_DFL);
    check_signals_are_kept();
}

TEST(the_hosts_handlers_and_signal_mask_stay)
{
    int numbers[] = {SIGSEGV, SIGFPE, SIGBUS, SIGPIPE, SIGINT, SIGCHLD, SIGRTMIN};
    sigset_t blocked;
    for (int k = 0; k < COUNT(numbers); k++)
        sigaction(numbers[k], &(struct sigaction){.sa_handler = count_signal, .sa_flags = SA_RESETHAND}, NULL);
    sigemptyset(&blocked);
    sigaddset(&blocked, SIGRTMIN);
    pthread_sigmask(SIG_BLOCK, &blocked, NULL);
    check_signals_are_kept();
    EQUAL(signals_seen, 0);
}

/* As a batch job does to write a checkpoint before its time is up. */
TEST(a_signal_that_the_host_waits_for_is_not_taken_by_the_librarys_threads)
{
    tour_with_threads();
    EQUAL(thread_count(), 3);
    sigset_t awaited;
    sigemptyset(&awaited);
    sigaddset(&awaited, SIGTERM);
    pthread_sigmask(SIG_BLOCK, &awaited, NULL);
    kill(getpid(), SIGTERM);
    usleep(50000);
    EQUAL(sigwaitinfo(&awaited, NULL), SIGTERM);
}

TEST(a_stream_of_signals_changes_no_result)
{
    uint64_t expected = plain_outcome();
    sigaction(SIGPROF, &(struct sigaction){.sa_handler = count_signal}, NULL);
    setitimer(ITIMER_PROF, &(struct itimerval){{0, 100}, {0, 100}}, NULL);
    while (signals_seen < 20)
        CHECK(tour_with_threads() == expected);
}

TEST(random_numbers_go_on_where_they_were)
{
    long expected[3];
    for (int round = 0; round < 2; round++) {
        srand48(7);
        srandom(7);
        if (round == 1)
            tour_with_threads();
        long drawn[] = {lrand48(), random(), rand()};
        if (round == 0)
            memcpy(expected, drawn, sizeof drawn);
        SAME(drawn, expected, sizeof drawn);
    }
}

TEST(the_locale_environment_and_open_files_stay)
{
    CHECK(setlocale(LC_CTYPE, "C.UTF-8"));
    setenv("LC_ALL", "de_DE.UTF-8", 1);
    char *locale = strdup(setlocale(LC_ALL, NULL));
    uint64_t variables[2] = {1, 1}, files[2] = {0, 0};
    for (int round = 0; round < 2; round++) {
        if (round == 1)
            tour_with_threads();
        for (char **entry = environ; *entry; entry++)
            variables[round] = digest(variables[round], *entry, strlen(*entry));
        for (int file = 0; file < 64; file++)
            files[round] |= (uint64_t)(fcntl(file, F_GETFD) >= 0) << file;
    }
    CHECK(!strcmp(setlocale(LC_ALL, NULL), locale) && variables[0] == variables[1] && files[0] == files[1]);
}

static const int TRAPS = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW | FE_UNDERFLOW;

static int32_t require_hosts_mode(void *user, const double *x, const double *g, const pgd_report *report)
{
    (void)user, (void)x, (void)g, (void)report;
    EQUAL(fegetround(), FE_UPWARD);
    return PGD_STOP;
}

/* Most arm64 processors cannot trap; there the mask stays empty. */
TEST(floating_point_traps_may_be_enabled)
{
    uint64_t expected = plain_outcome();
    feenableexcept(TRAPS);
    int enabled = fegetexcept();
    CHECK(tour_with_threads() == expected);
    EQUAL(fegetexcept(), enabled);
}

static uint64_t step_in_mode(bool unusual)
{
    enum { N = 5 };
    double x[N] = {0.1, 0.2, 0.3, 0.4, 1e-310}, df[N] = {-1, -0.7, 0.3, -0.1, 0}, row[N] = {0.3, 0.7, 1.1, 1.3, 0}, g = 0.01;
    pgd_jacobian dg = pgd_dense(row, N, 1);
    pgd_solver *solver;
    fenv_t before, after;
    if (unusual) {
        fesetround(FE_UPWARD);
        feenableexcept(FE_ALL_EXCEPT);
#ifdef __x86_64__
        _mm_setcsr(_mm_getcsr() | 0x8040); /* Subnormal numbers count as zero, as with -ffast-math. */
#endif
    }
    feclearexcept(FE_ALL_EXCEPT);
    fegetenv(&before);
    OK(pgd_create(N, 1, &solver));
    OK(pgd_step(solver, x, 1, df, &g, &dg, NULL, NULL));
    REFUSED(pgd_step(solver, x, NAN, df, &g, &dg, NULL, NULL), PGD_ERROR_NOT_FINITE, "f is NaN");
    fegetenv(&after);
    CHECK(fetestexcept(FE_ALL_EXCEPT) == 0 && fegetround() == (unusual ? FE_UPWARD : FE_TONEAREST));
#ifdef __x86_64__
    CHECK(before.__mxcsr == after.__mxcsr && before.__control_word == after.__control_word);
#endif
    fesetenv(FE_DFL_ENV);
    return digest(1, x, sizeof x);
}

TEST(the_floating_point_mode_and_flags_stay_and_change_no_result)
{
    IN_CHILD step_in_mode(false);
    uint64_t first = step_in_mode(true);
    CHECK(first == step_in_mode(false));
}

TEST(callbacks_run_in_the_hosts_floating_point_mode)
{
    field p = field_open(9, 1, COUPLED, "adaptive");
    fesetround(FE_UPWARD);
    OK(field_optimize(&p, require_hosts_mode));
    EQUAL(p.report.status, PGD_STOPPED);
}
