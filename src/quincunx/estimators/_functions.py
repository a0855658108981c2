"""Calling a user's function on a chunk of draws, and checking what comes back."""

from __future__ import annotations

import reprlib
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeVar, cast

import numpy as np

from .._util._arguments import as_floats
from .._util._typing import FloatArray
from ._types import Chunk

_SUGGESTION = "If it takes one draw at a time, pass vectorized=False"

_Method = TypeVar("_Method")


class Outputs(NamedTuple):
    """A function's values at a chunk of draws, a row for each."""

    values: FloatArray
    are_events: bool = False
    # What tells the spread of a crude estimator, if the values do not.
    baseline: FloatArray | None = None


class Integrand(ABC):
    """A function of draws, as the estimators see it."""

    @abstractmethod
    def outputs(self, draws: Chunk) -> Outputs:
        """Evaluate at a chunk of draws."""

    def crude_spread(self, means: FloatArray, spreads: FloatArray) -> FloatArray:
        """Give the standard deviation of a crude observation, from the baseline's moments."""
        return spreads

    def __call__(self, draws: Chunk) -> FloatArray:
        return self.outputs(draws).values


@dataclass(frozen=True)
class Checked(Integrand):
    """A user's function, which must give finite numbers of the right shape."""

    name: str
    function: Callable[[object], object]
    vectorized: bool

    def outputs(self, draws: Chunk) -> Outputs:
        result = self._at_once(draws) if self.vectorized else self._one_by_one(draws)
        values = as_floats(f"the result of {self.name}", result)
        if values.ndim not in (1, 2) or len(values) != len(draws) or not values.size:
            raise ValueError(self._misshapen(draws, values))
        are_events = np.asarray(result).dtype == np.bool_
        if not (are_events or (finite := np.isfinite(values)).all()):
            row = np.argwhere(~finite)[0, 0]
            raise ValueError(f"{self.name} returned {shown(values[row])} at {shown(draws[row])}")
        return Outputs(values, are_events)

    def _at_once(self, draws: Chunk) -> object:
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
                    f"but not on the single draw {shown(draws[0])}. {_SUGGESTION}"
                ) from error
            raise

    def _accepts(self, argument: object) -> bool:
        try:
            self.function(argument)
        except Exception:
            return False
        return True

    def _one_by_one(self, draws: Chunk) -> object:
        results = [self.function(draw) for draw in draws]
        first = np.shape(cast(FloatArray, results[0]))
        for draw, result in zip(draws, results, strict=True):
            shape = () if isinstance(result, float) else np.shape(cast(FloatArray, result))
            if result is None or shape != first or len(shape) > 1:
                raise ValueError(
                    f"{self.name} must return a number, or a vector of one length, for every "
                    f"draw, but returned {reprlib.repr(result)} at {shown(draw)}"
                )
        return np.array(results)

    def _misshapen(self, draws: Chunk, values: FloatArray) -> str:
        n = len(draws)
        return (
            f"{self.name} must return shape ({n},) or ({n}, k) for draws of shape {draws.shape}, "
            f"but returned shape {values.shape}. The first draw was {shown(draws[0])}"
            + (f". {_SUGGESTION}" if self.vectorized else "")
        )


def as_integrand(name: str, function: object, vectorized: bool = True) -> Integrand:
    """Wrap a user's function in its checks."""
    if isinstance(function, Integrand):
        return function
    if not callable(function):
        raise TypeError(f"{name} must be callable, not {reprlib.repr(function)}")
    return Checked(name, function, bool(vectorized))


def shown(value: object) -> str:
    """Write a draw or an output on one line, with every digit that is needed to try it again."""
    text = np.array2string(np.asarray(value), separator=", ", floatmode="unique", threshold=256)
    return " ".join(text.split())


def checked_method(method: _Method) -> _Method:
    """Refuse a layout that is given by name, or as an estimator already built."""
    if not callable(method):
        raise TypeError(f"method must be a class such as Antithetic, not {reprlib.repr(method)}")
    return method
