"""What `Compound` and `Sum` share: both add up independent terms."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from ..._numerics._log_space import log_difference
from ..._numerics._roots import first_integer
from ..._util._arguments import as_floats
from ..._util._cached import cached
from ..._util._cases import ignore_fp_errors
from ..._util._typing import BoolArray, Draws, FloatArray, Values
from ...generators._base import strictly_inside
from ...strategies import Strategy
from .._continuous_sampler import INVERTING
from .._discrete_sampler import DiscreteSampler
from .._evaluation import FORMULA_CHUNK, IN_FORMULA, Method
from .._result_types import Outcome
from .._sampled import INVERSE
from .._summation import conditioned
from ._combinator import Combinator
from ._continuous import ContinuousCombinator
from ._convolution._bands import Term
from ._convolution._counts import PanjerCount, as_generating_function
from ._convolution._measure import measure_of
from ._convolution._solution import DEPTH, FLOOR, Solution
from ._discrete import DiscreteCombinator
from ._elements import AnyDistribution
from ._mixed import MixedCombinator, one_by_one
from ._moments_of_sums import Summand, cumulant_of_sum, moment_of_sum
from ._outcomes import MOST_OUTCOMES, is_integer_valued, likely_atoms, span
from ._summed_draws import Summation

_SUMMATION = Summation()
# The stated accuracy: a relative error, for tails down to this probability
_ACCURACY, _LEAST_ACCURATE_TAIL = 1e-6, 1e-8


class Aggregate(Combinator[Outcome]):
    """The total of independent summands. Only its tails and quantiles need a numerical set-up."""

    @classmethod
    def _assemble_sum(
        cls,
        kind: type[AnyDistribution],
        mixed: type[AnyDistribution],
        strategy: str | Strategy,
        **attributes: object,
    ) -> Any:
        """Build a `kind`, or `mixed` if discrete outcomes can be neither listed nor indexed.

        Sums of arbitrary floats are so many and so close together that a density stands for them.
        """
        law = cls._assemble(kind, "auto", **attributes)
        if isinstance(law, DiscreteAggregate) and not is_integer_valued(law):
            with suppress(ArithmeticError):
                if not (law._solution.lattice or law._solution.enumerated):
                    law = cls._assemble(mixed, "auto", **attributes)
        law._bind_(strategy)
        return law

    @property
    def _summands(self) -> Sequence[Summand]:
        raise NotImplementedError

    def _automatic_(self, count: int) -> Strategy:
        return _SUMMATION

    def _flat_summands(self) -> list[Summand]:
        """Open up nested sums, which saves computing each of them and keeps their errors out."""
        flat: list[Summand] = []
        for count, claim in self._summands:
            is_nested = isinstance(count, int) and count == 1 and isinstance(claim, Aggregate)
            flat += cast(Self, claim)._flat_summands() if is_nested else [(count, claim)]
        return flat

    @cached
    @ignore_fp_errors
    def _solution(self) -> Solution:
        terms = []
        for count, claim in self._flat_summands():
            is_fixed = isinstance(count, int)
            number = (
                PanjerCount(count)
                if isinstance(count, int)
                else as_generating_function(count, FLOOR)
            )
            measure = measure_of(claim, FLOOR / max(number.mean, 1))
            terms.append(Term(number, measure, claim.median() if is_fixed else 0.0))
        return Solution(terms, self._range(), isinstance(self, DiscreteSampler))

    def _range(self) -> tuple[float, float]:
        ends = np.zeros(2)
        for count, claim in self._summands:
            counts = (count, count) if isinstance(count, int) else span(count)
            products = [n * x if n and x else 0.0 for n in counts for x in span(claim)]
            ends += min(products), max(products)
        return float(ends[0]), float(ends[1])

    def _find_support(self) -> tuple[Values, Values]:
        first, last = self._on_atoms(np.array(self._range()))
        return first, last

    @cached
    @ignore_fp_errors
    def _has_rounded_atoms(self) -> bool:
        """Whether a sum of atoms can round to different floats, according to their order."""
        if is_integer_valued(self) or not self._has_atoms_:
            return False
        atoms = [likely_atoms(claim, FLOOR) for _, claim in self._flat_summands()]
        if not any(points is not None and (points * 1024 % 1).any() for points in atoms):
            return False
        with suppress(ArithmeticError):
            return bool(self._solution)
        return False

    def _on_atoms(self, totals: Any) -> Any:
        """Move each total that differs from an atom only by rounding to that atom."""
        return self._solution.on_atoms(totals) if self._has_rounded_atoms else totals

    def _mean_(self) -> Values:
        return cumulant_of_sum(self._summands, 1)

    def _var_(self) -> Values:
        return cumulant_of_sum(self._summands, 2)

    def _skewness_(self) -> Values:
        return np.divide(cumulant_of_sum(self._summands, 3), np.power(self._var_(), 1.5))

    def _excess_kurtosis_(self) -> Values:
        return np.divide(cumulant_of_sum(self._summands, 4), np.square(self._var_()))

    def _moment_(self, order: int) -> Values:
        return moment_of_sum(self._summands, order)

    def _cdf(self, x: FloatArray) -> FloatArray:
        return self._solution.parts.tail(x, upper=False)

    def _sf(self, x: FloatArray) -> FloatArray:
        return self._solution.parts.tail(x, upper=True)

    def _exact_log_tail(self, x: Values, upper: bool) -> FloatArray:
        return self.logsf(x) if upper else self.logcdf(x)

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return self._solution.parts.log_tail(x, upper=False)

    def _logsf(self, x: FloatArray) -> FloatArray:
        return self._solution.parts.log_tail(x, upper=True)

    def _log_probability(self, lower: Values, upper: Values) -> FloatArray:
        def log_tail(method: Method, x: Values) -> FloatArray:
            return cast(FloatArray, self._evaluate_by_formula_(method, np.asarray(x, np.float64)))

        below, above = log_tail(Method.LOGCDF, upper), log_tail(Method.LOGSF, lower)
        beyond = np.where(
            below <= above, log_tail(Method.LOGCDF, lower), log_tail(Method.LOGSF, upper)
        )
        tail = np.minimum(below, above)
        self._check_accuracy(np.where(below <= above, upper, lower), np.exp(tail), relative=True)
        return np.where(tail > -math.inf, log_difference(tail, beyond), tail)[()]

    def _evaluate_method_(self, method: Method, name: str, value: ArrayLike) -> FloatArray:
        result = super()._evaluate_method_(method, name, value)
        if method >= Method.PPF:
            self._check_accuracy(result, as_floats(name, value), relative=True)
        elif method >= Method.CDF:
            is_log = method >= Method.LOGCDF
            self._check_accuracy(
                as_floats(name, value), np.exp(result) if is_log else result, is_log
            )
        return result

    def _quantiles_into_(self, out: Draws, u: FloatArray, count: int) -> None:
        # The output may be the very array of the uniforms.
        levels = u.copy() if self._solution.parts.is_rough else None
        self._invert_into(out, u, count)
        if levels is not None:
            self._check_accuracy(out.astype(np.float64), levels, relative=False)

    def _invert_into(self, out: Draws, u: FloatArray, count: int) -> None:
        super()._quantiles_into_(out, u, count)

    @ignore_fp_errors
    def _check_accuracy(self, x: FloatArray, tail: FloatArray, relative: bool) -> None:
        """Warn if a tail at `x` is less accurate than stated, or with `relative` has few digits."""
        first, last = self._support()
        x, tail = np.ravel(x), np.ravel(tail)
        if not (inside := (first <= x) & (x < last)).any():
            return
        x, tail, parts = x[inside], tail[inside], self._solution.parts
        # Another distribution's search passes through far tails on its way.
        relative = relative and not IN_FORMULA.get()
        if not parts.is_rough and not (relative and tail.min() < 1e8 * DEPTH):
            return
        errors = parts.error(x)
        smaller = np.minimum(tail, 1 - tail)
        allowed = _ACCURACY * np.maximum(smaller, _LEAST_ACCURATE_TAIL)
        excess = errors / (np.minimum(allowed, 1e-3 * tail) if relative else allowed)
        if excess[worst := np.nan_to_num(excess).argmax()] > 1:
            if smaller[worst] < 1e3 * DEPTH:
                cause = f"tails below about {1e3 * DEPTH:.0e} are only extrapolated"
            else:
                cause = (
                    f"a tail of {smaller[worst]:.3g} may be out by {errors[worst]:.1e}, because of "
                    "a jump, pole or ripple too fine for the FFT's grid, or a count with a very "
                    "heavy tail"
                )
            warnings.warn(
                f"the distribution function of {self!r} is inaccurate near {x[worst]:.6g}: {cause}",
                RuntimeWarning,
                stacklevel=5,
            )

    def _expectation_(
        self, function: Callable[[Any], Any], lower: float, upper: float, conditional: bool
    ) -> float:
        ends = np.array([lower, upper])
        self._check_accuracy(ends, self._evaluate_by_formula_(Method.SF, ends), relative=False)
        total = self._solution.parts.integral(function, lower, upper)
        if not conditional:
            return total
        start = math.nextafter(lower, -math.inf) if self._has_atoms_ else lower
        return conditioned(
            total, math.exp(self._log_probability(start, upper)) if start < upper else 0
        )

    def _interval_expectation_(
        self, function: Callable[[Any], Any], lower: float, upper: float, conditional: bool
    ) -> float:
        if not isinstance(self, DiscreteSampler):
            function = one_by_one(function)
        return self._expectation_(function, lower, upper, conditional)


class ContinuousAggregate(Aggregate[float], ContinuousCombinator):
    """A sum that always includes a continuous term."""

    _named_ = {"summation": _SUMMATION, **INVERTING}

    def _marked_points(self) -> Sequence[float]:
        return ()

    def _logpdf(self, x: FloatArray) -> FloatArray:
        return self._solution.parts.log_density(x)

    def _search_(self, q: FloatArray, upper: bool) -> FloatArray:
        return self._solution.parts.continuous_quantile(q, upper)


class MixedAggregate(Aggregate[float], MixedCombinator):
    """A sum that has both atoms and a density."""

    _named_ = {"summation": _SUMMATION, "inverse": INVERSE}

    def _landmarks(self) -> Sequence[float]:
        return ()

    def _likely_atoms(self, floor: float) -> FloatArray:
        return self._solution.parts.atoms.x

    def _log_mass(self, x: FloatArray) -> FloatArray:
        return self._solution.log_mass(x)

    def _log_density(self, x: FloatArray) -> FloatArray:
        return self._solution.parts.log_density(x)

    def _between_atoms(
        self, q: FloatArray, upper: bool, passed: FloatArray, bracket: tuple[FloatArray, FloatArray]
    ) -> FloatArray:
        return self._solution.parts.continuous_quantile(q - passed, upper)

    def _invert_into(self, out: Draws, u: FloatArray, count: int) -> None:
        _, table, weight, *_ = self._solution.parts
        if table is None or self._jumps is None or count < FORMULA_CHUNK:
            return super()._invert_into(out, u, count)
        # The continuous part is inverted by a call of its own, which lets it build a table.
        points, pmf, before, cdf, *_ = self._jumps
        first, last = self._support()
        ends, passed, before = np.r_[first, points, last], np.r_[0, pmf.cumsum()], np.r_[before, 1]
        flat, levels = out.reshape(-1), u.reshape(-1)
        for start in range(0, flat.size, 4 * FORMULA_CHUNK):
            which = slice(start, start + 4 * FORMULA_CHUNK)
            q = strictly_inside("u", as_floats("u", levels[which]))
            index = cdf.searchsorted(q)
            within, next_atom = before[index] < q, ends[index + 1]
            x = table._quantiles_of_uniforms_(((q - passed[index]) / weight).clip(0, 1), count)
            flat[which] = np.where(within, next_atom, x.clip(ends[index], next_atom))
        return None


class DiscreteAggregate(Aggregate[Outcome], DiscreteCombinator[Outcome]):
    """A sum of discrete terms."""

    _named_ = {"summation": _SUMMATION, **DiscreteCombinator._named_}

    def _logpmf(self, k: FloatArray) -> FloatArray:
        return self._solution.log_mass(k)

    def _likely_atoms(self, floor: float) -> FloatArray | None:
        return self._outcomes(-math.inf, math.inf)

    def _outcomes(self, lower: float, upper: float) -> FloatArray | None:
        parts = self._solution.parts
        if parts.lattice is None:
            return parts.atoms.x[slice(*parts.atoms.x.searchsorted([lower, upper], "right"))]
        first, last = self.support()
        ends = np.array([max(lower, math.nextafter(first, -math.inf)), min(upper, last)])
        start, stop = parts.lattice.floor(ends) + 1
        return parts.lattice.point(np.arange(start, stop)) if stop - start < MOST_OUTCOMES else None

    def _last_with_mass_(self) -> Values:
        return self._support()[1]

    def _search_(self, q: FloatArray, upper: bool) -> FloatArray:
        parts = self._solution.parts
        if (lattice := parts.lattice) is None:
            atoms = parts.atoms
            index = (-atoms.above).searchsorted(-q) if upper else atoms.below.searchsorted(q)
            return cast(FloatArray, atoms.x[np.clip(index - 1, 0, atoms.x.size - 1)])

        def reached(k: FloatArray) -> BoolArray:
            tail = parts.tail(lattice.point(k), upper)
            return tail <= q if upper else tail >= q

        guess = np.rint(parts.continuous_quantile(q * parts.weight, upper))
        ends = lattice.nearest(np.array(self._support()))
        return lattice.point(first_integer(reached, guess, *ends))
