"""Checking the grid and the parameters that processes have in common."""

from __future__ import annotations

import numpy as np

from .._util._domains import NON_NEGATIVE, Domain
from .._util._typing import FloatArray, Values

# Beyond this a variance would overflow.
VOLATILITY = Domain("from 0 to 1e150", 0.0, 1e150)
# Products and ratios of a few such parameters are still valid shapes.
MODERATE = Domain("positive, from 1e-50 to 1e50", 1e-50, 1e50)
MODERATE_OR_ZERO = Domain("from 0 to 1e50", 0.0, 1e50)
# Where a distribution's shape divides by a volatility, one below this counts as 0.
LEAST_VOLATILITY = 1e-50


def as_increasing_times(name: str, times: object) -> FloatArray:
    """Convert to a read-only vector, or raise an error that names the first invalid time."""
    grid = NON_NEGATIVE.clean(name, times)
    if grid.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, not of shape {grid.shape}")
    if not (increasing := grid[1:] > grid[:-1]).all():
        at = int(increasing.argmin()) + 1
        fault = "repeats" if grid[at] == grid[at - 1] else f"comes after {grid[at - 1]} and is"
        raise ValueError(f"{name} must increase, but {name}[{at}] {fault} {grid[at]}")
    return grid


def as_times(times: object) -> FloatArray:
    """Convert to the time grid of a process."""
    grid = as_increasing_times("times", times)
    if not grid.size or not grid[-1]:
        raise ValueError(f"times must include one after 0, not just {grid.tolist()}")
    return grid


def step_ends(times: FloatArray) -> FloatArray:
    """Return 0 and then the positive times: a step runs from each to the next."""
    return np.concatenate([[0.0], times]) if times[0] else times


def as_state(name: str, value: object, domain: Domain) -> Values:
    """Convert to a float, or to a read-only vector with an entry for each component."""
    state = domain.clean(name, value)
    if state.ndim > 1 or not state.size:
        raise ValueError(f"{name} must be a scalar or a vector, not of shape {state.shape}")
    return state if state.ndim else float(state)
