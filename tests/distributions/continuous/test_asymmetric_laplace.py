"""The asymmetric Laplace distribution."""

import mpmath as mp
from support.exact import (
    with_complement,
)
from support.family import MODERATE_EXTREMES, Family

import quincunx as qx


def exact(x, kappa):
    decay = mp.exp(x / kappa if x < 0 else -kappa * x)
    with mp.workdps(400):
        outer = decay * (kappa**2 if x < 0 else 1) / (1 + kappa**2)
    return decay / (kappa + 1 / kappa), *with_complement(outer, x < 0)


def raw_moment(n, kappa):
    return mp.factorial(n) * (kappa ** (-n - 1) - (-kappa) ** (n + 1)) / (kappa + 1 / kappa)


FAMILY = Family(
    typical=qx.AsymmetricLaplace(2),
    exact=exact,
    accuracy=[1e-9, 0.3, 1, 2, 1e9],
    underflow=[(2, 1000), (2, -1e4)],
    raw_moment=raw_moment,
    moments=[1e-9, 1, 1 + 1e-9, 2],
    high_moments=[(3, 0.01, 201)],
    extremes=MODERATE_EXTREMES,
    regimes={100_000: [qx.AsymmetricLaplace([1e-9, 1, 1e9])]},
)
