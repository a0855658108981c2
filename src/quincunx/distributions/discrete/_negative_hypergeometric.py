"""The negative hypergeometric distribution."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..._util._cached import cached
from ..._util._cases import select
from ..._util._domains import COUNT, SHIFT, require
from ..._util._typing import FloatArray, Values
from ...strategies import Strategy
from ...strategies._variates import Variates
from .._fitting._data import Sample
from .._fitting._model import Parameters
from .._fitting._urns import beta_binomial_moments, most_likely, trial_counts
from .._result_types import Batch, IntegerParameter, ParameterLike
from .._tabulated import TableName
from ._polya_urn import PolyaUrn, beta_binomial_draws


def _as_beta_binomial(total: Any, marked: Any, stop: Any) -> tuple[Any, Any, Any]:
    # Subtracting the larger count first is exact whenever the result is small.
    larger = marked > stop
    left = total - select(larger, marked, stop) - select(larger, stop, marked)
    # With nothing to wait for, no item is drawn.
    waits = stop > 0
    return select(waits, marked, 0 * marked), select(waits, stop, stop + 1), left + 1


class NegativeHypergeometric(PolyaUrn[Batch]):
    """The negative hypergeometric distribution, scipy's ``nhypergeom``.

    Items are drawn without replacement until `r` unmarked ones have appeared, and this is the
    number of marked items drawn. It equals ``BetaBinomial(n, r, M - n - r + 1)``, whose last shape
    is rounded to a float64 if it exceeds ``2**53``.

    Parameters
    ----------
    M : int or array_like
        The population size.
    n : int or array_like
        The number of marked items in the population.
    r : int or array_like
        The number of unmarked items at which drawing stops, at most ``M - n``.
    loc : int or array_like, default 0
        An integer added to every outcome.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses Walker's alias
        method for large samples, and otherwise draws a beta variate and then a binomial.

    Notes
    -----
    R's ``extraDistr::rnhyper(n, m, r)`` counts all the items drawn, and is
    ``NegativeHypergeometric(n + m, n, r, loc=r)``.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(round(qx.NegativeHypergeometric(52, 48, 1).mean(), 9))  # cards before the first ace
    9.6
    """

    _scipy_name = "nhypergeom"
    _checked_before_drawing = True
    _domains_ = {"M": COUNT, "n": COUNT, "r": COUNT, "loc": SHIFT}

    M: IntegerParameter
    n: IntegerParameter
    r: IntegerParameter
    loc: IntegerParameter

    def __init__(
        self,
        M: ParameterLike[Batch],
        n: ParameterLike[Batch],
        r: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0,
        *,
        strategy: TableName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, M, n, r, loc)

    def _set_parameters_(self, values: tuple[Any, ...]) -> None:
        super()._set_parameters_(values)
        require(self.n <= self.M, "n must not exceed M", n=self.n, M=self.M)
        require(self.r <= self.M - self.n, "r must not exceed M - n", r=self.r, M=self.M, n=self.n)

    @staticmethod
    def _shapes_agree(total: float, marked: float, stop: float) -> bool:
        return stop <= total - marked

    @cached
    def _urn(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        return _as_beta_binomial(*self._shapes_)

    def _support(self) -> tuple[Values, Values]:
        return 0.0, self._shapes_[1]

    @staticmethod
    def _direct_sample(draw: Variates, total: Any, marked: Any, stop: Any) -> Any:
        return beta_binomial_draws(draw, *_as_beta_binomial(total, marked, stop))

    @classmethod
    def _fit_starts_(cls, sample: Sample, fixed: Parameters) -> Iterable[Parameters]:
        """Screen many urns near the moment estimates: the likelihood is jagged in integers."""
        n = trial_counts(sample.greatest, fixed.get("n"))[:, None, None]
        r, _ = beta_binomial_moments(sample, np.maximum(n, 1))
        r = fixed.get("r", np.maximum(np.rint(r) + np.arange(-12, 13)[:, None], 0))
        # The mean is r n / (M - n + 1).
        M = np.floor(n - 1 + r * n / max(sample.mean(), 1e-9)) + np.arange(2)
        M = fixed.get("M", np.maximum(M, n + r))
        return most_likely(cls, sample, n + r <= M, M=M, n=n, r=r)
