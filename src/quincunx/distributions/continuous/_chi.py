"""The chi distribution."""

from __future__ import annotations

import math
from typing import Any

from ..._util._domains import LOCATION_SCALE
from ..._util._typing import Values
from ...strategies import Strategy
from ...strategies._variates import Variates
from .._continuous_sampler import GENERAL, GeneralName
from .._family_bases._directly_sampled import DirectlySampled
from .._family_bases._summarised import MODERATE_SHAPE
from .._family_bases._transformed_gamma import GammaRoot, draw_gamma_root
from .._fitting._data import Sample
from .._fitting._exact import gamma_shape, relative_squares
from .._fitting._model import Parameters
from .._result_types import Batch, ParameterLike, RealParameter


class Chi(DirectlySampled[float, Batch], GammaRoot[Batch]):
    """The chi distribution, scipy's ``chi``.

    It is the distribution of the length of a vector of `df` independent standard normals. Its
    standard density is proportional to ``x**(df - 1) exp(-x**2 / 2)`` for ``x >= 0``.

    Parameters
    ----------
    df : float or array_like
        The degrees of freedom, from 1e-100 to 1e100.
    loc, scale : float or array_like, default 0 and 1
        The location and the scale.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses the square root of a
        gamma variate. The gamma variates come from the method of Marsaglia and Tsang.

    Notes
    -----
    With 1, 2 and 3 degrees of freedom it is the half-normal, Rayleigh and Maxwell distribution.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(round(qx.Chi(3).mean(), 6))
    1.595769
    """

    _scipy_name = "chi"
    _domains_ = {"df": MODERATE_SHAPE, **LOCATION_SCALE}
    _named_ = GENERAL

    df: RealParameter
    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        df: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: GeneralName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, df, loc, scale)

    @staticmethod
    def _direct_sample(draw: Variates, df: Values) -> Any:
        return draw_gamma_root(draw, df / 2, 0.5)

    def _shape_power_rate(self) -> tuple[Values, Values, Values]:
        return self.df / 2, 2.0, 0.5

    @classmethod
    def _fit_exactly_(cls, sample: Sample, fixed: Parameters) -> Parameters | None:
        if "scale" in fixed:
            return None
        root, squares = relative_squares(sample, fixed)
        df = fixed.get("df") or 2 * gamma_shape(squares)
        return {"df": df, "scale": root / math.sqrt(df)}
