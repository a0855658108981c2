"""A Markov chain on finitely many states."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .._kernels import _paths
from .._util._arguments import as_count, as_floats
from .._util._arrays import read_only, require_memory
from .._util._cached import cached
from .._util._domains import FINITE, NON_NEGATIVE
from .._util._labels import Labelled, Labels, align, align_square, values_of
from .._util._typing import FloatArray, IntArray, Values
from ..distributions._discrete_sampler import DiscreteSampler
from ..distributions.discrete._categorical import Categorical
from ..generators import Default
from ._base import WholePathProcess
from ._parameters import as_times
from ._stepper import UPPER_TAIL, uniforms_from

# Rows that were rounded to float32, or to six places, are still meant to sum to 1.
_ROUNDING = 1e-5
# SciPy's matrix exponential loses the tiny probability of many jumps, which repeated squaring of a
# shorter step keeps.
_MORE_HALVINGS = 10


class MarkovChain(WholePathProcess[np.int64, DiscreteSampler[int]]):
    """A chain on the states 0, 1, 2, ..., in discrete or continuous time, exact on any grid.

    Each step inverts a row of the transition matrix for its length, with one uniform. The rows
    of a labelled matrix (a DataFrame, or a dict of rows) and a labelled `start` are matched to its
    columns, and the states are numbered in the order of those.

    Parameters
    ----------
    times : array_like, one-dimensional
        Increasing, and not negative. With `transition` they are integers, and may skip some.
    transition : array_like, shape (states, states), optional
        The probability of going from each row's state to each column's, in one unit of time.
    start : int, str or array_like, default 0
        The number or the label of the state at time 0, or a weight for each state.
    rates : array_like, shape (states, states), optional
        In place of `transition`, the generator of a chain in continuous time: rows sum to 0.

    Examples
    --------
    >>> import quincunx as qx
    >>> weather = qx.processes.MarkovChain([1, 2], [[0.9, 0.1], [0.5, 0.5]])
    >>> weather.marginal(2).pmf([0, 1])
    array([0.86, 0.14])
    """

    _parameter_names_ = ("times", "transition", "start", "rates")
    _dtype_ = np.int64

    transition: FloatArray | None
    start: int | FloatArray
    rates: FloatArray | None

    def __init__(
        self,
        times: ArrayLike,
        transition: Labelled | None = None,
        start: Labelled = 0,
        *,
        rates: Labelled | None = None,
    ) -> None:
        if (transition is None) == (rates is None):
            raise TypeError("pass either transition, for discrete time, or rates, for continuous")
        name, given = ("transition", transition) if rates is None else ("rates", rates)
        square, labels = align_square(name, given)
        if isinstance(given, Mapping):
            # Each value of the dict is the row of the state that is left.
            square = np.transpose(square)
        matrix = _as_transition(square) if rates is None else _as_rates(square)
        self._store_(
            times=as_times(times),
            transition=matrix if rates is None else None,
            start=_as_start(start, len(matrix), name, labels),
            rates=None if rates is None else matrix,
        )
        self._check_times_("times", self.times)

    @property
    def dimension(self) -> int:
        """The number of uniforms, or of normals, that are mapped to one path."""
        return len(self.times) if np.ndim(self.start) else self._steps_

    @property
    def _state_shape_(self) -> tuple[()]:
        return ()

    def _check_times_(self, name: str, t: Values) -> None:
        if self.rates is None and (fractions := np.extract(np.mod(t, 1), t)).size:
            raise ValueError(
                f"{name} must be integer for a chain with a transition matrix, not {fractions[0]}: "
                "pass rates for a chain in continuous time"
            )

    def _transition_over(self, duration: float) -> FloatArray:
        """Return the transition matrix over a duration, by squaring with rows renormalised."""
        if self.rates is None:
            step, count = np.asarray(self.transition), int(duration)
        else:
            halvings = max(math.frexp(duration)[1] + math.frexp(abs(self.rates).max())[1], 0)
            halvings += _MORE_HALVINGS
            step = _normalised(scipy.linalg.expm(self.rates * math.ldexp(duration, -halvings)))
            count = 1 << halvings
        power = None
        while count:
            if count & 1:
                power = step if power is None else _normalised(power @ step)
            if count := count >> 1:
                step = _normalised(step @ step)
        return np.eye(len(step)) if power is None else _normalised(power)

    def _probabilities(self, t: float) -> FloatArray:
        matrix = self._transition_over(t)
        return matrix[self.start] if isinstance(self.start, int) else self.start @ matrix

    def _step_matrices(self) -> tuple[FloatArray, IntArray]:
        """Return a transition matrix for each distinct step length, and the one each time uses."""
        lengths, which = np.unique(np.diff(self.times), return_inverse=True)
        first = self._probabilities(self.times[0])
        require_memory(
            f"a chain of {len(first):,} states with {len(lengths):,} different step lengths",
            24 * (len(lengths) + 1) * len(first) ** 2,
        )
        matrices = [np.tile(first, (len(first), 1)), *map(self._transition_over, lengths.tolist())]
        return np.array(matrices), np.concatenate([[0], which + 1]).astype(np.int64)

    @cached
    def _tables(self) -> tuple[FloatArray, IntArray]:
        """The cdf of each row of `_step_matrices`, and the table that each time uses."""
        matrices, which = self._step_matrices()
        tables = np.cumsum(matrices, axis=2)
        # Dividing makes the last state of positive probability reach exactly 1, so none after is
        # drawn.
        return tables / tables[..., -1:], which

    @cached
    def _upper_tables(self) -> FloatArray:
        """For each row of `_step_matrices`, the probability of each state or a higher one."""
        return self._step_matrices()[0][..., ::-1].cumsum(axis=2)[..., ::-1]

    def _map_normals_(self, z: FloatArray, out: IntArray) -> None:
        self._map_(uniforms_from(z), out)
        if not (rows := np.flatnonzero((z > UPPER_TAIL).any(axis=1))).size:
            return
        # A cdf cannot resolve the far upper tail, so these paths are stepped again.
        (tables, which), known = self._tables, out.shape[1] - z.shape[1]
        states = out[rows, 0]
        for column, normals in enumerate(z[rows].T, known):
            table, tails = which[column], uniforms_from(-abs(normals))[:, None]
            lower = (tables[table, states] < uniforms_from(normals)[:, None]).sum(axis=1)
            upper = (self._upper_tables[table, states] > tails).sum(axis=1) - 1
            out[rows, column] = states = np.where(normals > UPPER_TAIL, upper, lower)

    def _map_(self, u: FloatArray, out: IntArray) -> None:
        if u.shape != out.shape:
            u = np.column_stack([np.full(len(u), 0.5), u])
        _paths.follow(np.require(u, requirements=("C", "A")), *self._tables, out)

    def _fill_keyed_(self, generator: Default, out: IntArray) -> None:
        self._map_(generator.rvs(out.shape), out)

    def _marginal(self, t: float) -> DiscreteSampler[int]:
        return Categorical(self._probabilities(t))

    def _cov(self, s: FloatArray, t: FloatArray) -> FloatArray:
        # A grid of pairs has few distinct times and lags, and each needs a matrix power.
        states = np.arange(len(self._transition_over(0)))
        probabilities = cache(self._probabilities)
        expected_after = cache(lambda lag: self._transition_over(lag) @ states)

        def between(earlier: float, later: float) -> float:
            pmf, expected = probabilities(earlier), expected_after(later - earlier)
            return float(pmf @ ((states - pmf @ states) * (expected - pmf @ expected)))

        return np.array(list(map(between, s.tolist(), t.tolist())))


def _normalised(matrix: FloatArray) -> FloatArray:
    probabilities = np.maximum(matrix, 0)
    return np.asarray(probabilities / probabilities.sum(axis=1, keepdims=True))


def _check_square(name: str, matrix: FloatArray) -> None:
    if matrix.ndim != 2 or not 0 < len(matrix) == matrix.shape[1]:
        raise ValueError(f"{name} must be a square matrix, not of shape {matrix.shape}")


def _check_sums(name: str, matrix: FloatArray, total: int) -> None:
    sums = matrix.sum(axis=1)
    if (wrong := ~(abs(sums - total) <= _ROUNDING * abs(matrix).sum(axis=1))).any():
        row = wrong.argmax()
        raise ValueError(f"each row of {name} must sum to {total}, but row {row} has {sums[row]}")


def _as_transition(transition: object) -> FloatArray:
    matrix = NON_NEGATIVE.clean("transition", transition)
    _check_square("transition", matrix)
    _check_sums("transition", matrix, 1)
    return matrix


def _as_rates(rates: object) -> FloatArray:
    matrix = FINITE.clean("rates", rates)
    _check_square("rates", matrix)
    leaving = NON_NEGATIVE.clean("off its diagonal, rates", matrix - np.diag(matrix.diagonal()))
    _check_sums("rates", matrix, 0)
    return read_only(leaving - np.diag(leaving.sum(axis=1)))


def _as_start(start: Any, states: int, matrix: str, labels: Labels | None) -> int | FloatArray:
    if isinstance(start, str) and labels is not None:
        if start not in (listed := list(labels)):
            raise ValueError(f"start must be one of {reprlib.repr(listed)}, not {start!r}")
        return listed.index(start)
    if isinstance(start, Mapping) and labels is None:
        if set(start) != set(range(states)):
            raise ValueError(
                f"start has the keys {reprlib.repr(list(start))}, but {matrix} has no labels: its "
                f"states are 0 to {states - 1}"
            )
        labels = range(states)
    start = values_of(align("start", start, matrix, labels))
    if not as_floats("start", start).ndim:
        if (state := as_count("start", start)) >= states:
            raise ValueError(f"start must be a state from 0 to {states - 1}, not {state}")
        return state
    weights = NON_NEGATIVE.clean("start", start)
    if weights.shape != (states,) or not weights.any():
        raise ValueError(f"start must have {states} weights, not all zero, but is {weights}")
    return Categorical(weights).probabilities
