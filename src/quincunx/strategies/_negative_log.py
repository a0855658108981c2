"""The textbook sampler of the exponential distribution."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._util._cases import ignore_fp_errors
from .._util._typing import Draws
from ..generators import UniformGenerator
from ._base import BuiltInSampler, BuiltInStrategy, Target


@dataclass(frozen=True)
class NegativeLog(BuiltInStrategy):
    """``"negative-log"``: the exponential as ``-log(u) / rate``, where inversion has ``1 - u``.

    A larger uniform gives a smaller draw.

    Examples
    --------
    >>> import quincunx as qx
    >>> dist = qx.Exponential.from_rate(2, strategy="negative-log")
    >>> print(f"{dist.rvs(random_state=qx.generators.Scripted([0.3])):.4f}")
    0.6020
    """

    name = "negative-log"
    uniforms = 1
    _may_broadcast = False

    def _objection(self, dist: Target) -> str | None:
        return None if dist._kernel_ == "exponential" else "it samples only the exponential"

    def _set_up(self, dist: Target) -> BuiltInSampler:
        return _NegativeLogSampler(dist)


class _NegativeLogSampler(BuiltInSampler):
    def __init__(self, dist: Target) -> None:
        self._loc, self._scale = dist._loc_, dist._scale_

    @ignore_fp_errors
    def sample(self, generator: UniformGenerator, n: int) -> Draws:
        return self._loc - self._scale * np.log(generator.rvs(n))
