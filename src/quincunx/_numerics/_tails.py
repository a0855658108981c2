"""Logs and inverses of a tail probability, which the caller supplies as a function.

Throughout, ``upper`` chooses the probability above a point instead of that below it.
"""

from __future__ import annotations

from typing import cast

import numpy as np

from .._util._cases import Formula, anywhere, either, patch, select
from .._util._typing import BoolArray, FloatArray, Values
from ._roots import first_float, middle_float, safeguarded_newton

# A smaller tail is computed in log space: scipy's incomplete beta fails from about 1e-240 down.
FAR_TAIL = 1e-200
_TOLERANCE = 1e-12
# After a residual this small in the log of a tail, one more Newton step is exact.
_SMALL_RESIDUAL = 1e-9
_ROUNDING = 4e-16


def log_tail(tail: Formula, far_log: Formula, upper: bool, *arguments: Values) -> FloatArray:
    """Take the log of ``tail(*arguments, upper)``, accurately near 1 and after underflow."""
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

        # Usually the guess is within a few floats of the root, where the tail is just too steep.
        start = np.atleast_1d(np.clip(np.nan_to_num(guess), *support))
        margin = 4 * np.spacing(abs(start))
        low, high = np.clip(start - margin, *support), np.clip(start + margin, *support)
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
    takes_scalars: bool = False,
) -> FloatArray:
    """Find where ``log_tail(*shapes, x, upper)`` reaches ``log(q)``, for a `q` of 1/2 or less.

    The formulas get flat arrays of the points still undecided, strictly inside the support.
    Any guess converges, even NaN; a good one takes two or three evaluations. If the formulas also
    take scalars, a single quantile makes its first steps without arrays, which is much quicker.
    """

    def step(
        x: FloatArray, target: FloatArray, end: FloatArray, *shapes: Values
    ) -> tuple[FloatArray, FloatArray, BoolArray]:
        tail = cast(FloatArray, log_tail(*shapes, x, upper))
        if anywhere(tail != tail):
            raise ValueError(f"the distribution function is NaN at {x[np.isnan(tail)][0]}")
        residual = target - tail if upper else tail - target
        inverse_slope = np.exp(tail - log_density(*shapes, x))
        proposal, size = _step_in_log_distance(x, -residual * inverse_slope, end), abs(residual)
        stationary = (proposal == x) & (inverse_slope > 0) & (size < _SMALL_RESIDUAL)
        return residual, proposal, stationary | (size <= _ROUNDING * abs(target))

    if takes_scalars and np.ndarray not in map(type, (q, guess, *support, *shapes)):
        point, end = cast(FloatArray, guess), cast(FloatArray, support[upper])
        least: Values = np.inf
        while support[0] < point < support[1]:
            residual, proposal, done = step(point, np.log(q), end, *shapes)
            size = abs(residual)
            settled = size < _SMALL_RESIDUAL and size < 1e-3 * least and least < np.inf
            if (done or settled) and support[0] <= proposal <= support[1]:
                return proposal
            if not size < least / 2:
                break
            point, least = proposal, size

    given = np.broadcast_arrays(q, guess, *support, *shapes)
    level, x, low, high, *rest = (np.array(a, dtype=np.float64).ravel() for a in given)
    if not (inside := (low < x) & (x < high)).all():
        x = np.where(inside, x, middle_float(low, high))
    arguments = np.log(level), high if upper else low, *rest
    x, converged = safeguarded_newton(
        step, x, (low, high), arguments, middle_float, _SMALL_RESIDUAL
    )
    if not (upper or converged.all()):
        # A quantile below the least float rounds to the end of the support.
        x = np.where(~converged & (x == np.nextafter(low, high)), low, x)
    return x.reshape(given[0].shape)[()]


def _step_in_log_distance(x: FloatArray, shift: FloatArray, end: FloatArray) -> FloatArray:
    """Step in the log of the distance from a finite end, where a tail is nearly a power."""
    distance = x - end
    ratio = shift / distance
    scaled = select(ratio < -0.5, end + distance * np.exp(ratio), x + distance * np.expm1(ratio))
    return select(abs(distance) < np.inf, scaled, x + shift)
