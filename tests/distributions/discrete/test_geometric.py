"""The geometric distribution."""

import mpmath as mp
from support.exact import from_factorial_moments
from support.family import Family

import quincunx as qx


def exact(k, p):
    with mp.workdps(400):
        return (1 - p) ** (k - 1) * p, 1 - (1 - p) ** k, (1 - p) ** k


FAMILY = Family(
    typical=qx.Geometric(0.2),
    exact=exact,
    accuracy=[1e-250, 1e-17, 1e-5, 0.3, 0.5, 1 - 1e-9],
    underflow=[(0.3, 10**5)],
    raw_moment=from_factorial_moments(lambda j, p: mp.factorial(j) * (1 - p) ** (j - 1) / p**j),
    moments=[1e-17, 0.3, 1 - 1e-12],
    entropies=[0.3, 1 - 1e-12],
    extremes=[1e-17, 1e-3, 1 - 2.0**-53, 1],
    scipy_shapes=[([0.1, 0.6],)],
    regimes={100_000: [qx.Geometric([1, 0.9, 1e-3, 5e-8, 1e-17], loc=2)]},
    invalid=[((0,), "p must be from 1e-300 to 1")],
    numpy_arguments=(0.3,),
)
