"""Formulas with cases, computed only where each case applies, and quickly for a scalar."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias, cast

import numpy as np

from ._typing import BoolArray, FloatArray, Values

Formula: TypeAlias = Callable[..., Values]
Condition: TypeAlias = bool | np.bool_ | BoolArray

ignore_fp_errors = np.errstate(all="ignore")


def anywhere(where: Condition) -> bool:
    """Do what ``np.any`` does, without making an array of a scalar."""
    return bool(where.any() if type(where) is np.ndarray else where)


def patch(value: Values, where: Condition, formula: Formula, *arguments: Values) -> FloatArray:
    """Replace `value` by ``formula(*arguments)`` where a condition holds."""
    if type(where) is not np.ndarray:
        return formula(*arguments) if where else value  # type: ignore[return-value]
    if not where.any():
        return cast(FloatArray, value)
    shape = np.broadcast(value, where, *arguments).shape
    # Even where it has nothing to do, broadcast_to takes longer than a short formula.
    if where.shape != shape:
        where = np.broadcast_to(where, shape)
    patched = np.empty(shape)
    patched[...] = value
    patched[where] = formula(*(_selected(argument, where) for argument in arguments))
    return patched


def _selected(values: Values, where: BoolArray) -> FloatArray:
    array = np.asarray(values)
    if not array.ndim:
        return array.repeat(np.count_nonzero(where))
    return (array if array.shape == where.shape else np.broadcast_to(array, where.shape))[where]


def either(where: Condition, yes: Formula, no: Formula, *arguments: Values) -> FloatArray:
    """Compute ``yes(*arguments)`` where a condition holds and ``no(*arguments)`` elsewhere."""
    if type(where) is not np.ndarray:
        return yes(*arguments) if where else no(*arguments)  # type: ignore[return-value]
    if not where.any():
        return cast(FloatArray, no(*arguments))
    return patch(patch(np.nan, where, yes, *arguments), ~where, no, *arguments)


def select(where: Condition, yes: Values, no: Values) -> FloatArray:
    """Do what ``np.where`` does, without making an array of a scalar."""
    if type(where) is not np.ndarray:
        return yes if where else no  # type: ignore[return-value]
    return np.where(where, yes, no)
