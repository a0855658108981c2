"""Checking and factorising a covariance matrix, whatever the units of its coordinates.

Every decision is taken on the correlation matrix, so that ``diag(1, 1e-12)`` has rank 2.
"""

from __future__ import annotations

from typing import Literal, NamedTuple, TypeAlias, cast, get_args

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .._util._arrays import read_only
from .._util._cached import cached
from .._util._cases import ignore_fp_errors
from .._util._domains import FINITE, DomainError
from .._util._typing import BoolArray, FloatArray, IntArray

Factorization: TypeAlias = Literal["cholesky", "pca"]

# What rounding, even to float32, may do to a correlation.
ROUNDING = 5e-7
# An eigenvalue under this times the dimension cannot be told from 0.
_NO_VARIANCE = 8 * 2.0**-52
# A matrix that comes of a subtraction can have an eigenvalue this far below 0, for its greatest.
_CANCELLATION = 1e-10
# The part of a standard deviation that counts as none: in a factor, and off a singular support.
_NO_LOADING, _NO_DISTANCE = 1e-12, 1e-6
_LARGE = 100
_LEAST_FLOAT = 2.0**-1022


def checked_factorization(name: object) -> Factorization:
    """Refuse all but the name of a factorisation."""
    if not isinstance(name, str) or name not in get_args(Factorization):
        raise ValueError(f"factorization must be 'cholesky' or 'pca', not {name!r}")
    return cast(Factorization, name)


@ignore_fp_errors
def symmetric_matrix(name: str, value: ArrayLike) -> FloatArray:
    """Give a read-only copy with any asymmetry of rounding averaged out. A number is 1 by 1."""
    matrix = FINITE.clean(name, value)
    matrix = matrix if matrix.ndim else np.full((1, 1), matrix)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise DomainError(f"{name} must be a square matrix, not of shape {matrix.shape}")
    if np.array_equal(matrix, matrix.T):
        return read_only(matrix)
    scales = np.sqrt(abs(matrix.diagonal()))
    if (uneven := abs(matrix - matrix.T) > ROUNDING * np.outer(scales, scales)).any():
        i, j = np.argwhere(uneven)[0]
        raise DomainError(
            f"{name} must be symmetric, but {name}[{i}, {j}] is {matrix[i, j]} "
            f"and {name}[{j}, {i}] is {matrix[j, i]}"
        )
    return read_only(matrix / 2 + matrix.T / 2)


def unit_diagonal_matrix(name: str, value: ArrayLike) -> FloatArray:
    """Give a symmetric matrix with exact ones on its diagonal, if it had them but for rounding."""
    matrix = symmetric_matrix(name, value)
    if (wrong := abs(matrix.diagonal() - 1) > ROUNDING).any():
        i = wrong.argmax()
        raise DomainError(
            f"{name} must have ones on its diagonal, but {name}[{i}, {i}] is {matrix[i, i]}"
        )
    return Covariance(matrix).correlation


def checked_covariance(name: str, value: ArrayLike) -> Covariance:
    """Accept a covariance matrix, singular or not, or raise an error that names the cause."""
    matrix = symmetric_matrix(name, value)
    variances = matrix.diagonal()
    if variances.min() < 0:
        i = variances.argmin()
        raise DomainError(f"{name}[{i}, {i}] is a variance, but is negative: {variances[i]}")
    if (baseless := (variances == 0)[:, None] & (matrix != 0)).any():
        i, j = np.argwhere(baseless)[0]
        raise DomainError(
            f"{name} must be positive semidefinite, but {name}[{i}, {j}] is {matrix[i, j]} "
            f"where the variance {name}[{i}, {i}] is 0"
        )
    covariance = Covariance(matrix)
    if covariance._cholesky is not None:
        return covariance
    least, greatest = covariance.eigenvalues[[0, -1]]
    if least < -_CANCELLATION * greatest:
        subject = "it" if (variances == 1).all() else "its correlation matrix"
        raise DomainError(
            f"{name} must be positive semidefinite, but {subject} has the negative eigenvalue "
            f"{least:.6g}. If the correlations were rounded, or estimated pair by pair, "
            "quincunx.multivariate.nearest_correlation gives the nearest that are valid"
        )
    return covariance


def checked_correlation(name: str, value: ArrayLike) -> Covariance:
    """Accept a correlation matrix, singular or not, or raise an error that names the cause."""
    return checked_covariance(name, unit_diagonal_matrix(name, value))


@ignore_fp_errors
def covariance_of(factor: FloatArray) -> FloatArray:
    """Give ``factor @ factor.T``, unless its variances leave the range of floats."""
    matrix = factor @ factor.T
    variances = matrix.diagonal()
    if (unfit := factor.any(axis=1) & ~((variances >= _LEAST_FLOAT) & (variances < np.inf))).any():
        raise DomainError(
            f"coordinate {unfit.argmax()} of the result has the scale "
            f"{np.hypot.reduce(factor[unfit.argmax()], initial=0):.3g}, whose square no float holds"
        )
    return matrix


class Split(NamedTuple):
    """The last coordinates as ``regression @ head.whiten(first) + factor @ z``, `factor` square."""

    head: Covariance
    regression: FloatArray
    factor: FloatArray


class Covariance:
    """A symmetric, positive semidefinite matrix and its factors, each made on first use.

    `checked_covariance` makes one of a user's input. A *factor* is any `A` for which ``A @ A.T``
    is the matrix.
    """

    def __init__(self, matrix: FloatArray) -> None:
        self.matrix = read_only(matrix)
        self.scales: FloatArray = np.sqrt(matrix.diagonal())

    def __len__(self) -> int:
        return len(self.scales)

    def select(self, indices: IntArray) -> Covariance:
        """Give the covariance of some coordinates, in the given order."""
        return Covariance(self.matrix[np.ix_(indices, indices)])

    @cached
    def units(self) -> FloatArray:
        """The standard deviations, with 1 in place of 0."""
        return np.where(self.scales > 0, self.scales, 1.0)

    @cached
    @ignore_fp_errors
    def correlation(self) -> FloatArray:
        """The correlation matrix, with zeros for a coordinate that does not vary."""
        # An invalid matrix must stay finite, so that its eigenvalues can refute it.
        matrix = np.clip(self.matrix / np.outer(self.units, self.units), -1e100, 1e100)
        np.fill_diagonal(matrix, self.scales > 0)
        return read_only(matrix)

    @cached
    def eigenvalues(self) -> FloatArray:
        """Those of the correlation matrix, in rising order."""
        return cast(FloatArray, np.linalg.eigvalsh(self.correlation))

    @property
    def rank(self) -> int:
        """The number of independent directions."""
        return len(self._echelon[1])

    @cached
    def root(self) -> FloatArray:
        """The factor with `rank` columns in which each coordinate adds at most one, in order."""
        return self.scales[:, None] * self._echelon[0]

    def factor(self, factorization: Factorization) -> FloatArray:
        """Give a square factor. That of a singular matrix has columns of zeros."""
        if self.rank == len(self):
            return read_only(self.root if factorization == "cholesky" else self.components)
        factor = np.zeros((len(self), len(self)))
        if factorization == "cholesky":
            factor[:, self._echelon[1]] = self.root
        else:
            factor[:, : self.rank] = self.components
        return read_only(factor)

    @cached
    def components(self) -> FloatArray:
        """The factor whose `rank` columns are the principal components, the greatest first."""
        # Rotating a factor keeps each row's own precision, which eigenvectors would not.
        components = self.root @ np.linalg.svd(self.root, full_matrices=False)[2].T
        sizes = abs(components)
        leaders = (sizes >= (1 - 1e-8) * sizes.max(axis=0)).argmax(axis=0)
        signs: FloatArray = np.sign(components[leaders, np.arange(self.rank)])
        return cast(FloatArray, components * signs)

    @cached
    def log_volume(self) -> float:
        """Half the log of the product of the eigenvalues that are not 0."""
        if self.rank in (0, len(self)):
            return float(np.log(self.root.diagonal()).sum())
        # With the largest rows first, a pivoted QR keeps the digits of the small ones.
        rows = self.root[np.argsort(-self.scales)]
        return float(
            np.log(abs(scipy.linalg.qr(rows, mode="r", pivoting=True)[0].diagonal())).sum()
        )

    def split(self, known: int) -> Split:
        """Tell how the other coordinates follow from the first `known`."""
        # Threads that race to add one agree on it.
        if known not in self._splits:
            self._splits[known] = self._new_split(known)
        return self._splits[known]

    @cached
    def _splits(self) -> dict[int, Split]:
        return {}

    def _new_split(self, known: int) -> Split:
        if not known or self.rank == len(self):
            factor = self.factor("cholesky")
            return Split(self, factor[known:, :known], factor[known:, known:])
        # Together, the first coordinates may reveal fewer directions than they bring in one by one.
        first, last = self.root[:known], self.root[known:]
        head = FactoredCovariance(first)
        revealed = head.whiten(first.T)
        hidden = last @ np.linalg.qr(revealed, mode="complete")[0][:, head.rank :]
        hidden[((hidden / self.units[known:, None]) ** 2).sum(axis=1) <= _NO_VARIANCE] = 0
        return Split(head, last @ revealed, FactoredCovariance(hidden).factor("cholesky"))

    def whiten(self, x: FloatArray) -> FloatArray:
        """Give the scores that `root` maps to each row; at full rank, to its first coordinates."""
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
        # The coordinates that bring in the columns can be far worse conditioned than the whole.
        left, sizes, right = np.linalg.svd(self._echelon[0], full_matrices=False)
        return cast(FloatArray, left / sizes @ right)

    def reaches(self, x: FloatArray, scores: FloatArray, blur: FloatArray | float) -> BoolArray:
        """Tell which rows their whitened `scores` give back, each entry known to within `blur`."""
        count, rank = x.shape[1], scores.shape[1]
        if rank == count:
            return np.ones(len(x), dtype=bool)
        root, scales = self.root[:count, :rank], self.scales[:count]
        # A determined coordinate inherits the blur of those that determine it.
        inherited = (blur / self.units[:count])[..., scales > 0].max(-1, keepdims=True, initial=0)
        size = 1 + abs(scores).max(axis=1, keepdims=True, initial=0)
        allowed = scales * (_NO_DISTANCE * size + inherited) + blur
        return cast(BoolArray, (abs(x - scores @ root.T) <= allowed).all(axis=1))

    @cached
    def _cholesky(self) -> FloatArray | None:
        """The correlation's Cholesky factor, or None unless it is positive definite."""
        try:
            factor = cast(FloatArray, np.linalg.cholesky(self.correlation))
        except np.linalg.LinAlgError:
            return None
        # Rounding can let a singular matrix through. In a large one, the eigenvalues cost several
        # factorisations, and LAPACK's estimate of the least is mostly far enough from the line.
        least = _NO_VARIANCE * len(self)
        if len(self) > _LARGE and scipy.linalg.lapack.dpocon(factor.T, 1.0)[0] > 1e3 * least:
            return factor
        return factor if self.eigenvalues[0] > least else None

    @cached
    def _echelon(self) -> tuple[FloatArray, IntArray]:
        """The correlation's `root`, and the coordinate that brings in each of its columns."""
        if self._cholesky is not None:
            return self._cholesky, np.arange(len(self))
        values, vectors = np.linalg.eigh(self.correlation)
        kept = values > _NO_VARIANCE * len(self)
        return _to_echelon(vectors[:, kept] * np.sqrt(values[kept]))


class FactoredCovariance(Covariance):
    """The covariance of given loadings. The matrix itself is made only if it is asked for."""

    def __init__(self, loadings: FloatArray) -> None:
        self.loadings = loadings
        self.scales = np.hypot.reduce(loadings, axis=1, initial=0.0)

    @cached
    def matrix(self) -> FloatArray:  # type: ignore[override]
        """The covariance matrix."""
        return read_only(self.loadings @ self.loadings.T)

    def select(self, indices: IntArray) -> FactoredCovariance:
        """Give the covariance of some coordinates, in the given order."""
        return FactoredCovariance(self.loadings[indices])

    @cached
    def _echelon(self) -> tuple[FloatArray, IntArray]:
        standard = self.loadings / self.units[:, None]
        _, sizes, axes = np.linalg.svd(standard, full_matrices=False)
        return _to_echelon(standard @ axes[sizes**2 > _NO_VARIANCE * len(self)].T)


def _to_echelon(factor: FloatArray) -> tuple[FloatArray, IntArray]:
    """Rotate a factor with independent columns until each row uses at most one new column.

    Cholesky's own recurrence cannot tell a small pivot from the rounding of those before it.
    """
    rank = factor.shape[1]
    axes = np.zeros((rank, rank))
    pivots: list[int] = []
    for i, row in enumerate(factor):
        if len(pivots) == rank:
            break
        known = axes[: len(pivots)]
        # The second pass removes what rounding left of the first.
        for _ in range(2):
            row = row - (known @ row) @ known
        if row @ row > _NO_VARIANCE:
            axes[len(pivots)] = row / np.linalg.norm(row)
            pivots.append(i)
    root = factor @ axes[: len(pivots)].T
    root[abs(root) < _NO_LOADING] = 0
    return root, np.array(pivots, dtype=np.int64)
