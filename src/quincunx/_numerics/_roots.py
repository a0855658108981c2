"""Root finding for many increasing functions at once: bisection, and Newton's method."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from .._util._typing import BoolArray, FloatArray, IntArray, Values

# Given points and their arguments, returns the residuals, the next iterates, and which are final.
NewtonStep: TypeAlias = Callable[..., tuple[FloatArray, FloatArray, BoolArray]]

_SIGN = np.int64(-(2**63))
_LONGEST_WALK = 12
# After a Newton step this short, the next would be lost in rounding.
_SHORT_STEP = 1e-9
_FIRST_EXPANSION = 16.0


def _flip_negatives(bits: IntArray) -> IntArray:
    """Map a float's bits to its rank among the floats, and back. Both zeros have rank 0."""
    return np.where(bits < 0, _SIGN - bits, bits)


def middle_float(lower: FloatArray, upper: FloatArray) -> FloatArray:
    """Return the float halfway between two in rank, or `lower` if they are adjacent."""
    low, high = (_flip_negatives(end.view(np.int64)) for end in (lower, upper))
    return _flip_negatives((low >> 1) + (high >> 1) + (low & high & 1)).view(np.float64)


def first_float(
    reached: Callable[[FloatArray], BoolArray], lower: FloatArray, upper: FloatArray
) -> FloatArray:
    """Find the least float in ``(lower, upper]`` where `reached` holds, by bisection."""
    low, high = np.array(lower), np.array(upper)
    while (undecided := (middle := middle_float(low, high)) > low).any():
        passed = reached(np.where(undecided, middle, high))
        low = np.where(undecided & ~passed, middle, low)
        high = np.where(undecided & passed, middle, high)
    return high


def first_integer(
    reached: Callable[[FloatArray], BoolArray], guess: FloatArray, lower: Values, upper: Values
) -> FloatArray:
    """Find the least integer in ``[lower, upper]`` where `reached` holds, by galloping search."""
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
    """Step from one guess to the answer, or return None if it is not close by."""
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


def safeguarded_newton(
    step: NewtonStep,
    start: FloatArray,
    bracket: tuple[FloatArray, FloatArray],
    arguments: Sequence[NDArray[Any]],
    midpoint: Callable[[FloatArray, FloatArray], FloatArray],
    small_residual: float = 0.0,
) -> tuple[FloatArray, BoolArray]:
    """Find roots by Newton's method, bisecting whenever a step leaves the bracket or stalls.

    All arrays are flat, and ``step(x, *arguments)`` sees only the elements still undecided. A NaN
    residual counts as positive. An element also converges when its residual drops a thousandfold
    to below `small_residual`. Return the roots and which of them converged; for the others,
    `midpoint` could split the bracket no further, and the root is its upper end.
    """
    x, (low, high) = start, bracket
    roots, by_newton, index = np.empty(x.size), np.ones(x.size, bool), np.arange(x.size)
    least, best = np.full(x.size, np.inf), np.full(x.size, np.nan)
    bisected = np.zeros(x.size, bool)
    while index.size:
        residual, proposal, done = step(x, *arguments)
        below, size = residual < 0, abs(residual)
        low, high = np.where(below, x, low), np.where(below, high, x)
        if small_residual:
            done |= (size < small_residual) & (size < 1e-3 * least) & (least < np.inf)
        done &= (low <= proposal) & (proposal <= high)
        roots[index] = proposal
        if done.all():
            break

        progressing = bisected | (size < least / 2)
        x = best = np.where(size <= least, proposal, best)
        least = np.fmin(size, least)
        bisected = ~(done | (progressing & (low < x) & (x < high)))
        if bisected.any():
            # A step that rounds to nothing tries the next float, which may close the bracket.
            x = np.where(best == low, np.nextafter(low, high), best)
            x = np.where(best == high, np.nextafter(high, low), x)
            bisected = ~(progressing & (low < x) & (x < high))
            middle = midpoint(low, high)
            x = np.where(bisected, middle, x)
            closed = ~(done | ((low < middle) & (middle < high)))
            roots[index[closed]], by_newton[index[closed]] = high[closed], False
            done |= closed
        if done.any():
            rest = np.flatnonzero(~done)
            index, bisected, arguments = index[rest], bisected[rest], [a[rest] for a in arguments]
            x, low, high, least, best = (a[rest] for a in (x, low, high, least, best))
    return roots, by_newton


def increasing_root(
    residual_and_slope: Callable[..., tuple[FloatArray, FloatArray]],
    start: FloatArray,
    *arguments: NDArray[Any],
    bracket: tuple[float, float] = (-np.inf, np.inf),
) -> FloatArray:
    """Find where ``residual_and_slope(x, *arguments)`` has residual 0, for flat arrays.

    The accuracy is absolute, which suits an `x` that is a log. A NaN residual is taken for an
    overflow, and so to lie above the root.
    """

    def step(x: FloatArray, *some: NDArray[Any]) -> tuple[FloatArray, FloatArray, BoolArray]:
        residual, slope = residual_and_slope(x, *some)
        exact, magnitude = residual == 0, abs(x)
        change = np.where(exact, 0, residual / slope)
        length = abs(change)
        final = (length <= _SHORT_STEP + 1e-15 * magnitude) & ((slope < np.inf) | exact)
        # Where the function is nearly flat, a step would land absurdly far away.
        usable = length < _FIRST_EXPANSION + 4 * magnitude
        return residual, np.where(usable, x - change, np.nan), final

    ends = np.full(start.size, bracket[0]), np.full(start.size, bracket[1])
    roots, _ = safeguarded_newton(step, start, ends, arguments, _bisect_or_expand)
    if not np.isfinite(roots).all():
        raise ArithmeticError("the search for a root did not converge: no sign change was found")
    return roots


def _bisect_or_expand(low: FloatArray, high: FloatArray) -> FloatArray:
    """Return the middle of a finite bracket, or a point well beyond the end of a half-line."""
    middle = np.where(high - low > 1e-15, low / 2 + high / 2, low)
    middle = np.where(high == np.inf, low + (_FIRST_EXPANSION + abs(low)), middle)
    return np.where(low == -np.inf, high - (_FIRST_EXPANSION + abs(high)), middle)
