"""The integrated covariance of a Brownian motion, and the constructions of its paths."""

from __future__ import annotations

import numpy as np

from .._util._arrays import read_only, require_memory
from .._util._cached import cached
from .._util._callbacks import call_vectorised
from .._util._interruptible import interruptible
from .._util._typing import FloatArray, Shape
from ..multivariate._covariance import Covariance
from ._constructions import (
    BrownianIncrements,
    OutputTransform,
    PathConstruction,
    PrincipalComponents,
    centred_paths,
    path_construction,
    require_dense_memory,
)
from ._integrals import Integrand
from ._parameters import VOLATILITY, step_ends
from ._time_functions import Coefficient, evaluate, integrate_over_time


class IntegratedCovariance:
    """A fixed matrix, or 1, times the integrated squared volatility. Times are flat arrays.

    A diagonal matrix is held as a vector, so that independent components cost no more than their
    number.
    """

    def __init__(
        self, times: FloatArray, volatility: Coefficient, matrix: FloatArray | None
    ) -> None:
        if matrix is not None and not callable(volatility):
            scales = np.broadcast_to(volatility, len(matrix))
            left = scales[:, None] if matrix.ndim == 2 else scales
            volatility, matrix = 1.0, left * matrix * scales
        self._times, self._volatility, self._matrix = times, volatility, matrix

    def variance(self, t: FloatArray) -> FloatArray:
        """Return each component's variance at each time."""
        clock = self._clock(t)
        if self._matrix is None:
            return clock
        return np.outer(clock, self._matrix.diagonal() if self._matrix.ndim == 2 else self._matrix)

    def covariance(self, t: FloatArray) -> FloatArray:
        """Return the covariance of the components at each time."""
        clock = self._clock(t)
        return clock if self._matrix is None else np.multiply.outer(clock, _dense(self._matrix))

    def path_construction(self, construction: str, *, pinned: bool = False) -> PathConstruction:
        """Return the named construction of paths on the grid."""
        clock, from_zero = self._clock(self._times), not self._times[0]
        each = path_construction(construction, clock, from_zero=from_zero, pinned=pinned)
        if self._matrix is None:
            return each
        if self._matrix.ndim == 1 and construction != "pca":
            return IndependentComponents(each, len(clock), np.sqrt(self._matrix))
        matrix = _dense(self._matrix)
        return interruptible(
            lambda: ConstantCorrelation(each, len(clock), matrix), order=len(matrix)
        )

    def bridge_mean(self, spans: FloatArray, increment: FloatArray) -> FloatArray:
        """Return the Brownian-bridge mean of an increment up to a time, given the whole step's.

        `spans` has three rows: the start of each step, the time within it, and its end.
        """
        begin, within, end = self._clock(spans.ravel()).reshape(spans.shape)
        fraction: FloatArray = np.divide(
            within - begin, end - begin, out=np.zeros(len(end)), where=end > begin
        )
        return increment * (fraction if self._matrix is None else fraction[:, None])

    def _clock(self, t: FloatArray) -> FloatArray:
        if not callable(self._volatility):
            return np.square(self._volatility) * t
        # The set-up asks for the grid several times.
        return self._grid_clock if t is self._times else self._integrated_square(t)

    @cached
    def _grid_clock(self) -> FloatArray:
        return read_only(self._integrated_square(self._times))

    def _integrated_square(self, t: FloatArray) -> FloatArray:
        return self._integrate(lambda s: self._at(s) ** 2, t)

    def _integrate(self, integrand: Integrand, t: FloatArray, shape: Shape = ()) -> FloatArray:
        name = "volatility squared"
        return integrate_over_time(name, self._volatility, integrand, t, self._times, shape)

    def _at(self, t: FloatArray, shape: Shape = ()) -> FloatArray:
        return evaluate("volatility", self._volatility, t, VOLATILITY, shape)


class ComponentwiseCovariance(IntegratedCovariance):
    """The integrated covariance when each component has a volatility function of its own."""

    _matrix: FloatArray

    def variance(self, t: FloatArray) -> FloatArray:
        return self._products(t, crossed=False) * self._matrix.diagonal()

    def covariance(self, t: FloatArray) -> FloatArray:
        return self._products(t, crossed=True) * self._matrix

    def path_construction(self, construction: str, *, pinned: bool = False) -> PathConstruction:
        ends, components = step_ends(self._times), len(self._matrix)
        require_memory(
            f"a covariance of {components:,} components for each of {len(ends) - 1:,} steps",
            56 * len(ends) * components**2,
        )
        return StepwiseCorrelation(construction, ends, np.diff(self.covariance(ends), axis=0))

    def bridge_mean(self, spans: FloatArray, increment: FloatArray) -> FloatArray:
        begin, within, end = np.split(self.covariance(spans.ravel()), 3)
        return np.asarray(
            np.einsum(
                "tij,...tj->...ti", times_pseudoinverse(within - begin, end - begin), increment
            )
        )

    def _products(self, t: FloatArray, *, crossed: bool) -> FloatArray:
        shape = self._matrix.shape[:1]

        def products(s: FloatArray) -> FloatArray:
            values = self._at(s, shape)
            return values[:, :, None] * values[:, None] if crossed else values**2

        return self._integrate(products, t, shape * (1 + crossed))


def integrated_covariance(
    times: FloatArray, volatility: Coefficient, matrix: FloatArray | None
) -> IntegratedCovariance:
    """Return the kind of integrated covariance that a volatility needs."""
    if matrix is not None and callable(volatility):
        # Any number of times but that of the components tells a row from a value for each time.
        probes = np.linspace(0, times[-1], 6 if len(matrix) == 3 else 5)[1:-1]
        if call_vectorised("volatility", volatility, probes).shape != probes.shape:
            evaluate("volatility", volatility, probes, VOLATILITY, matrix.shape[:1])
            return ComponentwiseCovariance(times, volatility, _dense(matrix))
    return IntegratedCovariance(times, volatility, matrix)


# An eigenvalue of a correlation matrix below this is rounding, or the error of an integral.
_NEGLIGIBLE = 1e-12


def _dense(matrix: FloatArray) -> FloatArray:
    if matrix.ndim == 2:
        return matrix
    require_dense_memory(len(matrix))
    return np.diag(matrix)


class IndependentComponents:
    """Scales independent motions, all built by one construction. Their normals are interleaved."""

    def __init__(self, each: PathConstruction, columns: int, stds: FloatArray) -> None:
        self._each, self._columns, self._stds = each, columns, stds
        self.dimension = each.dimension * len(stds)

    def fill(self, z: FloatArray, out: FloatArray, transform: OutputTransform) -> None:
        count, motions = len(z), len(self._stds)
        rows = z.reshape(count, -1, motions).swapaxes(1, 2).reshape(count * motions, -1)
        paths = centred_paths(self._each, np.ascontiguousarray(rows), self._columns)
        by_time = paths.reshape(count, motions, -1).swapaxes(1, 2)
        np.multiply(by_time, self._stds, out=out.reshape(by_time.shape))
        transform.apply(out)

    def normals_for(self, path: FloatArray) -> FloatArray:
        motions = (path / np.where(self._stds > 0, self._stds, np.inf)).T
        return np.column_stack([self._each.normals_for(motion) for motion in motions]).ravel()


class ConstantCorrelation:
    """Correlates independent motions, all built by one construction, by a covariance factor."""

    def __init__(self, each: PathConstruction, columns: int, matrix: FloatArray) -> None:
        principal = isinstance(each, PrincipalComponents)
        self._each, self._columns = each, columns
        covariance, motions = Covariance(matrix), len(matrix)
        self._factor = covariance.factor("pca" if principal else "cholesky")
        self._stds = covariance.units[:, None]
        self.dimension = each.dimension * motions
        # The input coordinate of each normal of each motion: interleaved, or for principal
        # components sorted by the variance explained.
        order = np.arange(self.dimension)
        if isinstance(each, PrincipalComponents):
            explained = np.outer((each.rows**2).sum(axis=1), (self._factor**2).sum(axis=0))
            order = np.argsort(-explained, axis=None, kind="stable").argsort()
        self._coordinates = order.reshape(each.dimension, motions).T

    def fill(self, z: FloatArray, out: FloatArray, transform: OutputTransform) -> None:
        count, motions = len(z), len(self._factor)
        rows = z.take(self._coordinates, axis=1).reshape(count * motions, self._each.dimension)
        paths = centred_paths(self._each, rows, self._columns).reshape(
            count, motions, self._columns
        )
        np.matmul(paths.swapaxes(1, 2), self._factor.T, out=out.reshape(count, -1, motions))
        transform.apply(out)

    def normals_for(self, path: FloatArray) -> FloatArray:
        motions = np.linalg.pinv(self._factor / self._stds) @ (path.T / self._stds)
        normals = np.empty(self.dimension)
        for coordinates, motion in zip(self._coordinates, motions, strict=True):
            normals[coordinates] = self._each.normals_for(motion)
        return normals


class StepwiseCorrelation:
    """Correlates the increments of independent motions by a different covariance in each step."""

    def __init__(self, construction: str, ends: FloatArray, covariances: FloatArray) -> None:
        self._driver = BrownianIncrements(construction, ends)
        # The symmetric root changes smoothly from step to step, as the constructions need.
        self._stds, self._root = _correlation_power(covariances, 0.5)
        self._covariances = covariances
        self.dimension = self._stds.size

    def fill(self, z: FloatArray, out: FloatArray, transform: OutputTransform) -> None:
        shocks = self._driver.shocks(z.reshape(len(z), *self._stds.shape))
        increments = (shocks.swapaxes(0, 1) @ self._root).swapaxes(0, 1) * self._stds
        paths = out.reshape(len(z), -1, self._stds.shape[1])
        paths[:, 0] = 0
        np.cumsum(increments, axis=1, out=paths[:, -len(self._stds) :])
        transform.apply(out)

    def normals_for(self, path: FloatArray) -> FloatArray:
        increments = np.diff(path[-len(self._stds) :], axis=0, prepend=0.0) / self._stds
        _, inverse_root = _correlation_power(self._covariances, -0.5)
        return self._driver.normals_for(np.einsum("tij,tj->ti", inverse_root, increments)).ravel()


def times_pseudoinverse(numerators: FloatArray, covariances: FloatArray) -> FloatArray:
    """Multiply each of a stack of matrices, on the right, by a covariance's generalised inverse."""
    stds, inverse = _correlation_power(covariances, -1)
    return (numerators / stds[:, None]) @ inverse / stds[:, None]


def cholesky_factors(covariances: FloatArray) -> FloatArray:
    """Return the lower triangular factor of each of a stack of covariances, singular or not."""
    rest, factors = covariances.copy(), np.zeros(covariances.shape)
    for j in range(covariances.shape[1]):
        pivots = rest[:, j, j]
        pivots = np.where(pivots > _NEGLIGIBLE * abs(covariances[:, j, j]), pivots, np.inf)
        column = factors[:, j:, j] = rest[:, j:, j] / np.sqrt(pivots)[:, None]
        rest[:, j:, j:] -= column[:, :, None] * column[:, None]
    return factors


def _correlation_power(covariances: FloatArray, power: float) -> tuple[FloatArray, FloatArray]:
    """Return the standard deviations of stacked covariances, and a power of their correlations."""
    variances = covariances.diagonal(axis1=1, axis2=2)
    stds = np.sqrt(np.where(variances > 0, variances, 1.0))
    values, vectors = np.linalg.eigh(covariances / stds[:, None] / stds[:, :, None])
    powers = np.power(values, power, out=np.zeros(values.shape), where=values > _NEGLIGIBLE)
    vectors = vectors * (variances > 0)[:, :, None]
    return stds, (vectors * powers[:, None]) @ vectors.swapaxes(1, 2)
