"""Quantiles by Newton's method, inside a bracket that bisection shrinks whenever Newton stalls."""

from __future__ import annotations

from typing import cast

import numpy as np

from .._util._cases import Formula
from .._util._typing import FloatArray, Values
from ._search import middle_float

# A miss this small, after a step that shrank it a thousandfold, leaves the next step exact.
_CLOSE, _QUICK = 1e-9, 1e-3
_ROUNDING = 4e-16


def newton_quantile(
    log_tail: Formula,
    log_density: Formula,
    guess: Values,
    q: FloatArray,
    upper: bool,
    support: tuple[Values, Values],
    *shapes: Values,
) -> FloatArray:
    """Find where ``log_tail(*shapes, x, upper)`` reaches ``log(q)``, for a `q` of 1/2 or less.

    The formulas get flat arrays of the points still undecided, strictly inside the support.
    Any guess converges, even NaN; a good one takes two or three evaluations.
    """
    given = np.broadcast_arrays(q, guess, *support, *shapes)
    level, x, low, high, *rest = (np.array(a, dtype=np.float64).ravel() for a in given)
    end, target = (high if upper else low).copy(), np.log(level)
    found, place = np.empty(x.size), np.arange(x.size)
    x = np.where((low < x) & (x < high), x, middle_float(low, high))
    best_miss, best_step = np.full(x.size, np.inf), np.full(x.size, np.nan)
    bisected = np.zeros(x.size, dtype=bool)

    while place.size:
        tail = cast(FloatArray, log_tail(*rest, x, upper))
        if np.isnan(tail).any():
            raise ValueError(f"the distribution function is NaN at {x[np.isnan(tail)][0]}")
        excess = target - tail if upper else tail - target
        low, high = np.where(excess < 0, x, low), np.where(excess < 0, high, x)
        run = np.exp(tail - log_density(*rest, x))
        step = _newton_step(x, -excess * run, end)

        miss = abs(excess)
        settled = (miss <= _ROUNDING * abs(target)) | (
            (miss < _CLOSE) & (miss < _QUICK * best_miss) & (best_miss < np.inf)
        )
        settled |= (step == x) & (run > 0) & (miss < _CLOSE)
        settled &= (low <= step) & (step <= high)
        middle = middle_float(low, high)
        # Beyond the last float, a quantile rounds to the end of the support.
        last = np.where(low == end, low, high)
        done = settled | (middle == low)
        found[place[done]] = np.where(settled, step, last)[done]

        trusted = bisected | (miss < best_miss / 2)
        best_step = np.where(miss <= best_miss, step, best_step)
        best_miss = np.minimum(miss, best_miss)
        # A step that rounds to nothing tries the next float, which may close the bracket.
        x = np.where(best_step == low, np.nextafter(low, high), best_step)
        x = np.where(best_step == high, np.nextafter(high, low), x)
        bisected = ~(trusted & (low < x) & (x < high))
        x = np.where(bisected, middle, x)
        if done.any():
            state = (place, x, low, high, end, target, best_miss, best_step, bisected, *rest)
            place, x, low, high, end, target, best_miss, best_step, bisected, *rest = (
                array[~done] for array in state
            )
    return found.reshape(given[0].shape)[()]


def _newton_step(x: FloatArray, shift: FloatArray, end: FloatArray) -> FloatArray:
    """Step in the log of the distance from a finite end, where a tail is nearly a power."""
    reach = x - end
    ratio = shift / reach
    scaled = np.where(ratio < -0.5, end + reach * np.exp(ratio), x + reach * np.expm1(ratio))
    return np.where(np.isfinite(reach), scaled, x + shift)
