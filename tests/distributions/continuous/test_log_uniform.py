"""The log-uniform distribution."""

import itertools
import math

import mpmath as mp
from support.family import POSITIVE_EXTREMES, Family

import quincunx as qx

NARROW = (3, 3 + 2.0**-30)


def exact(x, a, b):
    span = mp.log(b / a)
    return 1 / (x * span), mp.log(x / a) / span, mp.log(b / x) / span


FAMILY = Family(
    typical=qx.LogUniform(0.01, 10),
    exact=exact,
    accuracy=[(0.01, 10), NARROW, (1e-300, 1e300), (1e299, 1e300)],
    raw_moment=lambda n, a, b: (b**n - a**n) / (n * mp.log(b / a)),
    moments=[NARROW, (1, 1.1), (0.01, 10), (1e-300, 1e30)],
    extremes=[
        *itertools.combinations(POSITIVE_EXTREMES[::2], 2),
        *((math.nextafter(b, 0), b) for b in (2e-300, 1, 1.9, 1e300)),
    ],
    scipy_shapes=[([0.1, 2], 5)],
    regimes={
        200_000: [qx.LogUniform([1e-300, 0.999999], 1), qx.LogUniform(1e-300, [1e-299, 1e300])]
    },
    invalid=[
        ((2, 2), "a must be less than b, but they are a=2.0, b=2.0"),
        (([1, 3], [[4], [2]]), r"but at \[1, 1\] they are a=3.0, b=2.0"),
        ((0, 1), "a must be positive"),
    ],
)
