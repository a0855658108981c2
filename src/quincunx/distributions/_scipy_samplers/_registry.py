"""The table of direct samplers, and the decorators that fill it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._util._typing import Values
from ...strategies._variates import SampleFunction

# Beyond these, a shape's reciprocal or the sum of two shapes would overflow.
LEAST_SHAPE, GREATEST_SHAPE = 1e-300, 1e300


@dataclass(frozen=True)
class FamilySampler:
    """How to draw from one family, in standard units."""

    sample: SampleFunction
    # A function of uniforms and shapes, if there is one that holds at more shapes than scipy's.
    quantile: Callable[..., Any] | None = None
    # The position of a shape that may be infinite.
    unbounded_shape: int | None = None

    def accepts(self, shapes: Iterable[Values]) -> bool:
        """Tell whether shapes that scipy considers valid are in the range of this sampler."""
        for position, shape in enumerate(shapes):
            size = np.abs(shape)
            greatest = math.inf if position == self.unbounded_shape else GREATEST_SHAPE
            if not ((size <= greatest) & ((size >= LEAST_SHAPE) | (size == 0))).all():
                return False
        return True


SAMPLERS: dict[str, FamilySampler] = {}


def sampler(sample: SampleFunction) -> SampleFunction:
    """Register ``sample(draw, *shapes)`` for the family that it is named after."""
    SAMPLERS[sample.__name__] = FamilySampler(sample)
    return sample


def by_inversion(quantile: Callable[..., Any]) -> Callable[..., Any]:
    """Register ``quantile(u, *shapes)`` for the family that it is named after."""
    SAMPLERS[quantile.__name__] = FamilySampler(
        lambda draw, *shapes: quantile(draw.kernel("uniform"), *shapes), quantile
    )
    return quantile


def having(**fields: Any) -> Callable[[SampleFunction], SampleFunction]:
    """Set further fields of a sampler that has just been registered."""

    def update(function: SampleFunction) -> SampleFunction:
        SAMPLERS[function.__name__] = replace(SAMPLERS[function.__name__], **fields)
        return function

    return update
