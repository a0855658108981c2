"""Guards on users' functions: what they return, and whether they treat each row separately.

Every error names the function and the argument at which it went wrong.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import as_floats
from ._cases import ignore_fp_errors
from ._typing import BoolArray, FloatArray, Shape, Values

# A matrix product, even in float32, changes by less than this fraction with its number of rows.
_ROUNDING = 1e-4


def as_result(
    name: str, returned: object, *shapes: Shape, given: Shape | None = None, copy: bool = False
) -> FloatArray:
    """Convert what a function returned to floats, of one of the `shapes` if any are listed.

    The error asks for the first of them, and mentions the shape of the `given` argument.
    """
    values = as_floats(f"the result of {name}", returned, copy=copy)
    if shapes and values.shape not in shapes:
        argument = "" if given is None else f" for an argument of shape {given}"
        raise ValueError(
            f"{name} must return shape {shapes[0]}{argument}, but returned shape {values.shape}"
        )
    return values


def require_result(
    name: str, values: FloatArray, valid: BoolArray, rule: str, place: Callable[[int], str]
) -> None:
    """Raise an error at the first row of `values` that is not `valid`; `place` describes a row."""
    if not valid.all():
        row = int(np.argwhere(~valid)[0, 0])
        raise ValueError(
            f"{name} must be {rule}, but at {place(row)} it is {format_point(values[row])}"
        )


def call_elementwise(
    name: str, function: Callable[[FloatArray], ArrayLike], x: Values
) -> FloatArray:
    """Call a function on a flat copy of `x`, which it may change. It may return a constant."""
    points = np.array(x, dtype=np.float64).reshape(-1)
    values = as_result(name, function(points), points.shape, (), given=points.shape)
    return (values.reshape(np.shape(x)) if values.ndim else np.full(np.shape(x), values))[()]


@ignore_fp_errors
def call_vectorised(
    name: str, function: Callable[..., ArrayLike], *arguments: FloatArray
) -> FloatArray:
    """Call a function on copies of equally long flat arrays, or failing that on each element."""
    # An array of one element would pass for a scalar, with a warning from NumPy.
    copies = 2 if len(arguments[0]) == 1 else 1
    try:
        returned = function(*(np.tile(argument, copies) for argument in arguments))
    except (TypeError, ValueError):
        returned = None
    # It may have been written for scalars: with `if` or the math module, which fail on an array,
    # or with a sum or a norm, which would pass for a constant.
    if returned is None or not (values := as_result(name, returned)).ndim:
        results = list(map(function, *(argument.tolist() for argument in arguments)))
        return as_result(name, np.array(results))
    return values[:1] if copies == 2 and values.shape[:1] == (2,) else values


def is_repeatable(
    function: Callable[[FloatArray], FloatArray], x: FloatArray, values: FloatArray
) -> bool:
    """Tell whether a function returns `values` again. One that is random cannot be checked."""
    return np.array_equal(function(x), values)


def mixes_rows(
    function: Callable[[FloatArray], FloatArray], x: FloatArray, *, negligible: float | None = None
) -> bool:
    """Tell whether a function's result for one row of `x` depends on the other rows.

    By default the function always gets as many rows as `x` has, and only a dependence that is
    large beside the range of its results counts. If a `negligible` difference is given, the test
    is strict: the middle row is passed by itself, and anything above that and rounding counts.
    """
    together = function(x)
    if negligible is None:
        # Single precision, or a solver that treats all rows at once, leaves a little dependence.
        slack = _ROUNDING * abs(together[0]) + 0.1 * np.ptp(together, axis=0) + 1e-9
        row, alone = 0, function(np.repeat(x[:1], len(x), axis=0))
    else:
        # The function may write its next result into the same array.
        together = together.copy()
        slack, row = _ROUNDING * abs(together).max() + negligible, len(x) // 2
        alone = function(x[row : row + 1])
    return bool((abs(alone - together[row]) > slack).any()) and is_repeatable(function, x, together)


def format_point(value: object) -> str:
    """Write an argument or a result on one line, with every digit needed to reproduce it."""
    if not (array := np.asarray(value)).ndim:
        return str(value)
    text = np.array2string(array, separator=", ", floatmode="unique", threshold=256)
    return " ".join(text.split())
