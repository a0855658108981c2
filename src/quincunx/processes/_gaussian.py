"""A Gaussian process from its covariance function."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from .._util._arguments import as_choice, as_function
from .._util._cached import cached
from .._util._callbacks import as_result, call_vectorised, require_result
from .._util._chunks import rows_per_chunk
from .._util._domains import FINITE, DomainError
from .._util._interruptible import interruptible
from .._util._typing import BoolArray, FloatArray, Scalar
from ..distributions._continuous_sampler import ContinuousSampler
from ..distributions.continuous._normal import NormalStrategy
from ..multivariate._covariance import Covariance, FactoredCovariance, checked_covariance
from ._base import NormalDrivenProcess
from ._constructions import Dense, OutputTransform, check_dense
from ._marginals import normal_or_point_mass
from ._parameters import as_times
from ._time_functions import TimeFunction, as_coefficient, evaluate

Kernel: TypeAlias = Callable[[FloatArray, FloatArray], ArrayLike]
GaussianConstruction: TypeAlias = Literal["pca", "cholesky"]


# A kernel that subtracts, as a conditional one does, may have a rounding error of this fraction of
# its largest value.
_ROUNDING = 1e-9
_PAIRS_AT_ONCE = 1 << 20


def _repaired_covariance(matrix: FloatArray) -> Covariance:
    """Check a covariance matrix, and repair errors that are negligible beside its largest entry."""
    try:
        return checked_covariance("covariance", matrix)
    except DomainError:
        # That check uses correlations, which are only noise where the variance nearly vanishes.
        varies = matrix.diagonal() > 0
        values, vectors = np.linalg.eigh(matrix)
        loadings = (vectors * np.sqrt(np.maximum(values, 0)))[:, values > 0] * varies[:, None]
        if abs(loadings @ loadings.T - matrix).max() > _ROUNDING * matrix.diagonal().max():
            raise
        return FactoredCovariance(loadings)


class GaussianProcess(NormalDrivenProcess[ContinuousSampler]):
    """The process whose values are jointly normal, with given mean and covariance functions.

    Its value at time 0 is as random as the covariance says.

    Parameters
    ----------
    times : array_like, one-dimensional
        Increasing, and not negative.
    covariance : callable
        Takes two arrays of times, and returns the covariance of each pair. On the grid it must be
        symmetric and positive semidefinite up to rounding, so a smooth or a conditional kernel
        needs no nugget.
    trend : float or callable, default 0
        The mean, or a function that returns it for an array of times.
    construction : {"pca", "cholesky"}, default "pca"
        Whether normals build a path by principal components, or forwards in time by the Cholesky
        factor. Both allow at most 10,000 times and have a cubic set-up, and their last digits
        depend on the linear algebra library.
    strategy : str or Strategy, default "auto"
        How the normals are drawn, as for `BrownianMotion`.

    Examples
    --------
    >>> import numpy as np
    >>> import quincunx as qx
    >>> times = np.linspace(0, 10, 200)
    >>> smooth = qx.processes.GaussianProcess(times, lambda s, t: 4 * np.exp(-((s - t) ** 2)))
    >>> smooth.rvs(5, random_state=1).shape, smooth.marginal(0)
    ((5, 200), Normal(loc=0.0, scale=2.0))
    """

    _parameter_names_ = ("times", "covariance", "trend", "construction")

    covariance: Kernel
    trend: float | TimeFunction
    construction: GaussianConstruction

    def __init__(
        self,
        times: ArrayLike,
        covariance: Kernel,
        trend: Scalar | TimeFunction = 0.0,
        *,
        construction: GaussianConstruction = "pca",
        strategy: NormalStrategy = "auto",
    ) -> None:
        self._store_(
            times=as_times(times),
            covariance=as_function("covariance", covariance),
            trend=as_coefficient("trend", trend, FINITE),
            construction=as_choice("construction", construction, get_args(GaussianConstruction)),
        )
        self._store_strategy(strategy)
        self._prepare_()

    def _prepare_(self) -> object:
        return self._plan

    @cached
    def _plan(self) -> tuple[Dense, OutputTransform]:
        times, count = self.times, len(self.times)
        check_dense(self.construction, count)
        # A function that pairs every time with every other is refused before that fills memory.
        self._kernel(times[:2], times[:2])
        transform = OutputTransform(self._mean_(times).copy())
        rows = rows_per_chunk(count, target=_PAIRS_AT_ONCE, least_rows=1)
        blocks = [
            self._cov(np.repeat(block, count), np.tile(times, len(block)))
            for block in np.split(times, range(rows, count, rows))
        ]
        matrix = np.concatenate(blocks).reshape(count, count)
        return interruptible(lambda: self._factorised(matrix), order=count), transform

    def _factorised(self, matrix: FloatArray) -> Dense:
        covariance = _repaired_covariance(matrix)
        factor = covariance.components if self.construction == "pca" else covariance.root
        # Rounding can decide the rank, and so must not decide the dimension.
        return Dense(factor.T, max(int(np.count_nonzero(covariance.scales)), 1))

    @property
    def _normal_count_(self) -> int:
        return self._plan[0].dimension

    @property
    def _state_shape_(self) -> tuple[()]:
        return ()

    def _map_normals_(self, z: FloatArray, out: FloatArray) -> None:
        construction, transform = self._plan
        construction.fill(z, out, transform)

    def _marginal(self, t: float) -> ContinuousSampler:
        return normal_or_point_mass(self.mean(t), self.var(t))

    def _mean_(self, t: FloatArray) -> FloatArray:
        return evaluate("trend", self.trend, t, FINITE)

    def _cov(self, s: FloatArray, t: FloatArray) -> FloatArray:
        values = self._kernel(s, t)
        if (negative := (s == t) & (values < 0)).any():
            rounding = _ROUNDING * self._kernel(self.times, self.times).max()
            _require(~negative | (values >= -rounding), s, t, values)
            return np.where(negative, 0.0, values)
        return values

    def _kernel(self, s: FloatArray, t: FloatArray) -> FloatArray:
        returned = call_vectorised("covariance", self.covariance, s, t)
        values = as_result("covariance", returned, s.shape, given=s.shape)
        _require(np.isfinite(values), s, t, values)
        return values


def _require(valid: BoolArray, s: FloatArray, t: FloatArray, values: FloatArray) -> None:
    rule = "finite, and no variance negative"
    require_result("covariance", values, valid, rule, lambda i: f"s={s[i]}, t={t[i]}")
