"""What strategies share that draw from other laws and put the results together."""

from __future__ import annotations

from typing import Any, Protocol, Self, cast

import numpy as np

from .._util._typing import Draws, Shape
from ..generators._sources import Stream
from ._base import Law, Strategy
from ._filling import Filler
from ._normal import Polar


class Part(Protocol):
    """What such a strategy uses of the laws that it draws from."""

    _shape: Shape
    _dtype: type[np.generic]

    def _chosen(self) -> Strategy | None: ...
    def _strategy_for(self, count: int) -> Strategy: ...
    def _filler(self, strategy: Strategy) -> Filler: ...
    def _part(self, shape: Shape, which: Any) -> Self: ...


def draw(part: Part, strategy: Strategy, stream: Stream, n: int) -> Draws:
    """Make `n` draws from a law whose parameters are scalars, or flat and of that length."""
    out = cast(Draws, np.empty(n, part._dtype))
    part._filler(strategy).fill(out, stream, workers=1)
    return out


def uniforms_alone(part: Part, strategy: Strategy) -> float | None:
    """Give the mean number of uniforms that a draw takes when it is made by itself."""
    mean = strategy.uniforms or strategy.mean_uniforms(cast(Law, part))
    return 2 * mean if mean and isinstance(strategy, Polar) else mean
