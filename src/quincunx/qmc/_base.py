"""The base class of all sequences: positions, replicates and state."""

from __future__ import annotations

import math
import reprlib
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import ClassVar, Self, TypeAlias, cast

import numpy as np

from .._kernels import _sequences
from .._util._arguments import as_count, as_shape, as_workers
from .._util._arrays import allocate, require_memory
from .._util._chunks import rows_per_chunk, run_in_chunks
from .._util._compatibility import check_format
from .._util._typing import FloatArray, Shape, Size
from ..generators._base import STREAM_BYTES
from ..generators._integer import Words
from ..generators._keys import KEY_WORDS
from ..generators._sources import PointSource, given_source
from ..generators._states import as_text, from_text, read_count
from ._noise import KeySource, draw_key, replicate_keys, scramble_words

# Writes the points from a given index on into the rows of an array.
PointWriter: TypeAlias = Callable[[int, FloatArray], None]
Parameters: TypeAlias = Mapping[str, object]

MOST_POINTS: int = 1 << _sequences.BITS

_FORMAT = 1
# A chunk stays in the second-level cache, but has enough rows to amortise finding its first point.
_CHUNK_CELLS, _LEAST_ROWS = 1 << 16, 512
_BUILT_IN: dict[str, type[PointSequence]] = {}


class PointSequence(PointSource, ABC):
    """Points of the unit cube that cover it more evenly than random ones.

    A point depends on its index alone, so it has the same bits however requests are split. Once
    randomised, each point is uniform and lies strictly inside the cube. Passed as a
    ``random_state``, a sequence supplies one point for each draw. Threads may share one: no point
    is handed out twice.

    Examples
    --------
    >>> import quincunx as qx
    >>> sequence = qx.qmc.Sobol(1, random_state=1)
    >>> isinstance(sequence, qx.qmc.PointSequence)
    True
    >>> print(f"{qx.Exponential().rvs(4096, random_state=sequence).mean():.2f}")
    1.00
    """

    # What `state` calls this kind of sequence.
    _kind: ClassVar[str]
    # The randomisations that it supports. ``scramble=True`` means the first.
    _scrambles: ClassVar[tuple[str, ...]]
    _most_dimensions: ClassVar[int] = 100_000
    _is_random_unscrambled: ClassVar[bool] = False

    _length = MOST_POINTS
    _key: Words | None = None
    _writer: PointWriter | None = None

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if cls.__module__.startswith(f"{__package__}."):
            cls._kind = cls.__name__
            _BUILT_IN[cls._kind] = cls

    def __init__(
        self,
        dimension: int,
        parameters: Parameters,
        scramble: bool | str,
        random_state: KeySource,
        rng: KeySource,
    ) -> None:
        given_source(random_state, rng)
        self._define(dimension, parameters, scramble)
        if self._needs_key:
            self._key = draw_key(random_state, rng)

    def _define(self, dimension: object, parameters: Parameters, scramble: object) -> None:
        """Check and store everything that is not random, and go to the first point."""
        self._dimension = as_count("dimension", dimension, 1, self._most_dimensions)
        self._scramble = self._named_scramble(scramble)
        self._parameters = self._set_parameters(parameters)
        self._position = 0
        self._lock = threading.RLock()

    def _set_parameters(self, parameters: Parameters) -> Parameters:
        """Check and store this sequence's own parameters, and return them in a form for JSON."""
        return {}

    @abstractmethod
    def _prepare(self) -> PointWriter:
        """Build the tables. This waits for the first points, and pickles leave them out."""

    @property
    def dimension(self) -> int:
        """How many coordinates a point has."""
        return self._dimension

    @property
    def length(self) -> int:
        """How many points there are in all."""
        return self._length

    @property
    def position(self) -> int:
        """The index of the next point, counted from 0."""
        return self._position

    @property
    def scramble(self) -> str | None:
        """The name of the randomisation, or None if there is none."""
        return self._scramble

    def rvs(self, size: Size | None = None, *, workers: int = 1) -> FloatArray:
        """Return the next points.

        Parameters
        ----------
        size : int or tuple of ints, optional
            The leading axes of the result; a point adds its own. By default there are none.
        workers : int, default 1
            Threads to use, or -1 for every core. It never changes the result.

        Raises
        ------
        ValueError
            If too few points are left. The sequence then stays where it was.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.qmc.Sobol(8, random_state=1).rvs(1024).shape
        (1024, 8)
        """
        shape = () if size is None else as_shape(size)
        with self._lock:
            points = self._computed(self._position, shape, workers)
            self._position += math.prod(shape)
        return points

    def points(self, start: int, n: int, *, workers: int = 1) -> FloatArray:
        """Return the `n` points from index `start` on, without changing the position.

        The time does not grow with `start`, so workers can each take a range of indices.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.qmc.Sobol(2, scramble=False).points(2, 2)
        array([[0.75, 0.25],
               [0.25, 0.75]])
        """
        return self._computed(as_count("start", start), (as_count("n", n),), workers)

    def advance(self, k: int) -> Self:
        """Skip the next `k` points, in constant time, and return this sequence.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.qmc.Halton(3, random_state=1).advance(10**15).position
        1000000000000000
        """
        steps = as_count("k", k)
        with self._lock:
            self._require(self._position, steps)
            self._position += steps
        return self

    def rewind(self) -> Self:
        """Go back to the first point, with the same randomisation, and return this sequence.

        Examples
        --------
        >>> import quincunx as qx
        >>> sequence = qx.qmc.Faure(3, random_state=1)
        >>> bool((sequence.rvs(9) == sequence.rewind().rvs(9)).all())
        True
        """
        with self._lock:
            self._position = 0
        return self

    def replicates(
        self,
        n: int,
        random_state: KeySource = None,
        *,
        rng: KeySource = None,
        dimension: int | None = None,
    ) -> list[Self]:
        """Make `n` independent randomisations of this sequence, each at its first point.

        They have this one's kind of scramble, or the default if it has none. Its own seed and
        position play no part. Use each replicate for an estimate of its own: points of the same
        index in two replicates must not be paired as further coordinates.

        Parameters
        ----------
        n : int
            The number of replicates. From the same seed, a longer list begins with the shorter one.
        random_state, rng : optional
            None for NumPy's global state, a seed or a generator, under either name.
        dimension : int, optional
            The dimension of the replicates, if it is not this sequence's.

        Examples
        --------
        >>> import numpy as np
        >>> import quincunx as qx
        >>> replicates = qx.qmc.Sobol(2).replicates(16, random_state=1)
        >>> means = [sequence.rvs(1024).prod(axis=1).mean() for sequence in replicates]
        >>> print(f"{np.mean(means):.3f}", np.std(means, ddof=1) / 4 < 1e-4)
        0.250 True
        """
        replicates, count = [], as_count("n", n)
        require_memory(f"replicates({count})", count * STREAM_BYTES)
        dimension = self._dimension if dimension is None else dimension
        for key in replicate_keys(draw_key(random_state, rng), count):
            replicate = type(self).__new__(type(self))
            replicate._define(dimension, self._parameters, self._scramble or True)
            replicate._key = key
            replicates.append(replicate)
        return replicates

    @property
    def state(self) -> dict[str, object]:
        """A versioned dict, fit for JSON, from which `from_state` resumes exactly.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.qmc.Sobol(2).advance(5).state["position"]
        '5'
        """
        return {
            "sequence": self._kind,
            "version": _FORMAT,
            "dimension": self._dimension,
            "parameters": as_text(self._parameters),
            "scramble": self._scramble,
            "key": None if self._key is None else as_text(self._key.tolist()),
            "position": str(self._position),
        }

    def __getstate__(self) -> dict[str, object]:
        return self.state

    def __setstate__(self, state: Mapping[str, object]) -> None:
        check_format("state", state.get("version"), _FORMAT)
        try:
            self._define(state["dimension"], from_text(state["parameters"]), state["scramble"])
            if self._needs_key:
                self._key = _read_key(state["key"])
            elif state["key"] is not None:
                raise ValueError("it has a key, but no scramble")
            self.advance(read_count("position", state["position"]))
        except KeyError as error:
            raise ValueError(f"state is damaged: it lacks {error}") from None
        except (TypeError, ValueError, OverflowError) as error:
            raise ValueError(f"state is damaged: {error}") from None

    def __repr__(self) -> str:
        numbers = {name: value for name, value in self._parameters.items() if type(value) is int}
        shown = {"dimension": self._dimension, **numbers, "scramble": self._scramble}
        fields = " ".join(f"{name}={value!r}" for name, value in shown.items())
        return f"<{type(self).__name__} {fields} position={self._position}>"

    @property
    def _needs_key(self) -> bool:
        return self._scramble is not None or self._is_random_unscrambled

    def _noise(self, *shape: int) -> Words:
        """Return the random words of this sequence, the same at every call."""
        return scramble_words(cast(Words, self._key), *shape)

    def _named_scramble(self, scramble: object) -> str | None:
        if scramble is None or isinstance(scramble, bool | np.bool_):
            return self._scrambles[0] if scramble else None
        if isinstance(scramble, str) and scramble in self._scrambles:
            return str(scramble)
        raise (ValueError if isinstance(scramble, str) else TypeError)(
            f"scramble must be True, False or one of {', '.join(map(repr, self._scrambles))} "
            f"for {self._kind}, not {reprlib.repr(scramble)}"
        )

    def _take_(self, n: int) -> FloatArray:
        return self.rvs(n)

    def _require(self, start: int, count: int) -> None:
        if start + count > self._length:
            raise ValueError(
                f"this {self._kind} has {self._length:,} points, so {count:,} from index "
                f"{start:,} would run past its last"
            )

    def _computed(self, start: int, shape: Shape, workers: int) -> FloatArray:
        threads, count = as_workers(workers), math.prod(shape)
        self._require(start, count)
        out = cast(FloatArray, allocate((*shape, self._dimension), np.float64))
        rows = out.reshape(count, self._dimension)
        chunk = rows_per_chunk(self._dimension, target=_CHUNK_CELLS, least_rows=_LEAST_ROWS)
        run_in_chunks(
            lambda first, stop: self._write_(start + first, rows[first:stop]), count, chunk, threads
        )
        return out

    def _write_(self, start: int, out: FloatArray) -> None:
        """Fill contiguous rows with the points from index `start` on, which must all exist."""
        # Threads that race here build equal tables.
        writer = self._writer = self._writer or self._prepare()
        writer(start, out)


def _read_key(words: object) -> Words:
    if not isinstance(words, list) or len(words) != KEY_WORDS:
        raise ValueError(f"key must be a list of {KEY_WORDS} words, not {reprlib.repr(words)}")
    return np.array([read_count("a word of the key", word) for word in words], np.uint64)


def from_state(state: Mapping[str, object]) -> PointSequence:
    """Build the sequence that a ``state`` came from, ready to resume.

    Examples
    --------
    >>> import json
    >>> import quincunx as qx
    >>> sequence = qx.qmc.Halton(3, random_state=1).advance(5)
    >>> resumed = qx.qmc.from_state(json.loads(json.dumps(sequence.state)))
    >>> bool((resumed.rvs(4) == sequence.rvs(4)).all())
    True
    """
    name = state.get("sequence") if isinstance(state, Mapping) else None
    kind = _BUILT_IN.get(name) if isinstance(name, str) else None
    if kind is None or kind.__abstractmethods__:
        raise ValueError(f"state is not that of a sequence: it names {name!r}")
    sequence = kind.__new__(kind)
    sequence.__setstate__(state)
    return sequence
