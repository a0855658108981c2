"""The noncentral t distribution."""

import math

import mpmath as mp
import numpy as np
import pytest
from support.exact import from_smaller_tail
from support.family import Family
from support.references import assert_matches_stored, both_tails, log_ncdf, unimodal_integral

import quincunx as qx

STORED_SHAPES = [
    (0.004, 1),
    (0.12, -3),
    (1, 0.01),
    (3, 19),
    (14, 0.24),
    (9000, 8),
    (300, 21),
    (5, 1e6),
    (1e12, 40),
]


def by_quadrature(t, df, nc):
    """Integrate over the log of the denominator."""
    a = df / 2
    constant = mp.log(2) + a * mp.log(a) - mp.loggamma(a)

    def average(log_f):
        def log_integrand(u):
            s = mp.exp(u)
            return constant + a * (2 * u - s * s) + log_f(t * s - nc, u)

        # Where the denominator times t is negligible, the integrand is a long, slow exponential.
        cut = -mp.log(1 + abs(t)) - mp.log(1 + abs(nc)) - 45
        start = mp.exp(log_integrand(cut))
        rate = log_integrand(cut + 1) - log_integrand(cut)
        return unimodal_integral(log_integrand, cut, 20) + start / rate

    density = average(lambda z, u: u - z * z / 2) / mp.sqrt(2 * mp.pi)
    return density, *both_tails(
        lambda lower: average(lambda z, _: log_ncdf(z if lower else -z)), t < nc
    )


def exact(t, df, nc):
    """With two degrees of freedom, the cdf is elementary."""
    if df != 2:
        return by_quadrature(t, df, nc)
    with mp.workdps(60 + 2 * int(mp.log10(1 + abs(t)))):
        r = mp.sqrt(2 + t * t)
        damping, m = mp.exp(-nc * nc / (r * r)), nc * t / r
        slope = 2 * damping / r**3 * ((1 + m * m) * mp.ncdf(m) + m * mp.npdf(m))
        part = t / r * damping * mp.ncdf(m)
        return slope, *from_smaller_tail(mp.ncdf(-nc) + part, mp.ncdf(nc) - part)


def raw_moment(n, df, nc):
    numerator = sum(mp.binomial(n, k) * mp.fac2(k - 1) * nc ** (n - k) for k in range(0, n + 1, 2))
    return numerator * mp.sqrt(df / 2) ** n * mp.gamma((df - n) / 2) / mp.gamma(df / 2)


FAMILY = Family(
    typical=qx.NoncentralT(12, 1.5),
    exact=exact,
    accuracy=[(2, 1.5)],
    underflow=[(2, 3, -1e200), (2, 3, 1e300)],
    raw_moment=raw_moment,
    moments=[(6.5, 1), (23, -40), (25, 3), (3000, 100)],
    # Student's t, from the Cauchy to the normal
    entropy=lambda df, _: (
        (df + 1) / 2 * (mp.digamma((df + 1) / 2) - mp.digamma(df / 2))
        + mp.log(mp.sqrt(df) * mp.beta(df / 2, 0.5))
    ),
    entropies=[(1e-3, 0), (1, 0), (1e12, 0)],
    extremes=[(1e-100, 1), (1e-3, -1e15), (3, 1e-300), (5, 1e15), (1e17, 1e3), (math.inf, -2)],
    has_moments=lambda df, nc: df > 4,
    scipy_shapes=[([7, 14], [0.5, -0.24])],
    regimes={20_000: [qx.NoncentralT(0.15, 2), qx.NoncentralT([3, math.inf], [-4, 1])]},
    invalid=[((0, 1), "df must be positive"), ((1, math.nan), "nc must be")],
)


@pytest.mark.parametrize("shapes", STORED_SHAPES, ids=str)
def test_against_stored_integrals(shapes):
    assert_matches_stored("noncentral_t", qx.NoncentralT(*shapes), shapes)


def test_infinite_degrees_of_freedom_give_the_normal():
    z = np.array([-30, -1, 0.5, 30])
    expected = [float(mp.ncdf(point)) for point in z]
    np.testing.assert_allclose(qx.NoncentralT(math.inf, 3).cdf(3 + z), expected, rtol=1e-11)


def test_the_central_variance_is_exact():
    assert qx.NoncentralT([3, 4, 10, float("inf")], 0).var().tolist() == [3, 2, 1.25, 1]
