"""The base class of point processes, which draws arrival times and sums their jumps on the grid."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Callable
from typing import Generic, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._util._arguments import as_shape
from .._util._arrays import require_memory
from .._util._tables import Column, DataFrame, Library, Table
from .._util._typing import FloatArray, IntArray, Shape, Size
from ..distributions._multidimensional import Item
from ..generators import Default, UniformGenerator
from ..generators._keys import Seed
from ..generators._sources import Points, as_generator, resolve_source
from ._base import WholePathProcess
from ._marginals import Marginal

# A path with more would take gigabytes.
_MOST_ARRIVALS = 1e8
# Each arrival's time and jump are held three times over: in chunks, joined, and padded.
_BYTES_PER_ARRIVAL = 49


class Arrivals(NamedTuple, Generic[Item]):
    """The arrivals of many paths up to the last time of the grid, and the paths that they make.

    Attributes
    ----------
    times : ndarray
        Each path's arrival times in increasing order, on the last axis. Paths with fewer arrivals
        than the longest are padded with infinity.
    jumps : ndarray
        What each arrival adds to its path, which for a count is 1. The padding is 0.
    paths : ndarray
        The sum of the jumps up to each time of the grid, shaped as `rvs` returns it.

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.processes.RenewalProcess([1, 5], qx.Categorical([1], values=[2.0])).arrivals()
    Arrivals(times=array([2., 4.]), jumps=array([1, 1]), paths=array([0, 2]))
    """

    times: FloatArray
    jumps: NDArray[Item]
    paths: NDArray[Item]

    def to_frame(self, library: Library = "pandas") -> DataFrame:
        """Return a row for each arrival, without the padding, from ``"pandas"`` or ``"polars"``.

        Examples
        --------
        >>> import quincunx as qx
        >>> process = qx.processes.RenewalProcess([1, 5], qx.Categorical([1], values=[2.0]))
        >>> process.arrivals().to_frame().to_dict("list")
        {'path': [0, 0], 'time': [2.0, 4.0], 'jump': [1, 1]}
        """
        arrived = np.isfinite(self.times)
        path = np.flatnonzero(arrived) // max(self.times.shape[-1], 1)
        times, jumps = self.times[arrived], self.jumps[arrived]
        columns = [Column("path", path), Column("time", times), Column("jump", jumps)]
        return Table(columns, index_columns=0).frame(library)


class Events(NamedTuple):
    """The number of arrivals in each path, and their times, concatenated path by path."""

    counts: IntArray
    times: FloatArray

    @classmethod
    def of_paths(cls, rows: list[FloatArray]) -> Events:
        """Join the arrival times of single paths."""
        return cls(np.array(list(map(len, rows))), np.concatenate(rows))

    @property
    def path_indices(self) -> IntArray:
        """The index of the path that each arrival belongs to."""
        return np.repeat(np.arange(len(self.counts)), self.counts)


def padded(counts: IntArray, values: NDArray[Item], padding: float) -> NDArray[Item]:
    """Arrange concatenated values in one row for each path, padded on the right."""
    rows = np.full((len(counts), counts.max(initial=0)), padding, values.dtype)
    rows[np.arange(rows.shape[1]) < counts[:, None]] = values
    return rows


def summed_gaps(
    draw: Callable[[Shape], ArrayLike], paths: int, end: float, expected: float
) -> Events:
    """Add up gaps, drawn in blocks with a row for each unfinished path, until all pass `end`."""
    path_indices: list[IntArray] = []
    times: list[FloatArray] = []
    unfinished, now = np.arange(paths), np.zeros(paths)
    width = math.ceil(expected / 4) + 1
    while unfinished.size:
        block = np.asarray(draw((len(now), width)), dtype=np.float64)
        block[:, 0] += now
        inside = np.cumsum(block, axis=1, out=block) <= end
        path_indices.append(np.repeat(unfinished, inside.sum(axis=1)))
        times.append(block[inside])
        unfinished, now = unfinished[inside[:, -1]], block[inside[:, -1], -1]
    path_index = np.concatenate(path_indices)
    by_path = np.argsort(path_index, kind="stable")
    return Events(np.bincount(path_index, minlength=paths), np.concatenate(times)[by_path])


class ArrivalProcess(WholePathProcess[Item, Marginal]):
    """A process that jumps at random times. A subclass implements `_events`."""

    @property
    def _state_shape_(self) -> tuple[()]:
        return ()

    @property
    @abstractmethod
    def _expected_arrivals(self) -> float:
        """The approximate number of arrivals, or of candidates, drawn for one path."""

    @property
    def _mean_count(self) -> float:
        """The approximate number of arrivals that one path keeps."""
        return self._expected_arrivals

    @abstractmethod
    def _events(self, generator: UniformGenerator, paths: int) -> Events: ...

    def _jumps(self, generator: UniformGenerator, count: int) -> NDArray[Item]:
        return np.ones(count, self._dtype_)

    def arrivals(
        self,
        size: Size | None = None,
        random_state: Seed | UniformGenerator | None = None,
        *,
        rng: Seed | UniformGenerator | None = None,
    ) -> Arrivals[Item]:
        """Draw the times of the arrivals, together with the paths that they make on the grid.

        Parameters
        ----------
        size : int or tuple of ints, optional
            The leading axes of each array. By default there are none.
        random_state, rng : optional
            The source of randomness, as for `rvs`, though the same seed gives different paths here.
            It cannot be a low-discrepancy sequence.

        Examples
        --------
        >>> import quincunx as qx
        >>> times, _, counts = qx.processes.PoissonProcess([1, 2], rate=5).arrivals(100, 1)
        >>> bool(((times <= 1).sum(axis=1) == counts[:, 0]).all())
        True
        """
        shape = () if size is None else as_shape(size)
        out, rows = self._allocate_(shape)
        source = resolve_source(random_state, rng)
        if isinstance(source, Points):
            raise ValueError(
                "arrivals need a random number of uniforms, so random_state cannot be a "
                "low-discrepancy sequence"
            )
        generator = as_generator(source)
        # Evaluated for every source, because it refuses paths with too many arrivals.
        most = self._rows_for_arrivals
        expected = len(rows) * self._mean_count
        require_memory(f"a sample of about {expected:.3g} arrivals", expected * _BYTES_PER_ARRIVAL)
        chunk = most if type(generator) is Default else 1
        parts = [
            self._simulate(generator, rows[start : start + chunk])
            for start in range(0, len(rows), chunk)
        ] or [(np.zeros(0, np.int64), np.zeros(0), np.zeros(0, out.dtype))]
        counts, times, jumps = map(np.concatenate, zip(*parts, strict=True))
        shape = (*shape, counts.max(initial=0))
        return Arrivals(
            padded(counts, times, math.inf).reshape(shape),
            padded(counts, jumps, 0).reshape(shape),
            out,
        )

    @property
    def _rows_for_arrivals(self) -> int:
        if not (expected := self._expected_arrivals) <= _MOST_ARRIVALS:
            raise ValueError(
                f"a path of this {type(self).__name__} would need about {expected:.2g} arrivals, "
                f"and the limit is {_MOST_ARRIVALS:.0e}"
            )
        require_memory(f"a path of about {expected:.3g} arrivals", expected * _BYTES_PER_ARRIVAL)
        return self._rows_for(len(self.times) + math.ceil(expected))

    @property
    def _rows_in_a_chunk_(self) -> int:
        return self._rows_for_arrivals

    def _check_mappable_(self) -> None:
        raise ValueError(
            f"a path of this {type(self).__name__} takes a random number of uniforms, so it has "
            "no dimension, and cannot map given uniforms or a low-discrepancy sequence"
        )

    def _fill_keyed_(self, generator: Default, out: NDArray[Item]) -> None:
        self._simulate(generator, out)

    def _fill_in_order_(self, generator: UniformGenerator, out: NDArray[Item]) -> None:
        for row in range(len(out)):
            self._simulate(generator, out[row : row + 1])

    def _simulate(
        self, generator: UniformGenerator, out: NDArray[Item]
    ) -> tuple[IntArray, FloatArray, NDArray[Item]]:
        """Fill the paths, and return the counts, the times and the jumps that made them."""
        events = self._events(generator, len(out))
        jumps = self._jumps(generator, len(events.times))
        self._add_jumps(
            events.path_indices * out.shape[1] + self.times.searchsorted(events.times), jumps, out
        )
        return events.counts, events.times, jumps

    def _add_jumps(self, cells: IntArray, jumps: NDArray[Item], out: NDArray[Item]) -> None:
        """Fill the paths, given the flat index of the first grid value that includes each jump."""
        out[...] = np.bincount(cells, jumps, out.size).reshape(out.shape)
        np.cumsum(out, axis=1, out=out)
