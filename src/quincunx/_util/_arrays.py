"""Allocating, locking and aligning arrays."""

from __future__ import annotations

from typing import TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ._typing import Draws, FloatArray, Shape

_Item = TypeVar("_Item", bound=np.generic)


def allocate(shape: Shape, dtype: DTypeLike) -> Draws:
    """Make the output array for a ``size``."""
    try:
        return np.empty(shape, dtype)
    except (ValueError, MemoryError) as error:
        kind = MemoryError if isinstance(error, MemoryError) else ValueError
        raise kind(f"size={shape} is too large: {error}") from None


def read_only(array: NDArray[_Item]) -> NDArray[_Item]:
    """Lock an array that the caller owns."""
    array.setflags(write=False)
    return array


def on_cache_lines(table: FloatArray) -> FloatArray:
    """Copy a table to the start of a cache line, so that no wide load from it straddles two."""
    padded = np.empty(table.size + 8)
    copy = padded[-padded.ctypes.data % 64 // 8 :][: table.size].reshape(table.shape)
    copy[...] = table
    return copy
