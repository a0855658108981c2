"""The numerical search for the maximum likelihood over real parameters.

It climbs from the best few starts on a short summary of the data, and repeats the best climb on a
longer summary and then on all the data, where there is little or nothing left to do.
"""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._numerics._maximise import Maximum, newton_maximum, simplex_maximum
from ..._util._typing import FloatArray
from ._axes import bounds
from ._coordinates import Surface, Units
from ._data import Data, Sample
from ._model import Estimate, Model, Parameters
from ._starts import flaw, starting_values

_BINS = 40, 300, 2500
_MOST_CLIMBS, _MOST_CUSPS = 6, 8
# Log-likelihoods that differ by less than the first are equal. A summary whose log-likelihood is
# within the second of the data's, times the root of their number, has the same maximum.
NEGLIGIBLE, _AGREEMENT = 1e-6, 1e-6
# A coordinate whose standard error exceeds this is not determined.
_UNDETERMINED = 50.0
# Beyond this standard error the Hessian is not trusted, and the profile likelihood is probed.
_LOOSE, _PROBE = 2.0, 2.0
_LOG_SPIKE = math.log(1e7)


class _Climb(NamedTuple):
    surface: Surface
    end: Maximum
    # How the likelihood grows without bound, if it does.
    unbounded: str | None = None
    # Whether Newton's method was enough.
    is_smooth: bool = True
    # Whether the profile likelihood was found to be level, whatever the Hessian says.
    is_level: bool = False

    @property
    def errors(self) -> FloatArray:
        """The standard error of each coordinate."""
        return np.asarray(np.linalg.norm(self.end.axes, axis=1))

    @property
    def is_loose(self) -> bool:
        return bool(self.errors.max(initial=0) > _LOOSE)

    @property
    def values(self) -> Parameters:
        return self.surface.parameters(self.end.x)

    @property
    def undetermined(self) -> tuple[str, ...]:
        if self.surface.has_extreme_scale(self.end.x):
            return ("scale",)
        least = max(0 if self.is_level else _UNDETERMINED, self.errors.max(initial=0) / 4)
        return tuple(itertools.compress(self.surface.names, self.errors > least))


def search(model: Model, data: Data, given: Parameters) -> Estimate:
    """Find the maximum over real parameters. `given` has starting values for any of them."""
    data = data.distinct()
    stages = [data]
    for bins in () if model.is_discrete else _BINS[::-1]:
        if (summary := data.binned(bins)).size < stages[0].size:
            stages.insert(0, summary)
    starts = starting_values(model, stages[0], given)

    units = Units.of(model, stages[0])
    standard = model.holding(units.standardise(model.fixed))
    stages = [stage.standardised(*units) for stage in stages]
    starts = [units.standardise(start) for start in starts]
    best = _best_climb(standard, stages[0], starts)
    if (
        best.unbounded is None
        and "loc" in model.free
        and model.has_scale
        and model.family._fit_has_cusp_(best.values)
    ):
        best = _on_a_cusp(best, stages)
    else:
        best = _refined(best, stages)

    values = units.restore(best.values)
    reached = model.describe(values)
    fault = None if model.is_built_in else flaw(model, values, data)
    advice = "If a parameter is out of range there, declare the range of each in _domains"
    note = f". There it fails as a distribution: {fault}. {advice}" if fault else ""
    if how := best.unbounded or _spike(best):
        example = ", such as loc," if model.has_scale and "loc" in model.free else ""
        raise ValueError(
            f"the likelihood of {model.name} is unbounded for these data: it grows without limit "
            f"as {how}, and had reached {reached}"
            + (note or f". Fix a parameter{example} or choose another family")
        )
    if not best.end.converged:
        raise ArithmeticError(
            f"the fit of {model.name} did not converge: the likelihood was still increasing at "
            f"{reached}"
            + (note or ". Fix a parameter, or pass starting values as start={name: value}")
        )
    if fault:
        raise ValueError(
            f"the likelihood of {model.name} is greatest at {reached}, where it fails as a "
            f"distribution: {fault}. {advice}"
        )
    return Estimate({name: values[name] for name in model.free}, _probed(best).undetermined)


def _probed(climb: _Climb) -> _Climb:
    """Find out whether the profile likelihood of the loosest coordinate is level.

    Far along a curved ridge, rounding and the bend give the Hessian a curvature that is not there.
    """
    if not climb.is_loose or climb.undetermined:
        return climb
    loosest, end = int(climb.errors.argmax()), climb.end
    ridge = end.axes @ end.axes[loosest] / climb.errors[loosest] ** 2
    level = end.value - (_PROBE / _UNDETERMINED) ** 2 / 2

    def height(held: float, others: FloatArray) -> float:
        return climb.surface(np.insert(others, loosest, held))

    for step in _PROBE, -_PROBE:
        profile = functools.partial(height, end.x[loosest] + step)
        start = max((np.delete(x, loosest) for x in (end.x + step * ridge, end.x)), key=profile)
        if profile(start) > -math.inf:
            top = newton_maximum(profile, start, give_up=lambda x, heights: heights[-1] > level)
            if top.value > level:
                return climb._replace(is_level=True)
    return climb


def _best_climb(model: Model, data: Data, starts: list[Parameters]) -> _Climb:
    """Climb from each start in turn, until two agree on the highest point."""
    climbs: list[_Climb] = []
    for start in starts[:_MOST_CLIMBS]:
        rival = max((each.end.value for each in climbs if _is_regular(each)), default=-math.inf)
        climb = _climb(model, data, start, rival=rival)
        climbs.append(climb := climb._replace(unbounded=climb.unbounded or _spike(climb)))
        if (data.censored.total or not model.is_built_in) and not _is_sharp(climb):
            # Such starts are rough, so several may end on one ridge below the maximum.
            continue
        # With an end of the support on an observation, there tend to be several maxima.
        if _is_regular(climb) and not climb.surface.touching(climb.end.x):
            if abs(climb.end.value - rival) < 100 * NEGLIGIBLE:
                break
        elif len(climbs) > 2 and _has_levelled_off(climbs):
            break
    bounded = [each for each in climbs if each.unbounded is None]
    if len(bounded) < len(climbs):
        # A local maximum is the usual estimate even so, but a far end of a ridge is not one.
        bounded = [each for each in bounded if _is_regular(each)]
    return max(bounded or climbs, key=lambda each: each.end.value + NEGLIGIBLE * _is_regular(each))


def _has_levelled_off(climbs: list[_Climb]) -> bool:
    """Tell whether the two highest climbs have ended on one level ridge."""
    second, first = sorted(climbs, key=_height)[-2:]
    return bool(first.undetermined) and _height(first) - _height(second) < 100 * NEGLIGIBLE


def _is_sharp(climb: _Climb) -> bool:
    return _is_regular(climb) and not climb.is_loose


def _is_regular(climb: _Climb) -> bool:
    return climb.end.converged and not (climb.unbounded or climb.undetermined)


def _climb(
    model: Model,
    data: Data,
    values: Parameters,
    axes: FloatArray | None = None,
    rival: float = -math.inf,
) -> _Climb:
    """Climb, and change the coordinates if others suit the place that was reached.

    The climb is abandoned if it has no hope of reaching the height of a `rival`.
    """
    surface = Surface(model, data, values)
    for _ in range(4):
        x = surface.origin
        if axes is not None and len(axes) != x.size:
            axes = None
        end = newton_maximum(surface, x, axes, _stopping_rule(surface, rival))
        if pole := surface.pole(end.x):
            return _Climb(surface, end, _at_pole(pole))
        climb = _Climb(surface, end)
        following = Surface(model, data, climb.values)
        has_same_ends = _sides(following) == _sides(surface)
        is_far = not model.is_built_in and abs(end.x - x).max(initial=0) > 3
        if (has_same_ends and not is_far) or following(following.origin) == -math.inf:
            break
        surface, axes = following, None
    surface, is_smooth = climb.surface, end.converged
    if not is_smooth and end.value > rival - 0.01:
        end = simplex_maximum(surface, end)
    closed = surface.with_ends_touching(end.x)
    if (closed != end.x).any() and (value := surface(closed)) > end.value - NEGLIGIBLE:
        end = end._replace(x=closed, value=value)
    pole = surface.pole(end.x)
    return _Climb(surface, end, pole and _at_pole(pole), is_smooth)


def _sides(surface: Surface) -> set[int]:
    return {end.side for end in surface.ends}


def _stopping_rule(surface: Surface, rival: float) -> Callable[[FloatArray, list[float]], bool]:
    """Stop a climb that has met a pole or an end that it does not measure, or that lags behind."""

    def must_stop(x: FloatArray, heights: list[float]) -> bool:
        if surface.pole(x):
            return True
        if len(heights) % 4:
            return False
        if len(heights) > 4 and heights[-1] + 20 * (heights[-1] - heights[-5]) < rival:
            return True
        here = Surface(surface.model, surface.data, surface.parameters(x))
        return bool(_sides(here) - _sides(surface))

    return must_stop


def _at_pole(side: str) -> str:
    return f"the {side} end of the support, where the density is infinite, approaches the data"


def _refined(climb: _Climb, stages: list[Data]) -> _Climb:
    """Repeat a climb on ever fuller stages of the data, until the likelihood stays the same."""
    for data in stages:
        if climb.unbounded:
            return climb
        if data is not climb.surface.data:
            model, values = climb.surface.model, climb.values
            if climb.is_smooth and len(climb.surface.names) == len(model.free):
                change = model.log_likelihood(values, data) - climb.end.value
                if abs(change) < _AGREEMENT * math.sqrt(data.total):
                    if model.is_built_in:
                        break
                    # A user's density may have a step or a gap that only all the data show.
                    continue
            climb = _climb(model, data, values, climb.end.axes if climb.is_smooth else None)
    return climb if climb.unbounded else _on_a_bound(climb)


def _on_a_bound(climb: _Climb) -> _Climb:
    """Put each parameter exactly on a bound of its domain, if that is as likely."""
    for name in climb.surface.names:
        model, data, values = climb.surface.model, climb.surface.data, climb.values
        domain = model.domain(name)
        if domain is None or (model.has_scale and name in ("loc", "scale")):
            continue
        ends = [end.value for end in bounds(domain) if end.is_closed]
        ends += [math.inf] * (domain.highest == math.inf and values[name] > 1e3)
        for end in ends:
            if climb.is_loose or name in climb.undetermined or abs(values[name] - end) < 0.05:
                held, start = model.holding({name: end}), values | {name: end}
                if held.log_likelihood(start, data) > climb.end.value - 1:
                    bound = _climb(held, data, start)
                    if bound.unbounded is None and bound.end.value > climb.end.value - NEGLIGIBLE:
                        climb = bound
                        break
    return climb


def _on_a_cusp(climb: _Climb, stages: list[Data]) -> _Climb:
    """Move `loc` among the nearby observations, each of which is a local maximum."""
    model, data, values = climb.surface.model, stages[-1], climb.values
    x, counts = data.observed.values, data.observed.counts
    reach, tried = int(2 * math.sqrt(x.size)) + 8, {}
    for _ in range(_MOST_CUSPS):
        middle = int(x.searchsorted(values["loc"]))
        first, last = max(middle - reach, 0), middle + reach
        # Further off, the data add a smooth function of loc, for which a summary will do.
        parts = [Sample(x[cut], counts[cut]) for cut in (slice(first), slice(last, None))]
        parts = [Sample(x[first:last], counts[first:last]), *(p.binned(_BINS[1]) for p in parts)]
        near = Data(Sample.joined(parts), data.censored.binned(_BINS[1]))
        locs = x[first : last : 1 + reach // 1000].tolist()
        heights = [model.log_likelihood(values | {"loc": loc}, near) for loc in locs]
        # The other parameters can reorder the best few.
        best = [locs[i] for i in np.argsort(heights)[-3:] if locs[i] not in tried]
        if not best:
            break
        for loc in best:
            tried[loc] = _climb(model.holding({"loc": loc}), near.distinct(), values)
        values = max((tried[loc] for loc in best), key=_height).values
    found = max(tried.values(), key=lambda each: model.log_likelihood(each.values, data))
    found = _refined(found, [data])
    is_better = found.end.value >= model.log_likelihood(climb.values, data) - NEGLIGIBLE
    return found if is_better and found.end.converged else _refined(climb, stages)


def _height(climb: _Climb) -> float:
    return climb.end.value


def _spike(climb: _Climb) -> str | None:
    """Tell whether the density at an observation is out of all proportion to the data's spacing."""
    model, x = climb.surface.model, climb.surface.data.observed.values
    if model.is_discrete:
        return None
    dist = model.build(climb.values)
    ends = np.array(dist.support())
    if any(_is_singular_at(climb, end) for end in ends[np.isin(ends, x[[0, -1]])]):
        return "the density becomes infinite at a value on the edge of the support"
    # A pole at a fixed end of the support is harmless, so such an end counts as a neighbour.
    for moving in climb.surface.ends:
        ends[moving.side] = (-math.inf, math.inf)[moving.side]
    spacing = np.diff(np.concatenate([ends[:1], x, ends[1:]]))
    spacing[spacing == 0] = math.inf
    nearest = np.minimum(np.minimum(spacing[:-1], spacing[1:]), 1 + abs(x))
    if (dist.logpdf(x) + np.log(nearest) > _LOG_SPIKE).any():
        return "the distribution concentrates on a single value of the data"
    return None


def _is_singular_at(climb: _Climb, end: float) -> bool:
    """Tell whether the density is zero or infinite at an end, here or for parameters close by."""
    model, values, x = climb.surface.model, climb.values, climb.surface.data.observed.values
    # A numerical derivative of a cdf is never quite zero or infinite, so two points are compared.
    inside = end + 1e-3 * (x[np.argsort(abs(x - end))[:2][-1]] - end)
    for name, factor in itertools.product(model.free, (0.999, 1.001)):
        with contextlib.suppress(ValueError, ArithmeticError):
            near = model.build(values | {name: factor * values[name]})
            if end in near.support() and abs(near.logpdf(end) - near.logpdf(inside)) > 0.5:
                return True
    return False
