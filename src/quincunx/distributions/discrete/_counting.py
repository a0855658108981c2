"""The base class of count distributions, which tend to the normal as their variance grows."""

from __future__ import annotations

import math
from abc import abstractmethod
from typing import Literal, TypeAlias, cast

import numpy as np
import scipy

from ..._util._cached import cached
from ..._util._cases import anywhere
from ..._util._typing import FloatArray, Values
from ...special._saddle_point import LOG_TWO_PI
from ...strategies._sequential import SearchFromMode
from ...strategies._transformed_rejection import TransformedRejection
from .._result_types import Batch
from .._sampled import INVERSE
from .._tabulated import LOG_NEGLIGIBLE, TABLES, TableName
from ._recurrent import RecurrentFamily

# The strategies of the Poisson and the binomial.
COUNT_STRATEGIES = {
    **TABLES,
    "from-mode": SearchFromMode(),
    "transformed-rejection": TransformedRejection(),
    "inverse": INVERSE,
}
CountStrategyName: TypeAlias = TableName | Literal["from-mode", "transformed-rejection"]

# From this variance, with a skewness to match, the entropy's expansion is exact to rounding.
_NEARLY_NORMAL = 1e7
# Below this mean or number of trials, the approximate pmf is accurate to well within the margin.
_MODERATE, _MARGIN = 1e5, 1e-8


class CountingFamily(RecurrentFamily[Batch]):
    """A sum of independent counts."""

    @abstractmethod
    def _third_cumulant_ratio(self) -> Values:
        """Return the third cumulant divided by the variance."""

    def _approximate_logpmf(self, k: float) -> float:
        """Return one log pmf quickly, to 1e-9, for moderate parameters and a positive variance."""
        return float(self._logpmf(cast(FloatArray, np.float64(k))))

    @cached
    def _expansion(self) -> tuple[Values, Values, Values]:
        """The coefficients of the Cornish-Fisher expansion, a polynomial in the normal quantile."""
        quadratic = self._third_cumulant_ratio() / 6
        return self._mean_() - quadratic, self._std_(), quadratic

    def _guess_(self, q: FloatArray, upper: bool) -> FloatArray:
        z: FloatArray = scipy.special.ndtri(q)
        constant, std, quadratic = self._expansion
        guess: FloatArray = np.rint(constant + z * (quadratic * z + (-std if upper else std)))
        return (guess + abs(guess)) / 2

    def _search_(self, q: FloatArray, upper: bool) -> FloatArray:
        if type(q) is not np.ndarray and self._expansion[1] > 0 and self._shapes_[0] < _MODERATE:
            # For a scalar, the approximate pmf usually saves a second evaluation of the cdf.
            k = self._guess_(q, upper)
            first, last = self._support()
            if first <= k < last:
                excess = self._cdf(k) - (1 - q if upper else q)
                if _MARGIN < excess < math.exp(self._approximate_logpmf(float(k))) - _MARGIN:
                    return k
                if _MARGIN < -excess < math.exp(self._approximate_logpmf(float(k) + 1)) - _MARGIN:
                    return k + 1
        return super()._search_(q, upper)

    def _skewness_(self) -> Values:
        return self._third_cumulant_ratio() / self._std_()

    def _scalar_entropy(self) -> Values:
        squared_skewness = np.square(self._skewness_())
        if self._var_() < _NEARLY_NORMAL or squared_skewness > 1 / _NEARLY_NORMAL:
            return super()._scalar_entropy()
        return (LOG_TWO_PI + 1) / 2 + np.log(self._std_()) - squared_skewness / 12

    def _may_overflow(self) -> bool:
        return anywhere(self._shapes_[0] >= 2.0**62)

    def _extent_(self) -> tuple[Values, Values]:
        # Bernstein's inequality, for a sum of terms that are 0 or 1.
        radius = LOG_NEGLIGIBLE * 2 / 3 + math.sqrt(2 * LOG_NEGLIGIBLE) * self._std_()
        mean = self._mean_()
        return mean - radius, mean + radius
