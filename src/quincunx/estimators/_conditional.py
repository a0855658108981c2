"""Conditional Monte Carlo: one variable is integrated out exactly, and the rest are drawn."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._util._arguments import as_floats
from .._util._typing import FloatArray, Scalar
from ..distributions.combinators._combinator import as_distribution, as_scalar_distribution
from ..distributions.combinators._elements import AnyDistribution
from ..multivariate._marginals import Marginal
from ._functions import Integrand, Outputs, shown
from ._types import Chunk

_Bound: TypeAlias = Scalar | Callable[[FloatArray], ArrayLike] | None


def conditional(
    law: Marginal | Callable[[FloatArray], Marginal],
    *,
    above: _Bound = None,
    at_most: _Bound = None,
) -> Callable[[ArrayLike], FloatArray]:
    """Make a function that gives a chance or a mean of one more variable, given the draws.

    The variable ``Y`` is never drawn, so its share of the variance goes, and an event's jump
    becomes a smooth function that suits quasi-Monte Carlo. Any estimator takes the result, and
    reports its variance reduction against drawing ``Y`` too.

    Parameters
    ----------
    law : law or callable
        The law of ``Y``. If that depends on the draws, a function from a chunk of them to a law
        whose parameters have an entry for each.
    above, at_most : float or callable, optional
        The ends of the event ``above < Y <= at_most``, as numbers or as functions of a chunk of
        draws. With neither, the function gives the mean of ``Y``.

    Examples
    --------
    The chance that two exponentials sum to more than 3, drawing only the first:

    >>> import quincunx as qx
    >>> from quincunx.estimators import QuasiMonteCarlo, conditional
    >>> chance = conditional(qx.Exponential(), above=lambda x: 3 - x)
    >>> result = QuasiMonteCarlo(chance, qx.Exponential()).estimate(2**16, random_state=1)
    >>> print(f"{result.value:.4f}")
    0.1991
    """
    is_law = not callable(law) or (hasattr(law, "support") and not isinstance(law, type))
    return _Conditional(as_scalar_distribution("law", law) if is_law else law, above, at_most)  # type: ignore[arg-type,return-value]


class Chance(Integrand):
    """A function whose mean is the chance of an event, which a crude estimator would count."""

    def crude_spread(self, means: FloatArray, spreads: FloatArray) -> FloatArray:
        return np.asarray(np.sqrt((means * (1 - means)).clip(0)))


@dataclass(frozen=True)
class _Conditional(Chance):
    law: AnyDistribution | Callable[[Chunk], object]
    above: object
    at_most: object

    def outputs(self, draws: Chunk) -> Outputs:
        draws = np.asarray(draws)
        # Each of the user's functions gets a copy, which it may change.
        law = (
            as_distribution("the result of law", self.law(draws.copy()))
            if callable(self.law)
            else self.law
        )
        if law._shape not in ((), (len(draws),)):
            raise ValueError(
                f"law must give parameters of shape ({len(draws)},), one for each draw, not "
                f"{law._shape}"
            )
        if self._is_mean:
            means = _for_each("the conditional mean", law.mean(), draws, finite=True)
            spreads = np.broadcast_to(law.std(), len(draws))
            # With no finite variance to compare with, the gain is reported without it.
            return Outputs(means, baseline=np.c_[means, np.where(np.isfinite(spreads), spreads, 0)])
        low = self._end("above", self.above, -np.inf, draws)
        high = self._end("at_most", self.at_most, np.inf, draws)
        if self.at_most is None:
            chances = law.sf(low)
        else:
            # Each difference is taken in the tail where it does not cancel.
            below = law.cdf(low)
            chances = np.where(below > 0.5, law.sf(low) - law.sf(high), law.cdf(high) - below)
        chances = np.maximum(chances, 0)
        return Outputs(chances, baseline=chances)

    def crude_spread(self, means: FloatArray, spreads: FloatArray) -> FloatArray:
        if self._is_mean:
            return np.array([np.hypot.reduce([*spreads, means[1]])])
        return super().crude_spread(means, spreads)

    @property
    def _is_mean(self) -> bool:
        return self.above is None and self.at_most is None

    @staticmethod
    def _end(name: str, end: object, default: float, draws: Chunk) -> FloatArray:
        given = end(draws.copy()) if callable(end) else default if end is None else end
        return _for_each(name, given, draws, finite=False)


def _for_each(name: str, given: object, draws: Chunk, *, finite: bool) -> FloatArray:
    values = as_floats(name, given)
    if values.shape not in ((), (len(draws),)):
        raise ValueError(f"{name} must be a number or of shape ({len(draws)},), not {values.shape}")
    values = np.full(len(draws), values)
    if (bad := ~np.isfinite(values) if finite else np.isnan(values)).any():
        raise ValueError(f"{name} is {values[bad][0]} at {shown(draws[bad.argmax()])}")
    return values
