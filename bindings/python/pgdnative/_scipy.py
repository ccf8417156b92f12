"""`optimize` as a method of `scipy.optimize.minimize`. SciPy is imported only when it is used."""

from __future__ import annotations

import inspect
from typing import Any, Callable, Sequence

import numpy as np

from . import _arrays
from ._arrays import Array
from ._optimize import optimize
from ._results import Progress, Status

Function = Callable[[Array], Any]

#: 0 is success, and 99 is what SciPy's own methods give when the callback stops them.
_CODES = {Status.CONVERGED: 0, Status.LIMIT: 1, Status.INFEASIBLE: 2, Status.STALLED: 3, Status.FAILED: 4,
          Status.STOPPED: 99}


def scipy_method(fun: Callable[..., Any], x0: Any, args: Sequence[Any] = (), jac: Any = None, hess: Any = None,
                 hessp: Any = None, bounds: Any = None, constraints: Any = (), callback: Any = None,
                 tol: float | None = None, maxiter: int | None = None, disp: bool = False, **options: Any) -> Any:
    """Pass this as `scipy.optimize.minimize(..., method=pgdnative.scipy_method)`.

    SciPy's conventions hold: no bounds means unbounded, and an "ineq" constraint is `fun(x) >= 0`. A derivative that
    is not given is estimated by forward differences, at n evaluations each. Hessians and `keep_feasible` are not used.
    `options` takes `maxiter`, `disp` and the options of `optimize`.

    The result's `multipliers` has an array for each constraint c, for the Lagrangian f + multipliers @ c(x).
    """
    from scipy.optimize import OptimizeResult

    # `minimize` may gain parameters, which it will pass as None.
    options = {name: value for name, value in options.items() if value is not None}
    if tol is not None:
        options.setdefault("tolerance", tol)
    if maxiter is not None:
        options.setdefault("max_evaluations", maxiter + 1)
    start = _arrays.design("x0", x0).ravel()
    lower, upper = _bounds(bounds, start.size)
    listed = constraints if isinstance(constraints, (list, tuple)) else [] if constraints is None else [constraints]
    blocks = [_Rows(*_standard_form(constraint, upper), np.clip(start, lower, upper)) for constraint in listed]
    calls = {"nfev": 0, "njev": 0}

    def value(x: Array) -> Any:
        calls["nfev"] += 1
        return fun(x.copy(), *args)

    gradient = _derivative(jac, value, args, upper)

    def objective(x: Array) -> tuple[Any, Any]:
        calls["njev"] += 1
        return value(x), gradient(x)

    result = optimize(objective, start, (lambda x: _stack(blocks, x)) if blocks else None, lower, upper,
                      np.concatenate([block.equality for block in blocks]) if blocks else None,
                      callback=None if callback is None else _adapt(callback), verbose=bool(disp), **options)
    parts = np.split(result.multipliers, np.cumsum([block.signs.size for block in blocks]).astype(int))
    return OptimizeResult(x=result.x, fun=result.fun, success=result.success, status=_CODES[result.status],
                          message=result.message, nit=result.nfev - 1, maxcv=result.violation, **calls,
                          multipliers=[block.multipliers(part) for block, part in zip(blocks, parts)])


def _bounds(bounds: Any, n: int) -> tuple[Array, Array]:
    if bounds is None:
        lower, upper = [-np.inf], [np.inf]
    elif hasattr(bounds, "lb"):
        lower, upper = bounds.lb, bounds.ub
    else:
        pairs = list(bounds)
        lower = [-np.inf if low is None else _arrays.scalar("a lower bound", low) for low, _ in pairs]
        upper = [np.inf if high is None else _arrays.scalar("an upper bound", high) for _, high in pairs]
    low, high = _arrays.real("bounds", lower).ravel(), _arrays.real("bounds", upper).ravel()
    if not {low.size, high.size} <= {1, n}:
        raise ValueError(f"bounds must be given for {n} variables, not {max(low.size, high.size)}")
    return low, high


def _derivative(jac: Any, function: Function, args: Sequence[Any], upper: Array) -> Function:
    from scipy.optimize import approx_fprime

    def estimate(x: Array) -> Any:
        step = np.sqrt(np.finfo(x.dtype).eps) * np.maximum(1, np.abs(x))
        return approx_fprime(x, function, np.where(x + step > upper, -step, step))

    return (lambda x: jac(x.copy(), *args)) if callable(jac) else estimate


def _standard_form(constraint: Any, upper: Array) -> tuple[Function, Function, Any, Any]:
    """Any of SciPy's constraints as c, its Jacobian, and the limits in low <= c(x) <= high."""
    from scipy.optimize import LinearConstraint, NonlinearConstraint

    if isinstance(constraint, LinearConstraint):
        matrix = constraint.A if hasattr(constraint.A, "tocsr") else np.atleast_2d(np.asarray(constraint.A))
        return (lambda x: matrix @ x), (lambda x: matrix), constraint.lb, constraint.ub
    if isinstance(constraint, NonlinearConstraint):
        fun, jac, args, low, high = constraint.fun, constraint.jac, (), constraint.lb, constraint.ub
    elif isinstance(constraint, dict):
        kind = str(constraint.get("type")).lower()
        if kind not in ("eq", "ineq") or "fun" not in constraint:
            raise ValueError("a constraint dict needs a 'fun', and a 'type' of 'eq' or 'ineq'")
        fun, jac, args = constraint["fun"], constraint.get("jac"), constraint.get("args", ())
        low, high = 0.0, 0.0 if kind == "eq" else np.inf
    else:
        raise TypeError("a constraint must be a dict, LinearConstraint or NonlinearConstraint, "
                        f"not {type(constraint).__name__}")

    def function(x: Array) -> Array:
        return np.ravel(fun(x.copy(), *args))

    return function, _derivative(jac, function, args, upper), low, high


class _Rows:
    """low <= c(x) <= high as the rows sign * (c[index] - limit) <= 0, one for each finite limit."""

    def __init__(self, function: Function, jacobian: Function, low: Any, high: Any, start: Array) -> None:
        self._function, self._jacobian, self._size = function, jacobian, np.size(function(start))
        low, high = (np.broadcast_to(np.asarray(limit, float).ravel(), self._size) for limit in (low, high))
        if not (low <= high).all():
            raise ValueError("a constraint's lb must not exceed its ub, and neither may be NaN")
        above, below = np.flatnonzero(high < np.inf), np.flatnonzero((low > -np.inf) & (low < high))
        self._indices = np.concatenate([above, below])
        self._limits = np.concatenate([high[above], low[below]])
        self.signs = np.concatenate([np.ones(above.size), -np.ones(below.size)])
        self.equality = (low == high)[self._indices]

    def values(self, x: Array) -> Array:
        values = _arrays.vector("a constraint's value", self._function(x), (self._size,))
        return np.asarray(self.signs * (values[self._indices] - self._limits))

    def jacobian(self, x: Array) -> Any:
        matrix = self._jacobian(x)
        matrix = matrix.tocsr() if hasattr(matrix, "tocsr") else np.atleast_2d(_arrays.real("a Jacobian", matrix))
        if matrix.shape != (self._size, x.size):
            raise ValueError(f"a constraint's Jacobian must have shape {(self._size, x.size)}, not {matrix.shape}")
        rows, signs = matrix[self._indices, :], self.signs[:, None]
        return rows * signs if isinstance(rows, np.ndarray) else rows.multiply(signs)

    def multipliers(self, of_rows: Array) -> Array:
        return np.bincount(self._indices, self.signs * of_rows, self._size)


def _stack(blocks: list[_Rows], x: Array) -> tuple[Array, Any]:
    from scipy import sparse

    values = np.concatenate([block.values(x) for block in blocks])
    matrices = [block.jacobian(x) for block in blocks]
    if all(isinstance(matrix, np.ndarray) for matrix in matrices):
        return values, np.vstack(matrices)
    return values, sparse.vstack([sparse.csr_matrix(matrix) for matrix in matrices])


def _adapt(callback: Callable[..., Any]) -> Callable[[Progress], bool]:
    """SciPy calls back after each iteration, with x or `intermediate_result`, and stops on StopIteration."""
    from scipy.optimize import OptimizeResult

    try:
        wants_result = set(inspect.signature(callback).parameters) == {"intermediate_result"}
    except ValueError:  # Some built-in functions have no signature.
        wants_result = False

    def adapted(progress: Progress) -> bool:
        if progress.nfev == 1:
            return False
        try:
            if wants_result:
                callback(intermediate_result=OptimizeResult(x=progress.x, fun=progress.fun, nit=progress.nfev - 1,
                                                            maxcv=progress.violation))
            else:
                callback(progress.x)
        except StopIteration:
            return True
        return False

    return adapted
