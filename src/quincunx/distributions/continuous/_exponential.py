"""The exponential distribution."""

from __future__ import annotations

import math
from typing import Literal, Self, TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike

from ..._numerics._log_space import log_one_minus_exp
from ..._util._domains import LOCATION_SCALE, SHAPE
from ..._util._typing import FloatArray, Values
from ...strategies import NegativeLog, Strategy, Ziggurat
from .._continuous_sampler import GENERAL, ContinuousSampler, GeneralName
from .._fitting._data import Sample
from .._fitting._model import Parameters
from .._parameterised import Parameterised
from .._result_types import ArrayParameters, Batch, ParameterLike, RealParameter, ScalarLike

ExponentialStrategy: TypeAlias = Literal["ziggurat", "negative-log"] | GeneralName | Strategy


class _Rate(Parameterised):
    _domains_ = {"rate": SHAPE}


class Exponential(ContinuousSampler[Batch]):
    """The exponential distribution, scipy's ``expon``.

    It describes the waiting time between the events of a Poisson process. Its standard density is
    ``exp(-x)`` for ``x >= 0``. As in scipy the first argument is `loc`, so write
    ``Exponential(scale=mean)`` or ``Exponential.from_rate(rate)``.

    Parameters
    ----------
    loc, scale : float or array_like, default 0 and 1
        The lower end, and the mean distance from it: the reciprocal of the rate.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses the ziggurat method
        of Marsaglia and Tsang. That is also named ``"ziggurat"``. ``"negative-log"`` is the
        textbook's ``-log(u) / rate``.

    Notes
    -----
    NumPy's ``exponential(scale)`` is ``Exponential(scale=scale)``.
    R's ``rexp(rate)`` is ``Exponential.from_rate(rate)``.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(qx.Exponential(scale=2).logsf(10))
    -5.0
    """

    _scipy_name = "expon"
    _domains_ = LOCATION_SCALE
    _named_ = {"ziggurat": Ziggurat(), "negative-log": NegativeLog(), **GENERAL}
    _kernel_ = "exponential"

    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: ExponentialStrategy = "auto",
    ) -> None:
        self._bind_(strategy, loc, scale)

    @overload
    @classmethod
    def from_rate(  # type: ignore[overload-overlap]
        cls, rate: ScalarLike[Batch], *, strategy: ExponentialStrategy = "auto"
    ) -> Self: ...
    @overload
    @classmethod
    def from_rate(
        cls, rate: ArrayLike, *, strategy: ExponentialStrategy = "auto"
    ) -> Exponential[ArrayParameters]: ...
    @classmethod  # type: ignore[misc]
    def from_rate(
        cls: type[Exponential], rate: ArrayLike, *, strategy: ExponentialStrategy = "auto"
    ) -> Exponential:
        """Build the distribution with density ``rate exp(-rate x)``.

        Parameters
        ----------
        rate : float or array_like
            The rate, which is the reciprocal of the mean.
        strategy : str or Strategy, default "auto"
            As for the class.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.Exponential.from_rate(4)
        Exponential(loc=0.0, scale=0.25)
        """
        given = _Rate()
        given._set_parameters_((rate,))
        return cls(scale=1 / given._shapes_[0], strategy=strategy)._keep_labels_(given._labels_)

    def _support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _logpdf(self, x: FloatArray) -> FloatArray:
        return -x

    def _cdf(self, x: FloatArray) -> FloatArray:
        return -np.expm1(-x)

    def _sf(self, x: FloatArray) -> FloatArray:
        return np.exp(-x)

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return log_one_minus_exp(-x)

    def _logsf(self, x: FloatArray) -> FloatArray:
        return -x

    def _ppf(self, q: FloatArray) -> FloatArray:
        return -np.log1p(-q)

    def _isf(self, q: FloatArray) -> FloatArray:
        return -np.log(q)

    def _mean_(self) -> Values:
        return 1.0

    def _var_(self) -> Values:
        return 1.0

    def _skewness_(self) -> Values:
        return 2.0

    def _excess_kurtosis_(self) -> Values:
        return 6.0

    def _moment_(self, order: int) -> Values:
        return math.prod(n * self._scale_ for n in range(1, order + 1))

    def _entropy_(self) -> Values:
        return 1.0

    @classmethod
    def _fit_exactly_(cls, sample: Sample, fixed: Parameters) -> Parameters | None:
        loc = fixed.get("loc", sample.least)
        return {"loc": loc, "scale": sample.mean(sample.values - loc)}
