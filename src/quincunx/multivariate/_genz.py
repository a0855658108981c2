"""Genz's method for the normal or t probability of a box in three or more dimensions.

The method, also called separation of variables, draws each coordinate within its bounds given the
earlier ones, and averages the product of the conditional probabilities over fixed Sobol points.
scipy's version aims at an absolute error of 1e-5, which is useless for a rare event, and in scipy
1.14 it cannot be seeded.

A. Genz and F. Bretz, "Computation of multivariate normal and t probabilities" (2009).
Z. Botev, "The normal law under linear restrictions: simulation and estimation via minimax
tilting" (2017).
"""

from __future__ import annotations

import functools
import math
import warnings

import numpy as np
import scipy

from .._numerics._log_space import log_difference, log_sum
from .._util._arrays import read_only
from .._util._typing import FloatArray, IntArray
from ..generators import Default
from ..qmc import Sobol
from ..special._incomplete_gamma import gamma_quantile
from ..special._saddle_point import LOG_TWO_PI
from ._spherical import GAUSSIAN, Spherical, spherical

_SHIFTS, _MIN_POINTS, _MAX_CELLS = 8, 256, 1 << 21
# Three standard errors relative to the estimate: the target, and the level that warns.
_TOLERANCE, _WARNING_ERROR = 1e-4, 1e-2
_ZERO_VARIANCE = 1e-12
# If the complement of a box is less probable than this, in at most this many dimensions, the
# complement is estimated instead.
_SMALL_COMPLEMENT, _MAX_COMPLEMENT_DIMENSION = 0.1, 32
_NEGLIGIBLE_TAIL = 1e-18
# A box with a log probability below this is sampled with exponential tilting.
_LOG_RARE = -4.0
_PILOT_RUNS, _TILTING_STEPS = 3, 30


def log_interval_probability(dist: Spherical, lower: FloatArray, upper: FloatArray) -> FloatArray:
    """Return the log probability that one coordinate lies between the bounds."""
    return _reflect_to_lower_tail(dist, lower, upper)[2]


def genz_log_probability(
    df: float, correlation: FloatArray, lower: FloatArray, upper: FloatArray
) -> float:
    """Return the log probability of one box, for coordinates of unit scale."""
    tails = np.exp(spherical(df).log_cdf(np.array([lower, -upper])))
    if tails.sum() < _SMALL_COMPLEMENT and len(lower) <= _MAX_COMPLEMENT_DIMENSION:
        estimate, error = _by_complement(df, correlation, lower, upper, tails)
    else:
        estimate, error = _estimate(df, correlation, lower, upper, _TOLERANCE, _MAX_CELLS)
    if error > _WARNING_ERROR:
        warnings.warn(
            f"a probability of {math.exp(estimate):.3g} in {len(lower)} dimensions is known only "
            f"to about {error:.0%}",
            RuntimeWarning,
            stacklevel=2,
        )
    return estimate


def _by_complement(
    df: float, correlation: FloatArray, lower: FloatArray, upper: FloatArray, tails: FloatArray
) -> tuple[float, float]:
    """Subtract from 1 the probability that each coordinate is the first to leave the box.

    Points inside the box would mostly miss those rare events, and so would the error estimate.
    """
    order = np.argsort(-tails.sum(axis=0), kind="stable")
    outside, error = float(tails[:, order[0]].sum()), 0.0
    cells = _MAX_CELLS // len(order)
    for count, last in enumerate(order[1:], 2):
        kept = order[:count]
        bounds, part = np.array([lower[kept], upper[kept]]), correlation[np.ix_(kept, kept)]
        sides = (-np.inf, lower[last]), (upper[last], np.inf)
        for side, tail in zip(sides, tails[:, last], strict=True):
            if tail > _NEGLIGIBLE_TAIL:
                bounds[:, -1] = side
                log_term, relative_error = _estimate(
                    df, part, bounds[0], bounds[1], 10 * _TOLERANCE, cells
                )
                if log_term > -math.inf:
                    outside, error = (
                        outside + math.exp(log_term),
                        error + relative_error * math.exp(log_term),
                    )
    return math.log1p(-outside), error


def _estimate(
    df: float,
    correlation: FloatArray,
    lower: FloatArray,
    upper: FloatArray,
    tolerance: float,
    cells: int,
) -> tuple[float, float]:
    """Return a box's log probability and its relative error, from at most `cells` uniforms."""
    # A t vector is a normal vector divided by a radius. A distant box is reached with a small
    # radius, so that is importance-sampled, at a scale tuned by pilot runs.
    radius = 1 / math.hypot(1, max(lower.max(), -upper.min(), 0) / math.sqrt(df))
    for _ in range(_PILOT_RUNS if df < math.inf else 0):
        logs, squares = _Integrand(df, radius, correlation, lower, upper).sample(_MIN_POINTS // 4)
        if logs.max() > -np.inf:
            radius *= math.sqrt(np.average(squares, weights=np.exp(logs - logs.max())))

    integrand, count = _Integrand(df, radius, correlation, lower, upper), _MIN_POINTS
    while True:
        estimates = log_sum(integrand.sample(count)[0].reshape(_SHIFTS, count)) - math.log(count)
        estimate = float(log_sum(estimates)) - math.log(_SHIFTS)
        error = 3 * np.exp(estimates - estimate).std(ddof=1) / math.sqrt(_SHIFTS)
        count *= 4
        if not error > tolerance or count * _SHIFTS * len(lower) > cells:
            return estimate, error


class _Integrand:
    """Genz's integrand, with the most constrained coordinates first (Gibson et al., 1994)."""

    def __init__(
        self,
        df: float,
        radius: float,
        correlation: FloatArray,
        lower: FloatArray,
        upper: FloatArray,
    ) -> None:
        self._df, self._radius = df, radius
        self._bounds = np.array([lower, upper]) * radius
        self._factor = np.zeros(correlation.shape)
        # The coordinates that each normal determines: several, if the correlation is singular.
        self._determined: list[IntArray] = []

        variances, centres = np.ones(len(lower)), np.zeros(len(lower))
        pending, means, log_guess = np.arange(len(lower)), [], 0.0
        while pending.size:
            step, deviations = len(self._determined), np.sqrt(variances[pending])
            bounds = (self._bounds[:, pending] - centres[pending]) / deviations
            log_probabilities = log_interval_probability(GAUSSIAN, *bounds)
            pivot = log_probabilities.argmin()
            known = self._factor[pending, :step]
            column = (correlation[pending, pending[pivot]] - known @ known[pivot]) / deviations[
                pivot
            ]
            means.append(_truncated_normal_moments(bounds[:, [pivot]])[0][0])
            log_guess += log_probabilities[pivot]
            self._factor[pending, step] = column
            centres[pending] += column * means[-1]
            variances[pending] -= column**2
            variances[pending[pivot]] = 0
            self._determined.append(pending[variances[pending] < _ZERO_VARIANCE])
            pending = pending[variances[pending] >= _ZERO_VARIANCE]

        tilted = log_guess < _LOG_RARE and len(means) == len(lower)
        self._tilts = self._minimax_tilts(np.array(means)) if tilted else np.zeros(len(means))

    def sample(self, count: int) -> tuple[FloatArray, FloatArray]:
        """Return the log weights and squared radii at `count` points under each digital shift."""
        u = _shifted_points(count, len(self._determined) + 1)
        logs, squares = np.zeros(u.shape[1]), np.ones(u.shape[1])
        if self._df < math.inf:
            half = self._df / 2
            squares = _squared_radii(half, count)
            log_radius = math.log(self._radius)
            logs = half * (2 * log_radius - squares * math.expm1(2 * log_radius))
            u = u[1:]

        # Each row of uniforms is overwritten by the normals that it yields.
        radii = np.sqrt(squares)
        for step, (rows, tilt) in enumerate(zip(self._determined, self._tilts, strict=True)):
            bounds = self._bounds[:, rows, None] * radii - self._factor[rows, :step] @ u[:step]
            bounds /= self._factor[rows, step, None]
            lower, upper = bounds.min(axis=0).max(axis=0), bounds.max(axis=0).min(axis=0)
            signs, log_below, log_within = _reflect_to_lower_tail(
                GAUSSIAN, lower - tilt, upper - tilt
            )
            # Reflecting the uniform as well keeps the integrand continuous.
            level = np.logaddexp(
                log_below, log_within + np.log(np.where(signs > 0, u[step], 1 - u[step]))
            )
            normals = signs * scipy.special.ndtri_exp(np.minimum(level, -1e-17))
            u[step] = np.where(log_within > -np.inf, normals, 0) + tilt
            logs += log_within + tilt * (tilt / 2 - u[step])
        return logs, squares

    def _minimax_tilts(self, means: FloatArray) -> FloatArray:
        """Solve Botev's equations for the minimax tilts, by Newton's method. Any are unbiased."""
        order, identity = np.concatenate(self._determined), np.eye(len(means))
        deviations = self._factor[order].diagonal()
        factor, bounds = (
            self._factor[order] / deviations[:, None],
            self._bounds[:, order] / deviations,
        )
        coupling = factor @ factor.T - identity
        for _ in range(_TILTING_STEPS):
            updated, shrinkage = _truncated_normal_moments(bounds - coupling @ means)
            if abs(updated - means).max() < 1e-3:
                return (factor - identity).T @ means
            means = means + np.linalg.solve(
                identity + shrinkage[:, None] * coupling, updated - means
            )
        return np.zeros(len(means))


def _reflect_to_lower_tail(
    dist: Spherical, lower: FloatArray, upper: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Reflect intervals leftwards; return the signs and the log probabilities below and within."""
    signs = np.where(lower + upper > 0, -1.0, 1.0)
    log_below = dist.log_cdf(np.where(signs < 0, -upper, lower))
    log_up_to = dist.log_cdf(np.where(signs < 0, -lower, upper))
    return signs, log_below, log_difference(log_up_to, log_below)


def _truncated_normal_moments(bounds: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Approximate the mean, and 1 minus the variance, of a normal truncated to each interval."""
    densities = np.exp(-(bounds**2 + LOG_TWO_PI) / 2 - log_interval_probability(GAUSSIAN, *bounds))
    mean = np.clip(np.nan_to_num(densities[0] - densities[1]), *bounds)
    moments = np.nan_to_num(bounds * densities)
    return mean, np.fmin(np.maximum(mean**2 - moments[0] + moments[1], 0), 1 - 1e-9)


@functools.lru_cache(maxsize=8)
def _squared_radii(half_df: float, count: int) -> FloatArray:
    """Map the first coordinate to chi-squared over df. It is slow, and the same for every box."""
    gammas = gamma_quantile(np.float64(half_df), _shifted_points(count, 1)[0], False)
    return read_only(np.maximum(gammas / half_df, 1e-300))


def _shifted_points(count: int, dimension: int) -> FloatArray:
    """Return Sobol points under several fixed digital shifts, with a coordinate in each row."""
    digits = (Sobol(dimension, scramble=False).rvs(count).T * 2.0**52).astype(np.uint64)
    shifts = Default(0).raw(dimension * _SHIFTS).reshape(dimension, _SHIFTS, 1) >> np.uint64(12)
    return ((digits[:, None] ^ shifts).reshape(dimension, -1) + 0.5) / 2.0**52
