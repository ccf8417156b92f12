"""However the same numbers are held, the result is the same, in the shape given."""

import tracemalloc

import numpy as np
import pytest
from scipy import sparse

import pgdnative as pgd
from support import Quartic, bowl, budget


def strided(array):
    return np.repeat(array, 2, axis=-1)[..., ::2]


def backwards(array):
    return np.flip(np.flip(array).copy())


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def misaligned(array):
    records = np.zeros(array.shape, [("pad", "u1"), ("value", "f8")])
    records["value"] = array
    return records["value"]


def swapped(array):
    return array.astype(array.dtype.newbyteorder())


def scrambled_csr(array):
    """Each entry as two halves, in descending order of column."""
    m, n = array.shape
    columns = np.tile(np.arange(n)[::-1], 2 * m)
    return sparse.csr_matrix((np.tile(array[:, ::-1] / 2, 2).ravel(), columns, 2 * n * np.arange(m + 1)), (m, n))


def wide(matrix, offsets=np.int64):
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int64), matrix.indptr.astype(offsets)
    return matrix


WRITABLE = [np.copy, np.asfortranarray, strided, backwards, misaligned, swapped]
FORMS = WRITABLE + [read_only, np.ndarray.tolist, np.ma.array, lambda array: array.astype(np.longdouble)]
SPARSE = [sparse.csr_matrix, sparse.csr_array, sparse.csc_matrix, sparse.coo_matrix, sparse.lil_matrix, scrambled_csr,
          lambda array: wide(sparse.csr_matrix(array)), lambda array: wide(scrambled_csr(array)),
          lambda array: wide(sparse.csr_matrix(array), np.int32), lambda array: sparse.csr_matrix(array).todense()]
SHAPES = [(12,), (3, 4), (12, 1), (2, 3, 2)]

PROBLEM = Quartic()
UPPER, WEIGHTS = np.linspace(0.4, 1, 12), np.linspace(1, 3, 12)
LIMITS = 0.35 * PROBLEM.rows.sum(axis=1)


def same(expected):
    return pytest.approx(expected, rel=0, abs=1e-10)


def clean_steps():
    return PROBLEM.steps(pgd.Optimizer(12, 2, upper=UPPER, weights=WEIGHTS), 4)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("form", FORMS)
def test_project(form, shape):
    clean = pgd.project(PROBLEM.centre, PROBLEM.rows, LIMITS, upper=UPPER, weights=WEIGHTS)
    z, upper, weights = (form(array.reshape(shape)) for array in (PROBLEM.centre, UPPER, WEIGHTS))
    for rows in PROBLEM.rows, PROBLEM.rows.reshape(2, *shape):
        result = pgd.project(z, form(rows), form(LIMITS), upper=upper, weights=weights)
        assert result.x.shape == shape
        assert result.x.ravel() == same(clean.x) and result.multipliers == same(clean.multipliers)


@pytest.mark.parametrize("form", SPARSE)
def test_sparse_jacobians_match_the_dense_one(form):
    rows = np.where(PROBLEM.rows < 0.4, 0, PROBLEM.rows)
    assert pgd.project(PROBLEM.centre, form(rows), LIMITS).x == same(pgd.project(PROBLEM.centre, rows, LIMITS).x)

    x, optimizer = PROBLEM.x0.copy(), pgd.Optimizer(12, 2, upper=UPPER, weights=WEIGHTS)
    for _ in range(4):
        optimizer.step(x, *PROBLEM.responses(x)[:3], form(PROBLEM.rows))
    assert x == same(clean_steps())


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("x_form, form", [(x_form, np.copy) for x_form in WRITABLE] + [(np.copy, f) for f in FORMS])
def test_step_updates_any_layout_in_place_and_matches_element_by_element(x_form, form, shape):
    x = x_form(PROBLEM.x0.reshape(shape).copy())
    optimizer = pgd.Optimizer(12, 2, upper=form(UPPER.reshape(shape)), weights=form(WEIGHTS.reshape(shape)))
    for _ in range(4):
        f, df, g, dg = PROBLEM.responses(x)
        optimizer.step(x, form(np.array([f])), form(df.reshape(shape)), form(g), form(dg))
    assert x.ravel() == same(clean_steps())


def test_step_leaves_the_gaps_of_a_strided_design_alone():
    memory = np.full(24, 7.0)
    memory[::2] = PROBLEM.x0
    PROBLEM.steps(pgd.Optimizer(12, 2, upper=UPPER, weights=WEIGHTS), 4, memory[::2])
    assert memory[::2] == same(clean_steps()) and (memory[1::2] == 7).all()


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("form", FORMS)
def test_optimize(form, shape):
    def objective(x):
        assert x.shape == shape
        f, df = PROBLEM.objective(x)
        return f, form(df.reshape(shape))

    clean = pgd.optimize(PROBLEM.objective, PROBLEM.x0, PROBLEM.constraints, upper=UPPER, max_evaluations=5)
    x0 = form(PROBLEM.x0.reshape(shape))
    result = pgd.optimize(objective, x0, lambda x: [form(part) for part in PROBLEM.constraints(x)],
                          upper=form(UPPER.reshape(shape)), max_evaluations=5)
    assert result.x.shape == shape and result.x.ravel() == same(clean.x)
    assert np.array_equal(np.ravel(x0), PROBLEM.x0)


def test_integers_booleans_and_zero_dimensional_arrays():
    for A in np.ones((1, 2), int), [True, True], sparse.csr_matrix([[1, 1]]), np.broadcast_to(1.0, (1, 2)):
        result = pgd.project(np.array([1, 1]), A, np.array(1), np.array(0), np.int8(1), equality=True, weights=2)
        assert result.x == same([0.5, 0.5]) and result.multipliers == same([1])
    assert pgd.optimize(bowl, [0, 0], budget).x == pytest.approx([0.5, 0.5], abs=1e-4)


def test_one_constraint_may_be_shaped_like_the_design():
    for shape in SHAPES:
        row = np.asfortranarray(PROBLEM.rows[0].reshape(shape))
        assert pgd.project(PROBLEM.centre.reshape(shape), row, 1).x.ravel() == same(
            pgd.project(PROBLEM.centre, PROBLEM.rows[:1], [1]).x)


@pytest.mark.parametrize("jacobian_type", [np.float32, np.float64])
def test_float32_designs_stay_float32(jacobian_type):
    rows = PROBLEM.rows.astype(jacobian_type)
    for A in rows, sparse.csr_matrix(rows):
        x = pgd.project(PROBLEM.centre.astype(np.float32), A, LIMITS).x
        assert x.dtype == np.float32
        assert x == pytest.approx(pgd.project(PROBLEM.centre, PROBLEM.rows, LIMITS).x, abs=1e-6)

    x = PROBLEM.steps(pgd.Optimizer(12, 2, upper=UPPER, weights=WEIGHTS), 4, PROBLEM.x0.astype(np.float32))
    assert x == pytest.approx(clean_steps(), abs=1e-4)

    seen = []
    result = pgd.optimize(lambda x: seen.append(x.dtype) or bowl(x), np.float32([0.2, 0.1]), budget)
    assert {result.x.dtype, *seen} == {np.dtype(np.float32)}
    assert result.x == pytest.approx([0.5, 0.5], abs=1e-3)


def peak_bytes(action):
    tracemalloc.start()
    try:
        action()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("form", [np.copy, np.asfortranarray, strided, backwards, read_only, sparse.csr_matrix,
                                  lambda array: wide(sparse.csr_matrix(array))])
def test_well_formed_arrays_are_not_copied(form, dtype):
    n = 100_000
    x, df, dg = np.full(n, 0.5, dtype), read_only(np.full(n, -1, dtype)), form(np.ones((2, n), dtype))
    optimizer = pgd.Optimizer(n, 2)
    assert peak_bytes(lambda: optimizer.step(x, 1.0, df, [0, -1], dg)) < x.nbytes / 10
    assert x.nbytes <= peak_bytes(lambda: pgd.project(x, dg, [n, n])) < 1.1 * x.nbytes
