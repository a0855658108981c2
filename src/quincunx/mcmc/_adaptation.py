"""How a random walk adapts its proposal in warm-up, in three stages.

`ScaleSearch` finds each coordinate's scale, `CovarianceAdaptation` fits the proposal covariance
(Haario, Saksman and Tamminen, 2001), and `StepSizeAdaptation` tunes the acceptance rate.

A step is ``normals @ factor``, for an upper triangular `factor`. That is only ever multiplied on
the left by a matrix estimated in whitened coordinates, so no ill-conditioned covariance is formed.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import cast

import numpy as np
import scipy

from .._util._typing import FloatArray

# For a normal target the optimal step is this many standard deviations, divided by the square root
# of the dimension (Gelman, Roberts and Gilks, 1996).
_BEST_STEP = 2.38
# A gain in log-density that a stationary chain almost never makes in one step.
_CLIMB = 10.0
# Smaller gains may come from following a ridge, which coordinate-wise moves would never finish.
_STEEP_CLIMB = 1e4
_BATCH_STEPS = 10
_SHORTEST_STEP, _LONGEST_STEP = 1e-250, 1e250


class Adaptation(ABC):
    """A stage of warm-up. It starts with `left` steps remaining, and passes on those unused."""

    def __init__(self, factor: FloatArray, chains: int, left: int) -> None:
        self.factor, self._chains, self._left = factor, chains, left
        self._width, self._taken = len(factor), 0

    @abstractmethod
    def step(self, normals: FloatArray) -> FloatArray:
        """Return each chain's step."""

    @abstractmethod
    def learn(self, values: FloatArray, log_ratio: FloatArray) -> Adaptation | None:
        """Update from the outcome of a step, and return the stage for the next step, if any."""

    def _excess_acceptance(self, log_ratios: FloatArray) -> FloatArray:
        """Return each chain's acceptance rate minus the optimum: 0.44, decreasing to 0.234."""
        acceptance = np.exp(np.minimum(log_ratios, 0)).mean(axis=0)
        return cast(FloatArray, acceptance - (0.234 + 0.206 / self._width))


class ScaleSearch(Adaptation):
    """Move one coordinate at a time, and search for its scale over many orders of magnitude."""

    _FRACTION, _LEAST_SWEEPS, _QUIET_SWEEPS = 0.15, 10, 15

    def __init__(self, factor: FloatArray, chains: int, left: int) -> None:
        super().__init__(factor, chains, left)
        self._logs, self._errors = np.zeros((2, self._width, chains))
        self._gains = np.ones((self._width, chains))
        self._last_climbs = np.full((self._width, chains), -math.inf)
        self._last_steep_climb = -math.inf

    @classmethod
    def fits(cls, width: int, warmup: int) -> bool:
        """Tell whether a warm-up is long enough for the search to do more good than harm."""
        return cls._FRACTION * warmup >= cls._LEAST_SWEEPS * width

    def step(self, normals: FloatArray) -> FloatArray:
        axis = self._taken % self._width
        lengths = normals[:, axis] * np.exp(self._logs[axis])
        return cast(FloatArray, lengths[:, None] * self.factor[axis])

    def learn(self, values: FloatArray, log_ratio: FloatArray) -> Adaptation:
        sweep, axis = divmod(self._taken, self._width)
        # On a slope half of all steps are accepted however short they are, so a large gain counts
        # extra.
        climbed = log_ratio > _CLIMB
        errors = np.exp(np.minimum(log_ratio, 0)) + 0.5 * climbed - 0.4
        self._last_climbs[axis, climbed] = sweep
        if log_ratio.max() > _STEEP_CLIMB:
            self._last_steep_climb = sweep
        # The search speeds up while it keeps its direction; but not on a slope, where a run of
        # steps the wrong way would then shrink the scale to nothing.
        fastest = np.where(sweep - self._last_climbs[axis] < self._QUIET_SWEEPS, 1.5, 8)
        gains = self._gains[axis] * np.where(errors * self._errors[axis] > 0, 1.4, 0.4)
        self._gains[axis], self._errors[axis] = np.minimum(np.maximum(gains, 0.7), fastest), errors
        self._logs[axis] += self._gains[axis] * errors
        self._taken += 1
        if self._taken % self._width:
            return self
        _check_steps(np.exp(self._logs) * self.factor.diagonal()[:, None])
        climbing = sweep - self._last_steep_climb < self._QUIET_SWEEPS
        if self._taken < (0.5 if climbing else self._FRACTION) * self._left:
            return self
        lengths = np.exp(np.median(self._logs, axis=1)) / math.sqrt(self._width)
        return CovarianceAdaptation(
            lengths[:, None] * self.factor, self._chains, self._left - self._taken
        )


class CovarianceAdaptation(Adaptation):
    """Move all coordinates, and fit the proposal to the covariance of the history's second half.

    Each chain has its own step size, so that one far from the others still reaches the mode.
    """

    _FRACTION = 0.85

    def __init__(self, factor: FloatArray, chains: int, left: int) -> None:
        super().__init__(factor, chains, left)
        self._step_sizes = np.ones((chains, 1))
        self._log_ratios = np.empty((_BATCH_STEPS, chains))
        # Points closer in time than this are too correlated to add information.
        self._stride = max(self._width // 2, left // 2000, 1)
        self._history: list[FloatArray] = []
        self._least_window = self._next_fit = max(4 * self._width, 2 * _BATCH_STEPS)

    def step(self, normals: FloatArray) -> FloatArray:
        return cast(FloatArray, self._step_sizes * normals.dot(self.factor))

    def learn(self, values: FloatArray, log_ratio: FloatArray) -> Adaptation | None:
        self._log_ratios[self._taken % _BATCH_STEPS] = log_ratio
        self._taken += 1
        if not self._taken % self._stride:
            self._history.append(values)
        if not self._taken % _BATCH_STEPS:
            self._step_sizes *= np.exp(2 * self._excess_acceptance(self._log_ratios))[:, None]
            _check_steps(self._step_sizes * self.factor.diagonal())
            if (self._log_ratios > _CLIMB).mean() > 0.01:
                # The approach to the mode says nothing of the covariance there, so it is discarded.
                del self._history[: -2 * self._least_window // self._stride]
        done = self._taken >= self._FRACTION * self._left
        if self._taken == self._next_fit or (done and self._taken > self._least_window):
            self._fit()
            self._next_fit += max(self._least_window, self._taken // 16)
        if not done:
            return self
        self._pool_step_sizes()
        left = self._left - self._taken
        return StepSizeAdaptation(self.factor, self._chains, left) if left else None

    def _pool_step_sizes(self) -> None:
        typical = np.exp(np.log(self._step_sizes).mean())
        self.factor, self._step_sizes = typical * self.factor, self._step_sizes / typical

    def _fit(self) -> None:
        self._pool_step_sizes()
        if len(recent := self._history[len(self._history) // 2 :]) < 2:
            return
        width, path = self._width, np.array(recent)
        # Centre each chain on its own mean, since the distance between modes says nothing of the
        # right step. Scale down a chain that still takes long steps, or it would dominate.
        offsets = ((path - path.mean(axis=0)) / np.maximum(self._step_sizes, 1)).reshape(-1, width)
        scores = scipy.linalg.solve_triangular(self.factor, offsets.T, trans="T")
        seen = scores @ scores.T / len(offsets)
        # Shrink towards the covariance that the current proposal implies, weighted as `width`
        # independent draws.
        draws = len(offsets) * self._stride / (3 * width)
        blend = draws * seen + width * (width / _BEST_STEP**2) * np.eye(width)
        variances, axes = np.linalg.eigh(blend)
        variances = np.maximum(variances, 1e-12 * variances[-1])
        # Scaled so as to leave the acceptance rate as it was.
        root = np.sqrt(variances * (1 / variances).mean())[:, None] * axes.T
        self.factor = np.linalg.qr(root, mode="r") @ self.factor


class StepSizeAdaptation(Adaptation):
    """Keep the covariance's shape, and tune one step size for all chains by Robbins-Monro."""

    def __init__(self, factor: FloatArray, chains: int, left: int) -> None:
        super().__init__(factor, chains, left)
        self._log_ratios = np.empty((_BATCH_STEPS, chains))

    def step(self, normals: FloatArray) -> FloatArray:
        return cast(FloatArray, normals.dot(self.factor))

    def learn(self, values: FloatArray, log_ratio: FloatArray) -> Adaptation | None:
        self._log_ratios[self._taken % _BATCH_STEPS] = log_ratio
        self._taken += 1
        batches, remainder = divmod(self._taken, _BATCH_STEPS)
        if not remainder:
            excess = self._excess_acceptance(self._log_ratios).mean()
            self.factor = self.factor * math.exp(3 * excess / (batches + 1))
        return self if self._taken < self._left else None


def _check_steps(lengths: FloatArray) -> None:
    if not abs(lengths).max() < _LONGEST_STEP:
        raise ValueError(
            f"the random walk's steps grew beyond {_LONGEST_STEP} in warm-up and were still "
            "accepted: the density of logpdf seems to have no finite integral"
        )
    if abs(lengths).min() < _SHORTEST_STEP:
        raise ValueError(
            f"the random walk's steps shrank below {_SHORTEST_STEP} in warm-up and were still "
            "rejected: the support of logpdf seems to have no volume. A discrete target needs "
            "another proposal"
        )
