"""Keeping points strictly inside the unit cube."""

from __future__ import annotations

import sys

import numpy as np

from .._numerics._log_space import logit
from .._util._typing import FloatArray

EDGE = 2.0**-53


def keep_inside(u: FloatArray) -> FloatArray:
    """Move results that have rounded to 0 or 1 back inside, in place."""
    return np.clip(u, sys.float_info.min, 1 - EDGE, out=u)


def moved_inside(u: FloatArray) -> FloatArray:
    """Return a user's points, with those at or beyond 0 or 1 moved ``2**-53`` inside."""
    return np.where(u <= 0, EDGE, np.minimum(u, 1 - EDGE))


def interior_logits(u: FloatArray) -> FloatArray:
    """Return the logits of a user's points, moved inside so that they are finite."""
    return logit(moved_inside(u))
