"""Student's t: density, tails and quantiles, from the centre to where ``t**2`` overflows."""

from typing import cast

import numpy as np
import scipy

from .._typing import FloatArray, Values
from ._incomplete_beta import log_beta_fraction
from ._piecewise import anywhere, either, patch, select
from ._saddle_point import LOG_TWO_PI, stirling_error
from ._search import verified_quantile
from ._tails import FAR, log_tail

# With more degrees of freedom, every probability that a float can hold is the normal's.
_NORMAL_DF = 1e30


def finite_df(df: Values) -> FloatArray:
    """Replace infinite degrees of freedom by so many that no float shows the difference."""
    return select(df > 1e300, np.float64(1e300), df)


def log_student_peak(df: FloatArray) -> FloatArray:
    """Compute the log of the density at zero."""
    half = df / 2
    growth = select(df > 1, np.log1p(1 / df), np.log1p(df) - np.log(df))
    return half * growth - 0.5 + stirling_error(half + 0.5) - stirling_error(half) - LOG_TWO_PI / 2


def log_student_density(df: Values, t: FloatArray) -> FloatArray:
    """Compute the log of the density."""
    df = finite_df(df)
    return log_student_peak(df) - (df + 1) / 2 * _log_spread(df, t)


def student_tail(df: Values, t: FloatArray, upper: bool) -> FloatArray:
    """Compute the probability below `t`, or above it."""
    capped = select(df > _NORMAL_DF, _NORMAL_DF, df)
    square = t * t
    outer = either(square > capped, _tail_from_outside, _tail_from_centre, capped, square)
    far = (outer < FAR) | (square / capped > 1 / FAR)
    if anywhere(far):
        outer = patch(outer, far, lambda df, t: np.exp(_far_log_tail(df, t, upper)), df, t)
    return select(t > 0 if upper else t < 0, outer, 1 - outer)


def log_student_tail(df: Values, t: FloatArray, upper: bool) -> FloatArray:
    """Compute the log of `student_tail`, without underflow."""
    return log_tail(student_tail, _far_log_tail, upper, df, t)


def student_quantile(df: Values, q: FloatArray) -> FloatArray:
    """Invert the lower `student_tail`."""
    df = select(df > _NORMAL_DF, np.float64(_NORMAL_DF), df)
    outer = select(q > 0.5, 1 - q, q)
    # So near the median, the tail has too few digits to check a guess by.
    t = either(0.5 - outer < 0.01 * df / (1 + df), _central_quantile, _outer_quantile, df, outer)
    return select(q < 0.5, t, abs(t))


def _log_spread(df: FloatArray, t: FloatArray) -> FloatArray:
    """Compute ``log(1 + t**2 / df)``."""
    ratio = t / np.sqrt(df)
    return select(abs(ratio) > 1e100, 2 * np.log(abs(t)) - np.log(df), np.log1p(ratio * ratio))


def _tail_from_outside(df: FloatArray, square: FloatArray) -> FloatArray:
    return 0.5 * cast(FloatArray, scipy.special.betainc(0.5 * df, 0.5, df / (df + square)))


def _tail_from_centre(df: FloatArray, square: FloatArray) -> FloatArray:
    y = square / (df + square)
    return either(
        square < 4,
        lambda df, y: 0.5 - 0.5 * scipy.special.betainc(0.5, 0.5 * df, y),
        lambda df, y: 0.5 * scipy.special.betaincc(0.5, 0.5 * df, y),
        df,
        y,
    )


def _far_log_tail(df: Values, t: FloatArray, upper: bool) -> FloatArray:
    """Compute the log of the tail beyond ``abs(t)``, the only one that can be far."""
    df = finite_df(df)
    log_spread = _log_spread(df, t)
    x, y = np.exp(-log_spread), -np.expm1(-log_spread)
    fraction = log_beta_fraction(df / 2, 0.5, x, y, (df * y - x) / 2)
    log_kernel = log_student_peak(df) + (np.log(df) + np.log(y)) / 2 - df / 2 * log_spread
    return log_kernel - fraction - np.log(2)  # type: ignore[no-any-return]


def _central_quantile(df: FloatArray, q: FloatArray) -> FloatArray:
    y = cast(FloatArray, scipy.special.betaincinv(0.5, df / 2, 1 - 2 * q))
    return -np.sqrt(df) * np.sqrt(y / (1 - y))


def _outer_quantile(df: FloatArray, q: FloatArray) -> FloatArray:
    guess: FloatArray = scipy.special.stdtrit(df, q)
    return verified_quantile(-abs(guess), student_tail, q, False, (-np.inf, 0.0), df)
