"""Mixed partial derivatives of a NumPy formula of points in the unit cube.

They come from forward-mode automatic differentiation, with one level of dual numbers for each
coordinate. A formula that leaves NumPy is differentiated by finite differences instead.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NoReturn, TypeAlias

import numpy as np
import scipy
from numpy.lib.mixins import NDArrayOperatorsMixin

from .._util._typing import FloatArray
from ._log_space import logit

# An array, a number, or a dual number of one level fewer
_Part: TypeAlias = Any

# For each function, its partial derivatives in terms of its result and its arguments.
_PARTIALS: dict[str, tuple[Callable[..., _Part], ...]] = {
    "add": (lambda r, a, b: 1, lambda r, a, b: 1),
    "subtract": (lambda r, a, b: 1, lambda r, a, b: -1),
    "multiply": (lambda r, a, b: b, lambda r, a, b: a),
    "divide": (lambda r, a, b: 1 / b, lambda r, a, b: -r / b),
    "power": (lambda r, a, b: b * a ** (b - 1), lambda r, a, b: r * np.log(a)),
    "logaddexp": (lambda r, a, b: np.exp(a - r), lambda r, a, b: np.exp(b - r)),
    "hypot": (lambda r, a, b: a / r, lambda r, a, b: b / r),
    "negative": (lambda r, a: -1,),
    "positive": (lambda r, a: 1,),
    "absolute": (lambda r, a: np.sign(_plain(a)),),
    "reciprocal": (lambda r, a: -r * r,),
    "square": (lambda r, a: 2 * a,),
    "sqrt": (lambda r, a: 0.5 / r,),
    "exp": (lambda r, a: r,),
    "expm1": (lambda r, a: np.exp(a),),
    "log": (lambda r, a: 1 / a,),
    "log1p": (lambda r, a: 1 / (1 + a),),
    "sin": (lambda r, a: np.cos(a),),
    "cos": (lambda r, a: -np.sin(a),),
    "ndtr": (lambda r, a: np.exp(-a * a / 2) / math.sqrt(2 * math.pi),),
    "ndtri": (lambda r, a: np.exp(r * r / 2) * math.sqrt(2 * math.pi),),
}
_COMPARISONS = (np.less, np.less_equal, np.greater, np.greater_equal, np.equal, np.not_equal)

# The central difference of fourth order: each offset, in steps, and its weight.
_STENCIL = ((-2, 1 / 12), (-1, -2 / 3), (1, 2 / 3), (2, -1 / 12))
_ROUGH_STENCIL = ((-1, -0.5), (1, 0.5))
_MIN_STEP, _MAX_STEP = 1e-3, 0.25
# Differences keep about four digits if the distances to 1 have this product, as a log.
_MIN_LOG_VOLUME = -24.0


class _Dual(NDArrayOperatorsMixin):
    """An array with its derivative. What it cannot do raises TypeError or AttributeError."""

    def __init__(self, value: _Part, slope: _Part) -> None:
        self.value, self.slope = value, slope

    @property
    def shape(self) -> tuple[int, ...]:
        return _plain(self).shape

    @property
    def T(self) -> _Dual:
        return _Dual(self.value.T, self.slope.T)

    def __len__(self) -> int:
        return len(self.value)

    def __getitem__(self, index: Any) -> _Dual:
        return _Dual(self.value[index], self.slope[index])

    def __iter__(self) -> Iterator[_Dual]:
        return (self[i] for i in range(len(self)))

    def __array__(self, *args: object, **kwargs: object) -> NoReturn:
        raise TypeError

    def __bool__(self) -> NoReturn:
        raise TypeError

    def _reduce(self, operation: Callable[[Any, Any], Any], axis: int) -> Any:
        before = (slice(None),) * (axis % len(self.shape))
        return functools.reduce(operation, (self[(*before, i)] for i in range(self.shape[axis])))

    sum = functools.partialmethod(_reduce, np.add)
    prod = functools.partialmethod(_reduce, np.multiply)
    min = functools.partialmethod(_reduce, np.minimum)
    max = functools.partialmethod(_reduce, np.maximum)

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        if function in (np.sum, np.prod, np.min, np.max):
            return getattr(args[0], function.__name__)(*args[1:], **kwargs)
        if function is np.where:
            condition, *choices = args
            values, slopes = zip(*map(_parts, choices), strict=True)
            return _Dual(np.where(condition, *values), np.where(condition, *slopes))
        if function in (np.stack, np.column_stack):
            return _Dual(
                function([x.value for x in args[0]], *args[1:], **kwargs),
                function([x.slope for x in args[0]], *args[1:], **kwargs),
            )
        return NotImplemented

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **kwargs: Any) -> Any:
        if method != "__call__" or kwargs:
            return NotImplemented
        if ufunc in _COMPARISONS:
            return ufunc(*map(_plain, inputs))
        if ufunc in (np.minimum, np.maximum):
            first, second = inputs
            return np.where(ufunc(*map(_plain, inputs)) == _plain(first), first, second)
        if ufunc.__name__ not in _PARTIALS:
            return NotImplemented
        values = [_parts(x)[0] for x in inputs]
        result = ufunc(*values)
        terms = (
            x.slope * partial(result, *values)
            for x, partial in zip(inputs, _PARTIALS[ufunc.__name__], strict=True)
            if isinstance(x, _Dual)
        )
        return _Dual(result, functools.reduce(np.add, terms))


def _parts(x: _Part) -> tuple[_Part, _Part]:
    return (x.value, x.slope) if isinstance(x, _Dual) else (x, 0.0)


def _plain(x: _Part) -> FloatArray:
    return _plain(x.value) if isinstance(x, _Dual) else np.asarray(x)


def automatic_partials(
    formula: Callable[[Any], Any], u: FloatArray, columns: Sequence[int]
) -> tuple[FloatArray, FloatArray] | None:
    """Differentiate at each row by all but the last of `columns`, and by all of them.

    Return None if the formula does something that dual numbers cannot follow.
    """
    # Slopes in proportion to the coordinates keep a power of a tiny one from overflowing.
    point: _Part = u.copy()
    for column in columns:
        point = _Dual(point, point * (np.arange(u.shape[1]) == column))
    try:
        before, last = _parts(formula(point))
    except Exception:  # A genuine fault is raised again by the call with plain arrays.
        return None
    for _ in columns[1:]:
        before, last = _parts(before)[1], _parts(last)[1]
    for column in columns[:-1]:
        before, last = before / u[:, column], last / u[:, column]
    return before + np.zeros(len(u)), last / u[:, columns[-1]]


def partial_by_differences(
    formula: Callable[[FloatArray], FloatArray],
    u: FloatArray,
    columns: Sequence[int],
    rough: bool = False,
) -> FloatArray:
    """Differentiate at each row by all of `columns`, with differences in their logits.

    Near 1 the differences cancel. The step is therefore longer there, and a point that is too near
    for any step is moved away. A `rough` result, of second order, is enough for Newton's method.
    """
    if not (order := len(columns)):
        return formula(u)
    logits = logit(u[:, columns])
    depth = np.maximum(logits, 0).sum(axis=1, keepdims=True)
    logits = np.minimum(
        logits, logits * np.minimum(-_MIN_LOG_VOLUME / depth, 1), where=logits > 0, out=logits
    )
    rounding = 2.0**-52 * np.exp(np.minimum(depth, -_MIN_LOG_VOLUME))
    step = np.clip(rounding ** (1 / (order + 4)), _MIN_STEP, _MAX_STEP)
    total = np.zeros(len(u))
    for terms in itertools.product(_ROUGH_STENCIL if rough else _STENCIL, repeat=order):
        offsets, weights = zip(*terms, strict=True)
        points = u.copy()
        points[:, columns] = scipy.special.expit(logits + step * offsets)
        total += math.prod(weights) * formula(points)
    for width in (step / (2 + 2 * np.cosh(logits))).T:
        total /= width
    return total
