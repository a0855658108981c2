"""Staying inside the unit interval, and integrating over it."""

from __future__ import annotations

import sys

import numpy as np

from .._numerics._log_space import logit
from .._util._typing import FloatArray

EDGE = 2.0**-53

# The tanh-sinh rule, whose nodes crowd towards the ends, to within 2e-12 of them.
_STEP = 1 / 24
_PLACES = _STEP * np.arange(-68, 69)
ODDS_NODES: FloatArray = np.pi * np.sinh(_PLACES)
ODDS_WEIGHTS: FloatArray = _STEP * np.pi * np.cosh(_PLACES) / (2 + 2 * np.cosh(ODDS_NODES))


def keep_inside(u: FloatArray) -> FloatArray:
    """Move results that have rounded to 0 or 1 back inside, in place."""
    return np.clip(u, sys.float_info.min, 1 - EDGE, out=u)


def moved_inside(u: FloatArray) -> FloatArray:
    """Give a user's points, with any at or beyond an end ``2**-53`` inside it."""
    return np.where(u <= 0, EDGE, np.minimum(u, 1 - EDGE))


def inner_odds(u: FloatArray) -> FloatArray:
    """Give the finite log odds of a user's points."""
    return logit(moved_inside(u))
