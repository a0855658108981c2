"""The exponentially modified normal distribution."""

import mpmath as mp
from support.exact import from_smaller_tail
from support.family import POSITIVE_EXTREMES, Family

import quincunx as qx


def exact(x, K):
    with mp.workdps(60 + 2 * int(abs(mp.log10(K)))):
        crossing = mp.exp((1 / (2 * K) - x) / K) * mp.ncdf(x - 1 / K)
        return crossing / K, *from_smaller_tail(mp.ncdf(x) - crossing, mp.ncdf(-x) + crossing)


def raw_moment(n, K):
    return sum(mp.factorial(n) / mp.fac2(k) * K ** (n - k) for k in range(0, n + 1, 2))


def entropy(K):
    def integrand(x):
        density = exact(x, K)[0]
        return -density * mp.log(density)

    if not 1e-20 < K < 1e20:
        return 1 + mp.log(K) if K > 1 else (mp.log(2 * mp.pi) + 1) / 2
    with mp.workdps(15):
        return mp.quad(integrand, [-9, -3, 0, 3, 9, 9 + 9 * K, 9 + 40 * K], method="gauss-legendre")


FAMILY = Family(
    typical=qx.ExponentiallyModifiedNormal(1.5),
    exact=exact,
    accuracy=[1e-3, 0.02, 1.5, 45, 60, 1e4, 1e40],
    underflow=[(2, -100), (2, 1e4), (1e-3, 500), (1e9, -1e5)],
    hard_points=[(1e6, 36.9), (1e6, 37.1), (1e3, 20), (1e-12, -30), (1e-12, 0.5), (1e-12, 30)],
    raw_moment=raw_moment,
    moments=[1e-6, 1.5, 1e12],
    entropy=entropy,
    entropies=[1e-300, 30, 1e300],
    extremes=POSITIVE_EXTREMES,
    scipy_shapes=[([0.5, 3],)],
    regimes={100_000: [qx.ExponentiallyModifiedNormal([1e-300, 0.3, 1e200])]},
    invalid=[((0,), "K must be positive")],
)
