"""A small SIMP finite-element host, with the four cantilever problems of the PGD-TO paper.

    problem = topopt.PROBLEMS["compliance"](128, 64)
    result = pgdnative.optimize(problem.objective, problem.x0, problem.constraints)
    picture = problem.image(result.x)

It needs SciPy, which the rest of the package does not.
"""

from ._cantilever import PROBLEMS
from ._problem import Problem

__all__ = ["PROBLEMS", "Problem"]
