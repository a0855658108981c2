"""A subclass's scipy-style ``_rvs`` is its automatic sampler."""

import itertools
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import quincunx as qx
from quincunx.generators import Scripted


@dataclass(frozen=True)
class Largest(qx.ContinuousSampler):
    """The larger of two uniforms on (0, width)."""

    width: float = 1.0
    strategy: str = "auto"
    _domains: ClassVar = {"width": qx.Interval(above=0)}

    def _support(self):
        return 0.0, self.width

    def _cdf(self, x):
        return (x / self.width) ** 2

    def _rvs(self, size=None, random_state=None):
        return self.width * random_state.random((*size, 2)).max(axis=-1)


def with_rvs(hook, base=qx.ContinuousSampler):
    return type("Mine", (base,), {"_rvs": hook})()


def test_it_runs_on_the_given_source():
    script = [0.1, 0.5, 0.75, 0.25]
    assert_array_equal(Largest(2).rvs(2, random_state=Scripted(script)), [1, 1.5])
    assert Largest(2).rvs(random_state=Scripted(script)) == 1
    assert_array_equal(Largest([2, 4]).rvs(random_state=Scripted(script)), [1, 3])
    qx.testing.check_sampler(Largest(2), size=10_000)


def test_inversion_serves_uniforms_and_a_named_strategy():
    assert Largest().from_uniforms(0.25) == 0.5
    assert Largest(strategy="inverse").rvs(random_state=Scripted([0.25])) == 0.5


def test_it_is_enough_for_sampling():
    dist = with_rvs(lambda self, n, rng: rng.poisson(3, n), qx.DiscreteSampler)
    draws = dist.rvs((3, 50_000), random_state=1)
    assert draws.dtype == np.int64
    assert_array_equal(draws, dist.rvs((3, 50_000), random_state=1, workers=2))
    assert abs(draws.mean() - 3) < 5 * (3 / draws.size) ** 0.5
    assert {type(k) for k in itertools.islice(dist.iter_rvs(1), 5)} == {int}
    estimate = qx.estimators.Crude(lambda k: k, dist).estimate(10_000, random_state=1)
    assert abs(estimate.value - 3) < 5 * (3 / 10_000) ** 0.5
    with pytest.raises(NotImplementedError, match="must define _pmf"):
        dist.cdf(2)


@pytest.mark.parametrize(
    ("hook", "base", "message"),
    [
        (lambda self, size, random_state: 0.5, qx.ContinuousSampler, r"shape \(\) for size=\(3,\)"),
        (lambda self, size, random_state: np.full(size, np.nan), qx.ContinuousSampler, "NaN"),
        (lambda self, size, random_state: np.full(size, 0.5), qx.DiscreteSampler, "not an int64"),
        (lambda self, size, random_state: np.full(size, -1), qx.DiscreteSampler, "outside the"),
    ],
)
def test_bad_draws_are_refused(hook, base, message):
    with pytest.raises(ValueError, match=message):
        with_rvs(hook, base).rvs(3, random_state=1)


def test_another_signature_is_reported():
    with pytest.warns(UserWarning, match="_rvs is not used"):
        with_rvs(lambda self, a, size=None, random_state=None: a)


def test_a_copula_may_have_one():
    class Product(qx.Copula):
        def _cdf(self, u):
            return u.prod(axis=-1)

        def _rvs(self, size, random_state):
            return 1 - random_state.random((*size, 2))

    assert_array_equal(Product().rvs(1, random_state=Scripted([0.25, 0.5])), [[0.75, 0.5]])
    qx.testing.check_copula(Product())
