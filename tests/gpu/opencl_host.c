/* A C host whose arrays are its own OpenCL buffers: a heat sink on a square of SIDE^2 cells, cooled at one edge, with
 * a limit on the volume and another on its upper half. Each step is compared with the CPU's from the same checkpoint.
 * usage: opencl_host STEPS, of which one makes a run short enough for a simulator */
#define CL_TARGET_OPENCL_VERSION 120
#include <CL/cl.h>
#include <math.h>
#include <pgd.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define REQUIRE(rule) ((rule) ? (void)0 : (fprintf(stderr, "line %d: %s (%s)\n", __LINE__, #rule, pgd_message()), exit(1)))

enum { SIDE = 18, N = SIDE * SIDE, M = 2 };

static cl_context context;
static cl_command_queue queue;

static double conductivity(double x) { return 1e-3 + x * x * x; }

/* The cell to the right of or above cell i, or -1. */
static int neighbour(int i, int up) { return up ? (i + SIDE < N ? i + SIDE : -1) : ((i + 1) % SIDE ? i + 1 : -1); }

static int is_cooled(int i) { return i >= SIDE / 2 - 2 && i < SIDE / 2 + 2; }

static double dot(const double *a, const double *b)
{
    double sum = 0;
    for (int i = 0; i < N; i++) sum += a[i] * b[i];
    return sum;
}

static void conduct(const double *x, const double *t, double *flow)
{
    for (int i = 0; i < N; i++) flow[i] = is_cooled(i) * t[i];
    for (int k = 0; k < 2 * N; k++) {
        int i = k / 2, j = neighbour(i, k % 2);
        if (j < 0) continue;
        double across = (conductivity(x[i]) + conductivity(x[j])) * (t[i] - t[j]);
        flow[i] += across;
        flow[j] -= across;
    }
}

/* The sum of the temperatures under a uniform load, by conjugate gradients, and its gradient. */
static double analyse(const double *x, double *df)
{
    double t[N] = {0}, residual[N], direction[N], flow[N], sum = 0;
    for (int i = 0; i < N; i++) residual[i] = direction[i] = 1, df[i] = 0;
    for (double squared = N; squared > 1e-16;) {
        conduct(x, direction, flow);
        double length = squared / dot(direction, flow), before = squared;
        for (int i = 0; i < N; i++) t[i] += length * direction[i], residual[i] -= length * flow[i];
        squared = dot(residual, residual);
        for (int i = 0; i < N; i++) direction[i] = residual[i] + squared / before * direction[i];
    }
    for (int k = 0; k < 2 * N; k++) {
        int i = k / 2, j = neighbour(i, k % 2);
        sum += t[i] / 2;
        if (j < 0) continue;
        df[i] -= 3 * x[i] * x[i] * (t[i] - t[j]) * (t[i] - t[j]);
        df[j] -= 3 * x[j] * x[j] * (t[i] - t[j]) * (t[i] - t[j]);
    }
    return sum;
}

static pgd_buffer allocate(size_t bytes)
{
    pgd_buffer buffer = {sizeof buffer, clCreateBuffer(context, CL_MEM_READ_WRITE, bytes, NULL, NULL), 0, queue};
    REQUIRE(buffer.memory);
    return buffer;
}

/* It does not wait: the library must. */
static void send(pgd_buffer buffer, const void *values, size_t bytes)
{
    REQUIRE(clEnqueueWriteBuffer(queue, buffer.memory, CL_FALSE, (size_t)buffer.offset, bytes, values, 0, NULL, NULL) == 0);
}

static void expect(pgd_error found, pgd_error wanted, const char *words)
{
    REQUIRE(found == wanted && strstr(pgd_message(), words));
}

static void check_refusals(pgd_solver *solver, pgd_buffer x, pgd_buffer df, pgd_jacobian dg)
{
    double g[M] = {0};
    pgd_buffer bad = df;
    expect(pgd_step_device(solver, PGD_FLOAT64, &x, 0, &df, g, &dg, NULL, NULL), PGD_ERROR_OPTION, "\"device\" is \"cpu\"");
    REQUIRE(pgd_set_choice(solver, "device", "opencl") == PGD_OK);
    expect(pgd_step_device(solver, PGD_INT32, &x, 0, &df, g, &dg, NULL, NULL), PGD_ERROR_ARGUMENT, "type is 2");
    expect(pgd_step_device(solver, PGD_FLOAT64, NULL, 0, &df, g, &dg, NULL, NULL), PGD_ERROR_ARGUMENT, "x is NULL");
    expect(pgd_step_device(solver, PGD_FLOAT64, &x, 0, NULL, g, &dg, NULL, NULL), PGD_ERROR_ARGUMENT, "df is NULL");
    expect(pgd_step_device(solver, PGD_FLOAT64, &x, 0, &df, g, NULL, NULL, NULL), PGD_ERROR_ARGUMENT, "dg is NULL");
    bad.offset = -8;
    expect(pgd_step_device(solver, PGD_FLOAT64, &x, 0, &bad, g, &dg, NULL, NULL), PGD_ERROR_ARGUMENT, "df->offset is -8");
    bad.memory = NULL;
    expect(pgd_step_device(solver, PGD_FLOAT64, &x, 0, &bad, g, &dg, NULL, NULL), PGD_ERROR_ARGUMENT, "df->memory is NULL");
    bad.size = 0;
    expect(pgd_step_device(solver, PGD_FLOAT64, &x, 0, &bad, g, &dg, NULL, NULL), PGD_ERROR_ARGUMENT, "df->size is 0");
    dg.row_stride = INT64_MAX;
    expect(pgd_step_device(solver, PGD_FLOAT64, &x, 0, &df, g, &dg, NULL, NULL), PGD_ERROR_ARGUMENT, "dg reaches from");
}

/* Into a buffer of its own, with the second half of the volume row as CSR that counts from one. */
static void check_projection(pgd_buffer z, const double *x, pgd_buffer rows)
{
    pgd_solver *solver;
    int64_t offsets[] = {1, N / 2 + 1}, indices[N / 2];
    double limit = 0.01, multiplier, result[N];
    for (int k = 0; k < N / 2; k++) indices[k] = N / 2 + k + 1;
    pgd_buffer out = allocate(sizeof result), offset_buffer = allocate(sizeof offsets), index_buffer = allocate(sizeof indices);
    send(offset_buffer, offsets, sizeof offsets);
    send(index_buffer, indices, sizeof indices);
    pgd_jacobian a = {sizeof a, PGD_CSR, PGD_FLOAT64, &rows, 0, 0, &offset_buffer, &index_buffer, N / 2, PGD_INT64, 1};
    z.queue = out.queue = NULL;
    REQUIRE(pgd_create(N, 1, &solver) == PGD_OK && pgd_set_choice(solver, "device", "opencl") == PGD_OK);
    REQUIRE(pgd_project_device(solver, PGD_FLOAT64, &z, &a, &limit, NULL, &out, &multiplier, NULL) == PGD_OK);
    REQUIRE(clEnqueueReadBuffer(queue, out.memory, CL_TRUE, 0, sizeof result, result, 0, NULL, NULL) == 0);
    for (int i = 0; i < N; i++) {
        REQUIRE(fabs(result[i] - (i < N / 2 ? x[i] : fmax(0, x[i] - multiplier / N))) < 1e-9);
        limit -= i < N / 2 ? 0 : result[i] / N;
    }
    REQUIRE(fabs(limit) < 1e-12 && pgd_destroy(solver) == PGD_OK);
}

static int32_t sum_of_squares(void *user, const double *x, double *f, double *df)
{
    *f = dot(x, x);
    for (int i = 0; i < N; i++) df[i] = 2 * x[i];
    return user ? PGD_CONTINUE : PGD_STOP;
}

static int32_t misstated_rows(void *user, const double *x, double *g, pgd_jacobian *dg)
{
    const double *rows = user;
    g[0] = dot(rows, x);
    g[1] = dot(rows + N, x) + x[17];
    *dg = pgd_dense(rows, N, 1);
    return PGD_CONTINUE;
}

/* Callbacks get host arrays, also from a solver that has followed the host's buffers. */
static void check_callbacks(pgd_solver *solver, const double *x, double *rows)
{
    pgd_gradient_report report = PGD_GRADIENT_REPORT_INIT;
    REQUIRE(pgd_check_gradients(solver, x, sum_of_squares, misstated_rows, rows, &report) == PGD_OK);
    REQUIRE(report.verdict == PGD_GRADIENTS_WRONG && report.constraint == 1 && report.index == 17);
}

int main(int count, char **arguments)
{
    static double x[N], df[N], dg[M * N], next[N], checkpoint[16 * N];
    cl_platform_id platform;
    cl_device_id device;
    REQUIRE(count == 2 && clGetPlatformIDs(1, &platform, NULL) == 0);
    REQUIRE(clGetDeviceIDs(platform, CL_DEVICE_TYPE_ALL, 1, &device, NULL) == 0);
    context = clCreateContext(NULL, 1, &device, NULL, NULL, NULL);
    queue = clCreateCommandQueue(context, device, 0, NULL);
    for (int i = 0; i < N; i++) x[i] = 0.3, dg[i] = 1.0 / N, dg[N + i] = i < N / 2 ? 0 : 1.0 / N;

    /* x and df share a buffer. */
    pgd_buffer design = allocate(sizeof x + sizeof df), gradient = design, rows = allocate(sizeof dg);
    gradient.offset = sizeof x;
    pgd_jacobian on_host = pgd_dense(dg, N, 1), on_device = pgd_dense(NULL, N, 1);
    on_device.values = &rows;
    send(rows, dg, sizeof dg);

    pgd_solver *cpu, *solver;
    REQUIRE(pgd_create(N, M, &cpu) == PGD_OK && pgd_create(N, M, &solver) == PGD_OK);
    check_refusals(solver, design, gradient, on_device);
    double first = analyse(x, df), f = first, difference = 0;
    for (int step = atoi(arguments[1]); step > 0; step--) {
        double g[M] = {dot(dg, x) - 0.3, dot(dg + N, x) - 0.1};
        int64_t size;
        if (step == 20) {
            double lower = 0.01;
            for (int i = 0; i < N; i++) next[i] = 0.8 + 0.1 * (i % 3);
            REQUIRE(pgd_set_bounds(cpu, &lower, 1, next, N) == PGD_OK && pgd_set_bounds(solver, &lower, 1, next, N) == PGD_OK);
        }
        REQUIRE(pgd_save(cpu, checkpoint, sizeof checkpoint, &size) == PGD_OK && pgd_load(solver, checkpoint, size) == PGD_OK);
        send(design, x, sizeof x);
        send(gradient, df, sizeof df);
        REQUIRE(pgd_step_device(solver, PGD_FLOAT64, &design, f, &gradient, g, &on_device, NULL, NULL) == PGD_OK);
        REQUIRE(clEnqueueReadBuffer(queue, design.memory, CL_TRUE, 0, sizeof next, next, 0, NULL, NULL) == 0);
        REQUIRE(pgd_step(cpu, x, f, df, g, &on_host, NULL, NULL) == PGD_OK);
        for (int i = 0; i < N; i++) difference = fabs(next[i] - x[i]) <= difference ? difference : fabs(next[i] - x[i]);
        REQUIRE(difference < 1e-9);
        f = analyse(x, df);
    }

    check_projection(design, next, rows);
    if (atoi(arguments[1]) > 1) check_callbacks(solver, x, dg);
    printf("%g %g\n", f / first, difference);
    return pgd_destroy(solver) || pgd_destroy(cpu);
}
