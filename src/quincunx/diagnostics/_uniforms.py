"""Reading the numbers under test from a generator or an array."""

from __future__ import annotations

import reprlib
from typing import TypeAlias

import numpy as np
from numpy.random import BitGenerator, Generator, RandomState
from numpy.typing import ArrayLike

from .._util._arguments import as_count, as_floats
from .._util._arrays import require_memory
from .._util._typing import FloatArray, IntArray, Scalar
from ..generators import UniformGenerator
from ..generators._sources import NUMPY_GENERATORS
from ._results import UnfitDataError

Source: TypeAlias = UniformGenerator | Generator | BitGenerator | RandomState | ArrayLike

_DEFAULT_SIZE = 1 << 22


def read_uniforms(source: Source, size: Scalar | None, least: int) -> FloatArray:
    """Return the first `size` numbers of a source, if they are enough for a test."""
    count = _DEFAULT_SIZE if size is None else as_count("size", size)
    if not hasattr(source, "__len__"):
        # The numbers, and the few temporary arrays of their size that a test makes.
        require_memory(f"size={count}", 4 * 8 * count)
    if isinstance(source, BitGenerator):
        source = Generator(source)
    if isinstance(source, UniformGenerator):
        uniforms = source.rvs(count)
    elif isinstance(source, NUMPY_GENERATORS):
        uniforms = source.random(count)
    else:
        uniforms = _as_uniforms(source)
        if size is not None:
            if count > uniforms.size:
                raise ValueError(f"size is {count}, but source has only {uniforms.size} numbers")
            uniforms = uniforms[:count]
    if uniforms.size < least:
        raise UnfitDataError(f"the test needs at least {least:,} numbers, not {uniforms.size:,}")
    return uniforms


def _as_uniforms(source: ArrayLike) -> FloatArray:
    if not hasattr(source, "__len__"):
        raise TypeError(
            f"source must be a generator or an array of uniforms, not {reprlib.repr(source)}"
        )
    uniforms = as_floats("source", source)
    if uniforms.ndim != 1:
        raise ValueError(f"source must be one-dimensional, not of shape {uniforms.shape}")
    outside = ~((uniforms >= 0) & (uniforms <= 1))
    if outside.any():
        first = outside.argmax()
        raise ValueError(f"source must lie in [0, 1], but has {uniforms[first]} at index {first}")
    return uniforms


def digits(uniforms: FloatArray, base: int, length: int) -> IntArray:
    """Return each number's first digit in a base, in rows of `length`, dropping any remainder."""
    rows = uniforms[: uniforms.size - uniforms.size % length].reshape(-1, length)
    return np.minimum((rows * base).astype(np.int64), base - 1)


def cells(uniforms: FloatArray, bins: int, dimension: int) -> IntArray:
    """Return the cell of each successive point, in a grid with `bins` along each axis."""
    return digits(uniforms, bins, dimension) @ bins ** np.arange(dimension - 1, -1, -1)
