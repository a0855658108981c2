"""The draws, moments and arguments of compound distributions and sums."""

import math
import tracemalloc

import numpy as np
import pytest
import scipy.stats as st

import quincunx as qx
from quincunx import Compound, Poisson, Sum
from quincunx.generators import Scripted

ONE = qx.Categorical([1], values=[1])


def test_draws_follow_the_definition():
    count = qx.Categorical([1, 1, 1], values=[0, 1, 3], strategy="inverse")
    dist = Compound(count, qx.Uniform(strategy="inverse"))
    script = Scripted([0.9, 0.1, 0.5, 0.5, 0.25, 0.125, 0.75])
    assert dist.rvs(3, script).tolist() == [0.875, 0, 0.75]


@pytest.mark.parametrize("mean", [0.01, 40, 100_000])
def test_every_claim_is_counted_once_across_slabs(mean):
    count = Poisson(mean, strategy="inverse")
    u = qx.Uniform().rvs(30 if mean > 100 else 4000, random_state=1)
    counts = count.from_uniforms(u[:, None])
    script = Scripted(np.r_[u, np.full(counts.sum(), 0.5)])
    totals = Compound(count, qx.Uniform(0, 2, strategy="inverse")).rvs(u.size, script)
    np.testing.assert_array_equal(totals, counts)


def test_draws_do_not_depend_on_workers_or_on_the_output():
    dist = Compound(Poisson(5), qx.LogNormal(1.2))
    draws = dist.rvs(70_000, random_state=1)
    np.testing.assert_array_equal(dist.rvs(70_000, random_state=1, workers=2), draws)
    np.testing.assert_allclose(dist.rvs(70_000, 1, dtype=np.float32), draws, rtol=1e-6)


def test_memory_does_not_grow_with_the_claims():
    tracemalloc.start()
    total = Compound(Poisson(5e6), qx.Exponential()).rvs(random_state=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert abs(total - 5e6) < 6 * math.sqrt(1e7)
    assert peak < 2e6


def test_the_conformance_check_has_enough_uniforms_for_a_long_sum():
    rarely_many = qx.Categorical([1, 1e-9], values=[1, 20_000], strategy="inverse")
    qx.testing.check_sampler(Compound(rarely_many, qx.Bernoulli(0.5)), size=10_000)


def test_moments_are_exact():
    # A geometric number of exponentials is exponential.
    dist, reference = Compound(qx.Geometric(0.25), qx.Exponential()), st.expon(scale=4)
    assert dist.stats("mvsk") == pytest.approx(reference.stats("mvsk"), rel=1e-13)
    assert dist.moment(6) == pytest.approx(720 * 4**6, rel=1e-12)
    dist, reference = Sum([qx.Gamma(2), qx.Gamma(0.5), qx.Gamma(2)], n=3), st.gamma(13.5)
    assert dist.stats("mvsk") == pytest.approx(reference.stats("mvsk"), rel=1e-13)
    assert dist.moment(5) == pytest.approx(13.5 * 14.5 * 15.5 * 16.5 * 17.5, rel=1e-13)


def test_moments_that_do_not_exist():
    assert Compound(Poisson(3), qx.Pareto(1.5)).stats() == (9, math.inf)
    assert Compound(Poisson(3), qx.Pareto(0.9)).mean() == math.inf
    assert Compound(qx.Zipf(2.5), qx.Normal()).var() == pytest.approx(qx.Zipf(2.5).mean())
    assert math.isnan(Sum(qx.Cauchy(), 2).mean())
    assert Compound(Poisson(0), qx.Cauchy()).stats() == (0, 0)


def test_types_and_supports():
    assert isinstance(Sum([Poisson(1), qx.Normal()]), qx.ContinuousSampler)
    assert Compound(Poisson(1), Poisson(2)).rvs(2).dtype == np.int64
    assert Compound(qx.Binomial(3, 0.5), qx.Uniform(-2, 1)).support() == (-6, 0)
    assert Sum(qx.Categorical([1, 1], values=[0.1, 0.7]), 3).support() == (0.3, 2.1)
    assert Compound(st.poisson(3), st.expon()).pmf(0) == pytest.approx(math.exp(-3))
    assert Compound(Poisson(1000), qx.Exponential()).logpmf(0) == pytest.approx(-1000)
    assert Sum({"motor": ONE, "home": Poisson(2)}) == Sum([ONE, Poisson(2)])
    assert repr(Sum(ONE, 2)).startswith("Sum(laws=(Categorical(")


def test_outcomes_with_no_common_step():
    dist = Sum(qx.Categorical([1, 1, 2], values=[math.pi, math.e, -math.sqrt(2)]), 3)
    outcomes = np.unique(dist.rvs(2000, random_state=1))
    assert outcomes.size == 10
    assert dist.pmf(outcomes).sum() == pytest.approx(1)
    assert dist.pmf(outcomes[[0, -1]]) == pytest.approx([1 / 8, 1 / 64])
    assert dist.support() == tuple(outcomes[[0, -1]])


def test_no_claims_and_odd_arguments():
    nothing = Compound(Poisson(0), qx.Exponential())
    assert nothing.cdf([-1, 0]).tolist() == [0, 1]
    assert nothing.ppf(0.5) == nothing.rvs() == nothing.expected_shortfall(0.5) == 0
    dist = Compound(Poisson(3), qx.Exponential())
    assert dist.cdf([]).shape == dist.rvs(0).shape == (0,)
    np.testing.assert_array_equal(dist.ppf([np.nan, 0, 0.01, 1, 2]), [np.nan, 0, 0, np.inf, np.nan])
    np.testing.assert_array_equal(dist.sf([np.nan, -1, np.inf]), [np.nan, 1, 0])


def test_many_uniforms_give_the_quantiles():
    dist = Compound(Poisson(2), qx.Censored(qx.Exponential(), upper=2))
    u = qx.Uniform().rvs(20_000, random_state=1)
    np.testing.assert_allclose(dist.from_uniforms(u[:, None]), dist.ppf(u), rtol=1e-10)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: Compound(qx.Gamma(2), ONE), TypeError, "count must be a distribution on the int"),
        (lambda: Compound(5, ONE), TypeError, "count must be a"),
        (lambda: Compound(qx.Skellam(1, 1), ONE), ValueError, "count must never be negative"),
        (lambda: Compound(Poisson([1, 2]), ONE), ValueError, "count must have scalar parameters"),
        (lambda: Sum([ONE, qx.Normal([0, 1])]), ValueError, r"laws\[1\] must have scalar"),
        (lambda: Sum([]), ValueError, "must not be empty"),
        (lambda: Sum(ONE, 0), ValueError, "n must be at least 1"),
        (lambda: Compound(Poisson(1e12), ONE).rvs(), ValueError, "would take too long"),
        (lambda: Sum(qx.Categorical([1], values=[2**62]), 5).rvs(), ValueError, "in an int64"),
        (
            lambda: Sum([qx.Categorical([1], values=[2**62 + k]) for k in (0, 1)]).rvs(),
            ValueError,
            "in an int64",
        ),
        (
            lambda: Compound(Poisson(1), qx.Transformed(qx.Zipf(2), np.sqrt)).cdf(3),
            ArithmeticError,
            "too many atoms",
        ),
    ],
)
def test_refusals(call, error, message):
    with pytest.raises(error, match=message):
        call()
