"""Quantiles of one family, with other shape parameters in each column."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable

import numpy as np

from .._util._cached import cached
from .._util._typing import FloatArray
from ..distributions._continuous_sampler import ContinuousSampler

# With fewer rows, one call with array parameters is faster than a table for each column.
_MIN_ROWS_FOR_TABLES = 2048


class ColumnQuantiles:
    """Keeps a distribution, and so its table, for each distinct set of parameters."""

    def __init__(self, family: Callable[..., ContinuousSampler], *shapes: FloatArray) -> None:
        self._family, self._shapes = family, shapes

    @cached
    def _together(self) -> ContinuousSampler:
        return self._family(*(shape[:, None] for shape in self._shapes))

    @cached
    def _separately(self) -> list[tuple[ContinuousSampler, int]]:
        keys = list(zip(*(shape.tolist() for shape in self._shapes), strict=True))
        entries = {key: (self._family(*key), uses) for key, uses in Counter(keys).items()}
        return [entries[key] for key in keys]

    def transposed(self, u: FloatArray, count: int) -> FloatArray:
        """Return a row of quantiles for each column of `u`, which is part of `count` rows."""
        quantiles = np.empty(u.shape[::-1])
        if count < _MIN_ROWS_FOR_TABLES:
            self._together._quantiles_into_(quantiles, np.ascontiguousarray(u.T), 0)
        else:
            for (dist, uses), column, row in zip(self._separately, u.T, quantiles, strict=True):
                dist._quantiles_into_(row, column, count * uses)
        return quantiles
