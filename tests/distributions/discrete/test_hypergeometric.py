"""The hypergeometric distribution."""

import mpmath as mp
import numpy as np
from support.exact import (
    from_factorial_moments,
    hypergeometric_logpmf,
    integrate_tail,
    with_complement,
)
from support.family import Family

import quincunx as qx


def exact(k, total, marked, drawn):
    logpmf = hypergeometric_logpmf(total, marked, drawn)
    spare, mean = total - marked - drawn, marked * drawn / total
    lower = k + 1 <= mean
    direction, end = (-1, max(0, -spare)) if lower else (1, min(marked, drawn))
    if mean * (1 - marked / total) * (1 - drawn / total) > 1e9:
        # The midpoint rule's error terms; the next is below 1e-20.
        edge = k + mp.mpf(0.5)
        slopes = [mp.diff(lambda x: mp.exp(logpmf(x)), edge, n, h=1e-5) for n in (1, 3)]
        small = integrate_tail(logpmf, edge, direction, end)
        small += direction * (slopes[0] / 24 - slopes[1] * 7 / 5760)
    else:
        j, small = k if lower else k + 1, mp.mpf(0)
        term = mp.exp(logpmf(j)) if (end - j) * direction >= 0 else 0
        while term > small * mp.mpf(10) ** -20:
            small, i, j = small + term, min(j, j + direction), j + direction
            above, below = (marked - i) * (drawn - i), (i + 1) * (spare + i + 1)
            term *= below / above if lower else above / below
    return mp.exp(logpmf(k)), *with_complement(small, lower)


FAMILY = Family(
    typical=qx.Hypergeometric(100, 60, 30),
    exact=exact,
    accuracy=[
        *[(2, 1, 1), (20, 7, 12), (100, 60, 90), (2000, 1000, 1000), (30_000, 20_000, 9000)],
        *[(10**9, 2000, 10**6), (10**15, 3, 7), (2**56, 2**55, 10), (2**62, 2**62 - 2**40, 10**7)],
        *[(10**9, 10**6, 920_000), (10**16, 3 * 10**15, 10**15)],
    ],
    underflow=[
        (10**6, 400_000, 500_000, 3),
        (10**6, 400_000, 500_000, 210_500),
        (10**6, 400_000, 700_000, 399_999),
    ],
    raw_moment=from_factorial_moments(
        lambda j, M, n, N: mp.ff(n, j) * mp.ff(N, j) / (mp.ff(M, j) or 1)
    ),
    moments=[
        *[(2, 1, 1), (3, 2, 2), (4, 1, 3), (100, 60, 30)],
        *[(2**56, 2**55, 10), (10**15, 10**15 - 3, 10**14)],
    ],
    entropies=[(100, 60, 70), (10**15, 3, 7)],
    extremes=[
        *[(0, 0, 0), (5, 0, 3), (5, 5, 3), (5, 2, 5), (3, 1, 1)],
        *((2**63 - 1024, n, N) for n, N in [(1, 1), (2**62, 2**61), (2**62, 1000)]),
    ],
    scipy_shapes=[(21, [6, 17], [[4], [13]])],
    regimes={
        100_000: [
            qx.Hypergeometric([10, 38, 40, 10**9], [5, 19, 20, 3000], [5, 19, 20, 999 * 10**6]),
            qx.Hypergeometric([1000, 2**56], [800, 2**55], [[700], [10]]),
            qx.Hypergeometric(10**15, 7 * 10**14, 10**12),
        ]
    },
    invalid=[
        ((5, 6, 1), "n must not exceed M, but they are n=6, M=5"),
        (([9, 5], 1, 7), r"exceed M, but at \[1\] they are N=7, M=5"),
        ((2**60 + 1, 1, 1), "M must be exact"),
    ],
    numpy_arguments=(7, 12, 9),
)


def test_a_hypergeometric_tail_does_not_depend_on_its_neighbours():
    dist, k = qx.Hypergeometric(40_000, 20_000, 10_000), np.arange(4000.0, 6000, 97)
    np.testing.assert_array_equal(dist.sf(k), [dist.sf([x, 5000])[0] for x in k])
