"""The base class of continuous distributions."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, ClassVar, Literal, TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike

from .._numerics._log_integrals import integrate_towards_zero, log_integral, weighted_mean
from .._util._arguments import as_floats
from .._util._cases import patch
from .._util._typing import FloatArray, Scalar, Values
from ..strategies import InversionTable, RatioOfUniforms, Rejection, Strategy, Ziggurat
from ._distribution import Vectorised
from ._evaluation import Method, Reals, Table
from ._evaluation_tables import continuous_table
from ._generic_methods import GenericMethods
from ._result_types import Batch, HasResults, Real
from ._sampled import INVERSE

_TAIL_LEVELS: FloatArray = np.r_[10.0 ** -np.r_[2:20, 20:308:8], sys.float_info.min]
_EPSILON = sys.float_info.epsilon
# An interval is far below this probability. It is thin if a difference of tails, or of its ends,
# is smaller than their size by this factor: a larger one if the density is only a derivative.
_FAR, _TOLERABLE_LOSS = 1e-270, {True: 1e3, False: 1e6}
_TABLE = InversionTable()
# From this many draws, a table amortises its set-up cost.
_TABLE_COST = 1 << 14

# The strategies for every continuous distribution, for those that can have a bounded density, and
# for those whose density can be decreasing or symmetric.
INVERTING: dict[str, Strategy] = {"inverse": INVERSE, "table": _TABLE}
GENERAL = {**INVERTING, "rejection": Rejection(), "ratio-of-uniforms": RatioOfUniforms()}
SHAPED = {"ziggurat": Ziggurat(), **GENERAL}
InvertingName: TypeAlias = Literal["auto", "inverse", "table"]
GeneralName: TypeAlias = InvertingName | Literal["rejection", "ratio-of-uniforms"]
ShapedName: TypeAlias = GeneralName | Literal["ziggurat"]


class ContinuousSampler(GenericMethods[Batch]):
    """A continuous distribution, with the methods of a frozen scipy distribution.

    A subclass defines any one of ``_pdf``, ``_logpdf``, ``_cdf`` and ``_ppf``, and gets every
    method. Each takes and returns a float64 array, and sees only points of the support, which is
    the real line unless ``_support`` says otherwise. ``_landmarks`` can point to narrow modes and
    inner poles. More formulas, such as ``_sf``, save work or improve accuracy.

    ``_rvs(size, random_state)``, as in scipy, replaces the automatic sampler. A class attribute
    ``_domains``, which gives each parameter an `Interval`, adds validation and array parameters.

    Parameters
    ----------
    strategy : str or Strategy, default "auto"
        The sampling algorithm: one of the names in the class's `strategies`, or an object.

    Examples
    --------
    >>> import quincunx as qx
    >>> class Ramp(qx.ContinuousSampler):
    ...     def _support(self): return 0.0, 1.0
    ...     def _pdf(self, x): return 2 * x
    >>> print(round(Ramp().ppf(0.25), 9), round(Ramp().mean(), 9))
    0.5 0.666666667
    """

    _is_extensible_ = True
    _has_atoms_ = False
    _named_: ClassVar[Mapping[str, Strategy]] = SHAPED

    @overload
    def pdf(self: HasResults[Real], x: Scalar) -> Real: ...
    @overload
    def pdf(self: HasResults[Real], x: ArrayLike) -> FloatArray: ...
    def pdf(self, x: ArrayLike) -> Values:
        """Evaluate the density.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.Uniform(0, 2).pdf([1, 3])
        array([0.5, 0. ])
        """
        return self._evaluate_method_(Method.PDF, "x", x)

    @overload
    def logpdf(self: HasResults[Real], x: Scalar) -> Real: ...
    @overload
    def logpdf(self: HasResults[Real], x: ArrayLike) -> FloatArray: ...
    def logpdf(self, x: ArrayLike) -> Values:
        """Evaluate the log of the density, even where that underflows.

        Examples
        --------
        >>> import quincunx as qx
        >>> print(qx.Exponential().logpdf(1000))
        -1000.0
        """
        return self._evaluate_method_(Method.LOGPDF, "x", x)

    def _density_by_formula_(self, x: FloatArray, log: bool) -> FloatArray:
        if log:
            return self._density_(type(self)._logpdf, x, -math.inf) - np.log(self._scale_)
        return self._density_(type(self)._pdf, x, 0.0) / self._scale_

    def _density_(
        self, formula: Callable[[Any, FloatArray], FloatArray], x: FloatArray, outside: float
    ) -> FloatArray:
        z = (x - self._loc_) / self._scale_
        lower, upper = self._support()
        beyond = (z < lower) | (z > upper)
        values = self._between_(formula, z, beyond, abs(z) == math.inf, outside, outside)
        if self._is_built_in_:
            return values
        return patch(
            values,
            ~(values >= outside) & ~np.isnan(z),
            lambda z: self._replace_invalid_density_(z, outside),
            z,
        )

    def _evaluation_table_(self, method: Method, x: Reals, count: int) -> Table | None:
        return continuous_table(self, method, count)

    def _exact_quantiles_(self, q: FloatArray, upper: bool) -> FloatArray:
        """Evaluate `ppf`, or `isf`, of a standard form inside (0, 1), without a table."""
        method = Method.ISF if upper else Method.PPF
        return self._evaluate_without_table_(method, q)

    def _log_weight_(self, x: ArrayLike) -> FloatArray:
        return self.logpdf(x)

    def _automatic_(self, count: int) -> Strategy:
        if not self._kernel_ and count >= _TABLE_COST and not self._objection_to_(_TABLE):
            return _TABLE
        return super()._automatic_(count)

    def _log_integral_(
        self, origin: FloatArray, end: FloatArray, power: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """Integrate ``abs(x - origin)**power`` times the density; see `log_integral`."""
        scale = np.broadcast_to(self._scale_, origin.shape)
        return log_integral(
            lambda which, x: self._part_(origin.shape, which).logpdf(x), origin, end, power, scale
        )

    def _entropy_(self) -> Values:
        if self._declared_ and self._shape_:
            return self._each_element_(lambda dist: dist.entropy())
        return self.expect(Vectorised(self._negative_log_density_))

    def _negative_log_density_(self, x: FloatArray) -> FloatArray:
        # A far quantile can round to where the density is 0.
        return np.nan_to_num(-self.logpdf(x), nan=math.nan, posinf=0.0, neginf=-math.inf)

    def _interval_expectation_(
        self, function: Callable[[Any], Any], lower: float, upper: float, conditional: bool
    ) -> float:
        found = self._thin_or_far_mean_(function, lower, upper, conditional)
        if found is None:
            return self._expectation_(function, lower, upper, conditional)
        log_probability, mean = found
        # In two factors, since the probability may underflow where the product does not.
        root = 1.0 if conditional else math.exp(log_probability / 2)
        return mean * root * root

    def _thin_or_far_mean_(
        self, function: Callable[[Any], Any], lower: float, upper: float, conditional: bool
    ) -> tuple[float, float] | None:
        """Return an interval's log probability and a function's mean on it, from the density.

        Return None unless the interval is too thin or too far out for the quantile function, and
        the integral of the density accounts for all of its probability.
        """
        first, last = self.support()
        start, stop = max(lower, first), min(upper, last)
        if not start < stop:
            return None
        size = max(abs(start), abs(stop), abs(start - float(self._loc_)))
        coarseness = size / (stop - start) if stop - start < math.inf else 0.0
        tolerable = _TOLERABLE_LOSS[self._has_density_]
        if start == first and stop == last and coarseness < tolerable:
            return None
        below, above = (self.cdf(start), self.cdf(stop)), (self.sf(stop), self.sf(start))
        beyond, tail = below if below[1] < above[1] else above
        probability = tail - beyond
        subtracts_well = probability > max(_FAR, tail / tolerable)
        if subtracts_well and coarseness < tolerable:
            return None

        at_start, at_stop = self.logpdf(np.nextafter([start, stop], [stop, start]))
        from_start = math.isinf(stop) or at_start >= at_stop
        ends = (start, stop) if from_start and start > -math.inf else (stop, start)
        try:
            found = weighted_mean(
                partial(_evaluate, function), self.logpdf, *ends, float(self._scale_)
            )
        except ArithmeticError:
            # Without conditioning, an overflow in func counts for nothing where the tail is 0.
            if probability < _FAR and (conditional or probability > 0):
                raise
            return None
        rounding = 1e-11 * tail + 16 * _EPSILON * coarseness * probability + _FAR
        # A user's tail may have come from a subtraction from 1.
        rounding += _EPSILON * (self._has_density_ and not self._is_built_in_)
        if not (found and abs(math.exp(found[0]) - probability) <= rounding):
            return None
        # Where the density changes fast, rounding its argument costs more than rounding the tails'.
        return (
            (math.log(probability), found[1])
            if subtracts_well and abs(at_start - at_stop) > 0.5
            else found
        )

    def _expectation_(
        self, function: Callable[[Any], Any], lower: float, upper: float, conditional: bool
    ) -> float:
        """Integrate over probability, so that the location and scale no longer matter."""
        below = self.cdf(lower), min(self.cdf(upper), 0.5)
        above = self.sf(upper), min(self.sf(lower), 0.5)
        mass = max(below[1] - below[0], 0) + max(above[1] - above[0], 0)
        if conditional and mass < 1e-290:
            raise ValueError(f"lb and ub enclose probability {mass}: too little to condition on")
        unit = mass if conditional else 1.0

        # A quantile can round to an end of the support, where a function such as log is infinite.
        first, last = self.support()
        lowest = max(lower, math.nextafter(first, last))
        highest = min(upper, math.nextafter(last, first))

        def at(points: ArrayLike) -> FloatArray:
            return _evaluate(function, np.clip(points, lowest, highest))

        def half(
            quantile: Callable[[FloatArray], FloatArray], span: tuple[float, float], least: float
        ) -> float:
            # Beyond its last finite quantile, a tail can be judged only by its rate of decay.
            levels = _TAIL_LEVELS[least <= _TAIL_LEVELS]
            reached = int(np.isfinite(quantile(levels)).sum())
            floor = least if reached == levels.size else levels[max(reached - 1, 0)]
            return integrate_towards_zero(lambda q: at(quantile(q)), *span, floor, unit)

        exact = self._has_exact_upper_tail_
        try:
            halves = (
                half(self.ppf, below, _TAIL_LEVELS[-1]),
                half(self.isf, above, _TAIL_LEVELS[-1] if exact else 1e-15),
            )
        except ArithmeticError as error:
            if exact:
                raise
            raise ArithmeticError(
                f"{error}. The upper tail of {type(self).__name__} is known only down to 1e-15: "
                "if the expectation is finite, define _sf, _isf or _pdf"
            ) from None

        for edge, inwards, hidden in (
            (lowest, highest, self.cdf(lowest) - below[0]),
            (highest, lowest, self.sf(highest) - above[0]),
        ):
            if hidden > 1e-9 * mass:
                here, next_in = at([edge, math.nextafter(edge, inwards)])
                if not hidden / unit * abs(here - next_in) <= 1e-7 * sum(map(abs, halves)):
                    raise ArithmeticError(
                        f"the expectation does not converge: probability {hidden:.1e} lies "
                        f"beyond {edge}, where no float can tell what func does"
                    )
        return sum(halves)


def _evaluate(function: Callable[[Any], Any], x: FloatArray) -> FloatArray:
    values = function(x) if type(function) is Vectorised else list(map(function, x))
    return as_floats("the value of func", values)
