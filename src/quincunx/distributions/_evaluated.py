"""The cdf and quantiles: public methods that handle the edge cases around private formulas."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, ClassVar, Self, TypeAlias, cast, overload

import numpy as np
from numpy.typing import ArrayLike

from .._util._arguments import as_floats
from .._util._cases import Condition, ignore_fp_errors, select
from .._util._typing import Draws, FloatArray, Scalar, Values
from ._sampled import Outcome, Sampled

_Formula: TypeAlias = Callable[[Any, FloatArray], FloatArray]

_CHUNK = 1 << 17


class Evaluated(Sampled[Outcome]):
    """The cdf of a univariate distribution, its survival function, and their inverses.

    A formula is called only with points inside the support, or probabilities inside (0, 1).
    """

    # Whether the lower end of the support can have positive probability.
    _has_atoms: ClassVar[bool]

    def _support(self) -> tuple[Values, Values]:
        return -math.inf, math.inf

    def _cdf(self, x: FloatArray) -> FloatArray:
        raise NotImplementedError(f"{type(self).__name__} must define _cdf for this")

    def _sf(self, x: FloatArray) -> FloatArray:
        return 1 - self._cdf(x)

    def _logcdf(self, x: FloatArray) -> FloatArray:
        below = self._cdf(x.copy())
        return select(below > 0.5, np.log1p(-self._sf(x.copy())), np.log(below))

    def _logsf(self, x: FloatArray) -> FloatArray:
        above = self._sf(x.copy())
        return select(above > 0.5, np.log1p(-self._cdf(x.copy())), np.log(above))

    def _ppf(self, q: FloatArray) -> FloatArray:
        return self._search(q, upper=False)

    def _isf(self, q: FloatArray) -> FloatArray:
        return self._search(q, upper=True)

    def _search(self, q: FloatArray, upper: bool) -> FloatArray:
        raise NotImplementedError

    def _extreme_quantiles(self) -> tuple[Values, Values]:
        """Return the quantiles at 0 and 1."""
        return self._support()

    def _step(self, x: FloatArray) -> FloatArray:
        """Move each point down to where the distribution function last changed."""
        return x

    def support(self) -> tuple[float, float]:
        """Return the lower and upper ends of the support.

        Examples
        --------
        >>> import quincunx as qx
        >>> print(*qx.Uniform(2, 3).support())
        2.0 5.0
        """
        lower, upper = self._support()
        return self._in_data_units(lower), self._in_data_units(upper)

    @overload
    def cdf(self, x: Scalar) -> float: ...
    @overload
    def cdf(self, x: ArrayLike) -> FloatArray: ...
    def cdf(self, x: ArrayLike) -> Values:
        """Evaluate the cumulative distribution function, ``P(X <= x)``.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.Uniform().cdf([-1, 0.25, 2])
        array([0.  , 0.25, 1.  ])
        """
        return self._tail(type(self)._cdf, x, 0.0, 1.0)

    @overload
    def sf(self, x: Scalar) -> float: ...
    @overload
    def sf(self, x: ArrayLike) -> FloatArray: ...
    def sf(self, x: ArrayLike) -> Values:
        """Evaluate the survival function, ``P(X > x)``, with full precision in the upper tail.

        Examples
        --------
        >>> import quincunx as qx
        >>> print(f"{qx.Normal().sf(10):.4e}")
        7.6199e-24
        """
        return self._tail(type(self)._sf, x, 1.0, 0.0)

    @overload
    def logcdf(self, x: Scalar) -> float: ...
    @overload
    def logcdf(self, x: ArrayLike) -> FloatArray: ...
    def logcdf(self, x: ArrayLike) -> Values:
        """Evaluate the log of `cdf`, even where that underflows.

        Examples
        --------
        >>> import quincunx as qx
        >>> print(round(qx.Poisson(1000).logcdf(5), 6))
        -970.243708
        """
        return self._tail(type(self)._logcdf, x, -math.inf, 0.0)

    @overload
    def logsf(self, x: Scalar) -> float: ...
    @overload
    def logsf(self, x: ArrayLike) -> FloatArray: ...
    def logsf(self, x: ArrayLike) -> Values:
        """Evaluate the log of `sf`, even where that underflows.

        Examples
        --------
        >>> import quincunx as qx
        >>> print(round(qx.Gamma(6).logsf(1000), 6))
        -970.243708
        """
        return self._tail(type(self)._logsf, x, 0.0, -math.inf)

    @overload
    def ppf(self, q: Scalar) -> float: ...
    @overload
    def ppf(self, q: ArrayLike) -> FloatArray: ...
    def ppf(self, q: ArrayLike) -> Values:
        """Evaluate the quantile function: the least `x` with ``cdf(x) >= q``; NaN outside [0, 1].

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.Poisson(4).ppf([0.1, 0.9])
        array([2., 7.])
        """
        return self._quantile(type(self)._ppf, q, False)

    @overload
    def isf(self, q: Scalar) -> float: ...
    @overload
    def isf(self, q: ArrayLike) -> FloatArray: ...
    def isf(self, q: ArrayLike) -> Values:
        """Evaluate the upper quantile: the least `x` with ``sf(x) <= q``; NaN outside [0, 1].

        Examples
        --------
        >>> import quincunx as qx
        >>> print(qx.Poisson(0.4).isf(1e-20))
        16.0
        """
        return self._quantile(type(self)._isf, q, True)

    @overload
    def interval(self, confidence: Scalar) -> tuple[float, float]: ...
    @overload
    def interval(self, confidence: ArrayLike) -> tuple[FloatArray, FloatArray]: ...
    def interval(self, confidence: ArrayLike) -> tuple[Values, Values]:
        """Return the equal-tailed interval that has probability `confidence`.

        Examples
        --------
        >>> import quincunx as qx
        >>> print(*qx.Uniform(0, 10).interval(0.5))
        2.5 7.5
        """
        level = as_floats("confidence", confidence)
        if np.any((level < 0) | (level > 1)):
            raise ValueError(f"confidence must be between 0 and 1, not {confidence!r}")
        tail = (1 - level) / 2
        return self.ppf(tail), self.isf(tail)

    def median(self) -> float:
        """Return the median.

        Examples
        --------
        >>> import quincunx as qx
        >>> print(qx.LogNormal(0.5, scale=3).median())
        3.0
        """
        return self.ppf(0.5)

    @ignore_fp_errors
    def _in_data_units(self, standard: Values) -> float:
        return self._per_element(self._loc + self._scale * standard)

    def _per_element(self, value: Values) -> float:
        """Broadcast a result to the parameters' shape. Types describe the usual case, a scalar."""
        return cast(float, np.array(np.broadcast_to(value, self._shape), dtype=np.float64)[()])

    @ignore_fp_errors
    def _quantile_draws(self, u: FloatArray) -> Draws:
        return self._loc + self._scale * self._ppf(u)

    def _argument(self, name: str, value: ArrayLike) -> FloatArray:
        if type(value) is float:
            return cast(FloatArray, np.float64(value))
        values = as_floats(name, value)
        if self._shape:
            try:
                np.broadcast_shapes(values.shape, self._shape)
            except ValueError:
                raise ValueError(
                    f"{name} has shape {values.shape}, which does not broadcast "
                    f"with parameters of shape {self._shape}"
                ) from None
        return values

    @ignore_fp_errors
    def _tail(self, formula: _Formula, x: ArrayLike, below: float, above: float) -> FloatArray:
        z = (self._argument("x", x) - self._loc) / self._scale
        lower, upper = self._support()
        if self._has_atoms:
            z = self._step(z)
            before = (z < lower) | (z == -math.inf)
        else:
            before = z <= lower
        return self._between(formula, z, before, z >= upper, below, above)

    @ignore_fp_errors
    def _quantile(self, formula: _Formula, q: ArrayLike, descending: bool) -> FloatArray:
        level = self._argument("q", q)
        if self._takes_scalar(level) and 0.0 < level < 1.0:
            return self._loc + self._scale * formula(self, level)
        first, last = self._extreme_quantiles()
        if descending:
            first, last = last, first
        level = select((level < 0) | (level > 1), np.float64(math.nan), level)
        standard = self._between(formula, level, level == 0, level == 1, first, last)
        return self._loc + self._scale * standard

    def _takes_scalar(self, z: FloatArray) -> bool:
        """Whether a formula may be given this scalar; a user's formula is promised arrays."""
        return type(z) is not np.ndarray and self._is_built_in and not self._shape

    def _between(
        self,
        formula: _Formula,
        z: FloatArray,
        before: Condition,
        after: Condition,
        below: Values,
        above: Values,
    ) -> FloatArray:
        """Return `below` where `before` holds, `above` where `after` does, else the formula."""
        if self._takes_scalar(z):
            if before or after:
                return cast(FloatArray, np.float64(below if before else above))
            return formula(self, z) if z == z else z

        shape = np.broadcast_shapes(np.shape(z), self._shape)
        inside = np.broadcast_to(~(np.isnan(z) | before | after), shape)
        if inside.size and inside.all():
            if self._shape:
                return self._formula_in_chunks(formula, np.broadcast_to(z, shape))
            return self._formula_in_chunks(formula, np.ravel(z)).reshape(shape)[()]
        result = np.empty(shape)
        result[...] = np.where(before, below, np.where(after, above, math.nan))
        if inside.any():
            points = np.broadcast_to(z, shape)[inside]
            result[inside] = self._part(shape, inside)._formula_in_chunks(formula, points)
        return result[()]

    def _formula_in_chunks(self, formula: _Formula, z: FloatArray) -> FloatArray:
        """Evaluate a formula into a new array, with bounded temporaries and breaks for Ctrl-C."""
        if z.size <= _CHUNK:
            return self._apply(formula, self, z).copy()
        points, values = z.reshape(-1), np.empty(z.size)
        for start in range(0, z.size, _CHUNK):
            chunk = slice(start, start + _CHUNK)
            values[chunk] = self._apply(formula, self._part(z.shape, chunk), points[chunk])
        return values.reshape(z.shape)

    def _apply(self, formula: _Formula, dist: Self, z: FloatArray) -> FloatArray:
        # A user's formula may work in place.
        values = np.asarray(formula(dist, z if self._is_built_in else z.copy()), dtype=np.float64)
        if values.ndim and values.shape != z.shape:
            raise ValueError(
                f"{type(self).__name__}.{formula.__name__} returned shape {values.shape} "
                f"for an argument of shape {z.shape}"
            )
        return np.broadcast_to(values, z.shape)
