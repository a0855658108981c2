"""A repeated call of `rvs` takes a short cut, which must change neither draws nor sources."""

import copy
import pickle

import numpy as np
import pytest
from support.families import TYPICAL_DISTRIBUTIONS

import quincunx as qx

SIZES = [None, None, 100, 100, 1, 1, 5000, 5000, None]


@pytest.mark.parametrize("dist", TYPICAL_DISTRIBUTIONS, ids=repr)
def test_a_used_distribution_draws_as_a_new_one(dist):
    used = pickle.loads(pickle.dumps(dist))
    ours, theirs = (np.random.Generator(np.random.MT19937(1)) for _ in range(2))
    for size in SIZES:
        # Naming a tuple, or starting afresh, takes the general route.
        expected = dist.rvs((size,), theirs) if size else copy.copy(dist).rvs(None, theirs)
        drawn = used.rvs(size, rng=ours)
        assert type(drawn) is type(expected)
        np.testing.assert_array_equal(drawn, expected, strict=True)
    assert ours.random() == theirs.random()


def test_the_global_state_is_followed():
    normal = qx.Normal()
    np.random.seed(1)
    drawn = [normal.rvs() for _ in range(3)]
    legacy = np.random.RandomState(1)
    assert drawn == [normal.rvs(None, legacy) for _ in range(3)]


def test_bad_arguments_are_still_refused():
    normal, rng = qx.Normal(), np.random.default_rng(1)
    normal.rvs(1, rng)
    with pytest.raises(TypeError, match="only one"):
        normal.rvs(1, rng, rng=rng)
    with pytest.raises(TypeError, match="size must be an integer"):
        normal.rvs(True, rng)


def test_a_subclass_that_changes_is_not_drawn_as_it_was():
    class Shifted(qx.ContinuousSampler):
        def _ppf(self, q):
            return self.shift + q

    dist = Shifted(strategy="table")
    for shift in 0, 10:
        dist.shift = shift
        assert all(shift < dist.rvs() < shift + 1 for _ in range(3))


def test_a_search_for_a_bound_leaves_later_draws_as_they_were():
    searched, fresh = (qx.Truncated(qx.Normal(), 1, 3) for _ in range(2))
    qx.strategies.Rejection().prepare(searched)
    np.testing.assert_array_equal(searched.rvs(100, 1), fresh.rvs(100, 1))
