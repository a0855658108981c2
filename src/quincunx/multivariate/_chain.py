"""A joint distribution factorised by the chain rule, sampled by the conditional method."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from .._util._arrays import read_only
from .._util._labels import Names, labels_of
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
    keys_of,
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
    steps : sequence or dict of distributions and functions
        One for each coordinate. A function takes the earlier coordinates, as one array each with
        an entry for each draw, and returns a distribution whose parameters are scalars or such
        arrays. A dict's keys name the coordinates, which a function still takes in their order.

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

    def __init__(
        self, steps: Iterable[Marginal | ConditionalStep] | Mapping[Any, Marginal | ConditionalStep]
    ) -> None:
        listed = as_sequence("steps", steps)
        self._store_names_(labels_of(steps, 0))
        for i, (key, step) in enumerate(zip(keys_of(steps, len(listed)), listed, strict=True)):
            if not i or not callable(step) or isinstance(step, Distribution):
                listed[i] = as_scalar_distribution(f"steps[{key!r}]", step)
            elif self._names_:
                _check_argument_order(f"steps[{key!r}]", step, self._names_[:i])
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


def _check_argument_order(name: str, step: Callable[..., object], earlier: Names) -> None:
    """Refuse a function that names an argument for one coordinate, but would be passed another."""
    try:
        parameters = inspect.signature(step).parameters
    except (TypeError, ValueError):
        return
    for argument, passed in zip(parameters, earlier, strict=False):
        if argument != passed and argument in earlier:
            raise ValueError(
                f"{name} must take all the earlier coordinates in their order, "
                f"{', '.join(earlier)}, but its argument {argument} would be given {passed}"
            )
