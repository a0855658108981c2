"""Whether the installed scipy's noncentral distribution functions may serve as a short cut."""

from __future__ import annotations

import functools

import numpy as np
import scipy


@functools.cache
def scipy_is_accurate() -> bool:
    """Tell whether scipy is 1.17 or later, whose accuracy the tests confirm."""
    return bool(np.lib.NumpyVersion(scipy.__version__) >= "1.17.0")
