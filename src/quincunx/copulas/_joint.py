"""A copula with marginals."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np

from .._util._typing import FloatArray
from ..distributions._distribution import Distribution
from ..distributions.combinators._elements import AnyDistribution
from ..generators import Default, UniformGenerator
from ..multivariate._marginals import Marginal, add_log_weights, as_marginals, log_weight
from ..multivariate._vector import WithCdf
from ._base import Copula
from ._quantiles import quantile_maps
from ._rotated import checked_copula
from ._unit_cube import inner_odds

# Across a step whose log odds differ by less, the copula is flat and a difference is noise.
_THIN_STEP = 1e-7


class Joint(WithCdf):
    """The law of a vector whose dependence is a copula's, with any marginals.

    Draws are float64. `logpdf` is a density in the continuous coordinates and a mass in the
    discrete ones. For a large size, `rvs` inverts a continuous marginal by a table as accurate as
    that of ``"table"``, unless it names a strategy that is monotone, such as ``"inverse"``.

    Parameters
    ----------
    copula : Copula
        The dependence.
    marginals : sequence of laws
        One for each coordinate: continuous or discrete; built in, your own or scipy's.

    Examples
    --------
    >>> import quincunx as qx
    >>> joint = qx.copulas.Joint(qx.copulas.Clayton(2.0), [qx.Gamma(2), qx.Poisson(4)])
    >>> joint.from_uniforms([[0.01, 0.5], [0.99, 0.5]]).round(3)
    array([[0.149, 0.   ],
           [6.638, 6.   ]])
    """

    _parameter_names = ("copula", "marginals")

    copula: Copula
    marginals: tuple[Distribution[float], ...]

    def __init__(self, copula: Copula, marginals: Iterable[Marginal]) -> None:
        length, laws = (
            checked_copula("copula", copula)._length,
            as_marginals("marginals", marginals),
        )
        if len(laws) != length:
            raise ValueError(f"the copula has {length} coordinates, but marginals has {len(laws)}")
        self._store(copula=copula, marginals=laws)

    @property
    def _length(self) -> int:
        return self.copula._length

    @property
    def _rows_in_a_chunk(self) -> int:
        return self.copula._rows_in_a_chunk

    @property
    def _atoms(self) -> list[bool]:
        return [law._has_atoms for law in self.marginals]

    def mean(self) -> FloatArray:
        """Give the mean of each coordinate."""
        return np.array([law.mean() for law in self.marginals])

    def _check_mappable(self) -> None:
        self.copula._check_mappable()

    def _keyed_filler(self, count: int) -> Callable[[Default, FloatArray], None]:
        uniforms, maps = self.copula._keyed_filler(count), quantile_maps(self.marginals, count)

        def fill(generator: Default, out: FloatArray) -> None:
            uniforms(generator, out)
            for column, to_quantiles in enumerate(maps):
                to_quantiles(out, column)

        return fill

    def _fill_in_order(self, generator: UniformGenerator, out: FloatArray) -> None:
        self.copula._fill_in_order(generator, out)
        self._invert(out)

    def _map(self, u: FloatArray, out: FloatArray) -> None:
        self.copula._map(u, out)
        self._invert(out)

    def _invert(self, out: FloatArray) -> None:
        """Do without a table that no marginal names, so that a row does not depend on the size."""
        for column, to_quantiles in enumerate(quantile_maps(self.marginals, 0)):
            to_quantiles(out, column)

    def _cdf(self, x: FloatArray) -> FloatArray:
        return self.copula._chance_below(x[:, :0], self._each(_odds_through, x))

    def _logpdf(self, x: FloatArray) -> FloatArray:
        if not all(law._has_atoms for law in self.marginals):
            self.copula._require_density()
        weights, logs = self._each(log_weight, x), np.full(len(x), -np.inf)
        rows = np.flatnonzero((weights > -np.inf).all(axis=1))
        upper = self._each(_odds_through, x[rows])
        lower = upper.copy()
        for column, law in enumerate(self.marginals):
            if law._has_atoms:
                lower[:, column] = _odds_before(law, x[rows, column])

        # Rows are grouped by which coordinates are points of the copula, and which are steps.
        is_point = ~(upper - lower > (0 if self.copula._is_singular else _THIN_STEP))
        patterns, which = np.unique(np.packbits(is_point, axis=1), axis=0, return_inverse=True)
        for group in (which.ravel() == i for i in range(len(patterns))):
            points = is_point[group][0]
            order = np.argsort(~points, kind="stable")
            copula = self.copula if points.all() else self.copula._select(order)
            given = (lower[group] + upper[group])[:, points] / 2
            given = np.where(np.isinf(given), inner_odds(np.sign(given)), given)
            own = weights[rows[group]][:, points].sum(axis=1)
            own = add_log_weights(own, copula._log_leading_density(given))
            if not points.all():
                box = copula._log_box(given, lower[group][:, ~points], upper[group][:, ~points])
                own = add_log_weights(own, box)
            logs[rows[group]] = own
        return logs

    def _each(
        self, formula: Callable[[AnyDistribution, FloatArray], FloatArray], x: FloatArray
    ) -> FloatArray:
        return np.column_stack([formula(*pair) for pair in zip(self.marginals, x.T, strict=True)])


def _odds_through(law: AnyDistribution, x: FloatArray) -> FloatArray:
    """Give the log odds of ``X <= x``, which hold where the cdf itself has rounded to 1."""
    return law.logcdf(x) - law.logsf(x)


def _odds_before(law: AnyDistribution, x: FloatArray) -> FloatArray:
    return _odds_through(law, x - 1 if law._dtype is np.int64 else np.nextafter(x, -np.inf))
