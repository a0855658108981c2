"""Samples of copulas large enough that a parameter wrong by 1 to 3% fails."""

import numpy as np
import pytest
from support.large_samples import LEVELS, SIZE, assert_mean

from quincunx import copulas


@pytest.mark.parametrize(
    ("copula", "diagonal"),
    [
        (copulas.Clayton(2), lambda u: (2 * u**-2 - 1) ** -0.5),
        (copulas.Gumbel(2), lambda u: u ** np.sqrt(2)),
        (copulas.Frank(5), lambda u: -np.log1p(np.expm1(-5 * u) ** 2 / np.expm1(-5)) / 5),
        (copulas.Joe(2), lambda u: 1 - np.sqrt(2 * (1 - u) ** 2 - (1 - u) ** 4)),
    ],
    ids=["Clayton", "Gumbel", "Frank", "Joe"],
)
def test_copulas_by_frailty(copula, diagonal):
    greater = copula.rvs(SIZE, 1).max(axis=1)
    for u in LEVELS:
        assert_mean(greater <= u, diagonal(u))
