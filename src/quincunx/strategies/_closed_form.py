"""Inversion for the discrete distributions whose quantile function has a closed form."""

from __future__ import annotations

from ._base import BuiltInSampler, Target
from ._kernel import DeferringSampler, KernelSampler, KernelStrategy


class ClosedForm(KernelStrategy):
    """``"closed-form"``: the quantile from its formula, with no table and no search.

    That is ``ceil(log(1 - u) / log(1 - p))`` for the geometric, ``ceil(u (high - low)) + low - 1``
    for the discrete uniform, and ``u > 1 - p`` for the Bernoulli. Parameters may be arrays. One
    uniform has ``2**52`` values, so each probability is accurate only to ``2**-52``: the geometric
    needs ``p >= 1e-12``, and the discrete uniform needs bounds below ``2**50`` in absolute value.

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.Geometric(0.5, strategy="closed-form").from_uniforms([[0.5], [0.75], [0.76]])
    array([1, 2, 3])
    """

    name = "closed-form"
    monotone = True
    uniforms = 1

    def _objection(self, dist: Target) -> str | None:
        if not hasattr(dist, "_quantile_kernel"):
            return "it samples only the geometric, the discrete uniform and the Bernoulli"
        return dist._closed_form_objection()

    def _set_up(self, dist: Target) -> BuiltInSampler:
        kernel = dist._quantile_kernel
        return DeferringSampler(KernelSampler(kernel, (dist._loc_, 1.0, *dist._shapes_)), dist)
