"""The base classes of user-defined and built-in Archimedean copulas."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import Literal, Self, TypeAlias, cast

import numpy as np
import scipy

from .._numerics._finite_differences import MixedDifferences
from .._numerics._log_space import log_difference, log_sum, logit
from .._numerics._tanh_sinh import LOGIT_NODES, WEIGHTS
from .._util._arguments import as_choice, as_count
from .._util._cached import cached
from .._util._cases import ignore_fp_errors
from .._util._chunks import rows_per_chunk
from .._util._domains import FINITE, DomainError, as_scalar
from .._util._typing import FloatArray, IntArray, Values
from ..generators import Default, UniformGenerator
from ..multivariate._vector import row_blocks
from ._archimedean_generator import ArchimedeanGenerator, LaplaceTransform
from ._base import Copula
from ._data import FitMethod, tau_matrix
from ._unit_cube import EDGE
from ._user_generator import UserDefinedGenerator

Strategy: TypeAlias = Literal["auto", "frailty", "inverse"]

# Above this, a family equals perfect dependence up to rounding.
MAX_THETA = 1e12
# Below this, the Clayton and Frank copulas equal independence up to rounding.
MIN_ABS_THETA = 1e-30
# Frailty sampling works in place, so long chunks cost no memory. Seeded draws depend on this.
_FRAILTY_CELLS = 1 << 19
# The negative log-likelihood assigned to a parameter under which the data are impossible.
_PENALTY = 1e30
# The decimals to which Kendall's tau and Spearman's rho are computed at the ends of a family.
_TAU_DECIMALS, _RHO_DECIMALS = 15, 10
_BOX_FAILURE = (
    "the probability of this box is lost to rounding, or has too many corners to sum: "
    "it has too many discrete or flipped coordinates, or lies too far in a tail"
)


class Archimedean(Copula):
    """The one-parameter copula ``psi(t_1 + ... + t_d)``, where ``psi(t_i) = u_i``.

    A subclass defines ``_generator(t)``, the generator `psi`. It must be positive, decrease from 1
    at 0 towards 0, and use only arithmetic, powers, and NumPy's ``exp``, ``expm1``, ``log``,
    ``log1p`` and ``sqrt``. The subclass inherits every method, including `fit`, and its generator
    is checked when an instance is built. With such a generator, ``1 - u`` for a coordinate `u` near
    1 has about 8 significant digits, as long as the `t` with ``psi(t) = u`` is above 1e-260.

    The `cdf` with more than 13 flipped coordinates, and a joint pmf of more than 13 discrete ones,
    may have too many corners to sum, and then raise ``ArithmeticError``. The error of `logpdf` and
    `rosenblatt` grows in proportion to `theta`, as does their sensitivity to the last bit of a
    point.

    Parameters
    ----------
    theta : float
        The strength of the dependence.
    dimension : int, default 2
        The number of coordinates.
    strategy : {"auto", "frailty", "inverse"}, default "auto"
        ``"frailty"`` is the algorithm of Marshall and Olkin (1988), which divides independent
        exponentials by a common random factor. The built-in families have it unless `theta` is
        negative, and ``"auto"`` then uses it. ``"inverse"`` is conditional inversion.

    References
    ----------
    A. McNeil and J. Neslehova, "Multivariate Archimedean copulas, d-monotone functions and
    l1-norm symmetric distributions" (2009).

    Examples
    --------
    >>> import numpy as np
    >>> import quincunx as qx
    >>> class AliMikhailHaq(qx.copulas.Archimedean):
    ...     def _generator(self, t):
    ...         return (1 - self.theta) / (np.exp(t) - self.theta)
    >>> print(round(AliMikhailHaq(0.8).cdf([0.5, 0.5]), 9))
    0.3125
    """

    _is_extensible_ = True
    _parameter_names_ = ("theta", "dimension", "strategy")
    _parameter_count_ = 1
    # The transforms loop over columns, and this many rows amortise the overhead.
    _min_transform_rows_ = 1024

    theta: float

    @ignore_fp_errors
    def __init__(self, theta: float, dimension: int = 2, *, strategy: Strategy = "auto") -> None:
        self._store_(
            theta=as_scalar("theta", theta, FINITE),
            dimension=as_count("dimension", dimension, least=2),
            strategy=as_choice("strategy", strategy, self.strategies),
        )
        self._check_theta_()
        if strategy == "frailty" and not self._draws_frailties_:
            raise ValueError(
                f"strategy 'frailty' does not apply to {type(self).__name__}: a negative theta "
                "has no frailty. Use 'auto' or 'inverse'"
            )

    def _generator(self, t: FloatArray) -> FloatArray:
        raise NotImplementedError(f"{type(self).__name__} must define _generator")

    @classmethod
    def from_tau(cls, tau: float, dimension: int = 2) -> Self:
        """Build the member of the family that has this Kendall's tau.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.copulas.Gumbel.from_tau(0.75, dimension=3)
        Gumbel(theta=4.0, dimension=3)
        """
        length = as_count("dimension", dimension, least=2)
        target = cls._reachable_("tau", tau, cls.kendall_tau, length, _TAU_DECIMALS)
        return cls._closest_to_tau_(target, length)

    @classmethod
    def from_rho(cls, rho: float, dimension: int = 2) -> Self:
        """Build the member of the family that has this Spearman's rho.

        Examples
        --------
        >>> import quincunx as qx
        >>> round(qx.copulas.Clayton.from_rho(0.5).theta, 6)
        1.07609
        """
        length = as_count("dimension", dimension, least=2)
        target = cls._reachable_("rho", rho, cls.spearman_rho, length, _RHO_DECIMALS)
        if not target:
            # A search would end a few roundings away from exact independence.
            independent = cls._closest_to_tau_(0.0, length)
            if not round(independent.spearman_rho(), _RHO_DECIMALS):
                return independent
        ends = cls._theta_range_(length)
        for end, sign in zip(ends, (1, -1), strict=True):
            if sign * (target - cls(end).spearman_rho()) <= 0:
                return cls(end, length)
        return cls(_clipped(cls._solve_for_theta_(cls.spearman_rho, target, ends), ends), length)

    @classmethod
    def _reachable_(
        cls, name: str, value: object, measure: Callable[[Self], float], length: int, decimals: int
    ) -> float:
        """Check that some member of the family has this value of a rank correlation."""
        target = as_scalar(name, value, FINITE)
        lowest, highest = (measure(cls(theta)) for theta in cls._theta_range_(length))
        slack = 10.0**-decimals
        if not max(lowest - slack, -1) <= target <= min(highest + slack, 1):
            lowest, highest = (round(end, decimals) + 0.0 for end in (lowest, highest))
            raise DomainError(
                f"{name} must be from {lowest:.13g} to {highest:.13g} for "
                f"{cls.__name__} in {length} dimensions, not {value}"
            )
        return target

    # A built-in family overrides the next five methods with closed forms.

    @cached
    def _psi_(self) -> ArchimedeanGenerator:
        return UserDefinedGenerator(self._generator, f"{type(self).__name__}({self.theta})")

    def _check_theta_(self) -> None:
        cast(UserDefinedGenerator, self._psi_).check(self._length_)

    @classmethod
    def _theta_range_(cls, dimension: int) -> tuple[float, float]:
        """Return the parameters with the lowest and the highest Kendall's tau."""
        return _search_theta_range(cls, dimension)

    def _kendall_tau_(self) -> float:
        s = self._psi_.inverse(LOGIT_NODES)
        return float(1 - 4 * np.exp(s + self._psi_.log_derivative(1, s)) @ WEIGHTS)

    def _tail_dependence_(self) -> tuple[float, float]:
        return cast(UserDefinedGenerator, self._psi_).tail_dependence()

    def _tail_coefficient_(self, first_high: bool, second_high: bool) -> float:
        if first_high == second_high:
            return self._tail_dependence_()[first_high]
        return float(self._is_singular_)

    def _select_(self, indices: IntArray) -> Self:
        return self if len(indices) == self._length_ else self._with_(dimension=len(indices))

    @property
    def _draws_frailties_(self) -> bool:
        return self.strategy != "inverse" and isinstance(self._psi_, LaplaceTransform)

    @property
    def _rows_in_a_chunk_(self) -> int:
        if self._draws_frailties_:
            return rows_per_chunk(max(self._length_, 8), target=_FRAILTY_CELLS, least_rows=1)
        return super()._rows_in_a_chunk_

    def _check_mappable_(self) -> None:
        if self.strategy == "frailty":
            raise ValueError(
                "strategy 'frailty' rejects, so it cannot map given uniforms or a "
                "low-discrepancy sequence to draws: use 'auto' or 'inverse'"
            )

    def _fill_keyed_(self, generator: Default, out: FloatArray) -> None:
        self._fill_(generator, out, self._draws_frailties_)

    def _fill_in_order_(self, generator: UniformGenerator, out: FloatArray) -> None:
        self._fill_(generator, out, self.strategy == "frailty")

    @ignore_fp_errors
    def _fill_(self, generator: UniformGenerator, out: FloatArray, by_frailty: bool) -> None:
        if by_frailty:
            cast(LaplaceTransform, self._psi_).fill(generator, out)
        else:
            super()._fill_in_order_(generator, out)

    def _log_density_(self, logits: FloatArray) -> FloatArray:
        s = self._psi_.inverse(logits)
        joint = self._psi_.log_derivative(s.shape[1], log_sum(s))
        logs = joint - self._psi_.log_derivative(1, s).sum(axis=1)
        return self._without_nan_(np.where(joint == -np.inf, joint, logs))

    def _log_box_probability_(
        self, given: FloatArray, lower: FloatArray, upper: FloatArray
    ) -> FloatArray:
        logs, order = np.full(len(upper), -np.inf), given.shape[1]
        rows = (lower < upper).all(axis=1)
        known, near, far = (self._psi_.inverse(logits[rows]) for logits in (given, upper, lower))
        widths = np.where(lower[rows] == -np.inf, np.inf, log_difference(far, near))
        start = log_sum(np.hstack([known, near]))
        differences = MixedDifferences(
            self._psi_.log_derivative,
            order,
            smooth=not self._is_singular_,
            exact_near_one=self._psi_.exact_near_one,
            failure=_BOX_FAILURE,
        )
        logs[rows] = differences.log_across(start, widths)
        if order:
            log_marginal = self._psi_.log_derivative(order, log_sum(known))
            logs[rows] -= np.where(log_marginal == -np.inf, 0, log_marginal)
        return self._without_nan_(np.minimum(logs, 0))

    def _rosenblatt_of_logits_(self, logits: FloatArray) -> FloatArray:
        totals = np.logaddexp.accumulate(self._psi_.inverse(logits), axis=1)
        logs = np.empty(logits.shape)
        logs[:, 0] = self._psi_.log_derivative(0, totals[:, 0])
        # The highest order comes first, so that one too high to fit in memory is refused at once.
        for k in range(self._length_ - 1, 0, -1):
            before, after = self._psi_.log_derivative(k, totals[:, k - 1 : k + 1]).T
            logs[:, k] = np.where(after == -np.inf, after, np.minimum(after - before, 0))
        return self._without_nan_(np.exp(logs))

    def _inverse_rosenblatt_(
        self, given: FloatArray, logits: FloatArray, signs: Values = 1.0
    ) -> FloatArray:
        total = log_sum(self._psi_.inverse(given[None]))
        if given.size and self._psi_.log_derivative(len(given), total)[0] == -np.inf:
            raise ValueError(f"the given values cannot occur together under {self!r}")
        if self._psi_.polynomials:
            # Refuse a dimension that cannot fit in memory now, and not part of the way through.
            self._psi_.polynomials.log_coefficients(self._length_ - 1)
        s, total = np.empty(logits.shape), np.repeat(total, len(logits))
        for column, levels in enumerate(logits.T):
            order = len(given) + column
            s[:, column] = (
                self._psi_.increment(order, total, levels) if order else self._psi_.inverse(levels)
            )
            total = np.logaddexp(total, s[:, column])
        logs = self._without_nan_(self._psi_.log_derivative(0, s))
        if np.min(signs) > 0:
            return np.exp(logs)
        complements = -np.expm1(logs)
        if not self._psi_.exact_near_one:
            complements[complements <= 0] = EDGE
        return np.where(signs < 0, complements, np.exp(logs))

    def _map_given_(
        self, given: FloatArray, u: FloatArray, out: FloatArray, signs: Values, count: int
    ) -> None:
        if not isinstance(self._psi_, LaplaceTransform):
            super()._map_given_(given, u, out, signs, count)
        elif (failed := self._psi_.invert_conditionals(given, u, out, signs)).size:
            super()._map_given_(given, u[failed], redone := out[failed], signs, count)
            out[failed] = redone

    def _without_nan_(self, results: FloatArray) -> FloatArray:
        if np.isnan(results).any():
            raise ArithmeticError(f"the generator of {self!r} cannot be evaluated so far in a tail")
        return results

    @classmethod
    def _theta_for_tau_(cls, tau: float, ends: tuple[float, float]) -> float:
        """Solve for the theta between `ends` that has this Kendall's tau."""
        return cls._solve_for_theta_(cls.kendall_tau, tau, ends)

    @classmethod
    def _solve_for_theta_(
        cls, measure: Callable[[Self], float], target: float, ends: tuple[float, float]
    ) -> float:
        """Invert a rank correlation between `ends`, by Brent's method."""

        def residual(x: float) -> float:
            return measure(cls(_clipped(math.sinh(x), ends))) - target

        # The bracket is widened slightly, so that clipping returns the endpoints exactly.
        low, high = sorted(map(math.asinh, ends))
        return math.sinh(scipy.optimize.brentq(residual, low - 1e-9, high + 1e-9, xtol=1e-15))

    @classmethod
    def _closest_to_tau_(cls, tau: float, dimension: int) -> Self:
        ends = cls._theta_range_(dimension)
        if tau <= cls(ends[0]).kendall_tau():
            return cls(ends[0], dimension)
        if tau >= cls(ends[1]).kendall_tau():
            return cls(ends[1], dimension)
        return cls(_clipped(cls._theta_for_tau_(tau, ends), ends), dimension)

    @classmethod
    @ignore_fp_errors
    def _fit_(cls, u: FloatArray, method: FitMethod) -> Self:
        dimension = u.shape[1]
        if method == "tau":
            return cls._closest_to_tau_(
                tau_matrix(u)[np.triu_indices(dimension, 1)].mean(), dimension
            )
        ends, logits = cls._theta_range_(dimension), logit(u)

        def negative_log_likelihood(theta: float) -> float:
            try:
                copula = cls(_clipped(theta, ends), dimension)
                copula._require_density_()
                total = sum(
                    copula._log_density_(logits[block]).sum() for block in row_blocks(logits)
                )
            except (ValueError, ArithmeticError):
                total = -math.inf
            # The penalty's slope leads the search back to parameters with a positive likelihood.
            return -float(total) if math.isfinite(total) else _PENALTY * (1 + abs(theta))

        low, high = sorted(map(math.asinh, ends))
        best = scipy.optimize.minimize_scalar(
            lambda x: negative_log_likelihood(math.sinh(x)),
            bounds=(low, high),
            options={"xatol": 1e-8},
        )
        theta = ends[0] if negative_log_likelihood(ends[0]) <= best.fun else math.sinh(best.x)
        return cls(_clipped(theta, ends), dimension)

    def _fit_boundary_(self, u: FloatArray, method: FitMethod) -> str | None:
        ends = self._theta_range_(self._length_)
        for end, extreme in zip(ends, ("lowest", "highest"), strict=True):
            # The search works in asinh(theta), and stops about this close to an end.
            if math.isclose(math.asinh(self.theta), math.asinh(end), rel_tol=1e-6, abs_tol=1e-6):
                return (
                    f"theta={self.theta:.6g} gives the {extreme} Kendall's tau that "
                    f"{type(self).__name__} reaches in {self._length_} dimensions, "
                    f"{self.kendall_tau():.3g}. A rotation or another family may fit better"
                )
        return None


class BuiltInFamily(Archimedean):
    """An Archimedean family with closed forms and a known parameter range."""

    strategies = ("auto", "frailty", "inverse")

    def _check_theta_(self) -> None:
        lowest, highest = self._theta_range_(self._length_)
        if not lowest <= self.theta <= highest:
            raise DomainError(
                f"theta must be from {lowest:.6g} to {highest:.6g} for {type(self).__name__} in "
                f"{self._length_} dimensions, not {self.theta}"
            )


def _clipped(theta: float, ends: tuple[float, float]) -> float:
    return min(max(theta, min(ends)), max(ends))


@functools.lru_cache(maxsize=64)
def _search_theta_range(
    family: Callable[[float, int], Copula], dimension: int
) -> tuple[float, float]:
    """Find the range of valid parameters of a user's family, the lowest Kendall's tau first."""

    def is_valid(theta: float) -> bool:
        try:
            family(theta, dimension)
        except (ValueError, ArithmeticError):
            return False
        return True

    def bisect(inside: float, outside: float) -> float:
        for _ in range(16):
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if is_valid(middle) else (inside, middle)
        return inside

    magnitudes = [2.0**power for power in range(-6, 10)]
    grid = [*(-magnitude for magnitude in reversed(magnitudes)), *magnitudes]
    valid = [i for i, theta in enumerate(grid) if is_valid(theta)]
    if not valid:
        raise ValueError(
            f"no theta from -512 to 512 gives this family a copula in {dimension} dimensions: "
            "build one to see why"
        )
    first, last = valid[0], valid[-1]
    low = bisect(grid[first], grid[first - 1]) if first else grid[0]
    high = bisect(grid[last], grid[last + 1]) if last + 1 < len(grid) else grid[-1]
    increasing = family(low, 2).kendall_tau() < family(high, 2).kendall_tau()
    return (low, high) if increasing else (high, low)
