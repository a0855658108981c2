"""The logarithmic series distribution."""

import mpmath as mp
from support.exact import DIGITS, from_factorial_moments, with_complement
from support.family import Family

import quincunx as qx


def exact(k, p):
    rate, scale = -mp.log(p), -mp.log1p(-p)

    # The sum of p**j / j above k, as an integral over log(t) with 1 / j that of exp(-j t).
    def integrand(s):
        t = mp.exp(s) / (k + 1)
        return t * mp.exp(-(k + 1) * t) / -mp.expm1(-rate - t)

    with mp.workdps(DIGITS // 3):
        # The trapezoidal rule converges geometrically for an integrand like this.
        first = int(4 * min(mp.log(rate * (k + 1)), 0)) - 140
        area = mp.fsum(integrand(mp.mpf(s) / 4) for s in range(first, 16)) / 4
    return p**k / (k * scale), *with_complement(p ** (k + 1) * area / scale, False)


FAMILY = Family(
    typical=qx.LogSeries(0.8),
    exact=exact,
    accuracy=[1e-30, 0.2, 0.9, 1 - 1e-6, 1 - 2.0**-53],
    underflow=[(0.5, 10**6)],
    raw_moment=from_factorial_moments(
        lambda j, p: mp.factorial(j - 1) * (p / (1 - p)) ** j / -mp.log1p(-p)
    ),
    moments=[1e-20, 0.249, 0.251, 1 - 1e-12],
    entropies=[1e-20, 0.6],
    extremes=[1e-300, 1e-17, 1e-3, 1 - 2.0**-53],
    scipy_shapes=[([0.1, 0.6],)],
    regimes={100_000: [qx.LogSeries([1e-3, 0.7, 1 - 1e-14])]},
    invalid=[((1,), "p must be from 1e-300 to below 1")],
    numpy_arguments=(0.6,),
)
