"""Problems that cost almost nothing to evaluate, and whose gradients keep changing as those of an FEA do."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy.sparse

from ..baselines.mma import Array

VOLUME = 0.3


@dataclass(frozen=True)
class Shape:
    """The rows of a problem, and how the library gets them."""

    m: int
    independent: bool = False
    sparse: bool = False
    options: dict[str, Any] = field(default_factory=dict)


SHAPES = {
    "1": Shape(1, independent=True),
    "2 coupled": Shape(2),
    "4 independent, CSR": Shape(4, independent=True, sparse=True),
    "4 independent, dense": Shape(4, independent=True),
    "4 independent, by Newton": Shape(4, independent=True, options={"projection": "newton"}),
    "8 coupled": Shape(8),
    "32 coupled": Shape(32),
    "1000 independent, CSR": Shape(1000, independent=True, sparse=True),
}


class Workload:
    """Minimize Σ c / (x + 0.05) on [0, 1], with a limit on a weighted mean of x for each row. Every row is active.

    The log-normal c moves by some percent at each evaluation. About a third of the variables end on a bound.
    """

    def __init__(self, n: int, shape: Shape, dtype: Any = np.float64, seed: int = 0) -> None:
        random = np.random.default_rng(seed)
        self.n, self.shape, self.x0 = n, shape, np.full(n, VOLUME, dtype)
        self._loads = np.exp(3 * random.standard_normal(n)).astype(dtype) / n
        self._drifts = random.uniform(-0.25, 0.25, (2, n)).astype(dtype)
        self._evaluations = 0
        self.rows: Any
        if shape.independent:
            edges = np.arange(shape.m + 1) * n // shape.m
            entries = np.repeat(1 / np.diff(edges), np.diff(edges)).astype(dtype)
            self.rows = scipy.sparse.csr_matrix((entries, np.arange(n), edges), shape=(shape.m, n))
        else:
            place = np.arange(n) / n
            self.rows = np.empty((shape.m, n), dtype)
            for j, row in enumerate(self.rows):
                row[:] = (1.05 + np.cos(2 * np.pi * (place - j / shape.m))) ** 2 * random.uniform(0.5, 1.5, n)
                row /= row.sum()
        self.jacobian = self.rows if shape.sparse else self.dense_rows()

    def dense_rows(self) -> Array:
        return np.asarray(self.rows.toarray() if self.shape.independent else self.rows)

    def evaluate(self, x: Array) -> tuple[float, Array, Array]:
        """f, df and g."""
        self._evaluations += 1
        angle = 0.3 * self._evaluations
        turn = np.array([np.cos(angle), np.sin(angle)], x.dtype)
        softness = 1 / (x + 0.05)
        terms = self._loads * (1 + turn @ self._drifts) * softness
        return float(terms.sum()), -terms * softness, np.asarray(self.rows @ x - VOLUME, np.float64)

    def target(self) -> Array:
        """A new point to project, about half of whose entries the projection clips."""
        self._evaluations += 1
        return np.asarray(0.6 + 4 * np.roll(self._drifts[0], self._evaluations))
