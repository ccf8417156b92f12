/* More than 2^31 variables, in little memory: each vector has a first and a last window of its own, and all the windows
 * between them are one. Only variables in those two windows differ from the rest, and the last lies beyond 2^31. */
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "allocator.h"
#include "field.h"

enum { WINDOW = 4 << 20, COLLAPSE = 25 /* MADV_COLLAPSE */ };
static const int64_t N = (INT64_C(1) << 31) + 5003, LOW = 7, HIGH = (INT64_C(1) << 31) + 4001;

static void *map_aliased(size_t bytes)
{
    if (bytes < (size_t)N)
        return NULL;
    int window = memfd_create("window", 0), flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
    char *memory = mmap(NULL, bytes + WINDOW, PROT_READ | PROT_WRITE, flags, -1, 0);
    CHECK(memory != MAP_FAILED && fallocate(window, 0, 0, WINDOW) == 0);
    memory += -(uintptr_t)memory % WINDOW;
    for (size_t at = WINDOW; at + WINDOW + WINDOW / 2 <= bytes; at += WINDOW) {
        CHECK(mmap(memory + at, WINDOW, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_FIXED, window, 0) != MAP_FAILED);
        /* Where the kernel grants huge pages, this saves millions of page faults. */
        madvise(memory + at, WINDOW, COLLAPSE);
    }
    return memory;
}

/* The row x[LOW] + 2 x[HIGH]. */
static pgd_jacobian sparse_row(void)
{
    static const double values[] = {1, 2};
    static int64_t indices[2], offsets[] = {0, 2};
    indices[0] = LOW, indices[1] = HIGH;
    return (pgd_jacobian){sizeof(pgd_jacobian), PGD_CSR, PGD_FLOAT64, values, 0, 0, offsets, indices, 2, PGD_INT64, 0};
}

TEST(huge_projection)
{
    pgd_solver *solver;
    float *x = map_aliased((size_t)N * sizeof *x);
    double b = 1.25, multiplier = 0.25;
    pgd_jacobian a = sparse_row();
    x[LOW] = 0.5f, x[HIGH] = 1, x[N - 1] = 3;
    OK(pgd_create(N, 1, &solver));
    OK(pgd_set_option(solver, "threads", 1));
    OK(pgd_project_f32(solver, x, &a, &b, &multiplier, x, &multiplier, NULL));
    CHECK(x[LOW] == 0.25f && x[HIGH] == 0.5f && x[N - 1] == 1 && x[N / 2] == 0 && multiplier == 0.25);
}

/* The paper's first step moves the steepest variable by 0.2 before the projection. */
ON_REQUEST(huge_step)
{
    pgd_solver *solver;
    float *x = map_aliased((size_t)N * sizeof *x), *df = map_aliased((size_t)N * sizeof *df);
    double g = 0;
    pgd_jacobian dg = sparse_row();
    special_allocator = map_aliased;
    OK(pgd_create(N, 1, &solver));
    OK(pgd_set_choice(solver, "method", "paper"));
    x[LOW] = x[HIGH] = 0.5f, df[HIGH] = -1, df[N - 1] = NAN;
    REFUSED(pgd_step_f32(solver, x, 0, df, &g, &dg, NULL, NULL), PGD_ERROR_NOT_FINITE, "df[2147488650]");
    df[N - 1] = -0.5f;
    OK(pgd_step_f32(solver, x, 0, df, &g, &dg, NULL, NULL));
    NEAR(x[LOW], 0.42, 1e-6);
    NEAR(x[HIGH], 0.54, 1e-6);
    NEAR(x[N - 1], 0.1, 1e-6);

    int64_t size;
    OK(pgd_save(solver, NULL, 0, &size));
    CHECK(size > 24 * N && size < 24 * N + 1000);
}

TEST(huge_strides)
{
    const int64_t stride = (INT64_C(1) << 32) + 1;
    double *a = mmap(NULL, (size_t)(3 * stride + 1) * sizeof *a, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    CHECK(a != MAP_FAILED);
    for (int k = 0; k < 4; k++) {
        EQUAL(mprotect(a + k * (stride - 1), 64, PROT_READ | PROT_WRITE), 0);
        a[k * stride] = (double[]){1, 1, 1, -1}[k];
    }
    pgd_solver *solver;
    pgd_jacobian view = pgd_dense(a, 2 * stride, stride);
    double x[] = {1, 0.5};
    OK(pgd_create(2, 2, &solver));
    OK(pgd_project(solver, x, &view, (double[]){1, 0}, NULL, x, NULL, NULL));
    NEAR(x[0], 0.5, 1e-12);
    NEAR(x[1], 0.5, 1e-12);
}
