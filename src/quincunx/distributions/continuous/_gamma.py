"""The gamma distribution."""

from __future__ import annotations

import math
from typing import Literal, Self, TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike

from ..._util._domains import LOCATION_SCALE, SHAPE
from ..._util._typing import FloatArray, Values
from ...special._incomplete_gamma import gamma_quantile, gamma_tail, log_gamma_tail
from ...special._saddle_point import gamma_entropy, log_gamma_density
from ...strategies import AhrensDieter, Boost, MarsagliaTsang, Strategy, SumOfExponentials
from .._constructor_arguments import mean_and_std
from .._continuous_sampler import GENERAL, ContinuousSampler, GeneralName
from .._fitting._data import Sample
from .._fitting._exact import above_loc, gamma_shape
from .._fitting._model import Parameters
from .._parameterised import Parameterised
from .._result_types import ArrayParameters, Batch, ParameterLike, RealParameter, ScalarLike

GammaStrategy: TypeAlias = (
    Literal["marsaglia-tsang", "ahrens-dieter", "sum-of-exponentials", "boost"]
    | GeneralName
    | Strategy
)


class _ShapeAndRate(Parameterised):
    _domains_ = {"a": SHAPE, "rate": SHAPE}


class Gamma(ContinuousSampler[Batch]):
    """The gamma distribution, scipy's ``gamma``.

    For an integer `a` it is the distribution of the sum of `a` exponential waiting times. Its
    standard density is ``x**(a - 1) exp(-x) / gamma(a)`` for ``x > 0``. With `a` below about 0.03,
    some of the probability lies below the smallest positive float, and those draws are 0.

    Parameters
    ----------
    a : float or array_like
        The shape.
    loc, scale : float or array_like, default 0 and 1
        The location and the scale.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses the rejection method
        of Marsaglia and Tsang. That is also named ``"marsaglia-tsang"``, and the other gamma
        methods are ``"ahrens-dieter"``, ``"sum-of-exponentials"`` and ``"boost"``.

    Notes
    -----
    NumPy's ``gamma(shape, scale)`` is ``Gamma(shape, scale=scale)``.
    R's ``rgamma(shape, rate)`` is ``Gamma.from_rate(shape, rate)``.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(*qx.Gamma(2.5, scale=2).stats())
    5.0 10.0
    """

    _scipy_name = "gamma"
    _scipy_aliases = ("erlang",)
    _domains_ = {"a": SHAPE, **LOCATION_SCALE}
    _named_ = {
        "marsaglia-tsang": MarsagliaTsang(),
        "ahrens-dieter": AhrensDieter(),
        "sum-of-exponentials": SumOfExponentials(),
        "boost": Boost(),
        **GENERAL,
    }
    _kernel_ = "gamma"

    a: RealParameter
    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        a: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: GammaStrategy = "auto",
    ) -> None:
        self._bind_(strategy, a, loc, scale)

    @overload
    @classmethod
    def from_rate(  # type: ignore[overload-overlap]
        cls, a: ScalarLike[Batch], rate: ScalarLike[Batch], *, strategy: GammaStrategy = "auto"
    ) -> Self: ...
    @overload
    @classmethod
    def from_rate(
        cls, a: ArrayLike, rate: ArrayLike, *, strategy: GammaStrategy = "auto"
    ) -> Gamma[ArrayParameters]: ...
    @classmethod  # type: ignore[misc]
    def from_rate(
        cls: type[Gamma], a: ArrayLike, rate: ArrayLike, *, strategy: GammaStrategy = "auto"
    ) -> Gamma:
        """Build the distribution with density proportional to ``x**(a - 1) exp(-rate x)``.

        Parameters
        ----------
        a, rate : float or array_like
            The shape, and the rate, which is the reciprocal of the scale.
        strategy : str or Strategy, default "auto"
            As for the class.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.Gamma.from_rate(3, rate=4)
        Gamma(a=3.0, loc=0.0, scale=0.25)
        """
        given = _ShapeAndRate()
        given._set_parameters_((a, rate))
        a, rate = given._shapes_
        return cls(a, scale=1 / rate, strategy=strategy)._keep_labels_(given._labels_)

    @overload
    @classmethod
    def from_mean_std(  # type: ignore[overload-overlap]
        cls, mean: ScalarLike[Batch], std: ScalarLike[Batch], *, strategy: GammaStrategy = "auto"
    ) -> Self: ...
    @overload
    @classmethod
    def from_mean_std(
        cls, mean: ArrayLike, std: ArrayLike, *, strategy: GammaStrategy = "auto"
    ) -> Gamma[ArrayParameters]: ...
    @classmethod  # type: ignore[misc]
    def from_mean_std(
        cls: type[Gamma], mean: ArrayLike, std: ArrayLike, *, strategy: GammaStrategy = "auto"
    ) -> Gamma:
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
        >>> qx.Gamma.from_mean_std(6, 3)
        Gamma(a=4.0, loc=0.0, scale=1.5)
        """
        mean, std, labels = mean_and_std(mean, std)
        return cls(
            np.square(mean / std), scale=std * (std / mean), strategy=strategy
        )._keep_labels_(labels)

    def _boosted(self, strategy: Strategy) -> Gamma:
        """Return the standard gamma distribution of shape ``a + 1``, from which `Boost` starts."""
        return Gamma(self.a + 1, strategy=strategy)

    def _support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _logpdf(self, x: FloatArray) -> FloatArray:
        return log_gamma_density(self.a, x)

    def _cdf(self, x: FloatArray) -> FloatArray:
        return gamma_tail(self.a, x, False)

    def _sf(self, x: FloatArray) -> FloatArray:
        return gamma_tail(self.a, x, True)

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return log_gamma_tail(self.a, x, False)

    def _logsf(self, x: FloatArray) -> FloatArray:
        return log_gamma_tail(self.a, x, True)

    def _ppf(self, q: FloatArray) -> FloatArray:
        return gamma_quantile(self.a, q, False)

    def _isf(self, q: FloatArray) -> FloatArray:
        return gamma_quantile(self.a, q, True)

    def _mean_(self) -> Values:
        return self.a

    def _var_(self) -> Values:
        return self.a

    def _skewness_(self) -> Values:
        return 2 / np.sqrt(self.a)

    def _excess_kurtosis_(self) -> Values:
        return 6 / self.a

    def _moment_(self, order: int) -> Values:
        return math.prod((self.a + n) * self._scale_ for n in range(order))

    def _entropy_(self) -> Values:
        return gamma_entropy(self.a)

    @classmethod
    def _fit_exactly_(cls, sample: Sample, fixed: Parameters) -> Parameters | None:
        if "scale" in fixed:
            return None
        x = above_loc(sample, fixed)
        a = fixed.get("a") or gamma_shape(x)
        return {"a": a, "scale": x.mean() / a}
