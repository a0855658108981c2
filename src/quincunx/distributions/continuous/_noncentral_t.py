"""The noncentral t distribution."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import scipy

from ..._numerics._density_tails import (
    FAR,
    Scales,
    from_smaller_tail,
    real_line_entropy,
)
from ..._numerics._log_concave import half_line_integral
from ..._util._cached import cached
from ..._util._cases import Condition, Formula, anywhere, patch, select
from ..._util._domains import LOCATION_SCALE, Domain
from ..._util._typing import FloatArray, Values
from ...special._gamma_moments import root_deficit
from ...special._generalized_inverse_gaussian import (
    log_density_drop,
    log_normaliser,
    log_offset_moment,
    offset_summary,
)
from ...special._normal_tail_integral import log_normal_density
from ...strategies import Strategy
from ...strategies._variates import Variates
from .._continuous_sampler import InvertingName
from .._family_bases._log_tailed import LogTailed
from .._fitting._data import Sample
from .._fitting._model import Parameters
from .._result_types import Batch, ParameterLike, RealParameter

_DEGREES = Domain("positive, from 1e-100 to infinity", 1e-100, math.inf)
_NONCENTRALITY = Domain("from -1e15 to 1e15", -1e15, 1e15)
# With more degrees of freedom, every probability that a float can hold is the normal's.
_MOST_DEGREES = 1e250


def _saddle_point(df: Values, nc: Values, t: Values) -> tuple[FloatArray, ...]:
    """Find the likeliest denominator ``s`` given `t`.

    Return its log, the numerator's standard score, ``s hypot(t, sqrt(df))`` and ``t s``.
    """
    ratio, root = t / np.sqrt(df), np.sqrt(df + 1)
    log_base = select(
        np.abs(ratio) > 1e100, 2 * np.log(np.abs(t)) - np.log(df), np.log1p(ratio * ratio)
    )
    sine = t / np.hypot(np.sqrt(df), t)
    angle = np.arcsinh(nc * sine / (2 * root))
    log_s = angle + (np.log1p(1 / df) - log_base) / 2
    half = nc * sine / 2
    outer = np.hypot(half, root) + abs(half)
    peak = select(half < 0, (df + 1) / outer, outer)
    # Where t s is close to nc, the equation of the saddle point gives their difference.
    product = peak * sine
    z = select(abs(product) > root, (1 - df * np.expm1(2 * log_s)) / product, product - nc)
    return log_s, z, peak, product


def _over_denominator(
    log_factor: Formula, power: int, df: Values, nc: Values, t: FloatArray, *arguments: Values
) -> FloatArray:
    """Compute the log of the mean of ``s**power exp(log_factor(t s - nc, *arguments))``."""

    def integrand(d: FloatArray, side: float, *point: Any) -> FloatArray:
        df, log_s, z, product, *some = point
        moved = log_s + side * d
        weight = power * moved - log_density_drop(df / 2, 0.0, 2 * moved)
        return weight + log_factor(z + product * np.expm1(side * d), *some)  # type: ignore[no-any-return]

    log_s, z, peak, product = _saddle_point(df, nc, t)
    unit, point = 1 / np.hypot(np.sqrt(df + 1), peak), (df, log_s, z, product, *arguments)
    # From here on the denominator is so small that the integrand is an exponential.
    reach = 42 + 2 * np.log1p(np.abs(nc))
    below = half_line_integral(integrand, unit, (0.0, reach), -1.0, *point, widest=2.0)
    above = half_line_integral(integrand, unit, (0.0, 700.0), 1.0, *point, widest=1.0)
    rest = integrand(reach, -1.0, *point) - np.log(df + power)
    total = np.logaddexp(np.logaddexp(below, above), rest)
    return total + math.log(2) - log_normaliser(df / 2, 0.0 * df)


def _log_density(df: Values, nc: Values, t: FloatArray) -> FloatArray:
    return _over_denominator(log_normal_density, 1, df, nc, t)


def _heavy_mean_reciprocal(df: FloatArray) -> FloatArray:
    ratio = scipy.special.gamma((df - 1) / 2) / scipy.special.gamma(df / 2)
    return select(df > 1, np.sqrt(df / 2) * ratio, math.nan)


def _fourth_cumulant(df: FloatArray, second: FloatArray) -> FloatArray:
    return offset_summary(df / 2, 0 * df, -0.5).excess_kurtosis * second * second


def _integrated_side(side: Values, df: Values, nc: Values, t: FloatArray) -> FloatArray:
    return _over_denominator(lambda z, side: scipy.special.log_ndtr(-side * z), 0, df, nc, t, side)


class NoncentralT(LogTailed[Batch]):
    """The noncentral t distribution, scipy's ``nct``.

    It is the distribution of ``(Z + nc) / sqrt(V / df)``, for a standard normal ``Z`` and a
    chi-square ``V``, and gives the power of a t test. A moment that does not exist is NaN. With
    `df` below about 0.05, some of the probability lies beyond the largest float, and those draws
    are infinite.

    With both `df` and ``nc**2`` above about 1e6 the distribution is so narrow that a tail
    probability is accurate only to the effect of rounding `x`.

    Parameters
    ----------
    df : float or array_like
        The degrees of freedom. Infinity gives the normal with mean `nc`.
    nc : float or array_like
        The noncentrality, from -1e15 to 1e15. Zero gives Student's t.
    loc, scale : float or array_like, default 0 and 1
        The location and the scale.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses a shifted normal
        variate divided by the square root of a gamma variate.

    Notes
    -----
    R's ``rt(df, ncp)`` is ``NoncentralT(df, ncp)``.

    Examples
    --------
    >>> import quincunx as qx
    >>> critical = qx.StudentT(20).isf(0.05)
    >>> print(round(qx.NoncentralT(20, 2.5).sf(critical), 4))
    0.7791
    """

    _scipy_name = "nct"
    _domains_ = {"df": _DEGREES, "nc": _NONCENTRALITY, **LOCATION_SCALE}

    df: RealParameter
    nc: RealParameter
    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        df: ParameterLike[Batch],
        nc: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: InvertingName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, df, nc, loc, scale)

    @staticmethod
    def _direct_sample(draw: Variates, df: Values, nc: Values) -> Any:
        shape = select(df > _MOST_DEGREES, _MOST_DEGREES, df) / 2
        draws = draw.kernel("normal", loc=nc)
        if anywhere(shape < 0.1):
            return draws * np.exp((np.log(shape) - draw.log_gamma(shape)) / 2)
        draws /= np.sqrt(draw.kernel("gamma", shape, scale=1 / shape))
        return draws

    def _formula_shapes(self) -> tuple[Values, ...]:
        return select(self.df > _MOST_DEGREES, np.float64(_MOST_DEGREES), self.df), self.nc

    def _is_symmetric(self) -> Condition:
        return self.nc == 0

    _log_density = staticmethod(_log_density)

    @staticmethod
    def _log_tail(df: Values, nc: Values, x: FloatArray, upper: bool) -> FloatArray:
        return from_smaller_tail(_integrated_side, np.copysign(1.0, x - nc), upper, df, nc, x)

    @staticmethod
    def _rough_quantile(df: Values, nc: Values, q: FloatArray, upper: bool) -> FloatArray:
        # Match the likeliest numerator and denominator to a normal deviate.
        shift, z, df = nc if upper else -nc, -scipy.special.ndtri(q), df + 0 * q
        centre, noise = 1 - 1 / (4 * df + 1), z * z / (2 * df)
        square = centre * centre - noise
        root = z * np.sqrt(square + shift * shift / (2 * df))
        normal = select(
            shift > 0,
            (shift * centre + root) / square,
            (shift * shift - z * z) / (shift * centre - root),
        )
        # Far out, the tail is a power whose constant is a moment of the numerator.
        peak = np.sqrt(df + 1) * np.exp(np.arcsinh(shift / (2 * np.sqrt(df + 1))))
        log_moment = (
            (df + 1) * np.log(peak) - np.square(peak - shift) / 2 - np.log(df + 1 + peak * peak) / 2
        )
        log_constant = log_moment + df / 2 * np.log(df / 2) - scipy.special.gammaln(df / 2 + 1)
        power = np.minimum(np.exp((log_constant - np.log(q)) / df), 1e308)
        t = select((square > 0.3) | ((shift + z < 0) & (normal < 0)), normal, power)
        return t if upper else -t

    @cached
    def _deficit(self) -> FloatArray:
        """The one transcendental term in the first four moments of ``sqrt(df / V)``."""
        df, _ = self._formula_shapes()
        return root_deficit(select(df > 1e100, 1e100, df - 1) / 2) * select(
            df > 1e100, 1e100 / df, 1.0
        )

    def _cumulant(self, order: int) -> FloatArray:
        """Return a cumulant of order 2 to 4, over that power of ``E[sqrt(df / V)]``."""
        df, nc = self._formula_shapes()
        # These are the cumulants of sqrt(df / V), in the same units.
        second = (1 + self._deficit) / (2 * (df - 2))
        third, square = (3 * second - self._deficit) / (df - 3), nc * nc
        if order == 2:
            cumulant = 1 + (1 + square) * second
        elif order == 3:
            cumulant = nc * (6 * second + (3 + square) * third)
        else:
            fourth = 2 * (
                second * (second + third)
                - third
                + np.square(third + 2 * second) * ((df - 3) / (df - 4))
            )
            # That sum loses about as many digits as df has.
            fourth = patch(fourth, df > 200, _fourth_cumulant, df, second)
            common = 2 * third + fourth + 2 * second * second
            cumulant = (
                square * square * fourth + (6 * square + 3) * common + 12 * second + 6 * third
            )
        return select(df > order, cumulant, np.float64(math.nan))

    @cached
    def _mean_reciprocal(self) -> FloatArray:
        """Compute the mean of ``sqrt(df / V)``, or NaN if it diverges."""
        df, _ = self._formula_shapes()
        mean = np.sqrt(df / (df - 1.5 + self._deficit / 2))
        return patch(mean, df < 2, _heavy_mean_reciprocal, df)

    def _mean_(self) -> Values:
        return self.nc * self._mean_reciprocal

    def _var_(self) -> Values:
        df, nc = self._formula_shapes()
        variance = self._cumulant(2) * np.square(self._mean_reciprocal)
        # The central case is exact, as it is in scipy.
        return select((nc == 0) & (df > 2), 1 + 2 / (df - 2), variance)

    def _skewness_(self) -> Values:
        return self._cumulant(3) / self._cumulant(2) ** 1.5

    def _excess_kurtosis_(self) -> Values:
        return self._cumulant(4) / self._cumulant(2) ** 2

    def _moment_(self, order: int) -> Values:
        before: Values = 0.0
        numerator: Values = 1.0
        for n in range(order):
            before, numerator = (
                numerator,
                (self.nc * numerator + n * self._scale_ * before) * self._scale_,
            )
        df, _ = self._formula_shapes()
        reciprocal = np.exp(log_offset_moment(df / 2, 0 * df, -order / 2))
        return select(df > order, numerator * reciprocal, math.nan)

    def _entropy_(self) -> Values:
        df, nc = self._formula_shapes()
        far = np.minimum(1e17 * (1 + np.abs(nc)) * (1 + df), FAR)
        scales = Scales(np.hypot(1, nc / np.sqrt(2 * df)), np.sqrt(np.minimum(df, 1)), df, far)
        return real_line_entropy(
            lambda df, nc, t: NoncentralT(df, nc).logpdf(t), nc, scales, df, nc
        )

    @classmethod
    def _fit_starts_(cls, sample: Sample, fixed: Parameters) -> Iterable[Parameters]:
        return [{"df": df, "nc": nc} for df in (2.0, 8.0) for nc in (-1.0, 1.0)]

    @classmethod
    def _fit_centre_(cls, values: Parameters) -> float:
        return float(values["nc"])
