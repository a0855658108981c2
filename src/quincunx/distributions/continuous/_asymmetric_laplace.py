"""The asymmetric Laplace distribution."""

from __future__ import annotations

import math
from typing import Any, cast

import numpy as np

from ..._util._cases import select
from ..._util._domains import LOCATION_SCALE
from ..._util._typing import FloatArray, Values
from ...strategies import Strategy
from ...strategies._variates import Variates
from .._continuous_sampler import GENERAL, ContinuousSampler, GeneralName
from .._family_bases._directly_sampled import DirectlySampled
from .._family_bases._summarised import MODERATE_SHAPE
from .._fitting._data import Sample
from .._fitting._model import Parameters
from .._result_types import Batch, ParameterLike, RealParameter


def _lower_tail(kappa: Values, x: FloatArray) -> FloatArray:
    square = kappa * kappa
    return select(x < 0, square * np.exp(x / kappa), square - np.expm1(-kappa * x)) / (1 + square)


def _log_lower_tail(kappa: Values, x: FloatArray) -> FloatArray:
    square = kappa * kappa
    above = np.exp(-kappa * x) / (1 + square)
    right = select(
        above < 0.5, np.log1p(-above), np.log((square - np.expm1(-kappa * x)) / (1 + square))
    )
    return select(x < 0, x / kappa - np.log1p(1 / square), right)


def _quantile(kappa: Values, q: FloatArray) -> FloatArray:
    """Take the log of each tail over its side's probability: at most one of them is negative."""
    square = kappa * kappa
    # A product keeps the digits of the smaller tail, and a sum of logs those of the larger.
    left = select(q <= 0.5, np.log(q * (1 + 1 / square)), np.log(q) + np.log1p(1 / square))
    right = select(q >= 0.5, np.log((1 - q) * (1 + square)), np.log1p(-q) + np.log1p(square))
    return kappa * np.minimum(left, 0) - np.minimum(right, 0) / kappa


class AsymmetricLaplace(DirectlySampled[float, Batch], ContinuousSampler[Batch]):
    """The asymmetric Laplace distribution, scipy's ``laplace_asymmetric``.

    It joins two exponential tails of different rates at its mode, and is the likelihood behind
    quantile regression. Its standard density is proportional to ``exp(-kappa x)`` for ``x >= 0``
    and to ``exp(x / kappa)`` below 0.

    Parameters
    ----------
    kappa : float or array_like
        The asymmetry, from 1e-100 to 1e100. Above 1 the left tail is the longer.
    loc, scale : float or array_like, default 0 and 1
        The mode and the scale.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses the difference of
        two exponential variates.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(round(qx.AsymmetricLaplace(2).cdf(0), 9))
    0.8
    """

    _scipy_name = "laplace_asymmetric"
    _domains_ = {"kappa": MODERATE_SHAPE, **LOCATION_SCALE}
    _named_ = GENERAL

    kappa: RealParameter
    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        kappa: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: GeneralName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, kappa, loc, scale)

    @staticmethod
    def _direct_sample(draw: Variates, kappa: Values) -> Any:
        return draw.kernel("exponential", scale=1 / kappa) - draw.kernel("exponential", scale=kappa)

    def _logpdf(self, x: FloatArray) -> FloatArray:
        return np.minimum(x / self.kappa, -self.kappa * x) - np.log(self.kappa + 1 / self.kappa)

    def _cdf(self, x: FloatArray) -> FloatArray:
        return _lower_tail(self.kappa, x)

    def _sf(self, x: FloatArray) -> FloatArray:
        return _lower_tail(1 / self.kappa, -x)

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return _log_lower_tail(self.kappa, x)

    def _logsf(self, x: FloatArray) -> FloatArray:
        return _log_lower_tail(1 / self.kappa, -x)

    def _ppf(self, q: FloatArray) -> FloatArray:
        return _quantile(self.kappa, q)

    def _isf(self, q: FloatArray) -> FloatArray:
        return 0 - _quantile(1 / self.kappa, q)

    def _mean_(self) -> Values:
        return (1 - self.kappa) * (1 + self.kappa) / self.kappa

    def _var_(self) -> Values:
        return self.kappa**2 + self.kappa**-2

    def _skewness_(self) -> Values:
        log_kappa = np.log(self.kappa)
        size = -2 * np.expm1(-6 * abs(log_kappa)) / (1 + np.exp(-4 * abs(log_kappa))) ** 1.5
        return cast(Values, np.sign(1 - self.kappa) * size)

    def _excess_kurtosis_(self) -> Values:
        return 6 - 12 / np.square(self._var_())

    def _moment_(self, order: int) -> Values:
        # The shorter tail's part is this much smaller, in logs, than the longer tail's.
        longer = np.maximum(self.kappa, 1 / self.kappa)
        shorter = -2 * (order + 1) * abs(np.log(self.kappa))
        both = np.sign(self.kappa - 1) * np.expm1(shorter) if order % 2 else 1 + np.exp(shorter)
        size = np.exp(math.lgamma(order + 1) + order * np.log(longer * self._scale_))
        return select(both == 0, 0.0, size * both / (1 + longer**-2))

    def _entropy_(self) -> Values:
        return 1 + np.log(self.kappa + 1 / self.kappa)

    @classmethod
    def _fit_exactly_(cls, sample: Sample, fixed: Parameters) -> Parameters | None:
        """Try each observation as `loc`, given which the rest is explicit (Kotz et al., 2001)."""
        if "scale" in fixed and "kappa" not in fixed:
            return None
        if "loc" in fixed:
            locs = np.array([fixed["loc"]])
            above, below = (
                np.array([sample.sum(np.maximum(side * (sample.values - locs), 0))])
                for side in (1, -1)
            )
        else:
            locs, counts = sample.distinct.values, sample.distinct.counts
            gaps = np.diff(locs)
            below = np.append(0, np.cumsum(np.cumsum(counts)[:-1] * gaps))
            above = np.append(0, np.cumsum(np.cumsum(counts[::-1])[:-1] * gaps[::-1]))[::-1]
        if kappa := fixed.get("kappa"):
            best = np.argmin(kappa * above + below / kappa)
        else:
            best = np.argmin(np.sqrt(above) + np.sqrt(below))
            # At the least or greatest value the limit is exponential, and this member is as likely.
            kappa = np.clip((below[best] / above[best]) ** 0.25, 1e-9, 1e9)
        scale = (kappa * above[best] + below[best] / kappa) / sample.total
        return {"kappa": kappa, "loc": locs[best], "scale": scale}

    @classmethod
    def _fit_has_cusp_(cls, values: Parameters) -> bool:
        return True
