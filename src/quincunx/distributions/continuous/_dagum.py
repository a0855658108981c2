"""The Dagum distribution."""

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
from .._hazard import CumulativeReversedHazard
from .._result_types import Batch, ParameterLike, RealParameter


class Dagum(DirectlySampled[float, Batch], BurrForm[Batch], CumulativeReversedHazard[Batch]):
    """The Dagum distribution, scipy's ``burr``.

    It is Burr's type III, the distribution of the reciprocal of a `Burr` variable, and models
    incomes. Its standard cdf is ``(1 + x**-c)**-d`` for ``x > 0``. As in scipy, a moment of order
    `c` or above, which diverges, is NaN.

    Parameters
    ----------
    c : float or array_like
        The tail index, from 1e-100 to 1e100.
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
    Mielke's beta-kappa distribution, scipy's ``mielke(k, s)``, is ``Dagum(s, k / s)``.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(round(qx.Dagum(2, 3).cdf(1), 9))
    0.125
    """

    _scipy_name = "burr"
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
        return draw_burr(draw, -c, d)

    def _power_and_shape(self) -> tuple[Values, Values]:
        return -self.c, self.d
