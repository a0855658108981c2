"""The outcomes of any discrete distribution: integers, a table's values, or a combinator's."""

from __future__ import annotations

import math
from typing import Any, cast

import numpy as np

from ..._util._typing import FloatArray, Values
from .._discrete_sampler import DiscreteSampler
from ..discrete._categorical import Categorical
from ._elements import AnyDistribution, own_formula

MOST_OUTCOMES = 1 << 20
# A sum that has met no probability in this many terms takes the rest to have none either.
_LONGEST_GAP = 1024


def is_integer_valued(law: AnyDistribution) -> bool:
    """Tell whether a distribution's draws are integers."""
    return law._dtype_ is np.int64


def snapped(law: AnyDistribution, x: Values) -> FloatArray:
    """Round down for a distribution on the integers, where ``x - loc`` could round up to one."""
    return cast(FloatArray, np.floor(x) if is_integer_valued(law) else x)


def just_below(law: AnyDistribution, x: Values) -> FloatArray:
    """Return the point that a draw exceeds exactly when it is at least `x`."""
    return cast(FloatArray, np.nextafter(x, -math.inf) if law._has_atoms_ else x)


def span(law: AnyDistribution) -> tuple[Values, Values]:
    """Return the support, less any outcomes of probability 0 at the top of a discrete one."""
    first, last = law.support()
    return first, law.ppf(1.0) if law._has_atoms_ else last


def outcomes(law: AnyDistribution, lower: float, upper: float) -> FloatArray | None:
    """List the possible outcomes in ``(lower, upper]`` in order, or return None if too many."""
    if own := own_formula(law, "_outcomes"):
        return cast(FloatArray | None, own(lower, upper))
    if isinstance(law, Categorical):
        points = law._steps.points
        return points[slice(*points.searchsorted([lower, upper], "right"))]
    first, last = span(law)
    start, stop = max(np.floor(lower) + 1, first), min(np.floor(upper), last)
    if start > stop:
        return np.zeros(0)
    few = stop - start < MOST_OUTCOMES and max(-start, stop) < 2.0**53
    return np.arange(float(start), float(stop) + 1) if few else None


def likely_range(law: AnyDistribution, floor: float) -> tuple[float, float]:
    """Return the ends of a discrete distribution, leaving out tails of probability `floor`."""
    try:
        return law.ppf(floor), law.isf(floor)
    except ArithmeticError:  # a tail too heavy to sum
        return law.support()


def likely_atoms(law: AnyDistribution, floor: float) -> FloatArray | None:
    """List points that include every atom outside tails of `floor`, or return None if too many."""
    if not law._has_atoms_:
        return np.zeros(0)
    if own := own_formula(law, "_likely_atoms"):
        return cast(FloatArray | None, own(floor))
    points = outcomes(law, -math.inf, math.inf)
    if points is None or points.size > 4096:
        first, last = likely_range(law, floor)
        points = outcomes(law, math.nextafter(first, -math.inf), last)
    return points


def count_and_last(
    law: DiscreteSampler[Any], lower: FloatArray, upper: FloatArray
) -> tuple[Values, Values]:
    """Return the number of possible outcomes in ``(lower, upper]``, and the last of them."""
    if not isinstance(law, Categorical):
        return upper - lower, upper
    points = law._steps.points
    stop = points.searchsorted(upper, "right")
    return np.subtract(stop, points.searchsorted(lower, "right"), dtype=float), points[stop - 1]


def log_flat_sum(
    law: DiscreteSampler[Any], lower: FloatArray, upper: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Sum the pmf over intervals ``(lower, upper]`` as a parabola, whatever their length.

    Return the logs and their relative errors, which are small only where the pmf is nearly flat.
    """
    last = upper - lower - 1
    inner = np.floor(last / 3)
    # The second term is there to show up a pmf that skips or alternates.
    offsets = np.array([0 * last, last, inner, last - inner, np.minimum(last, 1)])
    logs = law.logpmf(lower + 1 + offsets)
    terms = np.exp(logs - logs[0])
    t = offsets[2:] / last
    above_chord = terms[2:] - (1 + t * (terms[1] - 1))
    curvatures = above_chord[:2] / (t * (1 - t))[:2]
    mean = (1 + terms[1]) / 2 + curvatures.mean(axis=0) * (1 - 1 / last) / 6
    misfit = abs(above_chord - curvatures.mean(axis=0) * t * (1 - t)).max(axis=0)
    return logs[0] + np.log(mean * (last + 1)), misfit / mean


def log_sum(
    law: DiscreteSampler[Any], lower: float, upper: float, most_terms: float
) -> tuple[float, float]:
    """Sum the pmf over ``(lower, upper]``. Return the log, and a bound on the fraction left out.

    It works inwards from both ends, since a long range lies in a tail or between two modes.
    """
    if isinstance(law, Categorical):
        return _log_total(law, cast(FloatArray, outcomes(law, lower, upper))), 0.0
    total, length = -math.inf, 32.0
    while lower < upper:
        first_terms = lower + 1 + np.arange(min(length, upper - lower))
        lower += first_terms.size
        last_terms = upper - np.arange(min(length, upper - lower))
        upper -= last_terms.size
        added = _log_total(law, np.r_[first_terms, last_terms])
        total = np.logaddexp(total, added)
        if added < total - 40 or (total == -math.inf and length >= _LONGEST_GAP):
            break
        if lower < upper and length > max(most_terms, _LONGEST_GAP):
            return total, 10 * math.exp(added - total)
        length *= 2
    return total, 0.0


def _log_total(law: DiscreteSampler[Any], points: FloatArray) -> float:
    logs = law.logpmf(points)
    peak = logs.max(initial=-math.inf)
    return float(peak + np.log(np.exp(logs - peak).sum()) if peak > -math.inf else peak)
