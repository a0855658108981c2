"""Keys of the default generator, and addresses within the stream that a key opens."""

from __future__ import annotations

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

    def after(self, words: int) -> Address:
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
    return seed_sequence(name, seed).generate_state(KEY_WORDS, np.uint64)  # type: ignore[return-value]


def seed_sequence(name: str, seed: object) -> SeedSequence:
    """Give what NumPy would make of a seed, or else a sequence with entropy drawn from it."""
    if isinstance(seed, SeedSequence):
        return seed
    if (
        seed is None
        or seed is np.random
        or isinstance(seed, (RandomState, Generator, BitGenerator))
    ):
        return SeedSequence(key_from(name, seed).view(np.uint64).tolist())
    return SeedSequence(_entropy(name, seed))


def integer_seed(seed: object, least: int, bound: int) -> int:
    """Give an int as it is, if it is in range, or else one that the seed decides."""
    if not isinstance(seed, int | np.integer):
        return least + int(key_from("seed", seed).view(np.uint64)[0]) % (bound - least)
    if not least <= int(seed) < bound:
        raise ValueError(f"seed must be from {least} to {bound - 1}, not {seed}")
    return int(seed)


def is_sequence(seed: object) -> bool:
    """Tell whether a seed is several numbers."""
    return isinstance(seed, list | tuple | range) or getattr(seed, "ndim", 0) == 1


def _entropy(name: str, seed: object) -> list[int]:
    words: list[Any] = list(seed) if is_sequence(seed) else [seed]  # type: ignore[call-overload]
    if not words or not all(isinstance(word, int | np.integer) for word in words):
        raise TypeError(
            f"{name} must be None, an int, a SeedSequence or a NumPy generator, "
            f"not {reprlib.repr(seed)}"
        )
    if min(words) < 0:
        raise ValueError(f"{name} must not be negative, but is {seed}")
    return words
