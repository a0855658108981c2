"""Path constructions: linear maps from independent normals to Brownian paths.

Each works in the path's own time scale, its `clock`: the variance that the path has
accumulated by each time of the grid.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol, TypeAlias, get_args

import numpy as np
from numpy.typing import NDArray

from .._kernels import _paths
from .._util._arguments import as_choice
from .._util._arrays import on_cache_lines, require_memory
from .._util._interruptible import interruptible
from .._util._typing import FloatArray, IntArray
from ..distributions._multidimensional import Item

Construction: TypeAlias = Literal["random-walk", "bridge", "backward", "pca"]

# Stands for the right neighbour of a node that has no known value after it.
_FREE = -1
# Beyond this, a dense factor takes minutes and gigabytes.
_MOST_DENSE = 10_000
# Our own product does not pack its matrix, which must therefore fit in the second-level cache.
_MOST_CACHED = 300 * 300
# OpenBLAS does a product of fewer terms than this without packing it, and in two thirds the time.
_SMALL_PRODUCT, _LEAST_BLOCK = 10**6, 64


def as_construction(value: object) -> str:
    """Check the name of a path construction, and return it."""
    return as_choice("construction", value, get_args(Construction))


class OutputTransform(NamedTuple):
    """Turns a column's ``x`` into ``x + offset``, or into ``factor * exp(x + offset)``."""

    offsets: FloatArray
    factors: FloatArray | None = None

    def apply(self, paths: FloatArray) -> None:
        """Change contiguous rows in place."""
        _paths.place(paths, *self)


class PathConstruction(Protocol):
    """A linear map from rows of normals to paths of mean zero."""

    @property
    def dimension(self) -> int:
        """How many normals a path takes."""

    def fill(self, z: FloatArray, out: FloatArray, transform: OutputTransform) -> None:
        """Fill a contiguous row for each path."""

    def normals_for(self, path: FloatArray) -> FloatArray:
        """Return the normals that produce a path, if any do."""


def centred_paths(construction: PathConstruction, z: FloatArray, columns: int) -> FloatArray:
    """Return the paths that rows of normals produce, with mean zero."""
    out = np.empty((len(z), columns))
    construction.fill(z, out, OutputTransform(np.zeros(columns)))
    return out


@dataclass(frozen=True)
class Sequential:
    """A construction that draws each value conditionally on two that are already known.

    Each row of `columns` holds the indices of a left neighbour, a right neighbour and a target. The
    same row of `weights` holds the coefficients of the two neighbours and of one normal. The
    normals may be stored at the end of the output.
    """

    columns: IntArray
    weights: FloatArray

    @property
    def dimension(self) -> int:
        return len(self.columns)

    def fill(self, z: FloatArray, out: FloatArray, transform: OutputTransform) -> None:
        _paths.link(z, self.columns, self.weights, out, *transform)

    def normals_for(self, path: FloatArray) -> FloatArray:
        (left, right, target), (by_left, by_right, std) = path[self.columns.T], self.weights.T
        innovation: FloatArray = target - by_left * left - by_right * right
        return innovation / np.where(std > 0, std, np.inf)


class Dense:
    """A construction that multiplies the leading normals by a matrix with a path in each row."""

    def __init__(self, rows: FloatArray, dimension: int) -> None:
        self.rows = on_cache_lines(rows)
        self.dimension = dimension
        # Whether the kernel takes the place of BLAS, which lets it start from uniforms.
        self.is_fused = _paths.CAN_MULTIPLY and rows.size <= _MOST_CACHED

    def fill_from_uniforms(
        self, u: FloatArray, out: FloatArray, transform: OutputTransform
    ) -> None:
        """Do what `fill` does with the normal quantiles of `u`. It needs `is_fused`."""
        _paths.multiply(self._leading(u), True, self.rows, out, *transform)

    def _leading(self, values: FloatArray) -> FloatArray:
        leading = values[:, : len(self.rows)]
        return leading if leading.flags.c_contiguous and leading.flags.aligned else leading.copy()

    def fill(self, z: FloatArray, out: FloatArray, transform: OutputTransform) -> None:
        if self.is_fused:
            _paths.multiply(self._leading(z), False, self.rows, out, *transform)
            return
        block = _SMALL_PRODUCT // max(self.rows.size, 1)
        block = block - block % 8 if block >= _LEAST_BLOCK else max(len(z), 1)
        for first in range(0, len(z), block):
            part = slice(first, first + block)
            np.matmul(z[part, : len(self.rows)], self.rows, out=out[part])
        transform.apply(out)


def check_dense(construction: str, times: int) -> None:
    """Refuse a grid that is too long for a dense factor."""
    if times > _MOST_DENSE:
        raise ValueError(
            f"construction {construction!r} takes at most {_MOST_DENSE:,} times, not {times:,}"
        )
    require_dense_memory(times)


def require_dense_memory(order: int) -> None:
    """Refuse a covariance matrix whose factorisation, with its workspace, cannot fit in memory."""
    require_memory(f"factorising a {order:,} by {order:,} covariance matrix", 56 * order**2)


def principal_rotation(paths: FloatArray, last: FloatArray) -> FloatArray:
    """Return the rotation of rows into their principal components, by decreasing variance."""
    scaled = paths / (paths.max(initial=0.0) or 1.0)
    rotation = np.linalg.eigh(scaled @ scaled.T)[1].T[::-1]
    # LAPACK's signs are arbitrary. Here each component is positive in the last column that moves.
    return np.where(rotation @ last < 0, -rotation, rotation)


class PrincipalComponents(Dense):
    """The principal components construction of Acworth, Broadie and Glasserman (1998).

    It rotates the random-walk construction. That keeps the variance of the shortest step exact,
    which factoring the covariance matrix would not.
    """

    def __init__(self, walk: Sequential, columns: int) -> None:
        if columns > _MOST_DENSE:
            raise ValueError(
                f"construction 'pca' takes at most {_MOST_DENSE:,} steps, not {columns:,}: "
                "use 'bridge'"
            )
        require_dense_memory(columns)
        paths = centred_paths(walk, np.eye(walk.dimension), columns)
        self._rotation = principal_rotation(paths, last=paths[:, walk.columns[-1:, 2]])
        self._walk = walk
        super().__init__(self._rotation @ paths, walk.dimension)

    def normals_for(self, path: FloatArray) -> FloatArray:
        return self._rotation @ self._walk.normals_for(path)


def path_construction(
    construction: str, clock: FloatArray, *, from_zero: bool = False, pinned: bool = False
) -> Sequential | PrincipalComponents:
    """Return the named construction, for paths with a column for each value of `clock`.

    With `from_zero` the first column is time 0, and if `pinned` the path is 0 in the last too.
    Neither takes a normal.
    """
    nodes = clock if from_zero else np.concatenate([[0.0], clock])
    last = len(nodes) - 1
    end = last if pinned else _FREE
    target = np.arange(1, last + 1 - pinned)
    if construction == "bridge":
        order = np.concatenate([[[0, _FREE, last]], *_bisections(nodes)])[pinned:]
    elif construction == "backward":
        order = _table(0 * target, np.where(target < last, target + 1, _FREE), target)[::-1]
    else:
        order = _table(target - 1, np.full_like(target, end), target)
    sequential = _conditioned(order, nodes, first_column=0 if from_zero else 1)
    if construction != "pca":
        return sequential
    return interruptible(lambda: PrincipalComponents(sequential, len(clock)), order=len(clock))


def _table(*columns: NDArray[Item]) -> NDArray[Item]:
    return np.array(columns).T.copy()


def _bisections(nodes: FloatArray) -> list[IntArray]:
    """Bisect every interval at the node nearest its midpoint in variance, level by level."""
    levels = []
    left, right = np.array([0]), np.array([len(nodes) - 1])
    while (wide := right - left > 1).any():
        left, right = left[wide], right[wide]
        span = nodes[right] - nodes[left]
        # A little early, so that rounding does not decide a tie on an even grid.
        centre = nodes[left] + span * (0.5 - 1e-9)
        middle = np.clip(np.searchsorted(nodes, centre), left + 1, right - 1)
        middle -= (middle > left + 1) & (centre - nodes[middle - 1] < nodes[middle] - centre)
        # An interval with no variance has no midpoint, and splitting off one node at a time would
        # be slow.
        stalled = (nodes[middle] == nodes[left]) | (nodes[middle] == nodes[right])
        middle = np.where(stalled, (left + right) // 2, middle)
        levels.append(_table(left, right, middle))
        left, right = _table(left, middle).ravel(), _table(middle, right).ravel()
    return levels


def _conditioned(order: IntArray, nodes: FloatArray, first_column: int) -> Sequential:
    """Return the distribution of each target in `order`, conditional on its two neighbours."""
    left, right, target = order.T
    free = right == _FREE
    since, span = nodes[target] - nodes[left], nodes[right] - nodes[left]
    tied = ~free & (span > 0)
    by_right = np.divide(since, span, out=np.zeros(len(span)), where=tied)
    by_left = np.divide(nodes[right] - nodes[target], span, out=np.ones(len(span)), where=tied)
    weights = _table(np.where(left > 0, by_left, 0.0), by_right, np.sqrt(since * by_left))
    columns = _table(np.where(left > 0, left, target), np.where(free, target, right), target)
    return Sequential(columns - first_column, weights)


class BrownianIncrements:
    """The standardised increments of constructed Brownian paths, to drive a stepped process."""

    def __init__(self, construction: str, ends: FloatArray) -> None:
        self._roots = np.sqrt(np.diff(ends))
        self._path_construction = (
            None if construction == "random-walk" else path_construction(construction, ends[1:])
        )

    def shocks(self, z: FloatArray) -> FloatArray:
        """Turn normals into increments of unit variance, each of shape (paths, steps, motions)."""
        if self._path_construction is None:
            return z
        count, steps, motions = z.shape
        rows = np.ascontiguousarray(z.transpose(0, 2, 1)).reshape(count * motions, steps)
        increments = np.diff(centred_paths(self._path_construction, rows, steps), prepend=0.0)
        increments /= np.where(self._roots > 0, self._roots, 1.0)
        return increments.reshape(count, motions, steps).transpose(0, 2, 1)

    def normals_for(self, shocks: FloatArray) -> FloatArray:
        """Invert `shocks` for one path."""
        if self._path_construction is None:
            return shocks
        paths = np.cumsum(shocks.T * self._roots, axis=1)
        return np.column_stack([self._path_construction.normals_for(path) for path in paths])
