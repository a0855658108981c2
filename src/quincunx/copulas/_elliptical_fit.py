"""Estimating the correlations and the degrees of freedom of an elliptical copula."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, cast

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
from ._tied_fit import PairOfColumns, TiedRanks

MIN_DF, MAX_DF = 0.1, 1000.0
# The log of the largest factor by which the search may scale a column of the Cholesky factor.
_MAX_LOG_SCALING = 10.0
# A correlation's search looks first this close to its start in Fisher's z, and then this far.
_NEAR, _MAX_ATANH = 0.5, 7.0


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

    def log_likelihood(df: float) -> float:
        return float(spherical(df).log_copula_density(logits, Covariance(fitter(df))).sum())

    df = _best_df(log_likelihood)
    return fitter(df), df


def refit_pairs(
    u: FloatArray, family: Callable[[float, float], Any], corr: FloatArray, df: float, fit_df: bool
) -> tuple[FloatArray, float]:
    """Correct `corr` and `df` for ties, pair by pair. `family` builds a bivariate t copula.

    The correlations hardly depend on df, so one pass finds that.
    """
    corr, pairs = corr.copy(), TiedRanks(u).pairs

    def fit_correlation(pair: PairOfColumns, start: float, df: float) -> float:
        def log_likelihood(z: float) -> float:
            return pair.log_likelihood(family(math.tanh(z), df))

        # The correction is usually small, and correlations near 1 are slow to try.
        centre = math.atanh(np.clip(start, -0.999, 0.999))
        z = _argmax(log_likelihood, centre - _NEAR, centre + _NEAR)
        if abs(z - centre) > 0.99 * _NEAR:
            z = _argmax(log_likelihood, -_MAX_ATANH, _MAX_ATANH)
        return math.tanh(z)

    def fit_correlations(df: float) -> None:
        for (i, j), pair in pairs.items():
            if pair.has_ties:
                corr[i, j] = corr[j, i] = fit_correlation(pair, corr[i, j], df)

    def log_likelihood(df: float) -> float:
        return sum(pair.log_likelihood(family(corr[ij], df)) for ij, pair in pairs.items())

    fit_correlations(df)
    if fit_df:
        fit_correlations(df := _best_df(log_likelihood))
    return nearest_correlation(corr), df


def _best_df(log_likelihood: Callable[[float], float]) -> float:
    ends = math.log(MIN_DF), math.log(MAX_DF)
    return math.exp(_argmax(lambda log_df: log_likelihood(math.exp(log_df)), *ends))


def _argmax(function: Callable[[float], float], low: float, high: float) -> float:
    best = scipy.optimize.minimize_scalar(
        lambda x: -function(x), bounds=(low, high), options={"xatol": 1e-4}
    )
    return float(best.x)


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
