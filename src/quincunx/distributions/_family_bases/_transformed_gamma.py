"""Distributions of a monotone function of a gamma variable, and in particular of its powers.

The gamma variable may underflow where its function does not, and with a large shape its rounding
shows in the tails. Both are corrected here.
"""

from __future__ import annotations

import math
from abc import abstractmethod
from typing import Any, cast

import numpy as np
import scipy

from ..._numerics._arithmetic import two_product
from ..._numerics._log_space import log_one_minus_exp
from ..._util._cached import cached
from ..._util._cases import Condition, Formula, anywhere, select
from ..._util._typing import FloatArray, Values
from ...special._gamma_moments import (
    log_factorial,
    log_gamma_entropy,
    log_gamma_moment,
    root_summary,
)
from ...special._rounded_point import corrected_log_tail, rounding_matters
from ...special._saddle_point import LARGE, log_gamma_kernel
from ...strategies._variates import Variates
from .._continuous_sampler import ContinuousSampler
from .._result_types import Batch
from ..continuous._gamma import Gamma
from ._summarised import GammaPowerMoments, times_log

# Below this gamma point, the lower tail is a pure power.
_NEAR_ZERO = 1e-20
# Below this shape, a gamma variate can underflow.
UNDERFLOWING_SHAPE = 0.1
# From this shape, the terms of the plain log density cancel to an error of 1e-13.
_CANCELLING_SHAPE = 50.0
# From this shape, the rounding of ``1 / c`` shows in a quantile's tail, and is corrected.
_NARROW_SHAPE = 1e6


def _on_side(below: Formula, above: Formula, upper: Condition, argument: FloatArray) -> FloatArray:
    """Call the method for the lower or the upper tail; `upper` may differ between elements."""
    if type(upper) is np.ndarray:
        return select(upper, above(argument), below(argument))
    return cast(FloatArray, above(argument) if upper else below(argument))


class TransformedGamma(ContinuousSampler[Batch]):
    """A distribution for which ``gamma_point(x)`` has the standard gamma distribution."""

    @abstractmethod
    def _gamma_shape(self) -> Values:
        """Return the shape of the gamma variable."""

    @abstractmethod
    def _gamma_point(self, x: FloatArray) -> FloatArray:
        """Return the value of the gamma variable that corresponds to `x`."""

    @abstractmethod
    def _log_gamma_point(self, x: FloatArray) -> FloatArray:
        """Return the log of `_gamma_point`, even where that underflows."""

    @abstractmethod
    def _rounding_error(self, x: FloatArray, y: FloatArray) -> FloatArray:
        """Return how far the exact `_gamma_point` lies above its rounded value `y`."""

    @abstractmethod
    def _at_gamma_point(self, y: FloatArray) -> FloatArray:
        """Invert `_gamma_point`."""

    def _at_log_gamma_point(self, log_y: FloatArray) -> FloatArray:
        return self._at_gamma_point(np.exp(log_y))

    def _is_decreasing(self) -> Condition:
        return False

    @cached
    def _gamma(self) -> Gamma:
        return Gamma(self._gamma_shape())

    def _log_kernel(self, x: FloatArray, y: FloatArray) -> FloatArray:
        """Return the log density of the log of the gamma variable, at ``y = gamma_point(x)``."""
        a = cast(FloatArray, self._gamma_shape())
        kernel = select(y < np.inf, log_gamma_kernel(a, y), np.float64(-np.inf))
        if anywhere(tiny := y < _NEAR_ZERO):
            kernel = select(tiny, a * self._log_gamma_point(x) - scipy.special.gammaln(a), kernel)
        if anywhere(rounded := self._is_rounded(a, y)):
            kernel = select(rounded, kernel + (a - y) / y * self._rounding_error(x, y), kernel)
        return kernel

    @staticmethod
    def _is_rounded(a: Values, y: FloatArray) -> Condition:
        return anywhere(a > LARGE) and rounding_matters(a, y / a)

    def _gamma_tail(self, x: FloatArray, upper: Condition) -> FloatArray:
        a, y = self._gamma_shape(), self._gamma_point(x)
        tail = _on_side(self._gamma.cdf, self._gamma.sf, upper, y)
        if anywhere(tiny := y < _NEAR_ZERO):
            lower = a * self._log_gamma_point(x) - log_factorial(a)
            tail = select(tiny, select(upper, -np.expm1(lower), np.exp(lower)), tail)
        if anywhere(rounded := self._is_rounded(a, y)):
            tail = select(rounded, np.exp(self._log_gamma_tail(x, upper)), tail)
        return tail

    def _log_gamma_tail(self, x: FloatArray, upper: Condition) -> FloatArray:
        a, y = self._gamma_shape(), self._gamma_point(x)
        tail = _on_side(self._gamma.logcdf, self._gamma.logsf, upper, y)
        if anywhere(tiny := y < _NEAR_ZERO):
            lower = a * self._log_gamma_point(x) - log_factorial(a)
            tail = select(tiny, select(upper, log_one_minus_exp(lower), lower), tail)
        if anywhere(rounded := self._is_rounded(a, y)):
            kernel, error = log_gamma_kernel(cast(FloatArray, a), y), self._rounding_error(x, y) / y
            moved = corrected_log_tail(tail, kernel, select(upper, -error, error), False)
            tail = select(rounded, moved, tail)
        return tail

    def _gamma_quantile(self, q: FloatArray, upper: Condition) -> FloatArray:
        a = self._gamma_shape()
        y = _on_side(self._gamma.ppf, self._gamma.isf, upper, q)
        x = self._at_gamma_point(y)
        if anywhere(tiny := y < _NEAR_ZERO):
            log_y = (select(upper, np.log1p(-q), np.log(q)) + log_factorial(a)) / a
            x = select(tiny, self._at_log_gamma_point(log_y), x)
        return x

    def _cdf(self, x: FloatArray) -> FloatArray:
        return self._gamma_tail(x, self._is_decreasing())

    def _sf(self, x: FloatArray) -> FloatArray:
        return self._gamma_tail(x, self._is_decreasing() ^ True)

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return self._log_gamma_tail(x, self._is_decreasing())

    def _logsf(self, x: FloatArray) -> FloatArray:
        return self._log_gamma_tail(x, self._is_decreasing() ^ True)

    def _ppf(self, q: FloatArray) -> FloatArray:
        return self._gamma_quantile(q, self._is_decreasing())

    def _isf(self, q: FloatArray) -> FloatArray:
        return self._gamma_quantile(q, self._is_decreasing() ^ True)


class GammaPower(TransformedGamma[Batch], GammaPowerMoments[Batch]):
    """The distribution of ``(G / rate)**(1 / c)``, for a standard gamma variable G of shape `a`."""

    @abstractmethod
    def _shape_power_rate(self) -> tuple[Values, Values, Values]:
        """Return `a`, `c` and `rate`."""

    def _support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _gamma_shape(self) -> Values:
        return self._shape_power_rate()[0]

    def _is_decreasing(self) -> Condition:
        return self._shape_power_rate()[1] < 0

    def _gamma_point(self, x: FloatArray) -> FloatArray:
        _, c, rate = self._shape_power_rate()
        return rate * np.power(x, c)

    def _log_gamma_point(self, x: FloatArray) -> FloatArray:
        _, c, rate = self._shape_power_rate()
        return cast(FloatArray, np.log(rate) + c * np.log(x))

    def _rounding_error(self, x: FloatArray, y: FloatArray) -> FloatArray:
        _, c, rate = self._shape_power_rate()
        return (rate * np.power(x.astype(np.longdouble), c) - y).astype(np.float64)

    def _at_gamma_point(self, y: FloatArray) -> FloatArray:
        a, c, rate = self._shape_power_rate()
        x: FloatArray = np.power(y / rate, 1 / c)
        if anywhere(a > _NARROW_SHAPE):
            step = self._rounding_error(x, y) / y / c
            x = select((a > _NARROW_SHAPE) & (abs(step) < 1e-9), x - x * step, x)
        return x

    def _at_log_gamma_point(self, log_y: FloatArray) -> FloatArray:
        _, c, rate = self._shape_power_rate()
        return cast(FloatArray, np.exp((log_y - np.log(rate)) / c))

    def _logpdf(self, x: FloatArray) -> FloatArray:
        a, c, rate = self._shape_power_rate()
        y = self._gamma_point(x)
        density = times_log(a * c - 1, x) - y
        density = density + (np.log(np.abs(c)) + a * np.log(rate) - scipy.special.gammaln(a))
        if anywhere(a >= _CANCELLING_SHAPE):
            saddle_point = self._log_kernel(x, y) + np.log(np.abs(c)) - np.log(x)
            density = select((a >= _CANCELLING_SHAPE) & (x > 0), saddle_point, density)
        return select(y < np.inf, density, -y)

    def _power_and_shapes(self) -> tuple[Values, Values, None]:
        a, c, _ = self._shape_power_rate()
        return c, a, None

    def _log_moment(self, order: int) -> Values:
        a, c, rate = self._shape_power_rate()
        return log_gamma_moment(a, order / c) + order / c * np.log(a / rate)

    def _entropy_(self) -> Values:
        a, c, rate = self._shape_power_rate()
        mean_log = (scipy.special.digamma(a) - np.log(rate)) / c
        return cast(Values, log_gamma_entropy(a) - np.log(np.abs(c)) + mean_log)


class GammaRoot(GammaPower[Batch]):
    """The case ``c = 2`` of `GammaPower`."""

    def _gamma_point(self, x: FloatArray) -> FloatArray:
        return self._shape_power_rate()[2] * x * x

    def _rounding_error(self, x: FloatArray, y: FloatArray) -> FloatArray:
        partial, first_error = two_product(cast(FloatArray, self._shape_power_rate()[2]), x)
        return two_product(partial, x)[1] + first_error * x

    def _std_(self) -> Values:
        return self._summary[0]

    def _compute_summary(self) -> tuple[Values, Values, Values]:
        a, _, rate = self._shape_power_rate()
        std, skewness, kurtosis = root_summary(a)
        return std / np.sqrt(rate), skewness, kurtosis


def draw_gamma_root(draw: Variates, a: Values, rate: Values) -> Any:
    """Draw ``sqrt(G / rate)``, in log space if G could underflow."""
    if anywhere(a < UNDERFLOWING_SHAPE):
        return np.exp((draw.log_gamma(a) - np.log(rate)) / 2)
    return np.sqrt(draw.kernel("gamma", a, scale=1 / rate))
