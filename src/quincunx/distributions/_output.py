"""The ``out`` and ``dtype`` arguments of ``rvs``: checking them, and rounding to float32."""

from __future__ import annotations

import warnings
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .._util._arrays import allocate
from .._util._cases import ignore_fp_errors
from .._util._typing import Shape

_LARGEST = np.finfo(np.float32).max
_BELOW_ONE = np.float32(1 - 2.0**-24)
_LEAST = np.finfo(np.float32).smallest_subnormal


def check_buffer(out: object) -> None:
    """Raise an error unless `out` is an array that can be filled."""
    if not isinstance(out, np.ndarray):
        raise TypeError(f"out must be a NumPy array, not {type(out).__name__}")
    if not out.flags.writeable:
        raise ValueError("out must be writeable, but it is read-only")
    if any(
        length > 1 and not stride for length, stride in zip(out.shape, out.strides, strict=True)
    ):
        raise ValueError("out must not be a broadcast array, whose elements share their memory")


def output_array(
    shape: Shape, native: type[np.generic], out: NDArray[Any] | None, dtype: DTypeLike | None
) -> NDArray[Any]:
    """Return `out` if it suits draws of the `native` type, or else a new array of `dtype`."""
    if out is None and dtype is None:
        return allocate(shape, native)
    allowed = [np.dtype(native), *([np.dtype(np.float32)] if native is np.float64 else [])]
    names = " or ".join(map(str, allowed))
    if dtype is not None and np.dtype(dtype) not in allowed:
        raise TypeError(f"dtype must be {names} for these draws, not {np.dtype(dtype)}")
    if out is None:
        return allocate(shape, np.dtype(dtype))
    if out.dtype not in allowed:
        raise TypeError(f"out must have dtype {names} for these draws, not {out.dtype}")
    if dtype is not None and out.dtype != np.dtype(dtype):
        raise TypeError(f"out has dtype {out.dtype}, but dtype={np.dtype(dtype)} was asked for")
    if out.shape != shape:
        raise ValueError(f"out must have shape {shape}, not {out.shape}")
    # A subclass such as matrix would index and reshape in its own way.
    return np.asarray(out)


def is_direct(out: NDArray[Any]) -> bool:
    """Tell whether samplers can write straight into an array."""
    return out.dtype != np.float32 and out.flags.c_contiguous and out.flags.aligned


def store(out: NDArray[Any], start: int, values: NDArray[Any]) -> None:
    """Write values into an array, from position `start` in C order."""
    flat = out.reshape(-1) if out.flags.c_contiguous or out.ndim == 1 else out.flat
    flat[start : start + values.size] = values.reshape(-1)


class Float32Range(NamedTuple):
    """The least and greatest float32 values that rounded draws may take."""

    low: Any = -_LARGEST
    high: Any = _LARGEST

    @classmethod
    @ignore_fp_errors
    def of(cls, dist: Any) -> Float32Range:
        """Return the range strictly inside a continuous distribution's support."""
        if dist._has_atoms_:
            return cls()
        lower, upper = dist.support()
        low, high = np.asarray(lower, np.float32), np.asarray(upper, np.float32)
        low = np.where(low > lower, low, np.nextafter(low, np.float32(np.inf)))
        high = np.where(high < upper, high, np.nextafter(high, np.float32(-np.inf)))
        if (low > high).any():
            raise ValueError(f"no float32 lies inside the support of {dist!r}: use float64")
        return cls(low, high)

    def part(self, shape: Shape, which: slice) -> Float32Range:
        """Return the range for a flat slice of an output of `shape`."""
        if not np.ndim(self.low):
            return self
        return Float32Range(*(np.broadcast_to(end, shape).flat[which] for end in self))

    @ignore_fp_errors
    def round(self, draws: NDArray[Any]) -> tuple[NDArray[np.float32], bool]:
        """Round draws to the nearest float32 in the range, and tell whether any overflowed."""
        rounded = draws.astype(np.float32)
        if not rounded.size:
            return rounded, False
        least, greatest = rounded.min(), rounded.max()
        if not (least >= np.max(self.low) and greatest <= np.min(self.high)):
            np.clip(rounded, self.low, self.high, out=rounded)
        return rounded, bool(least == -np.inf or greatest == np.inf)


def keep_off_zero_and_one(draws: NDArray[Any], rounded: NDArray[np.float32]) -> None:
    """Undo any rounding onto 0 or outwards onto 1 or -1, where open supports usually end."""
    magnitude = abs(rounded)
    for end, inner in ((0, _LEAST), (1, _BELOW_ONE)):
        if (on_end := magnitude == end).any():
            moved = on_end & (draws != 0) & (abs(draws) < 1)
            rounded[moved] = np.copysign(inner, rounded[moved])


def warn_of_overflow(model: object, stacklevel: int) -> None:
    """Tell the caller of ``rvs`` that some draws did not fit in a float32."""
    warnings.warn(
        f"some draws of {type(model).__name__} overflow float32, and are stored as the largest "
        f"float32, {_LARGEST:.2g}, with their sign: use float64 to keep them",
        RuntimeWarning,
        stacklevel=stacklevel,
    )
