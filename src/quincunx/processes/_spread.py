"""The random part of a Brownian motion: how its variance grows, and how its paths are built."""

from __future__ import annotations

import numpy as np

from .._util._typing import FloatArray, Shape
from ._constructions import Recipe, recipe_for
from ._correlated import Correlated, Reweighted, solved
from ._functions import call_on_times, evaluate
from ._integrals import integral
from ._parameters import VOLATILITY, Coefficient, step_ends


class Spread:
    """A covariance that is a fixed matrix, or 1, times a clock. Methods take flat arrays."""

    def __init__(
        self, times: FloatArray, volatility: Coefficient, matrix: FloatArray | None
    ) -> None:
        if matrix is not None and not callable(volatility):
            scales = np.broadcast_to(volatility, len(matrix))
            volatility, matrix = 1.0, scales[:, None] * matrix * scales
        self._times, self._volatility, self._matrix = times, volatility, matrix

    def variance(self, t: FloatArray) -> FloatArray:
        """Give each component's variance at each time."""
        clock = self._clock(t)
        return clock if self._matrix is None else np.outer(clock, self._matrix.diagonal())

    def covariance(self, t: FloatArray) -> FloatArray:
        """Give the covariance of the components at each time."""
        clock = self._clock(t)
        return clock if self._matrix is None else np.multiply.outer(clock, self._matrix)

    def recipe(self, construction: str, *, pinned: bool = False) -> Recipe:
        """Plan the paths on the grid."""
        clock, from_zero = self._clock(self._times), not self._times[0]
        each = recipe_for(construction, clock, from_zero=from_zero, pinned=pinned)
        return each if self._matrix is None else Correlated(each, len(clock), self._matrix)

    def made_by(self, spans: FloatArray, rise: FloatArray) -> FloatArray:
        """Give the mean part of a rise that is made by a time within it.

        `spans` has three rows: when each rise begins, that time, and when it ends.
        """
        begin, within, end = self._clock(spans.ravel()).reshape(spans.shape)
        share: FloatArray = np.divide(
            within - begin, end - begin, out=np.zeros(len(end)), where=end > begin
        )
        return rise * (share if self._matrix is None else share[:, None])

    def _clock(self, t: FloatArray) -> FloatArray:
        if not callable(self._volatility):
            return np.square(self._volatility) * t
        return integral("volatility squared", lambda s: self._at(s) ** 2, t, self._times)

    def _at(self, t: FloatArray, shape: Shape = ()) -> FloatArray:
        return evaluate("volatility", self._volatility, t, VOLATILITY, shape)


class UnevenSpread(Spread):
    """Each component's volatility is its own function of time, so no one clock serves them all."""

    _matrix: FloatArray

    def variance(self, t: FloatArray) -> FloatArray:
        return self._integrated(t, crossed=False) * self._matrix.diagonal()

    def covariance(self, t: FloatArray) -> FloatArray:
        return self._integrated(t, crossed=True) * self._matrix

    def recipe(self, construction: str, *, pinned: bool = False) -> Recipe:
        ends = step_ends(self._times)
        return Reweighted(construction, ends, np.diff(self.covariance(ends), axis=0))

    def made_by(self, spans: FloatArray, rise: FloatArray) -> FloatArray:
        begin, within, end = np.split(self.covariance(spans.ravel()), 3)
        return np.asarray(np.einsum("tij,...tj->...ti", solved(within - begin, end - begin), rise))

    def _integrated(self, t: FloatArray, *, crossed: bool) -> FloatArray:
        shape = self._matrix.shape[:1]

        def products(s: FloatArray) -> FloatArray:
            values = self._at(s, shape)
            return values[:, :, None] * values[:, None] if crossed else values**2

        return integral("volatility squared", products, t, self._times, shape * (1 + crossed))


def spread_of(times: FloatArray, volatility: Coefficient, matrix: FloatArray | None) -> Spread:
    """Give the kind of spread that a volatility needs."""
    if matrix is not None and callable(volatility):
        probes = np.linspace(0, times[-1], len(matrix) + 3)[1:-1]
        if call_on_times("volatility", volatility, probes).shape != probes.shape:
            evaluate("volatility", volatility, probes, VOLATILITY, matrix.shape[:1])
            return UnevenSpread(times, volatility, matrix)
    return Spread(times, volatility, matrix)
