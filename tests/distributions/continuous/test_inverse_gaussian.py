"""The inverse Gaussian distribution."""

import mpmath as mp
import numpy as np
from support.exact import DIGITS, from_smaller_tail
from support.family import POSITIVE_EXTREMES, Family

import quincunx as qx


def exact(x, mu):
    with mp.workdps(DIGITS + abs(int(mp.log10(x)))):
        z = (x / mu - 1) / mp.sqrt(x)
        reflection = mp.exp(2 / mu) * mp.ncdf(-(x / mu + 1) / mp.sqrt(x))
        tails = from_smaller_tail(mp.ncdf(z) + reflection, mp.ncdf(-z) - reflection)
        return mp.npdf(z) / x**1.5, *tails


def raw_moment(n, mu):
    return mu**n * mp.besselk(n - 0.5, 1 / mu) / mp.besselk(0.5, 1 / mu)


def entropy(mu):
    return mp.log(2 * mp.pi * mp.e * mu**3) / 2 - 1.5 * mp.exp(2 / mu) * mp.e1(2 / mu)


FAMILY = Family(
    typical=qx.InverseGaussian(0.5, scale=3),
    exact=exact,
    accuracy=[1e-14, 1e-3, 0.5, 30, 1e5, 1e30],
    underflow=[(2, 1e-9), (2, 1e20)],
    raw_moment=raw_moment,
    moments=[1e-12, 0.5, 1e9],
    high_moments=[(1e-6, 1e6, 200)],
    entropy=entropy,
    entropies=[1e-12, 0.0039, 0.0041, 0.3, 2.5, 40, 1e4, 1e15],
    extremes=POSITIVE_EXTREMES,
    scipy_shapes=[0.7],
    regimes={
        300_000: [qx.InverseGaussian(mu) for mu in (1e-15, 1e4, 1e250)],
        100_000: [qx.InverseGaussian([0.1, 20])],
    },
    numpy_arguments=(2, 5),
)


def test_the_density_at_zero():
    np.testing.assert_allclose(qx.InverseGaussian(2).pdf(0), 0)
