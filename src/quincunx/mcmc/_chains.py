"""The result of a run."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, NotRequired, Self, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from .._util._arrays import read_only
from .._util._compatibility import check_format
from .._util._domains import CLOSED_UNIT_INTERVAL, FINITE
from .._util._labels import Labelled, Names, NamesAttribute, names_from, split_labels
from .._util._tables import Column, DataFrame, Library, Table, draws_frame
from .._util._typing import BoolArray, FloatArray
from ..multivariate._coordinates import describe_coordinate
from . import _diagnostics
from ._arviz import to_arviz
from ._importance_weights import excessive_shape
from ._run import Checkpoint

if TYPE_CHECKING:
    from arviz import InferenceData

_FORMAT = 1
_WORST_R_HAT = 1.01


class ConvergenceWarning(RuntimeWarning):
    """A convergence diagnostic failed, so the draws cannot be trusted.

    Examples
    --------
    >>> import warnings
    >>> import quincunx as qx
    >>> warnings.simplefilter("error", qx.mcmc.ConvergenceWarning)
    >>> qx.mcmc.MetropolisHastings(lambda x: -(x**2), 1e3).sample(50, warmup=0, random_state=1)
    ... # doctest: +IGNORE_EXCEPTION_DETAIL
    Traceback (most recent call last):
    ConvergenceWarning: the chains disagree
    """


class _Stored(TypedDict):
    version: int
    draws: FloatArray
    acceptance_rate: FloatArray
    checkpoint: Checkpoint | None
    names: NotRequired[Names]


class Chains:
    """Draws from Markov chains, with estimates from them and convergence diagnostics.

    A sampler returns one. Build one yourself to analyse a function of the draws, or draws from
    elsewhere. Each summary has an entry for each coordinate, and ``print`` shows a table of them. A
    diagnostic is NaN for a coordinate that never changes, or with fewer than 10 draws a chain.

    Parameters
    ----------
    draws : array_like, shape (chains, draws, dimension) or (chains, draws); or dict
        Finite numbers. A dict maps the name of each coordinate to its draws, of shape
        ``(chains, draws)``.

    Attributes
    ----------
    names : tuple of str, or None
        The name of each coordinate, from that dict or from the sampler's ``start``.

    References
    ----------
    A. Vehtari, A. Gelman, D. Simpson, B. Carpenter and P.-C. Bürkner, "Rank-normalization, folding,
    and localization: an improved R-hat for assessing convergence of MCMC" (2021).

    Examples
    --------
    >>> import quincunx as qx
    >>> draws = qx.Normal().rvs((4, 1000), random_state=1)
    >>> qx.mcmc.Chains(draws).converged, qx.mcmc.Chains(draws + [[0], [0], [0], [1]]).converged
    (True, False)
    """

    _names_: Names | None = None
    if TYPE_CHECKING:
        names: tuple[str, ...] | None
    else:
        names = NamesAttribute()

    def __init__(self, draws: Labelled) -> None:
        # The columns of a frame are successive draws, so only a dict names the coordinates.
        if isinstance(draws, Mapping):
            draws, _, labels = split_labels("draws", draws)
            if labels and np.ndim(draws) != 3:
                raise ValueError(
                    "each value of draws must have shape (chains, draws), "
                    f"not {np.shape(draws)[:-1]}"
                )
            self._names_ = names_from(labels)
        values = FINITE.clean("draws", draws)
        if values.ndim not in {2, 3} or not values.size:
            raise ValueError(
                "draws must have shape (chains, draws, dimension) or (chains, draws), "
                f"not {values.shape}"
            )
        self._hold(np.atleast_3d(values), np.full(len(values), math.nan), None)

    @classmethod
    def _of_run(
        cls, draws: FloatArray, rates: FloatArray, checkpoint: Checkpoint, names: Names | None
    ) -> Self:
        chains = cls.__new__(cls)
        chains._hold(draws, rates, checkpoint)
        chains._names_ = names
        return chains

    def _hold(self, draws: FloatArray, rates: FloatArray, checkpoint: Checkpoint | None) -> None:
        self._draws, self._rates, self._checkpoint = read_only(draws), read_only(rates), checkpoint

    @property
    def draws(self) -> FloatArray:
        """The draws after warm-up, of shape ``(chains, draws, dimension)``. It is read-only."""
        return self._draws

    @property
    def acceptance_rate(self) -> FloatArray:
        """The fraction of proposals accepted after warm-up, in each chain.

        From `Gibbs` it has a column for each step. It is NaN for chains built from an array.
        """
        return self._rates

    @cached_property
    def mean(self) -> FloatArray:
        """The mean over all chains."""
        return self._each(np.mean, least_draws=1)

    @cached_property
    def std(self) -> FloatArray:
        """The standard deviation over all chains."""
        return self._each(_diagnostics.std, least_draws=1)

    @cached_property
    def standard_error(self) -> FloatArray:
        """The Monte Carlo standard error of `mean`, which allows for autocorrelation."""
        return read_only(np.where(self._is_constant, 0.0, self._each(_diagnostics.mean_error)))

    @cached_property
    def autocorrelation_time(self) -> FloatArray:
        """The integrated autocorrelation time: the number of draws worth one independent draw."""
        return self._each(_diagnostics.autocorrelation_time)

    @cached_property
    def ess_bulk(self) -> FloatArray:
        """The bulk effective sample size: that of the rank-normalised draws of all chains."""
        return self._each(_diagnostics.ess_bulk)

    @cached_property
    def ess_tail(self) -> FloatArray:
        """The tail effective sample size: the smaller of those for the 5% and 95% quantiles."""
        return self._each(_diagnostics.ess_tail)

    @cached_property
    def r_hat(self) -> FloatArray:
        """Rank-normalised split R-hat: near 1 if all half-chains agree in location and scale."""
        return self._each(_diagnostics.r_hat)

    @property
    def converged(self) -> bool:
        """Whether every diagnostic passes. That is evidence of convergence, and no proof.

        `r_hat` must be at most 1.01 in every coordinate, except one that a `ConditionalStep` draws
        from the same point mass whatever the state. The importance weights of an `Independence`
        proposal must have a Pareto k-hat clearly below 0.5, unless another kind of step moves the
        same coordinates.
        """
        return self._failed_diagnostic() is None

    def ppf(self, q: ArrayLike) -> FloatArray:
        """Estimate quantiles. The result has the shape of `q`, and then the coordinates.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.mcmc.Chains([[1, 2, 3], [3, 4, 5]]).ppf([0.5, 1]).tolist()
        [[3.0], [5.0]]
        """
        return np.quantile(self._draws, CLOSED_UNIT_INTERVAL.clean("q", q), axis=(0, 1))

    def ppf_standard_error(self, q: ArrayLike) -> FloatArray:
        """Return the Monte Carlo standard error of `ppf`.

        Examples
        --------
        >>> import quincunx as qx
        >>> chains = qx.mcmc.Chains(qx.Normal().rvs((4, 4000), random_state=1))
        >>> chains.ppf_standard_error(0.5).round(2)
        array([0.01])
        """
        levels = CLOSED_UNIT_INTERVAL.clean("q", q)
        errors = [
            self._each(partial(_diagnostics.quantile_error, q=level)) for level in levels.flat
        ]
        shape = (*levels.shape, self._draws.shape[2])
        return np.where(self._is_constant, 0.0, np.reshape(errors, shape))

    def to_frame(self, library: Library = "pandas") -> DataFrame:
        """Copy the draws into a DataFrame, with a column for each coordinate.

        Parameters
        ----------
        library : {"pandas", "polars"}, default "pandas"
            The library whose DataFrame to return. The numbers of the ``chain`` and of the ``draw``
            are the index in pandas, and the first two columns in polars.

        Examples
        --------
        >>> import quincunx as qx
        >>> frame = qx.mcmc.Chains({"rate": [[1, 2, 3], [3, 4, 5]]}).to_frame()
        >>> frame.groupby("chain")["rate"].mean().tolist()
        [2.0, 4.0]
        """
        return draws_frame(self._draws, self._names_, ("chain", "draw"), library)

    def summary(self, library: Library = "pandas") -> DataFrame:
        """Return the table that ``print`` shows as a DataFrame, with a row for each coordinate.

        Parameters
        ----------
        library : {"pandas", "polars"}, default "pandas"
            The library whose DataFrame to return.

        Examples
        --------
        >>> import quincunx as qx
        >>> print(qx.mcmc.Chains({"rate": [[1, 2, 3], [3, 4, 5]]}).summary().loc["rate", "mean"])
        3.0
        """
        return self._table_().frame(library)

    def _table_(self) -> Table:
        coordinates = self._names_ or range(self._draws.shape[2])
        columns = [
            Column("coordinate", coordinates, align="<" if self._names_ else ">"),
            Column("mean", self.mean, ".6g", min_width=12),
            Column("standard_error", self.standard_error, ".2g", "standard error"),
            Column("std", self.std, ".4g", min_width=10),
            Column("ess_bulk", self.ess_bulk, ".0f", "bulk ESS"),
            Column("ess_tail", self.ess_tail, ".0f", "tail ESS"),
            Column("r_hat", self.r_hat, ".3f", "R-hat"),
        ]
        return Table(columns, index_columns=1)

    def to_arviz(self, names: Iterable[str] | None = None) -> InferenceData:
        """Return the draws as ArviZ's ``InferenceData``, or from ArviZ 1.0 on as a ``DataTree``.

        It needs the ``arviz`` extra.

        Parameters
        ----------
        names : sequence of str, optional
            A variable for each coordinate. By default these are the chains' own `names`, or if
            they have none there is one vector, ``x``.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.mcmc.Chains([[1, 2, 3], [3, 4, 5]]).to_arviz(["rate"]).posterior["rate"].dims
        ('chain', 'draw')
        """
        return to_arviz(self._draws, self._names_ if names is None else names)

    @property
    def _is_constant(self) -> BoolArray:
        """Whether the sampler found each coordinate's distribution to be a point mass."""
        constants = self._checkpoint.get("constants", []) if self._checkpoint else []
        return np.isin(np.arange(self._draws.shape[2]), constants)

    def _each(
        self, statistic: Callable[[FloatArray], float], least_draws: int = _diagnostics.LEAST_DRAWS
    ) -> FloatArray:
        _, count, dimension = self._draws.shape
        if count < least_draws:
            return read_only(np.full(dimension, math.nan))
        columns = (np.ascontiguousarray(self._draws[:, :, i]) for i in range(dimension))
        return read_only(np.array([statistic(column) for column in columns]))

    def _failed_diagnostic(self) -> str | None:
        """Explain why the draws cannot be trusted, or return None if no diagnostic fails."""
        if self._draws.shape[1] < _diagnostics.LEAST_DRAWS:
            return f"chains of fewer than {_diagnostics.LEAST_DRAWS} draws are too short to judge"
        r_hat = np.where(self._is_constant, 1.0, self.r_hat)
        worst = int(r_hat.argmax())
        where = describe_coordinate(worst, self._names_)
        if math.isnan(r_hat[worst]):
            return (
                f"{where} never moved in any chain: the proposal may be far too wide, "
                "or continuous where the target is discrete, or the other coordinates may hold it "
                "in place"
            )
        if r_hat[worst] > _WORST_R_HAT:
            return (
                f"the chains disagree: R-hat is {r_hat[worst]:.3f} in {where}, "
                f"above {_WORST_R_HAT}. They need more draws or more warm-up, or are in "
                "different modes"
            )
        for weights in self._checkpoint.get("weights", {}).values() if self._checkpoint else ():
            if (shape := excessive_shape(weights)) is not None:
                return (
                    "the independence proposal's importance weights have a Pareto k-hat of "
                    f"{shape:.2f}, which is not clearly below 0.5, so the chains may miss a tail "
                    "of the target. Use a proposal with heavier tails; if they are heavy enough, "
                    "more draws will show it"
                )
        return None

    def __repr__(self) -> str:
        chains, draws, dimension = self._draws.shape
        return f"<Chains: {chains} of {draws} draws, in dimension {dimension}>"

    def __str__(self) -> str:
        return self._table_().text()

    def _repr_html_(self) -> str:
        failure = self._failed_diagnostic()
        notes = [f"Not converged: {failure}."] if failure else []
        return replace(self._table_(), title=repr(self).strip("<>"), notes=notes).html()

    def __getstate__(self) -> _Stored:
        state: _Stored = {
            "version": _FORMAT,
            "draws": self._draws,
            "acceptance_rate": self._rates,
            "checkpoint": self._checkpoint,
        }
        if self._names_:
            state["names"] = self._names_
        return state

    def __setstate__(self, state: _Stored) -> None:
        check_format("the pickled Chains", state.get("version"), _FORMAT)
        self._hold(state["draws"], state["acceptance_rate"], state["checkpoint"])
        self._names_ = state.get("names")


class Interrupted(KeyboardInterrupt):
    """Raised on Ctrl-C. It holds the draws that the run had made.

    Attributes
    ----------
    chains : Chains or None
        The result so far, which the sampler can resume, unless no draw had been kept.

    Examples
    --------
    >>> import quincunx as qx
    >>> sampler = qx.mcmc.MetropolisHastings(qx.Normal().logpdf, 0)
    >>> try:
    ...     chains = sampler.sample(3000, random_state=1)
    ... except qx.mcmc.Interrupted as stop:
    ...     chains = stop.chains
    """

    def __init__(self, chains: Chains | None) -> None:
        super().__init__("no draws yet" if chains is None else f"so far, {chains!r}")
        self.chains = chains
