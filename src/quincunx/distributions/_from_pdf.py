"""A distribution from a function that is proportional to its density."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._numerics._density_integral import DensityIntegral, require_in_range
from .._numerics._initial_mesh import DensityError, Subinterval, scan_for_peaks
from .._util._arguments import as_floats, as_function
from .._util._cached import cached
from .._util._cases import ignore_fp_errors
from .._util._typing import FloatArray
from ..strategies import Strategy
from ._continuous_sampler import ContinuousSampler, ShapedName
from ._generic_methods import FINE_SCAN, RANGE_HINT

# With no total to check against, every density is scanned for narrow peaks.
_FIRST_SCAN = 1024


class FromPdf(ContinuousSampler):
    """The distribution that `from_pdf` returns."""

    _parameter_names_ = ("function", "_ends", "_marks", "log", "strategy")

    function: Callable[[Any], Any]
    log: bool
    _ends: tuple[float, float]
    _marks: tuple[float, ...]

    def _support(self) -> tuple[float, float]:
        return self._ends

    def _landmarks(self) -> Sequence[float]:
        return self._marks

    def _takes_scalar_(self, z: FloatArray) -> bool:
        return False

    def _pdf(self, x: FloatArray) -> FloatArray:
        integral, shift = self._normalised
        return self._unnormalised(x, shift) / integral.total

    def _logpdf(self, x: FloatArray) -> FloatArray:
        integral, shift = self._normalised
        return self._unnormalised_log(x) - shift - math.log(integral.total)

    def _values(self, x: FloatArray) -> FloatArray:
        values = self.function(x.copy()) if self._takes_arrays else self._pointwise(x)
        return self._apply_(lambda *_: as_floats("the value of function", values), self, x)

    def _pointwise(self, x: FloatArray) -> list[Any]:
        return [self._scalar_value(point) for point in x.tolist()]

    @cached
    def _takes_arrays(self) -> bool:
        """Whether it maps an array point by point, and neither fails on one nor reduces it."""
        part = self._subintervals_()[0]
        try:
            results = [
                self.function(part.at(min(part.length, 1) / np.arange(2, n))) for n in (9, 13)
            ]
        except (TypeError, ValueError):
            return False
        return all(map(np.ndim, results))

    def _scalar_value(self, x: float) -> Any:
        """Call a scalar function, which raises an error where NumPy would return NaN."""
        try:
            return self.function(x)
        except (OverflowError, ZeroDivisionError, ValueError):
            return math.nan

    def _unnormalised(self, x: FloatArray, shift: float) -> FloatArray:
        return np.exp(self._values(x) - shift) if self.log else self._values(x) / math.exp(shift)

    def _unnormalised_log(self, x: FloatArray) -> FloatArray:
        return self._values(x) if self.log else np.log(self._values(x))

    def _log_mass_near(self, subintervals: list[Subinterval], x: FloatArray) -> FloatArray:
        """Multiply the density by the distance from its anchor, so that a pole is not a peak."""
        part = np.searchsorted([max(part) for part in subintervals[:-1]], x)
        distance: FloatArray = abs(x - np.array([part.anchor for part in subintervals])[part])
        return self._unnormalised_log(x) + np.log(distance)

    @cached
    @ignore_fp_errors
    def _normalised(self) -> tuple[DensityIntegral, float]:
        """The integral, and the log of the factor taken out first so that it stays in range."""
        try:
            subintervals = self._subintervals_()
            for per_octave in (_FIRST_SCAN, FINE_SCAN):
                peaks, heights = scan_for_peaks(
                    partial(self._log_mass_near, subintervals), subintervals, per_octave
                )
                shift = float(heights.max()) if heights.size else 0.0
                shift = shift if self.log else min(max(shift, -700), 700)
                integral = DensityIntegral.along(
                    partial(self._unnormalised, shift=shift), subintervals, peaks
                )
                if integral.total > 0:
                    self._require_in_range(integral, shift)
                    return integral, shift
            raise DensityError(
                "is 0 wherever it was tried: set a support, or landmarks near its mode"
            )
        except DensityError as error:
            hint = "" if self.log else f". {RANGE_HINT}, pass its log with log=True"
            raise ValueError(f"the density given to from_pdf {error}{hint}") from None

    def _require_in_range(self, integral: DensityIntegral, shift: float) -> None:
        def unrounded(x: FloatArray) -> Any:
            values = self.function(x)
            return np.exp(values - shift) if self.log else values / math.exp(shift)

        spacing = 0.0 if self.log else math.ulp(0.0) / math.exp(shift)
        require_in_range(unrounded if self._takes_arrays else None, integral, self._ends, spacing)

    @cached
    def _integral_(self) -> DensityIntegral:
        return self._normalised[0]

    def __repr__(self) -> str:
        return (
            f"from_pdf({getattr(self.function, '__name__', self.function)}, support={self._ends})"
        )


def from_pdf(
    function: Callable[[Any], Any],
    support: tuple[float, float] = (-math.inf, math.inf),
    *,
    landmarks: ArrayLike = (),
    log: bool = False,
    strategy: ShapedName | Strategy = "auto",
) -> ContinuousSampler:
    """Make a continuous distribution from a function that is proportional to its density.

    Parameters
    ----------
    function : callable
        It is called with an array of points, or, far more slowly, with one at a time if it
        fails on an array or reduces it to a scalar.
    support : pair of floats, default the real line
        Either end may be infinite.
    landmarks : array_like, optional
        Poles within the support, and points near any mode that is narrower than a thousandth of
        its distance from zero and from the ends; a hundredth, if that distance is not within 1e-5
        to 1e7. Such a mode could be missed without notice, as there is no total to check.
    log : bool, default False
        Whether `function` returns the log of the density. Use it for a product of many factors,
        such as a posterior, which would underflow or overflow.
    strategy : str or Strategy
        ``"auto"`` inverts the integral, by a table if the sample is large enough.

    Raises
    ------
    ValueError
        If the function is negative or NaN, which is reported with the point, has no finite
        integral, or loses accuracy to underflow or overflow.

    Examples
    --------
    >>> import quincunx as qx
    >>> dist = qx.from_pdf(lambda x: x * (1 - x) ** 3, support=(0, 1))
    >>> print(round(dist.pdf(0.5), 9), round(dist.mean(), 9))
    1.25 0.333333333
    """
    as_function("function", function)
    ends = as_floats("support", support)
    if ends.shape != (2,) or not ends[0] < ends[1]:
        raise ValueError(f"support must be a lower end and a greater upper end, not {support!r}")
    dist = FromPdf.__new__(FromPdf)
    marks = tuple(np.ravel(as_floats("landmarks", landmarks)).tolist())
    vars(dist).update(function=function, _ends=tuple(ends.tolist()), _marks=marks, log=bool(log))
    dist._integral_  # noqa: B018 (a bad density is refused here, not at the first draw)
    dist._bind_(strategy)
    return dist
