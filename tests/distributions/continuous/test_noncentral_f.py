"""The noncentral F distribution."""

import math

import mpmath as mp
import numpy as np
import pytest
from support.accuracy import assert_matches, evaluate
from support.family import Family
from support.references import assert_matches_stored, both_tails, unimodal_integral

import quincunx as qx
from quincunx._util._formulas_only import formulas_only

STORED_SHAPES = [
    (1e-3, 5, 2),
    (0.5, 0.01, 7),
    (6, 20, 3),
    (3, 40, 390),
    (1, 3, 34),
    (30, 3e4, 6),
    (9000, 50, 1e-3),
    (4, 7, 1e9),
    (200, 300, 2000),
]


def exact(x, dfn, dfd, nc):
    a, b, mu = dfn / 2, dfd / 2, nc / 2
    constant = -mu - mp.log(mp.beta(a, b))

    def log_kernel(u):
        """Return the log density of the logit of the noncentral beta."""
        y = 1 / (1 + mp.exp(-u))
        return (
            constant
            + a * mp.log(y)
            - b * mp.log1p(mp.exp(u))
            + mp.log(mp.hyp1f1(a + b, a, mu * y, maxterms=10**5))
        )

    def tail(lower):
        if b == 1:
            log_cdf = -a * mp.log1p(mp.exp(-logit)) - mu / (1 + mp.exp(logit))
            return mp.exp(log_cdf) if lower else -mp.expm1(log_cdf)
        # Beyond the cut, the kernel is an exponential.
        cut, rate = (min(logit, 0) - 90, a) if lower else (max(logit, 0) + 90, b)
        return unimodal_integral(log_kernel, *sorted([logit, cut])) + mp.exp(log_kernel(cut)) / rate

    logit = mp.log(a * x / b)
    return mp.exp(log_kernel(logit)) / x, *both_tails(tail, x < 1 + mu / a)


def raw_moment(n, dfn, dfd, nc):
    numerator = mp.factorial(n) * mp.laguerre(n, dfn / 2 - 1, -nc / 2)
    return numerator * (dfd / dfn) ** n / mp.ff(dfd / 2 - 1, n)


def central_entropy(dfn, dfd, _):
    a, b = dfn / 2, dfd / 2
    digammas = (1 - a) * mp.digamma(a) - (1 + b) * mp.digamma(b) + (a + b) * mp.digamma(a + b)
    return mp.log(b / a * mp.beta(a, b)) + digammas


FAMILY = Family(
    typical=qx.NoncentralF(6, 20, 3),
    exact=exact,
    accuracy=[(3, 2, 5), (10, 2, 1e12)],
    underflow=[(8, 2, 3, 1e-200), (3, 2, 1e4, 1e-3)],
    raw_moment=raw_moment,
    moments=[(6, 20, 3), (1e-3, 13, 0), (1e9, 1e10, 1e11)],
    entropy=central_entropy,
    entropies=[(1e-3, 1e-2, 0), (5, 3, 0), (1e6, 1e7, 0)],
    extremes=[
        (1e-30, 1e-30, 1),
        (1e-30, 1e30, 1e15),
        (1e30, 1e-3, 0),
        (2, 9, 1e-300),
        (1e17, 1e30, 1e3),
    ],
    has_moments=lambda dfn, dfd, nc: dfd > 8,
    scipy_shapes=[([6, 3], [20, 12], [3, 0.5])],
    regimes={20_000: [qx.NoncentralF(0.1, 0.15, 2), qx.NoncentralF([0.5, 40], [3, 9], [30, 0])]},
    invalid=[((0, 1, 1), "dfn must be positive"), ((1, 1, -1), "nc must be from 0")],
    numpy_arguments=(3, 20, 7),
)


@pytest.mark.parametrize("shapes", STORED_SHAPES, ids=str)
def test_against_stored_integrals(shapes):
    assert_matches_stored("noncentral_f", qx.NoncentralF(*shapes), shapes)


def test_the_density_at_zero():
    np.testing.assert_allclose(qx.NoncentralF([1, 2, 99], 5, 3).pdf(0), [math.inf, np.exp(-1.5), 0])


@pytest.mark.parametrize(("shapes", "x"), [((3, 0.26, 35), 2), ((0.35, 0.35, 96), 0.76)])
def test_the_formula_skips_no_terms_at_a_likeliest_count_near_20(shapes, x):
    with formulas_only():
        assert_matches(qx.NoncentralF(*shapes), x, evaluate(exact, x, shapes), 1e-12)
