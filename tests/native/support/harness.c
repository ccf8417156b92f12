#include "harness.h"

#include <signal.h>
#include <stdarg.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MOST_TESTS = 256, SECONDS_TO_HANG = 400 };

static struct test {
    const char *name;
    void (*run)(void);
    bool on_request;
} tests[MOST_TESTS];
static int test_count;
static _Thread_local char current_variant[200];

void add_test(const char *name, void (*test)(void), bool on_request)
{
    CHECK(test_count < MOST_TESTS);
    tests[test_count++] = (struct test){name, test, on_request};
}

void variant(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(current_variant, sizeof current_variant, format, arguments);
    va_end(arguments);
}

void fail(const char *file, int line, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    dprintf(STDERR_FILENO, "%s:%d: [%s] ", file, line, current_variant);
    vdprintf(STDERR_FILENO, format, arguments);
    dprintf(STDERR_FILENO, "\n");
    va_end(arguments);
    _exit(1);
}

void check_near(const char *file, int line, const char *what, double actual, double expected, double tolerance)
{
    if (actual != expected && !(fabs(actual - expected) <= tolerance))
        fail(file, line, "%s is %.17g; expected %.17g within %g", what, actual, expected, tolerance);
}

void check_code(const char *file, int line, const char *call, pgd_error actual, pgd_error expected, const char *text)
{
    if (actual != expected || (text && !strstr(pgd_message(), text)))
        fail(file, line, "%s gave %d, \"%s\"; expected %d, \"%s\"", call, actual, pgd_message(), expected, text ? text : "");
}

pid_t start_child(void)
{
    fflush(NULL);
    pid_t child = fork();
    CHECK(child >= 0);
    if (child == 0)
        prctl(PR_SET_PDEATHSIG, SIGKILL);
    return child;
}

bool await_child(const char *file, int line, pid_t child)
{
    int status;
    CHECK(waitpid(child, &status, 0) == child);
    if (status != 0)
        fail(file, line, "the child %s", WIFSIGNALED(status) ? strsignal(WTERMSIG(status)) : "failed");
    return true;
}

void *shared_memory(size_t bytes)
{
    void *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    CHECK(memory != MAP_FAILED);
    return memory;
}

static bool passes(const struct test *test)
{
    FILE *printed = tmpfile();
    CHECK(printed);
    pid_t child = start_child();
    if (child == 0) {
        if (!test->on_request) {
            dup2(fileno(printed), STDOUT_FILENO);
            dup2(fileno(printed), STDERR_FILENO);
            alarm(SECONDS_TO_HANG);
        }
        test->run();
        exit(0);
    }

    int status;
    char text[4096] = "";
    CHECK(waitpid(child, &status, 0) == child);
    bool good = pread(fileno(printed), text, sizeof text - 1, 0) == 0 && status == 0;
    fclose(printed);
    if (!good)
        printf("FAILED %s %s\n%s", test->name, WIFSIGNALED(status) ? strsignal(WTERMSIG(status)) : "", text);
    return good;
}

/* A name that ends in '*' stands for all the ordinary tests that start so. */
static bool is_wanted(const struct test *test, char **names)
{
    for (char **name = names; *name; name++) {
        size_t stem = strcspn(*name, "*");
        if ((*name)[stem] ? !test->on_request && !strncmp(*name, test->name, stem) : !strcmp(*name, test->name))
            return true;
    }
    return !*names && !test->on_request;
}

int main(int count, char **arguments)
{
    (void)count;
    int passed = 0, failed = 0;
    for (int k = 0; k < test_count; k++)
        if (is_wanted(&tests[k], arguments + 1))
            ++*(passes(&tests[k]) ? &passed : &failed);
    printf("%d passed, %d failed\n", passed, failed);
    return failed > 0 || passed == 0;
}
