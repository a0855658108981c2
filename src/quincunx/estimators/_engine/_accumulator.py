"""The streaming statistics from which a mean is estimated, in memory that does not grow with n."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..._util._cases import ignore_fp_errors
from ..._util._typing import FloatArray, IntArray, Shape
from ._moments import Moments, observations
from ._problem import Problem, Sample, common_form
from ._regression import regress

# How many observations are kept from each tail. They give its Pareto shape to about 0.07.
_TAIL_LENGTH = 513
# A long sample's tail is taken from the maxima of this many blocks, which is far faster.
_BLOCKS = 2048
# Controls that explain a smaller fraction of the variance are left out of the tails.
_MIN_EXPLAINED = 0.1


@dataclass(frozen=True)
class Accumulator:
    """The moments and extremes of some samples.

    Attributes
    ----------
    terms : Moments
        Of the weighted outputs, then the controls minus their means, then the weight if the
        estimate is divided by it.
    baseline : Moments or None
        Of single draws, for the variance of the crude estimator, if `terms` do not give it.
    has_own_baseline : bool
        Whether the function supplied those draws, rather than their being its outputs.
    weighted : Moments or None
        Under a proposal, of the absolute weighted outputs, the absolute outputs and the weight.
    changes, repeats : ndarray
        How often each output differed from the one before, and how often it did not.
    extremes : ndarray or None
        The largest observations and the largest of their negatives, after weights, pairing and
        controls, in the units of `terms`. The axes are (2, outputs, observations).
    """

    shape: Shape
    outcomes: tuple[float, float] | None
    terms: Moments
    baseline: Moments | None
    has_own_baseline: bool
    weighted: Moments | None
    changes: IntArray
    repeats: IntArray
    extremes: FloatArray | None = None

    @classmethod
    @ignore_fp_errors
    def of(cls, sample: Sample, problem: Problem, member_weights: FloatArray | None) -> Self:
        """Summarise a sample, whose members are combined into observations by `member_weights`."""
        values, baseline, weighted = sample.values, sample.baseline, None
        means = problem.control_means[:, None, None]
        if problem.origin is not None:
            values = values - problem.origin[:, None, None]

        k, crossed = len(values), len(means) + problem.is_self_normalized
        # The rows are filled in place, as joining them afterwards would take as long again.
        is_plain = not crossed and sample.log_weights is None
        variables = values if is_plain else np.empty((k + crossed, *values.shape[1:]))
        terms, controls = variables[:k], variables[k : k + len(means)]
        if sample.log_weights is None:
            if crossed:
                terms[...] = values
                np.subtract(sample.controls, means, out=controls)
            if baseline is None and member_weights is not None:
                baseline = values
            unit, singles = 0, None if baseline is None else _of_single_draws(baseline, sample)
        else:
            unit, weights = _weights(sample.log_weights, problem.is_self_normalized)
            np.multiply(values, weights, out=terms)
            if problem.is_self_normalized:
                np.multiply(sample.controls - means, weights, out=controls)
                variables[-1] = weights
            else:
                np.subtract(sample.controls * weights, means, out=controls)
            baseline = values if baseline is None else baseline
            weighted, singles = _weighted_moments(sample, values, terms, baseline, weights, unit)

        # An indicator has no tails. Otherwise the extremes may give the bounds, saving two passes.
        has_tails = not (is_plain and sample.outcomes)
        extremes = (
            _extremes(terms[:, 0]) if has_tails and not crossed and member_weights is None else None
        )
        moments = Moments.of(
            variables,
            sample.groups,
            sample.counts,
            crossed=crossed,
            member_weights=member_weights,
            units=unit,
            bounds=None if extremes is None else (-extremes[1].max(1), extremes[0].max(1)),
        )
        if not (np.isfinite(moments.lows).all() and np.isfinite(moments.highs).all()):
            raise OverflowError("an output times its weight is too large for a float64")
        if has_tails and extremes is None:
            observed = observations(variables, member_weights)
            extremes = _extremes(_residuals(observed, moments, k, problem))
        watched = (values if problem.is_self_normalized else terms).reshape(k, -1)
        changes = np.array([np.count_nonzero(row[1:] != row[:-1]) for row in watched])
        return cls(
            sample.shape,
            sample.outcomes,
            moments,
            singles,
            sample.baseline is not None,
            weighted,
            changes,
            watched.shape[1] - 1 - changes,
            None if extremes is None else _scaled(extremes, unit - moments.exponents[:k, None]),
        )

    @classmethod
    @ignore_fp_errors
    def merge(cls, parts: Sequence[Self]) -> Self:
        """Merge accumulators, in order."""
        first = parts[0]
        if len(parts) == 1:
            return first
        shape, outcomes = common_form(parts)
        terms, outputs = Moments.pooled([part.terms for part in parts]), len(first.changes)
        baselines = [part.baseline for part in parts if part.baseline]
        weighted = [part.weighted for part in parts if part.weighted]
        extremes = [
            _scaled(part.extremes, (part.terms.exponents - terms.exponents)[:outputs, None])
            for part in parts
            if part.extremes is not None
        ]
        return cls(
            shape,
            outcomes,
            terms,
            Moments.pooled(baselines) if baselines else None,
            first.has_own_baseline,
            Moments.pooled(weighted) if weighted else None,
            np.add.reduce([part.changes for part in parts]),
            np.add.reduce([part.repeats for part in parts]),
            _largest(np.concatenate(extremes, axis=2)) if extremes else None,
        )


def _weights(logs: FloatArray, is_self_normalized: bool) -> tuple[int, FloatArray]:
    """Return an even exponent, and the weights in units of 2 to that power."""
    greatest = float(logs.max())
    if not is_self_normalized or greatest == -math.inf:
        return 0, np.exp(logs)
    if abs(greatest) > 1e14:
        raise ValueError(f"a log weight of {greatest:.3g} is too large to have any precision")
    unit = 2 * math.ceil(greatest / math.log(4))
    return unit, np.exp(logs - unit * math.log(2))


def _weighted_moments(
    sample: Sample,
    values: FloatArray,
    terms: FloatArray,
    baseline: FloatArray,
    weights: FloatArray,
    unit: int,
) -> tuple[Moments, Moments]:
    """Return an accumulator's `weighted` and `baseline` under a proposal."""
    k, b = len(values), len(baseline)
    rows = np.empty((max(2 * k + 1, 2 * b), *weights.shape))
    np.abs(terms, out=rows[:k])
    np.abs(values, out=rows[k : 2 * k])
    rows[2 * k] = weights
    units = np.array([unit] * k + [0] * k + [unit])
    weighted = _of_single_draws(rows[: 2 * k + 1], sample, units, overwrite=True)
    # The mean square of the second half is the second moment under the model.
    np.multiply(baseline, weights, out=rows[:b])
    np.multiply(baseline, np.sqrt(weights), out=rows[b : 2 * b])
    units = np.array([unit] * b + [unit // 2] * b)
    return weighted, _of_single_draws(rows[: 2 * b], sample, units, overwrite=True)


def _of_single_draws(
    variables: FloatArray, sample: Sample, units: IntArray | int = 0, overwrite: bool = False
) -> Moments:
    rows, counts = (
        variables.swapaxes(1, 2).reshape(len(variables), 1, -1),
        sample.counts * variables.shape[1],
    )
    return Moments.of(rows, sample.groups, counts, units=units, overwrite=overwrite)


def _residuals(
    observed: FloatArray, moments: Moments, outputs: int, problem: Problem
) -> FloatArray:
    """Subtract the controls, with slopes fitted to this sample as the run's are not yet known."""
    if not (controls := len(problem.control_means)):
        return observed[:outputs]
    if observed.shape[1] < 8 * problem.fitted_controls:
        return observed[:outputs, :0]
    cross = moments.products[:controls, :outputs]
    scaled, slopes, *_ = regress(moments, cross, np.ones(1), problem)
    if problem.coefficients is None:
        # A slope that explains so little may be fitted to one outlier, and would mask the others.
        squares = moments.squares[:outputs].sum(axis=1)
        slopes *= (scaled * cross.sum(axis=2)).sum(axis=0) > _MIN_EXPLAINED * squares
    explained: FloatArray = np.einsum("ck,cn->kn", slopes, observed[outputs : outputs + controls])
    return np.subtract(observed[:outputs], explained, out=explained)


def _extremes(rows: FloatArray) -> FloatArray:
    highs = lows = rows
    if (blocked := rows.shape[1] // _BLOCKS * _BLOCKS) > 2 * _BLOCKS:
        blocks, rest = rows[:, :blocked].reshape(len(rows), -1, _BLOCKS), rows[:, blocked:]
        highs, lows = (np.concatenate([x, rest], 1) for x in (blocks.max(1), blocks.min(1)))
    return _largest(np.array([highs, -lows]))


def _largest(values: FloatArray) -> FloatArray:
    if values.shape[-1] <= _TAIL_LENGTH:
        return values
    values.partition(-_TAIL_LENGTH)
    return values[..., -_TAIL_LENGTH:].copy()


def _scaled(values: FloatArray, exponents: IntArray) -> FloatArray:
    """Multiply by powers of 2, faster than ``np.ldexp``, ignoring the limits of the float range."""
    return values * np.exp2(np.minimum(np.maximum(exponents, -1070), 1020))
