"""Replacing each column of a copula's draws by the quantiles of its marginal, in place."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import TypeAlias, cast

import numpy as np

from .._kernels import _copulas
from .._util._typing import Draws, FloatArray
from ..distributions._continuous_sampler import _TABLE, _TABLE_COST
from ..distributions.combinators._elements import AnyDistribution
from ..multivariate._marginals import as_coordinates, invert
from ..strategies import InversionTable, Strategy
from ..strategies._kernel import KernelSampler
from ..strategies._planned import Continuous
from ._smooth_table import smooth_table

_ColumnMap: TypeAlias = Callable[[FloatArray, int], None]

# From so many draws, the table of a smooth law repays its set-up.
_SMOOTH_COST = 4096
# A table of a discrete cdf leaves out these tails, and repays its set-up from so many draws.
_STEPS_TAIL, _STEPS_COST = 2.0**-24, 2048


def quantile_maps(laws: Sequence[AnyDistribution], count: int) -> list[_ColumnMap]:
    """Prepare each law for `count` draws. Those that differ by location and scale share a table."""
    keys: list[Hashable] = [law._standard if law._domains else id(law) for law in laws]
    uses, tables = Counter(keys), dict[Hashable, KernelSampler | None]()
    maps: list[_ColumnMap] = []
    for law, key in zip(laws, keys, strict=True):
        if key not in tables:
            tables[key] = _table_for(law._standard, count * uses[key])
        if table := tables[key]:
            maps.append(partial(_copulas.invert, table.placed(law._loc, law._scale)._arguments))
        else:
            maps.append(_without_table(law, count))
    return maps


def _monotone_choice(law: AnyDistribution) -> Strategy | None:
    chosen = law._chosen()
    return chosen if chosen and chosen.monotone and chosen.uniforms == 1 else None


def _table_for(standard: AnyDistribution, count: int) -> KernelSampler | None:
    law, chosen = cast(Continuous, standard), _monotone_choice(standard)
    if isinstance(chosen, InversionTable):
        return cast(KernelSampler, chosen.prepare(law))
    if chosen or standard._has_atoms or count < _SMOOTH_COST:
        return None
    standard._check_drawable()
    if table := smooth_table(law):
        return table
    if count < _TABLE_COST or _TABLE.objection(law):
        return None
    return cast(KernelSampler, _TABLE.prepare(law))


def _without_table(law: AnyDistribution, count: int) -> _ColumnMap:
    if _monotone_choice(law):
        return partial(_replace, lambda u: as_coordinates(law, law.from_uniforms(u[:, None])))
    if count >= _STEPS_COST and law._dtype is np.int64:
        first, last = law.ppf(_STEPS_TAIL), law.isf(_STEPS_TAIL)
        if last - first < count and max(-first, last) < 2.0**50:
            # Rounding can make a cdf dip.
            steps = np.maximum.accumulate(law.cdf(np.arange(first - 1, last + 1)))
            return partial(_replace, partial(_by_steps, law, first, steps))
    return partial(_replace, lambda u: as_coordinates(law, invert(law, u)))


def _replace(quantiles: Callable[[FloatArray], Draws], out: FloatArray, column: int) -> None:
    out[:, column] = quantiles(out[:, column])


def _by_steps(law: AnyDistribution, first: float, steps: FloatArray, u: FloatArray) -> FloatArray:
    places = steps.searchsorted(u)
    quantiles = np.add(places, first - 1, dtype=np.float64)
    if (beyond := (places == 0) | (places == len(steps))).any():
        quantiles[beyond] = as_coordinates(law, invert(law, u[beyond]))
    return cast(FloatArray, quantiles)
