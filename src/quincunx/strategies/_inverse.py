"""Sampling by inversion."""

from __future__ import annotations

from dataclasses import dataclass

from .._util._typing import Draws
from ..generators import UniformGenerator
from ._base import Law, Sampler, Strategy


@dataclass(frozen=True)
class Inverse(Strategy):
    """``"inverse"``: the quantile function of one uniform, to full precision, for any law.

    Examples
    --------
    >>> import quincunx as qx
    >>> law = qx.Exponential(strategy=qx.strategies.Inverse())
    >>> law.rvs(1, random_state=qx.generators.Scripted([0.5]))
    array([0.69314718])
    """

    name = "inverse"
    monotone = True
    uniforms = 1

    def prepare(self, law: Law) -> Sampler:
        """Do the set-up for `law`."""
        return _QuantileSampler(law)


class _QuantileSampler(Sampler):
    def __init__(self, law: Law) -> None:
        self._law = law

    def sample(self, generator: UniformGenerator, n: int) -> Draws:
        return self._law._quantile_draws(generator._take(n))
