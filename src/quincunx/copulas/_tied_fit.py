"""Fitting a copula to discrete data, in which a tie says only that a uniform lies in an interval.

Average ranks would bias the dependence. Each pair of columns has instead the likelihood of
interval-censored ranks, and the sum over pairs is maximised: a composite likelihood, which in two
dimensions is the full one.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable

import numpy as np
import scipy

from .._numerics._log_space import logit
from .._util._cases import ignore_fp_errors
from .._util._typing import FloatArray
from ..multivariate._nearest_correlation import nearest_correlation
from ._base import Copula
from ._elliptical import Gaussian, StudentT
from ._elliptical_fit import MAX_DF, MIN_DF
from ._parameter_search import constructor_arguments, minimise
from ._rotated import Rotated, fit_flipped

_SWAPPED = np.array([1, 0])
# The search for a correlation covers this range of Fisher's z.
_MAX_ATANH = 7.0
# The log-likelihood of a row that a trial copula makes impossible.
_LOG_IMPOSSIBLE = -1e4


class _PairOfColumns:
    """The distinct rows of two columns, as intervals of logits. An untied rank is a point."""

    def __init__(self, u: FloatArray) -> None:
        rows, self._counts = np.unique(u, axis=0, return_counts=True)
        self._lower, self._upper = logit(rows), logit(rows)
        for k, (column, values) in enumerate(zip(np.sort(u.T), rows.T, strict=True)):
            below, up_to = column.searchsorted(values), column.searchsorted(values, "right")
            tied = up_to - below > 1
            self._lower[tied, k] = logit(below[tied] / len(u))
            self._upper[tied, k] = logit(up_to[tied] / len(u))
        self._is_point = self._lower == self._upper
        self.has_ties = not self._is_point.all()

    def log_likelihood(self, copula: Copula) -> float:
        """Return the log-likelihood of a bivariate copula."""
        copula._require_density_()
        total = 0.0
        for pattern in itertools.product([False, True], repeat=2):
            if not (rows := (self._is_point == pattern).all(axis=1)).any():
                continue
            lower, upper, pair, known = self._lower[rows], self._upper[rows], copula, sum(pattern)
            if pattern == (False, True):
                lower, upper, pair = lower[:, ::-1], upper[:, ::-1], copula._select_(_SWAPPED)
            if known == 2:
                logs = pair._log_density_(upper)
            else:
                logs = pair._log_box_probability_(
                    upper[:, :known], lower[:, known:], upper[:, known:]
                )
            total += float(np.fmax(logs, _LOG_IMPOSSIBLE) @ self._counts[rows])
        return total


@ignore_fp_errors
def refit_with_ties(start: Copula, u: FloatArray) -> Copula:
    """Correct a fit to the average ranks `u`, by maximising the pairwise likelihood."""
    if isinstance(start, Rotated):
        inner = start.copula
        refitted = fit_flipped(lambda v, _: refit_with_ties(inner, v), start.flip, u, "likelihood")
        return start._with_(copula=refitted)
    if not start._parameter_count_:
        return start
    columns = itertools.combinations(range(u.shape[1]), 2)
    pairs = {(i, j): _PairOfColumns(u[:, [i, j]]) for i, j in columns}
    if isinstance(start, Gaussian | StudentT):
        return _refit_elliptical(start, pairs)

    def objective(copula: Copula) -> float:
        return -sum(pair.log_likelihood(copula._pair_(*ij)) for ij, pair in pairs.items())

    family = type(start)
    return family(**minimise(family, constructor_arguments(family, start, u.shape[1]), objective))


def _refit_elliptical(
    start: Gaussian | StudentT, pairs: dict[tuple[int, int], _PairOfColumns]
) -> Copula:
    """Estimate the correlations pair by pair. They hardly depend on df, so one pass finds that."""
    corr = start.corr.copy()

    def fit_correlation(pair: _PairOfColumns, df: float) -> float:
        return math.tanh(
            _argmax(
                lambda z: pair.log_likelihood(StudentT(math.tanh(z), df)), -_MAX_ATANH, _MAX_ATANH
            )
        )

    def fit_correlations(df: float) -> None:
        for (i, j), pair in pairs.items():
            if pair.has_ties:
                corr[i, j] = corr[j, i] = fit_correlation(pair, df)

    def log_likelihood(log_df: float) -> float:
        df = math.exp(log_df)
        return sum(pair.log_likelihood(StudentT(corr[ij], df)) for ij, pair in pairs.items())

    fit_correlations(start._df)
    if isinstance(start, Gaussian):
        return start._with_(corr=nearest_correlation(corr))
    df = math.exp(_argmax(log_likelihood, math.log(MIN_DF), math.log(MAX_DF)))
    fit_correlations(df)
    return start._with_(corr=nearest_correlation(corr), df=df)


def _argmax(function: Callable[[float], float], low: float, high: float) -> float:
    best = scipy.optimize.minimize_scalar(
        lambda x: -function(x), bounds=(low, high), options={"xatol": 1e-4}
    )
    return float(best.x)
