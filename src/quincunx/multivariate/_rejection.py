"""Vectors drawn by rejection: from a density, or from a law confined to a set."""

from __future__ import annotations

import reprlib
from abc import abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._util._arguments import as_floats
from .._util._arrays import read_only
from .._util._cases import ignore_fp_errors
from .._util._domains import FINITE, as_scalar
from .._util._typing import BoolArray, FloatArray
from ..distributions._multidimensional import Item
from ..generators import Default, UniformGenerator
from ._vector import Vector, WithDensity

# How long a run of rejections may last: in numbers drawn, and in batches however small.
_MOST_CELLS, _MOST_BATCHES = 10**8, 10**5
_FIRST_BATCH = 16
# By how much rounding may lift the log of a density over its bound.
_SLACK = 1e-9


class _Rejecting(Vector[Item]):
    """Keeps those draws of another law that pass a test."""

    @property
    @abstractmethod
    def _source(self) -> Vector[Item]: ...

    @abstractmethod
    def _accepts(self, candidates: NDArray[Item], generator: UniformGenerator) -> BoolArray: ...

    @property
    def _length(self) -> int:
        return self._source._length

    @property
    def _dtype(self) -> type[np.generic]:  # type: ignore[override]
        return self._source._dtype

    def _check_mappable(self) -> None:
        raise ValueError(
            f"{type(self).__name__} rejects, so it cannot map given uniforms or a "
            "low-discrepancy sequence to draws"
        )

    def _map(self, u: FloatArray, out: NDArray[Item]) -> None:
        self._check_mappable()

    def _fill_keyed(self, generator: Default, out: NDArray[Item]) -> None:
        self._fill(generator, out, may_overdraw=True)

    def _fill_in_order(self, generator: UniformGenerator, out: NDArray[Item]) -> None:
        self._fill(generator, out, may_overdraw=False)

    def _fill(self, generator: UniformGenerator, out: NDArray[Item], may_overdraw: bool) -> None:
        filled = tried = barren_rows = barren_batches = 0
        while count := len(out) - filled:
            if may_overdraw:
                expected = count * (tried + 1) // (filled + 1)
                count = min(expected + expected // 8 + _FIRST_BATCH, self._rows_in_a_chunk)
            candidates = read_only(self._source.rvs(count, generator))
            accepted = candidates[self._accepts(candidates, generator)][: len(out) - filled]
            out[filled : filled + len(accepted)] = accepted
            filled, tried = filled + len(accepted), tried + count

            barren_rows = 0 if len(accepted) else barren_rows + count
            barren_batches = 0 if len(accepted) else barren_batches + 1
            if barren_rows * self._length > _MOST_CELLS or barren_batches > _MOST_BATCHES:
                raise RuntimeError(
                    f"{type(self).__name__} rejected {barren_rows:,} candidates in a row: "
                    "what it accepts is impossible, or too rare to reach by rejection"
                )


class Rejection(_Rejecting[np.float64]):
    """The law of a density that is known up to a constant, sampled by rejection.

    Parameters
    ----------
    log_density : callable
        The log of the density: from points of shape ``(n, d)`` to `n` values.
    proposal : law of vectors
        What draws the candidates. It needs a ``logpdf``.
    log_bound : float
        An upper bound on ``log_density(x) - proposal.logpdf(x)``. A candidate that breaks it raises
        a ``ValueError``.

    Examples
    --------
    >>> import numpy as np
    >>> import quincunx as qx
    >>> square = qx.multivariate.Independent([qx.Uniform()] * 2)
    >>> ramp = qx.multivariate.Rejection(lambda x: np.log(x.sum(axis=1)), square, np.log(2))
    >>> ramp.rvs(10**5, random_state=1).mean(axis=0).round(1)
    array([0.6, 0.6])
    """

    _parameter_names = ("log_density", "proposal", "log_bound")

    log_density: Callable[[FloatArray], ArrayLike]
    proposal: WithDensity
    log_bound: float

    def __init__(
        self,
        log_density: Callable[[FloatArray], ArrayLike],
        proposal: WithDensity,
        log_bound: float,
    ) -> None:
        if not isinstance(proposal, WithDensity):
            raise TypeError(
                f"proposal must be a law of vectors with a logpdf, not {reprlib.repr(proposal)}"
            )
        bound = as_scalar("log_bound", log_bound, FINITE)
        self._store(
            log_density=_function("log_density", log_density), proposal=proposal, log_bound=bound
        )

    @property
    def _source(self) -> WithDensity:
        return self.proposal

    @ignore_fp_errors
    def _accepts(self, candidates: FloatArray, generator: UniformGenerator) -> BoolArray:
        logs = as_floats("the result of log_density", self.log_density(candidates))
        _require_one_each("log_density", logs, candidates)
        if np.isnan(logs).any():
            raise ValueError(f"log_density is NaN at {candidates[np.isnan(logs)][0]}")
        ratios = np.where(logs == -np.inf, logs, logs - self.proposal.logpdf(candidates))
        if (broken := ~(ratios <= self.log_bound + _SLACK * (1 + abs(self.log_bound)))).any():
            worst = np.where(broken, ratios, -np.inf).argmax()
            raise ValueError(
                f"log_bound={self.log_bound} is no bound: log_density exceeds the proposal's by "
                f"{ratios[worst]} at {candidates[worst]}"
            )
        return np.log(generator.rvs(len(logs))) <= ratios - self.log_bound


class Conditioned(_Rejecting[Item]):
    """A law of vectors given that its draw lies in a set, sampled by rejection.

    Parameters
    ----------
    law : law of vectors
        Any of this package, a copula or a `Joint`.
    inside : callable
        The set: from points of shape ``(n, d)`` to `n` booleans.

    Examples
    --------
    >>> import quincunx as qx
    >>> pair = qx.multivariate.Independent([qx.Exponential()] * 2)
    >>> large = qx.multivariate.Conditioned(pair, lambda x: x.sum(axis=1) > 3)
    >>> print(large.rvs(1000, random_state=1).sum(axis=1).min() > 3)
    True
    """

    _parameter_names = ("law", "inside")

    law: Vector[Item]
    inside: Callable[[NDArray[Item]], ArrayLike]

    def __init__(self, law: Vector[Item], inside: Callable[[NDArray[Item]], ArrayLike]) -> None:
        if not isinstance(law, Vector):
            raise TypeError(f"law must be a law of vectors, not {reprlib.repr(law)}")
        self._store(law=law, inside=_function("inside", inside))

    @property
    def _source(self) -> Vector[Item]:
        return self.law

    def _accepts(self, candidates: NDArray[Item], generator: UniformGenerator) -> BoolArray:
        verdicts = np.asarray(self.inside(candidates))
        if verdicts.dtype != np.bool_:
            raise TypeError(f"inside must return booleans, not {verdicts.dtype}")
        _require_one_each("inside", verdicts, candidates)
        return verdicts


def _function(name: str, value: object) -> object:
    if not callable(value):
        raise TypeError(
            f"{name} must be a function of an array of points, not {reprlib.repr(value)}"
        )
    return value


def _require_one_each(name: str, results: NDArray[Any], points: NDArray[Any]) -> None:
    if results.shape != (len(points),):
        raise ValueError(
            f"{name} must return a value for each row of its argument, but gave shape "
            f"{results.shape} for {points.shape}"
        )
