"""The nearest correlation matrix."""

from __future__ import annotations

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .._util._arguments import as_floats
from .._util._typing import FloatArray
from ._covariance import Covariance, unit_diagonal_matrix


def nearest_correlation(matrix: ArrayLike, *, least_eigenvalue: float = 1e-8) -> FloatArray:
    """Find the correlation matrix nearest to a given one, by the sum of squared differences.

    Parameters
    ----------
    matrix : array_like, shape (d, d)
        Symmetric, with ones on its diagonal. One that is valid already comes back as it is.
    least_eigenvalue : float, default 1e-8
        A floor for the eigenvalues. The default leaves a law built on the result with a density.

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
    floor = as_floats("least_eigenvalue", least_eigenvalue)
    if floor.ndim or not 0 <= floor < 1:
        raise ValueError(f"least_eigenvalue must be from 0 to below 1, not {least_eigenvalue}")
    if np.linalg.eigvalsh(given)[0] >= floor:
        return given.copy()

    identity = np.eye(len(given))
    target = (given - floor * identity) / (1 - floor)

    def clipped_factor(shifts: FloatArray) -> FloatArray:
        values, vectors = np.linalg.eigh(target + np.diag(shifts))
        return np.asarray(vectors * np.sqrt(np.maximum(values, 0)))

    # The answer is the positive part of the matrix with some other diagonal, which minimises this.
    # statsmodels' corr_nearest agrees, but takes up to 100 d decompositions where this takes tens.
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
