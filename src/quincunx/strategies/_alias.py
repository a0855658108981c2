"""Walker's alias method."""

from __future__ import annotations

from typing import NamedTuple, Protocol, cast

import numpy as np

from .. import _kernels
from .._util._typing import Draws, FloatArray
from ._base import Law, Sampler
from ._kernel import KernelSampler, KernelStrategy


class MassTable(NamedTuple):
    """Weights, with the outcome of each; by default the outcomes count up from `first`."""

    weights: FloatArray
    first: int = 0
    outcomes: Draws | None = None


class _Tabulated(Protocol):
    def _table_objection(self) -> str | None: ...
    def _mass_table(self) -> MassTable: ...


class Alias(KernelStrategy):
    """``"alias"``: any table in constant time a draw, after a set-up linear in its length.

    The table is padded to a power of two, so that one uniform's leading bits pick a column and
    the rest toss its coin. Probabilities are resolved to ``2**-63``.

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

    def objection(self, law: Law) -> str | None:
        """Say why this strategy cannot sample `law`, or return None if it can."""
        if not hasattr(law, "_mass_table"):
            return "it needs a table of masses"
        return cast(_Tabulated, law)._table_objection()

    def prepare(self, law: Law) -> Sampler:
        """Do the set-up for `law`."""
        weights, first, outcomes = cast(_Tabulated, law)._mass_table()
        columns = np.empty(max(2, 1 << (weights.size - 1).bit_length()), np.uint64)
        _kernels.build_alias(weights, columns)
        kernel = "alias-integers"
        if outcomes is not None:
            outcomes = np.concatenate(
                [outcomes, np.full(columns.size - outcomes.size, outcomes[0])]
            )
            if outcomes.dtype.kind == "f":
                kernel = "alias-reals"
        operands = (law._loc + first, 1.0)
        return KernelSampler(kernel, operands, (columns, outcomes))
