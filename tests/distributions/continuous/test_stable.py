"""The stable distributions."""

import functools
import itertools
import math
import pickle

import mpmath as mp
import numpy as np
import pytest
import scipy.stats
from support.exact import from_smaller_tail, with_complement
from support.family import Family
from support.references import assert_matches_stored, both_tails, unimodal_integral

import quincunx as qx

# (alpha, beta, whether the parameterisation is S0)
STORED_SHAPES = [
    *[
        (1.8, -0.5, 0),
        (1.3, 1, 0),
        (1.1, 0.3, 0),
        (0.6, 1, 0),
        (0.8, -0.7, 1),
        (0.1, 0.4, 0),
        (1, 0.5, 0),
        (1, -1, 0),
    ],
    *[(1 + 1e-9, 0.7, 1), (0.9999, 1, 1), (2 - 1e-10, 0.2, 0), (1.5, 1e-12 - 1, 0), (1.001, 0, 0)],
]
# Next to the Cauchy, the integrand's peak is so narrow that rounding shows.
NEARLY_CAUCHY = [(1 + 1e-5, 0, 0), (1, 3e-6, 0)]
STORED_SHAPES += NEARLY_CAUCHY


def build(alpha, beta, centred):
    return qx.Stable(alpha, beta, parameterization="S0" if centred else "S1")


def zolotarev(x, alpha, beta):
    """Evaluate the integrals as Nolan (1997) gives them, in S1, over the logit of the angle."""
    if (beta if alpha == 1 else x) < 0:
        density, below, above = zolotarev(-x, alpha, -beta)
        return density, above, below
    half = mp.pi / 2
    theta0 = half if alpha == 1 else mp.atan(beta * mp.tan(half * alpha)) / alpha
    length, sign = half + theta0, -1 if alpha > 1 else 1

    @functools.cache
    def log_g(t):
        theta = length / (1 + mp.exp(-sign * t)) - theta0
        if alpha == 1:
            arm = half + beta * theta
            return mp.log(arm / half / mp.cos(theta)) + (arm * mp.tan(theta) - half * x) / beta
        base = x * mp.cos(alpha * theta0) * mp.cos(theta) / mp.sin(alpha * (theta + theta0))
        rest = mp.cos(alpha * theta0 + (alpha - 1) * theta) / mp.cos(theta) / mp.cos(alpha * theta0)
        return alpha / (alpha - 1) * mp.log(base) + mp.log(rest)

    reach = (mp.mp.dps - 30) * mp.log(10)
    low, high, target = -reach, reach, mp.log1p(mp.exp(min(log_g(-reach), 1e6)))
    while abs(log_g(peak := (low + high) / 2) - target) > 1e-3 and high - low > mp.eps * 1e6:
        low, high = (peak, high) if log_g(peak) < target else (low, peak)

    def integral(log_f):
        def log_integrand(t):
            return log_f(log_g(t)) - abs(t) - 2 * mp.log1p(mp.exp(-abs(t)))

        # Cut at the step, at distances from it that grow geometrically, and in the middle.
        step = 1 / max(1, abs(log_g(peak + mp.sqrt(mp.eps)) - log_g(peak)) / mp.sqrt(mp.eps))
        cuts = sorted(
            {
                -reach,
                reach,
                peak,
                peak / 2,
                0,
                max(peak - 50 * step, -reach),
                min(peak + 5 * step, reach),
            }
        )
        heights = [log_integrand(cut) for cut in cuts]
        pieces = (
            ends
            for ends, pair in zip(
                itertools.pairwise(cuts), itertools.pairwise(heights), strict=True
            )
            if max(pair) > max(heights) - 1500
        )
        return length * sum(unimodal_integral(log_integrand, *ends) for ends in pieces)

    def g(logarithm):
        # Continued linearly where exp(-g) is negligible, as mpmath's exponents would grow huge.
        return mp.exp(max(min(logarithm, 50), -500)) * max(logarithm - 49, 1)

    def tail(lower):
        decays = lower != (alpha > 1)
        found = integral(
            (lambda y: -g(y))
            if decays
            else (lambda y: y if y < -50 else mp.log(-mp.expm1(-min(g(y), 200))))
        )
        return (found + lower * (half - theta0)) / mp.pi

    factor = 1 / (2 * beta) if alpha == 1 else alpha / (mp.pi * abs(alpha - 1) * x)
    return factor * integral(lambda y: y - g(y)), *both_tails(tail, x < 0)


def exact(x, alpha, beta, centred=0):
    if alpha == 2:
        return mp.npdf(x, 0, mp.sqrt(2)), *with_complement(mp.ncdf(-abs(x) / mp.sqrt(2)), x < 0)
    if (alpha, beta) == (1, 0):
        return 1 / (mp.pi * (1 + x * x)), *with_complement(mp.acot(abs(x)) / mp.pi, x < 0)
    if (alpha, beta) == (0.5, 1):
        z = mp.sqrt(1 / (2 * x))
        return mp.npdf(1 / mp.sqrt(x)) / x**1.5, *from_smaller_tail(mp.erfc(z), mp.erf(z))
    if abs(x) ** alpha > 1e25 and abs(beta * mp.sign(x) + 1) > 0:
        # The first term of the tail's expansion is exact.
        tail = (
            mp.gamma(alpha)
            * mp.sinpi(alpha / 2)
            / mp.pi
            * (1 + beta * mp.sign(x))
            / abs(x) ** alpha
        )
        return alpha * tail / abs(x), *with_complement(tail, x < 0)
    with mp.workdps(70 + int(abs(mp.log10(abs(x))))):
        return zolotarev(x + centred * beta * mp.tan(mp.pi * alpha / 2), alpha, beta)


FAMILY = Family(
    typical=qx.Stable(1.5, 0.5),
    exact=exact,
    accuracy=[(2, 0.3), (1, 0), (0.5, 1)],
    underflow=[(0.5, 1, 1e-4), (0.5, 1, 1e-30)],
    entropy=lambda alpha, _: {
        2: (mp.log(4 * mp.pi) + 1) / 2,
        1: mp.log(4 * mp.pi),
        0.5: (1 + 3 * mp.euler + mp.log(16 * mp.pi)) / 2,
    }[alpha],
    entropies=[(2, 0), (1, 0), (0.5, 1)],
    extremes=[(1e-6, 0), (0.01, -1), (1 - 2.0**-53, 1), (1, 1e-300), (1, -1), (2 - 2.0**-52, 1)],
    has_moments=lambda alpha, beta: alpha == 2,
    scipy_shapes=None,
    regimes={
        10_000: [
            *(build(*shapes) for shapes in [(0.1, 1, 0), (1 + 1e-14, 0.8, 1), (0.6, -0.5, 1)]),
            qx.Stable([1, 2, 0.9], [-1, 0.5, 0.3], scale=[5, 1, 1]),
        ]
    },
    is_costly=True,
    invalid=[((2.1, 0), "alpha must be from"), ((1, -2), "beta must be from")],
)


@pytest.mark.parametrize("shapes", STORED_SHAPES, ids=str)
def test_against_stored_integrals(shapes):
    assert_matches_stored("stable", build(*shapes), shapes, 1e-11)


@pytest.mark.parametrize("parameterization", ["S0", "S1"])
@pytest.mark.parametrize("alpha", [0.7, 1, 1.4])
def test_draws_have_the_characteristic_function_of_their_parameterisation(alpha, parameterization):
    beta, loc, scale, t = 0.8, 1, 3, 0.2
    if alpha == 1:
        skew = -2 / math.pi * math.log(t * scale if parameterization == "S0" else t)
    else:
        skew = math.tan(math.pi * alpha / 2) * (
            1 - (parameterization == "S0") * (scale * t) ** (1 - alpha)
        )
    expected = np.exp(1j * loc * t - (scale * t) ** alpha * (1 - 1j * beta * skew))
    dist = qx.Stable(alpha, beta, loc, scale, parameterization=parameterization)
    assert abs(np.exp(1j * t * dist.rvs(200_000, random_state=1)).mean() - expected) < 0.008


def test_the_parameterisation_is_part_of_the_value():
    dist = qx.Stable(1.5, 0.5, parameterization="S0")
    assert pickle.loads(pickle.dumps(dist)) == dist != qx.Stable(1.5, 0.5)
    with pytest.raises(ValueError, match="parameterization must be 'S0' or 'S1', not 'S2'"):
        qx.Stable(1.5, 0.5, parameterization="S2")


def test_parameters_mean_what_they_do_in_scipy():
    """In scipy, entropy raises an error."""
    dist, peer, x = (
        qx.Stable(1.5, 0.5, -1, 3),
        scipy.stats.levy_stable(1.5, 0.5, -1, 3),
        np.array([-7, -0.2, 1, 12]),
    )
    np.testing.assert_allclose([dist.pdf(x), dist.cdf(x)], [peer.pdf(x), peer.cdf(x)], rtol=1e-7)
    np.testing.assert_allclose(dist.stats("mvsk"), peer.stats("mvsk"))


def test_the_entropy_where_its_methods_meet():
    limit, integral = (qx.Stable(alpha, 0.5).entropy() for alpha in (0.02 - 1e-12, 0.02))
    assert integral == pytest.approx(limit, rel=1e-5)


@pytest.mark.skipif(not hasattr(scipy.stats, "landau"), reason="needs scipy 1.15")
def test_the_landau_distribution_where_the_integrand_is_steepest():
    x, dist, peer = np.arange(-2, 16, 0.25), qx.Stable(1, 1), scipy.stats.landau
    np.testing.assert_allclose([dist.pdf(x), dist.sf(x)], [peer.pdf(x), peer.sf(x)], rtol=1e-11)


@pytest.mark.parametrize("shapes", [(0.5, 1), (0.7, 0.5), (1, 0.5), (1, 0)], ids=str)
def test_tabulated_draws_are_monotone_and_agree_with_single_quantiles(shapes):
    dist, tails = qx.Stable(*shapes), np.geomspace(1e-4, 0.5, 2**15)
    # The ends of the table's pieces, and the floats beside them
    knots = np.outer(2.0 ** -np.arange(2, 12), 1 + np.arange(256) / 256).ravel()
    lower = np.r_[tails, knots, np.nextafter(knots, 0), np.nextafter(knots, 1)]
    u = np.sort(np.r_[lower, 1 - lower])
    draws = dist.from_uniforms(u[:, None])
    np.testing.assert_allclose(draws[::199], dist.ppf(u[::199]), rtol=1e-13, atol=5e-15)
    # Far out, some come from the kernel, which is monotone but for rounding.
    assert (np.diff(draws) >= -1e-13 * abs(draws[1:]) * (abs(u[1:] - 0.5) > 0.48)).all()
    if shapes == (0.5, 1):
        np.testing.assert_allclose(draws, scipy.stats.levy.ppf(u), rtol=1e-12)
