"""Estimating the correlations and the degrees of freedom of an elliptical copula."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import cast

import numpy as np
import scipy

from .._numerics._log_space import logit
from .._util._cases import ignore_fp_errors
from .._util._typing import FloatArray
from ..multivariate._covariance import Covariance
from ..multivariate._nearest import nearest_correlation
from ..multivariate._spherical import spherical
from ._data import Method, tau_matrix

LEAST_DF, _GREATEST_DF = 0.1, 1000.0
# The most that the search may stretch one column of the factor, as a log.
_LONGEST_STRETCH = 10.0


def correlation_fitter(u: FloatArray, method: Method) -> Callable[[float], FloatArray]:
    """Give the function from degrees of freedom to the fitted correlation matrix."""
    if method == "tau":
        # Pairs that are estimated apart need not fit together.
        corr = nearest_correlation(np.sin(np.pi / 2 * tau_matrix(u)))
        return lambda df: corr

    odds = logit(u)
    normal_scores = scipy.special.ndtri(u)
    if len(u) <= u.shape[1]:
        raise ValueError(
            f"the likelihood of {u.shape[1]} columns needs more rows than that, not {len(u)}: "
            "method='tau' does without"
        )
    start = Covariance(nearest_correlation(np.corrcoef(normal_scores.T))).root
    return lambda df: _likeliest_correlation(odds, df, start)


@ignore_fp_errors
def fit_student(u: FloatArray, method: Method) -> tuple[FloatArray, float]:
    """Maximise the likelihood over the degrees of freedom, with the correlations fitted to each."""
    fitter, odds = correlation_fitter(u, method), logit(u)

    def misfit(log_df: float) -> float:
        df = math.exp(log_df)
        return -float(spherical(df).log_copula_density(odds, Covariance(fitter(df))).sum())

    bounds = math.log(LEAST_DF), math.log(_GREATEST_DF)
    best = scipy.optimize.minimize_scalar(misfit, bounds=bounds, options={"xatol": 1e-4})
    return fitter(math.exp(best.x)), math.exp(best.x)


@ignore_fp_errors
def _likeliest_correlation(odds: FloatArray, df: float, start: FloatArray) -> FloatArray:
    """Search the Cholesky factors ``start @ step``, with rows scaled to length 1.

    Steps from a good factor keep the problem well conditioned, however strong the dependence.
    """
    count, length = odds.shape
    law = spherical(df)
    scores = law.quantiles(odds).plain()
    if law.df == math.inf:
        # Only the sums of products matter.
        scores = np.asarray(np.linalg.qr(scores, mode="r"))
    below = np.tril_indices(length, -1)

    def unpack(x: FloatArray) -> tuple[FloatArray, FloatArray]:
        step = np.diag(np.exp(x[:length]))
        step[below] = x[length:]
        norms = np.linalg.norm(raw := start @ step, axis=1, keepdims=True)
        return raw / norms, norms

    def misfit(x: FloatArray) -> tuple[float, FloatArray]:
        factor, norms = unpack(x)
        y = scipy.linalg.solve_triangular(factor, scores.T, lower=True)
        squares = (y * y).sum(axis=0)
        terms, weights = squares, np.ones(1)
        if law.df < math.inf:
            terms, weights = (df + length) * np.log1p(squares / df), (df + length) / (df + squares)
        imbalance = np.eye(length) - (y * weights) @ y.T / count
        slope = scipy.linalg.solve_triangular(factor, imbalance, lower=True, trans="T")
        slope = start.T @ ((slope - factor * (slope * factor).sum(axis=1, keepdims=True)) / norms)
        value = terms.sum() / (2 * count) + np.log(factor.diagonal()).sum()
        return value, np.concatenate([slope.diagonal() * np.exp(x[:length]), slope[below]])

    reach = np.repeat([_LONGEST_STRETCH, np.inf], [length, len(below[0])])
    best = scipy.optimize.minimize(
        misfit,
        np.zeros(len(reach)),
        jac=True,
        method="L-BFGS-B",
        bounds=scipy.optimize.Bounds(-reach, reach),
        options={"ftol": 1e-13, "gtol": 1e-7},
    )
    factor = unpack(cast(FloatArray, best.x))[0]
    return nearest_correlation(factor @ factor.T)
