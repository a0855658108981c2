"""Sampling a maximum or a minimum from its definition."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._util._chunks import rows_per_chunk
from .._util._typing import Draws
from ..generators import Default, UniformGenerator
from ._base import BuiltInSampler, BuiltInStrategy, Law, Target, as_target
from ._inverse import Inverse

_INVERSE = Inverse()
_MOST_PARTS = 10**6


@dataclass(frozen=True)
class EachPart(BuiltInStrategy):
    """``"each-part"``: draw `n` times from each of `laws` in turn, and keep the extreme.

    From a generator that is read in order, each part runs its named strategy, or else inversion.

    Examples
    --------
    >>> import quincunx as qx
    >>> dist = qx.Maximum(qx.Uniform(), n=3, strategy="each-part")
    >>> dist.rvs(1, random_state=qx.generators.Scripted([0.2, 0.9, 0.4]))
    array([0.9])
    """

    name = "each-part"
    _may_broadcast = False

    def _objection(self, dist: Any) -> str | None:
        if not hasattr(dist, "_is_maximum"):
            return "it samples only a Maximum or a Minimum"
        if dist.n * len(dist.laws) > _MOST_PARTS:
            return f"it would draw more than {_MOST_PARTS:,} parts for each result"
        return None

    def _set_up(self, dist: Target) -> BuiltInSampler:
        return _EachPartSampler(dist)

    def mean_uniforms(self, law: Law) -> float | None:
        """Return the expected number of uniforms per draw read in order, or None if unknown."""
        dist: Any = law
        strategies = [(part._chosen_() or _INVERSE, part) for part in dist.laws]
        if dist.n % 2 and any(getattr(each, "_draws_in_pairs", False) for each, _ in strategies):
            return None
        means = [strategy.mean_uniforms(part) for strategy, part in strategies]
        return None if None in means else float(dist.n * np.sum(np.array(means)))


class _EachPartSampler(BuiltInSampler):
    def __init__(self, dist: Any) -> None:
        self._dist = dist
        self._strategies = [part._chosen_() or _INVERSE for part in dist.laws]
        self._extreme: np.ufunc = np.maximum if dist._is_maximum else np.minimum

    def sample(self, generator: UniformGenerator, n: int) -> Draws:
        copies, parts = self._dist.n, self._dist.laws
        is_keyed = type(generator) is Default
        inverts = all(strategy.uniforms == 1 for strategy in self._strategies)
        rows = rows_per_chunk(copies * len(parts), target=1 << 16, least_rows=1)
        # If a part takes several uniforms, each result is finished before the next begins.
        rows = rows if is_keyed or inverts else 1
        out = np.empty(n, self._dist._dtype_)
        for start in range(0, n, rows):
            which = slice(start, min(start + rows, n))
            shape = (copies, which.stop - start)
            if inverts and not is_keyed:
                u = generator.rvs((shape[1], len(parts), copies)).transpose(1, 2, 0)
            extremes = []
            for index, strategy in enumerate(self._strategies):
                part = as_target(parts[index]._part_((n,), which))
                draws = np.empty(shape, part._dtype_)
                if is_keyed:
                    part._sampler_for_size_(draws.size)._fill_array(draws, generator, workers=1)
                elif inverts:
                    part._prepared_sampler_(strategy)._map_uniforms(draws, u[index].copy())
                else:
                    part._prepared_sampler_(strategy)._fill_array(draws, generator, workers=1)
                extremes.append(self._extreme.reduce(draws))
            out[which] = self._extreme.reduce(extremes)
        return out
