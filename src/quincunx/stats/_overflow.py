"""Discrete draws that may exceed an int64, which scipy drops or clamps without a word."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from ..generators._keys import Address
from ..strategies._variates import SampleFunction, Variates

# An int64 holds every float up to this.
INT64_LIMIT = 2.0**63 - 1024
# Redrawing starts this many blocks on, so that it does not depend on the attempt that overflowed.
_REDRAW_OFFSET = 1 << 50


def allow_conditioning(error: ValueError, name: str, mean: Callable[[], Any]) -> None:
    """Warn that draws will be conditioned on fitting an int64, or raise `error` again.

    It is raised if it has another cause, or if the mean is finite and near the limit or beyond:
    then what overflows is not a tail, but the bulk of the distribution.
    """
    if "int64" not in str(error):
        raise error
    means = np.abs(mean())
    if np.any(np.isfinite(means) & (means > INT64_LIMIT / 2)):
        raise error
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(
        f"some draws of {name} would not fit in an int64, so the sample is drawn conditionally "
        "on fitting, without the far tail. For that tail, apply isf to uniforms",
        RuntimeWarning,
        stacklevel=level,
    )


def for_redrawing(stream: Any) -> Any:
    """Return a stream that is independent of the one whose draws overflowed."""
    is_keyed = isinstance(stream, Address)
    return Address(stream.key, stream.block + _REDRAW_OFFSET) if is_keyed else stream


def fitting(sample: SampleFunction) -> SampleFunction:
    """Condition a direct sampler on draws that fit an int64, with room for any `loc`."""

    def trial(draw: Variates, *shapes: Any) -> tuple[Any, Any]:
        x = sample(draw, *shapes)
        return x, abs(x) < INT64_LIMIT - 2**50

    return lambda draw, *shapes: draw.reject(trial, *shapes)
