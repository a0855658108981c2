"""A NumPy bit generator that draws on one of ours."""

from __future__ import annotations

import weakref
from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import Any, Protocol

import numpy as np
from numpy.random import BitGenerator
from numpy.random.bit_generator import ISpawnableSeedSequence, SeedSequence
from numpy.typing import NDArray

from .. import _kernels
from .._util._typing import FloatArray

# The most uniforms that are read ahead: enough to amortise a call into Python.
_CAPACITY = 1 << 14


class _Generator(Protocol):
    """What is used of a `UniformGenerator`, which is built on this module."""

    _lock_: Any
    state: Any

    @property
    def _leading_bits_(self) -> int: ...
    def _take_(self, n: int) -> FloatArray: ...
    def _fill_(self, out: FloatArray, workers: int) -> None: ...
    def _may_read_ahead_(self, n: int) -> tuple[int, object]: ...
    def _return_to_(self, bookmark: Any) -> None: ...
    def _spawn_or_seed_(self, n: int) -> Sequence[_Generator]: ...


class Origin(ISpawnableSeedSequence):
    """Takes the place of a seed sequence, so that NumPy and scipy spawn through our generator."""

    def __init__(self, generator: _Generator) -> None:
        self.generator = generator

    def spawn(self, n_children: int) -> list[Origin]:
        return [Origin(child) for child in self.generator._spawn_or_seed_(n_children)]

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> NDArray[Any]:
        entropy = self.generator._take_(8).astype("<f8").view("<u4").tolist()
        return SeedSequence(entropy).generate_state(n_words, dtype)


class _Reader:
    """Refills the bridge's buffer from a generator, and puts back what was not used."""

    def __init__(self, generator: _Generator) -> None:
        # The generator keeps its bridge alive, and the collector cannot see a cycle through C.
        self._generator = weakref.proxy(generator)
        self._bookmark: object = None
        self.buffer = np.empty(_CAPACITY)

    def read(self, most: int) -> int:
        generator = self._generator
        with generator._lock_:
            count, self._bookmark = generator._may_read_ahead_(most)
            try:
                generator._fill_(self.buffer[:count], 1)
            except KeyboardInterrupt:
                if self._bookmark is not None:
                    generator._return_to_(self._bookmark)
                raise
        return int(count)

    def keep_only(self, used: int) -> None:
        self._generator._return_to_(self._bookmark)
        self._generator._fill_(self.buffer[:used], 1)


class _Lock:
    """A reentrant lock that hands ``with`` to C, with no Python frame for Ctrl-C to break into."""

    __enter__ = property(attrgetter("acquire"))
    __exit__ = property(attrgetter("release"))

    def __init__(
        self, inner: Any, acquire: Callable[..., bool], release: Callable[..., None]
    ) -> None:
        self._inner, self.acquire, self.release = inner, acquire, release

    def __getattr__(self, name: str) -> Any:
        if name in ("locked", "_is_owned"):
            return getattr(self._inner, name)
        raise AttributeError(f"the lock has no attribute {name!r}")


class _GeneratorLock(_Lock):
    """Replaces a generator's lock once it has a bridge, which all its bit generators share."""

    def __init__(self, generator: _Generator) -> None:
        reader, inner = _Reader(generator), generator._lock_
        own, numpys, self.serve = _kernels.connect(
            reader, reader.buffer, inner, generator._leading_bits_
        )
        super().__init__(inner, *own)
        self.for_numpy = _Lock(inner, *numpys)


class Bridge(BitGenerator):
    """The bit generator behind `UniformGenerator.to_numpy`."""

    def __init__(self, seed: Origin) -> None:
        super().__init__(seed)  # type: ignore[arg-type]
        self._generator = generator = seed.generator
        with generator._lock_:
            if not isinstance(lock := generator._lock_, _GeneratorLock):
                object.__setattr__(generator, "_lock_", lock := _GeneratorLock(generator))
        lock.serve(self.capsule)
        self._bridge = lock.for_numpy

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
