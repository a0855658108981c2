"""The strategy interface: what a strategy sees of a distribution, and the sampler it prepares."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike

from .._util._typing import Draws, FloatArray, Shape, Values
from ..generators import Scripted, UniformGenerator
from ..generators._sources import Stream, as_generator


class Law(Protocol):
    """The type of the distribution that a strategy is given, for annotations.

    The private members serve the built-in strategies. For a distribution's other methods, such as
    ``pdf``, narrow the type with ``isinstance(law, qx.ContinuousSampler)``.

    Examples
    --------
    >>> import quincunx as qx
    >>> def midpoint(dist: qx.strategies.Law) -> float:
    ...     return float(dist.ppf([0.5])[0])
    >>> midpoint(qx.Uniform(2, 4))
    4.0
    """

    _shape_: Shape
    _shapes_: tuple[FloatArray, ...]
    _loc_: Values
    _scale_: Values

    def cdf(self, x: ArrayLike) -> FloatArray:
        """Evaluate the cumulative distribution function."""

    def sf(self, x: ArrayLike) -> FloatArray:
        """Evaluate the survival function."""

    def ppf(self, q: ArrayLike) -> FloatArray:
        """Evaluate the quantile function."""

    def isf(self, q: ArrayLike) -> FloatArray:
        """Evaluate the inverse of the survival function."""

    def support(self) -> tuple[Any, Any]:
        """Return the ends of the support: floats, or arrays if the parameters are arrays."""

    @property
    def _kernel_(self) -> str | None: ...
    def _quantile_draws_(self, u: FloatArray) -> Draws: ...
    def _part_(self, shape: Shape, which: Any) -> Law: ...


class MassTable(NamedTuple):
    """Weights proportional to a pmf. Without `outcomes`, these are `first`, ``first + 1``, ..."""

    weights: FloatArray
    first: int = 0
    outcomes: Draws | None = None


class CumulativeTable(NamedTuple):
    """The cdf just below the first outcome, and then at each outcome.

    Without `outcomes`, these are `first`, ``first + 1``, ... and the tails may be left out.
    """

    cdf: FloatArray
    first: int = 0
    outcomes: Draws | None = None


class Components(NamedTuple):
    """The distribution of ``(x - loc) / scale`` as a mixture. A sign of -1 negates a component."""

    weights: Sequence[float] | FloatArray
    parts: Sequence[Any]
    signs: Sequence[int] | None = None


class Target(Law, Protocol):
    """Everything that the built-in strategies use of the distribution that they sample.

    A strategy checks that a distribution is of the right kind before it uses that kind's members.
    """

    # Every distribution
    _has_atoms_: bool
    _dtype_: type[np.float64 | np.int64]
    _standard_: Self
    dimension: int

    def support(self) -> tuple[float, float]: ...
    def _part_(self, shape: Shape, which: Any) -> Self: ...
    def rvs(self, size: int, random_state: UniformGenerator) -> Draws: ...
    def from_uniforms(self, u: ArrayLike) -> Draws: ...
    def _quantiles_into_(self, out: Draws, u: FloatArray, count: int) -> None: ...
    def _quantiles_of_uniforms_(self, u: FloatArray, count: int = 0) -> Draws: ...
    def _support(self) -> tuple[Values, Values]: ...
    def _landmarks(self) -> Sequence[float]: ...
    def _log_weight_(self, x: ArrayLike) -> FloatArray: ...
    def _chosen_(self) -> Strategy | None: ...
    def _objection_to_(self, strategy: Strategy) -> str | None: ...
    def _prepared_sampler_(self, strategy: Strategy) -> BuiltInSampler: ...
    def _sampler_for_size_(self, count: int) -> BuiltInSampler: ...

    # Continuous distributions
    _has_exact_upper_tail_: bool

    def pdf(self, x: ArrayLike) -> FloatArray: ...
    def _exact_quantiles_(self, q: FloatArray, upper: bool) -> FloatArray: ...

    # Discrete distributions
    def _table_objection_(self) -> str | None: ...
    def _mass_table_(self) -> MassTable: ...
    def _cumulative_objection_(self, longest: int) -> str | None: ...
    def _cumulative_table_(self) -> CumulativeTable: ...

    # Particular families
    _quantile_kernel: str

    def _closed_form_objection(self) -> str | None: ...
    def _components(self) -> Components: ...
    def _boosted(self, strategy: Strategy) -> Self: ...


def as_target(law: object) -> Target:
    """View a distribution through the interface of the built-in strategies."""
    return law  # type: ignore[return-value]


class Sampler(ABC):
    """A sampling algorithm, set up for one distribution. A subclass defines `sample`.

    Several threads may call it at once, so it must not change its own state. See `Strategy` for
    an example.
    """

    @abstractmethod
    def sample(self, generator: UniformGenerator, n: int) -> ArrayLike:
        """Return `n` draws, made from the uniforms of ``generator.rvs``.

        If the strategy states its `uniforms`, take them as ``generator.rvs((n, uniforms))``: a
        low-discrepancy sequence then gives each draw one point.
        """

    # A distribution draws through these three methods.

    def _fill_array(self, out: Draws, stream: Stream, workers: int) -> None:
        """Fill a contiguous array into which the parameters broadcast."""
        out.reshape(-1)[:] = self.sample(as_generator(stream), out.size)

    def _draw_scalar(self, stream: Stream) -> float:
        """Make a single draw from a distribution with scalar parameters."""
        return np.asarray(self.sample(as_generator(stream), 1)).item()  # type: ignore[no-any-return]

    def _map_uniforms(self, out: Draws, uniforms: FloatArray) -> None:
        """Fill an array from given uniforms, those of each draw being consecutive."""
        self._fill_array(out, Scripted(uniforms), workers=1)


class BuiltInSampler(Sampler):
    """The base of this package's samplers."""

    # Whether `_fill_array` handles array parameters, chunks and workers. If not, the distribution
    # wraps the sampler in a `ChunkedSampler`, as it does a user's.
    _runs_in_chunks: ClassVar[bool] = False
    # Whether `_map_uniforms` itself deals with values at or beyond 0 and 1, which saves a pass.
    _checks_uniforms: ClassVar[bool] = False

    @abstractmethod
    def sample(self, generator: UniformGenerator, n: int) -> Draws:
        """Return `n` draws."""

    def _relocated(self, dist: Target) -> BuiltInSampler:
        """Return a sampler for `dist`, given that this one samples its standard form."""
        return _LocationScaleSampler(self, dist._loc_, dist._scale_)

    def _for_slab_of(self, count: int) -> BuiltInSampler:
        """Return the sampler for one slab of a job of `count` draws that is filled slab by slab."""
        return self

    def __setstate__(self, state: dict[str, Any]) -> None:
        renamed_since_0_1 = {"_law": "_dist", "_chances": "_probabilities"}
        vars(self).update({renamed_since_0_1.get(key, key): state[key] for key in state})


class _LocationScaleSampler(BuiltInSampler):
    def __init__(self, standard: BuiltInSampler, loc: Values, scale: Values) -> None:
        self._standard, self._loc, self._scale = standard, loc, scale

    def sample(self, generator: UniformGenerator, n: int) -> Draws:
        return self._loc + self._scale * self._standard.sample(generator, n)


class Strategy(ABC):
    """A choice of sampling algorithm. A subclass defines `prepare`.

    Attributes
    ----------
    name : str
        The name used in error messages.
    monotone : bool
        Whether a larger uniform always gives a draw at least as large.
    uniforms : int or None
        How many uniforms determine a draw, or None if that varies, as it does with rejection.
        Only a strategy with a fixed number can be driven by a low-discrepancy sequence.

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
    # Whether `prepare` takes array parameters of any shape, and not only flat chunks of them.
    _may_broadcast: ClassVar[bool] = False
    # True if there is no quick test of suitability: the set-up finds out, and raises an error.
    _set_up_decides: ClassVar[bool] = False

    def objection(self, law: Law) -> str | None:
        """Return the reason why this strategy cannot sample `law`, or None if it can."""
        return None

    @abstractmethod
    def prepare(self, law: Law) -> Sampler:
        """Do the set-up for `law`, and return the sampler.

        A distribution keeps the sampler, so the set-up is done once. One with array parameters is
        prepared chunk by chunk instead: each chunk has flat parameters, with one entry per draw.
        The built-in strategies raise a ValueError if they cannot sample `law`.
        """

    def mean_uniforms(self, law: Law) -> float | None:
        """Return the expected number of uniforms per draw, or None if it is unknown.

        `quincunx.testing.check_sampler` compares it with a count, which tests the acceptance rate.
        """
        return self.uniforms


class UnsuitableError(ValueError):
    """A strategy cannot sample a distribution. Users know it only as a ValueError."""

    def __init__(self, reason: str, context: str = "") -> None:
        super().__init__(context + reason)
        self.reason = reason


class BuiltInStrategy(Strategy):
    """The base of this package's strategies, which keep no state and store nothing.

    A subclass defines `_set_up`, and `_objection` if a quick test tells what it can sample.
    """

    _may_broadcast = True
    _draws_in_pairs: ClassVar[bool] = False

    def _objection(self, dist: Target) -> str | None:
        return None

    @abstractmethod
    def _set_up(self, dist: Target) -> BuiltInSampler: ...

    def _uses_standard_form(self, dist: Target) -> bool:
        """Tell whether one set-up, at location 0 and scale 1, serves every location and scale."""
        return False

    def objection(self, law: Law) -> str | None:
        """Return the reason why this strategy cannot sample `law`, or None if it can."""
        if not self._set_up_decides:
            return self._objection(as_target(law))
        try:
            BuiltInStrategy.prepare(self, law)
        except UnsuitableError as error:
            return error.reason
        return None

    def prepare(self, law: Law) -> Sampler:
        """Do the set-up for `law`, or raise a ValueError if this strategy cannot sample it."""
        dist = as_target(law)
        try:
            if not self._set_up_decides and (reason := self.objection(law)):
                raise UnsuitableError(reason)
            if self._uses_standard_form(dist) and dist._standard_ is not dist:
                return self._set_up(dist._standard_)._relocated(dist)
            return self._set_up(dist)
        except UnsuitableError as error:
            context = f"strategy {self.name!r} does not fit {law!r}: "
            raise UnsuitableError(error.reason, context) from None


def objection_needs_set_up(strategy: Strategy) -> bool:
    """Tell whether `objection` would do the whole set-up, only to discard it."""
    return strategy._set_up_decides and type(strategy).objection is BuiltInStrategy.objection


def uniforms_per_single_draw(strategy: Strategy, dist: Law) -> float | None:
    """Return the expected number of uniforms when draws are made one at a time."""
    mean = strategy.uniforms or strategy.mean_uniforms(dist)
    in_pairs = isinstance(strategy, BuiltInStrategy) and strategy._draws_in_pairs
    return 2 * mean if mean and in_pairs else mean
