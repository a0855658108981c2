"""The binomial distribution."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import cast

import numpy as np
import scipy

from ..._util._cases import either, select
from ..._util._domains import CLOSED_UNIT_INTERVAL, COUNT, SHIFT
from ..._util._typing import FloatArray, Values
from ...special._incomplete_beta import beta_tail, log_beta_tail
from ...special._saddle_point import log_beta_kernel
from ...strategies import Strategy
from .._fitting._data import Sample
from .._fitting._exact import above_loc
from .._fitting._model import Parameters
from .._result_types import Batch, IntegerParameter, ParameterLike, RealParameter
from ._counting import COUNT_STRATEGIES, CountingFamily, CountStrategyName


def _boundary_logpmf(k: FloatArray, n: FloatArray, p: FloatArray) -> FloatArray:
    return cast(FloatArray, scipy.special.xlogy(k, p) + scipy.special.xlog1py(n - k, -p))


def _saddle_point_logpmf(k: FloatArray, n: FloatArray, p: FloatArray) -> FloatArray:
    return log_beta_kernel(k, n - k, p) + np.log(1 / k + 1 / (n - k))


class Binomial(CountingFamily[Batch]):
    """The binomial distribution, scipy's ``binom``.

    It describes the number of successes in `n` independent trials. Its pmf is
    ``comb(n, k) p**k (1 - p)**(n - k)`` for k = 0, ..., n.

    Parameters
    ----------
    n : float or array_like
        The number of trials: an integer that a float64 holds exactly.
    p : float or array_like
        The probability of success in each trial.
    loc : int or array_like, default 0
        An integer added to every outcome.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses Walker's alias
        method for large samples, and otherwise sequential search below a mean of 10 and Hormann's
        transformed rejection above.

    Notes
    -----
    NumPy's ``binomial(n, p)`` is ``Binomial(n, p)``.
    R's ``rbinom(size, prob)`` is ``Binomial(size, prob)``.

    References
    ----------
    W. Hormann, "The generation of binomial random variates" (1993).

    Examples
    --------
    >>> import quincunx as qx
    >>> print(qx.Binomial(10000, 4e-5).isf(1e-20))
    16.0
    """

    _scipy_name = "binom"
    _domains_ = {"n": COUNT, "p": CLOSED_UNIT_INTERVAL, "loc": SHIFT}
    _named_ = COUNT_STRATEGIES
    _kernel_ = "binomial"

    n: IntegerParameter
    p: RealParameter
    loc: IntegerParameter

    def __init__(
        self,
        n: ParameterLike[Batch],
        p: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0,
        *,
        strategy: CountStrategyName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, n, p, loc)

    @property
    def _trials(self) -> FloatArray:
        return self._shapes_[0]

    def _support(self) -> tuple[Values, Values]:
        return 0.0, self._trials

    def _last_with_mass_(self) -> Values:
        return select(self.p > 0, self._trials, 0.0)

    def _logpmf(self, k: FloatArray) -> FloatArray:
        on_boundary = (k == 0) | (k == self._trials) | (self.p == 0) | (self.p == 1)
        return either(on_boundary, _boundary_logpmf, _saddle_point_logpmf, k, self._trials, self.p)

    def _cdf(self, x: FloatArray) -> FloatArray:
        return beta_tail(x + 1, self._trials - x, self.p, True)

    def _sf(self, x: FloatArray) -> FloatArray:
        return beta_tail(x + 1, self._trials - x, self.p, False)

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return log_beta_tail(x + 1, self._trials - x, self.p, True)

    def _logsf(self, x: FloatArray) -> FloatArray:
        return log_beta_tail(x + 1, self._trials - x, self.p, False)

    def _mean_(self) -> Values:
        return self._trials * self.p

    def _var_(self) -> Values:
        return self._trials * self.p * (1 - self.p)

    def _excess_kurtosis_(self) -> Values:
        return (1 - 6 * self.p * (1 - self.p)) / self._var_()

    def _scalar_entropy(self) -> Values:
        # Counting the rarer outcome keeps the sum among numbers that a float holds exactly.
        return Binomial(self.n, 1 - self.p).entropy() if self.p > 0.5 else super()._scalar_entropy()

    def _third_cumulant_ratio(self) -> Values:
        return 1 - 2 * self.p

    def _factorial_moment_ratio(self, n: int) -> Values:
        return np.maximum(self._trials - (n - 1), 0) * self.p

    def _pmf_ratio(self, k: FloatArray) -> FloatArray:
        return (self._trials - k + 1) / k * (self.p / (1 - self.p))

    def _approximate_logpmf(self, k: float) -> float:
        n, p = float(self.n), float(self.p)
        log_comb = math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)
        return log_comb + k * math.log(p) + (n - k) * math.log1p(-p)

    @classmethod
    def _fit_exactly_(cls, sample: Sample, fixed: Parameters) -> Parameters | None:
        if "n" not in fixed:
            return None
        return {"p": above_loc(sample, fixed).mean() / max(fixed["n"], 1)}

    @classmethod
    def _fit_starts_(cls, sample: Sample, fixed: Parameters) -> Iterable[Parameters]:
        mean, least = sample.mean(), max(sample.greatest, 1)
        by_moments = mean / max(1 - sample.variance() / mean, 0.01) if mean else 1
        if "p" in fixed:
            by_moments = mean / (fixed["p"] or 1)
        for n in (
            [fixed["n"]] if "n" in fixed else [least, least + 1, max(round(by_moments), least)]
        ):
            yield {"n": n, "p": np.clip(mean / max(n, 1), 1e-300, 1 - 1e-9)}
