"""Bins between a distribution's quantiles, with probabilities that are accurate in both tails."""

from __future__ import annotations

from typing import Protocol, cast, runtime_checkable

import numpy as np

from .._util._typing import FloatArray


@runtime_checkable
class Univariate(Protocol):
    """The methods that our distributions and scipy's frozen ones have in common."""

    def cdf(self, x: FloatArray, /) -> FloatArray: ...
    def sf(self, x: FloatArray, /) -> FloatArray: ...
    def ppf(self, q: FloatArray, /) -> FloatArray: ...
    def isf(self, q: FloatArray, /) -> FloatArray: ...
    def support(self) -> tuple[float, float]: ...


def is_discrete(law: Univariate) -> bool:
    """Tell whether a distribution is discrete."""
    return getattr(law, "_has_atoms_", hasattr(law, "pmf"))


def bin_edges(law: Univariate, levels: FloatArray, size: int) -> FloatArray:
    """Return quantiles in both tails, at which rounding a draw cannot change a count."""
    edges = np.unique(np.concatenate([law.ppf(levels), law.isf(levels)]))
    edges = edges[abs(edges) < 1e300]
    if is_discrete(law):
        return edges
    blur = np.maximum(4 * np.spacing(abs(edges)), 1e-300)
    tail = np.minimum(law.cdf(edges), law.sf(edges))
    return cast(
        FloatArray,
        edges[law.cdf(edges + blur) - law.cdf(edges - blur) <= 0.01 * np.sqrt(tail / size)],
    )


def bin_probabilities(law: Univariate, edges: FloatArray) -> FloatArray:
    """Return the probability of each bin, including the unbounded first and last."""
    below, above = np.r_[0, law.cdf(edges), 1], np.r_[1, law.sf(edges), 0]
    return cast(
        FloatArray, np.clip(np.where(below[1:] <= 0.5, np.diff(below), -np.diff(above)), 0, 1)
    )
