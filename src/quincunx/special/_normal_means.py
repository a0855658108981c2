"""Means of functions of a normal variable ``Y = mu + sigma Z``, for its transformed families."""

from __future__ import annotations

import math
from typing import cast

import numpy as np
import scipy

from .._numerics._arithmetic import polynomial
from .._numerics._gauss_legendre import against_nodes, in_blocks, legendre_rule, node_sum
from .._numerics._log_space import log_sum, softplus
from .._util._typing import FloatArray, Values
from ._mills import mills_ratio
from ._saddle_point import LOG_TWO_PI

NORMAL_ENTROPY = (LOG_TWO_PI + 1) / 2
# An integrand is negligible this many standard deviations from its peak.
_REACH = 9.5
_NODES, _PANELS = 16, 16
_GRADED = np.array([0.0, *(sign * 2.0**n for sign in (1, -1) for n in range(1, 7))])
# Below this sigma, the logistic function of Y is so nearly normal that its moments would cancel.
_NARROW = 0.1
# (u cosh(u) - sinh(u)) / u**3, in powers of u**2
_TANH_DEFICIT = tuple(2 * n / math.factorial(2 * n + 1) for n in range(1, 9))


def folding_gain(c: Values) -> FloatArray:
    """Compute the mean of ``abs(c + Z) - c``, for ``c >= 0``."""
    return cast(FloatArray, 2 * np.exp(-(c * c + LOG_TWO_PI) / 2) * (1 - c * mills_ratio(c)))


def mean_log_cosh_remainder(mu: Values, sigma: Values) -> FloatArray:
    """Compute the mean of ``log(2 cosh(Y)) - abs(Y)``."""

    def mean(m: FloatArray, sigma: FloatArray) -> FloatArray:
        last = np.minimum((20 - m) / sigma, _REACH)
        y, log_weights, log_mirror = _folded_rule(m, sigma, -_REACH, last)
        return node_sum(np.exp(log_weights) * (1 + np.exp(log_mirror)) * np.log1p(np.exp(-2 * y)))

    return in_blocks(mean, np.abs(mu), sigma, nodes=_NODES * _PANELS)


def mean_log_cosh(mu: Values, sigma: Values) -> FloatArray:
    """Compute the mean of ``log(cosh(Y))``, with an absolute error."""
    absolute = np.abs(mu) + sigma * folding_gain(np.abs(mu) / sigma)
    return absolute - math.log(2) + mean_log_cosh_remainder(mu, sigma)


def sinh_moment(mu: Values, sigma: Values, scale: Values, order: int) -> FloatArray:
    """Compute the mean of ``(scale sinh(Y))**order``."""

    def log_moment(m: FloatArray, sigma: FloatArray) -> FloatArray:
        # Past this the moment has overflowed, and the nodes would run together.
        sigma = np.minimum(sigma, 1e6)
        first, last = order * sigma - _REACH, order * sigma + math.sqrt(order) + _REACH
        y, log_weights, log_mirror = _folded_rule(m, sigma, first, last)
        both_signs = -np.expm1(log_mirror) if order % 2 else 1 + np.exp(log_mirror)
        log_sinh = y + np.log(-np.expm1(-2 * y) / 2)
        return log_sum(order * log_sinh + log_weights + np.log(both_signs))

    logarithm = in_blocks(log_moment, np.abs(mu), sigma, nodes=_NODES * _PANELS)
    return cast(FloatArray, np.sign(mu) ** (order % 2) * np.exp(logarithm + order * np.log(scale)))


def logistic_moment(mu: Values, sigma: Values, scale: Values, order: int) -> FloatArray:
    """Compute the mean of ``(scale expit(Y))**order``."""

    def log_moment(mu: FloatArray, sigma: FloatArray) -> FloatArray:
        log_x, log_weights = _logistic_rule(mu, sigma, order)
        return log_sum(order * log_x + log_weights)

    return cast(
        FloatArray, np.exp(in_blocks(log_moment, mu, sigma, nodes=1000) + order * np.log(scale))
    )


def logistic_summary(mu: Values, sigma: Values) -> FloatArray:
    """Compute the standard deviation, skewness and excess kurtosis of ``expit(Y)``."""

    def summary(mu: FloatArray, sigma: FloatArray) -> list[FloatArray]:
        # Reflected if need be, the variable is nearer to 0, where floats resolve it.
        narrow, below = sigma < _NARROW, -np.abs(mu)
        found = _narrow_summary(below, sigma) if narrow.any() else _wide_summary(below, sigma)
        if narrow.any() and not narrow.all():
            found = list(np.where(narrow, found, _wide_summary(below, sigma)))
        return [found[0], np.sign(-mu) * abs(found[1]), found[2]]

    return in_blocks(summary, mu, sigma, nodes=1000)


def _folded_rule(
    m: FloatArray, sigma: FloatArray, first: Values, last: Values
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return nodes ``y > 0`` with Z between two bounds, for a mean ``m >= 0``.

    With them come their log weights, and the log of the density at ``-y`` over that at ``y``.
    """
    nodes, weights = legendre_rule(_NODES, _PANELS)
    start = np.maximum(first, -m / sigma)
    width = against_nodes(np.maximum(last - start, 0))
    z = against_nodes(start) + width * nodes
    from_zero = against_nodes(start + m / sigma) + width * nodes
    log_weights = np.log(width * weights) - (z * z + LOG_TWO_PI) / 2
    return against_nodes(sigma) * from_zero, log_weights, against_nodes(-2 * m / sigma) * from_zero


def _logistic_rule(mu: FloatArray, sigma: FloatArray, order: int) -> tuple[FloatArray, FloatArray]:
    """Return ``log(expit(Y))`` and log weights, with the panels graded towards ``Y = 0``."""
    mu, sigma = map(against_nodes, np.broadcast_arrays(mu, sigma))
    crossing = -mu / sigma
    peak = np.minimum(order * sigma, np.maximum(crossing, 0) + math.sqrt(order))
    # Any moment whose integrand peaks further out has underflowed.
    last = np.minimum(peak, 80 + order) + _REACH
    even = (last + _REACH) * np.linspace(0, 1, 33 + order // 4) - _REACH
    graded = (crossing + _GRADED / rate for rate in (sigma, 1 + abs(crossing)))
    edges = np.sort(np.clip(np.concatenate([even, *graded], axis=-1), -_REACH, last))
    nodes, weights = legendre_rule(_NODES)
    widths, shape = against_nodes(np.diff(edges)), (*mu.shape[:-1], (edges.shape[-1] - 1) * _NODES)
    z = (against_nodes(edges[..., :-1]) + widths * nodes).reshape(shape)
    log_weights = np.log(widths * weights).reshape(shape) - (z * z + LOG_TWO_PI) / 2
    return -softplus(-(mu + sigma * z)), log_weights


def _wide_summary(mu: FloatArray, sigma: FloatArray) -> list[FloatArray]:
    # Further out the variable is lognormal as far as the rule reaches, so mu only scales it.
    nearer = np.maximum(mu, -40 - 100 * sigma)
    log_x, log_weights = _logistic_rule(nearer, sigma, 4)
    log_mean = log_sum(log_x + log_weights)
    log_ratio = log_x - against_nodes(log_mean)
    log_gap = np.maximum(log_ratio, 0) + np.log(-np.expm1(-abs(log_ratio)))
    log_std = log_sum(2 * log_gap + log_weights) / 2
    log_score = log_gap - against_nodes(log_std)
    return [
        np.exp(log_mean + log_std + (mu - nearer)),
        node_sum(np.sign(log_ratio) * np.exp(3 * log_score + log_weights)),
        node_sum(np.exp(4 * log_score + log_weights)) - 3,
    ]


def _narrow_summary(mu: FloatArray, sigma: FloatArray) -> list[FloatArray]:
    """Split the variable into Z, a small odd part and a small even part, and expand in those."""
    z = np.arange(0.25, 10.5, 0.5)
    weights = np.exp(-(z * z + LOG_TWO_PI) / 2)

    def mean(values: FloatArray) -> FloatArray:
        return node_sum(values * weights)[..., None]

    u, tilt = against_nodes(sigma / 2) * z, against_nodes(np.tanh(mu / 2))
    product = tilt * np.tanh(u)
    deficit = u * u * polynomial(u * u, _TANH_DEFICIT) / np.cosh(u)
    odd = z * (product * product - deficit) / (1 - product * product)
    even = -product * (z + odd)
    even = even - mean(even)
    # The square of the whole odd part is z**2 + gain.
    gain, square = odd * (2 * z + odd), even * even
    centred = z * z - 1 + gain - mean(gain)
    variance = 1 + mean(gain + square)
    third = mean((3 * centred + square) * even)
    fourth = mean(gain * (2 * z * z - 6 + gain) + square * (6 * centred + square))
    fourth = fourth - 3 * (mean(gain) ** 2 + mean(square) ** 2)
    slope = scipy.special.expit(mu) * scipy.special.expit(-mu)
    std, skewness, kurtosis = np.sqrt(variance), third / variance**1.5, fourth / variance**2
    return [sigma * slope * std[..., 0], skewness[..., 0], kurtosis[..., 0]]
