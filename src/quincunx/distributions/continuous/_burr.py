"""The Burr type XII distribution."""

from __future__ import annotations

from typing import Any

from ..._util._domains import LOCATION_SCALE
from ..._util._typing import Values
from ...strategies import Strategy
from ...strategies._variates import Variates
from .._continuous_sampler import GENERAL, GeneralName
from .._family_bases._burr_form import BurrForm, draw_burr
from .._family_bases._directly_sampled import TABLE_DRAWS, DirectlySampled
from .._family_bases._summarised import MODERATE_SHAPE
from .._hazard import CumulativeHazard
from .._result_types import Batch, ParameterLike, RealParameter


class Burr(DirectlySampled[float, Batch], BurrForm[Batch], CumulativeHazard[Batch]):
    """The Burr type XII distribution, scipy's ``burr12``.

    It is also called the Singh-Maddala distribution, and models incomes and insurance losses. Its
    standard survival function is ``(1 + x**c)**-d`` for ``x >= 0``. As in scipy, a moment of order
    ``c d`` or above, which diverges, is NaN.

    Parameters
    ----------
    c : float or array_like
        The power of x, from 1e-100 to 1e100.
    d : float or array_like
        The outer power, from 1e-100 to 1e100.
    loc, scale : float or array_like, default 0 and 1
        The location and the scale.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses the quantile
        function, applied to an exponential variate. Very large samples come from a table of the
        quantiles.

    Notes
    -----
    scipy's ``burr`` is Burr's type III, which is `Dagum`.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(round(qx.Burr(2, 3).sf(1), 9))
    0.125
    """

    _scipy_name = "burr12"
    _least_table_draws = TABLE_DRAWS
    _domains_ = {"c": MODERATE_SHAPE, "d": MODERATE_SHAPE, **LOCATION_SCALE}
    _named_ = GENERAL

    c: RealParameter
    d: RealParameter
    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        c: ParameterLike[Batch],
        d: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: GeneralName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, c, d, loc, scale)

    @staticmethod
    def _direct_sample(draw: Variates, c: Values, d: Values) -> Any:
        return draw_burr(draw, c, d)

    def _power_and_shape(self) -> tuple[Values, Values]:
        return self.c, self.d
