"""What is to be averaged: a function, a model, controls and a proposal."""

from __future__ import annotations

import reprlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from .._util._arrays import read_only
from .._util._cached import cached
from .._util._domains import FINITE
from .._util._typing import FloatArray, IntArray, Shape
from ._functions import Integrand, as_integrand, shown
from ._models import fixed_stream
from ._samplers import Sampler, Weighted
from ._types import Chunk, Function

_PROBES = 64


@dataclass(frozen=True, eq=False)
class Control:
    """A control variate: a function of the same draws, whose mean under the model is known.

    Parameters
    ----------
    function : callable
        It is called as the estimator's own function is. If it returns vectors, each coordinate is
        a control.
    mean : float or array_like
        Its exact mean. An error here goes straight into the estimate.

    Examples
    --------
    >>> import numpy as np
    >>> import quincunx as qx
    >>> from quincunx.estimators import Control, Crude
    >>> estimator = Crude(np.exp, qx.Uniform(), controls=[Control(lambda u: u, mean=0.5)])
    >>> print(round(estimator.estimate(10**5, random_state=1).variance_reduction, -1))
    60.0
    """

    function: Function
    mean: ArrayLike

    def __post_init__(self) -> None:
        as_integrand("a control's function", self.function)
        object.__setattr__(self, "mean", FINITE.clean("mean", self.mean))
        if np.ndim(self.mean) > 1:
            raise ValueError(
                f"mean must be a number or a vector, not of shape {np.shape(self.mean)}"
            )


@dataclass(frozen=True)
class Batch:
    """What a chunk of draws gave. The last two axes are an observation's members, and observations.

    An observation has one member, or the two of a pair. Those of a group, such as a stratum, are
    consecutive.
    """

    groups: IntArray
    counts: IntArray
    shape: Shape
    values: FloatArray
    controls: FloatArray
    log_weights: FloatArray | None
    baseline: FloatArray | None
    # The only two values that an output can take, if that is known.
    levels: tuple[float, float] | None

    @classmethod
    def joined(cls, batches: Sequence[Self]) -> Self:
        """Make one batch of several that follow one another."""
        first = batches[0]
        if len(batches) == 1:
            return first
        require_one_shape([batch.shape for batch in batches])

        def of_all(name: str) -> FloatArray:
            return np.concatenate([getattr(batch, name) for batch in batches], axis=-1)

        groups, starts = np.unique(of_all("groups").astype(np.int64), return_index=True)
        return cls(
            groups,
            np.add.reduceat(of_all("counts"), starts).astype(np.int64),
            first.shape,
            of_all("values"),
            of_all("controls"),
            None if first.log_weights is None else of_all("log_weights"),
            None if first.baseline is None else of_all("baseline"),
            first.levels if all(batch.levels == first.levels for batch in batches) else None,
        )

    def rearranged(self, arrange: Callable[[FloatArray], FloatArray]) -> Self:
        """Do the same to every array that has an entry for each draw."""
        return replace(
            self,
            values=arrange(self.values),
            controls=arrange(self.controls),
            log_weights=None if self.log_weights is None else arrange(self.log_weights),
            baseline=None if self.baseline is None else arrange(self.baseline),
        )


@dataclass(frozen=True)
class Problem:
    """Turns draws into batches."""

    function: Integrand
    sampler: Sampler
    controls: tuple[tuple[Integrand, FloatArray], ...] = ()
    is_self_normalized: bool = False
    # The weights multiply each output's distance from this.
    origin: FloatArray | None = None

    @cached
    def control_means(self) -> FloatArray:
        """The known mean of each row of a batch's controls."""
        return np.concatenate([np.empty(0), *(np.ravel(mean) for _, mean in self.controls)])

    @cached
    def probe(self) -> Batch:
        """What a few fixed draws give."""
        weighted = self.sampler.draw(_PROBES, fixed_stream())
        return self.batch(weighted, np.zeros(1, np.int64), np.array([_PROBES]))

    def anchored(self) -> Self:
        """Give a ratio estimate an origin near its answer, so that its variance does not cancel."""
        if not self.is_self_normalized or self.origin is not None:
            return self
        logs, values = np.ravel(np.asarray(self.probe.log_weights)), self.probe.values[:, 0]
        weights = np.exp(logs - logs.max()) if logs.max() > -np.inf else np.ones(_PROBES)
        return replace(self, origin=np.average(values, axis=1, weights=weights))

    def batch(self, weighted: Weighted, groups: IntArray, counts: IntArray) -> Batch:
        """Evaluate the function and the controls, with each draw as an observation."""
        draws, log_weights = weighted
        if self.controls:
            # One function must not change what the next one sees.
            draws = read_only(draws.view())
        values, are_events, baseline = self.function.outputs(draws)
        return Batch(
            groups,
            counts,
            values.shape[1:],
            _as_rows(values),
            self._controls_at(draws),
            None if log_weights is None else log_weights[None],
            None if baseline is None else _as_rows(baseline),
            (0.0, 1.0) if are_events else None,
        )

    def _controls_at(self, draws: Chunk) -> FloatArray:
        rows = [np.empty((0, 1, len(draws)))]
        for index, (function, mean) in enumerate(self.controls):
            rows.append(_as_rows(function(draws)))
            if len(rows[-1]) != mean.size:
                raise ValueError(
                    f"controls[{index}] returns {len(rows[-1])} numbers for a draw, but its mean "
                    f"has {mean.size}"
                )
        return np.concatenate(rows)

    @cached
    def support_caution(self) -> str | None:
        """A warning, if the proposal never goes somewhere that matters."""
        points = self.sampler.unreached()
        if len(points) and self.sampler.model.law is not None and not self.is_self_normalized:
            # On a line the search is close enough to clear a gap in which nothing counts.
            distances = _as_rows(self.function(points))[:, 0].T
            distances = distances if self.origin is None else distances - self.origin
            points = points[distances.any(axis=1) | self._controls_at(points)[:, 0].any(axis=0)]
        if not len(points):
            return None
        return (
            f"the proposal misses part of the model's support, such as {shown(points[0])}, so "
            "the estimate leaves out whatever lies there"
        )


def checked_controls(
    controls: Control | Iterable[Control], vectorized: bool
) -> tuple[tuple[Integrand, FloatArray], ...]:
    """Give each control's checked function and its mean."""
    listed = list(controls) if isinstance(controls, Iterable) else [controls]
    if not all(isinstance(control, Control) for control in listed):
        raise TypeError(f"controls must be a list of Control, not {reprlib.repr(controls)}")
    return tuple(
        (as_integrand(f"controls[{i}]", control.function, vectorized), np.asarray(control.mean))
        for i, control in enumerate(listed)
    )


def require_one_shape(shapes: Sequence[Shape]) -> None:
    """Refuse outputs whose shape differs from chunk to chunk."""
    if other := set(shapes) - {shapes[0]}:
        raise ValueError(
            f"the function gave a draw an output of shape {shapes[0]} in one chunk, and of shape "
            f"{other.pop()} in another"
        )


def _as_rows(values: FloatArray) -> FloatArray:
    return np.ascontiguousarray(values.reshape(len(values), -1).T)[:, None]
