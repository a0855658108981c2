"""What a run estimates: a mean from streamed moments, or quantiles from the whole sample."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple, Protocol, TypeVar

import numpy as np

from .._util._cases import ignore_fp_errors
from .._util._typing import BoolArray, FloatArray, IntArray, Shape
from ._design import Design
from ._intervals import STEPS, Inverted, Student, student_quantile
from ._problem import Batch, Problem, require_one_shape
from ._summary import Summary, summarise
from ._tally import Tally

Kept = TypeVar("Kept")

# A sum of masses that is this near a level, in proportion, has reached it but for rounding.
_SLACK = 1e-12


class Statistic(Protocol[Kept]):
    """Says what to keep of each batch, and what to make of all that was kept."""

    usual_budget: ClassVar[int]

    def digest(self, batch: Batch, problem: Problem, design: Design) -> Kept: ...
    def merged(self, parts: Sequence[Kept]) -> Kept: ...
    def summary(
        self, kept: Kept, problem: Problem, design: Design, counts: IntArray
    ) -> Summary: ...


@dataclass(frozen=True)
class Mean:
    """The mean of the outputs."""

    usual_budget: ClassVar[int] = 10**8

    def digest(self, batch: Batch, problem: Problem, design: Design) -> Tally:
        return Tally.of(batch, problem, design.mix(batch))

    def merged(self, parts: Sequence[Tally]) -> Tally:
        return Tally.merged(parts)

    def summary(self, kept: Tally, problem: Problem, design: Design, counts: IntArray) -> Summary:
        return summarise(kept, problem, design, counts)


@dataclass(frozen=True)
class Quantiles:
    """Quantiles of the outputs, or the expected shortfalls beyond them."""

    usual_budget: ClassVar[int] = 10**7

    chances: tuple[float, ...]
    shape: Shape
    are_shortfalls: bool

    def digest(self, batch: Batch, problem: Problem, design: Design) -> list[Batch]:
        # A function may hand back the same buffer every time.
        return [replace(batch, values=batch.values.copy(), baseline=None, levels=None)]

    def merged(self, parts: Sequence[list[Batch]]) -> list[Batch]:
        require_one_shape([part[0].shape for part in parts])
        return [batch for part in parts for batch in part]

    @ignore_fp_errors
    def summary(
        self, kept: list[Batch], problem: Problem, design: Design, counts: IntArray
    ) -> Summary:
        outputs = range(math.prod(kept[0].shape))
        by_output = []
        for output in outputs:
            sample = _Sample(kept, output, problem, design, counts)
            method = sample.shortfall if self.are_shortfalls else sample.quantile
            by_output.append([method(chance) for chance in self.chances])
        found = [each for by_chance in zip(*by_output, strict=True) for each in by_chance]

        def joined(name: str, axis: int = 0) -> FloatArray:
            return np.concatenate([getattr(each.summary, name) for each in found], axis)

        error, freedom = joined("standard_error"), joined("freedom")
        distances = np.stack([each.distances for each in found], axis=1)
        return Summary(
            self.shape + kept[0].shape,
            joined("value"),
            error,
            freedom,
            Student(error, freedom) if self.are_shortfalls else Inverted(distances, freedom),
            joined("bias"),
            joined("crude_spread"),
            joined("spreads"),
            joined("coefficients", axis=1),
            min(each.summary.effective_sample_size for each in found),
            next((each.summary.doubts for each in found if each.summary.doubts), ()),
            found[0].summary.cautions,
        )


class _Found(NamedTuple):
    summary: Summary
    distances: FloatArray


class _Sample:
    """One output's values in order, each with the mass that the design and its weight give it."""

    def __init__(
        self, batches: list[Batch], output: int, problem: Problem, design: Design, counts: IntArray
    ) -> None:
        self._batches, self._output = batches, output
        self._problem, self._design, self._counts = problem, design, counts
        each = np.where(counts > 0, design.shares(counts) / counts, 0)
        logs = [batch.log_weights for batch in batches if batch.log_weights is not None]
        peak = max(part.max() for part in logs) if problem.is_self_normalized else 0.0

        def masses_of(batch: Batch) -> FloatArray:
            masses, mix = each[batch.groups].repeat(batch.counts), design.mix(batch)
            masses = masses if mix is None else masses * mix
            return (
                masses if batch.log_weights is None else masses * np.exp(batch.log_weights - peak)
            )

        masses = np.concatenate([masses_of(batch).ravel() for batch in batches])
        values = np.concatenate([batch.values[output].ravel() for batch in batches])
        if masses.any():
            values, masses = values[masses != 0], masses[masses != 0]
        order = values.argsort(kind="stable")
        self._values, self._masses = values[order], masses[order]
        if problem.is_self_normalized:
            self._masses /= self._masses.sum()

    def quantile(self, chance: float) -> _Found:
        """Invert the tail that the quantile is nearer to, which a proposal is likely aimed at."""
        is_upper = chance > 0.5
        step, level = (-1, 1 - chance) if is_upper else (1, chance)
        values, sums = self._values[::step], self._masses[::step].cumsum()
        # The masses of a multilevel sample have signs, so their sum can fall back.
        reached = np.maximum.accumulate(sums)

        def positions(levels: FloatArray) -> IntArray:
            return reached.searchsorted(levels * (1 - step * _SLACK)).clip(max=len(values) - 1)

        # At an atom the cdf jumps, and the quantile is in doubt at whichever end is nearer.
        tails = self._tails(float(values[positions(np.array(level))]), step)
        tail, count = min(tails, key=lambda t: abs(t[0].value[0] - level) / t[0].standard_error[0])
        level -= tail.value[0] - sums[count - 1]

        value = values[positions(np.array(level))]
        levels = level + np.outer([-step, step], STEPS * tail.standard_error)
        distances = abs(values[positions(levels)] - value)
        distances[~((levels > 0) & (levels < reached[-1]))] = np.inf
        width = Inverted(distances[:, None], tail.freedom).reach(0.95).sum(axis=0)
        error = width / (2 * student_quantile(tail.freedom, 0.95))
        slope = error / tail.standard_error
        doubts = tail.doubts
        if not np.isfinite(error).all():
            doubts = (
                f"too few draws lie beyond the quantile at {chance} to tell its error. Draw more, "
                "or give a proposal that goes there",
            )
        summary = replace(
            tail,
            value=np.array([value]),
            standard_error=error,
            bias=np.where(tail.bias > 0, tail.bias * slope, 0),
            crude_spread=tail.crude_spread * slope,
            coefficients=tail.coefficients * slope * -step,
            doubts=doubts,
        )
        return _Found(summary, distances)

    def shortfall(self, chance: float) -> _Found:
        """Use Rockafellar and Uryasev's formula, which a small error in the quantile leaves be."""
        quantile = self.quantile(chance)
        start = quantile.summary.value
        excess = self._mean(lambda y: np.maximum(y - start, 0) / (1 - chance))
        doubts = quantile.summary.doubts or excess.doubts
        return _Found(
            replace(excess, value=start + excess.value, doubts=doubts), quantile.distances
        )

    def _tails(self, edge: float, step: int) -> list[tuple[Summary, int]]:
        """Measure and count the tail beyond a value, and that from it on if it is an atom."""
        ordered, bound = step * self._values, step * edge
        beyond, with_edge = int((ordered < bound).sum()), int((ordered <= bound).sum())
        tails = [(self._mean(lambda y: step * y < bound), beyond)] if beyond else []
        if not beyond or beyond + 1 < with_edge < len(ordered):
            tails.append((self._mean(lambda y: step * y <= bound), with_edge))
        return tails

    def _mean(self, transform: Callable[[FloatArray], FloatArray | BoolArray]) -> Summary:
        tallies = []
        for batch in self._batches:
            values = np.asarray(transform(batch.values[self._output, None]), np.float64)
            mapped = replace(batch, shape=(), values=values)
            tallies.append(Tally.of(mapped, self._problem, self._design.mix(batch)))
        return summarise(Tally.merged(tallies), self._problem, self._design, self._counts)
