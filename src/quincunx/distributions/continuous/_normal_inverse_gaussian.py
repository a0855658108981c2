"""The normal inverse Gaussian distribution."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any, cast

import numpy as np
import scipy

from ..._util._cases import Condition, select
from ..._util._domains import LOCATION_SCALE, require
from ..._util._typing import FloatArray, Values
from ...strategies import Strategy
from ...strategies._variates import Variates
from .._continuous_sampler import InvertingName
from .._family_bases._variance_mean_mixture import (
    ASYMMETRY,
    STEEPNESS,
    VarianceMeanMixture,
    mixing_concentration,
)
from .._fitting._data import Sample
from .._fitting._exact import mixture_centre
from .._fitting._model import Parameters
from .._result_types import Batch, ParameterLike, RealParameter


class NormalInverseGaussian(VarianceMeanMixture[Batch]):
    """Barndorff-Nielsen's normal inverse Gaussian distribution, scipy's ``norminvgauss``.

    It is the distribution of ``b V + sqrt(V) Z``, for a standard normal ``Z`` and an inverse
    Gaussian ``V``, and a common model for financial returns. With ``s = sqrt(1 + x**2)`` its
    standard density is ``a K1(a s) exp(sqrt(a**2 - b**2) + b x) / (pi s)``.

    With `b` above about 1e6 the distribution is so narrow that a tail probability is accurate only
    to the effect of rounding `x`.

    Parameters
    ----------
    a : float or array_like
        The steepness of the tails, from 1e-50 to 1e20.
    b : float or array_like
        The asymmetry, less than `a` in absolute value.
    loc, scale : float or array_like, default 0 and 1
        The location and the scale.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses a normal variate
        whose variance is an inverse Gaussian variate.

    Notes
    -----
    The form with parameters ``alpha``, ``beta``, ``mu`` and ``delta`` is
    ``NormalInverseGaussian(alpha * delta, beta * delta, mu, delta)``.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(round(qx.NormalInverseGaussian(5, 3).mean(), 9))
    0.75
    """

    _scipy_name = "norminvgauss"
    _checked_before_drawing = True
    _domains_ = {"a": STEEPNESS, "b": ASYMMETRY, **LOCATION_SCALE}

    a: RealParameter
    b: RealParameter
    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        a: ParameterLike[Batch],
        b: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: InvertingName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, a, b, loc, scale)
        require(
            self._shapes_agree(self.a, self.b), "abs(b) must be less than a", a=self.a, b=self.b
        )

    @staticmethod
    def _shapes_agree(a: Values, b: Values) -> Condition:
        return np.abs(b) < a

    @staticmethod
    def _direct_sample(draw: Variates, a: Values, b: Values) -> Any:
        variance = draw.kernel("inverse-gaussian", ((a - b) * (a + b)) ** -0.5)
        return draw.kernel("normal", loc=b * variance, scale=np.sqrt(variance))

    def _formula_shapes(self) -> tuple[Values, ...]:
        return np.float64(-0.5), *self._shapes_

    @staticmethod
    def _log_density(_: Values, a: Values, b: Values, x: FloatArray) -> FloatArray:
        size, tilt = abs(x), b * np.copysign(1.0, x)
        radius = select(size < 1e150, np.sqrt(1 + x * x), size)
        # The exponent a s - b x - gamma, as a ratio in which nothing cancels.
        near = tilt / (radius + size)
        gap = (a - tilt) * size - near
        exponent = gap * (gap / ((a - tilt) * radius + near + mixing_concentration(a, b)))
        height = scipy.special.k1e(a * radius) * (a / math.pi)
        return cast(FloatArray, np.fmax(np.log(height) - np.log(radius) - exponent, -np.inf))

    def _mean_(self) -> Values:
        return self.b / mixing_concentration(self.a, self.b)

    def _var_(self) -> Values:
        return self.a * self.a / mixing_concentration(self.a, self.b) ** 3

    def _skewness_(self) -> Values:
        return 3 * (self.b / self.a) / np.sqrt(mixing_concentration(self.a, self.b))

    def _excess_kurtosis_(self) -> Values:
        return cast(
            FloatArray,
            3 * (1 + 4 * np.square(self.b / self.a)) / mixing_concentration(self.a, self.b),
        )

    @classmethod
    def _fit_starts_(cls, sample: Sample, fixed: Parameters) -> Iterable[Parameters]:
        return [{"a": abs(fixed.get("b", 0.0)) + a, "b": 0.0} for a in (0.3, 1.0, 4.0)]

    @classmethod
    def _fit_bounds_(cls, name: str, values: Parameters) -> tuple[float, float] | None:
        return (-values["a"], values["a"]) if name == "b" else None

    @classmethod
    def _fit_centre_(cls, values: Parameters) -> float:
        return mixture_centre(-0.5, values["a"], values["b"])
