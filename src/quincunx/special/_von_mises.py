"""The von Mises distribution on [-pi, pi]: density, tails, quantiles and moments.

Its Fourier series has only an absolute accuracy, so a tail is the density at its start times an
integral of the relative density, by Gauss-Legendre quadrature up to where it is negligible.
"""

from __future__ import annotations

import math
from typing import cast

import numpy as np
import scipy

from .._numerics._arithmetic import polynomial
from .._numerics._gauss_legendre import against_nodes, in_blocks, legendre_rule, node_sum
from .._numerics._log_space import log_one_minus_exp
from .._numerics._tails import newton_quantile
from .._util._cases import either, patch, select
from .._util._typing import FloatArray, Values

_TAIL_NODES, _MOMENT_NODES = 28, 48
# Below this concentration the usual formula for the entropy loses at most a digit. The entropy
# crosses zero near 17.6.
_LEAST_CANCELLING = 10.0
_LOG_CUTOFF = 36.0
# Nearer the median than this, a tail has too few digits to find a quantile by.
_CENTRAL = 0.004
# From here the kurtosis is too near the normal's for a subtraction, and its series is exact.
_CONCENTRATED = 60.0
# Laplace's method gives these, for the powers of 1 / kappa from the first.
_KURTOSIS = (
    *(1, 2, 127 / 24, 67 / 4, 116893 / 1920, 1243 / 5),
    *(1124.946297, 5588.040146, 30252.60374, 177464.5713, 1122408.672),
)


def log_von_mises_density(kappa: Values, x: FloatArray) -> FloatArray:
    """Compute the log of the density."""
    return -_log_decrease(kappa, x) - np.log(_area(kappa))


def von_mises_tail(kappa: Values, x: FloatArray, upper: bool) -> FloatArray:
    """Compute the probability below `x`, or above it."""
    outer = np.exp(-_log_decrease(kappa, x)) * (_area_beyond(kappa, x) / _area(kappa))
    outer = select(x == 0, np.float64(0.5), np.minimum(outer, 0.5))
    return select(x > 0 if upper else x < 0, outer, 1 - outer)


def log_von_mises_tail(kappa: Values, x: FloatArray, upper: bool) -> FloatArray:
    """Compute the log of `von_mises_tail`, without underflow."""
    fraction = _area_beyond(kappa, x) / _area(kappa)
    outer = np.minimum(np.log(fraction) - _log_decrease(kappa, x), -math.log(2))
    return select(x > 0 if upper else x < 0, outer, log_one_minus_exp(outer))


def von_mises_quantile(kappa: Values, q: FloatArray) -> FloatArray:
    """Invert the lower `von_mises_tail`."""
    tail = select(q > 0.5, 1 - q, q)
    distance = either(tail > 0.5 - _CENTRAL, _central_quantile, _outer_quantile, kappa, tail)
    return select(q < 0.5, -distance, distance)


def von_mises_moment(kappa: Values, scale: Values, order: int) -> FloatArray:
    """Compute the mean of ``(scale X) ** order`` for an even order."""

    def moment(kappa: FloatArray, scale: FloatArray) -> FloatArray:
        x, log_weights = _discretised(kappa, order)
        return node_sum(np.exp(order * np.log(against_nodes(scale) * x) + log_weights))

    return in_blocks(moment, kappa, scale, nodes=_MOMENT_NODES)


def von_mises_excess_kurtosis(kappa: Values) -> FloatArray:
    """Compute the excess kurtosis."""
    return either(
        kappa < _CONCENTRATED,
        lambda kappa: von_mises_moment(kappa, 1.0, 4) / von_mises_moment(kappa, 1.0, 2) ** 2 - 3,
        lambda kappa: polynomial(1 / kappa, _KURTOSIS) / kappa,
        kappa,
    )


def von_mises_entropy(kappa: Values) -> FloatArray:
    """Compute the entropy, whose usual term ``kappa (1 - I1 / I0)`` cancels at a large kappa."""

    def by_quadrature(kappa: FloatArray) -> FloatArray:
        x, log_weights = _discretised(kappa, 2)
        return node_sum(_log_decrease(against_nodes(kappa), x) * np.exp(log_weights))

    mean_decrease = either(
        kappa < _LEAST_CANCELLING,
        lambda kappa: kappa * (1 - scipy.special.i1e(kappa) / scipy.special.i0e(kappa)),
        lambda kappa: in_blocks(by_quadrature, kappa, nodes=_MOMENT_NODES),
        kappa,
    )
    return mean_decrease + np.log(_area(kappa))


def _log_decrease(kappa: Values, x: FloatArray) -> FloatArray:
    """Compute ``kappa (1 - cos(x))``, how far the log of the density lies below its peak."""
    half_chord = np.sin(x / 2)
    return 2 * kappa * half_chord * half_chord


def _area(kappa: Values) -> FloatArray:
    """Compute the reciprocal of the density at its peak."""
    return cast(FloatArray, 2 * math.pi * scipy.special.i0e(kappa))


def _area_beyond(kappa: Values, x: FloatArray) -> FloatArray:
    """Compute the tail that leads away from zero, over the density at its start."""
    return in_blocks(_area_above, kappa, abs(x), nodes=_TAIL_NODES)


def _area_above(kappa: FloatArray, x: FloatArray) -> FloatArray:
    # With t = tan(h / 2), cos(x) - cos(x + h) is 2 t (sin(x) + t cos(x)) / (1 + t**2).
    sine, cosine, drop = np.sin(x), np.cos(x), _LOG_CUTOFF / kappa
    last = drop / (sine + np.sqrt(sine * sine + drop * (2 * cosine - drop)))
    # That is NaN if the cosine never drops so far.
    width = np.fmin(2 * np.arctan(last), math.pi - x)

    nodes, weights = legendre_rule(_TAIL_NODES)
    t = np.tan(against_nodes(width / 2) * nodes)
    slope = against_nodes(-2 * kappa * sine) + t * against_nodes(-2 * kappa * cosine)
    return cast(FloatArray, width * node_sum(weights * np.exp(t * slope / (1 + t * t))))


def _central_quantile(kappa: FloatArray, tail: FloatArray) -> FloatArray:
    """Revert the series of the mass between zero and the quantile."""
    y = (0.5 - tail) * _area(kappa)
    square = y * y
    scaled = kappa * square
    return y * (1 + scaled * (1 / 6 + (7 * scaled - square) / 120))


def _outer_quantile(kappa: FloatArray, tail: FloatArray) -> FloatArray:
    # Two lower bounds: the density is nowhere below its value at pi, and sin(x / 2) has more
    # weight far out than the truncated normal that it nearly is.
    from_end = math.pi - np.exp(np.log(tail * _area(kappa)) + 2 * kappa)
    guess = patch(from_end, kappa > 0.1, _by_half_chord, kappa, tail, from_end)
    guess = np.minimum(guess, math.nextafter(math.pi, 0))
    return newton_quantile(
        log_von_mises_tail, log_von_mises_density, guess, tail, True, (0.0, math.pi), kappa
    )


def _by_half_chord(kappa: FloatArray, tail: FloatArray, least: FloatArray) -> FloatArray:
    end = 2 * np.sqrt(kappa)
    score = -scipy.special.ndtri(tail + (1 - 2 * tail) * scipy.special.ndtr(-end))
    return cast(FloatArray, np.fmax(2 * np.arcsin(score / end), least))


def _discretised(kappa: FloatArray, order: int) -> tuple[FloatArray, FloatArray]:
    """Return points and log weights that match the moments of ``abs(X)`` up to an order."""
    limit = math.pi * np.minimum(1.0, (math.sqrt(order) + 5) / np.sqrt(kappa + 1))
    nodes, weights = legendre_rule(_MOMENT_NODES, panels=2 + order // 16)
    x = against_nodes(limit) * nodes
    log_weights = np.log(weights) - _log_decrease(against_nodes(kappa), x)
    return x, log_weights - against_nodes(np.log(node_sum(np.exp(log_weights))))
