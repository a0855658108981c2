"""Student's t distribution."""

from __future__ import annotations

import math

import numpy as np

from ..._util._cases import select
from ..._util._domains import LOCATION_SCALE, SHAPE_OR_INFINITE
from ..._util._typing import FloatArray, Values
from ...special._saddle_point import digamma_deficit
from ...special._student import (
    finite_df,
    log_student_density,
    log_student_peak,
    log_student_tail,
    student_quantile,
    student_tail,
)
from ...strategies import Strategy
from .._continuous_sampler import SHAPED, ContinuousSampler, ShapedName
from .._result_types import Batch, ParameterLike, RealParameter


class StudentT(ContinuousSampler[Batch]):
    """Student's t distribution, scipy's ``t``.

    It is the distribution of the t statistic of a normal sample, and a common model for heavy
    tails. Its standard density is proportional to ``(1 + x**2 / df)**(-(df + 1) / 2)``. A moment
    that diverges is infinite, and one that is undefined is NaN. With `df` below about 0.05, some of
    the probability lies beyond the largest float, and those draws are infinite.

    Parameters
    ----------
    df : float or array_like
        The degrees of freedom. Infinity gives the normal.
    loc, scale : float or array_like, default 0 and 1
        The location and the scale.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses a normal variate
        divided by the square root of a gamma variate. Both come from methods of Marsaglia and
        Tsang.

    Notes
    -----
    NumPy's ``standard_t(df)`` is ``StudentT(df)``.
    R's ``rt(df)`` is ``StudentT(df)``.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(f"{qx.StudentT(3).ppf(1e-250):.6e}")
    -2.225770e+83
    """

    _scipy_name = "t"
    _domains_ = {"df": SHAPE_OR_INFINITE, **LOCATION_SCALE}
    _named_ = SHAPED
    _kernel_ = "student-t"

    df: RealParameter
    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        df: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: ShapedName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, df, loc, scale)

    def _logpdf(self, x: FloatArray) -> FloatArray:
        return log_student_density(self.df, x)

    def _cdf(self, x: FloatArray) -> FloatArray:
        return student_tail(self.df, x, False)

    def _sf(self, x: FloatArray) -> FloatArray:
        return student_tail(self.df, x, True)

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return log_student_tail(self.df, x, False)

    def _logsf(self, x: FloatArray) -> FloatArray:
        return log_student_tail(self.df, x, True)

    def _ppf(self, q: FloatArray) -> FloatArray:
        return student_quantile(self.df, q)

    def _isf(self, q: FloatArray) -> FloatArray:
        return -student_quantile(self.df, q)

    def _mean_(self) -> Values:
        return self._moment_(1)

    def _var_(self) -> Values:
        df = finite_df(self.df)
        return select(df > 2, df / (df - 2), select(df > 1, math.inf, math.nan))

    def _skewness_(self) -> Values:
        return select(self.df > 3, 0.0, math.nan)

    def _excess_kurtosis_(self) -> Values:
        return select(self.df > 4, 6 / (self.df - 4), select(self.df > 2, math.inf, math.nan))

    def _moment_(self, order: int) -> Values:
        df = finite_df(self.df)
        factors = ((n - 1) * (df / (df - n)) * self._scale_**2 for n in range(2, order + 1, 2))
        value, divergent = (0.0, math.nan) if order % 2 else (math.prod(factors), math.inf)
        return select(df > order, value, divergent)

    def _entropy_(self) -> Values:
        df = finite_df(self.df)
        digamma_gap = np.log1p(1 / df) + digamma_deficit(df / 2) - digamma_deficit((df + 1) / 2)
        return (df + 1) / 2 * digamma_gap - log_student_peak(df)
