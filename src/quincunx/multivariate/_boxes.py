"""The chance that a normal or t vector lies in a box, by its log.

One or two bounded coordinates are integrated to nearly full precision, and more by `_separation`.
"""

from __future__ import annotations

import numpy as np

from .._numerics._gauss_legendre import in_blocks, legendre_rule
from .._numerics._log_space import log_sum, softplus
from .._util._cases import either
from .._util._typing import FloatArray
from ._covariance import Covariance
from ._separation import log_interval, separated_log_box
from ._spherical import Scores, Spherical, spherical

_NODES, _WEIGHTS = legendre_rule(16, panels=32)
_GRID = np.linspace(0, 1, 33)
# An integrand is followed until its log has fallen by so much.
_FALL = 38.0
_MOST_ZOOMS = 14
# The log of the distance to which a further box is brought in.
_LOG_FAR = 400.0
# The shares of its orthant below which a rectangle loses some digits to differences, and too many.
_SMALL_SHARE, _LEAST_SHARE = 1e-3, 1e-8


def log_box(
    law: Spherical, covariance: Covariance, lower: FloatArray, upper: FloatArray
) -> FloatArray:
    """Give the log of ``P(lower < X <= upper)`` for each row, where `X` is centred."""
    fixed = covariance.scales == 0
    empty = np.where(fixed, (lower >= 0) | (upper < 0), lower >= upper).any(axis=1)
    lower, upper = lower / covariance.units, upper / covariance.units
    bounded = (np.isfinite(lower) | np.isfinite(upper)) & ~fixed
    counts = np.where(empty, -1, bounded.sum(axis=1))
    logs = np.where(empty, -np.inf, 0.0)

    rows, columns = np.nonzero(bounded & (counts == 1)[:, None])
    logs[rows] = log_interval(law, lower[rows, columns], upper[rows, columns])

    rows, columns = np.nonzero(bounded & (counts == 2)[:, None])
    if len(rows):
        rho = np.clip(covariance.correlation[columns[::2], columns[1::2]], -1, 1)
        pairs = (bounds[rows, columns].reshape(-1, 2) for bounds in (lower, upper))
        logs[rows[::2]] = _log_rectangle(law, rho, *pairs)

    for row in np.flatnonzero((counts > 2) | np.isnan(logs)):
        kept = np.flatnonzero(bounded[row])
        correlation = covariance.correlation[np.ix_(kept, kept)]
        logs[row] = separated_log_box(law.df, correlation, lower[row, kept], upper[row, kept])
    return np.minimum(logs, 0)


def log_scaled_box(law: Spherical, covariance: Covariance, bounds: Scores) -> FloatArray:
    """Do as `log_box` for rows of lower and then upper bounds, which may lie beyond the floats."""
    if law.df == np.inf:
        return log_box(law, covariance, *np.hsplit(bounds.plain(), 2))
    lower, upper = np.hsplit(bounds.values, 2)
    distance = np.maximum(lower, -upper).max(axis=1, keepdims=True, initial=0)
    # So far out, the chance of a box falls as a power of its scale.
    shift = np.maximum(np.log(distance) + bounds.log_scale - _LOG_FAR, 0)
    shift[np.isinf(shift)] = 0
    nearer = Scores(bounds.values, bounds.log_scale - shift).plain()
    logs: FloatArray = log_box(law, covariance, *np.hsplit(nearer, 2)) - law.df * shift[:, 0]
    return logs


def _log_rectangle(
    law: Spherical, rho: FloatArray, lower: FloatArray, upper: FloatArray
) -> FloatArray:
    """Take differences of the four orthants that cancel least. Give NaN if even those do."""
    flips = np.array([[False, False], [False, True], [True, False], [True, True]])[:, None]
    inner, outer = np.where(flips, -upper, lower), np.where(flips, -lower, upper)
    rhos = np.where(flips[..., 0] == flips[..., 1], rho, -rho)
    wholes = _log_orthant(law, rhos, outer[..., 0], outer[..., 1])
    # An orthant needs no differences, even if rounding makes another look smaller.
    best = (
        np.where(np.isinf(inner).all(axis=2), -np.inf, wholes).argmin(axis=0),
        np.arange(len(rho)),
    )
    whole, (a, b), (h, k) = wholes[best], inner[best].T, outer[best].T
    parts = np.exp(_log_orthant(law, rhos[best], np.array([a, h, a]), np.array([k, b, b])) - whole)
    share = 1 - parts[0] - parts[1] + parts[2]
    logs = np.where(share > _LEAST_SHARE, whole + np.log(share), np.nan)
    if (thin := share < _SMALL_SHARE).any():
        for sides in ([0, 1], [1, 0]):
            strip = rho[thin], lower[thin][:, sides], upper[thin][:, sides]
            rough, fine = _log_strip(law, 12, *strip), _log_strip(law, 24, *strip)
            logs[thin] = np.where(abs(fine - rough) < 1e-11, fine, logs[thin])
    return np.where(whole == -np.inf, whole, logs)


def _log_strip(
    law: Spherical, count: int, rho: FloatArray, lower: FloatArray, upper: FloatArray
) -> FloatArray:
    """Integrate across the first side the chance of the second, by a rule of so many nodes."""
    nodes, weights = legendre_rule(count)
    widths = upper[:, :1] - lower[:, :1]
    x = lower[:, :1] + widths * nodes
    given, rho = Scores(x.reshape(-1, 1)), rho[:, None]
    spreads = np.exp(law.log_spread(given) + np.zeros((x.size, 1))).reshape(x.shape)
    bounds = (
        (ends[:, 1:] - rho * x) / (spreads * np.sqrt((1 - rho) * (1 + rho)))
        for ends in (lower, upper)
    )
    logs = law.log_density(given).reshape(x.shape) + log_interval(spherical(law.df + 1), *bounds)
    return log_sum(logs + np.log(widths * weights))


def _log_orthant(law: Spherical, rho: FloatArray, h: FloatArray, k: FloatArray) -> FloatArray:
    """Give the log of ``P(X <= h, Y <= k)``: that at correlation -1, and what it gains since."""

    def general(rho: FloatArray, h: FloatArray, k: FloatArray) -> FloatArray:
        return np.logaddexp(log_interval(law, -k, h), in_blocks(gain, rho, h, k, nodes=128))

    def gain(*arguments: FloatArray) -> FloatArray:
        columns = (np.reshape(argument, (-1, 1)) for argument in arguments)
        return _log_gain(law, *columns).reshape(np.shape(arguments[0]))

    def degenerate(rho: FloatArray, h: FloatArray, k: FloatArray) -> FloatArray:
        return np.where(rho == -1, log_interval(law, -k, h), law.log_cdf(np.minimum(h, k)))

    return either((abs(rho) < 1) & np.isfinite(h) & np.isfinite(k), general, degenerate, rho, h, k)


def _log_gain(law: Spherical, rho: FloatArray, h: FloatArray, k: FloatArray) -> FloatArray:
    """Integrate Plackett's derivative by the correlation, from -1, in ``w = arctanh(rho)``.

    There the integrand is positive and log-concave, so that grids can close in on its mass.
    """
    log_sum_part, log_gap_part = 2 * np.log(abs(h / 2 + k / 2)), 2 * np.log(abs(h / 2 - k / 2))

    def log_integrand(w: FloatArray) -> FloatArray:
        rise = softplus(2 * w)
        log_square = rise + np.logaddexp(log_sum_part - 2 * w, log_gap_part)
        return law.log_beyond_circle(log_square) + w - rise

    end = np.arctanh(rho)
    start = np.minimum(end, 0) - _FALL - softplus(log_gap_part / 2)
    for _ in range(_MOST_ZOOMS):
        width = end - start
        logs = log_integrand(start + width * _GRID)
        matters = logs >= logs.max(axis=1, keepdims=True) - _FALL
        before = _GRID[np.maximum(matters.argmax(axis=1) - 1, 0), None]
        after = _GRID[np.maximum(matters[:, ::-1].argmax(axis=1) - 1, 0), None]
        loose = (before + after > 0.25) & (width > 1e-12)
        if not loose.any():
            break
        start, end = start + loose * before * width, end - loose * after * width
    terms = log_integrand(start + (end - start) * _NODES) + np.log((end - start) / np.pi * _WEIGHTS)
    return log_sum(terms)
