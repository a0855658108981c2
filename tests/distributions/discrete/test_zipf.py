"""The Zipf distribution."""

import math

import mpmath as mp
import numpy as np
import pytest
from support.accuracy import assert_matches, evaluate
from support.exact import with_complement
from support.family import Family

import quincunx as qx


def exact(k, a):
    # mpmath's own Hurwitz zeta is right only to an absolute error, so this is Euler-Maclaurin.
    count = int(max(0, 2 * a + 40 - k))
    start = k + 1 + count
    rest = start / (a - 1) + mp.mpf(0.5)
    for n in range(2, 32, 2):
        rest += mp.bernoulli(n) / mp.factorial(n) * mp.rf(a, n - 1) / start ** (n - 1)
    tail = mp.fsum((k + 1 + n) ** -a for n in range(count)) + rest * start**-a
    return k**-a / mp.zeta(a), *with_complement(tail / mp.zeta(a), False)


FAMILY = Family(
    typical=qx.Zipf(6.5),
    exact=exact,
    accuracy=[2, 2.5, 6.5, 40, 130, 900],
    underflow=[(3, 1e250), (300, 2900), (300, 3100), (2000, 1)],
    raw_moment=lambda n, a: mp.zeta(a - n) / mp.zeta(a),
    moments=[7.001, 12, 200],
    digits=200,
    entropy=lambda a: mp.log(mp.zeta(a)) - a * mp.zeta(a, derivative=1) / mp.zeta(a),
    entropies=[1 + 1e-9, 1.5, 3, 60],
    entropy_tolerance=1e-12,
    extremes=[1.7, 50, 1e4, 1e300],
    has_moments=lambda a: a > 5,
    scipy_shapes=[([5.5, 8],)],
    regimes={100_000: [qx.Zipf([1.9, 3, 12], loc=-1)]},
    invalid=[((1,), "a must be above 1")],
    numpy_arguments=(3,),
)


@pytest.mark.parametrize("a", [1 + 1e-12, 1.001, 1.01, 1.5])
def test_zipf_with_quantiles_beyond_the_floats(a):
    dist = qx.Zipf(a)
    for k in (1, 2, 62, 63, 64, 1000, 1e9, 1e300):
        assert_matches(dist, k, evaluate(exact, k, (a,)))
    assert dist.isf(1e-200) == math.inf
    assert dist.ppf(dist.cdf(1000)) == 1000


def test_moments_that_do_not_exist():
    dist = qx.Zipf([2, 3, 4, 5])
    infinite = [[1, 0, 0, 0], [1, 1, 0, 0], [0, 0, 1, 0], [0, 0, 1, 1]]
    np.testing.assert_array_equal(np.isposinf(dist.stats("mvsk")), infinite)
    assert np.isnan(dist.stats("sk"))[:, :2].all()
    assert qx.Zipf(4, loc=1).moment(3) == math.inf
