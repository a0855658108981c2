"""The spherical normal and t distributions, from which the elliptical ones are built.

Probabilities are passed as logits. Quantiles of a t can overflow, so they are computed as logs and
stored with a scale for each row.
"""

from __future__ import annotations

import itertools
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple, Self, cast

import numpy as np
import scipy

from .._numerics._log_space import softplus
from .._numerics._roots import increasing_root
from .._util._cached import cached
from .._util._cases import either, patch
from .._util._typing import FloatArray, Values
from ..distributions._continuous_sampler import ContinuousSampler
from ..distributions.continuous._normal import Normal
from ..distributions.continuous._student_t import StudentT
from ..generators import UniformGenerator
from ..special._saddle_point import LOG_TWO_PI
from ..special._student import (
    log_student_density,
    log_student_peak,
    log_student_tail,
    student_quantile,
    student_tail,
)
from ._column_quantiles import ColumnQuantiles
from ._covariance import Covariance
from ._log_gamma import LogGamma
from ._vector import STANDARD_NORMAL

# The log of the largest value stored, which leaves room for a matrix product.
LOG_MAX = 600.0
# With more degrees of freedom, a t equals the normal in float64.
_NORMAL_DF = 1e30
# Where log(x / sqrt(df)) exceeds this, the tail of a t is a pure power.
_POWER_TAIL = 20.0
# From this many rows, a loop over coordinates is faster than NumPy's cumulative product.
_MIN_ROWS_FOR_A_LOOP = 256


class ScaledRows(NamedTuple):
    """The rows ``values * exp(log_scale)``, whose entries may be beyond the range of float64."""

    values: FloatArray
    log_scale: Values = 0.0

    @classmethod
    def from_logs(cls, signs: FloatArray, logs: FloatArray) -> Self:
        """Build from signs and the logs of absolute values."""
        peak = logs.max(axis=1, keepdims=True, initial=LOG_MAX, where=logs < np.inf)
        log_scale = peak - LOG_MAX
        return cls(np.copysign(np.exp(logs - log_scale), signs), log_scale)

    def with_values(self, values: FloatArray) -> ScaledRows:
        """Return other values with the same scale."""
        return ScaledRows(values, self.log_scale)

    def logs(self) -> FloatArray:
        """Return the log of each absolute value."""
        return np.log(abs(self.values)) + self.log_scale

    def log_norm(self) -> FloatArray:
        """Return the log of each row's Euclidean norm, as a column."""
        peak = abs(self.values).max(axis=1, keepdims=True, initial=1e-300)
        squares = ((self.values / peak) ** 2).sum(axis=1, keepdims=True)
        return cast(FloatArray, np.log(peak) + np.log(squares) / 2 + self.log_scale)

    def to_floats(self) -> FloatArray:
        """Return the entries as floats, which may overflow."""
        if not np.any(self.log_scale):
            return self.values
        return np.copysign(np.exp(self.logs()), self.values)


class Spherical(ABC):
    """A spherically symmetric distribution, in any dimension."""

    df: float

    @abstractmethod
    def cdf(self, x: ScaledRows) -> FloatArray:
        """Evaluate the distribution function of one coordinate at each entry."""

    @abstractmethod
    def log_cdf(self, x: FloatArray) -> FloatArray:
        """Evaluate the log of `cdf`."""

    @abstractmethod
    def quantiles(self, logits: FloatArray) -> ScaledRows:
        """Invert `cdf` at probabilities given as logits."""

    @abstractmethod
    def log_radial_sf(self, log_square: FloatArray) -> FloatArray:
        """Return ``log P(X**2 + Y**2 > exp(log_square))`` for two coordinates."""

    @abstractmethod
    def log_density(self, y: ScaledRows) -> FloatArray:
        """Evaluate the log of the density of each row."""

    @abstractmethod
    def log_copula_density(self, logits: FloatArray, correlation: Covariance) -> FloatArray:
        """Evaluate the log of the density of the copula that has this correlation."""

    @abstractmethod
    def log_conditional_scale(self, y: ScaledRows) -> Values:
        """Return the log scale of further coordinates given the rows of `y`, as a column."""

    @abstractmethod
    def rosenblatt(self, y: ScaledRows) -> FloatArray:
        """Evaluate each coordinate's distribution function, given those before it."""

    @abstractmethod
    def extend(self, given: ScaledRows, logits: FloatArray) -> ScaledRows:
        """Extend the row `given` by each row of `logits`, with the inverse Rosenblatt transform."""

    @abstractmethod
    def extend_by_uniforms(self, given: FloatArray, u: FloatArray, count: int) -> FloatArray:
        """Return the new coordinates that `extend` gives, for part of a job of `count` rows.

        This is much faster, since it uses no logs, but a row that overflows is not finite.
        """

    @property
    @abstractmethod
    def coordinate(self) -> ContinuousSampler:
        """The distribution of one coordinate."""

    @abstractmethod
    def apply_radial_scale(self, normals: FloatArray, generator: UniformGenerator) -> None:
        """Scale rows of normals, correlated or not, in place into draws of this distribution."""


@dataclass(frozen=True)
class _Gaussian(Spherical):
    df: float = math.inf

    def cdf(self, x: ScaledRows) -> FloatArray:
        return scipy.special.ndtr(x.values)

    def log_cdf(self, x: FloatArray) -> FloatArray:
        return scipy.special.log_ndtr(x)

    def quantiles(self, logits: FloatArray) -> ScaledRows:
        return ScaledRows(np.copysign(scipy.special.ndtri_exp(-softplus(abs(logits))), logits))

    def log_radial_sf(self, log_square: FloatArray) -> FloatArray:
        return -np.exp(log_square) / 2

    def log_density(self, y: ScaledRows) -> FloatArray:
        squares = np.einsum("ij,ij->i", y.values, y.values)
        return cast(FloatArray, -(squares + y.values.shape[1] * LOG_TWO_PI) / 2)

    def log_copula_density(self, logits: FloatArray, correlation: Covariance) -> FloatArray:
        x = self.quantiles(logits).values
        y = correlation.whiten(x)
        return cast(
            FloatArray, np.einsum("ij,ij->i", x - y, x + y) / 2 - correlation.half_log_determinant
        )

    def log_conditional_scale(self, y: ScaledRows) -> Values:
        return 0.0

    def rosenblatt(self, y: ScaledRows) -> FloatArray:
        return self.cdf(y)

    def extend(self, given: ScaledRows, logits: FloatArray) -> ScaledRows:
        return ScaledRows(_prepend_row(given.values, self.quantiles(logits).values))

    def extend_by_uniforms(self, given: FloatArray, u: FloatArray, count: int) -> FloatArray:
        return cast(FloatArray, STANDARD_NORMAL._quantiles_of_uniforms_(u))

    @property
    def coordinate(self) -> Normal:
        return STANDARD_NORMAL

    def apply_radial_scale(self, normals: FloatArray, generator: UniformGenerator) -> None:
        pass


@dataclass(frozen=True)
class _Student(Spherical):
    df: float

    def cdf(self, x: ScaledRows) -> FloatArray:
        return _student_cdf(np.float64(self.df), x.values, x.logs())

    def log_cdf(self, x: FloatArray) -> FloatArray:
        return patch(
            np.where(x < 0, -np.inf, 0.0),
            np.isfinite(x),
            lambda x: log_student_tail(np.float64(self.df), x, False),
            x,
        )

    def quantiles(self, logits: FloatArray) -> ScaledRows:
        return ScaledRows.from_logs(logits, self._log_abs_quantiles(logits))

    def log_radial_sf(self, log_square: FloatArray) -> FloatArray:
        return -self.df / 2 * softplus(log_square - math.log(self.df))

    def log_density(self, y: ScaledRows) -> FloatArray:
        count = y.values.shape[1]
        # A product of conditional densities at 0 avoids the cancellation of two log gammas.
        steps = np.arange(count, dtype=np.float64)
        peak = (log_student_peak(self.df + steps) + np.log1p(steps / self.df) / 2).sum()
        return cast(FloatArray, peak - (self.df + count) / 2 * self._log_kernel(y.log_norm())[:, 0])

    def log_copula_density(self, logits: FloatArray, correlation: Covariance) -> FloatArray:
        logs = self._log_abs_quantiles(logits)
        x = ScaledRows.from_logs(logits, logs)
        each = log_student_peak(np.array(self.df)) - (self.df + 1) / 2 * self._log_kernel(logs)
        joint = (
            self.log_density(x.with_values(correlation.whiten(x.values)))
            - correlation.half_log_determinant
        )
        return cast(FloatArray, joint - each.sum(axis=1))

    def log_conditional_scale(self, y: ScaledRows) -> FloatArray:
        return (self._log_kernel(y.log_norm()) - math.log1p(y.values.shape[1] / self.df)) / 2

    def rosenblatt(self, y: ScaledRows) -> FloatArray:
        logs, steps = y.logs(), np.arange(y.values.shape[1], dtype=np.float64)
        log_kernel = self._log_kernel(np.logaddexp.accumulate(2 * logs[:, :-1], axis=1) / 2)
        logs[:, 1:] -= (log_kernel - np.log1p(steps[1:] / self.df)) / 2
        return _student_cdf(self.df + steps, y.values, logs)

    def extend(self, given: ScaledRows, logits: FloatArray) -> ScaledRows:
        steps = given.values.shape[1] + np.arange(logits.shape[1])
        logs = _log_student_quantile(self.df + steps, abs(logits))
        log_kernel = np.cumsum(softplus(2 * logs - np.log(self.df + steps)), axis=1)
        logs[:, 1:] += log_kernel[:, :-1] / 2
        logs += (self._log_kernel(given.log_norm()) - np.log1p(steps / self.df)) / 2
        return ScaledRows.from_logs(
            _prepend_row(given.values, logits), _prepend_row(given.logs(), logs)
        )

    def extend_by_uniforms(self, given: FloatArray, u: FloatArray, count: int) -> FloatArray:
        # Given k coordinates y, the next is a t with df + k degrees of freedom, times
        # sqrt((df + sum(y**2)) / (df + k)).
        key = len(given), u.shape[1]
        dfs = self.df + np.arange(key[0], sum(key), dtype=np.float64)
        if key not in self._conditionals:
            self._conditionals[key] = ColumnQuantiles(StudentT, dfs)
        y = self._conditionals[key].transposed(u, count)
        y *= dfs[:, None] ** -0.5
        squares = np.square(y)
        squares += 1
        squares[0] *= (start := self.df + given @ given)
        if len(u) < _MIN_ROWS_FOR_A_LOOP:
            np.cumprod(squares, axis=0, out=squares)
        else:
            for previous, row in itertools.pairwise(squares[:-1]):
                row *= previous
        y[0] *= np.sqrt(start)
        y[1:] *= np.sqrt(squares[:-1], out=squares[:-1])
        return y.T

    @cached
    def _conditionals(self) -> dict[tuple[int, int], ColumnQuantiles]:
        return {}

    @cached
    def coordinate(self) -> StudentT:
        return StudentT(self.df)

    def apply_radial_scale(self, normals: FloatArray, generator: UniformGenerator) -> None:
        log_scale = self._log_gamma.draw((len(normals), 1), generator)
        log_scale = (math.log(self.df / 2) - log_scale) / 2
        if log_scale.max() < LOG_MAX:
            normals *= np.exp(log_scale)
        else:
            normals[...] = ScaledRows(normals, log_scale).to_floats()

    @cached
    def _log_gamma(self) -> LogGamma:
        return LogGamma(self.df / 2)

    def _log_kernel(self, logs: FloatArray) -> FloatArray:
        """Compute ``log(1 + x**2 / df)`` from the log of `x`."""
        return softplus(2 * logs - math.log(self.df))

    def _log_abs_quantiles(self, logits: FloatArray) -> FloatArray:
        # A quantile costs far more than a sort, and ranks repeat from column to column.
        distinct, which = np.unique(abs(logits), return_inverse=True)
        # Parts of this size leave Ctrl-C a short wait.
        parts = np.array_split(distinct, 1 + (len(distinct) >> 16))
        logs = np.concatenate([_log_student_quantile(np.float64(self.df), part) for part in parts])
        return logs[which].reshape(logits.shape)


GAUSSIAN: Spherical = _Gaussian()
NOTHING_GIVEN = ScaledRows(np.empty((1, 0)))


def spherical(df: float) -> Spherical:
    """Return the spherical t with `df` degrees of freedom, or its normal limit."""
    return GAUSSIAN if df > _NORMAL_DF else _Student(df)


def _prepend_row(row: FloatArray, rows: FloatArray) -> FloatArray:
    return np.hstack([np.broadcast_to(row, (len(rows), row.shape[1])), rows])


def _log_power_tail(df: Values, logs: Values) -> FloatArray:
    """Return the log survival function of a t far in its tail, at ``exp(logs)``."""
    log_root = np.log(df) / 2
    return log_student_peak(np.asarray(df)) - log_root - df * (logs - log_root)


def _student_cdf(df: Values, signs: FloatArray, logs: FloatArray) -> FloatArray:
    tail = either(
        logs - np.log(df) / 2 > _POWER_TAIL,
        lambda df, logs: np.exp(_log_power_tail(df, logs)),
        lambda df, logs: student_tail(df, np.exp(logs), True),
        df,
        logs,
    )
    return np.where(signs < 0, tail, 1 - tail)


def _log_student_quantile(df: Values, logits: FloatArray) -> FloatArray:
    """Return the log of the quantile of a t, at non-negative logits."""
    log_tail = -softplus(logits)
    logs = (_log_power_tail(df, 0.0) - log_tail) / df
    near = logs - np.log(df) / 2 <= _POWER_TAIL
    underflows = log_tail < -LOG_MAX
    logs = patch(logs, near & underflows, _solve_log_quantile, df, log_tail)
    return patch(
        logs,
        near & ~underflows,
        lambda df, logits: np.log(abs(student_quantile(df, 1 / (1 + np.exp(logits))))),
        df,
        logits,
    )


def _solve_log_quantile(df: FloatArray, log_tail: FloatArray) -> FloatArray:
    def residual(
        logs: FloatArray, df: FloatArray, target: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        log_sf = log_student_tail(df, np.exp(logs), True)
        return target - log_sf, np.exp(logs + log_student_density(df, np.exp(logs)) - log_sf)

    return increasing_root(residual, np.log(df * np.expm1(-2 * log_tail / df)) / 2, df, log_tail)
