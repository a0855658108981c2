"""What an estimator asks of a model and of a function."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Never, Protocol, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._util._typing import FloatArray

if TYPE_CHECKING:
    import typing_extensions

    Value = typing_extensions.TypeVar("Value", bound=float | FloatArray, default=float)
    # For the base class, which as an annotation should take every estimator.
    AnyValue = typing_extensions.TypeVar("AnyValue", bound=float | FloatArray, default=Any)
else:
    Value = TypeVar("Value")
    AnyValue = TypeVar("AnyValue")

# Draws along the first axis, of whatever kind the model makes.
Chunk: TypeAlias = NDArray[np.generic]


class _Drawable(Protocol):
    def rvs(self, size: int, /, *, random_state: np.random.Generator) -> object: ...


class _Mappable(Protocol):
    def from_uniforms(self, u: FloatArray, /) -> object: ...


class _WithDensity(Protocol):
    def logpdf(self, x: Never, /) -> object: ...


class _WithMass(Protocol):
    def logpmf(self, x: Never, /) -> object: ...


class _OfAnyDraws(Protocol):
    def __call__(self, x: Never, /) -> ArrayLike: ...


Model: TypeAlias = _Drawable | _Mappable | _WithDensity | _WithMass
# The first form types a lambda's argument. The second admits functions of integers or of one draw.
Function: TypeAlias = Callable[[FloatArray], ArrayLike] | _OfAnyDraws
