"""Ranking univariate families by Akaike's information criterion."""

from __future__ import annotations

import functools
import math
import reprlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeAlias, TypeVar, overload

from numpy.typing import ArrayLike

from ..._util._tables import Column, Table, Tabular
from .._continuous_sampler import ContinuousSampler
from .._discrete_sampler import DiscreteSampler
from .._distribution import Distribution
from ._coordinates import Units
from ._data import Data, as_data
from ._estimate import estimate
from ._model import Model, NotParametricError, as_model
from ._standard_errors import standard_errors

# A class, or a functools.partial of one.
Family: TypeAlias = Callable[..., Distribution[float]]

if TYPE_CHECKING:
    import typing_extensions

    _Fitted = typing_extensions.TypeVar(
        "_Fitted", bound=Distribution[float], covariant=True, default=Distribution[float]
    )
else:
    _Fitted = TypeVar("_Fitted")


class Candidate(NamedTuple, Generic[_Fitted]):
    """A family's best fit to data, as `select` ranks it.

    Attributes
    ----------
    distribution : ContinuousSampler or DiscreteSampler
        The maximum likelihood fit.
    log_likelihood : float
        The log of its likelihood.
    aic : float
        Akaike's information criterion: twice the number of estimated parameters minus twice
        `log_likelihood`.
    standard_errors : dict
        For each estimated parameter, from the observed information. It is infinite if the data do
        not determine the parameter. It is NaN where the usual theory does not hold: on a bound of
        the parameter's domain, for an end of the support that equals an observation, and if
        several of the parameters are integers.

    Examples
    --------
    >>> import quincunx as qx
    >>> best = qx.select([2, 4, 4, 6], [qx.Poisson])[0]
    >>> best.distribution, round(best.standard_errors["mu"], 3)
    (Poisson(mu=4.0, loc=0), 1.0)
    """

    distribution: _Fitted
    log_likelihood: float
    aic: float
    standard_errors: dict[str, float]


@dataclass(frozen=True, repr=False)
class Selection(Tabular, Sequence[Candidate[_Fitted]]):
    """The result of `select`: a sequence of `Candidate`, the best first, that prints as a table.

    Attributes
    ----------
    candidates : tuple of Candidate
        The families that could be fitted, in increasing order of AIC.
    failures : dict
        The name of each family that could not be fitted, with the reason.

    Examples
    --------
    >>> import quincunx as qx
    >>> ranking = qx.select([-1.2, 0.3, 0.8, 2.1], [qx.Normal, qx.Gamma])
    >>> len(ranking), list(ranking.failures)
    (1, ['Gamma'])
    """

    candidates: tuple[Candidate[_Fitted], ...]
    failures: Mapping[str, str]

    @overload
    def __getitem__(self, index: int) -> Candidate[_Fitted]: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[Candidate[_Fitted], ...]: ...
    def __getitem__(
        self, index: int | slice
    ) -> Candidate[_Fitted] | tuple[Candidate[_Fitted], ...]:
        return self.candidates[index]

    def __len__(self) -> int:
        return len(self.candidates)

    def __iter__(self) -> Iterator[Candidate[_Fitted]]:
        return iter(self.candidates)

    def __repr__(self) -> str:
        return self._table_().text()

    def _table_(self) -> Table:
        dists, likelihoods, aics, errors = zip(*self, strict=True)
        names = [type(dist).__name__ for dist in dists]
        columns = [
            Column("family", names, align="<"),
            Column("log_likelihood", likelihoods, ".2f", "log-likelihood"),
            Column("aic", aics, ".2f", "AIC"),
            Column("delta_aic", [aic - aics[0] for aic in aics], ".2f", "above best"),
            Column("estimates", [*map(_estimates, self)], "", "estimates (standard errors)", "<"),
            Column("distribution", dists, None),
            Column("standard_errors", errors, None),
        ]
        notes = [
            f"The data do not determine {' and '.join(loose)} of {name}, so its fit is probably "
            "close to a limit of the family."
            for name, each in zip(names, errors, strict=True)
            if (loose := [key for key, error in each.items() if error == math.inf])
        ]
        notes += [f"{name} was not fitted: {reason}." for name, reason in self.failures.items()]
        return Table(columns, notes=notes, index_columns=1)


def _estimates(candidate: Candidate) -> str:
    return ", ".join(
        f"{name}={getattr(candidate.distribution, name, math.nan):.5g}"
        + ("" if math.isnan(error) else f" ({error:.2g})")
        for name, error in candidate.standard_errors.items()
    )


@overload
def select(
    data: ArrayLike,
    families: Iterable[Callable[..., ContinuousSampler]],
    *,
    weights: ArrayLike | None = None,
    censored: ArrayLike | None = None,
) -> Selection[ContinuousSampler]: ...
@overload
def select(
    data: ArrayLike,
    families: Iterable[Callable[..., DiscreteSampler[int]]],
    *,
    weights: ArrayLike | None = None,
    censored: ArrayLike | None = None,
) -> Selection[DiscreteSampler[int]]: ...
@overload
def select(
    data: ArrayLike,
    families: Iterable[Callable[..., Distribution[float]]],
    *,
    weights: ArrayLike | None = None,
    censored: ArrayLike | None = None,
) -> Selection[Distribution[float]]: ...
def select(
    data: ArrayLike,
    families: Iterable[Family],
    *,
    weights: ArrayLike | None = None,
    censored: ArrayLike | None = None,
) -> Selection:
    """Fit families by maximum likelihood, and rank them by AIC, the best first.

    A family that cannot be fitted is listed in the result's ``failures``, with the reason. The best
    of a poor set may still fit badly, which `diagnostics.goodness_of_fit` tests.

    Parameters
    ----------
    data : array_like, one-dimensional
        The observations.
    families : sequence of classes
        All continuous or all discrete. To fix or free a parameter as in `Distribution.fit`, pass
        ``functools.partial(qx.StudentT, df=4)`` or ``functools.partial(qx.Gamma, loc=None)``.
    weights, censored : array_like, optional
        As for `Distribution.fit`.

    Returns
    -------
    Selection
        A `Candidate` for each family, with its ``distribution``, ``aic`` and ``standard_errors``.

    Raises
    ------
    ValueError
        If none of the families can be fitted.

    Examples
    --------
    >>> import quincunx as qx
    >>> claims = qx.LogNormal(0.8, scale=1000).rvs(500, random_state=1)
    >>> best = qx.select(claims, [qx.Gamma, qx.LogNormal, qx.Weibull])[0]
    >>> type(best.distribution).__name__, list(best.standard_errors)
    ('LogNormal', ['s', 'scale'])
    """
    observations = as_data(data, weights, censored)
    if not isinstance(families, Iterable) or isinstance(families, str):
        raise TypeError(f"families must be a sequence of classes, not {reprlib.repr(families)}")
    listed = list(families)
    if not listed:
        raise ValueError("families must not be empty")
    models, candidates, failures = [], [], {}
    for family in listed:
        try:
            models.append((_label(family), as_model(family)))
        except NotParametricError as error:
            failures[_label(family)] = str(error)
    if len({model.is_discrete for _, model in models}) > 1:
        raise ValueError(
            "families must be all continuous or all discrete, since a density cannot be compared "
            "with a probability"
        )
    for label, model in models:
        try:
            candidates.append(_candidate(model, observations))
        except (ValueError, ArithmeticError) as error:
            failures[label] = str(error)
    if not candidates:
        reasons = (f"{name}: {reason}" for name, reason in failures.items())
        raise ValueError("\n- ".join(["none of the families can be fitted:", *reasons]))
    return Selection(tuple(sorted(candidates, key=lambda each: each.aic)), failures)


def _label(family: object) -> str:
    if isinstance(family, functools.partial):
        options = ", ".join(f"{name}={value!r}" for name, value in family.keywords.items())
        return f"{_label(family.func)}({options})"
    return getattr(family, "__name__", "")


def _candidate(model: Model, data: Data) -> Candidate:
    found = estimate(model, data := model.wrapped(data))
    dist = model.build(found.values)
    if model.has_scale:
        surface = Units.of(model, data).surface(model, data, found.values)
        if side := surface.pole(surface.origin):
            raise ValueError(
                f"its likelihood is unbounded, since its density is infinite at the {side} end of "
                "the support, so it has no AIC"
            )
    likelihood = data.log_likelihood(dist)
    aic = 2 * (len(model.free) - likelihood)
    return Candidate(dist, likelihood, aic, standard_errors(model, data, found))
