"""A joint law given as a chain of conditional laws."""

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
from ._independent import COLUMN_ROWS
from ._marginals import (
    Marginal,
    add_log_weights,
    as_coordinates,
    as_sequence,
    invert,
    log_weight,
)
from ._vector import WithDensity

_Conditional: TypeAlias = Callable[..., Marginal]


class Chain(WithDensity):
    """A vector whose coordinates are drawn in turn, each from a law that depends on those before.

    Draws are float64. In `logpdf`, a discrete coordinate contributes the log of its mass.
    `from_uniforms` inverts each law, whatever its strategy.

    Parameters
    ----------
    steps : sequence of laws and functions
        One for each coordinate. A function takes the earlier coordinates, as one array each with
        an entry for each draw, and returns a law whose parameters are scalars or such arrays.

    Examples
    --------
    >>> import quincunx as qx
    >>> claims = qx.multivariate.Chain([qx.Gamma(2), lambda rate: qx.Poisson(10 * rate)])
    >>> claims.from_uniforms([[0.5, 0.5]]).round(3)
    array([[ 1.678, 17.   ]])
    """

    _parameter_names = ("steps",)

    steps: tuple[Distribution[float] | _Conditional, ...]

    def __init__(self, steps: Iterable[Marginal | _Conditional]) -> None:
        listed = as_sequence("steps", steps)
        for i, step in enumerate(listed):
            if not i or not callable(step) or isinstance(step, Distribution):
                listed[i] = as_scalar_distribution(f"steps[{i}]", step)
        self._store(steps=tuple(listed))

    @property
    def _atoms(self) -> None:
        """A step's kind is known only when it runs."""

    @property
    def _length(self) -> int:
        return len(self.steps)

    @property
    def _rows_in_a_chunk(self) -> int:
        return max(super()._rows_in_a_chunk, COLUMN_ROWS)

    def _law_after(self, earlier: FloatArray) -> AnyDistribution:
        """Give the law of the next coordinate of each row."""
        count, index = earlier.shape
        if isinstance(step := self.steps[index], Distribution):
            return step
        law = as_distribution(f"the result of steps[{index}]", step(*read_only(earlier.T)))
        if law._shape not in ((), (count,)):
            raise ValueError(
                f"steps[{index}] must return a law with parameters of shape () or ({count},), "
                f"not {law._shape}"
            )
        return law

    def _fill_columns(self, draw: Callable[[AnyDistribution, int], Draws], out: FloatArray) -> None:
        for index in range(self._length):
            law = self._law_after(out[:, :index])
            out[:, index] = as_coordinates(law, draw(law, index))

    def _fill_keyed(self, generator: Default, out: FloatArray) -> None:
        self._fill_columns(lambda law, _: law.rvs(len(out), generator), out)

    def _map(self, u: FloatArray, out: FloatArray) -> None:
        self._fill_columns(lambda law, index: invert(law, u[:, index]), out)

    def _logpdf(self, x: FloatArray) -> FloatArray:
        logs = np.zeros(len(x))
        for index in range(self._length):
            # A point that cannot occur may give the later laws no valid parameters.
            if (possible := logs > -np.inf).any():
                term = log_weight(self._law_after(x[possible, :index]), x[possible, index])
                logs[possible] = add_log_weights(logs[possible], term)
        return logs
