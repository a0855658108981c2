"""The base class of families whose pmf and factorial moments satisfy first-order recurrences."""

from __future__ import annotations

import math
from abc import abstractmethod
from typing import ClassVar

import numpy as np

from ..._util._cases import ignore_fp_errors
from ..._util._typing import FloatArray, Values
from ...strategies import Strategy
from ...strategies._base import MassTable
from .._discrete_sampler import DiscreteSampler
from .._result_types import Batch
from .._summation import summed_entropy
from .._tabulated import ALIAS


class RecurrentFamily(DiscreteSampler[int, Batch]):
    """A unimodal distribution with tails no heavier than geometric, and its own kernel."""

    # Drawing is refused unless outcomes this large have negligible probability.
    _ceiling: ClassVar[float] = 2.0**63

    @abstractmethod
    def _factorial_moment_ratio(self, n: int) -> Values:
        """Return the ratio of the `n`-th factorial moment to the previous one."""

    @abstractmethod
    def _pmf_ratio(self, k: FloatArray) -> FloatArray:
        """Return ``pmf(k) / pmf(k - 1)``."""

    @abstractmethod
    def _extent_(self) -> tuple[Values, Values]:
        """Bound the outcomes of non-negligible probability, identically on every platform."""

    @abstractmethod
    def _may_overflow(self) -> bool:
        """Tell quickly whether a draw might come anywhere near the limit of an int64."""

    def _table_centre(self) -> float:
        """Return a point where the pmf is not far below its maximum."""
        return float(self._mean_())

    def _moment_(self, order: int) -> Values:
        # Stirling numbers times factorial moments, built up together so that neither overflows.
        ratios = np.array(
            [
                np.broadcast_to(self._factorial_moment_ratio(n + 1), self._shape_)
                for n in range(order)
            ]
        )
        weights = np.arange(1.0, order + 1).reshape(-1, *[1] * len(self._shape_))
        terms = np.zeros_like(ratios)
        terms[0] = ratios[0]
        for _ in range(order - 1):
            terms[1:] = weights[1:] * terms[1:] + np.where(
                ratios[1:] > 0, ratios[1:] * terms[:-1], 0
            )
        return terms.sum(axis=0)  # type: ignore[no-any-return]

    def _entropy_(self) -> Values:
        return self._each_element_(type(self)._scalar_entropy)

    def _scalar_entropy(self) -> Values:
        return summed_entropy(self)

    def _check_drawable_(self) -> None:
        if not self._may_overflow():
            return
        largest = np.minimum(self._extent_()[1], self._support()[1])
        if np.any(largest + self._loc_ >= self._ceiling):
            raise ValueError(f"draws of {self!r} would not fit in an int64")

    def _automatic_(self, count: int) -> Strategy:
        return ALIAS if self._alias_is_quicker_(count) else super()._automatic_(count)

    @ignore_fp_errors
    def _mass_table_(self) -> MassTable:
        first, last = self._table_ends_()
        centre = min(max(math.floor(self._table_centre()), first), last)
        # Plain products from the centre outwards give the same bits on every platform.
        ratios = self._pmf_ratio(np.arange(first + 1.0, last + 1))
        below = np.cumprod(1 / ratios[: centre - first][::-1])[::-1]
        return MassTable(
            np.concatenate([below, [1.0], np.cumprod(ratios[centre - first :])]), first
        )
