"""The chance of a box in three or more dimensions, by separation of variables.

Each coordinate in turn is drawn within its bounds, given those before it, and the product of the
bounds' probabilities is averaged over fixed Sobol points. scipy's routine does the same to an
absolute 1e-5, which says nothing of a rare event, and in scipy 1.14 it cannot be seeded.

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

_SHIFTS, _FEWEST_POINTS, _MOST_CELLS = 8, 256, 1 << 21
# Three standard errors, relative to the answer: the aim, and what calls for a warning.
_AIM, _DOUBTFUL = 1e-4, 1e-2
_NO_VARIANCE = 1e-12
# A box that leaves out less than this, in up to so many dimensions, is had from its outside.
_LITTLE_OUTSIDE, _MOST_SIDES = 0.1, 32
_NO_TAIL = 1e-18
# A box whose chance has a log below this is sampled with tilted normals.
_RARE = -4.0
_PILOT_RUNS, _TILTING_STEPS = 3, 30


def log_interval(law: Spherical, lower: FloatArray, upper: FloatArray) -> FloatArray:
    """Give the log of the chance that one coordinate lies between bounds."""
    return _in_lower_tail(law, lower, upper)[2]


def separated_log_box(
    df: float, correlation: FloatArray, lower: FloatArray, upper: FloatArray
) -> float:
    """Give the log of the chance of one box, for standard coordinates."""
    tails = np.exp(spherical(df).log_cdf(np.array([lower, -upper])))
    if tails.sum() < _LITTLE_OUTSIDE and len(lower) <= _MOST_SIDES:
        estimate, error = _from_outside(df, correlation, lower, upper, tails)
    else:
        estimate, error = _estimate(df, correlation, lower, upper, _AIM, _MOST_CELLS)
    if error > _DOUBTFUL:
        warnings.warn(
            f"a probability of {math.exp(estimate):.3g} in {len(lower)} dimensions is known only "
            f"to about {error:.0%}",
            RuntimeWarning,
            stacklevel=2,
        )
    return estimate


def _from_outside(
    df: float, correlation: FloatArray, lower: FloatArray, upper: FloatArray, tails: FloatArray
) -> tuple[float, float]:
    """Subtract the chance that each coordinate is the first to leave the box.

    Points within the box would mostly miss those rare events, and so would their spread.
    """
    order = np.argsort(-tails.sum(axis=0), kind="stable")
    outside, error = float(tails[:, order[0]].sum()), 0.0
    cells = _MOST_CELLS // len(order)
    for count, last in enumerate(order[1:], 2):
        kept = order[:count]
        bounds, part = np.array([lower[kept], upper[kept]]), correlation[np.ix_(kept, kept)]
        sides = (-np.inf, lower[last]), (upper[last], np.inf)
        for side, tail in zip(sides, tails[:, last], strict=True):
            if tail > _NO_TAIL:
                bounds[:, -1] = side
                piece, doubt = _estimate(df, part, bounds[0], bounds[1], 10 * _AIM, cells)
                if piece > -math.inf:
                    outside, error = outside + math.exp(piece), error + doubt * math.exp(piece)
    return math.log1p(-outside), error


def _estimate(
    df: float, correlation: FloatArray, lower: FloatArray, upper: FloatArray, aim: float, cells: int
) -> tuple[float, float]:
    """Give the log of a box's chance and its relative error, from up to so many numbers."""
    # A t is a normal over a radius, which is small on the way to a distant box.
    radius = 1 / math.hypot(1, max(lower.max(), -upper.min(), 0) / math.sqrt(df))
    for _ in range(_PILOT_RUNS if df < math.inf else 0):
        logs, squares = _Integrand(df, radius, correlation, lower, upper).sample(
            _FEWEST_POINTS // 4
        )
        if logs.max() > -np.inf:
            radius *= math.sqrt(np.average(squares, weights=np.exp(logs - logs.max())))

    integrand, count = _Integrand(df, radius, correlation, lower, upper), _FEWEST_POINTS
    while True:
        estimates = log_sum(integrand.sample(count)[0].reshape(_SHIFTS, count)) - math.log(count)
        estimate = float(log_sum(estimates)) - math.log(_SHIFTS)
        error = 3 * np.exp(estimates - estimate).std(ddof=1) / math.sqrt(_SHIFTS)
        count *= 4
        if not error > aim or count * _SHIFTS * len(lower) > cells:
            return estimate, error


class _Integrand:
    """A box's coordinates in the order of drawing, the most confined first."""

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
        # The coordinates that each normal completes: several, if the correlation is singular.
        self._completed: list[IntArray] = []

        variances, centres = np.ones(len(lower)), np.zeros(len(lower))
        pending, means, rough = np.arange(len(lower)), [], 0.0
        while pending.size:
            step, spreads = len(self._completed), np.sqrt(variances[pending])
            bounds = (self._bounds[:, pending] - centres[pending]) / spreads
            masses = log_interval(GAUSSIAN, *bounds)
            pick = masses.argmin()
            known = self._factor[pending, :step]
            column = (correlation[pending, pending[pick]] - known @ known[pick]) / spreads[pick]
            means.append(_mean_and_shrinkage(bounds[:, [pick]])[0][0])
            rough += masses[pick]
            self._factor[pending, step] = column
            centres[pending] += column * means[-1]
            variances[pending] -= column**2
            variances[pending[pick]] = 0
            self._completed.append(pending[variances[pending] < _NO_VARIANCE])
            pending = pending[variances[pending] >= _NO_VARIANCE]

        tilted = rough < _RARE and len(means) == len(lower)
        self._tilts = self._minimax_tilts(np.array(means)) if tilted else np.zeros(len(means))

    def sample(self, count: int) -> tuple[FloatArray, FloatArray]:
        """Give the log of the weight at each shift of so many points, and the squared radius."""
        u = _shifted_points(count, len(self._completed) + 1)
        logs, squares = np.zeros(u.shape[1]), np.ones(u.shape[1])
        if self._df < math.inf:
            half = self._df / 2
            squares = _squared_radii(half, count)
            log_radius = math.log(self._radius)
            logs = half * (2 * log_radius - squares * math.expm1(2 * log_radius))
            u = u[1:]

        # Each row of uniforms gives way to the normals that it draws.
        radii = np.sqrt(squares)
        for step, (rows, tilt) in enumerate(zip(self._completed, self._tilts, strict=True)):
            bounds = self._bounds[:, rows, None] * radii - self._factor[rows, :step] @ u[:step]
            bounds /= self._factor[rows, step, None]
            lower, upper = bounds.min(axis=0).max(axis=0), bounds.max(axis=0).min(axis=0)
            signs, before, mass = _in_lower_tail(GAUSSIAN, lower - tilt, upper - tilt)
            # Reflecting the uniform as well keeps the integrand continuous.
            level = np.logaddexp(before, mass + np.log(np.where(signs > 0, u[step], 1 - u[step])))
            normals = signs * scipy.special.ndtri_exp(np.minimum(level, -1e-17))
            u[step] = np.where(mass > -np.inf, normals, 0) + tilt
            logs += mass + tilt * (tilt / 2 - u[step])
        return logs, squares

    def _minimax_tilts(self, means: FloatArray) -> FloatArray:
        """Solve Botev's equations by Newton's method. Any tilts are unbiased; these vary least."""
        order, identity = np.concatenate(self._completed), np.eye(len(means))
        spreads = self._factor[order].diagonal()
        factor, bounds = self._factor[order] / spreads[:, None], self._bounds[:, order] / spreads
        coupling = factor @ factor.T - identity
        for _ in range(_TILTING_STEPS):
            wanted, shrinkage = _mean_and_shrinkage(bounds - coupling @ means)
            if abs(wanted - means).max() < 1e-3:
                return (factor - identity).T @ means
            means = means + np.linalg.solve(
                identity + shrinkage[:, None] * coupling, wanted - means
            )
        return np.zeros(len(means))


def _in_lower_tail(
    law: Spherical, lower: FloatArray, upper: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Reflect intervals to the left. Give the signs, and the logs of the mass before and within."""
    signs = np.where(lower + upper > 0, -1.0, 1.0)
    before = law.log_cdf(np.where(signs < 0, -upper, lower))
    through = law.log_cdf(np.where(signs < 0, -lower, upper))
    return signs, before, log_difference(through, before)


def _mean_and_shrinkage(bounds: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Give the mean of a normal within each pair of bounds, and one less its variance, roughly."""
    heights = np.exp(-(bounds**2 + LOG_TWO_PI) / 2 - log_interval(GAUSSIAN, *bounds))
    mean = np.clip(np.nan_to_num(heights[0] - heights[1]), *bounds)
    moments = np.nan_to_num(bounds * heights)
    return mean, np.fmin(np.maximum(mean**2 - moments[0] + moments[1], 0), 1 - 1e-9)


@functools.lru_cache(maxsize=8)
def _squared_radii(half_df: float, count: int) -> FloatArray:
    """Invert the points' first coordinate, which is the same for every box and costs the most."""
    gammas = gamma_quantile(np.float64(half_df), _shifted_points(count, 1)[0], False)
    return read_only(np.maximum(gammas / half_df, 1e-300))


def _shifted_points(count: int, dimension: int) -> FloatArray:
    """Give Sobol points under several fixed digital shifts, with a coordinate in each row."""
    digits = (Sobol(dimension, scramble=False).rvs(count).T * 2.0**52).astype(np.uint64)
    shifts = Default(0).raw(dimension * _SHIFTS).reshape(dimension, _SHIFTS, 1) >> np.uint64(12)
    return ((digits[:, None] ^ shifts).reshape(dimension, -1) + 0.5) / 2.0**52
