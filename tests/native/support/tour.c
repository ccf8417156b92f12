#include "tour.h"

#include <dirent.h>

static void make_errors(field *p)
{
    pgd_option option = PGD_OPTION_INIT;
    OK(pgd_option_info(0, &option));
    REFUSED(pgd_set_option(p->solver, "move_limit", 1.5), PGD_ERROR_OPTION, "is 1.5;");
    REFUSED(pgd_set_option(p->solver, "tolerence", 0), PGD_ERROR_OPTION, "\"tolerance\"");
    p->df[3] = INFINITY;
    REFUSED(pgd_step(p->solver, p->x, p->f, p->df, p->g, &p->dg, NULL, NULL), PGD_ERROR_NOT_FINITE, "df[3]");
}

static uint64_t project_unsorted(void)
{
    pgd_solver *solver;
    double x[] = {1, 1, 1}, values[] = {1, 2, 3}, b = 1;
    pgd_jacobian a = pgd_csr(values, (int32_t[]){2, 0, 1}, (int32_t[]){0, 3}, 3);
    OK(pgd_create(3, 1, &solver));
    OK(pgd_project(solver, x, &a, &b, NULL, x, NULL, NULL));
    OK(pgd_destroy(solver));
    return digest(1, x, sizeof x);
}

uint64_t tour(void)
{
    uint64_t outcome = project_unsorted();
    for (int k = 0; k < 4; k++) {
        field p = field_open(37, k, k == 2 ? INDEPENDENT : COUPLED, METHODS[k % 2]);
        field_steps(&p, 2);
        make_errors(&p);
        checkpoint state = save(p.solver);
        OK(pgd_load(p.solver, state.bytes, state.size));
        free(state.bytes);
        OK(pgd_set_option(p.solver, "max_evaluations", 8));
        OK(field_optimize(&p, NULL));
        pgd_gradient_report check = PGD_GRADIENT_REPORT_INIT;
        OK(pgd_check_gradients(p.solver, p.x, field_objective, field_constraints, &p, &check));
        MESSAGE_HAS("the gradients agree");
        outcome = 31 * outcome + field_digest(&p);
        field_close(&p);
    }
    return outcome;
}

int thread_count(void)
{
    int count = 0;
    DIR *tasks = opendir("/proc/self/task");
    CHECK(tasks);
    for (struct dirent *entry; (entry = readdir(tasks));)
        count += entry->d_name[0] != '.';
    closedir(tasks);
    return count;
}
