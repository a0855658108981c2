"""Estimating a mean: from an accumulator to a value, a standard error and any warnings."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import scipy

from ..._numerics._pareto_shape import tail_length
from ..._util._cases import ignore_fp_errors
from ..._util._typing import BoolArray, FloatArray, IntArray
from ._accumulator import Accumulator
from ._design import Design
from ._intervals import ClopperPearson, Interval, Student, student_quantile
from ._moments import Moments
from ._problem import Problem, Sample
from ._regression import Fit, fit
from ._summary import Ranges, Summary, Tails

# About twenty hits of a rare event, each of which changes the output twice.
_ENOUGH_CHANGES = 40
# Agresti and Coull's number, which brings the interval for a small count near its nominal level.
_UNSEEN_OUTPUTS = 2
# The rule of three: a run misses an event with this many expected hits 5% of the time.
_UNSEEN_EXTREMES = 3
# The scale of a tail is measured as the distance from its extreme to the observation of this rank.
_TAIL_RANK = 16
# The Pareto shape from which the variance is infinite, and the diagnostics take over.
_HEAVIEST_EXTRAPOLATED = 0.5
# Until this many draws, variance reduction is not trusted to have removed a rare jump.
_DRAWS_TO_RULE_OUT_A_JUMP = 1 << 15
# An error below this fraction of a jump's effect has been cancelled almost completely.
_CANCELLED = 0.03
# The relative accuracy of a weight, and the relative variation that is put down to that.
_WEIGHT_ROUNDING, _NO_VARIATION = 1e-14, 1e-11
# The probability that a control whose stated mean is right causes a warning.
_FALSE_ALARM_RATE = 1e-10


class Mean:
    """The mean of the outputs, as a `Statistic`."""

    signature = "Mean()"
    default_budget = 10**8
    stores_sample = False

    def accumulate(self, sample: Sample, problem: Problem, design: Design) -> Accumulator:
        return Accumulator.of(sample, problem, design.member_weights(sample))

    def merge(self, parts: Sequence[Accumulator]) -> Accumulator:
        return Accumulator.merge(parts)

    def digest(self, total: Accumulator) -> FloatArray:
        return total.terms.digest()

    @ignore_fp_errors
    def summarise(
        self,
        total: Accumulator,
        problem: Problem,
        design: Design,
        counts: IntArray,
        is_sequential: bool,
    ) -> Summary:
        outputs, weights = math.prod(total.shape), design.group_weights(counts)[total.terms.groups]
        used = weights.nonzero()[0]
        terms, weights = total.terms.select(used), weights[used]
        n, leverage = design.evaluations(terms.counts), design.leverage(terms.counts)
        independent = (terms.of_group_means(), np.ones(1)) if design.is_replicated else None
        found = fit(*independent or (terms, weights), outputs, problem)
        value = found.value if problem.origin is None else found.value + problem.origin

        interval: Interval
        tails: tuple[Tails, ...] = ()
        if total.outcomes and design.is_iid and not (total.weighted or problem.controls):
            low, high = total.outcomes
            hits = np.rint((value - low) / (high - low) * n)
            value, never_varied = low + (high - low) * (hits / n), (hits == 0) | (hits == n)
            error = np.where(never_varied, (high - low) / n, found.standard_error)
            interval, seldom_varied = ClopperPearson(hits, n, high - low), never_varied
        else:
            is_exact, is_always_hit = _zero_variance(total, terms, problem)
            never_varied = (total.changes == 0) & ~is_exact
            has_two_values, rarer = _two_values(total)
            # Strata sort the draws, so that a value can be common although it seldom changes.
            changes = np.maximum(total.changes, 2 * rarer)
            seldom_varied = (changes < min(_ENOUGH_CHANGES, n / 8)) & ~is_exact
            # Pairs, strata, replicates and controls can cancel all of a jump but for a rare event,
            # however often the output changes. Its hits are then too few for Student's interval.
            is_jump = (found.is_constant & (total.repeats > 0)) | has_two_values
            span, error = found.span, found.standard_error
            if is_exact.any():
                # A proposal that has always hit may still miss now and then.
                span = np.where(is_always_hit, np.maximum(span, abs(found.value)), span)
                error = np.hypot(error, is_exact * _WEIGHT_ROUNDING * abs(found.value))
                is_jump |= is_always_hit
            jump = span * (math.sqrt(_UNSEEN_OUTPUTS) * leverage)
            error = np.where(is_jump, np.hypot(error, jump), error)
            # What is left of these outputs is rounding, or has been allowed for as a jump.
            step = np.where(is_jump | found.is_constant | is_exact, 0, design.evaluations_each / n)
            extremes = _extremes(total, found, step, n, problem.is_self_normalized)
            if is_sequential:
                error = _sequential_error(error, extremes, span, n)
            error = np.where(never_varied | np.isnan(value), np.inf, error)
            interval = Student(error, found.df)
            # The diagnostics look for an unseen jump only if one could spoil the run.
            is_exposed = is_sequential and (error < jump).any() and n < _DRAWS_TO_RULE_OUT_A_JUMP
            seen = _ranges(total) if total.weighted or is_exposed else None
            typical = abs(value) * step
            tails = (Tails(n, extremes, typical, error, found.coefficients, seen, np.asarray),)

        warnings, effective = _few_hits(never_varied, seldom_varied, total, n), float(n)
        if total.weighted:
            effective, worst = _effective_sizes(total.weighted.select(used), weights, n, problem)
            if worst < min(n / 10, 2 * math.sqrt(n)):
                warnings.append(
                    f"the importance weights have degenerated: {n:,} draws have an effective "
                    f"sample size of {worst:.3g}, so the error may be far too small. Bring the "
                    "proposal nearer the draws that matter, or give it heavier tails"
                )
        if terms.counts.min() < 2:
            warnings = [
                "a stratum has only one draw, so the error is unknown. To estimate it, use an n of "
                f"at least {2 * len(weights):,}"
            ]
        elif not warnings and np.isinf(error).any():
            warnings.append(
                "there are too few observations to fit the controls and estimate the error"
            )

        return Summary(
            total.shape,
            value,
            error,
            found.df,
            interval,
            design.bias(terms),
            _crude_std(total, problem, design.mixture_weights(weights, terms.counts), used),
            found.group_stds,
            found.coefficients,
            effective,
            tuple(warnings),
            _wrong_control_means(found),
            tails,
        )


def _extremes(
    total: Accumulator, found: Fit, step: FloatArray, n: int, is_ratio: bool
) -> FloatArray:
    """Return how far each observation in the tails moves the estimate, in decreasing order."""
    if total.extremes is None or not total.extremes.size:
        return np.zeros((2, len(step), 1))
    ordered = np.sort(total.extremes)[..., : -tail_length(n) - 2 : -1]
    # A ratio's terms are centred already.
    centres = 0 if is_ratio else np.array([found.value, -found.value])[..., None]
    return np.asarray((ordered * found.unit[:, None] - centres) * step[:, None])


def _sequential_error(
    error: FloatArray, extremes: FloatArray, span: FloatArray, n: int
) -> FloatArray:
    """Enlarge a standard error that decides when to stop, so that a lucky variance does not.

    A sample that has missed its extreme observations has both a wrong mean and a small variance.
    So allow for unseen observations as far out in the tails as the farthest seen, and if variance
    reduction has left almost no error, at first for an unseen jump across the output's range.
    """
    scales = extremes[..., 0] - extremes[..., :_TAIL_RANK][..., -1]
    if (rank := extremes.shape[-1] // 4) >= _TAIL_RANK:
        # The farthest may itself be luckily near, so also extrapolate it by Pickands's method.
        outer, middle, inner = (extremes[..., i - 1] for i in (rank // 4, rank, 4 * rank))
        shape = np.log((outer - middle) / (middle - inner)) / math.log(4)
        shape = np.where(np.isnan(shape), 0, shape).clip(-1, _HEAVIEST_EXTRAPOLATED)
        far, near, unit = (scipy.special.boxcox(x, shape) for x in (rank, rank / _TAIL_RANK, 4))
        scales = np.maximum(scales, (outer - middle) * (far - near) / unit)
    error = np.hypot(error, math.sqrt(_UNSEEN_EXTREMES) * np.hypot(*scales))
    jump = span * math.sqrt(_UNSEEN_OUTPUTS) / n
    is_cancelled = (error < _CANCELLED * jump) & (n < _DRAWS_TO_RULE_OUT_A_JUMP)
    return np.where(is_cancelled, jump, error)


def _ranges(total: Accumulator) -> Ranges:
    k = len(total.changes)
    if not total.weighted:
        ends = np.ldexp([total.terms.lows[:k], total.terms.highs[:k]], total.terms.exponents[:k])
        margin = (ends[1] - ends[0]) / 4
        return Ranges(0.0, abs(ends).max(axis=0), ends[0] - margin, ends[1] + margin)
    highs, exponents = total.weighted.highs, total.weighted.exponents
    log_weight = float(np.log(highs[-1]) + exponents[-1] * math.log(2))
    term = 2 * np.ldexp(highs[:k] / highs[-1], exponents[:k] - exponents[-1])
    return Ranges(log_weight, np.ldexp(highs[k:-1], exponents[k:-1]), -term, term)


def _zero_variance(
    total: Accumulator, terms: Moments, problem: Problem
) -> tuple[BoolArray, BoolArray]:
    """Tell for which outputs the proposal leaves no variance, and which of those are constant."""
    k, weighted = len(total.changes), total.weighted
    is_exact: BoolArray = np.zeros(k, np.bool_)
    if weighted is None or problem.is_self_normalized:
        return is_exact, is_exact
    # Weights of 1 show a proposal that is the model itself, so they explain nothing.
    if (
        abs(np.ldexp([weighted.lows[-1], weighted.highs[-1]], weighted.exponents[-1]) - 1).max()
        > 1e-9
    ):
        is_exact = np.asarray((terms.squares[:k] <= _NO_VARIATION**2 * terms.counts).all(axis=1))
        is_exact &= terms.means[:k].any(axis=1)
    return is_exact, is_exact & (weighted.lows == weighted.highs)[k:-1]


def _two_values(total: Accumulator) -> tuple[BoolArray, FloatArray]:
    """Tell which outputs have only two values, and count the rarer if there are no weights.

    Only such an output has the variance ``(high - mean) * (mean - low)``.
    """
    k = len(total.changes)
    if total.weighted:
        return np.full(k, bool(total.outcomes)), np.zeros(k)
    draws = total.baseline if total.baseline and not total.has_own_baseline else total.terms
    n, means = draws.counts.sum(), draws.means[:k]
    mean = (means * draws.counts).sum(axis=1) / n
    variance = (draws.squares[:k] + draws.counts * (means - mean[:, None]) ** 2).sum(axis=1) / n
    above, below = draws.highs[:k] - mean, mean - draws.lows[:k]
    is_binary = variance > (1 - 1e-6) * above * below
    rarer = np.where(is_binary, n * np.minimum(above, below) / (above + below), 0)
    return is_binary | bool(total.outcomes), rarer


def _few_hits(never: BoolArray, seldom: BoolArray, total: Accumulator, n: int) -> list[str]:
    if not seldom.any():
        return []
    worst = int((never if never.any() else seldom).argmax())
    subject = f"output {worst}" if total.shape else "the output"
    if never.any():
        finding = f"{subject} never varied in {n:,} draws, as with a rare event that has no hits"
    else:
        finding = (
            f"{subject} changed only {total.changes[worst]} times in {n:,} draws, too seldom to "
            "estimate its error"
        )
    return [f"{finding}. Draw more, or use a proposal that makes the event common"]


def _wrong_control_means(found: Fit) -> tuple[str, ...]:
    scores = abs(found.control_scores)
    if not scores.size or scores.max() < student_quantile(found.df.min(), 1 - _FALSE_ALARM_RATE):
        return ()
    return (
        f"the average of control {scores.argmax()} is {scores.max():.3g} standard errors from its "
        "stated mean. If that mean is wrong, so is the estimate",
    )


def _effective_sizes(
    weighted: Moments, weights: FloatArray, n: int, problem: Problem
) -> tuple[float, float]:
    """Return Kish's effective sample size, and the smallest one that the weights are the cause of.

    Uneven weights do no harm if the function compensates for them, and even weights are not the
    cause if the function's own values are uneven.
    """
    mean, variance = weighted.overall(weights)
    sizes = np.where(mean > 0, n / (1 + variance * (1 - 1 / n) / mean**2), 0)
    of_terms, of_outputs = sizes[:-1].reshape(2, -1)
    worst = float(of_terms[of_terms < of_outputs / 4].min(initial=n))
    if problem.is_self_normalized:
        return float(sizes[-1]), min(float(sizes[-1]), worst)
    return float(of_terms.min()), worst


def _crude_std(
    total: Accumulator, problem: Problem, weights: FloatArray, used: IntArray
) -> FloatArray:
    """Estimate the standard deviation of one observation of the crude estimator."""
    moments = (total.baseline or total.terms).select(used)
    (mean, variance), exponents = moments.overall(weights), moments.exponents
    if total.weighted:
        denominator, unit, half = 1.0, 0, len(mean) // 2
        if problem.is_self_normalized:
            denominator = total.weighted.select(used).overall(weights)[0][-1]
            unit = total.weighted.exponents[-1]
        means = np.ldexp(mean[:half] / denominator, exponents[:half] - unit)
        roots = np.sqrt((variance + mean**2)[half:] / denominator)
        roots *= np.exp2(exponents[half:] - unit / 2)
        stds = roots * np.sqrt((1 - (means / roots) ** 2).clip(0))
    else:
        kept = slice(None if total.baseline else math.prod(total.shape))
        means, stds = np.ldexp([mean, np.sqrt(variance)], exponents)[:, kept]
    return problem.function.crude_std(means, stds) if total.has_own_baseline else stds
