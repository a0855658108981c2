"""A sample as its law sees it: which draws are impossible, and the uniforms behind the rest."""

from __future__ import annotations

from typing import Any, NamedTuple, cast

import numpy as np

from .._util._typing import BoolArray, FloatArray
from ..generators._base import strictly_inside
from ._bins import Univariate, is_discrete


class Steps(NamedTuple):
    """The distribution function on either side of each draw, and whether the draw can occur."""

    before: FloatArray
    after: FloatArray
    possible: BoolArray

    def uniforms(self, noise: FloatArray) -> FloatArray:
        """Spread each draw over its step, which gives uniforms if the sample follows the law."""
        levels = np.clip(self.before + noise * (self.after - self.before), 0, 1)
        return strictly_inside("the values of law.cdf", levels)


def steps_at(sample: FloatArray, law: Univariate) -> Steps:
    """Evaluate a law at each draw."""
    points, position = np.unique(sample, return_inverse=True)
    before, after, possible = (_atoms if is_discrete(law) else _roundings)(points, law)
    lower, upper = law.support()
    possible &= (points >= lower) & (points <= upper)
    return Steps(before[position], after[position], possible[position])


def _atoms(points: FloatArray, law: Univariate) -> Steps:
    log_mass = cast(Any, law).logpmf(points)
    after = law.cdf(points)
    return Steps(after - np.exp(log_mass), after, log_mass > -np.inf)


def _roundings(points: FloatArray, law: Univariate) -> Steps:
    """Take a float for all that rounds to it: a third of Beta(0.01, 0.01) rounds to 1."""
    before, after = law.cdf(np.nextafter(points, -np.inf)), law.cdf(np.nextafter(points, np.inf))
    try:
        has_density = cast(Any, law).logpdf(points) > -np.inf
    except (AttributeError, NotImplementedError):
        has_density = np.isfinite(points)
    return Steps(before, after, has_density | (after > before))
