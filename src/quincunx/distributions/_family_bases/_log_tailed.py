"""The base of the families whose tails are computed in log space and inverted numerically."""

from __future__ import annotations

import math
from functools import partial
from typing import ClassVar

import numpy as np

from ..._numerics._gauss_legendre import in_blocks
from ..._numerics._tails import in_smaller_tail, newton_quantile
from ..._util._cases import Condition, Formula, patch, select
from ..._util._typing import FloatArray, Values
from .._continuous_sampler import INVERTING, ContinuousSampler
from .._result_types import Batch
from ._directly_sampled import DirectlySampled

_NEAR_MEDIAN = 1e-3


class LogTailed(DirectlySampled[float, Batch], ContinuousSampler[Batch]):
    """Derives every function from three static methods, which take scalars or flat arrays.

    They are ``_log_density(*shapes, x)``, ``_log_tail(*shapes, x, upper)`` and
    ``_rough_quantile(*shapes, q, upper)``, which starts Newton's method for a `q` of 1/2 or less.
    """

    # Rejection would evaluate the density, often itself an integral, for every candidate.
    _named_ = INVERTING
    _log_density: ClassVar[Formula]
    _log_tail: ClassVar[Formula]
    _rough_quantile: ClassVar[Formula]

    def _formula_shapes(self) -> tuple[Values, ...]:
        return self._shapes_

    def _is_symmetric(self) -> Condition:
        """Tell where the density is symmetric about 0."""
        return False

    def _logpdf(self, x: FloatArray) -> FloatArray:
        return in_blocks(type(self)._log_density, *self._formula_shapes(), x)

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return in_blocks(partial(type(self)._log_tail, upper=False), *self._formula_shapes(), x)

    def _logsf(self, x: FloatArray) -> FloatArray:
        return in_blocks(partial(type(self)._log_tail, upper=True), *self._formula_shapes(), x)

    def _cdf(self, x: FloatArray) -> FloatArray:
        return np.exp(self._logcdf(x))

    def _sf(self, x: FloatArray) -> FloatArray:
        return np.exp(self._logsf(x))

    def _ppf(self, q: FloatArray) -> FloatArray:
        return self._inverted(q, False)

    def _isf(self, q: FloatArray) -> FloatArray:
        return self._inverted(q, True)

    def _inverted(self, q: FloatArray, upper: bool) -> FloatArray:
        family, shapes = type(self), self._formula_shapes()
        # Scalar shapes stay out of the search, which would repeat them for every element.
        fixed, varying = ((), shapes) if self._shape_ else (shapes, ())

        def log_density(*point: Values) -> FloatArray:
            return in_blocks(family._log_density, *fixed, *point)

        def log_tail(*point: Values) -> FloatArray:
            return in_blocks(partial(family._log_tail, upper=point[-1]), *fixed, *point[:-1])

        def search(low: Values, high: Values, *rest: FloatArray) -> FloatArray:
            *some, level, side = rest
            guess = family._rough_quantile(*fixed, *rest)
            return newton_quantile(
                log_tail,
                log_density,
                guess,
                level,
                bool(side),
                (low, high),
                *some,
                takes_scalars=True,
            )

        def from_zero(x: FloatArray, offset: FloatArray, *some: Values) -> FloatArray:
            # Near 1/2 a tail has too few digits, so divide by the density's mean over [0, x].
            inner = x * math.sqrt(0.6)
            heights = np.exp(log_density(*some, 0 * x)), np.exp(log_density(*some, inner))
            refined = offset / ((4 * heights[0] + 5 * heights[1]) / 9)
            return select((offset == 0) | (abs(refined - x) * heights[1] < 1e-13), refined, x)

        support = self._support()
        if self._shape_:
            x = in_smaller_tail(search, q, upper, *support, *varying)
        else:
            x = in_smaller_tail(partial(search, *support), q, upper)
        offset = 0.5 - q if upper else q - 0.5
        central = (abs(offset) < _NEAR_MEDIAN) & self._is_symmetric()
        return patch(x, central, from_zero, x, offset, *varying)
