"""What discrete combinators share. Their outcomes need not be integers, or evenly spaced."""

from __future__ import annotations

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from ..._numerics._roots import first_float, first_integer
from ..._util._cached import cached
from ..._util._cases import ignore_fp_errors
from ..._util._typing import BoolArray, Draws, FloatArray, Values
from ...strategies import Alias, Rejection, Strategy
from ...strategies._base import MassTable
from .._discrete_sampler import DiscreteSampler
from .._result_types import Batch, Outcome
from .._sampled import INVERSE
from ._combinator import Combinator
from ._elements import patch_elements
from ._outcomes import MOST_OUTCOMES, is_integer_valued, just_below, outcomes, snapped
from ._probability import log_probability

_ALIAS = Alias()
DISCRETE = {"alias": _ALIAS, "rejection": Rejection(), "inverse": INVERSE}
IntegerValued: TypeAlias = DiscreteSampler[int, Batch]
RealValued: TypeAlias = DiscreteSampler[float, Batch]

# A table leaves out tails whose probability it could not resolve.
_NEGLIGIBLE = 2.0**-64
# The numbers of draws that amortise the set-up of a cdf table and of an alias table.
_TABLE_COST, _ALIAS_COST = 64, 2048


class _Table(NamedTuple):
    points: FloatArray
    pmf: FloatArray


class DiscreteCombinator(Combinator[Outcome, Batch], DiscreteSampler[Outcome, Batch]):
    """A discrete distribution made from others."""

    _named_ = DISCRETE

    def _step_(self, x: FloatArray) -> FloatArray:
        return snapped(self, x)

    def _logpmf(self, k: FloatArray) -> FloatArray:
        return log_probability(self, just_below(self, k), k)

    def _pmf(self, k: FloatArray) -> FloatArray:
        return np.exp(self._logpmf(k))

    def _outcomes(self, lower: float, upper: float) -> FloatArray | None:
        first, last = self.support()
        lower, upper = max(lower, math.nextafter(first, -math.inf)), min(upper, last)
        found: list[FloatArray] = []
        count = 0
        for part in self._parts:
            points = outcomes(part, lower, upper)
            if count > MOST_OUTCOMES:
                found = [np.unique(np.concatenate(found))]
                count = found[0].size
            if points is None or count > MOST_OUTCOMES:
                return None
            found.append(points)
            count += points.size
        return np.unique(np.concatenate(found))

    @cached
    @ignore_fp_errors
    def _last(self) -> Values:
        last = self._support()[1]
        empty = np.isfinite(last) & (self.logpmf(last) == -math.inf)
        return patch_elements(last, empty, DiscreteCombinator._last_before, self, last)

    def _last_before(self, last: FloatArray) -> FloatArray:
        first = np.broadcast_to(just_below(self, self._support()[0]), last.shape)
        return first_float(lambda x: log_probability(self, x, last) == -math.inf, first, last)

    def _last_with_mass_(self) -> Values:
        return self._last

    def _ppf(self, q: FloatArray) -> FloatArray:
        return self._search_(q, upper=False)

    def _isf(self, q: FloatArray) -> FloatArray:
        return self._search_(q, upper=True)

    def _search_(self, q: FloatArray, upper: bool) -> FloatArray:
        def reached(x: FloatArray) -> BoolArray:
            return self._sf(x) <= q if upper else self._cdf(x) >= q

        first, last = (np.broadcast_to(end, q.shape) for end in self._support())
        if is_integer_valued(self):
            guess = self._guess_(q, upper)
            return first_integer(reached, np.where(np.isfinite(guess), guess, 0), first, last)
        # The least float at which a step function reaches a level is an outcome, exactly.
        return first_float(reached, just_below(self, first), last)

    @cached
    @ignore_fp_errors
    def _table(self) -> _Table | None:
        points = None if self._shape_ else self._outcomes(-math.inf, math.inf)
        if not self._shape_ and (points is None or points.size > 4096):
            try:
                first, last = self.ppf(_NEGLIGIBLE), self.isf(_NEGLIGIBLE)
            except ArithmeticError:  # a tail too heavy to sum is too long to tabulate
                return None
            points = self._outcomes(math.nextafter(first, -math.inf), last)
        if points is None or (is_integer_valued(self) and abs(points).max() >= 2.0**53):
            return None
        pmf = self.pmf(points)
        return _Table(points[pmf > 0], pmf[pmf > 0])

    @cached
    def _levels(self) -> FloatArray:
        """The cdf at each point of the table but the last."""
        assert self._table
        return np.maximum.accumulate(self.cdf(self._table.points[:-1]))

    @ignore_fp_errors
    def _quantile_draws_(self, u: FloatArray) -> Draws:
        if is_integer_valued(self) and (u.size <= _TABLE_COST or not self._table):
            return super()._quantile_draws_(u)
        if not self._table or u.min() < _NEGLIGIBLE:
            return self._ppf(u).astype(self._dtype_)
        return self._table.points[self._levels.searchsorted(u)].astype(self._dtype_)

    def _automatic_(self, count: int) -> Strategy:
        return _ALIAS if count > _ALIAS_COST and self._table else super()._automatic_(count)

    def _table_objection_(self) -> str | None:
        if self._shape_:
            return "one table cannot serve array parameters"
        return None if self._table else "its table would be too long, or start too high"

    def _mass_table_(self) -> MassTable:
        assert self._table
        return MassTable(self._table.pmf, outcomes=self._table.points.astype(self._dtype_))
