"""The composition method: sampling a mixture by picking a component for each draw."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .. import _kernels
from .._util._cached import cached
from .._util._typing import Draws, FloatArray, IntArray
from ..generators import Default, UniformGenerator
from ..generators._default import KERNEL_CHUNK
from ._base import BuiltInSampler, BuiltInStrategy, Law, Target, as_target, uniforms_per_single_draw
from ._inverse import Inverse
from ._kernel import KernelSampler

_INVERSE = Inverse()
# With more parts than this, one sort of the picks is quicker than a pass for each part.
_FEW_PARTS = 6


@dataclass(frozen=True)
class Composition(BuiltInStrategy):
    """``"composition"``: pick a component by its weight, and then draw from that component.

    From a seed, an alias table picks and each component runs its own sampler. From a generator
    that is read in order, a draw's first uniform picks by inversion. The next go to the
    component's named strategy, or to inversion if it has none.

    Examples
    --------
    >>> import quincunx as qx
    >>> dist = qx.Mixture([qx.Uniform(0, 1), qx.Uniform(10, 1)], [0.3, 0.7], strategy="composition")
    >>> dist.rvs(2, random_state=qx.generators.Scripted([0.29, 0.5, 0.31, 0.25]))
    array([ 0.5 , 10.25])
    """

    name = "composition"
    _may_broadcast = False

    def _objection(self, dist: Target) -> str | None:
        return None if hasattr(dist, "_components") else "it needs a distribution that is a mixture"

    def _set_up(self, dist: Target) -> BuiltInSampler:
        return _CompositionSampler(dist)

    def mean_uniforms(self, law: Law) -> float | None:
        """Return the expected number of uniforms per draw read in order, or None if unknown."""
        weights, parts, _ = as_target(law)._components()
        means = [uniforms_per_single_draw(part._chosen_() or _INVERSE, part) for part in parts]
        return None if None in means else 1 + float(np.average(np.array(means), weights=weights))


class _CompositionSampler(BuiltInSampler):
    def __init__(self, dist: Target) -> None:
        self._dist = dist
        weights, self._parts, signs = dist._components()
        self._signs = signs or [1] * len(self._parts)
        self._probabilities = np.asarray(weights, dtype=np.float64) / np.sum(weights)
        self._steps = np.cumsum(self._probabilities)[:-1]
        self._in_order = [part._chosen_() or _INVERSE for part in self._parts]
        columns = np.empty(max(2, 1 << (len(self._parts) - 1).bit_length()), np.uint64)
        _kernels.build_alias(self._probabilities, columns)
        self._picker = KernelSampler("alias-integers", (0.0, 1.0), (columns, None))

    @cached
    def _uniforms_per_component(self) -> int | None:
        """The number of uniforms per draw, if it is fixed and the same for every component."""
        counts = {strategy.uniforms for strategy in self._in_order}
        return counts.pop() if len(counts) == 1 else None

    def sample(self, generator: UniformGenerator, n: int) -> Draws:
        if type(generator) is Default:
            pieces = self._keyed(generator, n)
        elif each := self._uniforms_per_component:
            pieces = self._from_rows(generator.rvs((n, 1 + each)))
        else:
            pieces = self._one_by_one(generator, n)
        out = np.empty(n, self._dist._dtype_)
        for index, positions, draws in pieces:
            out[positions] = draws if self._signs[index] > 0 else -draws
        loc, scale = self._dist._loc_, self._dist._scale_
        if np.any(loc) or np.any(scale != 1):
            with np.errstate(over="ignore", under="ignore"):
                return loc + scale * out
        return out

    def _keyed(self, generator: Default, n: int) -> Iterator[tuple[int, IntArray, Draws]]:
        # A full chunk is one of many, which together amortise a component's set-up cost.
        run = 4 * KERNEL_CHUNK if n >= _kernels.BLOCK else n
        picks = np.asarray(self._picker.sample(generator, n), np.int64)
        for index, positions, part in self._groups(picks):
            sampler = part._sampler_for_size_(int(run * self._probabilities[index]) + 1)
            yield index, positions, sampler.sample(generator, positions.size)

    def _from_rows(self, rows: FloatArray) -> Iterator[tuple[int, IntArray, Draws]]:
        for index, positions, part in self._groups(self._steps.searchsorted(rows[:, 0])):
            draws = np.empty(positions.size, part._dtype_)
            part._prepared_sampler_(self._in_order[index])._map_uniforms(draws, rows[positions, 1:])
            yield index, positions, draws

    def _one_by_one(
        self, generator: UniformGenerator, n: int
    ) -> Iterator[tuple[int, IntArray, Draws]]:
        for positions in np.arange(n)[:, None]:
            index = int(self._steps.searchsorted(generator.rvs()))
            part = self._parts[index]._part_((n,), positions)
            yield (
                index,
                positions,
                part._prepared_sampler_(self._in_order[index]).sample(generator, 1),
            )

    def _groups(self, picks: IntArray) -> Iterator[tuple[int, IntArray, Target]]:
        """Return each picked component: its index, its positions, and its distribution at those."""
        count = len(self._parts)
        narrow = picks.astype(np.min_scalar_type(count))
        if count <= _FEW_PARTS:
            groups = {index: np.flatnonzero(narrow == index) for index in range(count)}
        else:
            # The cost follows the number of draws, however many components are not picked.
            order = np.argsort(narrow, kind="stable")
            ascending = narrow[order]
            runs = np.split(order, np.flatnonzero(ascending[1:] != ascending[:-1]) + 1)
            groups = {int(picks[run[0]]): run for run in runs if run.size}
        for index, positions in groups.items():
            if positions.size:
                yield index, positions, self._parts[index]._part_(picks.shape, positions)
