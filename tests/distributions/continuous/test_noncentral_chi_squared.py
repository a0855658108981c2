"""The noncentral chi-square distribution."""

import itertools
import math
from math import inf

import mpmath as mp
import numpy as np
import pytest
from support import exact as common
from support.accuracy import assert_matches, evaluate
from support.exact import DIGITS, from_smaller_tail, gamma, gamma_entropy, with_complement
from support.family import Family

import quincunx as qx


def exact(x, df, nc):
    """Sum the Poisson mixture, stepping from gamma to gamma in the direction that adds."""
    if df == 1:
        return _shifted_normal_squared(x, nc)
    if not nc:
        return common.chi_squared(x, df)
    x, a, mu = x / 2, df / 2, nc / 2
    lower = x < a + mu
    first = int(mu + 12 * mp.sqrt(mu)) + 40 if lower else 0
    weight = mp.exp(first * mp.log(mu) - mu - mp.loggamma(first + 1))
    height, below, above = gamma(x, a + first)
    density = tail = 0
    for n in range(first, -1, -1) if lower else itertools.count():
        term = weight * (below if lower else above)
        density, tail = density + weight * height, tail + term
        if lower and n:
            below += height
            height, weight = height * (a + (n - 1)) / x, weight * n / mu
        elif not lower:
            if n > mu + 1 and term < tail * 1e-40:
                break
            height, weight = height * x / (a + n), weight * mu / (n + 1)
            above += height
    return density / 2, *with_complement(tail, lower)


def _shifted_normal_squared(x, nc):
    with mp.workdps(DIGITS + max(0, -int(mp.log10(x)))):
        near, far = mp.sqrt(x) - mp.sqrt(nc), -mp.sqrt(x) - mp.sqrt(nc)
        tails = from_smaller_tail(mp.ncdf(near) - mp.ncdf(far), mp.ncdf(-near) + mp.ncdf(far))
        return (mp.npdf(near) + mp.npdf(far)) / (2 * mp.sqrt(x)), *tails


def raw_moment(n, df, nc):
    return 2**n * mp.factorial(n) * mp.laguerre(n, df / 2 - 1, -nc / 2)


FAMILY = Family(
    typical=qx.NoncentralChiSquared(3, 2),
    exact=exact,
    accuracy=[
        *[(1e-9, 1e-7), (1e-3, 2), (0.16, 30), (2, 0), (2, 1e-200), (3, 2), (10, 100), (63, 1)],
        *[(65, 1e-3), (40, 25), (900, 300), (1e13, 20), (1, 700), (1, 1e7), (1, 1e20)],
    ],
    underflow=[
        *[(5, 3, 1e-200), (5, 3, 1e5), (5, 1e-4, 1e5), (200, 3, 1e-300)],
        *[(1, 1e9, 1e-7), (1, 2, 1e30)],
    ],
    raw_moment=raw_moment,
    moments=[(1e-9, 1e-5), (3, 2), (0.2, 1e14), (1e12, 0)],
    high_moments=[(3, 1e6, 1e-6, 300)],
    # The next test covers a positive noncentrality.
    entropy=lambda df, nc: gamma_entropy(df / 2) + mp.log(2),
    entropies=[(df, 0) for df in [1e-12, 0.0039, 0.0041, 0.3, 2.5, 40, 1e4, 1e15]],
    extremes=list(
        itertools.product([1e-300, 1e-3, 2, 1e17, 1e300], [0, 1e-300, 1, 1e3, 1e40, 1e300])
    ),
    scipy_shapes=[(3.5, 1.5)],
    regimes={
        300_000: [
            *(qx.NoncentralChiSquared(*shapes) for shapes in [(0.002, 1), (0.16, 7), (0.5, 0)]),
            *(qx.NoncentralChiSquared(*shapes) for shapes in [(1, 300), (0.3, 1e22), (1e9, 1e9)]),
            qx.NoncentralChiSquared(1 + 1e-9, 2),
        ],
        100_000: [
            qx.NoncentralChiSquared([0.16, 4, 1], [40, 1, 0.1]),
            qx.NoncentralChiSquared(0.16, [0.01, 1e4], scale=[1, 2]),
        ],
    },
    numpy_arguments=(3, 7),
)


@pytest.mark.parametrize(("df", "nc"), [(1e-3, 2), (3, 2), (0.5, 90), (1, 1.9e7), (1, 2.1e7)])
def test_noncentral_entropy_against_quadrature(df, nc):
    def integrand(t):
        with mp.workdps(40):
            x, a = mp.exp(t), mp.mpf(df) / 2
            density = (
                mp.exp((a - 1) * t - (x + nc) / 2) * mp.hyp0f1(a, nc * x / 4) / (2**a * mp.gamma(a))
            )
            return -x * density * mp.log(density)

    mean, std = df + nc, math.sqrt(2 * df + 4 * nc)
    cuts = [math.log(x) for x in mean + std * np.array([-10, -3, 0, 3, 10, 30]) if x > 1]
    if mean < 10 * std:
        cuts = [-(4**n) for n in range(9, -1, -1)] + cuts
    with mp.workdps(20):
        expected = float(mp.quad(integrand, cuts, method="gauss-legendre"))
    assert qx.NoncentralChiSquared(df, nc).entropy() == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("df", [1e-4, 7, 30, 55, 63.9, 64])
def test_the_noncentral_chi_square_where_its_methods_meet(df):
    for nc in (1e-3, 1, 12, 32, 150):
        boundary = max(32**2 - df**2 / 4, 1e-3) / nc
        for x in (boundary * 0.999, boundary * 1.001, df + nc):
            values = evaluate(exact, x, (df, nc))
            assert_matches(qx.NoncentralChiSquared(df, nc), x, values)


def test_the_density_at_zero():
    np.testing.assert_allclose(
        qx.NoncentralChiSquared([1, 2, 99], 3).pdf(0), [inf, np.exp(-1.5) / 2, 0]
    )


def test_a_tail_does_not_depend_on_its_place_in_a_long_array():
    shapes, x = np.geomspace(1e-2, 1e3, 5001), np.array([[0.01], [1.5], [3.0]])
    together = qx.NoncentralChiSquared(0.5, shapes).logsf(x)
    np.testing.assert_array_equal(
        together[:, ::-50], qx.NoncentralChiSquared(0.5, shapes[::-50]).logsf(x)
    )


def test_the_probability_below_the_smallest_float():
    assert qx.NoncentralChiSquared(1e-30, 2).cdf(5e-324) == pytest.approx(np.exp(-1))
