"""What Burr's types III and XII share: a cumulative hazard of ``d log(1 + x**c)``.

In type XII that gives the survival function. In type III, where `c` is negative, it gives the cdf.
"""

from __future__ import annotations

import math
from abc import abstractmethod
from typing import Any, cast

import numpy as np
import scipy

from ..._util._cases import anywhere, patch, select
from ..._util._typing import FloatArray, Values
from ...special._gamma_moments import log_gamma_moment
from ...strategies._variates import Variates
from .._result_types import Batch
from ._summarised import GammaPowerMoments, times_log

_TINY = 1e-300


def draw_burr(draw: Variates, c: Values, d: Values) -> Any:
    """Draw ``expm1(E / d)**(1 / c)`` for an exponential E, in log space if that could overflow."""
    exponent = draw.kernel("exponential", scale=1 / d)
    if anywhere(d < 0.1):
        return np.exp((exponent + np.log(-np.expm1(-exponent))) / c)
    return np.power(np.expm1(exponent), 1 / c)


class BurrForm(GammaPowerMoments[Batch]):
    """The distribution of ``(E / G)**(1 / c)``, for an exponential E and a gamma G of shape `d`."""

    _divergent = math.nan

    @abstractmethod
    def _power_and_shape(self) -> tuple[Values, Values]:
        """Return `c`, with its sign, and `d`."""

    def _support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _logpdf(self, x: FloatArray) -> FloatArray:
        c, d = self._power_and_shape()
        # Taking out the greater of 1 and x**c leaves nothing to cancel or overflow.
        exceeds_one = (x > 1) == (c > 0)
        lesser = np.power(x, select(exceeds_one, -c, c))
        power = times_log(select(exceeds_one, -c * d - 1, c - 1), x)
        return np.log(np.abs(c) * d) + power - (d + 1) * np.log1p(lesser)

    def _hazard(self, x: FloatArray) -> FloatArray:
        c, d = self._power_and_shape()
        power = np.power(x, c)
        hazard = patch(
            d * np.log1p(power), power == np.inf, lambda c, d, x: c * d * np.log(x), c, d, x
        )
        return patch(
            hazard, power < _TINY, lambda c, d, x: np.exp(np.log(d) + c * np.log(x)), c, d, x
        )

    def _log_hazard(self, x: FloatArray) -> FloatArray:
        # Since d is at least 1e-100, the hazard is tiny only where x**c is.
        c, d = self._power_and_shape()
        return cast(FloatArray, np.log(d) + c * np.log(x))

    def _at_hazard(self, hazard: FloatArray) -> FloatArray:
        c, d = self._power_and_shape()
        exponent = hazard / d
        x = np.power(np.expm1(exponent), 1 / c)
        x = patch(x, exponent > 700, lambda c, exponent: np.exp(exponent / c), c, exponent)
        return patch(
            x, exponent < _TINY, lambda c, d, h: np.exp((np.log(h) - np.log(d)) / c), c, d, hazard
        )

    def _power_and_shapes(self) -> tuple[Values, Values, Values]:
        c, d = self._power_and_shape()
        return c, np.float64(1), d

    def _log_moment(self, order: int) -> Values:
        c, d = self._power_and_shape()
        power = order / c
        of_gamma = log_gamma_moment(d, -power) - power * np.log(d)
        return cast(Values, scipy.special.gammaln(1 + power) + of_gamma)

    def _entropy_(self) -> Values:
        c, d = self._power_and_shape()
        harmonic = scipy.special.digamma(d + 1) + np.euler_gamma
        return cast(Values, 1 - np.log(np.abs(c) * d) + (1 - 1 / c) * harmonic + 1 / (c * d))
