"""The function to be averaged: calling it on a chunk of draws, and checking what it returns."""

from __future__ import annotations

import reprlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, Never, Protocol, TypeAlias, cast

import numpy as np

from ..._util._arguments import as_function
from ..._util._cached import cached
from ..._util._callbacks import as_result, format_point
from ..._util._labels import (
    Labelled,
    Labels,
    Names,
    is_frame,
    is_keyed,
    matching_order,
    split_labels,
)
from ..._util._typing import FloatArray
from ._model import DrawArray, describe_draw

_SUGGESTION = "If it takes one draw at a time, pass vectorized=False"


class _FunctionOfAnyDraws(Protocol):
    def __call__(self, x: Never, /) -> Labelled: ...


# The first form types a lambda's argument. The second admits functions of integers or of one draw.
Function: TypeAlias = Callable[[FloatArray], Labelled] | _FunctionOfAnyDraws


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

    @property
    def labels(self) -> Labels | None:
        """The labels of the outputs, which are known once the function has been called."""
        # Our wrappers hold the user's function under this name.
        return getattr(getattr(self, "function", None), "labels", None)

    def __call__(self, draws: DrawArray) -> FloatArray:
        return self.outputs(draws).values


@dataclass(frozen=True)
class UserFunction(Integrand):
    """A user's function, which must return finite numbers of the right shape.

    Labelled outputs keep the order of the first result. `names` are those of a draw's coordinates.
    """

    name: str
    function: Callable[[object], object]
    vectorized: bool
    names: Names | None = None
    must_be_finite: bool = True

    @property
    def labels(self) -> Labels | None:
        return self._first.get("labels")

    @cached
    def _first(self) -> dict[str, Labels]:
        return {}

    def outputs(self, draws: DrawArray) -> Outputs:
        result = self._call_on_chunk(draws) if self.vectorized else self._call_on_each(draws)
        labels: Labels | None = self.names if result is draws else None
        if type(result) is np.ndarray and result.dtype == np.float64 and result.flags.c_contiguous:
            # The usual result needs no conversion, which would cost as much as a short function.
            values, are_indicators = result, False
        else:
            numbers = result
            if _has_columns(result):
                numbers, _, labels = split_labels(f"the result of {self.name}", result)
            values = as_result(self.name, numbers)
            columns = result.values() if isinstance(result, Mapping) else [result]
            are_indicators = all(np.asarray(column).dtype == np.bool_ for column in columns)
        n = len(draws)
        if values.ndim not in (1, 2) or len(values) != n or not values.size:
            raise ValueError(
                f"{self.name} must return shape ({n},) or ({n}, k) for draws of shape "
                f"{draws.shape}, but returned shape {values.shape}. The first draw was "
                + describe_draw(draws[0], self.names)
                + (f". {_SUGGESTION}" if self.vectorized else "")
            )
        if labels is not None:
            first = self._first.setdefault("labels", tuple(labels))
            order = matching_order(f"the result of {self.name}", labels, "its first result", first)
            values = values if order is None else values[:, order]
        if self.must_be_finite and not (are_indicators or (finite := np.isfinite(values)).all()):
            row = np.argwhere(~finite)[0, 0]
            raise ValueError(
                f"{self.name} returned {format_point(values[row])} at "
                + describe_draw(draws[row], self.names)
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
        if all(map(is_keyed, results)):
            return results
        first = np.shape(cast(FloatArray, results[0]))
        for draw, result in zip(draws, results, strict=True):
            shape = () if isinstance(result, float) else np.shape(cast(FloatArray, result))
            if result is None or shape != first or len(shape) > 1:
                raise ValueError(
                    f"{self.name} must return a scalar, or a vector of one length, for every "
                    f"draw, but returned {reprlib.repr(result)} at {format_point(draw)}"
                )
        return np.array(results)


def _has_columns(result: object) -> bool:
    """Tell whether this is a frame, a dict of columns, or a dict or Series for each draw."""
    if isinstance(result, list):
        return bool(result) and is_keyed(result[0])
    return isinstance(result, Mapping) or is_frame(result)


def as_integrand(
    name: str, function: object, vectorized: bool = True, names: Names | None = None
) -> Integrand:
    """Wrap a user's function in its checks."""
    if isinstance(function, Integrand):
        return function
    checked = cast("Callable[[object], object]", as_function(name, function))
    return UserFunction(name, checked, bool(vectorized), names)
