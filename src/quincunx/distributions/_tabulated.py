"""The pmf and cdf tables of a discrete distribution, and when one amortises its set-up cost."""

from __future__ import annotations

import math
from abc import abstractmethod
from typing import Literal, TypeAlias

import numpy as np

from .._util._cached import cached
from .._util._cases import ignore_fp_errors
from .._util._typing import FloatArray, Values
from ..strategies import Alias, Rejection, Strategy
from ..strategies._base import CumulativeTable, MassTable
from ..strategies._sequential import SequentialSearch
from ..strategies._table_search import BinarySearch, GuideTable
from ._distribution import Distribution
from ._evaluation import Method
from ._result_types import Batch, Outcome
from ._sampled import INVERSE
from ._summed_tails import SUM_TOLERANCE, invalid_value, require_unit_sum

ALIAS, GUIDE_TABLE = Alias(), GuideTable()
# The strategies that serve every discrete distribution whose likely outcomes fit a table.
TABLES = {
    "alias": ALIAS,
    "guide-table": GUIDE_TABLE,
    "binary-search": BinarySearch(),
    "sequential": SequentialSearch(),
    "rejection": Rejection(),
}
TableName: TypeAlias = Literal[
    "auto", "alias", "guide-table", "binary-search", "sequential", "rejection", "inverse"
]

# An alias table leaves out tails of at most exp(-46), which is less than it could resolve.
LOG_NEGLIGIBLE = 46.0
_WIDEST_TABLE, _WIDEST_AUTOMATIC_TABLE, _FURTHEST_TABLE = 1 << 24, 1 << 17, 2.0**50
# The draws that amortise a table's set-up cost: a fixed part, and a part for each entry.
_TABLE_COST, _ENTRY_COST = 2048, 4
# The least cost of searching for one quantile, in evaluations of the cdf.
_SEARCH_COST = 3

# The tails that a table of the cdf may leave to the quantile function, and the cost of that over
# a million draws, in entries.
_TAILS: FloatArray = np.ldexp(1.0, -np.arange(4, 33))
_TAIL_COSTS = 2.0**25 * _TAILS

# A support this short is tabulated in less time than its quantiles are found.
_SHORT_SUPPORT = 128

_MISFIT = "its table would be too long, or start too high"


class Tabulated(Distribution[Outcome, Batch]):
    """Makes tables from the formulas of a distribution on the integers."""

    _named_ = {**TABLES, "inverse": INVERSE}

    @abstractmethod
    def _formula_(self, name: str, k: FloatArray) -> FloatArray:
        """Evaluate a private formula, such as ``_pmf``, at outcomes of the support."""

    def _extent_(self) -> tuple[Values, Values]:
        """Bound the outcomes worth drawing. The bounds may lie outside the support."""
        return self._negligible_quantiles_

    @cached
    @ignore_fp_errors
    def _negligible_quantiles_(self) -> tuple[float, float]:
        level = np.array([math.exp(-LOG_NEGLIGIBLE)])
        return self._ppf(level)[0], self._isf(level)[0]

    @cached
    @ignore_fp_errors
    def _bulk_(self) -> tuple[float, float]:
        """The ends of the table of the cdf that best trades its length against its tails."""
        lower, upper = map(float, self._in_standard_units_()._support())
        if upper - lower <= _SHORT_SUPPORT:
            return lower, upper
        firsts = self._in_standard_units_()._evaluate_without_table_(Method.PPF, _TAILS)
        lasts = self._in_standard_units_()._evaluate_without_table_(Method.ISF, _TAILS)
        best = np.argmin(np.nan_to_num(lasts - firsts + _TAIL_COSTS, nan=math.inf))
        return firsts[best], lasts[best]

    def _inversion_strategy_(self, count: int) -> Strategy:
        # Both return the exact quantile, so the size does not change the draws.
        if count > _TABLE_COST and not self._cumulative_objection_(_SEARCH_COST * count):
            return GUIDE_TABLE
        return INVERSE

    def _alias_is_quicker_(self, count: int) -> bool:
        """Tell whether an alias table beats the family's own kernel for `count` draws."""
        if count <= _TABLE_COST or self._objection_to_any_table_():
            return False
        low, high = map(float, self._extent_())
        width = high - low
        return (
            width < _WIDEST_AUTOMATIC_TABLE
            and count > _TABLE_COST + _ENTRY_COST * width
            and not _misfit(low, high, _WIDEST_TABLE)
        )

    def _objection_to_any_table_(self) -> str | None:
        if any(shape.ndim for shape in self._shapes_) or (self._shape_ and not np.ndim(self._loc_)):
            return "one table cannot serve array parameters"
        return None if self._dtype_ is np.int64 else "it needs outcomes that are integers"

    def _table_objection_(self) -> str | None:
        return self._objection_to_any_table_() or _misfit(*self._extent_(), _WIDEST_TABLE)

    def _cumulative_objection_(self, longest: int) -> str | None:
        return self._objection_to_any_table_() or _misfit(*self._bulk_, min(longest, _WIDEST_TABLE))

    def _table_ends_(self) -> tuple[int, int]:
        (low, high), (lower, upper) = self._extent_(), self._support()
        return int(max(math.floor(low), float(lower))), int(min(math.ceil(high), float(upper)))

    @ignore_fp_errors
    def _mass_table_(self) -> MassTable:
        first, last = self._table_ends_()
        pmf = np.array(self._formula_("_pmf", np.arange(first, last + 1.0)))
        require_unit_sum(type(self).__name__, pmf.sum())
        return MassTable(pmf, first)

    @ignore_fp_errors
    def _cumulative_table_(self) -> CumulativeTable:
        first, last = map(int, self._bulk_)
        lower, upper = self._support()
        k = np.arange(first - 1.0, last + 1)
        cdf, inside = (k >= upper).astype(np.float64), (k >= lower) & (k < upper)
        if inside.any():
            cdf[inside] = self._formula_("_cdf", k[inside])
        jumps = np.diff(cdf)
        if jumps.min() < -SUM_TOLERANCE:
            raise invalid_value(type(self).__name__, "pmf", k[jumps.argmin() + 1], jumps.min())
        # Rounding can make a cdf dip.
        return CumulativeTable(np.clip(np.maximum.accumulate(cdf), 0, 1), first)


def _misfit(first: Values, last: Values, widest: int) -> str | None:
    low, high = float(first), float(last)
    fits = abs(low / 2 + high / 2) <= _FURTHEST_TABLE and high - low <= widest
    return None if fits else _MISFIT
