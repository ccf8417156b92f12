"""A box of rectangular elements in two or three dimensions, and the density filter on it."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.spatial import cKDTree

Array = NDArray[np.float64]


def _points(axes: list[Array]) -> Array:
    """Every combination of one value per axis, a row each, the first axis varying slowest."""
    return np.asarray(np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes)))


class Grid:
    """The mesh whose nodes lie at the given increasing coordinates along each axis.

    Nodes and elements are numbered with the first axis slowest: put the longest first for a narrow stiffness band.
    """

    def __init__(self, *axes: Array) -> None:
        self.shape = tuple(len(axis) - 1 for axis in axes)
        self.nodes = _points(list(axes))
        self.centres = _points([(axis[1:] + axis[:-1]) / 2 for axis in axes])
        self.sides = _points([np.diff(axis) for axis in axes])
        self.volumes: Array = self.sides.prod(axis=1)
        self.size = len(self.centres)
        #: An element's corners, as offsets of 0 or 1 along each axis.
        self.corners = np.array(list(itertools.product((0, 1), repeat=len(axes))))
        first = np.indices(self.shape).reshape(len(axes), -1, 1)
        #: The node at each corner of each element.
        self.connectivity = np.ravel_multi_index(tuple(first + self.corners.T[:, None]), [len(a) for a in axes])

    @classmethod
    def uniform(cls, *elements: int) -> Grid:
        """A mesh of unit squares or cubes, with this many along each axis."""
        if min(elements) < 1:
            raise ValueError(f"a mesh needs at least one element along each axis, not {elements}")
        return cls(*(np.arange(count + 1, dtype=np.float64) for count in elements))

    def node_at(self, *point: float) -> int:
        """The node nearest to a point."""
        return int(np.argmin(((self.nodes - point) ** 2).sum(axis=1)))

    def cone_filter(self, radius: float) -> Any:
        """The sparse matrix H for which Hx averages x over a radius, with weights that fall linearly to zero."""
        tree = cKDTree(self.centres)
        pairs = tree.sparse_distance_matrix(tree, radius, output_type="ndarray")
        weights = (radius - pairs["v"]) * self.volumes[pairs["j"]]
        weights /= np.bincount(pairs["i"], weights)[pairs["i"]]
        return sparse.csr_matrix((weights, (pairs["i"], pairs["j"])), shape=(self.size, self.size))
