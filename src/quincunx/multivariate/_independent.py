"""A random vector with independent coordinates."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import reduce

import numpy as np

from .._util._typing import FloatArray
from ..distributions._distribution import Distribution
from ..generators import Default, UniformGenerator
from ._marginals import Marginal, add_log_densities, as_coordinates, as_marginals, log_weight
from ._vector import WithCdf

# Each column takes one call, whose overhead this many rows amortise.
MIN_COLUMN_LENGTH = 4096


class Independent(WithCdf):
    """A random vector of independent coordinates, each with its own distribution and strategy.

    Draws are float64. In `logpdf`, a discrete coordinate contributes its log pmf.

    Parameters
    ----------
    laws : sequence of distributions
        Continuous or discrete; built in, your own or scipy's.

    Examples
    --------
    >>> import quincunx as qx
    >>> dist = qx.multivariate.Independent([qx.Uniform(0, 2), qx.Poisson(4)])
    >>> dist.from_uniforms([[0.25, 0.5]])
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
        """The number of uniforms that `from_uniforms` takes: those of each marginal in turn."""
        return sum(dist.dimension for dist in self.laws)

    @property
    def _rows_in_a_chunk(self) -> int:
        return max(super()._rows_in_a_chunk, MIN_COLUMN_LENGTH)

    @property
    def _atoms(self) -> list[bool]:
        return [dist._has_atoms for dist in self.laws]

    def mean(self) -> FloatArray:
        """Return the mean of each coordinate."""
        return np.array([dist.mean() for dist in self.laws])

    def _check_mappable(self) -> None:
        for dist in self.laws:
            dist._mapping_strategy()

    def _map(self, u: FloatArray, out: FloatArray) -> None:
        parts = np.hsplit(u, np.cumsum([dist.dimension for dist in self.laws[:-1]], dtype=np.int64))
        for dist, uniforms, column in zip(self.laws, parts, out.T, strict=True):
            column[:] = as_coordinates(dist, dist.from_uniforms(uniforms))

    def _keyed_filler(self, count: int) -> Callable[[Default, FloatArray], None]:
        fillers = [dist._filler(dist._strategy_for(count)) for dist in self.laws]

        def fill(generator: Default, out: FloatArray) -> None:
            for dist, filler, column in zip(self.laws, fillers, out.T, strict=True):
                draws = np.empty(len(out), dist._dtype)
                filler.fill(draws, generator, workers=1)
                column[:] = as_coordinates(dist, draws)

        return fill

    def _fill_in_order(self, generator: UniformGenerator, out: FloatArray) -> None:
        if all((chosen := dist._chosen()) is None or chosen.uniforms for dist in self.laws):
            super()._fill_in_order(generator, out)
            return
        # A rejection method takes a variable number of uniforms, so go column by column.
        for dist, column in zip(self.laws, out.T, strict=True):
            column[:] = as_coordinates(dist, dist.rvs(len(out), generator))

    def _logpdf(self, x: FloatArray) -> FloatArray:
        terms = (log_weight(dist, column) for dist, column in zip(self.laws, x.T, strict=True))
        return reduce(add_log_densities, terms)

    def _cdf(self, x: FloatArray) -> FloatArray:
        terms = [dist.cdf(column) for dist, column in zip(self.laws, x.T, strict=True)]
        return np.asarray(np.prod(terms, axis=0))
