import pickle

import numpy as np
import pytest
import scipy.stats as st
from numpy.testing import assert_allclose, assert_array_equal

import quincunx as qx
from quincunx import from_scipy, stats

newer = pytest.mark.skipif(not hasattr(st, "Binomial"), reason="needs scipy's newer objects")


def assert_same_distribution(dist, twin):
    discrete = isinstance(twin, qx.DiscreteSampler)
    assert isinstance(dist, qx.DiscreteSampler if discrete else qx.ContinuousSampler)
    q = np.array([[1e-6], [0.3], [0.9]])
    x = twin.ppf(q)
    for name in (
        "cdf",
        "sf",
        "logcdf",
        "logsf",
        *(("pmf", "logpmf") if discrete else ("pdf", "logpdf")),
    ):
        assert_allclose(getattr(dist, name)(x), getattr(twin, name)(x), 1e-8, atol=1e-15)
    assert_allclose([dist.ppf(q), dist.isf(q)], [x, twin.isf(q)], 1e-9)
    assert_allclose(
        [*dist.stats("mvsk"), dist.moment(3)], [*twin.stats("mvsk"), twin.moment(3)], 1e-7, 1e-9
    )
    assert_allclose(dist.entropy(), twin.entropy(), 1e-6)
    assert_array_equal(dist.support(), twin.support())
    draws, expected = (each.from_uniforms(np.tile(q, twin.dimension)) for each in (dist, twin))
    assert draws.dtype == expected.dtype
    assert_allclose(draws, expected, 1e-9)


@pytest.mark.parametrize(
    ("given", "twin"),
    [
        (st.gamma(2.5, 1, scale=2), qx.Gamma(2.5, 1, 2)),
        (st.gamma(a=[2, 3], loc=[0, 1]), qx.Gamma([2, 3], [0, 1])),
        (st.norm, qx.Normal()),
        (st.binom(10, [0.3, 0.6], 2), qx.Binomial(10, [0.3, 0.6], 2)),
        (st.rv_histogram(([2, 2], [1, 2, 3]), density=True), qx.Uniform(1, 2)),
        (st.rv_discrete(values=([1, 5], [0.25, 0.75])), qx.Categorical([1, 3], values=[1, 5])),
        (
            st.rv_discrete(values=([1, 5], [0.25, 0.75]))(0.5),
            qx.Categorical([1, 3], values=[1.5, 5.5]),
        ),
        (stats.t(9, scale=2), qx.StudentT(9, 0, 2)),
        (stats.poisson(4), qx.Poisson(4)),
        (stats.rv_discrete(values=([0.5, 2], [0.5, 0.5])), qx.Categorical([1, 1], values=[0.5, 2])),
    ],
    ids=lambda value: repr(value) if hasattr(value, "strategy") else "",
)
def test_classic_objects(given, twin):
    dist = from_scipy(given)
    assert_same_distribution(dist, twin)
    assert pickle.loads(pickle.dumps(dist)) == dist == from_scipy(given)


@newer
@pytest.mark.parametrize(
    ("make", "twin"),
    [
        (lambda: 2 * st.Normal() + 1, qx.Normal(1, 2)),
        (lambda: st.make_distribution(st.gamma)(a=2.5), qx.Gamma(2.5)),
        (lambda: st.Binomial(n=10, p=0.3), qx.Binomial(10, 0.3)),
        (lambda: st.truncate(st.Uniform(a=0, b=9), 1, 2), qx.Uniform(1)),
        (
            lambda: st.Mixture([st.Normal(), st.Normal() + 2]),
            qx.Mixture([qx.Normal(), qx.Normal(2)]),
        ),
    ],
    ids=lambda value: "" if callable(value) else repr(value),
)
def test_newer_objects(make, twin):
    assert_same_distribution(from_scipy(make()), twin)


def test_equality_sees_parameters_and_data():
    assert from_scipy(st.gamma(2, 1)) == from_scipy(st.gamma(loc=1.0, a=2))
    assert from_scipy(st.gamma(2)) != from_scipy(st.gamma(3))
    assert from_scipy(st.gamma(2)) != from_scipy(st.chi2(2))
    first, second = (st.rv_histogram(([1, n], [0, 1, 2]), density=True) for n in (1, 2))
    assert from_scipy(first) != from_scipy(second)
    assert repr(from_scipy(st.planck(2))) == "from_scipy(planck(lambda_=2.0, loc=0.0))"


def test_parameters_are_not_kept_by_reference():
    shapes = np.array([2.0, 3.0])
    dist = from_scipy(st.gamma(shapes))
    shapes[:] = 9
    assert dist.mean().tolist() == [2, 3]


def test_discrete_upper_quantiles_that_scipy_misses():
    assert from_scipy(st.poisson(0.4)).isf(1e-20) == 16


def test_a_sum_that_would_exhaust_memory_is_refused():
    class Harmonic(st.rv_discrete):
        def _pmf(self, k):
            return 1 / (k + 1.0) / (k + 2.0)

    with pytest.raises(ArithmeticError, match="too far out"):
        from_scipy(Harmonic()).cdf(1e12)


@pytest.mark.parametrize(
    ("given", "error", "message"),
    [
        (st.gamma, TypeError, r"needs its shapes: give gamma\(a\)"),
        (st.multivariate_normal([0, 0]), TypeError, "must be univariate"),
        (st.dirichlet, TypeError, "must be univariate"),
        (st.gamma(-1), ValueError, "gamma.*outside their domain"),
        (st.binom(3, [0.5, 2]), ValueError, "outside their domain"),
        (st.norm(0, 0), ValueError, "scale must be positive"),
        (st.norm(np.nan), ValueError, "loc must be finite"),
        (st.poisson(1, 0.5), ValueError, "loc must be an integer"),
        (qx.Normal(), TypeError, "quincunx distribution already"),
        ("norm", TypeError, "must be a distribution of scipy.stats"),
    ],
)
def test_refusals(given, error, message):
    with pytest.raises(error, match=message):
        from_scipy(given)


@newer
def test_newer_refusals_and_equality():
    with pytest.raises(TypeError, match="call it with its parameters"):
        from_scipy(st.Normal)
    with pytest.raises(ValueError, match="outside their domain"):
        from_scipy(st.Normal(mu=0, sigma=-1))
    with pytest.raises(ValueError, match="must have scalar parameters"):
        from_scipy(st.Normal() + np.arange(2))
    dist = from_scipy(st.Normal() + 1 / 3)
    assert pickle.loads(pickle.dumps(dist)) == dist != from_scipy(st.Normal() + (1 / 3 + 1e-16))


def test_a_family_gets_our_class_or_our_sampler():
    assert from_scipy(st.t(3)) == qx.StudentT(3)
    assert from_scipy(st.norm, strategy="inverse") == qx.Normal(strategy="inverse")
    # scipy's quantiles make half of these infinite. The median is -log(2**1000 - 1).
    dist = from_scipy(st.genlogistic(0.001))
    assert dist.from_uniforms([[0.5]]) == pytest.approx(-1000 * np.log(2))
    assert np.median(dist.rvs(10_000, 1)) == pytest.approx(-1000 * np.log(2), abs=60)
    assert pickle.loads(pickle.dumps(dist)) == dist


def test_a_changed_family_keeps_scipys_functions():
    class Wider(type(st.norm)):
        def _cdf(self, x):
            return super()._cdf(x / 2)

    assert from_scipy(Wider(name="norm")).cdf(2) == pytest.approx(st.norm.cdf(1))
    assert from_scipy(type(st.norm)(a=0, name="norm")).support()[0] == 0
