"""Where a call's random numbers come from: a stream for each family, or scipy's own."""

from __future__ import annotations

import contextlib
import hashlib
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Any

import numpy as np

from ..generators import Default, UniformGenerator
from ..generators._keys import KEY_WORDS, Address, seed_sequence
from ..generators._sources import NUMPY_GENERATORS, Points, resolve_source

WANTS_SCIPY = ContextVar("scipy_streams", default=False)

# Successive calls on one `Default` start this many blocks apart, modulo 2**64.
_CALL_STRIDE = 0xD1B54A32D192ED03
_new_tuple: Any = tuple.__new__


@contextlib.contextmanager
def scipy_streams() -> Iterator[None]:
    """Within the block, draw scipy's seeded numbers wherever no strategy is named.

    It holds for the thread or task that enters it, and also serves as a decorator.

    Examples
    --------
    >>> import scipy.stats
    >>> from quincunx import stats
    >>> with stats.scipy_streams():
    ...     print(stats.norm.rvs(random_state=1) == scipy.stats.norm.rvs(random_state=1))
    True
    """
    token = WANTS_SCIPY.set(True)
    try:
        yield
    finally:
        WANTS_SCIPY.reset(token)


def first_block(name: str) -> int:
    """Return the block at which the family of this name reads every keyed stream."""
    return int.from_bytes(hashlib.blake2s(name.encode(), digest_size=8).digest(), "little")


def family_stream(source: Any, block: int) -> Any:
    """Return the address of a family's own part of a keyed stream.

    That is what makes different families independent when they are given the same seed. A source
    that can only be read in order, or a low-discrepancy sequence, is returned as it is.
    """
    if type(source) in NUMPY_GENERATORS:
        return _new_tuple(Address, (source.random(KEY_WORDS), block, 0))
    stream = resolve_source(source, None)
    if type(stream) is Default:
        stream = stream._claim(1, whole_blocks=True)
    if isinstance(stream, Address):
        return Address(stream.key, (block + stream.block * _CALL_STRIDE) % 2**64)
    return source if isinstance(stream, Points) else stream


def source_for_scipy(source: Any) -> Any:
    """Convert a source to a form that scipy's samplers accept."""
    if isinstance(source, UniformGenerator):
        return source.to_numpy()
    if isinstance(source, np.random.BitGenerator):
        return np.random.Generator(source)
    is_long = isinstance(source, int | np.integer) and source >= 2**32
    if is_long or isinstance(source, np.random.SeedSequence | list | tuple | range | np.ndarray):
        return np.random.default_rng(seed_sequence("random_state", source))
    return source
