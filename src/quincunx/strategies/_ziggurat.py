"""The ziggurat."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import cast

from .._util._cases import ignore_fp_errors
from ._base import Law, Sampler
from ._kernel import KernelSampler
from ._layers import LayerSampler
from ._planned import Continuous
from ._trials import TrialStrategy

_LAYERS = 1024
# Where each law's tail starts, and the area of a layer under a density of peak 1.
_GEOMETRY = {
    "normal": (4.0388498461095045, 0.0012263246463530881),
    "exponential": (9.256164544265544, 0.000979678990662021),
}


def _whole_area(family: str) -> float:
    return math.sqrt(math.pi / 2) if family == "normal" else 1


def ziggurat_uniforms(family: str) -> float:
    """Give the mean number of uniforms that a draw takes, from the geometry of the layers."""
    start, area = _GEOMETRY[family]
    normal = family == "normal"
    edge, height = start, math.exp(-start * start / 2 if normal else -start)
    tail_area = area - start * height
    # The normal's tail takes two uniforms a trial, and accepts this share of its envelope.
    tail_uniforms = 2 / (tail_area * start / height) if normal else 1
    extra = tail_uniforms * tail_area / area
    for _ in range(1, _LAYERS):
        height += area / edge
        depth = max(-math.log(height), 0.0)
        inner = math.sqrt(2 * depth) if normal else depth
        extra += 1 - inner / edge
        edge = inner
    return (_LAYERS + extra) * area / _whole_area(family)


@dataclass(frozen=True)
class Ziggurat(TrialStrategy):
    """``"ziggurat"``: layers of equal area, for a density that decreases or is symmetric unimodal.

    Most draws take one uniform, one look-up and one multiplication. The normal and the exponential
    have 1,024 exact layers, in vector code. Any other law gets about 256 when first drawn from.

    References
    ----------
    G. Marsaglia and W. Tsang, "The ziggurat method for generating random variables" (2000).

    Examples
    --------
    >>> import quincunx as qx
    >>> round(qx.strategies.Ziggurat().mean_uniforms(qx.Normal()), 3)
    1.006
    >>> qx.StudentT(3, strategy="ziggurat").rvs(5, random_state=1).shape
    (5,)
    """

    name = "ziggurat"

    @ignore_fp_errors
    def _plan(self, law: Law) -> Sampler:
        return LayerSampler(cast(Continuous, law))

    def _outcome(self, law: Law) -> Sampler | str:
        if law._kernel in _GEOMETRY:
            return KernelSampler(str(law._kernel), (0.0, 1.0))
        return super()._outcome(law)

    def acceptance_rate(self, law: Law) -> float:
        """Give the share of trials that yield a draw, in theory."""
        if law._kernel in _GEOMETRY:
            return _whole_area(str(law._kernel)) / (_LAYERS * _GEOMETRY[str(law._kernel)][1])
        return super().acceptance_rate(law)

    def mean_uniforms(self, law: Law) -> float | None:
        """Give the mean number of uniforms that a draw takes in theory."""
        if law._kernel in _GEOMETRY:
            return ziggurat_uniforms(str(law._kernel))
        return super().mean_uniforms(law)
