"""Walker's alias method."""

from __future__ import annotations

import reprlib
from typing import NamedTuple

import numpy as np

from .. import _kernels
from .._util._typing import Draws, FloatArray, IntArray
from ._base import BuiltInSampler, Law, Target, as_target
from ._kernel import KernelSampler, KernelStrategy


class AliasTable(NamedTuple):
    """An alias table, as `Alias.table` returns it.

    Attributes
    ----------
    outcomes : ndarray
        The outcome of each column. The columns that pad the table to a power of two have none.
    probabilities : ndarray
        The probability that a draw which lands in a column stays there; 0 in the padding.
    aliases : ndarray
        The column to which it moves otherwise.
    """

    outcomes: Draws
    probabilities: FloatArray
    aliases: IntArray


class Alias(KernelStrategy):
    """``"alias"``: Walker's alias method: constant time per draw, after a linear-time set-up.

    The table is padded to a power of two, so that one uniform's leading bits pick a column and
    the rest choose between its two outcomes. Probabilities are resolved to ``2**-63``.

    References
    ----------
    A. Walker, "An efficient method for generating discrete random variables with general
    distributions" (1977).

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.Categorical([0, 1, 0], values=[5, 6, 7], strategy="alias").rvs(3)
    array([6, 6, 6])
    """

    name = "alias"
    uniforms = 1

    def table(self, law: Law) -> AliasTable:
        """Return the table from which `law` is sampled.

        With `m` columns, a uniform `u` lands in column ``floor(m u)``. It stays there if the
        fractional part of ``m u`` is below the column's probability.

        Returns
        -------
        AliasTable
            A named tuple of `outcomes`, `probabilities` and `aliases`, indexed by column. The
            columns that pad the table to a power of two have no outcome, and probability 0.

        Examples
        --------
        >>> import quincunx as qx
        >>> table = qx.strategies.Alias().table(qx.Categorical([1, 2, 3, 2]))
        >>> table.probabilities, table.aliases
        (array([0.5, 1. , 1. , 1. ]), array([2, 1, 2, 3]))
        """
        if not hasattr(law, "_shape_"):
            raise TypeError(
                f"law must be a distribution of quincunx, not {reprlib.repr(law)}: wrap one of "
                "scipy's in quincunx.from_scipy"
            )
        dist = as_target(law)
        if dist._shape_:
            raise ValueError(f"law must have scalar parameters, not ones of shape {dist._shape_}")
        sampler = KernelStrategy.prepare(self, law)
        assert isinstance(sampler, KernelSampler)
        # A column holds its probability in the high bits and its alias in the low.
        columns = np.asarray(sampler._tables[0], np.uint64)
        aliases = columns % np.uint64(columns.size)
        stays = aliases == np.arange(columns.size)
        weights, first, outcomes = dist._mass_table_()
        return AliasTable(
            np.arange(weights.size) + (first + int(dist._loc_))
            if outcomes is None
            else outcomes.copy(),
            np.where(stays, 1.0, (columns - aliases) / 2.0**64),
            aliases.astype(np.int64),
        )

    def _objection(self, dist: Target) -> str | None:
        if not hasattr(dist, "_mass_table_"):
            return "it needs a table of probabilities"
        return dist._table_objection_()

    def _set_up(self, dist: Target) -> BuiltInSampler:
        weights, first, outcomes = dist._mass_table_()
        columns = np.empty(max(2, 1 << (weights.size - 1).bit_length()), np.uint64)
        _kernels.build_alias(weights, columns)
        kernel = "alias-integers"
        if outcomes is not None:
            outcomes = np.concatenate(
                [outcomes, np.full(columns.size - outcomes.size, outcomes[0])]
            )
            if outcomes.dtype.kind == "f":
                kernel = "alias-reals"
        operands = (dist._loc_ + first, 1.0)
        return KernelSampler(kernel, operands, (columns, outcomes))
