"""The chi-square law."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from ..._util._cases import select
from ..._util._domains import LOCATION_SCALE, SHAPE
from ..._util._typing import FloatArray, Values
from ...special._gamma_density import log_gamma_density
from ...special._incomplete_gamma import gamma_quantile, gamma_tail, log_gamma_tail
from ...special._saddle_point import gamma_entropy
from ...strategies import Strategy
from .._continuous_sampler import GENERAL, ContinuousSampler, GeneralName


def halved(x: FloatArray) -> FloatArray:
    """Halve a point, but not to zero: with few degrees of freedom, most mass lies in between."""
    return select(x == math.ulp(0.0), x, x / 2)


class ChiSquared(ContinuousSampler):
    """The chi-square law, scipy's ``chi2``.

    In standard form it is twice a gamma of shape ``df / 2``: for a whole `df`, the sum of that many
    squared standard normals. With `df` below about 0.06, some of the mass lies under the least
    float, and those draws are 0.

    Parameters
    ----------
    df : float or array_like
        The degrees of freedom.
    loc, scale : float or array_like, default 0 and 1
        The shift and the stretch.
    strategy : str or Strategy
        ``"auto"`` doubles a Marsaglia-Tsang gamma.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(round(qx.ChiSquared(9).cdf(1.30), 4))
    0.0016
    """

    _scipy_name = "chi2"
    _domains = {"df": SHAPE, **LOCATION_SCALE}
    _named = GENERAL
    _kernel = "chi-squared"

    df: Values
    loc: Values
    scale: Values

    def __init__(
        self,
        df: ArrayLike,
        loc: ArrayLike = 0.0,
        scale: ArrayLike = 1.0,
        *,
        strategy: GeneralName | Strategy = "auto",
    ) -> None:
        self._bind(strategy, df, loc, scale)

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

    def _mean(self) -> Values:
        return self.df

    def _var(self) -> Values:
        return 2 * self.df

    def _skewness(self) -> Values:
        return np.sqrt(8 / self.df)

    def _excess_kurtosis(self) -> Values:
        return 12 / self.df

    def _moment(self, order: int) -> Values:
        return math.prod((self.df + 2 * n) * self._scale for n in range(order))

    def _entropy(self) -> Values:
        return gamma_entropy(self.df / 2) + math.log(2)
