"""Keys of the default generator, and addresses within the stream that a key opens."""

import reprlib
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.random import BitGenerator, Generator, RandomState, SeedSequence
from numpy.typing import NDArray

from .._kernels import BLOCK

KEY_WORDS = 4

# Only the bits count, so four doubles from a NumPy generator serve as they are.
Key: TypeAlias = NDArray[np.uint64 | np.float64]
Seed: TypeAlias = (
    int | np.integer[Any] | Sequence[int] | SeedSequence | BitGenerator | Generator | RandomState
)


class Address(NamedTuple):
    """A place in a keyed stream, in the form that the kernels take."""

    key: Key
    block: int = 0
    offset: int = 0

    def after(self, words: int) -> "Address":
        """Give the place so many words further on."""
        blocks, offset = divmod(self.offset + words, BLOCK)
        return Address(self.key, self.block + blocks, offset)


def key_from(name: str, seed: object) -> Key:
    """Derive a key. A seed that has a state is advanced, in one call made under its own lock."""
    if isinstance(seed, (RandomState, Generator)):
        return seed.random(KEY_WORDS)
    if seed is None or seed is np.random:
        return np.random.random_sample(KEY_WORDS)
    if isinstance(seed, BitGenerator):
        return Generator(seed).random(KEY_WORDS)
    if not isinstance(seed, SeedSequence):
        seed = SeedSequence(_entropy(name, seed))
    return seed.generate_state(KEY_WORDS, np.uint64)  # type: ignore[return-value]


def _entropy(name: str, seed: object) -> list[int]:
    several = isinstance(seed, list | tuple) or (isinstance(seed, np.ndarray) and seed.ndim == 1)
    words: list[Any] = list(seed) if several else [seed]  # type: ignore[call-overload]
    if not words or not all(isinstance(word, int | np.integer) for word in words):
        raise TypeError(
            f"{name} must be None, an int, a SeedSequence or a generator, not {reprlib.repr(seed)}"
        )
    if min(words) < 0:
        raise ValueError(f"{name} must not be negative, but is {seed}")
    return words
