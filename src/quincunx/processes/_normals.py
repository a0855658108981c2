"""Between uniforms and standard normals."""

from __future__ import annotations

import numpy as np
import scipy

from .._kernels import _paths
from .._util._typing import FloatArray


def normals_from(u: FloatArray, out: FloatArray | None = None) -> FloatArray:
    """Give the normal quantiles of uniforms strictly inside (0, 1), in a contiguous array."""
    z = np.empty(u.shape) if out is None else out
    _paths.normal_quantiles(np.require(u, requirements=("C", "A")).reshape(-1), z.reshape(-1))
    return z


def uniforms_from(z: FloatArray) -> FloatArray:
    """Give the normal cdf, strictly inside (0, 1)."""
    return np.clip(scipy.special.ndtr(z), np.finfo(np.float64).tiny, 1 - 2.0**-53)
