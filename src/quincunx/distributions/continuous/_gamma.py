"""The gamma law."""

import math
from typing import Literal

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..._typing import FloatArray, Values
from ...special._incomplete_gamma import gamma_quantile, gamma_tail, log_gamma_tail
from ...special._piecewise import either
from ...special._saddle_point import LARGE, gamma_entropy, log_gamma_kernel
from ...strategies import MarsagliaTsang, Strategy
from .._continuous_sampler import ContinuousSampler
from .._domains import LOCATION_SCALE, SHAPE
from .._sampled import INVERSE


def _plain_log_density(a: FloatArray, x: FloatArray) -> FloatArray:
    return scipy.special.xlogy(a - 1, x) - x - scipy.special.gammaln(a)


def _saddle_log_density(a: FloatArray, x: FloatArray) -> FloatArray:
    return log_gamma_kernel(a, x) - np.log(x)


class Gamma(ContinuousSampler):
    """The gamma law, scipy's ``gamma``.

    Its standard density is ``x**(a - 1) exp(-x) / gamma(a)`` for ``x > 0``. With `a` below about
    0.03, some of the mass lies under the least float, and those draws are 0.

    Parameters
    ----------
    a : float or array_like
        The shape.
    loc, scale : float or array_like, default 0 and 1
        The shift and the stretch.
    strategy : {"auto", "marsaglia-tsang", "inverse"} or Strategy
        ``"auto"`` is the method of Marsaglia and Tsang.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(*qx.Gamma(2.5, scale=2).stats())
    5.0 10.0
    """

    _domains = {"a": SHAPE, **LOCATION_SCALE}
    _named = {"marsaglia-tsang": MarsagliaTsang(), "inverse": INVERSE}
    _kernel = "gamma"

    a: Values
    loc: Values
    scale: Values

    def __init__(
        self,
        a: ArrayLike,
        loc: ArrayLike = 0.0,
        scale: ArrayLike = 1.0,
        *,
        strategy: Literal["auto", "marsaglia-tsang", "inverse"] | Strategy = "auto",
    ) -> None:
        self._bind(strategy, a, loc, scale)

    def _support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _logpdf(self, x: FloatArray) -> FloatArray:
        return either(
            (self.a < LARGE) | (x == 0), _plain_log_density, _saddle_log_density, self.a, x
        )

    def _cdf(self, x: FloatArray) -> FloatArray:
        return gamma_tail(self.a, x, False)

    def _sf(self, x: FloatArray) -> FloatArray:
        return gamma_tail(self.a, x, True)

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return log_gamma_tail(self.a, x, False)

    def _logsf(self, x: FloatArray) -> FloatArray:
        return log_gamma_tail(self.a, x, True)

    def _ppf(self, q: FloatArray) -> FloatArray:
        return gamma_quantile(self.a, q, False)

    def _isf(self, q: FloatArray) -> FloatArray:
        return gamma_quantile(self.a, q, True)

    def _mean(self) -> Values:
        return self.a

    def _var(self) -> Values:
        return self.a

    def _skewness(self) -> Values:
        return 2 / np.sqrt(self.a)

    def _excess_kurtosis(self) -> Values:
        return 6 / self.a

    def _moment(self, order: int) -> Values:
        return math.prod((self.a + n) * self._scale for n in range(order))

    def _entropy(self) -> Values:
        return gamma_entropy(self.a)
