"""Multilevel Monte Carlo for stochastic differential equations."""

from __future__ import annotations

import contextlib
import math
import reprlib

import numpy as np

from .._util._arguments import as_count
from .._util._cached import cached
from .._util._cases import ignore_fp_errors
from .._util._typing import FloatArray, IntArray, Scalar
from ..generators import UniformGenerator
from ..processes import SDE
from ._base import UnreplicatedEstimator
from ._engine._design import Chunk, Design, Source, apportion, pooled_stds
from ._engine._integrand import Function
from ._engine._model import fixed_stream
from ._engine._moments import Moments
from ._engine._problem import Problem, Sample
from ._engine._result import Value

# Two corrections are the fewest from which a bias can be estimated.
_FIRST_LEVELS = 3
_MAX_REFINEMENT, _MAX_STEPS = 1 << 14, 1 << 22
_MIN_PER_LEVEL = 32
# The coefficients' dependence on time is inspected on a grid of at least this many steps.
_INSPECTED_STEPS = 1024
# Levels that agree exactly are believed only when they have this many steps.
_CONVINCING_STEPS = 256


class Multilevel(UnreplicatedEstimator[Value]):
    """Many paths with the SDE's own steps, corrected by ever fewer with ever finer ones.

    Each level after the first averages the difference between a fine path and a coarse one that
    share their Brownian motion. A level's draws are proportional to the square root of its
    variance over its cost. `n` counts a pair of paths once, and `variance_reduction` is against
    crude paths of the finest level with the same total number of steps.
    `rvs` draws the SDE as it is given.

    Parameters
    ----------
    function, vectorized
        As for `MonteCarloEstimator`. On every level it sees the values at the SDE's `times`.
    model : SDE
        The coarsest level.
    levels : int, optional
        How many levels, if the mean under the finest is what is wanted. By default the aim is the
        exact equation: levels are added until the bias is small beside the error. That bias is
        estimated for weak order 1, counts towards a tolerance, and widens the interval. It
        includes any variation of the drift and diffusion in time that the levels have yet to
        resolve, as seen on a grid of at least 1,024 steps.
    refinement : int, default 2
        How many steps of a level make one of the level before.

    References
    ----------
    M. B. Giles, "Multilevel Monte Carlo path simulation" (2008).

    Examples
    --------
    >>> import quincunx as qx
    >>> growth = qx.processes.SDE([1], lambda t, x: x, lambda t, x: 0.2 * x, start=1)
    >>> estimator = qx.estimators.Multilevel(lambda path: path[:, -1], growth)
    >>> print(f"{estimator.estimate(abs_tol=0.01, random_state=1).value:.1f}")
    2.7
    """

    def __init__(
        self,
        function: Function,
        model: SDE,
        *,
        levels: Scalar | None = None,
        refinement: Scalar = 2,
        vectorized: bool = True,
    ) -> None:
        if not isinstance(model, SDE):
            raise TypeError(f"the model of Multilevel must be an SDE, not {reprlib.repr(model)}")
        super().__init__(function, model, vectorized=vectorized)
        factor = as_count("refinement", refinement, least=2)
        fixed = None if levels is None else as_count("levels", levels, least=1)
        finest = min(_MAX_REFINEMENT, _MAX_STEPS // model.dimension)
        most = sum(factor**level <= finest for level in range(finest.bit_length()))
        if (fixed or _FIRST_LEVELS) > most:
            raise ValueError(
                f"{fixed or _FIRST_LEVELS} levels with refinement={factor} would split each of "
                f"this SDE's steps into more than {finest:,}"
            )
        self._settings = model, factor, fixed or most, fixed is None

    def _design_(self, source: Source) -> Design:
        return MultilevelDesign(*self._settings, self._grid_errors)

    @cached
    def _grid_errors(self) -> FloatArray:
        sde, factor, levels, is_adaptive = self._settings
        return _grid_errors(sde, factor, levels) if is_adaptive else np.zeros((0, levels))


class MultilevelDesign(Design):
    """A group for each possible level. An observation is a fine path minus a coarse one."""

    def __init__(
        self, sde: SDE, factor: int, levels: int, is_adaptive: bool, grid_errors: FloatArray
    ) -> None:
        self._sde, self._factor, self._grid_errors = sde, factor, grid_errors
        self.groups, self.signature = levels, f"Levels {[factor, levels, is_adaptive]}"
        self.bias_fraction = 0.25 if is_adaptive else 0.0
        self._first = _FIRST_LEVELS if is_adaptive else levels
        self._steps = float(factor) ** np.arange(levels)
        self._costs = self._steps + np.append(0, self._steps[:-1])

    def sample(self, problem: Problem, chunk: Chunk, generator: UniformGenerator) -> Sample:
        fine, coarse = [], []
        for level, count in zip(chunk.groups.tolist(), chunk.counts.tolist(), strict=True):
            if level:
                coupled = self._sde.subdivided(self._factor ** (level - 1)).coupled(self._factor)
                pairs = coupled.rvs(count, generator)
                fine.append(pairs[..., 0])
                coarse.append(pairs[..., 1])
            else:
                fine.append(self._sde.rvs(count, generator))
        sample = problem.evaluate((np.concatenate(fine + coarse), None), chunk.groups, chunk.counts)
        # A path of the first level stands in for its own partner, which has no weight.
        own, paired = np.arange(chunk.counts.sum()), sum(map(len, coarse))
        members = np.array([own, own + paired * (own >= len(own) - paired)])
        return sample.map(lambda array: array[..., 0, :].take(members, axis=-1))

    def member_weights(self, sample: Sample) -> FloatArray:
        has_partner = (sample.groups > 0).repeat(sample.counts)
        return np.array([np.ones(len(has_partner)), -1.0 * has_partner])

    def group_weights(self, counts: IntArray) -> FloatArray:
        return ((counts >= 2) | (np.arange(self.groups) < self._first)).astype(np.float64)

    def mixture_weights(self, weights: FloatArray, counts: IntArray) -> FloatArray:
        # Finer levels are nearer the true distribution, and coarser ones have more draws.
        weights = counts * self._steps[: len(counts)]
        return np.asarray(weights / weights.sum())

    def bias(self, terms: Moments) -> FloatArray:
        if not self.bias_fraction:
            return super().bias(terms)
        corrections, last = abs(terms.means), len(terms.groups) - 1
        # The corrections to come are a geometric series. The last alone could be small by accident.
        bias = np.maximum(corrections[:, -1], corrections[:, -2] / self._factor) / (
            self._factor - 1
        )
        # They are irregular until the grid resolves the coefficients. So also scale the latest
        # corrections by the grid error that remains, over the grid error that they removed.
        steps = len(self._sde.times) * self._sde.substeps * self._steps[last]
        # Beyond the inspected grid it is unknown which levels remove error, so look further back.
        is_inspected = steps < _INSPECTED_STEPS
        for errors in self._grid_errors[self._grid_errors[:, last] > 0]:
            if is_inspected and errors[last - 1] > 0.9 * self._factor * errors[last]:
                continue
            coarser = np.flatnonzero(errors[:last] > (1.8 if is_inspected else 7) * errors[last])
            if not coarser.size:
                return np.full(len(bias), np.inf)
            remaining = errors[last] / (errors[coarser[-1]] - errors[last])
            bias = np.maximum(bias, corrections[:, coarser[-1] + 1 :].sum(axis=1) * remaining)
        if steps < _CONVINCING_STEPS and last + 1 < self.groups:
            bias[(corrections + np.sqrt(terms.squares))[:, -2:].max(axis=1) < 1e-12] = np.inf
        return np.asarray(np.ldexp(bias, terms.exponents))

    def leverage(self, counts: IntArray) -> float:
        # Any level may have missed its rare outputs, and the finest have the fewest draws.
        return float(np.hypot.reduce(1 / counts))

    def cost(self, counts: IntArray) -> float:
        return float((counts * self._costs).sum())

    def crude_equivalent(self, counts: IntArray) -> float:
        return self.cost(counts) / float(self._steps[counts > 0][-1])

    def min_evaluations(self, controls: int) -> int:
        return _MIN_PER_LEVEL * self._first

    def allocate(self, n: int, counts: IntArray, stds: FloatArray | None) -> IntArray:
        weights = self._costs[: self._first] ** -0.5 if stds is None else self._proportions(stds)
        used, unused = np.split(counts, [len(weights)])
        return np.append(apportion(n, weights, np.maximum(used, _MIN_PER_LEVEL)), unused)

    def adjust_growth(self, growth: float, counts: IntArray, stds: FloatArray) -> float:
        # Some of the error may be a new level's, which a better allocation removes by itself.
        variances = pooled_stds(stds) ** 2
        best, now = self._proportions(stds), counts[: len(variances)] / counts.sum()
        return float(max(growth / max((variances / now).sum() / (variances / best).sum(), 1), 1.2))

    def reduce_bias(self, counts: IntArray, spare: int) -> IntArray | None:
        level = np.count_nonzero(counts)
        count = min(max(int(counts[level - 1]) // self._factor, _MIN_PER_LEVEL), spare)
        if level == self.groups or count < _MIN_PER_LEVEL:
            return None
        return np.where(np.arange(self.groups) == level, count, counts)

    def _proportions(self, group_stds: FloatArray) -> FloatArray:
        """Return the fraction of the draws that each level in use should have."""
        stds = pooled_stds(group_stds)
        # A level may have seen no difference yet, but differences shrink no faster than the step.
        stds = np.maximum(stds, 1e-3 * stds.max() / self._steps[: len(stds)])
        for level in range(2, len(stds)):
            stds[level] = max(stds[level], 0.7 * stds[level - 1] / self._factor)
        weights = stds / np.sqrt(self._costs[: len(stds)])
        return np.asarray(weights / weights.sum())


@ignore_fp_errors
def _grid_errors(sde: SDE, factor: int, levels: int) -> FloatArray:
    """Return how badly each level's grid represents the drift, and the diffusion, in time.

    That is the L1 distance from a coefficient to its value at the start of each step, at a few
    fixed states. It is 0 for an autonomous equation, and is extrapolated beyond the inspected grid.
    """
    ends, errors, finest = np.unique(np.append(0, sde.times)), np.zeros((2, levels)), 0
    while (
        finest + 1 < levels and (len(ends) - 1) * sde.substeps * factor**finest < _INSPECTED_STEPS
    ):
        finest += 1
    if not finest or len(ends) < 2:
        return errors
    each = sde.substeps * factor**finest
    widths = np.diff(ends).repeat(each) / each
    times = ends[:-1].repeat(each) + widths * (np.arange(len(widths)) % each)
    states = sde.rvs(4, fixed_stream())[:, -1]
    states[0] = sde.start
    for row, coefficient in zip(errors, (sde.drift, sde.diffusion), strict=True):
        values = np.zeros((len(times), 2))
        for value, t in zip(values, times.tolist(), strict=True):
            # A coefficient need not be defined at a time and state that no path has together.
            with contextlib.suppress(ArithmeticError, ValueError):
                flat = np.ravel(np.asarray(coefficient(t, states.copy()), np.float64))
                value[:] = flat.sum() / flat.size, math.sqrt(flat @ flat / flat.size)
        values[~np.isfinite(values)] = 0
        for level in range(finest):
            stride = factor ** (finest - level)
            row[level] = widths @ abs(values - values[::stride].repeat(stride, axis=0)).sum(axis=1)
        # The inspected grid has an error of its own: on average, half of each step's change.
        own = widths[:-1] @ abs(np.diff(values, axis=0)).sum(axis=1) / 2
        row += own / float(factor) ** (np.arange(levels) - finest).clip(0)
        row[row < 1e-9 * widths @ values[:, 1]] = 0
    return errors
