"""The optimality criteria update, as Bendsøe and Sigmund describe it: damping 1/2 and a bisection per constraint."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .mma import Array


class OC:
    """For an objective that falls with every variable, under linear resource limits that share no variable."""

    def __init__(self, lower: float | Array = 0.0, upper: float | Array = 1.0, move: float = 0.2) -> None:
        self._lower, self._upper, self._reach = lower, upper, move * np.subtract(upper, lower)

    def update(self, x: Array, f: float, df: Array, g: Array, dg: Array) -> Array:
        """The next design. `dg` is a dense (m, n) array."""
        design = x.copy()
        least, most = np.maximum(self._lower, x - self._reach), np.minimum(self._upper, x + self._reach)
        for value, row in zip(g, dg):
            own: slice | NDArray[np.intp] = slice(None) if row.all() else np.flatnonzero(row)
            cost, floor, ceiling = row[own], least[own], most[own]
            budget = cost @ x[own] - value
            wanted = x[own] * np.sqrt(np.maximum(-df[own], 0) / cost)
            low, high = 1e-20, 1e20  # brackets the square root of the multiplier
            while high > low * (1 + 1e-6):
                middle = np.sqrt(low * high)
                over = cost @ np.clip(wanted / middle, floor, ceiling) > budget
                low, high = (middle, high) if over else (low, middle)
            design[own] = np.clip(wanted / high, floor, ceiling)
        return design
