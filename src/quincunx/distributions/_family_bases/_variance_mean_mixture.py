"""The base of the normal variance-mean mixtures with generalised inverse Gaussian mixing.

The variable is ``b V + sqrt(V) Z``, where ``Z`` is standard normal and ``V`` has a density
proportional to ``v**(p - 1) exp(-(1 / v + gamma**2 v) / 2)``, with ``gamma**2 = a**2 - b**2``.
"""

from __future__ import annotations

import math
from typing import cast

import numpy as np
import scipy

from ..._numerics._arithmetic import clamp
from ..._numerics._density_tails import (
    FAR,
    Scales,
    from_smaller_tail,
    integrated_tail,
    real_line_entropy,
)
from ..._util._cached import cached
from ..._util._cases import Condition, select
from ..._util._domains import Domain
from ..._util._typing import FloatArray, Values
from ...special._generalized_inverse_gaussian import (
    exponent_weights,
    log_offset_moment,
    offset_summary,
)
from .._result_types import Batch, RealParameter
from ._log_tailed import LogTailed

# Beyond these, the bulk would lie too far out to integrate, or be too narrow for floats.
STEEPNESS = Domain("positive, from 1e-50 to 1e20", 1e-50, 1e20)
ASYMMETRY = Domain("from -1e20 to 1e20", -1e20, 1e20)


def mixing_concentration(a: Values, b: Values) -> FloatArray:
    """Compute ``gamma``."""
    return cast(FloatArray, np.sqrt((a - b) * (a + b)))


def likeliest_variance(p: Values, a: Values, b: Values) -> FloatArray:
    """Return the exponential of the mode of ``log(V)``."""
    return 0.5 / exponent_weights(p, mixing_concentration(a, b))[1]


def saddle_point(p: Values, a: Values, b: Values, x: Values) -> tuple[FloatArray, FloatArray]:
    """Return the likeliest variance given `x`, and the normal's standard score there."""
    radius, square = np.sqrt(1 + x * x), (a - b) * (a + b)
    v = radius / (2 * exponent_weights(p - 0.5, a * radius)[1]) * radius
    # Where x is close to b v, the quadratic equation for v gives their difference.
    cancels = (b * x > 0) & (square * v + np.abs(2 * p - 1) + 1 / v < x / v * x)
    gap = select(cancels, (square * v - (2 * p - 1) - 1 / v) / (x / v + b), x - b * v)
    return v, gap / np.sqrt(v)


def _scales(p: Values, a: Values, b: Values, x: Values) -> Scales:
    v, z = saddle_point(p, a, b, clamp(x, -FAR, FAR))
    square = (a - b) * (a + b)
    std = np.sqrt(v) * np.sqrt(1 + 2 * b * b / (square + 1 / (v * v)))
    length = 1 / (abs(z) / np.sqrt(v) + 1 / std)
    far = select(square > 0, FAR, 1e18 * (a + 1 / a) * (1 + p * p))
    return Scales(length, 1.0, select(square > 0, 1.0, np.abs(p)), far)


class VarianceMeanMixture(LogTailed[Batch]):
    """A family whose `_formula_shapes` are ``(p, a, b)``, and which defines their density."""

    b: RealParameter

    @classmethod
    def _log_tail(cls, p: Values, a: Values, b: Values, x: FloatArray, upper: bool) -> FloatArray:
        def log_side(side: Values, x: FloatArray, *shapes: Values) -> FloatArray:
            p, a, b = shapes
            return integrated_tail(cls._log_density, x, side, _scales(p, a, b, x), *shapes)

        side = np.copysign(1.0, x - b * likeliest_variance(p, a, b))
        return from_smaller_tail(log_side, side, upper, x, p, a, b)

    @staticmethod
    def _rough_quantile(p: Values, a: Values, b: Values, q: FloatArray, upper: bool) -> FloatArray:
        side, v, z = 1 if upper else -1, likeliest_variance(p, a, b), -scipy.special.ndtri(q)
        normal = (
            z * np.sqrt(v) * np.sqrt(1 + b * b * v / (1 + np.hypot(p, mixing_concentration(a, b))))
        )
        # Far out the tail is exponential, unless a negative index makes it decrease as a power.
        power = select(
            p < 0,
            (np.sqrt(v) + np.abs(b) * v) * np.sqrt(np.abs(p)) * np.exp(z * z / (4 * np.abs(p))),
            np.inf,
        )
        heavy = np.fmin(z * z / (2 * (a - side * b)), power)
        return cast(FloatArray, b * v + side * np.maximum(normal, heavy))

    def _is_symmetric(self) -> Condition:
        return self.b == 0

    def _log_variance_moment(self, order: float) -> FloatArray:
        p, a, b = self._formula_shapes()
        offset = log_offset_moment(p, mixing_concentration(a, b), order)
        return offset + order * np.log(likeliest_variance(p, a, b))

    def _mean_(self) -> Values:
        return select(self.b == 0, 0.0, self.b * np.exp(self._log_variance_moment(1)))

    @cached
    def _decomposition(self) -> tuple[FloatArray, ...]:
        """Return the variance, the fraction of it due to ``b V``, and three summaries of ``V``.

        Those are its coefficient of variation times the other fraction, its skewness and kurtosis.
        """
        p, a, b = self._formula_shapes()
        log_mean, dispersion, skewness, kurtosis = offset_summary(p, mixing_concentration(a, b))
        log_mean = log_mean + np.log(likeliest_variance(p, a, b))
        log_odds = 2 * np.log(np.abs(b)) + log_mean + dispersion
        variance = np.exp(log_mean + np.logaddexp(0, log_odds))
        drift, noise = scipy.special.expit(log_odds), scipy.special.expit(-log_odds)
        return variance, drift, noise * np.exp(dispersion / 2), skewness, kurtosis

    def _var_(self) -> Values:
        return select(self._log_variance_moment(2) < np.inf, self._decomposition[0], np.inf)

    def _skewness_(self) -> Values:
        _, drift, mixed, skewness, _ = self._decomposition
        found = np.sign(self.b) * np.sqrt(drift) * (3 * mixed + drift * skewness)
        return select(np.isfinite(found), found, np.nan)

    def _excess_kurtosis_(self) -> Values:
        _, drift, mixed, skewness, kurtosis = self._decomposition
        found = 3 * mixed * mixed + drift * (6 * mixed * skewness + drift * kurtosis)
        return select(np.isfinite(found), found, np.nan)

    def _moment_(self, order: int) -> Values:
        # The binomial expansion has only even powers of Z, and its terms all have one sign.
        total: Values = -np.inf
        for pairs in range(order // 2 + 1):
            power = order - 2 * pairs
            count = math.factorial(order) // (
                math.factorial(power) * math.factorial(pairs) << pairs
            )
            term = scipy.special.xlogy(power, np.abs(self.b)) + self._log_variance_moment(
                order - pairs
            )
            total = np.logaddexp(total, term + math.log(count))
        sign = np.sign(self.b) if order % 2 else 1.0
        return cast(FloatArray, sign * np.exp(total + order * np.log(self._scale_)))

    def _entropy_(self) -> Values:
        p, a, b = self._formula_shapes()
        centre = b * likeliest_variance(p, a, b)
        return real_line_entropy(self._log_density, centre, _scales(p, a, b, centre), p, a, b)
