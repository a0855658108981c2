"""Moments of a distribution on 1, 2, ... that may have nearly all its probability at 1."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from ..._util._cached import cached
from ..._util._cases import select
from ..._util._typing import FloatArray, Values
from .._discrete_sampler import DiscreteSampler
from .._result_types import Batch

ORDERS = np.arange(5.0)


class OnPositiveIntegers(DiscreteSampler[int, Batch]):
    """Computes central moments from the moments about 1, which cancel less than raw moments."""

    @abstractmethod
    def _moments_about_one(self) -> Sequence[Values]:
        """Compute the moments of ``X - 1`` of orders 1 to 4."""

    def _support(self) -> tuple[Values, Values]:
        return 1.0, math.inf

    @cached
    def _summary(self) -> tuple[Values, ...]:
        """The mean, and the central moments of orders 2 to 4."""
        first, second, third, fourth = self._moments_about_one()
        square = first * first
        central = (
            second - square,
            third - first * (3 * second - 2 * square),
            fourth - first * (4 * third - first * (6 * second - 3 * square)),
        )
        pairs = zip((second, third, fourth), central, strict=True)
        return 1 + first, *(select(raw == math.inf, raw, value) for raw, value in pairs)

    def _mean_(self) -> Values:
        return self._summary[0]

    def _central_moment_(self, order: int) -> Values:
        return self._summary[order - 1]

    def _skewness_(self) -> Values:
        # In two steps, as a power of a tiny variance would underflow.
        return self._central_moment_(3) / self._var_() / self._std_()

    def _excess_kurtosis_(self) -> Values:
        return self._central_moment_(4) / self._var_() / self._var_() - 3


def about_one(sums: FloatArray) -> tuple[FloatArray, ...]:
    """Turn weighted sums of ``k**n`` into those of ``(k - 1)**n``, from n = 1.

    The last axis of `sums` runs over `ORDERS`.
    """
    s0, s1, s2, s3, s4 = np.moveaxis(sums, -1, 0) if sums.ndim > 1 else sums
    return s1 - s0, s2 - 2 * s1 + s0, s3 - 3 * (s2 - s1) - s0, s4 - 4 * (s3 + s1) + 6 * s2 + s0
