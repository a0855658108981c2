"""Model selection among copula families, and a goodness-of-fit test."""

from __future__ import annotations

import reprlib
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, Self, SupportsIndex, TypeAlias, overload

import numpy as np

from .._numerics._min_products import sum_of_min_products
from .._util._arguments import as_count
from .._util._labels import Labelled, Names, matching_order
from .._util._tables import Column, DataFrame, Library, Table, Tabular
from .._util._typing import FloatArray
from ..generators import RandomSource, UniformGenerator
from ..generators._sources import Points, as_generator, resolve_source
from ._base import Copula, warn_of_boundary
from ._clayton import Clayton
from ._data import FitMethod, checked_method, column_names, observations_to_fit
from ._elliptical import Gaussian, StudentT
from ._frank import Frank
from ._gumbel import Gumbel
from ._independence import Independence
from ._joe import Joe
from ._rotated import Rotated
from ._tied_fit import TiedRanks, ties_matter

Family: TypeAlias = type[Copula] | Copula

# With more, the one point nearest the origin dominates the statistic.
_MAX_TESTED_COLUMNS = 20


class Candidate(NamedTuple):
    """A family's best fit to data, as `select` ranks it.

    Attributes
    ----------
    copula : Copula
        The maximum pseudo-likelihood fit. If the likelihood of a negative Clayton copula is
        unbounded, this is the member that keeps every point half a rank inside its support.
    log_likelihood : float
        The log of that likelihood. Where ties are treated as intervals of ranks, it is measured
        from that of independence, and in `d` dimensions is the sum over pairs divided by ``d - 1``.
    aic : float
        Akaike's information criterion: twice the number of parameters minus twice
        `log_likelihood`.

    Examples
    --------
    >>> from quincunx import copulas
    >>> copulas.select([[1, 2], [2, 1], [3, 3]], [copulas.Independence])[0]
    Candidate(copula=Independence(dimension=2), log_likelihood=0.0, aic=0.0)
    """

    copula: Copula
    log_likelihood: float
    aic: float

    def to_frame(self, library: Library = "pandas") -> DataFrame:
        """Return a DataFrame of one row, from ``"pandas"`` or ``"polars"``.

        Examples
        --------
        >>> from quincunx import copulas
        >>> data = copulas.Gumbel(3).rvs(100, random_state=1)
        >>> list(copulas.select(data, [copulas.Gumbel])[0].to_frame())
        ['family', 'copula', 'log_likelihood', 'aic']
        """
        return _table([self]).frame(library)

    def _repr_html_(self) -> str:
        return _table([self]).html()


class GoodnessOfFit(NamedTuple):
    """The result of `goodness_of_fit`.

    Attributes
    ----------
    copula : Copula
        The family's fit to the data.
    statistic : float
        The Cramer-von Mises statistic.
    pvalue : float
        The bootstrap probability of a statistic at least as large. A small one rejects the family.

    Examples
    --------
    >>> from quincunx import copulas
    >>> data = copulas.Gumbel(3).rvs(100, random_state=1)
    >>> copulas.goodness_of_fit(data, copulas.Independence, replicates=99, random_state=1).pvalue
    0.01
    """

    copula: Copula
    statistic: float
    pvalue: float

    def to_frame(self, library: Library = "pandas") -> DataFrame:
        """Return a DataFrame of one row, from ``"pandas"`` or ``"polars"``.

        Examples
        --------
        >>> from quincunx import copulas
        >>> data = copulas.Gumbel(3).rvs(100, random_state=1)
        >>> list(copulas.goodness_of_fit(data, copulas.Gumbel, "tau", replicates=9).to_frame())
        ['family', 'copula', 'statistic', 'pvalue']
        """
        return _table([self]).frame(library)

    def _repr_html_(self) -> str:
        return _table([self]).html()


class Candidates(list[Candidate], Tabular):
    """The list that `select` returns, which has `to_frame` and is a table in a notebook."""

    __slots__ = ()

    @overload
    def __getitem__(self, index: SupportsIndex) -> Candidate: ...
    @overload
    def __getitem__(self, index: slice) -> Self: ...
    def __getitem__(self, index: SupportsIndex | slice) -> Candidate | Self:
        if isinstance(index, slice):
            return type(self)(super().__getitem__(index))
        return super().__getitem__(index)

    def _table_(self) -> Table:
        return _table(self)


def _table(results: Sequence[Candidate] | Sequence[GoodnessOfFit]) -> Table:
    copulas = [result.copula for result in results]
    fields = (results[0] if results else Candidate)._fields[1:]
    return Table(
        [
            Column("family", [*map(_family_name, copulas)], align="<"),
            Column("copula", copulas, lambda copula: repr(copula._with_names_(None)), align="<"),
            *(
                Column(name, [getattr(result, name) for result in results], ".6g")
                for name in fields
            ),
        ]
    )


def _family_name(copula: Copula) -> str:
    if not isinstance(copula, Rotated):
        return type(copula).__name__
    degrees = {(0,): 90, (1,): 270} if copula._length_ == 2 else {}
    angle = (degrees | {tuple(range(copula._length_)): 180}).get(copula.flip)
    return f"{_family_name(copula.copula)}, {f'rotated {angle}' if angle else 'flipped'}"


def select(data: Labelled, families: Iterable[Family] | None = None) -> Candidates:
    """Fit families by maximum pseudo-likelihood, and rank them by AIC, the best first.

    Parameters
    ----------
    data : array_like, DataFrame or dict of columns, shape (n, d)
        As for `Copula.fit`.
    families : sequence of classes or copulas, optional
        An instance represents its family, and a `Rotated` one that rotation of it. The default is
        every built-in family, with the rotations of Clayton, Gumbel and Joe.

    Returns
    -------
    list of Candidate
        The list has ``to_frame``, and a notebook shows it as a table.

    Warns
    -----
    RuntimeWarning
        For each listed family whose fit ends on a boundary. Some of the default families do so on
        any data, so among those only the best fit is reported.

    Examples
    --------
    >>> from quincunx import copulas
    >>> best = copulas.select(copulas.Frank(6).rvs(1000, random_state=1))[0]
    >>> type(best.copula).__name__
    'Frank'
    """
    u, names = observations_to_fit(data), column_names(data)
    is_default = families is None
    if families is None:
        families = _default_families(u.shape[1])
    elif not isinstance(families, Iterable):
        raise TypeError(f"families must be a sequence, not {reprlib.repr(families)}")
    results, tied = [], TiedRanks(u) if ties_matter(u) else None
    for fit in [family_fitter(family, u.shape[1], names) for family in families]:
        copula, boundary = fit(u, "likelihood")._finish_fit_(u, "likelihood")
        if tied is None:
            copula = copula._with_bounded_likelihood_(u)
        likelihood = float(copula.logpdf(u).sum()) if tied is None else tied.log_likelihood(copula)
        aic = 2 * (copula._parameter_count_ - likelihood)
        results.append((Candidate(copula._with_names_(names), likelihood, aic), boundary))
    if not results:
        raise ValueError("families must not be empty")
    results.sort(key=lambda result: result[0].aic)
    for _, boundary in results[:1] if is_default else results:
        warn_of_boundary(boundary)
    return Candidates(candidate for candidate, _ in results)


def goodness_of_fit(
    data: Labelled,
    family: Family,
    method: FitMethod = "likelihood",
    *,
    replicates: int = 499,
    random_state: RandomSource = None,
    rng: RandomSource = None,
) -> GoodnessOfFit:
    """Test whether data come from some member of a family, by a parametric bootstrap.

    The statistic is the Cramer-von Mises distance of the Rosenblatt transform from independence.
    Each replicate is drawn from the fit, given the same ties as the data, and fitted again. The
    rows must be independent. A fit to the data that ends on a boundary warns, as in `Copula.fit`.

    The statistic is computed by Heinrich's algorithm, in time proportional to ``n * log(n)**d``, or
    by the quadratic sum over pairs of rows where that is faster: up to about 1,000 rows in two
    columns, 7,000 in three, 45,000 in four and 300,000 in five.

    Parameters
    ----------
    data : array_like, DataFrame or dict of columns, shape (n, d)
        As for `Copula.fit`, with at most 20 columns.
    family : class or copula
        As for `select`: a copula's own parameters are not used.
    method : {"likelihood", "tau"}, default "likelihood"
        The fitting method, as for `Copula.fit`.
    replicates : int, default 499
        The number of simulated samples. The smallest possible p-value is ``1 / (replicates + 1)``.
    random_state, rng : optional
        The source, under either name.

    References
    ----------
    C. Genest, B. Remillard and D. Beaudoin, "Goodness-of-fit tests for copulas: a review and a
    power study" (2009). I. Kojadinovic, "Some copula inference procedures adapted to the presence
    of ties" (2017).

    Examples
    --------
    >>> from quincunx import copulas
    >>> data = copulas.Clayton(4).rvs(200, random_state=1)
    >>> copulas.goodness_of_fit(data, copulas.Gumbel, "tau", replicates=99, random_state=1).pvalue
    0.01
    """
    u, method = observations_to_fit(data), checked_method(method)
    if u.shape[1] > _MAX_TESTED_COLUMNS:
        raise ValueError(
            f"data must have at most {_MAX_TESTED_COLUMNS} columns, not {u.shape[1]}: "
            "with more, the test has no power"
        )
    fit = family_fitter(family, u.shape[1], column_names(data))
    count = as_count("replicates", replicates, least=1)
    generator = _bootstrap_generator(random_state, rng)
    # The statistic uses the quick fit to average ranks, for the data and the replicates alike.
    quick, levels = fit(u, method), np.sort(u, axis=0)
    copula, boundary = quick._finish_fit_(u, method)
    warn_of_boundary(boundary)
    statistic, exceedances = _cramer_von_mises(quick.rosenblatt(u)), 0
    for _ in range(count):
        ranks = copula.rvs(len(u), generator).argsort(axis=0).argsort(axis=0)
        sample = np.take_along_axis(levels, ranks, axis=0)
        exceedances += _cramer_von_mises(fit(sample, method).rosenblatt(sample)) >= statistic * (
            1 - 1e-12
        )
    return GoodnessOfFit(
        copula._with_names_(column_names(data)), statistic, (exceedances + 1) / (count + 1)
    )


def _default_families(dimension: int) -> list[Family]:
    flips = [range(dimension), *([[0], [1]] if dimension == 2 else [])]
    asymmetric = [family(1.0, dimension) for family in (Clayton, Gumbel, Joe)]
    rotations = (Rotated(copula, flip=flip) for copula in asymmetric for flip in flips)
    return [Independence, Gaussian, StudentT, Frank, *asymmetric, *rotations]


def family_fitter(
    family: object, dimension: int, names: Names | None
) -> Callable[[FloatArray, FitMethod], Copula]:
    """Return the function that fits a family to columns with these names."""
    if isinstance(family, type) and issubclass(family, Copula):
        return family._fit_
    if not isinstance(family, Copula):
        raise TypeError(f"a family must be a Copula or a class of them, not {reprlib.repr(family)}")
    if family._length_ != dimension:
        raise ValueError(f"data has {dimension} columns, which does not match {family!r}")
    # Only a rotation says anything about particular coordinates that the fit keeps.
    if isinstance(family, Rotated) and len(family.flip) < dimension:
        order = matching_order("the family", family._names_, "data", names)
        family = family if order is None else family._select_(np.array(order))
    return family._refit_


def _bootstrap_generator(random_state: RandomSource, rng: RandomSource) -> UniformGenerator:
    source = resolve_source(random_state, rng)
    if isinstance(source, Points):
        raise ValueError("a bootstrap needs independent samples, not a low-discrepancy sequence")
    return as_generator(source)


def _cramer_von_mises(e: FloatArray) -> float:
    """Return `n` times the integrated squared difference of the empirical and uniform cdfs."""
    count, dimension = e.shape
    pairs = sum_of_min_products(1 - e)
    singles = (1 - e**2).prod(axis=1).sum()
    return float(count / 3**dimension - singles / 2 ** (dimension - 1) + pairs / count)
