"""The randomised probability integral transform of a sample, and its impossible draws."""

from __future__ import annotations

from typing import Any, NamedTuple, cast

import numpy as np

from .._util._typing import BoolArray, FloatArray
from ..distributions.combinators._mixed import MixedCombinator
from ..generators._base import strictly_inside
from ._bins import Univariate, is_discrete


class Steps(NamedTuple):
    """The distribution function on either side of each draw, and whether the draw can occur."""

    before: FloatArray
    after: FloatArray
    possible: BoolArray

    def uniforms(self, noise: FloatArray) -> FloatArray:
        """Place each draw at random within its step: uniforms, if the distribution is right."""
        levels = np.clip(self.before + noise * (self.after - self.before), 0, 1)
        return strictly_inside("the values of law.cdf", levels)


def steps_at(sample: FloatArray, law: Univariate) -> Steps:
    """Evaluate the distribution function on either side of each draw."""
    points, position = np.unique(sample, return_inverse=True)
    before, after, possible = (_atoms if is_discrete(law) else _roundings)(points, law)
    lower, upper = law.support()
    possible &= (points >= lower) & (points <= upper)
    return Steps(before[position], after[position], possible[position])


def _atoms(points: FloatArray, law: Univariate) -> Steps:
    log_mass = cast(Any, law).logpmf(points)
    after = law.cdf(points)
    # With a density between its atoms, a distribution has a logpdf that covers both.
    log_likelihood = cast(Any, law).logpdf(points) if isinstance(law, MixedCombinator) else log_mass
    return Steps(after - np.exp(log_mass), after, log_likelihood > -np.inf)


def _roundings(points: FloatArray, law: Univariate) -> Steps:
    """Let a float stand for all that rounds to it: a third of Beta(0.01, 0.01) rounds to 1."""
    before, after = law.cdf(np.nextafter(points, -np.inf)), law.cdf(np.nextafter(points, np.inf))
    try:
        has_density = cast(Any, law).logpdf(points) > -np.inf
    except (AttributeError, NotImplementedError):
        has_density = np.isfinite(points)
    return Steps(before, after, has_density | (after > before))
