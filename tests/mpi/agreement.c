/* Slices against the serial solver, which every rank also runs on the whole problem. */
#define _POSIX_C_SOURCE 200809L
#include <dirent.h>

#include "problem.h"

static int all_reduces;

int MPI_Allreduce(const void *from, void *to, int count, MPI_Datatype type, MPI_Op operation, MPI_Comm comm)
{
    all_reduces++;
    return PMPI_Allreduce(from, to, count, type, operation, comm);
}

static void compare(const Slice *slice, const Slice *whole)
{
    const pgd_report *mine = &slice->report, *serial = &whole->report;
    EXPECT(near(slice->x, whole->x + slice->first, slice->n, 1e-9));
    EXPECT(near(slice->multipliers, whole->multipliers, slice->m, 1e-7));
    EXPECT(mine->status == serial->status && mine->path == serial->path && mine->evaluations == serial->evaluations);
    EXPECT(fabs(mine->kkt - serial->kkt) < 1e-9);
    EXPECT(mine->change == serial->change || fabs(mine->change - serial->change) < 1e-9);

    double shared[4 + MOST_ROWS] = {mine->kkt, mine->change, mine->violation, (double)mine->reductions}, first[4 + MOST_ROWS];
    memcpy(shared + 4, slice->multipliers, sizeof slice->multipliers);
    memcpy(first, shared, sizeof shared);
    MPI_Bcast(first, 4 + MOST_ROWS, MPI_DOUBLE, 0, MPI_COMM_WORLD);
    EXPECT(!memcmp(first, shared, sizeof shared));
}

static void project(Slice *s, double limit)
{
    double z[N], b[MOST_ROWS];
    for (int i = 0; i < s->n; i++) {
        z[i] = target(s->first + i);
    }
    for (int j = 0; j < s->m; j++) {
        b[j] = limit / s->m;
    }
    evaluate(s);
    EXPECT(!pgd_project(s->solver, z, &s->dg, b, NULL, s->x, s->multipliers, &s->report));
}

static void projections(Kind kind, int empty)
{
    static const pgd_path paths[KINDS] = {PGD_PATH_BOUNDS, PGD_PATH_SINGLE, PGD_PATH_INDEPENDENT, PGD_PATH_INDEPENDENT,
                                          PGD_PATH_NEWTON, PGD_PATH_NEWTON, PGD_PATH_NEWTON};
    Slice *slice = open_slice(kind, "adaptive", MPI_COMM_WORLD, empty), *whole = open_slice(kind, "adaptive", MPI_COMM_NULL, 0);
    project(slice, 0.4);
    project(whole, 0.4);
    compare(slice, whole);
    EXPECT(slice->report.path == paths[kind] && slice->report.status == PGD_CONVERGED);
    project(slice, -1);
    EXPECT(kind == NO_ROWS || (slice->report.status == PGD_INFEASIBLE && near(slice->x, (double[N]){0}, slice->n, 1e-9)));
    close_slice(slice);
    close_slice(whole);
}

/* Halfway, a new solver takes over from each rank's checkpoint. */
static void ten_steps(Kind kind, const char *method, int empty)
{
    static char checkpoint[100 * N];
    Slice *slice = open_slice(kind, method, MPI_COMM_WORLD, empty), *whole = open_slice(kind, method, MPI_COMM_NULL, 0);
    Slice *resumed = open_slice(kind, method, MPI_COMM_WORLD, empty);
    int costly = 0;
    for (int k = 0; k < 10; k++) {
        evaluate(slice);
        evaluate(whole);
        all_reduces = 0;
        EXPECT(!step(slice) && !step(whole));
        /* Sums and maxima too long for one packet go apart. */
        EXPECT(kind == MANY_INDEPENDENT ? all_reduces > slice->report.reductions : all_reduces == slice->report.reductions);
        costly += all_reduces > 6;
        compare(slice, whole);
        if (k == 7) {
            int64_t size = 0;
            EXPECT(!pgd_save(slice->solver, checkpoint, sizeof checkpoint, &size) && !pgd_load(resumed->solver, checkpoint, size));
            memcpy(resumed->x, slice->x, sizeof slice->x);
        } else if (k > 7) {
            evaluate(resumed);
            EXPECT(!step(resumed) && !memcmp(resumed->x, slice->x, sizeof slice->x));
        }
    }
    EXPECT(kind != ONE_ROW || costly < 5);
    close_slice(resumed);
    close_slice(slice);
    close_slice(whole);
}

static void stopping(Kind kind, int empty)
{
    Slice *both[] = {open_slice(kind, "adaptive", MPI_COMM_WORLD, empty), open_slice(kind, "adaptive", MPI_COMM_NULL, 0)};
    for (int k = 0; k < 2; k++) {
        Slice *s = both[k];
        EXPECT(!pgd_set_option(s->solver, "tolerance", 1e-3));
        EXPECT(!pgd_optimize(s->solver, s->x, objective, constraints, NULL, s, s->g, s->multipliers, &s->report));
    }
    EXPECT(both[0]->report.status == PGD_CONVERGED);
    compare(both[0], both[1]);
    close_slice(both[0]);
    close_slice(both[1]);
}

static int32_t wrong_constraints(void *user, const double *x, double *g, pgd_jacobian *dg)
{
    static double a[3 * N];
    const Slice *slice = user;
    constraints(user, x, g, dg);
    memcpy(a, slice->a, sizeof a);
    if (rank == ranks - 1) {
        a[2 * slice->n + 17] *= -1;
    }
    *dg = pgd_dense(a, slice->n, 1);
    return PGD_CONTINUE;
}

static void gradient_check(void)
{
    Slice *slice = open_slice(COUPLED, "adaptive", MPI_COMM_WORLD, 0);
    pgd_gradient_report report = PGD_GRADIENT_REPORT_INIT;
    EXPECT(!pgd_check_gradients(slice->solver, slice->x, objective, constraints, slice, &report) && report.verdict == PGD_GRADIENTS_RIGHT);
    EXPECT(!pgd_check_gradients(slice->solver, slice->x, objective, wrong_constraints, slice, &report));
    EXPECT(report.verdict == PGD_GRADIENTS_WRONG && report.rank == ranks - 1 && report.constraint == 2 && report.index == 17);
    EXPECT(fabs(report.estimate / entry(slice, 2, boundary(ranks - 1, 0) + 17) - 1) < 1e-3 && report.given < 0);
    close_slice(slice);
}

static int threads(void)
{
    int count = 0;
    DIR *tasks = opendir("/proc/self/task");
    while (readdir(tasks)) {
        count++;
    }
    closedir(tasks);
    return count;
}

static void cores_are_shared(int cores)
{
    enum { LARGE = 1 << 20 };
    double *x = calloc(LARGE, sizeof *x);
    pgd_solver *solver = NULL;
    EXPECT(!pgd_create(LARGE, 0, &solver) && !pgd_set_comm(solver, MPI_COMM_WORLD));
    const int before = threads();
    EXPECT(!pgd_project(solver, x, NULL, NULL, NULL, x, NULL, NULL));
    const int used = 1 + threads() - before;
    EXPECT(cores >= 2 * ranks ? used > 1 && used * ranks <= cores : used == 1);
    pgd_destroy(solver);
    free(x);
}

int main(int argc, char **argv)
{
    start();
    for (Kind kind = NO_ROWS; kind < KINDS; kind++) {
        const int empty = ranks == 2 ? (int)kind % 3 : (int)kind % ranks; /* Of two ranks, sometimes neither. */
        sprintf(scenario, "kind %d, projections", kind);
        projections(kind, empty);
        sprintf(scenario, "kind %d, adaptive", kind);
        ten_steps(kind, "adaptive", empty);
        sprintf(scenario, "kind %d, paper", kind);
        ten_steps(kind, "paper", empty);
    }
    strcpy(scenario, "the rest");
    stopping(ONE_ROW, 1);
    stopping(COUPLED, 2);
    gradient_check();
    cores_are_shared(argc > 1 ? atoi(argv[1]) : 1);
    return finish();
}
