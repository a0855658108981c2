"""Strategies for the normal, other than the ziggurat."""

from __future__ import annotations

import math

import numpy as np

from .._util._typing import Draws, FloatArray
from ..generators import Default, Scripted, UniformGenerator
from ..generators._sources import Stream
from ._base import BuiltInSampler, Law, Target
from ._kernel import KernelSampler, KernelStrategy, NamedKernel


class BoxMuller(KernelStrategy):
    """``"box-muller"``: the Box-Muller transform, which makes two normals from two uniforms.

    With ``r = sqrt(-2 log u1)``, the draws are ``r cos(2 pi u2)`` and then ``r sin(2 pi u2)``.
    An odd number of draws drops the last sine, and ``from_uniforms`` gives the cosine alone.

    References
    ----------
    G. Box and M. Muller, "A note on the generation of random normal deviates" (1958).

    Examples
    --------
    >>> import quincunx as qx
    >>> uniforms = qx.generators.Scripted([0.5, 0.125])
    >>> qx.Normal(strategy="box-muller").rvs(2, random_state=uniforms)
    array([0.83255461, 0.83255461])
    """

    name = "box-muller"
    uniforms = 2
    _families = ("normal",)

    def _set_up(self, dist: Target) -> BuiltInSampler:
        return _PairSampler("box-muller", (dist._loc_, dist._scale_))

    def mean_uniforms(self, law: Law) -> float:
        """Return the number of uniforms per draw: two uniforms make two draws."""
        return 1.0


class _PairSampler(KernelSampler):
    def _claim(self, stream: Stream, count: int) -> Stream:
        return super()._claim(stream, count + count % 2)

    def _map_uniforms(self, out: Draws, uniforms: FloatArray) -> None:
        standard = KernelSampler(self._kernel, (0.0, 1.0))
        cosines = standard.sample(Scripted(uniforms), uniforms.size)[::2]
        loc, scale = self._operands
        np.add(loc, scale * cosines.reshape(out.shape), out=out)


class Polar(KernelStrategy):
    """``"polar"``: Marsaglia's polar method, which makes two normals from a point in the disc.

    The point ``x, y = 2 u1 - 1, 2 u2 - 1`` is drawn until ``s = x**2 + y**2`` lies strictly between
    0 and 1, which takes ``4 / pi`` trials on average. The draws are then `x` and `y` times
    ``sqrt(-2 log(s) / s)``. An odd number of draws drops the last.

    References
    ----------
    G. Marsaglia and T. Bray, "A convenient method for generating normal variables" (1964).

    Examples
    --------
    >>> import quincunx as qx
    >>> uniforms = qx.generators.Scripted([0.9, 0.9, 0.75, 0.25])
    >>> qx.Normal(strategy="polar").rvs(2, random_state=uniforms)
    array([ 0.83255461, -0.83255461])
    """

    name = "polar"
    _draws_in_pairs = True
    _families = ("normal",)

    def _set_up(self, dist: Target) -> BuiltInSampler:
        return _PolarSampler("polar", (dist._loc_, dist._scale_))

    def mean_uniforms(self, law: Law) -> float:
        """Return the expected number of uniforms per draw: an accepted pair makes two draws."""
        return 4 / math.pi


class _PolarSampler(KernelSampler):
    def _fill_array(self, out: Draws, stream: Stream, workers: int) -> None:
        if isinstance(stream, UniformGenerator) and type(stream) is not Default:
            KernelSampler("in-order polar", self._operands)._fill_array(out, stream, workers)
        else:
            super()._fill_array(out, stream, workers)


class BeasleySpringerMoro(NamedKernel):
    """``"bsm"``: inversion by the Beasley-Springer-Moro approximation to the normal quantile.

    Its error is at most 3.01e-9 within 7 standard deviations, and grows beyond them.

    References
    ----------
    J. Beasley and S. Springer, "The percentage points of the normal distribution" (1977).
    B. Moro, "The full Monte" (1995).

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.Normal(strategy="bsm").from_uniforms([[0.975]]).round(6)
    array([1.959964])
    """

    name = "bsm"
    monotone = True
    uniforms = 1
    _families = ("normal",)


class BeasleySpringerMoroNewton(NamedKernel):
    """``"bsm-newton"``: the quantile of ``"bsm"``, refined by one step of Newton's method.

    The step is taken in the lower tail and then mirrored, since a cdf near 1 has too few digits.
    The error is at most 3e-15 within 7 standard deviations, and 1e-14 out to 8.2, which is as
    far as a 52-bit uniform reaches.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(round(qx.Normal(strategy="bsm-newton").from_uniforms([[0.975]])[0], 13))
    1.9599639845401
    """

    name = "bsm-newton"
    monotone = True
    uniforms = 1
    _families = ("normal",)
