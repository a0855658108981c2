"""The base class of combinators, and the checks on the distributions that they combine."""

from __future__ import annotations

import copy
import math
import reprlib
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike

from ..._util._arguments import as_floats
from ..._util._arrays import read_only
from ..._util._cached import cached
from ..._util._cases import ignore_fp_errors
from ..._util._domains import EXTENDED_REAL, DomainError
from ..._util._labels import AxisLabels, merged_labels, split_labels, values_of
from ..._util._typing import FloatArray, Shape, Values
from ...strategies import Strategy
from ...strategies._base import BuiltInSampler
from .._declared_domains import clean_parameter
from .._discrete_sampler import DiscreteSampler
from .._distribution import Distribution
from .._evaluation import IN_FORMULA, Method
from .._result_types import Batch, Outcome
from ._elements import AnyDistribution, pick
from ._outcomes import is_integer_valued
from ._probability import log_tail

_Kind: TypeAlias = type[AnyDistribution]


def as_distribution(name: str, law: object) -> AnyDistribution:
    """Check a distribution of ours, a user's or scipy's. A user's may be mutable, so is copied."""
    if isinstance(law, Distribution):
        return law if law._is_built_in_ else copy.copy(law)
    hint = ""
    if isinstance(law, type):
        hint = ": give the class its parameters"
    elif hasattr(law, "support"):
        from ._from_scipy import from_scipy  # which builds on this module

        return as_distribution(name, from_scipy(cast(Any, law)))
    elif "multivariate" in type(law).__module__ + type(law).__name__:
        hint = ": it is a multivariate distribution"
    raise TypeError(
        f"{name} must be a ContinuousSampler or a DiscreteSampler, not {reprlib.repr(law)}{hint}"
    )


def as_scalar_distribution(name: str, law: object) -> AnyDistribution:
    """Do what `as_distribution` does, and refuse array parameters."""
    checked = as_distribution(name, law)
    if checked._shape_:
        raise ValueError(f"{name} must have scalar parameters, not ones of shape {checked._shape_}")
    return checked


def as_distributions(laws: object) -> tuple[AnyDistribution, ...]:
    """Check one or more distributions."""
    if not isinstance(laws, Iterable):
        raise TypeError(f"laws must be a sequence of distributions, not {reprlib.repr(laws)}")
    parts = tuple(as_distribution(f"laws[{i}]", law) for i, law in enumerate(values_of(laws)))
    if not parts:
        raise ValueError("laws must not be empty")
    return parts


def kind_for(
    laws: Sequence[AnyDistribution], continuous: _Kind, discrete: _Kind, mixed: _Kind
) -> _Kind:
    """Choose a combinator's subclass: the mixed one, unless its parts are all of one type."""
    if not any(law._has_atoms_ for law in laws):
        return continuous
    return discrete if all(isinstance(law, DiscreteSampler) for law in laws) else mixed


def _align_attributes(attributes: dict[str, Any], bounds: Iterable[str]) -> AxisLabels | None:
    """Check the bounds, and match them and the parts by label, in place. Return the labels."""
    labels = attributes["law"]._labels_ if "law" in attributes else None
    if "laws" in attributes:
        parts = []
        for i, part in enumerate(attributes["laws"]):
            parts.append(part := part._aligned_(f"laws[{i}]", "the laws before it", labels))
            labels = labels if part._labels_ is None else merged_labels(labels, part._labels_)
        attributes["laws"] = tuple(parts)
    for name in bounds:
        attributes[name], labels = clean_parameter(name, attributes[name], EXTENDED_REAL, labels)
    return labels


class Combinator(Distribution[Outcome, Batch]):
    """A distribution made from others, its parts.

    The public class of a combinator holds what all of its cases share. Its ``__new__`` builds a
    subclass that is a `ContinuousSampler`, a `DiscreteSampler`, or of mixed type, according to the
    parts. Its tails come from ``_log_probability(lower, upper)``, or from
    ``_exact_log_tail(x, upper)`` if it has that too.
    """

    # The bounds, which broadcast with the parameters of the parts.
    _broadcast: ClassVar[tuple[str, ...]] = ()
    # The least tail that is computed, and not extrapolated. Only a sum has one.
    _depth = 0.0

    def __init__(self, *args: object, **kwargs: object) -> None:
        """Do nothing: ``__new__`` has built the distribution."""

    # The subclasses supply these. Type checkers would take the public classes to be abstract.
    if TYPE_CHECKING:

        def _entropy_(self) -> Values: ...
        def _expectation_(
            self, function: Callable[[Any], Any], lower: float, upper: float, conditional: bool
        ) -> float: ...

    @classmethod
    def _assemble(
        cls, kind: type[AnyDistribution], strategy: str | Strategy, **attributes: object
    ) -> Any:
        if not issubclass(kind, cls):
            raise TypeError(f"{cls.__name__} cannot be built: a combinator takes no subclasses")
        law = object.__new__(kind)
        labels = _align_attributes(attributes, cls._broadcast)
        law._restore_(attributes)
        law._keep_labels_(labels)
        with np.errstate(all="ignore"):
            cast(Self, law)._check()
        law._bind_(strategy)
        return law

    def _check(self) -> None:
        """Raise an error if the parts and the parameters define no distribution."""

    @property
    def _parts(self) -> tuple[AnyDistribution, ...]:
        return cast(tuple[AnyDistribution, ...], vars(self).get("laws") or (vars(self)["law"],))

    @cached
    def _depth_of_parts(self) -> float:
        """The least tail that every sum among the parts has computed, or 0 if there is no sum."""
        nested = [part for part in self._parts if isinstance(part, Combinator)]
        return max((max(part._depth, part._depth_of_parts) for part in nested), default=0.0)

    @cached
    def _deeper(self) -> Self:
        """The same distribution computed into far deeper tails, which can take much longer."""
        return self._deepened()

    def _deepened(self) -> Self:
        """Return a copy in which every sum reaches far tails."""

        def deepened(value: Any) -> Any:
            if isinstance(value, tuple):
                return tuple(map(deepened, value))
            return value._deeper if isinstance(value, Combinator) else value

        return self._with_(**{name: deepened(part) for name, part in self._attributes_().items()})

    def _evaluate_method_(self, method: Method, name: str, value: ArrayLike) -> FloatArray:
        result = super()._evaluate_method_(method, name, value)
        if not self._depth_of_parts or IN_FORMULA.get():
            return result
        given, least = as_floats(name, split_labels(name, value)[0]), 1e3 * self._depth_of_parts
        if method >= Method.PPF:
            is_far = (given > 0) & (given < least)
        else:
            first, last = self.support()
            is_log = method in (Method.LOGPDF, Method.LOGCDF, Method.LOGSF)
            is_far = (
                (result < (math.log(least) if is_log else least)) & (first < given) & (given < last)
            )
            # Between the atoms, a probability of 0 is exact.
            if self._has_atoms_ and method < Method.CDF:
                is_far &= result > (-math.inf if is_log else 0)
        if not is_far.any():
            return result
        deeper = super(Combinator, self._deeper)._evaluate_method_(method, name, value)
        return np.where(is_far, deeper, result)[()]

    def _is_integer_valued(self) -> bool:
        return all(map(is_integer_valued, self._parts))

    def _set_parameters_(self, values: tuple[Any, ...]) -> None:
        state = self.__dict__
        for value in state.values():
            if isinstance(value, np.ndarray):
                read_only(value)
        state["_dtype_"] = np.int64 if self._is_integer_valued() else np.float64
        shapes = {name: np.shape(state[name]) for name in self._broadcast}
        for i, part in enumerate(self._parts):
            shapes["law" if "law" in state else f"laws[{i}]"] = part._shape_
        try:
            state["_shape_"] = np.broadcast_shapes(*set(shapes.values()))
        except ValueError:
            listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
            raise DomainError(f"the parameters' shapes do not broadcast: {listed}") from None

    def _attributes_(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._parameter_names_}

    def _part_(self, shape: Shape, which: Any) -> Self:
        if not self._shape_:
            return self
        attributes = self._attributes_()
        parts = tuple(part._part_(shape, which) for part in self._parts)
        attributes |= {"law": parts[0]} if "law" in attributes else {"laws": parts}
        attributes |= {name: pick(attributes[name], shape, which) for name in self._broadcast}
        part = object.__new__(type(self))
        part._restore_(attributes)
        return part

    def __reduce__(self) -> tuple[Any, ...]:
        return object.__new__, (type(self),), self.__getstate__()

    def __repr__(self) -> str:
        return (
            super()
            .__repr__()
            .removeprefix("Continuous")
            .removeprefix("Discrete")
            .removeprefix("Mixed")
        )

    def _single_draw_sampler(self) -> BuiltInSampler:
        """Return a sampler that is quick for one draw under "auto", with scalar parameters."""
        return super()._sampler_for_size_(1)

    @cached
    def _single_draws(self) -> BuiltInSampler:
        return self._single_draw_sampler()

    def _sampler_for_size_(self, count: int) -> BuiltInSampler:
        if count == 1 and not self._shape_ and self.strategy == "auto":
            return self._single_draws
        return super()._sampler_for_size_(count)

    def _takes_scalar_(self, z: FloatArray) -> bool:
        return False

    def _by_formula(self, method: Method, x: Values) -> FloatArray:
        """Evaluate a public method as a formula may, with no table and no warning."""
        return cast(FloatArray, self._evaluate_by_formula_(method, np.asarray(x, np.float64)))

    def _find_support(self) -> tuple[Values, Values]:
        raise NotImplementedError

    @cached
    @ignore_fp_errors
    def _ends(self) -> tuple[Values, Values]:
        return self._find_support()

    def _support(self) -> tuple[Values, Values]:
        return self._ends

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return log_tail(self, x, upper=False)

    def _logsf(self, x: FloatArray) -> FloatArray:
        return log_tail(self, x, upper=True)

    def _cdf(self, x: FloatArray) -> FloatArray:
        return np.exp(self._logcdf(x))

    def _sf(self, x: FloatArray) -> FloatArray:
        return np.exp(self._logsf(x))

    def _central_moment_(self, order: int) -> Values:
        return self._each_element_(lambda law: law._scalar_central_moment(order))

    def _scalar_central_moment(self, order: int) -> float:
        # The mean is rounded, which would show in a narrow distribution far from zero.
        centre = self.median()
        offset = self.expect(lambda x: x - centre)
        return self.expect(lambda x: np.power((x - centre) - offset, float(order)))
