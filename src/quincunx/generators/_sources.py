"""Turning a ``random_state`` into a stream of uniforms or a sequence of points."""

from __future__ import annotations

import math
import sys
import threading
from collections.abc import Callable
from functools import partial
from typing import Protocol, TypeAlias, cast, final

import numpy as np

from .. import _kernels
from .._util._typing import FloatArray, Shape
from ._base import UniformGenerator
from ._default import Default
from ._keys import KEY_WORDS, Address, Seed, key_from


class PointEngine(Protocol):
    """The members that are used of a ``scipy.stats.qmc.QMCEngine``."""

    @property
    def d(self) -> int | np.integer: ...
    def random(self, n: int = ..., *, workers: int = ...) -> FloatArray: ...


class PointSource:
    """The members that are used of a ``qmc.PointSequence``, which belongs to a later layer.

    This is not an ABC or a Protocol, since ``isinstance`` is slow with those.
    """

    _dimension: int

    def _take_(self, n: int) -> FloatArray:
        raise NotImplementedError


RandomSource: TypeAlias = Seed | UniformGenerator | PointSource | PointEngine | None
# An address belongs to one call alone, which may read as far from it as it likes.
Stream: TypeAlias = Address | UniformGenerator

# scipy's engines have no lock of their own.
_ENGINE_LOCK = threading.RLock()
NUMPY_GENERATORS = (np.random.Generator, np.random.RandomState)
# Calling Address runs Python code, which would add a tenth to the time of a single draw.
_new_tuple = tuple.__new__


@final
class Points:
    """A low-discrepancy sequence, which supplies entire points rather than a stream."""

    def __init__(self, dimension: int, take: Callable[[int], FloatArray]) -> None:
        self.dimension = dimension
        self.take = take

    def require_dimension(self, needed: int) -> None:
        """Raise an error unless each point has `needed` coordinates."""
        if self.dimension != needed:
            raise ValueError(
                f"random_state is a sequence of dimension {self.dimension}, "
                f"but this distribution needs dimension {needed}"
            )

    def for_draws(self, size: Shape, dimension: int) -> FloatArray:
        """Return a row of uniforms for each draw, taking one point per index of the first axis.

        Successive points are dependent, so the draws in one row of the output share one point.
        """
        per_row = math.prod(size[1:]) or 1
        if per_row > 1 and self.dimension != per_row * dimension:
            raise ValueError(
                f"random_state is a sequence of dimension {self.dimension}, but a row of this "
                f"size holds {per_row} draws, which need dimension {per_row * dimension}"
            )
        self.require_dimension(per_row * dimension)
        if not (count := math.prod(size)):
            return np.empty((0, dimension))
        # All in one request, as a design such as a Latin hypercube is stratified only within one.
        return self.take(count // per_row).reshape(count, dimension)


def _take_from(engine: PointEngine, n: int) -> FloatArray:
    with _ENGINE_LOCK:
        return engine.random(n)


def given_source(random_state: object, rng: object) -> object:
    """Return whichever of `random_state` and `rng` a call passed."""
    if random_state is not None and rng is not None:
        raise TypeError("random_state and rng mean the same: give only one of them")
    return random_state if rng is None else rng


def seed_or_zero(random_state: Seed | None, rng: Seed | None) -> Seed:
    """Return the seed of a statistical test: 0 by default, so that its result is repeatable."""
    seed = given_source(random_state, rng)
    return 0 if seed is None else cast(Seed, seed)


def is_sequence_of_points(source: object) -> bool:
    """Tell whether a source is a low-discrepancy sequence."""
    # Nobody can hold an engine unless scipy.stats is loaded already.
    qmc = sys.modules.get("scipy.stats.qmc")
    return isinstance(source, (PointSource, qmc.QMCEngine) if qmc else PointSource)


def as_generator(source: Stream) -> UniformGenerator:
    """Return a generator unchanged, or open the stream at an address."""
    return source if isinstance(source, UniformGenerator) else Default._at(source)


def resolve_source(random_state: object, rng: object) -> Stream | Points:
    """Turn a call's source into an address, a generator or a sequence of points."""
    source = random_state if rng is None else given_source(random_state, rng)
    if source is None:
        return _new_tuple(Address, (np.random.random_sample(KEY_WORDS), 0, 0))
    if isinstance(source, NUMPY_GENERATORS):
        return _new_tuple(Address, (source.random(KEY_WORDS), 0, 0))
    if type(source) is Address or isinstance(source, UniformGenerator):
        return source
    if isinstance(source, PointSource):
        return Points(source._dimension, source._take_)
    if is_sequence_of_points(source):
        engine = cast(PointEngine, source)
        return Points(int(engine.d), partial(_take_from, engine))
    return Address(key_from("random_state" if rng is None else "rng", source))


def claim(stream: Stream, count: int, *, whole_blocks: bool) -> Stream:
    """Reserve the next words of a `Default`. Any other stream is returned unchanged."""
    if type(stream) is Default:
        return stream._claim(count, whole_blocks=whole_blocks)
    return stream


def derived_stream(address: Address) -> Default:
    """Open an independent stream of unbounded length, keyed by the words at an address."""
    key = np.empty(KEY_WORDS, np.uint64)
    _kernels.fill("words", (0.0, 1.0), address, key, 0)
    return Default._at(Address(key))
