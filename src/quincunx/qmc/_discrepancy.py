"""Discrepancies: measures of how far a point set is from uniform on the unit cube."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from .._util._arguments import as_choice, as_count, as_floats
from .._util._cases import ignore_fp_errors
from .._util._tables import Column, DataFrame, Library, Table
from .._util._typing import FloatArray
from ._discrepancy_bounds import climbed_star, extreme_on_grid, star_on_grid
from ._scipy import L2Method, scipy_discrepancy

_LEAST_ROOT = 1e-154
_MOST_SCIPY_TERMS, _BLOCK = 1 << 26, 128

_PairKernel: TypeAlias = Callable[[FloatArray, FloatArray], FloatArray]
# Hickernell's kernels, and Warnock's for the star, with z = |x - 1/2|: the double integral, the
# single integral at x, and the value at a pair. Each is one coordinate's factor.
_L2_KERNELS: dict[str, tuple[float, _PairKernel, _PairKernel]] = {
    "CD": (
        13 / 12,
        lambda x, z: 1 + z * (1 - z) / 2,
        lambda x, y: (0.5 + abs(x - 0.5) / 2) + (0.5 + abs(y - 0.5) / 2) - abs(x / 2 - y / 2),
    ),
    "WD": (
        4 / 3,
        lambda x, z: np.full(x.shape, 4 / 3),
        lambda x, y: 1.25 + (abs(x - y) - 0.5) ** 2,
    ),
    "MD": (
        19 / 12,
        lambda x, z: 5 / 3 - z * (1 + z) / 4,
        lambda x, y: (
            ((abs(x - y) - 0.75) ** 2 + (51 / 16 - abs(x - 0.5) / 2) - abs(y - 0.5) / 2) / 2
        ),
    ),
    "L2-star": (1 / 3, lambda x, z: (1 - x * x) / 2, lambda x, y: np.minimum(1 - x, 1 - y)),
}


class Discrepancy(NamedTuple):
    """A lower and an upper bound on a discrepancy, up to rounding.

    Examples
    --------
    >>> import quincunx as qx
    >>> result = qx.qmc.star_discrepancy([0.25, 0.75])
    >>> result, result.exact
    (Discrepancy(lower=0.25, upper=0.25), True)
    """

    lower: float
    upper: float

    @property
    def exact(self) -> bool:
        """Whether the bounds meet, so that either is the discrepancy."""
        return self.lower == self.upper

    def to_frame(self, library: Library = "pandas") -> DataFrame:
        """Return the bounds as a DataFrame of one row, from ``"pandas"`` or ``"polars"``.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.qmc.star_discrepancy([0.25, 0.75]).to_frame().to_dict("list")
        {'lower': [0.25], 'upper': [0.25]}
        """
        columns = Column("lower", [self.lower]), Column("upper", [self.upper])
        return Table(columns, index_columns=0).frame(library)


def star_discrepancy(points: ArrayLike, *, max_boxes: int = 2**24) -> Discrepancy:
    """Compute the star discrepancy, or bounds on it.

    That is the largest difference, over boxes ``[0, x)``, between the fraction of points in the box
    and its volume.

    It is exact in one dimension, and wherever ``(n + 2)**dimension <= max_boxes``: by default for
    4,094 points in two dimensions and 254 in three. Otherwise the upper bound is from a coarser
    grid of boxes, and nears 1 beyond about eight dimensions; the lower is the worst box found.

    Parameters
    ----------
    points : array_like, shape (n, dimension) or (n,)
        Values in [0, 1].
    max_boxes : int, default 2**24
        The size of the grid, to which time and memory are proportional.

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.qmc.star_discrepancy(qx.qmc.Sobol(2, scramble=False).rvs(16))
    Discrepancy(lower=0.171875, upper=0.171875)
    """
    x, budget = _as_points(points), as_count("max_boxes", max_boxes, least=1)
    if x.shape[1] == 1:
        exact = max(_one_sided(x))
        return Discrepancy(exact, exact)
    lower, upper = star_on_grid(x, budget)
    if lower < upper:
        lower = min(max(lower, climbed_star(x)), upper)
    return Discrepancy(lower, upper)


def extreme_discrepancy(points: ArrayLike, *, max_boxes: int = 2**24) -> Discrepancy:
    """Compute the extreme discrepancy, or bounds on it.

    That is the largest difference, over all boxes ``[a, b)``, between the fraction of points in the
    box and its volume.

    It is exact in one dimension, and by default for 320 points in two and 34 in three. Otherwise
    the bounds are from a coarser grid of boxes, and from the star discrepancy, which is at most
    this one and at least ``2**-dimension`` of it.

    Parameters
    ----------
    points : array_like, shape (n, dimension) or (n,)
        Values in [0, 1].
    max_boxes : int, default 2**24
        The size of the grid, to which time and memory are proportional.

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.qmc.extreme_discrepancy([0.25, 0.75])
    Discrepancy(lower=0.5, upper=0.5)
    """
    x, budget = _as_points(points), as_count("max_boxes", max_boxes, least=1)
    if x.shape[1] == 1:
        exact = sum(_one_sided(x))
        return Discrepancy(exact, exact)
    lower, upper = extreme_on_grid(x, budget)
    if lower < upper:
        star = star_discrepancy(x, max_boxes=budget)
        # Past 64 dimensions the factor could overflow, and has long been of no use.
        upper = min(upper, star.upper * 2.0 ** min(x.shape[1], 64))
        lower = min(max(lower, star.lower), upper)
    return Discrepancy(lower, upper)


def l2_discrepancy(points: ArrayLike, method: L2Method = "CD") -> float:
    """Compute an L2 discrepancy, in time that grows with ``n**2 * dimension``.

    Parameters
    ----------
    points : array_like, shape (n, dimension) or (n,)
        Values in [0, 1].
    method : {"CD", "WD", "MD", "L2-star"}, default "CD"
        Centred, wrap-around, mixture or star. The values are those of
        ``scipy.stats.qmc.discrepancy``: the first three are squared, and the last is not.

    Examples
    --------
    >>> import quincunx as qx
    >>> round(qx.qmc.l2_discrepancy([0.5], "L2-star") ** -2)
    12
    """
    as_choice("method", method, get_args(L2Method))
    x = _as_points(points)
    # scipy's loop cannot be interrupted, so it gets only what it finishes in a moment.
    value = (scipy_discrepancy if len(x) * x.size <= _MOST_SCIPY_TERMS else _l2_in_blocks)(
        x, method
    )
    # No set has a discrepancy of 0, and the square of a smaller root has lost digits.
    if not math.isfinite(value) or (method == "L2-star" and value < _LEAST_ROOT):
        raise ValueError(
            f"in {x.shape[1]:,} dimensions the terms of {method!r} leave the range of a float"
        )
    return value


@ignore_fp_errors
def _l2_in_blocks(x: FloatArray, method: L2Method) -> float:
    """Sum the kernel over all pairs of points, a block of the upper triangle at a time."""
    constant, single, pair = _L2_KERNELS[method]
    columns, n = np.ascontiguousarray(x.T), len(x)

    def block_sum(i: int, j: int) -> float:
        factors = (pair(c[i : i + _BLOCK, None], c[j : j + _BLOCK]) for c in columns)
        return float(functools.reduce(np.multiply, factors).sum()) * (1 if i == j else 2)

    pairs = np.sum(
        [np.sum([block_sum(i, j) for j in range(i, n, _BLOCK)]) for i in range(0, n, _BLOCK)]
    )
    singles = single(x, abs(x - 0.5)).prod(axis=1).mean()
    squared = np.power(constant, x.shape[1]) - 2 * singles + pairs / n**2
    return float(np.sqrt(squared) if method == "L2-star" else squared)


def _as_points(points: ArrayLike) -> FloatArray:
    # A copy, as scipy refuses an array that is read-only.
    x = as_floats("points", points, copy=True)
    if x.ndim not in (1, 2) or not x.size:
        raise ValueError(f"points must have shape (n, dimension) and not be empty, not {x.shape}")
    if (outside := x[~((x >= 0) & (x <= 1))]).size:
        raise ValueError(f"points must lie in [0, 1], but a coordinate is {outside[0]}")
    return x.reshape(len(x), -1)


def _one_sided(x: FloatArray) -> tuple[float, float]:
    """Return the one-sided Kolmogorov-Smirnov distances of one coordinate from the uniform."""
    values, steps = np.sort(x[:, 0]), np.arange(len(x) + 1) / len(x)
    return float((steps[1:] - values).max()), float((values - steps[:-1]).max())
