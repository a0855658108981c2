"""Exponential tilting: the distribution whose density is another's times ``exp(theta * x)``."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, TypeVar, overload

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .. import multivariate
from .._util._cases import ignore_fp_errors
from .._util._domains import FINITE, DomainError, as_scalar
from .._util._labels import Labelled
from .._util._typing import FloatArray, Scalar
from ..distributions._continuous_sampler import ContinuousSampler
from ..distributions._discrete_sampler import DiscreteSampler
from ..distributions._from_pdf import from_pdf
from ..distributions._result_types import ArrayParameters, Batch
from ..distributions.combinators._combinator import as_distribution, as_scalar_distribution
from ..distributions.combinators._elements import AnyDistribution
from ..distributions.continuous._chi_squared import ChiSquared
from ..distributions.continuous._exponential import Exponential
from ..distributions.continuous._gamma import Gamma
from ..distributions.continuous._normal import Normal
from ..distributions.discrete._bernoulli import Bernoulli
from ..distributions.discrete._binomial import Binomial
from ..distributions.discrete._categorical import Categorical
from ..distributions.discrete._geometric import Geometric
from ..distributions.discrete._negative_binomial import NegativeBinomial
from ..distributions.discrete._poisson import Poisson
from ..multivariate._coordinates import in_order_of
from ..multivariate._marginals import log_weight
from ..multivariate._vector import as_vector

_Outcome = TypeVar("_Outcome")
_Vector = TypeVar("_Vector", multivariate.Normal, multivariate.Independent)

# For each family that is closed under tilting, the parameter that changes and its new value.
_CLOSED_FORMS: dict[type, tuple[str, Any]] = {
    Normal: ("loc", lambda dist, t: dist.loc + t * dist.scale**2),
    Exponential: ("scale", lambda dist, t: dist.scale / (1 - t * dist.scale)),
    Gamma: ("scale", lambda dist, t: dist.scale / (1 - t * dist.scale)),
    ChiSquared: ("scale", lambda dist, t: dist.scale / (1 - 2 * t * dist.scale)),
    Poisson: ("mu", lambda dist, t: dist.mu * np.exp(t)),
    Bernoulli: ("p", lambda dist, t: scipy.special.expit(scipy.special.logit(dist.p) + t)),
    Binomial: ("p", lambda dist, t: scipy.special.expit(scipy.special.logit(dist.p) + t)),
    Geometric: ("p", lambda dist, t: -np.expm1(np.log1p(-dist.p) + t)),
    NegativeBinomial: ("p", lambda dist, t: -np.expm1(np.log1p(-dist.p) + t)),
}
_MAX_OUTCOMES = 10**6
_TAIL_PROBABILITIES = np.geomspace(1e-300, 0.5, 150)
_SEARCH_STEPS = 60


class _NoTiltError(ValueError):
    """The mean of ``exp(theta * X)`` is infinite."""


@overload
def tilted(
    law: ContinuousSampler[Batch], theta: Scalar | None = None, *, mean: Scalar | None = None
) -> ContinuousSampler[Batch]: ...
@overload
def tilted(
    law: ContinuousSampler[Batch], theta: ArrayLike | None = None, *, mean: Scalar | None = None
) -> ContinuousSampler[ArrayParameters]: ...
@overload
def tilted(
    law: DiscreteSampler[_Outcome, Batch],
    theta: Scalar | None = None,
    *,
    mean: Scalar | None = None,
) -> DiscreteSampler[_Outcome, Batch]: ...
@overload
def tilted(
    law: DiscreteSampler[_Outcome, Batch],
    theta: ArrayLike | None = None,
    *,
    mean: Scalar | None = None,
) -> DiscreteSampler[_Outcome, ArrayParameters]: ...
@overload
def tilted(law: _Vector, theta: Labelled) -> _Vector: ...
@ignore_fp_errors
def tilted(law: object, theta: Labelled | None = None, *, mean: Scalar | None = None) -> object:
    """Return the distribution with density proportional to ``exp(theta * x)`` times this one's.

    It is the usual proposal for the tail of a light-tailed distribution or sum. The normal,
    exponential, gamma, chi-squared, Poisson, Bernoulli, binomial, geometric and negative binomial
    distributions stay in their families. Any other that is continuous, or has finitely many values,
    is tilted numerically.

    Parameters
    ----------
    law : distribution
        Univariate, or a `multivariate.Normal` or `multivariate.Independent`.
    theta : float or array_like, optional
        The tilt. A vector may have one for each coordinate, by name if it is a dict or a Series.
    mean : float, optional
        In place of `theta`, the mean that a univariate distribution is to have.

    Raises
    ------
    ValueError
        If the tail is too heavy for such a tilt.

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.estimators.tilted(qx.Exponential(), 0.75)
    Exponential(loc=0.0, scale=4.0)
    >>> print(round(qx.estimators.tilted(qx.Poisson(2), mean=9).mu, 6))
    9.0
    """
    if (theta is None) == (mean is None):
        raise TypeError("pass either theta or mean")
    if theta is None:
        return _with_mean(as_scalar_distribution("law", law), as_scalar("mean", mean, FINITE))
    if isinstance(law, multivariate.Normal | multivariate.Independent):
        length, names = law._length_, law._names_
        tilts = as_vector("theta", in_order_of("theta", theta, law, length, names), FINITE, length)
        if isinstance(law, multivariate.Normal):
            return law._with_factor(law.mean + law.cov @ tilts, law.factor).with_names(names)
        return multivariate.Independent(map(_tilted, law.laws, tilts)).with_names(names)
    return _tilted(as_distribution("law", law), FINITE.clean("theta", theta))


def _tilted(dist: AnyDistribution, theta: FloatArray) -> AnyDistribution:
    if type(dist) in _CLOSED_FORMS:
        name, formula = _CLOSED_FORMS[type(dist)]
        parameters = {key: getattr(dist, key) for key in dist._domains_} | {
            name: formula(dist, theta)
        }
        try:
            return type(dist)(**parameters)
        except DomainError:
            raise _no_tilt(dist, theta) from None
    if dist._shape_ or theta.ndim:
        raise ValueError(f"{type(dist).__name__} is tilted numerically, so one element at a time")
    if isinstance(dist, ContinuousSampler):
        return _tilted_density(dist, float(theta))
    low, high = dist.support()
    if isinstance(dist, Categorical):
        outcomes = dist._steps.outcomes
    elif high - low < _MAX_OUTCOMES and dist._dtype_ is np.int64:
        outcomes = np.arange(int(low), int(high) + 1)
    else:
        raise ValueError(
            f"{type(dist).__name__} has no formula for a tilt, so it must take at most "
            f"{_MAX_OUTCOMES:,} integer values: truncate it"
        )
    logs = log_weight(dist, outcomes.astype(np.float64)) + theta * outcomes
    return Categorical(np.exp(logs - logs.max()), values=outcomes)


@dataclass(frozen=True)
class TiltedLogDensity:
    """The log of the tilted density, up to a constant."""

    dist: ContinuousSampler
    theta: float
    centre: float = 0.0

    def __call__(self, x: FloatArray) -> FloatArray:
        logs = self.dist.logpdf(x)
        return np.where(logs > -np.inf, logs + self.theta * (x - self.centre), -np.inf)


def _tilted_density(dist: ContinuousSampler, theta: float) -> ContinuousSampler:
    low, high = dist.support()
    points = np.append(dist.ppf(_TAIL_PROBABILITIES), dist.isf(_TAIL_PROBABILITIES))
    points = points[(points > low) & (points < high)]
    logs = TiltedLogDensity(dist, theta)(points)
    peak = float(points[logs.argmax()])
    density = TiltedLogDensity(dist, theta, peak)
    if theta and math.isinf(high if theta > 0 else low):
        # A tail that is slower than any exponential may show it only very far out.
        far = np.sign(theta) * np.array([1e30, 1e100]) / abs(theta)
        if (density(far) > -1e6).any():
            raise _no_tilt(dist, theta)
    return from_pdf(density, (low, high), landmarks=[peak, dist.median()], log=True)


def _with_mean(dist: AnyDistribution, mean: float) -> AnyDistribution:
    low, high = dist.support()
    if not low < mean < high:
        raise ValueError(f"mean must lie strictly within the support ({low}, {high}), not {mean}")
    sign = -1.0 if mean < dist.mean() else 1.0

    def overshoot(size: float) -> float:
        return sign * (_tilted(dist, np.asarray(sign * size)).mean() - mean)

    short, limit = 0.0, math.inf
    size = 1 / (float(np.ptp(dist.interval(0.9))) or 1.0)
    for _ in range(_SEARCH_STEPS):
        try:
            if overshoot(size) >= 0:
                root = scipy.optimize.brentq(overshoot, short, size, xtol=1e-12 * size)
                return _tilted(dist, np.asarray(sign * root))
            short = size
        except _NoTiltError:
            limit = size
        size = min(2 * size, (short + limit) / 2)
    raise ValueError(f"no tilt gives {dist!r} a mean of {mean}: its tail is too heavy")


def _no_tilt(dist: AnyDistribution, theta: object) -> _NoTiltError:
    return _NoTiltError(
        f"{dist!r} cannot be tilted by theta={theta}: the mean of exp(theta * X) is not finite"
    )
