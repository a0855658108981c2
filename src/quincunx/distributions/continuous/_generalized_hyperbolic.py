"""The generalised hyperbolic distribution."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..._numerics._arithmetic import clamp
from ..._numerics._density_tails import (
    FAR,
)
from ..._util._cases import Condition, anywhere, either, select
from ..._util._domains import LOCATION_SCALE, Domain, require
from ..._util._typing import FloatArray, Values
from ...special._generalized_inverse_gaussian import (
    exponent_weights,
    log_density_drop,
    log_normaliser,
)
from ...special._normal_tail_integral import log_normal_density
from ...strategies import Strategy
from ...strategies._variates import Variates
from .._continuous_sampler import InvertingName
from .._family_bases._variance_mean_mixture import (
    ASYMMETRY,
    STEEPNESS,
    VarianceMeanMixture,
    mixing_concentration,
    saddle_point,
)
from .._fitting._data import Sample
from .._fitting._exact import mixture_centre
from .._fitting._model import Parameters
from .._result_types import Batch, ParameterLike, RealParameter
from ._generalized_inverse_gaussian import draw_over_mode

_INDEX = Domain("from -1e15 to 1e15", -1e15, 1e15)


class GeneralizedHyperbolic(VarianceMeanMixture[Batch]):
    """Barndorff-Nielsen's generalised hyperbolic distribution, scipy's ``genhyperbolic``.

    It is the distribution of ``b V + sqrt(V) Z``, for a standard normal ``Z`` and a generalised
    inverse Gaussian ``V``. With ``s = sqrt(1 + x**2)`` its standard density is proportional to
    ``s**(p - 1/2) K(p - 1/2, a s) exp(b x)``. It is the hyperbolic distribution at ``p = 1``, the
    normal inverse Gaussian at ``p = -1/2``, and a skew t with one heavy tail where ``abs(b) = a``.
    There a moment that diverges is infinite, and a skewness or kurtosis that does not exist is NaN.

    With `p`, `a` or `b` above about 1e6 in absolute value the distribution can be so narrow that a
    tail probability is accurate only to the effect of rounding `x`.

    Parameters
    ----------
    p : float or array_like
        The index, from -1e15 to 1e15.
    a : float or array_like
        The steepness of the tails, from 1e-50 to 1e20.
    b : float or array_like
        The asymmetry, less than `a` in absolute value. If `p` is negative it may equal `a`.
    loc, scale : float or array_like, default 0 and 1
        The location and the scale.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses a normal variate
        whose variance comes from Devroye's method (2014).

    Notes
    -----
    The form with parameters ``lambda``, ``alpha``, ``beta``, ``mu`` and ``delta`` is
    ``GeneralizedHyperbolic(lambda, alpha * delta, beta * delta, mu, delta)``.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(round(qx.GeneralizedHyperbolic(0.5, 5, 3).mean(), 9))
    0.9375
    """

    _scipy_name = "genhyperbolic"
    _checked_before_drawing = True
    _domains_ = {"p": _INDEX, "a": STEEPNESS, "b": ASYMMETRY, **LOCATION_SCALE}

    p: RealParameter
    a: RealParameter
    b: RealParameter
    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        p: ParameterLike[Batch],
        a: ParameterLike[Batch],
        b: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: InvertingName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, p, a, b, loc, scale)
        rule = "abs(b) must be less than a, or equal to it if p is negative"
        require(self._shapes_agree(*self._shapes_), rule, p=self.p, a=self.a, b=self.b)

    @staticmethod
    def _shapes_agree(*shapes: Values) -> Condition:
        p, a, b = shapes
        return (np.abs(b) < a) | ((np.abs(b) == a) & (p <= -1e-300))  # type: ignore[no-any-return]

    @staticmethod
    def _direct_sample(draw: Variates, p: Values, a: Values, b: Values) -> Any:
        def two_sided(draw: Variates, p: Values, gamma: Values) -> Any:
            greater, lesser = exponent_weights(np.abs(p), gamma)
            ratio = draw_over_mode(draw, greater, lesser)
            return either(
                p < 0,
                lambda r, g, _: 0.5 / g / r,
                lambda r, _, w: r * (0.5 / w),
                ratio,
                greater,
                lesser,
            )

        def inverse_gamma(draw: Variates, p: Values, _: Values) -> Any:
            return draw.kernel("inverse-gamma", -p, scale=0.5)

        gamma = mixing_concentration(a, b)
        std = np.sqrt(draw.either(gamma > 0, two_sided, inverse_gamma, p, gamma))
        # In this order an infinite variance gives an infinite draw, and not NaN.
        return (b * std + draw.normal()) * std

    @staticmethod
    def _log_density(p: Values, a: Values, b: Values, x: FloatArray) -> FloatArray:
        """Integrate over ``V`` about the saddle point, so that no large terms cancel."""
        near, gamma = clamp(x, -FAR, FAR), mixing_concentration(a, b)
        v, z = saddle_point(p, a, b, near)
        right, left = exponent_weights(p, gamma)
        log_variance = np.log(v)
        offset = np.log(v * (2 * left))
        offset = select(abs(offset) < 700, offset, log_variance + np.log(2 * left))
        constant = log_normaliser(p - 0.5, a * np.sqrt(1 + near * near)) - log_normaliser(p, gamma)
        logs = (
            log_normal_density(z)
            - log_variance / 2
            - log_density_drop(right, left, offset)
            + constant
        )
        if anywhere(x != near):
            logs = (
                logs
                + (p - 1) * np.log(np.maximum(abs(x) / FAR, 1))
                - (a - b * np.sign(x)) * abs(x - near)
            )
        return logs

    @classmethod
    def _fit_starts_(cls, sample: Sample, fixed: Parameters) -> Iterable[Parameters]:
        least = abs(fixed.get("b", 0.0))
        return [{"p": p, "a": least + a, "b": 0.0} for p in (-1.5, 1.0) for a in (0.5, 2.0)]

    @classmethod
    def _fit_bounds_(cls, name: str, values: Parameters) -> tuple[float, float] | None:
        return (-values["a"], values["a"]) if name == "b" else None

    @classmethod
    def _fit_centre_(cls, values: Parameters) -> float:
        return mixture_centre(values["p"], values["a"], values["b"])
