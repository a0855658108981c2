"""The geometric distribution."""

from __future__ import annotations

import math
from typing import cast

import numpy as np
import scipy

from ..._util._cases import anywhere, either, select
from ..._util._domains import SHIFT
from ..._util._typing import FloatArray, Values
from ...strategies import Strategy
from .._fitting._data import Sample
from .._fitting._exact import above_loc
from .._fitting._model import Parameters
from .._result_types import Batch, IntegerParameter, ParameterLike, RealParameter
from .._tabulated import LOG_NEGLIGIBLE
from ._bernoulli import bernoulli_entropy
from ._recurrent import RecurrentFamily
from ._shared import CLOSED_FORM_STRATEGIES, SUCCESS, ClosedFormStrategyName

_LEAST_INVERTIBLE = 1e-12


def _all_fail(count: FloatArray, p: Values) -> FloatArray:
    # A plain power, where 1 - p is not rounded, makes a tail such as 1/4 exact.
    return either(
        1 - (1 - p) == p,
        lambda count, p: (1 - p) ** count,
        lambda count, p: np.exp(count * np.log1p(-p)),
        count,
        p,
    )


class Geometric(RecurrentFamily[Batch]):
    """The geometric distribution, scipy's ``geom``.

    It describes the number of trials up to and including the first success. Its pmf is
    ``(1 - p)**(k - 1) p`` for k = 1, 2, ... Draws are exact integers for `p` down to 5e-18. Below
    that they might not fit in an int64, and drawing raises an error.

    Parameters
    ----------
    p : float or array_like
        The probability of success in each trial.
    loc : int or array_like, default 0
        An integer added to every outcome.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses Walker's alias
        method for large samples, and otherwise inversion of the cdf. It inverts in two stages when
        `p` is too small for one uniform to reach every outcome.

    Notes
    -----
    NumPy's ``geometric(p)`` is ``Geometric(p)``.
    R's ``rgeom(prob)`` is ``Geometric(prob, loc=-1)``.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(qx.Geometric(0.5).isf(1e-20))
    67.0
    """

    _scipy_name = "geom"
    _checked_before_drawing = True
    _domains_ = {"p": SUCCESS, "loc": SHIFT}
    _named_ = CLOSED_FORM_STRATEGIES
    _kernel_ = "geometric"
    _quantile_kernel = "geometric-quantile"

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

    @staticmethod
    def _shapes_agree(p: float) -> bool:
        return p >= 2.0**-50

    def _support(self) -> tuple[Values, Values]:
        return 1.0, math.inf

    def _last_with_mass_(self) -> Values:
        return select(self.p < 1, math.inf, 1.0)

    def _pmf(self, k: FloatArray) -> FloatArray:
        return _all_fail(k - 1, self.p) * self.p

    def _logpmf(self, k: FloatArray) -> FloatArray:
        return cast(FloatArray, scipy.special.xlog1py(k - 1, -self.p) + np.log(self.p))

    def _cdf(self, x: FloatArray) -> FloatArray:
        above = self._sf(x)
        return select(x == 1, self.p, select(above < 0.99, 1 - above, -np.expm1(self._logsf(x))))

    def _sf(self, x: FloatArray) -> FloatArray:
        return _all_fail(x, self.p)

    def _logsf(self, x: FloatArray) -> FloatArray:
        return x * np.log1p(-self.p)

    def _guess_(self, q: FloatArray, upper: bool) -> FloatArray:
        return cast(FloatArray, np.ceil((np.log(q) if upper else np.log1p(-q)) / np.log1p(-self.p)))

    def _mean_(self) -> Values:
        return 1 / self.p

    def _var_(self) -> Values:
        return (1 - self.p) / self.p / self.p

    def _std_(self) -> Values:
        return np.sqrt(1 - self.p) / self.p

    def _skewness_(self) -> Values:
        return (2 - self.p) / np.sqrt(1 - self.p)

    def _excess_kurtosis_(self) -> Values:
        return 6 + self.p * self.p / (1 - self.p)

    def _entropy_(self) -> Values:
        return bernoulli_entropy(self.p) / self.p

    def _factorial_moment_ratio(self, n: int) -> Values:
        return (n * (1 - self.p) if n > 1 else 1) / self.p

    def _pmf_ratio(self, k: FloatArray) -> FloatArray:
        return np.full(k.shape, 1 - self.p)

    def _may_overflow(self) -> bool:
        return anywhere(self.p < 2.0**-50)

    def _extent_(self) -> tuple[Values, Values]:
        return 1.0, 1 + LOG_NEGLIGIBLE / self.p

    def _closed_form_objection(self) -> str | None:
        if np.any(self.p < _LEAST_INVERTIBLE):
            return f"it needs p to be at least {_LEAST_INVERTIBLE}, not {np.min(self.p)}"
        return None

    @classmethod
    def _fit_exactly_(cls, sample: Sample, fixed: Parameters) -> Parameters | None:
        return {"p": 1 / above_loc(sample, fixed).mean()}
