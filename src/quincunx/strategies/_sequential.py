"""Inversion by adding up masses, one outcome after another."""

from __future__ import annotations

from typing import cast

import numpy as np

from .._util._typing import FloatArray, Values
from ._base import Law, Sampler
from ._deferring import DeferringSampler
from ._kernel import KernelSampler, KernelStrategy
from ._table_search import TableSearch

_COUNTS = ("poisson", "binomial")
# The mean steps a draw. Beyond it, Ctrl-C would wait for seconds.
_LONGEST_WALK = 1e4


def _count_mean(law: Law) -> FloatArray:
    """Give the mean of a Poisson or a binomial, without its `loc`."""
    return law._shapes[0] if law._kernel == "poisson" else law._shapes[0] * law._shapes[1]


def count_variance(law: Law) -> FloatArray:
    """Give the variance of a Poisson or a binomial."""
    return _count_mean(law) * (1 if law._kernel == "poisson" else 1 - law._shapes[1])


def _count_mode(law: Law) -> FloatArray:
    """Give the mode of a Poisson or a binomial, rounded exactly as the kernels round it."""
    if law._kernel == "poisson":
        return np.floor(law._shapes[0])
    n, p = law._shapes
    return cast(FloatArray, np.minimum(np.floor((n + 1) * p), n))


def _exact_search(kernel: str, law: Law, *more: Values) -> Sampler:
    return DeferringSampler(KernelSampler(kernel, (law._loc, 1.0, *law._shapes, *more)), law)


class SequentialSearch(TableSearch):
    """``"sequential"``: the quantile, by adding masses from zero until they reach the uniform.

    A draw takes ``mean + 1`` steps. The Poisson and the binomial get each mass from the one
    before, and so need no table: parameters may be arrays, with a mean up to 10,000, even where
    ``exp(-mu)`` underflows. Any other law is searched through a table of up to 65,536 outcomes.

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.Poisson([4, 1000], strategy="sequential").from_uniforms([[0.5, 0.5]])
    array([[   4, 1000]])
    """

    name = "sequential"
    _search = "sequential"
    _longest_table = 1 << 16

    def objection(self, law: Law) -> str | None:
        """Say why this strategy cannot sample `law`, or return None if it can."""
        if law._kernel not in _COUNTS:
            return super().objection(law)
        if np.any(_count_mean(law) > _LONGEST_WALK):
            return f"it needs a mean of at most {_LONGEST_WALK:,.0f}"
        return None

    def prepare(self, law: Law) -> Sampler:
        """Do the set-up for `law`."""
        if law._kernel not in _COUNTS:
            return super().prepare(law)
        return _exact_search(f"{law._kernel}-from-zero", law)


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

    def objection(self, law: Law) -> str | None:
        """Say why this strategy cannot sample `law`, or return None if it can."""
        if refusal := super().objection(law):
            return refusal
        if np.any((count_variance(law) > _LONGEST_WALK**2) | (_count_mean(law) > 2.0**50)):
            return (
                f"it needs a standard deviation of at most {_LONGEST_WALK:,.0f}, "
                "and a mean of at most 2**50"
            )
        return None

    def prepare(self, law: Law) -> Sampler:
        """Do the set-up for `law`."""
        return _exact_search(f"{law._kernel}-from-mode", law, law.cdf(_count_mode(law) + law._loc))
