"""Generators whose uniforms come from integers, and which know their position in the stream."""

from __future__ import annotations

from abc import abstractmethod
from typing import Any, ClassVar, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._util._arguments import as_count
from .._util._arrays import allocate
from ._base import UniformGenerator

Words: TypeAlias = NDArray[np.uint64]


class IntegerGenerator(UniformGenerator):
    """The base of every named generator: raw integers, rewinding and substreams.

    Use it in annotations. For a generator of your own, subclass `UniformGenerator`.

    Examples
    --------
    Common random numbers: each replication gives both systems the same uniforms, however many
    the other took.

    >>> import quincunx as qx
    >>> stream = qx.generators.MRG32k3a(1)
    >>> for replication in range(3):
    ...     slow = qx.Exponential(scale=2).rvs(10, stream.next_substream())
    ...     quick = qx.Exponential(scale=1).rvs(20, stream.rewind_substream())
    ...     print((slow == 2 * quick[:10]).all())
    True
    True
    True
    """

    # The attributes that a pickle replaces by `state`.
    _state_attributes: ClassVar[frozenset[str]]

    _position = 0
    _substream = 0

    @abstractmethod
    def _fill_raw(self, out: Words) -> None: ...

    @abstractmethod
    def _move_to(self, position: int) -> None: ...

    @abstractmethod
    def _substream_length(self) -> int: ...

    @property
    def period(self) -> int | None:
        """The number of integers after which the state repeats, or None if that is not known.

        It is exact, and is that of the cycle to which this seed leads. It is unknown for the
        shuffled generators, and where a multiple of it cannot be factored in some seconds.

        Examples
        --------
        >>> from quincunx.generators import MultipleRecursive, PCG64
        >>> MultipleRecursive([1, 1], 10, seed=[0, 1]).period, PCG64(1).period == 2**128
        (60, True)
        """
        return None

    def raw(self, n: int) -> Words:
        """Draw the next `n` integers, from which the uniforms would have been made.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.generators.LinearCongruential(5, 3, 16, seed=0).raw(4)
        array([ 3,  2, 13,  4], dtype=uint64)
        """
        out = allocate((as_count("n", n),), np.int64).view(np.uint64)
        self._fill_raw(out)
        return out

    def rewind(self) -> Self:
        """Go back to the start of the stream, and return this generator.

        Examples
        --------
        >>> import quincunx as qx
        >>> generator = qx.generators.Default(1)
        >>> bool(generator.rvs() == generator.rewind().rvs())
        True
        """
        with self._lock_:
            return self._start_substream(0)

    def rewind_substream(self) -> Self:
        """Go back to where `next_substream` last left off, and return this generator.

        Examples
        --------
        >>> import quincunx as qx
        >>> generator = qx.generators.Default(1).next_substream()
        >>> bool(generator.rvs() == generator.rewind_substream().rvs())
        True
        """
        with self._lock_:
            return self._start_substream(self._substream)

    def next_substream(self) -> Self:
        """Go to the start of the next substream, and return this generator.

        Raises
        ------
        ValueError
            If the generator cannot be split, or has already run into the next substream.

        Examples
        --------
        >>> from quincunx.generators import MRG32k3a
        >>> bool(MRG32k3a(1).next_substream().rvs() == MRG32k3a(1).advance(2**76).rvs())
        True
        """
        with self._lock_:
            length = self._substream_length()
            if self._position > (self._substream + 1) * length:
                raise ValueError(
                    f"this {type(self).__name__} has run past the {length:,} values of its "
                    "substream, so the next one would repeat some of them"
                )
            return self._start_substream(self._substream + 1)

    def _start_substream(self, index: int) -> Self:
        self._move_to(index and index * self._substream_length())
        self._substream = index
        return self

    def _skip_(self, k: int) -> None:
        self._move_to(self._position + k)

    def __getstate__(self) -> dict[str, Any]:
        own = self._state_attributes | {"_lock_", "_position", "_substream"}
        return {"state": self.state} | {k: v for k, v in vars(self).items() if k not in own}

    def __setstate__(self, stored: dict[str, Any]) -> None:
        for name, value in stored.items():
            setattr(self, name, value)

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        # Two generators at the same position are equal, even if one has been rewound.
        return self.state | {"furthest": None} == other.state | {"furthest": None}
