"""Student's t distribution."""

import math
from math import inf, nan

import mpmath as mp
import numpy as np
import pytest
from support import exact as common
from support.accuracy import LEVELS
from support.family import POSITIVE_EXTREMES, Family

import quincunx as qx


def raw_moment(n, df):
    return 0 if n % 2 else df ** (n / 2) * mp.beta((n + 1) / 2, (df - n) / 2) / mp.beta(0.5, df / 2)


def entropy(df):
    gap = mp.digamma((df + 1) / 2) - mp.digamma(df / 2)
    return (df + 1) / 2 * gap + mp.log(mp.sqrt(df) * mp.beta(df / 2, 0.5))


FAMILY = Family(
    typical=qx.StudentT(5),
    exact=common.student,
    accuracy=[0.01, 0.5, 1, 2, 3, 5, 40, 1e4, 1e12],
    underflow=[(3, -1e300), (1e6, 100)],
    raw_moment=raw_moment,
    moments=[6.5, 1e10],
    entropy=entropy,
    entropies=[1e-6, 0.3, 2.5, 15.9, 16.1, 1e4, 1e15],
    extremes=POSITIVE_EXTREMES,
    has_moments=lambda df: df > 4,
    regimes={
        10**6: [qx.StudentT(df) for df in (0.005, 0.5, 1, 2, 1e6, inf)],
        500_000: [qx.StudentT([1, 7])],
    },
    numpy_arguments=(3,),
)


def test_infinite_degrees_of_freedom_give_the_normal():
    t, limit = qx.StudentT(math.inf), qx.Normal()
    x = np.array([-1e4, -37, -3, 0, 1e-5, 2, 100])
    for method in ("pdf", "logpdf", "cdf", "sf", "logcdf", "logsf"):
        np.testing.assert_allclose(getattr(t, method)(x), getattr(limit, method)(x), rtol=1e-11)
    np.testing.assert_allclose(t.ppf(LEVELS), limit.ppf(LEVELS), rtol=1e-11)
    np.testing.assert_allclose([*t.stats("mvsk"), t.moment(4)], [0, 1, 0, 0, 3])
    assert t.entropy() == pytest.approx(limit.entropy(), rel=1e-14)


def test_moments_that_do_not_exist():
    expected = [[nan, 0, 0, 0], [nan, inf, 3, 2], [nan, nan, nan, 0], [nan, nan, inf, inf]]
    np.testing.assert_array_equal(qx.StudentT([1, 2, 3, 4]).stats("mvsk"), expected)
    assert qx.StudentT(3, loc=1).moment(4) == inf
