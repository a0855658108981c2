"""The regularised incomplete beta function, its log and its inverse, for either tail."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from typing import Any, cast

import numpy as np
import scipy

from .._numerics._arithmetic import polynomial
from .._numerics._series import log_continued_fraction
from .._numerics._tails import FAR_TAIL, in_smaller_tail, log_tail, verified_quantile
from .._util._cases import Formula, anywhere, either, patch, select
from .._util._typing import FloatArray, Values
from ._incomplete_gamma import CENTRAL_WIDTH, gamma_tail
from ._saddle_point import LOG_TWO_PI, beta_excess, log_beta_kernel, stirling_error

# With both shapes large scipy loses digits: five at 1e5 before its 1.17, and thirteen at 1e13.
_LARGE_SHAPE = 3e4
# Beyond these the limiting forms are exact to rounding, and further out scipy fails.
_TINY_SHAPE, _HUGE_SHAPE = 1e-20, 1e100
# (2 (t - log(1 + t)) - t**2) / t**3
_CUBIC_REMAINDER = tuple((-1) ** n * 2 / n for n in range(3, 12))


def beta_tail(a: Values, b: Values, x: Values, upper: bool) -> FloatArray:
    """Compute the probability below `x`, or above it, of the beta distribution."""
    total = a + b
    unusual = (total > _LARGE_SHAPE) | (total < _TINY_SHAPE)
    if anywhere(x == 0.5) or (anywhere(a == 0.5) and anywhere(b == 0.5)):
        unusual = unusual | (a == b) & ((a == 0.5) | (x == 0.5))
    if not anywhere(unusual):
        return _moderate_tail(a, b, x, upper)
    return _tail_at_any_shapes(a, b, x, upper)


def log_beta_tail(a: Values, b: Values, x: Values, upper: bool) -> FloatArray:
    """Compute the log of `beta_tail`, without underflow."""
    return log_tail(beta_tail, _far_log_tail, upper, a, b, x)


def beta_quantile(a: Values, b: Values, q: FloatArray, upper: bool) -> FloatArray:
    """Invert `beta_tail`."""
    return in_smaller_tail(_small_tail_quantile, q, upper, a, b)


def log_beta_fraction(
    a: FloatArray, b: Values, x: FloatArray, y: FloatArray, excess: FloatArray
) -> FloatArray:
    """Compute the log of the beta kernel over the lower tail, with ``y = 1 - x``.

    This is the continued fraction of DiDonato and Morris (1992), which has no cancellation when
    given an accurate ``excess = a y - b x``.
    """

    def terms(n: int) -> tuple[FloatArray, FloatArray, FloatArray]:
        span = a + (2 * n - 1)
        common = n * ((b - n) * x / span)
        rest = (a + n) / (span + 2) * (excess + 1 + n * (1 + y))
        return common, (a + (n - 1)) / span * ((a + b + (n - 1)) * x), n + common + rest

    return log_continued_fraction(a / (a + 1) * (excess + 1), terms)


def _small_tail_quantile(a: FloatArray, b: FloatArray, q: FloatArray, upper: bool) -> FloatArray:
    # scipy's inverse fails at scattered shapes, such as (1000, 1e9), so every value is checked.
    inverse = betainccinv if upper else betaincinv
    large = (a > _LARGE_SHAPE) & (b > _LARGE_SHAPE)
    guess = either(large, _mean, inverse, a, b, q)
    return verified_quantile(guess, beta_tail, q, upper, (0.0, 1.0), a, b)


def _mean(a: FloatArray, b: FloatArray, _: FloatArray) -> FloatArray:
    return a / (a + b)


def _scipy_tail(a: Values, b: Values, x: Values, upper: bool) -> FloatArray:
    if not upper:
        return betainc(a, b, x)
    # betaincc is several times slower, and only needed where rounding 1 - x would show.
    shows = (x < 0.5) & ((x <= 0.05) | (a + b >= 500))
    return either(shows, betaincc, _reflected_tail, a, b, x)


def _reflected_tail(a: FloatArray, b: FloatArray, x: FloatArray) -> FloatArray:
    return betainc(b, a, 1 - x)


def _tail_at_any_shapes(a: Values, b: Values, x: Values, upper: bool) -> FloatArray:
    def off_shortcuts(a: FloatArray, b: FloatArray, x: FloatArray) -> FloatArray:
        # scipy's shortcuts lose up to eight digits: for the arcsine case, and for integer shapes
        # with one below 40 and the other large. A change in the last place avoids them.
        nudged = (a + b > _LARGE_SHAPE) | ((a == 0.5) & (b == 0.5))
        a, b = (select(nudged & (shape < 41), shape * (1 + 2.0**-52), shape) for shape in (a, b))
        return _moderate_tail(a, b, x, upper)

    def both_tiny(a: FloatArray, b: FloatArray, x: FloatArray) -> FloatArray:
        return (a if upper else b) / (a + b)

    def one_huge(a: FloatArray, b: FloatArray, x: FloatArray) -> FloatArray:
        return gamma_tail(a, -b * np.log1p(-x), upper)

    total = a + b
    tiny, large = total < _TINY_SHAPE, (a > _LARGE_SHAPE) & (b > _LARGE_SHAPE)
    huge = (a <= _LARGE_SHAPE) & (b > _HUGE_SHAPE)
    moderate = np.logical_not(tiny | large | huge)
    tail = patch(np.nan, moderate, off_shortcuts, a, b, x)
    tail = patch(tail, large, lambda a, b, x: _large_tail(a, b, x, upper), a, b, x)
    tail = patch(patch(tail, tiny, both_tiny, a, b, x), huge, one_huge, a, b, x)
    # Exactly, or the median of a fair binomial could come out one too high.
    return select((a == b) & (x == 0.5), np.float64(0.5), tail)


def _moderate_tail(a: Values, b: Values, x: Values, upper: bool) -> FloatArray:
    tail = _scipy_tail(a, b, x, upper)
    far = tail < FAR_TAIL
    return patch(tail, far, _far_tail(upper), a, b, x) if anywhere(far) else tail


def _far_tail(upper: bool) -> Formula:
    return lambda a, b, x: np.exp(_far_log_tail(a, b, x, upper))


def _far_log_tail(a: FloatArray, b: FloatArray, x: FloatArray, upper: bool) -> FloatArray:
    def by_fraction(a: FloatArray, b: FloatArray, x: FloatArray, excess: FloatArray) -> FloatArray:
        fraction = (
            log_beta_fraction(b, a, 1 - x, x, -excess)
            if upper
            else log_beta_fraction(a, b, x, 1 - x, excess)
        )
        return log_beta_kernel(a, b, x) - fraction

    def by_proportion(a: FloatArray, b: FloatArray, x: FloatArray, _: FloatArray) -> FloatArray:
        """Where the fraction converges slowly, the tail is proportional to a tiny shape."""
        shape = a if upper else b
        raised = np.maximum(shape, 1 / _HUGE_SHAPE)
        tail = _scipy_tail(raised, b, x, upper) if upper else _scipy_tail(a, raised, x, upper)
        return cast(FloatArray, np.log(tail) + np.log(shape / raised))

    excess = beta_excess(a, b, x)
    converges = (-excess > 1 - 2 * x if upper else excess > 2 * x - 1) & (x > 0) & (x < 1)
    return either(converges, by_fraction, by_proportion, a, b, x, excess)


def _large_tail(a: FloatArray, b: FloatArray, x: FloatArray, upper: bool) -> FloatArray:
    std = 1 / np.sqrt(1 / a + 1 / b)
    score = -beta_excess(a, b, x) / std

    def outer(a: FloatArray, b: FloatArray, x: FloatArray, score: FloatArray) -> FloatArray:
        logarithm = either(
            score > 0,
            lambda a, b, x: _far_log_tail(a, b, x, True),
            lambda a, b, x: _far_log_tail(a, b, x, False),
            a,
            b,
            x,
        )
        return select((score > 0) == upper, np.exp(logarithm), -np.expm1(logarithm))

    near = abs(score) <= CENTRAL_WIDTH
    side = -1.0 if upper else 1.0
    central = patch(np.nan, near, _temme_tail, a, b, std, side * score, side)
    return patch(central, ~near, outer, a, b, x, score)


def _temme_tail(
    a: FloatArray, b: FloatArray, std: FloatArray, score: FloatArray, side: Values
) -> FloatArray:
    """Sum Temme's uniform expansion, arranged to be regular at the mean.

    With ``root`` the signed root of twice the deviance, the density of ``root`` is the normal's
    times ``root / score`` and a constant. That ratio's power series is integrated term by term.
    A `side` of -1 exchanges the shapes, which gives the upper tail of the negated `score`.
    """
    first, second = side * std / a, side * std / b
    first_part = first * first * polynomial(score * first, _CUBIC_REMAINDER)
    second_part = second * second * polynomial(-score * second, _CUBIC_REMAINDER)
    cubic = side * std * (first_part - second_part)
    ratio = np.sqrt(1 + score * cubic)
    root = score * ratio

    gap, product = first - second, first * second
    even, odd = gap * gap + 3 * product, gap * (2 * gap * gap + 9 * product)
    series = (
        cubic / (ratio * (1 + ratio))
        - odd * 2 / 135
        + even * even * root / 288
        + even * odd * (4 * root * root + 8) / 5670
    )
    log_constant = stirling_error(a + b) - stirling_error(a) - stirling_error(b)
    density = np.exp(log_constant - (root * root + LOG_TWO_PI) / 2)
    return cast(FloatArray, scipy.special.ndtr(root) - density * series)


def _scalar_or_ufunc(name: str) -> Callable[[Values, Values, Values], FloatArray]:
    """Wrap a scipy function: on scalars, a ufunc spends most of its time starting up."""
    scalar: Any = None

    def call(a: Values, b: Values, x: Values) -> Any:
        nonlocal scalar
        if type(a) is np.ndarray or type(b) is np.ndarray or type(x) is np.ndarray:
            return getattr(scipy.special, name)(a, b, x)
        if scalar is None:
            scalar = getattr(importlib.import_module("scipy.special.cython_special"), name)
        return np.float64(scalar(a, b, x))

    return call


betainc = _scalar_or_ufunc("betainc")
betaincc = _scalar_or_ufunc("betaincc")
betaincinv = _scalar_or_ufunc("betaincinv")
betainccinv = _scalar_or_ufunc("betainccinv")
