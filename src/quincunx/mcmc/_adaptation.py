"""How a random walk learns its step in warm-up: `Scouting`, then `Shaping`, then `Sizing`.

A step is ``normals @ mixing``, for an upper triangular `mixing`. It is only ever changed by a
factor on its left, found in its own units, so no ill-conditioned covariance is formed.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import cast

import numpy as np
import scipy

from .._util._typing import FloatArray

# For a normal target the best step is this many standard deviations, over the root of the
# dimension (Gelman, Roberts and Gilks, 1996).
_BEST_STEP = 2.38
# A gain in log-density that a chain in equilibrium all but never makes in one step.
_CLIMB = 10.0
# Lesser climbs may be a crawl along a ridge, which moves along one axis never finish.
_STEEP_CLIMB = 1e4
_STEPS_A_REVIEW = 10
_SHORTEST_STEP, _LONGEST_STEP = 1e-250, 1e250


class Adaptation(ABC):
    """A stage of warm-up, which begins with so many steps `left` and hands the rest on."""

    def __init__(self, mixing: FloatArray, chains: int, left: int) -> None:
        self.mixing, self._chains, self._left = mixing, chains, left
        self._width, self._taken = len(mixing), 0

    @abstractmethod
    def step(self, normals: FloatArray) -> FloatArray:
        """Give each chain's step."""

    @abstractmethod
    def learn(self, values: FloatArray, log_ratio: FloatArray) -> Adaptation | None:
        """Take in where a step left the chains, and give the stage for the next step, if any."""

    def _excess(self, log_ratios: FloatArray) -> FloatArray:
        """Give how far each chain's acceptance is above the best: 0.44, falling to 0.234."""
        chances = np.exp(np.minimum(log_ratios, 0)).mean(axis=0)
        return cast(FloatArray, chances - (0.234 + 0.206 / self._width))


class Scouting(Adaptation):
    """Move along one axis at a time, and search for its scale over many powers of ten."""

    _SHARE, _LEAST_LAPS, _QUIET_LAPS = 0.15, 10, 15

    def __init__(self, mixing: FloatArray, chains: int, left: int) -> None:
        super().__init__(mixing, chains, left)
        self._logs, self._errors = np.zeros((2, self._width, chains))
        self._gains = np.ones((self._width, chains))
        self._last_climbs = np.full((self._width, chains), -math.inf)
        self._last_steep_climb = -math.inf

    @classmethod
    def fits(cls, width: int, warmup: int) -> bool:
        """Tell whether a warm-up is long enough for the search to do more good than harm."""
        return cls._SHARE * warmup >= cls._LEAST_LAPS * width

    def step(self, normals: FloatArray) -> FloatArray:
        axis = self._taken % self._width
        lengths = normals[:, axis] * np.exp(self._logs[axis])
        return cast(FloatArray, lengths[:, None] * self.mixing[axis])

    def learn(self, values: FloatArray, log_ratio: FloatArray) -> Adaptation:
        lap, axis = divmod(self._taken, self._width)
        # On a slope half of all steps are accepted however short, so a climb counts for more.
        climbed = log_ratio > _CLIMB
        errors = np.exp(np.minimum(log_ratio, 0)) + 0.5 * climbed - 0.4
        self._last_climbs[axis, climbed] = lap
        if log_ratio.max() > _STEEP_CLIMB:
            self._last_steep_climb = lap
        # The search speeds up while it keeps its direction; but not on a slope, where a run of
        # steps the wrong way would then shrink the scale to nothing.
        fastest = np.where(lap - self._last_climbs[axis] < self._QUIET_LAPS, 1.5, 8)
        gains = self._gains[axis] * np.where(errors * self._errors[axis] > 0, 1.4, 0.4)
        self._gains[axis], self._errors[axis] = np.minimum(np.maximum(gains, 0.7), fastest), errors
        self._logs[axis] += self._gains[axis] * errors
        self._taken += 1
        if self._taken % self._width:
            return self
        _check_steps(np.exp(self._logs) * self.mixing.diagonal()[:, None])
        climbing = lap - self._last_steep_climb < self._QUIET_LAPS
        if self._taken < (0.5 if climbing else self._SHARE) * self._left:
            return self
        lengths = np.exp(np.median(self._logs, axis=1)) / math.sqrt(self._width)
        return Shaping(lengths[:, None] * self.mixing, self._chains, self._left - self._taken)


class Shaping(Adaptation):
    """Move along all axes, and fit the step to the covariance of the latter half of the path.

    Each chain has its own length of step, so that one far from the others still finds its way.
    """

    _SHARE = 0.85

    def __init__(self, mixing: FloatArray, chains: int, left: int) -> None:
        super().__init__(mixing, chains, left)
        self._lengths = np.ones((chains, 1))
        self._log_ratios = np.empty((_STEPS_A_REVIEW, chains))
        # Points closer in time than this tell nothing more.
        self._stride = max(self._width // 2, left // 2000, 1)
        self._path: list[FloatArray] = []
        self._least_window = self._next_fit = max(4 * self._width, 2 * _STEPS_A_REVIEW)

    def step(self, normals: FloatArray) -> FloatArray:
        return cast(FloatArray, self._lengths * normals.dot(self.mixing))

    def learn(self, values: FloatArray, log_ratio: FloatArray) -> Adaptation | None:
        self._log_ratios[self._taken % _STEPS_A_REVIEW] = log_ratio
        self._taken += 1
        if not self._taken % self._stride:
            self._path.append(values)
        if not self._taken % _STEPS_A_REVIEW:
            self._lengths *= np.exp(2 * self._excess(self._log_ratios))[:, None]
            _check_steps(self._lengths * self.mixing.diagonal())
            if (self._log_ratios > _CLIMB).mean() > 0.01:
                # The way to the mode is no guide to the shape there, and so is soon forgotten.
                del self._path[: -2 * self._least_window // self._stride]
        done = self._taken >= self._SHARE * self._left
        if self._taken == self._next_fit or (done and self._taken > self._least_window):
            self._fit()
            self._next_fit += max(self._least_window, self._taken // 16)
        if not done:
            return self
        self._pool_lengths()
        left = self._left - self._taken
        return Sizing(self.mixing, self._chains, left) if left else None

    def _pool_lengths(self) -> None:
        typical = np.exp(np.log(self._lengths).mean())
        self.mixing, self._lengths = typical * self.mixing, self._lengths / typical

    def _fit(self) -> None:
        self._pool_lengths()
        if len(recent := self._path[len(self._path) // 2 :]) < 2:
            return
        width, path = self._width, np.array(recent)
        # Each chain about its own mean: the distance between modes is no guide to a step.
        # One that still takes long steps is scaled down, or it would drown the others.
        offsets = ((path - path.mean(axis=0)) / np.maximum(self._lengths, 1)).reshape(-1, width)
        scores = scipy.linalg.solve_triangular(self.mixing, offsets.T, trans="T")
        seen = scores @ scores.T / len(offsets)
        # The present step stands for a covariance too, and counts as `width` independent draws.
        draws = len(offsets) * self._stride / (3 * width)
        blend = draws * seen + width * (width / _BEST_STEP**2) * np.eye(width)
        variances, axes = np.linalg.eigh(blend)
        variances = np.maximum(variances, 1e-12 * variances[-1])
        # Scaled so as to leave the acceptance rate as it was.
        root = np.sqrt(variances * (1 / variances).mean())[:, None] * axes.T
        self.mixing = np.linalg.qr(root, mode="r") @ self.mixing


class Sizing(Adaptation):
    """Keep the shape, and settle on one length of step for all chains by Robbins-Monro."""

    def __init__(self, mixing: FloatArray, chains: int, left: int) -> None:
        super().__init__(mixing, chains, left)
        self._log_ratios = np.empty((_STEPS_A_REVIEW, chains))

    def step(self, normals: FloatArray) -> FloatArray:
        return cast(FloatArray, normals.dot(self.mixing))

    def learn(self, values: FloatArray, log_ratio: FloatArray) -> Adaptation | None:
        self._log_ratios[self._taken % _STEPS_A_REVIEW] = log_ratio
        self._taken += 1
        reviews, remainder = divmod(self._taken, _STEPS_A_REVIEW)
        if not remainder:
            excess = self._excess(self._log_ratios).mean()
            self.mixing = self.mixing * math.exp(3 * excess / (reviews + 1))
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
