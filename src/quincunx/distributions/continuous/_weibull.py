"""The Weibull distribution."""

from __future__ import annotations

import math
from typing import Self, cast, overload

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..._numerics._log_space import log_one_minus_exp
from ..._numerics._roots import increasing_root
from ..._util._cases import either, ignore_fp_errors, select
from ..._util._domains import LOCATION_SCALE, SHAPE
from ..._util._typing import FloatArray, Values
from ...strategies import Strategy
from .._constructor_arguments import mean_and_std
from .._continuous_sampler import GENERAL, ContinuousSampler, GeneralName
from .._fitting._data import Sample
from .._fitting._exact import above_loc
from .._fitting._model import Parameters
from .._result_types import ArrayParameters, Batch, ParameterLike, RealParameter, ScalarLike

# From this shape up, differences of gamma functions would cancel.
_NARROW = 4.0
# Below this shape a central moment equals the raw one to rounding, and their terms overflow.
_WIDE = 0.01


def _standardised_moment(c: Values, order: int) -> FloatArray:
    """Compute the central moment divided by that power of the standard deviation."""

    def leading_term(c: FloatArray) -> FloatArray:
        gammaln = scipy.special.gammaln
        return np.exp(gammaln(1 + order / c) - order / 2 * gammaln(1 + 2 / c))

    return either(
        c < _WIDE,
        leading_term,
        lambda c: _relative_moment(c, order) / _relative_moment(c, 2) ** (order / 2),
        c,
    )


def _relative_moment(c: Values, order: int) -> FloatArray:
    """Compute the mean of ``(c (X / mean - 1)) ** order``."""

    def by_gammas(c: FloatArray) -> FloatArray:
        log_mean = scipy.special.gammaln(1 + 1 / c)
        total = sum(
            (-1) ** (order - n)
            * math.comb(order, n)
            * np.expm1(scipy.special.gammaln(1 + n / c) - n * log_mean)
            for n in range(2, order + 1)
        )
        return cast(FloatArray, total * c**order)

    def by_trapezoids(c: FloatArray) -> FloatArray:
        # c log(X) has a smooth density with light tails, on which this rule is exact to rounding.
        logs = np.arange(-56.0, 4.5, 0.2)
        weights = np.exp(logs - np.exp(logs))
        weights /= weights.sum()
        shape = np.expand_dims(c, -1)
        excess = np.expm1(logs / shape)
        mean_excess = np.expand_dims(excess @ weights, -1)
        return cast(
            FloatArray, (shape * (excess - mean_excess) / (1 + mean_excess)) ** order @ weights
        )

    return either(c < _NARROW, by_gammas, by_trapezoids, c)


@ignore_fp_errors
def _shape_for_variation(variation: FloatArray) -> FloatArray:
    """Find the shape that has this coefficient of variation."""

    def residual_and_slope(log_c: FloatArray, target: FloatArray) -> tuple[FloatArray, FloatArray]:
        c = np.exp(log_c)
        square = _relative_moment(c, 2) / (c * c)
        change = scipy.special.digamma(1 + 2 / c) - scipy.special.digamma(1 + 1 / c)
        slope = np.where(c < 1e6, change / c * (1 + 1 / square), 1.0)
        return target - np.log(square) / 2, slope

    target = np.log(np.ravel(variation))
    start, bracket = np.maximum(-target, -2.0), (math.log(_WIDE), 240.0)
    log_c = increasing_root(residual_and_slope, start, target, bracket=bracket)
    return np.exp(log_c).reshape(np.shape(variation))


class Weibull(ContinuousSampler[Batch]):
    """The Weibull distribution, scipy's ``weibull_min``.

    It is the usual model for a lifetime whose hazard rate is a power of age. Its standard survival
    function is ``exp(-x**c)`` for ``x >= 0``. As in scipy the second argument is `loc`, so write
    ``Weibull(shape, scale=scale)``.

    Parameters
    ----------
    c : float or array_like
        The shape.
    loc, scale : float or array_like, default 0 and 1
        The location and the scale.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses a power of an
        exponential variate. That comes from the ziggurat method of Marsaglia and Tsang.

    Notes
    -----
    NumPy's ``weibull(a)`` is ``Weibull(a)``.
    R's ``rweibull(shape, scale)`` is ``Weibull(shape, scale=scale)``.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(f"{qx.Weibull(2).sf(1):.4f}")
    0.3679
    """

    _scipy_name = "weibull_min"
    _domains_ = {"c": SHAPE, **LOCATION_SCALE}
    _named_ = GENERAL
    _kernel_ = "weibull"

    c: RealParameter
    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        c: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: GeneralName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, c, loc, scale)

    @overload
    @classmethod
    def from_mean_std(  # type: ignore[overload-overlap]
        cls,
        mean: ScalarLike[Batch],
        std: ScalarLike[Batch],
        *,
        strategy: GeneralName | Strategy = "auto",
    ) -> Self: ...
    @overload
    @classmethod
    def from_mean_std(
        cls, mean: ArrayLike, std: ArrayLike, *, strategy: GeneralName | Strategy = "auto"
    ) -> Weibull[ArrayParameters]: ...
    @classmethod  # type: ignore[misc]
    def from_mean_std(
        cls: type[Weibull],
        mean: ArrayLike,
        std: ArrayLike,
        *,
        strategy: GeneralName | Strategy = "auto",
    ) -> Weibull:
        """Build the distribution with a given mean and standard deviation.

        Parameters
        ----------
        mean, std : float or array_like
            The mean and the standard deviation, both positive.
        strategy : str or Strategy, default "auto"
            As for the class.

        Examples
        --------
        >>> import quincunx as qx
        >>> print(round(qx.Weibull.from_mean_std(5, 5).c, 9))
        1.0
        """
        mean, std, labels = mean_and_std(mean, std)
        c = _shape_for_variation(std / mean)
        return cls(c, scale=mean / scipy.special.gamma(1 + 1 / c), strategy=strategy)._keep_labels_(
            labels
        )

    def _support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _logpdf(self, x: FloatArray) -> FloatArray:
        hazard = x**self.c
        return select(
            hazard < math.inf, np.log(self.c) + scipy.special.xlogy(self.c - 1, x) - hazard, -hazard
        )

    def _cdf(self, x: FloatArray) -> FloatArray:
        return -np.expm1(-(x**self.c))

    def _sf(self, x: FloatArray) -> FloatArray:
        return np.exp(-(x**self.c))

    def _logcdf(self, x: FloatArray) -> FloatArray:
        hazard = x**self.c
        return select(hazard > 1e-200, log_one_minus_exp(-hazard), self.c * np.log(x))

    def _logsf(self, x: FloatArray) -> FloatArray:
        return -(x**self.c)

    def _ppf(self, q: FloatArray) -> FloatArray:
        return (-np.log1p(-q)) ** (1 / self.c)

    def _isf(self, q: FloatArray) -> FloatArray:
        return (-np.log(q)) ** (1 / self.c)

    def _mean_(self) -> Values:
        return scipy.special.gamma(1 + 1 / self.c)

    def _var_(self) -> Values:
        return np.square(self._std_())

    def _std_(self) -> Values:
        leading_term = np.exp(scipy.special.gammaln(1 + 2 / self.c) / 2)
        std = self._mean_() * np.sqrt(_relative_moment(self.c, 2)) / self.c
        return select(self.c < _WIDE, leading_term, std)

    def _skewness_(self) -> Values:
        return _standardised_moment(self.c, 3)

    def _excess_kurtosis_(self) -> Values:
        return _standardised_moment(self.c, 4) - 3

    def _moment_(self, order: int) -> Values:
        return cast(
            Values, np.exp(order * np.log(self._scale_) + scipy.special.gammaln(1 + order / self.c))
        )

    def _entropy_(self) -> Values:
        return cast(Values, np.euler_gamma * (1 - 1 / self.c) - np.log(self.c) + 1)

    @classmethod
    def _fit_exactly_(cls, sample: Sample, fixed: Parameters) -> Parameters | None:
        """Solve the likelihood equation for `c`, from which the scale follows (Cohen, 1965)."""
        x = above_loc(sample, fixed)
        if "scale" in fixed or not 0 < x.least < x.greatest:
            return None
        logs = np.log(x.values / x.greatest)
        deviations = logs - x.mean(logs)

        def residual_and_slope(log_c: FloatArray) -> tuple[FloatArray, FloatArray]:
            c = np.exp(log_c)
            powers = np.exp(c * logs)
            total, tilted = x.sum(powers), powers * deviations
            mean = x.sum(tilted) / total
            return np.log(c * mean), 1 + c * (x.sum(tilted * deviations) / total / mean - mean)

        if not (c := fixed.get("c")):
            start = np.log([math.pi / math.sqrt(6) / x.root_mean_square(deviations)])
            c = math.exp(increasing_root(residual_and_slope, start)[0])
        return {"c": c, "scale": x.greatest * x.mean(np.exp(c * logs)) ** (1 / c)}
