"""NLopt's conservative methods, which keep the loop to themselves."""

from __future__ import annotations

import contextlib
from typing import Callable

import nlopt
import numpy as np

from .mma import Array


def minimize(algorithm: str, analyse: Callable[[Array], tuple[float, Array, Array, Array]], x0: Array, rows: int,
             lower: float | Array, upper: float | Array, evaluations: int) -> Array:
    """The last design that "LD_MMA" or "LD_CCSAQ" tries. `analyse` gives f, df, g and dg, once per design."""
    design, values, jacobian = x0, np.zeros(rows), np.zeros((rows, x0.size))

    def objective(x: Array, gradient: Array) -> float:
        nonlocal design, values, jacobian
        design = x.copy()
        f, df, values, jacobian = analyse(design)
        if gradient.size:
            gradient[:] = df
        return f

    def constraints(result: Array, x: Array, gradient: Array) -> None:
        result[:] = values
        if gradient.size:
            gradient[:] = jacobian

    solver = nlopt.opt(getattr(nlopt, algorithm), x0.size)
    solver.set_min_objective(objective)
    solver.add_inequality_mconstraint(constraints, np.zeros(rows))
    solver.set_lower_bounds(np.full(x0.size, lower))
    solver.set_upper_bounds(np.full(x0.size, upper))
    solver.set_maxeval(evaluations)
    # By default one subproblem may take 100,000 sweeps, which turns a run of seconds into hours.
    solver.set_param("dual_maxeval", 200)
    with contextlib.suppress(nlopt.RoundoffLimited):
        solver.optimize(x0)
    return design
