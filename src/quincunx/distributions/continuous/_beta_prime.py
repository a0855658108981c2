"""The beta prime distribution."""

from __future__ import annotations

import math
from typing import Any, cast

import numpy as np

from ..._numerics._arithmetic import two_product
from ..._util._cached import cached
from ..._util._cases import Condition, Formula, anywhere, either, patch, select
from ..._util._domains import LOCATION_SCALE
from ..._util._typing import FloatArray, Values
from ...special._gamma_moments import log_gamma_entropy
from ...special._rounded_point import corrected_log_tail, rounding_matters
from ...special._saddle_point import LARGE, digamma_deficit, log_beta_kernel, log_small_beta
from ...strategies import Strategy
from ...strategies._variates import Variates
from .._continuous_sampler import GENERAL, ContinuousSampler, GeneralName
from .._family_bases._directly_sampled import DirectlySampled
from .._family_bases._summarised import MODERATE_SHAPE, times_log
from .._result_types import Batch, ParameterLike, RealParameter
from ._beta import Beta


def _fraction(x: FloatArray) -> FloatArray:
    """Return the beta variable or its complement, whichever is below 1/2 and keeps its digits."""
    return select(x > 1, 1.0, x) / (1 + x)


def _is_rounded(a: Values, b: Values, x: FloatArray) -> Condition:
    """Tell where the rounding of `_fraction` shows."""
    least = select(a < b, a, b)
    return anywhere(least > LARGE) and rounding_matters(least, x * (b / a))


def _shortfall(x: FloatArray) -> FloatArray:
    """Compute how far ``log(x)`` lies above the point that the rounded `_fraction` stands for."""
    fraction = _fraction(x)
    product, error = two_product(fraction, x)
    residual = select(x > 1, (1 - product) - fraction, ((x - fraction) - product)) - error
    return residual / (select(x > 1, -1.0, x) * (1 - fraction))


def _log_kernel(a: FloatArray, b: FloatArray, x: FloatArray) -> FloatArray:
    """Compute the log density of ``log(X)``, at the rounded `_fraction`."""
    return log_beta_kernel(select(x > 1, b, a), select(x > 1, a, b), _fraction(x))


def _direct_logpdf(a: FloatArray, b: FloatArray, x: FloatArray) -> FloatArray:
    power = times_log(select(x > 1, -b - 1, a - 1), x)
    log_beta = select(a == 1, -np.log(b), log_small_beta(a, b))
    return select(
        abs(power) < np.inf, power - (a + b) * np.log1p(np.minimum(x, 1 / x)) - log_beta, power
    )


def _saddle_point_logpdf(a: FloatArray, b: FloatArray, x: FloatArray) -> FloatArray:
    def correction(a: FloatArray, b: FloatArray, x: FloatArray) -> FloatArray:
        return _shortfall(x) * (a - b * x) / (1 + x)

    return _log_kernel(a, b, x) + patch(0.0, _is_rounded(a, b, x), correction, a, b, x) - np.log(x)


class BetaPrime(DirectlySampled[float, Batch], ContinuousSampler[Batch]):
    """The beta prime distribution, scipy's ``betaprime``.

    It is the distribution of the odds ``B / (1 - B)`` of a beta variable, and of the ratio of two
    gamma variables. Its standard density is ``x**(a - 1) (1 + x)**(-a - b) / beta(a, b)`` for
    ``x > 0``. Moments of order `b` and above are infinite, and a skewness or kurtosis that needs
    one is NaN. With a shape below about 0.03, some of the probability lies outside the range of
    floats, and those draws are 0 or infinite.

    Parameters
    ----------
    a : float or array_like
        The shape of the numerator, from 1e-100 to 1e100.
    b : float or array_like
        The shape of the denominator, which is the tail index, from 1e-100 to 1e100.
    loc, scale : float or array_like, default 0 and 1
        The location and the scale.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses a ratio of gamma
        variates. The gamma variates come from the method of Marsaglia and Tsang.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(*qx.BetaPrime(4, 3).stats())
    2.0 6.0
    """

    _scipy_name = "betaprime"
    _domains_ = {"a": MODERATE_SHAPE, "b": MODERATE_SHAPE, **LOCATION_SCALE}
    _named_ = GENERAL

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
        strategy: GeneralName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, a, b, loc, scale)

    @staticmethod
    def _direct_sample(draw: Variates, a: Values, b: Values) -> Any:
        return draw.kernel("f", 2 * a, 2 * b, scale=a / b)

    def _support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _logpdf(self, x: FloatArray) -> FloatArray:
        a, b = cast(FloatArray, self.a), cast(FloatArray, self.b)
        if not anywhere(large := (a + b >= LARGE) & (a != 1)):
            return _direct_logpdf(a, b, x)
        return either(large & (x > 0), _saddle_point_logpdf, _direct_logpdf, a, b, x)

    @cached
    def _betas(self) -> tuple[Beta, Beta]:
        """The distributions of the beta variable and of its complement."""
        return Beta(self.a, self.b), Beta(self.b, self.a)

    def _from_nearer_end(
        self, x: FloatArray, of_beta: Formula, of_complement: Formula
    ) -> FloatArray:
        (beta, complement), fraction = self._betas, _fraction(x)
        if not anywhere(x > 1):
            return cast(FloatArray, of_beta(beta, fraction))
        above_one = of_complement(complement, fraction)
        return select(x > 1, above_one, of_beta(beta, fraction) if anywhere(x <= 1) else 0.0)

    def _tail_probability(self, x: FloatArray, upper: bool) -> FloatArray:
        tail = self._from_nearer_end(x, *((Beta.sf, Beta.cdf) if upper else (Beta.cdf, Beta.sf)))
        if anywhere(rounded := _is_rounded(self.a, self.b, x)):
            return select(rounded, np.exp(self._log_tail_probability(x, upper)), tail)
        return tail

    def _log_tail_probability(self, x: FloatArray, upper: bool) -> FloatArray:
        def corrected(tail: FloatArray, a: FloatArray, b: FloatArray, x: FloatArray) -> FloatArray:
            return corrected_log_tail(tail, _log_kernel(a, b, x), _shortfall(x), upper)

        methods = (Beta.logsf, Beta.logcdf) if upper else (Beta.logcdf, Beta.logsf)
        tail = self._from_nearer_end(x, *methods)
        return patch(tail, _is_rounded(self.a, self.b, x), corrected, tail, self.a, self.b, x)

    def _odds(self, q: FloatArray, of_beta: Formula, of_complement: Formula) -> FloatArray:
        beta, complement = self._betas
        fraction = of_beta(beta, q)
        rest = 1 - fraction
        if anywhere(rest < 0.1):
            rest = select(rest < 0.1, of_complement(complement, q), rest)
        return cast(FloatArray, fraction / rest)

    def _cdf(self, x: FloatArray) -> FloatArray:
        return self._tail_probability(x, False)

    def _sf(self, x: FloatArray) -> FloatArray:
        return self._tail_probability(x, True)

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return self._log_tail_probability(x, False)

    def _logsf(self, x: FloatArray) -> FloatArray:
        return self._log_tail_probability(x, True)

    def _ppf(self, q: FloatArray) -> FloatArray:
        return self._odds(q, Beta.ppf, Beta.isf)

    def _isf(self, q: FloatArray) -> FloatArray:
        return self._odds(q, Beta.isf, Beta.ppf)

    def _mean_(self) -> Values:
        return select(self.b > 1, self.a / (self.b - 1), math.inf)

    def _var_(self) -> Values:
        mean = self._mean_()
        return select(self.b > 2, mean * (1 + mean) / (self.b - 2), math.inf)

    def _skewness_(self) -> Values:
        mean, b = self._mean_(), self.b
        skewness = 2 * (1 + 2 * mean) / (b - 3) * np.sqrt((b - 2) / mean / (1 + mean))
        return select(b > 3, skewness, math.nan)

    def _excess_kurtosis_(self) -> Values:
        mean, b = self._mean_(), self.b
        weight = 5 * b - 11 + (b - 2) / mean / (1 + mean)
        return select(b > 4, 6 * weight / (b - 3) / (b - 4), math.nan)

    def _moment_(self, order: int) -> Values:
        factors = ((self.a + n) / (self.b - (n + 1)) * self._scale_ for n in range(order))
        return select(self.b > order, math.prod(factors), math.inf)

    def _entropy_(self) -> Values:
        a, b = self.a, self.b
        of_log = log_gamma_entropy(a) + log_gamma_entropy(b) - log_gamma_entropy(a + b)
        return of_log + np.log(a / b) + (digamma_deficit(b) - digamma_deficit(a))
