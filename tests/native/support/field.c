#include "field.h"

const char *const METHODS[2] = {"adaptive", "paper"};

static double *doubles(int64_t count)
{
    double *values = calloc((size_t)count + 1, sizeof *values);
    CHECK(values);
    return values;
}

/* In [0, 1), and the same on every platform. */
static double scatter(int64_t index, int64_t stream)
{
    uint64_t bits = (uint64_t)(index + 1) * 0x9E3779B97F4A7C15u + (uint64_t)stream * 0xD1B54A32D192ED03u;
    return (double)((bits ^ bits >> 29) * 0xBF58476D1CE4E5B9u >> 11) / 0x1p53;
}

field field_open(int64_t n, int64_t m, coupling rows, const char *method)
{
    field p = {n, m, NULL, doubles(n), doubles(n), doubles(n), doubles(m * n), doubles(m), doubles(m), doubles(m),
               0, {0}, PGD_REPORT_INIT};
    p.dg = pgd_dense(p.rows, n, 1);
    for (int64_t i = 0; i < n; i++) {
        p.x[i] = 0.2 + 0.2 * scatter(i, 0);
        p.centre[i] = 0.3 + 1.1 * scatter(i, 1);
        for (int64_t j = 0; j < m; j++) {
            p.rows[j * n + i] = rows == COUPLED || i * m / n == j ? 0.1 + scatter(i, 2 + j) : 0;
            p.limits[j] += 0.35 * p.rows[j * n + i];
        }
    }
    OK(pgd_create(n, m, &p.solver));
    OK(pgd_set_choice(p.solver, "method", method));
    return p;
}

void field_close(field *p)
{
    OK(pgd_destroy(p->solver));
    double *arrays[] = {p->x, p->centre, p->df, p->rows, p->limits, p->g, p->multipliers};
    for (int k = 0; k < COUNT(arrays); k++)
        free(arrays[k]);
}

int32_t field_objective(void *user, const double *x, double *f, double *df)
{
    const field *p = user;
    *f = 0;
    for (int64_t i = 0; i < p->n; i++) {
        double offset = x[i] - p->centre[i], square = offset * offset;
        *f += square + square * square;
        df[i] = 2 * offset + 4 * offset * square;
    }
    return PGD_CONTINUE;
}

int32_t field_constraints(void *user, const double *x, double *g, pgd_jacobian *dg)
{
    const field *p = user;
    for (int64_t j = 0; j < p->m; j++) {
        g[j] = -p->limits[j];
        for (int64_t i = 0; i < p->n; i++)
            g[j] += p->rows[j * p->n + i] * x[i];
    }
    *dg = p->dg;
    return PGD_CONTINUE;
}

void field_evaluate(field *p)
{
    field_objective(p, p->x, &p->f, p->df);
    field_constraints(p, p->x, p->g, &p->dg);
}

pgd_error field_step(field *p)
{
    field_evaluate(p);
    return pgd_step(p->solver, p->x, p->f, p->df, p->g, &p->dg, p->multipliers, &p->report);
}

void field_steps(field *p, int count)
{
    for (int k = 0; k < count; k++)
        OK(field_step(p));
}

pgd_error field_optimize(field *p, pgd_progress progress)
{
    return pgd_optimize(p->solver, p->x, field_objective, field_constraints, progress, p, p->g, p->multipliers, &p->report);
}

uint64_t digest(uint64_t start, const void *bytes, size_t count)
{
    for (size_t k = 0; k < count; k++)
        start = (start ^ ((const unsigned char *)bytes)[k]) * 0x100000001B3u;
    return start;
}

uint64_t field_digest(const field *p)
{
    const pgd_report *r = &p->report;
    double measures[] = {r->status, (double)r->evaluations, r->objective, r->violation, r->kkt, r->change};
    uint64_t design = digest(1, p->x, (size_t)p->n * sizeof(double));
    return digest(digest(design, p->multipliers, (size_t)p->m * sizeof(double)), measures, sizeof measures);
}

uint64_t field_outcome(int64_t n, int64_t m, coupling rows, int threads)
{
    field p = field_open(n, m, rows, "adaptive");
    OK(pgd_set_option(p.solver, "threads", threads));
    field_steps(&p, 3);
    uint64_t outcome = field_digest(&p);
    field_close(&p);
    return outcome;
}

checkpoint save(pgd_solver *solver)
{
    checkpoint state;
    OK(pgd_save(solver, NULL, 0, &state.size));
    state.bytes = malloc((size_t)state.size);
    OK(pgd_save(solver, state.bytes, state.size, &state.size));
    return state;
}

bool has_state(pgd_solver *solver, checkpoint state)
{
    checkpoint now = save(solver);
    bool same = now.size == state.size && !memcmp(now.bytes, state.bytes, (size_t)state.size);
    free(now.bytes);
    return same;
}

void seal(checkpoint state)
{
    uint32_t crc = ~0u;
    for (int64_t k = 0; k < state.size - 4; k++) {
        crc ^= state.bytes[k];
        for (int bit = 0; bit < 8; bit++)
            crc = crc >> 1 ^ (crc & 1 ? 0x82F63B78u : 0);
    }
    for (int k = 0; k < 4; k++)
        state.bytes[state.size - 4 + k] = (unsigned char)(~crc >> 8 * k);
}
