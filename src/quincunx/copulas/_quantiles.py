"""Replacing each column of a copula's draws by the quantiles of its marginal, in place."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import TypeAlias

import numpy as np

from .._kernels import _copulas
from .._util._typing import FloatArray
from ..distributions._continuous_sampler import _TABLE, _TABLE_COST
from ..distributions.combinators._elements import AnyDistribution
from ..multivariate._marginals import as_coordinates
from ..strategies import InversionTable
from ..strategies._kernel import KernelSampler

_ColumnMap: TypeAlias = Callable[[FloatArray, int], None]


def quantile_maps(marginals: Sequence[AnyDistribution], count: int) -> list[_ColumnMap]:
    """Prepare each marginal for `count` draws.

    Marginals that differ only by location and scale share an inversion table.
    """
    keys: list[Hashable] = [dist._standard if dist._domains else id(dist) for dist in marginals]
    uses, standards = Counter(keys), dict[Hashable, AnyDistribution]()
    return [
        _column_map(dist, standards.setdefault(key, dist._standard), count * uses[key])
        for dist, key in zip(marginals, keys, strict=True)
    ]


def _column_map(dist: AnyDistribution, standard: AnyDistribution, count: int) -> _ColumnMap:
    chosen = dist._chosen()
    if not (chosen and chosen.monotone and chosen.uniforms == 1):
        tabulated = count >= _TABLE_COST and not standard._objection_to(_TABLE)
        chosen = _TABLE if tabulated else None
    if isinstance(chosen, InversionTable):
        sampler = standard._prepared_sampler(chosen)
        assert isinstance(sampler, KernelSampler)
        return partial(_copulas.invert, (dist._loc, dist._scale, *sampler._tables))

    def replace(out: FloatArray, column: int) -> None:
        u = out[:, column]
        if chosen:
            u[:] = as_coordinates(dist, dist.from_uniforms(u[:, None]))
        elif dist._dtype is np.int64:
            u[:] = as_coordinates(dist, dist._quantiles_of_uniforms(u, count))
        else:
            dist._quantiles_into(u, u, count)

    return replace
