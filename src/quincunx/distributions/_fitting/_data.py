"""Weighted and right-censored data, and a short summary of them that has the same likelihood."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, cast

import numpy as np

from ..._util._arguments import as_floats
from ..._util._cached import cached
from ..._util._domains import FINITE, NON_NEGATIVE
from ..._util._labels import align, labels_of
from ..._util._typing import FloatArray, Values


@dataclass(frozen=True, eq=False)
class Sample:
    """Values with positive frequency weights, which are all 1 if `weights` is None."""

    values: FloatArray
    weights: FloatArray | None = None

    @staticmethod
    def joined(parts: Sequence[Sample]) -> Sample:
        """Put samples together."""
        return Sample(
            np.concatenate([part.values for part in parts]),
            np.concatenate([part.counts for part in parts]),
        )

    @cached
    def total(self) -> float:
        """The sum of the weights."""
        return float(self.values.size if self.weights is None else self.weights.sum())

    @cached
    def least(self) -> float:
        """The smallest value."""
        return float(self.values.min(initial=math.inf))

    @cached
    def greatest(self) -> float:
        """The largest value."""
        return float(self.values.max(initial=-math.inf))

    @property
    def counts(self) -> FloatArray:
        """The weight of each value."""
        return np.ones(self.values.size) if self.weights is None else self.weights

    def sum(self, terms: FloatArray) -> np.float64:
        """Return the weighted sum of one term for each value."""
        return np.float64((terms if self.weights is None else terms * self.weights).sum())

    def mean(self, terms: FloatArray | None = None) -> np.float64:
        """Return the weighted mean of the values, or of one term for each."""
        return self.sum(self.values if terms is None else terms) / self.total

    def root_mean_square(self, terms: FloatArray) -> np.float64:
        """Return the root of the weighted mean of the squares, which may overflow or underflow."""
        if 1e-140 < (root := np.sqrt(self.mean(terms * terms))) < math.inf:
            return np.float64(root)
        unit = abs(terms).max()
        return np.float64(unit and unit * np.sqrt(self.mean(np.square(terms / unit))))

    def variance(self) -> np.float64:
        """Return the weighted mean of the squared deviations from the mean."""
        return self.mean(np.square(self.values - self.mean()))

    def quantiles(self, levels: Values | list[float]) -> FloatArray:
        """Return weighted quantiles. One that falls between two values is their midpoint."""
        distinct = self.distinct
        below = np.cumsum(distinct.counts)
        ranks = np.multiply(levels, below[-1])
        first, last = (
            distinct.values[np.minimum(below.searchsorted(ranks * nudge), below.size - 1)]
            for nudge in (1 - 1e-13, 1 + 1e-13)
        )
        return cast(FloatArray, first + (last - first) / 2)

    def transformed(self, values: FloatArray) -> Sample:
        """Return other values with the same weights."""
        return Sample(values, self.weights)

    @cached
    def distinct(self) -> Sample:
        """The distinct values in increasing order, each with its total weight."""
        if self.weights is None:
            values, weights = np.sort(self.values), None
        else:
            order = np.argsort(self.values)
            values, weights = self.values[order], self.weights[order]
        if not (is_new := values[1:] != values[:-1]).all():
            starts = np.flatnonzero(np.append(True, is_new))
            counts = np.ones(values.size) if weights is None else weights
            values, weights = values[starts], np.add.reduceat(counts, starts)
        return _Ordered(values, weights)

    def binned(self, bins: int) -> Sample:
        """Replace each bin of neighbouring values by the two nodes of its Gaussian quadrature.

        The nodes have the bin's first three moments, so the sum of a smooth function hardly
        changes. Bins shrink towards both ends, where the outermost values are kept as they are.
        """
        distinct = self.distinct
        x, w, size = distinct.values, distinct.counts, distinct.values.size
        if size <= 3 * bins:
            return distinct
        # Half of the edges are evenly spaced in the logit of the rank, and half in the rank.
        reach = math.log(size)
        fractions = 1 / (1 + np.exp(np.linspace(-reach, reach, bins // 2)))
        ranks = np.rint(size * np.append(fractions, np.linspace(0, 1, bins // 2)))
        edges = np.unique(np.append(ranks, [1, size - 1])).astype(np.intp)
        starts, lengths = edges[:-1], np.diff(edges)
        first, width = x[starts], x[edges[1:] - 1] - x[starts]
        unit = np.where(width > 0, width, 1.0)
        t = (x - first.repeat(lengths)) / unit.repeat(lengths)
        mass = np.add.reduceat(w, starts)
        mean = np.add.reduceat(w * t, starts) / mass
        t -= mean.repeat(lengths)
        squares = w * t * t
        variance = np.add.reduceat(squares, starts) / mass
        skew = np.add.reduceat(squares * t, starts) / mass / np.where(variance > 0, 2 * variance, 1)
        radius = np.sqrt(variance + skew * skew)
        upper = (1 - skew / np.where(radius > 0, radius, 1)) / 2
        nodes = first + width * np.clip(mean + skew + np.array([[-1], [1]]) * radius, 0, 1)
        weights = (mass * np.array([1 - upper, upper])).ravel()
        return Sample(nodes.ravel()[weights > 0], weights[weights > 0]).distinct


class _Ordered(Sample):
    @property
    def distinct(self) -> Sample:
        return self


NO_VALUES = Sample(np.empty(0))


class Data(NamedTuple):
    """The values that were observed, and those that the true value is only known to exceed."""

    observed: Sample
    censored: Sample = NO_VALUES

    @property
    def size(self) -> int:
        """The number of values."""
        return self.observed.values.size + self.censored.values.size

    @property
    def total(self) -> float:
        """The sum of the weights."""
        return self.observed.total + self.censored.total

    @property
    def greatest(self) -> float:
        """The largest value, censored or not."""
        return max(self.observed.greatest, self.censored.greatest)

    def distinct(self) -> Data:
        """Merge equal values."""
        return Data(self.observed.distinct, self.censored.distinct)

    def binned(self, bins: int) -> Data:
        """Summarise the data as `Sample.binned` does."""
        return Data(self.observed.binned(bins), self.censored.binned(bins))

    def pooled(self) -> Sample:
        """Return all the values, as if none were censored."""
        if not self.censored.values.size:
            return self.observed
        return Sample.joined(self)

    def standardised(self, centre: float, unit: float) -> Data:
        """Shift and scale the values."""
        return Data(*(part.transformed((part.values - centre) / unit) for part in self))

    def log_likelihood(self, dist: Any) -> float:
        """Return the log-likelihood of a distribution."""
        total = self.observed.sum(dist._log_weight_(self.observed.values))
        if self.censored.values.size:
            total += self.censored.sum(dist.logsf(self.censored.values))
        return float(total)


def as_data(data: object, weights: object = None, censored: object = None) -> Data:
    """Check a user's arguments, and drop the values that have no weight."""
    values = _as_column("data", data)
    if not values.size:
        raise ValueError("data must not be empty")
    if not (is_finite := np.isfinite(values)).all():
        index = int(is_finite.argmin())
        value = "NaN" if np.isnan(values[index]) else values[index]
        raise ValueError(
            f"data must be {FINITE.description}, but data[{index}] is {value}: drop or replace "
            f"the {np.count_nonzero(~is_finite):,} of {values.size:,} values that are not"
        )
    if weights is None and censored is None:
        return Data(Sample(values))

    def beside_data(name: str, given: object) -> FloatArray:
        column = _as_column(name, align(name, given, "data", labels_of(data, 0), axis=0))
        if column.size != values.size:
            raise ValueError(
                f"{name} must have one entry for each of the {values.size:,} values of data, "
                f"not {column.size:,}"
            )
        return column

    counts, kept = None, np.ones(values.size, bool)
    if weights is not None:
        counts = NON_NEGATIVE.clean("weights", beside_data("weights", weights))
        if not 0 < counts.sum() < math.inf:
            raise ValueError(f"weights must have a positive and finite sum, not {counts.sum()}")
        kept = counts > 0
    flags = np.zeros(values.size) if censored is None else beside_data("censored", censored)
    if (is_invalid := (flags != 0) & (flags != 1)).any():
        index = int(is_invalid.argmax())
        raise ValueError(
            f"censored must be true or false for each value, but censored[{index}] is "
            f"{flags[index]}"
        )
    parts = [kept & (flags == flag) for flag in (0, 1)]
    if not parts[0].any():
        raise ValueError("every value of data is censored, so the likelihood has no maximum")
    return Data(*(Sample(values[part], None if counts is None else counts[part]) for part in parts))


def _as_column(name: str, value: object) -> FloatArray:
    column = as_floats(name, value)
    if column.ndim == 2 and column.shape[1] == 1:
        return column[:, 0]
    if column.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, not of shape {column.shape}")
    return column
