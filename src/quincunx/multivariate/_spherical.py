"""The standard normal and t vectors, of which the elliptical laws and copulas are images.

Probabilities come in as log odds. The scores of a t can exceed the greatest float, so those are
worked by their logs and held with a scale for each row.
"""

from __future__ import annotations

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
from ..distributions.continuous._normal import Normal
from ..generators import UniformGenerator
from ..special._saddle_point import LOG_TWO_PI
from ..special._student import (
    log_student_density,
    log_student_peak,
    log_student_tail,
    student_quantile,
    student_tail,
)
from ._covariance import Covariance
from ._gammas import LogGamma

STANDARD_NORMAL = Normal()

# The log of the greatest value to hold, which leaves room for a product with a matrix.
LOG_GREATEST = 600.0
# With more degrees of freedom, no float tells a t from the normal.
_NORMAL_DF = 1e30
# Where log(x / sqrt(df)) exceeds this, the tail of a t is a pure power.
_POWER_TAIL = 20.0


class Scores(NamedTuple):
    """The rows ``values * exp(log_scale)``."""

    values: FloatArray
    log_scale: Values = 0.0

    @classmethod
    def from_logs(cls, signs: FloatArray, logs: FloatArray) -> Self:
        """Hold numbers given by their signs and the logs of their sizes."""
        peak = logs.max(axis=1, keepdims=True, initial=LOG_GREATEST, where=logs < np.inf)
        log_scale = peak - LOG_GREATEST
        return cls(np.copysign(np.exp(logs - log_scale), signs), log_scale)

    def like(self, values: FloatArray) -> Scores:
        """Give other values the same scale."""
        return Scores(values, self.log_scale)

    def logs(self) -> FloatArray:
        """Give the log of each size."""
        return np.log(abs(self.values)) + self.log_scale

    def log_length(self) -> FloatArray:
        """Give the log of each row's length, as a column."""
        peak = abs(self.values).max(axis=1, keepdims=True, initial=1e-300)
        squares = ((self.values / peak) ** 2).sum(axis=1, keepdims=True)
        return cast(FloatArray, np.log(peak) + np.log(squares) / 2 + self.log_scale)

    def plain(self) -> FloatArray:
        """Give the numbers themselves, which may overflow."""
        if not np.any(self.log_scale):
            return self.values
        return np.copysign(np.exp(self.logs()), self.values)


class Spherical(ABC):
    """A law of uncorrelated scores, in any dimension."""

    df: float

    @abstractmethod
    def cdf(self, x: Scores) -> FloatArray:
        """Evaluate the distribution function of one coordinate at each entry."""

    @abstractmethod
    def log_cdf(self, x: FloatArray) -> FloatArray:
        """Evaluate the log of `cdf`."""

    @abstractmethod
    def quantiles(self, odds: FloatArray) -> Scores:
        """Invert `cdf`."""

    @abstractmethod
    def log_beyond_circle(self, log_square: FloatArray) -> FloatArray:
        """Give the log of the chance that two coordinates' squares sum to more than so much."""

    @abstractmethod
    def log_density(self, y: Scores) -> FloatArray:
        """Evaluate the log of the density of each row."""

    @abstractmethod
    def log_copula_density(self, odds: FloatArray, correlation: Covariance) -> FloatArray:
        """Evaluate the log of the density of the copula that has this correlation."""

    @abstractmethod
    def log_spread(self, y: Scores) -> Values:
        """Give the log of the scale of further coordinates, given these, as a column."""

    @abstractmethod
    def rosenblatt(self, y: Scores) -> FloatArray:
        """Evaluate each coordinate's distribution function, given those before it."""

    @abstractmethod
    def extend(self, given: Scores, odds: FloatArray) -> Scores:
        """Continue one row in many ways, each new score at its quantile given those before it."""

    @abstractmethod
    def stretch(self, normals: FloatArray, generator: UniformGenerator) -> None:
        """Turn rows of normals, correlated or not, into draws of this law, in place."""


@dataclass(frozen=True)
class _Gaussian(Spherical):
    df: float = math.inf

    def cdf(self, x: Scores) -> FloatArray:
        return scipy.special.ndtr(x.values)

    def log_cdf(self, x: FloatArray) -> FloatArray:
        return scipy.special.log_ndtr(x)

    def quantiles(self, odds: FloatArray) -> Scores:
        return Scores(np.copysign(scipy.special.ndtri_exp(-softplus(abs(odds))), odds))

    def log_beyond_circle(self, log_square: FloatArray) -> FloatArray:
        return -np.exp(log_square) / 2

    def log_density(self, y: Scores) -> FloatArray:
        squares = np.einsum("ij,ij->i", y.values, y.values)
        return cast(FloatArray, -(squares + y.values.shape[1] * LOG_TWO_PI) / 2)

    def log_copula_density(self, odds: FloatArray, correlation: Covariance) -> FloatArray:
        x = self.quantiles(odds).values
        y = correlation.whiten(x)
        return cast(FloatArray, np.einsum("ij,ij->i", x - y, x + y) / 2 - correlation.log_volume)

    def log_spread(self, y: Scores) -> Values:
        return 0.0

    def rosenblatt(self, y: Scores) -> FloatArray:
        return self.cdf(y)

    def extend(self, given: Scores, odds: FloatArray) -> Scores:
        return Scores(_joined(given.values, self.quantiles(odds).values))

    def stretch(self, normals: FloatArray, generator: UniformGenerator) -> None:
        pass


@dataclass(frozen=True)
class _Student(Spherical):
    df: float

    def cdf(self, x: Scores) -> FloatArray:
        return _student_cdf(np.float64(self.df), x.values, x.logs())

    def log_cdf(self, x: FloatArray) -> FloatArray:
        return patch(
            np.where(x < 0, -np.inf, 0.0),
            np.isfinite(x),
            lambda x: log_student_tail(np.float64(self.df), x, False),
            x,
        )

    def quantiles(self, odds: FloatArray) -> Scores:
        return Scores.from_logs(odds, self._log_sizes(odds))

    def log_beyond_circle(self, log_square: FloatArray) -> FloatArray:
        return -self.df / 2 * softplus(log_square - math.log(self.df))

    def log_density(self, y: Scores) -> FloatArray:
        count = y.values.shape[1]
        # The product of the conditional densities' peaks does not cancel, as gamma functions would.
        steps = np.arange(count, dtype=np.float64)
        peak = (log_student_peak(self.df + steps) + np.log1p(steps / self.df) / 2).sum()
        return cast(FloatArray, peak - (self.df + count) / 2 * self._growth(y.log_length())[:, 0])

    def log_copula_density(self, odds: FloatArray, correlation: Covariance) -> FloatArray:
        logs = self._log_sizes(odds)
        x = Scores.from_logs(odds, logs)
        each = log_student_peak(np.array(self.df)) - (self.df + 1) / 2 * self._growth(logs)
        joint = self.log_density(x.like(correlation.whiten(x.values))) - correlation.log_volume
        return cast(FloatArray, joint - each.sum(axis=1))

    def log_spread(self, y: Scores) -> FloatArray:
        return (self._growth(y.log_length()) - math.log1p(y.values.shape[1] / self.df)) / 2

    def rosenblatt(self, y: Scores) -> FloatArray:
        logs, steps = y.logs(), np.arange(y.values.shape[1], dtype=np.float64)
        growth = self._growth(np.logaddexp.accumulate(2 * logs[:, :-1], axis=1) / 2)
        logs[:, 1:] -= (growth - np.log1p(steps[1:] / self.df)) / 2
        return _student_cdf(self.df + steps, y.values, logs)

    def extend(self, given: Scores, odds: FloatArray) -> Scores:
        steps = given.values.shape[1] + np.arange(odds.shape[1])
        logs = _log_student_size(self.df + steps, abs(odds))
        growth = np.cumsum(softplus(2 * logs - np.log(self.df + steps)), axis=1)
        logs[:, 1:] += growth[:, :-1] / 2
        logs += (self._growth(given.log_length()) - np.log1p(steps / self.df)) / 2
        return Scores.from_logs(_joined(given.values, odds), _joined(given.logs(), logs))

    def stretch(self, normals: FloatArray, generator: UniformGenerator) -> None:
        log_scale = self._log_gamma.draw((len(normals), 1), generator)
        log_scale = (math.log(self.df / 2) - log_scale) / 2
        if log_scale.max() < LOG_GREATEST:
            normals *= np.exp(log_scale)
        else:
            normals[...] = Scores(normals, log_scale).plain()

    @cached
    def _log_gamma(self) -> LogGamma:
        return LogGamma(self.df / 2)

    def _growth(self, logs: FloatArray) -> FloatArray:
        """Compute ``log(1 + x**2 / df)`` from the log of `x`."""
        return softplus(2 * logs - math.log(self.df))

    def _log_sizes(self, odds: FloatArray) -> FloatArray:
        # A quantile costs far more than a sort, and ranks repeat from column to column.
        distinct, which = np.unique(abs(odds), return_inverse=True)
        return _log_student_size(np.float64(self.df), distinct)[which].reshape(odds.shape)


GAUSSIAN: Spherical = _Gaussian()
NOTHING_GIVEN = Scores(np.empty((1, 0)))


def spherical(df: float) -> Spherical:
    """Give the t law of so many degrees of freedom, or its limit."""
    return GAUSSIAN if df > _NORMAL_DF else _Student(df)


def _joined(row: FloatArray, rows: FloatArray) -> FloatArray:
    return np.hstack([np.broadcast_to(row, (len(rows), row.shape[1])), rows])


def _log_power_tail(df: Values, logs: Values) -> FloatArray:
    """Give the log of the far tail of a t, from the log of where it starts."""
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


def _log_student_size(df: Values, odds: FloatArray) -> FloatArray:
    """Give the log of the quantile at log odds that are not negative."""
    log_tail = -softplus(odds)
    logs = (_log_power_tail(df, 0.0) - log_tail) / df
    near = logs - np.log(df) / 2 <= _POWER_TAIL
    underflows = log_tail < -LOG_GREATEST
    logs = patch(logs, near & underflows, _search_log_size, df, log_tail)
    return patch(
        logs,
        near & ~underflows,
        lambda df, odds: np.log(abs(student_quantile(df, 1 / (1 + np.exp(odds))))),
        df,
        odds,
    )


def _search_log_size(df: FloatArray, log_tail: FloatArray) -> FloatArray:
    def miss(logs: FloatArray, df: FloatArray, target: FloatArray) -> tuple[FloatArray, FloatArray]:
        found = log_student_tail(df, np.exp(logs), True)
        return target - found, np.exp(logs + log_student_density(df, np.exp(logs)) - found)

    return increasing_root(miss, np.log(df * np.expm1(-2 * log_tail / df)) / 2, df, log_tail)
