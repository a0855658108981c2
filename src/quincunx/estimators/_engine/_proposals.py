"""Importance sampling: the proposals, and the samplers that draw from them and weight the draws."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..._util._callbacks import format_point
from ..._util._cases import ignore_fp_errors
from ..._util._domains import FINITE
from ..._util._labels import Labelled, Labels, labels_of, matching_order, values_of
from ..._util._typing import FloatArray
from ...distributions._distribution import Distribution
from ...distributions.combinators._mixed import has_comparable_likelihood
from ...generators import UniformGenerator
from ...multivariate._vector import Vector, as_vector
from ._model import STANDARD_NORMAL, DrawArray, Model, ModelAdapter, fixed_stream

# Beyond this, a normal's cdf holds its upper tail probability to fewer than four digits.
_MAX_SHIFT_THROUGH_CDF = 7.0
_SUPPORT_DRAWS = 4096
# Tail probabilities. They avoid round numbers, where a density may have an isolated zero.
_SUPPORT_LEVELS = np.append(np.geomspace(1.1e-12, 2e-3, 64), (np.arange(128) + 0.618) / 256)
_REFERENCE_CELLS = 1 << 16

# Draws, and the logs of their likelihood ratios unless all of those are 1.
WeightedDraws: TypeAlias = tuple[DrawArray, FloatArray | None]
# Draws, the model's probability that each stands for, and the logs of their likelihood ratios.
Reference: TypeAlias = tuple[DrawArray, FloatArray, FloatArray | None]


@dataclass(frozen=True, eq=False)
class MeanShift:
    """An importance sampling proposal that shifts the standard normals that drive a model.

    Each of the model's uniforms is treated as the cdf of a normal, so this works for any model
    that has `from_uniforms`, with or without a density. A shift above 7 needs more precision than
    a uniform has near 1. Our own models provide it, unless a distribution is sampled by a strategy
    other than inversion; a model of your own needs a method ``from_normals(z)``.

    Parameters
    ----------
    shift : float or array_like, shape (dimension,)
        The new mean of each normal. A scalar applies to all of them. A dict or a Series is matched
        to the model's names.

    Examples
    --------
    >>> import quincunx as qx
    >>> from quincunx.estimators import Crude, MeanShift
    >>> tail = Crude(lambda x: x > 20, qx.Exponential(), proposal=MeanShift(6))
    >>> print(f"{tail.estimate(10**5, random_state=1).value:.1e}")
    2.1e-09
    """

    shift: Labelled
    _labels: Labels | None = field(default=None, init=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_labels", labels_of(self.shift))
        object.__setattr__(self, "shift", FINITE.clean("shift", values_of(self.shift)))


@dataclass(frozen=True, eq=False)
class DriftShift:
    """An importance sampling proposal that adds a drift to a plain or geometric Brownian motion.

    The weights come from Girsanov's theorem, and hold for every `construction`.

    Parameters
    ----------
    drift : float, array_like or callable
        What is added to the process's own drift: a scalar, one for each component, or a function
        of time.

    Examples
    --------
    >>> import quincunx as qx
    >>> from quincunx.estimators import Crude, DriftShift
    >>> motion = qx.processes.BrownianMotion([0.5, 1])
    >>> tail = Crude(lambda path: path[:, -1] > 4, motion, proposal=DriftShift(4))
    >>> print(f"{tail.estimate(10**6, random_state=1).value:.1e}")
    3.2e-05
    """

    drift: ArrayLike | Callable[[FloatArray], ArrayLike]


_SingleProposal: TypeAlias = Model | MeanShift | DriftShift


@dataclass(frozen=True, eq=False)
class SelfNormalized:
    """Self-normalised importance sampling, which divides by the sum of the weights.

    The model then needs only a `logpdf` or `logpmf`, and that only up to a constant. The estimate
    has a bias of order ``1/n``, and its error comes from the delta method.

    Parameters
    ----------
    proposal : distribution, MeanShift, DriftShift or a list of them
        As for an estimator.

    Examples
    --------
    >>> import quincunx as qx
    >>> from quincunx.estimators import Crude, SelfNormalized
    >>> class Posterior:
    ...     def logpdf(self, x):
    ...         return 5000 - (x - 3) ** 2 / 2
    >>> mean = Crude(lambda x: x, Posterior(), proposal=SelfNormalized(qx.StudentT(4, loc=2)))
    >>> print(f"{mean.estimate(10**5, random_state=1).value:.1f}")
    3.0
    """

    proposal: _SingleProposal | Sequence[_SingleProposal]


Proposal: TypeAlias = _SingleProposal | Sequence[_SingleProposal] | SelfNormalized


class Sampler:
    """Draws from the model itself. In a subclass, `source` may be another distribution."""

    def __init__(self, model: ModelAdapter) -> None:
        self.model = self.source = model

    def draw(self, n: int, generator: UniformGenerator) -> WeightedDraws:
        """Draw independently, by the fastest method."""
        return self._weighted(self.source.draw(n, generator))

    def from_uniforms(self, u: FloatArray, job_size: int) -> WeightedDraws:
        """Map points strictly inside the unit cube, which are some of `job_size`, to draws."""
        return self._weighted(self.source.from_uniforms(u, job_size))

    def from_normals(self, z: FloatArray) -> WeightedDraws:
        """Map standard normals to draws."""
        return self._weighted(self.source.from_normals(z))

    def missed_support(self) -> DrawArray:
        """Search for draws that the model could produce and this sampler could not."""
        return np.empty(0)

    def reference(self) -> Reference | None:
        """Return fixed draws that represent the model and its tails, to check a run with."""
        z, probabilities = reference_normals(self.model, np.zeros(self.model.dimension), 256)
        return self.model.from_normals(z), probabilities, None

    def _weighted(self, draws: DrawArray) -> WeightedDraws:
        return draws, None


def _coordinates(adapter: ModelAdapter) -> Sequence[object]:
    model = adapter.model
    return model._coordinate_distributions_() if isinstance(model, Vector) else [model]


class DensityRatioSampler(Sampler):
    """Draws from another distribution, and weights by the ratio of the densities."""

    def __init__(self, model: ModelAdapter, proposal: ModelAdapter) -> None:
        discrete = model.is_discrete, proposal.is_discrete
        shape = proposal.draw(2, fixed_stream()).shape[1:]
        if model.can_draw and (own := model.draw(2, fixed_stream()).shape[1:]) != shape:
            raise ValueError(
                f"a draw of {proposal.name} has shape {shape}, and one of the model {own}"
            )
        if discrete[0] and discrete[1] and np.not_equal(discrete[0], discrete[1]).any():
            raise TypeError(
                f"the model and {proposal.name} must be discrete in the same coordinates: the "
                "ratio of a density to a probability is no weight"
            )
        for pair in zip(_coordinates(model), _coordinates(proposal), strict=False):
            if not has_comparable_likelihood(*pair):
                raise TypeError(
                    f"the model and {proposal.name} must have their atoms at the same points: the "
                    "ratio of a density to a probability is no weight"
                )
        self.model, self.source = model, proposal

    def missed_support(self) -> DrawArray:
        if (dist := self.model.univariate) is not None:
            quantiles = np.append(dist.ppf(_SUPPORT_LEVELS), dist.isf(_SUPPORT_LEVELS))
            if (proposal := self.source.univariate) is not None:
                quantiles = quantiles[~np.isin(quantiles, proposal.support())]
                quantiles = np.append(quantiles, self._just_outside_proposal(dist))
            points = _representable(quantiles, dist)
        elif self.model.can_draw:
            points = self.model.draw(_SUPPORT_DRAWS, fixed_stream())
        else:
            return self._missed_support_of_density()
        return points.compress(self.log_weights(points) == np.inf, axis=0)

    def reference(self) -> Reference | None:
        if not self.model.can_draw:
            return None
        try:
            z, probabilities = reference_normals(self.model, np.zeros(self.model.dimension))
            draws = self.model.from_normals(z)
        except (OverflowError, TypeError, ValueError):
            draws = self.model.draw(_SUPPORT_DRAWS, fixed_stream())
            probabilities = np.full(len(draws), 1 / len(draws))
        # The far quantiles of a heavy tail overflow.
        finite = np.isfinite(draws.reshape(len(draws), -1)).all(axis=1)
        return draws[finite], probabilities[finite], self.log_weights(draws[finite])

    @ignore_fp_errors
    def _just_outside_proposal(self, scale_of: Distribution[float]) -> FloatArray:
        ends = np.array(self.source.model.support(), np.float64)
        is_continuous = self.model.density == "logpdf"
        steps = 1e-9 * (abs(ends) + np.ptp(scale_of.interval(0.5))) if is_continuous else 1
        return np.asarray(ends + np.array([-1, 1]) * steps)

    @ignore_fp_errors
    def _missed_support_of_density(self) -> DrawArray:
        """Search only just outside the proposal's support, as the model cannot be sampled."""
        if (proposal := self.source.univariate) is None:
            return np.empty(0)
        found = []
        for point in _representable(self._just_outside_proposal(proposal), proposal):
            # A density need not be defined outside its support.
            with contextlib.suppress(ArithmeticError, IndexError, ValueError):
                if self.model.log_density(np.array([point]))[0] > -np.inf:
                    found.append(point)
        return np.array(found)

    @ignore_fp_errors
    def log_weights(self, draws: DrawArray) -> FloatArray:
        """Return the log of the likelihood ratio at each draw."""
        target = self.model.log_density(draws)
        logs = target - self.source.log_density(draws)
        return (
            logs if target.min(initial=0) > -np.inf else np.where(target > -np.inf, logs, -np.inf)
        )

    def _weighted(self, draws: DrawArray) -> WeightedDraws:
        log_weights = self.log_weights(draws)
        if not (bounded := log_weights < np.inf).all():
            raise ValueError(
                f"the ratio of the model's density to that of {self.source.name} is infinite or "
                f"undefined at {format_point(draws[bounded.argmin()])}"
            )
        if (possible := log_weights > -np.inf).all():
            return draws, log_weights
        if not (possible.any() or self.model.can_draw):
            raise ValueError(
                f"the model's density is 0 at a whole chunk of {self.source.name}'s draws"
            )
        # The function need not be defined outside the model's support.
        draws = draws.copy()
        draws[~possible] = (
            draws[possible.argmax()] if possible.any() else self.model.draw(1, fixed_stream())
        )
        return draws, log_weights


class ShiftSampler(Sampler):
    """Shifts the mean of the normals whose cdf values are the model's uniforms."""

    def __init__(self, model: ModelAdapter, shift: FloatArray) -> None:
        if shift.max() > _MAX_SHIFT_THROUGH_CDF and not model.resolves_tails:
            raise ValueError(
                f"a shift of {shift.max():.3g} leads to normals whose cdf rounds to 1: shift less, "
                f"sample {model.name} by inversion, or give it a method from_normals(z)"
            )
        super().__init__(model)
        self.shift = shift

    def draw(self, n: int, generator: UniformGenerator) -> WeightedDraws:
        return self.from_normals(STANDARD_NORMAL.rvs((n, len(self.shift)), generator))

    def from_uniforms(self, u: FloatArray, job_size: int) -> WeightedDraws:
        return self.from_normals(STANDARD_NORMAL.ppf(u))

    def from_normals(self, z: FloatArray) -> tuple[DrawArray, FloatArray]:
        return self.model.from_normals(z + self.shift), self.log_weights(z)

    def log_weights(self, z: FloatArray) -> FloatArray:
        """Return the log of the likelihood ratio at each row of normals, before the shift."""
        return -project(z + self.shift / 2, self.shift)

    def reference(self) -> Reference | None:
        z, probabilities = reference_normals(self.model, -self.shift)
        draws, log_weights = self.from_normals(z - self.shift)
        return draws, probabilities, log_weights


def sampler_for(model: ModelAdapter, proposal: object, name: str = "the proposal") -> Sampler:
    """Return the sampler of one proposal, or of the model if that is None."""
    if proposal is None:
        if not model.can_draw:
            raise TypeError("the model has no rvs or from_uniforms, so it needs a proposal")
        return Sampler(model)
    if isinstance(proposal, MeanShift):
        order = matching_order("shift", proposal._labels, "the model", model.normal_names)
        shift = as_vector("shift", proposal.shift, FINITE, model.dimension)
        return ShiftSampler(model, shift if order is None else shift[order])
    if isinstance(proposal, DriftShift):
        if not hasattr(model.model, "drift_shift"):
            raise TypeError(
                "DriftShift needs a plain or geometric Brownian motion, not "
                f"{type(model.model).__name__}: MeanShift shifts the normals of any model"
            )
        return ShiftSampler(model, np.asarray(model.model.drift_shift(proposal.drift)))
    if isinstance(proposal, list | tuple):
        raise TypeError("only Stratified takes a list of proposals, one for each stratum")
    source = ModelAdapter(name, proposal)
    if order := matching_order(name, source.names, "the model", model.names):
        if not hasattr(source.model, "marginal"):
            raise ValueError(
                f"{name} must have its coordinates in the model's order, {model.names}, not "
                f"{source.names}"
            )
        source = ModelAdapter(name, source.model.marginal(order))
    return DensityRatioSampler(model, source)


def project(z: FloatArray, direction: FloatArray) -> FloatArray:
    """Return ``z @ direction`` without BLAS, whose rounding can vary with its number of threads."""
    products = z * direction
    return np.asarray(products[:, 0] if len(direction) == 1 else products.sum(axis=1))


@ignore_fp_errors
def reference_normals(
    model: ModelAdapter, centre: FloatArray, count: int = 1024
) -> tuple[FloatArray, FloatArray]:
    """Return an importance sample of the standard normal that reaches far into every tail.

    It is an equal mixture of normals: one centred on `centre`, one with a random coordinate
    stretched, and some with all their coordinates stretched.
    """
    dimension, stretch = len(centre), 4 if model.resolves_tails else 2
    scales = np.array([1, 1, 1, 2, 4, 8] if model.resolves_tails else [1, 1, 1, 2])[:, None]
    count = min(max(_REFERENCE_CELLS // dimension, 16), count)
    z = STANDARD_NORMAL.rvs((len(scales), count, dimension), fixed_stream()) * scales[..., None]
    z[0] += centre
    z[1, np.arange(count), np.arange(count) % dimension] *= stretch
    z = z.reshape(-1, dimension)
    # With a row for each coordinate, the sums below run along contiguous memory.
    halves = np.ascontiguousarray(z.T) ** 2 / 2
    log_ratios = halves.sum(axis=0) * (1 - 1 / scales**2) - dimension * np.log(scales)
    log_ratios[0] = project(z - centre / 2, centre)
    # A ratio that overflows gives a probability of 0, as it should.
    ratios = np.exp(log_ratios)
    ratios[1] = np.exp(halves * (1 - stretch**-2)).mean(axis=0) / stretch
    probabilities = 1 / (count * ratios.sum(axis=0))
    kept = probabilities > 1e-290
    return z.compress(kept, axis=0), probabilities[kept]


def _representable(points: FloatArray, dist: Distribution[float]) -> DrawArray:
    """Convert points to the type of a distribution's draws, dropping those that do not fit."""
    limit = np.inf if dist._dtype_ is np.float64 else 2.0**62
    return np.asarray(points[abs(points) < limit], dist._dtype_)
