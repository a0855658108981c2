"""The Nakagami distribution."""

from __future__ import annotations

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


class Nakagami(DirectlySampled[float, Batch], GammaRoot[Batch]):
    """The Nakagami distribution, scipy's ``nakagami``.

    It models the amplitude of a fading radio signal, whose square has a gamma distribution. Its
    standard density is proportional to ``x**(2 nu - 1) exp(-nu x**2)`` for ``x >= 0``.

    Parameters
    ----------
    nu : float or array_like
        The shape, often written m, from 1e-100 to 1e100.
    loc, scale : float or array_like, default 0 and 1
        The location, and the root of the mean square about it.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses the square root of a
        gamma variate. The gamma variates come from the method of Marsaglia and Tsang.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(round(qx.Nakagami(2, scale=3).moment(2), 9))
    9.0
    """

    _scipy_name = "nakagami"
    _domains_ = {"nu": MODERATE_SHAPE, **LOCATION_SCALE}
    _named_ = GENERAL

    nu: RealParameter
    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        nu: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: GeneralName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, nu, loc, scale)

    @staticmethod
    def _direct_sample(draw: Variates, nu: Values) -> Any:
        return draw_gamma_root(draw, nu, nu)

    def _shape_power_rate(self) -> tuple[Values, Values, Values]:
        return self.nu, 2.0, self.nu

    @classmethod
    def _fit_exactly_(cls, sample: Sample, fixed: Parameters) -> Parameters | None:
        if "scale" in fixed:
            return None
        root, squares = relative_squares(sample, fixed)
        nu = fixed.get("nu") or gamma_shape(squares)
        return {"nu": nu, "scale": root}
