"""Compound distributions: the sum of a random number of terms."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal, overload

from ..._util._domains import DomainError
from ...strategies import Strategy
from .._continuous_sampler import ContinuousSampler
from .._discrete_sampler import DiscreteSampler
from .._result_types import Outcome
from ._aggregate import Aggregate, DiscreteAggregate, MixedAggregate
from ._combinator import as_scalar_distribution
from ._discrete import IntegerValued, RealValued
from ._elements import AnyDistribution, DiscreteName
from ._mixed import MixedCombinator, MixedName
from ._moments_of_sums import Summand
from ._outcomes import is_integer_valued


class Compound(Aggregate[Outcome]):
    """The aggregate loss ``X[1] + ... + X[N]``, for a random number of independent claims.

    Draws and moments are exact. The cdf, the quantiles and the expected shortfall are computed by
    FFT when first needed, to a relative 1e-6 in tails down to 1e-8 or better, however heavy the
    claims. A ``RuntimeWarning`` says where that accuracy was not reached.

    If there may be no claims, the total has an atom at 0 beside its density: ``pmf(x)`` is
    ``P(S == x)``, and ``pdf(x)`` is that at an atom and the density elsewhere. If the claims are
    discrete, so is the total.

    Parameters
    ----------
    count : DiscreteSampler
        The distribution of ``N``, on the non-negative integers. Its parameters must be scalars.
    severity : Distribution
        The distribution of each claim, with scalar parameters. Claims may be negative.
    strategy : str or Strategy, default "auto"
        ``"auto"`` runs ``"summation"``, which draws every claim, a few thousand at a time.
        ``"inverse"`` inverts the computed cdf, in a time that does not depend on the count.

    Examples
    --------
    >>> import quincunx as qx
    >>> loss = qx.Compound(qx.Poisson(100), qx.LogNormal(2))
    >>> print(f"{loss.mean():.1f} {loss.ppf(0.999):.1f}", loss.rvs(1000, random_state=1).shape)
    738.9 5853.1 (1000,)
    """

    _parameter_names_ = ("count", "severity", "strategy")

    count: DiscreteSampler[Any]
    severity: AnyDistribution

    @overload
    def __new__(
        cls,
        count: IntegerValued,
        severity: ContinuousSampler | MixedCombinator,
        *,
        strategy: Literal["summation"] | MixedName | Strategy = ...,
    ) -> MixedCompound: ...
    @overload
    def __new__(
        cls,
        count: IntegerValued,
        severity: IntegerValued,
        *,
        strategy: Literal["summation"] | DiscreteName | Strategy = ...,
    ) -> DiscreteCompound[int]: ...
    @overload
    def __new__(
        cls,
        count: IntegerValued,
        severity: RealValued,
        *,
        strategy: Literal["summation"] | DiscreteName | Strategy = ...,
    ) -> Compound[float]: ...
    def __new__(
        cls, count: AnyDistribution, severity: AnyDistribution, *, strategy: str | Strategy = "auto"
    ) -> Any:
        """Build the discrete or the mixed subclass."""
        count = as_scalar_distribution("count", count)
        severity = as_scalar_distribution("severity", severity)
        if not is_integer_valued(count):
            raise TypeError(f"count must be a distribution on the integers, not {count!r}")
        if count.cdf(-1) > 0:
            raise DomainError(f"count must never be negative, but it is {count!r}")
        kind = DiscreteCompound if isinstance(severity, DiscreteSampler) else MixedCompound
        return cls._assemble_sum(kind, MixedCompound, strategy, count=count, severity=severity)

    @property
    def _parts(self) -> tuple[AnyDistribution, ...]:
        return self.count, self.severity

    @property
    def _summands(self) -> Sequence[Summand]:
        return [(self.count, self.severity)]


class MixedCompound(Compound[float], MixedAggregate):
    """What `Compound` builds from claims that have a density."""


class DiscreteCompound(Compound[Outcome], DiscreteAggregate[Outcome]):
    """What `Compound` builds from discrete claims."""
