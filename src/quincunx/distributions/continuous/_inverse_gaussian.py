"""The inverse Gaussian distribution."""

from __future__ import annotations

import math

import numpy as np
import scipy

from ..._numerics._arithmetic import polynomial
from ..._util._cases import either
from ..._util._domains import LOCATION_SCALE, SHAPE
from ..._util._typing import FloatArray, Values
from ...special._inverse_gaussian import (
    inverse_gaussian_quantile,
    inverse_gaussian_tail,
    log_inverse_gaussian_density,
    log_inverse_gaussian_tail,
)
from ...special._saddle_point import LOG_TWO_PI
from ...strategies import Strategy
from .._continuous_sampler import GENERAL, ContinuousSampler, GeneralName
from .._fitting._data import Sample
from .._fitting._exact import above_loc
from .._fitting._model import Parameters
from .._result_types import Batch, ParameterLike, RealParameter

# x exp(x) E1(x), in powers of 1 / x
_EXPONENTIAL_INTEGRAL = tuple((-1.0) ** n * math.factorial(n) for n in range(8))


def _mean_log_ratio(mu: Values) -> FloatArray:
    """Compute the mean of ``log(mu / X)``."""
    return either(
        mu > 0.004,
        lambda x: np.exp(x) * scipy.special.exp1(x),
        lambda x: polynomial(1 / x, _EXPONENTIAL_INTEGRAL) / x,
        2 / mu,
    )


class InverseGaussian(ContinuousSampler[Batch]):
    """The inverse Gaussian or Wald distribution, scipy's ``invgauss``.

    It describes the time that a Brownian motion with drift ``1 / mu`` takes to reach 1. Its
    standard density is ``exp(-(x - mu)**2 / (2 x mu**2)) / sqrt(2 pi x**3)`` for ``x > 0``. The
    textbook form with mean ``m`` and shape ``lam`` is ``InverseGaussian(m / lam, scale=lam)``.

    Parameters
    ----------
    mu : float or array_like
        The mean in standard form.
    loc, scale : float or array_like, default 0 and 1
        The location and the scale.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses the transformation
        of Michael, Schucany and Haas. Its normal variate comes from the ziggurat method.

    Notes
    -----
    NumPy's ``wald(mean, scale)`` is ``InverseGaussian(mean / scale, scale=scale)``.

    References
    ----------
    J. Michael, W. Schucany and R. Haas, "Generating random variates using transformations with
    multiple roots" (1976).

    Examples
    --------
    >>> import quincunx as qx
    >>> print(*qx.InverseGaussian(0.5, scale=4).stats())
    2.0 2.0
    """

    _scipy_name = "invgauss"
    _domains_ = {"mu": SHAPE, **LOCATION_SCALE}
    _named_ = GENERAL
    _kernel_ = "inverse-gaussian"

    mu: RealParameter
    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        mu: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: GeneralName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, mu, loc, scale)

    def _support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _logpdf(self, x: FloatArray) -> FloatArray:
        return log_inverse_gaussian_density(self.mu, x)

    def _cdf(self, x: FloatArray) -> FloatArray:
        return inverse_gaussian_tail(self.mu, x, False)

    def _sf(self, x: FloatArray) -> FloatArray:
        return inverse_gaussian_tail(self.mu, x, True)

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return log_inverse_gaussian_tail(self.mu, x, False)

    def _logsf(self, x: FloatArray) -> FloatArray:
        return log_inverse_gaussian_tail(self.mu, x, True)

    def _ppf(self, q: FloatArray) -> FloatArray:
        return inverse_gaussian_quantile(self.mu, q, False)

    def _isf(self, q: FloatArray) -> FloatArray:
        return inverse_gaussian_quantile(self.mu, q, True)

    def _mean_(self) -> Values:
        return self.mu

    def _var_(self) -> Values:
        return self.mu**3

    def _std_(self) -> Values:
        return self.mu * np.sqrt(self.mu)

    def _skewness_(self) -> Values:
        return 3 * np.sqrt(self.mu)

    def _excess_kurtosis_(self) -> Values:
        return 15 * self.mu

    def _moment_(self, order: int) -> Values:
        # Each moment over the last and the mean, by the recurrence of the Bessel polynomials.
        mean = self.mu * self._scale_
        moment: Values = mean
        growth: Values = 1.0
        for n in range(1, order):
            growth = (2 * n - 1) * self.mu + 1 / growth
            moment = moment * (mean * growth)
        return moment

    def _entropy_(self) -> Values:
        return (LOG_TWO_PI + 1) / 2 + 1.5 * (np.log(self.mu) - _mean_log_ratio(self.mu))

    @classmethod
    def _fit_exactly_(cls, sample: Sample, fixed: Parameters) -> Parameters | None:
        x = above_loc(sample, fixed)
        if "mu" in fixed or ("scale" not in fixed and x.least == x.greatest):
            return None
        ratios = x.values / (mean := x.mean())
        scale = fixed.get("scale") or mean / x.mean(np.square(ratios - 1) / ratios)
        return {"mu": mean / scale, "scale": scale}
