"""Converting users' arguments to clean values, or raising an error that names the argument.

Arguments that must lie in an interval are converted by a `Domain` from ``_domains.py``.
"""

from __future__ import annotations

import math
import numbers
import os
import reprlib
from collections.abc import Iterable
from typing import TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from ._typing import FloatArray, Shape

_Function = TypeVar("_Function")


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
            f"{name} must be a real number, or a rectangular array of real numbers with no "
            f"missing values, not {reprlib.repr(value)}"
        ) from None
    return floats if floats.ndim else floats[()]


def is_real(value: object) -> bool:
    """Tell whether a value is a real scalar. NumPy takes a timedelta for an integer."""
    return isinstance(value, numbers.Number) and not isinstance(
        value, np.timedelta64 | complex | np.complexfloating
    )


def _holds_reals(array: NDArray[np.generic]) -> bool:
    if array.dtype.kind == "O":
        return all(map(is_real, array.flat))
    return array.dtype.kind in "biuf"


def _has_masked_entries(value: object) -> bool:
    # Looking at the class first spares the import of numpy.ma.
    return hasattr(type(value), "recordmask") and bool(np.any(getattr(value, "mask", False)))


def as_count(name: str, value: object, least: int = 0, most: int | None = None) -> int:
    """Convert to an int from `least` to `most`; ``1e6`` is accepted and ``2.5`` is not."""
    if type(value) is not int:
        if isinstance(value, np.ndarray) and not value.ndim:
            value = value[()]
        if isinstance(value, bool | np.timedelta64) or not isinstance(value, numbers.Real):
            raise TypeError(f"{name} must be an integer, not {reprlib.repr(value)}")
        if not isinstance(value, numbers.Integral) and not float(value).is_integer():
            raise ValueError(f"{name} must be an integer, not {value}")
    count = int(cast(int, value))
    if count < least:
        raise ValueError(f"{name} must be at least {least}, not {count}")
    if most is not None and count > most:
        raise ValueError(f"{name} must be at most {most:,}, not {count:,}")
    return count


def as_integer(name: str, value: object, least: int, most: int) -> int:
    """Convert as `as_count` does, but refuse a float beyond ``2**53``, which has lost digits."""
    if isinstance(value, float | np.floating) and 2.0**53 < abs(float(value)) < math.inf:
        raise ValueError(f"{name} must be an int, since the float {value} may have been rounded")
    integer = as_count(name, value, least)
    # No separators here: these are constants and seeds, to be copied into code.
    if integer > most:
        raise ValueError(f"{name} must be at most {most}, not {integer}")
    return integer


def as_unsigned_words(name: str, values: object) -> NDArray[np.uint64]:
    """Convert to a uint64 array without rounding any entry."""
    if type(values) is np.ndarray and values.dtype.kind in "iu" and (values >= 0).all():
        return values.astype(np.uint64)
    # NumPy would turn a list with ints on both sides of 2**63 into floats.
    items = np.array(values.tolist() if isinstance(values, np.ndarray) else values, dtype=object)
    words = [as_count(name, item, 0, 2**64 - 1) for item in items.flat]
    return np.array(words, np.uint64).reshape(getattr(values, "shape", items.shape))


def as_choice(name: str, value: object, choices: tuple[str, ...]) -> str:
    """Check that an option is one of the given names, and return it."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")
    return value


def as_function(name: str, value: _Function, expected: str = "callable") -> _Function:
    """Check that an argument can be called, and return it. `expected` words the error."""
    if not callable(value):
        raise TypeError(f"{name} must be {expected}, not {reprlib.repr(value)}")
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
