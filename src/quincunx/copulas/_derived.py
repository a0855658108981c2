"""Deriving all the functions of a copula from the formulas that its author wrote.

A cdf is differentiated, a density is integrated, and an inverse Rosenblatt transform is inverted.
The methods follow the private hooks of `Copula`, so probabilities are passed as logits.
"""

from __future__ import annotations

import itertools
import warnings
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import scipy

from .._numerics._log_space import logit
from .._numerics._roots import increasing_root
from .._numerics._tanh_sinh import LOGIT_NODES, WEIGHTS
from .._util._cached import cached
from .._util._cases import ignore_fp_errors
from .._util._typing import FloatArray, IntArray
from ._logit_integrals import MAX_LOGIT, integrate, invert_integral
from ._unit_cube import EDGE, keep_inside
from ._user_formulas import UserFormulas

_MIN_LOGIT = -708.0
_MAX_CORNER_COLUMNS = 16
# The sides of the squares from which a coefficient of tail dependence is extrapolated.
_CORNER_SIDES = 2.0 ** -np.arange(14.0, 27, 4)


def _to_cube(logits: FloatArray) -> FloatArray:
    return keep_inside(scipy.special.expit(logits))


class DerivedFunctions:
    """The functions of the copula of some `columns` of a user's copula, in that order."""

    def __init__(self, formulas: UserFormulas, columns: Sequence[int]) -> None:
        self.formulas, self._columns = formulas, list(columns)

    def _points(self, u: FloatArray, others: float = 1 - EDGE) -> FloatArray:
        """Arrange the values of the leading columns as the user's formulas expect them."""
        points = np.full((len(u), self.formulas.dimension), others)
        points[:, self._columns[: u.shape[1]]] = u
        return points

    def _missing(self, what: str, needed: str) -> NotImplementedError:
        return NotImplementedError(
            f"in {self.formulas.dimension} dimensions, {type(self.formulas.copula).__name__} must "
            f"define {needed} for {what}"
        )

    def _ppf_starts_with(self, count: int) -> bool:
        """Tell whether ``_ppf`` computes the first `count` columns from their uniforms alone."""
        leading = set(self._columns[:count])
        return self.formulas.has_ppf and all(self.formulas.parents[c] <= leading for c in leading)

    def _follows_ppf(self, known: int) -> bool:
        """Tell whether ``_ppf`` is the way to the columns that follow the first `known`."""
        length = len(self._columns)
        if not (self._ppf_starts_with(known) and self._ppf_starts_with(length)):
            return False
        # If it conditions in another order, a selection of columns prefers any other way.
        return (
            self._columns == list(range(self.formulas.dimension))
            or all(map(self._ppf_starts_with, range(length)))
            or not (self.formulas.has_cdf or length == 2)
        )

    @property
    def conditions_in_order(self) -> bool:
        """Whether each coordinate is conditioned on those before it, and on no others."""
        return not self._follows_ppf(0) or all(
            map(self._ppf_starts_with, range(len(self._columns)))
        )

    def cdf(self, u: FloatArray) -> FloatArray:
        """Evaluate the cdf at points of the closed cube."""
        if not self.formulas.has_cdf:
            return self.box_probability(u[:, :0], np.full(u.shape, -np.inf), logit(u))
        values, rows = np.zeros(len(u)), (u > 0).all(axis=1)
        values[rows] = self.formulas.cdf(self._points(keep_inside(u[rows])))
        return values

    def log_density(self, logits: FloatArray) -> FloatArray:
        """Evaluate the log density."""
        u, formulas = _to_cube(logits), self.formulas
        if formulas.has_density and len(self._columns) == formulas.dimension:
            return formulas.log_density(self._points(u))
        return np.log(formulas.require_number(self._density(u), u, "the derived density"))

    def _density(self, u: FloatArray) -> FloatArray:
        formulas, length = self.formulas, u.shape[1]
        if formulas.has_density and length == formulas.dimension:
            return formulas.density(self._points(u))
        if formulas.has_cdf:
            density = formulas.cdf_partials(self._points(u), self._columns[:length])[1]
            noise = 1e-3 + 1e-9 / np.minimum(u, 1 - u).prod(axis=1)
            formulas.refuse(~(density < -noise), u, "its density is {}", density)
            return np.maximum(density, 0)
        if not self._ppf_starts_with(length):
            raise self._missing(f"the density of the coordinates {self._columns[:length]}", "_cdf")
        q = self._invert_ppf(u)
        conditioned = (c for c in self._columns[:length] if formulas.parents[c])
        slopes = np.prod([formulas.ppf_with_slope(q, c)[1] for c in conditioned], axis=0)
        # A point that no uniforms reach is outside the support.
        tails = np.minimum(u, 1 - u)
        reached = abs(formulas.ppf(q)[:, self._columns[:length]] - u) < 1e-4 * tails + 1e-9
        return np.where(reached.all(axis=1) & (slopes > 0), 1 / slopes, 0.0)

    def box_probability(
        self, given: FloatArray, lower: FloatArray, upper: FloatArray
    ) -> FloatArray:
        """Return the probability that the next coordinates lie in a box, given the first."""
        known, formulas = given.shape[1], self.formulas
        found, rows = np.zeros(len(upper)), (lower < upper).all(axis=1)
        given, lower, upper = given[rows], lower[rows], upper[rows]
        if formulas.has_cdf:
            found[rows] = self._sum_over_corners(_to_cube(given), lower, upper)
        elif known + upper.shape[1] > 2 or not self._is_integrable:
            raise self._missing("cumulative probabilities", "_cdf")
        elif known:
            found[rows] = self._between(given[:, 0], lower[:, 0], upper[:, 0])
        elif self._ppf_starts_with(1) or not formulas.has_ppf:
            found[rows] = self._integrate_conditional(lower, upper)
        else:
            found[rows] = self._reversed._integrate_conditional(lower[:, ::-1], upper[:, ::-1])
        return found.clip(0, 1)

    @property
    def _is_integrable(self) -> bool:
        """Whether the first two columns have a density that needs no integral over the others."""
        return self.formulas.dimension == 2 or self._ppf_starts_with(2)

    @property
    def _reversed(self) -> DerivedFunctions:
        return DerivedFunctions(self.formulas, [*self._columns[1::-1], *self._columns[2:]])

    def _sum_over_corners(
        self, given: FloatArray, lower: FloatArray, upper: FloatArray
    ) -> FloatArray:
        """Apply inclusion and exclusion to the cdf, differentiated by the given coordinates."""
        known, formulas = given.shape[1], self.formulas

        def derivative(u: FloatArray) -> FloatArray:
            if not known:
                return formulas.cdf(self._points(u))
            values = formulas.cdf_partials(self._points(u), self._columns[:known])[1]
            return formulas.require_number(values, self._points(u), "the derivative of _cdf")

        is_bounded = np.asarray((lower > -np.inf).any(axis=0))
        if is_bounded.sum() > _MAX_CORNER_COLUMNS:
            raise ArithmeticError(
                f"the box has too many corners to sum: more than {_MAX_CORNER_COLUMNS} of its "
                "coordinates are discrete or flipped"
            )
        total = np.zeros(len(upper))
        for is_lower in itertools.product(*([False, True][: 1 + b] for b in is_bounded.tolist())):
            corner = np.where(is_lower, lower, upper)
            rows = (corner > -np.inf).all(axis=1)
            term = derivative(np.hstack([given[rows], _to_cube(corner[rows])]))
            total[rows] += (-1) ** sum(is_lower) * term
        if known < 2:
            return total
        density = derivative(given)
        return np.where(density > 0, total / density, 0.0)

    def _between(self, given: FloatArray, lower: FloatArray, upper: FloatArray) -> FloatArray:
        """Return the probability of an interval of the second coordinate, given the first."""
        if not self._ppf_starts_with(1):
            return integrate(self.formulas.integrand(self._density, 0, given), given, lower, upper)
        below, above = np.zeros((2, len(given)))
        for ends, levels in (lower, below), (upper, above):
            rows = np.isfinite(ends)
            u = _to_cube(np.column_stack([given, ends])[rows])
            levels[rows], levels[ends == np.inf] = self._invert_ppf(u)[:, self._columns[1]], 1
        return above - below

    def _integrate_conditional(self, lower: FloatArray, upper: FloatArray) -> FloatArray:
        def between(rows: IntArray, first: FloatArray) -> FloatArray:
            return self._between(first, lower[rows, 1], upper[rows, 1])

        end = np.where(upper[:, 1] < np.inf, upper[:, 1], lower[:, 1]).clip(_MIN_LOGIT, MAX_LOGIT)
        return integrate(between, end, lower[:, 0], upper[:, 0])

    def rosenblatt(self, logits: FloatArray) -> FloatArray:
        """Apply the Rosenblatt transform."""
        levels = _to_cube(logits)
        if self._follows_ppf(0):
            return self._invert_ppf(levels)[:, self._columns]
        self._require_conditionals()
        for k in range(1, len(self._columns)):
            upper = logits[:, k : k + 1]
            levels[:, k] = self.box_probability(logits[:, :k], np.full(upper.shape, -np.inf), upper)
        return levels

    def _require_conditionals(self) -> None:
        formulas = self.formulas
        if not (formulas.has_cdf or (len(self._columns) == 2 and self._is_integrable)):
            if not formulas.has_ppf:
                raise self._missing("draws and conditional distributions", "_ppf or _cdf")
            what = (
                f"this choice of coordinates, as _ppf conditions in the order {[*formulas.parents]}"
            )
            raise self._missing(what, "_cdf")

    def inverse_rosenblatt(self, given: FloatArray, levels: FloatArray) -> FloatArray:
        """Map uniforms to the coordinates that follow one vector of `given` logits."""
        known, formulas = len(given), self.formulas
        fixed = _to_cube(given[None])
        if known > 1 and not self._density(fixed)[0] > 0:
            raise ValueError(f"the given values cannot occur together under {formulas.copula!r}")
        if self._follows_ppf(known):
            q = self._invert_ppf(fixed).repeat(len(levels), axis=0)
            q[:, self._columns[known:]] = levels
            return formulas.ppf(q)[:, self._columns[known:]]
        self._require_conditionals()
        u = np.hstack([fixed.repeat(len(levels), axis=0), levels])
        if formulas.has_cdf:
            # The highest order comes first, so that one too high is refused at once.
            if len(self._columns) > 2:
                formulas.cdf_partials(self._points(np.full((1, u.shape[1]), 0.5)), self._columns)
            for k in range(max(known, 1), len(self._columns)):
                u[:, k] = self._conditional_quantiles(u[:, :k], u[:, k])
        else:
            first = logit(u[:, 0])
            roots, totals = invert_integral(
                formulas.integrand(self._density, 0, first), first, u[:, 1]
            )
            formulas.require_uniform(self._columns[0], first, totals)
            u[:, 1] = _to_cube(roots)
        return u[:, known:]

    def _conditional_quantiles(self, given: FloatArray, levels: FloatArray) -> FloatArray:
        known, formulas = given.shape[1], self.formulas
        points, columns = self._points(given), self._columns[: known + 1]
        density = np.ones(len(given))
        if known > 1:
            density = formulas.cdf_partials(points, columns[:-1])[1]

        def conditional_cdf(u: FloatArray, rows: IntArray) -> tuple[FloatArray, FloatArray]:
            value, slope = formulas.cdf_partials(u, columns, rough=True)
            return value / density[rows], slope / density[rows]

        return self._solve(conditional_cdf, points, columns[-1], levels, "the derivative of _cdf")

    def _invert_ppf(self, u: FloatArray) -> FloatArray:
        """Return the rows of uniforms that ``_ppf`` maps to these leading columns."""
        formulas, q = self.formulas, self._points(u, 0.5)

        def coordinate(column: int, q: FloatArray, _: IntArray) -> tuple[FloatArray, FloatArray]:
            return formulas.ppf_with_slope(q, column)

        for column, parents in formulas.parents.items():
            if parents and column in self._columns[: u.shape[1]]:
                q[:, column] = self._solve(
                    partial(coordinate, column), q, column, q[:, column], "_ppf"
                )
        return q

    def _solve(
        self,
        function: Callable[[FloatArray, IntArray], tuple[FloatArray, FloatArray]],
        points: FloatArray,
        column: int,
        targets: FloatArray,
        name: str,
    ) -> FloatArray:
        """Find the `column` at which a probability that increases with it reaches its target.

        Newton's method works on the logits of both, where the function is nearly linear.
        """
        # For each row, the logit nearest to 0 at which the formula failed
        failures = np.full(len(points), np.inf)

        def residual(x: FloatArray, rows: IntArray) -> tuple[FloatArray, FloatArray]:
            u, target = points[rows], targets[rows]
            u[:, column] = v = _to_cube(x)
            value, slope = function(u, rows)
            failed = ~np.isfinite(value)
            nearer = failed & (abs(x) < abs(failures[rows]))
            failures[rows[nearer]] = x[nearer]
            gap = logit(value.clip(0, 1)) - logit(target)
            gap[abs(value - target) <= 4 * EDGE * target] = 0
            gap = np.where(failed | (x < _MIN_LOGIT) | (x > MAX_LOGIT), np.copysign(np.inf, x), gap)
            return gap, slope * v * (1 - v) / (value * (1 - value))

        roots = increasing_root(residual, logit(targets).clip(-5, 5), np.arange(len(points)))
        # A failure is passed over as an overflow in a tail, unless the root is beyond it.
        if (stuck := abs(roots - failures) < 1e-6).any():
            u = points[stuck]
            u[:, column] = _to_cube(failures[stuck])
            self.formulas.require_number(np.full(len(u), np.nan), u, name)
        return _to_cube(roots)

    @cached
    @ignore_fp_errors
    def is_singular(self) -> bool:
        """Whether some probability lies on a surface, where a conditional cdf jumps."""
        if self.formulas.has_density:
            return False
        length = len(self._columns)
        q = 0.01 + 0.98 * (np.outer(np.arange(1, 65), np.sqrt(np.arange(length) + 1.1)) % 1)
        back = self.rosenblatt(logit(self.inverse_rosenblatt(np.empty(0), q)))
        return bool((abs(back - q) > 5e-3).any())

    def _quadrature_points(self, stride: int) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Map a product of tanh-sinh rules to a pair, over which an expectation is then smooth.

        Return the points, and one rule's nodes and weights.
        """
        nodes, weights = _to_cube(LOGIT_NODES[::stride]), stride * WEIGHTS[::stride]
        q = np.stack(np.meshgrid(nodes, nodes), axis=-1).reshape(-1, 2)
        return self.inverse_rosenblatt(np.empty(0), q), nodes, weights

    @property
    def _is_reverse_of_ppf(self) -> bool:
        return not self._ppf_starts_with(1) and self._reversed._ppf_starts_with(1)

    def spearman_rho(self) -> float:
        """Return 12 times the covariance of a pair."""
        if self._is_reverse_of_ppf:
            return self._reversed.spearman_rho()
        u, _, weights = self._quadrature_points(1 if self.is_singular else 2)
        return float(
            np.clip(12 * (u - 0.5).prod(axis=1) @ np.outer(weights, weights).ravel(), -1, 1)
        )

    def kendall_tau(self) -> float:
        """Return ``4 E[C(U, V)] - 1`` for a pair."""
        if self._is_reverse_of_ppf:
            return self._reversed.kendall_tau()
        # Without a cdf, each point needs an integral of its own.
        stride = 4 if not self.formulas.has_cdf else 1 if self.is_singular else 2
        u, nodes, weights = self._quadrature_points(stride)
        if self.formulas.has_cdf:
            cdf = self.cdf(u)
        else:
            first, second = (
                logit(np.outer(u[:, 0], nodes).ravel()),
                logit(u[:, 1]).repeat(len(nodes)),
            )
            conditional = self._between(first, np.full(len(first), -np.inf), second)
            cdf = u[:, 0] * (conditional.reshape(len(u), -1) @ weights)
        return float(np.clip(4 * cdf @ np.outer(weights, weights).ravel() - 1, -1, 1))

    def tail_coefficient(self, first_high: bool, second_high: bool) -> float:
        """Extrapolate from small squares in a corner, by Aitken's method."""
        inner, is_high = logit(_CORNER_SIDES)[:, None], np.array([first_high, second_high])
        lower, upper = np.where(is_high, -inner, -np.inf), np.where(is_high, np.inf, inner)
        ratios = self.box_probability(inner[:, :0], lower, upper) / _CORNER_SIDES
        steps = np.diff(ratios)
        decay = steps[1:] / steps[:-1]
        converges = (decay > 0) & (decay < 1) & (abs(steps[1:]) > 1e-7)
        rough, limit = (ratios[2:] + np.where(converges, steps[1:] * decay / (1 - decay), 0)).clip(
            0, 1
        )
        if abs(limit - rough) > 1e-3:
            warnings.warn(
                f"the tail dependence of {self.formulas.copula!r} converges slowly: "
                f"{limit:.3g} is an extrapolation that may be wrong by {abs(limit - rough):.1g} "
                "or several times that",
                RuntimeWarning,
                stacklevel=5,
            )
        return float(limit)
