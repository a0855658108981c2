"""The trapezoidal distribution."""

import mpmath as mp
from support.family import Family

import quincunx as qx


def exact(x, c, d):
    with mp.workdps(700):
        top = 2 / (1 + d - c)
        if x < c:
            return top * x / c, top * x * x / (2 * c), 1 - top * x * x / (2 * c)
        density = top * (1 - x) / (1 - d) if x > d else top
        below = 1 - density * (1 - x) / 2 if x > d else top * (x - c / 2)
        return density, below, 1 - below


def raw_moment(n, c, d):
    right = n + 2 if d == 1 else (1 - d ** (n + 2)) / (1 - d)
    return 2 * (right - c ** (n + 1)) / ((1 + d - c) * (n + 1) * (n + 2))


FAMILY = Family(
    typical=qx.Trapezoidal(0.2, 0.7),
    exact=exact,
    accuracy=[(0.2, 0.7), (0, 1), (0, 0), (1, 1), (0.3, 0.3), (1e-20, 1e-10), (0.9, 1 - 1e-12)],
    underflow=[(0.5, 0.6, 1e-200)],
    raw_moment=raw_moment,
    moments=[(0.2, 0.7), (0, 1), (0.25, 0.75), (0.25, 0.75 + 1e-9), (1, 1)],
    extremes=[(0, 5e-324), (1e-300, 1), (1 - 2.0**-53, 1)],
    scipy_shapes=[([0.2, 0, 0.5], [0.7, 0.4, 0.5])],
    regimes={100_000: [qx.Trapezoidal([0, 0, 1, 0.3], [0, 1, 1, 0.3])]},
    invalid=[((0.6, 0.5), "c must not exceed d")],
)
