"""The von Mises distribution."""

from __future__ import annotations

import math
from typing import ClassVar

import numpy as np
import scipy

from ..._util._domains import LOCATION_SCALE, Domain
from ..._util._typing import FloatArray, Values
from ...special._von_mises import (
    log_von_mises_density,
    log_von_mises_tail,
    von_mises_entropy,
    von_mises_excess_kurtosis,
    von_mises_moment,
    von_mises_quantile,
    von_mises_tail,
)
from ...strategies import Strategy
from .._continuous_sampler import SHAPED, ContinuousSampler, ShapedName
from .._fitting._data import Sample
from .._fitting._model import Parameters
from .._result_types import Batch, ParameterLike, RealParameter

_CONCENTRATION = Domain("from 0 to 1e300", 0.0, 1e300)


class VonMises(ContinuousSampler[Batch]):
    """The von Mises distribution on one turn of the circle, scipy's ``vonmises_line``.

    It is the analogue of the normal distribution for angles. Its standard density is
    ``exp(kappa cos(x)) / (2 pi I0(kappa))`` from ``-math.pi`` to ``math.pi``, and 0 outside. Its
    moments are ordinary ones, not circular.

    scipy's circular ``vonmises`` has the same density and cdf on this interval, but repeats the
    density on every turn, lets the cdf gain 1 with each, and wraps its draws into [-pi, pi]
    whatever `loc` is. NumPy wraps its draws too. For such draws, take ``(x + pi) % (2 pi) - pi``.

    Parameters
    ----------
    kappa : float or array_like
        The concentration, at most 1e300. Zero gives the uniform, and a large one nearly the normal
        of variance ``1 / kappa``.
    loc, scale : float or array_like, default 0 and 1
        The centre and the scale: the support is ``loc - pi scale`` to ``loc + pi scale``.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses Best and Fisher's
        rejection from a wrapped Cauchy proposal. It does so at every `kappa`.

    Notes
    -----
    NumPy's ``vonmises(0, kappa)`` is ``VonMises(kappa)``.

    `fit` takes angles in radians, on any one turn of the circle, and centres the result on their
    circular mean. For degrees pass ``scale=180 / math.pi``. With ``scale=None``, or with censoring,
    the data are taken to lie on a line.

    References
    ----------
    D. Best and N. Fisher, "Efficient simulation of the von Mises distribution" (1979).

    Examples
    --------
    >>> import quincunx as qx
    >>> print(f"{qx.VonMises(100).sf(2):.4e}")
    1.3850e-63
    """

    _scipy_name = "vonmises_line"
    _domains_ = {"kappa": _CONCENTRATION, **LOCATION_SCALE}
    _named_ = SHAPED
    _kernel_ = "von-mises"
    _fit_held_: ClassVar[Parameters] = {"scale": 1.0}

    kappa: RealParameter
    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        kappa: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: ShapedName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, kappa, loc, scale)

    @classmethod
    def _fit_wrapped_(cls, sample: Sample, fixed: Parameters) -> Sample:
        turn = 2 * math.pi * fixed.get("scale", 0.0)
        # Values that span more than a turn are in other units, which the fit then reports.
        if not turn or sample.greatest - sample.least > turn * (1 + 1e-6):
            return sample
        loc = fixed["loc"] if "loc" in fixed else _circular_mean(sample, fixed["scale"])
        return sample.transformed(sample.values - turn * np.rint((sample.values - loc) / turn))

    @classmethod
    def _fit_exactly_(cls, sample: Sample, fixed: Parameters) -> Parameters | None:
        if "scale" not in fixed:
            return None
        loc = fixed["loc"] if "loc" in fixed else _circular_mean(sample, fixed["scale"])
        if "kappa" in fixed:
            return {"loc": loc}
        # This is 1 minus the mean cosine, in a form that keeps its digits when it is small.
        spread = 2 * sample.mean(np.sin((sample.values - loc) / (2 * fixed["scale"])) ** 2)
        if sample.least == sample.greatest and "loc" not in fixed:
            return None
        return {"kappa": _concentration(float(spread)), "loc": loc}

    def _support(self) -> tuple[float, float]:
        return -math.pi, math.pi

    def _logpdf(self, x: FloatArray) -> FloatArray:
        return log_von_mises_density(self.kappa, x)

    def _cdf(self, x: FloatArray) -> FloatArray:
        return von_mises_tail(self.kappa, x, False)

    def _sf(self, x: FloatArray) -> FloatArray:
        return von_mises_tail(self.kappa, x, True)

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return log_von_mises_tail(self.kappa, x, False)

    def _logsf(self, x: FloatArray) -> FloatArray:
        return log_von_mises_tail(self.kappa, x, True)

    def _ppf(self, q: FloatArray) -> FloatArray:
        return von_mises_quantile(self.kappa, q)

    def _isf(self, q: FloatArray) -> FloatArray:
        return -von_mises_quantile(self.kappa, q)

    def _mean_(self) -> Values:
        return 0.0

    def _var_(self) -> Values:
        return von_mises_moment(self.kappa, 1.0, 2)

    def _skewness_(self) -> Values:
        return 0.0

    def _excess_kurtosis_(self) -> Values:
        return von_mises_excess_kurtosis(self.kappa)

    def _moment_(self, order: int) -> Values:
        return 0.0 if order % 2 else von_mises_moment(self.kappa, self._scale_, order)

    def _entropy_(self) -> Values:
        return von_mises_entropy(self.kappa)


def _circular_mean(sample: Sample, scale: float) -> float:
    """Return the direction of the resultant, on the turn that is centred on the data's range."""
    middle = (sample.least + sample.greatest) / 2
    angles = (sample.values - middle) / scale
    return middle + scale * math.atan2(sample.mean(np.sin(angles)), sample.mean(np.cos(angles)))


def _concentration(spread: float) -> float:
    """Solve ``1 - I1(kappa) / I0(kappa) = spread``."""
    if spread >= 1:
        return 0.0
    if spread < 1e-5:
        # The ratio is too close to 1 to subtract, and its asymptotic series takes over.
        return 1 / (2 * spread) + 0.25

    def residual(kappa: float) -> float:
        return float(1 - scipy.special.i1e(kappa) / scipy.special.i0e(kappa) - spread)

    return float(scipy.optimize.brentq(residual, 0, 1 / spread))
