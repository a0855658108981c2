"""Gamma draws by their logs, which stay finite at the tiniest shapes."""

from __future__ import annotations

import numpy as np

from .._util._typing import FloatArray, Shape, Values
from ..distributions.continuous._exponential import Exponential
from ..distributions.continuous._gamma import Gamma
from ..generators import UniformGenerator

EXPONENTIAL = Exponential()
# With a smaller shape, a gamma may underflow.
LEAST_PLAIN_SHAPE = 0.1


class LogGamma:
    """The log of a standard gamma, drawn as ``Gamma(a + 1) * U**(1 / a)`` if a shape is under 1."""

    def __init__(self, a: Values) -> None:
        self._power = 1 / a if np.min(a) < 1 else None
        self._law = Gamma(a if self._power is None else a + 1)

    def draw(self, shape: Shape, generator: UniformGenerator) -> FloatArray:
        """Draw an array, into which the shapes broadcast."""
        logs, boosts = np.empty(shape), np.empty(shape)
        self._law._fill(logs, generator)
        np.log(logs, out=logs)
        if self._power is not None:
            EXPONENTIAL._fill(boosts, generator)
            logs -= np.multiply(boosts, self._power, out=boosts)
        return logs
