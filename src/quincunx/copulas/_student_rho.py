"""Spearman's rho of the t copula, and the correlation that gives a required rho.

Rho is the mean of the Gaussian copula's ``6 / pi * asin(corr * v)`` over three mixing gammas `g`,
where ``v**2`` is the product of ``g[i] / (g[0] + g[i])`` for `i` of 1 and 2.
"""

from __future__ import annotations

import math

import numpy as np
import scipy
from numpy.polynomial import Chebyshev

from .._numerics._roots import increasing_root
from .._util._cases import ignore_fp_errors
from .._util._typing import FloatArray

# Beyond this inverse hyperbolic tangent, a correlation rounds to 1.
_MAX_ATANH = 19.0
# As a function of that, rho is analytic within pi / 2 of the real line, so this degree resolves it.
_DEGREE = 160


@ignore_fp_errors
def _mixing_rule(df: float) -> tuple[FloatArray, FloatArray]:
    """Return nodes `v`, and weights that sum to ``6 / pi`` but for those that are negligible.

    The integrand is analytic in the logs of ``g[i] / g[0]``, so the trapezoidal rule converges
    exponentially. It is symmetric in the two, so half of the grid is enough.
    """
    step, limit = min(0.6, 0.7 / math.sqrt(df)), 56 / df + 16 / math.sqrt(df)
    logs = np.arange(-limit, limit, step)
    fractions = np.sqrt(scipy.special.expit(logs))
    nodes, weights = [], []
    for i, x in enumerate(logs):
        centre = (x + logs[i:]) / 3
        excess = (np.expm1(x - centre) + np.expm1(logs[i:] - centre) + np.expm1(-centre)) / 3
        weights.append(np.exp(-1.5 * df * np.log1p(excess)))
        weights[-1][0] /= 2
        nodes.append(fractions[i] * fractions[i:])
    v, w = np.concatenate(nodes), np.concatenate(weights)
    w *= 6 / math.pi / w.sum()
    kept = v * w > 1e-22
    return v[kept], w[kept]


def student_spearman_rho(corr: float, df: float) -> float:
    """Return Spearman's rho of a bivariate t copula."""
    v, weights = _mixing_rule(df)
    return float(np.clip(np.arcsin(corr * v) @ weights, -1, 1))


@ignore_fp_errors
def student_correlation(rho: FloatArray, df: float) -> FloatArray:
    """Return the correlation that gives each rho.

    Newton's method runs on a Chebyshev interpolant, so a large matrix costs little more than a
    scalar. That is of ``rho / corr``, which keeps the relative precision of a small rho.
    """
    v, weights = _mixing_rule(df)

    def exact_ratios(x: FloatArray) -> FloatArray:
        return np.array([np.arcsin(corr * v) @ weights / corr for corr in np.tanh(x)])

    ratio = Chebyshev.interpolate(exact_ratios, _DEGREE, (0, _MAX_ATANH))
    slope = ratio.deriv()

    def residual(x: FloatArray, target: FloatArray) -> tuple[FloatArray, FloatArray]:
        corr, value = np.tanh(x), np.asarray(ratio(x))
        return corr * value - target, corr * slope(x) + value / np.cosh(x) ** 2

    targets, which = np.unique(abs(rho), return_inverse=True)
    corr, inner = targets.copy(), targets < 1
    roots = increasing_root(
        residual, np.arctanh(targets[inner]), targets[inner], bracket=(0.0, _MAX_ATANH)
    )
    corr[inner] = np.minimum(targets[inner] / ratio(roots), 1)
    return np.copysign(corr[which].reshape(rho.shape), rho)
