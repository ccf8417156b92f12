/* A family of problems that can be cut into slices, and the checks that the C programs share. */
#include <math.h>
#include <pgd_mpi.h>
#include <stdio.h>
#include <stdlib.h>

enum { N = 1203, MOST_ROWS = 150 };

typedef enum { NO_ROWS, ONE_ROW, INDEPENDENT, MANY_INDEPENDENT, COUPLED, COUPLED_AT_THE_END, MANY_COUPLED, KINDS } Kind;

typedef struct {
    Kind kind;
    int m, first, n; /* this slice holds variables first to first + n - 1 */
    MPI_Comm comm;   /* MPI_COMM_NULL for the serial solver */
    pgd_solver *solver;
    double x[N], f, df[N], g[MOST_ROWS], multipliers[MOST_ROWS], a[MOST_ROWS * N];
    pgd_jacobian dg;
    pgd_report report;
} Slice;

static int rank, ranks, failures;
static char scenario[100];

#define EXPECT(holds)                                                                                                  \
    ((holds) ? (void)0                                                                                                 \
             : (void)(failures++, printf("rank %d, %s, line %d: %s (%s)\n", rank, scenario, __LINE__, #holds, pgd_message())))

static inline void start(void)
{
    MPI_Init(NULL, NULL);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    setvbuf(stdout, NULL, _IONBF, 0);
}

static inline int finish(void)
{
    if (!failures) {
        printf("passed\n");
    }
    MPI_Finalize();
    return failures != 0;
}

/* The tests' own sums go by the profiling name, so that they are not counted as the library's. */
static inline void add_up(const Slice *slice, double *values, int count)
{
    if (slice->comm != MPI_COMM_NULL) {
        PMPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_SUM, slice->comm);
    }
}

static inline double target(int i) { return 0.7 + 0.6 * sin(0.37 * i) + 0.3 * i / N; }

static inline double entry(const Slice *slice, int j, int i)
{
    const int shared = slice->kind == COUPLED || slice->kind == MANY_COUPLED || (slice->kind == COUPLED_AT_THE_END && i >= N - 9);
    return shared || i % slice->m == j ? (1.2 + sin(0.11 * i * (j + 1))) / N : 0;
}

static inline int32_t objective(void *user, const double *x, double *f, double *df)
{
    const Slice *slice = user;
    *f = 0;
    for (int i = 0; i < slice->n; i++) {
        const double offset = x[i] - target(slice->first + i);
        *f += offset * offset * (1 + offset * offset);
        df[i] = offset * (2 + 4 * offset * offset);
    }
    add_up(slice, f, 1);
    return PGD_CONTINUE;
}

static inline int32_t constraints(void *user, const double *x, double *g, pgd_jacobian *dg)
{
    const Slice *slice = user;
    for (int j = 0; j < slice->m; j++) {
        g[j] = 0;
        for (int i = 0; i < slice->n; i++) {
            g[j] += slice->a[j * slice->n + i] * (x[i] - 0.35);
        }
    }
    add_up(slice, g, slice->m);
    *dg = pgd_dense(slice->n ? slice->a : NULL, slice->n, 1);
    return PGD_CONTINUE;
}

static inline void evaluate(Slice *slice)
{
    objective(slice, slice->x, &slice->f, slice->df);
    constraints(slice, slice->x, slice->g, &slice->dg);
}

static inline pgd_error step(Slice *s) { return pgd_step(s->solver, s->x, s->f, s->df, s->g, &s->dg, s->multipliers, &s->report); }

/* Slices grow with the rank, and rank `empty` has none. */
static inline int boundary(int upto, int empty)
{
    int before = 0, all = 0;
    for (int r = 0; r < ranks; r++) {
        const int share = r == empty && ranks > 1 ? 0 : r + 1;
        before += r < upto ? share : 0;
        all += share;
    }
    return N * before / all;
}

/* Bounds and weights vary only in the last third, so that some slices have plain ones. */
static inline Slice *open_slice(Kind kind, const char *method, MPI_Comm comm, int empty)
{
    static const int rows[KINDS] = {0, 1, 3, MOST_ROWS, 3, 3, 20};
    static const uint8_t equality[MOST_ROWS] = {0, 1};
    const pgd_report blank = PGD_REPORT_INIT;
    const double lower = 0;
    double upper[N], weights[N];
    Slice *slice = calloc(1, sizeof *slice);
    slice->kind = kind;
    slice->m = rows[kind];
    slice->comm = comm;
    slice->first = comm == MPI_COMM_NULL ? 0 : boundary(rank, empty);
    slice->n = comm == MPI_COMM_NULL ? N : boundary(rank + 1, empty) - slice->first;
    slice->report = blank;
    for (int i = 0, global = slice->first; i < slice->n; i++, global++) {
        slice->x[i] = 0.3;
        upper[i] = global < 2 * N / 3 ? 1 : 0.8 + 0.1 * (global % 5);
        weights[i] = global < 2 * N / 3 ? 1 : 1 + global % 3;
        for (int j = 0; j < slice->m; j++) {
            slice->a[j * slice->n + i] = entry(slice, j, global);
        }
    }
    EXPECT(!pgd_create(slice->n, slice->m, &slice->solver) && !pgd_set_choice(slice->solver, "method", method));
    EXPECT(!pgd_set_bounds(slice->solver, &lower, 1, upper, slice->n) && !pgd_set_weights(slice->solver, weights));
    EXPECT(!pgd_set_equality(slice->solver, equality) && (comm == MPI_COMM_NULL || !pgd_set_comm(slice->solver, comm)));
    return slice;
}

static inline void close_slice(Slice *slice)
{
    EXPECT(!pgd_destroy(slice->solver));
    free(slice);
}

static inline int near(const double *a, const double *b, int count, double tolerance)
{
    int same = 1;
    for (int k = 0; k < count; k++) {
        same = same && fabs(a[k] - b[k]) <= tolerance * fmax(1, fabs(b[k]));
    }
    return same;
}
