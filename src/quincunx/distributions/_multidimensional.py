"""Drawing from a model whose draws are vectors or paths: sizes, sources, chunks and workers."""

from __future__ import annotations

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, TypeAlias, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from .._kernels import BLOCK
from .._util._arguments import as_floats, as_shape, as_workers
from .._util._arrays import allocate
from .._util._chunks import rows_per_chunk, run_in_chunks
from .._util._labels import Labels, Names, NamesAttribute, names_from
from .._util._subclassing import is_built_in
from .._util._typing import FloatArray, Shape, Size
from ..generators import Default, RandomSource, UniformGenerator
from ..generators._base import strictly_inside
from ..generators._keys import Address
from ..generators._sources import Points, Stream, claim, derived_stream, resolve_source
from ._iterator import DrawIterator
from ._output import (
    Float32Range,
    check_buffer,
    is_direct,
    keep_off_zero_and_one,
    output_array,
    store,
    warn_of_overflow,
)
from ._parameterised import Parameterised

if TYPE_CHECKING:
    import typing_extensions

    Item = typing_extensions.TypeVar("Item", bound=np.generic, default=Any)
else:
    Item = TypeVar("Item")

# Fills a chunk of rows, given the index of its first row in the output
_FillRows: TypeAlias = Callable[[int, NDArray[Any]], None]


class Multidimensional(Parameterised, ABC, Generic[Item]):
    """A model that maps points of the unit cube to draws with axes of their own.

    Each hook fills `out`, a contiguous chunk with a draw in each row.
    """

    _dtype_: type[np.generic] = np.float64
    # The parameter, if any, that is a model with the same coordinates, and so holds their names.
    _named_part_: ClassVar[str] = ""

    # A type checker would not let a subclass declare its own attribute over a descriptor.
    if TYPE_CHECKING:
        names: tuple[str, ...] | None
    else:
        names = NamesAttribute()

    @property
    def _names_(self) -> Names | None:
        if isinstance(part := self.__dict__.get(self._named_part_), Multidimensional):
            return part._names_
        return self.__dict__.get("_names_")

    def _store_names_(self, labels: Labels | None) -> None:
        if (names := names_from(labels)) is not None:
            self.__dict__["_names_"] = names

    def _with_names_(self, names: Names | None) -> Self:
        if names == self._names_:
            return self
        if is_built_in(type(self)):
            # This shares the factorisations, which unpickling or copy.copy would repeat.
            twin = object.__new__(type(self))
            twin.__dict__.update(self.__dict__)
        else:
            twin = copy.copy(self)
        twin.__dict__.pop("_names_", None)
        if isinstance(part := self.__dict__.get(self._named_part_), Multidimensional):
            twin.__dict__[self._named_part_] = part._with_names_(names)
        else:
            twin._store_names_(names)
        return twin

    def __eq__(self, other: object) -> bool:
        # As in aligning inputs, a model without names matches any.
        if type(other) is type(self) and len({self._names_, other._names_} - {None}) > 1:
            return False
        return super().__eq__(other)

    __hash__ = Parameterised.__hash__

    def __repr__(self) -> str:
        names = self.__dict__.get("_names_")
        return super().__repr__() + (f".with_names({list(names)})" if names else "")

    @property
    @abstractmethod
    def dimension(self) -> int:
        """The number of uniforms that `from_uniforms` takes for one draw."""

    @property
    @abstractmethod
    def _draw_shape_(self) -> Shape: ...

    @abstractmethod
    def _map_(self, u: FloatArray, out: NDArray[Item]) -> None:
        """Fill from rows of uniforms strictly inside (0, 1), which must not be changed."""

    def _mapper_(self, count: int) -> Callable[[FloatArray, NDArray[Item]], None]:
        """Return the function to map each chunk, with any tables that `count` draws amortise."""
        return self._map_

    def _check_mappable_(self) -> None:
        """Raise an error if draws are not a fixed function of uniforms."""

    def _coordinate_distributions_(self) -> Sequence[object]:
        """Return the distribution of each coordinate, if known, to keep float32 in its support."""
        return ()

    def _fill_keyed_(self, generator: Default, out: NDArray[Item]) -> None:
        """Fill by the quickest means, from a stream that is this chunk's alone."""
        self._fill_in_order_(generator, out)

    def _keyed_filler_(self, count: int) -> Callable[[Default, NDArray[Item]], None]:
        """Return the function to fill each chunk, after any set-up that `count` draws amortise."""
        return self._fill_keyed_

    def _fill_in_order_(self, generator: UniformGenerator, out: NDArray[Item]) -> None:
        """Fill draw by draw, reading no further than the draws need."""
        self._map_(generator.rvs((len(out), self.dimension)), out)

    @overload
    def rvs(
        self,
        size: Size | None = None,
        random_state: RandomSource = None,
        *,
        rng: RandomSource = None,
        workers: int = 1,
        out: NDArray[Item] | None = None,
        dtype: type[Item] | None = None,
    ) -> NDArray[Item]: ...
    @overload
    def rvs(
        self: Multidimensional[np.float64],
        size: Size | None = None,
        random_state: RandomSource = None,
        *,
        rng: RandomSource = None,
        workers: int = 1,
        out: None = None,
        dtype: type[np.float32],
    ) -> NDArray[np.float32]: ...
    @overload
    def rvs(
        self: Multidimensional[np.float64],
        size: Size | None = None,
        random_state: RandomSource = None,
        *,
        rng: RandomSource = None,
        workers: int = 1,
        out: NDArray[np.float32],
        dtype: type[np.float32] | None = None,
    ) -> NDArray[np.float32]: ...
    def rvs(
        self,
        size: Size | None = None,
        random_state: RandomSource = None,
        *,
        rng: RandomSource = None,
        workers: int = 1,
        out: NDArray[Any] | None = None,
        dtype: DTypeLike | None = None,
    ) -> NDArray[Any]:
        """Draw vectors or paths.

        Parameters
        ----------
        size : int or tuple of ints, optional
            The leading axes of the result; a draw adds its own. By default, those of `out`,
            or else none.
        random_state, rng : optional
            The source, under either name: None for NumPy's global state, a seed, a NumPy
            generator, a `UniformGenerator`, or a low-discrepancy sequence of this `dimension`.
        workers : int, default 1
            Threads to use, or -1 for every core. It never changes the result.
        out : ndarray, optional
            An array to fill and return, with the same draws that a new one would get. A wrong
            shape or dtype, or a read-only array, is refused before anything is drawn.
        dtype : dtype, optional
            ``np.float32`` rounds real-valued draws, with no float64 copy of the output. No value is
            rounded to 0, outwards to 1 or -1, or onto the end of a given marginal's support.
        """
        threads = as_workers(workers)
        if out is not None:
            check_buffer(out)
        leading = () if size is None else as_shape(size)
        if size is None and out is not None:
            leading = out.shape[: max(out.ndim - len(self._draw_shape_), 0)]
        array = output_array((*leading, *self._draw_shape_), self._dtype_, out, dtype)
        limits = self._float32_range_() if array.dtype == np.float32 else None
        count = math.prod(leading)
        fill_rows, threads = self._row_filler_(resolve_source(random_state, rng), leading, threads)

        if is_direct(array):
            rows = array.reshape(count, *self._draw_shape_)
            run_in_chunks(
                lambda start, stop: fill_rows(start, rows[start:stop]),
                count,
                self._rows_in_a_chunk_,
                threads,
            )
        elif self._fill_through_buffers_(array, count, fill_rows, threads, limits):
            warn_of_overflow(self, stacklevel=3)
        # A draw with no axes is returned as a scalar.
        return array[()] if out is None else out

    def iter_rvs(
        self, random_state: RandomSource = None, *, rng: RandomSource = None
    ) -> Iterator[NDArray[Item]]:
        """Return an endless iterator of single vectors or paths.

        The values depend on the seed alone, and threads may share the iterator. Wherever
        `from_uniforms` applies, each draw takes a fixed number of uniforms, so runs with the same
        seed and other parameters have common random numbers. They are not the draws that `rvs`
        makes from that seed.

        Parameters
        ----------
        random_state, rng : optional
            The source, as for `rvs`, but not a low-discrepancy sequence. A NumPy generator or a
            `Default` is advanced once, by this call. Any other generator is read ahead in blocks,
            so each iterator needs its own.

        Examples
        --------
        >>> import quincunx as qx
        >>> next(qx.multivariate.Dirichlet([1, 2, 3]).iter_rvs(random_state=1)).shape
        (3,)
        """
        # A user's subclass may be mutable, and must not change between two blocks.
        model = self if self._is_built_in_ else copy.copy(self)
        return DrawIterator(model._block_of_draws_, math.prod(self._draw_shape_), random_state, rng)

    def _block_of_draws_(self, generator: UniformGenerator, n: int, done: int) -> NDArray[Item]:
        block, _ = self._allocate_((n,))
        self._fill_in_order_(generator, block)
        return block

    def _row_filler_(
        self, source: Stream | Points, leading: Shape, threads: int
    ) -> tuple[_FillRows, int]:
        """Return the function that fills a chunk of rows, and how many threads may run it."""
        if isinstance(source, Points):
            self._check_mappable_()
            uniforms, name = source.for_draws(leading, self.dimension), "the points of random_state"
            map_rows = self._mapper_(len(uniforms))

            def from_points(start: int, rows: NDArray[Any]) -> None:
                map_rows(strictly_inside(name, uniforms[start : start + len(rows)]), rows)

            return from_points, threads

        count, chunk = math.prod(leading), self._rows_in_a_chunk_
        origin = claim(source, -(-count // chunk) * BLOCK, whole_blocks=True)
        if not isinstance(origin, Address):
            return lambda start, rows: self._fill_in_order_(origin, rows), 1
        fill_keyed = self._keyed_filler_(count)

        def from_key(start: int, rows: NDArray[Any]) -> None:
            fill_keyed(derived_stream(origin.after(start // chunk * BLOCK)), rows)

        return from_key, threads

    def _fill_through_buffers_(
        self,
        out: NDArray[Any],
        count: int,
        fill_rows: _FillRows,
        threads: int,
        limits: Float32Range | None,
    ) -> bool:
        """Fill a float32 or strided array chunk by chunk. Tell whether a draw overflowed."""
        overflows = []

        def fill_chunk(start: int, stop: int) -> None:
            draws: NDArray[Any] = self._allocate_((stop - start,))[0]
            fill_rows(start, draws)
            values = draws
            if limits:
                values, overflow = limits.round(draws)
                keep_off_zero_and_one(draws, values)
                overflows.append(overflow)
            store(out, start * math.prod(self._draw_shape_), values)

        run_in_chunks(fill_chunk, count, self._rows_in_a_chunk_, threads)
        return any(overflows)

    def _float32_range_(self) -> Float32Range:
        ranges = [Float32Range.of(dist) for dist in self._coordinate_distributions_()]
        return Float32Range(*map(np.array, zip(*ranges, strict=True)))

    def from_uniforms(self, u: ArrayLike) -> NDArray[Item]:
        """Map points of the unit cube to draws.

        Parameters
        ----------
        u : array_like, shape (n, dimension) or (dimension,)
            Values in [0, 1]. An exact 0 or 1 is moved inside by ``2**-53``. A single point gives
            a single draw.
        """
        self._check_mappable_()
        points = as_floats("u", self._in_coordinate_order_("u", u))
        map_rows = self._mapper_(points.size // max(self.dimension, 1))
        return self._map_points_(
            "u", points, self.dimension, lambda u, out: map_rows(strictly_inside("u", u), out)
        )

    def _in_coordinate_order_(self, name: str, inputs: ArrayLike) -> ArrayLike:
        """Reorder independent inputs that are labelled with the names of the coordinates."""
        return inputs

    def _map_points_(
        self,
        name: str,
        points: FloatArray,
        width: int,
        map_rows: Callable[[FloatArray, NDArray[Item]], None],
    ) -> NDArray[Item]:
        """Map one point of `width` coordinates, or rows of them, chunk by chunk."""
        if points.ndim > 2 or points.shape[-1:] != (width,):
            raise ValueError(
                f"{name} must have shape (n, {width}), or ({width},) for a single point, "
                f"not {points.shape}"
            )
        out, rows = self._allocate_(points.shape[:-1])
        points = points.reshape(len(rows), width)
        run_in_chunks(
            lambda start, stop: map_rows(points[start:stop], rows[start:stop]),
            len(rows),
            self._rows_in_a_mapped_chunk_,
            workers=1,
        )
        return out

    @property
    def _rows_in_a_chunk_(self) -> int:
        # A chunk's temporaries stay in the second-level cache. These sizes shape the seeded output.
        cells = math.prod(self._draw_shape_)
        return rows_per_chunk(cells, target=1 << 15, least_rows=128, most_cells=1 << 18)

    @property
    def _rows_in_a_mapped_chunk_(self) -> int:
        return self._rows_in_a_chunk_

    def _allocate_(self, shape: Shape) -> tuple[NDArray[Item], NDArray[Item]]:
        """Make the output, and a view of it with a draw in each row."""
        out: NDArray[Any] = allocate((*shape, *self._draw_shape_), self._dtype_)
        return out, out.reshape(math.prod(shape), *self._draw_shape_)
