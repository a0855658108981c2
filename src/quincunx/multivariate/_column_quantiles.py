"""Quantiles of one family, with other shape parameters in each column."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from .._kernels import _evaluation, _paths
from .._util._cached import cached
from .._util._typing import FloatArray
from ..distributions._continuous_sampler import ContinuousSampler
from ..distributions._evaluation import Method, Table
from ..distributions._evaluation_tables import _size_class, draw_tables

_Shapes: TypeAlias = tuple[float, ...]

# With fewer rows, one call with array parameters is faster than a table for each column.
_MIN_ROWS_FOR_TABLES = 2048
_MIN_TABLES_AT_ONCE = 2


class ColumnQuantiles:
    """Keeps a table for each distinct set of parameters of a family that has a C kernel."""

    def __init__(self, family: Callable[..., ContinuousSampler], *shapes: FloatArray) -> None:
        self._family, self._shapes = family, shapes

    @cached
    def _together(self) -> ContinuousSampler:
        return self._family(*(shape[:, None] for shape in self._shapes))

    @cached
    def _keys(self) -> list[_Shapes]:
        return list(zip(*(shape.tolist() for shape in self._shapes), strict=True))

    @cached
    def _uses(self) -> Counter[_Shapes]:
        return Counter(self._keys)

    @cached
    def _members(self) -> dict[_Shapes, ContinuousSampler]:
        """The distributions that have been needed, which keep tables of their own."""
        return {}

    @cached
    def _tables(self) -> dict[int, dict[_Shapes, Table | None]]:
        """By the number of draws, the tables for parameters that only one column has."""
        return {}

    def transposed(self, u: FloatArray, count: int, space: FloatArray | None = None) -> FloatArray:
        """Return a row of quantiles for each column of `u`, which is part of `count` rows.

        They overwrite the start of `space`, if that is given, rather than fill a new array.
        """
        cells = np.empty(u.size) if space is None else space.reshape(-1)[: u.size]
        quantiles = cells.reshape(u.shape[::-1])
        _paths.transpose(np.require(u, requirements=("C", "A")), quantiles)
        if count < _MIN_ROWS_FOR_TABLES:
            self._together._quantiles_into_(quantiles, quantiles.copy(), 0)
            return quantiles
        kernel, size = self._together._evaluation_kernels_.indices[Method.DRAW], _size_class(count)
        if (tables := self._tables.get(size)) is None:
            single = [key for key, uses in self._uses.items() if uses == 1]
            built = draw_tables(kernel, single, size) if len(single) >= _MIN_TABLES_AT_ONCE else ()
            tables = self._tables[size] = dict(zip(single, built, strict=False))
        for key, row, column in zip(self._keys, quantiles, u.T, strict=True):
            if (table := tables.get(key)) is None:
                self._member(key)._quantiles_into_(row, row, count * self._uses[key])
            elif missed := _evaluation.evaluate(
                kernel, Method.DRAW, row, 0.0, 1.0, key, table, row, False
            ):
                rest = np.frombuffer(missed, np.int64)
                row[rest] = self._member(key).ppf(column[rest])
        return quantiles

    def _member(self, key: _Shapes) -> ContinuousSampler:
        return self._members.get(key) or self._members.setdefault(key, self._family(*key))
