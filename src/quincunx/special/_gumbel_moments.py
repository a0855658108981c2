"""Moments of functions of a Gumbel variable ``Y``, and in particular of its powers ``exp(-c Y)``.

Such a power has the raw moments ``gamma(1 + n c)``, whose differences cancel as `c` nears zero.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import cast

import numpy as np
import scipy

from .._numerics._arithmetic import polynomial
from .._numerics._log_space import log_one_minus_exp
from .._util._cases import either, select
from .._util._typing import FloatArray, Values
from ._box_cox import inverse_box_cox

# Within this distance of zero, so many terms of the series reach full precision.
_SMALL_SHAPE = 0.2
_TERMS = 160
# Closer to zero than this no moment changes, and the shape's fourth power might underflow.
_TINY_SHAPE = 1e-20
# Skewness and kurtosis have overflowed by this shape, but none of their lesser terms has.
_HUGE_SHAPE = 1000.0
# Fine enough for the narrow peak of a moment of order 1,000.
_STEP = 1 / 64


def gumbel_moment(
    function: Callable[[FloatArray], FloatArray], order: int, scale: Values, decay: Values = 1.0
) -> float:
    """Compute the mean of ``(scale function(Y))**order exp((1 - decay) Y)``, for scalars.

    With ``y = t + exp(t)`` both tails decay doubly exponentially, however small `decay` is, and the
    trapezoidal rule is exact to rounding.
    """
    t = np.arange(-8, 42, _STEP)
    y = t + np.exp(t)
    values = function(y)
    log_weights = np.log(_STEP * (1 + np.exp(t))) - decay * y - np.exp(-y)
    log_powers = order * (np.log(abs(values)) + np.log(scale))
    return _signed_sum(np.sign(values) ** order, log_powers + log_weights)


def extreme_moment(c: Values, order: int, scale: Values) -> float:
    """Compute a raw moment of the generalized extreme value distribution, for scalars."""
    if order * c <= -1:
        return math.inf
    if c < 1:
        # For negative c, the transform at -c is exp(-c y) times that at c, so the decay absorbs it.
        decay = 1 + order * np.minimum(c, 0)
        return gumbel_moment(lambda y: inverse_box_cox(-np.abs(c), y), order, scale, decay)
    n = np.arange(order + 1.0)
    terms = np.log(scipy.special.binom(order, n)) + scipy.special.gammaln(1 + n * c)
    return _signed_sum((-1) ** n, terms + order * (np.log(scale) - np.log(c)))


def extreme_mean(c: Values) -> FloatArray:
    """Compute the generalized extreme value mean, ``(1 - gamma(1 + c)) / c``."""
    c = _off_zero(c)
    return -inverse_box_cox(c, _log_gamma_difference(c, 1) / c)


def extreme_std(c: Values) -> FloatArray:
    """Compute the standard deviation of the generalized extreme value distribution."""
    c = _off_zero(c)
    return np.exp(_log_gamma_difference(c, 1) + _log_relative_variance(c) / 2) / abs(c)


def extreme_standardised_moment(c: Values, order: int) -> FloatArray:
    """Compute the third or fourth standardised moment of that distribution."""
    c = np.minimum(_off_zero(c), _HUGE_SHAPE)
    of_power = either(c < 1, lambda c: _by_differences(c, order), lambda c: _by_sum(c, order), c)
    return cast(FloatArray, np.sign(-c) ** order * of_power)


def _signed_sum(signs: FloatArray, logs: FloatArray) -> float:
    """Compute the sum of ``signs exp(logs)``, whose terms may overflow."""
    top = logs.max()
    total = signs @ np.exp(logs - top)
    return float(np.sign(total) * np.exp(top + np.log(abs(total))))


def _off_zero(c: Values) -> FloatArray:
    return select(np.abs(c) < _TINY_SHAPE, np.float64(_TINY_SHAPE), c)


def _difference(order: int, term: Callable[[int], Values]) -> Values:
    """Take the forward difference at 0, of this order, of a sequence."""
    return sum((-1) ** (order - n) * math.comb(order, n) * term(n) for n in range(order + 1))


@functools.cache
def _series(order: int) -> tuple[float, ...]:
    """Return the coefficients of `_log_gamma_difference` in powers of ``-c``, from the first up."""
    zetas = [np.euler_gamma, *scipy.special.zeta(np.arange(2, _TERMS + 1))]
    return tuple(
        float(zeta / power * _difference(order, functools.partial(pow, exp=power)))
        for power, zeta in enumerate(zetas, 1)
    )


def _log_gamma_difference(c: FloatArray, order: int) -> FloatArray:
    """Take a forward difference of the sequence ``log(gamma(1 + n c))``."""
    return either(
        abs(c) < _SMALL_SHAPE,
        lambda c: -c * polynomial(-c, _series(order)),
        lambda c: _difference(order, lambda n: scipy.special.gammaln(1 + n * c)),
        c,
    )


def _log_relative_variance(c: FloatArray) -> FloatArray:
    second = _log_gamma_difference(c, 2)
    return second + log_one_minus_exp(-second)


def _by_sum(c: FloatArray, order: int) -> Values:
    """Add up the raw moments, of which the highest dominates when `c` is large."""
    log_mean, log_unit = scipy.special.gammaln(1 + c), order / 2 * _log_relative_variance(c)
    return _difference(
        order, lambda n: np.exp(scipy.special.gammaln(1 + n * c) - n * log_mean - log_unit)
    )


def _by_differences(c: FloatArray, order: int) -> Values:
    """Expand the central moment in small quantities, so that no term outweighs their sum.

    Over powers of the mean the raw moments are ``p``, ``p**3 q`` and ``p**6 q**4 r``, where ``p``,
    ``q`` and ``r`` exceed 1 by amounts of the order of ``c**2``, ``c**3`` and ``c**4``.
    """
    dp, dq = (np.expm1(_log_gamma_difference(c, n)) for n in (2, 3))
    p, q = 1 + dp, 1 + dq
    if order == 3:
        return cast(Values, (dp * dp * (p + 2) + p**3 * dq) / dp**1.5)
    dr = np.expm1(_log_gamma_difference(c, 4))
    from_q = p**3 * dq * (4 * dp * (p * p + p + 1) + p**3 * dq * (q * q + 2 * q + 3))
    return cast(Values, p**4 + 2 * p**3 + 3 * p * p - 3 + (from_q + p**6 * q**4 * dr) / (dp * dp))
