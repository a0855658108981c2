"""The generalized gamma distribution of Stacy."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..._util._cases import anywhere
from ..._util._domains import LOCATION_SCALE, require
from ..._util._typing import Values
from ...strategies import Strategy
from ...strategies._variates import Variates
from .._continuous_sampler import GENERAL, GeneralName
from .._family_bases._directly_sampled import DirectlySampled
from .._family_bases._summarised import MODERATE_SHAPE, MODERATE_SIGNED_SHAPE
from .._family_bases._transformed_gamma import UNDERFLOWING_SHAPE, GammaPower
from .._fitting._data import Sample
from .._fitting._exact import above_loc, gamma_shape
from .._fitting._model import Parameters
from .._result_types import Batch, ParameterLike, RealParameter


class GeneralizedGamma(DirectlySampled[float, Batch], GammaPower[Batch]):
    """The generalized gamma distribution of Stacy, scipy's ``gengamma``.

    It is the distribution of ``G**(1 / c)`` for a gamma variable G of shape `a`, and includes the
    gamma, Weibull and inverse gamma distributions. Its standard density is
    ``abs(c) x**(c a - 1) exp(-x**c) / gamma(a)`` for ``x > 0``. With a negative `c`, moments of
    order ``-c a`` and above are infinite, and a skewness or kurtosis that needs one is NaN.

    Parameters
    ----------
    a : float or array_like
        The shape of the gamma variable, from 1e-100 to 1e100.
    c : float or array_like
        The power, of either sign, with an absolute value from 1e-100 to 1e100.
    loc, scale : float or array_like, default 0 and 1
        The location and the scale.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses a power of a gamma
        variate, taken in log space if `a` is small. The gamma variates come from the method of
        Marsaglia and Tsang.

    Notes
    -----
    Far in the tails the relative error exceeds 1e-11 once `a` passes about 1e13, or 1e7 on a
    platform without extended precision, because ``x**c`` is rounded.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(round(qx.GeneralizedGamma(3, 0.5).mean(), 9))
    12.0
    """

    _scipy_name = "gengamma"
    _fit_profiled_ = ("a", "scale")
    _domains_ = {"a": MODERATE_SHAPE, "c": MODERATE_SIGNED_SHAPE, **LOCATION_SCALE}
    _named_ = GENERAL
    _checked_before_drawing = True

    a: RealParameter
    c: RealParameter
    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        a: ParameterLike[Batch],
        c: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: GeneralName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, a, c, loc, scale)
        require(np.abs(self.c) >= 1e-100, "abs(c) must be at least 1e-100", a=self.a, c=self.c)

    @staticmethod
    def _shapes_agree(a: float, c: float) -> bool:
        return abs(c) >= 1e-100

    @staticmethod
    def _direct_sample(draw: Variates, a: Values, c: Values) -> Any:
        if anywhere(a < UNDERFLOWING_SHAPE):
            return np.exp(draw.log_gamma(a) / c)
        return np.power(draw.gamma(a), 1 / c)

    def _shape_power_rate(self) -> tuple[Values, Values, Values]:
        return self.a, self.c, 1.0

    @classmethod
    def _fit_exactly_(cls, sample: Sample, fixed: Parameters) -> Parameters | None:
        """Given `c`, fit a gamma distribution to that power of the data."""
        if "c" not in fixed or "scale" in fixed:
            return None
        x = above_loc(sample, fixed)
        unit = x.greatest if fixed["c"] > 0 else x.least
        powers = x.transformed((x.values / unit) ** fixed["c"])
        a = fixed.get("a") or gamma_shape(powers)
        return {"a": a, "scale": unit * (powers.mean() / a) ** (1 / fixed["c"])}

    @classmethod
    def _fit_starts_(cls, sample: Sample, fixed: Parameters) -> Iterable[Parameters]:
        return [{"a": a, "c": c} for a in (0.7, 4.0) for c in (-1.5, 0.5, 2.0)]
