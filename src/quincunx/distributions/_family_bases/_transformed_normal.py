"""Distributions of an increasing function of a standard normal variable."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable

import numpy as np
import scipy

from ..._util._cases import patch, select
from ..._util._typing import FloatArray, Values
from ...special._saddle_point import LOG_TWO_PI
from .._continuous_sampler import ContinuousSampler
from .._result_types import Batch


def johnson_score(
    a: Values, b: Values, transform: Callable[[FloatArray], FloatArray], x: FloatArray
) -> FloatArray:
    """Compute ``a + b transform(x)``, in extended precision if a large `a` would cancel."""

    def extended(a: FloatArray, b: FloatArray, x: FloatArray) -> FloatArray:
        return (a + b * transform(x.astype(np.longdouble))).astype(np.float64)

    return patch(a + b * transform(x), np.abs(a) > 200, extended, a, b, x)


class TransformedNormal(ContinuousSampler[Batch]):
    """A distribution whose cdf is the standard normal's at ``z_score(x)``."""

    @abstractmethod
    def _z_score(self, x: FloatArray) -> FloatArray:
        """Return the standard normal point that corresponds to `x`."""

    @abstractmethod
    def _log_slope(self, x: FloatArray) -> FloatArray:
        """Return the log of the derivative of `_z_score`."""

    @abstractmethod
    def _at_z_score(self, z: FloatArray) -> FloatArray:
        """Invert `_z_score`."""

    def _logpdf(self, x: FloatArray) -> FloatArray:
        z = self._z_score(x)
        return select(
            abs(z) < np.inf, self._log_slope(x) - 0.5 * z * z - LOG_TWO_PI / 2, np.float64(-np.inf)
        )

    def _cdf(self, x: FloatArray) -> FloatArray:
        return scipy.special.ndtr(self._z_score(x))

    def _sf(self, x: FloatArray) -> FloatArray:
        return scipy.special.ndtr(-self._z_score(x))

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return scipy.special.log_ndtr(self._z_score(x))

    def _logsf(self, x: FloatArray) -> FloatArray:
        return scipy.special.log_ndtr(-self._z_score(x))

    def _ppf(self, q: FloatArray) -> FloatArray:
        return self._at_z_score(scipy.special.ndtri(q))

    def _isf(self, q: FloatArray) -> FloatArray:
        return self._at_z_score(-scipy.special.ndtri(q))
