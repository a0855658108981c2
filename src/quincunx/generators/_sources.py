"""Turning a ``random_state`` into a source that samplers can use."""

from __future__ import annotations

import math
import sys
import threading
from collections.abc import Callable
from functools import partial
from typing import Protocol, TypeAlias, cast

import numpy as np

from .._util._typing import FloatArray, Shape
from ._base import UniformGenerator
from ._default import Default
from ._keys import KEY_WORDS, Address, Key, Seed, key_from


class PointEngine(Protocol):
    """What is used of a ``scipy.stats.qmc.QMCEngine``."""

    @property
    def d(self) -> int | np.integer: ...
    def random(self, n: int = ..., *, workers: int = ...) -> FloatArray: ...


class PointSource:
    """What is used of a ``qmc.PointSequence``, which belongs to a later layer.

    This is no ABC or Protocol, since ``isinstance`` is slow with those.
    """

    _dimension: int

    def _take(self, n: int) -> FloatArray:
        raise NotImplementedError


RandomSource: TypeAlias = Seed | UniformGenerator | PointSource | PointEngine | None
Stream: TypeAlias = Key | UniformGenerator

# scipy's engines have no lock of their own.
_ENGINE_LOCK = threading.RLock()
NUMPY_GENERATORS = (np.random.RandomState, np.random.Generator)


class Points:
    """A low-discrepancy sequence, which gives whole points rather than a stream."""

    def __init__(self, dimension: int, take: Callable[[int], FloatArray]) -> None:
        self.dimension = dimension
        self.take = take

    def require_dimension(self, needed: int) -> None:
        """Raise an error unless each point has so many coordinates."""
        if self.dimension != needed:
            raise ValueError(
                f"random_state is a sequence of dimension {self.dimension}, "
                f"but this law needs dimension {needed}"
            )

    def for_draws(self, size: Shape, dimension: int) -> FloatArray:
        """Give a row of uniforms for each draw, with one point for each index of the first axis.

        Successive points are dependent, so draws that lie side by side must share one.
        """
        abreast = math.prod(size[1:]) or 1
        if abreast > 1 and self.dimension != abreast * dimension:
            raise ValueError(
                f"random_state is a sequence of dimension {self.dimension}, but a row of this "
                f"size holds {abreast} draws, which need dimension {abreast * dimension}"
            )
        self.require_dimension(abreast * dimension)
        if not (count := math.prod(size)):
            return np.empty((0, dimension))
        # All in one request, as a design such as a Latin hypercube is even only within one.
        return self.take(count // abreast).reshape(count, dimension)


def _take_from(engine: PointEngine, n: int) -> FloatArray:
    with _ENGINE_LOCK:
        return engine.random(n)


def given_source(random_state: object, rng: object) -> object:
    """Give whichever of the two spellings a call used."""
    if random_state is not None and rng is not None:
        raise TypeError("random_state and rng mean the same: give only one of them")
    return random_state if rng is None else rng


def seed_or_zero(random_state: Seed | None, rng: Seed | None) -> Seed:
    """Give the seed of a check, whose verdict should repeat."""
    seed = given_source(random_state, rng)
    return 0 if seed is None else cast(Seed, seed)


def is_sequence_of_points(source: object) -> bool:
    """Tell whether a source is a low-discrepancy sequence."""
    # Nobody can hold an engine unless scipy.stats is loaded already.
    qmc = sys.modules.get("scipy.stats.qmc")
    return isinstance(source, (PointSource, qmc.QMCEngine) if qmc else PointSource)


def as_generator(source: Stream) -> UniformGenerator:
    """Give a generator as it is, or open the stream of a key."""
    return source if isinstance(source, UniformGenerator) else Default._at(Address(source))


def resolve_source(random_state: object, rng: object) -> Stream | Points:
    """Turn what a call gave into a key, a generator or a sequence of points."""
    source = random_state if rng is None else given_source(random_state, rng)
    if source is None:
        return np.random.random_sample(KEY_WORDS)
    if isinstance(source, NUMPY_GENERATORS):
        return source.random(KEY_WORDS)
    if isinstance(source, UniformGenerator):
        return source
    if isinstance(source, PointSource):
        return Points(source._dimension, source._take)
    if is_sequence_of_points(source):
        engine = cast(PointEngine, source)
        return Points(int(engine.d), partial(_take_from, engine))
    return key_from("random_state" if rng is None else "rng", source)


def claim(stream: Stream, count: int, *, whole_blocks: bool) -> Address | UniformGenerator:
    """Reserve part of a keyed stream. Any other generator can only be read in order."""
    if isinstance(stream, np.ndarray):
        return Address(stream)
    if type(stream) is Default:
        return stream._claim(count, whole_blocks=whole_blocks)
    return stream
