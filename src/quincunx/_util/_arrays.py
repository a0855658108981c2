"""Allocating, locking and aligning arrays."""

from __future__ import annotations

import contextlib
import math
import os
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ._typing import Draws, FloatArray, Shape

_Item = TypeVar("_Item", bound=np.generic)

# Asking the system how much is free is not worth its time for less than this.
_SURELY_FITS = 1 << 28


def allocate(shape: Shape, dtype: DTypeLike) -> Draws:
    """Make the output array for a ``size``."""
    try:
        out = np.empty(shape, dtype)
    except (ValueError, MemoryError) as error:
        kind = MemoryError if isinstance(error, MemoryError) else ValueError
        needed = _format_bytes(math.prod(shape) * np.dtype(dtype).itemsize)
        raise kind(f"size={shape} is too large: it would need {needed}") from None
    # The system may grant more than it has, and kill the process once that is written to.
    if out.nbytes > _SURELY_FITS:
        require_memory(f"size={shape}", out.nbytes)
    return out


def require_memory(what: str, nbytes: float) -> None:
    """Raise a MemoryError at once if `what`, such as ``"spawn(10**10)"``, cannot fit in memory."""
    if nbytes > _SURELY_FITS and nbytes > (available := _available_memory()):
        raise MemoryError(
            f"{what} is too large: it would need {_format_bytes(nbytes)} of memory, "
            f"and {_format_bytes(available)} is available"
        )


def _available_memory() -> int:
    """Return the bytes that this process could still use, or an upper bound on them."""
    bounds = [1 << 42]
    with contextlib.suppress(AttributeError, OSError, ValueError):
        # Swap is unknown on this route, so allow for some.
        bounds.append(2 * os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    with contextlib.suppress(KeyError, OSError, ValueError):
        rows = map(str.split, Path("/proc/meminfo").read_text().splitlines())
        kibibytes = {row[0]: row[1] for row in rows}
        swap = 1024 * int(kibibytes["SwapFree:"])
        bounds[1:] = [1024 * int(kibibytes["MemAvailable:"]) + swap]
        # A container's limit; it reads "max" if there is none.
        bounds.append(int(Path("/sys/fs/cgroup/memory.max").read_text()) + swap)
    return min(bounds)


def _format_bytes(nbytes: float) -> str:
    if nbytes > 1e300:
        return "more than 1e300 bytes"
    for unit, size in ("EB", 1e18), ("PB", 1e15), ("TB", 1e12), ("GB", 1e9):
        if nbytes >= size:
            return f"{nbytes / size:.3g} {unit}"
    return f"{nbytes / 1e6:.3g} MB"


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
