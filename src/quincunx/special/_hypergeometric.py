"""The hypergeometric pmf and tails, with at most half of the items marked and at most half drawn.

An outcome fixes the four cells of a 2 by 2 table, and its probability is a product of Poisson
probabilities, one for each cell. In Loader's form those do not cancel, however large the total.
"""

from __future__ import annotations

from functools import partial
from typing import NamedTuple, cast

import numpy as np

from .._numerics._arithmetic import two_product
from .._numerics._gauss_legendre import against_nodes, in_blocks, legendre_rule, node_sum
from .._numerics._series import END_STEPS, GENTLE_SLOPE, end_correction, sum_by_ratios
from .._util._cases import either, select
from .._util._typing import BoolArray, FloatArray, Values
from ._saddle_point import LOG_TWO_PI, deviance, stirling_error

# A narrower pmf is too sharply curved to be summed as an integral, and has few terms anyway.
_LEAST_SMOOTH_VARIANCE = 900.0
# The integral stops where the log pmf has decreased by this much.
_LOG_CUTOFF = 45.0
_NODES = 32


class TableMargins(NamedTuple):
    """The margins of the 2 by 2 table: the numbers of items in all, marked and drawn."""

    total: FloatArray
    marked: FloatArray
    drawn: FloatArray

    @property
    def mean(self) -> FloatArray:
        """The mean number both marked and drawn."""
        return self.marked * self.drawn / self.total

    def cells(self, k: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
        """Count the items that are both, only marked, only drawn and neither."""
        return k, self.marked - k, self.drawn - k, (self.total - self.marked - self.drawn) + k

    def excess(self, k: FloatArray) -> FloatArray:
        """Compute ``k - mean``, corrected for the mean's rounding error."""
        product, error = two_product(self.marked, self.drawn)
        again, error_again = two_product(self.mean, self.total)
        return (k - self.mean) - ((product - again) + (error - error_again)) / self.total


def log_hypergeometric_pmf(k: FloatArray, table: TableMargins, steps: Values = 0.0) -> FloatArray:
    """Compute the log pmf at ``k + steps``, which need not be an integer or exact as a float."""
    total, marked, drawn = table
    margins = (marked, total - marked, drawn, total - drawn)
    logarithm = sum(map(_log_factorial_remainder, margins), -_log_factorial_remainder(total))
    excess = table.excess(k) + steps
    for sign, at_k, mean in zip(
        (1, -1, -1, 1), table.cells(k), table.cells(table.mean), strict=True
    ):
        cell = at_k + sign * steps
        deviation = deviance(cell, mean, sign * excess) + _log_factorial_remainder(cell)
        logarithm = logarithm - select(cell > 0, deviation, mean)
    return logarithm


def log_hypergeometric_outer_tail(
    k: FloatArray, table: TableMargins
) -> tuple[FloatArray, BoolArray]:
    """Compute the log of the tail that leads away from the mean, and whether it is the upper.

    The lower tail includes `k` and the upper does not.
    """
    upper = table.excess(k) > -1
    return _log_tail(k, select(upper, 1.0, -1.0), table), upper


def _log_factorial_remainder(x: FloatArray) -> FloatArray:
    """Compute ``log(x!) - x log(x) + x``."""
    return select(x > 0, stirling_error(x) + (LOG_TWO_PI + np.log(x)) / 2, 0.0)


def _log_tail(k: FloatArray, direction: FloatArray, table: TableMargins) -> FloatArray:
    first = log_hypergeometric_pmf(k, table, np.maximum(direction, 0))
    slope = -np.log(_ratio(k, direction, table, 0.0))
    variance = 1 / sum((1 / cell for cell in table.cells(k)), np.float64(0))
    smooth = (slope < GENTLE_SLOPE) & (variance > _LEAST_SMOOTH_VARIANCE)
    # Where a parabola with that slope and curvature reaches the cutoff.
    length = 2 * _LOG_CUTOFF / (slope + np.sqrt(slope * slope + 2 * _LOG_CUTOFF / variance))
    as_integral = partial(in_blocks, _as_integral, nodes=_NODES)
    term_by_term = partial(in_blocks, _term_by_term, nodes=_NODES)
    return first + np.log(either(smooth, as_integral, term_by_term, k, direction, length, *table))


def _ratio(k: FloatArray, direction: FloatArray, table: TableMargins, steps: Values) -> FloatArray:
    """Return the ratio of a tail's next term to the one so many steps from its first."""
    # The step is between k + offset and k + offset + 1.
    offset = direction * (steps + 1)
    both, only_marked, only_drawn, neither = table.cells(k)
    shrinking = np.maximum(only_marked - offset, 0) * (only_drawn - offset)
    growing = (both + offset + 1) * (neither + offset + 1)
    return select(direction > 0, shrinking / growing, growing / shrinking)


def _term_by_term(*arguments: FloatArray) -> FloatArray:
    k, direction, _, *sizes = map(against_nodes, arguments)
    return sum_by_ratios(lambda steps: _ratio(k, direction, TableMargins(*sizes), steps))


def _as_integral(*arguments: FloatArray) -> FloatArray:
    k, direction, length, *sizes = map(against_nodes, arguments)
    nodes, weights = legendre_rule(_NODES)
    ends = np.broadcast_to(END_STEPS, (*length.shape[:-1], END_STEPS.size))
    steps = direction * np.concatenate([ends, length * nodes], axis=-1) + np.maximum(direction, 0)
    logs = log_hypergeometric_pmf(k, TableMargins(*sizes), steps)
    # Where the logs are so large that rounding swamps their differences, the sum hardly matters.
    terms = np.exp(np.minimum(logs - logs[..., :1], 0))
    integral = node_sum(terms[..., END_STEPS.size :] * (length * weights))
    return cast(FloatArray, np.maximum(integral + end_correction(terms[..., : END_STEPS.size]), 1))
