"""The F distribution."""

from __future__ import annotations

import math

import numpy as np

from ..._util._cases import select
from ..._util._domains import LOCATION_SCALE, Domain
from ..._util._typing import FloatArray, Values
from ...special._gamma_moments import log_gamma_entropy
from ...special._saddle_point import digamma_deficit
from ...special._variance_ratio import (
    log_ratio_density,
    log_ratio_tail,
    ratio_quantile,
    ratio_tail,
)
from ...strategies import Strategy
from .._continuous_sampler import GENERAL, ContinuousSampler, GeneralName
from .._result_types import Batch, ParameterLike, RealParameter

# Beyond these, the ratio or the product of the two would leave the range of floats.
_DEGREES = Domain("positive, from 1e-100 to 1e100", 1e-100, 1e100)


class F(ContinuousSampler[Batch]):
    """The F distribution of Fisher and Snedecor, scipy's ``f``.

    It is the distribution of the ratio of two independent chi-square variables, each divided by its
    degrees of freedom. Its standard density is proportional to
    ``x**(dfn / 2 - 1) (dfd + dfn x)**(-(dfn + dfd) / 2)`` for ``x > 0``. A moment that diverges is
    infinite, and a skewness or kurtosis that does not exist is NaN. With `dfn` or `dfd` below about
    0.06, some of the probability lies outside the range of floats, and those draws are 0 or
    infinite.

    Parameters
    ----------
    dfn, dfd : float or array_like
        The degrees of freedom of the numerator and of the denominator, from 1e-100 to 1e100.
    loc, scale : float or array_like, default 0 and 1
        The location and the scale.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses a ratio of gamma
        variates. The gamma variates come from the method of Marsaglia and Tsang.

    Notes
    -----
    NumPy's ``f(dfnum, dfden)`` is ``F(dfnum, dfden)``.
    R's ``rf(df1, df2)`` is ``F(df1, df2)``.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(round(qx.F(3, 20).isf(0.05), 4))
    3.0984
    """

    _scipy_name = "f"
    _domains_ = {"dfn": _DEGREES, "dfd": _DEGREES, **LOCATION_SCALE}
    _named_ = GENERAL
    _kernel_ = "f"

    dfn: RealParameter
    dfd: RealParameter
    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        dfn: ParameterLike[Batch],
        dfd: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: GeneralName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, dfn, dfd, loc, scale)

    def _support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _logpdf(self, x: FloatArray) -> FloatArray:
        return log_ratio_density(self.dfn / 2, self.dfd / 2, x)

    def _cdf(self, x: FloatArray) -> FloatArray:
        return ratio_tail(self.dfn / 2, self.dfd / 2, x, False)

    def _sf(self, x: FloatArray) -> FloatArray:
        return ratio_tail(self.dfn / 2, self.dfd / 2, x, True)

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return log_ratio_tail(self.dfn / 2, self.dfd / 2, x, False)

    def _logsf(self, x: FloatArray) -> FloatArray:
        return log_ratio_tail(self.dfn / 2, self.dfd / 2, x, True)

    def _ppf(self, q: FloatArray) -> FloatArray:
        return ratio_quantile(self.dfn / 2, self.dfd / 2, q, False)

    def _isf(self, q: FloatArray) -> FloatArray:
        return ratio_quantile(self.dfn / 2, self.dfd / 2, q, True)

    def _mean_(self) -> Values:
        return select(self.dfd > 2, self.dfd / (self.dfd - 2), math.inf)

    def _var_(self) -> Values:
        relative = 2 * (1 + self._df_ratio()) / (self.dfd - 4)
        return select(self.dfd > 4, relative * np.square(self._mean_()), math.inf)

    def _skewness_(self) -> Values:
        ratio, dfd = self._df_ratio(), self.dfd
        skewness = (2 + ratio) / (dfd - 6) * np.sqrt(8 * (dfd - 4) / (1 + ratio))
        return select(dfd > 6, skewness, math.nan)

    def _excess_kurtosis_(self) -> Values:
        ratio, dfd = self._df_ratio(), self.dfd
        weight = 5 * dfd - 22 + (dfd - 4) * ratio * (ratio / (1 + ratio))
        return select(dfd > 8, 12 * weight / (dfd - 6) / (dfd - 8), math.nan)

    def _moment_(self, order: int) -> Values:
        factors = (
            (1 + 2 * n / self.dfn) * (self.dfd / (self.dfd - 2 * (n + 1))) * self._scale_
            for n in range(order)
        )
        return select(self.dfd > 2 * order, math.prod(factors), math.inf)

    def _entropy_(self) -> Values:
        a, b = self.dfn / 2, self.dfd / 2
        of_log = log_gamma_entropy(a) + log_gamma_entropy(b) - log_gamma_entropy(a + b)
        return of_log + (digamma_deficit(b) - digamma_deficit(a))

    def _df_ratio(self) -> Values:
        return (self.dfd - 2) / self.dfn
