"""A joint distribution factorised by the chain rule, sampled by the conditional method."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TypeAlias

import numpy as np

from .._util._arrays import read_only
from .._util._typing import Draws, FloatArray
from ..distributions._distribution import Distribution
from ..distributions.combinators._combinator import as_distribution, as_scalar_distribution
from ..distributions.combinators._elements import AnyDistribution
from ..generators import Default
from ._marginals import (
    Marginal,
    add_log_densities,
    as_coordinates,
    as_sequence,
    invert_logits,
    log_weight,
)
from ._vector import MIN_COLUMN_LENGTH, WithDensity

ConditionalStep: TypeAlias = Callable[..., Marginal]


class Chain(WithDensity):
    """A random vector defined by the distribution of each coordinate given the earlier ones.

    Draws are float64. In `logpdf`, a discrete coordinate contributes its log pmf. `from_uniforms`
    applies each distribution's quantile function, whatever its strategy.

    Parameters
    ----------
    steps : sequence of distributions and functions
        One for each coordinate. A function takes the earlier coordinates, as one array each with
        an entry for each draw, and returns a distribution whose parameters are scalars or such
        arrays.

    Examples
    --------
    >>> import quincunx as qx
    >>> claims = qx.multivariate.Chain([qx.Gamma(2), lambda rate: qx.Poisson(10 * rate)])
    >>> claims.from_uniforms([[0.5, 0.5]]).round(3)
    array([[ 1.678, 17.   ]])
    """

    _parameter_names_ = ("steps",)
    _min_block_rows_ = MIN_COLUMN_LENGTH

    steps: tuple[Distribution[float] | ConditionalStep, ...]

    def __init__(self, steps: Iterable[Marginal | ConditionalStep]) -> None:
        listed = as_sequence("steps", steps)
        for i, step in enumerate(listed):
            if not i or not callable(step) or isinstance(step, Distribution):
                listed[i] = as_scalar_distribution(f"steps[{i}]", step)
        self._store_(steps=tuple(listed))

    @property
    def _atoms_(self) -> None:
        """None, because whether a step is discrete is known only when it runs."""

    @property
    def _length_(self) -> int:
        return len(self.steps)

    @property
    def _rows_in_a_chunk_(self) -> int:
        return max(super()._rows_in_a_chunk_, MIN_COLUMN_LENGTH)

    def _next_distribution(self, earlier: FloatArray) -> AnyDistribution:
        """Return the conditional distribution of the next coordinate of each row."""
        count, index = earlier.shape
        if isinstance(step := self.steps[index], Distribution):
            return step
        dist = as_distribution(f"the result of steps[{index}]", step(*read_only(earlier.T)))
        if dist._shape_ not in ((), (count,)):
            raise ValueError(
                f"steps[{index}] must return a distribution with parameters of shape () or "
                f"({count},), not {dist._shape_}"
            )
        return dist

    def _fill_columns(self, draw: Callable[[AnyDistribution, int], Draws], out: FloatArray) -> None:
        for index in range(self._length_):
            dist = self._next_distribution(out[:, :index])
            out[:, index] = as_coordinates(dist, draw(dist, index))

    def _fill_keyed_(self, generator: Default, out: FloatArray) -> None:
        self._fill_columns(lambda dist, _: dist.rvs(len(out), generator), out)

    def _map_(self, u: FloatArray, out: FloatArray, count: int = 0) -> None:
        self._fill_columns(
            lambda dist, index: dist._quantiles_of_uniforms_(u[:, index], len(u)), out
        )

    def _map_logits_(self, logits: FloatArray, out: FloatArray) -> None:
        self._fill_columns(lambda dist, index: invert_logits(dist, logits[:, index]), out)

    def _logpdf_of_rows_(self, x: FloatArray) -> FloatArray:
        logs, rows = np.zeros(len(x)), np.arange(len(x))
        for index in range(self._length_):
            term = log_weight(self._next_distribution(x[:, :index]), x[:, index])
            logs[rows] = add_log_densities(logs[rows], term)
            # At a point of zero density, the later steps may have no valid parameters.
            if not (possible := logs[rows] > -np.inf).all():
                x, rows = x[possible], rows[possible]
            if not rows.size:
                break
        return logs
