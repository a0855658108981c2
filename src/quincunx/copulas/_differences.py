"""The chance of a box under an Archimedean copula: a repeated difference of its generator.

Across thin sides the differences cancel, and the chance is better had as the integral of a
derivative. Each way estimates its own error, and the better is kept.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from .._numerics._log_space import log_difference, log_sum
from .._util._typing import FloatArray
from ._psi import Psi

_DEGREE = 20
_NODES = chebyshev.chebpts2(_DEGREE + 1)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE)).T
_EVEN_FACTORIALS: FloatArray = np.array(
    [float(math.factorial(n)) for n in range(0, _DEGREE + 1, 2)]
)
# Row n holds the coefficients of the even powers in the Chebyshev polynomial of degree 2n.
_EVEN_POWERS = np.array(
    [
        np.pad(chebyshev.cheb2poly([0] * n + [1]), (0, _DEGREE - n))[::2]
        for n in range(0, _DEGREE + 1, 2)
    ]
)

_ROUNDING = 4e-16
# Relative errors: that which ends the search for a better way, and the most that is reported.
_AIM, _WORST = 1e-13, 1e-4
_MOST_CORNERS = 1 << 13


class _Estimate(NamedTuple):
    log_value: FloatArray
    log_error: FloatArray


def log_differences(
    psi: Psi, order: int, start: FloatArray, widths: FloatArray, smooth: bool
) -> FloatArray:
    """Difference a derivative of psi across each of a row's widths. All of them are logs.

    Only a `smooth` generator has the further derivatives that integration needs.
    """
    widths = np.sort(widths, axis=1)
    # The far end of an infinite width adds nothing.
    counts, logs = (widths < np.inf).sum(axis=1), np.empty(len(start))
    for count in np.unique(counts).tolist():
        rows, step = np.flatnonzero(counts == count), max(_MOST_CORNERS >> count, 1)
        for part in np.split(rows, range(step, len(rows), step)):
            logs[part], errors = _best(psi, order, start[part], widths[part, :count], smooth)
            if smooth and (errors > logs[part] + math.log(_WORST)).any():
                raise _beyond_reach()
    return logs


def _beyond_reach() -> ArithmeticError:
    return ArithmeticError(
        "the probability of this box is lost to rounding, or has too many corners to sum: "
        "it has too many discrete or flipped coordinates, or lies too far out"
    )


def _best(psi: Psi, order: int, start: FloatArray, widths: FloatArray, smooth: bool) -> _Estimate:
    if len(start) > _MOST_CORNERS:
        raise _beyond_reach()
    if not widths.shape[1]:
        logs = np.where(start < np.inf, psi.log_derivative(order, start), -np.inf)
        noise = _ROUNDING * (abs(logs) + (order > 0 or not psi.exact_near_one))
        return _Estimate(logs, np.where(logs > -np.inf, logs + np.log(noise), logs))

    if smooth:
        logs, errors = _by_integration(psi, order, start, widths)
    else:
        logs, errors = np.full((2, len(start)), np.nan)
    rough = np.flatnonzero(~(errors <= logs + np.log(_AIM * (1 + np.fmin(abs(logs), 1e3)))))
    if rough.size:
        ends = np.concatenate([start[rough], np.logaddexp(start[rough], widths[rough, -1])])
        faces = _best(psi, order, ends, np.tile(widths[rough, :-1], (2, 1)), smooth)
        difference = log_difference(*np.split(faces.log_value, 2))
        error = np.logaddexp(*np.split(faces.log_error, 2))
        better = ~(errors[rough] < error)
        logs[rough[better]], errors[rough[better]] = difference[better], error[better]
    return _Estimate(logs, errors)


def _by_integration(psi: Psi, order: int, start: FloatArray, widths: FloatArray) -> _Estimate:
    """Average a further derivative over the box, where it depends only on a sum of uniforms."""
    span = log_sum(widths)[:, None]
    points = np.logaddexp(start[:, None], span + np.log((_NODES + 1) / 2))
    logs = psi.log_derivative(order + widths.shape[1], points)
    peak = logs[:, 0]
    series = np.exp(logs - peak[:, None]) @ _TO_SERIES
    mean = (series[:, ::2] * (_even_moments(np.exp(widths - span)) @ _EVEN_POWERS.T)).sum(axis=1)
    error = abs(series[:, -2:]).sum(axis=1) + _ROUNDING * (1 + abs(peak))
    scale = peak + widths.sum(axis=1)
    return _Estimate(scale + np.log(np.maximum(mean, 0)), scale + np.log(error))


def _even_moments(shares: FloatArray) -> FloatArray:
    """Give those of a sum of uniforms about 0, from the product of their generating functions."""
    steps = np.arange(len(_EVEN_FACTORIALS))
    product: FloatArray = np.tile(steps == 0, (len(shares), 1)).astype(np.float64)
    for share in shares.T:
        own = share[:, None] ** (2 * steps) / (_EVEN_FACTORIALS * (2 * steps + 1))
        for n in steps[:0:-1]:
            product[:, n] = (product[:, : n + 1] * own[:, n::-1]).sum(axis=1)
    return product * _EVEN_FACTORIALS
