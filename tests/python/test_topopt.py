"""The finite-element host, against published values, closed forms and finite differences."""

import numpy as np
import pytest

from pgdnative import topopt
from pgdnative.topopt._fea import Structure
from pgdnative.topopt._grid import Grid


def at_start(name):
    problem = topopt.PROBLEMS[name](128, 64)
    return problem.objective(problem.x0)[0], problem.constraints(problem.x0)[0]


@pytest.mark.parametrize("name, objective, constraints", [
    ("compliance", 5006.2835, [0]),
    ("volume", 1, [40.055235 - 150]),
    ("materials", 170239.81, [0, 0, 0, 0]),
    ("centroid", 5006.2835, [0, 0.0525]),
])
def test_values_at_the_start_match_the_authors_code(name, objective, constraints):
    f, g = at_start(name)
    assert f == pytest.approx(objective, rel=1e-7)
    assert g == pytest.approx(constraints, rel=1e-7, abs=1e-12)


@pytest.mark.parametrize("name", topopt.PROBLEMS)
def test_gradients_match_central_differences(name):
    problem = topopt.PROBLEMS[name](6, 4)
    x = np.random.default_rng(1).uniform(0.2, 0.9, problem.x0.size)

    def values(design):
        return np.append(problem.objective(design)[0], problem.constraints(design)[0])

    exact = np.vstack([problem.objective(x)[1], problem.constraints(x)[1]])
    differences = np.array([values(x + step) - values(x - step) for step in 1e-5 * np.eye(x.size)]).T / 2e-5
    assert np.all(np.abs(differences - exact) <= 1e-6 * np.abs(exact).max(axis=1, keepdims=True))
    assert len(problem.constraint_names) == len(problem.limits) == len(exact) - 1


def test_one_solve_serves_objective_and_constraints_until_x_changes_in_place():
    problem = topopt.PROBLEMS["volume"](6, 4)
    analyse, solved = problem.analyse, []
    problem.analyse = lambda x: solved.append(x) or analyse(x)
    x = problem.x0.copy()
    problem.objective(x)
    before = problem.constraints(x)[0]
    assert len(solved) == 1
    x *= 0.5
    assert problem.constraints(x)[0] > before
    assert len(solved) == 2


def test_image_has_a_layer_per_material_and_the_top_row_first():
    problem = topopt.PROBLEMS["materials"](6, 4)
    x = np.zeros((4, 6, 4))
    x[2, 0, 3] = 1
    image = problem.image(x.ravel())
    assert image.shape == (4, 4, 6)
    assert np.unravel_index(image.argmax(), image.shape) == (2, 0, 0)


@pytest.mark.parametrize("axes", [([0, 1, 3, 7], [0, 0.5, 2]), ([0, 1, 3, 7], [0, 0.5, 2], [0, 1])])
def test_a_graded_bar_in_tension_follows_hookes_law(axes):
    grid = Grid(*(np.array(axis, dtype=float) for axis in axes))
    loads = np.zeros(grid.nodes.shape)
    share = {0: 0.25, 0.5: 1.0, 2: 0.75}
    for node in np.flatnonzero(grid.nodes[:, 0] == 7):
        loads[node, 0] = share[grid.nodes[node, 1]] / (len(axes) - 1)
    u = Structure(grid, grid.nodes == 0).solver(np.full(grid.size, 4.0))(loads.ravel())
    assert u.reshape(grid.nodes.shape) == pytest.approx(grid.nodes * [1, -0.3, -0.3][:len(axes)] / 4)


def test_bad_sizes_are_named():
    with pytest.raises(ValueError, match="at least one element"):
        topopt.PROBLEMS["compliance"](0, 4)
    with pytest.raises(ValueError, match=r"shape \(24,\), not \(5,\)"):
        topopt.PROBLEMS["compliance"](6, 4).objective(np.ones(5))
