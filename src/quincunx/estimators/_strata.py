"""Cutting a model's noise into strata, and drawing within them."""

from __future__ import annotations

import numbers
from collections.abc import Sequence
from typing import cast

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .._util._arguments import as_count
from .._util._domains import FINITE, POSITIVE
from .._util._typing import FloatArray, IntArray, Scalar
from ..distributions._continuous_sampler import ContinuousSampler
from ..distributions.combinators._truncated import Truncated
from ..distributions.continuous._normal import Normal
from ..generators import UniformGenerator
from ..multivariate._vector import as_vector
from ._models import GREATEST_UNIFORM, Adapted
from ._proposals import sampler_for
from ._samplers import Sampler, Shifted, Substituted, Weighted, projected, standard_normals
from ._types import Chunk

_MOST_STRATA = 10**6
# A thinner slice of the unit interval would have few floats in it.
_LEAST_CHANCE = 1e-12


class Strata:
    """Slices of one uniform, or slabs across one direction of the normals behind the uniforms."""

    def __init__(self, strata: Scalar | ArrayLike, along: int | ArrayLike, dimension: int) -> None:
        self.chances = _chances(strata)
        self.edges = np.append(0, self.chances.cumsum())
        self.edges[-1] = 1
        self.coordinate: int | None = None
        self.direction: FloatArray = np.zeros(dimension)
        if isinstance(along, numbers.Real):
            index = as_count("along", along, least=-dimension)
            if index >= dimension:
                raise ValueError(f"along names uniform {index}, but the last is {dimension - 1}")
            self.coordinate = index % dimension
            self.direction[index] = 1
        else:
            vector = as_vector("along", along, FINITE, dimension)
            if not vector.any():
                raise ValueError("along must be a direction, but is all zeros")
            vector = vector / abs(vector).max()
            self.direction = vector / np.sqrt((vector * vector).sum())

    def draw(self, sampler: Sampler, strata: IntArray, generator: UniformGenerator) -> Weighted:
        """Draw one point within each of the listed strata."""
        if isinstance(sampler, EachStratum):
            return sampler.within(strata, generator)
        if self.coordinate is None:
            across = scipy.special.ndtri(self._within(strata, generator.rvs(len(strata))))
            return sampler.from_normals(self.normals(across, generator))
        u = generator.rvs((len(strata), len(self.direction)))
        u[:, self.coordinate] = self._within(strata, u[:, self.coordinate])
        return sampler.from_uniforms(u)

    def normals(self, across: FloatArray, generator: UniformGenerator) -> FloatArray:
        """Draw standard normals, given their projections on the direction."""
        z = standard_normals(len(across), len(self.direction), generator)
        z += np.outer(across - projected(z, self.direction), self.direction)
        return z

    def _within(self, strata: IntArray, u: FloatArray) -> FloatArray:
        points: FloatArray = self.edges[strata] + self.chances[strata] * u
        return points.clip(max=GREATEST_UNIFORM)


class EachStratum(Sampler):
    """A proposal for each stratum of the model, cut down to that stratum."""

    def __init__(self, model: Adapted, proposals: Sequence[object], strata: Strata) -> None:
        super().__init__(model)
        if len(proposals) != len(strata.chances):
            raise ValueError(
                f"there are {len(strata.chances)} strata, but {len(proposals)} proposals"
            )
        self.parts = tuple(
            _restricted(sampler_for(model, proposal, f"proposal[{index}]"), strata, index)
            for index, proposal in enumerate(proposals)
        )
        self._strata = strata

    def within(self, strata: IntArray, generator: UniformGenerator) -> Weighted:
        """Draw one point within each of the listed strata, which are in order."""
        present, counts = np.unique(strata, return_counts=True)
        drawn = [
            self.parts[h].draw(int(n), generator) for h, n in zip(present, counts, strict=True)
        ]
        log_weights = np.concatenate([cast(FloatArray, part.log_weights) for part in drawn])
        draws = np.concatenate([part.draws for part in drawn])
        return Weighted(draws, log_weights - np.log(self._strata.chances[strata]))

    def draw(self, n: int, generator: UniformGenerator) -> Weighted:
        return self.within(self._strata.edges.searchsorted((np.arange(n) + 0.5) / n) - 1, generator)

    def unreached(self) -> Chunk:
        return np.concatenate([np.empty(0), *(part.unreached() for part in self.parts)])


class _LawInSlice(Substituted):
    """A univariate law, truncated to a stratum's values."""

    def __init__(self, whole: Substituted, lower: float, upper: float) -> None:
        law = Truncated(whole.source.model, lower, upper)
        super().__init__(whole.model, Adapted(whole.source.name, law))
        self._whole, self._ends = whole, (lower, upper)

    def unreached(self) -> Chunk:
        points = self._whole.unreached().astype(np.float64)
        return points[(points > self._ends[0]) & (points < self._ends[1])]


class _ShiftInSlab(Shifted):
    """Shifted normals, given that they fall within a stratum's slab."""

    def __init__(self, model: Adapted, shift: FloatArray, strata: Strata, index: int) -> None:
        super().__init__(model, shift)
        ends = scipy.special.ndtri(strata.edges[index : index + 2]) - shift @ strata.direction
        self._strata, self._across = strata, Truncated(Normal(), *ends)
        near, far = sorted(scipy.special.log_ndtr(ends if ends[0] < 0 else -ends), reverse=True)
        self._log_chance = near + np.log(-np.expm1(far - near))

    def draw(self, n: int, generator: UniformGenerator) -> Weighted:
        z = self._strata.normals(self._across.rvs(n, generator), generator)
        draws, log_weights = self.from_normals(z)
        return Weighted(draws, log_weights + self._log_chance)


def _restricted(sampler: Sampler, strata: Strata, index: int) -> Sampler:
    model = sampler.model
    if not isinstance(sampler, Substituted):
        shift = sampler.shift if isinstance(sampler, Shifted) else np.zeros(model.dimension)
        return _ShiftInSlab(model, shift, strata, index)
    law, edges = model.law, strata.edges[index : index + 2]
    if not (isinstance(law, ContinuousSampler) and sampler.source.law is not None):
        raise TypeError(
            "a law for each stratum needs a continuous univariate model and proposals, as only "
            "then are the strata intervals. MeanShift and DriftShift serve any model"
        )
    if law.strategy not in ("auto", "inverse"):
        raise ValueError("a law for each stratum needs a model whose strategy is inversion")
    lower, upper = np.sort(law.ppf(edges if strata.direction[0] > 0 else 1 - edges))
    try:
        return _LawInSlice(sampler, lower, upper)
    except ValueError as error:
        raise ValueError(
            f"proposal[{index}] does not reach its stratum, from {lower:.6g} to {upper:.6g}: "
            f"{error}"
        ) from None


def _chances(strata: Scalar | ArrayLike) -> FloatArray:
    if not np.ndim(strata):
        if (count := as_count("strata", strata, least=1)) > _MOST_STRATA:
            raise ValueError(f"strata must be at most {_MOST_STRATA:,}, not {count:,}")
        return np.full(count, 1 / count)
    chances = as_vector("strata", strata, POSITIVE)
    if abs(chances.sum() - 1) > 1e-6 or chances.min() < _LEAST_CHANCE:
        raise ValueError(
            f"strata must be a number, or chances of at least {_LEAST_CHANCE} that sum to 1, but "
            f"these sum to {chances.sum()} and the least is {chances.min()}"
        )
    return np.asarray(chances / chances.sum())
