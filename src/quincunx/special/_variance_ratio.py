"""The F distribution, as the ratio of two gammas of shapes `a` and `b`, each over its mean.

Its functions are the beta's at the fraction ``a x / (a x + b)``, or at the complement if that is
less. They are then corrected for the underflow and the rounding of that fraction.
"""

from __future__ import annotations

from typing import NamedTuple, cast

import numpy as np
import scipy

from .._numerics._log_space import log_one_minus_exp
from .._numerics._tails import in_smaller_tail, newton_quantile
from .._util._cases import Formula, either, patch, select
from .._util._typing import BoolArray, FloatArray, Values
from ._incomplete_beta import beta_tail, betaincinv, log_beta_tail
from ._rounded_point import corrected_log_tail, rounding_matters
from ._saddle_point import beta_excess, log_beta_kernel

# Below this fraction the lower tail is a pure power, so long as the shapes are below 1e280.
_LEAST_FRACTION = 1e-300
# With both shapes this large, scipy's inverse is slow, and the log of the ratio nearly normal.
_NEARLY_NORMAL = 1e4
# The relative error that a quantile may keep without a search.
_TOLERANCE = 1e-13


class _BetaPoint(NamedTuple):
    """A point of the beta distribution whose first shape is that of the nearer end."""

    near: FloatArray
    far: FloatArray
    fraction: FloatArray
    # How far the log of the true fraction lies below that of the least; else zero.
    underflow: FloatArray
    # How far the true logit lies above the rounded one, where that matters; else zero.
    shortfall: FloatArray


def log_ratio_density(a: Values, b: Values, x: FloatArray) -> FloatArray:
    """Compute the log of the density."""
    near, far, fraction, underflow, shortfall = _beta_point(a, b, x)
    moved = near * underflow + shortfall * (near - (near + far) * fraction)
    at_zero = select(a < 1, np.float64(np.inf), np.float64(-np.inf))
    density = select(x > 0, log_beta_kernel(near, far, fraction) + moved - np.log(x), at_zero)
    # At a = 1 the density starts from 1, and two logs of a small x would cancel.
    return select((a == 1) & (x < b), -(b + 1) * np.log1p(x / b), density)


def ratio_tail(a: Values, b: Values, x: FloatArray, upper: bool) -> FloatArray:
    """Compute the probability below `x`, or above it."""
    return _from_nearer_end(_point_tail, a, b, x, upper)


def log_ratio_tail(a: Values, b: Values, x: FloatArray, upper: bool) -> FloatArray:
    """Compute the log of `ratio_tail`, without underflow."""
    return _from_nearer_end(_log_point_tail, a, b, x, upper)


def ratio_quantile(a: Values, b: Values, q: FloatArray, upper: bool) -> FloatArray:
    """Invert `ratio_tail`."""
    return in_smaller_tail(_small_tail_quantile, q, upper, a, b)


def _is_flipped(a: Values, b: Values, x: FloatArray) -> BoolArray:
    return x > b / a


def _beta_point(a: Values, b: Values, x: FloatArray) -> _BetaPoint:
    flipped = _is_flipped(a, b, x)
    near, far = select(flipped, b, a), select(flipped, a, b)
    odds = select(flipped, b / a / x, x / (b / a))
    fraction = np.maximum(odds / (1 + odds), _LEAST_FRACTION)

    def underflow(a: FloatArray, b: FloatArray, x: FloatArray) -> FloatArray:
        return cast(
            FloatArray, np.minimum(-abs(np.log(x) - np.log(b / a)) - np.log(_LEAST_FRACTION), 0)
        )

    def shortfall(
        near: FloatArray, far: FloatArray, fraction: FloatArray, below_one: FloatArray
    ) -> FloatArray:
        # In this form ``near - (near + far) fraction`` has no cancellation or rounded fraction.
        true_excess = near * below_one * (1 - fraction)
        return (beta_excess(near, far, fraction) - true_excess) / (
            (near + far) * fraction * (1 - fraction)
        )

    matters = rounding_matters(select(a < b, a, b), x)
    below_one = select(flipped, (x - 1) / x, 1 - x)
    return _BetaPoint(
        near,
        far,
        fraction,
        patch(0.0, odds < _LEAST_FRACTION, underflow, a, b, x),
        patch(0.0, matters, shortfall, near, far, fraction, below_one),
    )


def _from_nearer_end(tail: Formula, a: Values, b: Values, x: FloatArray, upper: bool) -> FloatArray:
    return either(
        _is_flipped(a, b, x) == upper,
        lambda *point: tail(_BetaPoint(*point), False),
        lambda *point: tail(_BetaPoint(*point), True),
        *_beta_point(a, b, x),
    )


def _point_tail(point: _BetaPoint, upper: bool) -> FloatArray:
    return patch(
        beta_tail(point.near, point.far, point.fraction, upper),
        (point.underflow != 0) | (point.shortfall != 0),
        lambda *some: np.exp(_log_point_tail(_BetaPoint(*some), upper)),
        *point,
    )


def _log_point_tail(point: _BetaPoint, upper: bool) -> FloatArray:
    def as_power(*some: FloatArray) -> FloatArray:
        near, far, fraction, underflow, _ = some
        lower = log_beta_tail(near, far, fraction, False) + near * underflow
        return log_one_minus_exp(lower) if upper else lower

    def moved(tail: FloatArray, *some: FloatArray) -> FloatArray:
        near, far, fraction, _, shortfall = some
        return corrected_log_tail(tail, log_beta_kernel(near, far, fraction), shortfall, upper)

    tail = log_beta_tail(point.near, point.far, point.fraction, upper)
    tail = patch(tail, point.shortfall != 0, moved, tail, *point)
    return patch(tail, point.underflow != 0, as_power, *point)


def _small_tail_quantile(a: FloatArray, b: FloatArray, q: FloatArray, upper: bool) -> FloatArray:
    # The reciprocal has the shapes exchanged, and the search is quickest in a tail that ends at 0.
    if upper:
        return 1 / _small_tail_quantile(b, a, q, False)
    guess = either(
        (a > _NEARLY_NORMAL) & (b > _NEARLY_NORMAL), _log_normal_guess, _beta_guess, a, b, q
    )
    # scipy's inverse fails at scattered shapes, and a fraction near 0 or 1 has too few digits.
    steepness = 1 + np.sqrt(select(a < b, a, b))
    accurate = abs(ratio_tail(a, b, guess, False) - q) <= _TOLERANCE * steepness * q
    return patch(guess, ~accurate, _searched_quantile, a, b, q, guess)


def _beta_guess(a: FloatArray, b: FloatArray, q: FloatArray) -> FloatArray:
    fraction: FloatArray = np.fmin(np.fmax(betaincinv(a, b, q), _LEAST_FRACTION), 1 - 2.0**-53)
    return b / a * (fraction / (1 - fraction))


def _log_normal_guess(a: FloatArray, b: FloatArray, q: FloatArray) -> FloatArray:
    return cast(FloatArray, np.exp(scipy.special.ndtri(q) * np.sqrt(1 / a + 1 / b)))


def _searched_quantile(
    a: FloatArray, b: FloatArray, q: FloatArray, guess: FloatArray
) -> FloatArray:
    return newton_quantile(log_ratio_tail, log_ratio_density, guess, q, False, (0.0, np.inf), a, b)
