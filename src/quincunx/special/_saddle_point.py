"""Gamma, beta, Poisson and binomial densities in Loader's saddle-point form.

C. Loader, "Fast and accurate computation of binomial probabilities" (2000).
"""

from __future__ import annotations

import math
from typing import cast

import numpy as np
import scipy

from .._numerics._arithmetic import polynomial, two_product, two_sum
from .._util._cases import either, select
from .._util._typing import FloatArray, Values

LOG_TWO_PI = math.log(2 * math.pi)
# From here the asymptotic series reach full precision; below, the plain formulas lose nothing.
LARGE = 16.0

_STIRLING = (1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360)
_DIGAMMA = (1 / 12, -1 / 120, 1 / 252, -1 / 240, 1 / 132, -691 / 32760)
_ATANH = tuple(1 / n for n in range(3, 29, 2))


def stirling_error(a: Values) -> FloatArray:
    """Compute ``log(gamma(a))`` minus Stirling's formula."""
    return either(
        a < LARGE,
        lambda a: scipy.special.gammaln(a + 1) - (a + 0.5) * np.log(a) + a - LOG_TWO_PI / 2,
        lambda a: polynomial(1 / (a * a), _STIRLING) / a,
        a,
    )


def digamma_deficit(a: Values) -> FloatArray:
    """Compute ``log(a) - digamma(a)``."""
    return either(
        a < LARGE,
        lambda a: np.log(a) - scipy.special.digamma(a),
        lambda a: (0.5 + polynomial(1 / (a * a), _DIGAMMA) / a) / a,
        a,
    )


def gamma_entropy(a: Values) -> FloatArray:
    """Compute the entropy of the gamma distribution with unit scale."""
    return (LOG_TWO_PI + np.log(a)) / 2 + stirling_error(a) + (a - 1) * digamma_deficit(a)


def deviance(k: FloatArray, mean: FloatArray, excess: FloatArray) -> FloatArray:
    """Compute ``k log(k / mean) - excess``, where `excess` is an accurate ``k - mean``."""
    v = 0.5 * excess / (0.5 * k + 0.5 * mean)
    ratio = k / mean
    log_ratio = select((ratio > 1e-300) & (ratio < 1e300), np.log(ratio), np.log(k) - np.log(mean))
    series = v * (excess + k * (2 * v * v * polynomial(v * v, _ATANH)))
    return select(abs(v) < 0.25, series, k * log_ratio - excess)


def log_gamma_kernel(a: FloatArray, x: FloatArray) -> FloatArray:
    """Compute the log of ``x**a exp(-x) / gamma(a)``."""
    return either(
        a < LARGE,
        lambda a, x: a * np.log(x) - x - scipy.special.gammaln(a + 1) + np.log(a),
        lambda a, x: (np.log(a) - LOG_TWO_PI) / 2 - stirling_error(a) - deviance(a, x, a - x),
        a,
        x,
    )


def beta_excess(a: FloatArray, b: FloatArray, x: FloatArray) -> FloatArray:
    """Compute ``a - (a + b) x`` with neither the sum nor the product rounded."""
    total, sum_error = two_sum(a, b)
    product, product_error = two_product(total, x)
    return (a - product) - (product_error + sum_error * x)


def log_beta_kernel(a: FloatArray, b: FloatArray, x: FloatArray) -> FloatArray:
    """Compute the log of ``x**a (1 - x)**b / beta(a, b)``."""
    return either(a + b < LARGE, _plain_log_beta_kernel, _saddle_log_beta_kernel, a, b, x)


def log_small_beta(a: FloatArray, b: FloatArray) -> FloatArray:
    """Compute ``log(beta(a, b))`` for ``a + b < LARGE``; scipy's overflows at tiny shapes."""
    shifted: FloatArray = scipy.special.betaln(a + 1, b + 1)
    return shifted + np.log(a + b) - np.log(a) - np.log(b) + np.log1p(a + b)


def _plain_log_beta_kernel(a: FloatArray, b: FloatArray, x: FloatArray) -> FloatArray:
    powers: FloatArray = a * np.log(x) + b * np.log1p(-x)
    return powers - log_small_beta(a, b)


def _saddle_log_beta_kernel(a: FloatArray, b: FloatArray, x: FloatArray) -> FloatArray:
    total, excess = a + b, beta_excess(a, b, x)
    return cast(
        FloatArray,
        (
            (np.log(a) + np.log(b) - np.log(total) - LOG_TWO_PI) / 2
            + (stirling_error(total) - stirling_error(a) - stirling_error(b))
            - deviance(a, total * x, excess)
            - deviance(b, total * (1 - x), -excess)
        ),
    )


def log_gamma_density(a: Values, x: FloatArray) -> FloatArray:
    """Compute the log density of the gamma distribution with unit scale, at zero too."""
    return either(
        (a < LARGE) | (x == 0),
        lambda a, x: scipy.special.xlogy(a - 1, x) - x - scipy.special.gammaln(a),
        lambda a, x: log_gamma_kernel(a, x) - np.log(x),
        a,
        x,
    )
