"""Parts of the sum of ``k**-a`` over k = 1, 2, ... that ``scipy.special.zeta`` cannot give."""

from __future__ import annotations

from typing import cast

import numpy as np
import scipy

from .._numerics._gauss_legendre import against_nodes, in_blocks, node_sum
from .._numerics._series import END_STEPS, GENTLE_SLOPE, end_correction, sum_by_ratios
from .._numerics._tails import FAR_TAIL
from .._util._cases import either, patch
from .._util._typing import FloatArray, Values

# From here the terms are smooth enough to be summed as an integral, or else negligible.
_SMOOTH = 64.0
_HEAD = np.arange(1.0, _SMOOTH)


def zeta_tail(a: Values, k: Values) -> FloatArray:
    """Sum ``j**-a`` over ``j > k``."""
    tail = cast(FloatArray, scipy.special.zeta(a, k + 1))
    return patch(tail, ~(tail > FAR_TAIL), lambda a, k: np.exp(_far_log_tail(a, k + 1)), a, k)


def log_zeta_tail(a: Values, k: Values) -> FloatArray:
    """Compute the log of `zeta_tail`, without underflow."""
    tail = cast(FloatArray, scipy.special.zeta(a, k + 1))
    return patch(np.log(tail), ~(tail > FAR_TAIL), _far_log_tail, a, k + 1)


def harmonic_number(a: Values, k: Values) -> FloatArray:
    """Sum ``j**-a`` over ``j <= k``. With `a` near 1, zeta minus its tail would cancel."""

    def head(a: FloatArray, k: FloatArray) -> FloatArray:
        power, stop = -against_nodes(a), np.maximum(k + 1, _SMOOTH)
        first_terms = node_sum(_HEAD**power * (against_nodes(k) >= _HEAD))
        integral = _SMOOTH ** (1 - a) * np.expm1((1 - a) * np.log(stop / _SMOOTH)) / (1 - a)
        ends = (_SMOOTH + END_STEPS) ** power - (against_nodes(stop) + END_STEPS) ** power
        return first_terms + integral + end_correction(ends)

    return in_blocks(head, a, k, nodes=_HEAD.size)


def minus_zeta_derivative(a: Values) -> FloatArray:
    """Sum ``log(k) k**-a``, which is minus the derivative of zeta."""

    def slope(a: FloatArray) -> FloatArray:
        power, ends = -against_nodes(a), _SMOOTH + END_STEPS
        integral = _SMOOTH ** (1 - a) * (np.log(_SMOOTH) + 1 / (a - 1)) / (a - 1)
        rest = integral + end_correction(np.log(ends) * ends**power)
        return cast(FloatArray, node_sum(np.log(_HEAD) * _HEAD**power) + rest)

    return in_blocks(slope, a, nodes=_HEAD.size)


def _far_log_tail(a: FloatArray, start: FloatArray) -> FloatArray:
    def as_integral(a: FloatArray, start: FloatArray) -> FloatArray:
        terms = np.exp(-against_nodes(a) * np.log1p(END_STEPS / against_nodes(start)))
        return np.log(start) + np.log(1 / (a - 1) + end_correction(terms) / start)

    def term_by_term(a: FloatArray, start: FloatArray) -> FloatArray:
        power, first = -against_nodes(a), against_nodes(start)
        return np.log(sum_by_ratios(lambda steps: np.exp(power * np.log1p(1 / (first + steps)))))

    def log_tail(a: FloatArray, start: FloatArray) -> FloatArray:
        over_first = either(a < GENTLE_SLOPE * start, as_integral, term_by_term, a, start)
        return over_first - a * np.log(start)

    return in_blocks(log_tail, a, start, nodes=END_STEPS.size)
