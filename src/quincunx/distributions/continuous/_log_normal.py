"""The lognormal distribution."""

from __future__ import annotations

import math
from typing import Self, cast, overload

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..._util._cases import select
from ..._util._domains import LOCATION_SCALE, SHAPE, Domain
from ..._util._typing import FloatArray, Values
from ...special._saddle_point import LOG_TWO_PI
from ...strategies import Strategy
from .._constructor_arguments import mean_and_std
from .._continuous_sampler import GENERAL, ContinuousSampler, GeneralName
from .._fitting._data import Sample
from .._fitting._exact import above_loc
from .._fitting._model import Parameters
from .._parameterised import Parameterised
from .._result_types import ArrayParameters, Batch, ParameterLike, RealParameter, ScalarLike


class _MuAndSigma(Parameterised):
    # Within these bounds, exp(mu) is a normal float.
    _domains_ = {"mu": Domain("between -708 and 709", -708.0, 709.0), "sigma": SHAPE}


class LogNormal(ContinuousSampler[Batch]):
    """The lognormal distribution, scipy's ``lognorm``.

    It is the distribution of ``exp(s Z)`` for a standard normal ``Z``. Its standard density is
    ``exp(-log(x)**2 / (2 s**2)) / (s x sqrt(2 pi))`` for ``x > 0``. `from_mu_sigma` takes the mean
    and the standard deviation of the logarithm.

    Parameters
    ----------
    s : float or array_like
        The standard deviation of the logarithm.
    loc, scale : float or array_like, default 0 and 1
        The lower end, and the median distance from it: ``exp(mu)``.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses the exponential of a
        normal variate. That comes from the ziggurat method of Marsaglia and Tsang.

    Notes
    -----
    NumPy's ``lognormal(mean, sigma)`` is ``LogNormal.from_mu_sigma(mean, sigma)``.
    R's ``rlnorm(meanlog, sdlog)`` is ``LogNormal.from_mu_sigma(meanlog, sdlog)``.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(qx.LogNormal(0.5, scale=3).cdf(3))
    0.5
    """

    _scipy_name = "lognorm"
    _domains_ = {"s": SHAPE, **LOCATION_SCALE}
    _named_ = GENERAL
    _kernel_ = "lognormal"

    s: RealParameter
    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        s: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: GeneralName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, s, loc, scale)

    @overload
    @classmethod
    def from_mu_sigma(  # type: ignore[overload-overlap]
        cls,
        mu: ScalarLike[Batch],
        sigma: ScalarLike[Batch],
        *,
        strategy: GeneralName | Strategy = "auto",
    ) -> Self: ...
    @overload
    @classmethod
    def from_mu_sigma(
        cls, mu: ArrayLike, sigma: ArrayLike, *, strategy: GeneralName | Strategy = "auto"
    ) -> LogNormal[ArrayParameters]: ...
    @classmethod  # type: ignore[misc]
    def from_mu_sigma(
        cls: type[LogNormal],
        mu: ArrayLike,
        sigma: ArrayLike,
        *,
        strategy: GeneralName | Strategy = "auto",
    ) -> LogNormal:
        """Build the distribution of ``exp(mu + sigma Z)``.

        Parameters
        ----------
        mu, sigma : float or array_like
            The mean and the standard deviation of the logarithm.
        strategy : str or Strategy, default "auto"
            As for the class.

        Examples
        --------
        >>> import quincunx as qx
        >>> print(round(qx.LogNormal.from_mu_sigma(1, 0.5).median(), 6))
        2.718282
        """
        given = _MuAndSigma()
        given._set_parameters_((mu, sigma))
        mu, sigma = given._shapes_
        return cls(sigma, scale=np.exp(mu), strategy=strategy)._keep_labels_(given._labels_)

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
    ) -> LogNormal[ArrayParameters]: ...
    @classmethod  # type: ignore[misc]
    def from_mean_std(
        cls: type[LogNormal],
        mean: ArrayLike,
        std: ArrayLike,
        *,
        strategy: GeneralName | Strategy = "auto",
    ) -> LogNormal:
        """Build the distribution with a given mean and standard deviation.

        Parameters
        ----------
        mean, std : float or array_like
            The mean and the standard deviation of the variable itself, not of its logarithm.
        strategy : str or Strategy, default "auto"
            As for the class.

        Examples
        --------
        >>> import quincunx as qx
        >>> print(round(qx.LogNormal.from_mean_std(4, 3).median(), 9))
        3.2
        """
        mean, std, labels = mean_and_std(mean, std)
        ratio = std / mean
        s = np.sqrt(np.log1p(ratio * ratio))
        return cls(s, scale=mean / np.hypot(1, ratio), strategy=strategy)._keep_labels_(labels)

    def _support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _logpdf(self, x: FloatArray) -> FloatArray:
        z = self._z_score(x)
        return select(
            x > 0, -0.5 * z * z - np.log(x) - np.log(self.s) - LOG_TWO_PI / 2, np.float64(-math.inf)
        )

    def _cdf(self, x: FloatArray) -> FloatArray:
        return scipy.special.ndtr(self._z_score(x))

    def _sf(self, x: FloatArray) -> FloatArray:
        return scipy.special.ndtr(-self._z_score(x))

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return scipy.special.log_ndtr(self._z_score(x))

    def _logsf(self, x: FloatArray) -> FloatArray:
        return scipy.special.log_ndtr(-self._z_score(x))

    def _ppf(self, q: FloatArray) -> FloatArray:
        return np.exp(self.s * scipy.special.ndtri(q))

    def _isf(self, q: FloatArray) -> FloatArray:
        return np.exp(-self.s * scipy.special.ndtri(q))

    def _mean_(self) -> Values:
        return np.exp(self.s**2 / 2)

    def _var_(self) -> Values:
        return np.exp(self.s**2) * np.expm1(self.s**2)

    def _std_(self) -> Values:
        variance = self.s**2
        return select(variance < 1e-20, self.s, np.exp(variance) * np.sqrt(-np.expm1(-variance)))

    def _skewness_(self) -> Values:
        return cast(Values, (np.exp(self.s**2) + 2) * np.sqrt(np.expm1(self.s**2)))

    def _excess_kurtosis_(self) -> Values:
        variance = self.s**2
        return cast(
            Values, np.expm1(4 * variance) + 2 * np.expm1(3 * variance) + 3 * np.expm1(2 * variance)
        )

    def _moment_(self, order: int) -> Values:
        return np.exp(order * (np.log(self._scale_) + order * self.s**2 / 2))

    def _entropy_(self) -> Values:
        return (LOG_TWO_PI + 1) / 2 + np.log(self.s)

    def _z_score(self, x: FloatArray) -> FloatArray:
        return np.log(x) / self.s

    @classmethod
    def _fit_exactly_(cls, sample: Sample, fixed: Parameters) -> Parameters | None:
        x = above_loc(sample, fixed).values
        # Logarithms of ratios keep their digits when the values are nearly equal.
        unit = fixed.get("scale", x[0])
        logs = np.log(x / unit)
        centre = 0.0 if "scale" in fixed else sample.mean(logs)
        return {"s": sample.root_mean_square(logs - centre), "scale": unit * np.exp(centre)}
