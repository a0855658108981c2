"""Estimating quantiles and expected shortfalls, from the whole sample."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..._util._cases import ignore_fp_errors
from ..._util._domains import OPEN_UNIT_INTERVAL
from ..._util._interruptible import interruptible
from ..._util._typing import BoolArray, FloatArray, IntArray
from ._design import Design
from ._intervals import WOODRUFF_GRID, Student, Woodruff, student_quantile
from ._mean import Mean
from ._moments import Moments
from ._problem import Problem, Sample, require_one_shape
from ._summary import Summary

# A cumulative probability that is this near a level, relatively, has reached it up to rounding.
_ROUNDING = 1e-12


class Quantiles:
    """Quantiles of the outputs, or the expected shortfalls beyond them, as a `Statistic`."""

    default_budget = 10**7
    stores_sample = True

    def __init__(self, q: ArrayLike, *, are_shortfalls: bool) -> None:
        levels = OPEN_UNIT_INTERVAL.clean("q", q)
        if not levels.size:
            raise ValueError("q must not be empty")
        self._levels, self._shape = tuple(levels.ravel().tolist()), levels.shape
        self.q, self._are_shortfalls = np.asarray(levels), are_shortfalls
        # Released checkpoints hold this text, so its words must stay.
        self.signature = (
            f"Quantiles(chances={self._levels}, shape={self._shape}, {are_shortfalls=})"
        )

    def accumulate(self, sample: Sample, problem: Problem, design: Design) -> list[Sample]:
        # A function may return the same buffer every time.
        return [replace(sample, values=sample.values.copy(), baseline=None, outcomes=None)]

    def merge(self, parts: Sequence[list[Sample]]) -> list[Sample]:
        require_one_shape([part[0].shape for part in parts])
        return [sample for part in parts for sample in part]

    @ignore_fp_errors
    def digest(self, total: list[Sample]) -> FloatArray:
        rows = [sample.values.reshape(len(sample.values), 1, -1) for sample in total]
        values = np.concatenate(rows, axis=2)
        return Moments.of(values, np.zeros(1, np.int64), np.array(values.shape[2:])).digest()

    @ignore_fp_errors
    def summarise(
        self,
        total: list[Sample],
        problem: Problem,
        design: Design,
        counts: IntArray,
        is_sequential: bool,
    ) -> Summary:
        by_output = []
        for output in range(math.prod(total[0].shape)):
            cdf = _EmpiricalCdf(total, output, problem, design, counts)
            by_output.append(
                [
                    cdf.shortfall(q, is_sequential) if self._are_shortfalls else cdf.quantile(q)
                    for q in self._levels
                ]
            )
        by_level = (each for row in zip(*by_output, strict=True) for each in row)
        found, distances = zip(*by_level, strict=True)

        def joined(name: str, axis: int = 0) -> FloatArray:
            return np.concatenate([getattr(each, name) for each in found], axis)

        error, df = joined("standard_error"), joined("df")
        return Summary(
            self._shape + total[0].shape,
            joined("value"),
            error,
            df,
            Student(error, df) if self._are_shortfalls else Woodruff(np.stack(distances, 1), df),
            joined("bias"),
            joined("crude_std"),
            joined("group_stds"),
            joined("coefficients", axis=1),
            min(each.effective_sample_size for each in found),
            next((each.warnings for each in found if each.warnings), ()),
            found[0].notes,
            tuple(tails for each in found for tails in each.tails),
        )


class _EmpiricalCdf:
    """One output's sorted values, each with the probability that the design and its weight imply.

    The estimates come with the table of distances that a `Woodruff` interval needs.
    """

    def __init__(
        self, samples: list[Sample], output: int, problem: Problem, design: Design, counts: IntArray
    ) -> None:
        self._samples, self._output = samples, output
        self._problem, self._design, self._counts = problem, design, counts
        each = np.where(counts > 0, design.group_weights(counts) / counts, 0)
        logs = [sample.log_weights for sample in samples if sample.log_weights is not None]
        peak = max(part.max() for part in logs) if problem.is_self_normalized else 0.0

        def weights_of(sample: Sample) -> FloatArray:
            weights = each[sample.groups].repeat(sample.counts)
            if (members := design.member_weights(sample)) is not None:
                weights = weights * members
            if sample.log_weights is not None:
                weights = weights * np.exp(sample.log_weights - peak)
            return weights.ravel()

        weights = np.concatenate([weights_of(sample) for sample in samples])
        values = np.concatenate([sample.values[output].ravel() for sample in samples])
        if weights.any() and not weights.all():
            values, weights = values[weights != 0], weights[weights != 0]
        # Sorting takes about as long as factorising a matrix with as many entries.
        sort, order = partial(_sorted, values, weights), math.isqrt(len(values))
        self._values, self._weights = interruptible(sort, order=order)
        if problem.is_self_normalized:
            self._weights /= self._weights.sum()

    def quantile(self, q: float) -> tuple[Summary, FloatArray]:
        """Invert the tail that the quantile is nearer to, which a proposal is likely aimed at."""
        step, level = (-1, 1 - q) if q > 0.5 else (1, q)
        values, sums = self._values[::step], self._weights[::step].cumsum()
        # The weights of a multilevel sample have signs, so their sum can decrease.
        reached = np.maximum.accumulate(sums)

        def positions(levels: FloatArray) -> IntArray:
            return reached.searchsorted(levels * (1 - step * _ROUNDING)).clip(max=len(values) - 1)

        # At an atom the cdf jumps, and the quantile is uncertain at whichever end is nearer.
        tails = self._tail_probabilities(float(values[positions(np.array(level))]), step)
        tail, count = min(tails, key=lambda t: abs(t[0].value[0] - level) / t[0].standard_error[0])
        level -= tail.value[0] - sums[count - 1]

        value = values[positions(np.array(level))]
        levels = level + np.outer([-step, step], WOODRUFF_GRID * tail.standard_error)
        distances = abs(values[positions(levels)] - value)
        distances[~((levels > 0) & (levels < reached[-1]))] = np.inf
        width = Woodruff(distances[:, None], tail.df).half_widths(0.95).sum(axis=0)
        error = width / (2 * student_quantile(tail.df, 0.95))
        slope, warnings = error / tail.standard_error, tail.warnings
        if not np.isfinite(error).all() and not (self._counts == 1).any():
            warnings = (
                f"too few draws lie beyond the quantile at {q} to estimate its error. Draw more, "
                "or use a proposal that reaches it",
            )
        summary = replace(
            tail,
            value=np.array([value]),
            standard_error=error,
            bias=np.where((tail.bias > 0) & (tail.bias < np.inf), tail.bias * slope, tail.bias),
            crude_std=tail.crude_std * slope,
            coefficients=tail.coefficients * slope * -step,
            warnings=warnings,
        )
        return summary, distances

    def shortfall(self, q: float, is_sequential: bool) -> tuple[Summary, FloatArray]:
        """Use Rockafellar and Uryasev's formula, which is insensitive to the quantile's error."""
        quantile, distances = self.quantile(q)
        start = quantile.value
        excess = self._mean(lambda y: np.maximum(y - start, 0) / (1 - q), is_sequential)
        warnings = quantile.warnings or excess.warnings
        return replace(excess, value=start + excess.value, warnings=warnings), distances

    def _tail_probabilities(self, edge: float, step: int) -> list[tuple[Summary, int]]:
        """Estimate and count the tail beyond a value, and also including it if it is an atom."""
        ordered, bound = step * self._values, step * edge
        beyond, with_edge = int((ordered < bound).sum()), int((ordered <= bound).sum())
        tails = [(self._mean(lambda y: step * y < bound), beyond)] if beyond else []
        if not beyond or beyond + 1 < with_edge < len(ordered):
            tails.append((self._mean(lambda y: step * y <= bound), with_edge))
        return tails

    def _mean(
        self, transform: Callable[[FloatArray], FloatArray | BoolArray], is_sequential: bool = False
    ) -> Summary:
        output, problem, design, mean = self._output, self._problem, self._design, Mean()

        def averaged(values: FloatArray) -> FloatArray:
            return np.asarray(transform(values[output, None]), np.float64)

        mapped = (replace(each, shape=(), values=averaged(each.values)) for each in self._samples)
        total = mean.merge([mean.accumulate(each, problem, design) for each in mapped])
        summary = mean.summarise(total, problem, design, self._counts, is_sequential)
        return replace(summary, tails=tuple(t._replace(transform=averaged) for t in summary.tails))


def _sorted(values: FloatArray, weights: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Sort stably, by NumPy's much faster unstable sorts where those give the same result."""
    if (weights == weights[0]).all():
        return np.sort(values), weights
    ordered = values[order := values.argsort()]
    if (is_new := ordered[1:] != ordered[:-1]).all():
        return ordered, weights[order]
    # Restore the original order within each run of ties.
    keys = np.append(0, is_new.cumsum()) * len(order) + order
    return ordered, weights[np.sort(keys) % len(order)]
