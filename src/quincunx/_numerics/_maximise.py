"""Maximising a log-likelihood of a few variables, whose derivatives are not known.

Newton's method takes its finite differences along the principal axes of the last Hessian, with
steps that are a fixed fraction of a standard error. So it does not matter how the variables are
scaled or correlated. The function returns ``-inf`` where it is not defined.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
import scipy

from .._util._typing import FloatArray

Objective: TypeAlias = Callable[[FloatArray], float]

# The second difference that a step aims at: far above rounding, and far below 1.
_SECOND_DIFFERENCE = 2e-5
_FIRST_STEP, _LONGEST_STEP, _SHORTEST_STEP = 3e-4, 0.03, 1e-15
_LONGEST_MOVE = 2.0
# The search ends when it expects to gain less than the first. If no step gains anything, an
# expected gain below the second is put down to rounding.
_TOLERANCE, _ROUNDING = 1e-9, 1e-6
_MAX_ITERATIONS = 150
# A search that gains less than this in so many iterations is creeping along a level ridge.
_CREEPING_GAIN, _CREEPING_ITERATIONS = 2e-6, 6
_FLAT = 1e4


class Maximum(NamedTuple):
    """Where a search ended."""

    x: FloatArray
    value: float
    converged: bool
    # The principal axes of the Hessian, as columns, each as long as its standard error.
    axes: FloatArray


class Quadratic(NamedTuple):
    """A function's gradient and minus its Hessian, in units of the columns of `steps`."""

    steps: FloatArray
    gradient: FloatArray
    information: FloatArray


def local_quadratic(
    function: Objective,
    x: FloatArray,
    value: float,
    axes: FloatArray | None = None,
    second_difference: float = _SECOND_DIFFERENCE,
    longest_step: float = _LONGEST_STEP,
) -> Quadratic | None:
    """Differentiate twice by central differences, or return None at the edge of the domain."""
    steps = _FIRST_STEP * np.eye(x.size) if axes is None else axes * math.sqrt(second_difference)
    gradient, information = np.empty(x.size), np.empty((x.size, x.size))
    for i in range(x.size):
        found = _differences(function, x, value, steps[:, i], second_difference, longest_step)
        if found is None:
            return None
        steps[:, i], gradient[i], information[i, i] = found
    for i, j in itertools.combinations(range(x.size), 2):
        # The midpoint of two steps stays inside a convex domain.
        middle = (steps[:, i] + steps[:, j]) / 2
        along = 4 * (2 * value - function(x + middle) - function(x - middle))
        mixed = (along - information[i, i] - information[j, j]) / 2
        information[i, j] = information[j, i] = mixed if math.isfinite(mixed) else 0.0
    return Quadratic(steps, gradient, information)


def _differences(
    function: Objective, x: FloatArray, value: float, step: FloatArray, aim: float, longest: float
) -> tuple[FloatArray, float, float] | None:
    """Resize a step until minus its second difference is near `aim`. Return it and both."""
    length = math.hypot(*step)
    direction, length, found = step / length, min(length, longest), None
    for _ in range(12):
        step = length * direction
        ahead, behind = function(x + step), function(x - step)
        second = (value - ahead) + (value - behind)
        if math.isfinite(second):
            found = step, (ahead - behind) / 2, second
            # Far from the maximum the function is large, and so is its rounding error.
            ratio = abs(second) / max(aim, 1e-12 * abs(value), 1e-4 * abs(found[1]))
            if 0.1 < ratio < 10 or (ratio < 1 and length >= longest):
                break
            if ratio > 1:
                longest = length / 2
            length = min(length / math.sqrt(max(ratio, 1e-4)), longest)
        else:
            length = longest = length / 30
        if length < _SHORTEST_STEP:
            break
    return found


def newton_maximum(
    function: Objective,
    x: FloatArray,
    axes: FloatArray | None = None,
    give_up: Callable[[FloatArray, list[float]], bool] = lambda x, history: False,
) -> Maximum:
    """Climb from `x`, where the function is finite. `axes` are those of a similar search.

    `give_up` is asked after each iteration, with the point and the values so far.
    """
    value, radius = function(x), _LONGEST_MOVE
    history = [value]
    if not x.size:
        return Maximum(x, value, True, np.eye(0))
    for _ in range(_MAX_ITERATIONS):
        if (local := local_quadratic(function, x, value, axes)) is None:
            break
        curvatures, vectors = np.linalg.eigh(local.information)
        roots = np.sqrt(np.maximum(abs(curvatures), 1e-13))
        slopes = local.gradient @ vectors / roots
        # At a saddle point there is no slope to follow, yet the function rises to both sides.
        is_convex = curvatures < -0.05 * _SECOND_DIFFERENCE
        slopes = np.where(is_convex, np.copysign(np.maximum(abs(slopes), 0.1), slopes), slopes)
        directions, errors, rotation = np.linalg.svd(local.steps @ vectors / roots)
        errors = np.maximum(errors, _SHORTEST_STEP)
        axes, slopes = directions * errors, rotation @ slopes

        radius = min(4 * radius, _LONGEST_MOVE)
        moves = np.clip(slopes, -_LONGEST_MOVE / errors, _LONGEST_MOVE / errors)
        expected = float(moves @ (slopes - moves / 2))
        if expected < _TOLERANCE:
            # The last step gains too little to measure, but with a better gradient it adds digits.
            halves = [function(x + step) - function(x - step) for step in local.steps.T / 2]
            gradient = np.nan_to_num(
                (4 * np.array(halves) - local.gradient) / 3, posinf=0, neginf=0
            )
            last = x + axes @ np.where(errors < 100, rotation @ (gradient @ vectors / roots), 0.0)
            if (reached := function(last)) > value - _TOLERANCE:
                x, value = last, reached
            return Maximum(x, value, True, axes)
        moved = _line_search(function, x, value, axes, slopes, radius)
        if moved is None:
            return Maximum(x, value, expected < _ROUNDING, axes)
        gain = moved[1] - value
        x, value, radius = moved
        if gain < _TOLERANCE:
            return Maximum(x, value, expected < _ROUNDING, axes)
        history.append(value)
        if (
            history[-1 - _CREEPING_ITERATIONS :][0] > value - _CREEPING_GAIN
            and len(history) > _CREEPING_ITERATIONS
            and errors[0] > 1
        ):
            axes[:, 0] = directions[:, 0] * _FLAT
            return Maximum(x, value, True, axes)
        if give_up(x, history):
            break
    return Maximum(x, value, False, np.eye(x.size) if axes is None else axes)


def _line_search(
    function: Objective,
    x: FloatArray,
    value: float,
    axes: FloatArray,
    slopes: FloatArray,
    radius: float,
) -> tuple[FloatArray, float, float] | None:
    """Take Newton's step, cut to a trust region. Return the point, its value and the radius."""
    errors = np.linalg.norm(axes, axis=0)
    for _ in range(14):
        moves = np.clip(slopes, -radius / errors, radius / errors)
        expected, point = float(moves @ (slopes - moves / 2)), x + axes @ moves
        reached = function(point)
        if -math.inf < reached < value + expected / 4 and x.size > 1:
            point, reached = _back_to_ridge(function, point, reached, axes[:, 1:])
        if reached > value + expected / 100:
            break
        radius = float(abs(moves * errors).max()) / 4
    else:
        return None
    # Where the function levels off exponentially, Newton's step is much too short.
    extra = axes[:, 0] * moves[0]
    while reached - value > 1.15 * expected and math.hypot(*extra) < 2 * _LONGEST_MOVE:
        if not (further := function(point + extra)) > reached + _TOLERANCE:
            break
        point, reached, extra = point + extra, further, 2 * extra
    return point, reached, radius


def _back_to_ridge(
    function: Objective, x: FloatArray, value: float, across: FloatArray
) -> tuple[FloatArray, float]:
    """Correct a step that has left a curved ridge, with the last Hessian (Fletcher, 1982)."""
    lengths = np.minimum(0.01, _LONGEST_STEP / np.linalg.norm(across, axis=0))
    rises = [function(x + step) - function(x - step) for step in (across * lengths).T]
    corrected = x + across @ (rises / (2 * lengths))
    reached = function(corrected) if np.isfinite(corrected).all() else -math.inf
    return (corrected, reached) if reached > value else (x, value)


def simplex_maximum(function: Objective, start: Maximum) -> Maximum:
    """Go on by the method of Nelder and Mead (1965), which copes with kinks and with edges."""
    x, value, size = start.x, start.value, start.x.size
    lengths = np.linalg.norm(start.axes, axis=0)
    edges = (start.axes * (np.clip(lengths, 1e-3, 0.1) / lengths)).T
    # A simplex can collapse short of the maximum, so it is rebuilt until that gains nothing.
    for attempt in range(8):
        options = {
            "initial_simplex": np.vstack([x, x + edges * (-1) ** attempt]),
            "xatol": math.inf,
            "fatol": 10 * _TOLERANCE,
            "maxfev": 250 * size,
        }
        found = scipy.optimize.minimize(  # type: ignore[call-overload]
            lambda point: -function(point), x, method="Nelder-Mead", options=options
        )
        x, value, gain = found.x, -found.fun, -found.fun - value
        if gain < 10 * _ROUNDING and attempt:
            return Maximum(x, value, True, start.axes)
    return Maximum(x, value, False, start.axes)
