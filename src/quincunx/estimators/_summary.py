"""From a tally to an estimate, its error, and any reason to doubt that error."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .._util._cases import ignore_fp_errors
from .._util._typing import BoolArray, FloatArray, IntArray, Shape
from ._intervals import ClopperPearson, Interval, Student, student_quantile
from ._moments import Moments
from ._problem import Problem
from ._regression import Fit, fit
from ._tally import Tally

if TYPE_CHECKING:
    from ._design import Design

# About twenty hits of a rare event, each of which changes the output twice.
_ENOUGH_CHANGES = 40
# Agresti and Coull's number, which brings the interval for a small count near its nominal level.
_UNSEEN_OUTPUTS = 2
# How seldom a control whose stated mean is right should draw a warning.
_FALSE_ALARM_RATE = 1e-10


@dataclass(frozen=True)
class Summary:
    """An estimate so far, with its outputs along a flat first axis.

    More draws may clear `doubts`, so they keep a run from converging. They cannot clear `cautions`.
    """

    shape: Shape
    value: FloatArray
    standard_error: FloatArray
    freedom: FloatArray
    interval: Interval
    bias: FloatArray
    crude_spread: FloatArray
    spreads: FloatArray
    coefficients: FloatArray
    effective_sample_size: float
    doubts: tuple[str, ...]
    cautions: tuple[str, ...]

    def half_width(self, confidence: float) -> FloatArray:
        """Give the longer side of each interval, without the bias."""
        return np.asarray(self.interval.reach(confidence).max(axis=0))


@ignore_fp_errors
def summarise(tally: Tally, problem: Problem, design: Design, counts: IntArray) -> Summary:
    """Estimate the mean of the outputs, from a tally of so many observations in each group."""
    outputs, shares = math.prod(tally.shape), design.shares(counts)[tally.terms.groups]
    used = shares.nonzero()[0]
    terms, shares = tally.terms.only(used), shares[used]
    n = int(terms.counts.sum()) * design.evaluations_each
    if design.is_replicated:
        found = fit(terms.of_the_means(), np.ones(1), outputs, is_ratio=problem.is_self_normalized)
    else:
        found = fit(terms, shares, outputs, is_ratio=problem.is_self_normalized)
    value = found.value if problem.origin is None else found.value + problem.origin

    interval: Interval
    is_count = design.is_independent and not (tally.weighted or problem.controls)
    if tally.levels and is_count:
        low, high = tally.levels
        hits = np.rint((value - low) / (high - low) * n)
        value, never_varied = low + (high - low) * (hits / n), (hits == 0) | (hits == n)
        error = np.where(never_varied, (high - low) / n, found.standard_error)
        interval, seldom_varied = ClopperPearson(hits, n, high - low), never_varied
    else:
        never_varied = tally.changes == 0
        seldom_varied = tally.changes < min(_ENOUGH_CHANGES, n / 8)
        error = _floored(found, tally, design.leverage(terms.counts))
        error = np.where(never_varied | np.isnan(value), np.inf, error)
        interval = Student(error, found.freedom)

    doubts = _few_hits(never_varied, seldom_varied, tally, n)
    effective = float(n)
    if tally.weighted:
        effective, worth = _effective_sizes(tally.weighted.only(used), shares, n, problem)
        if worth < min(n / 10, 2 * math.sqrt(n)):
            doubts.append(
                f"the importance weights have degenerated: {n:,} draws are worth {worth:.3g}, "
                "so the error may be far too small. Bring the proposal nearer the draws that "
                "matter, or give it heavier tails"
            )
    if not doubts and np.isinf(error).any():
        doubts.append("there are too few observations to fit the controls and tell the error")

    return Summary(
        tally.shape,
        value,
        error,
        found.freedom,
        interval,
        design.bias(terms),
        _crude_spread(tally, problem, design.population(shares, terms.counts), used),
        found.spreads,
        found.coefficients,
        effective,
        tuple(doubts),
        _wrong_control_means(found),
    )


def _floored(found: Fit, tally: Tally, leverage: float) -> FloatArray:
    """Allow for odd outputs that the run has not seen, where it may have seen few or none.

    Pairs, strata, replicates and controls can cancel all of a jump but for a rare event, however
    often the output itself changes. Its hits would then be too few for Student's interval.
    """
    is_suspect = (found.is_flat & (tally.repeats > 0)) | _has_two_values(tally)
    allowance = found.span * (math.sqrt(_UNSEEN_OUTPUTS) * leverage)
    return np.where(is_suspect, np.hypot(found.standard_error, allowance), found.standard_error)


def _has_two_values(tally: Tally) -> BoolArray | bool:
    """Tell which outputs do: only then is the variance ``(high - mean) * (mean - low)``."""
    if tally.levels or tally.weighted:
        return bool(tally.levels)
    draws = tally.baseline if tally.baseline and not tally.has_own_baseline else tally.terms
    total = draws.counts.sum()
    mean = (draws.means * draws.counts).sum(axis=1, keepdims=True) / total
    variance = (draws.squares + draws.counts * (draws.means - mean) ** 2).sum(axis=1) / total
    greatest = (draws.highs - mean[:, 0]) * (mean[:, 0] - draws.lows)
    return np.asarray(variance > (1 - 1e-6) * greatest)[: math.prod(tally.shape)]


def _few_hits(never: BoolArray, seldom: BoolArray, tally: Tally, n: int) -> list[str]:
    if not seldom.any():
        return []
    worst = int((never if never.any() else seldom).argmax())
    subject = f"output {worst}" if tally.shape else "the output"
    if never.any():
        finding = f"{subject} never varied in {n:,} draws, as with a rare event that has no hits"
    else:
        finding = (
            f"{subject} changed only {tally.changes[worst]} times in {n:,} draws, too seldom to "
            "tell its error"
        )
    return [f"{finding}. Draw more, or give a proposal that makes the event common"]


def _wrong_control_means(found: Fit) -> tuple[str, ...]:
    scores = abs(found.control_scores)
    if not scores.size or scores.max() < student_quantile(
        found.freedom.min(), 1 - _FALSE_ALARM_RATE
    ):
        return ()
    return (
        f"the average of control {scores.argmax()} is {scores.max():.3g} standard errors from its "
        "stated mean. If that mean is wrong, so is the estimate",
    )


def _effective_sizes(
    weighted: Moments, shares: FloatArray, n: int, problem: Problem
) -> tuple[float, float]:
    """Give the effective sample size, and the least one for which the weights are to blame.

    Uneven weights do no harm if the function makes up for them, and even ones are not the cause if
    the function's own values are uneven.
    """
    mean, variance = weighted.overall(shares)
    sizes = np.where(mean > 0, n / (1 + variance * (1 - 1 / n) / mean**2), 0)
    of_terms, of_outputs = sizes[:-1].reshape(2, -1)
    blamed = float(of_terms[of_terms < of_outputs / 4].min(initial=n))
    if problem.is_self_normalized:
        return float(sizes[-1]), min(float(sizes[-1]), blamed)
    return float(of_terms.min()), blamed


def _crude_spread(tally: Tally, problem: Problem, shares: FloatArray, used: IntArray) -> FloatArray:
    moments = (tally.baseline or tally.terms).only(used)
    (mean, variance), exponents = moments.overall(shares), moments.exponents
    if not tally.weighted:
        kept = slice(None if tally.baseline else math.prod(tally.shape))
        means, spreads = np.ldexp([mean, np.sqrt(variance)], exponents)[:, kept]
        return problem.function.crude_spread(means, spreads) if tally.has_own_baseline else spreads

    total, unit, half = 1.0, 0, len(mean) // 2
    if problem.is_self_normalized:
        total, unit = tally.weighted.only(used).overall(shares)[0][-1], tally.weighted.exponents[-1]
    means = np.ldexp(mean[:half] / total, exponents[:half] - unit)
    roots = np.sqrt((variance + mean**2)[half:] / total) * np.exp2(exponents[half:] - unit / 2)
    spreads = roots * np.sqrt((1 - (means / roots) ** 2).clip(0))
    return problem.function.crude_spread(means, spreads) if tally.has_own_baseline else spreads
