"""The Tukey lambda distribution."""

from math import inf, nan

import mpmath as mp
import numpy as np
import pytest
from support.exact import (
    with_complement,
)
from support.family import Family, both_signs

import quincunx as qx


def exact(x, lam):
    """Solve the defining equation for the log of the smaller tail."""

    def quantile(log_p):
        log_rest = mp.log1p(-mp.exp(log_p))
        if not lam:
            return log_p - log_rest
        return (mp.expm1(lam * log_p) - mp.expm1(lam * log_rest)) / lam

    def slope(p):
        return p ** (lam - 1) + mp.exp((lam - 1) * mp.log1p(-p))

    # The value under test is only the start of Newton's method, which must then converge.
    log_p = mp.mpf(qx.TukeyLambda(float(lam)).logcdf(-abs(float(x))))
    with mp.workdps(100):
        for _ in range(6):
            step = (quantile(log_p) + abs(x)) / (mp.exp(log_p) * slope(mp.exp(log_p)))
            log_p -= step
    assert abs(step) < 1e-30
    return 1 / slope(mp.exp(log_p)), *with_complement(mp.exp(log_p), x < 0)


def raw_moment(n, lam):
    terms = (
        (-1) ** k * mp.binomial(n, k) * mp.beta(1 + k * lam, 1 + (n - k) * lam)
        for k in range(n + 1)
    )
    return 0 if n % 2 else sum(terms) / lam**n


def entropy(lam):
    with mp.workdps(20):
        cuts = [0, 1e-6, 1e-3, 0.1, 0.4, 0.5]
        return 2 * mp.quad(lambda p: mp.log(p ** (lam - 1) + (1 - p) ** (lam - 1)), cuts)


FAMILY = Family(
    typical=qx.TukeyLambda(0.14),
    exact=exact,
    accuracy=[0, 1e-9, -1e-9, 0.14, -0.5, -30, 0.9, 3.13, 100],
    underflow=[(-0.5, 1e300), (0, -1000), (0.01, 99.9999)],
    hard_points=[(-0.5, 1e10), (3, 1e-9), (-500, 1e300)],
    raw_moment=raw_moment,
    moments=[1e-9, -0.16, 0.09, 0.29, 0.31, 3.13, 1e6],
    high_moments=[(-0.004, 0.01, 100), (1.5, 2, 100)],
    entropy=entropy,
    entropies=[0, -5, 0.14, 3.13],
    extremes=both_signs(5e-324, 1e-17, 1, 1e3, 1e17, 1e100),
    has_moments=lambda lam: lam > -0.25,
    scipy_shapes=[([0, 0.25, 3.13],)],
    scipy_tolerances={"entropy": 1e-7, "logpdf": 1e-8, "pdf": 1e-7, "logsf": 1e-7, "logcdf": 1e-7},
    regimes={100_000: [qx.TukeyLambda([0, 1e-12, -20, -1, 30])]},
)


def test_a_far_tail():
    assert qx.TukeyLambda(-0.5).sf(1e10) == pytest.approx(3.9999999984e-20, rel=1e-13, abs=0)


def test_moments_that_do_not_exist():
    found = qx.TukeyLambda([-0.5, -1]).stats("mvsk")
    np.testing.assert_array_equal(found, [[0, nan], [inf, nan], [nan, nan], [nan, nan]])
