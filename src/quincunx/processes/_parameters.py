"""Checking the grid and the parameters that processes have in common."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._util._domains import NON_NEGATIVE, Domain, as_scalar
from .._util._typing import FloatArray, Values

TimeFunction: TypeAlias = Callable[[FloatArray], ArrayLike]
# What a process keeps of a parameter that may vary in time.
Coefficient: TypeAlias = Values | TimeFunction

# Beyond this a variance would overflow.
VOLATILITY = Domain("from 0 to 1e150", 0.0, 1e150)


def as_times(times: object) -> FloatArray:
    """Give a read-only grid, or raise an error that names the first time at fault."""
    grid = NON_NEGATIVE.clean("times", times)
    if grid.ndim != 1:
        raise ValueError(f"times must be one-dimensional, not of shape {grid.shape}")
    if not (rising := grid[1:] > grid[:-1]).all():
        at = int(rising.argmin()) + 1
        fault = "repeats" if grid[at] == grid[at - 1] else f"comes after {grid[at - 1]} and is"
        raise ValueError(f"times must increase, but times[{at}] {fault} {grid[at]}")
    if not grid.size or not grid[-1]:
        raise ValueError(f"times must include one after 0, not just {grid.tolist()}")
    return grid


def step_ends(times: FloatArray) -> FloatArray:
    """Give 0 and then the positive times: a step runs from each to the next."""
    return np.concatenate([[0.0], times]) if times[0] else times


def as_state(name: str, value: object, domain: Domain) -> Values:
    """Give a float, or a read-only vector with a number for each component."""
    state = domain.clean(name, value)
    if state.ndim > 1 or not state.size:
        raise ValueError(f"{name} must be a number or a vector, not of shape {state.shape}")
    return state if state.ndim else float(state)


def as_coefficient(
    name: str,
    value: object,
    domain: Domain,
    constant: Callable[[str, object, Domain], Values] = as_scalar,
) -> Coefficient:
    """Give a function of time as it is, or else a checked constant."""
    return value if callable(value) else constant(name, value, domain)
