"""Checking and factorising a covariance matrix, whatever the units of its coordinates.

Every decision is taken on the correlation matrix, so that ``diag(1, 1e-12)`` has rank 2.
"""

from __future__ import annotations

import math
from typing import Literal, NamedTuple, TypeAlias, cast

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .._util._arrays import read_only
from .._util._cached import cached
from .._util._cases import ignore_fp_errors
from .._util._domains import FINITE, DomainError
from .._util._interruptible import decompose
from .._util._labels import align_square
from .._util._typing import BoolArray, FloatArray, IntArray
from ._vector import require_square_matrices

Factorization: TypeAlias = Literal["cholesky", "pca"]

# The largest change that rounding, even to float32, makes to a correlation.
ROUNDING = 5e-7
# An eigenvalue below this times the dimension is indistinguishable from 0.
_ZERO_VARIANCE = 8 * 2.0**-52
# A matrix computed by subtraction can have a negative eigenvalue this large, relative to its
# largest.
_CANCELLATION = 1e-10
# The fractions of a standard deviation that count as zero: in a factor, and as a distance from a
# singular support.
_ZERO_LOADING, _ZERO_DISTANCE = 1e-12, 1e-6
_LARGE = 100
# The number of square matrices alive at once while one is validated and factorised.
WORKING_MATRICES = 5
_SMALLEST_NORMAL = 2.0**-1022


@ignore_fp_errors
def symmetric_matrix(name: str, value: ArrayLike) -> FloatArray:
    """Return a read-only copy with rounding asymmetry averaged out. A scalar becomes 1 by 1."""
    value = align_square(name, value)[0]
    if isinstance(value, np.ndarray) and value.ndim == 2 and len(value) == value.shape[1]:
        require_square_matrices(f"factorising {name}", len(value), WORKING_MATRICES)
    matrix = FINITE.clean(name, value)
    matrix = matrix if matrix.ndim else np.full((1, 1), matrix)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise DomainError(f"{name} must be a square matrix, not of shape {matrix.shape}")
    if np.array_equal(matrix, matrix.T):
        return read_only(matrix)
    scales = np.sqrt(abs(matrix.diagonal()))
    if (asymmetric := abs(matrix - matrix.T) > ROUNDING * np.outer(scales, scales)).any():
        i, j = np.argwhere(asymmetric)[0]
        raise DomainError(
            f"{name} must be symmetric, but {name}[{i}, {j}] is {matrix[i, j]} "
            f"and {name}[{j}, {i}] is {matrix[j, i]}"
        )
    return read_only(matrix / 2 + matrix.T / 2)


def unit_diagonal_matrix(name: str, value: ArrayLike) -> FloatArray:
    """Return a symmetric matrix whose diagonal, which must be 1 up to rounding, is exactly 1."""
    matrix = symmetric_matrix(name, value)
    if (wrong := abs(matrix.diagonal() - 1) > ROUNDING).any():
        i = wrong.argmax()
        raise DomainError(
            f"{name} must have ones on its diagonal, but {name}[{i}, {i}] is {matrix[i, i]}"
        )
    return Covariance(matrix).correlation


def checked_covariance(name: str, value: ArrayLike) -> Covariance:
    """Validate a covariance matrix, which may be singular."""
    matrix = symmetric_matrix(name, value)
    variances = matrix.diagonal()
    if (least := variances.min()) < 0:
        i = variances.argmin()
        raise DomainError(f"{name}[{i}, {i}] is a variance, but is negative: {variances[i]}")
    if least == 0 and (inconsistent := (variances == 0)[:, None] & (matrix != 0)).any():
        i, j = np.argwhere(inconsistent)[0]
        raise DomainError(
            f"{name} must be positive semidefinite, but {name}[{i}, {j}] is {matrix[i, j]} "
            f"where the variance {name}[{i}, {i}] is 0"
        )
    covariance = Covariance(matrix)
    if covariance._cholesky is not None:
        return covariance
    smallest, largest = covariance.eigenvalues[[0, -1]]
    if smallest < -_CANCELLATION * largest:
        subject = "it" if (variances == 1).all() else "its correlation matrix"
        raise DomainError(
            f"{name} must be positive semidefinite, but {subject} has the negative eigenvalue "
            f"{smallest:.6g}. If the correlations were rounded, or estimated pair by pair, "
            "quincunx.multivariate.nearest_correlation gives the nearest that are valid"
        )
    return covariance


def checked_correlation(name: str, value: ArrayLike) -> Covariance:
    """Validate a correlation matrix, which may be singular."""
    return checked_covariance(name, unit_diagonal_matrix(name, value))


@ignore_fp_errors
def covariance_of(factor: FloatArray) -> FloatArray:
    """Return ``factor @ factor.T``, or raise an error if a variance overflows or underflows."""
    require_square_matrices("the covariance of the result", len(factor), WORKING_MATRICES)
    matrix = factor @ factor.T
    variances = matrix.diagonal()
    if (
        out_of_range := factor.any(axis=1)
        & ~((variances >= _SMALLEST_NORMAL) & (variances < np.inf))
    ).any():
        i = out_of_range.argmax()
        raise DomainError(
            f"coordinate {i} of the result has the scale "
            f"{np.hypot.reduce(factor[i], initial=0):.3g}, whose square is "
            "outside the range of float64"
        )
    return matrix


class Regression(NamedTuple):
    """The regression of the last coordinates on the first.

    They equal ``coefficients @ head.whiten(first) + root @ z``, where the columns of `root` are the
    `pivots` among those of a square Cholesky factor.
    """

    head: Covariance
    coefficients: FloatArray
    root: FloatArray
    pivots: IntArray

    @property
    def factor(self) -> FloatArray:
        """The square factor of the residuals."""
        return _padded_to_square(self.root, self.pivots)


class Covariance:
    """A symmetric positive semidefinite matrix and its factors, each computed on first use.

    `checked_covariance` builds one from a user's input. A *factor* is any `A` for which ``A @ A.T``
    is the matrix.
    """

    def __init__(self, matrix: FloatArray) -> None:
        self.matrix = read_only(matrix)
        self.scales: FloatArray = np.sqrt(matrix.diagonal())

    def __len__(self) -> int:
        return len(self.scales)

    def select(self, indices: IntArray) -> Covariance:
        """Return the covariance of some coordinates, in the given order."""
        return Covariance(self.matrix[np.ix_(indices, indices)])

    @cached
    def units(self) -> FloatArray:
        """The standard deviations, with 1 in place of 0."""
        return np.where(self.scales > 0, self.scales, 1.0)

    @cached
    @ignore_fp_errors
    def correlation(self) -> FloatArray:
        """The correlation matrix, with zeros for a coordinate that does not vary."""
        # An invalid matrix must stay finite, so that its eigenvalues show it to be invalid.
        matrix = np.clip(self.matrix / np.outer(self.units, self.units), -1e100, 1e100)
        np.fill_diagonal(matrix, self.scales > 0)
        return read_only(matrix)

    @cached
    def eigenvalues(self) -> FloatArray:
        """The eigenvalues of the correlation matrix, in increasing order."""
        return decompose(np.linalg.eigvalsh, self.correlation)

    @property
    def rank(self) -> int:
        """The numerical rank."""
        return len(self._echelon[1])

    @cached
    def root(self) -> FloatArray:
        """The Cholesky factor; for a singular matrix, its `rank` nonzero columns."""
        return self.scales[:, None] * self._echelon[0]

    def factor(self, factorization: Factorization) -> FloatArray:
        """Return a square factor. That of a singular matrix has columns of zeros."""
        if factorization == "cholesky":
            return read_only(_padded_to_square(self.root, self._echelon[1]))
        return read_only(_padded_to_square(self.components, np.arange(self.rank)))

    @cached
    def components(self) -> FloatArray:
        """The factor whose `rank` columns are the principal components, largest first."""
        # Rotating a factor keeps each row's own precision, which eigenvectors would not.
        components = self.root @ decompose(np.linalg.svd, self.root, full_matrices=False)[2].T
        magnitudes = abs(components)
        leaders = (magnitudes >= (1 - 1e-8) * magnitudes.max(axis=0)).argmax(axis=0)
        signs: FloatArray = np.sign(components[leaders, np.arange(self.rank)])
        return cast(FloatArray, components * signs)

    @cached
    def half_log_determinant(self) -> float:
        """Half the log of the determinant; for a singular matrix, of the pseudo-determinant."""
        if self.rank in (0, len(self)):
            return float(np.log(self.root.diagonal()).sum())
        # With the largest rows first, a pivoted QR keeps the digits of the small ones.
        rows = self.root[np.argsort(-self.scales)]
        return float(
            np.log(abs(scipy.linalg.qr(rows, mode="r", pivoting=True)[0].diagonal())).sum()
        )

    def regression_on(self, known: int) -> Regression:
        """Return the regression of the other coordinates on the first `known`."""
        # No lock is needed: threads that race compute the same value.
        if known not in self._regressions:
            self._regressions[known] = self._new_regression(known)
        return self._regressions[known]

    @cached
    def _regressions(self) -> dict[int, Regression]:
        return {}

    def _new_regression(self, known: int) -> Regression:
        if not known or self.rank == len(self):
            pivots = self._echelon[1][known:] - known
            return Regression(self, self.root[known:, :known], self.root[known:, known:], pivots)
        # The numerical rank of the known block can be less than its number of pivots.
        first, last = self.root[:known], self.root[known:]
        head = FactoredCovariance(first)
        observed = head.whiten(first.T)
        residual = last @ decompose(np.linalg.qr, observed, mode="complete")[0][:, head.rank :]
        residual[((residual / self.units[known:, None]) ** 2).sum(axis=1) <= _ZERO_VARIANCE] = 0
        rest = FactoredCovariance(residual)
        return Regression(head, last @ observed, rest.root, rest._echelon[1])

    def whiten(self, x: FloatArray) -> FloatArray:
        """Solve ``root @ z = x`` for each row. At full rank, `x` may be the leading coordinates."""
        count = x.shape[1]
        standard: FloatArray = x / self.units[:count]
        if not count:
            return standard
        if self.rank < len(self):
            return standard @ self._least_squares
        triangle = self._echelon[0][:count, :count]
        scores = scipy.linalg.solve_triangular(triangle, standard.T, lower=True, check_finite=False)
        return cast(FloatArray, scores.T)

    @cached
    def _least_squares(self) -> FloatArray:
        # The pivot rows alone can be far worse conditioned than the whole factor.
        left, magnitudes, right = decompose(np.linalg.svd, self._echelon[0], full_matrices=False)
        return cast(FloatArray, left / magnitudes @ right)

    def in_support(
        self, x: FloatArray, scores: FloatArray, rounding: FloatArray | float
    ) -> BoolArray:
        """Tell which rows, with whitened `scores`, lie in the support to within `rounding`."""
        count, rank = x.shape[1], scores.shape[1]
        if rank == count:
            return np.ones(len(x), dtype=bool)
        root, scales = self.root[:count, :rank], self.scales[:count]
        # A linearly dependent coordinate inherits the rounding of those that determine it.
        inherited = (rounding / self.units[:count])[..., scales > 0].max(
            -1, keepdims=True, initial=0
        )
        magnitude = 1 + abs(scores).max(axis=1, keepdims=True, initial=0)
        allowed = scales * (_ZERO_DISTANCE * magnitude + inherited) + rounding
        return cast(BoolArray, (abs(x - scores @ root.T) <= allowed).all(axis=1))

    @cached
    def _cholesky(self) -> FloatArray | None:
        """The correlation's Cholesky factor, or None unless it is positive definite."""
        try:
            factor = decompose(np.linalg.cholesky, self.correlation)
        except np.linalg.LinAlgError:
            return None
        # Rounding can let a singular matrix through. Eigenvalues cost several factorisations, so
        # the determinant and then LAPACK's condition estimate are tried first.
        smallest = _ZERO_VARIANCE * len(self)
        # The determinant is below e times the least eigenvalue, as they sum to the dimension.
        if math.prod(factor.diagonal().tolist()) ** 2 > 1e3 * smallest:
            return factor
        if len(self) > _LARGE and scipy.linalg.lapack.dpocon(factor.T, 1.0)[0] > 1e3 * smallest:
            return factor
        return factor if self.eigenvalues[0] > smallest else None

    @cached
    def _echelon(self) -> tuple[FloatArray, IntArray]:
        """The `root` of the correlation matrix, and the pivot row of each of its columns."""
        if self._cholesky is not None:
            return self._cholesky, np.arange(len(self))
        values, vectors = decompose(np.linalg.eigh, self.correlation)
        kept = values > _ZERO_VARIANCE * len(self)
        return _to_echelon(vectors[:, kept] * np.sqrt(values[kept]))


class FactoredCovariance(Covariance):
    """A covariance defined by factor loadings. The matrix itself is formed only on request."""

    def __init__(self, loadings: FloatArray) -> None:
        self.loadings = loadings
        self.scales = np.hypot.reduce(loadings, axis=1, initial=0.0)

    @cached
    def matrix(self) -> FloatArray:  # type: ignore[override]
        """The covariance matrix."""
        require_square_matrices("the covariance matrix", len(self))
        return read_only(self.loadings @ self.loadings.T)

    def select(self, indices: IntArray) -> FactoredCovariance:
        """Return the covariance of some coordinates, in the given order."""
        return FactoredCovariance(self.loadings[indices])

    @cached
    def _echelon(self) -> tuple[FloatArray, IntArray]:
        standard = self.loadings / self.units[:, None]
        _, magnitudes, axes = decompose(np.linalg.svd, standard, full_matrices=False)
        return _to_echelon(standard @ axes[magnitudes**2 > _ZERO_VARIANCE * len(self)].T)


def _padded_to_square(factor: FloatArray, columns: IntArray) -> FloatArray:
    """Put a factor's columns at these positions in a square matrix of zeros."""
    if len(columns) == len(factor):
        return factor
    square = np.zeros((len(factor), len(factor)))
    square[:, columns] = factor
    return square


def _to_echelon(factor: FloatArray) -> tuple[FloatArray, IntArray]:
    """Rotate a factor with independent columns into column echelon form, and list its pivots.

    The Cholesky recurrence cannot tell a small pivot from the rounding error of earlier ones.
    """
    rank = factor.shape[1]
    axes = np.zeros((rank, rank))
    pivots: list[int] = []
    for i, row in enumerate(factor):
        if len(pivots) == rank:
            break
        known = axes[: len(pivots)]
        # Gram-Schmidt twice: the second pass removes the rounding error of the first.
        for _ in range(2):
            row = row - (known @ row) @ known
        if row @ row > _ZERO_VARIANCE:
            axes[len(pivots)] = row / np.linalg.norm(row)
            pivots.append(i)
    root = factor @ axes[: len(pivots)].T
    root[abs(root) < _ZERO_LOADING] = 0
    return root, np.array(pivots, dtype=np.int64)
