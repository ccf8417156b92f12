"""Small problems with published optima: Svanberg's two, NLopt's tutorial, and some of Hock and Schittkowski's."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Callable, Sequence

import numpy as np
from numpy import cos, inf, log, pi, sin, sqrt

from pgdnative.topopt._grid import Array


@dataclass
class Analytic:
    """A problem given by one formula for (f, g₁, g₂, …), whose first `equalities` constraints are equalities."""

    formula: Callable[..., Sequence[Any]]
    start: Sequence[float]
    optimum: float
    equalities: int = 0
    lower: Any = -inf
    upper: Any = inf

    @property
    def x0(self) -> Array:
        """The published start."""
        return np.array(self.start, dtype=np.float64)

    @property
    def equality(self) -> list[bool]:
        """For each constraint, whether it is an equality."""
        return [row < self.equalities for row in range(len(self.formula(*self.x0)) - 1)]

    def objective(self, x: Array) -> tuple[float, Array]:
        """f and its gradient."""
        values, gradients = self._differentiate(x)
        return float(values[0]), gradients[0]

    def constraints(self, x: Array) -> tuple[Array, Array]:
        """g and its Jacobian."""
        values, gradients = self._differentiate(x)
        return values[1:], gradients[1:]

    def _differentiate(self, x: Array) -> tuple[Array, Array]:
        """By the complex step, which is exact to rounding."""
        step = 2.0**-100
        shifted = np.array([self.formula(*point) for point in x + 1j * step * np.eye(len(x))], dtype=complex)
        return np.array(self.formula(*x), dtype=np.float64), np.ascontiguousarray(shifted.imag.T / step)


def _distance(x: Sequence[Any], centre: Sequence[float]) -> Any:
    return sum((a - b) ** 2 for a, b in zip(x, centre))


PUBLISHED = {
    "svanberg-beam": Analytic(lambda *x: (0.0624 * sum(x), sum(c / h**3 for c, h in zip((61, 37, 19, 7, 1), x)) - 1),
                              [5] * 5, 1.3399563606, lower=1.0, upper=10.0),
    "svanberg-toy": Analytic(lambda *x: (_distance(x, (0, 0, 0)), _distance(x, (5, 2, 1)) - 9,
                                         _distance(x, (3, 4, 3)) - 9), (4, 3, 2), 8.7702459028, lower=0.0, upper=5.0),
    "nlopt-tutorial": Analytic(lambda a, b: (sqrt(b), (2 * a) ** 3 - b, (1 - a) ** 3 - b), (1.234, 5.678),
                               0.5443310540, lower=np.array([-inf, 0])),
}

#: By their numbers in "Test Examples for Nonlinear Programming Codes" (1981).
HOCK_SCHITTKOWSKI = {
    "hs6": Analytic(lambda a, b: ((1 - a) ** 2, 10 * (b - a**2)), (-1.2, 1), 0, 1),
    "hs7": Analytic(lambda a, b: (log(1 + a**2) - b, (1 + a**2) ** 2 + b**2 - 4), (2, 2), -sqrt(3), 1),
    "hs9": Analytic(lambda a, b: (sin(pi * a / 12) * cos(pi * b / 16), 4 * a - 3 * b), (0, 0), -0.5, 1),
    "hs10": Analytic(lambda a, b: (a - b, 3 * a**2 - 2 * a * b + b**2 - 1), (-10, 10), -1),
    "hs12": Analytic(lambda a, b: (a**2 / 2 + b**2 - a * b - 7 * a - 7 * b, 4 * a**2 + b**2 - 25), (0, 0), -30),
    "hs14": Analytic(lambda a, b: ((a - 2) ** 2 + (b - 1) ** 2, a - 2 * b + 1, a**2 / 4 + b**2 - 1), (2, 2),
                     9 - 2.875 * sqrt(7), 1),
    "hs21": Analytic(lambda a, b: (a**2 / 100 + b**2 - 100, 10 - 10 * a + b), (-1, -1), -99.96,
                     lower=np.array([2.0, -50]), upper=50.0),
    "hs26": Analytic(lambda a, b, c: ((a - b) ** 2 + (b - c) ** 4, (1 + b**2) * a + c**4 - 3), (-2.6, 2, 2), 0, 1),
    "hs27": Analytic(lambda a, b, c: ((a - 1) ** 2 / 100 + (b - a**2) ** 2, a + c**2 + 1), (2, 2, 2), 0.04, 1),
    "hs28": Analytic(lambda a, b, c: ((a + b) ** 2 + (b + c) ** 2, a + 2 * b + 3 * c - 1), (-4, 1, 1), 0, 1),
    "hs35": Analytic(lambda a, b, c: (9 - 8 * a - 6 * b - 4 * c + 2 * a * (a + b + c) + 2 * b**2 + c**2,
                                      a + b + 2 * c - 3), [0.5] * 3, 1 / 9, lower=0.0),
    "hs39": Analytic(lambda a, b, c, d: (-a, b - a**3 - c**2, a**2 - b - d**2), [2] * 4, -1, 2),
    "hs40": Analytic(lambda a, b, c, d: (-a * b * c * d, a**3 + b**2 - 1, a**2 * d - c, d**2 - b), [0.8] * 4, -0.25, 3),
    "hs43": Analytic(lambda a, b, c, d: (a**2 + b**2 + 2 * c**2 + d**2 - 5 * a - 5 * b - 21 * c + 7 * d,
                                         a**2 + b**2 + c**2 + d**2 + a - b + c - d - 8,
                                         a**2 + 2 * b**2 + c**2 + 2 * d**2 - a - d - 10,
                                         2 * a**2 + b**2 + c**2 + 2 * a - b - d - 5), [0] * 4, -44),
    "hs48": Analytic(lambda a, b, c, d, e: ((a - 1) ** 2 + (b - c) ** 2 + (d - e) ** 2, a + b + c + d + e - 5,
                                            c - 2 * (d + e) + 3), (3, 5, -3, 2, -2), 0, 2),
    "hs65": Analytic(lambda a, b, c: ((a - b) ** 2 + (a + b - 10) ** 2 / 9 + (c - 5) ** 2, a**2 + b**2 + c**2 - 48),
                     (-5, 5, 0), 0.9535288567, lower=-np.array([4.5, 4.5, 5]), upper=np.array([4.5, 4.5, 5])),
    "hs71": Analytic(lambda a, b, c, d: (a * d * (a + b + c) + c, a**2 + b**2 + c**2 + d**2 - 40, 25 - a * b * c * d),
                     (1, 5, 5, 1), 17.0140173, 1, 1.0, 5.0),
    "hs78": Analytic(lambda a, b, c, d, e: (a * b * c * d * e, a**2 + b**2 + c**2 + d**2 + e**2 - 10,
                                            b * c - 5 * d * e, a**3 + b**3 + 1), (-2, 1.5, 2, -1, -1), -2.91970041, 3),
    "hs100": Analytic(lambda a, b, c, d, e, f, g: (
        (a - 10) ** 2 + 5 * (b - 12) ** 2 + c**4 + 3 * (d - 11) ** 2 + 10 * e**6 + 7 * f**2 + g**4 - 4 * f * g
        - 10 * f - 8 * g,
        2 * a**2 + 3 * b**4 + c + 4 * d**2 + 5 * e - 127,
        7 * a + 3 * b + 10 * c**2 + d - e - 282,
        23 * a + b**2 + 6 * f**2 - 8 * g - 196,
        4 * a**2 + b**2 - 3 * a * b + 2 * c**2 + 5 * f - 11 * g), (1, 2, 0, 4, 0, 1, 1), 680.6300573),
}
