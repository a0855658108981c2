"""A joint distribution built from a copula and marginals, by Sklar's theorem."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, Self, TypeAlias, overload

import numpy as np

from .._util._cached import cached
from .._util._cases import ignore_fp_errors
from .._util._labels import (
    Labelled,
    labels_of,
    matching_order,
    names_from,
    select_columns,
)
from .._util._typing import FloatArray
from ..distributions._distribution import Distribution
from ..distributions.combinators._elements import AnyDistribution
from ..generators import Default, UniformGenerator
from ..multivariate._coordinates import Indices, is_single, marginal_indices, names_at
from ..multivariate._independent import Independent
from ..multivariate._marginals import (
    Marginal,
    Marginals,
    add_log_densities,
    as_marginals,
    as_sequence,
    invert_logits,
    log_weight,
)
from ..multivariate._vector import MIN_COLUMN_LENGTH, WithCdf, row_blocks
from ._base import Copula, warn_of_boundary
from ._data import as_observations, column_names, observations_to_fit
from ._quantiles import MarginalQuantiles
from ._rotated import checked_copula
from ._selection import Family, family_fitter
from ._unit_cube import interior_logits

MarginalFamily: TypeAlias = Callable[..., Marginal] | Marginal

# If the logit of a cdf jumps by less than this, the copula's density is constant across the jump,
# and a difference of its cdf would be rounding error.
_THIN_JUMP = 1e-7
# Between these, a uniform keeps 12 digits of either tail.
_MIN_CENTRAL_UNIFORM, _MAX_CENTRAL_UNIFORM = 1e-300, 1 - 1e-4


class Joint(WithCdf):
    """The joint distribution with a given copula and any marginal distributions.

    Draws are float64. `logpdf` is a density in the continuous coordinates and a pmf in the discrete
    ones. For a large size, `rvs` inverts a continuous marginal by a table as accurate as that of
    the ``"table"`` strategy, unless the marginal names a monotone strategy such as ``"inverse"``.

    Parameters
    ----------
    copula : Copula
        The dependence.
    marginals : sequence or dict of distributions
        One for each coordinate: continuous or discrete; built in, your own or scipy's. A dict's
        keys name the coordinates and set their order; a copula that has names is matched to them.

    Examples
    --------
    >>> import quincunx as qx
    >>> joint = qx.copulas.Joint(qx.copulas.Clayton(2.0), [qx.Gamma(2), qx.Poisson(4)])
    >>> joint.from_uniforms([[0.01, 0.5], [0.99, 0.5]]).round(3)
    array([[0.149, 0.   ],
           [6.638, 6.   ]])
    """

    _parameter_names_ = ("copula", "marginals")
    _named_part_ = "copula"
    _min_block_rows_ = MIN_COLUMN_LENGTH

    copula: Copula
    marginals: tuple[Distribution[float], ...]

    def __init__(self, copula: Copula, marginals: Marginals) -> None:
        length = checked_copula("copula", copula)._length_
        checked = as_marginals("marginals", marginals)
        labels = labels_of(marginals, 0)
        order = matching_order("the copula", copula._names_, "marginals", labels)
        if len(checked) != length:
            raise ValueError(
                f"the copula has {length} coordinates, but marginals has {len(checked)}"
            )
        names = names_from(labels) or names_at(copula._names_, order or range(length))
        copula = (copula if order is None else copula._select_(np.array(order)))._with_names_(names)
        self._store_(copula=copula, marginals=checked)

    @classmethod
    def fit(
        cls,
        data: Labelled,
        copula: Family,
        marginals: Iterable[MarginalFamily] | Mapping[Any, MarginalFamily],
    ) -> Self:
        """Fit each marginal by maximum likelihood, and the copula to the ranks of the data.

        The copula is that of `Copula.fit`, so a poor choice of marginal does not bias it.

        Parameters
        ----------
        data : array_like, DataFrame or dict of columns, shape (n, d)
            An observation in each row, with no NaN.
        copula : class or copula
            The family, as for `select`: a copula's own parameters are not used.
        marginals : sequence or dict of classes and distributions
            A family to fit to each column, or a distribution to keep as it is. A family may fix
            parameters, as in ``functools.partial(qx.StudentT, df=4)``. A dict's keys choose the
            columns of `data` and set their order, and other columns are ignored.

        Warns
        -----
        RuntimeWarning
            If the copula's fit ends on a boundary of its family.

        Examples
        --------
        >>> import quincunx as qx
        >>> marginals = {"loss": qx.LogNormal(0.5), "delay": qx.Gamma(3)}
        >>> truth = qx.copulas.Joint(qx.copulas.Gumbel(2), marginals)
        >>> frame = truth.to_frame(truth.rvs(5000, random_state=1))
        >>> families = {"loss": qx.LogNormal, "delay": qx.Gamma}
        >>> joint = qx.copulas.Joint.fit(frame, qx.copulas.Gumbel, families)
        >>> joint.names, round(joint.copula.theta, 1), round(joint.marginal("delay").mean())
        (('loss', 'delay'), 2.0, 3)
        """
        families, labels = as_sequence("marginals", marginals), labels_of(marginals, 0)
        data = select_columns("data", data, "marginals", labels)
        values, u = as_observations(data), observations_to_fit(data)
        if len(families) != u.shape[1]:
            raise ValueError(f"data has {u.shape[1]} columns, but marginals has {len(families)}")
        names = names_from(labels) or column_names(data)
        fit_copula = family_fitter(copula, len(families), names)
        keys = names or range(len(families))
        fitted = as_marginals(
            "marginals",
            {
                key: _fit_marginal(key, family, x)
                for key, family, x in zip(keys, families, values.T, strict=True)
            },
        )
        dependence, boundary = fit_copula(u, "likelihood")._finish_fit_(u, "likelihood")
        warn_of_boundary(boundary)
        return cls(dependence._with_names_(names), fitted)

    @property
    def _length_(self) -> int:
        return self.copula._length_

    @property
    def dimension(self) -> int:
        """The number of uniforms that `from_uniforms` takes, which is that of the copula."""
        return self.copula.dimension

    @property
    def _is_singular_(self) -> bool:
        return self.copula._is_singular_

    @property
    def _rows_in_a_chunk_(self) -> int:
        return self.copula._rows_in_a_chunk_

    @property
    def _atoms_(self) -> list[bool]:
        return [dist._has_atoms_ for dist in self.marginals]

    def mean(self) -> FloatArray:
        """Return the mean of each coordinate."""
        return np.array([dist.mean() for dist in self.marginals])

    @overload
    def marginal(self, indices: int | str) -> Distribution[float]: ...  # type: ignore[overload-overlap]
    @overload
    def marginal(self, indices: Indices) -> WithCdf: ...
    def marginal(self, indices: int | Indices) -> Distribution[float] | WithCdf:
        """Return the marginal distribution of some coordinates; univariate for one index or name.

        Examples
        --------
        >>> import quincunx as qx
        >>> marginals = {"loss": qx.Exponential(), "count": qx.Poisson(4)}
        >>> qx.copulas.Joint(qx.copulas.Clayton(2.0), marginals).marginal("loss")
        Exponential(loc=0.0, scale=1.0)
        """
        chosen = marginal_indices(indices, self._length_, self._names_)
        marginals = [self.marginals[i] for i in map(int, chosen)]
        if is_single(indices):
            return marginals[0]
        if len(chosen) == 1:
            return Independent(marginals)._with_names_(names_at(self._names_, chosen))
        return Joint(self.copula.marginal(chosen), marginals)

    def _coordinate_distributions_(self) -> Sequence[object]:
        return self.marginals

    def _check_mappable_(self) -> None:
        self.copula._check_mappable_()

    @cached
    def _quantiles(self) -> MarginalQuantiles:
        return MarginalQuantiles(self.marginals)

    def _keyed_filler_(self, count: int) -> Callable[[Default, FloatArray], None]:
        uniforms = self.copula._keyed_filler_(count)

        def fill(generator: Default, out: FloatArray) -> None:
            uniforms(generator, out)
            self._quantiles.apply(out, count, exact=False)

        return fill

    def _fill_in_order_(self, generator: UniformGenerator, out: FloatArray) -> None:
        self.copula._fill_in_order_(generator, out)
        self._quantiles.apply(out, len(out), exact=True)

    def _map_(self, u: FloatArray, out: FloatArray, count: int = 0) -> None:
        self.copula._map_(u, out, count)
        self._quantiles.apply(out, count, exact=True)

    def _normal_count_(self) -> int:
        return self.copula._normal_count_()

    @ignore_fp_errors
    def _map_normals_(self, z: FloatArray, out: FloatArray, count: int) -> None:
        self.copula._map_normals_(z, out, count)
        is_far = (out > _MAX_CENTRAL_UNIFORM) | (out < _MIN_CENTRAL_UNIFORM)
        rows = np.unique(np.flatnonzero(is_far) // self._length_)
        self._quantiles.apply(out, count, exact=True)
        far = z[rows]
        for block in row_blocks(far, self._min_block_rows_):
            lower, upper = self.copula._tails_from_normals_(far[block])
            out[rows[block]] = self._by_column(invert_logits, np.log(lower) - np.log(upper))

    def _cdf_of_rows_(self, x: FloatArray) -> FloatArray:
        return self.copula._conditional_cdf_(x[:, :0], self._by_column(_logit_cdf, x))

    def _logpdf_of_rows_(self, x: FloatArray) -> FloatArray:
        if not all(dist._has_atoms_ for dist in self.marginals):
            self.copula._require_density_()
        marginal_logs, logs = self._by_column(log_weight, x), np.full(len(x), -np.inf)
        rows = np.flatnonzero((marginal_logs > -np.inf).all(axis=1))
        upper = self._by_column(_logit_cdf, x[rows])
        lower = upper.copy()
        for column, dist in enumerate(self.marginals):
            if dist._has_atoms_:
                lower[:, column] = _logit_cdf_below(dist, x[rows, column])

        # Group the rows by which coordinates are points of the copula and which are intervals.
        is_point = ~(upper - lower > (0 if self.copula._is_singular_ else _THIN_JUMP))
        patterns, which = np.unique(np.packbits(is_point, axis=1), axis=0, return_inverse=True)
        for group in (which.ravel() == i for i in range(len(patterns))):
            points = is_point[group][0]
            order = np.argsort(~points, kind="stable")
            copula = self.copula if points.all() else self.copula._select_(order)
            given = (lower[group] + upper[group])[:, points] / 2
            given = np.where(np.isinf(given), interior_logits(np.sign(given)), given)
            log_density = marginal_logs[rows[group]][:, points].sum(axis=1)
            log_density = add_log_densities(log_density, copula._log_leading_density_(given))
            if not points.all():
                box = copula._log_box_probability_(
                    given, lower[group][:, ~points], upper[group][:, ~points]
                )
                log_density = add_log_densities(log_density, box)
            logs[rows[group]] = log_density
        return logs

    def _by_column(
        self, formula: Callable[[AnyDistribution, FloatArray], FloatArray], x: FloatArray
    ) -> FloatArray:
        return np.column_stack([formula(*pair) for pair in zip(self.marginals, x.T, strict=True)])


def _fit_marginal(key: object, given: object, x: FloatArray) -> object:
    family, fixed = given, {}
    if isinstance(given, partial) and not given.args:
        family, fixed = given.func, given.keywords
    if not isinstance(family, type | partial):
        return given
    if not (isinstance(family, type) and issubclass(family, Distribution)):
        raise TypeError(
            f"marginals[{key!r}] must be a univariate distribution, a class of them, or a class "
            f"with fixed parameters such as partial(qx.StudentT, df=4), not {given!r}"
        )
    try:
        return family.fit(x, **fixed)
    except (ValueError, ArithmeticError) as error:
        kind = ValueError if isinstance(error, ValueError) else ArithmeticError
        raise kind(f"cannot fit {family.__name__} to column {key!r} of data: {error}") from error


def _logit_cdf(dist: AnyDistribution, x: FloatArray) -> FloatArray:
    """Return the logit of the cdf, which stays accurate where the cdf itself rounds to 1."""
    return dist.logcdf(x) - dist.logsf(x)


def _logit_cdf_below(dist: AnyDistribution, x: FloatArray) -> FloatArray:
    return _logit_cdf(dist, x - 1 if dist._dtype_ is np.int64 else np.nextafter(x, -np.inf))
