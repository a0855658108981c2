"""Strategies for the gamma and the beta."""

import math

import numpy as np

from ..special._saddle_point import stirling_error
from ._base import Law
from ._kernel import KernelStrategy
from ._ziggurat import ziggurat_uniforms


def _gamma_uniforms(a: float) -> float:
    """Count a normal and a uniform for each trial, and one more uniform below shape 1."""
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
        """Give the mean number of uniforms that a draw takes in theory."""
        return sum(_gamma_uniforms(float(shape)) for shape in law._shapes)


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
        """Give the mean number of uniforms that a draw takes in theory."""
        return MarsagliaTsang().mean_uniforms(law)
