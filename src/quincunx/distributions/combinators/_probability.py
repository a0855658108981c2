"""The log probability of an interval under any distribution, however far out or thin it is."""

from __future__ import annotations

import math
from typing import Any, cast

import numpy as np

from ..._numerics._log_space import log_one_minus_exp
from ..._util._cases import ignore_fp_errors, select
from ..._util._typing import BoolArray, FloatArray, Values
from .._continuous_sampler import ContinuousSampler
from .._discrete_sampler import DiscreteSampler
from ..discrete._categorical import Categorical
from ._elements import AnyDistribution, own_formula, patch_elements
from ._outcomes import MOST_OUTCOMES, count_and_last, just_below, log_flat_sum, log_sum, snapped

_LOG_EPSILON = math.log(2.0**-52)
_LOG_LEAST_NORMAL = math.log(2.0**-1022)
_LOG_SMALL = math.log(1 / 16)
_LOG_WORST_ERROR = math.log(1e-6)
_FEW_TERMS = 64
_THIN = 1e-4


def is_family(law: AnyDistribution) -> bool:
    """Tell whether this is a built-in family, whose tails and quantiles are accurate throughout."""
    return bool(law._domains_)


@ignore_fp_errors
def log_probability(law: AnyDistribution, lower: Values, upper: Values) -> FloatArray:
    """Compute the log of ``P(lower < X <= upper)``. A combinator may have a formula of its own."""
    lower, upper = snapped(law, lower), snapped(law, upper)
    own = own_formula(law, "_log_probability")
    logs = own(lower, upper) if own else _from_tails(law, lower, upper)
    return select(lower < upper, np.minimum(logs, 0), np.full(np.shape(logs), -math.inf)[()])


@ignore_fp_errors
def log_tail(law: AnyDistribution, x: Values, upper: bool) -> FloatArray:
    """Compute ``logsf`` or ``logcdf`` to full precision, even where a user's formula lacks it."""
    if is_family(law):
        return law.logsf(snapped(law, x)) if upper else law.logcdf(snapped(law, x))
    if own := own_formula(law, "_exact_log_tail"):
        return cast(FloatArray, own(snapped(law, x), upper))

    def side(law: AnyDistribution, x: Values, upper: bool) -> FloatArray:
        return log_probability(law, *((x, math.inf) if upper else (-math.inf, x)))

    logs = side(law, x, upper)
    return patch_elements(
        logs, logs > -math.log(2), lambda law, x: log_one_minus_exp(side(law, x, not upper)), law, x
    )


def _from_tails(law: AnyDistribution, lower: FloatArray, upper: FloatArray) -> FloatArray:
    """Subtract in the smaller tail, and turn to the density where that leaves too few digits."""
    below, above = law.logcdf(upper), law.logsf(lower)
    from_below = below <= above
    tail = np.minimum(below, above)
    beyond = select(from_below, law.logcdf(lower), law.logsf(upper))
    logs = select(beyond < tail, tail + log_one_minus_exp(beyond - tail), np.float64(-math.inf))

    first, last = law.support()
    lower = np.maximum(lower, snapped(law, just_below(law, first)))
    upper = np.minimum(upper, last)
    inexact = lower < upper
    if isinstance(law, DiscreteSampler):
        count, only = count_and_last(law, lower, upper)
        logs = patch_elements(logs, count == 1, type(law).logpmf, law, only)
        inexact = inexact & (count > 1)

    # The error of the difference is about epsilon times this.
    size = tail
    if not is_family(law):
        near = select(from_below, upper, lower)
        small = inexact & ~(tail > _LOG_SMALL)
        size = patch_elements(tail, small, _rounded_size, law, tail, near, from_below)
    inexact = inexact & (size - logs > math.log(_tolerable_loss(law)))
    logs = patch_elements(logs, inexact, _from_density, law, logs, size, lower, upper, from_below)
    if not isinstance(law, ContinuousSampler):
        return logs
    # Beside an end of the support no tails cancel, but (x - loc) / scale has still been rounded.
    standard = is_family(law) & (law._loc_ == 0) & (law._scale_ == 1)
    thinness = np.where(inexact | standard, 1, (upper - lower) / abs(upper - law._loc_))
    return correct_thin(law, logs, lower, upper, thinness)


def correct_thin(
    law: ContinuousSampler, logs: FloatArray, lower: Values, upper: Values, thinness: Values
) -> FloatArray:
    """Integrate the density where rounding the ends of a thin interval has spoilt its probability.

    `thinness` is the width over the size of the ends, in the units in which they were rounded.
    """

    def integrated(law: ContinuousSampler, logs: FloatArray, *interval: FloatArray) -> FloatArray:
        lower, upper, thinness = interval
        first, last = law.support()
        lower, upper = np.maximum(lower, first), np.minimum(upper, last)
        # At a pole or a zero, the density suffers from that rounding more than the tails do.
        change = law.logpdf(np.nextafter(lower, upper)) - law.logpdf(np.nextafter(upper, lower))
        flat = (lower < upper) & (abs(change) < 0.5)
        found = patch_elements(
            logs,
            flat,
            lambda law, a, b: law._log_integral_(a, b, np.zeros(a.size))[0],
            law,
            lower,
            upper,
        )
        # A greater difference means that the quadrature missed a narrow mode.
        return np.where(abs(np.expm1(logs - found)) * thinness < 16 * 2.0**-52, found, logs)

    thin = (lower < upper) & (thinness < _THIN)
    return patch_elements(logs, thin, integrated, law, logs, lower, upper, thinness)


def _tolerable_loss(law: AnyDistribution) -> float:
    """Say how much smaller than its terms a difference of tails may be."""
    if not isinstance(law, ContinuousSampler):
        return 1e4  # a sum costs more than an integral
    # A density that is itself made from differences is right only to about ten digits.
    return 1e2 if law._has_density_ else 1e6


def _rounded_size(
    law: AnyDistribution, tail: FloatArray, x: FloatArray, from_below: BoolArray
) -> FloatArray:
    """Return the log of the number to whose last digit a small tail has been rounded."""
    plain = np.where(from_below, law.cdf(x), law.sf(x))
    # A tail that came from a subtraction, such as 1 - cdf, has no bits below those of 1/2.
    coarse = ~(plain * 2.0**54 % 1 > 0)
    size = np.where(coarse, _LOG_SMALL, np.maximum(tail, _LOG_LEAST_NORMAL))
    return np.where((plain == 0) & (tail > -math.inf), tail, size)


def _from_density(
    law: AnyDistribution,
    difference: FloatArray,
    size: FloatArray,
    lower: FloatArray,
    upper: FloatArray,
    from_below: BoolArray,
) -> FloatArray:
    """Integrate or sum, and keep the result where it is better than the difference of tails."""
    if isinstance(law, ContinuousSampler):
        origin, end = np.where(from_below, (upper, lower), (lower, upper))
        logs, left_out = law._log_integral_(origin, end, np.zeros(origin.size))
    else:
        effort = np.minimum(np.exp(size - difference), MOST_OUTCOMES)
        logs, left_out = _sums(cast(DiscreteSampler[Any], law), lower, upper, effort)

    own_error, rounding = logs + np.log(left_out), size + _LOG_EPSILON
    # Probability that the tails show clearly has slipped between the points tried.
    missed = np.exp(difference - size) - np.exp(logs - size) > 1e-9 + 4e-15 * abs(size)
    better = (own_error < rounding) & ~missed
    result = np.where(better, logs, difference)
    lost = ~(np.where(better, own_error, rounding) <= result + _LOG_WORST_ERROR)
    if lost.any():
        raise ArithmeticError(
            f"the probability from {lower[lost][0]} to {upper[lost][0]} is lost to rounding in "
            f"the tails of {type(law).__name__}, and its density does not give it either"
        )
    return result


def _sums(
    law: DiscreteSampler[Any], lower: FloatArray, upper: FloatArray, effort: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Sum the pmf over each interval: as a parabola where that fits, and else term by term."""
    logs, errors = np.full((2, lower.size), math.nan)
    if not isinstance(law, Categorical) and (long := upper - lower > _FEW_TERMS).any():
        logs[long], errors[long] = log_flat_sum(
            law._part_(lower.shape, long), lower[long], upper[long]
        )
    # The rounding of the log pmf counts as misfit too.
    errors[errors < 1e-13 + 1e-15 * abs(logs)] = 0
    # Term by term, a long and level interval would be given up long before its end.
    is_flat = (errors == 0) | ((errors < 0.01) & (upper - lower > 4 * effort))
    if (rest := np.flatnonzero(~is_flat)).size:
        # With scalar parameters, an interval that is asked for many times is summed once.
        keys = rest if law._shape_ else np.column_stack([lower, upper])[rest]
        _, firsts, again = np.unique(keys, return_index=True, return_inverse=True, axis=0)
        sums = [
            log_sum(law._part_(lower.shape, i), lower[i], upper[i], effort[i]) for i in rest[firsts]
        ]
        logs[rest], errors[rest] = np.array(sums)[again.ravel()].T
    return logs, errors
