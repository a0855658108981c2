"""Estimating the correlations and the degrees of freedom of an elliptical copula."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import cast

import numpy as np
import scipy

from .._numerics._log_space import logit
from .._util._cases import ignore_fp_errors
from .._util._interruptible import decompose
from .._util._typing import FloatArray
from ..multivariate._covariance import Covariance
from ..multivariate._nearest_correlation import nearest_correlation
from ..multivariate._spherical import spherical
from ..multivariate._vector import require_square_matrices
from ._data import FitMethod, tau_matrix

MIN_DF, MAX_DF = 0.1, 1000.0
# The log of the largest factor by which the search may scale a column of the Cholesky factor.
_MAX_LOG_SCALING = 10.0


def correlation_fitter(u: FloatArray, method: FitMethod) -> Callable[[float], FloatArray]:
    """Return the function from degrees of freedom to the fitted correlation matrix."""
    if method == "tau":
        # Correlations estimated pair by pair need not form a positive definite matrix.
        corr = nearest_correlation(np.sin(np.pi / 2 * tau_matrix(u)))
        return lambda df: corr

    logits = logit(u)
    normal_scores = scipy.special.ndtri(u)
    if len(u) <= u.shape[1]:
        raise ValueError(
            f"the likelihood of {u.shape[1]} columns needs more rows than that, not {len(u)}: "
            "use method='tau'"
        )
    # L-BFGS-B keeps some twenty-five vectors, each half the size of the matrix.
    require_square_matrices("fitting a correlation matrix", u.shape[1], 25)
    start = Covariance(nearest_correlation(np.corrcoef(normal_scores.T))).root
    return lambda df: _maximum_likelihood_correlation(logits, df, start)


@ignore_fp_errors
def fit_student(u: FloatArray, method: FitMethod) -> tuple[FloatArray, float]:
    """Maximise the profile likelihood of the degrees of freedom; return the correlation and df."""
    fitter, logits = correlation_fitter(u, method), logit(u)

    def negative_log_likelihood(log_df: float) -> float:
        df = math.exp(log_df)
        return -float(spherical(df).log_copula_density(logits, Covariance(fitter(df))).sum())

    bounds = math.log(MIN_DF), math.log(MAX_DF)
    best = scipy.optimize.minimize_scalar(
        negative_log_likelihood, bounds=bounds, options={"xatol": 1e-4}
    )
    return fitter(math.exp(best.x)), math.exp(best.x)


@ignore_fp_errors
def _maximum_likelihood_correlation(logits: FloatArray, df: float, start: FloatArray) -> FloatArray:
    """Maximise the likelihood over Cholesky factors ``start @ step``, with rows normalised.

    Stepping from a good factor keeps the problem well conditioned, however strong the dependence.
    """
    count, length = logits.shape
    dist = spherical(df)
    scores = dist.quantiles(logits).to_floats()
    if dist.df == math.inf:
        # The Gaussian likelihood depends only on the scatter matrix, which this preserves.
        scores = np.asarray(decompose(np.linalg.qr, scores, mode="r"))
    below = np.tril_indices(length, -1)

    def unpack(x: FloatArray) -> tuple[FloatArray, FloatArray]:
        step = np.diag(np.exp(x[:length]))
        step[below] = x[length:]
        norms = np.linalg.norm(raw := start @ step, axis=1, keepdims=True)
        return raw / norms, norms

    def negative_log_likelihood(x: FloatArray) -> tuple[float, FloatArray]:
        factor, norms = unpack(x)
        y = scipy.linalg.solve_triangular(factor, scores.T, lower=True)
        squares = (y * y).sum(axis=0)
        terms, weights = squares, np.ones(1)
        if dist.df < math.inf:
            terms, weights = (df + length) * np.log1p(squares / df), (df + length) / (df + squares)
        imbalance = np.eye(length) - (y * weights) @ y.T / count
        gradient = scipy.linalg.solve_triangular(factor, imbalance, lower=True, trans="T")
        gradient = start.T @ (
            (gradient - factor * (gradient * factor).sum(axis=1, keepdims=True)) / norms
        )
        value = terms.sum() / (2 * count) + np.log(factor.diagonal()).sum()
        return value, np.concatenate([gradient.diagonal() * np.exp(x[:length]), gradient[below]])

    limits = np.repeat([_MAX_LOG_SCALING, np.inf], [length, len(below[0])])
    best = scipy.optimize.minimize(
        negative_log_likelihood,
        np.zeros(len(limits)),
        jac=True,
        method="L-BFGS-B",
        bounds=scipy.optimize.Bounds(-limits, limits),
        options={"ftol": 1e-13, "gtol": 1e-7},
    )
    factor = unpack(cast(FloatArray, best.x))[0]
    return nearest_correlation(factor @ factor.T)
