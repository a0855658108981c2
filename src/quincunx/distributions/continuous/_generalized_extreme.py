"""The generalized extreme value distribution."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from ..._util._cases import ignore_fp_errors, select
from ..._util._domains import LOCATION_SCALE, SIGNED_SHAPE
from ..._util._typing import FloatArray, Values
from ...special._box_cox import box_cox, inverse_box_cox
from ...special._gumbel_moments import (
    extreme_mean,
    extreme_moment,
    extreme_standardised_moment,
    extreme_std,
)
from ...strategies import Strategy
from .._continuous_sampler import GENERAL, GeneralName
from .._fitting._data import Sample
from .._fitting._model import Parameters
from .._hazard import CumulativeReversedHazard
from .._result_types import Batch, ParameterLike, RealParameter


class GeneralizedExtreme(CumulativeReversedHazard[Batch]):
    """The generalized extreme value distribution, scipy's ``genextreme``.

    It is the limiting distribution of the maximum of many independent variables. Its standard cdf
    is ``exp(-(1 - c x)**(1 / c))`` for ``c x <= 1``. For negative `c`, moments of order ``-1 / c``
    and above are infinite; as in scipy, a mean, variance, skewness or kurtosis beyond that order is
    NaN.

    Parameters
    ----------
    c : float or array_like
        The shape, with scipy's sign, which is the opposite of most textbooks': negative for a heavy
        upper tail, zero for the Gumbel distribution, and positive for an upper end at ``1 / c``.
    loc, scale : float or array_like, default 0 and 1
        The location and the scale.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses inversion of the
        cdf, from one uniform per draw.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(*qx.GeneralizedExtreme(0.5).support())
    -inf 2.0
    """

    _scipy_name = "genextreme"
    _domains_ = {"c": SIGNED_SHAPE, **LOCATION_SCALE}
    _named_ = GENERAL
    _kernel_ = "generalized-extreme"

    c: RealParameter
    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        c: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: GeneralName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, c, loc, scale)

    @ignore_fp_errors
    def _support(self) -> tuple[Values, Values]:
        end = 1 / self.c
        return select(self.c < 0, end, -math.inf), select(self.c > 0, end, math.inf)

    def _logpdf(self, x: FloatArray) -> FloatArray:
        # At an end of the support the hazard or its log is infinite.
        log_hazard = self._log_hazard(x)
        hazard, log_slope = np.exp(log_hazard), select(self.c == 1, 0.0, (1 - self.c) * log_hazard)
        return select(hazard < math.inf, log_slope - hazard, -hazard)

    def _hazard(self, x: FloatArray) -> FloatArray:
        return np.exp(self._log_hazard(x))

    def _log_hazard(self, x: FloatArray) -> FloatArray:
        return -box_cox(-self.c, x)

    def _at_hazard(self, hazard: FloatArray) -> FloatArray:
        return inverse_box_cox(-self.c, -np.log(hazard))

    def _mean_(self) -> Values:
        return select(self.c >= -1, extreme_mean(self.c), math.nan)

    def _var_(self) -> Values:
        return np.square(self._std_())

    def _std_(self) -> Values:
        return select(self.c >= -0.5, extreme_std(self.c), math.nan)

    def _skewness_(self) -> Values:
        return select(3 * self.c >= -1, extreme_standardised_moment(self.c, 3), math.nan)

    def _excess_kurtosis_(self) -> Values:
        return select(4 * self.c >= -1, extreme_standardised_moment(self.c, 4) - 3, math.nan)

    def _moment_(self, order: int) -> Values:
        return self._each_element_(lambda dist: extreme_moment(dist.c, order, dist._scale_))

    def _entropy_(self) -> Values:
        return 1 + np.euler_gamma * (1 - self.c)

    @classmethod
    def _fit_starts_(cls, sample: Sample, fixed: Parameters) -> Iterable[Parameters]:
        return [{"c": c} for c in (-1.0, -0.4, -0.05, 0.25)]
