"""Discrete quantiles that have a formula."""

from __future__ import annotations

from typing import Protocol, cast

from ._base import Law, Sampler
from ._deferring import DeferringSampler
from ._kernel import KernelSampler, KernelStrategy


class _Invertible(Protocol):
    _quantile_kernel: str

    def _closed_form_objection(self) -> str | None: ...


class ClosedForm(KernelStrategy):
    """``"closed-form"``: the quantile from its formula, with no table and no search.

    That is ``ceil(log(1 - u) / log(1 - p))`` for the geometric, ``ceil(u (high - low)) + low - 1``
    for the discrete uniform, and ``u > 1 - p`` for the Bernoulli. Parameters may be arrays. One
    uniform has ``2**52`` values, so each mass is right only to ``2**-52``: the geometric needs a
    `p` of at least 1e-12, and the discrete uniform needs bounds below ``2**50`` in size.

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.Geometric(0.5, strategy="closed-form").from_uniforms([[0.5], [0.75], [0.76]])
    array([1, 2, 3])
    """

    name = "closed-form"
    monotone = True
    uniforms = 1

    def objection(self, law: Law) -> str | None:
        """Say why this strategy cannot sample `law`, or return None if it can."""
        if not hasattr(law, "_quantile_kernel"):
            return "it samples only the geometric, the discrete uniform and the Bernoulli"
        return cast(_Invertible, law)._closed_form_objection()

    def prepare(self, law: Law) -> Sampler:
        """Do the set-up for `law`."""
        kernel = cast(_Invertible, law)._quantile_kernel
        return DeferringSampler(KernelSampler(kernel, (law._loc, 1.0, *law._shapes)), law)
