"""A NumPy bit generator that draws on one of ours."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import Any, Protocol

import numpy as np
from numpy.random import BitGenerator
from numpy.random.bit_generator import ISpawnableSeedSequence, SeedSequence
from numpy.typing import NDArray

from .. import _kernels
from .._util._typing import FloatArray


class _Generator(Protocol):
    """What is used of a `UniformGenerator`, which is built on this module."""

    _lock: threading.RLock
    state: Any

    @property
    def _leading_bits(self) -> int: ...
    def _take(self, n: int) -> FloatArray: ...
    def _may_read_ahead(self, n: int) -> tuple[int, object]: ...
    def _return_to(self, bookmark: Any) -> None: ...
    def _spawn_or_seed(self, n: int) -> Sequence[_Generator]: ...


class Origin(ISpawnableSeedSequence):
    """Takes the place of a seed sequence, so that NumPy and scipy spawn through our generator."""

    def __init__(self, generator: _Generator) -> None:
        self.generator = generator

    def spawn(self, n_children: int) -> list[Origin]:
        return [Origin(child) for child in self.generator._spawn_or_seed(n_children)]

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> NDArray[Any]:
        entropy = self.generator._take(8).astype("<f8").view("<u4").tolist()
        return SeedSequence(entropy).generate_state(n_words, dtype)


class _Reader:
    """The object that the C bit generator calls for uniforms."""

    def __init__(self, generator: _Generator) -> None:
        self._generator = generator
        self._bookmark: object = None

    def read(self, most: int) -> FloatArray:
        count, self._bookmark = self._generator._may_read_ahead(most)
        return self._generator._take(count)

    def keep_only(self, used: int) -> None:
        self._generator._return_to(self._bookmark)
        self._generator._take(used)


class _Lock:
    """Hands ``with`` straight to C, with no Python frame for Ctrl-C to break into."""

    __enter__ = property(attrgetter("acquire"))
    __exit__ = property(attrgetter("release"))

    def __init__(self, acquire: Callable[..., bool], release: Callable[..., None]) -> None:
        self.acquire, self.release = acquire, release


class Bridge(BitGenerator):
    """The bit generator behind `UniformGenerator.to_numpy`."""

    def __init__(self, seed: Origin) -> None:
        super().__init__(seed)  # type: ignore[arg-type]
        self._generator = source = seed.generator
        ends = _kernels.connect(self.capsule, _Reader(source), source._lock, source._leading_bits)
        self._bridge = _Lock(*ends)

    @property
    def lock(self) -> Any:  # type: ignore[override]
        return self._bridge

    @property  # type: ignore[override]
    def state(self) -> dict[str, Any]:
        return {"bit_generator": type(self).__name__, "state": self._generator.state}

    @state.setter
    def state(self, state: dict[str, Any]) -> None:
        self._generator.state = state["state"]

    def random_raw(self, size: Any = None, output: Any = True) -> Any:
        # NumPy's own method takes the lock that this class replaces.
        with self.lock:
            return super().random_raw(size, output)

    def __reduce__(self) -> Any:
        return Bridge, (Origin(self._generator),)
