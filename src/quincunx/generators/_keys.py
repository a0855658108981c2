"""Deriving the default generator's key from a seed, and addressing the stream of a key."""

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
    """A key and a position in its stream, in the form that the kernels take."""

    key: Key
    block: int = 0
    offset: int = 0

    def after(self, words: int) -> Address:
        """Return the address that lies `words` 64-bit words further on."""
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
    """Return the `SeedSequence` of a seed. A generator supplies the entropy, and so advances."""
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
    """Return a seed in ``[least, bound)``: an int unchanged, or one derived from another seed."""
    if not isinstance(seed, int | np.integer):
        return least + int(key_from("seed", seed).view(np.uint64)[0]) % (bound - least)
    if not least <= int(seed) < bound:
        raise ValueError(f"seed must be from {least} to {bound - 1}, not {seed}")
    return int(seed)


def is_sequence(seed: object) -> bool:
    """Tell whether a seed is a sequence of numbers."""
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
