"""The roots of many rising functions at once, on the whole real line."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._util._typing import FloatArray

# After a step of Newton's this short, the next would be lost in rounding.
_SHORT_STEP = 1e-9
_FIRST_REACH = 16.0
# After so many steps, every other one halves the bracket.
_PATIENCE = 10
_MOST_STEPS = 400


def increasing_root(
    miss_and_slope: Callable[..., tuple[FloatArray, FloatArray]],
    start: FloatArray,
    *arguments: FloatArray,
) -> FloatArray:
    """Find where ``miss_and_slope(x, *arguments)`` misses by 0, for flat arrays.

    It is Newton's method within a bracket, for an `x` that is a log, so that precision is
    absolute. A miss of NaN is taken for an overflow, and so to lie beyond the root.
    """
    x, found, place = start, np.empty(start.size), np.arange(start.size)
    low, high = np.full(x.size, -np.inf), np.full(x.size, np.inf)
    for count in range(_MOST_STEPS):
        if not place.size:
            return found
        miss, slope = miss_and_slope(x, *arguments)
        low, high = np.where(miss < 0, x, low), np.where(miss < 0, high, x)
        step = np.where(miss == 0, 0, -miss / slope)
        resolution = 4 * np.spacing(abs(x))
        settled = (abs(step) <= _SHORT_STEP + resolution) & ((slope < np.inf) | (miss == 0))

        reach = _FIRST_REACH * 2.0**count
        trusted = (low < x + step) & (x + step < high) & (abs(step) < reach)
        trusted &= count < _PATIENCE or count % 2 == 0
        cautious = np.where(
            high - low < np.inf, (low + high) / 2, x + np.where(miss < 0, reach, -reach)
        )
        x = np.where(settled | trusted, x + step, cautious)

        going = ~settled & (high - low > resolution + 1e-15)
        found[place] = x
        place, x, low, high = place[going], x[going], low[going], high[going]
        arguments = tuple(argument[going] for argument in arguments)
    raise ArithmeticError(f"a search for a root did not end: it had come to {x[0]}")
