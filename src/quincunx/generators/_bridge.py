"""A NumPy bit generator that draws on one of ours."""

from __future__ import annotations

from collections.abc import Callable
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.random import BitGenerator
from numpy.random.bit_generator import ISpawnableSeedSequence, SeedSequence
from numpy.typing import NDArray

from .. import _kernels
from .._util._typing import FloatArray

if TYPE_CHECKING:
    from ._base import UniformGenerator


class Origin(ISpawnableSeedSequence):
    """Stands where NumPy and scipy look for a seed sequence, so that their spawning is ours."""

    def __init__(self, generator: UniformGenerator) -> None:
        self.generator = generator

    def spawn(self, n_children: int) -> list[Origin]:
        try:
            children = self.generator.spawn(n_children)
        except ValueError:
            # scipy's qmc engines insist on a child, so one that cannot split seeds others.
            from ._default import Default

            children = [Default(self.generate_state(8).tolist()) for _ in range(n_children)]
        return [Origin(child) for child in children]

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> NDArray[Any]:
        entropy = self.generator.rvs(8).astype("<f8").view("<u4").tolist()
        return SeedSequence(entropy).generate_state(n_words, dtype)


class _Reader:
    """What ``bridge.c`` calls for uniforms."""

    def __init__(self, generator: UniformGenerator) -> None:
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
