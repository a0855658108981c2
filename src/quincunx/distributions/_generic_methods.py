"""Generic methods: a continuous distribution's missing formulas, derived from those it has."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence
from typing import ClassVar, cast

import numpy as np

from .._numerics._density_integral import (
    LEAST_TAIL,
    DensityIntegral,
    far_log_tail,
    require_in_range,
)
from .._numerics._derivative import derivative
from .._numerics._initial_mesh import DensityError, Subinterval, find_subintervals, scan_for_peaks
from .._numerics._roots import first_float
from .._numerics._tails import in_smaller_tail, newton_quantile
from .._util._arguments import as_floats
from .._util._cached import cached
from .._util._cases import either, ignore_fp_errors, patch
from .._util._formulas_only import FORMULAS_ONLY
from .._util._typing import BoolArray, FloatArray
from ._bracketing_grid import BracketingGrid
from ._distribution import Distribution
from ._result_types import Batch

# A total this far from 1 starts a search for more mass, and one this far is an error.
_SUSPECT_TOTAL, _WRONG_TOTAL = 1e-11, 1e-6
FINE_SCAN = 4096
# Below this, one minus the other tail has lost too many digits.
_SMALL_TAIL = 1e-4
_UNDERFLOWING = 1e-280
# No uniform variate reaches a tail this small.
_BULK_TAIL, _BULK_TOTAL = 1e-17, 1e-14
RANGE_HINT = "If the formula underflows or overflows"
_LEVELS = np.arange(1, 64) / 64


class GenericMethods(Distribution[float, Batch]):
    """Default formulas, derived numerically from a density, a tail or a quantile function."""

    _least_tail_: ClassVar[float] = LEAST_TAIL
    _defined_: ClassVar[frozenset[str]] = frozenset()
    _has_density_: ClassVar[bool] = False
    _has_tail_: ClassVar[bool] = False
    _has_quantile_: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        names = ("_pdf", "_logpdf", "_cdf", "_sf", "_ppf", "_isf")
        defined = frozenset(n for n in names if getattr(cls, n) is not getattr(GenericMethods, n))
        cls._defined_ = defined
        cls._has_density_ = bool(defined & {"_pdf", "_logpdf"})
        cls._has_tail_ = bool(defined & {"_cdf", "_sf"})
        cls._has_quantile_ = bool(defined & {"_ppf", "_isf"})

    def _landmarks(self) -> Sequence[float]:
        """Return points near narrow modes, or where the density has a pole, kink or jump."""
        return ()

    @property
    def _has_exact_upper_tail_(self) -> bool:
        """Whether the upper tail is known more accurately than ``1 - cdf`` gives it."""
        if self._defined_ & {"_sf", "_isf"}:
            return True
        return self._has_density_ and (not self._has_tail_ or bool(self._integral_if_sound_))

    def _pdf(self, x: FloatArray) -> FloatArray:
        if "_logpdf" in self._defined_:
            return np.exp(self._logpdf(x))
        return (
            self._derivative_of_cdf_(x)
            if self._has_tail_
            else self._reciprocal_quantile_derivative_(x)
        )

    def _logpdf(self, x: FloatArray) -> FloatArray:
        return np.log(self._pdf(x))

    def _cdf(self, x: FloatArray) -> FloatArray:
        return self._missing_tail_(x, False)

    def _sf(self, x: FloatArray) -> FloatArray:
        return self._missing_tail_(x, True)

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return self._log_tail_past_underflow_(super()._logcdf(x), x, False)

    def _logsf(self, x: FloatArray) -> FloatArray:
        return self._log_tail_past_underflow_(super()._logsf(x), x, True)

    def _ppf(self, q: FloatArray) -> FloatArray:
        return self._search_(q, False)

    def _isf(self, q: FloatArray) -> FloatArray:
        return self._search_(q, True)

    def _one_tail_(self, x: FloatArray, upper: bool) -> FloatArray:
        return self._apply_(type(self)._sf if upper else type(self)._cdf, self, x)

    def _one_quantile_(self, q: FloatArray, upper: bool) -> FloatArray:
        return self._apply_(type(self)._isf if upper else type(self)._ppf, self, q)

    def _check_drawable_(self) -> None:
        """Refuse a user's quantile function that is not increasing."""
        if self._has_quantile_ and not (self._is_built_in_ or self._shape_):
            q, x = _LEVELS, self._quantile_grid_
            if not (increasing := np.diff(x) >= 0).all():
                at = increasing.argmin()
                raise ValueError(
                    f"the ppf of {type(self).__name__} must increase, but from {q[at]} to "
                    f"{q[at + 1]} it goes from {x[at]} to {x[at + 1]}"
                )

    def _missing_tail_(self, x: FloatArray, upper: bool) -> FloatArray:
        if self._has_tail_:
            tail = 1 - self._one_tail_(x, not upper)
            small = tail < _SMALL_TAIL
            if self._has_density_ and small.any() and (integral := self._integral_if_sound_):
                return patch(tail, small, lambda x: integral.tail(x, upper), x)
            return tail
        if self._has_density_:
            return self._integral_.tail(x, upper)
        if not self._has_quantile_:
            raise NotImplementedError(
                f"{type(self).__name__} must define one of _pdf, _logpdf, _cdf and _ppf"
            )

        def reached(q: FloatArray) -> BoolArray:
            quantile = self._one_quantile_(np.minimum(q, 1 - 2.0**-53), upper)
            return quantile <= x if upper else quantile > x

        self._check_drawable_()
        least = first_float(reached, np.full(x.shape, 2.0**-1022), np.ones(x.shape))
        return np.where(least > 2.0**-1021, least, 0.0)

    def _log_tail_past_underflow_(self, logs: FloatArray, x: FloatArray, upper: bool) -> FloatArray:
        if "_logpdf" not in self._defined_ or ("_sf" if upper else "_cdf") in self._defined_:
            return logs
        end = float(self._support()[upper])
        return patch(
            logs,
            logs < math.log(_UNDERFLOWING),
            lambda x: far_log_tail(self._checked_logpdf_, x, end),
            x,
        )

    def _search_(self, q: FloatArray, upper: bool) -> FloatArray:
        if self._has_quantile_ and not (self._has_density_ or self._has_tail_):
            return self._one_quantile_(np.minimum(1 - q, 1 - 2.0**-53), not upper)
        if self._has_tail_:
            return in_smaller_tail(self._search_tail_, q, upper)
        if not self._has_density_:
            return self._missing_tail_(q, upper)
        bulk = self._ungraded_bulk_integral_ if FORMULAS_ONLY.get() else self._bulk_integral_
        if not (far := q < _BULK_TAIL).any():
            return bulk.quantile(q, upper)
        x = self._integral_.quantile(q, upper)
        if not far.all():
            x[~far] = bulk.quantile(q[~far], upper)
        return x

    def _search_tail_(self, q: FloatArray, upper: bool) -> FloatArray:
        if ("_isf" if upper else "_ppf") in self._defined_:
            return self._one_quantile_(q, upper)
        grid = self._bracketing_grid_

        def tail(x: FloatArray) -> FloatArray:
            values = self._one_tail_(x, upper)
            if (broken := np.isnan(values)).any():
                raise ValueError(f"the cdf of {type(self).__name__} is NaN at {x[broken][0]}")
            return np.maximum(values, 0)

        if self._has_density_:
            return newton_quantile(
                lambda x, _: np.log(tail(x)),
                self._checked_logpdf_,
                grid.guess(q, upper),
                q,
                upper,
                grid.support,
            )
        lower, higher = (np.full(q.shape, end) for end in grid.support)
        return first_float(lambda x: tail(x) <= q if upper else tail(x) >= q, lower, higher)

    def _replace_invalid_density_(self, x: FloatArray, outside: float) -> FloatArray:
        """Return `outside` where a user's density is NaN or negative far in a tail, else raise."""
        x = np.atleast_1d(x)
        values = self._checked_pdf_(x)
        wrong = ~(values > -1e-12)
        if wrong.any() and (integral := self._integral_if_sound_):
            wrong &= ~(np.minimum(integral.tail(x, False), integral.tail(x, True)) < 1e-30)
        if wrong.any():
            problem = "NaN" if np.isnan(values[wrong][0]) else "negative"
            raise ValueError(f"the density of {type(self).__name__} is {problem} at {x[wrong][0]}")
        return cast(FloatArray, np.float64(outside))

    def _checked_logpdf_(self, x: FloatArray) -> FloatArray:
        return self._apply_(type(self)._logpdf, self, x)

    def _checked_pdf_(self, x: FloatArray) -> FloatArray:
        return self._apply_(type(self)._pdf, self, x)

    def _derivative_of_cdf_(self, x: FloatArray) -> FloatArray:
        lower, upper = self._bracketing_grid_.support
        first, median, last = self._quantile_grid_[15::16]
        # At an end of the support there is no room for a difference.
        nudge = 2.0**-26 * (last - first)
        x = np.where(x == lower, x + nudge, np.where(x == upper, x - nudge, x))
        max_step = np.minimum(np.minimum(x - lower, upper - x), last - first + abs(x - median))
        slope = either(
            x <= median,
            lambda x, max_step: derivative(self._cdf, x, max_step),
            lambda x, max_step: derivative(
                lambda x: -self._sf(x) if "_sf" in self._defined_ else self._cdf(x), x, max_step
            ),
            x,
            max_step,
        )
        return np.where(max_step > 0, slope, 0.0)

    def _reciprocal_quantile_derivative_(self, x: FloatArray) -> FloatArray:
        def density(x: FloatArray, upper: bool) -> FloatArray:
            q = self._one_tail_(x, upper)
            inside = (q > 0) & (q < 1)
            q = np.where(inside, q, 0.5)
            sign = -1 if upper else 1
            slope = derivative(
                lambda q: sign * self._one_quantile_(q, upper), q, np.minimum(q, 1 - q)
            )
            # Within a gap in the support, the quantile function jumps past the point.
            near = self._one_quantile_(q, upper)
            return np.where(
                inside & (abs(near - x) <= 1e-6 * np.ptp(self._quantile_grid_) + 1e-15 * slope),
                1 / slope,
                0.0,
            )

        from_above = "_isf" in self._defined_ and self._one_tail_(x, False) > 0.5
        return either(from_above, lambda x: density(x, True), lambda x: density(x, False), x)

    @cached
    @ignore_fp_errors
    def _quantile_grid_(self) -> FloatArray:
        self._require_scalar_parameters_()
        return self._one_quantile_(_LEVELS, False)

    def _checked_support_(self) -> tuple[float, float]:
        self._require_scalar_parameters_()
        lower, upper = map(float, self._support())
        if not lower < upper:
            raise ValueError(f"the support of {type(self).__name__} is empty: ({lower}, {upper})")
        return lower, upper

    @cached
    def _bracketing_grid_(self) -> BracketingGrid:
        def defined_tail(x: FloatArray, upper: bool) -> FloatArray:
            own = ("_sf" if upper else "_cdf") in self._defined_
            return self._one_tail_(x, upper) if own else 1 - self._one_tail_(x, not upper)

        return BracketingGrid(type(self).__name__, defined_tail, self._checked_support_())

    def _subintervals_(self) -> list[Subinterval]:
        landmarks = np.ravel(as_floats("landmarks", self._landmarks()))
        if np.isnan(landmarks).any():
            raise ValueError(f"a landmark of {type(self).__name__} is NaN")
        return find_subintervals(self._checked_support_(), landmarks.tolist())

    @cached
    @ignore_fp_errors
    def _integral_(self) -> DensityIntegral:
        try:
            subintervals = self._subintervals_()
            integral = DensityIntegral.along(
                self._checked_pdf_, subintervals, (), self._least_tail_
            )
            if not abs(integral.total - 1) <= _SUSPECT_TOTAL:
                peaks, _ = scan_for_peaks(self._checked_logpdf_, subintervals, FINE_SCAN)
                integral = DensityIntegral.along(
                    self._checked_pdf_, subintervals, peaks, self._least_tail_
                )
                if "_pdf" in self._defined_ and integral.total > 0 and not self._is_built_in_:
                    require_in_range(self._pdf, integral, self._checked_support_())
            if not abs(integral.total - 1) <= _WRONG_TOTAL:
                raise DensityError(
                    f"integrates to {integral.total:.9g}, not 1. If it is not normalised, fix it "
                    "or use from_pdf. If a narrow mode was missed, return a point near it from "
                    "_landmarks, or define _support"
                )
        except DensityError as error:
            hint = "" if "_logpdf" in self._defined_ else f". {RANGE_HINT}, define _logpdf instead"
            raise ValueError(f"the density of {type(self).__name__} {error}{hint}") from None
        return integral

    @cached
    def _bulk_integral_(self) -> DensityIntegral:
        """An integral accurate enough for every draw, at half the cost for light tails."""
        return self._integrate_bulk_(graded=True)

    @cached
    def _ungraded_bulk_integral_(self) -> DensityIntegral:
        """The same from the plain initial mesh, on whose last bits rejection bounds depend."""
        return self._integrate_bulk_(graded=False)

    @ignore_fp_errors
    def _integrate_bulk_(self, graded: bool) -> DensityIntegral:
        if type(self)._integral_ is GenericMethods._integral_ and self._least_tail_ < _BULK_TAIL:
            with contextlib.suppress(DensityError):
                bulk = DensityIntegral.along(
                    self._checked_pdf_, self._subintervals_(), (), _BULK_TAIL, normalised=graded
                )
                if abs(bulk.total - 1) <= _BULK_TOTAL:
                    return bulk
        return self._integral_

    @cached
    def _integral_if_sound_(self) -> DensityIntegral | None:
        with contextlib.suppress(ValueError):
            return self._integral_
        return None
