"""Sampling by inversion."""

from __future__ import annotations

from dataclasses import dataclass

from .._util._typing import Draws
from ..generators import UniformGenerator
from ._base import BuiltInSampler, BuiltInStrategy, Target


@dataclass(frozen=True)
class Inverse(BuiltInStrategy):
    """``"inverse"``: the inverse transform method, to full precision, for any distribution.

    Examples
    --------
    >>> import quincunx as qx
    >>> dist = qx.Exponential(strategy=qx.strategies.Inverse())
    >>> dist.rvs(1, random_state=qx.generators.Scripted([0.5]))
    array([0.69314718])
    """

    name = "inverse"
    monotone = True
    uniforms = 1
    _may_broadcast = False

    def _set_up(self, dist: Target) -> BuiltInSampler:
        return _QuantileSampler(dist)


class _QuantileSampler(BuiltInSampler):
    def __init__(self, dist: Target) -> None:
        self._dist = dist

    def sample(self, generator: UniformGenerator, n: int) -> Draws:
        return self._dist._quantile_draws(generator._take(n))
