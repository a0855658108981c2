"""Drawing from a model whose draws are vectors or paths: sizes, sources, chunks and workers."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Generic, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._kernels import BLOCK
from .._util._arguments import as_floats, as_shape, as_workers
from .._util._arrays import allocate
from .._util._chunks import rows_per_chunk, run_in_chunks
from .._util._typing import FloatArray, Shape, Size
from ..generators import Default, RandomSource, UniformGenerator
from ..generators._base import strictly_inside
from ..generators._sources import Points, claim, derived_stream, resolve_source
from ._parameterised import Parameterised

if TYPE_CHECKING:
    import typing_extensions

    Item = typing_extensions.TypeVar("Item", bound=np.generic, default=Any)
else:
    Item = TypeVar("Item")


class Multidimensional(Parameterised, ABC, Generic[Item]):
    """A model that maps points of the unit cube to draws with axes of their own.

    Each hook fills `out`, a contiguous chunk with a draw in each row.
    """

    _dtype: type[np.generic] = np.float64

    @property
    @abstractmethod
    def dimension(self) -> int:
        """The number of uniforms that `from_uniforms` takes for one draw."""

    @property
    @abstractmethod
    def _draw_shape(self) -> Shape: ...

    @abstractmethod
    def _map(self, u: FloatArray, out: NDArray[Item]) -> None:
        """Fill from rows of uniforms strictly inside (0, 1), which must not be changed."""

    def _check_mappable(self) -> None:
        """Raise an error if draws are not a fixed function of uniforms."""

    def _fill_keyed(self, generator: Default, out: NDArray[Item]) -> None:
        """Fill by the quickest means, from a stream that is this chunk's alone."""
        self._fill_in_order(generator, out)

    def _keyed_filler(self, count: int) -> Callable[[Default, NDArray[Item]], None]:
        """Return the function to fill each chunk, after any set-up that `count` draws amortise."""
        return self._fill_keyed

    def _fill_in_order(self, generator: UniformGenerator, out: NDArray[Item]) -> None:
        """Fill draw by draw, reading no further than the draws need."""
        self._map(generator.rvs((len(out), self.dimension)), out)

    def rvs(
        self,
        size: Size | None = None,
        random_state: RandomSource = None,
        *,
        rng: RandomSource = None,
        workers: int = 1,
    ) -> NDArray[Item]:
        """Draw vectors or paths.

        Parameters
        ----------
        size : int or tuple of ints, optional
            The leading axes of the result; a draw adds its own. By default there are none.
        random_state, rng : optional
            The source, under either name: None for NumPy's global state, a seed, a NumPy
            generator, a `UniformGenerator`, or a low-discrepancy sequence of this `dimension`.
        workers : int, default 1
            Threads to use, or -1 for every core. It never changes the result.
        """
        threads = as_workers(workers)
        leading = () if size is None else as_shape(size)
        out, rows = self._allocate(leading)
        source = resolve_source(random_state, rng)
        if isinstance(source, Points):
            self._check_mappable()
            uniforms = source.for_draws(leading, self.dimension)
            self._map_all("the points of random_state", uniforms, rows, threads)
            return out

        chunk = self._rows_in_a_chunk
        origin = claim(source, -(-len(rows) // chunk) * BLOCK, whole_blocks=True)
        in_order = isinstance(origin, UniformGenerator)
        fill_keyed = self._keyed_filler(0 if in_order else len(rows))

        def fill_chunk(start: int, stop: int) -> None:
            if isinstance(origin, UniformGenerator):
                self._fill_in_order(origin, rows[start:stop])
            else:
                fill_keyed(derived_stream(origin.after(start // chunk * BLOCK)), rows[start:stop])

        run_in_chunks(fill_chunk, len(rows), chunk, 1 if in_order else threads)
        return out

    def from_uniforms(self, u: ArrayLike) -> NDArray[Item]:
        """Map points of the unit cube to draws.

        Parameters
        ----------
        u : array_like, shape (n, dimension)
            Values in [0, 1]. An exact 0 or 1 is moved inside by ``2**-53``.
        """
        self._check_mappable()
        points = as_floats("u", u)
        if points.ndim != 2 or points.shape[1] != self.dimension:
            raise ValueError(f"u must have shape (n, {self.dimension}), not {points.shape}")
        out, rows = self._allocate((len(points),))
        self._map_all("u", points, rows, workers=1)
        return out

    @property
    def _rows_in_a_chunk(self) -> int:
        # A chunk's temporaries stay in the second-level cache. These sizes shape the seeded output.
        cells = math.prod(self._draw_shape)
        return rows_per_chunk(cells, target=1 << 15, least_rows=128, most_cells=1 << 18)

    def _allocate(self, shape: Shape) -> tuple[NDArray[Item], NDArray[Item]]:
        """Make the output, and a view of it with a draw in each row."""
        out = cast(NDArray[Any], allocate((*shape, *self._draw_shape), self._dtype))
        return out, out.reshape(math.prod(shape), *self._draw_shape)

    def _map_all(self, name: str, points: FloatArray, rows: NDArray[Item], workers: int) -> None:
        def map_chunk(start: int, stop: int) -> None:
            self._map(strictly_inside(name, points[start:stop]), rows[start:stop])

        run_in_chunks(map_chunk, len(rows), self._rows_in_a_chunk, workers)
