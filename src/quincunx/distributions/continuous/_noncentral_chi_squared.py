"""The noncentral chi-square distribution."""

from __future__ import annotations

import math

import numpy as np

from ..._util._domains import LOCATION_SCALE, SHAPE, Domain
from ..._util._typing import FloatArray, Values
from ...special._noncentral_gamma import (
    log_noncentral_density,
    log_noncentral_tail,
    noncentral_entropy,
    noncentral_quantile,
)
from ...strategies import Strategy
from .._continuous_sampler import GENERAL, ContinuousSampler, GeneralName
from .._result_types import Batch, ParameterLike, RealParameter
from ._chi_squared import halved

_NONCENTRALITY = Domain("from 0 to 1e300", 0.0, 1e300)


class NoncentralChiSquared(ContinuousSampler[Batch]):
    """The noncentral chi-square distribution, scipy's ``ncx2``.

    For an integer `df` it is the distribution of the sum of `df` squared normal variables of unit
    variance, whose squared means add up to `nc`. Its standard density is a mixture of chi-square
    densities with ``df + 2 N`` degrees of freedom, where ``N`` is Poisson with mean ``nc / 2``.
    With `df` below about 0.06, some of the probability lies below the smallest positive float, and
    those draws are 0.

    Parameters
    ----------
    df : float or array_like
        The degrees of freedom.
    nc : float or array_like
        The noncentrality, at most 1e300. Zero gives the chi-square.
    loc, scale : float or array_like, default 0 and 1
        The location and the scale.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses a chi-square variate
        plus the square of a shifted normal. For a `df` of 1 or less, an exponential variate first
        decides whether ``N`` is 0. Both methods are exact, need no set-up, and cost the same at any
        `nc`.

    Notes
    -----
    NumPy's ``noncentral_chisquare(df, nonc)`` is ``NoncentralChiSquared(df, nonc)``.
    R's ``rchisq(df, ncp)`` is ``NoncentralChiSquared(df, ncp)``.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(*qx.NoncentralChiSquared(0.5, 3).stats())
    3.5 13.0
    """

    _scipy_name = "ncx2"
    _domains_ = {"df": SHAPE, "nc": _NONCENTRALITY, **LOCATION_SCALE}
    _named_ = GENERAL
    _kernel_ = "noncentral-chi-squared"

    df: RealParameter
    nc: RealParameter
    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        df: ParameterLike[Batch],
        nc: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: GeneralName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, df, nc, loc, scale)

    def _support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _logpdf(self, x: FloatArray) -> FloatArray:
        return log_noncentral_density(self.df / 2, self.nc / 2, halved(x)) - math.log(2)

    def _cdf(self, x: FloatArray) -> FloatArray:
        return np.exp(self._logcdf(x))

    def _sf(self, x: FloatArray) -> FloatArray:
        return np.exp(self._logsf(x))

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return log_noncentral_tail(self.df / 2, self.nc / 2, halved(x), False)

    def _logsf(self, x: FloatArray) -> FloatArray:
        return log_noncentral_tail(self.df / 2, self.nc / 2, halved(x), True)

    def _ppf(self, q: FloatArray) -> FloatArray:
        return 2 * noncentral_quantile(self.df / 2, self.nc / 2, q, False)

    def _isf(self, q: FloatArray) -> FloatArray:
        return 2 * noncentral_quantile(self.df / 2, self.nc / 2, q, True)

    def _mean_(self) -> Values:
        return self.df + self.nc

    def _var_(self) -> Values:
        return 2 * (self.df + 2 * self.nc)

    def _skewness_(self) -> Values:
        return 8 * (self.df + 3 * self.nc) / self._var_() / self._std_()

    def _excess_kurtosis_(self) -> Values:
        return 48 * (self.df + 4 * self.nc) / self._var_() / self._var_()

    def _moment_(self, order: int) -> Values:
        # Horner's rule on the sum over n of comb(order, n) nc**n (df + 2 n) (df + 2 n + 2) ...
        total: Values = 1.0
        term: Values = 1.0
        for n in range(order):
            term = term * (self.nc * self._scale_ * (order - n) / (n + 1))
            total = total * ((self.df + 2 * n) * self._scale_) + term
        return total

    def _entropy_(self) -> Values:
        halves = np.vectorize(noncentral_entropy, otypes=[np.float64])(self.df / 2, self.nc / 2)
        return halves + math.log(2)  # type: ignore[no-any-return]
