"""Inversion by sequential search: adding up probabilities, one outcome after another."""

from __future__ import annotations

import numpy as np

from .._util._typing import FloatArray, Values
from ._base import Law, Target
from ._kernel import DeferringSampler, KernelSampler, KernelStrategy
from ._table_search import TableSearch

_COUNTS = ("poisson", "binomial")
# The greatest mean number of steps per draw. Beyond it, even a short chunk would delay Ctrl-C.
_LONGEST_WALK = 1e4


def _count_mean(dist: Law) -> FloatArray:
    """Return the mean of a Poisson or a binomial, without its `loc`."""
    return dist._shapes_[0] if dist._kernel_ == "poisson" else dist._shapes_[0] * dist._shapes_[1]


def count_variance(dist: Law) -> FloatArray:
    """Return the variance of a Poisson or a binomial."""
    return _count_mean(dist) * (1 if dist._kernel_ == "poisson" else 1 - dist._shapes_[1])


def _count_mode(dist: Law) -> FloatArray:
    """Return the mode of a Poisson or a binomial, rounded exactly as the kernels round it."""
    if dist._kernel_ == "poisson":
        return np.floor(dist._shapes_[0])
    n, p = dist._shapes_
    mode: FloatArray = np.minimum(np.floor((n + 1) * p), n)
    return mode


def _exact_search(kernel: str, dist: Target, *more: Values) -> KernelSampler:
    search = KernelSampler(kernel, (dist._loc_, 1.0, *dist._shapes_, *more))
    return DeferringSampler(search, dist).in_short_chunks()


class SequentialSearch(TableSearch):
    """``"sequential"``: inversion, by adding probabilities from zero until they reach the uniform.

    A draw takes ``mean + 1`` steps. The Poisson and the binomial get each probability from the one
    before, and so need no table: parameters may be arrays, with a mean up to 10,000, even where
    ``exp(-mu)`` underflows. Any other distribution needs a table of at most 65,536 outcomes.

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.Poisson([4, 1000], strategy="sequential").from_uniforms([[0.5, 0.5]])
    array([[   4, 1000]])
    """

    name = "sequential"
    _search = "sequential"
    _longest_table = 1 << 16

    def _objection(self, dist: Target) -> str | None:
        if dist._kernel_ not in _COUNTS:
            return super()._objection(dist)
        if np.any(_count_mean(dist) > _LONGEST_WALK):
            return f"it needs a mean of at most {_LONGEST_WALK:,.0f}"
        return None

    def _set_up(self, dist: Target) -> KernelSampler:
        if dist._kernel_ not in _COUNTS:
            return super()._set_up(dist).in_short_chunks()
        return _exact_search(f"{dist._kernel_}-from-zero", dist)


class SearchFromMode(KernelStrategy):
    """``"from-mode"``: the Poisson or binomial quantile, by stepping up or down from the mode.

    The set-up is one value of the cdf, and a draw takes about 0.8 steps for each unit of standard
    deviation, which may be up to 10,000. Parameters may be arrays.

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.Binomial(10**6, 0.5, strategy="from-mode").from_uniforms([[0.025], [0.5]])
    array([499020, 500000])
    """

    name = "from-mode"
    monotone = True
    uniforms = 1
    _families = _COUNTS

    def _shape_objection(self, dist: Target) -> str | None:
        if np.any((count_variance(dist) > _LONGEST_WALK**2) | (_count_mean(dist) > 2.0**50)):
            return (
                f"it needs a standard deviation of at most {_LONGEST_WALK:,.0f}, "
                "and a mean of at most 2**50"
            )
        return None

    def _set_up(self, dist: Target) -> KernelSampler:
        return _exact_search(
            f"{dist._kernel_}-from-mode", dist, dist.cdf(_count_mode(dist) + dist._loc_)
        )
