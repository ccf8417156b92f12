/* The .NET runtime inside the library acts as if it owned the process. The linker sends its calls of the functions below
 * here (see guest.targets), so that it leaves the host's state alone. The host's own calls are not affected. */
#define _GNU_SOURCE
#include <fenv.h>
#include <pthread.h>
#include <signal.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

int __real_sigaction(int number, const struct sigaction *action, struct sigaction *old);
int __real_pthread_sigmask(int how, const sigset_t *set, sigset_t *old);
int __real_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *), void *argument);
char *__real_getenv(const char *name);
bool __real_RhInitialize(bool is_library);

static bool runtime_is_starting;

/* Each thread's PerThread (see Support/PerThread.cs). */
void *guest_thread_state(void)
{
    static _Thread_local long long state[128];
    return state;
}

/* No handlers. Those for SIGSEGV and SIGFPE only turn faults into exceptions, which the library does not rely on. */
int __wrap_sigaction(int number, const struct sigaction *action, struct sigaction *old)
{
    (void)action;
    return __real_sigaction(number, NULL, old);
}

/* SIGPIPE stays as it is. */
sighandler_t __wrap_signal(int number, sighandler_t handler)
{
    (void)number, (void)handler;
    return SIG_DFL;
}

int __wrap_pthread_sigmask(int how, const sigset_t *set, sigset_t *old)
{
    (void)set;
    return __real_pthread_sigmask(how, NULL, old);
}

/* The collector would interrupt threads with SIGRTMIN. Without it, it waits until each has finished its call. */
int __wrap_pthread_kill(pthread_t thread, int number)
{
    (void)thread, (void)number;
    return 0;
}

/* A thread inherits its creator's mask: the library's threads take no signal that was sent to the process. */
int __wrap_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *), void *argument)
{
    /* Nothing is ever finalized, so a host with one thread does not get a second for that. */
    if (runtime_is_starting)
        return 0;

    sigset_t blocked, hosts;
    sigfillset(&blocked);
    sigdelset(&blocked, SIGSEGV);
    sigdelset(&blocked, SIGBUS);
    sigdelset(&blocked, SIGILL);
    sigdelset(&blocked, SIGFPE);
    __real_pthread_sigmask(SIG_BLOCK, &blocked, &hosts);
    int error = __real_pthread_create(thread, attributes, run, argument);
    __real_pthread_sigmask(SIG_SETMASK, &hosts, NULL);
    return error;
}

/* The runtime draws seeds for hash tables, which need not be random here. */
void __wrap_srand48(long seed) { (void)seed; }

long __wrap_lrand48(void) { return 0x2545F491; }

/* The host's DOTNET_ settings are meant for other programs, and some make the runtime abort. The one given here (64 MB,
 * in hexadecimal) has no effect from the project file. It holds the most solvers that can exist, so the collector never
 * runs: in a forked child it would hang. */
char *__wrap_getenv(const char *name)
{
    static char budget[] = "4000000";
    if (strcmp(name, "DOTNET_GCgen0size") == 0)
        return budget;
    return strncmp(name, "DOTNET_", 7) == 0 ? NULL : __real_getenv(name);
}

/* The runtime starts before the first export can mask the host's floating-point traps. */
bool __wrap_RhInitialize(bool is_library)
{
    fenv_t hosts;
    fegetenv(&hosts);
    fesetenv(FE_DFL_ENV);
    runtime_is_starting = true;
    bool started = __real_RhInitialize(is_library);
    runtime_is_starting = false;
    fesetenv(&hosts);
    return started;
}

/* Nothing reads an exception's stack trace, and recording it would make garbage with every error. */
void __wrap_AppendExceptionStackFrame(void) {}

/* The callback would make garbage whenever a thread of the host ends. It serves Thread.Join, which is never called. */
void __wrap_RhSetThreadExitCallback(void) {}
