"""Distributions defined by a cumulative hazard, from which both tails and the quantiles follow."""

from __future__ import annotations

from abc import abstractmethod

import numpy as np

from .._numerics._log_space import log_one_minus_exp
from .._util._cases import anywhere, select
from .._util._typing import FloatArray
from ._continuous_sampler import ContinuousSampler
from ._result_types import Batch

# A cumulative hazard below this equals the other tail, and may have lost digits to underflow.
_TINY = 1e-200


class _FromHazard(ContinuousSampler[Batch]):
    @abstractmethod
    def _hazard(self, x: FloatArray) -> FloatArray:
        """Return the cumulative hazard, which is a standard exponential when `x` is a draw."""

    @abstractmethod
    def _log_hazard(self, x: FloatArray) -> FloatArray:
        """Return the log of the cumulative hazard, even where that underflows."""

    @abstractmethod
    def _at_hazard(self, hazard: FloatArray) -> FloatArray:
        """Return the point that has this cumulative hazard."""

    def _log_other_tail(self, x: FloatArray) -> FloatArray:
        hazard = self._hazard(x)
        logarithm, tiny = log_one_minus_exp(-hazard), hazard < _TINY
        return select(tiny, self._log_hazard(x), logarithm) if anywhere(tiny) else logarithm


class CumulativeHazard(_FromHazard[Batch]):
    """A distribution whose survival function is ``exp(-hazard(x))``."""

    def _cdf(self, x: FloatArray) -> FloatArray:
        return -np.expm1(-self._hazard(x))

    def _sf(self, x: FloatArray) -> FloatArray:
        return np.exp(-self._hazard(x))

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return self._log_other_tail(x)

    def _logsf(self, x: FloatArray) -> FloatArray:
        return -self._hazard(x)

    def _ppf(self, q: FloatArray) -> FloatArray:
        return self._at_hazard(-np.log1p(-q))

    def _isf(self, q: FloatArray) -> FloatArray:
        return self._at_hazard(-np.log(q))


class CumulativeReversedHazard(_FromHazard[Batch]):
    """A distribution whose cdf is ``exp(-hazard(x))``."""

    def _cdf(self, x: FloatArray) -> FloatArray:
        return np.exp(-self._hazard(x))

    def _sf(self, x: FloatArray) -> FloatArray:
        return -np.expm1(-self._hazard(x))

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return -self._hazard(x)

    def _logsf(self, x: FloatArray) -> FloatArray:
        return self._log_other_tail(x)

    def _ppf(self, q: FloatArray) -> FloatArray:
        return self._at_hazard(-np.log(q))

    def _isf(self, q: FloatArray) -> FloatArray:
        return self._at_hazard(-np.log1p(-q))
