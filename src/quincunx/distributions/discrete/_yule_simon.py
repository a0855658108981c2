"""The Yule-Simon distribution."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any, cast

import numpy as np
import scipy

from ..._numerics._gauss_legendre import against_nodes, in_blocks, legendre_rule, node_sum
from ..._numerics._log_space import log_one_minus_exp
from ..._numerics._series import END_STEPS, end_correction
from ..._util._cases import either, ignore_fp_errors, select
from ..._util._domains import SHAPE, SHIFT
from ..._util._typing import FloatArray, Values
from ...special._saddle_point import LOG_TWO_PI, stirling_error
from ...strategies import Strategy
from ...strategies._variates import Variates
from .._family_bases._directly_sampled import DirectlySampled
from .._result_types import Batch, IntegerParameter, ParameterLike, RealParameter
from .._tabulated import LOG_NEGLIGIBLE, TableName
from ._recurrent import RecurrentFamily

# The entropy is a sum below the first outcome, then an integral, and a closed form from the second.
_SMOOTH, _POWER_LAW = 64.0, 2.0**64
# From so many draws, the outcomes up to the second number come from an alias table.
_MANY_DRAWS, _TABULATED = 2048, 255
# A larger draw keeps its leading bits, and takes the others from a second uniform.
_LARGE_DRAW, _KEPT_BITS = 2.0**44, 40


def _log_sf(k: FloatArray, alpha: Values) -> FloatArray:
    """Compute ``-log(comb(k + alpha, k))``, to a small relative error."""

    def by_digamma(k: FloatArray, alpha: FloatArray) -> FloatArray:
        nodes, weights = legendre_rule(8)
        t = 1 + against_nodes(alpha) * nodes
        slopes = scipy.special.digamma(against_nodes(k) + t) - scipy.special.digamma(t)
        return -alpha * node_sum(slopes * weights)

    def by_stirling(k: FloatArray, alpha: FloatArray) -> Values:
        errors = stirling_error(k) + stirling_error(alpha) - stirling_error(k + alpha)
        root = (LOG_TWO_PI - np.log(1 / k + 1 / alpha)) / 2
        return errors + root - k * np.log1p(alpha / k) - alpha * np.log1p(k / alpha)

    return either(
        alpha < 0.25, lambda *some: in_blocks(by_digamma, *some, nodes=8), by_stirling, k, alpha
    )


def _trials_to_success(draw: Variates, p: Any) -> Any:
    """Draw geometric variates as exact integers, or raise an error if one does not fit."""
    failures = draw.exponential() / -np.log1p(-p)
    largest = failures if draw.size is None else failures[failures.argmax()]
    if largest < _LARGE_DRAW:
        return int(failures) + 1 if draw.size is None else failures.astype(np.int64) + 1
    if not largest < 2.0**63 - 2.0**51:
        raise ValueError(
            f"a draw of YuleSimon, {largest:.3g}, does not fit in an int64. "
            "Truncate the distribution, or take floats from its isf"
        )
    width = np.ldexp(1.0, np.maximum(np.frexp(failures)[1] - _KEPT_BITS, 0))
    start, offset = np.floor(failures / width) * width, draw.uniform() * width
    return start.astype(np.int64) + offset.astype(np.int64) + 1


@lru_cache(maxsize=4)
def _head_weights(alpha: float) -> FloatArray:
    """Return the pmf from 0 to `_TABULATED`, with the rest of the probability placed at 0."""
    k = np.arange(1.0, _TABULATED + 1)
    above = np.cumprod(k / (k + alpha))
    return np.concatenate([above[-1:], np.append(1, above[:-1]) * (alpha / (k + alpha))])


def _beyond_the_head(draw: Variates, alpha: Any) -> Any:
    return _TABULATED + _trials_to_success(draw, draw.kernel("beta", alpha, _TABULATED + 1.0))


class YuleSimon(DirectlySampled[int, Batch], RecurrentFamily[Batch]):
    """The Yule-Simon distribution, scipy's ``yulesimon``.

    It arises from preferential attachment, and its tail follows a power law. Its pmf is
    ``alpha B(k, alpha + 1)`` for k = 1, 2, ... Draws are exact integers, and one that overflows an
    int64 raises an error. The probability of that is 1e-19 for ``alpha = 1`` and 0.012 for 0.1.

    Parameters
    ----------
    alpha : float or array_like
        The tail index, positive. Only the moments of lower order are finite.
    loc : int or array_like, default 0
        An integer added to every outcome.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses Walker's alias
        method for the likely outcomes of large samples, and otherwise a geometric variate whose
        probability of success has a beta distribution.

    Notes
    -----
    R's ``VGAM::ryules(shape)`` is ``YuleSimon(shape)``.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(qx.YuleSimon(3).mean(), f"{qx.YuleSimon(2).sf(1e100):.6e}")
    1.5 2.000000e-200
    """

    _scipy_name = "yulesimon"
    _checked_before_drawing = True
    _domains_ = {"alpha": SHAPE, "loc": SHIFT}

    alpha: RealParameter
    loc: IntegerParameter

    def __init__(
        self,
        alpha: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0,
        *,
        strategy: TableName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, alpha, loc)

    @staticmethod
    def _shapes_agree(alpha: float) -> bool:
        """Tell whether no draw will ever overflow."""
        return alpha >= 1

    def _support(self) -> tuple[Values, Values]:
        return 1.0, math.inf

    def _logpmf(self, k: FloatArray) -> FloatArray:
        logarithm = np.log(self.alpha) - np.log(k) + self._logsf(k)
        return select(k == 1, -np.log1p(1 / self.alpha), logarithm)

    def _cdf(self, x: FloatArray) -> FloatArray:
        # The rational cases are exact, so that quantiles are right at ties.
        is_rational = (x == 1) | (self.alpha == 1)
        return select(is_rational, x * self.alpha / (x + self.alpha), -np.expm1(self._logsf(x)))

    def _sf(self, x: FloatArray) -> FloatArray:
        return select((x == 1) | (self.alpha == 1), 1 / (x + self.alpha), np.exp(self._logsf(x)))

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return log_one_minus_exp(self._logsf(x))

    def _logsf(self, x: FloatArray) -> FloatArray:
        return _log_sf(x, self.alpha)

    def _guess_(self, q: FloatArray, upper: bool) -> FloatArray:
        # The tail is near gamma(alpha + 1) / (k + (alpha + 1) / 2)**alpha.
        alpha = self.alpha
        log_ratio = scipy.special.gammaln(alpha + 1) - (np.log(q) if upper else np.log1p(-q))
        return cast(FloatArray, np.maximum(np.ceil(np.exp(log_ratio / alpha) - (alpha + 1) / 2), 1))

    def _if_finite(self, order: int, value: Values, needed: int = 0) -> Values:
        """Return `value` if the moment of `order` is finite, or NaN if that of `needed` is not."""
        missing = select(self.alpha > needed, math.inf, math.nan)
        return select(self.alpha > order, value, missing)

    def _mean_(self) -> Values:
        return self._if_finite(1, self.alpha / (self.alpha - 1))

    def _var_(self) -> Values:
        return self._if_finite(2, np.square(self._mean_()) / (self.alpha - 2), needed=1)

    def _skewness_(self) -> Values:
        a = self.alpha
        return self._if_finite(3, (a + 1) / a * ((a + 1) / (a - 3)) * np.sqrt(a - 2), needed=2)

    def _excess_kurtosis_(self) -> Values:
        a = self.alpha
        fraction = (11 - (49 + 22 / a) / a / a) * (a / (a - 3)) * (a / (a - 4))
        return self._if_finite(4, a + 3 + fraction, needed=2)

    def _moment_(self, order: int) -> Values:
        return self._if_finite(order, super()._moment_(order))

    def _scalar_entropy(self) -> Values:
        (nodes, weights), span = legendre_rule(16, panels=12), math.log(_POWER_LAW / _SMOOTH)
        head, k = np.arange(1, _SMOOTH), _SMOOTH * np.exp(span * nodes)
        logs = self._logpmf(np.concatenate([head, _SMOOTH + END_STEPS, k, [_POWER_LAW]]))
        terms, start = -np.exp(logs) * logs, head.size + END_STEPS.size
        summed = terms[: head.size].sum() + end_correction(terms[head.size : start])
        beyond = np.exp(logs[-1] + math.log(_POWER_LAW) - np.log(self.alpha))
        tail = beyond * (1 + 1 / self.alpha - logs[-1])
        return cast(FloatArray, summed + span * node_sum(terms[start:-1] * k * weights) + tail)

    def _factorial_moment_ratio(self, n: int) -> Values:
        return (n * (n - 1) if n > 1 else self.alpha) / (self.alpha - n)

    def _pmf_ratio(self, k: FloatArray) -> FloatArray:
        return (k - 1) / (k + self.alpha)

    def _table_centre(self) -> float:
        return 1.0

    def _may_overflow(self) -> bool:
        # The sampler checks each draw instead.
        return False

    @ignore_fp_errors
    def _extent_(self) -> tuple[Values, Values]:
        # The tail above k is below (1 + k / max(alpha, 1))**-alpha.
        alpha = np.minimum(self.alpha, 1e6)
        return 1.0, np.ceil(np.maximum(alpha, 1) * np.expm1(LOG_NEGLIGIBLE / alpha))

    @staticmethod
    def _direct_sample(draw: Variates, alpha: Any) -> Any:
        if (draw.size or 1) < _MANY_DRAWS or type(alpha) is np.ndarray:
            return _trials_to_success(draw, np.exp(draw.kernel("exponential", scale=-1 / alpha)))
        k = draw.choice(_head_weights(float(alpha)))
        return draw.patch(k, k == 0, _beyond_the_head, alpha)
