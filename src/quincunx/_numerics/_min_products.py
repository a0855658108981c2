"""The double sum in Warnock's formula for the L2 star discrepancy and Cramer-von Mises statistics.

S. Heinrich, "Efficient algorithms for computing the L2-discrepancy" (1996).
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._util._typing import BoolArray, FloatArray, IntArray

# The side of a tile of pairs, which stays in cache.
_TILE = 192
# What one subproblem of the recursion costs, in the direct sum's operations on one pair: for each
# point, and as fixed overhead.
_COST_PER_POINT, _COST_PER_CALL = 180, 60_000


def sum_of_min_products(x: FloatArray) -> float:
    """Sum ``prod(minimum(x[i], x[j]))`` over all ordered pairs of rows, including ``i == j``.

    The time grows as the lesser of ``d * n**2`` and about ``n * log(n)**d / (d - 1)!``.
    """
    count, dimension = x.shape
    subproblems = math.comb(count.bit_length() + dimension - 1, dimension - 1)
    if subproblems * (_COST_PER_POINT * count + _COST_PER_CALL) < dimension * count**2:
        return sum_by_recursion(x)
    return sum_directly(x)


def sum_directly(x: FloatArray) -> float:
    """Compute `sum_of_min_products` pair by pair."""
    columns, total = np.ascontiguousarray(x.T), 0.0
    for i in range(0, len(x), _TILE):
        rows = columns[:, i : i + _TILE]
        for j in range(i, len(x), _TILE):
            products = np.minimum.outer(rows[0], columns[0, j : j + _TILE])
            for left, right in zip(rows[1:], columns[1:, j : j + _TILE], strict=True):
                products *= np.minimum.outer(left, right)
            total += (1 if i == j else 2) * float(products.sum())
    return total


def sum_by_recursion(x: FloatArray) -> float:
    """Compute `sum_of_min_products` by Heinrich's divide and conquer."""
    count, columns = len(x), np.ascontiguousarray(x.T)
    if len(columns) == 1:
        return float(np.sort(columns[0]) @ np.arange(2.0 * count - 1, 0, -2))
    # Sorting by the first coordinate makes it the minimum of every pair that a halving separates.
    columns = columns[:, columns[0].argsort()]
    ranks = np.array([column.argsort().argsort() for column in columns[1:]])
    points, total = np.arange(count), 0.0
    for level in range((count - 1).bit_length()):
        upper = (points >> level) % 2 == 1
        pairs = _Pairs(points, points >> (level + 1), upper, np.where(upper, 1.0, columns[0]))
        total += _sum_across_sides(columns[1:], ranks, pairs)
    return float(columns.prod(axis=0).sum() + 2 * total)


class _Pairs(NamedTuple):
    """The pairs of points that are in one group and on opposite sides."""

    points: IntArray
    groups: IntArray
    sides: BoolArray
    # The product of the coordinates in which a point is known to be the minimum of its pairs.
    weights: FloatArray

    def take(self, index: IntArray) -> _Pairs:
        return _Pairs(
            self.points[index], self.groups[index], self.sides[index], self.weights[index]
        )


def _sum_across_sides(columns: FloatArray, ranks: IntArray, pairs: _Pairs) -> float:
    """Sum both weights times the minima in the remaining `columns`, for all the groups at once."""
    order = np.argsort(pairs.groups * ranks.shape[1] + ranks[0][pairs.points])
    points, groups, sides, weights = pairs.take(order)
    firsts = np.flatnonzero(np.diff(groups, prepend=-1))
    sizes = np.diff(firsts, append=len(groups))
    as_minimum, total = weights * columns[0][points], 0.0

    if len(columns) == 1:
        for side in (sides, ~sides):
            running = np.cumsum(weights * side)
            later = np.repeat(running[firsts + sizes - 1], sizes) - running
            total += float((as_minimum * ~side * later).sum())
        return total

    starts = np.repeat(firsts, sizes)
    positions = np.arange(len(points)) - starts
    for level in range(int(positions.max(initial=0)).bit_length()):
        # In each block, the lower half of one side is paired with the upper half of the other.
        upper = positions & (1 << level) > 0
        halves = 2 * (starts + (positions & -(2 << level))) + (sides ^ upper)
        present = np.zeros(4 * len(points), dtype=bool)
        present[2 * halves + sides] = True
        if (paired := np.flatnonzero(present[2 * halves + ~sides])).size:
            split = _Pairs(points, halves, sides, np.where(upper, weights, as_minimum))
            total += _sum_across_sides(columns[1:], ranks[1:], split.take(paired))
    return total
