"""The generalized Pareto distribution."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from ..._util._cases import ignore_fp_errors, select
from ..._util._domains import LOCATION_SCALE, SIGNED_SHAPE
from ..._util._typing import FloatArray, Values
from ...special._box_cox import box_cox, inverse_box_cox
from ...strategies import Strategy
from .._continuous_sampler import SHAPED, ShapedName
from .._fitting._data import Sample
from .._fitting._model import Parameters
from .._hazard import CumulativeHazard
from .._result_types import Batch, ParameterLike, RealParameter


class GeneralizedPareto(CumulativeHazard[Batch]):
    """The generalized Pareto distribution, scipy's ``genpareto``.

    It is the limiting distribution of the excess over a high threshold. Its standard survival
    function is ``(1 + c x)**(-1 / c)`` for ``x >= 0``, up to ``-1 / c`` if `c` is negative. Moments
    of order ``1 / c`` and above are infinite; as in scipy, a variance, skewness or kurtosis that
    needs one is NaN.

    Parameters
    ----------
    c : float or array_like
        The shape. Zero gives the exponential, and -1 the uniform.
    loc, scale : float or array_like, default 0 and 1
        The threshold and the scale.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses inversion of the
        cdf, from one uniform per draw.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(*qx.GeneralizedPareto(-0.5).support())
    0.0 2.0
    """

    _scipy_name = "genpareto"
    _domains_ = {"c": SIGNED_SHAPE, **LOCATION_SCALE}
    _named_ = SHAPED
    _kernel_ = "generalized-pareto"

    c: RealParameter
    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        c: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: ShapedName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, c, loc, scale)

    @ignore_fp_errors
    def _support(self) -> tuple[float, Values]:
        return 0.0, select(self.c < 0, -1 / self.c, math.inf)

    def _logpdf(self, x: FloatArray) -> FloatArray:
        # The uniform keeps its density at the upper end, where the hazard is infinite.
        return select(self.c == -1, 0.0, -(1 + self.c) * self._hazard(x))

    def _hazard(self, x: FloatArray) -> FloatArray:
        return box_cox(self.c, x)

    def _log_hazard(self, x: FloatArray) -> FloatArray:
        return np.log(self._hazard(x))

    def _at_hazard(self, hazard: FloatArray) -> FloatArray:
        return inverse_box_cox(self.c, hazard)

    def _mean_(self) -> Values:
        return select(self.c < 1, 1 / (1 - self.c), math.inf)

    def _var_(self) -> Values:
        c = self.c
        return select(c < 0.5, 1 / (1 - c) ** 2 / (1 - 2 * c), math.nan)

    def _std_(self) -> Values:
        c = self.c
        return select(c < 0.5, 1 / (1 - c) / np.sqrt(1 - 2 * c), math.nan)

    def _skewness_(self) -> Values:
        c = self.c
        return select(3 * c < 1, 2 * (1 + c) / (1 - 3 * c) * np.sqrt(1 - 2 * c), math.nan)

    def _excess_kurtosis_(self) -> Values:
        c = self.c
        # Quotients come first, so that a huge shape does not overflow.
        factor = (2 * c + 1) * (c / (1 - 4 * c)) + 3 / (1 - 4 * c)
        return select(4 * c < 1, 3 * (1 - 2 * c) / (1 - 3 * c) * factor - 3, math.nan)

    def _moment_(self, order: int) -> Values:
        factors = (n / (1 - n * self.c) * self._scale_ for n in range(1, order + 1))
        return select(order * self.c < 1, math.prod(factors), math.inf)

    def _entropy_(self) -> Values:
        return 1 + self.c

    @classmethod
    def _fit_starts_(cls, sample: Sample, fixed: Parameters) -> Iterable[Parameters]:
        return [{"c": c} for c in (-0.3, 0.1, 0.5, 2.0)]
