"""Taylor-mode automatic differentiation (Griewank and Walther, 2008) of NumPy formulas."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from .._util._typing import FloatArray

# A series has its coefficients along the first axis, lowest power first.


def _lagged_sum(a: FloatArray, y: FloatArray, k: int, weights: FloatArray | float) -> FloatArray:
    """Sum ``weights[j] * a[j] * y[k - j]`` over `j` from 1 to `k`."""
    terms: FloatArray = weights * a[1 : k + 1] * y[:k][::-1]
    return np.asarray(terms.sum(axis=0))


def _multiply(a: FloatArray, b: FloatArray) -> FloatArray:
    return np.array([(a[: k + 1] * b[k::-1]).sum(axis=0) for k in range(len(a))])


def _divide(a: FloatArray, b: FloatArray) -> FloatArray:
    y: FloatArray = a / b[0]
    b = b / b[0]
    for k in range(1, len(y)):
        y[k] -= _lagged_sum(b, y, k, 1.0)
    return y


def _exp(a: FloatArray) -> FloatArray:
    y: FloatArray = np.exp(a[0]) * np.ones(a.shape)
    for k in range(1, len(y)):
        y[k] = _lagged_sum(a, y, k, np.arange(1, k + 1)[:, None] / k)
    return y


def _log(a: FloatArray) -> FloatArray:
    ratios = a / a[0]
    y: FloatArray = ratios.copy()
    for k in range(1, len(y)):
        y[k] -= _lagged_sum(ratios, y, k, 1 - np.arange(1, k + 1)[:, None] / k)
    y[0] = np.log(a[0])
    return y


def _power(a: FloatArray, b: FloatArray) -> FloatArray:
    if b[1:].any():
        return _exp(_multiply(b, _log(a)))
    ratios, exponent = a / a[0], b[0]
    y: FloatArray = a[0] ** exponent * np.ones(a.shape)
    for k in range(1, len(y)):
        steps = np.arange(1, k + 1)[:, None]
        y[k] = _lagged_sum(ratios, y, k, (exponent * steps - (k - steps)) / k)
    return y


def _with_constant_term(value: FloatArray | float, series: FloatArray) -> FloatArray:
    changed = series.copy()
    changed[0] = value
    return changed


def _constant(value: FloatArray | float, like: FloatArray) -> FloatArray:
    return _with_constant_term(value, np.zeros(like.shape))


_RULES: dict[str, Callable[..., FloatArray]] = {
    "add": np.add,
    "subtract": np.subtract,
    "negative": np.negative,
    "positive": np.positive,
    "multiply": _multiply,
    "divide": _divide,
    "reciprocal": lambda a: _divide(_constant(1, a), a),
    "power": _power,
    "square": lambda a: _multiply(a, a),
    "sqrt": lambda a: _power(a, _constant(0.5, a)),
    "exp": _exp,
    "expm1": lambda a: _with_constant_term(np.expm1(a[0]), _exp(a)),
    "log": _log,
    "log1p": lambda a: _with_constant_term(np.log1p(a[0]), _log(_with_constant_term(1 + a[0], a))),
}


def _unsupported(what: str) -> NoReturn:
    raise TypeError(
        f"the formula cannot be differentiated through {what}: it may use arithmetic, powers, "
        "and NumPy's exp, expm1, log, log1p and sqrt"
    )


class _Series(NDArrayOperatorsMixin):
    def __init__(self, coefficients: FloatArray) -> None:
        self.coefficients = coefficients

    def __array__(self, *args: object, **kwargs: object) -> NoReturn:
        _unsupported("a conversion to an array")

    def __float__(self) -> NoReturn:
        _unsupported("a conversion to a float")

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **_: Any) -> _Series:
        if method != "__call__" or ufunc.__name__ not in _RULES:
            _unsupported(ufunc.__name__)
        operands = (
            x.coefficients if isinstance(x, _Series) else _constant(x, self.coefficients)
            for x in inputs
        )
        return _Series(_RULES[ufunc.__name__](*operands))


def taylor_coefficient(
    formula: Callable[[Any], Any], order: int, x: FloatArray, step: FloatArray
) -> FloatArray:
    """Return the coefficient of ``h**order`` in ``formula(x + step * h)``, for flat arrays."""
    line = np.zeros((order + 1, len(x)))
    line[0], line[1:2] = x, step
    result = formula(_Series(line))
    if not isinstance(result, _Series):
        raise TypeError(f"the formula must return a function of its argument, not {result!r}")
    return np.asarray(result.coefficients[order])
