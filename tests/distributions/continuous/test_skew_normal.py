"""The skew normal distribution."""

import itertools
import math

import mpmath as mp
import numpy as np
import pytest
from support.family import Family, both_signs
from support.references import assert_matches_stored, both_tails, log_ncdf, unimodal_integral

import quincunx as qx

STORED_SHAPES = [(1e-8,), (0.08,), (0.7,), (5,), (-40,), (1e9,)]


def exact(x, a):
    def log_density(x):
        return mp.log(2 * mp.npdf(x)) + log_ncdf(a * x)

    def tail(lower):
        if a == 1:
            return mp.ncdf(x) ** 2 if lower else mp.ncdf(-x) * (1 + mp.ncdf(x))
        # The density has a step at 0, of width 1 / a.
        end = min(x, 0) - 12 if lower else max(x, 0) + 12
        cuts = sorted({x, end} | {c for c in (0, 9 / a, -9 / a) if (x - c) * (end - c) < 0})
        return sum(unimodal_integral(log_density, *ends) for ends in itertools.pairwise(cuts))

    return mp.exp(log_density(x)), *both_tails(tail, x < 0)


def raw_moment(n, a):
    delta = a / mp.hypot(1, a)

    def absolute(k):
        return mp.gamma(mp.mpf(k + 1) / 2) * mp.sqrt(2**k / mp.pi)

    return sum(
        mp.binomial(n, k)
        * absolute(k)
        * absolute(n - k)
        * delta ** (n - k)
        / (1 + a * a) ** (k // 2)
        for k in range(0, n + 1, 2)
    )


FAMILY = Family(
    typical=qx.SkewNormal(4),
    exact=exact,
    accuracy=[1],
    underflow=[(1, -60), (1, 1e4), (1e200, -1e-197)],
    raw_moment=raw_moment,
    moments=[1e-5, 4, -1e12],
    # The normal's, Phi(x)**2's in closed form, and the half-normal's
    entropy=lambda a: (
        (mp.log(2 * mp.pi) + 1) / 2 - (mp.log(2) - 0.5 if a == 1 else mp.log(2) * (a != 0))
    ),
    entropies=[0, 1, 1e300],
    extremes=both_signs(1e-300, 1e-3, 1e3, 1e17, 1e300),
    scipy_shapes=[([0, 0.5, -1],)],
    scipy_tolerances={"logsf": 1e-8},
    regimes={100_000: [qx.SkewNormal(-1e300), qx.SkewNormal([0, 0.5, -30], scale=[1, 2, 3])]},
    invalid=[((math.inf,), "a must be")],
)


@pytest.mark.parametrize("shapes", STORED_SHAPES, ids=str)
def test_against_stored_integrals(shapes):
    assert_matches_stored("skew_normal", qx.SkewNormal(*shapes), shapes)


def test_a_quantile_far_in_the_light_tail():
    assert qx.SkewNormal(5).ppf(1e-20) == pytest.approx(-1.729958177973934, rel=1e-14)


def test_quantiles_next_to_the_median_of_a_symmetric_member():
    q = 0.5 + np.array([0, 1e-15, -1e-9, 9e-4])
    expected = [float(mp.sqrt(2) * mp.erfinv(2 * level - 1)) for level in q]
    np.testing.assert_allclose(qx.SkewNormal(0).ppf(q), expected, rtol=1e-13)
