"""The cdf and quantiles: public methods that handle the edge cases around private formulas."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Hashable
from typing import Any, ClassVar, Self, TypeAlias, cast, overload

import numpy as np
from numpy.typing import ArrayLike

from .._kernels._evaluation import evaluate_scalar
from .._util._arguments import as_floats
from .._util._arrays import allocate
from .._util._cached import cached
from .._util._cases import Condition, ignore_fp_errors, select
from .._util._formulas_only import FORMULAS_ONLY
from .._util._labels import broadcast_labels, split_labels
from .._util._subclassing import is_built_in
from .._util._typing import Draws, FloatArray, Scalar, Shape, Values
from ..generators._base import strictly_inside
from ._elementwise import evaluate_elements
from ._evaluation import (
    FORMULA_CHUNK,
    IN_FORMULA,
    NO_KERNEL,
    Kernels,
    Method,
    Reals,
    Table,
    as_argument,
    evaluate_into,
)
from ._result_types import Batch, HasResults, Outcome, Real, pair_per_element, per_element
from ._sampled import Sampled

_Formula: TypeAlias = Callable[[Any, FloatArray], FloatArray]

# Each tail's formula, and its values below and above the support
_TAILS = {
    Method.CDF: ("_cdf", 0.0, 1.0),
    Method.SF: ("_sf", 1.0, 0.0),
    Method.LOGCDF: ("_logcdf", -math.inf, 0.0),
    Method.LOGSF: ("_logsf", 0.0, -math.inf),
}
# No table amortises its set-up over fewer elements.
_MIN_TABLE_COUNT = 512


class Evaluated(Sampled[Outcome, Batch]):
    """The cdf of a univariate distribution, its survival function, and their inverses.

    A formula is called only with points inside the support, or probabilities inside (0, 1).
    """

    # Whether the lower end of the support can have positive probability.
    _has_atoms_: ClassVar[bool]
    _evaluation_kernels_: ClassVar[Kernels] = Kernels()

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        own = vars(cls)
        if is_built_in(cls) and "_evaluation_kernels_" not in own:
            sampler = cls._kernel_ or getattr(cls, "_quantile_kernel", None)
            if isinstance(sampler, str | None):
                cls._evaluation_kernels_ = Kernels.named(sampler or own.get("_scipy_name"))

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
        return self._search_(q, upper=False)

    def _isf(self, q: FloatArray) -> FloatArray:
        return self._search_(q, upper=True)

    def _search_(self, q: FloatArray, upper: bool) -> FloatArray:
        raise NotImplementedError

    def _extreme_quantiles_(self) -> tuple[Values, Values]:
        """Return the quantiles at 0 and 1."""
        return self._support()

    def _step_(self, x: FloatArray) -> FloatArray:
        """Move each point down to where the distribution function last changed."""
        return x

    @pair_per_element
    def support(self: Evaluated[Any]) -> tuple[Values, Values]:
        """Return the lower and upper ends of the support.

        Examples
        --------
        >>> import quincunx as qx
        >>> print(*qx.Uniform(2, 3).support())
        2.0 5.0
        """
        lower, upper = self._support()
        return self._in_data_units_(lower), self._in_data_units_(upper)

    @overload
    def cdf(self: HasResults[Real], x: Scalar) -> Real: ...
    @overload
    def cdf(self: HasResults[Real], x: ArrayLike) -> FloatArray: ...
    def cdf(self, x: ArrayLike) -> Values:
        """Evaluate the cumulative distribution function, ``P(X <= x)``.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.Uniform().cdf([-1, 0.25, 2])
        array([0.  , 0.25, 1.  ])
        """
        return self._evaluate_method_(Method.CDF, "x", x)

    @overload
    def sf(self: HasResults[Real], x: Scalar) -> Real: ...
    @overload
    def sf(self: HasResults[Real], x: ArrayLike) -> FloatArray: ...
    def sf(self, x: ArrayLike) -> Values:
        """Evaluate the survival function, ``P(X > x)``, with full precision in the upper tail.

        Examples
        --------
        >>> import quincunx as qx
        >>> print(f"{qx.Normal().sf(10):.4e}")
        7.6199e-24
        """
        return self._evaluate_method_(Method.SF, "x", x)

    @overload
    def logcdf(self: HasResults[Real], x: Scalar) -> Real: ...
    @overload
    def logcdf(self: HasResults[Real], x: ArrayLike) -> FloatArray: ...
    def logcdf(self, x: ArrayLike) -> Values:
        """Evaluate the log of `cdf`, even where that underflows.

        Examples
        --------
        >>> import quincunx as qx
        >>> print(round(qx.Poisson(1000).logcdf(5), 6))
        -970.243708
        """
        return self._evaluate_method_(Method.LOGCDF, "x", x)

    @overload
    def logsf(self: HasResults[Real], x: Scalar) -> Real: ...
    @overload
    def logsf(self: HasResults[Real], x: ArrayLike) -> FloatArray: ...
    def logsf(self, x: ArrayLike) -> Values:
        """Evaluate the log of `sf`, even where that underflows.

        Examples
        --------
        >>> import quincunx as qx
        >>> print(round(qx.Gamma(6).logsf(1000), 6))
        -970.243708
        """
        return self._evaluate_method_(Method.LOGSF, "x", x)

    @overload
    def ppf(self: HasResults[Real], q: Scalar) -> Real: ...
    @overload
    def ppf(self: HasResults[Real], q: ArrayLike) -> FloatArray: ...
    def ppf(self, q: ArrayLike) -> Values:
        """Evaluate the quantile function: the least `x` with ``cdf(x) >= q``; NaN outside [0, 1].

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.Poisson(4).ppf([0.1, 0.9])
        array([2., 7.])
        """
        return self._evaluate_method_(Method.PPF, "q", q)

    @overload
    def isf(self: HasResults[Real], q: Scalar) -> Real: ...
    @overload
    def isf(self: HasResults[Real], q: ArrayLike) -> FloatArray: ...
    def isf(self, q: ArrayLike) -> Values:
        """Evaluate the upper quantile: the least `x` with ``sf(x) <= q``; NaN outside [0, 1].

        Examples
        --------
        >>> import quincunx as qx
        >>> print(qx.Poisson(0.4).isf(1e-20))
        16.0
        """
        return self._evaluate_method_(Method.ISF, "q", q)

    @overload
    def interval(self: HasResults[Real], confidence: Scalar) -> tuple[Real, Real]: ...
    @overload
    def interval(
        self: HasResults[Real], confidence: ArrayLike
    ) -> tuple[FloatArray, FloatArray]: ...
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
        dist = self._aligned_("the parameters", "confidence", broadcast_labels([confidence]))
        return dist.ppf(tail), dist.isf(tail)

    @per_element
    def median(self: Evaluated[Any]) -> Values:
        """Return the median.

        Examples
        --------
        >>> import quincunx as qx
        >>> print(qx.LogNormal(0.5, scale=3).median())
        3.0
        """
        return self.ppf(0.5)

    @ignore_fp_errors
    def _in_data_units_(self, standard: Values) -> float:
        return self._per_element_(self._loc_ + self._scale_ * standard)

    def _per_element_(self, value: Values) -> float:
        """Broadcast a result to the parameters' shape. Types describe the usual case, a scalar."""
        if not self._shape_ and isinstance(value, float):
            return np.float64(value)
        return cast(float, np.array(np.broadcast_to(value, self._shape_), dtype=np.float64)[()])

    @ignore_fp_errors
    def _quantile_draws_(self, u: FloatArray) -> Draws:
        return self._loc_ + self._scale_ * self._ppf(u)

    def _evaluate_method_(self, method: Method, name: str, value: ArrayLike) -> FloatArray:
        """Evaluate a public method at its argument, as ``_evaluation.py`` describes."""
        if self._labels_ is not None and (labels := broadcast_labels([value])):
            # The parameters are reordered, so that each result stays beside its point.
            dist = self._aligned_("the parameters", name, labels)
            return dist._evaluate_method_(
                method, name, as_argument(name, split_labels(name, value)[0])
            )
        kernel = self._evaluation_kernels_.indices[method]
        x = as_argument(name, value)
        if FORMULAS_ONLY.get() and not (self._shape_ or self._has_atoms_):
            return cast(FloatArray, self._evaluate_by_formula_(method, np.asarray(x, np.float64)))
        if not (self._shape_ or x.ndim):
            if kernel != NO_KERNEL:
                result = evaluate_scalar(kernel, method, x, self._loc_, self._scale_, self._shapes_)
                if result is not None:
                    return cast(FloatArray, np.float64(result))
            return cast(FloatArray, self._evaluate_by_formula_(method, x))

        shape = self._broadcast_with_parameters_(name, x.shape) if self._shape_ else x.shape
        count = math.prod(shape)
        table = self._evaluation_table_(method, x, count) if count >= _MIN_TABLE_COUNT else None
        if kernel == NO_KERNEL and table is None and max(count, x.size) <= FORMULA_CHUNK:
            return cast(FloatArray, self._evaluate_by_formula_(method, x))
        out = allocate(shape, np.float64)
        evaluate_into(out, self, method, x, table)
        return cast(FloatArray, out)

    def _quantiles_into_(self, out: Draws, u: FloatArray, count: int) -> None:
        self._check_drawable_()
        self._evaluate_method_into_(out, Method.DRAW, u, count)

    def _evaluate_method_into_(self, out: Draws, method: Method, x: FloatArray, count: int) -> None:
        """Evaluate a method at `x`, which is part of a job of `count` elements."""
        table = self._evaluation_table_(method, x, count) if count >= _MIN_TABLE_COUNT else None
        evaluate_into(out, self, method, x, table)

    def _evaluation_table_(self, method: Method, x: Reals, count: int) -> Table | None:
        """Return a table in standard units, if `count` elements amortise its set-up.

        The choice never depends on what is cached, so that results are repeatable.
        """
        return None

    def _cached_evaluation_table_(
        self, key: Hashable, build: Callable[[Self], Table | None]
    ) -> Table | None:
        """Build a table once from the standard form, if the shape parameters are scalars."""
        standard = self._in_standard_units_()
        if standard._shape_:
            return None
        if key not in (tables := standard._evaluation_tables_):
            table = None
            # A formula may fail at a node, and still serve the points that were asked for.
            with np.errstate(all="ignore"), contextlib.suppress(ArithmeticError, ValueError):
                table = build(standard)
            tables[key] = table
        return tables[key]

    def _in_standard_units_(self) -> Self:
        """Return `_standard_`, or this very distribution if that would do, which saves a copy."""
        is_standard = not self._shape_ and self._loc_ == 0 and self._scale_ == 1
        return self if is_standard else self._standard_

    @cached
    def _evaluation_tables_(self) -> dict[Hashable, Table | None]:
        return {}

    def _evaluate_without_table_(self, method: Method, x: FloatArray) -> FloatArray:
        out = np.empty(x.shape)
        evaluate_into(out, self, method, x)
        return out

    def _evaluate_by_formula_(self, method: Method, x: FloatArray) -> Draws:
        if self._declared_ and self._shape_:
            return evaluate_elements(self, method, x)
        previous = IN_FORMULA.set(True)
        try:
            return self._evaluate_with_edges_(method, x)
        finally:
            IN_FORMULA.reset(previous)

    @ignore_fp_errors
    def _evaluate_with_edges_(self, method: Method, x: FloatArray) -> Draws:
        if method in _TAILS:
            name, below, above = _TAILS[method]
            return self._tail_(getattr(type(self), name), x, below, above)
        if method < Method.CDF:
            return self._density_by_formula_(x, log=method is Method.LOGPDF)
        if method is not Method.DRAW:
            upper = method is Method.ISF
            return self._quantile_(type(self)._isf if upper else type(self)._ppf, x, upper)
        u = strictly_inside("u", x)
        draws = np.asarray(self._quantile_draws_(u if self._is_built_in_ else u.copy()))
        if draws.shape != x.shape or np.isnan(draws).any():
            fault = (
                "NaN" if draws.shape == x.shape else f"shape {draws.shape} for {x.size} uniforms"
            )
            raise ValueError(f"strategy 'inverse' returned {fault} for {self!r}")
        return draws

    def _density_by_formula_(self, x: FloatArray, log: bool) -> FloatArray:
        """Evaluate the pdf or the pmf, or its log, in the units of the data."""
        raise NotImplementedError

    def _broadcast_with_parameters_(self, name: str, shape: Shape) -> Shape:
        try:
            return shape if shape == self._shape_ else np.broadcast_shapes(shape, self._shape_)
        except ValueError:
            raise ValueError(
                f"{name} has shape {shape}, which does not broadcast "
                f"with parameters of shape {self._shape_}"
            ) from None

    def _tail_(self, formula: _Formula, x: FloatArray, below: float, above: float) -> FloatArray:
        z = (x - self._loc_) / self._scale_
        lower, upper = self._support()
        if self._has_atoms_:
            z = self._step_(z)
        if self._is_all_inside_(z, lower, upper, closed=self._has_atoms_):
            return self._apply_to_all_(formula, z)
        before = (z < lower) | (z == -math.inf) if self._has_atoms_ else z <= lower
        return self._between_(formula, z, before, z >= upper, below, above)

    def _quantile_(self, formula: _Formula, level: FloatArray, descending: bool) -> FloatArray:
        if self._takes_scalar_(level) and 0.0 < level < 1.0:
            return self._loc_ + self._scale_ * formula(self, level)
        if self._is_all_inside_(level, 0.0, 1.0):
            return self._loc_ + self._scale_ * self._apply_to_all_(formula, level)
        first, last = self._extreme_quantiles_()
        if descending:
            first, last = last, first
        level = select((level < 0) | (level > 1), np.float64(math.nan), level)
        standard = self._between_(formula, level, level == 0, level == 1, first, last)
        return self._loc_ + self._scale_ * standard

    def _takes_scalar_(self, z: FloatArray) -> bool:
        """Whether a formula may be given this scalar; a user's formula is promised arrays."""
        return type(z) is not np.ndarray and self._is_built_in_ and not self._shape_

    def _is_all_inside_(
        self, z: FloatArray, lower: Values, upper: Values, closed: bool = False
    ) -> bool:
        """Tell, without building masks, that an array needs no edge cases. NaN does need them."""
        if type(z) is not np.ndarray or self._shape_ or not z.size:
            return False
        least, greatest = z.item(z.argmin()), z.item(z.argmax())
        return bool((lower < least or (closed and -math.inf < lower == least)) and greatest < upper)

    def _apply_to_all_(self, formula: _Formula, z: FloatArray) -> FloatArray:
        points = z if self._shape_ else z.ravel()
        return self._apply_(formula, self, points).reshape(z.shape).copy()[()]

    def _between_(
        self,
        formula: _Formula,
        z: FloatArray,
        before: Condition,
        after: Condition,
        below: Values,
        above: Values,
    ) -> FloatArray:
        """Return `below` where `before` holds, `above` where `after` does, else the formula."""
        if self._takes_scalar_(z):
            if before or after:
                return cast(FloatArray, np.float64(below if before else above))
            return formula(self, z) if z == z else z

        outside = np.isnan(z) | before | after
        if self._shape_:
            shape = np.broadcast_shapes(z.shape, self._shape_)
            z, outside = np.broadcast_to(z, shape), np.broadcast_to(outside, shape)
        if z.size and not outside.any():
            return self._apply_to_all_(formula, z)
        result = np.empty(z.shape)
        result[...] = np.where(before, below, np.where(after, above, math.nan))
        if (inside := ~outside).any():
            result[inside] = self._apply_(formula, self._part_(z.shape, inside), z[inside])
        return result[()]

    def _apply_(self, formula: _Formula, dist: Self, z: FloatArray) -> FloatArray:
        # A user's formula may work in place.
        values = np.asarray(formula(dist, z if self._is_built_in_ else z.copy()), dtype=np.float64)
        if values.ndim and values.shape != z.shape:
            raise ValueError(
                f"{type(self).__name__}.{formula.__name__} returned shape {values.shape} "
                f"for an argument of shape {z.shape}"
            )
        return values if values.ndim else np.broadcast_to(values, z.shape)
