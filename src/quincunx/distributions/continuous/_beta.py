"""The beta distribution."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any, Literal, Self, TypeAlias, cast, overload

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..._util._cases import either, select
from ..._util._domains import LOCATION_SCALE, SHAPE, require
from ..._util._typing import FloatArray, Values
from ...special._incomplete_beta import beta_quantile, beta_tail, log_beta_tail
from ...special._saddle_point import (
    LARGE,
    digamma_deficit,
    gamma_entropy,
    log_beta_kernel,
    log_small_beta,
)
from ...strategies import Cheng, GammaRatio, Johnk, Strategy
from .._constructor_arguments import mean_and_std, three_point_estimate
from .._continuous_sampler import GENERAL, ContinuousSampler, GeneralName
from .._fitting._data import Sample
from .._fitting._exact import above_loc
from .._fitting._model import Parameters
from .._result_types import ArrayParameters, Batch, ParameterLike, RealParameter, ScalarLike

BetaStrategy: TypeAlias = Literal["gamma-ratio", "cheng", "johnk"] | GeneralName | Strategy


def _direct_logpdf(a: FloatArray, b: FloatArray, x: FloatArray) -> FloatArray:
    log_beta = select(a == 1, -np.log(b), select(b == 1, -np.log(a), log_small_beta(a, b)))
    powers = cast(FloatArray, scipy.special.xlogy(a - 1, x) + scipy.special.xlog1py(b - 1, -x))
    return select(np.isinf(powers), powers, powers - log_beta)


def _saddle_point_logpdf(a: FloatArray, b: FloatArray, x: FloatArray) -> FloatArray:
    return log_beta_kernel(a, b, x) - np.log(x) - np.log1p(-x)


class Beta(ContinuousSampler[Batch]):
    """The beta distribution, scipy's ``beta``.

    It is the usual model for a proportion or an unknown probability. Its standard density is
    ``x**(a - 1) (1 - x)**(b - 1) / beta(a, b)`` on [0, 1]. With a shape below about 0.5, some draws
    lie closer to an end of the support than floats can resolve, and equal that end.

    Parameters
    ----------
    a : float or array_like
        The shape at the lower end.
    b : float or array_like
        The shape at the upper end.
    loc, scale : float or array_like, default 0 and 1
        The lower end and the width.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses a ratio of gamma
        variates. That is also named ``"gamma-ratio"``, and ``"cheng"`` and ``"johnk"`` are the
        rejection methods of Cheng and of Johnk.

    Notes
    -----
    NumPy's ``beta(a, b)`` is ``Beta(a, b)``.
    R's ``rbeta(shape1, shape2)`` is ``Beta(shape1, shape2)``.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(round(qx.Beta(2, 4).pdf(0.25), 6))
    2.109375
    """

    _scipy_name = "beta"
    _fit_held_ = {"scale": 1.0}
    _domains_ = {"a": SHAPE, "b": SHAPE, **LOCATION_SCALE}
    _named_ = {"gamma-ratio": GammaRatio(), "cheng": Cheng(), "johnk": Johnk(), **GENERAL}
    _kernel_ = "beta"

    a: RealParameter
    b: RealParameter
    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        a: ParameterLike[Batch],
        b: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: BetaStrategy = "auto",
    ) -> None:
        self._bind_(strategy, a, b, loc, scale)

    @overload
    @classmethod
    def from_mean_std(  # type: ignore[overload-overlap]
        cls, mean: ScalarLike[Batch], std: ScalarLike[Batch], *, strategy: BetaStrategy = "auto"
    ) -> Self: ...
    @overload
    @classmethod
    def from_mean_std(
        cls, mean: ArrayLike, std: ArrayLike, *, strategy: BetaStrategy = "auto"
    ) -> Beta[ArrayParameters]: ...
    @classmethod  # type: ignore[misc]
    def from_mean_std(
        cls: type[Beta], mean: ArrayLike, std: ArrayLike, *, strategy: BetaStrategy = "auto"
    ) -> Beta:
        """Build the distribution on [0, 1] with a given mean and standard deviation.

        Parameters
        ----------
        mean, std : float or array_like
            The mean and the standard deviation, with ``std**2 < mean * (1 - mean)``.
        strategy : str or Strategy, default "auto"
            As for the class.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.Beta.from_mean_std(0.25, 0.25)
        Beta(a=0.5, b=1.5, loc=0.0, scale=1.0)
        """
        mean, std, labels = mean_and_std(mean, std)
        total = (mean / std) * ((1 - mean) / std) - 1
        rule = "mean must be below 1, and std below sqrt(mean * (1 - mean))"
        require(total > 0, rule, mean=mean, std=std)
        return cls(mean * total, (1 - mean) * total, strategy=strategy)._keep_labels_(labels)

    def _support(self) -> tuple[float, float]:
        return 0.0, 1.0

    def _pdf(self, x: FloatArray) -> FloatArray:
        # At an end where the density is finite and positive, it is exactly the other shape.
        density = select(
            (x * (self.b + 1) < 1e-17) & (self.a == 1), self.b, np.exp(self._logpdf(x))
        )
        return select((x == 1) & (self.b == 1), self.a, density)

    def _logpdf(self, x: FloatArray) -> FloatArray:
        plain = (self.a + self.b < LARGE) | (self.a == 1) | (self.b == 1) | (x == 0) | (x == 1)
        return either(plain, _direct_logpdf, _saddle_point_logpdf, self.a, self.b, x)

    def _cdf(self, x: FloatArray) -> FloatArray:
        return beta_tail(self.a, self.b, x, False)

    def _sf(self, x: FloatArray) -> FloatArray:
        return beta_tail(self.a, self.b, x, True)

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return log_beta_tail(self.a, self.b, x, False)

    def _logsf(self, x: FloatArray) -> FloatArray:
        return log_beta_tail(self.a, self.b, x, True)

    def _ppf(self, q: FloatArray) -> FloatArray:
        return beta_quantile(self.a, self.b, q, False)

    def _isf(self, q: FloatArray) -> FloatArray:
        return beta_quantile(self.a, self.b, q, True)

    def _mean_(self) -> Values:
        return self.a / (self.a + self.b)

    def _var_(self) -> Values:
        total = self.a + self.b
        return (self.a / total) * (self.b / total) / (total + 1)

    def _skewness_(self) -> Values:
        total = self.a + self.b
        asymmetry = (self.b - self.a) / np.sqrt(self.a) / np.sqrt(self.b)
        return 2 * asymmetry * (np.sqrt(total + 1) / (total + 2))

    def _excess_kurtosis_(self) -> Values:
        total, gap = self.a + self.b, self.a - self.b
        return 6 * ((gap / self.a) * (gap / self.b) * ((total + 1) / (total + 2)) - 1) / (total + 3)

    def _moment_(self, order: int) -> Values:
        return math.prod((self.a + n) / (self.a + self.b + n) * self._scale_ for n in range(order))

    def _entropy_(self) -> Values:
        total = self.a + self.b
        gammas = gamma_entropy(self.a) + gamma_entropy(self.b) - gamma_entropy(total)
        return gammas - np.log(total) + digamma_deficit(total)

    @classmethod
    def _fit_starts_(cls, sample: Sample, fixed: Parameters) -> Iterable[Parameters]:
        if {"loc", "scale"} <= fixed.keys():
            z = sample.transformed(above_loc(sample, fixed).values / fixed["scale"])
            total = z.mean() * (1 - z.mean()) / z.variance() - 1
            if 0 < total < math.inf:
                return [{"a": z.mean() * total, "b": (1 - z.mean()) * total}, {"a": 2.0, "b": 2.0}]
        return ()


@overload
def PERT(  # type: ignore[overload-overlap]
    low: ScalarLike[object],
    mode: ScalarLike[object],
    high: ScalarLike[object],
    *,
    strategy: BetaStrategy = "auto",
) -> Beta: ...
@overload
def PERT(
    low: ArrayLike, mode: ArrayLike, high: ArrayLike, *, strategy: BetaStrategy = "auto"
) -> Beta[ArrayParameters]: ...
def PERT(low: Any, mode: Any, high: Any, *, strategy: BetaStrategy = "auto") -> Beta:
    """Build the PERT distribution: the `Beta` with a given minimum, mode and maximum.

    It models an expert's three-point estimate. Its mean is ``(low + 4 mode + high) / 6``, so it
    gives the extremes less weight than `Triangular.from_min_mode_max` does.

    Parameters
    ----------
    low, mode, high : float or array_like
        The least, the most likely and the greatest value. The mode may be at either end.
    strategy : str or Strategy, default "auto"
        As for `Beta`.

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.PERT(1, 2, 5)
    Beta(a=2.0, b=4.0, loc=1.0, scale=4.0)
    """
    (fraction, loc, scale), labels = three_point_estimate(low, mode, high)
    dist = Beta(1 + 4 * fraction, 5 - 4 * fraction, loc, scale, strategy=strategy)
    return dist._keep_labels_(labels)
