"""Logs of gamma variates, which stay finite however small the shape is."""

from __future__ import annotations

import numpy as np

from .._util._typing import FloatArray, Shape, Values
from ..distributions.continuous._exponential import Exponential
from ..distributions.continuous._gamma import Gamma
from ..generators import UniformGenerator

EXPONENTIAL = Exponential()
# With a smaller shape, a gamma may underflow.
MIN_SHAPE_WITHOUT_LOGS = 0.1


class LogGamma:
    """The log of a standard gamma variate.

    A shape below 1 uses the identity ``Gamma(a) = Gamma(a + 1) * U**(1 / a)`` of Stuart (1962).
    """

    def __init__(self, a: Values) -> None:
        self._power = 1 / a if np.min(a) < 1 else None
        self._gamma = Gamma(a if self._power is None else a + 1)

    def draw(self, shape: Shape, generator: UniformGenerator) -> FloatArray:
        """Draw an array of this shape, into which the shape parameters broadcast."""
        logs, exponentials = np.empty(shape), np.empty(shape)
        self._gamma._fill_(logs, generator)
        np.log(logs, out=logs)
        if self._power is not None:
            EXPONENTIAL._fill_(exponentials, generator)
            logs -= np.multiply(exponentials, self._power, out=exponentials)
        return logs
