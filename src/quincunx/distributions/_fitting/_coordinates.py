"""The log-likelihood as a function of unconstrained coordinates, in which the search moves.

An end of the support is measured by its gap from the nearest observation. So the data stay possible
wherever the search goes, and an end that belongs on an observation can get there.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..._util._typing import FloatArray
from ._axes import Axis, Bound, axis_for, bounds
from ._data import Data
from ._model import Model, Parameters

# An end that comes and goes with the shape matters only within this many units of the data.
_NEAR = 0.25
# An end is at the data if its gap is below this.
_TOUCHING = 1e-9
_EXTREME_SCALE, _MOST_ENLARGEMENTS = 1e200, 25


class End(NamedTuple):
    """An end of the support that the search moves by its gap from the data."""

    # 0 for the lower end, 1 for the upper.
    side: int
    # The parameter that is computed from it.
    name: str
    # The position of the end when the gap is 0.
    limit: float
    # Whether that parameter is the end itself, in the standard form if there is one.
    is_parameter: bool


def standard_support(model: Model, values: Mapping[str, Any]) -> tuple[float, float]:
    """Return the support, with `loc` at 0 and `scale` at 1 if the family has them."""
    lower, upper = model.build(values)._support()
    return float(lower), float(upper)


class Coordinates:
    """Coordinates that suit the neighbourhood of one member of a model.

    There is one for each free parameter, in the model's order. The data of a location-scale family
    are taken to be standardised.
    """

    def __init__(self, model: Model, data: Data, values: Parameters) -> None:
        self._model, self._start = model, {**values, **model.fixed}
        self._unit = 1.0 if model.has_scale else data.greatest - data.observed.least or 1.0
        self.ends = [] if model.is_discrete else self._moving_ends(data)
        self._shapes = [
            name
            for name in model.free
            if not (model.has_scale and name in ("loc", "scale"))
            and all(name != end.name for end in self.ends)
        ]
        self._axes = {name: self._axis(name, data) for name in self._shapes}
        self._gap = axis_for(Bound(0.0, True), Bound(math.inf, False), self._unit)
        self._is_placed = {end.name for end in self.ends if not end.is_parameter}
        self.origin = self._coordinates(self._start)

    def _axis(self, name: str, data: Data) -> Axis:
        lower, upper = bounds(self._model.domain(name))
        if self._model.is_built_in:
            return axis_for(lower, upper)
        # Nothing is known of the units of a user's parameter, apart from its present size.
        finite = next((end.value for end in (lower, upper) if math.isfinite(end.value)), 0.0)
        unit = abs(self._start[name] - finite) or self._unit
        if math.isinf(lower.value) and math.isinf(upper.value):
            unit = self._effective_unit(name, data, unit)
        return axis_for(lower, upper, unit)

    def _effective_unit(self, name: str, data: Data, unit: float) -> float:
        """Enlarge the unit of a parameter that can change sign, and happens to be near 0."""
        value, top = self._start[name], self._model.log_likelihood(self._start, data)

        def change(step: float) -> float:
            moved = (self._start | {name: value + sign * step} for sign in (1, -1))
            return max(abs(self._model.log_likelihood(each, data) - top) for each in moved)

        for _ in range(_MOST_ENLARGEMENTS):
            if not change(10 * unit) < 1:
                break
            unit *= 10
        return unit

    def _moving_ends(self, data: Data) -> list[End]:
        model, start = self._model, self._start
        support = standard_support(model, start)
        loc, scale = (start["loc"], start["scale"]) if model.has_scale else (0.0, 1.0)
        extremes = data.observed.least, data.greatest
        ends, placeable = [], []
        for side, (end, extreme) in enumerate(zip(support, extremes, strict=True)):
            if math.isinf(end):
                continue
            # This margin keeps the extreme observation inside the support despite rounding.
            margin = 8 * math.ulp(max(abs(extreme), abs(loc), abs(scale * end)))
            limit = extreme + (2 * side - 1) * margin
            if name := self._parameter_at(side, end):
                ends.append(End(side, name, limit, True))
            elif model.has_scale:
                gap = abs(loc + scale * end - extreme)
                if gap < _NEAR or end in (0.0, 1.0):
                    placeable.append((gap, side, limit))
        names = [name for name in ("loc", "scale") if name in model.free]
        for _, side, limit in sorted(placeable):
            # The scale cannot move an end that is at loc.
            if names and (support[side] or "loc" in model.free):
                ends.append(End(side, names.pop(0), limit, False))
        return ends

    def _parameter_at(self, side: int, end: float) -> str | None:
        """Find the free parameter that is this end of the support, if there is one."""
        model = self._model
        for name in model.free:
            if self._start[name] == end and not (model.has_scale and name in ("loc", "scale")):
                moved = end + (2 * side - 1) * 1e-9 * (abs(end) or self._unit)
                try:
                    if standard_support(model, {**self._start, name: moved})[side] == moved:
                        return name
                except ValueError:
                    continue
        return None

    def _axis_given(self, name: str, values: Parameters) -> Axis:
        if self._model.is_built_in and (found := self._model.family._fit_bounds_(name, values)):
            return axis_for(Bound(found[0], False), Bound(found[1], False))
        return self._axes[name]

    def _coordinates(self, values: Parameters) -> FloatArray:
        model = self._model
        t = {name: self._axis_given(name, values).coordinate(values[name]) for name in self._shapes}
        loc, scale = (values["loc"], values["scale"]) if model.has_scale else (0.0, 1.0)
        if model.has_scale:
            t["scale"] = np.log(scale)
            t["loc"] = np.arcsinh(loc + scale * model.family._fit_centre_(values))
        support = standard_support(model, values)
        for end in self.ends:
            gap = (2 * end.side - 1) * (loc + scale * support[end.side] - end.limit)
            t[end.name] = self._gap.coordinate(max(gap, 0.0))
        return np.nan_to_num([t[name] for name in model.free], posinf=40.0, neginf=-40.0)

    def gaps(self, x: FloatArray) -> list[float]:
        """Return the gap of each moving end, in units of the data's spread."""
        free = self._model.free
        return [self._gap.value(x[free.index(end.name)]) / self._unit for end in self.ends]

    def parameters(self, x: FloatArray) -> Parameters:
        """Return the parameters at a point. This raises a ValueError if they are not valid."""
        model, values = self._model, dict(self._start)
        t = dict(zip(model.free, x.tolist(), strict=True))
        for name in self._shapes:
            values[name] = float(self._axis_given(name, values).value(t[name]))
        positions = {
            end: float(end.limit + (2 * end.side - 1) * self._gap.value(t[end.name]))
            for end in self.ends
        }
        if model.has_scale:
            self._place(values, t, {e.side: p for e, p in positions.items() if not e.is_parameter})
        loc, scale = (values["loc"], values["scale"]) if model.has_scale else (0.0, 1.0)
        for end, position in positions.items():
            if end.is_parameter:
                values[end.name] = (position - loc) / scale
        return values

    def _place(self, values: Parameters, t: Parameters, positions: dict[int, float]) -> None:
        """Set `loc` and `scale`, so that each end in `positions` is where that says."""
        if "scale" in t and "scale" not in self._is_placed:
            values["scale"] = math.exp(t["scale"])
        if not positions:
            if "loc" in t:
                centre = self._model.family._fit_centre_(values)
                values["loc"] = float(math.sinh(t["loc"]) - values["scale"] * centre)
            return
        support = standard_support(self._model, values)
        side, position = next(iter(positions.items()))
        if len(positions) == 2:
            values["scale"] = (positions[1] - positions[0]) / (support[1] - support[0])
        if "loc" in t:
            values["loc"] = position - values["scale"] * support[side]
        else:
            values["scale"] = (position - values["loc"]) / support[side]


class Units(NamedTuple):
    """The centre and the spread by which a location-scale family's data are standardised."""

    centre: float = 0.0
    spread: float = 1.0

    @classmethod
    def of(cls, model: Model, data: Data) -> Units:
        """Measure from `loc` if that is fixed, and otherwise from the median."""
        if not model.has_scale:
            return cls()
        sample = data.pooled()
        centre = model.fixed["loc"] if "loc" in model.fixed else float(sample.quantiles(0.5))
        distances = sample.transformed(abs(sample.values - centre))
        return cls(centre, float(distances.quantiles(0.5) or distances.mean() or 1.0))

    def standardise(self, values: Parameters) -> Parameters:
        """Convert parameters to the standardised units."""
        return self._converted(values, -self.centre, 1 / self.spread, 0.0)

    def restore(self, values: Parameters) -> Parameters:
        """Convert parameters to the units of the data."""
        return self._converted(values, 0.0, self.spread, self.centre)

    def surface(self, model: Model, data: Data, values: Parameters) -> Surface:
        """Return the standardised log-likelihood around a fit, in all of the free parameters."""
        standard = model.holding(self.standardise(model.fixed))
        return Surface(standard, data.standardised(*self), self.standardise(values), profile=False)

    def _converted(
        self, values: Parameters, before: float, factor: float, after: float
    ) -> Parameters:
        changed = dict(values)
        if self != Units():
            if "loc" in values:
                changed["loc"] = (values["loc"] + before) * factor + after
            if "scale" in values:
                changed["scale"] = values["scale"] * factor
        return changed


class Surface:
    """A model's log-likelihood as a function of coordinates that suit one of its members."""

    def __init__(self, model: Model, data: Data, values: Parameters, profile: bool = True) -> None:
        self.model, self.data = model, data
        profiled = model.family._fit_profiled_ if profile and model.is_built_in else ()
        self._profiled = [] if data.censored.total else [n for n in model.free if n in profiled]
        if self._profiled and self._profile({**values, **model.fixed}) is None:
            self._profiled = []
        self._searched = model.holding({name: values[name] for name in self._profiled})
        self._coordinates = Coordinates(self._searched, data, values)
        self.names = self._searched.free
        self.origin, self.ends = self._coordinates.origin, self._coordinates.ends

    def parameters(self, x: FloatArray) -> Parameters:
        """Return all the parameters at a point."""
        values = self._coordinates.parameters(x)
        if self._profiled:
            if (best := self._profile(values)) is None:
                raise ValueError("the profile likelihood is not defined here")
            values |= best
        if self.model.has_scale and not 1 / _EXTREME_SCALE < values["scale"] < _EXTREME_SCALE:
            raise ValueError("the scale could overflow in the units of the data")
        return values

    def _profile(self, values: Parameters) -> Parameters | None:
        others = {name: value for name, value in values.items() if name not in self._profiled}
        with contextlib.suppress(ValueError, ArithmeticError):
            return self.model.family._fit_exactly_(self.data.observed, others)  # type: ignore[no-any-return]
        return None

    def has_extreme_scale(self, x: FloatArray) -> bool:
        """Tell whether a free scale has gone about as far as it may."""
        if not (self.model.has_scale and "scale" in self.model.free):
            return False
        return abs(math.log(self.parameters(x)["scale"])) > 0.99 * math.log(_EXTREME_SCALE)

    def __call__(self, x: FloatArray) -> float:
        try:
            return self.model.log_likelihood(self.parameters(x), self.data)
        except (ValueError, ArithmeticError):
            return -math.inf

    def touching(self, x: FloatArray) -> list[End]:
        """Return the moving ends of the support that are at an observation."""
        gaps = self._coordinates.gaps(x)
        return [end for end, gap in zip(self.ends, gaps, strict=True) if gap < _TOUCHING]

    def with_ends_touching(self, x: FloatArray) -> FloatArray:
        """Close each gap that is all but closed."""
        closed = x.copy()
        closed[[self.names.index(end.name) for end in self.touching(x)]] = 0.0
        return closed

    def pole(self, x: FloatArray) -> str | None:
        """Name an end of the support that is at an observation and has an infinite density."""
        for end in self.touching(x):
            standard = self.model.build(self.parameters(x))._in_standard_units_()
            if standard.logpdf(standard.support()[end.side]) == math.inf:
                return ("lower", "upper")[end.side]
        return None
