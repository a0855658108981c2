"""Walker's alias method."""

from __future__ import annotations

import numpy as np

from .. import _kernels
from ._base import BuiltInSampler, Target
from ._kernel import KernelSampler, KernelStrategy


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

    def _objection(self, dist: Target) -> str | None:
        if not hasattr(dist, "_mass_table"):
            return "it needs a table of probabilities"
        return dist._table_objection()

    def _set_up(self, dist: Target) -> BuiltInSampler:
        weights, first, outcomes = dist._mass_table()
        columns = np.empty(max(2, 1 << (weights.size - 1).bit_length()), np.uint64)
        _kernels.build_alias(weights, columns)
        kernel = "alias-integers"
        if outcomes is not None:
            outcomes = np.concatenate(
                [outcomes, np.full(columns.size - outcomes.size, outcomes[0])]
            )
            if outcomes.dtype.kind == "f":
                kernel = "alias-reals"
        operands = (dist._loc + first, 1.0)
        return KernelSampler(kernel, operands, (columns, outcomes))
