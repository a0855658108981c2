"""Calling a user's functions, and refusing what they should not return."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .._util._arguments import as_floats
from .._util._cases import ignore_fp_errors
from .._util._domains import Domain
from .._util._typing import FloatArray, Shape
from ._parameters import Coefficient


@ignore_fp_errors
def call_on_times(name: str, function: Callable[..., ArrayLike], *times: FloatArray) -> FloatArray:
    """Give what a function returns for flat arrays of times, which are equally long."""
    # An array of one would pass for a number, with a warning from NumPy.
    copies = 2 if len(times[0]) == 1 else 1
    try:
        returned = function(*(np.tile(t, copies) for t in times))
    except (TypeError, ValueError):
        returned = None
    # It may have been written for single numbers: with `if` or the math module, which fail, or
    # with a sum or a norm, which would pass for a constant.
    if returned is None or not as_floats(f"the value of {name}", returned).ndim:
        returned = np.array(list(map(function, *(t.tolist() for t in times))))
        copies = 1
    values = as_floats(f"the value of {name}", returned)
    return values[:1] if copies == 2 and values.shape[:1] == (2,) else values


def evaluate(
    name: str, coefficient: Coefficient, t: FloatArray, domain: Domain, shape: Shape = ()
) -> FloatArray:
    """Give a row of `shape` for each of a flat array of times."""
    wanted = (len(t), *shape)
    if not t.size:
        return np.empty(wanted)
    if not callable(coefficient):
        return np.broadcast_to(coefficient, wanted)
    values = call_on_times(name, coefficient, t)
    if values.shape not in (t.shape, wanted):
        raise ValueError(
            f"{name} must return shape {wanted} for {len(t)} times, but returned {values.shape}"
        )
    if values.shape != wanted:
        values = np.broadcast_to(values.reshape(-1, *(1 for _ in shape)), wanted)
    if not (inside := domain.contains(values)).all():
        at = tuple(np.argwhere(~inside)[0])
        raise ValueError(
            f"{name} must be {domain.description}, but at t={t[at[0]]} it is {values[at]}"
        )
    return values


def checked_for_paths(
    name: str, returned: object, shape: Shape, t: float, x: FloatArray, *, shared: bool
) -> FloatArray:
    """Check what a function gave for the states `x`. If `shared`, all paths may get one value."""
    values = as_floats(f"the value of {name}", returned)
    if values.shape != shape and not (shared and values.shape in ((), shape[1:])):
        raise ValueError(
            f"{name} must return shape {shape} for states of shape {x.shape}, "
            f"but returned {values.shape}"
        )
    if not np.isfinite(values).all():
        values = np.broadcast_to(values, shape)
        at = tuple(np.argwhere(~np.isfinite(values))[0])
        raise ValueError(f"{name} must be finite, but at t={t}, x={x[at[0]]} it is {values[at]}")
    return values
