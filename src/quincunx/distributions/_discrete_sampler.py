"""The base class of discrete distributions."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, Self, overload

import numpy as np
from numpy.typing import ArrayLike

from .._numerics._roots import first_float, first_integer
from .._util._cached import cached
from .._util._cases import ignore_fp_errors, patch
from .._util._typing import BoolArray, Draws, FloatArray, Scalar, Values
from ._evaluation import NO_KERNEL, Method, Reals, Table
from ._evaluation_tables import discrete_table
from ._result_types import Batch, HasResults, Outcome, Real
from ._summation import Summation, conditioned
from ._summed_tails import (
    SummedTails,
    invalid_value,
    log_far_tail,
    require_probabilities,
    require_unit_sum,
    sum_pmf,
)
from ._tabulated import Tabulated

# Below this, a pmf is subnormal or nearly so, and its ratios have lost digits.
_LEAST_PMF = 1e-300
_WORST_ERROR = 1e-9
_TAIL_METHODS = {"_cdf": Method.CDF, "_sf": Method.SF}
_PROBABILITIES = ("_pmf", "_logpmf", "_cdf", "_sf", "_logcdf", "_logsf")


class DiscreteSampler(Tabulated[Outcome, Batch]):
    """A discrete distribution, with the methods of a frozen scipy distribution.

    A subclass defines one of ``_pmf``, ``_logpmf``, ``_cdf``, ``_sf`` and ``_ppf``, and inherits
    every other method, with sampling by table. Each formula takes and returns a float64 array, and
    is called only with integers in the support, or for ``_ppf`` with probabilities inside (0, 1).
    The support is 0, 1, 2, ... unless ``_support`` says otherwise. As in scipy, quantiles are
    floats and ``ppf(0)`` is one below the support. The hooks ``_rvs`` and ``_domains`` are as for
    `ContinuousSampler`.

    If only a pmf is defined, it must sum to 1 within 1e-8. Each tail is then summed from its own
    end, however heavy. If some probability cannot be found, the error asks for ``_landmarks``:
    points near each mode. A heavy tail that is noisy, or decays as slowly as ``k**-1.03``, needs
    ``_sf``. With ``_cdf`` alone, upper-tail probabilities have an absolute error of about 1e-16.

    Parameters
    ----------
    strategy : str or Strategy, default "auto"
        The sampling algorithm: one of the names in the class's `strategies`, or an object.

    Examples
    --------
    >>> import quincunx as qx
    >>> class Harmonic(qx.DiscreteSampler):
    ...     def _pmf(self, k): return 1 / ((k + 1) * (k + 2))
    >>> print(Harmonic().ppf(0.7), f"{Harmonic().sf(1e30):.10e}")
    2.0 1.0000000000e-30
    """

    _is_extensible_ = True
    _has_atoms_ = True
    _dtype_: type[np.generic] = np.int64

    def _support(self) -> tuple[Values, Values]:
        return 0.0, math.inf

    def _landmarks(self) -> Sequence[float]:
        """Return points near the modes, or where the formula changes."""
        return ()

    def _pmf(self, k: FloatArray) -> FloatArray:
        if _overrides(self, "_logpmf"):
            return np.exp(self._logpmf(k))
        if not _overrides(self, "_cdf", "_sf", "_ppf"):
            raise NotImplementedError(f"{type(self).__name__} must define _pmf, _logpmf or _cdf")
        before = self.cdf(k - 1)
        jump = np.where(before > 0.5, self.sf(k - 1) - self.sf(k), self.cdf(k) - before)
        # Rounding can make a cdf dip.
        return np.where(jump > -1e-15, np.maximum(jump, 0), jump)

    def _logpmf(self, k: FloatArray) -> FloatArray:
        return np.log(self._formula_("_pmf", k))

    def _cdf(self, x: FloatArray) -> FloatArray:
        if self._is_summed_():
            return self._summed_.tail(x, upper=False)
        return 1 - self._formula_("_sf", x) if _overrides(self, "_sf") else self._cdf_from_ppf_(x)

    def _sf(self, x: FloatArray) -> FloatArray:
        if self._is_summed_():
            return self._summed_.tail(x, upper=True)
        return 1 - self._formula_("_cdf", x)

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return self._past_underflow_(super()._logcdf(x), x, self._support()[0])

    def _logsf(self, x: FloatArray) -> FloatArray:
        return self._past_underflow_(super()._logsf(x), x, self._support()[1] + 1)

    def _last_with_mass_(self) -> Values:
        upper = self._support()[1]
        if self._is_summed_() and upper < math.inf and self.logpmf(upper) == -math.inf:
            return self._summed_.last_with_mass
        return upper

    def _guess_(self, q: FloatArray, upper: bool) -> FloatArray:
        """Return an integer near the quantile, for the search to start from."""
        return self._summed_.guess(q, upper) if self._is_summed_() else 0 * q

    @overload
    def pmf(self: HasResults[Real], k: Scalar) -> Real: ...
    @overload
    def pmf(self: HasResults[Real], k: ArrayLike) -> FloatArray: ...
    def pmf(self, k: ArrayLike) -> Values:
        """Evaluate the probability of each outcome.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.Binomial(2, 0.5).pmf([0, 0.5, 1])
        array([0.25, 0.  , 0.5 ])
        """
        return self._evaluate_method_(Method.PDF, "k", k)

    @overload
    def logpmf(self: HasResults[Real], k: Scalar) -> Real: ...
    @overload
    def logpmf(self: HasResults[Real], k: ArrayLike) -> FloatArray: ...
    def logpmf(self, k: ArrayLike) -> Values:
        """Evaluate the log of `pmf`, even where that underflows.

        Examples
        --------
        >>> import quincunx as qx
        >>> print(qx.Poisson(1000).logpmf(0))
        -1000.0
        """
        return self._evaluate_method_(Method.LOGPDF, "k", k)

    def _density_by_formula_(self, x: FloatArray, log: bool) -> FloatArray:
        formula, outside = (type(self)._logpmf, -math.inf) if log else (type(self)._pmf, 0.0)
        z = x - self._loc_
        lower, upper = self._support()
        beyond = (z < lower) | (z > upper) | (abs(z) == math.inf)
        return self._between_(formula, z, beyond, self._step_(z) < z, outside, outside)

    def _evaluation_table_(self, method: Method, x: Reals, count: int) -> Table | None:
        if method >= Method.PPF and not self._is_built_in_ and _overrides(self, "_ppf", "_isf"):
            return None
        return discrete_table(self, method, x, count)

    def _log_weight_(self, x: ArrayLike) -> FloatArray:
        return self.logpmf(x)

    def _step_(self, x: FloatArray) -> FloatArray:
        return np.floor(x)

    def _extreme_quantiles_(self) -> tuple[Values, Values]:
        return self._support()[0] - 1, self._last_with_mass_()

    def _search_(self, q: FloatArray, upper: bool) -> FloatArray:
        def reached(k: FloatArray) -> BoolArray:
            return self._formula_("_sf", k) <= q if upper else self._formula_("_cdf", k) >= q

        return first_integer(reached, self._guess_(q, upper), *self._support())

    @ignore_fp_errors
    def _quantile_draws_(self, u: FloatArray) -> Draws:
        draws = self._ppf(u) if self._shape_ else self._ppf_by_table_(u)
        if not (abs(draws) < 2.0**53).all():
            raise ValueError(
                f"{self!r} has draws beyond 2**53, where inversion would skip the integers "
                "that a float64 cannot hold"
            )
        return draws.astype(np.int64) + np.asarray(self._loc_, dtype=np.int64)

    def _ppf_by_table_(self, u: FloatArray) -> FloatArray:
        """Evaluate the cdf once for each outcome in reach, if those are fewer than the draws."""
        if u.size > 16:
            first, last = self._ppf(np.array([u.min(), u.max()]))
            if 0 < last - first < u.size and max(-first, last) < 2.0**53:
                table = np.maximum.accumulate(self._formula_("_cdf", np.arange(first, last)))
                return first + np.searchsorted(table, u)  # type: ignore[no-any-return]
        return self._ppf(u)

    def _entropy_(self) -> Values:
        return self._each_element_(lambda dist: dist.expect(lambda k: -dist.logpmf(k)))

    def _expectation_(
        self, function: Callable[[Any], Any], lower: float, upper: float, conditional: bool
    ) -> float:
        exact_tails = self._is_summed_() or (_overrides(self, "_cdf") and _overrides(self, "_sf"))

        def summation(function: Callable[[Any], Any]) -> Summation:
            from_cdf = not _overrides(self, "_pmf", "_logpmf")
            return Summation(self, function, rounded_tails=not exact_tails, rounded_pmf=from_cdf)

        main = summation(function)
        total, mass = main.over(lower, upper, conditional)
        if not conditional:
            if (lower, upper) == (-math.inf, math.inf):
                require_unit_sum(type(self).__name__, mass)
            return total

        mean = conditioned(total, mass)
        if main.log_unit < math.log(_LEAST_PMF) and not _overrides(self, "_logpmf"):
            raise ValueError(
                f"lb and ub enclose too little probability to condition on: the pmf of "
                f"{type(self).__name__} underflows there, so define _logpmf"
            )
        # Errors in the weights matter only as far as the function varies over the range.
        if main.weight_error > _WORST_ERROR:
            deviation, _ = summation(lambda k: abs(np.subtract(function(k), mean))).over(
                lower, upper, True
            )
            if main.weight_error * deviation / mass > 100 * _WORST_ERROR * abs(mean):
                raise ArithmeticError(
                    f"lb and ub are too far in the tail of {type(self).__name__}: a log pmf of "
                    f"{main.log_unit:.3g} has too few digits left to compare the outcomes"
                )
        return mean

    def _formula_(self, name: str, k: FloatArray) -> FloatArray:
        # A search must see the very values that the public method returns.
        method = _TAIL_METHODS.get(name)
        if method is not None and self._evaluation_kernels_.indices[method] != NO_KERNEL:
            return self._in_standard_units_()._evaluate_method_(method, "k", k)
        formula: Callable[[Any, FloatArray], FloatArray] = getattr(type(self), name)
        return formula(self, k) if self._is_built_in_ else self._apply_(formula, self, k)

    def _apply_(
        self, formula: Callable[[Any, FloatArray], FloatArray], dist: Self, z: FloatArray
    ) -> FloatArray:
        values = super()._apply_(formula, dist, z)
        for name in () if self._is_built_in_ else _PROBABILITIES:
            if formula is getattr(type(self), name):
                require_probabilities(type(self).__name__, name, z, values)
        return values

    def _is_summed_(self) -> bool:
        """Tell whether the tails must come from summing the pmf."""
        if _overrides(self, "_cdf", "_sf"):
            return False
        return _overrides(self, "_pmf", "_logpmf") or not _overrides(self, "_ppf")

    def _cdf_from_ppf_(self, x: FloatArray) -> FloatArray:
        def passed(q: FloatArray) -> BoolArray:
            q = np.minimum(q, 1 - 2.0**-53)
            k = self._formula_("_ppf", q)
            if np.isnan(k).any():
                raise invalid_value(type(self).__name__, "_ppf", q[np.isnan(k)][0], math.nan)
            return k > x

        least = first_float(passed, np.zeros_like(x), np.ones_like(x))
        return np.where(least < 1, np.nextafter(least, 0), 1.0)

    @cached
    @ignore_fp_errors
    def _summed_(self) -> SummedTails:
        self._require_scalar_parameters_()
        lower, upper = self._support()
        pieces = sum_pmf(
            type(self).__name__,
            lambda k: Tabulated._apply_(self, type(self)._pmf, self, k),
            (float(lower), float(upper)),
            self._landmarks(),
        )
        return SummedTails(pieces)

    def _past_underflow_(self, log_tail: FloatArray, x: FloatArray, end: Values) -> FloatArray:
        """Sum again, in logs, each tail whose terms were too small for a float."""
        if not (self._is_summed_() and _overrides(self, "_logpmf")):
            return log_tail

        def from_logs(x: FloatArray) -> FloatArray:
            return np.array([log_far_tail(self.logpmf, k + 1, float(end)) for k in x])

        return patch(log_tail, log_tail < np.log(1e-290 * (1 + abs(x))), from_logs, x)


def _overrides(dist: DiscreteSampler[Any], *formulas: str) -> bool:
    """Tell whether the distribution's class overrides any of these formulas."""
    return any(getattr(type(dist), name) is not getattr(DiscreteSampler, name) for name in formulas)
