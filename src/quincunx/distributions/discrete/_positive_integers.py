"""Moments of a distribution on 1, 2, ... that may have nearly all its probability at 1."""

from __future__ import annotations

import math
from abc import abstractmethod

import numpy as np

from ..._util._cases import select
from ..._util._typing import Values
from .._discrete_sampler import DiscreteSampler
from .._result_types import Batch


class OnPositiveIntegers(DiscreteSampler[int, Batch]):
    """Computes central moments from the moments about 1, which cancel less than raw moments."""

    @abstractmethod
    def _moment_about_one(self, order: int) -> Values: ...

    def _support(self) -> tuple[Values, Values]:
        return 1.0, math.inf

    def _mean_(self) -> Values:
        return 1 + self._moment_about_one(1)

    def _central_moment_(self, order: int) -> Values:
        shift = -self._moment_about_one(1)
        moments = [1.0, *(self._moment_about_one(n) for n in range(1, order + 1))]
        central = sum(
            math.comb(order, n) * moment * shift ** (order - n) for n, moment in enumerate(moments)
        )
        return select(moments[-1] == math.inf, np.float64(math.inf), central)

    def _skewness_(self) -> Values:
        # In two steps, as a power of a tiny variance would underflow.
        return self._central_moment_(3) / self._var_() / self._std_()

    def _excess_kurtosis_(self) -> Values:
        return self._central_moment_(4) / self._var_() / self._var_() - 3
