"""Inversion by searching a table of the cumulative distribution function."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from .._util._typing import FloatArray, IntArray
from ._base import Target
from ._kernel import DeferringSampler, KernelSampler, KernelStrategy

# A short table's guide has this many cells, and so seldom needs a second step.
_LEAST_CELLS = 4096


class TableSearch(KernelStrategy):
    """Tabulates the cdf but for its far tails, which are left to the quantile function."""

    monotone = True
    uniforms = 1
    _search: ClassVar[str]
    _longest_table: ClassVar[int] = 1 << 24

    def _objection(self, dist: Target) -> str | None:
        if not hasattr(dist, "_cumulative_table_"):
            return "it needs a discrete distribution"
        return dist._cumulative_objection_(self._longest_table)

    def _set_up(self, dist: Target) -> KernelSampler:
        cdf, first, outcomes = dist._cumulative_table_()
        cdf = np.append(cdf, 1.0)
        values = None if outcomes is None else np.pad(outcomes, 1)
        kind = "reals" if values is not None and values.dtype.kind == "f" else "integers"
        sampler = KernelSampler(
            f"{self._search}-{kind}",
            (dist._loc_ + first, 1.0),
            (cdf, values, *self._extra_tables(cdf)),
        )
        return DeferringSampler(sampler, dist) if values is None else sampler

    def _extra_tables(self, cdf: FloatArray) -> tuple[IntArray, ...]:
        """Return any further tables that the kernel takes."""
        return ()


class BinarySearch(TableSearch):
    """``"binary-search"``: inversion, by binary search in a table of the cdf.

    A table of `k` outcomes takes ``log2(k)`` steps per draw. It holds at most ``2**24`` of them.

    Examples
    --------
    >>> import quincunx as qx
    >>> dist = qx.Categorical([0.25, 0.40, 0.35], values=[1, 2, 3], strategy="binary-search")
    >>> dist.from_uniforms([[0.25], [0.52], [0.66]])
    array([1, 2, 3])
    """

    name = "binary-search"
    _search = "binary-search"


class GuideTable(TableSearch):
    """``"guide-table"``: Chen and Asau's indexed search: inversion in constant expected time.

    A second table says where the search of the cdf should start for each of many equal cells of
    (0, 1). A draw takes under two comparisons on average, so it is the quickest monotone strategy.

    References
    ----------
    H.-C. Chen and Y. Asau, "On generating random variates from an empirical distribution" (1974).

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.Poisson(4, strategy="guide-table").from_uniforms([[0.1], [0.5], [1 - 1e-15]])
    array([ 2,  4, 28])
    """

    name = "guide-table"
    _search = "guide-table"

    def _extra_tables(self, cdf: FloatArray) -> tuple[IntArray, ...]:
        return (guide_to(cdf),)


def guide_cells(entries: int, least: int = 0) -> int:
    """Return the number of cells in a guide table, which is a power of two."""
    return max(_LEAST_CELLS, 1 << (max(entries, least) - 1).bit_length())


def guide_to(cdf: FloatArray) -> IntArray:
    """Return, for each of many equal cells of (0, 1), how many entries lie in earlier cells."""
    cells = guide_cells(cdf.size)
    entries = np.bincount((cdf * cells).astype(np.int64) + 1, minlength=cells)
    return np.cumsum(entries[:cells], dtype=np.int64)
