"""Approximations to the standard normal's quantile function."""

from __future__ import annotations

import math
import sys
from typing import cast, overload

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .. import _kernels
from .._util._arguments import as_floats
from .._util._cases import Formula, either, ignore_fp_errors, patch, select
from .._util._typing import FloatArray, Scalar, Values

# This kernel draws nothing, but every kernel takes a stream.
_NO_STREAM = (np.zeros(4, np.uint64), 0, 0)
# Enough for the least float. With a fixed number, no result depends on the others.
_CENTRAL_STEPS, _TAIL_STEPS = 3, 8


@overload
def bsm_ppf(q: Scalar, *, upper: bool = False) -> float: ...
@overload
def bsm_ppf(q: ArrayLike, *, upper: bool = False) -> FloatArray: ...
def bsm_ppf(q: ArrayLike, *, upper: bool = False) -> Values:
    """Approximate the standard normal quantile by the formulas of Beasley, Springer and Moro.

    The error is at most 3.01e-9 within 7 standard deviations. Beyond them it grows, to 3e-7 at
    ``q = 1e-20`` and 0.012 at the least normal float, as which any smaller `q` is taken.

    Parameters
    ----------
    q : float or array_like
        The probabilities. 0 and 1 give infinities, and anything outside them gives NaN.
    upper : bool, default False
        Take `q` as the probability above the result, with no subtraction from 1.

    Returns
    -------
    float or ndarray
        Quantiles, in the shape of `q`.

    References
    ----------
    J. Beasley and S. Springer, "The percentage points of the normal distribution" (1977).
    B. Moro, "The full Monte" (1995).

    Examples
    --------
    >>> from quincunx import special
    >>> special.bsm_ppf([0, 0.5, 0.975]).round(6)
    array([    -inf, 0.      , 1.959964])
    """
    return _with_edges(_bsm, q, upper)


@overload
def newton_ppf(q: Scalar, *, upper: bool = False) -> float: ...
@overload
def newton_ppf(q: ArrayLike, *, upper: bool = False) -> FloatArray: ...
def newton_ppf(q: ArrayLike, *, upper: bool = False) -> Values:
    """Invert the standard normal cdf by Newton's method, to a relative 1e-15.

    It starts from ``sqrt(abs(1.6 log(1.0004 - (1 - 2 q)**2)))``, with the sign of ``q - 1/2``. In
    the tails the steps are taken on the log of the cdf, as plain ones would number hundreds.

    Parameters
    ----------
    q : float or array_like
        The probabilities. 0 and 1 give infinities, and anything outside them gives NaN.
    upper : bool, default False
        Take `q` as the probability above the result, with no subtraction from 1.

    Returns
    -------
    float or ndarray
        Quantiles, in the shape of `q`.

    References
    ----------
    G. Marsaglia, A. Zaman and J. Marsaglia, "Rapid evaluation of the inverse of the normal
    distribution function" (1994).

    Examples
    --------
    >>> from quincunx import special
    >>> print(round(special.newton_ppf(1e-300, upper=True), 10))
    37.0470962994
    """
    return _with_edges(_newton, q, upper)


@ignore_fp_errors
def _with_edges(quantile: Formula, q: ArrayLike, upper: bool) -> FloatArray:
    levels = as_floats("q", q)
    inside = (levels > 0) & (levels < 1)
    x = patch(quantile(select(inside, levels, np.float64(0.5))), ~inside, _at_edge, levels)
    # Negation would make the median -0.0.
    return 0 - x if upper else x


def _at_edge(q: FloatArray) -> FloatArray:
    return np.where(q == 0, -math.inf, np.where(q == 1, math.inf, math.nan))[()]


def _bsm(q: FloatArray) -> FloatArray:
    levels = np.maximum(np.ravel(q), sys.float_info.min)
    x = np.empty(levels.size)
    _kernels.fill("bsm-ppf", (0.0, 1.0, levels), _NO_STREAM, x, 0)
    return x.reshape(q.shape)[()]


def _newton(q: FloatArray) -> FloatArray:
    tail = np.minimum(q, 1 - q)
    start = -np.sqrt(abs(1.6 * np.log(1.0004 - (1 - 2 * q) ** 2)))
    x = either(tail > 0.1, _steps_from_the_median, _steps_in_the_tail, start, tail)
    return cast(FloatArray, np.sign(q - 0.5) * abs(x))


def _steps_from_the_median(x: FloatArray, q: FloatArray) -> FloatArray:
    for _ in range(_CENTRAL_STEPS):
        excess = scipy.special.erf(x / math.sqrt(2)) / 2 - (q - 0.5)
        x = x - excess * math.sqrt(2 * math.pi) * np.exp(x * x / 2)
    return x


def _steps_in_the_tail(x: FloatArray, q: FloatArray) -> FloatArray:
    for _ in range(_TAIL_STEPS):
        scaled_tail = scipy.special.erfcx(-x / math.sqrt(2)) / 2
        excess = np.log(scaled_tail) - (x * x / 2 + np.log(q))
        x = x - excess * math.sqrt(2 * math.pi) * scaled_tail
    return x
