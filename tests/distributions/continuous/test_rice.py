"""The Rice distribution."""

import mpmath as mp
import numpy as np
import pytest
from support.family import Family
from support.references import assert_matches_stored, both_tails, unimodal_integral

import quincunx as qx

STORED_SHAPES = [(1e-9,), (0.8,), (6,), (30,), (45,), (70,), (1e6,), (1e12,)]


def exact(x, b):
    def log_density(x):
        return mp.log(x * mp.besseli(0, x * b)) - (x * x + b * b) / 2

    def tail(lower):
        if not b:
            return -mp.expm1(-x * x / 2) if lower else mp.exp(-x * x / 2)
        if not lower:
            return unimodal_integral(log_density, x, max(x, b) + 12)
        return unimodal_integral(log_density, max(x * 1e-12, min(x, b) - 12), x)

    return mp.exp(log_density(x)), *both_tails(tail, x < b + 1)


FAMILY = Family(
    typical=qx.Rice(2),
    exact=exact,
    accuracy=[0],
    underflow=[(3, 1e-200), (3, 150), (0.5, 1e5), (1e4, 0.3), (1e4, 0.1)],
    raw_moment=lambda n, b: (
        mp.sqrt(2) ** n * mp.gamma(1 + n / 2) * mp.hyp1f1(-n / 2, 1, -b * b / 2)
    ),
    moments=[0, 2, 5, 9.9, 10, 1e6],
    high_moments=[(1e6, 1e-6, 301)],
    # The Rayleigh's, and the normal's
    entropy=lambda b: (mp.log(2 * mp.pi) + 1) / 2 if b else 1 + (mp.euler - mp.log(2)) / 2,
    entropies=[0, 1e8],
    extremes=[0, 1e-300, 1e-3, 1e3, 1e17, 1e150],
    scipy_shapes=[([0, 0.8, 4],)],
    regimes={100_000: [qx.Rice(1e6), qx.Rice([0, 3, 1e10])]},
    invalid=[((-1,), "b must be from 0")],
)


@pytest.mark.parametrize("shapes", STORED_SHAPES, ids=str)
def test_against_stored_integrals(shapes):
    assert_matches_stored("rice", qx.Rice(*shapes), shapes)


def test_the_entropy_where_its_methods_meet():
    below, above = qx.Rice([np.nextafter(2000, 0), 2000]).entropy()
    assert below == pytest.approx(above, rel=1e-12)
