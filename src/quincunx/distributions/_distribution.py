"""What continuous and discrete distributions share: moments, entropy and expectations."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, Literal, Self, overload

import numpy as np
from numpy.typing import ArrayLike

from .._util._arguments import as_count, as_floats, as_function
from .._util._cases import ignore_fp_errors
from .._util._labels import broadcast_labels
from .._util._typing import FloatArray, Scalar, Values
from ._evaluated import Evaluated
from ._evaluation import Method
from ._fitting._fittable import Fittable
from ._result_types import Batch, HasResults, Outcome, Real, per_element

# Past this the binomial coefficients of a shifted moment, and most moments, overflow.
_HIGHEST_ORDER = 1000
_TOLERABLE_CANCELLATION = 1e4


class Vectorised:
    """Marks a function for ``expect`` as one that can take a whole array of points."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self._function = function

    def __call__(self, x: Any) -> Any:
        return self._function(x)


class Distribution(Evaluated[Outcome, Batch], Fittable, ABC):
    """A continuous or discrete distribution, for annotations: ``Distribution[float]`` fits all.

    To define your own, subclass `ContinuousSampler` or `DiscreteSampler`.

    Examples
    --------
    >>> import quincunx as qx
    >>> dists: list[qx.Distribution[float]] = [qx.Gamma(2), qx.Poisson(3)]
    >>> print(*(dist.mean() for dist in dists))
    2.0 3.0
    """

    @abstractmethod
    def _expectation_(
        self, function: Callable[[Any], Any], lower: float, upper: float, conditional: bool
    ) -> float:
        """Average a function over ``[lower, upper]``, in data units, for scalar parameters."""

    def _interval_expectation_(
        self, function: Callable[[Any], Any], lower: float, upper: float, conditional: bool
    ) -> float:
        """Do as `_expectation_` does, unless the interval calls for another method."""
        return self._expectation_(function, lower, upper, conditional)

    @abstractmethod
    def _entropy_(self) -> Values: ...

    def _mean_(self) -> Values:
        return self._moment_(1)

    def _var_(self) -> Values:
        return self._central_moment_(2)

    def _std_(self) -> Values:
        return np.sqrt(self._var_())

    def _skewness_(self) -> Values:
        return self._central_moment_(3) / np.power(self._var_(), 1.5)

    def _excess_kurtosis_(self) -> Values:
        return self._central_moment_(4) / np.square(self._var_()) - 3

    def _moment_(self, order: int) -> Values:
        """Return the moment about `loc` with the scale included, as apart they could overflow."""
        return self.expect(Vectorised(lambda x: np.power(x, float(order))))

    def _central_moment_(self, order: int) -> Values:
        if self._shape_:
            return self._each_element_(lambda dist: dist._central_moment_(order))
        mean = self.mean()
        return self.expect(Vectorised(lambda x: np.power(x - mean, float(order))))

    @per_element
    @ignore_fp_errors
    def mean(self: Distribution[Any]) -> Values:
        """Return the mean, or NaN if there is none.

        Examples
        --------
        >>> import quincunx as qx
        >>> print(qx.Gamma(2.5, scale=2).mean())
        5.0
        """
        return self._in_data_units_(self._mean_())

    @per_element
    @ignore_fp_errors
    def var(self: Distribution[Any]) -> Values:
        """Return the variance.

        Examples
        --------
        >>> import quincunx as qx
        >>> print(qx.Gamma(2.5, scale=2).var())
        10.0
        """
        return self._per_element_(self._var_() * self._scale_ * self._scale_)

    @per_element
    @ignore_fp_errors
    def std(self: Distribution[Any]) -> Values:
        """Return the standard deviation.

        Examples
        --------
        >>> import quincunx as qx
        >>> print(qx.Poisson(9).std())
        3.0
        """
        return self._per_element_(self._std_() * self._scale_)

    @overload
    def stats(self: HasResults[Real]) -> tuple[Real, Real]: ...
    @overload
    def stats(self: HasResults[Real], moments: Literal["m", "v", "s", "k"]) -> Real: ...  # type: ignore[overload-overlap]
    @overload
    def stats(self: HasResults[Real], moments: str) -> tuple[Real, ...]: ...
    @ignore_fp_errors
    def stats(self, moments: str = "mv") -> Any:
        """Return any of the mean, variance, skewness and excess kurtosis, always in that order.

        Parameters
        ----------
        moments : str, default "mv"
            The letters ``m``, ``v``, ``s`` and ``k`` of those wanted. One letter gives a scalar.

        Examples
        --------
        >>> import quincunx as qx
        >>> print(*qx.Exponential().stats("mvsk"))
        1.0 1.0 2.0 6.0
        """
        if not isinstance(moments, str) or not moments or not set(moments) <= set("mvsk"):
            raise ValueError(f"moments must be made of the letters m, v, s and k, not {moments!r}")
        formulas = {
            "m": self.mean,
            "v": self.var,
            "s": self._skewness_,
            "k": self._excess_kurtosis_,
        }
        values = tuple(self._per_element_(formulas[key]()) for key in "mvsk" if key in moments)
        return values[0] if len(values) == 1 else values

    @per_element
    @ignore_fp_errors
    def moment(self: Distribution[Any], order: int) -> Values:
        """Return the moment about zero, ``E[X**order]``.

        Examples
        --------
        >>> import quincunx as qx
        >>> print(qx.Normal(1, 2).moment(2))
        5.0
        """
        order = as_count("order", order, most=_HIGHEST_ORDER)
        if not order:
            return self._per_element_(1.0)
        if order == 1 and np.isfinite(mean := self.mean()).all():
            return mean
        if not np.any(self._loc_):
            return self._per_element_(self._moment_(order))
        return self._each_element_(lambda dist: dist._shifted_moment_(order))

    @per_element
    @ignore_fp_errors
    def entropy(self: Distribution[Any]) -> Values:
        """Return the entropy in nats: the differential entropy, if the distribution is continuous.

        Examples
        --------
        >>> import quincunx as qx
        >>> print(qx.Exponential().entropy())
        1.0
        """
        return self._per_element_(self._entropy_() + np.log(self._scale_))

    @per_element
    @ignore_fp_errors
    def expect(
        self: Distribution[Any],
        func: Callable[[Any], Any] | None = None,
        lb: float | None = None,
        ub: float | None = None,
        conditional: bool = False,
    ) -> Values:
        """Compute the expectation of a function, by quadrature or by summation.

        Parameters
        ----------
        func : callable, optional
            The identity by default. As in scipy, a continuous distribution calls it with a
            scalar, and a discrete one with an array.
        lb, ub : float, optional
            Count only outcomes between these, ends included. The interval may be very thin, or
            so far out that its probability underflows. Set them around the support of a function
            that is nonzero only on a very short interval, which quadrature could otherwise miss.
        conditional : bool, default False
            Divide by the probability of that interval.

        Raises
        ------
        ArithmeticError
            If the integral or the sum does not converge.

        Examples
        --------
        >>> import quincunx as qx
        >>> print(round(qx.Exponential().expect(lb=50, conditional=True), 9))
        51.0
        """
        function = Vectorised(lambda x: x) if func is None else as_function("func", func)
        lower, upper = _bound("lb", lb, -math.inf), _bound("ub", ub, math.inf)
        if lower > upper:
            raise ValueError(f"lb must not exceed ub, but they are {lb} and {ub}")
        return self._each_element_(
            lambda dist: dist._interval_expectation_(function, lower, upper, conditional)
        )

    @overload
    def expected_shortfall(self: HasResults[Real], q: Scalar) -> Real: ...
    @overload
    def expected_shortfall(self: HasResults[Real], q: ArrayLike) -> FloatArray: ...
    @ignore_fp_errors
    def expected_shortfall(self, q: ArrayLike) -> Values:
        """Compute the mean of the quantiles above level `q`; NaN outside [0, 1].

        It is also called tail value at risk (TVaR) or conditional value at risk (CVaR). For a
        continuous distribution it is ``E[X | X > ppf(q)]``. An atom at ``ppf(q)`` counts with the
        part of its probability that lies above `q`. It is infinite if the upper tail has no mean.

        Examples
        --------
        >>> import quincunx as qx
        >>> print(round(qx.Normal().expected_shortfall(0.975), 6))
        2.337803
        >>> qx.Bernoulli(0.01).expected_shortfall([0.9, 0.99]).round(9)
        array([0.1, 1. ])
        """
        dist = self._aligned_("the parameters", "q", broadcast_labels([q]))
        levels = as_floats("q", q)
        quantiles = np.asarray(dist._evaluate_method_(Method.PPF, "q", levels))
        levels = np.broadcast_to(levels, quantiles.shape)
        shortfalls = [
            dist._part_(levels.shape, index)._shortfall_(levels.item(index), quantiles.item(index))
            for index in np.ndindex(levels.shape)
        ]
        return np.array(shortfalls, np.float64).reshape(levels.shape)[()]

    def _shortfall_(self: Distribution[Any], level: float, quantile: float) -> float:
        """Return the expected shortfall at one level, for scalar parameters."""
        if not 0 < level < 1 or math.isinf(quantile):
            return self.mean() if level == 0 else quantile
        try:
            excess = self.expect(Vectorised(lambda x: x - quantile), lb=quantile)
        except ArithmeticError:
            # Quadrature gives up on a tail whose mean is infinite, or only just finite.
            if not (mean := self.mean()) < math.inf:
                return math.inf
            below = self.expect(Vectorised(lambda x: quantile - x), ub=quantile)
            excess = mean - quantile + below
        return quantile + excess / (1 - level)

    def _each_element_(self, compute: Callable[[Self], Values]) -> float:
        if not self._shape_:
            return self._per_element_(compute(self))
        values = [compute(self._part_(self._shape_, index)) for index in np.ndindex(self._shape_)]
        return self._per_element_(np.array(values).reshape(self._shape_))

    def _shifted_moment_(self, order: int) -> Values:
        highest = self._moment_(order)
        if not np.isfinite(highest):
            return highest
        about_loc = np.array([1.0, *(self._moment_(n) for n in range(1, order)), highest])
        binomials = np.array([float(math.comb(order, n)) for n in range(order + 1)])
        terms = (binomials * about_loc * self._loc_ ** np.arange(order, -1.0, -1))[about_loc != 0]
        if abs(terms).sum() > _TOLERABLE_CANCELLATION * abs(terms.sum()):
            return self.expect(Vectorised(lambda x: np.power(x, float(order))))
        return float(terms.sum())


def _bound(name: str, value: float | None, default: float) -> float:
    bound = as_floats(name, default if value is None else value)
    if bound.ndim or np.isnan(bound):
        raise ValueError(f"{name} must be a scalar and not NaN, not {value!r}")
    return float(bound)
