"""The table of direct samplers, and the decorators that fill it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._kernels import BLOCK
from ..._util._cases import ignore_fp_errors
from ..._util._typing import FloatArray, Values
from ...strategies import InversionTable
from ...strategies._base import BuiltInSampler, UnsuitableError
from ...strategies._kernel import KernelSampler
from ...strategies._variates import DirectSampler, SampleFunction
from .._continuous_sampler import ContinuousSampler

# Beyond these, a shape's reciprocal or the sum of two shapes would overflow.
LEAST_SHAPE, GREATEST_SHAPE = 1e-300, 1e300
# From this many draws, a table of one of these quantile functions amortises its set-up cost.
_TABLE_DRAWS = 1 << 16


@dataclass(frozen=True)
class FamilySampler:
    """How to draw from one family, in standard units."""

    sample: SampleFunction
    # A function of uniforms and shapes, if there is one that holds at more shapes than scipy's.
    quantile: Callable[..., Any] | None = None
    # Whether a table of `quantile` is quicker than `sample` for many draws.
    is_tabulated: bool = False
    # The position of a shape that may be infinite.
    unbounded_shape: int | None = None
    # A quick test of plain numbers, where scipy's would cost more than the draws. What fails it
    # is passed to scipy's.
    is_valid: Callable[..., bool] | None = None

    def accepts(self, shapes: Iterable[Values]) -> bool:
        """Tell whether shapes that scipy considers valid are in the range of this sampler."""
        for position, shape in enumerate(shapes):
            if np.size(shape) and LEAST_SHAPE <= np.min(shape) <= np.max(shape) <= GREATEST_SHAPE:
                continue
            size = np.abs(shape)
            greatest = math.inf if position == self.unbounded_shape else GREATEST_SHAPE
            if not ((size <= greatest) & ((size >= LEAST_SHAPE) | (size == 0))).all():
                return False
        return True

    def prepare(self, operands: tuple[Values, ...], is_integer: bool, count: int) -> BuiltInSampler:
        """Return the quickest sampler of `count` draws, given ``(loc, scale, *shapes)``."""
        loc, scale, *shapes = operands
        if self.is_tabulated and count >= _TABLE_DRAWS and np.ndarray not in map(type, shapes):
            with suppress(UnsuitableError):
                kernel, tables = inversion_table(_Inverted(self.quantile, shapes))
                return KernelSampler(kernel, (loc, scale), tables)
        return DirectSampler(self.sample, operands, is_integer)

    @ignore_fp_errors
    def invert(self, u: FloatArray, shapes: Sequence[Values], exactly: bool) -> Any:
        """Apply `quantile` to uniforms: by a table if there are many, unless `exactly`."""
        assert self.quantile
        if exactly or u.size < BLOCK or np.ndarray in map(type, shapes):
            return self.quantile(u, *shapes)
        return _Inverted(self.quantile, shapes).from_uniforms(u.reshape(-1, 1)).reshape(u.shape)


class _Inverted(ContinuousSampler):
    """A distribution known by a quantile function that is cheap, and so is a table of it."""

    def __init__(self, quantile: Any, shapes: Sequence[Values]) -> None:
        self._function, self._arguments = quantile, shapes

    def _support(self) -> tuple[float, float]:
        # A polynomial may overshoot, but no draw should pass those of the extreme uniforms.
        first, last = self._ppf(np.array([2.0**-53, 1 - 2.0**-53]))
        return first, last

    @ignore_fp_errors
    def _ppf(self, q: FloatArray) -> FloatArray:
        return np.asarray(self._function(q, *self._arguments))


def inversion_table(dist: ContinuousSampler) -> tuple[str, Any]:
    """Return the kernel and the tables that invert a distribution by piecewise polynomials."""
    sampler: Any = dist._prepared_sampler_(InversionTable())
    return sampler._kernel, sampler._tables


SAMPLERS: dict[str, FamilySampler] = {}


def sampler(sample: SampleFunction) -> SampleFunction:
    """Register ``sample(draw, *shapes)`` for the family that it is named after."""
    SAMPLERS[sample.__name__] = FamilySampler(sample)
    return sample


def by_inversion(quantile: Callable[..., Any]) -> Callable[..., Any]:
    """Register ``quantile(u, *shapes)`` for the family that it is named after."""
    SAMPLERS[quantile.__name__] = FamilySampler(
        lambda draw, *shapes: quantile(draw.kernel("uniform"), *shapes), quantile, True
    )
    return quantile


def having(**fields: Any) -> Callable[[SampleFunction], SampleFunction]:
    """Set further fields of a sampler that has just been registered."""

    def update(function: SampleFunction) -> SampleFunction:
        SAMPLERS[function.__name__] = replace(SAMPLERS[function.__name__], **fields)
        return function

    return update


def is_count(n: float) -> bool:
    """Tell whether a number is a positive integer."""
    return n >= 1 and not n % 1
