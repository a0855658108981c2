"""Families whose first four moments share most of their work, and so are computed together."""

from __future__ import annotations

import math
from abc import abstractmethod

import numpy as np

from ..._util._cached import cached
from ..._util._cases import anywhere, ignore_fp_errors, select
from ..._util._domains import Domain
from ..._util._typing import FloatArray, Values
from ...special._gamma_moments import power_summary
from .._continuous_sampler import ContinuousSampler
from .._result_types import Batch

# The product or the ratio of three such shapes is still a float.
MODERATE_SHAPE = Domain("positive, from 1e-100 to 1e100", 1e-100, 1e100)
MODERATE_SIGNED_SHAPE = Domain("from -1e100 to 1e100", -1e100, 1e100)


def times_log(power: Values, x: FloatArray) -> FloatArray:
    """Compute ``log(x**power)``, at 0 too. It is several times quicker than scipy's ``xlogy``."""
    return select(power == 0, 0.0, power * np.log(x))


class JointMoments(ContinuousSampler[Batch]):
    """A distribution whose standard deviation, skewness and kurtosis come from one calculation."""

    @abstractmethod
    def _compute_summary(self) -> tuple[Values, Values, Values]:
        """Return the standard deviation, the skewness and the excess kurtosis."""

    @cached
    @ignore_fp_errors
    def _summary(self) -> tuple[Values, Values, Values]:
        return self._compute_summary()

    def _var_(self) -> Values:
        std = self._std_()
        return std * std

    def _std_(self) -> Values:
        return self._summary[0]

    def _skewness_(self) -> Values:
        return self._summary[1]

    def _excess_kurtosis_(self) -> Values:
        return self._summary[2]


class GammaPowerMoments(JointMoments[Batch]):
    """The moments of a multiple of ``G**(1 / c)`` or ``(G / H)**(1 / c)``, for gammas G and H."""

    # What scipy returns for a moment that diverges, which differs between its families.
    _divergent = math.inf

    @abstractmethod
    def _power_and_shapes(self) -> tuple[Values, Values, Values | None]:
        """Return `c`, the shape of G, and that of H if there is one."""

    @abstractmethod
    def _log_moment(self, order: int) -> Values:
        """Return the log of a raw moment of the standard distribution, where that exists."""

    @cached
    def _log_mean(self) -> Values:
        return self._log_moment(1)

    @cached
    def _tail_index(self) -> Values:
        c, a, b = self._power_and_shapes()
        return select(c < 0, -c * a, math.inf if b is None else c * b)

    def _if_exists(self, order: int, value: Values, otherwise: float) -> Values:
        return select(order < self._tail_index, value, otherwise)

    def _mean_(self) -> Values:
        return self._if_exists(1, np.exp(self._log_mean), self._divergent)

    def _moment_(self, order: int) -> Values:
        logarithm = self._log_moment(order) + order * np.log(self._scale_)
        return self._if_exists(order, np.exp(logarithm), self._divergent)

    def _std_(self) -> Values:
        # Unless the distribution is narrow, two raw moments are enough, and far quicker.
        first, second = self._log_mean, self._log_moment(2)
        gap = second - 2 * first
        plain = np.exp(second / 2) * np.sqrt(-np.expm1(-gap))
        if anywhere(narrow := ~(gap > 0.005 * (1 + np.abs(second)))):
            plain = select(narrow, self._summary[0], plain)
        return self._if_exists(2, plain, self._divergent)

    def _compute_summary(self) -> tuple[Values, Values, Values]:
        log_variation, skewness, kurtosis = power_summary(*self._power_and_shapes())
        return (
            self._if_exists(2, np.exp(self._log_mean + log_variation), self._divergent),
            self._if_exists(3, skewness, math.nan),
            self._if_exists(4, kurtosis, math.nan),
        )
