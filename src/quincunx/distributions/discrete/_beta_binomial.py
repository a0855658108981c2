"""The beta-binomial distribution."""

from __future__ import annotations

from collections.abc import Iterable

from ..._util._domains import COUNT, SHAPE, SHIFT
from ..._util._typing import FloatArray, Values
from ...strategies import Strategy
from .._fitting._data import Sample
from .._fitting._model import Parameters
from .._fitting._urns import beta_binomial_moments
from .._result_types import Batch, IntegerParameter, ParameterLike, RealParameter
from .._tabulated import TableName
from ._polya_urn import PolyaUrn, beta_binomial_draws


class BetaBinomial(PolyaUrn[Batch]):
    """The beta-binomial distribution, scipy's ``betabinom``.

    It is a binomial whose probability of success has a beta distribution, and is the usual model
    for overdispersed proportions. Its pmf is ``comb(n, k) B(k + a, n - k + b) / B(a, b)``. No
    method takes longer for a huge `n`.

    Parameters
    ----------
    n : int or array_like
        The number of trials.
    a, b : float or array_like
        The shapes of the beta distribution, both positive.
    loc : int or array_like, default 0
        An integer added to every outcome.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses Walker's alias
        method for large samples, and otherwise draws the beta variate and then the binomial.

    Notes
    -----
    R's ``extraDistr::rbbinom(size, alpha, beta)`` is ``BetaBinomial(size, alpha, beta)``.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(qx.BetaBinomial(10, 2, 3).mean(), round(qx.BetaBinomial(10**12, 2, 1).cdf(5e11), 9))
    4.0 0.25
    """

    _scipy_name = "betabinom"
    _domains_ = {"n": COUNT, "a": SHAPE, "b": SHAPE, "loc": SHIFT}
    _direct_sample = staticmethod(beta_binomial_draws)

    n: IntegerParameter
    a: RealParameter
    b: RealParameter
    loc: IntegerParameter

    def __init__(
        self,
        n: ParameterLike[Batch],
        a: ParameterLike[Batch],
        b: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0,
        *,
        strategy: TableName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, n, a, b, loc)

    @property
    def _urn(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        n, a, b = self._shapes_
        return n, a, b

    def _support(self) -> tuple[Values, Values]:
        return 0.0, self._shapes_[0]

    @classmethod
    def _fit_starts_(cls, sample: Sample, fixed: Parameters) -> Iterable[Parameters]:
        least = max(sample.greatest, 1)
        for n in [max(fixed["n"], 1)] if "n" in fixed else [least, least + 1, 2 * least]:
            a, b = beta_binomial_moments(sample, n)
            yield {"n": n, "a": a, "b": b}
