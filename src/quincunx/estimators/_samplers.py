"""Where the draws come from: the model itself, or a proposal with its likelihood ratios."""

from __future__ import annotations

import contextlib
from typing import NamedTuple

import numpy as np
import scipy

from .._util._cases import ignore_fp_errors
from .._util._typing import FloatArray
from ..distributions._distribution import Distribution
from ..distributions.continuous._normal import Normal
from ..generators import UniformGenerator
from ._functions import shown
from ._models import Adapted, fixed_stream
from ._types import Chunk

_VECTOR_PROBES = 4096
# Chances from either end. They shun round numbers, where a density may have a lone zero.
_PROBED_CHANCES = np.append(np.geomspace(1.1e-12, 2e-3, 64), (np.arange(128) + 0.618) / 256)


class Weighted(NamedTuple):
    """Draws, with the logs of their likelihood ratios unless all of those are 1."""

    draws: Chunk
    log_weights: FloatArray | None = None


def standard_normals(n: int, dimension: int, generator: UniformGenerator) -> FloatArray:
    """Draw a row of independent normals for each of `n` points."""
    return Normal().rvs((n, dimension), generator)


def projected(z: FloatArray, direction: FloatArray) -> FloatArray:
    """Give ``z @ direction`` without BLAS, whose rounding can vary with its number of threads."""
    return np.asarray((z * direction).sum(axis=1))


class Sampler:
    """Draws from the model itself."""

    def __init__(self, model: Adapted) -> None:
        self.model = model
        self.source = model

    def draw(self, n: int, generator: UniformGenerator) -> Weighted:
        """Draw independently, by the quickest means."""
        return self._weighed(self.source.draw(n, generator))

    def from_uniforms(self, u: FloatArray) -> Weighted:
        """Map points strictly inside the unit cube to draws."""
        return self._weighed(self.source.from_inner_points(u))

    def from_normals(self, z: FloatArray) -> Weighted:
        """Map standard normals to draws."""
        return self._weighed(self.source.from_normals(z))

    def unreached(self) -> Chunk:
        """Look for draws that the model could give and this sampler could not."""
        return np.empty(0)

    def _weighed(self, draws: Chunk) -> Weighted:
        return Weighted(draws)


class Substituted(Sampler):
    """Draws from another law, weighed by the ratio of the densities."""

    def __init__(self, model: Adapted, proposal: Adapted) -> None:
        kinds = model.atoms, proposal.atoms
        shape = proposal.draw(2, fixed_stream()).shape[1:]
        if model.is_drawable and (own := model.draw(2, fixed_stream()).shape[1:]) != shape:
            raise ValueError(
                f"a draw of {proposal.name} has shape {shape}, and one of the model {own}"
            )
        if kinds[0] and kinds[1] and np.not_equal(kinds[0], kinds[1]).any():
            raise TypeError(
                f"the model and {proposal.name} must be discrete in the same coordinates: the "
                "ratio of a density and a mass is no weight"
            )
        self.model, self.source = model, proposal

    def unreached(self) -> Chunk:
        if self.model.law is not None:
            points: Chunk = self._across_the_support()
        elif self.model.is_drawable:
            points = self.model.draw(_VECTOR_PROBES, fixed_stream())
        else:
            return self._unreached_by_a_bare_density()
        possible = self.model.log_density(points) > -np.inf
        return points.compress(possible & (self.source.log_density(points) == -np.inf), axis=0)

    def _across_the_support(self) -> Chunk:
        """Give the model's quantiles, and the points just beyond the proposal's ends."""
        law, proposal = self.model.model, self.source.law
        points = np.append(law.ppf(_PROBED_CHANCES), law.isf(_PROBED_CHANCES))
        if proposal is not None:
            points = points[~np.isin(points, proposal.support())]
            points = np.append(points, self._beyond_the_ends(law))
        return _representable(points, law)

    @ignore_fp_errors
    def _beyond_the_ends(self, yardstick: Distribution[float]) -> FloatArray:
        """Give the points just outside the proposal's support, on the scale of some law."""
        ends = np.array(self.source.model.support(), np.float64)
        is_continuous = self.model.density == "logpdf"
        steps = 1e-9 * (abs(ends) + np.ptp(yardstick.interval(0.5))) if is_continuous else 1
        return np.asarray(ends + np.array([-1, 1]) * steps)

    @ignore_fp_errors
    def _unreached_by_a_bare_density(self) -> Chunk:
        """With no draws of the model to go by, look only beyond the proposal's ends."""
        if (proposal := self.source.law) is None:
            return np.empty(0)
        found = []
        for point in _representable(self._beyond_the_ends(proposal), proposal):
            # A density need not be defined outside its support.
            with contextlib.suppress(ArithmeticError, IndexError, ValueError):
                if self.model.log_density(np.array([point]))[0] > -np.inf:
                    found.append(point)
        return np.array(found)

    @ignore_fp_errors
    def _weighed(self, draws: Chunk) -> Weighted:
        target = self.model.log_density(draws)
        possible = target > -np.inf
        log_weights = np.where(possible, target - self.source.log_density(draws), -np.inf)
        if not (bounded := log_weights < np.inf).all():
            raise ValueError(
                f"the ratio of the model's density to that of {self.source.name} is infinite or "
                f"undefined at {shown(draws[bounded.argmin()])}"
            )
        if not possible.all():
            # The function need not be defined where the model cannot go.
            draws = draws.copy()
            draws[~possible] = draws[possible.argmax()] if possible.any() else self._stand_in()
        return Weighted(draws, log_weights)

    def _stand_in(self) -> Chunk:
        if self.model.is_drawable:
            return self.model.draw(1, fixed_stream())
        raise ValueError(f"the model's density is 0 at a whole chunk of {self.source.name}'s draws")


class Shifted(Sampler):
    """Moves the mean of the normals whose cdf the model's uniforms are."""

    def __init__(self, model: Adapted, shift: FloatArray) -> None:
        super().__init__(model)
        self.shift = shift

    def draw(self, n: int, generator: UniformGenerator) -> Weighted:
        return self.from_normals(standard_normals(n, len(self.shift), generator))

    def from_uniforms(self, u: FloatArray) -> Weighted:
        return self.from_normals(scipy.special.ndtri(u))

    def from_normals(self, z: FloatArray) -> Weighted:
        log_weights = -projected(z + self.shift / 2, self.shift)
        return Weighted(self.model.from_normals(z + self.shift), log_weights)


def _representable(points: FloatArray, law: Distribution[float]) -> Chunk:
    """Give the points as the law's draws would be, without those that are infinite or overflow."""
    limit = np.inf if law._dtype is np.float64 else 2.0**62
    return np.asarray(points[abs(points) < limit], law._dtype)
