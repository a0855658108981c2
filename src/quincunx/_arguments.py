"""Turning what users pass into clean values, or into an error that names the argument."""

import numbers
import os
import reprlib
from collections.abc import Iterable
from typing import TypeVar, cast

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ._typing import Draws, FloatArray, Shape

_Item = TypeVar("_Item", bound=np.generic)


def as_floats(name: str, value: object, *, copy: bool = False) -> FloatArray:
    """Convert to a float64 array, or to a NumPy scalar if there are no axes."""
    if isinstance(value, float):
        return cast(FloatArray, np.float64(value))
    try:
        if type(value) is int:
            return cast(FloatArray, np.float64(value))
        array = np.asarray(value)
        if not _holds_reals(array) or _has_masked_entries(value):
            raise TypeError
        floats = array.astype(np.float64, order="C", copy=copy)
    except OverflowError:
        raise ValueError(f"{name} is too large for a float64") from None
    except (TypeError, ValueError):
        raise TypeError(
            f"{name} must be a real number or a complete array of them, not {reprlib.repr(value)}"
        ) from None
    return floats if floats.ndim else floats[()]


def _holds_reals(array: NDArray[np.generic]) -> bool:
    if array.dtype.kind == "O":
        return all(isinstance(item, numbers.Number) for item in array.flat)
    return array.dtype.kind in "biuf"


def _has_masked_entries(value: object) -> bool:
    # Looking at the class first spares the import of numpy.ma.
    return hasattr(type(value), "recordmask") and bool(np.any(getattr(value, "mask", False)))


def read_only(array: NDArray[_Item]) -> NDArray[_Item]:
    """Lock an array that the caller owns."""
    array.setflags(write=False)
    return array


def as_count(name: str, value: object, least: int = 0) -> int:
    """Convert to an int of at least `least`; ``1e6`` is one and ``2.5`` is not."""
    if type(value) is not int:
        if isinstance(value, np.ndarray) and not value.ndim:
            value = value[()]
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise TypeError(f"{name} must be a whole number, not {reprlib.repr(value)}")
        if not isinstance(value, numbers.Integral) and not float(value).is_integer():
            raise ValueError(f"{name} must be a whole number, not {value}")
    count = int(cast(int, value))
    if count < least:
        raise ValueError(f"{name} must be at least {least}, not {count}")
    return count


def as_choice(name: str, value: object, choices: tuple[str, ...]) -> str:
    """Give one of the names that an option takes."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")
    return value


def as_shape(size: object) -> Shape:
    """Convert a ``size`` argument to a tuple of lengths."""
    if isinstance(size, tuple | list | range) or getattr(size, "ndim", 0) > 0:
        return tuple([as_count("size", length) for length in cast(Iterable[object], size)])
    return (as_count("size", size),)


def as_workers(workers: object) -> int:
    """Convert a ``workers`` argument to a number of threads; -1 means one for each core."""
    count = as_count("workers", workers, least=-1)
    if count == 0:
        raise ValueError("workers must be positive, or -1 for every core, not 0")
    if count == 1:
        return 1
    cores = os.cpu_count() or 1
    return cores if count == -1 else min(count, cores)


def allocate(shape: Shape, dtype: DTypeLike) -> Draws:
    """Make the output array for a ``size``."""
    try:
        return np.empty(shape, dtype)
    except (ValueError, MemoryError) as error:
        kind = MemoryError if isinstance(error, MemoryError) else ValueError
        raise kind(f"size={shape} is too large: {error}") from None


def on_cache_lines(table: FloatArray) -> FloatArray:
    """Copy a table to the start of a cache line, so that no wide load from it straddles two."""
    room = np.empty(table.size + 8)
    copy = room[-room.ctypes.data % 64 // 8 :][: table.size].reshape(table.shape)
    copy[...] = table
    return copy


def check_format(what: str, version: object, newest: int) -> None:
    """Refuse stored data whose format this release does not know."""
    if type(version) is not int or not 1 <= version <= newest:
        raise ValueError(
            f"{what} has format version {version!r}, and this release reads up to {newest}: "
            "it is damaged, or comes from a newer quincunx"
        )
