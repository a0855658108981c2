"""Every combinator, over every kind of part, is a law like any other."""

import copy
import pickle
import threading

import numpy as np
import pytest
import scipy.stats
from support.user_laws import PlainGeometric

import quincunx as qx
from quincunx import Maximum, Minimum, Mixture, Transformed, Truncated
from quincunx.testing import check_sampler

TABLE = qx.Empirical([2.5, 0.5, 2.5, 7.0])
CONTINUOUS = [
    Truncated(qx.Normal(), 100, 101),
    Truncated(qx.Normal([0, 1]), [-1, 9]),
    Mixture([qx.Normal([-9, 0]), qx.Exponential(3)], [1, 3]),
    Mixture([Truncated(qx.Normal(), 1), Mixture([qx.Uniform(i) for i in range(-20, 0, 2)])]),
    Transformed(qx.Exponential(strategy="ziggurat"), np.negative, np.negative, np.ones_like),
    Maximum(qx.Normal(), 10**9),
    Minimum([qx.Exponential(), qx.Weibull(2)], 3),
    qx.from_scipy(scipy.stats.fisk(3)),
]
WHOLE = [
    Truncated(qx.Poisson(4), 1000),
    Truncated(qx.Binomial(9, [0.2, 0.7]), 2, 6),
    Truncated(qx.Categorical([1, 2, 3], values=[0, 10**9, 10**12]), 1),
    Mixture([qx.Poisson(3), PlainGeometric(), qx.Binomial(400, 0.5)]),
    Maximum(qx.Poisson(4), 10**9),
    qx.from_scipy(scipy.stats.nbinom(3, 0.4)),
]
REAL = [
    Truncated(TABLE, 1, 99),
    Truncated(Transformed(qx.Poisson(4), np.sqrt), 1.5),
    Mixture([TABLE, qx.Poisson(2)]),
    Transformed(qx.Poisson(4), np.negative),
    Minimum([TABLE, qx.Poisson(3)]),
]
LAWS = CONTINUOUS + WHOLE + REAL


def name(law):
    return repr(law)[:70]


@pytest.mark.parametrize("law", LAWS, ids=name)
def test_conformance(law):
    check_sampler(law, size=30_000)


@pytest.mark.parametrize("law", LAWS, ids=name)
def test_kinds_and_copies(law):
    continuous = law in CONTINUOUS
    assert isinstance(law, qx.ContinuousSampler) is hasattr(law, "pdf") is continuous
    assert isinstance(law, qx.DiscreteSampler) is hasattr(law, "pmf") is not continuous
    draws = law.rvs((3, 2), 1)
    assert draws.dtype == (np.int64 if law in WHOLE else np.float64)
    assert law.cdf(np.empty((0, 2))).shape == law.ppf(np.empty((0, 2))).shape == (0, 2)
    assert np.isnan([law.cdf(np.nan), law.ppf(np.nan)]).all()
    for twin in pickle.loads(pickle.dumps(law)), copy.deepcopy(law):
        assert twin == law
        assert hash(twin) == hash(law)
        np.testing.assert_array_equal(twin.rvs((3, 2), 1), draws, strict=True)
    assert LAWS.count(law) == 1


def test_a_combinator_is_an_immutable_value():
    law = Maximum(Mixture([Truncated(qx.Poisson(1), [1, 2]), TABLE], strategy="composition"), 3)
    assert isinstance(law, Maximum)
    assert eval(repr(law), vars(qx) | {"inf": np.inf}) == law
    with pytest.raises(AttributeError, match="immutable"):
        law.n = 4
    with pytest.raises(ValueError, match="read-only"):
        pickle.loads(pickle.dumps(law)).laws[0].weights[0] = 9


def test_a_mutable_part_is_copied():
    part = PlainGeometric(0.5)
    law = Truncated(part, 0, 1)
    part.ratio = 0.9
    assert law.pmf(0) == pytest.approx(2 / 3)


def test_one_distributions_set_up_does_not_block_anothers():
    stalled, finished = threading.Event(), threading.Event()
    released = []

    class Stalling(PlainGeometric):
        def _cdf(self, k):
            if not stalled.is_set():
                stalled.set()
                released.append(finished.wait(10))
            return super()._cdf(k)

    thread = threading.Thread(target=Truncated, args=(Stalling(), 1, 5))
    thread.start()
    stalled.wait(10)
    Truncated(qx.Poisson(1), 1)
    finished.set()
    thread.join()
    assert released == [True]


def test_strategies_are_checked():
    with pytest.raises(ValueError, match="These do: 'auto', 'inverse'"):
        Truncated(qx.Poisson([1, 2]), 1, strategy="alias")
    with pytest.raises(ValueError, match="only the normal"):
        Truncated(qx.Normal(), 1, strategy=qx.strategies.Polar())


def test_a_subclass_is_refused_rather_than_ignored():
    class Half(Truncated):
        pass

    with pytest.raises(TypeError, match="takes no subclasses"):
        Half(qx.Normal(), 0)


class OnlyCdf(qx.ContinuousSampler):
    def _cdf(self, x):
        return 1 / (1 + np.exp(-x))


class OnlyPpf(qx.ContinuousSampler):
    def _ppf(self, q):
        return np.log(q) - np.log1p(-q)


@pytest.mark.parametrize(
    "logistic", [OnlyCdf(), OnlyPpf(), qx.from_pdf(lambda x: np.cosh(x / 2) ** -2)], ids=type
)
def test_a_part_that_has_one_formula(logistic):
    low, middle, high = qx.Logistic().cdf([1, 1.5, 3])
    assert Truncated(logistic, 1, 3).cdf(1.5) == pytest.approx((middle - low) / (high - low), 1e-10)
    assert Truncated(logistic, 1, 1 + 2.0**-40).cdf(1 + 2.0**-42) == pytest.approx(0.25, 1e-8)
    assert Maximum(logistic, 4).ppf(middle**4) == pytest.approx(1.5, 1e-10)
    assert Mixture([logistic, qx.Logistic(2)]).median() == pytest.approx(1, 1e-10)
