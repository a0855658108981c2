"""The Bernoulli distribution."""

import mpmath as mp
from support.family import Family

import quincunx as qx


def exact(k, p):
    with mp.workdps(400):
        return (p, mp.mpf(1), mp.mpf(0)) if k else (1 - p, 1 - p, p)


FAMILY = Family(
    typical=qx.Bernoulli(0.3),
    exact=exact,
    accuracy=[1e-200, 0.3, 1 - 1e-12],
    raw_moment=lambda n, p: p,
    moments=[1e-9, 0.3],
    entropies=[1e-30, 0.3],
    extremes=[0, 5e-324, 1 - 2.0**-53, 1],
    scipy_shapes=[([0.1, 0.6],)],
    regimes={100_000: [qx.Bernoulli([1e-4, 0.5, 1])]},
    invalid=[((1.1,), "p must be between 0 and 1")],
)
