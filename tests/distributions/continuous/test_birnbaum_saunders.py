"""The Birnbaum-Saunders distribution."""

import mpmath as mp
from support.exact import (
    normal_mean,
    transformed_normal,
)
from support.family import MODERATE_EXTREMES, Family

import quincunx as qx


def raw_moment(n, c):
    """Use its form as an equal mixture of two generalized inverse Gaussians."""
    shape = 1 / c**2
    return (mp.besselk(n + 0.5, shape) + mp.besselk(n - 0.5, shape)) / (2 * mp.besselk(0.5, shape))


def entropy(c):
    def log_slope(y):
        x = mp.exp(2 * mp.asinh(y / 2))
        return mp.log((x + 1) / (2 * c * x**1.5))

    return mp.log(2 * mp.pi * mp.e) / 2 - normal_mean(log_slope, 0, c)


FAMILY = Family(
    typical=qx.BirnbaumSaunders(0.5),
    exact=lambda x, c: transformed_normal((x - 1) / (c * mp.sqrt(x)), (x + 1) / (2 * c * x**1.5)),
    accuracy=[1e-9, 0.5, 29, 1e60],
    underflow=[(1, 1e-10), (1, 1e10)],
    raw_moment=raw_moment,
    moments=[1e-9, 0.5, 1e9],
    high_moments=[(3, 1e-3, 200)],
    entropy=entropy,
    entropies=[1e-9, 0.5, 29],
    extremes=MODERATE_EXTREMES,
    scipy_tolerances={"entropy": 1e-7},
    regimes={100_000: [qx.BirnbaumSaunders([1e-9, 1e9])]},
)
