"""The gamma distribution."""

import mpmath as mp
import pytest
from support.exact import gamma, gamma_entropy
from support.family import POSITIVE_EXTREMES, Family

import quincunx as qx

FAMILY = Family(
    typical=qx.Gamma(2.5, scale=2),
    exact=gamma,
    accuracy=[1e-10, 0.01, 0.3, 1, 2.5, 17, 400, 999, 1001, 1e7, 1e15],
    underflow=[(6, 1e-200), (0.01, 1e6), (1e9, 9e8)],
    raw_moment=lambda n, a: mp.rf(a, n),
    moments=[1e-9, 2.5, 1e15],
    entropy=gamma_entropy,
    entropies=[1e-6, 0.3, 2.5, 15.9, 16.1, 1e4, 1e15],
    extremes=POSITIVE_EXTREMES,
    regimes={
        10**6: [
            *(qx.Gamma(a) for a in (1e-3, 0.3, 0.999, 1, 30, 1e12)),
            *(qx.Gamma(a, strategy="marsaglia-tsang") for a in (0.3, 1, 30)),
        ],
        500_000: [qx.Gamma([0.3, 1, 50], scale=[1, 2, 3])],
    },
    numpy_arguments=(2.5, 3),
)


def test_a_scaled_moment_does_not_overflow_on_the_way():
    expected = float(mp.rf(1e6, 60) * mp.mpf(1e-6) ** 60)
    assert qx.Gamma(1e6, scale=1e-6).moment(60) == pytest.approx(expected, rel=1e-12)
