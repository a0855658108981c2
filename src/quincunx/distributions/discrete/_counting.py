"""What the Poisson and the binomial share: both count independent events."""

import math
from abc import abstractmethod
from functools import cached_property

import numpy as np
import scipy

from ..._typing import FloatArray, Values
from ...special._piecewise import quietly
from ...special._saddle_point import LOG_TWO_PI
from ...strategies import Alias, Strategy
from ...strategies._alias import MassTable
from .._discrete_sampler import DiscreteSampler
from .._sampled import INVERSE

_ALIAS = Alias()
# A table leaves out tails of at most exp(-46), which is less than it could resolve.
_LOG_NEGLIGIBLE = 46.0
_WIDEST_TABLE = 1 << 24
_WIDEST_AUTOMATIC_TABLE = 1 << 17
# The draws that repay a table's set-up: a fixed part, and a part for each entry.
_TABLE_COST, _ENTRY_COST = 2048, 4
# From this variance, the entropy's expansion is exact to rounding.
_NEARLY_NORMAL = 1e7
# Below this mean or number of trials, rough masses are right to well within the margin.
_MODERATE, _MARGIN = 1e5, 1e-8


class CountingFamily(DiscreteSampler[int]):
    """A law on 0, 1, 2, ... with one mode and tails no heavier than the Poisson's."""

    _named = {"alias": _ALIAS, "inverse": INVERSE}

    @abstractmethod
    def _third_cumulant_ratio(self) -> Values:
        """Give the third cumulant over the variance."""

    @abstractmethod
    def _falling_ratio(self, n: int) -> Values:
        """Give the `n`-th factorial moment over the one before."""

    @abstractmethod
    def _mass_ratio(self, k: FloatArray) -> FloatArray:
        """Give the mass at `k` over that at ``k - 1``."""

    @abstractmethod
    def _rough_log_mass(self, k: float) -> float:
        """Give one log mass quickly, to 1e-9, for a law of moderate size that is not constant."""

    @cached_property
    def _expansion(self) -> tuple[Values, Values, Values]:
        """The coefficients of the Cornish-Fisher quantile, as a polynomial in the normal's."""
        lean = self._third_cumulant_ratio() / 6
        return self._mean() - lean, self._std(), lean

    def _guess(self, q: FloatArray, upper: bool) -> FloatArray:
        z: FloatArray = scipy.special.ndtri(q)
        constant, spread, lean = self._expansion
        guess: FloatArray = np.rint(constant + z * (lean * z + (-spread if upper else spread)))
        return (guess + abs(guess)) / 2

    def _search(self, q: FloatArray, upper: bool) -> FloatArray:
        if type(q) is not np.ndarray and self._expansion[1] > 0 and self._shapes[0] < _MODERATE:
            # One quantile: a rough mass mostly saves evaluating the cdf on both sides of it.
            k = self._guess(q, upper)
            if k < self._support()[1]:
                spare = self._cdf(k) - (1 - q if upper else q)
                if _MARGIN < spare < math.exp(self._rough_log_mass(float(k))) - _MARGIN:
                    return k
                if _MARGIN < -spare < math.exp(self._rough_log_mass(float(k) + 1)) - _MARGIN:
                    return k + 1
        return super()._search(q, upper)

    def _moment(self, order: int) -> Values:
        # Stirling numbers times factorial moments, built up together so that neither overflows.
        ratios = np.array(
            [np.broadcast_to(self._falling_ratio(n + 1), self._shape) for n in range(order)]
        )
        weights = np.arange(1.0, order + 1).reshape(-1, *[1] * len(self._shape))
        terms = np.zeros_like(ratios)
        terms[0] = ratios[0]
        for _ in range(order - 1):
            terms[1:] = weights[1:] * terms[1:] + np.where(
                ratios[1:] > 0, ratios[1:] * terms[:-1], 0
            )
        return terms.sum(axis=0)  # type: ignore[no-any-return]

    def _entropy(self) -> Values:
        return self._each_element(type(self)._scalar_entropy)

    def _scalar_entropy(self) -> Values:
        variance = self._var()
        if variance < _NEARLY_NORMAL:
            return super()._entropy()
        return (LOG_TWO_PI + 1 + np.log(variance)) / 2 - np.square(self._skewness()) / 12

    def _reach(self) -> Values:
        """Bound, by Bernstein's inequality, how far from the mean any mass worth drawing lies."""
        return _LOG_NEGLIGIBLE * 2 / 3 + math.sqrt(2 * _LOG_NEGLIGIBLE) * self._std()

    def _check_drawable(self) -> None:
        largest = self._mean()
        if (largest.max(initial=0) if isinstance(largest, np.ndarray) else largest) < 2.0**62:
            return
        if np.any(np.minimum(largest + self._reach(), self._support()[1]) + self._loc >= 2.0**63):
            raise ValueError(f"draws of {self!r} would not fit in an int64")

    def _automatic(self, count: int) -> Strategy:
        if count > _TABLE_COST and not self._table_objection():
            width = 2 * self._reach()
            if width < _WIDEST_AUTOMATIC_TABLE and count > _TABLE_COST + _ENTRY_COST * width:
                return _ALIAS
        return super()._automatic(count)

    def _table_objection(self) -> str | None:
        if any(shape.ndim for shape in self._shapes):
            return "one table cannot serve array parameters"
        if 2 * self._reach() > _WIDEST_TABLE or self._mean() > 2.0**50:
            return "its table would be too long, or start too high"
        return None

    @quietly
    def _mass_table(self) -> MassTable:
        mean, reach = float(self._mean()), float(self._reach())
        first, centre = max(0, math.floor(mean - reach)), math.floor(mean)
        last = int(min(math.ceil(mean + reach), float(self._support()[1])))
        # Plain products from the centre outwards give the same bits on every platform.
        ratios = self._mass_ratio(np.arange(first + 1.0, last + 1))
        below = np.cumprod(1 / ratios[: centre - first][::-1])[::-1]
        return MassTable(
            np.concatenate([below, [1.0], np.cumprod(ratios[centre - first :])]), first
        )
