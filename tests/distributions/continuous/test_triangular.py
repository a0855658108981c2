"""The triangular distribution."""

import mpmath as mp
import numpy as np
from support.family import Family

import quincunx as qx


def exact(x, c):
    with mp.workdps(700):
        if x < c:
            return 2 * x / c, x * x / c, 1 - x * x / c
        above = (1 - x) ** 2 / (1 - c)
        return 2 * (1 - x) / (1 - c), 1 - above, above


def raw_moment(n, c):
    return 2 * ((1 - c ** (n + 1)) / (1 - c) if c < 1 else mp.mpf(n + 1)) / ((n + 1) * (n + 2))


FAMILY = Family(
    typical=qx.Triangular(0.3, loc=1, scale=4),
    exact=exact,
    accuracy=[0, 1e-200, 1e-9, 0.3, 0.5, 1 - 1e-9, 1],
    hard_points=[(0.3, 1e-200)],
    raw_moment=raw_moment,
    moments=[0, 0.3, 0.5, 1 - 1e-12, 1],
    extremes=[0, 5e-324, 1e-300, 1e-17, 0.5, 1 - 2.0**-53, 1],
    scipy_shapes=[([0, 0.3, 1],)],
    regimes={200_000: [qx.Triangular([0, 1e-3, 1])]},
    invalid=[((1.5,), "c must be between 0 and 1")],
    numpy_arguments=(2, 3, 7),
)


def test_the_density_at_the_ends_of_the_support_is_its_limit():
    dist = qx.Triangular([0, 0.5, 1])
    np.testing.assert_allclose(dist.pdf(dist.support()), [[2, 0, 0], [0, 0, 2]], rtol=1e-14)
