"""The law of a variance gamma process at one time."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import scipy

from .._util._domains import LOCATION_SCALE, SHAPE, SIGNED_SHAPE
from .._util._typing import FloatArray, Values
from ..distributions._continuous_sampler import INVERTING, ContinuousSampler
from ..special._saddle_point import LOG_TWO_PI, polynomial

# From this order on, Debye's expansion is exact to 1e-11, and the Bessel function overflows.
_LARGE_ORDER = 50
# Its terms: p**k times a polynomial in p**2, over a divisor.
_DEBYE = (
    ((3, -5), 24),
    ((81, -462, 385), 1152),
    ((30375, -369603, 765765, -425425), 414720),
    ((4465125, -94121676, 349922430, -446185740, 185910725), 39813120),
    (
        (1519035525, -49286948607, 284499769554, -614135872350, 566098157625, -188699385875),
        6688604160,
    ),
)
# SciPy's Bessel function gives out a little beyond this.
_FAR = 1e9


class VarianceGammaLaw(ContinuousSampler):
    """In standard form, the law of ``skew G + sqrt(G) Z`` for a gamma ``G`` of shape `a`."""

    _domains = {"a": SHAPE, "skew": SIGNED_SHAPE, **LOCATION_SCALE}  # noqa: RUF012
    _named = INVERTING

    a: float
    skew: float
    loc: float
    scale: float

    def __init__(self, a: float, skew: float, loc: float, scale: float) -> None:
        self._bind("auto", a, skew, loc, scale)

    def _takes_scalar(self, z: FloatArray) -> bool:
        return False

    def _landmarks(self) -> Sequence[float]:
        return (0.0, self.a * self.skew) if self.a > _LARGE_ORDER else (0.0,)

    def _logpdf(self, x: FloatArray) -> FloatArray:
        order, rate = self.a - 0.5, math.hypot(math.sqrt(2), self.skew)
        if order >= _LARGE_ORDER:
            return self._log_density_by_debye(order, rate, x)
        y = rate * abs(x)
        far = (np.log(math.pi / 2 / y) + (4 * order * order - 1) / (4 * y)) / 2
        bessel = np.where(y < _FAR, np.log(scipy.special.kve(order, y)), far)
        at_zero = math.lgamma(order) + (order - 1) * math.log(2) if order > 0 else math.inf
        product = np.where(np.isfinite(bessel), order * np.log(y) + bessel, at_zero + y)
        # On the heavier side, the plain difference of the two rates would cancel.
        light = rate + abs(self.skew)
        decay = np.where(x * self.skew > 0, 2 / light, light)
        constant = math.log(2) - LOG_TWO_PI / 2 - math.lgamma(self.a) - 2 * order * math.log(rate)
        return np.asarray(constant + product - decay * abs(x))

    def _log_density_by_debye(self, order: float, rate: float, x: FloatArray) -> FloatArray:
        """Cancel the large terms of the Bessel and the gamma functions before computing them."""
        z = abs(x) * (rate / order)
        root = np.hypot(1, z)
        excess, p = z * (z / (1 + root)), 1 / root
        series = sum(
            (-p / order) ** (k + 1) * polynomial(p * p, coefficients) / divisor
            for k, (coefficients, divisor) in enumerate(_DEBYE)
        )
        stirling = polynomial(np.array(order**-2), (1 / 24, -7 / 2880, 31 / 40320)) / order
        # Far out on the heavier side, the tilt and the Bessel function's decay would cancel too.
        tilt = self.skew * x
        net = order - (order * order + 2 * x * x) / (order * root + tilt)
        net = np.where((tilt > 0) & (z > 1), net, tilt - order * excess)
        depth = math.log1p(self.skew * self.skew / 2) - np.log1p(excess / 2)
        width = (LOG_TWO_PI + math.log(order) + np.log(root)) / 2
        logs = net - order * depth - width + np.log1p(series) + stirling
        return np.where(np.isnan(logs), -math.inf, logs)

    def _mean(self) -> Values:
        return self.a * self.skew

    def _var(self) -> Values:
        return self.a * (1 + self.skew**2)

    def _skewness(self) -> Values:
        return self.a * self.skew * (3 + 2 * self.skew**2) / np.power(self._var(), 1.5)

    def _excess_kurtosis(self) -> Values:
        return self.a * (3 + 12 * self.skew**2 + 6 * self.skew**4) / self._var() ** 2
