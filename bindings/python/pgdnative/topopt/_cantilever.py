"""The four problems of Heyrani Nobari and Ahmed's PGD-TO paper, on one cantilever."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ._fea import Structure
from ._grid import Array, Grid
from ._problem import Problem, Responses

VOID_MODULUS = 1e-6


def simp(densities: Array, penalty: float = 3.0) -> tuple[Array, Array]:
    """The penalized moduli of one material, and their derivatives."""
    power = (1 - VOID_MODULUS) * densities ** (penalty - 1)
    return VOID_MODULUS + power * densities, penalty * power


def mixture(densities: Array, moduli: Array) -> tuple[Array, Array]:
    """E = Σₖ Eₖ rₖ³ Πⱼ≠ₖ (1 − rⱼ³) above the void's, and its derivatives, for densities r with a row per material."""
    present = densities**3
    absent = 1 - present

    def blend(among: list[int]) -> Array:
        terms = (moduli[k] * present[k] * absent[[j for j in among if j != k]].prod(axis=0) for k in among)
        return np.asarray(sum(terms))

    everything = list(range(len(moduli)))
    others = [[j for j in everything if j != k] for k in everything]
    slopes = np.array([moduli[k] * absent[others[k]].prod(axis=0) - blend(others[k]) for k in everything])
    return VOID_MODULUS + blend(everything), 3 * densities**2 * slopes


class Cantilever:
    """Unit squares, clamped on the left, with a unit downward load at the middle of the right edge."""

    def __init__(self, nelx: int, nely: int, radius: float = 1.5) -> None:
        self.grid = Grid.uniform(nelx, nely)
        self.filter = self.grid.cone_filter(radius)
        self.structure = Structure(self.grid, np.repeat(self.grid.nodes[:, :1] == 0, 2, axis=1))
        self.loads = np.zeros(self.grid.nodes.size)
        self.loads[2 * self.grid.node_at(nelx, nely / 2) + 1] = -1.0

    def compliance_problem(self, fraction: float = 0.2) -> Problem:
        """The stiffest design that fills at most a fraction of the domain."""
        def analyse(x: Array) -> Responses:
            return (*self._compliance(x), np.array([x.mean() - fraction]), np.full((1, x.size), 1 / x.size))

        return Problem(np.full(self.grid.size, fraction), analyse, ("volume",), np.array([fraction]), self._image)

    def volume_problem(self, limit: float = 150.0) -> Problem:
        """The lightest design whose compliance is at most a limit."""
        def analyse(x: Array) -> Responses:
            work, gradient = self._compliance(x)
            return float(x.mean()), np.full(x.size, 1 / x.size), np.array([work - limit]), gradient[None]

        return Problem(np.ones(self.grid.size), analyse, ("compliance",), np.array([limit]), self._image)

    def materials_problem(self, fraction: float = 0.05, moduli: tuple[float, ...] = (1, 0.5, 0.25, 0.125)) -> Problem:
        """The stiffest design of several materials, each with its own volume limit. x holds one after the other."""
        count, size = len(moduli), self.grid.size
        jacobian = np.repeat(np.eye(count) / size, size, axis=1)

        def analyse(x: Array) -> Responses:
            amounts = x.reshape(count, size)
            stiffness, slopes = mixture((self.filter @ amounts.T).T, np.array(moduli))
            work, gradient = self.structure.compliance(stiffness, self.loads)
            return work, (self.filter.T @ (slopes * gradient).T).T.ravel(), amounts.mean(axis=1) - fraction, jacobian

        names = tuple(f"volume {k + 1}" for k in range(count))
        return Problem(np.full(count * size, fraction), analyse, names, np.full(count, fraction), self._image)

    def centroid_problem(self, fraction: float = 0.2, target: tuple[float, float] = (0.25, 0.25),
                         distance: float = 0.1) -> Problem:
        """The compliance problem with the centre of mass near a target, in units of the cantilever's length."""
        positions = self.grid.centres / self.grid.shape[0] - target

        def analyse(x: Array) -> Responses:
            offset = x @ positions / x.sum()
            values = np.array([x.mean() - fraction, offset @ offset - distance**2])
            jacobian = np.array([np.full(x.size, 1 / x.size), 2 * (positions - offset) @ offset / x.sum()])
            return (*self._compliance(x), values, jacobian)

        limits = np.array([fraction, distance**2])
        return Problem(np.full(self.grid.size, fraction), analyse, ("volume", "centre of mass"), limits, self._image)

    def _compliance(self, x: Array) -> tuple[float, Array]:
        stiffness, slopes = simp(self.filter @ x)
        work, gradient = self.structure.compliance(stiffness, self.loads)
        return work, self.filter.T @ (slopes * gradient)

    def _image(self, x: Array) -> Array:
        densities = (self.filter @ np.reshape(x, (-1, self.grid.size)).T).T
        return np.asarray(densities.reshape(-1, *self.grid.shape).transpose(0, 2, 1)[:, ::-1])


#: Each problem by name, as a function of the number of elements along and across the cantilever.
PROBLEMS: dict[str, Callable[[int, int], Problem]] = {
    "compliance": lambda nelx, nely: Cantilever(nelx, nely).compliance_problem(),
    "volume": lambda nelx, nely: Cantilever(nelx, nely).volume_problem(),
    "materials": lambda nelx, nely: Cantilever(nelx, nely).materials_problem(),
    "centroid": lambda nelx, nely: Cantilever(nelx, nely).centroid_problem(),
}
