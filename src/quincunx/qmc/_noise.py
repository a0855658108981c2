"""The key that randomises a sequence, and the random words that follow from it."""

from __future__ import annotations

import math
from typing import TypeAlias

import numpy as np

from ..generators import Default, UniformGenerator
from ..generators._integer import Words
from ..generators._keys import KEY_WORDS, Address, Seed, key_from
from ..generators._sources import given_source

KeySource: TypeAlias = Seed | UniformGenerator | None

# Far along the key's stream, so that a scramble is independent of draws made with the same seed.
_SCRAMBLE_BLOCK, _REPLICATES_BLOCK = 1 << 62, 3 << 61


def draw_key(random_state: KeySource, rng: KeySource) -> Words:
    """Derive a key, advancing a source that has a state."""
    source = given_source(random_state, rng)
    if isinstance(source, UniformGenerator):
        return source.rvs(KEY_WORDS).view(np.uint64)
    return key_from("random_state" if rng is None else "rng", source).view(np.uint64)


def scramble_words(key: Words, *shape: int) -> Words:
    """Return the random words of a key's scramble."""
    return Default._at(Address(key, _SCRAMBLE_BLOCK)).raw(math.prod(shape)).reshape(shape)


def replicate_keys(key: Words, n: int) -> Words:
    """Return `n` independent keys, one in each row. The first ones do not depend on `n`."""
    return Default._at(Address(key, _REPLICATES_BLOCK)).raw(n * KEY_WORDS).reshape(n, KEY_WORDS)
