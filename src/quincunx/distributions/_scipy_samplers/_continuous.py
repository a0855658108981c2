"""Closed-form quantiles, stochastic representations and rejection methods for continuous families.

Formulas are rearranged, or work in logarithms, wherever the textbook form would overflow or cancel
at extreme shapes.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any

import numpy as np
import scipy

from ..._kernels import BLOCK
from ..._util._cases import either, patch, select
from ..._util._typing import FloatArray, Values
from ...strategies._variates import Variates
from ..continuous._normal import Normal
from ._registry import by_inversion, having, is_count, sampler
from ._step_envelope import StepEnvelope

# Added to a square, it keeps a normal draw of exactly 0 from giving an infinite result.
_TINY = 1e-300
# From this many, our vectorised normal quantile is quicker than scipy's.
_FEW_QUANTILES = 400
_NORMAL = Normal()


def _log_expm1(s: Any) -> Any:
    return s + np.log(-np.expm1(-s))


def _truncated_exponential(u: Any, upper: Any) -> Any:
    """Return the quantile of the standard exponential, truncated to ``[0, upper]``."""
    return -np.log1p(u * np.expm1(-upper))


def _laplace(u: Any) -> Any:
    """Return the quantile of the standard Laplace distribution."""
    centred = 2 * u - 1
    return np.copysign(np.log1p(-abs(centred)), centred)


def normal_quantile_of_log(log_p: Any) -> Any:
    """Return the standard normal quantile of ``exp(log_p)``."""
    if log_p.size < _FEW_QUANTILES:
        return scipy.special.ndtri_exp(log_p)
    below, above = np.exp(log_p), -np.expm1(log_p)
    z = np.copysign(_NORMAL.ppf(np.minimum(below, above)), below - above)
    return patch(z, below < 1e-300, scipy.special.ndtri_exp, log_p)


@sampler
def alpha(draw: Variates, a: Values) -> Any:
    """Draw the reciprocal of a normal with mean `a`, conditioned to be positive."""
    return 1 / np.maximum(draw.kernel("truncated-normal", -a, math.inf, loc=a), 1e-17)


@having(is_tabulated=False)
@by_inversion
def anglit(u: Values) -> Any:
    return np.arcsin(2 * u - 1) / 2


def _argus_quantile(u: Any, chi: Any) -> Any:
    # Below this rate the exponential factor of the density is 1 to rounding.
    rate = np.maximum(chi * chi / 2, 1e-20)
    gamma = scipy.special.gammaincinv(1.5, (1 - u) * scipy.special.gammainc(1.5, rate))
    return np.sqrt(np.maximum(1 - gamma / rate, 0))


@having(quantile=_argus_quantile)
@sampler
def argus(draw: Variates, chi: Values) -> Any:
    """Draw ``t = 1 - x**2``, a gamma of shape 3/2 and rate ``chi**2 / 2`` truncated to (0, 1)."""

    def from_gamma(draw: Variates, rate: Values) -> tuple[Any, Any]:
        t = draw.kernel("gamma", 1.5, scale=1 / rate)
        return t, t < 1

    def from_power(draw: Variates, rate: Values) -> tuple[Any, Any]:
        t = draw.kernel("power-law", 1.5)
        return t, draw.exponential() > rate * t

    # Each proposal is accepted at least half of the time on its own side of this rate.
    rate = chi * chi / 2
    t = draw.either(
        rate > 1.2,
        lambda draw, rate: draw.reject(from_gamma, rate),
        lambda draw, rate: draw.reject(from_power, rate),
        rate,
    )
    return np.sqrt(1 - t)


@having(is_tabulated=False)
@by_inversion
def bradford(u: Values, c: Values) -> Any:
    return np.expm1(u * np.log1p(c)) / c


@sampler
def cosine(draw: Variates) -> Any:
    """Use that ``sin(x / 2)`` has the semicircular distribution."""
    return 2 * np.arcsin(semicircular(draw))


def _crystalball_areas(beta: Any, m: Any) -> tuple[Any, Any]:
    """Return the areas of the tail and of the core, under a density whose peak is 1."""
    tail = m / (m - 1) * np.exp(-beta * beta / 2) / beta
    return tail, math.sqrt(2 * math.pi) * scipy.special.ndtr(beta)


def _crystalball_tail(exponential: Any, beta: Any, m: Any) -> Any:
    return -beta - m / beta * np.expm1(exponential / (m - 1))


def _crystalball_quantile(u: Any, beta: Any, m: Any) -> Any:
    tail, core = _crystalball_areas(beta, m)
    in_tail = _crystalball_tail(-np.log(u) - np.log1p(core / tail), beta, m)
    in_core = -scipy.special.ndtri((1 - u) * (tail + core) / math.sqrt(2 * math.pi))
    return select(u < 1 / (1 + core / tail), in_tail, in_core)


@having(quantile=_crystalball_quantile)
@sampler
def crystalball(draw: Variates, beta: Values, m: Values) -> Any:
    """Draw from a mixture of a truncated normal and a power-law tail."""

    def tail(draw: Variates, beta: Values, m: Values) -> Any:
        return _crystalball_tail(draw.exponential(), beta, m)

    tail_area, core_area = _crystalball_areas(beta, m)
    in_tail = draw.uniform() > core_area / (core_area + tail_area)
    return draw.patch(draw.kernel("truncated-normal", -beta, math.inf), in_tail, tail, beta, m)


@sampler
def dgamma(draw: Variates, a: Values) -> Any:
    return draw.signed(draw.gamma(a))


@sampler
def dpareto_lognorm(draw: Variates, u: Values, s: Values, a: Values, b: Values) -> Any:
    """Draw the exponential of a normal plus an asymmetric Laplace variate (Reed and Jorgensen)."""
    normal = draw.kernel("normal", loc=u, scale=s)
    above, below = (draw.kernel("exponential", scale=1 / rate) for rate in (a, b))
    return np.exp(normal + above - below)


@having(is_tabulated=False)
@by_inversion
def dweibull(u: Values, c: Values) -> Any:
    x = _laplace(u)
    return np.copysign(abs(x) ** (1 / c), x)


@by_inversion
def exponpow(u: Values, b: Values) -> Any:
    return np.log1p(-np.log1p(-u)) ** (1 / b)


@by_inversion
def exponweib(u: Values, a: Values, c: Values) -> Any:
    s = np.log(u) * (-1 / a)
    # The cumulative hazard is -log(1 - exp(-s)), which equals exp(-s) long before it underflows.
    log_hazard = np.maximum(np.log(np.log1p(1 / np.expm1(s))), -s)
    return np.exp(log_hazard * (1 / c))


@sampler
def foldcauchy(draw: Variates, c: Values) -> Any:
    return abs(draw.kernel("cauchy", loc=c))


@sampler
def gausshyper(draw: Variates, *shapes: Any) -> Any:
    """Draw the logit, whose density is unimodal at all shapes, by rejection."""
    if np.ndarray not in map(type, shapes):
        return scipy.special.expit(_gausshyper_logit(*shapes).sample(draw))
    rows = np.transpose(np.broadcast_arrays(*shapes))
    return np.concatenate([draw.sized(1, gausshyper, *row) for row in rows])


@lru_cache(maxsize=4)
def _gausshyper_logit(a: float, b: float, c: float, z: float) -> StepEnvelope:
    expit, log_expit = scipy.special.expit, scipy.special.log_expit

    def log_density(t: FloatArray) -> Any:
        return a * log_expit(t) + b * log_expit(-t) - c * np.log1p(z * expit(t))

    def slope(t: float) -> Any:
        x, rest = expit(t), expit(-t)
        return a * rest - b * x - c * (z * x * rest / (rest + (1 + z) * x))

    return StepEnvelope(log_density, scipy.optimize.brentq(slope, -750, 750, maxiter=2000))


@sampler
def genexpon(draw: Variates, a: Values, b: Values, c: Values) -> Any:
    """Draw the first of two failure times, with hazard rates `a` and ``b (1 - exp(-c x))``."""
    # Solve s - 1 + exp(-s) = w for s = c x: by a series, a fixed-point step and a Newton step.
    exponential = draw.exponential()
    w = exponential * (c / b)
    r = np.sqrt(2 * w)
    series = r * (1 + r * (1 / 6 + r * (1 / 36 + r * (1 / 270))))
    first = -np.expm1(-series)
    second = -np.expm1(-(w + first))
    # This is (s - w) / c, so that x stays finite even if w overflows.
    x = exponential / b + (first + (second - first) / second) / c
    x = patch(x, r < 1e-3, _genexpon_series, exponential, b, c, r)
    return np.minimum(x, draw.kernel("exponential", scale=1 / a))


def _genexpon_series(exponential: Values, b: Values, c: Values, r: Values) -> Any:
    leading = np.sqrt(2 * exponential) / (np.sqrt(b) * np.sqrt(c))
    return leading * (1 + r * (1 / 6 + r * (1 / 36 + r * (1 / 270))))


@by_inversion
def genhalflogistic(u: Values, c: Values) -> Any:
    return np.expm1(np.arctanh(u) * (-2 * c)) / -c


@by_inversion
def genlogistic(u: Values, c: Values) -> Any:
    return -_log_expm1(np.log(u) * (-1 / c))


@sampler
def gibrat(draw: Variates) -> Any:
    return draw.kernel("lognormal", 1.0)


@sampler
def gumbel_l(draw: Variates) -> Any:
    return draw.kernel("gumbel", scale=-1.0)


def _halfgennorm_quantile(u: Any, beta: Any) -> Any:
    gamma = scipy.special.gammaincinv(1 / beta, u)
    return select(gamma < 1e-20, u * scipy.special.gamma(1 + 1 / beta), gamma ** (1 / beta))


@having(quantile=_halfgennorm_quantile)
@sampler
def halfgennorm(draw: Variates, beta: Values) -> Any:
    """Draw a power of a gamma. Raising its shape by 1 keeps it from underflowing (Stuart)."""
    return draw.uniform() * draw.gamma(1 + 1 / beta) ** (1 / beta)


@sampler
def halflogistic(draw: Variates) -> Any:
    return abs(draw.kernel("logistic"))


@sampler
def hypsecant(draw: Variates) -> Any:
    return np.log(np.tan(draw.kernel("uniform", scale=math.pi / 2)))


@having(is_valid=is_count)
@sampler
def irwinhall(draw: Variates, n: Values) -> Any:
    """Sum `n` uniforms: one by one if they are few, and otherwise one binary digit at a time."""

    def one_by_one(draw: Variates, n: Any) -> Any:
        if draw.size is None:
            return np.add.reduce(draw.sized(int(n), Variates.uniform))
        if type(n) is not np.ndarray and n * draw.size <= BLOCK:
            uniforms = draw.sized(int(n) * draw.size, Variates.uniform)
            return np.add.reduce(uniforms.reshape(int(n), -1))
        total = draw.uniform()
        if type(n) is np.ndarray:
            for count in range(2, int(n.max()) + 1):
                total += draw.uniform() * (n >= count)
        else:
            for _ in range(int(n) - 1):
                total += draw.uniform()
        return total

    def by_digits(draw: Variates, n: Values) -> Any:
        # After 14 digits the rest is so small that a normal differs from it by less than rounding.
        digits = sum(draw.kernel("binomial", n, 0.5) * 0.5**place for place in range(1, 15))
        return digits + normal(draw, n) * 0.5**14

    def normal(draw: Variates, n: Values) -> Any:
        return draw.kernel("normal", loc=n / 2, scale=np.sqrt(n / 12))

    def many(draw: Variates, n: Values) -> Any:
        return draw.either(n < 1e16, by_digits, normal, n)

    return draw.either(n <= 100, one_by_one, many, n)


def _log_beta_quantile(u: Any, a: Any, b: Any) -> Any:
    leading_term = (np.log(u) + np.log(a) + scipy.special.betaln(a, b)) / a
    return select(leading_term < -600, leading_term, np.log(scipy.special.betaincinv(a, b, u)))


def _jf_skew_t_quantile(u: Any, a: Any, b: Any) -> Any:
    logit = _log_beta_quantile(u, a, b) - _log_beta_quantile(1 - u, b, a)
    return np.sqrt(a + b) * np.sinh(logit / 2)


@having(quantile=_jf_skew_t_quantile)
@sampler
def jf_skew_t(draw: Variates, a: Values, b: Values) -> Any:
    """Transform the logit of a beta variate (Jones and Faddy)."""
    return np.sqrt(a + b) * np.sinh((draw.log_gamma(a) - draw.log_gamma(b)) / 2)


@by_inversion
def kappa3(u: Values, a: Values) -> Any:
    # The logarithm of (u**-a - 1) / a.
    s = np.log(u) * -a
    return np.exp((s + np.log(np.expm1(-s) / -a)) / -a)


@having(is_valid=lambda h, k: True)
@by_inversion
def kappa4(u: Values, h: Any, k: Any) -> Any:
    # Two Box-Cox transforms, which at a power of 1e-100 equal the logarithm to rounding.
    size, k = np.maximum(abs(h), 1e-100), select(abs(k) < 1e-100, 1e-100, k)
    log_u = np.log(u)
    log_inner = np.log(np.expm1(size * log_u) / -size) + np.minimum(h, 0) * log_u
    x = np.expm1(k * log_inner) / -k
    # With a large h, most draws lie within rounding of the lower end that scipy computes.
    return np.maximum(x, select((h > 0) & (abs(k) > 1e-3), (1 - size**-k) / k, -math.inf))


@sampler
def landau(draw: Variates) -> Any:
    """Use the method of Chambers, Mallows and Stuck at ``alpha = beta = 1``."""
    angle = draw.kernel("uniform", scale=math.pi)
    cotangent = 1 / np.tan(angle)
    exponential = draw.kernel("exponential", loc=1e-100, scale=math.pi / 2)
    square = np.square(angle / exponential) * (1 + cotangent * cotangent)
    return (np.log(square) - 2 * angle * cotangent) * (1 / math.pi)


@sampler
def levy_l(draw: Variates) -> Any:
    return -1 / (np.square(draw.normal()) + _TINY)


@sampler
def loglaplace(draw: Variates, c: Values) -> Any:
    return np.exp(draw.kernel("laplace", scale=1 / c))


@sampler
def maxwell(draw: Variates) -> Any:
    return np.sqrt(draw.kernel("gamma", 1.5, scale=2.0))


@by_inversion
def mielke(u: Values, k: Values, s: Values) -> Any:
    log_u = np.log(u)
    return np.exp(log_u * (1 / k) - np.log(-np.expm1(log_u * (s / k))) * (1 / s))


@sampler
def moyal(draw: Variates) -> Any:
    return -np.log(np.square(draw.normal()) + _TINY)


@by_inversion
def powernorm(u: Values, c: Values) -> Any:
    return -normal_quantile_of_log(np.log1p(-u) / c)


@by_inversion
def powerlognorm(u: Values, c: Values, s: Values) -> Any:
    return np.exp(s * powernorm(u, c))


@sampler
def rdist(draw: Variates, c: Values) -> Any:
    """Draw one coordinate of a uniform point on a sphere in ``c + 1`` dimensions."""
    z = draw.normal()
    return z / np.sqrt(z * z + draw.kernel("gamma", c / 2, loc=_TINY, scale=2.0))


@sampler
def recipinvgauss(draw: Variates, mu: Values) -> Any:
    return 1 / draw.kernel("inverse-gaussian", mu)


@sampler
def rel_breitwigner(draw: Variates, rho: Values) -> Any:
    """Use that ``x - centre**2 / x`` is Cauchy in absolute value.

    One of the two roots is then chosen at random, as by Michael, Schucany and Haas.
    """
    radius = np.hypot(rho, 1)
    centre = np.sqrt(rho) * np.sqrt(radius)
    scale = np.sqrt(2 * rho / (radius + rho)) / (2 * centre)
    log_ratio = np.arcsinh(abs(draw.kernel("cauchy", scale=scale)))
    return centre * np.exp(np.copysign(log_ratio, draw.kernel("logistic", scale=0.5) - log_ratio))


@sampler
def semicircular(draw: Variates) -> Any:
    return draw.kernel("beta", 1.5, 1.5, loc=-1.0, scale=2.0)


@by_inversion
def skewcauchy(u: Values, a: Values) -> Any:
    centred = u - (1 - a) / 2
    scale = 1 + a * np.copysign(1.0, centred)
    return np.copysign(scale * np.tan(math.pi * centred / scale), centred)


@having(unbounded_shape=0, is_tabulated=False)
@by_inversion
def truncexpon(u: Values, b: Values) -> Any:
    return _truncated_exponential(u, b)


@having(unbounded_shape=1)
@by_inversion
def truncpareto(u: Values, b: Values, c: Values) -> Any:
    def decreasing(u: Values, b: Values, c: Values) -> Any:
        return np.exp(_truncated_exponential(u, b * np.log(c)) / b)

    def increasing(u: Values, b: Values, c: Values) -> Any:
        return np.maximum(c / decreasing(1 - u, -b, c), 1)

    return np.minimum(either(b < 0, increasing, decreasing, u, b, c), c)


@having(unbounded_shape=2)
@by_inversion
def truncweibull_min(u: Values, c: Values, a: Values, b: Values) -> Any:
    """Use that ``x**c - a**c`` is a truncated exponential."""

    def by_powers(u: Values, c: Values, a: Values, b: Values, lower: Values, upper: Values) -> Any:
        return (lower - np.log1p(u * np.expm1(lower - upper))) ** (1 / c)

    def by_logarithms(u: Values, c: Values, a: Values, b: Values, *powers: Values) -> Any:
        log_width = c * np.log(b) + np.log(-np.expm1(-c * np.log1p((b - a) / a)))
        # On a narrow enough interval the exponential is uniform, and so scales with the width.
        clamped = np.maximum(log_width, -100)
        log_excess = np.log(_truncated_exponential(u, np.exp(clamped))) + (log_width - clamped)
        return np.exp(np.logaddexp(c * np.log(a), log_excess) / c)

    lower, upper = a**c, b**c
    extreme = (c < 0.01) | (upper < 1e-250) | (lower > 1e300)
    x = either(extreme, by_logarithms, by_powers, u, c, a, b, lower, upper)
    return np.minimum(np.maximum(x, a), b)


@sampler
def vonmises(draw: Variates, kappa: Values) -> Any:
    return draw.kernel("von-mises", kappa)


@sampler
def wald(draw: Variates) -> Any:
    return draw.kernel("inverse-gaussian", 1.0)


@sampler
def weibull_max(draw: Variates, c: Values) -> Any:
    return draw.kernel("weibull", c, scale=-1.0)


@sampler
def wrapcauchy(draw: Variates, c: Values) -> Any:
    """Use that ``cot(x / 2)`` is Cauchy."""
    return 2 * np.arctan2((1 - c) / (1 + c), draw.kernel("cauchy"))
