"""The Skellam distribution."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import scipy

from ..._numerics._log_space import log_one_minus_exp
from ..._util._cases import anywhere, either, ignore_fp_errors, patch, select
from ..._util._domains import SHAPE, SHIFT
from ..._util._typing import FloatArray, Values
from ...special._noncentral_gamma import log_noncentral_density, log_noncentral_tail
from ...special._saddle_point import LOG_TWO_PI
from ...strategies import Strategy
from ...strategies._base import MassTable
from ...strategies._variates import Variates
from .._discrete_sampler import DiscreteSampler
from .._family_bases._directly_sampled import DIRECT, DirectlySampled
from .._fitting._data import Sample
from .._fitting._model import Parameters
from .._result_types import Batch, IntegerParameter, ParameterLike, RealParameter
from .._summation import summed_entropy
from .._tabulated import ALIAS, LOG_NEGLIGIBLE, TableName
from ._counting import _NEARLY_NORMAL
from ._poisson import Poisson

# Beyond this mean, a difference of two equally distributed counts is normal to within 1e-18.
_HUGE_MEAN = 2.0**60
_CEILING = 2.0**63 - 2.0**51
# The part of such a mean that is still drawn as counts, to fill the gaps between large floats.
_COUNTED_MEAN = 2.0**40
# Up to this variance, the quickest table is the convolution of two Poisson tables.
_NARROW = 1e4


def _log_tail(k: FloatArray, mu1: Values, mu2: Values, upper: bool) -> FloatArray:
    """Compute a tail from the time of an arrival, which has a noncentral gamma distribution."""
    # Further out, the log of either tail has reached its limit.
    k = np.clip(k, -5e307, 5e307)
    return either(
        k < 0,
        lambda k, mu1, mu2: log_noncentral_tail(-k, mu1, mu2, upper),
        lambda k, mu1, mu2: log_noncentral_tail(k + 1, mu2, mu1, not upper),
        k,
        mu1,
        mu2,
    )


def _logpmf_at_zero(mu1: FloatArray, mu2: FloatArray) -> FloatArray:
    zero = 0 * mu1
    return log_one_minus_exp(
        np.logaddexp(_log_tail(zero, mu1, mu2, True), _log_tail(zero, mu2, mu1, True))
    )


class Skellam(DirectlySampled[int, Batch], DiscreteSampler[int, Batch]):
    """The Skellam distribution, scipy's ``skellam``.

    It is the difference of two independent Poisson counts, such as the goal difference in a match.
    Its pmf is ``exp(-mu1 - mu2) (mu1 / mu2)**(k / 2) I_k(2 sqrt(mu1 mu2))`` for every integer k.
    Drawing raises an error if a draw might not fit in an int64.

    Parameters
    ----------
    mu1, mu2 : float or array_like
        The means of the first count and of the one that is subtracted, both positive.
    loc : int or array_like, default 0
        An integer added to every outcome.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses Walker's alias
        method for large samples, and otherwise subtracts two Poisson variates.

    Notes
    -----
    R's ``extraDistr::rskellam(mu1, mu2)`` is ``Skellam(mu1, mu2)``.

    Examples
    --------
    >>> import quincunx as qx
    >>> dist = qx.Skellam(1.5, 1.1)
    >>> print(round(dist.sf(0), 4), round(dist.pmf(0), 4))  # a win, and a draw
    0.4642 0.2577
    """

    _scipy_name = "skellam"
    _domains_ = {"mu1": SHAPE, "mu2": SHAPE, "loc": SHIFT}

    mu1: RealParameter
    mu2: RealParameter
    loc: IntegerParameter

    def __init__(
        self,
        mu1: ParameterLike[Batch],
        mu2: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0,
        *,
        strategy: TableName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, mu1, mu2, loc)

    def _support(self) -> tuple[Values, Values]:
        return -math.inf, math.inf

    def _logpmf(self, k: FloatArray) -> FloatArray:
        leading, trailing = select(k < 0, self.mu2, self.mu1), select(k < 0, self.mu1, self.mu2)
        logarithm = log_noncentral_density(np.minimum(abs(k), 5e307) + 1, trailing, leading)
        # The log of a probability near 1 is accurate only if computed from its complement.
        return patch(logarithm, logarithm > -0.1, _logpmf_at_zero, self.mu1, self.mu2)

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return _log_tail(x, self.mu1, self.mu2, False)

    def _logsf(self, x: FloatArray) -> FloatArray:
        return _log_tail(x, self.mu1, self.mu2, True)

    def _cdf(self, x: FloatArray) -> FloatArray:
        return np.exp(self._logcdf(x))

    def _sf(self, x: FloatArray) -> FloatArray:
        return np.exp(self._logsf(x))

    def _guess_(self, q: FloatArray, upper: bool) -> FloatArray:
        # The Cornish-Fisher expansion
        z = -scipy.special.ndtri(q) if upper else scipy.special.ndtri(q)
        skew = (z * z - 1) * (self._mean_() / self._var_()) / 6
        return np.rint(self._mean_() + z * self._std_() + skew) + 0.0

    def _mean_(self) -> Values:
        return self.mu1 - self.mu2

    def _var_(self) -> Values:
        return self.mu1 + self.mu2

    def _skewness_(self) -> Values:
        return self._mean_() / self._var_() / self._std_()

    def _excess_kurtosis_(self) -> Values:
        return 1 / self._var_()

    def _moment_(self, order: int) -> Values:
        # The odd cumulants equal the mean, and the even ones the variance.
        cumulants = np.abs(self._mean_()), np.abs(self._var_())
        moments: list[Values] = [1.0]
        for n in range(order):
            terms = (
                float(math.comb(n, j)) * cumulants[j % 2] * moments[n - j] for j in range(n + 1)
            )
            # A product of zero and an overflow is zero.
            moments.append(sum(np.fmax(term, 0) for term in terms))
        return moments[-1] * (np.sign(self._mean_()) if order % 2 else 1)

    def _entropy_(self) -> Values:
        return self._each_element_(Skellam._scalar_entropy)

    def _scalar_entropy(self) -> Values:
        if self._var_() > _NEARLY_NORMAL:
            return (LOG_TWO_PI + 1) / 2 + np.log(self._std_()) - np.square(self._skewness_()) / 12
        return summed_entropy(self)

    @ignore_fp_errors
    def _extent_(self) -> tuple[Values, Values]:
        # Bernstein's inequality
        radius = LOG_NEGLIGIBLE * 2 / 3 + math.sqrt(2 * LOG_NEGLIGIBLE) * self._std_()
        return self._mean_() - radius, self._mean_() + radius

    def _check_drawable_(self) -> None:
        if anywhere(self._var_() > _HUGE_MEAN) and abs(np.array(self._extent_())).max() > _CEILING:
            raise ValueError(f"draws of {self!r} would not fit in an int64")

    def _automatic_(self, count: int) -> Strategy:
        return ALIAS if self._alias_is_quicker_(count // 2) else DIRECT

    def _mass_table_(self) -> MassTable:
        if self._var_() > _NARROW:
            return super()._mass_table_()
        added, subtracted = (Poisson(mu)._mass_table_() for mu in self._shapes_)
        first = added.first - (subtracted.first + subtracted.weights.size - 1)
        return MassTable(np.correlate(added.weights, subtracted.weights, "full"), first)

    @staticmethod
    def _direct_sample(draw: Variates, mu1: Any, mu2: Any) -> Any:
        if not anywhere(huge := (mu1 > _HUGE_MEAN) & (mu2 > _HUGE_MEAN)):
            return draw.kernel("poisson", mu1) - draw.kernel("poisson", mu2)
        # Each count would overflow, though their difference does not.
        common = huge * np.minimum(mu1, mu2)
        normal = np.rint(draw.normal() * np.sqrt(2 * huge * (common - _COUNTED_MEAN)))
        counted = (mu - common + huge * _COUNTED_MEAN for mu in (mu1, mu2))
        return Skellam._direct_sample(draw, *counted) + normal.astype(np.int64)

    @classmethod
    def _fit_starts_(cls, sample: Sample, fixed: Parameters) -> Iterable[Parameters]:
        mean = sample.mean()
        total = max(sample.variance(), 1.05 * abs(mean), 0.01)
        return [{"mu1": (total + mean) / 2, "mu2": (total - mean) / 2}]
