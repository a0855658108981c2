"""The Tukey lambda distribution."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any, cast

import numpy as np

from ..._numerics._arithmetic import clamp
from ..._numerics._log_space import softplus
from ..._util._cases import either, ignore_fp_errors, select
from ..._util._domains import LOCATION_SCALE
from ..._util._typing import FloatArray, Values
from ...special._tukey_lambda import log_tukey_moment, tukey_entropy, tukey_logit, tukey_quantile
from ...strategies import Strategy
from ...strategies._variates import Variates
from .._continuous_sampler import GENERAL, ContinuousSampler, GeneralName
from .._family_bases._directly_sampled import TABLE_DRAWS, DirectlySampled
from .._family_bases._summarised import MODERATE_SIGNED_SHAPE
from .._fitting._data import Sample
from .._fitting._model import Parameters
from .._result_types import Batch, ParameterLike, RealParameter


def _plain_quantile(lam: FloatArray, u: FloatArray) -> FloatArray:
    return cast(FloatArray, (np.power(u, lam) - np.power(1 - u, lam)) / lam)


class TukeyLambda(DirectlySampled[float, Batch], ContinuousSampler[Batch]):
    """The Tukey lambda distribution, scipy's ``tukeylambda``.

    It is symmetric, and is defined by its standard quantile function
    ``(q**lam - (1 - q)**lam) / lam``. It is logistic at ``lam = 0``, nearly normal at 0.14, and
    uniform at 1 and 2. A positive `lam` bounds it by ``1 / lam``. A negative one gives heavy tails,
    with no moments of order ``-1 / lam`` or above: those are NaN, or infinite at that very order if
    it is even, as in scipy's variance.

    Parameters
    ----------
    lam : float or array_like
        The shape, from -1e100 to 1e100.
    loc, scale : float or array_like, default 0 and 1
        The location and the scale.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses the quantile
        function, from one uniform per draw. Very large samples come from a table of the quantiles.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(f"{qx.TukeyLambda(-0.5).sf(1e10):.10e}")
    3.9999999984e-20
    """

    _scipy_name = "tukeylambda"
    _least_table_draws = TABLE_DRAWS
    _domains_ = {"lam": MODERATE_SIGNED_SHAPE, **LOCATION_SCALE}
    _named_ = GENERAL

    lam: RealParameter
    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        lam: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: GeneralName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, lam, loc, scale)

    @staticmethod
    def _direct_sample(draw: Variates, lam: Values) -> Any:
        u = draw.uniform()
        # The plain formula is quicker, but cancels near lam = 0 and overflows far below it.
        is_plain = (np.abs(lam) > 0.01) & (lam > -10)
        return either(is_plain, _plain_quantile, tukey_quantile, lam, u)

    @ignore_fp_errors
    def _support(self) -> tuple[Values, Values]:
        end = select(self.lam > 0, 1 / self.lam, math.inf)
        return -end, end

    def _logpdf(self, x: FloatArray) -> FloatArray:
        s, power = tukey_logit(self.lam, x), 1 - self.lam
        return -power * np.log1p(np.exp(-s)) - softplus(select(power == 0, 0.0, power * s))

    def _cdf(self, x: FloatArray) -> FloatArray:
        odds = np.exp(-tukey_logit(self.lam, x))
        return cast(FloatArray, select(x < 0, odds, 1.0) / (1 + odds))

    def _sf(self, x: FloatArray) -> FloatArray:
        return self._cdf(-x)

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return -softplus(np.copysign(tukey_logit(self.lam, x), -x))

    def _logsf(self, x: FloatArray) -> FloatArray:
        return self._logcdf(-x)

    def _ppf(self, q: FloatArray) -> FloatArray:
        return clamp(tukey_quantile(self.lam, q), *self._support())

    def _isf(self, q: FloatArray) -> FloatArray:
        return 0 - self._ppf(q)

    def _log_moment(self, order: int) -> Values:
        """Return the log of the absolute value of a moment, or NaN if there is none."""
        if order % 2:
            return select(order * self.lam > -1, -math.inf, math.nan)
        return select(order * self.lam >= -1, log_tukey_moment(self.lam, order), math.nan)

    def _mean_(self) -> Values:
        return np.exp(self._log_moment(1))

    def _var_(self) -> Values:
        return np.exp(self._log_moment(2))

    def _skewness_(self) -> Values:
        return np.exp(self._log_moment(3))

    def _excess_kurtosis_(self) -> Values:
        return np.exp(self._log_moment(4) - 2 * self._log_moment(2)) - 3

    def _moment_(self, order: int) -> Values:
        return cast(Values, np.exp(self._log_moment(order) + order * np.log(self._scale_)))

    def _entropy_(self) -> Values:
        return tukey_entropy(self.lam)

    @classmethod
    def _fit_starts_(cls, sample: Sample, fixed: Parameters) -> Iterable[Parameters]:
        return [{"lam": lam} for lam in (-1.0, -0.2, 0.1, 0.5, 1.1, 2.5, 6.0)]
