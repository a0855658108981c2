"""The regularised incomplete gamma function, its log and its inverse, for either tail."""

from __future__ import annotations

from typing import cast

import numpy as np
import scipy

from .._numerics._series import log_continued_fraction
from .._numerics._tails import FAR_TAIL, in_smaller_tail, log_tail, verified_quantile
from .._util._cases import Formula, anywhere, either, patch, select
from .._util._typing import BoolArray, FloatArray, Values
from ._saddle_point import log_gamma_kernel

# Beyond this many standard deviations, the continued fractions converge in dozens of terms.
CENTRAL_WIDTH = 4.0
# Off centre, scipy's series stops early at large shapes: it is 1% out at a = 1e7.
_LARGE_SHAPE = 1000.0
# At a small shape scipy's lower tail can exceed 1, and at a tiny one its upper tail underflows.
_SMALL_SHAPE, _TINY_SHAPE = 1e-4, 1e-20


def gamma_tail(a: Values, x: Values, upper: bool) -> FloatArray:
    """Compute the probability below `x`, or above it, for the standard gamma distribution."""
    function: Formula = scipy.special.gammaincc if upper else scipy.special.gammainc
    tail = cast(FloatArray, function(a, x))
    unreliable = (tail < FAR_TAIL) | (a > _LARGE_SHAPE) | (a < _SMALL_SHAPE)
    if not anywhere(unreliable):
        return tail

    def from_above(a: FloatArray, x: FloatArray) -> FloatArray:
        above = select(a < _TINY_SHAPE, a * scipy.special.exp1(x), scipy.special.gammaincc(a, x))
        return above if upper else 1 - above

    def by_fraction(a: FloatArray, x: FloatArray) -> FloatArray:
        logarithm = _log_outer_tail(a, x)
        return select((x > a) == upper, np.exp(logarithm), -np.expm1(logarithm))

    off_centre = ((tail < FAR_TAIL) | (a > _LARGE_SHAPE)) & _off_centre(a, x)
    return patch(patch(tail, off_centre, by_fraction, a, x), a < _SMALL_SHAPE, from_above, a, x)


def log_gamma_tail(a: Values, x: Values, upper: bool) -> FloatArray:
    """Compute the log of `gamma_tail`, without underflow."""
    return log_tail(gamma_tail, _far_log_tail, upper, a, x)


def gamma_quantile(a: Values, q: FloatArray, upper: bool) -> FloatArray:
    """Invert `gamma_tail`."""
    return in_smaller_tail(_small_tail_quantile, q, upper, a)


def _small_tail_quantile(a: FloatArray, q: FloatArray, upper: bool) -> FloatArray:
    guess: FloatArray = (scipy.special.gammainccinv if upper else scipy.special.gammaincinv)(a, q)
    return patch(
        guess,
        (q < FAR_TAIL) | (a > _LARGE_SHAPE) | (guess != guess),
        lambda guess, q, a: verified_quantile(guess, gamma_tail, q, upper, (0.0, np.inf), a),
        guess,
        q,
        a,
    )


def _off_centre(a: Values, x: Values) -> BoolArray:
    width = CENTRAL_WIDTH * np.sqrt(a)
    below = (a - x > width) | (x < a / 100)
    return (below & (x > 0)) | ((x - a > width + 1) & (x < np.inf))


def _far_log_tail(a: FloatArray, x: FloatArray, upper: bool) -> FloatArray:
    # Near the centre a tail is this small only because the shape is, and has not underflowed.
    return either(
        _off_centre(a, x) & ((x > a) == upper),
        _log_outer_tail,
        lambda a, x: np.log(gamma_tail(a, x, upper)),
        a,
        x,
    )


def _log_outer_tail(a: FloatArray, x: FloatArray) -> FloatArray:
    """Compute the log of the tail that leads away from the mean."""
    one = np.ones_like(x)
    fraction = either(
        x > a,
        lambda a, x, one: log_continued_fraction(
            x - a + 1, lambda n: (n * one, a - n, x - a + (2 * n + 1))
        ),
        lambda a, x, one: log_continued_fraction(a - x, lambda n: (n * one, x, a - x + n)),
        a,
        x,
        one,
    )
    return log_gamma_kernel(a, x) - fraction
