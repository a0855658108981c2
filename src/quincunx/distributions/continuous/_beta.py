"""The beta distribution."""

from __future__ import annotations

import math
from typing import Literal, cast

import numpy as np
import scipy

from ..._util._cases import either, select
from ..._util._domains import LOCATION_SCALE, SHAPE
from ..._util._typing import FloatArray, Values
from ...special._incomplete_beta import beta_quantile, beta_tail, log_beta_tail
from ...special._saddle_point import (
    LARGE,
    digamma_deficit,
    gamma_entropy,
    log_beta_kernel,
    log_small_beta,
)
from ...strategies import Cheng, GammaRatio, Johnk, Strategy
from .._continuous_sampler import GENERAL, ContinuousSampler, GeneralName
from .._result_types import Batch, ParameterLike, RealParameter


def _direct_logpdf(a: FloatArray, b: FloatArray, x: FloatArray) -> FloatArray:
    log_beta = select(a == 1, -np.log(b), select(b == 1, -np.log(a), log_small_beta(a, b)))
    powers = cast(FloatArray, scipy.special.xlogy(a - 1, x) + scipy.special.xlog1py(b - 1, -x))
    return select(np.isinf(powers), powers, powers - log_beta)


def _saddle_point_logpdf(a: FloatArray, b: FloatArray, x: FloatArray) -> FloatArray:
    return log_beta_kernel(a, b, x) - np.log(x) - np.log1p(-x)


class Beta(ContinuousSampler[Batch]):
    """The beta distribution, scipy's ``beta``.

    It is the usual model for a proportion or an unknown probability. Its standard density is
    ``x**(a - 1) (1 - x)**(b - 1) / beta(a, b)`` on [0, 1]. With a shape below about 0.5, some draws
    lie closer to an end of the support than floats can resolve, and equal that end.

    Parameters
    ----------
    a : float or array_like
        The shape at the lower end.
    b : float or array_like
        The shape at the upper end.
    loc, scale : float or array_like, default 0 and 1
        The lower end and the width.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses a ratio of gamma
        variates. That is also named ``"gamma-ratio"``, and ``"cheng"`` and ``"johnk"`` are the
        rejection methods of Cheng and of Johnk.

    Notes
    -----
    NumPy's ``beta(a, b)`` is ``Beta(a, b)``.
    R's ``rbeta(shape1, shape2)`` is ``Beta(shape1, shape2)``.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(round(qx.Beta(2, 4).pdf(0.25), 6))
    2.109375
    """

    _scipy_name = "beta"
    _domains_ = {"a": SHAPE, "b": SHAPE, **LOCATION_SCALE}
    _named_ = {"gamma-ratio": GammaRatio(), "cheng": Cheng(), "johnk": Johnk(), **GENERAL}
    _kernel_ = "beta"

    a: RealParameter
    b: RealParameter
    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        a: ParameterLike[Batch],
        b: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: Literal["gamma-ratio", "cheng", "johnk"] | GeneralName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, a, b, loc, scale)

    def _support(self) -> tuple[float, float]:
        return 0.0, 1.0

    def _pdf(self, x: FloatArray) -> FloatArray:
        # At an end where the density is finite and positive, it is exactly the other shape.
        density = select(
            (x * (self.b + 1) < 1e-17) & (self.a == 1), self.b, np.exp(self._logpdf(x))
        )
        return select((x == 1) & (self.b == 1), self.a, density)

    def _logpdf(self, x: FloatArray) -> FloatArray:
        plain = (self.a + self.b < LARGE) | (self.a == 1) | (self.b == 1) | (x == 0) | (x == 1)
        return either(plain, _direct_logpdf, _saddle_point_logpdf, self.a, self.b, x)

    def _cdf(self, x: FloatArray) -> FloatArray:
        return beta_tail(self.a, self.b, x, False)

    def _sf(self, x: FloatArray) -> FloatArray:
        return beta_tail(self.a, self.b, x, True)

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return log_beta_tail(self.a, self.b, x, False)

    def _logsf(self, x: FloatArray) -> FloatArray:
        return log_beta_tail(self.a, self.b, x, True)

    def _ppf(self, q: FloatArray) -> FloatArray:
        return beta_quantile(self.a, self.b, q, False)

    def _isf(self, q: FloatArray) -> FloatArray:
        return beta_quantile(self.a, self.b, q, True)

    def _mean_(self) -> Values:
        return self.a / (self.a + self.b)

    def _var_(self) -> Values:
        total = self.a + self.b
        return (self.a / total) * (self.b / total) / (total + 1)

    def _skewness_(self) -> Values:
        total = self.a + self.b
        asymmetry = (self.b - self.a) / np.sqrt(self.a) / np.sqrt(self.b)
        return 2 * asymmetry * (np.sqrt(total + 1) / (total + 2))

    def _excess_kurtosis_(self) -> Values:
        total, gap = self.a + self.b, self.a - self.b
        return 6 * ((gap / self.a) * (gap / self.b) * ((total + 1) / (total + 2)) - 1) / (total + 3)

    def _moment_(self, order: int) -> Values:
        return math.prod((self.a + n) / (self.a + self.b + n) * self._scale_ for n in range(order))

    def _entropy_(self) -> Values:
        total = self.a + self.b
        gammas = gamma_entropy(self.a) + gamma_entropy(self.b) - gamma_entropy(total)
        return gammas - np.log(total) + digamma_deficit(total)
