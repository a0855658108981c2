"""Bases for the processes that make whole paths at once, rather than by a step method."""

from __future__ import annotations

import math
from abc import abstractmethod
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from .._util._chunks import rows_per_chunk
from .._util._typing import FloatArray
from ..distributions._multidimensional import Item
from ..distributions.continuous._normal import Normal
from ..generators import Default, UniformGenerator
from ._base import StochasticProcess
from ._normals import normals_from, uniforms_from
from ._summarised import Marginal

# A chunk stays in the second-level cache, unless it would then have too few rows for the kernel's
# tiles and for a matrix product. These shape the seeded output.
_CHUNK_CELLS, _TILE_ROWS, _LEAST_ROWS, _MOST_CELLS = 1 << 16, 32, 128, 1 << 18

_NORMAL = Normal()


class WholePaths(StochasticProcess[Item, Marginal]):
    """A subclass writes `_map` and `_fill_keyed`."""

    _uniforms_in_a_step: ClassVar[int] = 1

    @property
    def dimension(self) -> int:
        """How many uniforms `from_uniforms` takes for one path, or normals `from_normals`."""
        self._check_mappable()
        return self._steps * self._uniforms_in_a_step

    @property
    def _rows_in_a_chunk(self) -> int:
        return self._rows_for(math.prod(self._draw_shape))

    def _rows_for(self, cells: int) -> int:
        """Give the rows in a chunk, if making one takes about so many numbers."""
        rows = rows_per_chunk(
            cells, target=_CHUNK_CELLS, least_rows=_LEAST_ROWS, most_cells=_MOST_CELLS
        )
        return rows - rows % _TILE_ROWS or rows

    def _check_mappable(self) -> None:
        pass

    def _map_normals(self, z: FloatArray, out: NDArray[Item]) -> None:
        self._map(uniforms_from(z), out)

    def _fill_in_order(self, generator: UniformGenerator, out: NDArray[Item]) -> None:
        self._map(generator.rvs((len(out), self.dimension)), out)

    def _add_up(self, increments: NDArray[Item], out: NDArray[Item]) -> None:
        """Fill with the running sums of each step's increment, from 0."""
        out[:, 0] = 0
        np.cumsum(increments, axis=1, out=out[:, int(self._from_zero) :])


class NormalDriven(WholePaths[np.float64, Marginal]):
    """A subclass writes `_map_normals`."""

    @property
    def _works_in_place(self) -> bool:
        """Whether normals go in the output's last cells, which spares the cache a second array."""
        return False

    @abstractmethod
    def _map_normals(self, z: FloatArray, out: FloatArray) -> None: ...

    def _map(self, u: FloatArray, out: FloatArray) -> None:
        self._map_normals(normals_from(u, self._room_for_normals(out)), out)

    def _fill_keyed(self, generator: Default, out: FloatArray) -> None:
        z = self._room_for_normals(out)
        _NORMAL._fill(z, generator)
        self._map_normals(z, out)

    def _room_for_normals(self, out: FloatArray) -> FloatArray:
        shape = (len(out), self.dimension)
        if not self._works_in_place:
            return np.empty(shape)
        return out.reshape(-1)[out.size - math.prod(shape) :].reshape(shape)
