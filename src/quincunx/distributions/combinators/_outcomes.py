"""The outcomes of any discrete law: whole numbers, a table's values, or a combinator's own."""

from __future__ import annotations

import math
from typing import Any, cast

import numpy as np

from ..._util._typing import FloatArray, Values
from .._discrete_sampler import DiscreteSampler
from ..discrete._categorical import Categorical
from ._elements import AnyDistribution

MOST_OUTCOMES = 1 << 20
# A sum that has met no mass in this many terms takes the rest to be none either.
_LONGEST_GAP = 1024


def is_whole(law: AnyDistribution) -> bool:
    """Tell whether a law's draws are integers."""
    return law._dtype is np.int64


def snapped(law: AnyDistribution, x: Values) -> FloatArray:
    """Round down for a law on the integers, in which ``x - loc`` could round up to an outcome."""
    return cast(FloatArray, np.floor(x) if is_whole(law) else x)


def just_below(law: AnyDistribution, x: Values) -> FloatArray:
    """Give the point that a draw exceeds exactly when it is at least `x`."""
    return cast(FloatArray, np.nextafter(x, -math.inf) if law._has_atoms else x)


def span(law: AnyDistribution) -> tuple[Values, Values]:
    """Give the support, less any stretch at the top of a discrete one that has no mass."""
    first, last = law.support()
    return first, law.ppf(1.0) if law._has_atoms else last


def outcomes(law: AnyDistribution, lower: float, upper: float) -> FloatArray | None:
    """List the possible outcomes in ``(lower, upper]`` in order, or give None if too many."""
    if hasattr(law, "_outcomes"):
        return cast(FloatArray | None, law._outcomes(lower, upper))
    if isinstance(law, Categorical):
        points = law._steps.points
        return points[slice(*points.searchsorted([lower, upper], "right"))]
    first, last = span(law)
    start, stop = max(np.floor(lower) + 1, first), min(np.floor(upper), last)
    if start > stop:
        return np.zeros(0)
    few = stop - start < MOST_OUTCOMES and max(-start, stop) < 2.0**53
    return np.arange(float(start), float(stop) + 1) if few else None


def count_and_last(
    law: DiscreteSampler[Any], lower: FloatArray, upper: FloatArray
) -> tuple[Values, Values]:
    """Count the possible outcomes in a part ``(lower, upper]`` of the support; give the last."""
    if not isinstance(law, Categorical):
        return upper - lower, upper
    points = law._steps.points
    stop = points.searchsorted(upper, "right")
    return np.subtract(stop, points.searchsorted(lower, "right"), dtype=float), points[stop - 1]


def log_sum(
    law: DiscreteSampler[Any], lower: float, upper: float, most_terms: float
) -> tuple[float, float]:
    """Add the masses in ``(lower, upper]``. Give the log, and a bound on the share left out.

    It works inwards from both ends, for the range lies in a tail or a valley if it is long.
    """
    if isinstance(law, Categorical):
        return _log_total(law, cast(FloatArray, outcomes(law, lower, upper))), 0.0
    total, length = -math.inf, 32.0
    while lower < upper:
        rising = lower + 1 + np.arange(min(length, upper - lower))
        lower += rising.size
        falling = upper - np.arange(min(length, upper - lower))
        upper -= falling.size
        added = _log_total(law, np.r_[rising, falling])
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
