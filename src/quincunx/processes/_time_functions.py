"""Parameters that vary with time: evaluating them, and integrating them from time 0."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._util._arrays import read_only, require_memory
from .._util._callbacks import as_result, call_vectorised, require_result
from .._util._domains import FINITE, POSITIVE, Domain, as_scalar
from .._util._labels import Labelled, split_labels
from .._util._typing import FloatArray, Scalar, Shape, Values
from ..distributions._parameterised import Parameterised
from ._integrals import Integrand, integral
from ._parameters import as_increasing_times

TimeFunction: TypeAlias = Callable[[FloatArray], ArrayLike]
# A parameter that is either constant or a function of time.
Coefficient: TypeAlias = Values | TimeFunction

# Roughly the memory that integrating over one piece takes.
_BYTES_PER_PIECE = 100


class Piecewise(Parameterised):
    """A function of time with known breakpoints: a table of constant values, or any function.

    It is accepted wherever a process takes a function of time. A table is integrated exactly, and
    a function separately between its breakpoints, so no piece is missed however short it is.

    Parameters
    ----------
    breakpoints : array_like, one-dimensional
        The increasing times at which the function may jump, or change in any other abrupt way.
    values : array_like or callable
        A table has one more value than there are breakpoints: ``values[0]`` holds before the
        first breakpoint, and ``values[i]`` from ``breakpoints[i - 1]`` until the next. For a
        process with several components each value may be a row, and the columns of a DataFrame or
        the keys of a dict name the components. A function takes an array of times, and is smooth
        between the breakpoints.
    period : float, optional
        If given, the breakpoints lie from 0 to `period` and repeat with that period, as does a
        table. A function is still called with the time itself, so it may also have a trend.

    Examples
    --------
    >>> import quincunx as qx
    >>> busy_hour = qx.processes.Piecewise([8, 9], [0, 10, 0], period=24)
    >>> busy_hour([7.5, 8, 32.5])
    array([ 0., 10., 10.])
    >>> print(qx.processes.PoissonProcess([365 * 24], busy_hour).mean())
    3650.0
    """

    _parameter_names_ = ("breakpoints", "values", "period")

    breakpoints: FloatArray
    values: FloatArray | TimeFunction
    period: float | None

    def __init__(
        self,
        breakpoints: ArrayLike,
        values: Labelled | TimeFunction,
        *,
        period: Scalar | None = None,
    ) -> None:
        times = as_increasing_times("breakpoints", breakpoints)
        cycle = None if period is None else as_scalar("period", period, POSITIVE)
        if cycle is not None and (last := times.max(initial=0)) > cycle:
            raise ValueError(f"breakpoints must lie within the period of {cycle}, not at {last}")
        if not callable(values):
            table, _, labels = split_labels("values", values)
            values = FINITE.clean("values", table)
            if values.ndim == 2 and labels is not None:
                self._keep_labels_((None, tuple(labels)))
            if values.ndim not in {1, 2} or len(values) != len(times) + 1:
                raise ValueError(
                    f"values must have {len(times) + 1} entries or rows, one before the first "
                    f"breakpoint and one after each of the {len(times)}, not shape {values.shape}"
                )
        self.__dict__.update(breakpoints=times, values=values, period=cycle)

    def __call__(self, t: ArrayLike) -> FloatArray:
        """Evaluate the function at each time."""
        times = FINITE.clean("t", t)
        if callable(self.values):
            return as_result("values", self.values(times.copy()))
        phase = times if self.period is None else times % self.period
        rows: FloatArray = self.values.take(self.breakpoints.searchsorted(phase, "right"), axis=0)
        return rows

    def _restore_(self, attributes: dict[str, Any]) -> None:
        super()._restore_(attributes)
        for value in attributes.values():
            if isinstance(value, np.ndarray):
                read_only(value)


def breakpoints_before(coefficient: Coefficient, end: float) -> FloatArray:
    """Return a coefficient's known breakpoints between 0 and `end`, in increasing order."""
    if not isinstance(coefficient, Piecewise):
        return np.zeros(0)
    times, period = coefficient.breakpoints, coefficient.period
    if period is not None:
        cycles = float(end) // period + 1
        require_memory(
            f"a Piecewise with period={period} up to t={end}",
            cycles * (len(times) + 1) * _BYTES_PER_PIECE,
        )
        times = np.add.outer(period * np.arange(cycles), np.append(0, times))
    return np.union1d(
        times[(times > 0) & (times < end)], breakpoints_before(coefficient.values, end)
    )


def is_table(coefficient: Coefficient) -> bool:
    """Tell whether a coefficient is a table, and so constant between its breakpoints."""
    return isinstance(coefficient, Piecewise) and not callable(coefficient.values)


def as_coefficient(
    name: str,
    value: object,
    domain: Domain,
    constant: Callable[[str, object, Domain], Values] = as_scalar,
) -> Coefficient:
    """Check a parameter that may vary with time. A function is checked when it is called."""
    if isinstance(value, Piecewise) and is_table(value):
        domain.clean(f"{name}.values", value.values)
    return value if callable(value) else constant(name, value, domain)


def as_piecewise_constant(name: str, value: object, domain: Domain) -> float | Piecewise:
    """Check a parameter that is either a scalar or a table of scalars."""
    if not callable(value):
        return as_scalar(name, value, domain)
    if not (isinstance(value, Piecewise) and is_table(value)):
        raise TypeError(
            f"{name} must be a scalar or a Piecewise table of constant values, not a function"
        )
    if domain.clean(f"{name}.values", value.values).ndim > 1:
        raise ValueError(f"{name}.values must be scalars, not rows")
    return value


def joint_breakpoints(parameters: Sequence[float | Piecewise], end: float) -> FloatArray:
    """Return the times between 0 and `end` at which any of the parameters may jump."""
    tables = [breakpoints_before(value, end) for value in parameters if callable(value)]
    return np.unique(np.concatenate(tables)) if tables else np.zeros(0)


def values_between(parameters: Sequence[float | Piecewise], cuts: FloatArray) -> FloatArray:
    """Return a row for each parameter: its constant value between each cut and the next."""
    middles = cuts[:-1] + np.diff(cuts) / 2
    rows = np.empty((len(parameters), len(middles)))
    for row, value in zip(rows, parameters, strict=True):
        row[:] = value(middles) if callable(value) else value
    return rows


def constant_pieces(
    parameters: Sequence[float | Piecewise], t: FloatArray
) -> list[tuple[float, float, list[float]]]:
    """Split the time up to the last `t` into pieces: a beginning, a length and constant values."""
    end = float(t.max(initial=0))
    cuts = np.concatenate([[0.0], joint_breakpoints(parameters, end), [end]])
    values = values_between(parameters, cuts).T
    return list(zip(cuts.tolist(), np.diff(cuts).tolist(), values.tolist(), strict=False))


def evaluate(
    name: str, coefficient: Coefficient, t: FloatArray, domain: Domain, shape: Shape = ()
) -> FloatArray:
    """Return a coefficient's value, of the given shape, at each of a flat array of times."""
    wanted = (len(t), *shape)
    if not t.size:
        return np.empty(wanted)
    if not callable(coefficient):
        return np.broadcast_to(coefficient, wanted)
    values = as_result(name, call_vectorised(name, coefficient, t), wanted, t.shape, given=t.shape)
    if values.shape != wanted:
        values = np.broadcast_to(values.reshape(-1, *(1 for _ in shape)), wanted)
    require_result(name, values, domain.contains(values), domain.description, lambda i: f"t={t[i]}")
    return values


def integrate_coefficient(
    name: str,
    coefficient: Coefficient,
    domain: Domain,
    t: FloatArray,
    grid: FloatArray,
    shape: Shape = (),
) -> FloatArray:
    """Integrate a coefficient from 0 to each time `t`."""
    if not callable(coefficient):
        return np.asarray(np.multiply.outer(t, np.full(shape, coefficient)))
    values = partial(evaluate, name, coefficient, domain=domain, shape=shape)
    return integrate_over_time(name, coefficient, values, t, grid, shape)


def integrate_over_time(
    name: str,
    coefficient: Coefficient,
    integrand: Integrand,
    t: FloatArray,
    grid: FloatArray,
    shape: Shape = (),
) -> FloatArray:
    """Integrate from 0 to each `t` a function that depends on time only through a coefficient."""
    breakpoints = breakpoints_before(coefficient, t.max(initial=0.0))
    if not is_table(coefficient):
        return integral(name, integrand, t, grid, shape, breakpoints=breakpoints)
    cuts = np.union1d(np.append(0, breakpoints), t)
    widths = np.diff(cuts)
    areas = (integrand(cuts[:-1] + widths / 2).T * widths).T
    totals = np.concatenate([np.zeros((1, *shape)), areas.cumsum(axis=0)])
    return totals[cuts.searchsorted(t)]
