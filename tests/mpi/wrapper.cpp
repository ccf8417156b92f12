// pgd.hpp on two halves of the world, each with a problem of its own.
#define OMPI_SKIP_MPICXX
#include <cmath>
#include <cstdio>
#include <pgd.hpp>
#include <pgd_mpi.h>

// What pgd_mpi.h promises.
pgd_error (*const set_comm)(pgd_solver *, MPI_Comm) = pgd_set_comm;

static bool throws(const char *text, const std::function<void()> &call)
{
    try {
        call();
    } catch (const std::exception &error) {
        return std::string(error.what()).find(text) == 0;
    }
    return false;
}

int main()
{
    int world_rank = 0, rank = 0;
    MPI_Comm pair;
    MPI_Init(nullptr, nullptr);
    MPI_Comm_rank(MPI_COMM_WORLD, &world_rank);
    MPI_Comm_split(MPI_COMM_WORLD, world_rank / 2, 0, &pair);
    MPI_Comm_rank(pair, &rank);

    pgd::Optimizer optimizer(1, 1);
    pgd::check(set_comm(optimizer.handle(), pair));
    std::vector<double> x{1};
    const std::vector<double> row{1}, df(1 + rank);
    const double limit = 1 + 0.5 * (world_rank / 2);
    const bool refused = throws("rank 1: df has 2 entries", [&] { optimizer.step(x, 0, df, 0, row); });
    const bool projected = optimizer.project(x, row, limit, x).feasible() && std::abs(x[0] - limit / 2) < 1e-12;
    const bool thrown = throws(rank ? "own" : "rank 1: the objective callback failed", [&] {
        optimizer.optimize(x, [&](auto, auto) { return rank ? throw std::logic_error("own") : 0.0; }, [](auto, auto, auto) {});
    });
    std::puts(refused && projected && thrown ? "passed" : "failed");
    MPI_Comm_free(&pair);
    MPI_Finalize();
}
