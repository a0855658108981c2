"""The inverse Gaussian with mean `mu` and shape 1: density, tails and quantiles.

With ``z = (x - mu) / (mu sqrt(x))`` and Mills' ratio ``R``, the lower tail is the normal's at ``z``
plus ``pdf(z) R(z + 2 / sqrt(x))``. That form has no ``exp(2 / mu)`` to overflow.
"""

from __future__ import annotations

import math
from typing import cast

import numpy as np
import scipy

from .._numerics._log_space import log_one_minus_exp
from .._numerics._tails import in_smaller_tail, log_tail, newton_quantile
from .._util._cases import select
from .._util._typing import FloatArray, Values
from ._mills import log_mills_decrease, mills_ratio
from ._saddle_point import LOG_TWO_PI


def log_inverse_gaussian_density(mu: Values, x: FloatArray) -> FloatArray:
    """Compute the log of the density."""
    z = _score(mu, x)
    return select(x > 0, -z * (z / 2) - 1.5 * np.log(x) - LOG_TWO_PI / 2, np.float64(-math.inf))


def inverse_gaussian_tail(mu: Values, x: FloatArray, upper: bool) -> FloatArray:
    """Compute the probability below `x`, or above it."""
    z, gap = _score(mu, x), 2 / np.sqrt(x)
    if upper:
        return -scipy.special.ndtr(-z) * np.expm1(-log_mills_decrease(z, gap))
    reflection = np.exp(-(z * z + LOG_TWO_PI) / 2) * mills_ratio(z + gap)
    return cast(FloatArray, np.minimum(scipy.special.ndtr(z) + reflection, 1.0))


def log_inverse_gaussian_tail(mu: Values, x: FloatArray, upper: bool) -> FloatArray:
    """Compute the log of `inverse_gaussian_tail`, without underflow."""
    return log_tail(inverse_gaussian_tail, _far_log_tail, upper, mu, x)


def inverse_gaussian_quantile(mu: Values, q: FloatArray, upper: bool) -> FloatArray:
    """Invert `inverse_gaussian_tail`."""
    return in_smaller_tail(_small_tail_quantile, q, upper, mu)


def _score(mu: Values, x: FloatArray) -> FloatArray:
    return (x - mu) / mu / np.sqrt(x)


def _point_of_score(mu: FloatArray, z: FloatArray) -> FloatArray:
    half = abs(z) * np.sqrt(mu) / 2
    root = half + np.hypot(1.0, half)
    return select(z < 0, mu / root / root, mu * root * root)


def _far_log_tail(mu: FloatArray, x: FloatArray, upper: bool) -> FloatArray:
    z, gap = _score(mu, x), 2 / np.sqrt(x)
    if upper:
        return scipy.special.log_ndtr(-z) + log_one_minus_exp(-log_mills_decrease(z, gap))
    ratios = mills_ratio(-z) + mills_ratio(z + gap)
    return np.log(ratios) - z * (z / 2) - LOG_TWO_PI / 2


def _small_tail_quantile(mu: FloatArray, q: FloatArray, upper: bool) -> FloatArray:
    ndtri = scipy.special.ndtri
    # The tail is the normal's times a factor that changes slowly, so one iteration comes close.
    if upper:
        # An infinite mu gives the heaviest tail, Levy's.
        levy = 0.5 / np.square(scipy.special.erfinv(q))
        first = np.minimum(_point_of_score(mu, -ndtri(q)), levy)
        factor = -np.expm1(-log_mills_decrease(_score(mu, first), 2 / np.sqrt(first)))
        guess = select(q < factor / 4, _point_of_score(mu, -ndtri(q / factor)), first)
    else:
        z = ndtri(q)
        factor = 1 + mills_ratio(np.sqrt(z * z + 4 / mu)) / mills_ratio(-z)
        guess = _point_of_score(mu, ndtri(q / factor))
    return newton_quantile(
        log_inverse_gaussian_tail, log_inverse_gaussian_density, guess, q, upper, (0.0, np.inf), mu
    )
