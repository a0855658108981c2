"""The density of the gamma law with unit scale."""

from __future__ import annotations

import numpy as np
import scipy

from .._util._cases import either
from .._util._typing import FloatArray, Values
from ._saddle_point import LARGE, log_gamma_kernel


def log_gamma_density(a: Values, x: FloatArray) -> FloatArray:
    """Compute the log of the density, at zero too."""
    return either(
        (a < LARGE) | (x == 0),
        lambda a, x: scipy.special.xlogy(a - 1, x) - x - scipy.special.gammaln(a),
        lambda a, x: log_gamma_kernel(a, x) - np.log(x),
        a,
        x,
    )
