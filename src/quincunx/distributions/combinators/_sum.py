"""The sum of independent random variables."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, Literal, overload

from ..._util._arguments import as_count
from ..._util._cached import cached
from ..._util._typing import Scalar
from ...strategies import Strategy
from .._continuous_sampler import ContinuousSampler, InvertingName
from .._discrete_sampler import DiscreteSampler
from .._result_types import Outcome
from ._aggregate import Aggregate, ContinuousAggregate, DiscreteAggregate, MixedAggregate
from ._combinator import as_distributions, as_scalar_distribution
from ._discrete import IntegerValued
from ._elements import AnyDistribution, DiscreteName
from ._moments_of_sums import Summand


class Sum(Aggregate[Outcome]):
    """The sum of `n` independent draws from each of `laws`.

    It is a `ContinuousSampler` if any of `laws` is, and a `DiscreteSampler` if all are. Otherwise
    it has both atoms and a density. Draws and moments are exact. The cdf, the quantiles and the
    expected shortfall are computed as for `Compound`, to the same accuracy.

    Parameters
    ----------
    laws : Distribution, or a sequence or dict of them
        One distribution or several, with scalar parameters.
    n : int, default 1
        The number of copies of each.
    strategy : str or Strategy, default "auto"
        ``"auto"`` runs ``"summation"``, which draws every term. ``"inverse"`` inverts the
        computed cdf, in a time that does not depend on the number of terms.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(round(qx.Sum([qx.Uniform(), qx.Uniform()]).cdf(0.5), 6))
    0.125
    >>> print(round(qx.Sum(qx.DiscreteUniform(1, 7), n=2).pmf(7), 6))
    0.166667
    """

    _parameter_names_ = ("laws", "n", "strategy")

    laws: tuple[AnyDistribution, ...]
    n: int

    @overload
    def __new__(
        cls,
        laws: ContinuousSampler | Sequence[ContinuousSampler],
        n: Scalar = ...,
        *,
        strategy: Literal["summation"] | InvertingName | Strategy = ...,
    ) -> ContinuousSum: ...
    @overload
    def __new__(
        cls,
        laws: IntegerValued | Sequence[IntegerValued],
        n: Scalar = ...,
        *,
        strategy: Literal["summation"] | DiscreteName | Strategy = ...,
    ) -> DiscreteSum[int]: ...
    @overload
    def __new__(
        cls,
        laws: AnyDistribution | Sequence[AnyDistribution] | Mapping[Any, AnyDistribution],
        n: Scalar = ...,
        *,
        strategy: Literal["summation"] | InvertingName | DiscreteName | Strategy = ...,
    ) -> Sum[float]: ...
    def __new__(
        cls,
        laws: AnyDistribution | Sequence[AnyDistribution] | Mapping[Any, AnyDistribution],
        n: Scalar = 1,
        *,
        strategy: str | Strategy = "auto",
    ) -> Any:
        """Build the continuous, the discrete or the mixed subclass."""
        parts = as_distributions([laws] if hasattr(laws, "support") else laws)
        parts = tuple(as_scalar_distribution(f"laws[{i}]", law) for i, law in enumerate(parts))
        copies = as_count("n", n, least=1, most=10**12)
        kind: type[AnyDistribution] = MixedSum
        if not all(law._has_atoms_ for law in parts):
            kind = ContinuousSum
        elif all(isinstance(law, DiscreteSampler) for law in parts):
            kind = DiscreteSum
        return cls._assemble_sum(kind, MixedSum, strategy, laws=parts, n=copies)

    @cached
    def _summands(self) -> Sequence[Summand]:
        return [(self.n * copies, law) for law, copies in Counter(self.laws).items()]


class ContinuousSum(Sum[float], ContinuousAggregate):
    """What `Sum` builds if any term is continuous."""


class MixedSum(Sum[float], MixedAggregate):
    """What `Sum` builds if the total has both atoms and a density."""


class DiscreteSum(Sum[Outcome], DiscreteAggregate[Outcome]):
    """What `Sum` builds from discrete terms."""
