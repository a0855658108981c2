"""The Poisson distribution."""

from __future__ import annotations

import math

import numpy as np
import scipy

from ..._util._cases import either, select
from ..._util._domains import NON_NEGATIVE, SHIFT
from ..._util._typing import FloatArray, Values
from ...special._incomplete_gamma import gamma_tail, log_gamma_tail
from ...special._saddle_point import LARGE, log_gamma_kernel
from ...strategies import Strategy
from .._fitting._data import Sample
from .._fitting._exact import above_loc
from .._fitting._model import Parameters
from .._result_types import Batch, IntegerParameter, ParameterLike, RealParameter
from ._counting import COUNT_STRATEGIES, CountingFamily, CountStrategyName


def _direct_logpmf(k: FloatArray, mu: FloatArray) -> FloatArray:
    return scipy.special.xlogy(k, mu) - mu - scipy.special.gammaln(k + 1)


def _saddle_point_logpmf(k: FloatArray, mu: FloatArray) -> FloatArray:
    return log_gamma_kernel(k, mu) - np.log(k)


class Poisson(CountingFamily[Batch]):
    """The Poisson distribution, scipy's ``poisson``.

    It describes the number of events that occur independently at a constant rate. Its pmf is
    ``mu**k exp(-mu) / k!`` for k = 0, 1, ... Draws are exact integers while they fit in an int64,
    which is up to a mean of about 9.2e18.

    Parameters
    ----------
    mu : float or array_like
        The mean.
    loc : int or array_like, default 0
        An integer added to every outcome.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses Walker's alias
        method for large samples, and otherwise sequential search below a mean of 10 and Hormann's
        transformed rejection above.

    Notes
    -----
    NumPy's ``poisson(lam)`` is ``Poisson(lam)``.
    R's ``rpois(lambda)`` is ``Poisson(lambda)``.

    References
    ----------
    W. Hormann, "The transformed rejection method for generating Poisson random variables" (1993).

    Examples
    --------
    >>> import quincunx as qx
    >>> print(round(qx.Poisson(5e15).logpmf(5e15), 9))
    -18.993045687
    """

    _scipy_name = "poisson"
    _domains_ = {"mu": NON_NEGATIVE, "loc": SHIFT}
    _named_ = COUNT_STRATEGIES
    _kernel_ = "poisson"

    mu: RealParameter
    loc: IntegerParameter

    def __init__(
        self,
        mu: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0,
        *,
        strategy: CountStrategyName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, mu, loc)

    def _last_with_mass_(self) -> Values:
        return select(self.mu > 0, math.inf, 0.0)

    def _logpmf(self, k: FloatArray) -> FloatArray:
        return either(
            (k < LARGE) | (self.mu == 0), _direct_logpmf, _saddle_point_logpmf, k, self.mu
        )

    def _cdf(self, x: FloatArray) -> FloatArray:
        return gamma_tail(x + 1, self.mu, True)

    def _sf(self, x: FloatArray) -> FloatArray:
        return gamma_tail(x + 1, self.mu, False)

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return log_gamma_tail(x + 1, self.mu, True)

    def _logsf(self, x: FloatArray) -> FloatArray:
        return log_gamma_tail(x + 1, self.mu, False)

    def _mean_(self) -> Values:
        return self.mu

    def _var_(self) -> Values:
        return self.mu

    def _excess_kurtosis_(self) -> Values:
        return 1 / self.mu

    def _third_cumulant_ratio(self) -> Values:
        return 1.0

    def _factorial_moment_ratio(self, n: int) -> Values:
        return self.mu

    def _pmf_ratio(self, k: FloatArray) -> FloatArray:
        return self.mu / k

    def _approximate_logpmf(self, k: float) -> float:
        mu = float(self.mu)
        return k * math.log(mu) - mu - math.lgamma(k + 1)

    @classmethod
    def _fit_exactly_(cls, sample: Sample, fixed: Parameters) -> Parameters | None:
        return {"mu": above_loc(sample, fixed).mean()}
