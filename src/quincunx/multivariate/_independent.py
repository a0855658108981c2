"""A vector of independent laws."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import reduce

import numpy as np

from .._util._typing import FloatArray
from ..distributions._distribution import Distribution
from ..generators import Default, UniformGenerator
from ._marginals import Marginal, add_log_weights, as_coordinates, as_marginals, log_weight
from ._vector import WithCdf

# A column is drawn by one call, whose cost so many rows repay.
COLUMN_ROWS = 4096


class Independent(WithCdf):
    """A vector whose coordinates are independent, each with its own law and strategy.

    Draws are float64. In `logpdf`, a discrete coordinate contributes the log of its mass.

    Parameters
    ----------
    laws : sequence of laws
        Continuous or discrete; built in, your own or scipy's.

    Examples
    --------
    >>> import quincunx as qx
    >>> law = qx.multivariate.Independent([qx.Uniform(0, 2), qx.Poisson(4)])
    >>> law.from_uniforms([[0.25, 0.5]])
    array([[0.5, 4. ]])
    """

    _parameter_names = ("laws",)

    laws: tuple[Distribution[float], ...]

    def __init__(self, laws: Iterable[Marginal]) -> None:
        self._store(laws=as_marginals("laws", laws))

    @property
    def _length(self) -> int:
        return len(self.laws)

    @property
    def dimension(self) -> int:
        """How many uniforms `from_uniforms` takes: those of each law in turn."""
        return sum(law.dimension for law in self.laws)

    @property
    def _rows_in_a_chunk(self) -> int:
        return max(super()._rows_in_a_chunk, COLUMN_ROWS)

    @property
    def _atoms(self) -> list[bool]:
        return [law._has_atoms for law in self.laws]

    def mean(self) -> FloatArray:
        """Give the mean of each coordinate."""
        return np.array([law.mean() for law in self.laws])

    def _check_mappable(self) -> None:
        for law in self.laws:
            law._mapping_strategy()

    def _map(self, u: FloatArray, out: FloatArray) -> None:
        parts = np.hsplit(u, np.cumsum([law.dimension for law in self.laws[:-1]], dtype=np.int64))
        for law, uniforms, column in zip(self.laws, parts, out.T, strict=True):
            column[:] = as_coordinates(law, law.from_uniforms(uniforms))

    def _keyed_filler(self, count: int) -> Callable[[Default, FloatArray], None]:
        fillers = [law._filler(law._strategy_for(count)) for law in self.laws]

        def fill(generator: Default, out: FloatArray) -> None:
            for law, filler, column in zip(self.laws, fillers, out.T, strict=True):
                draws = np.empty(len(out), law._dtype)
                filler.fill(draws, generator, workers=1)
                column[:] = as_coordinates(law, draws)

        return fill

    def _fill_in_order(self, generator: UniformGenerator, out: FloatArray) -> None:
        if all((chosen := law._chosen()) is None or chosen.uniforms for law in self.laws):
            super()._fill_in_order(generator, out)
            return
        # A strategy that rejects takes no fixed share of a row's uniforms.
        for law, column in zip(self.laws, out.T, strict=True):
            column[:] = as_coordinates(law, law.rvs(len(out), generator))

    def _logpdf(self, x: FloatArray) -> FloatArray:
        terms = (log_weight(law, column) for law, column in zip(self.laws, x.T, strict=True))
        return reduce(add_log_weights, terms)

    def _cdf(self, x: FloatArray) -> FloatArray:
        terms = [law.cdf(column) for law, column in zip(self.laws, x.T, strict=True)]
        return np.asarray(np.prod(terms, axis=0))
