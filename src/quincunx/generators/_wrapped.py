"""NumPy's PCG64 and Philox as our generators, and the adapter for any NumPy bit generator."""

from __future__ import annotations

import threading
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.random import BitGenerator, Generator

from .._util._arguments import as_integer
from .._util._typing import FloatArray
from ._integer import Words
from ._keys import Seed, seed_sequence
from ._recurrence import Recurrence
from ._transition import Transition, as_words


class NumPyTransition(Transition):
    """Loads the words into one of NumPy's bit generators, runs it, and reads them back."""

    denominator = 2**64

    def __init__(self, engine: BitGenerator) -> None:
        self._engine = engine
        # Spawned streams share a transition, and so its engine.
        self._lock = threading.Lock()

    @abstractmethod
    def _load(self, words: Words) -> None: ...

    @abstractmethod
    def words_of(self, state: Any) -> Words:
        """Return the words that represent a NumPy state."""

    def run(self, words: Words, n: int) -> tuple[Words, Words]:
        with self._lock:
            self._load(words)
            return self._engine.random_raw(n), self.words_of(self._engine.state)

    def run_uniforms(self, words: Words, out: FloatArray) -> Words:
        with self._lock:
            self._load(words)
            Generator(self._engine).random(out=out)
            np.maximum(out, 2.0**-53, out=out)
            return self.words_of(self._engine.state)


def _split(number: int, count: int) -> list[int]:
    return [number >> 64 * i & 2**64 - 1 for i in range(count)]


def _join(words: Sequence[int]) -> int:
    return sum(word << 64 * i for i, word in enumerate(words))


class _Permuted(NumPyTransition):
    """The words are the state and the increment, low halves first."""

    bounds = (2**64,) * 4
    _engine: np.random.PCG64

    def _load(self, words: Words) -> None:
        values = words.tolist()
        self._engine.state = {
            "bit_generator": "PCG64",
            "state": {"state": _join(values[:2]), "inc": _join(values[2:])},
            "has_uint32": 0,
            "uinteger": 0,
        }

    def words_of(self, state: Any) -> Words:
        return as_words(_split(state["state"]["state"], 2) + _split(state["state"]["inc"], 2))

    def jump(self, words: Words, k: int) -> Words:
        with self._lock:
            self._load(words)
            return self.words_of(self._engine.advance(k % 2**128).state)

    def period(self, words: Words) -> int:
        return 2**128

    def degeneracy(self, words: Words) -> str | None:
        return None if words[2] & 1 else "the increment is even, which shortens the period"


class PCG64(Recurrence):
    """NumPy's default generator. Its uniforms are those of ``default_rng(seed).random``.

    Parameters
    ----------
    seed : int, sequence of ints, SeedSequence or NumPy generator, optional
        By default it is drawn from NumPy's global state.

    References
    ----------
    M. O'Neill, "PCG: a family of simple fast space-efficient statistically good algorithms for
    random number generation" (2014).

    Examples
    --------
    >>> import numpy as np
    >>> from quincunx.generators import PCG64
    >>> bool(PCG64(1).rvs() == np.random.default_rng(1).random())
    True
    """

    _transition: NumPyTransition

    def __init__(self, seed: Seed | None = None) -> None:
        self._configure()
        self._start(self._transition.words_of(np.random.PCG64(seed_sequence("seed", seed)).state))

    def _configure(self) -> None:
        self._parameters = {}
        self._transition = _Permuted(np.random.PCG64(0))


class _Counter(NumPyTransition):
    """The words are the key, the counter of the last block used up, and the words used since."""

    bounds = (*[2**64] * 6, 4)
    _engine: np.random.Philox

    def _load(self, words: Words) -> None:
        self._engine.state = {
            "bit_generator": "Philox",
            "state": {"key": words[:2], "counter": words[2:6]},
            "buffer": np.zeros(4, np.uint64),
            "buffer_pos": 4,
            "has_uint32": 0,
            "uinteger": 0,
        }
        self._engine.random_raw(int(words[6]))

    def words_of(self, state: Any) -> Words:
        place = 4 * _join(state["state"]["counter"].tolist()) + state["buffer_pos"] - 4
        return self._at(state["state"]["key"], place)

    def _at(self, key: Words, place: int) -> Words:
        return as_words([*key.tolist(), *_split(place // 4, 4), place % 4])

    def jump(self, words: Words, k: int) -> Words:
        return self._at(words[:2], 4 * _join(words[2:6].tolist()) + int(words[6]) + k)

    def period(self, words: Words) -> int:
        return 2**258

    def degeneracy(self, words: Words) -> str | None:
        return None


class Philox(Recurrence):
    """NumPy's counter-based Philox4x64-10, with NumPy's uniforms.

    Parameters
    ----------
    seed : int, sequence of ints, SeedSequence or NumPy generator, optional
        By default it is drawn from NumPy's global state.
    key : int, optional
        The 128-bit key itself, in place of a seed.
    counter : int, default 0
        The 256-bit counter. As in NumPy, it is stepped before each block of four words.

    References
    ----------
    J. Salmon, M. Moraes, R. Dror and D. Shaw, "Parallel random numbers: as easy as 1, 2, 3" (2011).

    Examples
    --------
    >>> from quincunx.generators import Philox
    >>> hex(Philox(key=0, counter=2**256 - 1).raw(1)[0])
    '0x16554d9eca36314c'
    """

    _transition: NumPyTransition

    def __init__(
        self, seed: Seed | None = None, *, key: int | None = None, counter: int = 0
    ) -> None:
        self._configure()
        if key is None:
            key = _join(seed_sequence("seed", seed).generate_state(2, np.uint64).tolist())
        elif seed is not None:
            raise TypeError("seed and key both decide the key: give only one of them")
        key = as_integer("key", key, 0, 2**128 - 1)
        counter = as_integer("counter", counter, 0, 2**256 - 1)
        self._start(as_words([*_split(key, 2), *_split(counter, 4), 0]))

    def _configure(self) -> None:
        self._parameters = {}
        self._transition = _Counter(np.random.Philox(0))
