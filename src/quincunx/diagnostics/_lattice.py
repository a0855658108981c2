"""Shortest vectors of an integer lattice, by LLL reduction and enumeration, in exact arithmetic."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

Vector: TypeAlias = tuple[int, ...]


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
        return self._minimise(squared_length, lambda best: self._within(best - 1))

    def cheapest(self, cost: Callable[[Vector], int]) -> Vector:
        """Find a non-zero vector of least cost, where the cost is the 1-norm or one less."""
        return self._minimise(cost, lambda best: self._within(best**2, taxicab=best))

    def _minimise(
        self, cost: Callable[[Vector], int], rivals: Callable[[int], Iterator[Vector]]
    ) -> Vector:
        best = min(self.basis, key=cost)
        while True:
            least = cost(best)
            better = next((vector for vector in rivals(least) if cost(vector) < least), None)
            if better is None:
                # Of a vector and its negative, return the one that starts positive.
                return max(best, tuple(-x for x in best))
            best = better

    def _within(self, squared: int, taxicab: int | None = None) -> Iterator[Vector]:
        """Yield, up to sign, every non-zero vector within both radii, and some within the first.

        This is the search of Fincke and Pohst: choosing coefficients from the last to the first
        fixes ever more of the vector, and what is fixed must already be short enough. Any
        projection w of a vector h has ``w.w = h.w <= |h|_1 max|w|``, which prunes for the 1-norm.
        """

        def descend(level: int, vector: Vector, part: Vector, length: int) -> Iterator[Vector]:
            normal = self._normals[level]
            inner, outer = self._volumes[level : level + 2]
            reach = math.isqrt(inner * (squared * outer - length))
            if taxicab is not None:
                reach = min(reach, taxicab * max(map(abs, normal)))
            centre = dot(vector, normal)
            first = -((reach + centre) // outer) if length else int(level == 0)
            for coefficient in range(first, (reach - centre) // outer + 1):
                height = centre + coefficient * outer
                new_part = _combine(inner, part, height, normal, outer)
                new_length = (inner * length + height**2) // outer
                if taxicab is not None and new_length > taxicab * max(map(abs, new_part)):
                    continue
                if level:
                    new_vector = _combine(1, vector, coefficient, self.basis[level])
                    yield from descend(level - 1, new_vector, new_part, new_length)
                else:
                    yield new_part

        origin = (0,) * len(self.basis[0])
        return descend(len(self.basis) - 1, origin, origin, 0)
