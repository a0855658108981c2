"""Logarithms of tail probabilities, and the continued fractions that give the far ones."""

from __future__ import annotations

from typing import cast

import numpy as np

from .._util._cases import Formula, either, patch, select
from .._util._typing import BoolArray, FloatArray, Values
from ._roots import first_float, middle_float

# scipy's incomplete beta underflows inside, and goes wrong, from about 1e-240 down.
FAR_TAIL = 1e-200
_TOLERANCE = 1e-12

# A miss this small, after a step that shrank it a thousandfold, leaves the next step exact.
_CLOSE, _QUICK = 1e-9, 1e-3
_ROUNDING = 4e-16


def log_tail(tail: Formula, far_log: Formula, upper: bool, *arguments: Values) -> FloatArray:
    """Take the log of ``tail(*arguments, upper)``, keeping its digits near 1 and near 0."""
    probability = tail(*arguments, upper)
    logarithm = patch(
        np.log(probability),
        probability > 0.5,
        lambda *some: np.log1p(-tail(*some, not upper)),
        *arguments,
    )
    return patch(logarithm, probability < FAR_TAIL, lambda *some: far_log(*some, upper), *arguments)


def in_smaller_tail(quantile: Formula, q: FloatArray, upper: bool, *shapes: Values) -> FloatArray:
    """Call ``quantile(*shapes, q, upper)`` on whichever tail has ``q <= 1/2``."""
    if type(q) is not np.ndarray:
        level, side = (q, upper) if q <= 0.5 else (1 - q, not upper)
        return cast(FloatArray, quantile(*shapes, level, side))
    return either(
        q <= 0.5,
        lambda q, *shapes: quantile(*shapes, q, upper),
        lambda q, *shapes: quantile(*shapes, 1 - q, not upper),
        q,
        *shapes,
    )


def verified_quantile(
    guess: FloatArray,
    tail: Formula,
    q: FloatArray,
    upper: bool,
    support: tuple[float, float],
    *shapes: Values,
) -> FloatArray:
    """Keep each guess at which ``tail(*shapes, x, upper)`` is `q`, and search for the others."""
    error = abs(tail(*shapes, guess, upper) - q)
    if type(error) is not np.ndarray and error <= _TOLERANCE * q:
        return guess
    return patch(
        guess, ~(error <= _TOLERANCE * q), _searcher(tail, upper, support), guess, q, *shapes
    )


def _searcher(tail: Formula, upper: bool, support: tuple[float, float]) -> Formula:
    def search(guess: FloatArray, q: FloatArray, *shapes: FloatArray) -> FloatArray:
        def reached(x: FloatArray) -> BoolArray:
            probability = tail(*shapes, x, upper)
            return probability <= q if upper else probability >= q

        # Mostly the guess is right and the floats are too coarse to show it.
        start = np.atleast_1d(np.clip(np.nan_to_num(guess), *support))
        reach = 4 * np.spacing(abs(start))
        low, high = np.clip(start - reach, *support), np.clip(start + reach, *support)
        low, high = select(reached(low), support[0], low), select(reached(high), high, support[1])
        found = first_float(reached, low, high)
        # A quantile below the least float rounds to the end of the support.
        found = select(found == np.nextafter(support[0], support[1]), support[0], found)
        return found if np.ndim(guess) else found[0]

    return search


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
from ._log_space import log_one_minus_exp as log_one_minus_exp  # TRANSITIONAL
