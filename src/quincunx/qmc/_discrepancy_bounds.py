"""Bounding the star and extreme discrepancies, by a search over a grid of boxes.

The worst box has its faces on the points' coordinates or on the cube: it is closed if it holds too
many, and open if too few. Where such boxes exceed the budget, neighbouring coordinates are grouped.
A box with its faces in given groups then lies between an inner and an outer one, which bound it.
"""

from __future__ import annotations

import bisect
import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._util._typing import FloatArray

# A grid with fewer groups on an axis bounds almost nothing.
_LEAST_GROUPS = 4
_STARTING_VOLUMES = (1.0, 0.9, 0.7, 0.5, 0.3)
_MOST_SWEEPS = 4


class _Axis(NamedTuple):
    """The least and the greatest coordinate of each group."""

    low: FloatArray
    high: FloatArray


def _most_groups(cost: Callable[[int], int], budget: int, needed: int) -> int:
    """Return how many groups an axis can have within the budget, or 0 if too few are useful."""
    groups = bisect.bisect_right(range(1, needed + 1), budget, key=cost)
    return groups if groups >= min(needed, _LEAST_GROUPS) else 0


def _grid(
    x: FloatArray, ends: list[float], groups: int
) -> tuple[list[_Axis], NDArray[np.unsignedinteger]]:
    """Group each axis, and count at ``[i, j, ...]`` the points in groups before i, j and so on."""
    axes, places = [], []
    for coordinates in x.T:
        values = np.union1d(coordinates, ends)
        size = min(groups, len(values))
        cuts = np.arange(size + 1) * len(values) // size
        axes.append(_Axis(values[cuts[:-1]], values[cuts[1:] - 1]))
        places.append(np.searchsorted(axes[-1].low, coordinates, side="right"))
    counts = np.zeros([len(axis.low) + 1 for axis in axes], np.min_scalar_type(len(x)))
    np.add.at(counts, tuple(places), 1)
    for k in range(counts.ndim):
        np.add.accumulate(counts, axis=k, dtype=counts.dtype, out=counts)
    return axes, counts


def _volumes(sides: list[FloatArray]) -> FloatArray:
    return functools.reduce(np.multiply.outer, sides)


def star_on_grid(x: FloatArray, budget: int) -> tuple[float, float]:
    """Bound the star discrepancy in two dimensions or more."""
    n, dimension = x.shape
    groups = _most_groups(lambda g: (g + 1) ** dimension, budget, n + 1)
    if not groups:
        return 0.0, 1.0
    (first, *others), counts = _grid(x, [1.0], groups)
    inner_base, outer_base = (_volumes(list(sides)) for sides in zip(*others, strict=True))
    lower = upper = 0.0
    for i, (low, high) in enumerate(zip(*first, strict=True)):
        inner, outer = low * inner_base, high * outer_base
        least = counts[i][(slice(-1),) * len(others)] / n
        most = counts[i + 1][(slice(1, None),) * len(others)] / n
        lower = max(lower, (most - outer).max(), (inner - least).max())
        upper = max(upper, (most - inner).max(), (outer - least).max())
    return float(lower), float(upper)


def extreme_on_grid(x: FloatArray, budget: int) -> tuple[float, float]:
    """Bound the extreme discrepancy in two dimensions or more."""
    n, dimension = x.shape
    groups = _most_groups(lambda g: (g * (g + 1) // 2) ** (dimension - 1) * g, budget, n + 2)
    if not groups:
        return 0.0, 1.0
    (*others, last), counts = _grid(x, [0.0, 1.0], groups)
    first_faces, *other_faces = (np.array(np.triu_indices(len(axis.low))) for axis in others)
    lower = upper = 0.0
    # Every choice of faces but the last axis's, a slab at a time to save memory.
    for slab in np.array_split(first_faces, len(others[0].low), axis=1):
        most = least = counts
        inner_sides, outer_sides = [], []
        for k, ((a, b), axis) in enumerate(zip([slab, *other_faces], others, strict=True)):
            most = most.take(b + 1, k) - most.take(a, k)
            least = least.take(np.maximum(b, a + 1), k) - least.take(a + 1, k)
            inner_sides.append(np.maximum(axis.low[b] - axis.high[a], 0))
            outer_sides.append(axis.high[b] - axis.low[a])
        inner, outer = _volumes(inner_sides)[..., None], _volumes(outer_sides)[..., None]
        low, high, full, bare = last.low, last.high, most / n, least / n
        lower = max(
            lower,
            _excess(full, outer * low, outer * high),
            _deficit(bare, inner * high, inner * low),
        )
        upper = max(
            upper,
            _excess(full, inner * high, inner * low),
            _deficit(bare, outer * low, outer * high),
        )
    return lower, min(upper, 1.0)


def _excess(fractions: FloatArray, near: FloatArray, far: FloatArray) -> float:
    """Maximise the fraction in groups a to b, less ``far[b] - near[a]``, over ``a <= b``."""
    return _largest_rise(fractions[..., :-1] - near, fractions[..., 1:] - far)


def _deficit(fractions: FloatArray, near: FloatArray, far: FloatArray) -> float:
    """Maximise ``far[b] - near[a]``, less the fraction between those groups, over ``a < b``."""
    between = fractions[..., 1:-1]
    return _largest_rise(near[..., :-1] - between, far[..., 1:] - between)


def _largest_rise(before: FloatArray, after: FloatArray) -> float:
    return float((after - np.minimum.accumulate(before, axis=-1)).max())


def climbed_star(x: FloatArray) -> float:
    """Bound the star discrepancy from below by coordinate ascent: one face moves at a time."""
    orders = np.ascontiguousarray(np.argsort(x, axis=0).T)
    columns = np.ascontiguousarray(x.T)
    return max(
        _climb(columns, orders, volume, closed=closed)
        for volume in _STARTING_VOLUMES
        for closed in (True, False)
    )


def _climb(columns: FloatArray, orders: NDArray[np.intp], volume: float, *, closed: bool) -> float:
    dimension, n = columns.shape
    corner = np.full(dimension, volume ** (1 / dimension))
    is_beyond = np.greater if closed else np.greater_equal
    faces_crossed = is_beyond(columns, corner[:, None]).sum(axis=0)
    worst = 0.0
    for _ in range(_MOST_SWEEPS):
        before = worst
        for j, (column, order) in enumerate(zip(columns, orders, strict=True)):
            faces_crossed -= is_beyond(column, corner[j])
            corner[j] = 1
            faces = np.append(column[order[faces_crossed[order] == 0]], 1.0)
            gaps = corner.prod() * faces - np.arange(len(faces)) / n
            if closed:
                # A closed box holds the point on its face as well, and the cube's face has none.
                gaps = np.append(1 / n - gaps[:-1], -gaps[-1])
            corner[j], worst = faces[gaps.argmax()], max(worst, float(gaps.max()))
            faces_crossed += is_beyond(column, corner[j])
        if worst == before:
            break
    return worst
