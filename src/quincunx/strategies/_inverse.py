"""Sampling by inversion."""

from __future__ import annotations

from dataclasses import dataclass

from .._util._typing import Draws, FloatArray
from ..generators import UniformGenerator
from ._base import BuiltInSampler, BuiltInStrategy, Target
from ._chunked import ChunkedSampler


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

    def _set_up(self, dist: Target) -> BuiltInSampler:
        return _InversionSampler(self, dist, _QuantileSampler(dist), _QuantileSampler)


class _QuantileSampler(BuiltInSampler):
    def __init__(self, dist: Target) -> None:
        self._dist = dist

    def sample(self, generator: UniformGenerator, n: int) -> Draws:
        return self._dist._quantiles_of_uniforms_(generator._take_(n))


class _InversionSampler(ChunkedSampler):
    """Maps given uniforms all at once, so that a table can serve them if there are many."""

    _checks_uniforms = True

    def _map_uniforms(self, out: Draws, uniforms: FloatArray) -> None:
        self._dist._quantiles_into_(out, uniforms.reshape(out.shape), out.size)
