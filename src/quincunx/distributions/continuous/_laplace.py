"""The Laplace distribution."""

from __future__ import annotations

import math
from typing import Literal, cast

import numpy as np

from ..._util._cases import select
from ..._util._domains import LOCATION_SCALE
from ..._util._typing import FloatArray, Values
from ...strategies import Composition, Strategy
from ...strategies._base import Components
from .._continuous_sampler import SHAPED, ContinuousSampler, ShapedName
from .._fitting._data import Sample
from .._fitting._model import Parameters
from .._result_types import Batch, ParameterLike, RealParameter
from ._exponential import Exponential

_HALVES = Components((0.5, 0.5), (Exponential(), Exponential()), signs=(-1, 1))


class Laplace(ContinuousSampler[Batch]):
    """The Laplace or double exponential distribution, scipy's ``laplace``.

    It is the distribution of the difference of two independent exponential variables. Its standard
    density is ``exp(-abs(x)) / 2``.

    Parameters
    ----------
    loc, scale : float or array_like, default 0 and 1
        The centre, and the mean distance from it.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses inversion of the
        cdf, from one uniform per draw. ``"composition"`` takes one uniform for the sign and then
        draws an exponential variate.

    Notes
    -----
    NumPy's ``laplace(loc, scale)`` is ``Laplace(loc, scale)``.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(qx.Laplace(1, 2).var())
    8.0
    """

    _scipy_name = "laplace"
    _domains_ = LOCATION_SCALE
    _named_ = {"composition": Composition(), **SHAPED}
    _kernel_ = "laplace"

    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: Literal["composition"] | ShapedName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, loc, scale)

    def _components(self) -> Components:
        return _HALVES

    def _pdf(self, x: FloatArray) -> FloatArray:
        return np.exp(-abs(x)) / 2

    def _logpdf(self, x: FloatArray) -> FloatArray:
        return -abs(x) - math.log(2)

    def _cdf(self, x: FloatArray) -> FloatArray:
        tail = self._pdf(x)
        return select(x < 0, tail, 1 - tail)

    def _sf(self, x: FloatArray) -> FloatArray:
        return self._cdf(-x)

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return select(x < 0, x - math.log(2), np.log1p(-self._pdf(x)))

    def _logsf(self, x: FloatArray) -> FloatArray:
        return self._logcdf(-x)

    def _ppf(self, q: FloatArray) -> FloatArray:
        return cast(FloatArray, np.copysign(np.log(2 * np.minimum(q, 1 - q)), q - 0.5))

    def _isf(self, q: FloatArray) -> FloatArray:
        return -self._ppf(q)

    def _mean_(self) -> Values:
        return 0.0

    def _var_(self) -> Values:
        return 2.0

    def _skewness_(self) -> Values:
        return 0.0

    def _excess_kurtosis_(self) -> Values:
        return 3.0

    def _moment_(self, order: int) -> Values:
        return 0.0 if order % 2 else math.prod(n * self._scale_ for n in range(1, order + 1))

    def _entropy_(self) -> Values:
        return 1 + math.log(2)

    @classmethod
    def _fit_exactly_(cls, sample: Sample, fixed: Parameters) -> Parameters | None:
        loc = fixed["loc"] if "loc" in fixed else sample.quantiles(0.5)
        return {"loc": loc, "scale": sample.mean(abs(sample.values - loc))}

    @classmethod
    def _fit_has_cusp_(cls, values: Parameters) -> bool:
        return True
