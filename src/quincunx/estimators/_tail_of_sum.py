"""The upper tail probability of a sum of i.i.d. terms."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, Protocol, cast

import numpy as np

from .._util._arguments import as_choice, as_count, as_function
from .._util._arrays import require_memory
from .._util._domains import FINITE, as_scalar
from .._util._typing import Scalar
from ..distributions.combinators._combinator import as_scalar_distribution
from ..distributions.combinators._elements import AnyDistribution
from ..multivariate import Independent
from ..multivariate._marginals import Marginal
from ._base import METHOD_EXPECTED, MonteCarloEstimator
from ._conditional import Probability
from ._crude import Crude
from ._engine._integrand import Function, Integrand, Outputs
from ._engine._model import DrawArray, Model
from ._tilting import tilted


class _MethodWithProposal(Protocol):
    def __call__(
        self, function: Function, model: Model, /, *, proposal: Model | None
    ) -> MonteCarloEstimator: ...


def tail_of_sum(
    law: Marginal,
    terms: Scalar,
    threshold: Scalar,
    technique: Literal["tilting", "conditioning"] = "tilting",
    *,
    method: _MethodWithProposal = Crude,
) -> MonteCarloEstimator[float]:
    """Make an estimator of the probability that a sum of i.i.d. terms exceeds a threshold.

    Parameters
    ----------
    law : distribution
        That of each term, continuous or discrete.
    terms : int
        How many there are, at least 2.
    threshold : float
        The value that the sum must strictly exceed.
    technique : {"tilting", "conditioning"}, default "tilting"
        Exponential tilting moves the sum's mean to the threshold, and is for light tails, where
        every term must be large. Asmussen and Kroese's conditioning is for heavy tails, where one
        term is: it draws all but the largest, and integrates that out.
    method : callable, default Crude
        An estimator class, or a ``functools.partial`` of one.

    References
    ----------
    S. Asmussen and D. P. Kroese, "Improved algorithms for rare event simulation with heavy tails"
    (2006).

    Examples
    --------
    >>> import quincunx as qx
    >>> tail = qx.estimators.tail_of_sum(qx.Exponential(), 10, 40)
    >>> print(f"{tail.estimate(rel_tol=0.005, random_state=1).value:.1e}")
    3.9e-09
    """
    term, count = as_scalar_distribution("law", law), as_count("terms", terms, least=2)
    level = as_scalar("threshold", threshold, FINITE)
    as_choice("technique", technique, ("tilting", "conditioning"))
    build = cast(
        "Callable[..., MonteCarloEstimator[float]]", as_function("method", method, METHOD_EXPECTED)
    )
    # Each term has a list entry, and a column in a chunk of at least four draws.
    require_memory(f"terms={count:,}", 128 * count)
    if level >= count * term.support()[1]:
        raise ValueError(
            f"{count} terms of {term!r} cannot sum to more than {level}: the probability is 0"
        )
    if technique == "conditioning":
        return build(LastIsLargest(term, level), Independent([term] * (count - 1)), proposal=None)
    proposal = None
    if not level / count <= term.mean() < math.inf:
        try:
            proposal = Independent([tilted(term, mean=level / count)] * count)  # type: ignore[call-overload]
        except ValueError as error:
            raise ValueError(f"{error}. Use technique='conditioning'") from None
    return build(SumExceeds(level), Independent([term] * count), proposal=proposal)


@dataclass(frozen=True)
class SumExceeds(Integrand):
    """The indicator of the event."""

    threshold: float

    def outputs(self, draws: DrawArray) -> Outputs:
        return Outputs((draws.sum(axis=1) > self.threshold).astype(np.float64), are_indicators=True)


@dataclass(frozen=True)
class LastIsLargest(Probability):
    """The probability that the last term is the largest and the event occurs, times `terms`."""

    dist: AnyDistribution
    threshold: float

    def outputs(self, draws: DrawArray) -> Outputs:
        others = draws.astype(np.float64, copy=False)
        largest, needed = others.max(axis=1), self.threshold - others.sum(axis=1)
        p = self.dist.sf(np.maximum(largest, needed))
        if self.dist._has_atoms_:
            # Ties for the largest term are broken at random.
            ties = (others == largest[:, None]).sum(axis=1)
            pmf = cast(Any, self.dist).pmf(largest)
            p += (largest > needed) * pmf / (ties + 1)
        p *= others.shape[1] + 1
        return Outputs(p, baseline=p)
