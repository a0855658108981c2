"""Conditional Monte Carlo: one variable is integrated out exactly, and the rest are drawn."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._util._arguments import as_floats
from .._util._callbacks import format_point
from .._util._typing import FloatArray, Scalar
from ..distributions.combinators._combinator import as_distribution, as_scalar_distribution
from ..distributions.combinators._elements import AnyDistribution
from ..multivariate._marginals import Marginal
from ._engine._integrand import Integrand, Outputs
from ._engine._model import DrawArray

_Bound: TypeAlias = Scalar | Callable[[FloatArray], ArrayLike] | None


def conditional(
    law: Marginal | Callable[[FloatArray], Marginal],
    *,
    above: _Bound = None,
    at_most: _Bound = None,
) -> Callable[[ArrayLike], FloatArray]:
    """Make a function that returns a probability or a mean of one more variable, given the draws.

    The variable ``Y`` is never drawn, so its part of the variance is removed, and an event's
    indicator becomes a smooth function that suits quasi-Monte Carlo. Any estimator takes the
    result, and reports its variance reduction against drawing ``Y`` too.

    Parameters
    ----------
    law : distribution or callable
        The distribution of ``Y``. If that depends on the draws, a function from a chunk of them to
        a distribution whose parameters have an entry for each.
    above, at_most : float or callable, optional
        The ends of the event ``above < Y <= at_most``, as scalars or as functions of a chunk of
        draws. With neither, the function returns the mean of ``Y``.

    Examples
    --------
    The probability that two exponentials sum to more than 3, drawing only the first:

    >>> import quincunx as qx
    >>> from quincunx.estimators import QuasiMonteCarlo, conditional
    >>> tail = conditional(qx.Exponential(), above=lambda x: 3 - x)
    >>> result = QuasiMonteCarlo(tail, qx.Exponential()).estimate(2**16, random_state=1)
    >>> print(f"{result.value:.4f}")
    0.1991
    """
    is_fixed = not callable(law) or (hasattr(law, "support") and not isinstance(law, type))
    given = as_scalar_distribution("law", law) if is_fixed else law
    return Conditional(given, above, at_most)  # type: ignore[arg-type,return-value]


class Probability(Integrand):
    """A function whose mean is an event's probability, where a crude estimator counts hits."""

    is_probability = True

    def crude_std(self, means: FloatArray, stds: FloatArray) -> FloatArray:
        return np.asarray(np.sqrt((means * (1 - means)).clip(0)))


@dataclass(frozen=True)
class Conditional(Probability):
    """What `conditional` returns."""

    dist: AnyDistribution | Callable[[DrawArray], object]
    above: object
    at_most: object

    def outputs(self, draws: DrawArray) -> Outputs:
        draws = np.asarray(draws)
        # Each of the user's functions gets a copy, which it may change.
        dist = (
            as_distribution("the result of law", self.dist(draws.copy()))
            if callable(self.dist)
            else self.dist
        )
        if dist._shape_ not in ((), (len(draws),)):
            raise ValueError(
                f"law must return parameters of shape ({len(draws)},), one for each draw, not "
                f"{dist._shape_}"
            )
        if not self.is_probability:
            means = _for_each("the conditional mean", dist.mean(), draws, finite=True)
            stds = np.broadcast_to(dist.std(), len(draws))
            # With no finite variance to compare with, the variance reduction leaves it out.
            return Outputs(means, baseline=np.c_[means, np.where(np.isfinite(stds), stds, 0)])
        low = self._end("above", self.above, -np.inf, draws)
        high = self._end("at_most", self.at_most, np.inf, draws)
        if self.at_most is None:
            p = dist.sf(low)
        else:
            # Each difference is taken in the tail where it does not cancel.
            below = dist.cdf(low)
            p = np.where(below > 0.5, dist.sf(low) - dist.sf(high), dist.cdf(high) - below)
        p = np.maximum(p, 0)
        return Outputs(p, baseline=p)

    def crude_std(self, means: FloatArray, stds: FloatArray) -> FloatArray:
        if not self.is_probability:
            return np.array([np.hypot.reduce([*stds, means[1]])])
        return super().crude_std(means, stds)

    @property
    def is_probability(self) -> bool:  # type: ignore[override]
        return self.above is not None or self.at_most is not None

    @staticmethod
    def _end(name: str, end: object, default: float, draws: DrawArray) -> FloatArray:
        given = end(draws.copy()) if callable(end) else default if end is None else end
        return _for_each(name, given, draws, finite=False)


def _for_each(name: str, given: object, draws: DrawArray, *, finite: bool) -> FloatArray:
    values = as_floats(name, given)
    if values.shape not in ((), (len(draws),)):
        raise ValueError(f"{name} must be a scalar or of shape ({len(draws)},), not {values.shape}")
    values = np.full(len(draws), values)
    if (bad := ~np.isfinite(values) if finite else np.isnan(values)).any():
        raise ValueError(f"{name} is {values[bad][0]} at {format_point(draws[bad.argmax()])}")
    return values
