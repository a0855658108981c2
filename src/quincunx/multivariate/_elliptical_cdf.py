"""The multivariate normal and t cdf: the log probability of a box.

A box with one or two bounded coordinates is integrated to nearly full precision, the bivariate case
by the identity of Plackett (1954). With more, Genz's quasi-Monte Carlo method is used.
"""

from __future__ import annotations

import math

import numpy as np

from .._numerics._gauss_legendre import in_blocks, legendre_rule
from .._numerics._log_concave import log_concave_integral
from .._numerics._log_space import log_sum, softplus
from .._util._cases import either
from .._util._typing import FloatArray
from ._covariance import WORKING_MATRICES, Covariance
from ._genz import genz_log_probability, log_interval_probability
from ._spherical import ScaledRows, Spherical, spherical
from ._vector import require_square_matrices

# Plackett's integrand is negligible where its log is this far below the peak.
_LOG_RANGE = 38.0
# A more distant box is scaled down to this log distance from the origin.
_LOG_MAX_DISTANCE = 400.0
# Inclusion-exclusion loses some digits if a rectangle holds less than the first fraction of its
# orthant's probability, and too many below the second.
_SMALL_FRACTION, _MIN_FRACTION = 1e-3, 1e-8


def log_box_probability(
    dist: Spherical, covariance: Covariance, lower: FloatArray, upper: FloatArray
) -> FloatArray:
    """Return the log of ``P(lower < X <= upper)`` for each row, where `X` is centred."""
    constant = covariance.scales == 0
    empty = np.where(constant, (lower >= 0) | (upper < 0), lower >= upper).any(axis=1)
    lower, upper = lower / covariance.units, upper / covariance.units
    bounded = (np.isfinite(lower) | np.isfinite(upper)) & ~constant
    counts = np.where(empty, -1, bounded.sum(axis=1))
    logs = np.where(empty, -np.inf, 0.0)

    # A large factor model must not form the correlations of its unbounded coordinates.
    if not (used := bounded.any(axis=0)).all():
        covariance = covariance.select(np.flatnonzero(used))
        lower, upper, bounded = lower[:, used], upper[:, used], bounded[:, used]

    rows, columns = np.nonzero(bounded & (counts == 1)[:, None])
    logs[rows] = log_interval_probability(dist, lower[rows, columns], upper[rows, columns])

    rows, columns = np.nonzero(bounded & (counts == 2)[:, None])
    if len(rows):
        rho = np.clip(covariance.correlation[columns[::2], columns[1::2]], -1, 1)
        pairs = (bounds[rows, columns].reshape(-1, 2) for bounds in (lower, upper))
        logs[rows[::2]] = _log_rectangle(dist, rho, *pairs)

    for row in np.flatnonzero((counts > 2) | np.isnan(logs)):
        kept = np.flatnonzero(bounded[row])
        require_square_matrices("the cdf", len(kept), WORKING_MATRICES)
        correlation = covariance.correlation[np.ix_(kept, kept)]
        logs[row] = genz_log_probability(dist.df, correlation, lower[row, kept], upper[row, kept])
    return np.minimum(logs, 0)


def log_scaled_box_probability(
    dist: Spherical, covariance: Covariance, bounds: ScaledRows
) -> FloatArray:
    """Apply `log_box_probability` to rows of lower, then upper, bounds that may overflow."""
    if dist.df == np.inf:
        return log_box_probability(dist, covariance, *np.hsplit(bounds.to_floats(), 2))
    lower, upper = np.hsplit(bounds.values, 2)
    distance = np.maximum(lower, -upper).max(axis=1, keepdims=True, initial=0)
    # This far out, the probability of a box decreases as a power of its scale.
    shift = np.maximum(np.log(distance) + bounds.log_scale - _LOG_MAX_DISTANCE, 0)
    shift[np.isinf(shift)] = 0
    nearer = ScaledRows(bounds.values, bounds.log_scale - shift).to_floats()
    logs: FloatArray = (
        log_box_probability(dist, covariance, *np.hsplit(nearer, 2)) - dist.df * shift[:, 0]
    )
    return logs


def _log_rectangle(
    dist: Spherical, rho: FloatArray, lower: FloatArray, upper: FloatArray
) -> FloatArray:
    """Return the log probability of each rectangle, by inclusion-exclusion of orthants.

    Of the four reflections, the one with the least cancellation is used. The result is NaN if even
    that one loses too many digits.
    """
    flips = np.array([[False, False], [False, True], [True, False], [True, True]])[:, None]
    inner, outer = np.where(flips, -upper, lower), np.where(flips, -lower, upper)
    rhos = np.where(flips[..., 0] == flips[..., 1], rho, -rho)
    log_orthants = _log_orthant(dist, rhos, outer[..., 0], outer[..., 1])
    # A rectangle that is itself an orthant needs no subtraction, so it is always preferred.
    best = (
        np.where(np.isinf(inner).all(axis=2), -np.inf, log_orthants).argmin(axis=0),
        np.arange(len(rho)),
    )
    log_orthant, (a, b), (h, k) = log_orthants[best], inner[best].T, outer[best].T
    parts = np.exp(
        _log_orthant(dist, rhos[best], np.array([a, h, a]), np.array([k, b, b])) - log_orthant
    )
    fraction = 1 - parts[0] - parts[1] + parts[2]
    logs = np.where(fraction > _MIN_FRACTION, log_orthant + np.log(fraction), np.nan)
    if (thin := fraction < _SMALL_FRACTION).any():
        for sides in ([0, 1], [1, 0]):
            strip = rho[thin], lower[thin][:, sides], upper[thin][:, sides]
            coarse, fine = _log_strip(dist, 12, *strip), _log_strip(dist, 24, *strip)
            logs[thin] = np.where(abs(fine - coarse) < 1e-11, fine, logs[thin])
    return np.where(log_orthant == -np.inf, log_orthant, logs)


def _log_strip(
    dist: Spherical, count: int, rho: FloatArray, lower: FloatArray, upper: FloatArray
) -> FloatArray:
    """Integrate the second side's conditional probability over the first, by Gauss-Legendre."""
    nodes, weights = legendre_rule(count)
    widths = upper[:, :1] - lower[:, :1]
    x = lower[:, :1] + widths * nodes
    given, rho = ScaledRows(x.reshape(-1, 1)), rho[:, None]
    deviations = np.exp(dist.log_conditional_scale(given) + np.zeros((x.size, 1))).reshape(x.shape)
    bounds = (
        (ends[:, 1:] - rho * x) / (deviations * np.sqrt((1 - rho) * (1 + rho)))
        for ends in (lower, upper)
    )
    logs = dist.log_density(given).reshape(x.shape) + log_interval_probability(
        spherical(dist.df + 1), *bounds
    )
    return log_sum(logs + np.log(widths * weights))


def _log_orthant(dist: Spherical, rho: FloatArray, h: FloatArray, k: FloatArray) -> FloatArray:
    """Return ``log P(X <= h, Y <= k)``: its value at correlation -1 plus Plackett's integral."""

    def general(rho: FloatArray, h: FloatArray, k: FloatArray) -> FloatArray:
        return np.logaddexp(
            log_interval_probability(dist, -k, h), in_blocks(integral, rho, h, k, nodes=128)
        )

    def integral(*arguments: FloatArray) -> FloatArray:
        columns = (np.reshape(argument, (-1, 1)) for argument in arguments)
        return _log_plackett_integral(dist, *columns).reshape(np.shape(arguments[0]))

    def degenerate(rho: FloatArray, h: FloatArray, k: FloatArray) -> FloatArray:
        return np.where(
            rho == -1, log_interval_probability(dist, -k, h), dist.log_cdf(np.minimum(h, k))
        )

    return either((abs(rho) < 1) & np.isfinite(h) & np.isfinite(k), general, degenerate, rho, h, k)


def _log_plackett_integral(
    dist: Spherical, rho: FloatArray, h: FloatArray, k: FloatArray
) -> FloatArray:
    """Integrate the derivative of the bivariate cdf in the correlation, from -1 to `rho`.

    The variable of integration is ``w = arctanh(rho)``, in which the integrand is log-concave.
    """
    log_sum_part, log_gap_part = 2 * np.log(abs(h / 2 + k / 2)), 2 * np.log(abs(h / 2 - k / 2))

    def log_integrand(w: FloatArray) -> FloatArray:
        log_growth = softplus(2 * w)
        log_square = log_growth + np.logaddexp(log_sum_part - 2 * w, log_gap_part)
        return dist.log_radial_sf(log_square) + w - log_growth

    end = np.arctanh(rho)
    start = np.minimum(end, 0) - _LOG_RANGE - softplus(log_gap_part / 2)
    return log_concave_integral(log_integrand, start, end, _LOG_RANGE) - math.log(math.pi)
