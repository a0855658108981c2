"""The negative hypergeometric distribution."""

import itertools

import numpy as np
from support import beta_binomial
from support.family import Family

import quincunx as qx

FAMILY = Family(
    typical=qx.NegativeHypergeometric(60, 25, 8),
    exact=lambda k, M, n, r: beta_binomial.exact(k, n, r, M - n - r + 1),
    accuracy=[(60, 25, 8), (52, 48, 4), (10**15, 9, 10**14), (10**12 + 6, 10**12, 2)],
    underflow=[(10**6, 1000, 20, 900)],
    raw_moment=lambda order, M, n, r: beta_binomial.raw_moment(order, n, r, M - n - r + 1),
    moments=[(2, 1, 1), (60, 25, 8), (10**15, 10**14, 3)],
    entropies=[(60, 25, 8)],
    extremes=[(0, 0, 0), (9, 4, 0), (9, 0, 3), (9, 9, 0), (2**62, 2**61, 2**60)],
    scipy_shapes=[(25, [6, 13], [[1], [9]])],
    regimes={20_000: [qx.NegativeHypergeometric([20, 10**12], [7, 10**11], [1, 12])]},
    invalid=[((5, 6, 0), "n must not exceed M"), ((9, 4, 6), "r must not exceed M - n")],
)


def test_against_every_order_of_a_small_urn():
    # The marked items before the second of three unmarked ones
    counts = [places[1] - 1 for places in itertools.combinations(range(8), 3)]
    dist = qx.NegativeHypergeometric(8, 5, 2)
    np.testing.assert_allclose(dist.pmf(range(6)), np.bincount(counts) / 56, rtol=1e-13)


def test_nothing_is_drawn_if_there_is_nothing_to_wait_for():
    dist = qx.NegativeHypergeometric(9, 4, 0)
    assert dist.pmf([0, 1, 4]).tolist() == [1, 0, 0]
    assert (dist.sf(0), dist.cdf(2), dist.ppf(1), dist.var(), dist.entropy()) == (0, 1, 0, 0, 0)
    assert np.isnan(dist.stats("sk")).all()
    assert {*dist.rvs(9, 1), *dist.rvs(9000, 1)} == {0}
