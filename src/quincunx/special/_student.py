"""Student's t: density, tails and quantiles, from the centre to where ``t**2`` overflows."""

from __future__ import annotations

import numpy as np
import scipy

from .._numerics._tails import FAR_TAIL, log_tail, verified_quantile
from .._util._cases import either, patch, select
from .._util._typing import FloatArray, Values
from ._incomplete_beta import betainc, betaincc, betaincinv, log_beta_fraction
from ._saddle_point import LOG_TWO_PI, stirling_error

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
    return log_student_peak(df) - (df + 1) / 2 * _log_base(df, t)


def student_tail(df: Values, t: FloatArray, upper: bool) -> FloatArray:
    """Compute the probability below `t`, or above it."""
    square = t * t
    central = (square < 4) & (square <= df) & (df <= _NORMAL_DF)
    outer = either(central, _central_tail, _outer_tail, df, t)
    return select(t > 0 if upper else t < 0, outer, 1 - outer)


def log_student_tail(df: Values, t: FloatArray, upper: bool) -> FloatArray:
    """Compute the log of `student_tail`, without underflow."""
    return log_tail(student_tail, _far_log_tail, upper, df, t)


def student_quantile(df: Values, q: FloatArray) -> FloatArray:
    """Invert the lower `student_tail`."""
    # Near the median, the tail has too few digits to check a guess by.
    offset = q - 0.5
    central = abs(offset) * (1 + 1 / df) < 0.01
    t = either(central, _central_quantile, _outer_quantile, df, select(offset > 0, 1 - q, q))
    return select(offset < 0, t, abs(t))


def _log_base(df: FloatArray, t: FloatArray) -> FloatArray:
    """Compute ``log(1 + t**2 / df)``."""
    ratio = t / np.sqrt(df)
    return select(abs(ratio) > 1e100, 2 * np.log(abs(t)) - np.log(df), np.log1p(ratio * ratio))


def _central_tail(df: FloatArray, t: FloatArray) -> FloatArray:
    square = t * t
    return 0.5 - 0.5 * betainc(0.5, 0.5 * df, square / (df + square))


def _outer_tail(df: FloatArray, t: FloatArray) -> FloatArray:
    """Compute the tail beyond ``abs(t)`` from whichever beta argument is not near 1."""
    capped, square = select(df > _NORMAL_DF, _NORMAL_DF, df), t * t
    tail = 0.5 * either(square > capped, _beta_from_outside, _beta_from_inside, capped, square)
    far = (tail < FAR_TAIL) | (square * FAR_TAIL > capped)
    return patch(tail, far, _far_tail, df, t)


def _beta_from_outside(df: FloatArray, square: FloatArray) -> FloatArray:
    return betainc(0.5 * df, 0.5, df / (df + square))


def _beta_from_inside(df: FloatArray, square: FloatArray) -> FloatArray:
    return betaincc(0.5, 0.5 * df, square / (df + square))


def _far_tail(df: FloatArray, t: FloatArray) -> FloatArray:
    return np.exp(_far_log_tail(df, t, True))


def _far_log_tail(df: Values, t: FloatArray, upper: bool) -> FloatArray:
    """Compute the log of the tail beyond ``abs(t)``, the only one that can be far."""
    df = finite_df(df)
    log_base = _log_base(df, t)
    x, y = np.exp(-log_base), -np.expm1(-log_base)
    fraction = log_beta_fraction(df / 2, 0.5, x, y, (df * y - x) / 2)
    log_kernel = log_student_peak(df) + (np.log(df) + np.log(y)) / 2 - df / 2 * log_base
    return log_kernel - fraction - np.log(2)  # type: ignore[no-any-return]


def _central_quantile(df: FloatArray, q: FloatArray) -> FloatArray:
    df = np.minimum(df, _NORMAL_DF)
    y = betaincinv(0.5, df / 2, 1 - 2 * q)
    return -np.sqrt(df) * np.sqrt(y / (1 - y))


def _outer_quantile(df: FloatArray, q: FloatArray) -> FloatArray:
    guess: FloatArray = scipy.special.stdtrit(df, q)
    return verified_quantile(-abs(guess), student_tail, q, False, (-np.inf, 0.0), df)
