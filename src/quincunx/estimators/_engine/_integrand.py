"""The function to be averaged: calling it on a chunk of draws, and checking what it returns."""

from __future__ import annotations

import reprlib
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Never, Protocol, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike

from ..._util._arguments import as_function
from ..._util._callbacks import as_result, format_point
from ..._util._typing import FloatArray
from ._model import DrawArray

_SUGGESTION = "If it takes one draw at a time, pass vectorized=False"


class _FunctionOfAnyDraws(Protocol):
    def __call__(self, x: Never, /) -> ArrayLike: ...


# The first form types a lambda's argument. The second admits functions of integers or of one draw.
Function: TypeAlias = Callable[[FloatArray], ArrayLike] | _FunctionOfAnyDraws


class Outputs(NamedTuple):
    """A function's values at a chunk of draws, a row for each."""

    values: FloatArray
    are_indicators: bool = False
    # What the variance of the crude estimator is computed from, if not from the values.
    baseline: FloatArray | None = None


class Integrand(ABC):
    """A function of draws, as the estimators see it."""

    # Whether the outputs are bounded, and their relative error is what matters.
    is_probability = False

    @abstractmethod
    def outputs(self, draws: DrawArray) -> Outputs:
        """Evaluate at a chunk of draws."""

    def crude_std(self, means: FloatArray, stds: FloatArray) -> FloatArray:
        """Return the standard deviation of a crude observation, from the baseline's moments."""
        return stds

    def __call__(self, draws: DrawArray) -> FloatArray:
        return self.outputs(draws).values


@dataclass(frozen=True)
class UserFunction(Integrand):
    """A user's function, which must return finite numbers of the right shape."""

    name: str
    function: Callable[[object], object]
    vectorized: bool
    must_be_finite: bool = True

    def outputs(self, draws: DrawArray) -> Outputs:
        result = self._call_on_chunk(draws) if self.vectorized else self._call_on_each(draws)
        values, n = as_result(self.name, result), len(draws)
        if values.ndim not in (1, 2) or len(values) != n or not values.size:
            raise ValueError(
                f"{self.name} must return shape ({n},) or ({n}, k) for draws of shape "
                f"{draws.shape}, but returned shape {values.shape}. The first draw was "
                + format_point(draws[0])
                + (f". {_SUGGESTION}" if self.vectorized else "")
            )
        are_indicators = np.asarray(result).dtype == np.bool_
        if self.must_be_finite and not (are_indicators or (finite := np.isfinite(values)).all()):
            row = np.argwhere(~finite)[0, 0]
            raise ValueError(
                f"{self.name} returned {format_point(values[row])} at {format_point(draws[row])}"
            )
        return Outputs(values, are_indicators)

    def _call_on_chunk(self, draws: DrawArray) -> object:
        try:
            return self.function(draws)
        except (TypeError, ValueError, IndexError) as error:
            if not draws.flags.writeable and "read-only" in str(error):
                raise ValueError(
                    f"{self.name} writes to its draws, which are read-only because the function "
                    "and the controls share them: work on a copy"
                ) from error
            if self._accepts(draws[0]) and not self._accepts(draws[[0] * len(draws)]):
                raise TypeError(
                    f"{self.name} failed on a chunk of draws of shape {draws.shape} ({error}), "
                    f"but not on the single draw {format_point(draws[0])}. {_SUGGESTION}"
                ) from error
            raise

    def _accepts(self, argument: object) -> bool:
        try:
            self.function(argument)
        except Exception:
            return False
        return True

    def _call_on_each(self, draws: DrawArray) -> object:
        results = [self.function(draw) for draw in draws]
        first = np.shape(cast(FloatArray, results[0]))
        for draw, result in zip(draws, results, strict=True):
            shape = () if isinstance(result, float) else np.shape(cast(FloatArray, result))
            if result is None or shape != first or len(shape) > 1:
                raise ValueError(
                    f"{self.name} must return a scalar, or a vector of one length, for every "
                    f"draw, but returned {reprlib.repr(result)} at {format_point(draw)}"
                )
        return np.array(results)


def as_integrand(name: str, function: object, vectorized: bool = True) -> Integrand:
    """Wrap a user's function in its checks."""
    if isinstance(function, Integrand):
        return function
    checked = cast("Callable[[object], object]", as_function(name, function))
    return UserFunction(name, checked, bool(vectorized))
