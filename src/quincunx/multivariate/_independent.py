"""A random vector with independent coordinates."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce
from typing import overload

import numpy as np

from .._util._labels import labels_of
from .._util._typing import BoolArray, FloatArray
from ..distributions._distribution import Distribution
from ..generators import Default, UniformGenerator
from ._coordinates import Indices, is_single, marginal_indices, names_at
from ._marginals import (
    Marginals,
    add_log_densities,
    as_coordinates,
    as_marginals,
    invert_logits,
    log_weight,
)
from ._vector import MIN_COLUMN_LENGTH, WithCdf, logits_from_normals, uniforms_from_logits


class Independent(WithCdf):
    """A random vector of independent coordinates, each with its own distribution and strategy.

    Draws are float64. In `logpdf`, a discrete coordinate contributes its log pmf.

    Parameters
    ----------
    laws : sequence or dict of distributions
        Continuous or discrete; built in, your own or scipy's. A dict's keys name the coordinates.

    Examples
    --------
    >>> import quincunx as qx
    >>> dist = qx.multivariate.Independent([qx.Uniform(0, 2), qx.Poisson(4)])
    >>> dist.from_uniforms([[0.25, 0.5]])
    array([[0.5, 4. ]])
    """

    _parameter_names_ = ("laws",)
    _min_block_rows_ = MIN_COLUMN_LENGTH

    laws: tuple[Distribution[float], ...]

    def __init__(self, laws: Marginals) -> None:
        self._store_(laws=as_marginals("laws", laws))
        self._store_names_(labels_of(laws, 0))

    @property
    def _length_(self) -> int:
        return len(self.laws)

    @property
    def dimension(self) -> int:
        """The number of uniforms that `from_uniforms` takes: those of each marginal in turn."""
        return sum(dist.dimension for dist in self.laws)

    @property
    def _rows_in_a_chunk_(self) -> int:
        return max(super()._rows_in_a_chunk_, MIN_COLUMN_LENGTH)

    @property
    def _atoms_(self) -> list[bool]:
        return [dist._has_atoms_ for dist in self.laws]

    def mean(self) -> FloatArray:
        """Return the mean of each coordinate."""
        return np.array([dist.mean() for dist in self.laws])

    @overload
    def marginal(self, indices: int | str) -> Distribution[float]: ...  # type: ignore[overload-overlap]
    @overload
    def marginal(self, indices: Indices) -> Independent: ...
    def marginal(self, indices: int | Indices) -> Distribution[float] | Independent:
        """Return the marginal distribution of some coordinates; univariate for one index or name.

        Examples
        --------
        >>> import quincunx as qx
        >>> inputs = qx.multivariate.Independent({"load": qx.Normal(3), "count": qx.Poisson(4)})
        >>> inputs.marginal("load")
        Normal(loc=3.0, scale=1.0)
        """
        chosen = marginal_indices(indices, self._length_, self._names_)
        if is_single(indices):
            return self.laws[int(chosen[0])]
        dist = Independent([self.laws[i] for i in chosen])
        return dist._with_names_(names_at(self._names_, chosen))

    def _coordinate_distributions_(self) -> Sequence[object]:
        return self.laws

    def _check_mappable_(self) -> None:
        for dist in self.laws:
            dist._mapping_strategy_()

    def _split_columns(self, u: FloatArray) -> list[FloatArray]:
        return np.hsplit(u, np.cumsum([dist.dimension for dist in self.laws[:-1]], dtype=np.int64))

    def _map_(self, u: FloatArray, out: FloatArray, count: int = 0) -> None:
        for dist, uniforms, column in zip(self.laws, self._split_columns(u), out.T, strict=True):
            column[:] = as_coordinates(dist, dist.from_uniforms(uniforms))

    def _map_far_normals_(self, z: FloatArray, is_far: BoolArray, out: FloatArray) -> None:
        if z.shape[1] != len(self.laws) or any(dist._chosen_() is not None for dist in self.laws):
            super()._map_far_normals_(z, is_far, out)
            return
        # A coordinate that is its own normal's quantile is unaffected by the others.
        for i in np.flatnonzero(is_far.any(axis=0)).tolist():
            rows = np.flatnonzero(is_far[:, i])
            out[rows, i] = invert_logits(self.laws[i], logits_from_normals(z[rows, i]))

    def _map_logits_(self, logits: FloatArray, out: FloatArray) -> None:
        for dist, part, column in zip(self.laws, self._split_columns(logits), out.T, strict=True):
            if (chosen := dist._chosen_()) is None or (chosen.monotone and chosen.uniforms == 1):
                column[:] = invert_logits(dist, part[:, 0])
            else:
                draws = dist.from_uniforms(uniforms_from_logits(dist, part))
                column[:] = as_coordinates(dist, draws)

    def _keyed_filler_(self, count: int) -> Callable[[Default, FloatArray], None]:
        samplers = [dist._sampler_for_size_(count) for dist in self.laws]

        def fill(generator: Default, out: FloatArray) -> None:
            for dist, sampler, column in zip(self.laws, samplers, out.T, strict=True):
                draws = np.empty(len(out), dist._dtype_)
                sampler._fill_array(draws, generator, workers=1)
                column[:] = as_coordinates(dist, draws)

        return fill

    def _fill_in_order_(self, generator: UniformGenerator, out: FloatArray) -> None:
        if all((chosen := dist._chosen_()) is None or chosen.uniforms for dist in self.laws):
            super()._fill_in_order_(generator, out)
            return
        # A rejection method takes a variable number of uniforms, so go column by column.
        for dist, column in zip(self.laws, out.T, strict=True):
            column[:] = as_coordinates(dist, dist.rvs(len(out), generator))

    def _logpdf_of_rows_(self, x: FloatArray) -> FloatArray:
        terms = (log_weight(dist, column) for dist, column in zip(self.laws, x.T, strict=True))
        return reduce(add_log_densities, terms)

    def _cdf_of_rows_(self, x: FloatArray) -> FloatArray:
        terms = [dist.cdf(column) for dist, column in zip(self.laws, x.T, strict=True)]
        return np.asarray(np.prod(terms, axis=0))
