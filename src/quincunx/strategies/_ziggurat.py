"""The ziggurat."""

import math

from ._base import Law
from ._kernel import KernelStrategy

_LAYERS = 1024
# Where each law's tail starts, and the area of a layer under a density of peak 1.
_GEOMETRY = {
    "normal": (4.0388498461095045, 0.0012263246463530881),
    "exponential": (9.256164544265544, 0.000979678990662021),
}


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
    whole_area = math.sqrt(math.pi / 2) if normal else 1
    return (_LAYERS + extra) * area / whole_area


class Ziggurat(KernelStrategy):
    """``"ziggurat"``: 1,024 layers of equal area, for the normal and the exponential.

    Over 99% of draws take one uniform, one look-up and one multiplication.

    References
    ----------
    G. Marsaglia and W. Tsang, "The ziggurat method for generating random variables" (2000).

    Examples
    --------
    >>> import quincunx as qx
    >>> round(qx.strategies.Ziggurat().mean_uniforms(qx.Normal()), 3)
    1.006
    """

    name = "ziggurat"
    _families = ("normal", "exponential")

    def mean_uniforms(self, law: Law) -> float:
        """Give the mean number of uniforms that a draw takes in theory."""
        return ziggurat_uniforms(str(law._kernel))
