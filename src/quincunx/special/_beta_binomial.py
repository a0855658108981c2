"""The beta-binomial pmf, and sums over its tails at a cost that does not grow with their length.

The successes, the failures and the two shapes are the cells of a 2 by 2 table. In Loader's form
the table's factorials do not cancel, however large they are.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeAlias, cast

import numpy as np
import scipy

from .._numerics._arithmetic import two_product, two_sum
from .._numerics._gauss_legendre import against_nodes, in_blocks, legendre_rule
from .._numerics._series import END_STEPS, end_correction
from .._util._cases import either, patch, select
from .._util._typing import BoolArray, FloatArray, Values
from ._saddle_point import LARGE, LOG_TWO_PI, deviance, stirling_error

# Logs of the pmf along a last axis, and the weights with which they add up to a tail
_Terms: TypeAlias = tuple[FloatArray, Values]

# A shorter tail is added term by term.
_LONG_TAIL = 512
# So many terms at each end of a long tail leave a middle that is smooth, or else negligible.
_END_TERMS = 48
# The weights of the terms at one end: ones, and then those of Gregory's formula.
_END_WEIGHTS = np.r_[np.ones(_END_TERMS), end_correction(np.eye(END_STEPS.size))]
_END_OFFSETS = np.arange(float(_END_WEIGHTS.size))
# The integral stops at the first of these fractions of its range past which the log of the
# integrand has decreased by the cutoff.
_FRACTIONS, _LOG_CUTOFF = np.ldexp(1.0, np.arange(-64, 1)), 45.0
_NODES, _PANELS = 24, 10


def _log_factorial_remainder(x: FloatArray) -> FloatArray:
    """Compute ``log(x!) - x log(x) + x``, with a small absolute error even next to zero."""

    def small(x: FloatArray) -> FloatArray:
        return scipy.special.gammaln(x + 1) - scipy.special.xlogy(x, x) + x

    def large(x: FloatArray) -> FloatArray:
        return stirling_error(np.maximum(x, LARGE)) + (LOG_TWO_PI + np.log(x)) / 2

    if type(x) is not np.ndarray:
        return small(x) if x < LARGE else large(x)
    values, is_small = large(x), x < LARGE
    values[is_small] = small(x[is_small])
    return values


class Outcome(NamedTuple):
    """Counts of successes and failures, which need not be integers, and the two shapes."""

    successes: FloatArray
    failures: FloatArray
    a: FloatArray
    b: FloatArray
    # The successes minus their expected number given the table's margins, free of rounding
    excess: FloatArray

    @classmethod
    def at(cls, k: FloatArray, n: FloatArray, a: FloatArray, b: FloatArray) -> Outcome:
        """Describe `k` successes in `n` trials."""
        failures, lost = two_sum(n, -k)
        # Scaling by a power of two is exact, and keeps the products from overflowing.
        unit = select(a + b > 1e200, 2.0**-400, 1.0)
        (left, left_error), (right, right_error) = (
            two_product(k, b * unit),
            two_product(failures, a * unit),
        )
        cross = (left - right) + ((left_error - right_error) - lost * (a * unit))
        return cls(k, failures, a, b, cross / ((n + a + b) * unit))

    def fewer(self, steps: Values, successes: Values | None = None) -> Outcome:
        """Turn successes into failures. Pass the `successes` left if subtraction would cancel."""
        k, m, a, b, excess = self
        left = cast(FloatArray, k - steps if successes is None else successes)
        return Outcome(left, m + steps, a, b, excess - steps * ((a + b) / (k + m + a + b)))

    def mirrored(self) -> Outcome:
        """Exchange successes and failures."""
        return Outcome(self.failures, self.successes, self.b, self.a, -self.excess)

    def log_pmf(self) -> FloatArray:
        """Compute the log of the probability, to a small absolute error."""
        k, m, a, b, excess = self
        trials, shapes = k + m, a + b
        total = trials + shapes
        logarithm = (
            (_log_factorial_remainder(trials) - _log_factorial_remainder(total))
            + _log_factorial_remainder(shapes)
            + (np.log(total) - np.log(shapes))
        )
        for count, shape, surplus in (k, a, excess), (m, b, -excess):
            margin = count + shape
            expected = margin * (trials / total), np.maximum(margin * (shapes / total), 5e-324)
            logarithm = logarithm + (
                (_log_factorial_remainder(margin) - _log_factorial_remainder(shape))
                - _log_factorial_remainder(count)
                + (np.log(shape) - np.log(margin))
                - select(count > 0, deviance(count, expected[0], surplus), expected[0])
                - deviance(shape, expected[1], -surplus)
            )
        return cast(FloatArray, np.minimum(logarithm, 0))


def log_smaller_tail(outcome: Outcome) -> tuple[FloatArray, BoolArray]:
    """Compute the log of a tail that is not near 1, and whether it is the upper.

    The lower tail includes the outcome and the upper does not.
    """

    def tail(upper: FloatArray, *fields: FloatArray) -> FloatArray:
        below = Outcome(*fields)
        above = below.mirrored().fewer(1.0)
        start = Outcome(*(select(upper > 0, x, y) for x, y in zip(above, below, strict=True)))
        short = partial(in_blocks, partial(_log_sum, _every_term), nodes=_LONG_TAIL // 16)
        long = partial(in_blocks, partial(_log_sum, _ends_and_integral), nodes=_NODES * _PANELS)
        return either(start.successes < _LONG_TAIL, short, long, *start)

    upper = outcome.fewer(-0.5).excess > 0
    logarithm = tail(select(upper, 1.0, 0.0), *outcome)
    # With a small shape, most of the probability can lie on one side of the mean.
    near_one = logarithm > math.log(0.9)
    return patch(logarithm, near_one, tail, select(upper, 0.0, 1.0), *outcome), upper != near_one


def beta_binomial_entropy(n: FloatArray, a: FloatArray, b: FloatArray) -> float:
    """Compute the entropy, for scalar parameters."""
    if n == 0:
        return 0.0
    a, b = sorted([a, b])
    below = Outcome.at(np.floor(n * (a / (a + b))), n, a, b)
    rules = [
        (_every_term if start.successes < _LONG_TAIL else _ends_and_integral)(
            Outcome(*map(against_nodes, start))
        )
        for start in (below, below.mirrored().fewer(1.0))
    ]
    logs, weights = np.concatenate([np.broadcast_arrays(*rule) for rule in rules], axis=1)
    masses = weights * np.exp(logs)
    if logs.max() > -0.1:
        # The log of a probability near 1 is accurate only if computed from its complement.
        logs[logs.argmax()] = np.log1p(-np.delete(masses, logs.argmax()).sum())
    return float(-(masses * np.where(masses == 0, 0, logs)).sum())


def _log_sum(rule: Callable[[Outcome], _Terms], *fields: FloatArray) -> FloatArray:
    logs, weights = rule(Outcome(*map(against_nodes, fields)))
    peak = logs.max(axis=-1)
    # Added in order, the zeros that pad a sum to another element's length leave it unchanged.
    total = np.cumsum(weights * np.exp(logs - against_nodes(peak)), axis=-1)[..., -1]
    # Where the logs are so large that rounding swamps their differences, the sum hardly matters.
    return cast(FloatArray, peak + np.log(np.maximum(total, 1)))


def _every_term(start: Outcome) -> _Terms:
    """List the log pmf from an outcome down to zero, by its recurrence."""
    steps = np.arange(start.successes.max(initial=0) + 1)
    k, m = start.successes - steps, start.failures + steps
    ratios = np.log((k + 1) / (k + start.a)) + np.log(((m - 1) + start.b) / m)
    first = Outcome(*(field[..., 0][()] for field in start)).log_pmf()
    logs = np.cumsum(np.where(steps > 0, ratios, 0), axis=-1) + against_nodes(first)
    return np.where(k >= 0, logs, -math.inf), 1.0


def _ends_and_integral(start: Outcome) -> _Terms:
    """List the terms at both ends of a lower tail, and quadrature nodes for those between.

    The variable of integration is the decrease in the log of the ratio of successes to failures.
    """
    k, m = start.successes - _END_TERMS, start.failures + _END_TERMS

    def along(t: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return the steps from the start, the successes left, and the steps per unit of `t`."""
        shrunk = k * np.exp(-t)
        left, steps = (k + m) * shrunk / (shrunk + m), k * m * -np.expm1(-t) / (shrunk + m)
        return steps + _END_TERMS, left, left * (m + steps) / (k + m)

    whole = np.log(k / _END_TERMS) + np.log1p((k - _END_TERMS) / m)
    steps, left, slopes = along(whole * _FRACTIONS)
    heights = start.fewer(steps, left).log_pmf() + np.log(slopes)
    negligible = heights < np.maximum.accumulate(heights, axis=-1) - _LOG_CUTOFF
    negligible[..., -1] = True
    length = whole * against_nodes(_FRACTIONS[negligible.argmax(axis=-1)])

    nodes, weights = legendre_rule(_NODES, _PANELS)
    steps, left, slopes = along(length * nodes)
    zeros = np.zeros_like(length)
    near, far, ends = (
        zeros + _END_OFFSETS,
        zeros + start.successes - _END_OFFSETS,
        zeros + _END_WEIGHTS,
    )
    points = start.fewer(
        np.concatenate([near, far, steps], -1), np.concatenate([far, near, left], -1)
    )
    return points.log_pmf(), np.concatenate([ends, ends, slopes * length * weights], -1)
