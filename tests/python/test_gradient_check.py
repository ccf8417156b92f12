"""The gradient check finds planted errors, and accuses no gradient that is right."""

import numpy as np
import pytest
from scipy import sparse

import pgdnative as pgd
from pgdnative import topopt
from support import Quartic, bowl, budget


def spoiled(function, where, factor=-1.0):
    def wrong(x):
        value, gradient = function(x)
        gradient = np.array(gradient)
        gradient[where] *= factor
        return value, gradient
    return wrong


def noisy(function, level, seed=0):
    random = np.random.default_rng(seed)

    def blurred(x):
        value, gradient = function(x)
        return value * (1 + level * random.normal()), gradient * (1 + level * random.normal(size=gradient.shape))
    return blurred


def waves(x):
    return np.sum(np.exp(x) + np.sin(3 * x) / 4), np.exp(x) + 0.75 * np.cos(3 * x)


def anywhere(n, seed=1):
    return np.random.default_rng(seed).uniform(-0.2, 1.2, n).clip(0, 1)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("name", topopt.PROBLEMS)
def test_the_demo_problems_are_right_at_the_start_on_the_way_and_at_the_end(name, dtype):
    problem = topopt.PROBLEMS[name](24, 12)
    designs = [problem.x0, anywhere(problem.x0.size)] + [
        pgd.optimize(problem.objective, problem.x0, problem.constraints, max_evaluations=count).x for count in (5, 60)]
    for x in designs:
        report = pgd.check_gradients(problem.objective, x.astype(dtype), problem.constraints)
        assert report and report.resolution < 1 and report.nfev <= 31, report


@pytest.mark.parametrize("name", ["compliance", "materials", "centroid"])
def test_one_wrong_sign_in_a_demo_problem_is_named(name):
    problem = topopt.PROBLEMS[name](24, 12)
    true = problem.objective(problem.x0)[1][77]
    report = pgd.check_gradients(spoiled(problem.objective, 77), problem.x0, problem.constraints)
    assert (report.verdict, report.constraint, report.index) == ("wrong", None, 77)
    assert (report.given, report.estimate) == pytest.approx((-true, true), rel=1e-3)
    assert report.message.startswith(f"df[77] is {-true:.6g}")


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("n", [1, 2, 3, 1000, 100_001])
def test_evaluations_grow_with_the_logarithm_of_n(n, dtype):
    calls = []

    def counted(x):
        calls.append(x.dtype == dtype and 0 <= x.min() and x.max() <= 1)
        return waves(x.astype(float))

    report = pgd.check_gradients(spoiled(counted, 2 * n // 3), anywhere(n).astype(dtype))
    assert report.index == 2 * n // 3 and not report and all(calls)
    assert report.nfev == len(calls) <= 14 + 2 * np.log2(n)


@pytest.mark.parametrize("form", [np.array, np.asfortranarray, sparse.csr_matrix])
@pytest.mark.parametrize("factor", [-1, 0, 1.01])
def test_the_constraint_and_the_entry_are_named(form, factor):
    problem = Quartic(50, 4)

    def constraints(x):
        g, dg = spoiled(problem.constraints, (2, 31), factor)(x)
        return g, form(dg)

    report = pgd.check_gradients(problem.objective, problem.x0, constraints)
    assert (report.constraint, report.index) == (2, 31) and report.message.startswith("dg[2, 31] is")
    assert report.estimate == pytest.approx(problem.rows[2, 31])


@pytest.mark.parametrize("factor", [0, -1, 2, 0.99])
def test_a_factor_on_the_whole_gradient_is_wrong(factor):
    report = pgd.check_gradients(spoiled(waves, slice(None), factor), anywhere(500))
    assert report.verdict == "wrong" and report.given == pytest.approx(factor * report.estimate)


def test_a_forgotten_chain_rule_is_wrong():
    def unchained(x):
        return waves((x + np.roll(x, 1)) / 2)

    assert pgd.check_gradients(unchained, anywhere(200)).verdict == "wrong"


def test_a_slope_claimed_for_a_variable_that_plays_no_part_is_wrong():
    report = pgd.check_gradients(lambda x: (x[1:].sum(), np.ones(9)), anywhere(9))
    assert (report.index, report.given, report.estimate) == (0, 1, pytest.approx(0, abs=1e-6))
    assert pgd.check_gradients(lambda x: (1.0, np.ones(9)), anywhere(9)).verdict == "wrong"


@pytest.mark.parametrize("level", [1e-12, 1e-9, 1e-7, 1e-5, 1e-3, 1e-1])
def test_noise_is_never_taken_for_an_error(level):
    verdicts = {pgd.check_gradients(noisy(waves, level, seed), anywhere(100, seed)).verdict for seed in range(40)}
    assert "wrong" not in verdicts
    assert verdicts == {"right"} or level > 1e-5
    assert verdicts == {"unclear"} or level < 1e-1


def test_an_error_shows_through_the_noise_of_an_iterative_solver():
    for seed in range(10):
        assert pgd.check_gradients(spoiled(noisy(waves, 1e-7, seed), 400), anywhere(1000, seed)).index == 400


def test_an_error_in_every_entry_shows_when_no_single_one_would():
    report = pgd.check_gradients(spoiled(noisy(waves, 1e-4), slice(None), 2), np.zeros(20_000))
    assert (report.verdict, report.index) == ("wrong", None) and "no single entry" in report.message


@pytest.mark.parametrize("digits", range(2, 12))
def test_values_read_from_a_text_file_are_not_wrong(digits):
    def printed(x):
        return float(f"{waves(x)[0]:.{digits}e}"), waves(x)[1]

    for n in 1, 7, 300:
        assert pgd.check_gradients(printed, anywhere(n)).verdict != "wrong"


HARD = {
    "a stationary point": (bowl, np.ones(5), 0, 2),
    "a constant": (lambda x: (3.0, np.zeros(5)), np.ones(5), 0, 2),
    "a large offset": (lambda x: (1e9 + x.sum(), np.ones(5)), np.ones(5), 0, 2),
    "tiny units": (lambda x: (1e-100 * waves(x)[0], 1e-100 * waves(x)[1]), anywhere(5), 0, 1),
    "huge units": (lambda x: (1e100 * waves(x)[0], 1e100 * waves(x)[1]), anywhere(5), 0, 1),
    "tiny variables": (lambda x: (np.sum(1 / x), -1 / x**2), np.full(5, 1e-8), 1e-12, np.inf),
    "bounds that stand for none": (waves, anywhere(5), -1e20, 1e20),
    "a narrow range far from zero": (lambda x: waves(x - 1e6), 1e6 + anywhere(5), 1e6, 1e6 + 1),
    "fixed variables": (spoiled(waves, 0), anywhere(3), [0.5, 0, 0], [0.5, 1, 1]),
    "a steep projection": (lambda x: (np.tanh(512 * x).sum(), 512 / np.cosh(512 * x)**2), anywhere(99) / 100, -1, 1),
    "kinks nearby": (lambda x: (np.abs(x).sum(), np.sign(x)), np.linspace(-1e-4, 1e-4, 10), -1, 1),
    "NaN nearby": (lambda x: waves(x) if np.abs(x - 0.5).max() < 1e-5 else (np.nan, x), np.full(5, 0.5), 0, 1),
    "no variables": (waves, np.zeros(0), 0, 1),
}


@pytest.mark.parametrize("name", HARD)
def test_hard_but_right(name):
    function, x, lower, upper = HARD[name]
    report = pgd.check_gradients(function, x, None, lower, upper)
    assert report, report


def test_a_kink_at_x_is_unclear():
    report = pgd.check_gradients(bowl, [0.5], lambda x: (np.abs(x - 0.5), np.sign(x - 0.5)))
    assert (report.verdict, report.constraint) == ("unclear", 0) and report.message.startswith("g[0] is too noisy")


def test_bad_input_and_exceptions_reach_the_caller():
    with pytest.raises(ValueError, match=r"df\[1\] is NaN"):
        pgd.check_gradients(spoiled(bowl, 1, np.nan), [0.2, 0.1], budget)
    with pytest.raises(ValueError, match=r"dg\[0, 1\] is Infinity"):
        pgd.check_gradients(bowl, [0.2, 0.1], spoiled(budget, 1, np.inf))
    with pytest.raises(ZeroDivisionError):
        pgd.check_gradients(lambda x: bowl(x) if x[0] == 0.2 else 1 / 0, [0.2, 0.1], budget)
