"""Calling the formulas of a user's copula, and checking that they define one."""

from __future__ import annotations

import graphlib
import itertools
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, cast

import numpy as np
import scipy

from .._numerics._mixed_partials import automatic_partials, partial_by_differences
from .._util._cached import cached
from .._util._callbacks import as_result, format_point
from .._util._cases import ignore_fp_errors
from .._util._domains import DomainError
from .._util._typing import BoolArray, FloatArray, IntArray
from ..generators import Default
from ..qmc import Sobol
from ._logit_integrals import Integrand, integrate
from ._unit_cube import EDGE, keep_inside

HOOKS = ("_cdf", "_pdf", "_logpdf", "_ppf")

# The work of a mixed derivative is exponential in its order, and differences lose digits too.
_MAX_AUTOMATIC_ORDER, _MAX_DIFFERENCE_ORDER = 8, 4
# What a formula may lose to rounding, as a probability.
_ROUNDING = 1e-9
_GRID_POINTS, _MAX_GRID_DIMENSION, _MAX_GRID_SIDE = 10_000, 8, 41
_SOBOL_POINTS = 1 << 14
# By Chernoff's bound, even random points would exceed this mass with a probability below 1e-9.
_DENSITY_CAP, _MAX_MASS_OF_A_HALF = 8.0, 0.61
# With no value above the first, random points would fall short of the second as seldom.
_MAX_FLAT_DENSITY, _MIN_MASS = 16.0, 0.79


class UserFormulas:
    """The hooks that a subclass of `Copula` defines. They see only points inside the cube."""

    def __init__(self, copula: object, dimension: int) -> None:
        self.copula, self.dimension = copula, dimension
        self.has_cdf, has_pdf, self._has_logpdf, self.has_ppf = (
            hasattr(copula, hook) for hook in HOOKS
        )
        self.has_density = has_pdf or self._has_logpdf

    def refuse(self, valid: BoolArray, u: FloatArray, fault: str, *values: FloatArray) -> None:
        """Raise an error at the first point that is not `valid`, with its `values` in `fault`."""
        if not valid.all():
            row = int(valid.argmin())
            shown = fault.format(*(f"{value[row]:.6g}" for value in values))
            raise DomainError(
                f"{self.copula!r} is not a copula: at {format_point(u[row])}, {shown}"
            )

    def require_number(self, values: FloatArray, u: FloatArray, what: str) -> FloatArray:
        """Return the values unless one is NaN."""
        if np.isnan(values).any():
            point = format_point(u[np.argwhere(np.isnan(values))[0, 0]])
            raise DomainError(
                f"{what} of {self.copula!r} is NaN at {point}: the formula is not that of a "
                "copula, or it overflows there"
            )
        return values

    def _call(self, hook: str, u: FloatArray) -> FloatArray:
        name, shape = f"{type(self.copula).__name__}.{hook}", u.shape[: 2 if hook == "_ppf" else 1]
        if not len(u):
            return np.empty(shape)
        returned = getattr(self.copula, hook)(u.copy())
        # A constant density may be returned as a scalar.
        shapes = [shape, ()] if hook.endswith("pdf") else [shape]
        return as_result(name, returned, *shapes, given=u.shape) + np.zeros(shape)

    def cdf(self, u: FloatArray) -> FloatArray:
        """Evaluate ``_cdf``."""
        return self.require_number(self._call("_cdf", u), u, "_cdf")

    def density(self, u: FloatArray) -> FloatArray:
        """Evaluate ``_pdf`` or ``_logpdf``, with NaN where the formula fails."""
        if self._has_logpdf:
            return np.exp(self._call("_logpdf", u))
        values = self._call("_pdf", u)
        self.refuse(~(values < -_ROUNDING), u, "its density is {}", values)
        return np.maximum(values, 0)

    def log_density(self, u: FloatArray) -> FloatArray:
        """Evaluate the log of `density`."""
        logs = self._call("_logpdf", u) if self._has_logpdf else np.log(self.density(u))
        return self.require_number(logs, u, "the density")

    def ppf(self, q: FloatArray) -> FloatArray:
        """Evaluate ``_ppf``."""
        u = self.require_number(self._call("_ppf", q), q, "_ppf")
        excess = np.maximum(-u, u - 1)
        worst = np.take_along_axis(u, excess.argmax(axis=1)[:, None], axis=1)[:, 0]
        self.refuse(excess.max(axis=1) <= 1e-6, q, "_ppf returns {}, outside [0, 1]", worst)
        return keep_inside(u)

    def cdf_partials(
        self, u: FloatArray, columns: Sequence[int], rough: bool = False
    ) -> tuple[FloatArray, FloatArray]:
        """Differentiate the cdf by all but the last of `columns`, and by all.

        Either may be NaN, and the second may be `rough`.
        """
        if len(columns) <= _MAX_AUTOMATIC_ORDER and (
            found := automatic_partials(cast(Any, self.copula)._cdf, u, columns)
        ):
            return found
        if len(columns) > _MAX_DIFFERENCE_ORDER:
            raise NotImplementedError(
                f"{type(self.copula).__name__}._cdf cannot be differentiated by {len(columns)} "
                f"coordinates: the limit is {_MAX_AUTOMATIC_ORDER} for a formula of NumPy's "
                f"elementary functions, and {_MAX_DIFFERENCE_ORDER} for any other. Define _ppf "
                "for draws, and _pdf or _logpdf for the density"
            )
        cdf = partial(self._call, "_cdf")
        before = partial_by_differences(cdf, u, columns[:-1])
        return before, partial_by_differences(cdf, u, columns, rough)

    def ppf_with_slope(self, q: FloatArray, column: int) -> tuple[FloatArray, FloatArray]:
        """Return one coordinate of ``_ppf``, and its derivative by its own uniform."""

        def coordinate(q: FloatArray) -> FloatArray:
            return self._call("_ppf", q)[:, column]

        hook = cast(Any, self.copula)._ppf
        found = automatic_partials(lambda q: hook(q)[:, column], q, [column])
        return found or (coordinate(q), partial_by_differences(coordinate, q, [column]))

    @cached
    def parents(self) -> dict[int, set[int]]:
        """The other uniforms that each coordinate of ``_ppf`` reads, in order of conditioning.

        A vine, for one, conditions in an order of its own.
        """
        q, others = Default(0).rvs((2, 32, self.dimension))
        u, parents = self.ppf(q), {column: set[int]() for column in range(self.dimension)}
        for column in parents:
            changed = np.where(np.arange(self.dimension) == column, others, q)
            rise = (self.ppf(changed) - u) * np.sign(others - q)[:, [column]]
            self.refuse(rise[:, column] > -1e-6, q, f"coordinate {column} of _ppf decreases")
            for child in np.flatnonzero(abs(rise).max(axis=0) > 1e-12).tolist():
                parents[child] |= {column} - {child}
        try:
            order = list(graphlib.TopologicalSorter(parents).static_order())
        except graphlib.CycleError as error:
            raise DomainError(
                f"_ppf of {self.copula!r} is not an inverse Rosenblatt transform: each coordinate "
                "may depend only on its own uniform and on earlier ones, but the coordinates "
                f"{sorted(set(error.args[1]))} depend on each other's"
            ) from None
        return {column: parents[column] for column in order}

    @ignore_fp_errors
    def check(self) -> None:
        """Raise an error at a point where a formula is not that of a copula."""
        if self.has_cdf:
            self._check_cdf()
        if self.has_density:
            self._check_density()
        if self.has_ppf:
            self._check_ppf()

    def _grid(self) -> tuple[FloatArray, tuple[int, ...]]:
        """Return the rows and shape of a grid that is finest at the edges, and ends next to 1."""
        varied = min(self.dimension, _MAX_GRID_DIMENSION)
        side = min(int(_GRID_POINTS ** (1 / varied)), _MAX_GRID_SIDE)
        logits = 0.05 + np.sinh(np.linspace(-1, 1, side - 1) * min(side / 5, 3.1))
        axis = np.append(scipy.special.expit(logits), 1 - EDGE)
        points = np.full((side**varied, self.dimension), 1 - EDGE)
        points[:, :varied] = axis[np.indices([side] * varied).reshape(varied, -1).T]
        return points, (side,) * varied

    def _check_cdf(self) -> None:
        levels = np.array([0.5, 0.25, 0.75, 0.1, 0.9, 0.01, 0.99, 1e-4, 1 - 1e-4, 1 - EDGE])
        for column in range(self.dimension):
            u = np.where(np.arange(self.dimension) == column, levels[:, None], 1 - EDGE)
            found, fault = self.cdf(u), "its cdf is {}, where a uniform marginal needs {}"
            if not found.all():
                fault += ". Does its formula overflow there?"
            self.refuse(abs(found - levels) < 1e-7, u.round(12), fault, found, levels)

        u, shape = self._grid()
        values = self.cdf(u)
        boxes = values.reshape(shape)
        for axis in range(len(shape)):
            boxes = np.diff(boxes, axis=axis, prepend=0)
        worst = boxes.ravel() == boxes.min()
        fault = "its cdf gives the negative probability {} to a box that ends there"
        self.refuse(boxes.ravel()[worst] > -_ROUNDING, u[worst], fault, boxes.ravel()[worst])
        fault = "its cdf is {}, which exceeds a coordinate"
        self.refuse(values <= u.min(axis=1) + _ROUNDING, u, fault, values)
        # The density shows a fault in a corner long before the probability of a box does.
        inner = u[(u < 1 - EDGE).all(axis=1)]
        if self.dimension == 2 and (
            found_partials := automatic_partials(cast(Any, self.copula)._cdf, inner, [0, 1])
        ):
            density = found_partials[1]
            self.refuse(~(density < -1e-6), inner, "its density is {}", density)

    def _check_density(self) -> None:
        u, _ = self._grid()
        self.log_density(np.where(u < 1 - EDGE, u, 0.5))
        if self.dimension > 2:
            self._check_mass()
            return
        logits, ends = np.array([0.1, -1, 1, -2.5, 2.5, -6, 6]), np.full(7, np.inf)
        for column in range(2):
            totals = integrate(self.integrand(self.density, column, logits), logits, -ends, ends)
            self.require_uniform(column, logits, totals)

    def _check_mass(self) -> None:
        """Estimate the probability of the cube and of each half of it, by quasi-Monte Carlo.

        The points may miss the peaks of a true density, so too little mass is a fault only if there
        is no peak, even on the diagonals, where strong dependence puts them.
        """
        u = Sobol(self.dimension, random_state=0).rvs(_SOBOL_POINTS)
        density = np.nan_to_num(self.density(u))
        if (mass := density.mean()) < _MIN_MASS:
            t = 0.1 + 0.8 * u[:, :1]
            diagonals = [np.where(is_flipped, 1 - t, t) for is_flipped in (u < 0.5, u < 0)]
            if np.max([density, *map(self.density, diagonals)]) < _MAX_FLAT_DENSITY:
                raise DomainError(
                    f"{self.copula!r} is not a copula: its density integrates to about "
                    f"{mass:.3g}, and not to 1"
                )
        capped = np.minimum(density, _DENSITY_CAP) / _SOBOL_POINTS
        for side, halves in ("below", u < 0.5), ("above", u >= 0.5):
            masses = capped @ halves
            if masses[column := masses.argmax()] > _MAX_MASS_OF_A_HALF:
                raise DomainError(
                    f"{self.copula!r} is not a copula: where coordinate {column} is {side} 0.5, "
                    f"its density integrates to about {masses[column]:.3g} or more, and not to 0.5"
                )

    def require_uniform(self, column: int, logits: FloatArray, densities: FloatArray) -> None:
        """Refuse a density whose integrals over the other coordinate are not 1."""
        # A density that draws do not rely on may be an approximation, such as a kernel estimate.
        tolerance = 1e-2 if self.has_cdf or self.has_ppf else 1e-5
        self.refuse(
            abs(densities - 1) < tolerance + 1e-13 * np.exp(abs(logits)),
            scipy.special.expit(logits),
            f"the marginal density of coordinate {column} integrates to {{}}, and not to 1",
            densities,
        )

    def integrand(
        self, function: Callable[[FloatArray], FloatArray], column: int, given: FloatArray
    ) -> Integrand:
        """Make a function of pairs into an integrand, in which `column` has the `given` logits."""

        def integrand(rows: IntArray, variable: FloatArray) -> FloatArray:
            fixed = given[rows]
            logits = np.column_stack([variable, fixed] if column else [fixed, variable])
            u = keep_inside(scipy.special.expit(logits))
            values = function(u)
            # A formula may overflow so close to an edge that the integral does not notice.
            negligible = abs(variable) > np.minimum(abs(fixed), 10) + 10
            values = np.where(negligible & ~np.isfinite(values), 0, values)
            return self.require_number(np.where(values < np.inf, values, np.nan), u, "the density")

        return integrand

    def _check_ppf(self) -> None:
        q = Sobol(self.dimension, random_state=0).rvs(_SOBOL_POINTS)
        u = self.ppf(q)
        for column in itertools.filterfalse(self.parents.get, self.parents):
            fault = f"coordinate {column} of _ppf is {{}}, but must equal its uniform"
            self.refuse(abs(u - q)[:, column] < 1e-6, q, fault, u[:, column])
        # The second bound holds even for random points, but for a probability of 1e-9.
        tolerance = 4e-3 if self.dimension == 2 else 0.026
        levels = (np.arange(_SOBOL_POINTS) + 0.5) / _SOBOL_POINTS
        for column, values in enumerate(np.sort(u.T)):
            errors = abs(values - levels)
            self.refuse(
                (errors < tolerance) | (errors < errors.max()),
                values,
                f"the cdf of coordinate {column} of _ppf is about {{}}, so it is not uniform",
                levels,
            )
