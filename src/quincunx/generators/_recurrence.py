"""The generator that runs a `Transition`: its seeding, position, streams and state."""

from __future__ import annotations

import copy
import dataclasses
from abc import abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Self

import numpy as np

from .._util._arguments import as_integer
from .._util._arrays import require_memory
from .._util._chunks import run_in_chunks
from .._util._typing import FloatArray
from ._base import STREAM_BYTES
from ._default import Default
from ._integer import IntegerGenerator, Words
from ._keys import Seed, is_sequence
from ._states import as_text, from_text, read_count
from ._stream_partition import SHORTEST_SPLIT, StreamPartition, stream_length
from ._transition import Transition, as_words

# The integers of a chunk are still in cache when they become uniforms.
_CHUNK = 1 << 15
_SEEDING_TRIALS = 64


class Recurrence(IntegerGenerator):
    """A subclass turns its parameters into a transition, and its seed into a state of words."""

    _state_attributes = frozenset(
        {"_parameters", "_transition", "_words", "_origin", "_partition", "_periods", "_furthest"}
    )
    # The distances between streams and between substreams, where there is a standard.
    _standard_lengths: ClassVar[tuple[int, int] | None] = None

    _parameters: dict[str, Any]
    _transition: Transition
    _words: Words
    _origin: Words
    _partition: StreamPartition | None = None
    # The furthest position from which the stream has been rewound.
    _furthest = 0

    @abstractmethod
    def _configure(self, *args: Any, **parameters: Any) -> None:
        """Check the parameters, and set `_parameters` and `_transition`."""

    def _seed(self, seed: Seed | None) -> None:
        """Use a sequence of words as the state, or hash any other seed to make one."""
        if is_sequence(seed):
            self._start(self._checked("seed", seed))
            return
        source, bounds = Default(seed), self._transition.bounds
        for _ in range(_SEEDING_TRIALS):
            drawn = zip(source.raw(len(bounds)).tolist(), bounds, strict=True)
            words = self._transition.admissible(
                as_words([word * bound >> 64 for word, bound in drawn])
            )
            if not (degeneracy := self._transition.degeneracy(words)):
                self._start(words)
                return
        raise ValueError(f"the parameters are degenerate: {degeneracy}")

    def _start(self, words: Words) -> None:
        self._origin = self._words = words

    def _checked(self, name: str, values: Any) -> Words:
        bounds = self._transition.bounds
        if len(values) != len(bounds):
            raise ValueError(f"{name} must have {len(bounds)} words, not {len(values)}")
        labels = (f"{name}[{i}]" if len(bounds) > 1 else name for i in range(len(bounds)))
        words = as_words(
            [
                as_integer(label, value, 0, bound - 1)
                for label, value, bound in zip(labels, values, bounds, strict=True)
            ]
        )
        if degeneracy := self._transition.degeneracy(words):
            raise ValueError(f"{name} is degenerate with these parameters: {degeneracy}")
        return words

    def _fill_raw(self, out: Words) -> None:
        def fill_chunk(start: int, stop: int) -> Words:
            out[start:stop], words = self._transition.run(self._words, stop - start)
            return words

        self._produce(fill_chunk, out.size, 1)

    def _fill_uniforms(self, out: FloatArray) -> None:
        def fill_chunk(start: int, stop: int) -> Words:
            return self._transition.run_uniforms(self._words, out[start:stop])

        self._produce(fill_chunk, out.size, self._transition.integers_per_uniform)

    def _produce(self, fill_chunk: Callable[[int, int], Words], n: int, each: int) -> None:
        def step(start: int, stop: int) -> None:
            after = self._position + (stop - start) * each
            self._words, self._position = fill_chunk(start, stop), after

        with self._lock_:
            self._refuse_overrun(n * each)
            run_in_chunks(step, n, _CHUNK, workers=1)

    def _uniforms(self, n: int) -> FloatArray:
        out = np.empty(n)
        self._fill_uniforms(out)
        return out

    def _fill_(self, out: FloatArray, workers: int) -> None:
        if type(self)._uniforms is Recurrence._uniforms:
            self._fill_uniforms(out)
        else:
            super()._fill_(out, workers)

    @property
    def _leading_bits_(self) -> int:
        bits = (
            self._transition.denominator.bit_length() - 1
        ) * self._transition.integers_per_uniform
        return 32 if bits >= 48 else min(bits, 16)

    def _may_read_ahead_(self, n: int) -> tuple[int, object]:
        left = self._remaining()
        if type(self)._uniforms is not Recurrence._uniforms or (left is not None and left < 2 * n):
            return super()._may_read_ahead_(n)
        return n, (self._words, self._position)

    def _return_to_(self, bookmark: Any) -> None:
        self._words, self._position = bookmark

    def _remaining(self) -> int | None:
        """Count the values before the next stream begins, or return None if there is none."""
        partition = self._partition
        return partition.own_end - partition.offset(self._position) if partition else None

    def _refuse_overrun(self, count: int) -> None:
        if (left := self._remaining()) is not None and count > max(left, 0):
            raise ValueError(
                f"this {type(self).__name__} stream has {left:,} values left before it overlaps "
                f"another, and {count:,} are needed: use a generator with a longer period"
            )

    def _move_to(self, position: int) -> None:
        if position >= self._position:
            self._refuse_overrun(position - self._position)
            words = self._transition.jump(self._words, position - self._position)
        else:
            words = self._transition.jump(self._origin, position)
            self._furthest = max(self._furthest, self._position)
        self._words, self._position = words, position

    @property
    def period(self) -> int | None:
        return self._transition.exact_period(self._transition.on_cycle(self._origin))

    def _period(self) -> int | None:
        # Keyed by the origin, since assigning a state replaces it.
        periods: dict[bytes, int | None] = self.__dict__.setdefault("_periods", {})
        if (key := self._origin.tobytes()) not in periods:
            periods[key] = self._transition.period(self._origin)
        return periods[key]

    def _current_partition(self) -> StreamPartition:
        if self._partition:
            return self._partition
        name, period = type(self).__name__, self._period()
        if not period:
            reason = self._transition.nonlinear or "no long period can be proven for its parameters"
            raise ValueError(f"{name} cannot be split into streams: {reason}")
        if period < SHORTEST_SPLIT:
            raise ValueError(
                f"this {name} is too short to split: its period, as far as can be proven, is "
                f"{period:,}, and splitting needs {SHORTEST_SPLIT:,}"
            )
        return StreamPartition(period, period, cyclic=True)

    def _stream_length(self, partition: StreamPartition) -> int:
        if self._standard_lengths and partition.cyclic:
            return self._standard_lengths[0]
        return stream_length(partition.length)

    def _substream_length(self) -> int:
        partition = self._current_partition()
        own = self._stream_length(partition) if partition.cyclic else partition.length
        if self._standard_lengths and own == self._standard_lengths[0]:
            return self._standard_lengths[1]
        return stream_length(own)

    def _start_substream(self, index: int) -> Self:
        if index and (index + 1) * self._substream_length() > self._current_partition().length:
            raise ValueError(
                f"this {type(self).__name__} stream has only {index:,} substreams: "
                "another would repeat values"
            )
        return super()._start_substream(index)

    def _spawn_(self, n: int) -> list[Self]:
        partition = self._current_partition()
        length = self._stream_length(partition)
        if not partition.children:
            partition = partition.reserved(max(self._position, self._furthest), length)
        free = partition.free_streams(length) if partition.length >= SHORTEST_SPLIT else 0
        if n > free:
            raise ValueError(
                f"this {type(self).__name__} stream is too short to split into {n:,} more: "
                f"it has room for {free:,}"
            )
        require_memory(f"spawn({n})", n * (STREAM_BYTES + self._origin.nbytes))
        children: list[Self] = []
        words, distance = self._origin, partition.own_end + partition.children * length
        for _ in range(n):
            words, distance = self._transition.jump(words, distance), length
            children.append(self._child(words, length))
        self._partition = dataclasses.replace(partition, children=partition.children + n)
        return children

    def _child(self, words: Words, length: int) -> Self:
        child = type(self).__new__(type(self))
        for name, value in vars(self).items():
            if name not in ("_lock_", "_position", "_substream", "_periods", "_furthest"):
                # A subclass's own attributes may be mutable.
                setattr(
                    child, name, value if name in self._state_attributes else copy.deepcopy(value)
                )
        child._start(words)
        child._partition = StreamPartition(length, length)
        return child

    def _fields_(self) -> dict[str, Any]:
        fields: dict[str, Any] = as_text(
            {
                "parameters": self._parameters,
                "words": self._words.tolist(),
                "origin": self._origin.tolist(),
                "position": self._position,
                "furthest": self._furthest,
                "substream": self._substream,
                "territory": None,
            }
        )
        if self._partition:
            fields["territory"] = self._partition.to_state()
        return fields

    def _restore_(self, state: Mapping[str, Any]) -> None:
        if "_transition" not in vars(self):
            self._configure(**from_text(state["parameters"]))
        elif state["parameters"] != as_text(self._parameters):
            raise ValueError(
                f"its parameters are {from_text(state['parameters'])}, not this generator's "
                f"{self._parameters}; generators.from_state builds one that has them"
            )
        words, origin = (
            self._checked(name, [read_count(name, word) for word in _listed(name, state[name])])
            for name in ("words", "origin")
        )
        position, substream = (read_count(name, state[name]) for name in ("position", "substream"))
        furthest = read_count("furthest", state["furthest"])
        partition = (
            None if state["territory"] is None else StreamPartition.from_state(state["territory"])
        )
        if partition and partition.offset(position) > partition.own_end:
            raise ValueError("position is outside the stream")
        self._words, self._origin, self._partition = words, origin, partition
        self._position, self._substream, self._furthest = position, substream, furthest

    def __repr__(self) -> str:
        shown = [f"{name}={value!r}" for name, value in self._parameters.items()]
        with self._lock_:
            return f"<{' '.join([type(self).__name__, *shown])} position={self._position}>"


def _listed(name: str, value: object) -> list[object]:
    if not isinstance(value, list):
        raise TypeError(f"{name} must be a list")
    return value
