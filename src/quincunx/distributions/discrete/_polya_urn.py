"""The base class of the beta-binomial and the negative hypergeometric, which is a case of it."""

from __future__ import annotations

import math
from abc import abstractmethod
from typing import Any, cast

import numpy as np
import scipy

from ..._numerics._log_space import log_one_minus_exp
from ..._util._cases import Condition, anywhere, ignore_fp_errors, patch, select
from ..._util._typing import BoolArray, FloatArray, Values
from ...special._beta_binomial import Outcome, beta_binomial_entropy, log_smaller_tail
from ...strategies import Strategy
from ...strategies._base import MassTable
from ...strategies._variates import Variates
from .._family_bases._directly_sampled import DIRECT, DirectlySampled
from .._result_types import Batch
from .._tabulated import ALIAS, LOG_NEGLIGIBLE
from ._recurrent import RecurrentFamily

# With more trials, the rounding of a beta variate near 1 would show in the draws.
_MANY_TRIALS = 2.0**24
# With more trials, a search from the rough quantile would take many costly steps.
_FEW_TRIALS, _NEWTON_STEPS = 512, 8


def beta_binomial_draws(draw: Variates, n: Any, a: Any, b: Any) -> Any:
    """Draw a binomial whose probability is a beta variate."""
    if not anywhere(n > _MANY_TRIALS):
        return draw.kernel("binomial", n, draw.kernel("beta", a, b))
    log_odds = draw.log_gamma(a) - draw.log_gamma(b)
    rarer = draw.kernel("binomial", n, scipy.special.expit(-abs(log_odds)))
    return select(log_odds > 0, n.astype(np.int64) - rarer, rarer)


def _logpmf_from_complement(k: FloatArray, n: FloatArray, a: FloatArray, b: FloatArray) -> Values:
    """Compute the log of a probability near 1, which can only be that of 0 or of `n`."""
    return log_one_minus_exp(log_smaller_tail(Outcome.at(0 * k, n, *_ordered(k == 0, a, b)))[0])


def _ordered(keep: Condition, a: FloatArray, b: FloatArray) -> tuple[FloatArray, FloatArray]:
    return select(keep, a, b), select(keep, b, a)


class PolyaUrn(DirectlySampled[int, Batch], RecurrentFamily[Batch]):
    """The number of successes in `n` trials that share one beta-distributed probability."""

    @property
    @abstractmethod
    def _urn(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The number of trials, and the two shapes of the beta distribution."""

    def _logpmf(self, k: FloatArray) -> FloatArray:
        n, a, b = self._urn
        logs = select(k > n, np.float64(-math.inf), Outcome.at(np.minimum(k, n), n, a, b).log_pmf())
        near_one = (logs > -0.1) & (n > 0)
        return patch(select(k + n == 0, 0.0, logs), near_one, _logpmf_from_complement, k, n, a, b)

    def _log_smaller_tail(self, x: FloatArray) -> tuple[FloatArray, BoolArray]:
        n, a, b = self._urn
        beyond = x >= n
        logarithm, upper = log_smaller_tail(
            Outcome.at(select(beyond, 0 * x, x), np.maximum(n, 1), a, b)
        )
        # Exactly, or the median of a symmetric distribution could be one too high.
        logarithm = select((a == b) & (n - 2 * x == 1), -np.log(2), logarithm)
        return select(beyond, np.float64(-math.inf), logarithm), upper | beyond

    def _one_tail(self, x: FloatArray, upper: bool) -> FloatArray:
        logarithm, is_upper = self._log_smaller_tail(x)
        tail = select(is_upper == upper, np.exp(logarithm), -np.expm1(logarithm))
        # The quantiles of the uniform case must be right at ties too.
        n, a, b = self._urn
        return select((a == 1) & (b == 1) & (x < n), (n - x if upper else x + 1) / (n + 1), tail)

    def _cdf(self, x: FloatArray) -> FloatArray:
        return self._one_tail(x, False)

    def _sf(self, x: FloatArray) -> FloatArray:
        return self._one_tail(x, True)

    def _logcdf(self, x: FloatArray) -> FloatArray:
        logarithm, upper = self._log_smaller_tail(x)
        return select(upper, log_one_minus_exp(logarithm), logarithm)

    def _logsf(self, x: FloatArray) -> FloatArray:
        logarithm, upper = self._log_smaller_tail(x)
        return select(upper, logarithm, log_one_minus_exp(logarithm))

    def _last_with_mass_(self) -> Values:
        return self._urn[0]

    def _guess_(self, q: FloatArray, upper: bool) -> FloatArray:
        """Refine the rough quantile of a wide distribution by Newton's method, on the logit."""
        k, n = self._rough_quantile(q, upper), self._urn[0]
        in_upper, level = (q > 0.5) != upper, np.log(np.minimum(q, 1 - q))
        for _ in range(_NEWTON_STEPS if anywhere(n > _FEW_TRIALS) else 0):
            k = np.maximum(np.minimum(k, n - np.maximum(np.spacing(n), 1)), 0)
            logarithm, is_upper = self._log_smaller_tail(k)
            tail = select(is_upper == in_upper, logarithm, log_one_minus_exp(logarithm))
            log_pmf = Outcome.at(k, *self._urn).log_pmf()
            change = select(in_upper, tail - level, level - tail) * np.exp(tail - log_pmf)
            x, y = k + 1, n - k
            step = np.clip(np.nan_to_num(change * (1 / x + 1 / y)), -50, 50)
            move = np.nan_to_num(x * y * np.expm1(step) / (x * np.exp(step) + y))
            k = np.rint(k + move)
            if not anywhere(abs(move) > 2 + 1e-13 * x):
                break
        return np.clip(k, 0, n) + 0.0

    def _rough_quantile(self, q: FloatArray, upper: bool) -> FloatArray:
        """Take the quantile of the beta, or the normal, with the same mean and variance."""
        n, a, b = self._urn
        shrinkage = np.maximum(n - 1, 1) / (n + a + b)
        near, far = (np.clip(shape * shrinkage, 1e-3, 1e18) for shape in _ordered(not upper, a, b))
        is_normal = np.minimum(near, far) > 1e4
        from_end = (n + 1) * scipy.special.betaincinv(select(is_normal, 1.0, near), far, q) - 0.5
        offset = self._std_() * scipy.special.ndtri(q)
        normal, beta = (
            (self._mean_() - offset, n - from_end) if upper else (self._mean_() + offset, from_end)
        )
        return cast(FloatArray, np.fmin(np.fmax(np.rint(select(is_normal, normal, beta)), 0), n))

    def _mean_(self) -> Values:
        return self._factorial_moment_ratio(1)

    def _var_(self) -> Values:
        n, a, b = self._urn
        return n * (a / (a + b)) * (b / (a + b)) * ((a + b + n) / (a + b + 1))

    def _skewness_(self) -> Values:
        n, a, b = self._urn
        skewness = (b - a) / (a + b) * ((a + b + 2 * n) / (a + b + 2)) / self._std_()
        return select(n > 0, skewness, math.nan)

    def _excess_kurtosis_(self) -> Values:
        n, a, b = self._urn
        s = a + b
        pq = (a / s) * (b / s)
        binomial = s / (s + n) * ((s + 1) / (s + 2)) * ((s * (1 - 6 * pq) - 1) / (s + 3)) / n
        beta = 6 * (s + 1 - pq * (5 * s + 6)) / (s + 2) / (s + 3)
        return select(n > 0, (binomial + beta) / pq, math.nan)

    def _scalar_entropy(self) -> Values:
        return beta_binomial_entropy(*self._urn)

    def _factorial_moment_ratio(self, n: int) -> Values:
        trials, a, b = self._urn
        return np.maximum(trials - (n - 1), 0) * ((a + (n - 1)) / (a + b + (n - 1)))

    def _pmf_ratio(self, k: FloatArray) -> FloatArray:
        n, a, b = self._urn
        return select(k > n, 0.0, (n - k + 1) / k * ((k - 1 + a) / (n - k + b)))

    def _may_overflow(self) -> bool:
        return anywhere(self._urn[0] >= 2.0**62)

    @ignore_fp_errors
    def _extent_(self) -> tuple[Values, Values]:
        # The binomial and the beta are both sub-Gaussian.
        n, a, b = self._urn
        radius = np.sqrt(LOG_NEGLIGIBLE / 2 * n * (1 + n / (a + b + 1)))
        return np.maximum(self._mean_() - radius, 0), np.minimum(self._mean_() + radius, n)

    def _mass_table_(self) -> MassTable:
        # With a tiny shape, an end can be 1e300 times as likely as the centre.
        table = super()._mass_table_()
        with np.errstate(under="ignore"):
            return table._replace(weights=table.weights / table.weights.max())

    def _automatic_(self, count: int) -> Strategy:
        return ALIAS if self._alias_is_quicker_(count) else DIRECT
