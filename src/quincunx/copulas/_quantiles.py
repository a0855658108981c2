"""Replacing each column of a copula's draws by the quantiles of its marginal, in place."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence

import numpy as np

from .._kernels import _copulas
from .._util._typing import FloatArray
from ..distributions._continuous_sampler import _TABLE, _TABLE_COST
from ..distributions._evaluation import Method, evaluate_into
from ..distributions.combinators._elements import AnyDistribution
from ..multivariate._marginals import as_coordinates
from ..strategies import InversionTable
from ..strategies._kernel import KernelSampler


class MarginalQuantiles:
    """The quantile functions of marginals. Those that differ by location and scale share tables."""

    def __init__(self, marginals: Sequence[AnyDistribution]) -> None:
        keys: list[Hashable] = [
            dist._standard_ if dist._domains_ else id(dist) for dist in marginals
        ]
        uses, standards = Counter(keys), dict[Hashable, AnyDistribution]()
        self._columns = [
            (dist, standards.setdefault(key, dist._standard_), uses[key])
            for dist, key in zip(marginals, keys, strict=True)
        ]
        self._are_identical = all(dist is marginals[0] for dist in marginals)

    def apply(self, out: FloatArray, count: int, exact: bool) -> None:
        """Replace rows of uniforms, which are part of a job of `count` rows, by quantiles.

        Unless they must be `exact`, the ``"table"`` strategy serves a large job.
        """
        if self._are_identical:
            out = out.reshape(-1, 1)
        for column, (dist, standard, uses) in enumerate(self._columns[: out.shape[1]]):
            chosen, u = dist._chosen_(), out[:, column]
            if not (chosen and chosen.monotone and chosen.uniforms == 1):
                is_large = not exact and count * uses >= _TABLE_COST
                chosen = _TABLE if is_large and not standard._objection_to_(_TABLE) else None
            if isinstance(chosen, InversionTable):
                sampler = standard._prepared_sampler_(chosen)
                assert isinstance(sampler, KernelSampler)
                _copulas.invert((dist._loc_, dist._scale_, *sampler._tables), out, column)
            elif chosen:
                u[:] = as_coordinates(dist, dist.from_uniforms(u[:, None]))
            elif dist._dtype_ is np.int64:
                u[:] = as_coordinates(dist, dist._quantiles_of_uniforms_(u, count * uses))
            else:
                dist._check_drawable_()
                table = standard._evaluation_table_(Method.DRAW, u, count * uses)
                evaluate_into(u, dist, Method.DRAW, u, table)
