"""What each step rule does from one step to the next."""

import numpy as np
import pgdnative as pgd
import pytest
from scipy.optimize import brentq
from support import Quartic, bowl

METHODS = ["adaptive", "paper"]


def algorithm_3(responses, x, steps, max_step=100, fallback_step=0.2, warmup=50, relaxation=1, conjugate=1):
    """The paper's rule for one constraint, written out plainly. Yields each design."""
    last = None
    for t in range(steps):
        _, df, (g,), (dg,) = responses(x)
        direction, length = -df, fallback_step / np.abs(df).max()
        if last is not None:
            last_x, last_df, last_direction = last
            s, y = x - last_x, df - last_df
            direction = direction + conjugate * max(df @ y / (last_df @ last_df), 0) * last_direction
            if not (t >= warmup and g > 1e-6):
                length = np.linalg.norm(s) / np.linalg.norm(y)
                length = min(s @ s / (s @ y), 2 * length) if s @ y > 1e-6 else length
        z, last = x + relaxation * min(length, max_step) * direction, (x, df, direction)

        def residual(multiplier):
            return g + dg @ (np.clip(z - multiplier * dg, 0, 1) - x)

        x = np.clip(z - (brentq(residual, 0, 1e6, xtol=1e-15) if residual(0) > 0 else 0) * dg, 0, 1)
        yield x


@pytest.mark.parametrize("options", [{}, {"max_step": 0.3}, {"relaxation": 0.5}, {"conjugate": 0},
                                     {"warmup": 2, "fallback_step": 0.1}])
def test_the_papers_rule_takes_the_steps_of_algorithm_3(options):
    problem = Quartic(40, 1)

    def responses(x):
        return (*problem.objective(x), [x @ x - 6], [2 * x])

    optimizer = pgd.Optimizer(40, 1, method="paper", **{f"paper_{name}": value for name, value in options.items()})
    x = problem.x0.copy()
    for expected in algorithm_3(responses, problem.x0, 12, **options):
        optimizer.step(x, *responses(x))
        np.testing.assert_allclose(x, expected, atol=1e-9)


@pytest.mark.parametrize("method", METHODS)
def test_a_variable_of_weight_k_moves_as_k_equal_variables_do(method):
    problem = Quartic()
    counts = 1 + np.arange(problem.n) % 3
    owner = np.repeat(np.arange(problem.n), counts)
    graded = pgd.Optimizer(problem.n, problem.m, weights=counts, method=method)
    uniform = pgd.Optimizer(owner.size, problem.m, method=method)
    coarse, fine = problem.x0.copy(), problem.x0[owner]
    for _ in range(10):
        f, df, g, dg = problem.responses(coarse)
        graded.step(coarse, f, df, g, dg)
        uniform.step(fine, f, (df / counts)[owner], g, (dg / counts)[:, owner])
        np.testing.assert_allclose(fine, coarse[owner], atol=1e-9)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("n", [7, 40_003])
def test_a_step_meets_linear_constraints_the_bounds_and_the_move_limit(method, n):
    problem = Quartic(n, 3)
    optimizer, x = pgd.Optimizer(n, 3, upper=0.6, move_limit=0.25, method=method), problem.x0.copy()
    for _ in range(15):
        before = x.copy()
        optimizer.step(x, *problem.responses(x))
        assert x.min() >= 0 and x.max() <= 0.6 and np.abs(x - before).max() <= 0.15 + 1e-15
        assert problem.constraints(x)[0].max() <= 1e-12 * n


@pytest.mark.parametrize("method", METHODS)
def test_the_host_may_edit_x_between_steps(method):
    problem = Quartic()
    expected = problem.steps(pgd.Optimizer(problem.n, problem.m, method=method), 150)
    optimizer = pgd.Optimizer(problem.n, problem.m, method=method)
    x = problem.steps(optimizer, 20)
    x[::2], x[1] = 1, -5
    np.testing.assert_allclose(problem.steps(optimizer, 150, x), expected, atol=1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_a_design_outside_its_bounds_has_not_converged(method):
    x = np.array([0.5, 1.5])
    assert not pgd.Optimizer(2, 0, method=method).step(x, 0, [0, 0]).converged
    assert x.tolist() == [0.5, 1]


@pytest.mark.parametrize("method", METHODS)
def test_tiny_steps_are_not_convergence(method):
    result = pgd.optimize(Quartic().objective, np.full(12, 0.1), move_limit=1e-12, max_evaluations=100, method=method)
    assert result.status == "stalled" and result.kkt > 0.1


@pytest.mark.parametrize("method", METHODS)
def test_change_is_the_move_to_this_design_and_ends_no_loop_at_the_first(method):
    optimizer, x = pgd.Optimizer(2, 0, method=method, move_limit=0.05), np.array([0.2, 0.1])
    for _ in range(2):
        expected = np.inf
        for _ in range(4):
            before = x.copy()
            assert optimizer.step(x, *bowl(x)).change == pytest.approx(expected)
            expected = np.abs(x - before).max()
        optimizer.reset()


def test_the_hosts_own_move_is_not_taken_for_momentum():
    optimizer, x = pgd.Optimizer(2, 0), np.array([0.2, 0.1])
    for _ in range(40):
        optimizer.step(x, *bowl(x))
    x[:] = 0.5
    optimizer.step(x, *bowl(x))
    assert (x > 0.5).all()


@pytest.mark.parametrize("seed", range(4))
def test_many_coupled_rows_that_cannot_be_met_end_as_infeasible(seed):
    random = np.random.default_rng(seed)
    rows = random.normal(size=(40, 3000)) * 10.0 ** random.integers(-6, 6, (40, 1))
    limits = rows @ random.random(3000) + np.abs(rows).sum(axis=1) * random.choice([0, -0.01, 0.01, -1], 40)
    result = pgd.optimize(bowl, np.full(3000, 0.3), lambda x: (rows @ x - limits, rows),
                          equality=random.random(40) < 0.2, max_evaluations=60)
    assert result.status == "infeasible"
