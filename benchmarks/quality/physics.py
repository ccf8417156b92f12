"""Bodies with supports and loads, and their responses as functions of the physical densities."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable, Tuple

import numpy as np
from numpy.typing import NDArray

from pgdnative.topopt._cantilever import simp
from pgdnative.topopt._fea import POISSON, Structure, shape_gradients
from pgdnative.topopt._grid import Array, Grid

#: A value and its gradient, given the physical densities.
Response = Callable[[Array], Tuple[float, Array]]


@dataclass
class Body:
    """A meshed domain with a column of loads per load case."""

    grid: Grid
    structure: Structure
    loads: Array
    penalty: float = 3.0
    #: The stiffness of void, beyond the 1e-6 that keeps the system regular.
    floor: float = 0.0
    #: Bounds on the densities: equal in passive regions.
    lower: float | Array = 0.0
    upper: float | Array = 1.0
    _solved: tuple[Array, Callable[[Array], Array], Array, Array] | None = None

    def state(self, densities: Array) -> tuple[Callable[[Array], Array], Array, Array]:
        """The solver, the displacements and the moduli's slopes. Responses of one array share one factorization."""
        if self._solved is None or self._solved[0] is not densities:
            moduli, slopes = simp(densities, self.penalty)
            solve = self.structure.solver(self.floor + (1 - self.floor) * moduli)
            self._solved = densities, solve, solve(self.loads), (1 - self.floor) * slopes
        return self._solved[1:]

    def volume(self, densities: Array) -> tuple[float, Array]:
        """The filled fraction of the domain."""
        shares = self.grid.volumes / self.grid.volumes.sum()
        return float(shares @ densities), shares

    def compliance(self, densities: Array, case: int | None = None) -> tuple[float, Array]:
        """The work of one load case, or of all together."""
        _, u, slopes = self.state(densities)
        cases = range(u.shape[1]) if case is None else [case]
        energies = sum(self.structure.energies(u[:, k], u[:, k]) for k in cases)
        return float(sum(self.loads[:, k] @ u[:, k] for k in cases)), -slopes * energies

    def output(self, densities: Array) -> tuple[float, Array]:
        """The displacement along the second load that the first one causes."""
        _, u, slopes = self.state(densities)
        return float(self.loads[:, 1] @ u[:, 0]), -slopes * self.structure.energies(u[:, 0], u[:, 1])

    def stress(self, densities: Array, power: float = 8.0) -> tuple[float, Array]:
        """The p-norm of the von Mises stresses at the centres of unit squares, relaxed by √density."""
        solve, u, slopes = self.state(densities)
        along, across = shape_gradients(self.grid, np.ones(2), np.full(2, 0.5))
        strain = np.array([np.kron(along, [1, 0]), np.kron(across, [0, 1]),
                           np.kron(across, [1, 0]) + np.kron(along, [0, 1])])
        stress = np.array([[1, POISSON, 0], [POISSON, 1, 0], [0, 0, (1 - POISSON) / 2]]) @ strain / (1 - POISSON**2)
        local = u[self.structure.unknowns, 0]
        half_slopes = local @ (stress.T @ np.array([[1, -0.5, 0], [-0.5, 1, 0], [0, 0, 3]]) @ stress)
        squares = np.maximum(np.einsum("ea,ea->e", half_slopes, local), 0)
        total = ((densities * squares) ** (power / 2)).sum()
        shares = total ** (1 / power - 1) * (densities * squares) ** (power / 2 - 1)
        forces = np.bincount(self.structure.unknowns.ravel(), ((shares * densities)[:, None] * half_slopes).ravel())
        adjoint = solve(np.asarray(forces, dtype=np.float64))
        return float(total ** (1 / power)), shares * squares / 2 - slopes * self.structure.energies(adjoint, u[:, 0])

    def local_volume(self, radius: float, power: float = 16.0) -> Response:
        """The p-mean of the densities averaged over a radius."""
        average = self.grid.cone_filter(radius)

        def response(densities: Array) -> tuple[float, Array]:
            local = average @ densities
            mean = float(np.mean(local**power) ** (1 / power))
            return mean, average.T @ (local / mean) ** (power - 1) / len(local)

        return response

    def self_weight(self, weight: float) -> Response:
        """The compliance under the first load and the body's own weight, which is `weight` when it is full."""
        vertical = self.structure.unknowns[:, 1::2]
        per_corner = -weight / vertical.size

        def response(densities: Array) -> tuple[float, Array]:
            moduli, slopes = simp(densities, self.penalty)
            loads = self.loads[:, 0] + np.bincount(vertical.ravel(), np.repeat(per_corner * densities, 4))
            # A linear share of stiffness keeps nearly empty elements from sagging without limit.
            u = self.structure.solver(0.9 * moduli + 0.1 * densities)(loads)
            stiffening = (0.9 * slopes + 0.1) * self.structure.energies(u, u)
            return float(loads @ u), 2 * per_corner * u[vertical].sum(axis=1) - stiffening

        return response


def _loads(grid: Grid, *cases: tuple[tuple[float, ...], tuple[float, ...]]) -> Array:
    """One column for each (point, force)."""
    loads = np.zeros((*grid.nodes.shape, len(cases)))
    for k, (point, force) in enumerate(cases):
        loads[grid.node_at(*point), :, k] = force
    return loads.reshape(-1, len(cases))


def _clamp(grid: Grid, nodes: NDArray[np.bool_]) -> NDArray[np.bool_]:
    return np.repeat(nodes[:, None], len(grid.shape), axis=1)


def cantilever(grid: Grid, *heights: float) -> Body:
    """Clamped on the left, with a downward load case at each relative height of the right edge."""
    length, height, *depth = grid.nodes[-1]
    down = (0, -1, 0)[:len(grid.shape)]
    cases = [((length, share * height, *(d / 2 for d in depth)), down) for share in heights or (0.5,)]
    return Body(grid, Structure(grid, _clamp(grid, grid.nodes[:, 0] == 0)), _loads(grid, *cases))


def holed_cantilever(nelx: int, nely: int) -> Body:
    """A cantilever with an empty disc inside a solid ring."""
    body = cantilever(Grid.uniform(nelx, nely), 0.0)
    distance = np.linalg.norm(body.grid.centres - (nelx / 3, nely / 2), axis=1) / nely
    body.upper = np.where(distance < 0.25, 0.0, 1.0)
    body.lower = np.where(distance < 0.3, body.upper, 0.0)
    return body


def mbb(grid: Grid) -> Body:
    """The right half of a simply supported beam loaded at the middle of its top."""
    length, height = grid.nodes[-1]
    fixed = np.zeros(grid.nodes.shape, dtype=bool)
    fixed[grid.nodes[:, 0] == 0, 0] = fixed[grid.node_at(length, 0), 1] = True
    return Body(grid, Structure(grid, fixed), _loads(grid, ((0, height), (0, -1))))


def bridge(nelx: int, nely: int, *places: float) -> Body:
    """Pinned at both lower corners, with a load case at each relative place along the bottom."""
    grid = Grid.uniform(nelx, nely)
    pins = (grid.nodes[:, 1] == 0) & (grid.nodes[:, 0] % nelx == 0)
    return Body(grid, Structure(grid, _clamp(grid, pins)), _loads(grid, *(((p * nelx, 0), (0, -1)) for p in places)))


def bracket(side: int) -> Body:
    """An L hung from its top, with a unit load spread down the upper part of its tip."""
    grid, arm = Grid.uniform(side, side), round(0.4 * side)
    loads = _loads(grid, *(((side, arm - k), (0, -1)) for k in range(4))).mean(axis=1, keepdims=True)
    structure = Structure(grid, _clamp(grid, grid.nodes[:, 1] == side))
    return Body(grid, structure, loads, upper=np.where((grid.centres > arm).all(axis=1), 0.0, 1.0))


def heat_sink(side: int) -> Body:
    """A uniformly heated square, cooled at the middle fifth of its left edge."""
    grid = Grid.uniform(side, side)
    sink = (grid.nodes[:, 0] == 0) & (np.abs(grid.nodes[:, 1] - side / 2) <= side / 10)
    structure = Structure(grid, sink[:, None], lambda gradients: gradients.T @ gradients)
    return Body(grid, structure, np.full((len(sink), 1), 1 / len(sink)), floor=1e-3)


class _Sprung(Structure):
    """A structure with grounded springs, given as a stiffness per unknown."""

    springs: Array

    def factorize(self, entries: Array) -> Callable[[Array], Array]:
        entries[self.rows == self.columns] += self.springs[self.free]
        return super().factorize(entries)


def inverter(nelx: int, nely: int, spring: float) -> Body:
    """Half of a mechanism that should turn a push to the right into a pull to the left."""
    grid = Grid.uniform(nelx, nely)
    fixed = _clamp(grid, (grid.nodes[:, 0] == 0) & (grid.nodes[:, 1] >= nely - 1))
    fixed[grid.nodes[:, 1] == 0, 1] = True
    loads = _loads(grid, ((0, 0), (1, 0)), ((nelx, 0), (1, 0)))
    structure = _Sprung(grid, fixed)
    structure.springs = loads @ [0.1, spring]
    return Body(grid, structure, loads)
