"""The ratio of two gammas of shapes `a` and `b`, each over its mean: the F law.

Its functions are the beta's at the share ``a x / (a x + b)``, or at the complement if that is less.
Two things are then put right: a share too small for a float, and the rounding of the share.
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

# Below this share the lower tail is a pure power, so long as the shapes are below 1e280.
_LEAST_SHARE = 1e-300
# With both shapes this large, scipy's inverse is slow, and the log of the ratio nearly normal.
_NEARLY_NORMAL = 1e4
# The relative error that a quantile may keep without a search.
_TOLERANCE = 1e-13


class _Share(NamedTuple):
    """A point of the beta law whose first shape is that of the nearer end."""

    near: FloatArray
    far: FloatArray
    share: FloatArray
    # How far the log of the true share lies below that of the least; else zero.
    underflow: FloatArray
    # How far the true log odds lie above the rounded ones, where that would show; else zero.
    shortfall: FloatArray


def log_ratio_density(a: Values, b: Values, x: FloatArray) -> FloatArray:
    """Compute the log of the density."""
    near, far, share, underflow, shortfall = _share(a, b, x)
    moved = near * underflow + shortfall * (near - (near + far) * share)
    at_zero = select(a < 1, np.float64(np.inf), np.float64(-np.inf))
    density = select(x > 0, log_beta_kernel(near, far, share) + moved - np.log(x), at_zero)
    # At a = 1 the density starts from 1, and two logs of a small x would cancel.
    return select((a == 1) & (x < b), -(b + 1) * np.log1p(x / b), density)


def ratio_tail(a: Values, b: Values, x: FloatArray, upper: bool) -> FloatArray:
    """Compute the probability below `x`, or above it."""
    return _from_nearer_end(_share_tail, a, b, x, upper)


def log_ratio_tail(a: Values, b: Values, x: FloatArray, upper: bool) -> FloatArray:
    """Compute the log of `ratio_tail`, without underflow."""
    return _from_nearer_end(_log_share_tail, a, b, x, upper)


def ratio_quantile(a: Values, b: Values, q: FloatArray, upper: bool) -> FloatArray:
    """Invert `ratio_tail`."""
    return in_smaller_tail(_small_tail_quantile, q, upper, a, b)


def _is_flipped(a: Values, b: Values, x: FloatArray) -> BoolArray:
    return x > b / a


def _share(a: Values, b: Values, x: FloatArray) -> _Share:
    flipped = _is_flipped(a, b, x)
    near, far = select(flipped, b, a), select(flipped, a, b)
    odds = select(flipped, b / a / x, x / (b / a))
    share = np.maximum(odds / (1 + odds), _LEAST_SHARE)

    def underflow(a: FloatArray, b: FloatArray, x: FloatArray) -> FloatArray:
        return cast(
            FloatArray, np.minimum(-abs(np.log(x) - np.log(b / a)) - np.log(_LEAST_SHARE), 0)
        )

    def shortfall(
        near: FloatArray, far: FloatArray, share: FloatArray, below_one: FloatArray
    ) -> FloatArray:
        # The excess, near - (near + far) share, of the true share does not cancel in this form.
        true_excess = near * below_one * (1 - share)
        return (beta_excess(near, far, share) - true_excess) / ((near + far) * share * (1 - share))

    shows = rounding_matters(select(a < b, a, b), x)
    below_one = select(flipped, (x - 1) / x, 1 - x)
    return _Share(
        near,
        far,
        share,
        patch(0.0, odds < _LEAST_SHARE, underflow, a, b, x),
        patch(0.0, shows, shortfall, near, far, share, below_one),
    )


def _from_nearer_end(tail: Formula, a: Values, b: Values, x: FloatArray, upper: bool) -> FloatArray:
    return either(
        _is_flipped(a, b, x) == upper,
        lambda *point: tail(_Share(*point), False),
        lambda *point: tail(_Share(*point), True),
        *_share(a, b, x),
    )


def _share_tail(point: _Share, upper: bool) -> FloatArray:
    return patch(
        beta_tail(point.near, point.far, point.share, upper),
        (point.underflow != 0) | (point.shortfall != 0),
        lambda *some: np.exp(_log_share_tail(_Share(*some), upper)),
        *point,
    )


def _log_share_tail(point: _Share, upper: bool) -> FloatArray:
    def as_power(*some: FloatArray) -> FloatArray:
        near, far, share, underflow, _ = some
        lower = log_beta_tail(near, far, share, False) + near * underflow
        return log_one_minus_exp(lower) if upper else lower

    def moved(tail: FloatArray, *some: FloatArray) -> FloatArray:
        near, far, share, _, shortfall = some
        return corrected_log_tail(tail, log_beta_kernel(near, far, share), shortfall, upper)

    tail = log_beta_tail(point.near, point.far, point.share, upper)
    tail = patch(tail, point.shortfall != 0, moved, tail, *point)
    return patch(tail, point.underflow != 0, as_power, *point)


def _small_tail_quantile(a: FloatArray, b: FloatArray, q: FloatArray, upper: bool) -> FloatArray:
    # The reciprocal has the shapes exchanged, and the search is quickest in a tail that ends at 0.
    if upper:
        return 1 / _small_tail_quantile(b, a, q, False)
    guess = either(
        (a > _NEARLY_NORMAL) & (b > _NEARLY_NORMAL), _log_normal_guess, _beta_guess, a, b, q
    )
    # scipy's inverse fails at scattered shapes, and a share near 0 or 1 has too few digits.
    steepness = 1 + np.sqrt(select(a < b, a, b))
    right = abs(ratio_tail(a, b, guess, False) - q) <= _TOLERANCE * steepness * q
    return patch(guess, ~right, _searched_quantile, a, b, q, guess)


def _beta_guess(a: FloatArray, b: FloatArray, q: FloatArray) -> FloatArray:
    share: FloatArray = np.fmin(np.fmax(betaincinv(a, b, q), _LEAST_SHARE), 1 - 2.0**-53)
    return b / a * (share / (1 - share))


def _log_normal_guess(a: FloatArray, b: FloatArray, q: FloatArray) -> FloatArray:
    return cast(FloatArray, np.exp(scipy.special.ndtri(q) * np.sqrt(1 / a + 1 / b)))


def _searched_quantile(
    a: FloatArray, b: FloatArray, q: FloatArray, guess: FloatArray
) -> FloatArray:
    return newton_quantile(log_ratio_tail, log_ratio_density, guess, q, False, (0.0, np.inf), a, b)
