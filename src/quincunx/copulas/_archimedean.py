"""Archimedean copulas: the base of a user's family, and of those that are built in."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import Literal, Self, TypeAlias, cast

import numpy as np
import scipy

from .._numerics._log_space import log_difference, log_sum, logit
from .._util._arguments import as_choice, as_count
from .._util._cached import cached
from .._util._cases import ignore_fp_errors
from .._util._domains import FINITE, DomainError, as_scalar
from .._util._typing import FloatArray, IntArray, Values
from ..generators import Default, UniformGenerator
from ..multivariate._vector import row_blocks
from ._base import Copula
from ._data import Method, tau_matrix
from ._differences import log_differences
from ._psi import FrailtyPsi, Psi
from ._unit_cube import EDGE, ODDS_NODES, ODDS_WEIGHTS
from ._written_psi import WrittenPsi

_Choice: TypeAlias = Literal["auto", "frailty", "inverse"]

# Beyond this, rounding cannot tell a family from perfect dependence.
GREATEST_THETA = 1e12
# Below this, it cannot tell Clayton's or Frank's from independence.
LEAST_THETA = 1e-30
# Frailties work in place, so longer chunks cost no memory. This shapes the seeded output.
_FRAILTY_CELLS = 1 << 19
# The misfit of a parameter that has no likelihood.
_IMPOSSIBLE = 1e30


class Archimedean(Copula):
    """A copula ``psi(t_1 + ... + t_d)``, where ``psi(t_i) = u_i``, with one parameter.

    A subclass writes ``_generator(t)``, which is `psi`: positive, falling from 1 at 0 towards 0,
    and made of arithmetic, powers, and NumPy's ``exp``, ``expm1``, ``log``, ``log1p`` and
    ``sqrt``. It gets every method, fitting included, and is checked when it is built.

    Parameters
    ----------
    theta : float
        The strength of the dependence.
    dimension : int, default 2
        The number of coordinates.
    strategy : {"auto", "frailty", "inverse"}, default "auto"
        ``"frailty"`` shares one random factor among independent exponentials. The built-in
        families have it unless `theta` is negative, and ``"auto"`` then runs it.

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

    _is_extensible = True
    _parameter_names = ("theta", "dimension", "strategy")
    _parameter_count = 1

    theta: float

    @ignore_fp_errors
    def __init__(self, theta: float, dimension: int = 2, *, strategy: _Choice = "auto") -> None:
        self._store(
            theta=as_scalar("theta", theta, FINITE),
            dimension=as_count("dimension", dimension, least=2),
            strategy=as_choice("strategy", strategy, self.strategies),
        )
        self._check_theta()
        if strategy == "frailty" and not self._draws_frailties:
            raise ValueError(
                f"strategy 'frailty' does not fit {type(self).__name__}: a negative theta has no "
                "frailty. These do: 'auto', 'inverse'"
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
        wanted, length = as_scalar("tau", tau, FINITE), as_count("dimension", dimension, least=2)
        least, greatest = (cls(theta).kendall_tau() for theta in cls._theta_range(length))
        if not least - 1e-15 <= wanted <= greatest:
            raise DomainError(
                f"tau must be from {least:.13g} to {greatest:.13g} for {cls.__name__} in "
                f"{length} dimensions, not {tau}"
            )
        return cls._nearest_to_tau(wanted, length)

    # A built-in family replaces the next five by its own formulas.

    @cached
    def _psi(self) -> Psi:
        return WrittenPsi(self._generator, f"{type(self).__name__}({self.theta})")

    def _check_theta(self) -> None:
        cast(WrittenPsi, self._psi).check(self._length)

    @classmethod
    def _theta_range(cls, dimension: int) -> tuple[float, float]:
        """Give the parameters of the least and the greatest dependence."""
        return _surveyed_range(cls, dimension)

    def _kendall_tau(self) -> float:
        s = self._psi.inverse(ODDS_NODES)
        return float(1 - 4 * np.exp(s + self._psi.log_derivative(1, s)) @ ODDS_WEIGHTS)

    def _tail_dependence(self) -> tuple[float, float]:
        return cast(WrittenPsi, self._psi).tail_dependence()

    def _corner(self, first_high: bool, second_high: bool) -> float:
        if first_high == second_high:
            return self._tail_dependence()[first_high]
        return float(self._is_singular)

    @property
    def _length(self) -> int:
        return cast(int, self.__dict__["dimension"])

    def _select(self, indices: IntArray) -> Self:
        return self if len(indices) == self._length else self._with(dimension=len(indices))

    @property
    def _draws_frailties(self) -> bool:
        return self.strategy != "inverse" and isinstance(self._psi, FrailtyPsi)

    @property
    def _rows_in_a_chunk(self) -> int:
        if self._draws_frailties:
            return max(_FRAILTY_CELLS // max(self._length, 8), 1)
        return super()._rows_in_a_chunk

    def _check_mappable(self) -> None:
        if self.strategy == "frailty":
            raise ValueError(
                "strategy 'frailty' rejects, so it cannot map given uniforms or a "
                "low-discrepancy sequence to draws: use 'auto' or 'inverse'"
            )

    def _fill_keyed(self, generator: Default, out: FloatArray) -> None:
        self._fill(generator, out, self._draws_frailties)

    def _fill_in_order(self, generator: UniformGenerator, out: FloatArray) -> None:
        self._fill(generator, out, self.strategy == "frailty")

    @ignore_fp_errors
    def _fill(self, generator: UniformGenerator, out: FloatArray, by_frailty: bool) -> None:
        if by_frailty:
            cast(FrailtyPsi, self._psi).fill(generator, out)
        else:
            super()._fill_in_order(generator, out)

    def _log_density(self, odds: FloatArray) -> FloatArray:
        s = self._psi.inverse(odds)
        joint = self._psi.log_derivative(s.shape[1], log_sum(s))
        logs = joint - self._psi.log_derivative(1, s).sum(axis=1)
        return self._without_nan(np.where(joint == -np.inf, joint, logs))

    def _log_box(self, given: FloatArray, lower: FloatArray, upper: FloatArray) -> FloatArray:
        logs, order = np.full(len(upper), -np.inf), given.shape[1]
        rows = (lower < upper).all(axis=1)
        known, near, far = (self._psi.inverse(odds[rows]) for odds in (given, upper, lower))
        widths = np.where(lower[rows] == -np.inf, np.inf, log_difference(far, near))
        start = log_sum(np.hstack([known, near]))
        logs[rows] = log_differences(self._psi, order, start, widths, not self._is_singular)
        if order:
            whole = self._psi.log_derivative(order, log_sum(known))
            logs[rows] -= np.where(whole == -np.inf, 0, whole)
        return self._without_nan(np.minimum(logs, 0))

    def _rosenblatt(self, odds: FloatArray) -> FloatArray:
        totals = np.logaddexp.accumulate(self._psi.inverse(odds), axis=1)
        logs = np.empty(odds.shape)
        logs[:, 0] = self._psi.log_derivative(0, totals[:, 0])
        for k in range(1, self._length):
            before, after = self._psi.log_derivative(k, totals[:, k - 1 : k + 1]).T
            logs[:, k] = np.where(after == -np.inf, after, np.minimum(after - before, 0))
        return self._without_nan(np.exp(logs))

    def _continue(self, given: FloatArray, odds: FloatArray, signs: Values = 1.0) -> FloatArray:
        total = log_sum(self._psi.inverse(given[None]))
        if given.size and self._psi.log_derivative(len(given), total)[0] == -np.inf:
            raise ValueError(f"the given values cannot occur together under {self!r}")
        s, total = np.empty(odds.shape), np.repeat(total, len(odds))
        for column, levels in enumerate(odds.T):
            order = len(given) + column
            s[:, column] = (
                self._psi.increment(order, total, levels) if order else self._psi.inverse(levels)
            )
            total = np.logaddexp(total, s[:, column])
        logs = self._without_nan(self._psi.log_derivative(0, s))
        if np.min(signs) > 0:
            return np.exp(logs)
        least = 0.0 if self._psi.exact_near_one else EDGE
        return np.where(signs < 0, np.maximum(-np.expm1(logs), least), np.exp(logs))

    def _without_nan(self, results: FloatArray) -> FloatArray:
        if np.isnan(results).any():
            raise ArithmeticError(f"the generator of {self!r} cannot be evaluated so far out")
        return results

    @classmethod
    def _theta_for_tau(cls, tau: float, ends: tuple[float, float]) -> float:
        """Invert Kendall's tau, which the ends enclose."""

        def miss(x: float) -> float:
            return cls(_clipped(math.sinh(x), ends)).kendall_tau() - tau

        # Stretched a little, so that the clipping gives back the ends themselves.
        low, high = sorted(map(math.asinh, ends))
        return math.sinh(scipy.optimize.brentq(miss, low - 1e-9, high + 1e-9, xtol=1e-15))

    @classmethod
    def _nearest_to_tau(cls, tau: float, dimension: int) -> Self:
        ends = cls._theta_range(dimension)
        if tau <= cls(ends[0]).kendall_tau():
            return cls(ends[0], dimension)
        if tau >= cls(ends[1]).kendall_tau():
            return cls(ends[1], dimension)
        return cls(_clipped(cls._theta_for_tau(tau, ends), ends), dimension)

    @classmethod
    @ignore_fp_errors
    def _fit(cls, u: FloatArray, method: Method) -> Self:
        dimension = u.shape[1]
        if method == "tau":
            return cls._nearest_to_tau(
                tau_matrix(u)[np.triu_indices(dimension, 1)].mean(), dimension
            )
        ends, odds = cls._theta_range(dimension), logit(u)

        def misfit(theta: float) -> float:
            try:
                copula = cls(_clipped(theta, ends), dimension)
                copula._require_density()
                total = sum(copula._log_density(odds[block]).sum() for block in row_blocks(odds))
            except (ValueError, ArithmeticError):
                total = -math.inf
            # The slope leads the search back from where the data cannot occur.
            return -float(total) if math.isfinite(total) else _IMPOSSIBLE * (1 + abs(theta))

        low, high = sorted(map(math.asinh, ends))
        best = scipy.optimize.minimize_scalar(
            lambda x: misfit(math.sinh(x)), bounds=(low, high), options={"xatol": 1e-8}
        )
        theta = ends[0] if misfit(ends[0]) <= best.fun else math.sinh(best.x)
        return cls(_clipped(theta, ends), dimension)


class BuiltInFamily(Archimedean):
    """An Archimedean family with its own formulas, which hold over a known range."""

    strategies = ("auto", "frailty", "inverse")

    def _check_theta(self) -> None:
        least, greatest = self._theta_range(self._length)
        if not least <= self.theta <= greatest:
            raise DomainError(
                f"theta must be from {least:.6g} to {greatest:.6g} for {type(self).__name__} in "
                f"{self._length} dimensions, not {self.theta}"
            )


def _clipped(theta: float, ends: tuple[float, float]) -> float:
    return min(max(theta, min(ends)), max(ends))


@functools.lru_cache(maxsize=64)
def _surveyed_range(family: Callable[[float, int], Copula], dimension: int) -> tuple[float, float]:
    """Find the parameters with which a user's family can be built, least dependent first."""

    def builds(theta: float) -> bool:
        try:
            family(theta, dimension)
        except (ValueError, ArithmeticError):
            return False
        return True

    def edge(inside: float, outside: float) -> float:
        for _ in range(16):
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if builds(middle) else (inside, middle)
        return inside

    sizes = [2.0**power for power in range(-6, 10)]
    ladder = [*(-size for size in reversed(sizes)), *sizes]
    valid = [i for i, theta in enumerate(ladder) if builds(theta)]
    if not valid:
        raise ValueError(
            f"no theta from -512 to 512 gives this family a copula in {dimension} dimensions: "
            "build one to see why"
        )
    first, last = valid[0], valid[-1]
    low = edge(ladder[first], ladder[first - 1]) if first else ladder[0]
    high = edge(ladder[last], ladder[last + 1]) if last + 1 < len(ladder) else ladder[-1]
    rises = family(low, 2).kendall_tau() < family(high, 2).kendall_tau()
    return (low, high) if rises else (high, low)
