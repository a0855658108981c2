"""Pseudo-observations and rank correlations of the data that copulas are fitted to."""

from __future__ import annotations

import itertools
from typing import Any, Literal, TypeAlias, cast, get_args

import numpy as np

from .._util._arguments import as_choice, as_floats
from .._util._labels import Labelled, Names, is_frame, labels_of, names_from, split_labels
from .._util._typing import FloatArray
from ..multivariate._covariance import WORKING_MATRICES
from ..multivariate._vector import require_square_matrices

FitMethod: TypeAlias = Literal["likelihood", "tau"]


def pseudo_observations(data: Labelled) -> FloatArray:
    """Replace each value by its rank within its column, divided by ``n + 1``.

    Parameters
    ----------
    data : array_like, DataFrame or dict of columns, shape (n, d)
        An observation in each row. Tied values get their average rank, and NaN is an error.

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.copulas.pseudo_observations([[3.5, 10], [-1.0, 10], [2.0, 70]])
    array([[0.75 , 0.375],
           [0.25 , 0.375],
           [0.5  , 0.75 ]])
    """
    values = as_observations(data)
    ranks = np.empty(values.shape)
    for column, ranked in zip(values.T, ranks.T, strict=True):
        _, which, counts = np.unique(column, return_inverse=True, return_counts=True)
        ranked[:] = (counts.cumsum() - (counts - 1) / 2)[which]
    return ranks / (len(values) + 1)


def as_observations(data: Labelled) -> FloatArray:
    """Convert data to an array with an observation in each row, and no NaN."""
    if is_frame(data):
        values = _frame_as_floats(data)
    else:
        values = as_floats("data", split_labels("data", data)[0])
    if values.ndim != 2:
        raise ValueError(
            f"data must have shape (n, d), one observation per row, not {values.shape}"
        )
    if np.isnan(values).any():
        row, column = np.argwhere(np.isnan(values))[0]
        raise ValueError(
            f"data has NaN in row {row}, {_column_name(data, column)}: drop or fill such rows"
        )
    return values


def column_names(data: object) -> Names | None:
    """Return the names that data give to a fitted copula."""
    return names_from(labels_of(data))


def observations_to_fit(data: Labelled) -> FloatArray:
    """Return the pseudo-observations of data, after checking that a copula can be fitted."""
    u = pseudo_observations(data)
    if len(u) < 3 or u.shape[1] < 2:
        raise ValueError(f"data must have 3 rows and 2 columns or more, not shape {u.shape}")
    seen: dict[bytes, int] = {}
    for column, ranks in enumerate(np.rint((u.T - 0.5) * 2 * (len(u) + 1)).astype(np.int64)):
        if not ranks.any():
            raise ValueError(f"{_column_name(data, column)} of data is constant")
        duplicate = seen.setdefault(min(ranks.tobytes(), (-ranks).tobytes()), column)
        if duplicate != column:
            raise ValueError(
                f"{_column_name(data, column)} of data is a monotone function of "
                f"{_column_name(data, duplicate)}, which no copula with a density fits: drop one"
            )
    return u


def checked_method(method: object) -> FitMethod:
    """Validate the name of a fitting method."""
    return cast(FitMethod, as_choice("method", method, get_args(FitMethod)))


def tau_matrix(u: FloatArray) -> FloatArray:
    """Return Kendall's tau-b of each pair of columns."""
    # scipy.stats is slow to import, so it is loaded on first use.
    from scipy.stats import kendalltau

    require_square_matrices("the matrix of Kendall's taus", u.shape[1], WORKING_MATRICES)
    taus = np.eye(u.shape[1])
    for i, j in itertools.combinations(range(len(taus)), 2):
        # The exact p-value of a small sample would cost more than the statistic.
        taus[i, j] = taus[j, i] = kendalltau(u[:, i], u[:, j], method="asymptotic").statistic
    return taus


def _frame_as_floats(frame: Any) -> FloatArray:
    """Convert a DataFrame column by column, so that errors name one. Missing values become NaN."""
    values, is_pandas = np.full(frame.shape, np.nan), hasattr(frame, "iloc")
    for i, column in enumerate(values.T):
        series = frame.iloc[:, i] if is_pandas else frame[:, i]
        rows = np.asarray(series.notna() if is_pandas else series.is_not_null())
        present = series.array[rows] if is_pandas else series.drop_nulls()
        column[rows] = as_floats(f"{_column_name(frame, i)} of data", present)
    return values


def _column_name(data: object, index: int) -> str:
    labels = labels_of(data)
    return (
        f"column {index if labels is None else repr(next(itertools.islice(labels, index, None)))}"
    )
