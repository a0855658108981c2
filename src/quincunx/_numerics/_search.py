"""Quantiles by search: slower than a formula, but right wherever the tail function is."""

from __future__ import annotations

from collections.abc import Callable
from typing import cast

import numpy as np

from .._util._cases import Formula, either, patch, select
from .._util._typing import BoolArray, FloatArray, IntArray, Values

_SIGN = np.int64(-(2**63))
_TOLERANCE = 1e-12
_LONGEST_WALK = 12


def _flip_negatives(bits: IntArray) -> IntArray:
    """Map a float's bits to its rank among the floats, and back. Both zeros have rank 0."""
    return np.where(bits < 0, _SIGN - bits, bits)


def middle_float(lower: FloatArray, upper: FloatArray) -> FloatArray:
    """Give the float with as many floats on either side; `lower` if there are none between."""
    low, high = (_flip_negatives(end.view(np.int64)) for end in (lower, upper))
    return _flip_negatives((low >> 1) + (high >> 1) + (low & high & 1)).view(np.float64)


def first_float(
    reached: Callable[[FloatArray], BoolArray], lower: FloatArray, upper: FloatArray
) -> FloatArray:
    """Find the least float in ``(lower, upper]`` where `reached` holds, in at most 64 halvings."""
    low, high = np.array(lower), np.array(upper)
    while (undecided := (middle := middle_float(low, high)) > low).any():
        passed = reached(np.where(undecided, middle, high))
        low = np.where(undecided & ~passed, middle, low)
        high = np.where(undecided & passed, middle, high)
    return high


def first_integer(
    reached: Callable[[FloatArray], BoolArray], guess: FloatArray, lower: Values, upper: Values
) -> FloatArray:
    """Find the least whole number in ``[lower, upper]`` where `reached` holds, from a guess."""
    if type(guess) is not np.ndarray and lower <= guess <= upper and abs(guess) < 2.0**52:
        found = _walk(reached, guess, lower, upper)
        if found is not None:
            return found

    def holds(k: FloatArray) -> BoolArray:
        inside = np.clip(k, lower, np.minimum(upper - 1, np.finfo(np.float64).max))
        return (k >= upper) | ((k >= lower) & (k > -np.inf) & reached(np.maximum(inside, lower)))

    start = np.clip(np.nan_to_num(guess), lower, upper)
    too_high = holds(start)
    step = np.where(too_high, -1.0, 1.0) * np.maximum(1.0, np.spacing(abs(start)))
    near, far = start, start + step
    while (same_side := holds(far) == too_high).any():
        step = step * 2
        near, far = np.where(same_side, far, near), np.where(same_side, far + step, far)

    low, high = np.minimum(near, far), np.maximum(near, far)
    # Beyond 2**53 the middle rounds to an end, which stops the search just as well.
    while (undecided := (low < (middle := np.floor(low / 2 + high / 2))) & (middle < high)).any():
        passed = holds(middle)
        low = np.where(undecided & ~passed, middle, low)
        high = np.where(undecided & passed, middle, high)
    return cast(FloatArray, np.minimum(high, upper))


def _walk(
    reached: Callable[[FloatArray], BoolArray], k: FloatArray, lower: Values, upper: Values
) -> FloatArray | None:
    """Step from one guess to the answer, or give None if it is not close by."""
    if k >= upper or reached(k):
        for _ in range(_LONGEST_WALK):
            if k <= lower or not reached(k - 1):
                return k
            k = k - 1
    else:
        for _ in range(_LONGEST_WALK):
            k = k + 1
            if k >= upper or reached(k):
                return k
    return None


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
