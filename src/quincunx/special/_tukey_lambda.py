"""Tukey's lambda distribution: its quantile function, the inverse of that, and its moments.

All are written in ``s = log((1 - p) / p) >= 0``, where `p` is the smaller tail. The quantile's
absolute value is then ``(1 - p)**lam (1 - exp(-lam s)) / lam``, which does not cancel.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import TypeAlias, cast

import numpy as np
import scipy

from .._numerics._arithmetic import two_product
from .._numerics._gauss_legendre import against_nodes, in_blocks, legendre_rule, node_sum
from .._numerics._log_space import log_sum
from .._numerics._roots import first_float
from .._util._cases import anywhere, either, patch, select
from .._util._typing import FloatArray, Values
from ._box_cox import box_cox, inverse_box_cox

_Equation: TypeAlias = Callable[[FloatArray, FloatArray, FloatArray], tuple[FloatArray, FloatArray]]

_LOG_TWO = math.log(2)
# Nearer to zero than this, the shape's effect on the larger tail is lost in rounding.
_TINY_SHAPE = 1e-20
_NEWTON_STEPS = 12


def tukey_quantile(lam: Values, q: FloatArray) -> FloatArray:
    """Compute ``(q**lam - (1 - q)**lam) / lam``."""
    p = np.minimum(q, 1 - q)
    s = patch(np.log1p((1 - 2 * p) / p), p < 1e-300, lambda p: -np.log(p), p)
    size = np.exp(lam * np.log1p(-p)) * inverse_box_cox(-lam, s)
    return select(s > 0, np.copysign(size, q - 0.5), s)


def tukey_logit(lam: Values, x: FloatArray) -> FloatArray:
    """Compute the logit of the cdf at ``abs(x)``, by Newton's method."""
    x = abs(x)
    linear = np.exp(np.log(x) + lam * _LOG_TWO)
    inside = (lam <= 0) | (x < 1 / lam)
    s = select(inside, linear, np.float64(np.inf))
    return patch(s, inside & (linear * (1 + np.abs(lam)) > 1e-8), _off_centre_logit, lam, x)


def _off_centre_logit(lam: FloatArray, x: FloatArray) -> FloatArray:
    def solve(lam: FloatArray, x: FloatArray) -> FloatArray:
        return either(lam * x > 0.5, _solve_near_end, _solve_inside, lam, x)

    return either(np.abs(lam) < _TINY_SHAPE, lambda lam, x: -box_cox(lam, -x), solve, lam, x)


def _solve_near_end(lam: FloatArray, x: FloatArray) -> FloatArray:
    def equation(s: FloatArray, lam: FloatArray, gap: FloatArray) -> tuple[FloatArray, FloatArray]:
        odds = np.exp(-s)
        log_power = -lam * np.log1p(odds)
        power, other = np.exp(log_power - lam * s), np.expm1(log_power)
        slope = lam * (power + odds * (1 + other)) / (1 + odds) / (power - other)
        return np.log(gap / (power - other)), slope

    product, error = two_product(lam, x)
    gap = (1 - product) - error
    log_p = select(
        lam > 1,
        np.log(-np.expm1(np.log1p(np.expm1(-lam * _LOG_TWO) * gap) / lam)),
        np.log(gap) / lam - _LOG_TWO,
    )
    return _root(equation, np.log1p(-np.exp(log_p)) - log_p, lam, gap)


def _solve_inside(lam: FloatArray, x: FloatArray) -> FloatArray:
    def equation(
        s: FloatArray, lam: FloatArray, log_x: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        odds = np.exp(-s)
        residual = _log_bounded_part(lam, s, odds) + select(lam < 0, -lam * s, 0.0) - log_x
        return residual, lam * odds / (1 + odds) + lam / np.expm1(lam * s)

    # Each guess holds the lesser of the quantile's two powers near its value at the median.
    def from_smaller_tail(lam: FloatArray, x: FloatArray) -> Values:
        log_p = box_cox(lam, -x * np.exp2(select(lam < 0, lam, 0.0))) - _LOG_TWO
        return cast(Values, np.log1p(-np.exp(log_p)) - log_p)

    def from_larger_tail(lam: FloatArray, x: FloatArray) -> Values:
        log_rest = np.log(lam * x + np.exp2(-lam) * (1 - lam * x)) / lam
        return cast(Values, log_rest - np.log(-np.expm1(log_rest)))

    guess = either(lam > 1, from_larger_tail, from_smaller_tail, lam, x)
    return _root(equation, guess, lam, np.log(x))


def _log_bounded_part(lam: FloatArray, s: FloatArray, odds: FloatArray) -> FloatArray:
    """Compute the log of the quantile, without the term ``-lam s`` of a negative shape."""
    return cast(
        FloatArray, np.log(-np.expm1(-np.abs(lam) * s) / np.abs(lam)) - lam * np.log1p(odds)
    )


def _root(equation: _Equation, s: FloatArray, lam: FloatArray, target: FloatArray) -> FloatArray:
    """Take plain Newton steps, which are quick, and bisect wherever they do not converge."""

    def bisect(lam: FloatArray, target: FloatArray) -> FloatArray:
        ends = (np.full(np.broadcast(lam, target).shape or 1, end) for end in (0.0, np.inf))
        root = first_float(lambda s: equation(s, lam, target)[0] >= 0, *ends)
        return root if np.ndim(target) else root[0]

    for _ in range(_NEWTON_STEPS):
        residual, slope = equation(s, lam, target)
        step = residual / slope
        s = s - step
        if not anywhere(abs(step) > 1e-9 * s):
            break
    return patch(s, ~(abs(step) <= 1e-9 * s), bisect, lam, target)


def log_tukey_moment(lam: Values, order: int) -> FloatArray:
    """Compute the log of a moment of even order, which is infinite for ``order * lam <= -1``."""

    def by_betas(lam: FloatArray) -> Values:
        half = order // 2
        terms = (
            (-1) ** n
            * (1 if n == half else 2)
            * np.exp(
                math.log(math.comb(order, n))
                + scipy.special.betaln(1 + n * lam, 1 + (order - n) * lam)
            )
            for n in range(1, half + 1)
        )
        return cast(Values, np.log(sum(terms, 2 / (1 + order * lam))) - order * np.log(np.abs(lam)))

    def by_trapezoids(lam: FloatArray) -> Values:
        step = 0.4 / (2 + math.sqrt(order))
        u = np.arange(step / 2, 45, step)
        s, lam = np.sinh(u), against_nodes(select(np.abs(lam) < 1e-100, 1e-100, lam))
        odds, decay = np.exp(-s), 1 + order * np.minimum(lam, 0)
        log_weights = np.log(2 * step * np.cosh(u)) - 2 * np.log1p(odds)
        return log_sum(order * _log_bounded_part(lam, s, odds) - decay * s + log_weights)

    # The sum of beta functions cancels as lam nears zero.
    is_stable = (lam > 1) | (np.abs(lam) > {2: 0.1, 4: 0.3}.get(order, math.inf))
    logarithm = either(is_stable, by_betas, partial(in_blocks, by_trapezoids, nodes=500), lam)
    return select(order * lam > -1, logarithm, np.inf)


def tukey_entropy(lam: Values) -> FloatArray:
    """Compute the entropy, the mean log of the quantile function's derivative."""

    def remainder(rate: FloatArray) -> FloatArray:
        nodes, weights = legendre_rule(16, 16)
        width = against_nodes(40 / (1 + rate))
        odds = np.exp(-width * nodes)
        values = np.log1p(np.exp(-against_nodes(rate) * width * nodes))
        return 2 * node_sum(values * odds / np.square(1 + odds) * (width * weights))

    linear = (1 - lam) * (1 - _LOG_TWO) + 2 * _LOG_TWO * np.maximum(1 - lam, 0)
    return cast(FloatArray, linear + in_blocks(remainder, np.abs(1 - lam), nodes=256))
