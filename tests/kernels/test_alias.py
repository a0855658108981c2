"""Alias tables, decoded in exact arithmetic."""

from fractions import Fraction

import numpy as np
import pytest
import scipy.stats

import quincunx as qx
from quincunx.generators import Scripted

RNG = np.random.default_rng(1)


def implied_probabilities(dist):
    columns = qx.strategies.Alias().prepare(dist)._tables[0].tolist()
    size = len(columns)
    fractions = [0] * size
    for own, column in enumerate(columns):
        stays = column // size
        fractions[own] += stays
        fractions[column % size] += 2**64 // size - stays
    return np.array([float(Fraction(fraction, 2**64)) for fraction in fractions])


@pytest.mark.parametrize(
    "weights",
    [
        *(
            [1],
            [0, 1],
            [1, 0],
            [1, 1],
            [1, 1, 1, 1],
            [1, 1, 2, 4],
            [3, 0, 0, 1],
            [0, 0, 5],
            [1, 1e-15],
        ),
        np.ones(1533),
        np.arange(4096),
        RNG.random(1000) ** 30,
        *(RNG.integers(0, 4, n) + (np.arange(n) == 0) for n in [*range(1, 18)] * 5),
    ],
)
def test_the_table_holds_the_weights(weights):
    implied = implied_probabilities(qx.Categorical(weights))
    wanted = np.r_[weights, np.zeros(implied.size - len(weights))] / np.sum(weights)
    others = np.arange(wanted.size) != wanted.argmax()
    np.testing.assert_allclose(implied[others], wanted[others], rtol=1e-15, atol=2.0**-63)
    assert implied[wanted.argmax()] == pytest.approx(wanted.max(), abs=3e-16)
    assert not implied[wanted == 0].any()


@pytest.mark.parametrize(
    ("dist", "twin"),
    [(qx.Poisson(mu), scipy.stats.poisson(mu)) for mu in (1e-9, 4, 100, 3000)]
    + [
        (qx.Binomial(*s), scipy.stats.binom(*s)) for s in [(100, 0.3), (5000, 0.99), (7, 1), (7, 0)]
    ],
)
def test_a_counting_table_leaves_out_nothing_that_it_could_draw(dist, twin):
    implied, table = implied_probabilities(dist), dist._mass_table_()
    np.testing.assert_allclose(
        implied, twin.pmf(table.first + np.arange(implied.size)), rtol=1e-10, atol=2.0**-63
    )
    assert twin.cdf(table.first - 1) + twin.sf(table.first + table.weights.size - 1) < 2.0**-64


def test_one_uniform_picks_the_column_and_tosses_the_coin():
    script = Scripted([0.01, 0.2499, 0.2501, 0.4999, 0.5001, 0.99])
    assert qx.Categorical([1, 3], strategy="alias").rvs(6, script).tolist() == [0, 0, 1, 1, 1, 1]


@pytest.mark.parametrize(
    "dist",
    [
        *(qx.Geometric(p) for p in (1e-3, 0.5, 1)),
        *(qx.NegativeBinomial(*s) for s in [(1e-9, 0.1), (0.3, 0.01), (500, 0.2), (1e6, 0.999)]),
        *(qx.Hypergeometric(*urn) for urn in [(9, 9, 4), (100, 60, 90), (2**56, 2**55, 3000)]),
        *(qx.LogSeries(p) for p in (1e-9, 0.999)),
        *(qx.Zipf(a) for a in (5, 70)),
    ],
    ids=repr,
)
def test_an_automatic_table_leaves_out_nothing_that_it_could_draw(dist):
    assert dist._automatic_(10**6).name == "alias"
    weights, first, _ = dist._mass_table_()
    probabilities = dist.pmf(first + np.arange(weights.size))
    np.testing.assert_allclose(weights / weights.sum(), probabilities, rtol=1e-10, atol=1e-30)
    assert dist.cdf(first - 1) + dist.sf(first + weights.size - 1) < 2.0**-64
