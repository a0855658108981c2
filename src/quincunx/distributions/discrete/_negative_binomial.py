"""The negative binomial distribution."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from ..._util._cases import anywhere, either, ignore_fp_errors, select
from ..._util._domains import SHAPE, SHIFT
from ..._util._typing import FloatArray, Values
from ...special._incomplete_beta import beta_tail, log_beta_tail
from ...special._saddle_point import gamma_entropy, log_beta_kernel
from ...strategies import Strategy
from .._fitting._data import Sample
from .._fitting._exact import above_loc
from .._fitting._model import Parameters
from .._result_types import Batch, IntegerParameter, ParameterLike, RealParameter
from .._tabulated import LOG_NEGLIGIBLE, TableName
from ._counting import CountingFamily
from ._shared import SUCCESS

# For p below this and n >= 1, the distribution equals a scaled gamma to within rounding.
_GAMMA_LIMIT = 1e-30


def _boundary_logpmf(k: FloatArray, n: FloatArray, p: FloatArray) -> FloatArray:
    return select(k == 0, n * np.log(p), np.float64(-math.inf))


def _saddle_point_logpmf(k: FloatArray, n: FloatArray, p: FloatArray) -> FloatArray:
    return log_beta_kernel(n, k, p) - np.log(k)


class NegativeBinomial(CountingFamily[Batch]):
    """The negative binomial distribution, scipy's ``nbinom``.

    It describes the number of failures before the `n`-th success, and is the usual model for
    overdispersed counts. Its pmf is ``comb(k + n - 1, k) p**n (1 - p)**k`` for k = 0, 1, ...
    Drawing raises an error if a draw might not fit in an int64.

    Parameters
    ----------
    n : float or array_like
        The number of successes: positive, and not necessarily an integer.
    p : float or array_like
        The probability of success in each trial.
    loc : int or array_like, default 0
        An integer added to every outcome.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses Walker's alias
        method for large samples, and otherwise a gamma-Poisson mixture.

    Notes
    -----
    NumPy's ``negative_binomial(n, p)`` is ``NegativeBinomial(n, p)``.
    R's ``rnbinom(size, prob)`` is ``NegativeBinomial(size, prob)``.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(*qx.NegativeBinomial(2.5, 0.5).stats("mv"))
    2.5 5.0
    """

    _scipy_name = "nbinom"
    _fit_profiled_ = ("p",)
    _checked_before_drawing = True
    _domains_ = {"n": SHAPE, "p": SUCCESS, "loc": SHIFT}
    _kernel_ = "negative-binomial"
    # The kernel's own limit on the gamma.
    _ceiling = 2.0**63 - 2.0**51

    n: RealParameter
    p: RealParameter
    loc: IntegerParameter

    def __init__(
        self,
        n: ParameterLike[Batch],
        p: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0,
        *,
        strategy: TableName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, n, p, loc)

    def _last_with_mass_(self) -> Values:
        return select(self.p < 1, math.inf, 0.0)

    def _logpmf(self, k: FloatArray) -> FloatArray:
        on_boundary = (k == 0) | (self.p == 1)
        return either(on_boundary, _boundary_logpmf, _saddle_point_logpmf, k, self.n, self.p)

    def _cdf(self, x: FloatArray) -> FloatArray:
        return beta_tail(self.n, x + 1, self.p, False)

    def _sf(self, x: FloatArray) -> FloatArray:
        return beta_tail(self.n, x + 1, self.p, True)

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return log_beta_tail(self.n, x + 1, self.p, False)

    def _logsf(self, x: FloatArray) -> FloatArray:
        return log_beta_tail(self.n, x + 1, self.p, True)

    def _mean_(self) -> Values:
        return self.n * (1 - self.p) / self.p

    def _var_(self) -> Values:
        return self._mean_() / self.p

    def _std_(self) -> Values:
        return np.sqrt(self.n * (1 - self.p)) / self.p

    def _skewness_(self) -> Values:
        return (2 - self.p) / np.sqrt(self.n * (1 - self.p))

    def _excess_kurtosis_(self) -> Values:
        return (6 + self.p * self.p / (1 - self.p)) / self.n

    def _scalar_entropy(self) -> Values:
        if self.p < _GAMMA_LIMIT and self.n >= 1:
            return gamma_entropy(self.n) - np.log(self.p)
        return super()._scalar_entropy()

    def _third_cumulant_ratio(self) -> Values:
        return (2 - self.p) / self.p

    def _factorial_moment_ratio(self, n: int) -> Values:
        return (self.n + (n - 1)) * (1 - self.p) / self.p

    def _pmf_ratio(self, k: FloatArray) -> FloatArray:
        return (self.n + (k - 1)) / k * (1 - self.p)

    @staticmethod
    def _shapes_agree(n: float, p: float) -> bool:
        return n + 1 <= p * 2.0**50

    def _may_overflow(self) -> bool:
        return anywhere(self.n + 1 > self.p * 2.0**50)

    @ignore_fp_errors
    def _extent_(self) -> tuple[Values, Values]:
        # Bernstein's inequality: the lower tail is lighter than the normal's, and the upper than
        # that of a gamma with scale 1 / p.
        mean, radius = self._mean_(), math.sqrt(2 * LOG_NEGLIGIBLE) * self._std_()
        return mean - radius, mean + radius + LOG_NEGLIGIBLE / self.p

    @classmethod
    def _fit_exactly_(cls, sample: Sample, fixed: Parameters) -> Parameters | None:
        mean = above_loc(sample, fixed).mean()
        if "n" in fixed or not mean:
            return {"n": (n := fixed.get("n", 1.0)), "p": n / (n + mean)}
        return None

    @classmethod
    def _fit_starts_(cls, sample: Sample, fixed: Parameters) -> Iterable[Parameters]:
        mean = max(sample.mean(), 1e-9)
        for n in 1.0, mean / max(sample.variance() / mean - 1, 0.01):
            yield {"n": n, "p": fixed.get("n", n) / (fixed.get("n", n) + mean)}
