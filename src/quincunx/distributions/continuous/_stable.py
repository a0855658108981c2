"""The stable distributions."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import partial
from typing import Any, Literal

import numpy as np
import scipy

from ..._numerics._density_tails import (
    Scales,
    real_line_entropy,
)
from ..._util._cached import cached
from ..._util._cases import Condition, anywhere, either, select
from ..._util._domains import LOCATION_SCALE, Domain
from ..._util._typing import FloatArray, Values
from ...special._mills import ROOT_HALF
from ...special._normal_tail_integral import log_normal_density
from ...special._stable import excess_over_one, log_stable_density, log_stable_tail, tangent
from ...strategies import Strategy
from ...strategies._variates import SampleFunction, Variates
from .._continuous_sampler import InvertingName
from .._evaluation import Kernels
from .._family_bases._log_tailed import LogTailed
from .._fitting._data import Sample
from .._fitting._model import Parameters
from .._result_types import Batch, ParameterLike, RealParameter

_STABILITY = Domain("from 1e-6 to 2", 1e-6, 2.0)
_SKEWNESS = Domain("from -1 to 1", -1.0, 1.0)
# Below this index too much of the probability lies outside the floats to integrate the entropy.
_TINY_INDEX = 0.02
_KERNELS = {name: Kernels.named(f"stable-{name}")._replace(are_slow=True) for name in ("S0", "S1")}


def _chambers_mallows_stuck(centred: bool, draw: Variates, alpha: Values, beta: Values) -> Any:
    """Draw in S0 if `centred`, and else in S1, in terms of tangents that do not cancel near 1."""
    excess, shift = excess_over_one(alpha), beta * tangent(alpha)
    angle = draw.kernel("uniform", loc=-math.pi / 2, scale=math.pi)
    whole, part = np.tan(angle), np.tan(excess * angle)
    tilt, square = shift * part, part * part
    base = np.square((1 - tilt) / draw.kernel("exponential", loc=1e-100)) * (1 + whole * whole)
    log_factor = (np.log(base + 1e-300) * excess + np.log1p(square)) * (-0.5 / alpha)
    factor, body = np.exp(log_factor), whole * (1 - tilt) + part

    def about_centre(factor: Any, body: Any, shift: Any, log_factor: Any, alpha: Any) -> Any:
        draws = body * factor + shift * np.expm1(log_factor)
        return draws if centred else draws + shift * (alpha != 1)

    def about_origin(factor: Any, body: Any, shift: Any, _: Any, alpha: Any) -> Any:
        draws = (body + shift) * factor
        return draws - shift if centred else draws

    draws = either(
        abs(excess) < 0.25, about_centre, about_origin, factor, body, shift, log_factor, alpha
    )
    if anywhere(one_sided := (abs(beta) == 1) & (alpha < 1)):
        # Rounding must not take a draw out of a support that is a half-line.
        end = -shift if centred else 0.0
        draws = select(one_sided & (beta * (draws - end) < 0), 2 * end - draws, draws)
    return draws


def _both_coordinates(
    alpha: Values, beta: Values, centred: Values, x: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return a point in S0 and in S1."""
    shift = beta * tangent(alpha)
    return select(centred > 0, x, x - shift), select(centred > 0, x + shift, x)


class Stable(LogTailed[Batch]):
    """The stable distributions of Lévy, scipy's ``levy_stable``.

    They are the possible limits of normalised sums of independent, identically distributed
    variables. The tails decrease as ``abs(x)**-alpha``, so the variance is infinite unless `alpha`
    is 2, and there is no mean unless it exceeds 1. The normal with variance 2, the Cauchy and the
    Lévy are the cases ``(2, 0)``, ``(1, 0)`` and ``(1/2, 1)``. With `alpha` below about 0.05, some
    of the probability lies beyond the largest float, and those draws are infinite.

    The functions come from Zolotarev's integrals. Their relative error is below 1e-11. The entropy
    is accurate to 2e-5 for an `alpha` below 0.05.

    Parameters
    ----------
    alpha : float or array_like
        The index of stability, from 1e-6 to 2.
    beta : float or array_like
        The skewness, from -1 to 1.
    loc, scale : float or array_like, default 0 and 1
        The location and the scale.
    parameterization : {"S1", "S0"}, default "S1"
        Nolan's name for the meaning of `loc`. In S1, `loc` is the mean if there is one. S0 is
        continuous in `alpha`, and better for fitting. An S1 variable is the S0 one plus
        ``beta scale tan(pi alpha / 2)``, or plus ``2 beta scale log(scale) / pi`` if `alpha` is 1.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses the method of
        Chambers, Mallows and Stuck (1976).

    Notes
    -----
    In R's package stabledist, ``rstable(alpha, beta, gamma, delta, pm=0)`` is
    ``Stable(alpha, beta, delta, gamma, parameterization="S0")``.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(round(qx.Stable(1.5, 0.5).cdf(0), 6))
    0.598389
    >>> print(round(qx.Stable(1.5, 0.5, parameterization="S0").mean(), 9))
    0.5
    """

    _scipy_name = "levy_stable"
    _scipy_settings = ("parameterization",)
    _domains_ = {"alpha": _STABILITY, "beta": _SKEWNESS, **LOCATION_SCALE}

    parameterization: Literal["S0", "S1"]
    alpha: RealParameter
    beta: RealParameter
    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        alpha: ParameterLike[Batch],
        beta: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        parameterization: Literal["S0", "S1"] = "S1",
        strategy: InvertingName | Strategy = "auto",
    ) -> None:
        if not isinstance(parameterization, str) or parameterization not in ("S0", "S1"):
            raise ValueError(f"parameterization must be 'S0' or 'S1', not {parameterization!r}")
        vars(self)["parameterization"] = parameterization
        self._bind_(strategy, alpha, beta, loc, scale)

    def _set_parameters_(self, values: tuple[Any, ...]) -> None:
        super()._set_parameters_(values)
        if self.parameterization == "S1" and anywhere(self.alpha == 1):
            # Only here is S1 not a location-scale family.
            drift = (self.alpha == 1) * self.beta * (2 / math.pi) * np.log(self._scale_)
            with np.errstate(over="ignore"):
                vars(self)["_loc_"] = self._loc_ + drift * self._scale_

    _direct_sample = staticmethod(partial(_chambers_mallows_stuck, False))

    def _sampler_and_operands(self) -> tuple[SampleFunction, tuple[Values, ...]]:
        sample = partial(_chambers_mallows_stuck, self.parameterization == "S0")
        return sample, (self._loc_, self._scale_, *self._shapes_)

    @cached
    def _evaluation_kernels_(self) -> Kernels:  # type: ignore[override]
        return _KERNELS[self.parameterization]

    def _formula_shapes(self) -> tuple[Values, ...]:
        return self.alpha, self.beta, 1.0 * ((self.alpha == 1) | (self.parameterization == "S0"))

    def _origin(self) -> Values:
        """Return the point at which the S1 variable is 0, for an `alpha` other than 1."""
        return 0.0 - self.beta * tangent(self.alpha) if self.parameterization == "S0" else 0.0

    def _support(self) -> tuple[Values, Values]:
        bounded, end = self.alpha < 1, self._origin()
        return select(bounded & (self.beta == 1), end, -math.inf), select(
            bounded & (self.beta == -1), end, math.inf
        )

    def _is_symmetric(self) -> Condition:
        return (self.beta == 0) | (self.alpha == 2)

    @staticmethod
    def _log_density(alpha: Values, beta: Values, centred: Values, x: FloatArray) -> FloatArray:
        return either(
            alpha == 2,
            lambda *point: log_normal_density(ROOT_HALF * point[-1]) + math.log(ROOT_HALF),
            log_stable_density,
            alpha,
            beta,
            *_both_coordinates(alpha, beta, centred, x),
        )

    @staticmethod
    def _log_tail(
        alpha: Values, beta: Values, centred: Values, x: FloatArray, upper: bool
    ) -> FloatArray:
        return either(
            alpha == 2,
            lambda *point: scipy.special.log_ndtr((-ROOT_HALF if upper else ROOT_HALF) * point[-1]),
            partial(log_stable_tail, upper=upper),
            alpha,
            beta,
            *_both_coordinates(alpha, beta, centred, x),
        )

    @staticmethod
    def _rough_quantile(
        alpha: Values, beta: Values, centred: Values, q: FloatArray, upper: bool
    ) -> FloatArray:
        side, slope = 1.0 if upper else -1.0, tangent(alpha)
        skew, excess = side * beta, excess_over_one(alpha)
        # In S0: the power law of a heavy tail, and the saddle point of a totally skewed light one.
        weight = (
            scipy.special.gamma(alpha)
            * np.sin(math.pi / 2 * np.minimum(alpha, 2 - alpha))
            / math.pi
        )
        power = np.minimum((weight * (1 + skew) / -np.log1p(-q)) ** (1 / alpha), 1e308)
        depth, log_secant = np.square(scipy.special.ndtri(q)) / 2 + 0.2, np.log(np.hypot(1, slope))
        growth = np.log1p(excess) + excess / alpha * (np.log(depth / abs(excess)) - log_secant)
        light = slope - np.sign(slope) * np.exp(log_secant + growth)
        light = select(abs(excess) < 1e-6, (1 + np.log(math.pi / 2 * depth)) * 2 / math.pi, light)
        x0 = side * select(
            skew == -1, light, np.maximum(power - 0.5 * (alpha > 0.5), np.minimum(light, 0))
        )
        return select(centred > 0, x0, x0 + beta * slope)

    def _mean_(self) -> Values:
        return select(self.alpha > 1, self._origin(), math.nan)

    def _var_(self) -> Values:
        return select(self.alpha == 2, 2.0, math.inf)

    def _skewness_(self) -> Values:
        return select(self.alpha == 2, 0.0, math.nan)

    def _excess_kurtosis_(self) -> Values:
        return self._skewness_()

    def _moment_(self, order: int) -> Values:
        if order % 2:
            return select((self.alpha == 2) | (order == 1), self._mean_() * self._scale_, math.nan)
        normal = math.prod(2 * n * np.square(self._scale_) for n in range(1, order, 2))
        return select(self.alpha == 2, normal, math.inf)

    def _entropy_(self) -> Values:
        def by_quadrature(alpha: FloatArray, beta: FloatArray) -> FloatArray:
            # At a small index the density has a sharp peak near the origin of S1.
            unit = np.exp(-scipy.special.gammaln(1 + 1 / alpha) - 1 / alpha)
            scales = Scales(unit / 2, unit, alpha, entropy_panel=np.maximum(0.5, 0.2 / alpha))
            return real_line_entropy(
                self._log_density, 0.0, scales, alpha, beta, select(alpha > 0.7, 1.0, 0.0)
            )

        def by_limit(alpha: FloatArray, beta: FloatArray) -> FloatArray:
            # As alpha tends to 0, alpha log(abs(X)) tends to a Gumbel, independent of the sign.
            shift = beta * tangent(alpha)
            positive = np.clip(0.5 + np.arctan(shift) / (math.pi * alpha), 0, 1)
            of_sign = scipy.special.entr(positive) + scipy.special.entr(1 - positive)
            mean_log = np.euler_gamma * (1 / alpha - 1) + np.log1p(shift * shift) / (2 * alpha)
            return of_sign + 1 + np.euler_gamma - np.log(alpha) + mean_log

        return either(self.alpha < _TINY_INDEX, by_limit, by_quadrature, *self._shapes_)

    @classmethod
    def _fit_starts_(cls, sample: Sample, fixed: Parameters) -> Iterable[Parameters]:
        return [{"alpha": alpha, "beta": 0.0} for alpha in (1.8, 1.3, 0.7)]

    @classmethod
    def _fit_centre_(cls, values: Parameters) -> float:
        # This is loc in S0, which unlike that in S1 varies smoothly as alpha passes 1.
        is_centred = values.get("parameterization") == "S0" or values["alpha"] == 1
        return 0.0 if is_centred else float(values["beta"] * tangent(values["alpha"]))


# The parameterisation is as immutable as the parameters.
Stable._parameter_names_ = (*Stable._domains_, "parameterization", "strategy")
