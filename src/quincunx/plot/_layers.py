"""The exact ziggurat of a density, with as few layers as a picture can show."""

from __future__ import annotations

import math

import numpy as np
import scipy

from .._util._cases import ignore_fp_errors
from .._util._typing import FloatArray
from ..distributions.combinators._elements import AnyDistribution
from ..strategies._base import UnsuitableError, as_target
from ..strategies._ziggurat import LayerSampler

# Fractions of the probability that lie further from the mode.
_BEYOND = np.r_[np.linspace(1, 0.01, 8000, endpoint=False), np.geomspace(0.01, 1e-9, 8000)]


class Stack:
    """Layers of equal area. Layer `i` reaches ``widths[i]`` from the mode, up to ``ceilings[i]``.

    The lowest also holds the tail, and the highest ends at the density's peak.
    """

    @ignore_fp_errors
    def __init__(self, law: AnyDistribution, layers: int) -> None:
        if law._has_atoms_:
            raise ValueError(f"a ziggurat needs a continuous distribution, not {law!r}")
        self._dist = as_target(law)
        try:
            sampler = LayerSampler(self._dist)
        except UnsuitableError as error:
            raise ValueError(f"{law!r} has no ziggurat: {error}") from None
        self.mode, self.symmetric = sampler._mode, sampler._sides == 2
        self._distances = np.r_[0, sampler._distance(_BEYOND[1:])]
        self._heights = np.minimum.accumulate(self._dist.pdf(self.mode + self._distances))
        peak = self._heights[0]
        if not 0 < peak < math.inf:
            raise ValueError(
                f"no rectangle covers the density of {law!r}: it is {peak} at its mode"
            )

        def overshoot(log_base: float) -> float:
            return float(self._pile(peak * math.exp(log_base), layers)[-1] / peak - 1)

        self.ceilings = self._pile(
            peak * math.exp(scipy.optimize.brentq(overshoot, -700, 0)), layers
        )
        self.widths = self._width(np.r_[self.ceilings[0], self.ceilings[:-1]])

    def _width(self, height: FloatArray) -> FloatArray:
        return np.interp(-height, -self._heights, self._distances)

    def _pile(self, base: float, layers: int) -> FloatArray:
        """Return the layers' tops, given the height of the lowest. They stop at twice the peak."""
        ceilings = np.full(layers, base)
        edge = self._width(ceilings[:1])
        area = (base * edge + self._dist.sf(self.mode + edge))[0]
        for i in range(1, layers):
            ceilings[i] = min(
                ceilings[i - 1] + area / self._width(ceilings[i - 1]), 2 * self._heights[0]
            )
        return ceilings
