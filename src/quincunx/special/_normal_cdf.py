"""Approximations to the standard normal's distribution function, by way of Mills' ratio."""

from __future__ import annotations

import math
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from .._numerics._arithmetic import polynomial
from .._util._arguments import as_floats
from .._util._cases import Formula, either, ignore_fp_errors, select
from .._util._typing import FloatArray, Scalar, Values

_PEAK = 1 / math.sqrt(2 * math.pi)
# From here on, the tail is less than the least float.
_UNDERFLOW = 40.0

_HASTINGS = (0.319381530, -0.356563782, 1.781477937, -1.821255978, 1.330274429)

_MILLS_AT_INTEGERS = np.array(
    [
        *(1.2533141373155003, 0.6556795424187984, 0.4213692292880545, 0.3045902987101033),
        *(0.23665238291356067, 0.19280810471531576, 0.16237766089686745, 0.14010418345305023),
        *(0.1231319632579323, 0.10978728257830829, 0.09902859647173193, 0.09017567550106469),
        *(0.08276628650136918, 0.0764757610162485, 0.07106958053885211),
    ]
)
_TAYLOR_TERMS = 25
_ASYMPTOTIC = tuple(float(math.prod(range(-1, -2 * n, -2))) for n in range(13))


@overload
def hastings_cdf(x: Scalar, *, upper: bool = False) -> float: ...
@overload
def hastings_cdf(x: ArrayLike, *, upper: bool = False) -> FloatArray: ...
def hastings_cdf(x: ArrayLike, *, upper: bool = False) -> Values:
    """Approximate the standard normal cdf by Hastings' formula, to an absolute 7.5e-8.

    The relative error of a tail grows with the distance: it is 0.2% at 5, and 2% at 10.

    Parameters
    ----------
    x : float or array_like
        The points. Infinities give 0 and 1, and NaN gives NaN.
    upper : bool, default False
        Return ``P(Z > x)`` instead, with no subtraction from 1 where that is small.

    Returns
    -------
    float or ndarray
        Probabilities, in the shape of `x`.

    References
    ----------
    C. Hastings, "Approximations for digital computers" (1955).

    Examples
    --------
    >>> from quincunx import special
    >>> special.hastings_cdf([-1.96, 0, 1.96]).round(6)
    array([0.024998, 0.5     , 0.975002])
    """
    return _from_mills_ratio(_hastings_ratio, x, upper)


@overload
def mzm_cdf(x: Scalar, *, upper: bool = False) -> float: ...
@overload
def mzm_cdf(x: ArrayLike, *, upper: bool = False) -> FloatArray: ...
def mzm_cdf(x: ArrayLike, *, upper: bool = False) -> Values:
    """Evaluate the standard normal cdf by the Taylor series of Marsaglia, Zaman and Marsaglia.

    The relative error is at most 3e-15 for ``abs(x) <= 6.23`` and 1e-13 out to 14.5, where their
    table ends. Beyond it the asymptotic series takes over, to 1e-14.

    Parameters
    ----------
    x : float or array_like
        The points. Infinities give 0 and 1, and NaN gives NaN.
    upper : bool, default False
        Return ``P(Z > x)`` instead, with no subtraction from 1 where that is small.

    Returns
    -------
    float or ndarray
        Probabilities, in the shape of `x`.

    References
    ----------
    G. Marsaglia, A. Zaman and J. Marsaglia, "Rapid evaluation of the inverse of the normal
    distribution function" (1994).

    Examples
    --------
    >>> from quincunx import special
    >>> print(f"{special.mzm_cdf(4, upper=True):.10e}")
    3.1671241833e-05
    """
    return _from_mills_ratio(_series_ratio, x, upper)


@ignore_fp_errors
def _from_mills_ratio(ratio: Formula, x: ArrayLike, upper: bool) -> FloatArray:
    points = as_floats("x", x)
    distance = np.minimum(abs(points), _UNDERFLOW)
    # An integer's square is exact, which keeps the exponent's rounding error small.
    nearest = np.rint(distance)
    correction = np.exp((nearest - distance) * (nearest + distance) / 2)
    half_decay = np.exp(-nearest * nearest / 4)
    tail = _PEAK * ratio(distance) * correction * half_decay * half_decay
    return select(points >= 0 if upper else points <= 0, tail, 1 - tail)


def _hastings_ratio(x: FloatArray) -> FloatArray:
    t = 1 / (1 + 0.2316419 * x)
    return t * polynomial(t, _HASTINGS)


def _series_ratio(x: FloatArray) -> FloatArray:
    return either(x <= 14.5, _taylor_ratio, lambda x: polynomial(1 / (x * x), _ASYMPTOTIC) / x, x)


def _taylor_ratio(x: FloatArray) -> FloatArray:
    """Expand about the nearest integer; ``R' = x R - 1`` gives each term from the last two."""
    centre = np.rint(x)
    step = x - centre
    value = _MILLS_AT_INTEGERS[centre.astype(np.intp)]
    before, term = value, (centre * value - 1) * step
    rest = term
    for n in range(2, _TAYLOR_TERMS):
        before, term = term, (before * step + centre * term) * step / n
        rest = rest + term
    return value + rest  # type: ignore[no-any-return]
