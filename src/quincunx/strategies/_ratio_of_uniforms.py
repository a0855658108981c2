"""Kinderman and Monahan's ratio-of-uniforms method."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._util._arguments import as_floats
from .._util._cases import ignore_fp_errors
from .._util._typing import FloatArray
from ..generators import UniformGenerator
from ._base import BuiltInSampler, Target
from ._universal import (
    MARGIN,
    TrialSampler,
    TrialStrategy,
    quantile_grid,
    refuse_too_many_trials,
    supremum,
)


@dataclass(frozen=True)
class RatioOfUniforms(TrialStrategy):
    """``"ratio-of-uniforms"``: ``centre + v / u``, for a point with ``u**2 <= f(centre + v / u)``.

    The point is uniform in a rectangle that is found by search, and each trial takes the uniform
    for `u` and then that for `v`. The density must be bounded, with tails no heavier than Cauchy's.

    Parameters
    ----------
    centre : float, optional
        By default the mode, which keeps the rectangle small.

    References
    ----------
    A. Kinderman and J. Monahan, "Computer generation of random variables using the ratio of
    uniform deviates" (1977).

    Examples
    --------
    >>> import quincunx as qx
    >>> round(qx.strategies.RatioOfUniforms().acceptance_rate(qx.Normal()), 4)
    0.7306
    """

    centre: float | None = None

    name = "ratio-of-uniforms"

    def __post_init__(self) -> None:
        if self.centre is not None and not np.isfinite(as_floats("centre", self.centre)).item():
            raise ValueError(f"centre must be finite, not {self.centre}")

    def _uses_standard_form(self, dist: Target) -> bool:
        # A given centre is in the distribution's own units.
        return self.centre is None

    @ignore_fp_errors
    def _set_up_scalar(self, dist: Target) -> BuiltInSampler:
        return _RatioSampler(dist, self.centre)


class _RatioSampler(TrialSampler):
    def __init__(self, dist: Target, centre: float | None) -> None:
        grid = quantile_grid(dist)
        mode, peak = supremum(dist.pdf, grid)
        self._dist, self._centre = dist, mode if centre is None else centre
        self._top = math.sqrt(max(peak, 0)) * (1 + MARGIN)
        self._left = -max(supremum(lambda x: -self._v_on_boundary(x), grid)[1], 0) * (1 + MARGIN)
        self._right = max(supremum(self._v_on_boundary, grid)[1], 0) * (1 + MARGIN)
        # The region under the density has area 1/2.
        self.trials = 2 * self._top * (self._right - self._left)
        refuse_too_many_trials(
            self.trials, "as the density has a pole, a heavy tail or distant modes"
        )

    @property
    def uniforms(self) -> float:
        return 2 * self.trials

    def _v_on_boundary(self, x: FloatArray) -> FloatArray:
        return (x - self._centre) * np.sqrt(self._dist.pdf(x))

    def _accepted(self, generator: UniformGenerator, trials: int) -> FloatArray:
        first, second = generator.rvs((trials, 2)).T
        u = first * self._top
        ratio = (self._left + second * (self._right - self._left)) / u
        x: FloatArray = self._centre + ratio
        root = np.sqrt(self._dist.pdf(x))
        v, slack = root * ratio, 1 + 1e3 * MARGIN
        covered = (
            (root <= self._top * slack) & (self._left * slack <= v) & (v <= self._right * slack)
        )
        # Far out a heavy tail may leave the rectangle, but with negligible probability.
        if not covered.all() and (missed := ~covered & ~(abs(ratio) * root * root < 1e-15)).any():
            raise ValueError(
                f"the density of {type(self._dist).__name__} at {x[missed][0]} is NaN, "
                "negative, or outside the rectangle found for the ratio of uniforms"
            )
        return np.extract(u <= root, x)
