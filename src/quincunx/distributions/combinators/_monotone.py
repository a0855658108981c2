"""A user's monotone function: its limits, and checks on its inverse and its derivative."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..._util._callbacks import call_elementwise
from ..._util._typing import BoolArray, FloatArray, Values
from ._elements import AnyDistribution
from ._outcomes import snapped

Function: TypeAlias = Callable[[FloatArray], ArrayLike]
_Ends: TypeAlias = tuple[Values, Values]

# As far out as a draw reaches. The levels are irregular, so as not to fall on a kink.
_TAILS = np.r_[np.geomspace(1e-16, 0.01, 15), (np.arange(1, 25) - 0.382) / 48]
_MOST_ELEMENTS = 64
_GREATEST = float(np.finfo(np.float64).max)


def limit(
    function: Function, law: AnyDistribution, end: Values, outwards: int, sign: int
) -> FloatArray:
    """Return the function's limit at an end of the support; `sign` is 1 if it increases there."""
    inner = end if law._has_atoms_ else np.nextafter(end, -outwards * math.inf)
    value, beside = (sign * call_elementwise("function", function, x) for x in (end, inner))
    if not np.all(value >= beside):
        # It is NaN there, or has overflowed inside: the limit is the furthest that it gets.
        centre, furthest = law.median(), beside
        for distance in (0, *2.0 ** np.arange(0, 1024, 4)):
            x = np.clip(centre + outwards * distance, *law.support())
            furthest = np.fmax(furthest, sign * call_elementwise("function", function, x))
        value = np.where(value >= beside, value, furthest)[()]
    return sign * value


def sampled_elements(law: AnyDistribution) -> AnyDistribution:
    """Return the distribution of a few elements, flat, that span the range of all the medians."""
    if not law._shape_:
        return law
    order = np.argsort(law.median(), axis=None)
    chosen = order[np.linspace(0, order.size - 1, min(order.size, _MOST_ELEMENTS)).astype(np.intp)]
    return law._part_(law._shape_, np.unravel_index(chosen, law._shape_))


def probes(law: AnyDistribution, nudge: float = 0.0) -> FloatArray:
    """Return quantiles in increasing order, with a column for each element."""
    tails = _TAILS[:, None] * (1 + nudge)
    return np.concatenate([law.ppf(tails), law.isf(tails[::-1])]).clip(-1e300, 1e300)


def is_increasing(function: Function, law: AnyDistribution) -> bool:
    """Tell whether the function increases, and refuse one that is not monotone or is NaN."""
    x = probes(law)
    x = np.sort(np.r_[x, snapped(law, 0.382 * x[1:] + 0.618 * x[:-1])], axis=0)
    if law._has_atoms_:
        x = np.clip(x, *law.support())
    y = call_elementwise("function", function, x)
    _refuse(np.isnan(y), "function is NaN at {}", x)
    increasing = not (y[-1] < y[0]).any()
    rise = np.diff(y, axis=0) * (1 if increasing else -1)
    _refuse(
        rise < -8 * np.spacing(abs(y[1:])),
        "function must be monotone over the support, but turns between {} and {}",
        x[:-1],
        x[1:],
    )
    return increasing


def check_inverse(function: Function, inverse: Function, law: AnyDistribution, ends: _Ends) -> None:
    """Refuse an inverse that does not undo the function, to within the rounding of its value."""
    x = probes(law)
    y = np.clip(call_elementwise("function", function, x), -_GREATEST, _GREATEST)
    blur = 1e-14 * abs(y) + 1e-320
    around = np.clip([y - blur, y + blur], *ends)
    low, high = np.sort(call_elementwise("inverse", inverse, around), axis=0)
    # Where the function has all but reached its limit, its value no longer tells x.
    saturated = ((around[0] == ends[0]) | (around[1] == ends[1])) & ~(high - low < 1e-3 * _width(x))
    slack = 1e-9 * (abs(x - law.median()) + _width(x)) + 1e-14 * abs(x)
    _refuse(
        ~(saturated | ((low - slack <= x) & (x <= high + slack))),
        "inverse does not undo function, which takes {} to {}: it gives {}",
        x,
        y,
        low,
    )


def check_jacobian(
    function: Function, jacobian: Function, law: AnyDistribution, ends: _Ends
) -> None:
    """Refuse a derivative that does not match the slope of short chords."""
    x = np.linspace(probes(law), probes(law, nudge=1e-4), 3)
    y, claimed = (
        call_elementwise("function", function, x),
        abs(call_elementwise("jacobian", jacobian, x)),
    )
    run = abs(x[-1] - x[0])
    slope = abs(y[-1] - y[0]) / run
    noise = 1e-14 * (abs(y[0]) + _width(y[0]) + slope * abs(x[0])) / run
    flat = (slope == 0) & ~claimed.any(axis=0) & (ends[0] < y[0]) & (y[0] < ends[1])
    _refuse(
        flat,
        "function must be strictly monotone for a continuous distribution, but is flat at {}",
        x[1],
    )
    # By the mean value theorem, a chord's slope lies among the derivatives along it.
    fits = (claimed.min(axis=0) * (1 - 1e-6) <= slope + noise) & (
        slope - noise <= claimed.max(axis=0) * (1 + 1e-6)
    )
    _refuse(
        np.isfinite(slope + noise) & (slope > 0) & ~fits,
        "jacobian must be the derivative of function, not of its inverse or anything else: "
        "at {} it gives {}, but the slope is {}",
        x[1],
        claimed[1],
        slope,
    )


def _width(values: FloatArray) -> FloatArray:
    """Return roughly the interquartile range of values at the probes."""
    middle = len(values) // 2
    return abs(values[middle + 12] - values[middle - 12])  # type: ignore[no-any-return]


def _refuse(where: BoolArray, message: str, *values: FloatArray) -> None:
    if where.any():
        # The fault nearest the median is the easiest to follow.
        places = np.argwhere(where)
        place = tuple(places[abs(places[:, 0] - len(where) / 2).argmin()])
        raise ValueError(message.format(*(f"{value[place]:.9g}" for value in values)))
