"""Building the paths of a Brownian motion that has several components."""

from __future__ import annotations

import numpy as np

from .._util._typing import FloatArray
from ..multivariate._covariance import Covariance
from ._constructions import Driver, Placement, PrincipalComponents, Recipe, unplaced

# An eigenvalue of a correlation matrix below this is rounding, or the error of an integral.
_NEGLIGIBLE = 1e-12


class Correlated:
    """Mixes independent motions, each built by one recipe, with a factor of their covariance."""

    def __init__(self, each: Recipe, columns: int, matrix: FloatArray) -> None:
        principal = isinstance(each, PrincipalComponents)
        self._each, self._columns = each, columns
        covariance, motions = Covariance(matrix), len(matrix)
        self._factor = covariance.factor("pca" if principal else "cholesky")
        self._units = covariance.units[:, None]
        self.dimension = each.dimension * motions
        # The coordinate of each motion's each normal: by turns, or else by the variance explained.
        order = np.arange(self.dimension)
        if isinstance(each, PrincipalComponents):
            explained = np.outer((each.rows**2).sum(axis=1), (self._factor**2).sum(axis=0))
            order = np.argsort(-explained, axis=None, kind="stable").argsort()
        self._coordinates = order.reshape(each.dimension, motions).T

    def fill(self, z: FloatArray, out: FloatArray, placement: Placement) -> None:
        count, motions = len(z), len(self._factor)
        rows = z.take(self._coordinates, axis=1).reshape(count * motions, self._each.dimension)
        paths = unplaced(self._each, rows, self._columns).reshape(count, motions, self._columns)
        np.matmul(paths.swapaxes(1, 2), self._factor.T, out=out.reshape(count, -1, motions))
        placement.apply(out)

    def normals_for(self, path: FloatArray) -> FloatArray:
        motions = np.linalg.pinv(self._factor / self._units) @ (path.T / self._units)
        normals = np.empty(self.dimension)
        for coordinates, motion in zip(self._coordinates, motions, strict=True):
            normals[coordinates] = self._each.normals_for(motion)
        return normals


class Reweighted:
    """Gives the increments of independent motions a covariance that differs from step to step."""

    def __init__(self, construction: str, ends: FloatArray, covariances: FloatArray) -> None:
        self._driver = Driver(construction, ends)
        # The symmetric root changes smoothly from step to step, as the constructions need.
        self._units, self._root = _correlation_power(covariances, 0.5)
        self._covariances = covariances
        self.dimension = self._units.size

    def fill(self, z: FloatArray, out: FloatArray, placement: Placement) -> None:
        shocks = self._driver.shocks(z.reshape(len(z), *self._units.shape))
        rises = (shocks.swapaxes(0, 1) @ self._root).swapaxes(0, 1) * self._units
        paths = out.reshape(len(z), -1, self._units.shape[1])
        paths[:, 0] = 0
        np.cumsum(rises, axis=1, out=paths[:, -len(self._units) :])
        placement.apply(out)

    def normals_for(self, path: FloatArray) -> FloatArray:
        rises = np.diff(path[-len(self._units) :], axis=0, prepend=0.0) / self._units
        _, inverse_root = _correlation_power(self._covariances, -0.5)
        return self._driver.normals_for(np.einsum("tij,tj->ti", inverse_root, rises)).ravel()


def solved(numerators: FloatArray, covariances: FloatArray) -> FloatArray:
    """Multiply each of a stack of matrices, on the right, by a covariance's generalised inverse."""
    units, inverse = _correlation_power(covariances, -1)
    return (numerators / units[:, None]) @ inverse / units[:, None]


def _correlation_power(covariances: FloatArray, power: float) -> tuple[FloatArray, FloatArray]:
    """Give the units of a stack of covariances, and a power of each in those units."""
    variances = covariances.diagonal(axis1=1, axis2=2)
    units = np.sqrt(np.where(variances > 0, variances, 1.0))
    values, vectors = np.linalg.eigh(covariances / units[:, None] / units[:, :, None])
    powers = np.power(values, power, out=np.zeros(values.shape), where=values > _NEGLIGIBLE)
    vectors = vectors * (variances > 0)[:, :, None]
    return units, (vectors * powers[:, None]) @ vectors.swapaxes(1, 2)
