"""Linear finite elements on a grid: element matrices, assembly and a banded Cholesky solve."""

from __future__ import annotations

import itertools
from typing import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse

from ._grid import Array, Grid

POISSON = 0.3


def shape_gradients(grid: Grid, sides: Array, point: Array) -> Array:
    """The (axis, corner) derivatives of the shape functions at a point of the unit element, stretched to `sides`."""
    factors = np.where(grid.corners == 1, point, 1 - point)
    slopes = (2 * grid.corners - 1) / sides
    return np.array([slopes[:, k] * np.delete(factors, k, axis=1).prod(axis=1) for k in range(len(sides))])


def elasticity(gradients: Array) -> Array:
    """The integrand of the stiffness at unit Young's modulus; plane stress in two dimensions."""
    dimensions = len(gradients)
    shear = 1 / (2 * (1 + POISSON))
    lame = POISSON / (1 - POISSON**2) if dimensions == 2 else POISSON / ((1 + POISSON) * (1 - 2 * POISSON))
    products = np.einsum("ia,jb->aibj", gradients, gradients)
    coupling = (lame * products + shear * products.swapaxes(1, 3)).reshape(gradients.size, gradients.size)
    return np.asarray(coupling + shear * np.kron(gradients.T @ gradients, np.eye(dimensions)))


class Structure:
    """The system K(E) u = loads, where K sums each element's matrix times its modulus E.

    `fixed` is a (nodes, unknowns per node) mask of the unknowns held at zero. Vectors of unknowns are flat, in the
    order of that mask.
    """

    def __init__(self, grid: Grid, fixed: NDArray[np.bool_], integrand: Callable[[Array], Array] = elasticity) -> None:
        per_node = fixed.shape[1]
        self.free = ~fixed.ravel()
        #: The unknowns of each element.
        self.unknowns = (per_node * grid.connectivity[:, :, None] + np.arange(per_node)).reshape(grid.size, -1)

        gauss = np.array(list(itertools.product(0.5 + np.array([-0.5, 0.5]) / np.sqrt(3), repeat=len(grid.shape))))
        shapes, shape_of = np.unique(grid.sides, axis=0, return_inverse=True)
        matrices = np.array([sides.prod() * np.mean([integrand(shape_gradients(grid, sides, p)) for p in gauss], axis=0)
                             for sides in shapes])
        self._matrices = matrices[0] if len(shapes) == 1 else matrices[shape_of.ravel()]

        # The entries of K's lower triangle are a fixed linear map of the moduli, so assembly is one sparse product.
        count = int(self.free.sum())
        numbers = np.where(self.free, np.cumsum(self.free) - 1, -1)[self.unknowns]
        element, a, b = np.nonzero((numbers[:, :, None] >= numbers[:, None, :]) & (numbers[:, None, :] >= 0))
        entries, entry_of = np.unique(numbers[element, b] * count + numbers[element, a], return_inverse=True)
        self._assembly = sparse.csr_matrix((matrices[shape_of.ravel()[element], a, b], (entry_of, element)),
                                           shape=(len(entries), grid.size))
        self.columns, self.rows = np.divmod(entries, count)
        width = int((self.rows - self.columns).max()) + 1
        self._band = np.empty((count, width))
        self._band_index = self.columns * width + self.rows - self.columns

    def factorize(self, entries: Array) -> Callable[[Array], Array]:
        """A solver for the free unknowns, given K's entries at (rows, columns). The next call overwrites it."""
        self._band.fill(0.0)
        self._band.ravel()[self._band_index] = entries
        factor = linalg.cholesky_banded(self._band.T, overwrite_ab=True, lower=True, check_finite=False)
        return lambda loads: np.asarray(linalg.cho_solve_banded((factor, True), loads, check_finite=False))

    def solver(self, moduli: Array) -> Callable[[Array], Array]:
        """The map from loads (a vector, or a column per load case) to displacements, valid until the next call."""
        solve_free = self.factorize(self._assembly @ moduli)

        def solve(loads: Array) -> Array:
            displacements = np.zeros(loads.shape)
            displacements[self.free] = solve_free(loads[self.free])
            return displacements

        return solve

    def energies(self, u: Array, v: Array) -> Array:
        """uᵀ (∂K/∂E) v for each element."""
        left, right = u[self.unknowns], v[self.unknowns]
        forces = left @ self._matrices if self._matrices.ndim == 2 else np.einsum("ea,eab->eb", left, self._matrices)
        return np.asarray(np.einsum("ea,ea->e", forces, right))

    def compliance(self, moduli: Array, loads: Array) -> tuple[float, Array]:
        """The work of the loads, and its gradient with respect to the moduli."""
        u = self.solver(moduli)(loads)
        return float(loads @ u), -self.energies(u, u)
