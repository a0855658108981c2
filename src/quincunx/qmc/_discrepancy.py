"""Measures of how far a set of points is from covering the unit cube evenly."""

from __future__ import annotations

import math
from typing import NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from .._util._arguments import as_count, as_floats
from .._util._typing import FloatArray
from ._boxes import climbed_star, extreme_on_grid, star_on_grid
from ._scipy import L2Method, scipy_discrepancy

_LEAST_ROOT = 1e-154


class Discrepancy(NamedTuple):
    """Bounds that hold a discrepancy between them, up to rounding.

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


def star_discrepancy(points: ArrayLike, *, max_boxes: int = 2**24) -> Discrepancy:
    """Find the most by which a box at the origin's share of the points differs from its volume.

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
    """Find the most by which any box's share of the points differs from its volume.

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
    """Give one of scipy's mean-square measures, in time that grows with ``n**2 * dimension``.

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
    if method not in get_args(L2Method):
        raise ValueError(f"method must be one of {get_args(L2Method)}, not {method!r}")
    x = _as_points(points)
    value = scipy_discrepancy(x, method)
    # No set has a discrepancy of 0, and the square of a smaller root has lost digits.
    if not math.isfinite(value) or (method == "L2-star" and value < _LEAST_ROOT):
        raise ValueError(
            f"in {x.shape[1]:,} dimensions the terms of {method!r} leave the range of a float"
        )
    return value


def _as_points(points: ArrayLike) -> FloatArray:
    # A copy, as scipy refuses an array that is read-only.
    x = as_floats("points", points, copy=True)
    if x.ndim not in (1, 2) or not x.size:
        raise ValueError(f"points must have shape (n, dimension) and not be empty, not {x.shape}")
    if (outside := x[~((x >= 0) & (x <= 1))]).size:
        raise ValueError(f"points must lie in [0, 1], but a coordinate is {outside[0]}")
    return x.reshape(len(x), -1)


def _one_sided(x: FloatArray) -> tuple[float, float]:
    """Give the most by which the empirical cdf of one coordinate is above, and below, the line."""
    values, steps = np.sort(x[:, 0]), np.arange(len(x) + 1) / len(x)
    return float((steps[1:] - values).max()), float((values - steps[:-1]).max())
