"""Samples of scipy's families large enough that a parameter wrong by 1 to 3% fails."""

import pytest
from scipy import stats
from support.large_samples import SIZE, assert_follows

import quincunx as qx


@pytest.mark.parametrize(
    ("name", "shapes"),
    [
        ("nct", (14, 0.24)),
        ("ncf", (6, 20, 3)),
        ("irwinhall", (4,)),
        ("kstwo", (5,)),
        ("skellam", (5, 3)),
        ("dlaplace", (0.5,)),
        ("yulesimon", (3,)),
        ("betanbinom", (5, 9, 4)),
    ],
)
def test_families_drawn_from_their_definitions(name, shapes):
    draws = getattr(qx.stats, name).rvs(*shapes, size=SIZE, random_state=1)
    assert_follows(draws, getattr(stats, name)(*shapes))
