"""The nearest correlation matrix."""

from __future__ import annotations

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .._util._domains import Domain, as_scalar
from .._util._interruptible import decompose
from .._util._typing import FloatArray
from ._covariance import Covariance, unit_diagonal_matrix

_EIGENVALUE_FLOOR = Domain("from 0 to below 1", 0.0, 1 - 2.0**-53)


def nearest_correlation(matrix: ArrayLike, *, least_eigenvalue: float = 1e-8) -> FloatArray:
    """Find the correlation matrix nearest to a given matrix in the Frobenius norm.

    Parameters
    ----------
    matrix : array_like, shape (d, d)
        Symmetric, with ones on its diagonal. A valid correlation matrix is returned unchanged.
        For a DataFrame, the result is an array in the order of its columns.
    least_eigenvalue : float, default 1e-8
        A lower bound for the eigenvalues. The default keeps the result positive definite.

    References
    ----------
    J. Malick, "A dual approach to semidefinite least-squares problems" (2004).

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.multivariate.nearest_correlation([[1, 1, 0], [1, 1, 1], [0, 1, 1]]).round(4)
    array([[1.    , 0.7607, 0.1573],
           [0.7607, 1.    , 0.7607],
           [0.1573, 0.7607, 1.    ]])
    """
    given = unit_diagonal_matrix("matrix", matrix)
    floor = as_scalar("least_eigenvalue", least_eigenvalue, _EIGENVALUE_FLOOR)
    if decompose(np.linalg.eigvalsh, given)[0] >= floor:
        return given.copy()

    identity = np.eye(len(given))
    target = (given - floor * identity) / (1 - floor)

    def clipped_factor(shifts: FloatArray) -> FloatArray:
        values, vectors = decompose(np.linalg.eigh, target + np.diag(shifts))
        return np.asarray(vectors * np.sqrt(np.maximum(values, 0)))

    # The solution is the positive semidefinite part of the matrix with a shifted diagonal, and the
    # shifts minimise Malick's dual function. statsmodels' corr_nearest agrees, but takes up to 100
    # d eigendecompositions where this takes tens.
    def dual(shifts: FloatArray) -> tuple[float, FloatArray]:
        squares = clipped_factor(shifts) ** 2
        return (squares.sum(axis=0) ** 2).sum() / 2 - shifts.sum(), squares.sum(axis=1) - 1

    best = scipy.optimize.minimize(
        dual, np.zeros(len(given)), jac=True, method="L-BFGS-B", options={"ftol": 0, "gtol": 1e-10}
    )
    if abs(best.jac).max() > 1e-4:
        raise ArithmeticError(
            f"matrix is too far from a correlation matrix: its entries reach {abs(given).max()}"
        )
    factor = clipped_factor(best.x)
    nearest: FloatArray = (1 - floor) * Covariance(factor @ factor.T).correlation
    np.fill_diagonal(nearest, 1)
    return nearest
