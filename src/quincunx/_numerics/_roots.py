"""The roots of many rising functions at once, on the whole real line."""

from __future__ import annotations

from collections.abc import Callable
from typing import cast

import numpy as np

from .._util._typing import BoolArray, FloatArray, IntArray, Values

# After a step of Newton's this short, the next would be lost in rounding.
_SHORT_STEP = 1e-9
_FIRST_REACH = 16.0
# After so many steps, every other one halves the bracket.
_PATIENCE = 10
_MOST_STEPS = 400

_SIGN = np.int64(-(2**63))
_LONGEST_WALK = 12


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
