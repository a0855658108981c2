"""Common problems, posed for an estimator of the caller's choice."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, Protocol, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from .._util._arguments import as_count
from .._util._domains import FINITE, as_scalar
from .._util._typing import Scalar
from ..distributions._discrete_sampler import DiscreteSampler
from ..distributions.combinators._combinator import as_scalar_distribution
from ..distributions.combinators._elements import AnyDistribution
from ..distributions.continuous._uniform import Uniform
from ..multivariate import Independent
from ..multivariate._marginals import Marginal
from ._base import MonteCarloEstimator
from ._conditional import Chance
from ._crude import Crude
from ._functions import Integrand, Outputs, as_integrand, checked_method
from ._options import Options
from ._replicated import QuasiMonteCarlo
from ._result import Estimate
from ._tilting import tilted
from ._types import Chunk, Function, Model, Value


class _WeighingMethod(Protocol):
    def __call__(
        self, function: Function, model: Model, /, *, proposal: Model | None
    ) -> MonteCarloEstimator[float]: ...


@overload
def integrate(
    function: Function,
    bounds: ArrayLike,
    n: Scalar | None = None,
    *,
    vectorized: bool = True,
    **options: Unpack[Options],
) -> Estimate[float]: ...
@overload
def integrate(
    function: Function,
    bounds: ArrayLike,
    n: Scalar | None = None,
    *,
    method: Callable[[Function, Model], MonteCarloEstimator[Value]],
    vectorized: bool = True,
    **options: Unpack[Options],
) -> Estimate[Value]: ...
def integrate(
    function: Function,
    bounds: ArrayLike,
    n: Scalar | None = None,
    *,
    method: Callable[[Function, Model], MonteCarloEstimator[Any]] = QuasiMonteCarlo,
    vectorized: bool = True,
    **options: Unpack[Options],
) -> object:
    """Integrate a function over a box.

    Parameters
    ----------
    function : callable
        It takes points of shape ``(n, d)``, or ``(n,)`` if `bounds` is a single pair.
    bounds : array_like, shape (d, 2) or (2,)
        The finite lower and upper end of each axis.
    n, **options
        As for `MonteCarloEstimator.estimate`.
    method : callable, default QuasiMonteCarlo
        An estimator class, or a ``functools.partial`` of one. Its model is the uniform law on the
        box, and its function is this one times the volume.
    vectorized : bool, default True
        If False, the function is called with one point at a time.

    Examples
    --------
    >>> import numpy as np
    >>> import quincunx as qx
    >>> box = [(0, np.pi), (0, 2)]
    >>> result = qx.estimators.integrate(
    ...     lambda x: np.sin(x[:, 0]) * x[:, 1], box, abs_tol=1e-5, random_state=1
    ... )
    >>> print(f"{result.value:.4f}")
    4.0000
    """
    ends = FINITE.clean("bounds", bounds)
    if ends.ndim not in (1, 2) or ends.shape[-1] != 2 or not ends.size:
        raise ValueError(
            f"bounds must be a pair, or a pair for each axis, not of shape {ends.shape}"
        )
    lows, highs = ends.T
    if not np.all(lows < highs):
        raise ValueError(f"each lower end in bounds must be less than its upper end: {bounds!r}")
    volume = math.prod(high - low for low, high in ends.reshape(-1, 2).tolist())
    if not 0 < volume < math.inf:
        raise ValueError("the volume of bounds is beyond the range of a float64")
    integrand = _Scaled(as_integrand("the function", function, vectorized), volume)
    return checked_method(method)(integrand, Uniform(lows, highs - lows)).estimate(n, **options)


def tail_of_sum(
    law: Marginal,
    terms: Scalar,
    threshold: Scalar,
    technique: Literal["tilting", "conditioning"] = "tilting",
    *,
    method: _WeighingMethod = Crude,
) -> MonteCarloEstimator[float]:
    """Make an estimator of the chance that a sum of independent terms exceeds a threshold.

    Parameters
    ----------
    law : law
        That of each term, continuous or discrete.
    terms : int
        How many there are, at least 2.
    threshold : float
        What the sum is to be strictly above.
    technique : {"tilting", "conditioning"}, default "tilting"
        Tilting moves the sum's mean to the threshold, and is for light tails, where every term
        must be large. Conditioning is for heavy tails, where one term is: it draws all but the
        largest, and integrates that out.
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
    if technique not in ("tilting", "conditioning"):
        raise ValueError(f"technique must be 'tilting' or 'conditioning', not {technique!r}")
    if level >= count * term.support()[1]:
        raise ValueError(
            f"{count} terms of {term!r} cannot sum to more than {level}: the chance is 0"
        )
    if technique == "conditioning":
        return checked_method(method)(
            _LastIsLargest(term, level), Independent([term] * (count - 1)), proposal=None
        )
    proposal = None
    if not level / count <= term.mean() < math.inf:
        try:
            proposal = Independent([tilted(term, mean=level / count)] * count)  # type: ignore[call-overload]
        except ValueError as error:
            raise ValueError(f"{error}. Use technique='conditioning'") from None
    return checked_method(method)(
        _SumExceeds(level), Independent([term] * count), proposal=proposal
    )


@dataclass(frozen=True)
class _Scaled(Integrand):
    function: Integrand
    factor: float

    def outputs(self, draws: Chunk) -> Outputs:
        return Outputs(self.function(draws) * self.factor)


@dataclass(frozen=True)
class _SumExceeds(Integrand):
    threshold: float

    def outputs(self, draws: Chunk) -> Outputs:
        return Outputs((draws.sum(axis=1) > self.threshold).astype(np.float64), are_events=True)


@dataclass(frozen=True)
class _LastIsLargest(Chance):
    """The chance that one more term is the largest and carries the sum over, times their number."""

    law: AnyDistribution
    threshold: float

    def outputs(self, draws: Chunk) -> Outputs:
        others = draws.astype(np.float64, copy=False)
        largest, needed = others.max(axis=1), self.threshold - others.sum(axis=1)
        chances = self.law.sf(np.maximum(largest, needed))
        if isinstance(self.law, DiscreteSampler):
            # Terms that tie for the largest share the title.
            ties = (others == largest[:, None]).sum(axis=1)
            chances += (largest > needed) * self.law.pmf(largest) / (ties + 1)
        chances *= others.shape[1] + 1
        return Outputs(chances, baseline=chances)
