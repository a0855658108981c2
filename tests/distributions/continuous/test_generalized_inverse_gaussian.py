"""The generalised inverse Gaussian distribution."""

import functools

import mpmath as mp
import pytest
from support.family import Family
from support.references import assert_matches_stored, both_tails, unimodal_integral

import quincunx as qx

STORED_SHAPES = [
    (2.3, 1.5),
    (0, 1e-100),
    (1e-3, 1e-30),
    (-0.3, 1e-8),
    (45, 1e-7),
    (-30, 41),
    (3, 1200),
    (1e6, 1e5),
]


def log_kernel(u, p, b):
    return p * u - b * mp.cosh(u)


@functools.cache
def bessel_integral(p, b):
    """Return twice the Bessel function K, whose series mpmath fails to sum at large orders."""
    return unimodal_integral(lambda u: log_kernel(u, p, b), -800, 800)


def exact(x, p, b):
    u, total = mp.log(x), bessel_integral(p, b)

    def tail(lower):
        if p == -0.5:
            near, far = mp.sqrt(b / x) * (x - 1), mp.exp(2 * b) * mp.ncdf(-mp.sqrt(b / x) * (x + 1))
            return mp.ncdf(near) + far if lower else mp.ncdf(-near) - far
        ends = (-800, u) if lower else (u, 800)
        return unimodal_integral(lambda u: log_kernel(u, p, b), *ends) / total

    return mp.exp(log_kernel(u, p, b)) / (x * total), *both_tails(tail, u < mp.asinh(p / b))


def entropy(p, b):
    with mp.workdps(40):
        k, step = mp.besselk(p, b), mp.mpf(1e-12)
        mean_log = (mp.besselk(p + step, b) - mp.besselk(p - step, b)) / (2 * step * k)
        return (
            mp.log(2 * k)
            - (p - 1) * mean_log
            + b * (mp.besselk(p + 1, b) + mp.besselk(p - 1, b)) / (2 * k)
        )


FAMILY = Family(
    typical=qx.GeneralizedInverseGaussian(2.3, 1.5),
    exact=exact,
    accuracy=[(-0.5, 2)],
    underflow=[(-0.5, 2, 1e-5), (-0.5, 2, 1e12)],
    raw_moment=lambda n, p, b: mp.besselk(p + n, b) / mp.besselk(p, b),
    digits=40,
    moments=[(2.3, 1.5), (-1.2, 1e-9), (-11.5, 1), (-12.5, 1), (0.3, 11), (70.5, 500)],
    entropy=entropy,
    entropies=[(2.3, 1.5), (0.01, 1e-20), (-7.5, 1e5)],
    extremes=[
        (0, 1e-100),
        (-1, 1e-100),
        (1e100, 1e-100),
        (-1e100, 1),
        (1e-300, 1e100),
        (1e17, 1e17),
    ],
    scipy_shapes=[(2.3, 1.5)],
    regimes={
        30_000: [
            *(
                qx.GeneralizedInverseGaussian(*shapes)
                for shapes in [(0, 1e-100), (0.02, 1e-9), (-0.7, 0.3), (5, 1e14), (1e18, 1)]
            ),
            qx.GeneralizedInverseGaussian([-3, 0, 0.5], [1e-50, 1, 40]),
        ]
    },
    is_costly=True,
    invalid=[((1, 0), "b must be positive")],
)


@pytest.mark.parametrize("shapes", STORED_SHAPES, ids=str)
def test_against_stored_integrals(shapes):
    assert_matches_stored(
        "generalized_inverse_gaussian", qx.GeneralizedInverseGaussian(*shapes), shapes
    )
