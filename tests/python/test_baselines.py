"""The benchmark's methods and problems must be right before anything is measured against them."""

import numpy as np
import pytest
from scipy import optimize

from benchmarks.baselines import MMA, OC, nlopt_runs
from benchmarks.quality import report
from benchmarks.quality.analytic import HOCK_SCHITTKOWSKI, PUBLISHED
from benchmarks.quality.instances import SETS, paper
from benchmarks.quality.runs import SOLVERS, Host, Run

SMALL = {**SETS["tuning"], **SETS["held-out"]}
ANALYTIC = {**PUBLISHED, **HOCK_SCHITTKOWSKI}


def responses(problem, x):
    return (*problem.objective(x), *problem.constraints(x))


@pytest.mark.parametrize("name", ["svanberg-beam", "svanberg-toy"])
def test_mma_reaches_svanbergs_optima(name):
    problem = PUBLISHED[name]
    solver, x = MMA(problem.lower, problem.upper), problem.x0
    for _ in range(30):
        x = solver.update(x, *responses(problem, x))
    f, df, g, dg = responses(problem, x)
    assert f == pytest.approx(problem.optimum, rel=1e-7)
    assert g.max() < 1e-7
    assert solver.multipliers @ dg == pytest.approx(-df, rel=1e-3)


def test_mma_matches_the_authors_mma_on_the_centroid_problem():
    host = Host(paper("centroid", 128), 90)
    SOLVERS["mma"](host)
    assert host.record().best() == pytest.approx(213.19, rel=0.01)


def test_oc_shares_each_resource_in_proportion_to_the_square_root_of_its_worth():
    worth, x = np.array([1.0, 4, 9, 16]), np.full(4, 0.5)
    rows, solver = np.array([[1.0, 1, 0, 0], [0, 0, 1, 1]]), OC()
    for _ in range(5):
        x = solver.update(x, (worth / x).sum(), -worth / x**2, rows @ x - [0.9, 0.7], rows)
    assert x == pytest.approx([0.3, 0.6, 0.3, 0.4], rel=1e-5)


@pytest.mark.parametrize("algorithm", ["LD_MMA", "LD_CCSAQ"])
def test_nlopt_reaches_the_beams_optimum(algorithm):
    beam = PUBLISHED["svanberg-beam"]
    x = nlopt_runs.minimize(algorithm, lambda x: responses(beam, x), beam.x0, 1, beam.lower, beam.upper, 100)
    assert beam.objective(x)[0] == pytest.approx(beam.optimum, rel=1e-4)


@pytest.mark.parametrize("name", ANALYTIC)
def test_slsqp_finds_each_published_optimum(name):
    problem = ANALYTIC[name]
    rows = [{"type": "eq" if equal else "ineq", "fun": lambda x, j=j: -problem.constraints(x)[0][j],
             "jac": lambda x, j=j: -problem.constraints(x)[1][j]} for j, equal in enumerate(problem.equality)]
    x0 = np.clip(problem.x0, problem.lower, problem.upper)
    bounds = optimize.Bounds(problem.lower + 0 * x0, problem.upper + 0 * x0)
    found = optimize.minimize(problem.objective, x0, jac=True, bounds=bounds, constraints=rows, method="SLSQP",
                              tol=1e-10)
    assert found.fun == pytest.approx(problem.optimum, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("name", SMALL)
def test_instance_gradients_match_central_differences(name):
    case = SMALL[name]()
    case.stages[-1]()
    x, direction = np.random.default_rng(2).uniform(0.4, 0.6, (2, case.problem.x0.size))
    direction -= 0.48

    def values(design):
        f, _, g, _ = case.problem.analyse(design)
        return np.append(f, g)

    _, df, _, dg = case.problem.analyse(x)
    differences = (values(x + 1e-3 * direction) - values(x - 1e-3 * direction)) / 2e-3
    assert np.vstack([df, dg]) @ direction == pytest.approx(differences, rel=1e-4)


def test_scores_ignore_infeasible_designs_and_early_stages_and_charge_a_miss():
    def record(objective, violation, first_scored=0):
        return Run(np.array(objective), np.array(violation), np.zeros(4), first_scored, np.zeros((1, 1, 1)))

    mma = record([9.0, 5, 3, 2], [0, 0, 0, 0])
    quick = record([1.0, 1, 2.01, 4], [0, 0.002, 0.001, 0], first_scored=1)
    assert (quick.best(), quick.evaluations_to(mma.best())) == (2.01, 3)
    results = {"a": {"mma": mma, "ours": quick}, "b": {"mma": mma, "ours": record([1.0] * 4, [1] * 4)}}
    text = report.table("set", results, ["mma", "ours"])
    assert f"{np.sqrt(3 / 4 * 600 / 4):.2f}" in text and "1 of 2" in text and "infeasible (-)" in text
