"""Hypergeometric masses and tails, for an urn with at most half marked and at most half drawn.

An outcome fixes the four cells of a 2 by 2 table, and its mass is a product of Poisson masses, one
for each cell. In Loader's form those do not cancel, however large the urn.
"""

from __future__ import annotations

from functools import partial
from typing import NamedTuple, cast

import numpy as np

from .._numerics._arithmetic import split_float
from .._numerics._gauss_legendre import against_nodes, in_blocks, legendre_rule, node_sum
from .._numerics._series import END_STEPS, GENTLE_SLOPE, end_correction, sum_by_ratios
from .._util._cases import either, select
from .._util._typing import BoolArray, FloatArray, Values
from ._saddle_point import LOG_TWO_PI, deviance, stirling_error

# A narrower law bends too sharply to be summed as an integral, and has few terms anyway.
_LEAST_SMOOTH_VARIANCE = 900.0
# The integral stops where the log mass has fallen by this much.
_DEPTH = 45.0
_NODES = 32


class TableMargins(NamedTuple):
    """The numbers of items in all, marked and drawn."""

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
        """Compute ``k - mean``, with the mean's rounding error put back."""
        product, error = _exact_product(self.marked, self.drawn)
        again, error_again = _exact_product(self.mean, self.total)
        return (k - self.mean) - ((product - again) + (error - error_again)) / self.total


def log_hypergeometric_pmf(k: FloatArray, urn: TableMargins, steps: Values = 0.0) -> FloatArray:
    """Compute the log mass at ``k + steps``, which need be neither whole nor exact as a float."""
    total, marked, drawn = urn
    margins = (marked, total - marked, drawn, total - drawn)
    logarithm = sum(map(_log_factorial_rest, margins), -_log_factorial_rest(total))
    excess = urn.excess(k) + steps
    for sign, at_k, mean in zip((1, -1, -1, 1), urn.cells(k), urn.cells(urn.mean), strict=True):
        cell = at_k + sign * steps
        misfit = deviance(cell, mean, sign * excess) + _log_factorial_rest(cell)
        logarithm = logarithm - select(cell > 0, misfit, mean)
    return logarithm


def log_hypergeometric_outer_tail(k: FloatArray, urn: TableMargins) -> tuple[FloatArray, BoolArray]:
    """Compute the log of the tail that leads away from the mean, and whether it is the upper.

    The lower tail includes `k` and the upper does not.
    """
    upper = urn.excess(k) > -1
    return _log_tail(k, select(upper, 1.0, -1.0), urn), upper


def _exact_product(x: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
    (x_high, x_low), (y_high, y_low) = split_float(x), split_float(y)
    return x * y, ((x_high * y_high - x * y) + x_high * y_low + x_low * y_high) + x_low * y_low


def _log_factorial_rest(x: FloatArray) -> FloatArray:
    """Compute ``log(x!) - x log(x) + x``."""
    return select(x > 0, stirling_error(x) + (LOG_TWO_PI + np.log(x)) / 2, 0.0)


def _log_tail(k: FloatArray, direction: FloatArray, urn: TableMargins) -> FloatArray:
    first = log_hypergeometric_pmf(k, urn, np.maximum(direction, 0))
    slope = -np.log(_ratio(k, direction, urn, 0.0))
    variance = 1 / sum((1 / cell for cell in urn.cells(k)), np.float64(0))
    smooth = (slope < GENTLE_SLOPE) & (variance > _LEAST_SMOOTH_VARIANCE)
    # Where a parabola with that slope and bend falls to the depth.
    reach = 2 * _DEPTH / (slope + np.sqrt(slope * slope + 2 * _DEPTH / variance))
    as_integral = partial(in_blocks, _as_integral, nodes=_NODES)
    term_by_term = partial(in_blocks, _term_by_term, nodes=_NODES)
    return first + np.log(either(smooth, as_integral, term_by_term, k, direction, reach, *urn))


def _ratio(k: FloatArray, direction: FloatArray, urn: TableMargins, steps: Values) -> FloatArray:
    """Give the ratio of a tail's next term to the one so many steps from its first."""
    # The step is between k + offset and k + offset + 1.
    offset = direction * (steps + 1)
    both, only_marked, only_drawn, neither = urn.cells(k)
    shrinking = np.maximum(only_marked - offset, 0) * (only_drawn - offset)
    growing = (both + offset + 1) * (neither + offset + 1)
    return select(direction > 0, shrinking / growing, growing / shrinking)


def _term_by_term(*arguments: FloatArray) -> FloatArray:
    k, direction, _, *sizes = map(against_nodes, arguments)
    return sum_by_ratios(lambda steps: _ratio(k, direction, TableMargins(*sizes), steps))


def _as_integral(*arguments: FloatArray) -> FloatArray:
    k, direction, reach, *sizes = map(against_nodes, arguments)
    nodes, weights = legendre_rule(_NODES)
    ends = np.broadcast_to(END_STEPS, (*reach.shape[:-1], END_STEPS.size))
    steps = direction * np.concatenate([ends, reach * nodes], axis=-1) + np.maximum(direction, 0)
    logs = log_hypergeometric_pmf(k, TableMargins(*sizes), steps)
    # Where the logs are so vast that rounding swamps their differences, the sum hardly matters.
    terms = np.exp(np.minimum(logs - logs[..., :1], 0))
    integral = node_sum(terms[..., END_STEPS.size :] * (reach * weights))
    return cast(FloatArray, np.maximum(integral + end_correction(terms[..., : END_STEPS.size]), 1))


Urn = TableMargins  # TRANSITIONAL
log_urn_mass = log_hypergeometric_pmf  # TRANSITIONAL
log_outer_urn_tail = log_hypergeometric_outer_tail  # TRANSITIONAL
