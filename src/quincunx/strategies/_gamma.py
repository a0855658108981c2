"""Strategies for the gamma, and the beta as a ratio of gammas."""

from __future__ import annotations

import math

import numpy as np

from .._util._cases import ignore_fp_errors
from ..special._saddle_point import stirling_error
from ._base import Law, Target
from ._kernel import KernelStrategy, NamedKernel
from ._ziggurat import ziggurat_uniforms

# A draw's time grows with the shape, and Ctrl-C waits for a chunk of draws.
_MOST_EXPONENTIALS = 1000


def _gamma_uniforms(a: float) -> float:
    """Count a normal and a uniform per trial, and one more uniform below shape 1."""
    if a < 1:
        return _gamma_uniforms(a + 1) + 1
    # The log of gamma(a) exp(d) / (sqrt(2 pi) d**(a - 1/2)), with d = a - 1/3.
    log_acceptance = stirling_error(np.float64(a)) - 1 / 3 - (a - 0.5) * math.log1p(-1 / (3 * a))
    return (ziggurat_uniforms("normal") + 1) / math.exp(log_acceptance)


class MarsagliaTsang(KernelStrategy):
    """``"marsaglia-tsang"``: the gamma as the cube of a shifted normal, with rejection.

    Below shape 1, a draw of shape ``a + 1`` is multiplied by ``u ** (1 / a)``.

    References
    ----------
    G. Marsaglia and W. Tsang, "A simple method for generating gamma variables" (2000).

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.Gamma(2.5, strategy=qx.strategies.MarsagliaTsang()).rvs(3, random_state=1).shape
    (3,)
    """

    name = "marsaglia-tsang"
    _families = ("gamma",)

    def mean_uniforms(self, law: Law) -> float:
        """Return the expected number of uniforms per draw."""
        return sum(_gamma_uniforms(float(shape)) for shape in law._shapes_)


class AhrensDieter(NamedKernel):
    """``"ahrens-dieter"``: the gamma of any shape `a`, by rejection from uniforms alone.

    Up to shape 1 this is algorithm GS. With ``b = 1 + a / e`` and ``p = b u1``, the candidate is
    ``p ** (1 / a)`` if ``p <= 1`` and otherwise ``-log((b - p) / a)``; `u2` decides on it. A draw
    takes at most 1.39 trials on average.

    Above shape 1 it is algorithm GC, with the candidate ``a - 1 + sqrt(2 a - 1) tan(pi u1)``. A
    negative one is dropped before `u2` is taken. The expected number of trials decreases
    with the shape, from ``pi`` to ``sqrt(pi)``.

    References
    ----------
    J. Ahrens and U. Dieter, "Computer methods for sampling from gamma, beta, Poisson and binomial
    distributions" (1974).
    D. Knuth, "The art of computer programming", volume 2, section 3.4.1.

    Examples
    --------
    >>> import quincunx as qx
    >>> uniforms = qx.generators.Scripted([0.25, 0.5])
    >>> qx.Gamma(5, strategy="ahrens-dieter").rvs(1, random_state=uniforms)
    array([7.])
    """

    name = "ahrens-dieter"
    _families = ("gamma",)

    @ignore_fp_errors
    def mean_uniforms(self, law: Law) -> float:
        """Return the expected number of uniforms per draw."""
        a = float(law._shapes_[0])
        if a <= 1:
            return 2 * (1 + a / math.e) / math.gamma(a + 1)
        mode, width = a - 1, math.sqrt(2 * a - 1)
        peak = math.exp(-stirling_error(np.float64(mode))) / math.sqrt(2 * math.pi * mode)
        return math.pi * width * peak * (1.5 + math.atan(mode / width) / math.pi)


class SumOfExponentials(NamedKernel):
    """``"sum-of-exponentials"``: the gamma of integer shape `a`, as ``-log(u1 u2 ... ua)``.

    The product's exponent is kept apart, so it never underflows. The shape may be up to 1,000.

    Examples
    --------
    >>> import quincunx as qx
    >>> uniforms = qx.generators.Scripted([1e-200, 1e-200])
    >>> qx.Gamma(2, strategy="sum-of-exponentials").rvs(1, random_state=uniforms)
    array([921.0340372])
    """

    name = "sum-of-exponentials"
    _families = ("gamma",)

    def _shape_objection(self, dist: Target) -> str | None:
        (a,) = dist._shapes_
        if np.any((a != np.floor(a)) | (a > _MOST_EXPONENTIALS)):
            return f"it needs an integer shape of at most {_MOST_EXPONENTIALS:,}"
        return None

    def mean_uniforms(self, law: Law) -> float:
        """Return the number of uniforms per draw, which is the shape."""
        return float(law._shapes_[0])


class GammaRatio(KernelStrategy):
    """``"gamma-ratio"``: the beta as ``x / (x + y)`` for two Marsaglia-Tsang gammas.

    Shapes below 1 are combined as logarithms, so even the tiniest give finite draws.

    Examples
    --------
    >>> import quincunx as qx
    >>> draws = qx.Beta(1e-40, 1e-40, strategy="gamma-ratio").rvs(100, random_state=1)
    >>> sorted(set(draws.tolist()))
    [0.0, 1.0]
    """

    name = "gamma-ratio"
    _families = ("beta",)

    def mean_uniforms(self, law: Law) -> float:
        """Return the expected number of uniforms per draw."""
        return MarsagliaTsang().mean_uniforms(law)
