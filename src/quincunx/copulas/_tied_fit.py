"""Fitting a copula to discrete data, in which a tie says only that a uniform lies in an interval.

Average ranks would bias the dependence. Each pair of columns has instead the likelihood of
interval-censored ranks, and the sum over pairs is maximised: a composite likelihood, which in two
dimensions is the full one.
"""

from __future__ import annotations

import itertools
import math
from typing import Any

import numpy as np
import scipy

from .._numerics._log_space import logit
from .._util._cases import ignore_fp_errors
from .._util._typing import FloatArray

_SWAPPED = np.array([1, 0])
# Ties are ignored if they hide less than this fraction of the variance of the normal scores, or
# less than the second over the root of the number of rows: the bias is then small beside the noise.
_NEGLIGIBLE_LOSS, _LOSS_WITHIN_NOISE = 0.01, 0.5
# A tie that spans less than this in normal scores counts as a point, which is much quicker.
_NARROW = 0.2
# The log-likelihood of a row that a trial copula makes impossible.
_LOG_IMPOSSIBLE = -1e4


def ties_matter(u: FloatArray) -> bool:
    """Tell whether the ties in any column of ranks are enough to bias a fit to average ranks."""
    count = len(u)
    scores = scipy.special.ndtri(np.arange(1, count + 1) / (count + 1))
    least = max(_NEGLIGIBLE_LOSS, _LOSS_WITHIN_NOISE / math.sqrt(count))
    for column in u.T:
        sizes = np.unique(column, return_counts=True)[1]
        kept = (np.add.reduceat(scores, sizes.cumsum() - sizes) ** 2 / sizes).sum()
        if kept < (1 - least) * (scores @ scores):
            return True
    return False


class PairOfColumns:
    """The distinct rows of two columns, as intervals of logits. An untied rank is a point."""

    @ignore_fp_errors
    def __init__(self, u: FloatArray) -> None:
        rows, self._counts = np.unique(u, axis=0, return_counts=True)
        self._lower, self._upper = logit(rows), logit(rows)
        for k, (column, values) in enumerate(zip(np.sort(u.T), rows.T, strict=True)):
            below, up_to = column.searchsorted(values), column.searchsorted(values, "right")
            span = scipy.special.ndtri(up_to / len(u)) - scipy.special.ndtri(below / len(u))
            tied = (up_to - below > 1) & (span > _NARROW)
            self._lower[tied, k] = logit(below[tied] / len(u))
            self._upper[tied, k] = logit(up_to[tied] / len(u))
        self._is_point = self._lower == self._upper
        self.has_ties = ties_matter(u)
        widths = scipy.special.expit(self._upper) - scipy.special.expit(self._lower)
        self._if_independent = (
            np.log(np.where(self._is_point, 1, widths)).sum(axis=1) @ self._counts
        )

    @ignore_fp_errors
    def log_likelihood(self, copula: Any) -> float:
        """Return the log-likelihood of a bivariate copula, less that of independence."""
        copula._require_density_()
        total = -float(self._if_independent)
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


class TiedRanks:
    """Every pair of columns of the average ranks `u`."""

    def __init__(self, u: FloatArray) -> None:
        self._dimension = u.shape[1]
        columns = itertools.combinations(range(self._dimension), 2)
        self.pairs = {(i, j): PairOfColumns(u[:, [i, j]]) for i, j in columns}

    def log_likelihood(self, copula: Any) -> float:
        """Return the sum over the pairs, divided by the number of pairs that each column is in."""
        total = sum(pair.log_likelihood(copula._pair_(*ij)) for ij, pair in self.pairs.items())
        return float(total / (self._dimension - 1))
