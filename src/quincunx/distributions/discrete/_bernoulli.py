"""The Bernoulli distribution."""

from __future__ import annotations

from typing import cast

import numpy as np
import scipy

from ..._util._cases import select
from ..._util._domains import CLOSED_UNIT_INTERVAL, SHIFT
from ..._util._typing import FloatArray, Values
from ...strategies import Strategy
from .._discrete_sampler import DiscreteSampler
from .._fitting._data import Sample
from .._fitting._exact import above_loc
from .._fitting._model import Parameters
from .._result_types import Batch, IntegerParameter, ParameterLike, RealParameter
from ._shared import CLOSED_FORM_STRATEGIES, ClosedFormStrategyName


def bernoulli_entropy(p: Values) -> FloatArray:
    """Compute the entropy of one Bernoulli trial."""
    return cast(FloatArray, scipy.special.entr(p) - scipy.special.xlog1py(1 - p, -p))


class Bernoulli(DiscreteSampler[int, Batch]):
    """The Bernoulli distribution, scipy's ``bernoulli``.

    It describes a single trial, which gives 1 with probability `p` and otherwise 0.

    Parameters
    ----------
    p : float or array_like
        The probability of a 1. Draws have a resolution of ``2**-53``.
    loc : int or array_like, default 0
        An integer added to every outcome.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses a comparison of one
        uniform with `p`.

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.Bernoulli([0, 1]).rvs()
    array([0, 1])
    """

    _scipy_name = "bernoulli"
    _domains_ = {"p": CLOSED_UNIT_INTERVAL, "loc": SHIFT}
    _named_ = CLOSED_FORM_STRATEGIES
    _kernel_ = _quantile_kernel = "bernoulli"

    p: RealParameter
    loc: IntegerParameter

    def __init__(
        self,
        p: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0,
        *,
        strategy: ClosedFormStrategyName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, p, loc)

    def _support(self) -> tuple[Values, Values]:
        return 0.0, 1.0

    def _last_with_mass_(self) -> Values:
        return select(self.p > 0, 1.0, 0.0)

    def _pmf(self, k: FloatArray) -> FloatArray:
        return select(k > 0, self.p, 1 - self.p)

    def _logpmf(self, k: FloatArray) -> FloatArray:
        return select(k > 0, np.log(self.p), np.log1p(-self.p))

    def _cdf(self, x: FloatArray) -> FloatArray:
        return self._pmf(x)

    def _sf(self, x: FloatArray) -> FloatArray:
        return self._pmf(1 - x)

    def _ppf(self, q: FloatArray) -> FloatArray:
        return np.float64(1) * (q > 1 - self.p)

    def _isf(self, q: FloatArray) -> FloatArray:
        return np.float64(1) * (q < self.p)

    def _mean_(self) -> Values:
        return self.p

    def _var_(self) -> Values:
        return self.p * (1 - self.p)

    def _skewness_(self) -> Values:
        return (1 - 2 * self.p) / self._std_()

    def _excess_kurtosis_(self) -> Values:
        return 1 / self._var_() - 6

    def _moment_(self, order: int) -> Values:
        return self.p

    def _entropy_(self) -> Values:
        return bernoulli_entropy(self.p)

    def _closed_form_objection(self) -> None:
        return None

    @classmethod
    def _fit_exactly_(cls, sample: Sample, fixed: Parameters) -> Parameters | None:
        return {"p": above_loc(sample, fixed).mean()}
