"""scipy.optimize.minimize with this library as its method, against SLSQP and closed forms."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, OptimizeResult, minimize

import pgdnative as pgd


def distance(x, centre=(2.0, -3.0)):
    return np.sum((x - centre) ** 2), 2 * (x - centre)


def solve(**given):
    return minimize(**{"fun": distance, "x0": [0.5, 0.2], "jac": True, "method": pgd.scipy_method, **given})


@pytest.mark.parametrize("bounds, expected", [
    (None, [2, -3]), ([(None, 1), (None, None)], [1, -3]), ([(0, None), (-1, 4)], [2, -1]), (Bounds(-1, 1), [1, -1]),
    (Bounds([-np.inf, -2], [1.5, np.inf]), [1.5, -2]), (np.array([[0, 1], [0, 1]]), [1, 0]),
])
def test_bounds(bounds, expected):
    result = solve(bounds=bounds)
    assert isinstance(result, OptimizeResult) and result.success and result.status == 0
    assert result.x == pytest.approx(expected, abs=1e-3)
    assert result.fun == distance(result.x)[0] and result.maxcv == 0


DISC = {"type": "ineq", "fun": lambda x, radius: radius**2 - x @ x, "jac": lambda x, radius: -2 * x, "args": (2,)}
LINE = {"type": "eq", "fun": lambda x: x[0] + x[1] - 1, "jac": lambda x: [1, 1]}


@pytest.mark.parametrize("constraints", [
    DISC, [LINE], (DISC, LINE),
    {"type": "ineq", "fun": lambda x: [1 - x[0], x[1] + 1]},
    LinearConstraint([1, 1], 0, 1),
    LinearConstraint([1, 1], -3, -2),
    LinearConstraint([[1, 0], [1, -1], [0, 1]], [-np.inf, 1, -np.inf], [0.5, 1, np.inf]),
    NonlinearConstraint(lambda x: x @ x, 0.1, 4),
    [NonlinearConstraint(lambda x: x**2, -np.inf, [1, 9], lambda x: np.diag(2 * x)), LinearConstraint([0, 1], -2, 5)],
])
@pytest.mark.filterwarnings("ignore:Equality and inequality", "ignore:At least one constraint is unbounded")
def test_constraints_mean_what_they_mean_to_slsqp(constraints):
    result = solve(constraints=constraints)
    assert result.success and result.maxcv < 1e-4
    assert result.x == pytest.approx(solve(constraints=constraints, method="SLSQP", tol=1e-12).x, abs=2e-3)


def test_sparse_and_dense_constraints_together_and_the_signs_of_their_multipliers():
    result = solve(constraints=[LinearConstraint(sparse.csr_matrix([[1, 0], [1, 1]]), -9, [1, 9]),
                                {"type": "ineq", "fun": lambda x: x[1] + 1, "jac": lambda x: [0, 1]}])
    assert result.x == pytest.approx([1, -1], abs=1e-4)
    assert [part.tolist() for part in result.multipliers] == [pytest.approx([2, 0], abs=1e-2),
                                                              pytest.approx([-4], abs=1e-2)]


@pytest.mark.parametrize("jac", [lambda x, centre: distance(x, centre)[1], None, "2-point"])
def test_args_and_estimated_gradients_within_the_bounds(jac):
    calls = []
    result = solve(fun=lambda x, centre: calls.append(x) or distance(x, centre)[0], jac=jac, args=([0.3, 4],),
                   bounds=[(0, 1)] * 2)
    assert result.x == pytest.approx([0.3, 1], abs=1e-3)
    assert result.nfev == len(calls) and np.max(calls) <= 1


def test_the_callback_runs_after_each_iteration_and_its_return_value_is_ignored():
    seen = []
    result = solve(callback=lambda xk: seen.append(xk) or True, options={"maxiter": 3, "method": "paper"}, tol=0)
    assert len(seen) == result.nit == 3 and not np.array_equal(seen[0], [0.5, 0.2])
    assert not result.success and result.status == 1


def test_a_callback_that_takes_intermediate_result_can_stop_the_run():
    def callback(intermediate_result):
        assert intermediate_result.fun == distance(intermediate_result.x)[0]
        raise StopIteration

    result = solve(callback=callback)
    assert (result.success, result.status, result.nit) == (False, 99, 1)


def test_an_infeasible_problem_is_no_success():
    result = solve(constraints=[LinearConstraint([1, 1], 3, np.inf)], bounds=Bounds(0, 1))
    assert not result.success and result.status == 2 and result.maxcv == pytest.approx(1)


def test_parameters_that_scipy_may_add_are_ignored():
    result = pgd.scipy_method(lambda x: distance(x)[0], np.zeros(2), new_in_scipy=None)
    assert result.x == pytest.approx([2, -3], abs=1e-3)


@pytest.mark.parametrize("given, error, text", [
    ({"options": {"move_limt": 1}}, ValueError, "move_limit"),
    ({"bounds": [(0, 1)] * 3}, ValueError, "2 variables, not 3"),
    ({"constraints": {"type": "<=", "fun": sum}}, ValueError, "'eq' or 'ineq'"),
    ({"constraints": [sum]}, TypeError, "must be a dict"),
    ({"constraints": NonlinearConstraint(sum, 1, 0)}, ValueError, "lb must not exceed"),
    ({"constraints": {**LINE, "jac": lambda x: np.eye(2)}}, ValueError, r"\(1, 2\), not \(2, 2\)"),
])
def test_bad_input(given, error, text):
    with pytest.raises(error, match=text):
        solve(**given)
