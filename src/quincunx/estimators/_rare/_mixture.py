"""A mixture of normals as a proposal, fitted by minimising cross-entropy.

No product goes through BLAS, whose rounding can vary with its number of threads.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy

from ..._util._typing import BoolArray, FloatArray
from ...generators import UniformGenerator
from .._engine._model import STANDARD_NORMAL

_MAX_COMPONENTS, _EM_STEPS = 32, 3
# These fractions of the draws go to the wide component, and equally to all the shifted ones.
_WIDE_FRACTION, _EQUAL_FRACTION = 0.1, 0.2
# A further component must lower the cross-entropy by at least this, in nats.
_MIN_GAIN = 0.01
_NEGLIGIBLE = 1e-2
_MIN_WIDTH, _WIDTH_MARGIN = 0.1, 1.2


@dataclass(frozen=True)
class NormalMixture:
    """Standard normals shifted in each of some unit `directions`, and one stretched by `scale`.

    A shifted component has its mean at one of the `distances`, and in that direction its standard
    deviation is one of the `widths`. Full covariances could not be fitted in many dimensions. The
    wide component comes last. It suits an event that surrounds the origin, and finds regions that
    the fit has missed. Each of its coordinates is truncated at `reach`.
    """

    directions: FloatArray
    distances: FloatArray
    widths: FloatArray
    scale: float
    reach: float
    probabilities: FloatArray

    @classmethod
    def fit(
        cls, z: FloatArray, weights: FloatArray, effective_size: float, probability: float
    ) -> Self:
        """Maximise the weighted likelihood of some points, with widths of 1.

        Each new component starts at a point that is covered badly, and stays if it lowers Akaike's
        criterion. The points are worth `effective_size` independent ones, and come from an event
        of about this `probability`.
        """
        weights, dimension = weights / weights.sum(), z.shape[1]
        squares = np.einsum("nd,nd->n", z, z)
        scale = math.sqrt(max((weights * squares).sum() / dimension, 1))
        # Further out there is nothing that matters, and a model or a score may be slow or fail.
        reach = -float(scipy.special.ndtri(_NEGLIGIBLE * probability / dimension))
        best, logs = cls._by_em(np.einsum("n,nd->d", weights, z)[None], scale, reach, z, weights)
        penalty, failures = max(dimension / effective_size, _MIN_GAIN), 0
        trial, trial_logs = best, logs
        # A symmetric event may gain only from several more components at once.
        while failures < 2 and len(trial.distances) < _MAX_COMPONENTS:
            worst = (np.log(weights) / 2 + trial_logs).argmax()
            # Most of a point's length is noise in many dimensions.
            start = z[worst] * max(1 - (dimension - 1) / squares[worst], 0.3)
            means = np.vstack([trial.directions * trial.distances[:, None], start])
            trial, trial_logs = cls._by_em(means, scale, reach, z, weights)
            failures += 1
            if (weights * (logs - trial_logs)).sum() > penalty * failures:
                best, logs, failures = trial, trial_logs, 0
        count = len(best.distances)
        floors = np.append(np.full(count, _EQUAL_FRACTION / count), _WIDE_FRACTION)
        probabilities = floors + (1 - floors.sum()) * best.probabilities
        means = best.directions * best.distances[:, None]
        # Noise in the means inflates the weights exponentially, so shrink it by Breiman's garrote.
        noise = 2 / np.maximum(effective_size * best.probabilities[:-1, None], 1)
        means *= 1 - noise / np.maximum(means**2, noise)
        return cls._at(means, scale, reach, probabilities)

    def narrowed(self, z: FloatArray) -> Self:
        """Fit the widths to some points. Beyond a distant boundary, they form a thin layer."""
        parts = self._posterior(z)[0][:-1]
        squares = (np.einsum("kd,nd->kn", self.directions, z) - self.distances[:, None]) ** 2
        # One more point at a distance of 1 keeps a component with few from being too narrow.
        variances = ((parts * squares).sum(axis=1) + 1) / (parts.sum(axis=1) + 1)
        return replace(self, widths=(_WIDTH_MARGIN * np.sqrt(variances)).clip(_MIN_WIDTH, 1))

    def transform(self, z: FloatArray, generator: UniformGenerator) -> BoolArray:
        """Turn standard normals into draws, in place. Return which are the wide component's."""
        components = self.probabilities.cumsum()[:-1].searchsorted(generator.rvs(len(z)))
        is_wide: BoolArray = components == len(self.distances)
        directions = self.directions.take(components, 0, mode="clip")
        shifts = np.einsum("nd,nd->n", z, directions) * np.append(self.widths - 1, 0)[components]
        shifts += np.append(self.distances, 0)[components]
        directions *= shifts[:, None]
        z += directions
        wide, limit = z[is_wide], self.reach / self.scale
        while count := np.count_nonzero(outside := abs(wide) > limit):
            wide[outside] = STANDARD_NORMAL.rvs(count, generator)
        z[is_wide] = self.scale * wide
        return is_wide

    def log_weights(self, z: FloatArray) -> FloatArray:
        """Return the log of the standard normal density divided by this one, at each row."""
        return self._posterior(z)[1]

    def weights(self, z: FloatArray) -> FloatArray:
        """Return the importance weight of each row."""
        return np.exp(self.log_weights(z))

    def _posterior(self, z: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return each component's responsibility for each row, and the rows' log weights."""
        logs = np.empty((len(self.probabilities), len(z)))
        along = np.einsum("kd,nd->kn", self.directions, z)
        logs[:-1] = along**2 - ((along - self.distances[:, None]) / self.widths[:, None]) ** 2
        logs[-1] = np.einsum("nd,nd->n", z, z) * (1 - self.scale**-2)
        logs[-1, np.flatnonzero(abs(z) > self.reach) // z.shape[1]] = -np.inf
        width = self.scale * math.erf(self.reach / self.scale / math.sqrt(2))
        log_volumes = np.append(np.log(self.widths), z.shape[1] * math.log(width))
        logs /= 2
        logs += (np.log(self.probabilities) - log_volumes)[:, None]
        logs -= (peaks := logs.max(axis=0))
        totals = np.exp(logs, out=logs).sum(axis=0)
        return logs / totals, -peaks - np.log(totals)

    @classmethod
    def _at(cls, means: FloatArray, scale: float, reach: float, probabilities: FloatArray) -> Self:
        distances = np.sqrt((means * means).sum(axis=1))
        # A component at the origin still needs a unit vector for its width to apply to.
        directions = np.eye(1, means.shape[1]).repeat(len(means), axis=0)
        np.divide(means, distances[:, None], out=directions, where=distances[:, None] > 1e-100)
        return cls(directions, distances, np.ones(len(means)), scale, reach, probabilities)

    @classmethod
    def _by_em(
        cls, means: FloatArray, scale: float, reach: float, z: FloatArray, weights: FloatArray
    ) -> tuple[Self, FloatArray]:
        """Take a few steps of the EM algorithm. Also return the log weights under the result."""
        totals = np.full(len(means) + 1, 1 / (len(means) + 1))
        for _ in range(_EM_STEPS + 1):
            mixture = cls._at(means, scale, reach, totals)
            parts, logs = mixture._posterior(z)
            parts *= weights
            totals = parts.sum(axis=1) + 1e-12
            means = np.einsum("kn,nd->kd", parts[:-1], z) / totals[:-1, None]
        return mixture, logs
