"""Shortest vectors of an integer lattice, by exact LLL reduction and enumeration."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

import numpy as np

from .._util._typing import FloatArray

Vector: TypeAlias = tuple[int, ...]

_MARGIN = 1 + 1e-9
_NODES_AT_ONCE = 1024


def dot(left: Sequence[int], right: Sequence[int]) -> int:
    """Return the inner product."""
    return sum(map(operator.mul, left, right))


def squared_length(vector: Vector) -> int:
    """Return the square of the Euclidean length."""
    return dot(vector, vector)


def taxicab_length(vector: Vector) -> int:
    """Return the 1-norm."""
    return sum(map(abs, vector))


def _combine(a: int, left: Vector, b: int, right: Vector, divisor: int = 1) -> Vector:
    return tuple([(a * x + b * y) // divisor for x, y in zip(left, right, strict=True)])


class Lattice:
    """The integer combinations of independent vectors, held as an LLL-reduced basis.

    ``_volumes[i]`` is the Gram determinant of the first `i` basis vectors. The component of any
    lattice vector orthogonal to those is an integer vector once multiplied by it. Components are
    kept in that form, so every division is exact. ``_normals[i]`` is that of ``basis[i]``.
    """

    def __init__(self, vectors: Sequence[Vector]) -> None:
        self.basis = list(vectors)
        self._normals: list[Vector] = []
        self._volumes = [1]
        while (level := len(self._normals)) < len(self.basis):
            self._orthogonalise(level)
            if level and self._out_of_order(level):
                self.basis[level - 1], self.basis[level] = self.basis[level], self.basis[level - 1]
                del self._normals[level - 1 :], self._volumes[level:]

    def _orthogonalise(self, level: int) -> None:
        """Size-reduce a basis vector against those before it, and find its Gram-Schmidt vector."""
        vector, volumes = self.basis[level], self._volumes
        for i in reversed(range(level)):
            nearest = (2 * dot(vector, self._normals[i]) + volumes[i + 1]) // (2 * volumes[i + 1])
            if nearest:
                vector = _combine(1, vector, -nearest, self.basis[i])
        self.basis[level] = part = vector
        for i, normal in enumerate(self._normals):
            part = _combine(volumes[i + 1], part, -dot(vector, normal), normal, volumes[i])
        self._normals.append(part)
        volumes.append(dot(vector, part))

    def _out_of_order(self, level: int) -> bool:
        """Tell whether Lovász's condition fails, with the factor 99/100."""
        before, here, after = self._volumes[level - 1 : level + 2]
        overlap = dot(self.basis[level], self._normals[level - 1])
        return 100 * (before * after + overlap**2) < 99 * here**2

    def shortest(self) -> Vector:
        """Find a non-zero vector of least Euclidean length."""
        return self._minimise(squared_length, lambda best: self.within(best - 1))

    def cheapest(self, cost: Callable[[Vector], int]) -> Vector:
        """Find a non-zero vector of least cost, where the cost is the 1-norm or one less."""
        return self._minimise(cost, lambda best: self.within(best**2, taxicab=True))

    def _minimise(
        self, cost: Callable[[Vector], int], rivals: Callable[[int], Iterator[Vector]]
    ) -> Vector:
        best = min(self.basis, key=cost)
        while True:
            least = cost(best)
            better = next((vector for vector in rivals(least) if cost(vector) < least), None)
            if better is None:
                return starting_positive(best)
            best = better

    def within(self, squared_radius: int, *, taxicab: bool = False) -> Iterator[Vector]:
        """Yield, up to sign, every non-zero vector within a radius, and perhaps a few just beyond.

        This is the search of Fincke and Pohst: choosing coefficients from the last to the first
        fixes ever more of the vector, and what is fixed must already be short enough. Any
        projection w of a vector h has ``w.w = h.w <= |h|_1 max|w|``, which prunes for the 1-norm.

        The pruning is in floats, in units of the radius and with a margin far above their rounding.
        The vectors themselves are exact.
        """
        size, radius = len(self.basis), math.isqrt(squared_radius << 128) + 1
        pairs = list(zip(self._normals, self._volumes, self._volumes[1:], strict=False))
        normals = np.array([[(x << 64) / (inner * radius) for x in n] for n, inner, _ in pairs])
        overlaps = np.array([[dot(b, n) / outer for n, _, outer in pairs] for b in self.basis])
        lengths = np.hypot.reduce(normals, axis=1)

        def descend(level: int, chosen: FloatArray, part: FloatArray) -> Iterator[FloatArray]:
            centre = -chosen @ overlaps[:, level]
            reach = np.sqrt(np.maximum(_MARGIN - np.square(part).sum(axis=1), 0))
            if taxicab:
                reach = np.minimum(reach, _MARGIN * abs(normals[level]).max() / lengths[level])
            reach = reach / lengths[level] + 1e-9
            first = np.where(chosen.any(axis=1), np.ceil(centre - reach), level == 0)
            counts = np.maximum(np.floor(centre + reach) - first + 1, 0).astype(np.intp)
            ends = counts.cumsum()
            for start in range(0, ends[-1], _NODES_AT_ONCE):
                nodes = np.arange(start, min(start + _NODES_AT_ONCE, ends[-1]))
                parents = ends.searchsorted(nodes, "right")
                rows = chosen[parents]
                rows[:, level] = nodes + (first - ends + counts)[parents]
                fixed = part[parents] + np.outer(rows[:, level] - centre[parents], normals[level])
                if taxicab:
                    kept = np.square(fixed).sum(axis=1) <= _MARGIN * abs(fixed).max(axis=1)
                    rows, fixed = rows[kept], fixed[kept]
                if len(rows):
                    yield from descend(level - 1, rows, fixed) if level else rows

        origin, columns = np.zeros((1, size)), list(zip(*self.basis, strict=True))
        for row in descend(size - 1, origin, origin) if squared_radius else ():
            coefficients = list(map(int, row))
            yield tuple(dot(coefficients, column) for column in columns)


def starting_positive(vector: Vector) -> Vector:
    """Return whichever of a vector and its negative starts with a positive entry."""
    return max(vector, tuple(-x for x in vector))
