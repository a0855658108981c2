"""The minimum of independent random variables."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal, overload

from ..._util._typing import Scalar
from ...strategies import Strategy
from .._continuous_sampler import ContinuousSampler, ShapedName
from .._distribution import Distribution
from .._result_types import Batch, Outcome
from ._discrete import IntegerValued, RealValued
from ._elements import AnyDistribution, DiscreteName
from ._extreme import ContinuousExtreme, DiscreteExtreme, Extreme, MixedExtreme
from ._mixed import MixedCombinator, MixedName


class Minimum(Extreme[Outcome, Batch]):
    """The least of `n` independent draws from each of `laws`.

    It is a `ContinuousSampler` or a `DiscreteSampler` if all of `laws` are, and otherwise has both
    atoms and a density. No method takes longer for a larger `n`.

    Parameters
    ----------
    laws : Distribution, or a sequence of them
        One distribution or several. Their array parameters broadcast together.
    n : int, default 1
        The number of copies of each.
    strategy : str or Strategy, default "auto"
        ``"auto"`` uses inversion, in which the strategies of `laws` play no part. ``"each-part"``
        draws `n` times from each of `laws` in turn, and so does take longer for a larger `n`.

    Examples
    --------
    >>> import quincunx as qx
    >>> dist = qx.Minimum([qx.Exponential.from_rate(1), qx.Exponential.from_rate(3)])
    >>> print(round(dist.mean(), 9))
    0.25
    """

    _is_maximum = False

    @overload
    def __new__(  # type: ignore[overload-overlap]
        cls,
        laws: ContinuousSampler[Batch] | Sequence[ContinuousSampler[Batch]],
        n: Scalar = ...,
        *,
        strategy: Literal["each-part"] | ShapedName | Strategy = ...,
    ) -> ContinuousMinimum[Batch]: ...
    @overload
    def __new__(  # type: ignore[overload-overlap]
        cls,
        laws: IntegerValued[Batch] | Sequence[IntegerValued[Batch]],
        n: Scalar = ...,
        *,
        strategy: Literal["each-part"] | DiscreteName | Strategy = ...,
    ) -> DiscreteMinimum[int, Batch]: ...
    @overload
    def __new__(  # type: ignore[overload-overlap]
        cls,
        laws: IntegerValued[Batch]
        | RealValued[Batch]
        | Sequence[IntegerValued[Batch] | RealValued[Batch]],
        n: Scalar = ...,
        *,
        strategy: Literal["each-part"] | DiscreteName | Strategy = ...,
    ) -> DiscreteMinimum[float, Batch]: ...
    @overload
    def __new__(
        cls,
        laws: MixedCombinator[Batch] | Sequence[Distribution[float, Batch]],
        n: Scalar = ...,
        *,
        strategy: Literal["each-part"] | MixedName | Strategy = ...,
    ) -> MixedMinimum[Batch]: ...
    def __new__(
        cls,
        laws: AnyDistribution | Sequence[AnyDistribution],
        n: Scalar = 1,
        *,
        strategy: str | Strategy = "auto",
    ) -> Any:
        """Build the continuous, the discrete or the mixed subclass."""
        return cls._of((ContinuousMinimum, DiscreteMinimum, MixedMinimum), laws, n, strategy)


class ContinuousMinimum(Minimum[float, Batch], ContinuousExtreme[Batch]):
    """What `Minimum` builds from continuous distributions."""


class DiscreteMinimum(Minimum[Outcome, Batch], DiscreteExtreme[Outcome, Batch]):
    """What `Minimum` builds from discrete distributions."""


class MixedMinimum(Minimum[float, Batch], MixedExtreme[Batch]):
    """What `Minimum` builds from atoms and densities together."""
