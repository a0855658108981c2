"""The strategy interface: what a strategy sees of a law, and what it prepares for one."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, ClassVar, Protocol, Self

from numpy.typing import ArrayLike

from .._util._typing import Draws, FloatArray, Shape, Values
from ..generators import UniformGenerator


class Law(Protocol):
    """What a strategy sees of a distribution.

    The private members serve the built-in strategies. For a law's other methods, such as ``pdf``,
    narrow it with ``isinstance(law, qx.ContinuousSampler)``.

    Examples
    --------
    >>> import quincunx as qx
    >>> def midpoint(law: qx.strategies.Law) -> float:
    ...     return float(law.ppf([0.5])[0])
    >>> midpoint(qx.Uniform(2, 4))
    4.0
    """

    _shape: Shape
    _shapes: tuple[FloatArray, ...]
    _loc: Values
    _scale: Values

    def cdf(self, x: ArrayLike) -> FloatArray:
        """Evaluate the distribution function."""

    def sf(self, x: ArrayLike) -> FloatArray:
        """Evaluate the survival function."""

    def ppf(self, q: ArrayLike) -> FloatArray:
        """Evaluate the quantile function."""

    def isf(self, q: ArrayLike) -> FloatArray:
        """Evaluate the inverse of the survival function."""

    def support(self) -> tuple[float, float]:
        """Give the ends of the support."""

    @property
    def _kernel(self) -> str | None: ...
    def _quantile_draws(self, u: FloatArray) -> Draws: ...
    def _part(self, shape: Shape, which: Any) -> Self: ...


class Sampler(ABC):
    """An algorithm, prepared for one law. A subclass writes `sample`.

    Threads may call it at once, so it must not change as it runs. See `Strategy` for an example.
    """

    @abstractmethod
    def sample(self, generator: UniformGenerator, n: int) -> ArrayLike:
        """Return `n` draws, made from the uniforms of ``generator.rvs``.

        If the strategy states its `uniforms`, take them as ``generator.rvs((n, uniforms))``: a
        low-discrepancy sequence then gives each draw one point.
        """


class Strategy(ABC):
    """A choice of sampling algorithm. A subclass writes `prepare`.

    Attributes
    ----------
    name : str
        What messages call it.
    monotone : bool
        Whether a larger uniform always gives a draw at least as large.
    uniforms : int or None
        How many uniforms determine a draw, or None if that varies, as it does with rejection.
        Only a strategy with a number can be driven by a low-discrepancy sequence.

    Examples
    --------
    >>> import quincunx as qx
    >>> class UpperSampler(qx.strategies.Sampler):
    ...     def __init__(self, law):
    ...         self.law = law
    ...     def sample(self, generator, n):
    ...         return self.law.isf(generator.rvs(n))
    >>> class FromAbove(qx.strategies.Strategy):
    ...     name, uniforms = "from-above", 1
    ...     def prepare(self, law):
    ...         return UpperSampler(law)
    >>> qx.Uniform(strategy=FromAbove()).from_uniforms([[0.25]])
    array([0.75])
    """

    name: ClassVar[str] = "custom"
    monotone: ClassVar[bool] = False
    uniforms: ClassVar[int | None] = None
    _may_broadcast: ClassVar[bool] = False

    def objection(self, law: Law) -> str | None:
        """Say why this strategy cannot sample `law`, or return None if it can."""
        return None

    @abstractmethod
    def prepare(self, law: Law) -> Sampler:
        """Do the set-up for `law`.

        A law with array parameters is prepared piece by piece: each piece has flat parameters,
        one entry for each draw that will be asked of it.
        """

    def mean_uniforms(self, law: Law) -> float | None:
        """Give the mean number of uniforms that a draw takes in theory, or None if unknown.

        `quincunx.testing.check_sampler` compares it with a count, which tests the acceptance rate.
        """
        return self.uniforms
