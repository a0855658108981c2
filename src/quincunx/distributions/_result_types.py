"""How a type checker tells a distribution with scalar parameters from one with arrays.

A family is generic in `Batch`, which a checker infers from the constructor's arguments: `int`, the
type of their length, if any of them is an array, and otherwise `object`. A bare ``Normal`` means
``Normal[object]``, and since `Batch` is covariant, that annotation accepts both kinds.

`ResultTypes` maps `Batch` to the types of the results, once. A method reads them from there by
annotating ``self`` with a protocol. Overloading each method on ``self`` would be longer, and mypy
would return `Any` whenever an argument of the constructor was `Any`, as ``data.mean()`` is.
"""

from __future__ import annotations

from collections.abc import Callable
from types import GenericAlias
from typing import (
    TYPE_CHECKING,
    Any,
    Concatenate,
    Generic,
    Never,
    ParamSpec,
    Protocol,
    TypeAlias,
    TypeVar,
    overload,
)

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._util._typing import FloatArray, IntArray, Values

# The types of a result such as the mean, of one draw, of a float32 draw, and of an array's items
Real = TypeVar("Real", bound=Values, covariant=True)
Draw = TypeVar("Draw", covariant=True)
Rounded = TypeVar("Rounded", covariant=True)
Element = TypeVar("Element", bound=np.generic, covariant=True)

_Integer = TypeVar("_Integer", covariant=True)
_AtMost = TypeVar("_AtMost", contravariant=True)
_Arguments = ParamSpec("_Arguments")


class HasResults(Protocol[Real]):
    """Gives the type of a result that has one value for each element of the parameters."""

    def _result_type_(self) -> Real: ...


class HasDraws(Protocol[Draw, Element, Rounded]):
    """Gives the types of what `rvs` returns."""

    def _draw_type_(self) -> Draw: ...
    def _element_type_(self) -> Element: ...
    def _rounded_type_(self) -> Rounded: ...


class _HasBatch(Protocol[_AtMost]):
    def _batch_type_(self) -> Callable[[_AtMost], None]: ...


# Matches a distribution unless its parameters are known to be arrays. The protocol is generic
# because pyright would otherwise remember one mismatch for every instance of the family.
HasScalarParameters: TypeAlias = _HasBatch[object]


class _HasParameters(Protocol[Real, _Integer]):
    def _parameter_types_(self) -> tuple[Real, _Integer]: ...


if TYPE_CHECKING:
    import typing_extensions

    Outcome = typing_extensions.TypeVar("Outcome", covariant=True, default=int)
    Batch = typing_extensions.TypeVar("Batch", covariant=True, default=object)
    ArrayParameters: TypeAlias = int

    class _Sized(Protocol[Batch]):
        def __len__(self) -> Batch: ...

    class _Sequence(_Sized[Batch], Protocol[Batch]):
        def __getitem__(self, index: int, /) -> ArrayLike: ...
        @property
        def index(self) -> object: ...

    class _Array(Protocol[Batch]):
        def __array__(self) -> _Sized[Batch]: ...

    class _Buffer(Protocol[Batch]):
        def __buffer__(self, flags: int, /) -> _Sized[Batch]: ...

    class _Number(Protocol[_AtMost]):
        """Bounds `Batch` by `object`: mypy leaves out the default in ``map(Poisson, rates)``."""

        def __eq__(self, other: _AtMost, /) -> bool: ...  # type: ignore[override]
        def __hash__(self) -> int: ...
        @property
        def imag(self) -> object: ...

    ScalarLike: TypeAlias = np.generic | _Number[Batch]
    # It accepts what ArrayLike does. The order matters: of equal matches, pyright takes the last.
    ParameterLike: TypeAlias = _Sequence[Batch] | _Array[Batch] | _Buffer[Batch] | ScalarLike[Batch]

    class RealParameter:
        """A parameter that is read back, as in ``Gamma(2.5).a``."""

        def __get__(self, instance: _HasParameters[Real, _Integer], owner: object) -> Real: ...

    class IntegerParameter:
        """A parameter that is read back, as in ``Binomial(10, 0.5).n``."""

        def __get__(self, instance: _HasParameters[Real, _Integer], owner: object) -> _Integer: ...

else:
    Outcome, Batch = TypeVar("Outcome"), TypeVar("Batch")
    RealParameter, IntegerParameter = Values, int | IntArray

    class ArrayParameters:
        """The type argument that says that a distribution's parameters, and results, are arrays.

        Examples
        --------
        >>> import quincunx as qx
        >>> def largest(dist: qx.Normal[qx.ArrayParameters]) -> float:
        ...     return float(dist.mean().max())
        >>> largest(qx.Normal([0, 1]))
        1.0
        """

    class ParameterLike:
        """The type of a scalar or array argument, from which a type checker infers `Batch`.

        To `typing.get_type_hints` and to run-time checkers it is NumPy's ``ArrayLike``.

        Examples
        --------
        >>> import quincunx as qx
        >>> def noise(scale: qx.ParameterLike[qx.Batch]) -> qx.Normal[qx.Batch]:
        ...     return qx.Normal(0, scale)
        >>> noise([1, 2]).std()
        array([1., 2.])
        """

        def __class_getitem__(cls, batch):
            return ArrayLike

    ScalarLike = ParameterLike


class ResultTypes(Generic[Outcome, Batch]):
    """Tables for type checkers, in which the first overload that matches ``self`` is the entry.

    Only `Any` matches `Never`, so those rows say that parameters of unknown type count as scalars.
    """

    if TYPE_CHECKING:

        def _batch_type_(self) -> Callable[[Batch], None]: ...

        @overload
        def _result_type_(self: ResultTypes[Any, Never]) -> float: ...  # type: ignore[overload-overlap]
        @overload
        def _result_type_(self: ResultTypes[Any, int]) -> FloatArray: ...  # type: ignore[overload-overlap]
        @overload
        def _result_type_(self) -> float: ...
        def _result_type_(self) -> object: ...

        @overload
        def _rounded_type_(self: HasScalarParameters) -> np.float32: ...
        @overload
        def _rounded_type_(self) -> NDArray[np.float32]: ...
        def _rounded_type_(self) -> object: ...

        @overload
        def _draw_type_(self: ResultTypes[Any, Never]) -> Outcome: ...
        @overload
        def _draw_type_(self: ResultTypes[Never, int]) -> NDArray[Any]: ...
        @overload
        def _draw_type_(self: ResultTypes[int, int]) -> IntArray: ...
        @overload
        def _draw_type_(self: ResultTypes[float, int]) -> FloatArray: ...
        @overload
        def _draw_type_(self) -> Outcome: ...
        def _draw_type_(self) -> object: ...

        @overload
        def _element_type_(self: ResultTypes[Never]) -> Any: ...
        @overload
        def _element_type_(self: ResultTypes[int]) -> np.int64: ...  # type: ignore[overload-overlap]
        @overload
        def _element_type_(self) -> np.float64: ...
        def _element_type_(self) -> object: ...

        # The last row is for a family's own formulas, which must work for either kind.
        @overload
        def _parameter_types_(self: HasScalarParameters) -> tuple[float, int]: ...
        @overload
        def _parameter_types_(self: ResultTypes[Any, int]) -> tuple[FloatArray, IntArray]: ...
        @overload
        def _parameter_types_(self) -> tuple[Values, int | IntArray]: ...
        def _parameter_types_(self) -> object: ...

    else:
        # Type variables have no defaults before Python 3.13, so Generic would refuse too few.
        __class_getitem__ = classmethod(GenericAlias)


def per_element(
    method: Callable[Concatenate[Any, _Arguments], Values],
) -> Callable[Concatenate[HasResults[Real], _Arguments], Real]:
    """Type a method's result as a float for scalar parameters, and as an array for arrays.

    The method must annotate ``self``, or mypy leaves `Real` unsolved.
    """
    return method  # type: ignore[return-value]


def pair_per_element(
    method: Callable[[Any], tuple[Values, Values]],
) -> Callable[[HasResults[Real]], tuple[Real, Real]]:
    """Do as `per_element` does, for a method that returns two results."""
    return method  # type: ignore[return-value]
