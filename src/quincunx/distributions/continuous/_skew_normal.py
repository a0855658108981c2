"""The skew normal distribution."""

from __future__ import annotations

import math
from typing import Any, cast

import numpy as np
import scipy

from ..._numerics._density_tails import (
    Scales,
    real_line_entropy,
)
from ..._numerics._log_space import log_one_minus_exp
from ..._util._cases import Condition, either, patch, select
from ..._util._domains import LOCATION_SCALE, SIGNED_SHAPE
from ..._util._typing import FloatArray, Values
from ...special._mills import ROOT_HALF
from ...special._normal_tail_integral import log_normal_density, log_normal_tail_integral
from ...strategies import Strategy
from ...strategies._variates import Variates
from .._continuous_sampler import GENERAL, GeneralName
from .._family_bases._log_tailed import LogTailed
from .._result_types import Batch, ParameterLike, RealParameter

_HALF_NORMAL_MEAN = math.sqrt(2 / math.pi)


def _log_wedge(h: FloatArray, a: FloatArray) -> FloatArray:
    """Compute the log of the cdf at ``-h``, for ``h >= 0`` and ``a >= 0``.

    That is twice the probability of the wedge ``U > h, V > a U`` for independent normals.
    """

    def by_owens_t(h: FloatArray, a: FloatArray) -> FloatArray:
        return cast(FloatArray, np.log(scipy.special.ndtr(-h) - 2 * scipy.special.owens_t(h, a)))

    def by_reciprocal(h: FloatArray, a: FloatArray) -> FloatArray:
        rectangle = scipy.special.ndtr(-a * h) * scipy.special.erf(ROOT_HALF * h)
        return cast(FloatArray, np.log(2 * scipy.special.owens_t(a * h, 1 / a) - rectangle))

    def by_quadrature(h: FloatArray, a: FloatArray) -> FloatArray:
        radius = np.minimum(np.hypot(h, a * h), 1e155)
        integral = log_normal_tail_integral(
            lambda t, v, radius: 1 / (1 + t / radius * (2 * v + t / radius)),
            a * h,
            a / np.hypot(1, a),
            radius,
        )
        return integral + log_normal_density(h) + np.log(2 / radius) - np.log(np.hypot(1, a))

    # Further out, the differences of Owen's T function cancel or underflow.
    near = (a * h < 3) & (h < 10)
    return either(
        near, lambda h, a: either(a > 1, by_reciprocal, by_owens_t, h, a), by_quadrature, h, a
    )


class SkewNormal(LogTailed[Batch]):
    """Azzalini's skew normal distribution, scipy's ``skewnorm``.

    Its standard density is ``2 pdf(x) cdf(a x)``, in terms of the standard normal. It is the normal
    at ``a = 0``, and tends to the half-normal as `a` grows.

    Parameters
    ----------
    a : float or array_like
        The shape, whose sign is that of the skewness.
    loc, scale : float or array_like, default 0 and 1
        The location and the scale.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses a weighted sum of a
        normal and a half-normal variate (Henze, 1986).

    Notes
    -----
    In R's package sn, ``rsn(xi, omega, alpha)`` is ``SkewNormal(alpha, xi, omega)``.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(round(qx.SkewNormal(5).ppf(1e-20), 12))
    -1.729958177974
    """

    _scipy_name = "skewnorm"
    _domains_ = {"a": SIGNED_SHAPE, **LOCATION_SCALE}
    _named_ = GENERAL

    a: RealParameter
    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        a: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: GeneralName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, a, loc, scale)

    @staticmethod
    def _direct_sample(draw: Variates, a: Values) -> Any:
        weight = 1 / np.hypot(1, a)
        draws = draw.kernel("half-normal", scale=a * weight)
        draws += draw.kernel("normal", scale=weight)
        return draws

    @staticmethod
    def _log_density(a: Values, x: FloatArray) -> FloatArray:
        return math.log(2) + log_normal_density(x) + scipy.special.log_ndtr(a * x)

    @staticmethod
    def _log_tail(a: Values, x: FloatArray, upper: bool) -> FloatArray:
        # Reflect to a positive shape. Then the tail above x is twice the normal's less the wedge
        # for x > 0, and the tail below it is the wedge plus the probability of (-x, x).
        x, upper_side = select(a < 0, -x, x), (a < 0) != upper
        wedge = _log_wedge(np.abs(x), np.abs(a))

        def positive(x: FloatArray, wedge: FloatArray, upper_side: FloatArray) -> FloatArray:
            doubled = math.log(2) + scipy.special.log_ndtr(-x)
            above = doubled + np.log1p(-np.fmin(np.exp(wedge - doubled), 0.5))
            below = np.log(scipy.special.erf(ROOT_HALF * x) + np.exp(wedge))
            small = np.minimum(above, below)
            return select((above < below) == upper_side, small, log_one_minus_exp(small))

        negative = select(upper_side, np.log1p(-np.exp(wedge)), wedge)
        return patch(negative, x > 0, positive, x, wedge, upper_side)

    @staticmethod
    def _rough_quantile(a: Values, q: FloatArray, upper: bool) -> FloatArray:
        slope, radius = -a if upper else a, np.hypot(1, a)
        # Each tail is a normal's, matched to the probability below zero.
        at_zero = np.arctan2(1, slope) / math.pi
        negative = scipy.special.ndtri(q / (2 * at_zero)) / select(slope > 0, radius, 1.0)
        positive = scipy.special.erfinv((q - at_zero) / (1 - at_zero)) / ROOT_HALF
        x = select(q <= at_zero, negative, positive)
        return -x if upper else x

    def _is_symmetric(self) -> Condition:
        return self.a == 0

    def _mean_(self) -> Values:
        return _HALF_NORMAL_MEAN * self.a / np.hypot(1, self.a)

    def _var_(self) -> Values:
        return 1 - np.square(self._mean_())

    def _skewness_(self) -> Values:
        return (4 - math.pi) / 2 * (self._mean_() / self._std_()) ** 3

    def _excess_kurtosis_(self) -> Values:
        return 2 * (math.pi - 3) * (self._mean_() / self._std_()) ** 4

    def _moment_(self, order: int) -> Values:
        # Integration by parts steps the order by 2, and adds a normal moment to the odd ones.
        moment: Values = self._mean_() * self._scale_ if order % 2 else 1.0
        added, variance = moment * (order % 2), np.square(self._scale_)
        for n in range(1 + order % 2, order, 2):
            added = added * ((n - 1) * variance / (1 + self.a * self.a))
            moment = moment * (n * variance) + added
        return moment

    def _entropy_(self) -> Values:
        unit = 1 / np.minimum(np.hypot(1, self.a), 1e20)
        return real_line_entropy(self._log_density, 0.0, Scales(unit, unit, 1.0), self.a)
