"""The trapezoidal distribution."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..._numerics._gauss_legendre import against_nodes, legendre_rule, node_sum
from ..._util._cases import patch, select
from ..._util._domains import CLOSED_UNIT_INTERVAL, LOCATION_SCALE, require
from ..._util._typing import FloatArray, Values
from ...strategies import Strategy
from ...strategies._variates import Variates
from .._continuous_sampler import GENERAL, GeneralName
from .._family_bases._directly_sampled import TABLE_DRAWS, DirectlySampled
from .._family_bases._summarised import JointMoments
from .._fitting._data import Sample
from .._fitting._exact import corners, ramp_log_likelihoods
from .._fitting._model import Parameters
from .._result_types import Batch, ParameterLike, RealParameter


class Trapezoidal(DirectlySampled[float, Batch], JointMoments[Batch]):
    """The trapezoidal distribution, scipy's ``trapezoid``.

    Its standard density increases linearly from 0 to `c`, is constant up to `d`, and decreases
    linearly to 1. It includes the triangular and the uniform distribution.

    Parameters
    ----------
    c : float or array_like
        Where the constant part starts, as a fraction of the width.
    d : float or array_like
        Where it ends, as a fraction from `c` to 1.
    loc, scale : float or array_like, default 0 and 1
        The lower end and the width.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses inversion of the
        cdf, from one uniform per draw. Very large samples come from a table of the quantiles.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(qx.Trapezoidal(0.2, 0.8, scale=10).pdf(5))
    0.125
    """

    _scipy_name = "trapezoid"
    _fit_profiled_ = ("c", "d")
    _least_table_draws = TABLE_DRAWS
    _domains_ = {"c": CLOSED_UNIT_INTERVAL, "d": CLOSED_UNIT_INTERVAL, **LOCATION_SCALE}
    _named_ = GENERAL
    _checked_before_drawing = True

    c: RealParameter
    d: RealParameter
    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        c: ParameterLike[Batch],
        d: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: GeneralName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, c, d, loc, scale)
        require(self.c <= self.d, "c must not exceed d", c=self.c, d=self.d)

    @staticmethod
    def _shapes_agree(c: float, d: float) -> bool:
        return c <= d

    @staticmethod
    def _direct_sample(draw: Variates, c: Values, d: Values) -> Any:
        # Each of the three pieces adds the distance that its part of the area covers.
        total, last = 1 + (d - c), 1 - d
        area = draw.kernel("uniform", scale=total)
        left = np.minimum(area, c)
        middle = np.minimum(area - left, 2 * (d - c))
        right = last - np.sqrt(last * np.minimum(total - area, last))
        return np.minimum(np.sqrt(c * left) + 0.5 * middle + right, 1.0)

    def _support(self) -> tuple[float, float]:
        return 0.0, 1.0

    def _landmarks(self) -> tuple[float, float]:
        return float(self.c), float(self.d)

    def _total(self) -> Values:
        """Return twice the area of the trapezoid of height 1, the unit of the areas below."""
        return 1 + (self.d - self.c)

    def _pdf(self, x: FloatArray) -> FloatArray:
        height = select(x < self.c, x / self.c, select(x > self.d, (1 - x) / (1 - self.d), 1.0))
        return 2 / self._total() * height

    def _cdf(self, x: FloatArray) -> FloatArray:
        c, d = self.c, self.d
        right = 2 * d - c + (x - d) * (1 + (1 - x) / (1 - d))
        area = select(x < c, x * (x / c), select(x > d, right, 2 * x - c))
        return np.minimum(area / self._total(), 1.0)

    def _sf(self, x: FloatArray) -> FloatArray:
        c, d = self.c, self.d
        left = (1 - d) + 2 * (d - c) + (c - x) * (1 + x / c)
        area = select(
            x > d, (1 - x) * ((1 - x) / (1 - d)), select(x < c, left, (1 - d) + 2 * (d - x))
        )
        return np.minimum(area / self._total(), 1.0)

    def _logcdf(self, x: FloatArray) -> FloatArray:
        def far(c: FloatArray, total: FloatArray, x: FloatArray) -> FloatArray:
            return np.log(x) + np.log(x / c / total)

        # Below this the square of x could underflow.
        return patch(super()._logcdf(x), (x < 1e-100) & (x < self.c), far, self.c, self._total(), x)

    def _ppf(self, q: FloatArray) -> FloatArray:
        return self._quantile_from_tails(q, 1 - q)

    def _isf(self, q: FloatArray) -> FloatArray:
        return self._quantile_from_tails(1 - q, q)

    def _quantile_from_tails(self, below: FloatArray, above: FloatArray) -> FloatArray:
        """Return the quantile with these tail probabilities, of which the smaller is exact."""
        c, d = self.c, self.d
        before, after = below * self._total(), above * self._total()
        past_d, height = before - (2 * d - c), np.sqrt(after / (1 - d))
        right = select(below < 0.5, d + past_d / (1 + height), 1 - (1 - d) * height)
        rest = select(before < c, c * np.sqrt(before / c), (before + c) / 2)
        return np.minimum(select(select(below < 0.5, past_d, 1 - height) > 0, right, rest), 1.0)

    def _mean_(self) -> Values:
        return self._raw_moment(1)

    def _compute_summary(self) -> tuple[Values, Values, Values]:
        # At the height t the variable is uniform about a centre that is linear in t. Every moment
        # is a polynomial in t, which this rule integrates exactly, and the odd ones keep a factor.
        t, weights = legendre_rule(3)
        width = 1 - against_nodes(1 - (self.d - self.c)) * t
        weights = weights * width * against_nodes(2 / self._total())
        centre = (
            against_nodes(self.c - (1 - self.d)) / 2 * (t - against_nodes(node_sum(weights * t)))
        )
        between, within = centre * centre, width * width / 12
        variance = node_sum(weights * (between + within))
        third = node_sum(weights * centre * (between + 3 * within))
        fourth = node_sum(weights * (between * (between + 6 * within) + 1.8 * within * within))
        return np.sqrt(variance), third / variance**1.5, fourth / variance**2 - 3

    def _raw_moment(self, order: int) -> Values:
        powers = sum(self.d**n for n in range(order + 2)) - self.c ** (order + 1)
        return 2 * powers / ((order + 1) * (order + 2) * self._total())

    def _moment_(self, order: int) -> Values:
        return self._raw_moment(order) * self._scale_**order

    def _entropy_(self) -> Values:
        sloping = self.c + (1 - self.d)
        return sloping / (2 * self._total()) + np.log1p(-sloping / 2)

    @classmethod
    def _fit_exactly_(cls, sample: Sample, fixed: Parameters) -> Parameters | None:
        """Find the corners between given ends: each is at an observation or an end."""
        if "scale" not in fixed:
            return None
        points = corners(sample, fixed, *(fixed[name] for name in "cd" if name in fixed))
        z = points.values
        rise, fall = (
            np.where(z == fixed[name], ramp, -math.inf) if name in fixed else ramp
            for name, ramp in zip("cd", ramp_log_likelihoods(z, points.counts), strict=True)
        )
        # The height adds -n log(1 + d - c). That is convex, so it is the greatest of its tangents,
        # and on each tangent c and d separate.
        heights: dict[tuple[int, int], float] = {}
        for width in 1.0, 1.25, 1.5, 1.75, 2.0:
            while True:
                tilt = sample.total / width * z
                left = rise + tilt
                j = int(np.argmax(np.maximum.accumulate(left) + fall - tilt))
                if (i := int(np.argmax(left[: j + 1])), j) in heights:
                    break
                width = 1 + z[j] - z[i]
                heights[i, j] = rise[i] + fall[j] - sample.total * math.log(width)
        i, j = max(heights, key=heights.__getitem__)
        return {"c": z[i], "d": z[j]}

    @classmethod
    def _fit_starts_(cls, sample: Sample, fixed: Parameters) -> Iterable[Parameters]:
        c = fixed.get("c", fixed.get("d", 0.7) / 2)
        return [{"c": c, "d": (1 + c) / 2}, {"c": c, "d": c}, {"c": c / 3, "d": (3 + c) / 4}]
