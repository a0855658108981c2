"""All that is kept of the draws when a mean is estimated."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from .._util._cases import ignore_fp_errors
from .._util._typing import FloatArray, IntArray, Shape
from ._moments import Moments
from ._problem import Batch, Problem, require_one_shape


@dataclass(frozen=True)
class Tally:
    """The moments of some batches.

    Attributes
    ----------
    terms : Moments
        Of the weighted outputs, then the controls less their means, then the weight if the
        estimate divides by it.
    baseline : Moments or None
        Of single draws, to tell the spread of a crude estimator, if `terms` do not.
    has_own_baseline : bool
        Whether the function supplied those, rather than their being its outputs.
    weighted : Moments or None
        Under a proposal, of the sizes of the weighted outputs, of the bare ones and of the weight.
    changes, repeats : ndarray
        How often each output differed from the one before, and how often it did not.
    """

    shape: Shape
    levels: tuple[float, float] | None
    terms: Moments
    baseline: Moments | None
    has_own_baseline: bool
    weighted: Moments | None
    changes: IntArray
    repeats: IntArray

    @classmethod
    @ignore_fp_errors
    def of(cls, batch: Batch, problem: Problem, mix: FloatArray | None) -> Self:
        """Summarise a batch, whose members `mix` combines into observations."""
        values, baseline, weighted = batch.values, batch.baseline, None
        means = problem.control_means[:, None, None]
        if problem.origin is not None:
            values = values - problem.origin[:, None, None]

        if batch.log_weights is None:
            unit, terms, others = 0, values, [batch.controls - means]
            if baseline is None and mix is not None:
                baseline = values
            singles = None if baseline is None else _of_single_draws(baseline, batch)
        else:
            unit, weights = _weights(batch.log_weights, problem.is_self_normalized)
            terms = values * weights
            if problem.is_self_normalized:
                others = [(batch.controls - means) * weights, weights[None]]
            else:
                others = [batch.controls * weights - means]
            sizes = np.concatenate([abs(terms), abs(values), weights[None]])
            weighted = _of_single_draws(
                sizes, batch, np.repeat([unit, 0, unit], [len(values), len(values), 1])
            )
            # The mean square of the second half is the second moment under the model.
            baseline = values if baseline is None else baseline
            halves = np.concatenate([baseline * weights, baseline * np.sqrt(weights)])
            singles = _of_single_draws(halves, batch, np.repeat([unit, unit // 2], len(baseline)))

        crossed = sum(map(len, others))
        variables = np.concatenate([terms, *others]) if crossed else terms
        moments = Moments.of(
            variables, batch.groups, batch.counts, crossed=crossed, mix=mix, units=unit
        )
        if not (np.isfinite(moments.lows).all() and np.isfinite(moments.highs).all()):
            raise OverflowError("an output times its weight is too large for a float64")
        watched = (values if problem.is_self_normalized else terms).reshape(len(values), -1)
        changes = np.array([np.count_nonzero(row[1:] != row[:-1]) for row in watched])
        repeats = watched.shape[1] - 1 - changes
        return cls(
            batch.shape,
            batch.levels,
            moments,
            singles,
            batch.baseline is not None,
            weighted,
            changes,
            repeats,
        )

    @classmethod
    @ignore_fp_errors
    def merged(cls, parts: Sequence[Self]) -> Self:
        """Join tallies, in order."""
        first = parts[0]
        if len(parts) == 1:
            return first
        require_one_shape([part.shape for part in parts])
        baselines = [part.baseline for part in parts if part.baseline]
        weighted = [part.weighted for part in parts if part.weighted]
        return cls(
            first.shape,
            first.levels if all(part.levels == first.levels for part in parts) else None,
            Moments.pooled([part.terms for part in parts]),
            Moments.pooled(baselines) if baselines else None,
            first.has_own_baseline,
            Moments.pooled(weighted) if weighted else None,
            np.sum([part.changes for part in parts], axis=0),
            np.sum([part.repeats for part in parts], axis=0),
        )


def _weights(logs: FloatArray, is_self_normalized: bool) -> tuple[int, FloatArray]:
    """Give an even exponent, and the weights in units of 2 to that power."""
    greatest = float(logs.max())
    if not is_self_normalized or greatest == -math.inf:
        return 0, np.exp(logs)
    if abs(greatest) > 1e14:
        raise ValueError(f"a log weight of {greatest:.3g} is too large to have any precision")
    unit = 2 * math.ceil(greatest / math.log(4))
    return unit, np.exp(logs - unit * math.log(2))


def _of_single_draws(variables: FloatArray, batch: Batch, units: IntArray | int = 0) -> Moments:
    rows = variables.swapaxes(1, 2).reshape(len(variables), 1, -1)
    return Moments.of(rows, batch.groups, batch.counts * variables.shape[1], units=units)
