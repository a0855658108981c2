"""The chi-square distribution."""

from __future__ import annotations

import math

import numpy as np

from ..._util._cases import select
from ..._util._domains import LOCATION_SCALE, SHAPE
from ..._util._typing import FloatArray, Values
from ...special._incomplete_gamma import gamma_quantile, gamma_tail, log_gamma_tail
from ...special._saddle_point import gamma_entropy, log_gamma_density
from ...strategies import Strategy
from .._continuous_sampler import GENERAL, ContinuousSampler, GeneralName
from .._fitting._data import Sample
from .._fitting._exact import above_loc, gamma_shape
from .._fitting._model import Parameters
from .._result_types import Batch, ParameterLike, RealParameter


def halved(x: FloatArray) -> FloatArray:
    """Halve `x` without underflow to 0: for a tiny `df`, most probability lies in between."""
    return select(x == math.ulp(0.0), x, x / 2)


class ChiSquared(ContinuousSampler[Batch]):
    """The chi-square distribution, scipy's ``chi2``.

    For an integer `df` it is the distribution of the sum of `df` squared standard normal variables.
    Its standard density is proportional to ``x**(df / 2 - 1) exp(-x / 2)`` for ``x > 0``. With `df`
    below about 0.06, some of the probability lies below the smallest positive float, and those
    draws are 0.

    Parameters
    ----------
    df : float or array_like
        The degrees of freedom.
    loc, scale : float or array_like, default 0 and 1
        The location and the scale.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses twice a gamma
        variate. The gamma variates come from the method of Marsaglia and Tsang.

    Notes
    -----
    NumPy's ``chisquare(df)`` is ``ChiSquared(df)``.
    R's ``rchisq(df)`` is ``ChiSquared(df)``.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(round(qx.ChiSquared(9).cdf(1.30), 4))
    0.0016
    """

    _scipy_name = "chi2"
    _domains_ = {"df": SHAPE, **LOCATION_SCALE}
    _named_ = GENERAL
    _kernel_ = "chi-squared"

    df: RealParameter
    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        df: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: GeneralName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, df, loc, scale)

    def _support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _logpdf(self, x: FloatArray) -> FloatArray:
        return log_gamma_density(self.df / 2, halved(x)) - math.log(2)

    def _cdf(self, x: FloatArray) -> FloatArray:
        return gamma_tail(self.df / 2, halved(x), False)

    def _sf(self, x: FloatArray) -> FloatArray:
        return gamma_tail(self.df / 2, halved(x), True)

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return log_gamma_tail(self.df / 2, halved(x), False)

    def _logsf(self, x: FloatArray) -> FloatArray:
        return log_gamma_tail(self.df / 2, halved(x), True)

    def _ppf(self, q: FloatArray) -> FloatArray:
        return 2 * gamma_quantile(self.df / 2, q, False)

    def _isf(self, q: FloatArray) -> FloatArray:
        return 2 * gamma_quantile(self.df / 2, q, True)

    def _mean_(self) -> Values:
        return self.df

    def _var_(self) -> Values:
        return 2 * self.df

    def _skewness_(self) -> Values:
        return np.sqrt(8 / self.df)

    def _excess_kurtosis_(self) -> Values:
        return 12 / self.df

    def _moment_(self, order: int) -> Values:
        return math.prod((self.df + 2 * n) * self._scale_ for n in range(order))

    def _entropy_(self) -> Values:
        return gamma_entropy(self.df / 2) + math.log(2)

    @classmethod
    def _fit_exactly_(cls, sample: Sample, fixed: Parameters) -> Parameters | None:
        if "scale" in fixed:
            return None
        x = above_loc(sample, fixed)
        df = fixed.get("df") or 2 * gamma_shape(x)
        return {"df": df, "scale": x.mean() / df}
