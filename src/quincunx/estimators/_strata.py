"""Dividing a model's uniforms into strata, and drawing within each stratum."""

from __future__ import annotations

import numbers
from collections.abc import Sequence
from typing import cast

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .._util._arguments import as_count
from .._util._domains import FINITE, POSITIVE
from .._util._labels import Labelled
from .._util._typing import FloatArray, IntArray, Scalar
from ..distributions._continuous_sampler import ContinuousSampler
from ..distributions.combinators._truncated import Truncated
from ..generators import UniformGenerator
from ..multivariate._coordinates import as_indices, in_order_of
from ..multivariate._vector import as_vector
from ._engine._model import GREATEST_UNIFORM, STANDARD_NORMAL, DrawArray, ModelAdapter
from ._engine._proposals import (
    DensityRatioSampler,
    Reference,
    Sampler,
    ShiftSampler,
    WeightedDraws,
    project,
    reference_normals,
    sampler_for,
)

_MAX_STRATA = 10**6
# A shorter part of the unit interval would have few floats in it.
_MIN_PROBABILITY = 1e-12


class Strata:
    """Intervals of one uniform, or of one projection of the normals behind the uniforms."""

    def __init__(
        self, strata: Scalar | ArrayLike, along: int | Labelled, model: ModelAdapter
    ) -> None:
        self.probabilities = _probabilities(strata)
        self.edges = np.append(0, self.probabilities.cumsum())
        self.edges[-1] = 1
        self.coordinate: int | None = None
        dimension, names = model.dimension, model.normal_names
        if isinstance(along, str):
            along = int(as_indices("along", along, dimension, names)[0])
        self.direction: FloatArray = np.zeros(dimension)
        if isinstance(along, numbers.Real):
            index = as_count("along", along, least=-dimension)
            if index >= dimension:
                raise ValueError(f"along names uniform {index}, but the last is {dimension - 1}")
            self.coordinate = index % dimension
            self.direction[index] = 1
        else:
            along = in_order_of("along", along, model.model, dimension, names)
            vector = as_vector("along", along, FINITE, dimension)
            if not vector.any():
                raise ValueError("along must be a direction, but is all zeros")
            vector = vector / abs(vector).max()
            self.direction = vector / np.sqrt((vector * vector).sum())

    def draw(
        self, sampler: Sampler, strata: IntArray, generator: UniformGenerator, job_size: int
    ) -> WeightedDraws:
        """Draw one point within each of the listed strata."""
        if isinstance(sampler, StratumSamplers):
            return sampler.within(strata, generator)
        if self.coordinate is None:
            projections = STANDARD_NORMAL.ppf(self._within(strata, generator.rvs(len(strata))))
            return sampler.from_normals(self.normals(projections, generator))
        u = generator.rvs((len(strata), len(self.direction)))
        u[:, self.coordinate] = self._within(strata, u[:, self.coordinate])
        return sampler.from_uniforms(u, job_size)

    def normals(self, projections: FloatArray, generator: UniformGenerator) -> FloatArray:
        """Draw standard normals, given their projections on the direction."""
        z = STANDARD_NORMAL.rvs((len(projections), len(self.direction)), generator)
        z += np.outer(projections - project(z, self.direction), self.direction)
        return z

    def _within(self, strata: IntArray, u: FloatArray) -> FloatArray:
        points: FloatArray = self.edges[strata] + self.probabilities[strata] * u
        return points.clip(max=GREATEST_UNIFORM)


class StratumSamplers(Sampler):
    """A proposal for each stratum of the model, truncated to that stratum."""

    def __init__(self, model: ModelAdapter, proposals: Sequence[object], strata: Strata) -> None:
        super().__init__(model)
        if len(proposals) != len(strata.probabilities):
            raise ValueError(
                f"there are {len(strata.probabilities)} strata, but {len(proposals)} proposals"
            )
        self.parts = tuple(
            _restricted(sampler_for(model, proposal, f"proposal[{index}]"), strata, index)
            for index, proposal in enumerate(proposals)
        )
        self._strata = strata

    def within(self, strata: IntArray, generator: UniformGenerator) -> WeightedDraws:
        """Draw one point within each of the listed strata, which are in order."""
        present, counts = np.unique(strata, return_counts=True)
        drawn = [
            self.parts[h].draw(int(n), generator) for h, n in zip(present, counts, strict=True)
        ]
        log_weights = np.concatenate([cast(FloatArray, part[1]) for part in drawn])
        draws = np.concatenate([part[0] for part in drawn])
        return draws, log_weights - np.log(self._strata.probabilities[strata])

    def draw(self, n: int, generator: UniformGenerator) -> WeightedDraws:
        return self.within(self._strata.edges.searchsorted((np.arange(n) + 0.5) / n) - 1, generator)

    def missed_support(self) -> DrawArray:
        return np.concatenate([np.empty(0), *(part.missed_support() for part in self.parts)])

    def reference(self) -> Reference | None:
        z, probabilities = reference_normals(self.model, np.zeros(self.model.dimension))
        draws, strata = self.model.from_normals(z), self._strata
        u = scipy.special.ndtr(project(z, strata.direction))
        indices, log_weights = strata.edges[1:-1].searchsorted(u), np.empty(len(z))
        for index in np.unique(indices).tolist():
            part, rows = self.parts[index], indices == index
            if isinstance(part, TruncatedSampler):
                log_weights[rows] = part.log_weights(draws[rows])
            else:
                log_weights[rows] = part.log_weights(z[rows] - part.shift) + part.log_probability
        return draws, probabilities, log_weights - np.log(strata.probabilities[indices])


class TruncatedSampler(DensityRatioSampler):
    """A univariate proposal, truncated to a stratum's values."""

    def __init__(self, whole: DensityRatioSampler, lower: float, upper: float) -> None:
        dist = Truncated(whole.source.model, lower, upper)
        super().__init__(whole.model, ModelAdapter(whole.source.name, dist))
        self._whole, self._ends = whole, (lower, upper)

    def missed_support(self) -> DrawArray:
        points = self._whole.missed_support().astype(np.float64)
        return points[(points > self._ends[0]) & (points < self._ends[1])]


class TruncatedShiftSampler(ShiftSampler):
    """Shifted normals, conditional on their projection lying in a stratum."""

    def __init__(self, model: ModelAdapter, shift: FloatArray, strata: Strata, index: int) -> None:
        super().__init__(model, shift)
        ends = scipy.special.ndtri(strata.edges[index : index + 2]) - shift @ strata.direction
        self._strata, self._projections = strata, Truncated(STANDARD_NORMAL, *ends)
        near, far = sorted(scipy.special.log_ndtr(ends if ends[0] < 0 else -ends), reverse=True)
        self.log_probability = near + np.log(-np.expm1(far - near))

    def draw(self, n: int, generator: UniformGenerator) -> WeightedDraws:
        z = self._strata.normals(self._projections.rvs(n, generator), generator)
        draws, log_weights = self.from_normals(z)
        return draws, log_weights + self.log_probability


def _restricted(
    sampler: Sampler, strata: Strata, index: int
) -> TruncatedSampler | TruncatedShiftSampler:
    model = sampler.model
    if not isinstance(sampler, DensityRatioSampler):
        shift = sampler.shift if isinstance(sampler, ShiftSampler) else np.zeros(model.dimension)
        return TruncatedShiftSampler(model, shift, strata, index)
    dist, edges = model.univariate, strata.edges[index : index + 2]
    if not (isinstance(dist, ContinuousSampler) and sampler.source.univariate is not None):
        raise TypeError(
            "a distribution for each stratum needs a continuous univariate model and proposals, as "
            "only then are the strata intervals. MeanShift and DriftShift work for any model"
        )
    if dist.strategy not in ("auto", "inverse"):
        raise ValueError("a distribution for each stratum needs a model sampled by inversion")
    lower, upper = np.sort(dist.ppf(edges if strata.direction[0] > 0 else 1 - edges))
    try:
        return TruncatedSampler(sampler, lower, upper)
    except ValueError as error:
        raise ValueError(
            f"proposal[{index}] does not reach its stratum, from {lower:.6g} to {upper:.6g}: "
            f"{error}"
        ) from None


def _probabilities(strata: Scalar | ArrayLike) -> FloatArray:
    if not np.ndim(strata):
        count = as_count("strata", strata, 1, _MAX_STRATA)
        return np.full(count, 1 / count)
    probabilities = as_vector("strata", strata, POSITIVE)
    if abs(probabilities.sum() - 1) > 1e-6 or probabilities.min() < _MIN_PROBABILITY:
        raise ValueError(
            f"strata must be an integer, or probabilities of at least {_MIN_PROBABILITY} that sum "
            f"to 1, but these sum to {probabilities.sum()} and the least is "
            f"{probabilities.min()}"
        )
    return np.asarray(probabilities / probabilities.sum())
