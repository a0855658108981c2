"""The typed classes and quincunx.stats against scipy, where scipy is right."""

import pickle

import numpy as np
import pytest
import scipy.stats
from support import with_every_strategy
from support.scipy_families import stream_of

import quincunx as qx
from quincunx import stats

FAMILIES = {
    "uniform": (qx.Uniform, (-1, 3)),
    "norm": (qx.Normal, (1, 2)),
    "expon": (qx.Exponential, (1, 2)),
    "gamma": (qx.Gamma, (2.5, -1, 2)),
    "beta": (qx.Beta, (2, 5, 1, 2)),
    "t": (qx.StudentT, (6, 1, 2)),
    "lognorm": (qx.LogNormal, (0.5, -1, 2)),
    "weibull_min": (qx.Weibull, (1.5, 1, 2)),
    "poisson": (qx.Poisson, (4, -1)),
    "binom": (qx.Binomial, (10, 0.3, 1)),
}
POINTS = [-np.inf, -5, -1, 0, 1, 1.5, 2, 3, 6, 11, np.inf, np.nan]
LEVELS = [-0.1, 0, 1e-6, 0.2, 0.5, 0.93, 1, 1.1, np.nan]
every_family = pytest.mark.parametrize("name", FAMILIES)


def calls(reference):
    density = "pmf" if hasattr(reference, "pmf") else "pdf"
    # scipy's densities are NaN at infinity for some families.
    for method, points in ((density, [*POINTS[1:-2], np.nan]), ("cdf", POINTS), ("sf", POINTS)):
        for prefix in ("", "log"):
            yield from ((prefix + method, (x,)) for x in (np.reshape(points, (-1, 1)), *points))
    for method in ("ppf", "isf"):
        yield from ((method, (q,)) for q in (np.reshape(LEVELS, (-1, 1)), *LEVELS))
    for method in ("mean", "median", "var", "std", "entropy", "stats"):
        yield method, ()
    yield from (("moment", (order,)) for order in range(5))
    yield "interval", (0.9,)


def assert_same(ours, theirs, context=""):
    assert np.shape(ours) == np.shape(theirs), context
    np.testing.assert_allclose(ours, theirs, rtol=1e-9, atol=1e-14, err_msg=str(context))


@every_family
@pytest.mark.parametrize("offset", [0, np.array([0, 1, 2])], ids=["scalar", "array"])
def test_every_method(name, offset):
    typed, (first, *rest) = FAMILIES[name]
    parameters = (first + offset, *rest)
    family, reference = getattr(stats, name), getattr(scipy.stats, name)(*parameters)
    for method, leading in calls(reference):
        expected = getattr(reference, method)(*leading)
        for dist in typed(*parameters), family(*parameters):
            assert_same(getattr(dist, method)(*leading), expected, (method, leading))
        assert_same(getattr(family, method)(*leading, *parameters), expected, (method, leading))
    assert_same(typed(*parameters).stats("ksm"), reference.stats("ksm"))
    assert_same(family.stats(*parameters, moments="k"), reference.stats("k"))


@every_family
def test_support_and_expect(name):
    typed, parameters = FAMILIES[name]
    reference = getattr(scipy.stats, name)(*parameters)
    for dist in typed(*parameters), getattr(stats, name)(*parameters):
        assert dist.support() == reference.support()
        for options in ({}, {"lb": 1, "ub": 2}, {"lb": 1, "ub": 2, "conditional": True}):
            assert dist.expect(np.square, **options) == pytest.approx(
                reference.expect(np.square, **options)
            )


@every_family
def test_draws_are_those_of_the_typed_class(name):
    typed, parameters = FAMILIES[name]
    family = getattr(stats, name)
    expected = typed(*parameters).rvs(7, stream_of(family, 1))
    names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
    for draws in (
        family.rvs(*parameters, size=7, random_state=1),
        family.rvs(*parameters, 7, rng=1, workers=2),
        family.rvs(**dict(zip(names, parameters, strict=False)), size=7, random_state=1),
        family(*parameters).rvs(7, 1),
    ):
        np.testing.assert_array_equal(draws, expected, strict=True)
    single = typed(*parameters).rvs(rng=stream_of(family, np.random.default_rng(1)))
    assert family.rvs(*parameters, random_state=np.random.default_rng(1)) == single
    assert type(family.rvs(*parameters)) is type(getattr(scipy.stats, name).rvs(*parameters))


@every_family
def test_strategies(name):
    typed, parameters = FAMILIES[name]
    family = getattr(stats, name)
    fitting = [dist.strategy for dist in with_every_strategy([typed(*parameters)])]
    for strategy in (*fitting, "scipy"):
        if strategy == "scipy":
            expected = getattr(scipy.stats, name).rvs(*parameters, size=5, random_state=1)
        else:
            source = stream_of(family, 1) if strategy == "auto" else 1
            expected = typed(*parameters, strategy=strategy).rvs(5, source)
        np.testing.assert_array_equal(family(*parameters, strategy=strategy).rvs(5, 1), expected)
        np.testing.assert_array_equal(family(*parameters).rvs(5, 1, strategy=strategy), expected)
        np.testing.assert_array_equal(
            family.rvs(*parameters, 5, rng=1, strategy=strategy), expected
        )
    with pytest.raises(ValueError, match="strategy 'nonsense'"):
        family(*parameters, strategy="nonsense")


def test_bad_parameters_follow_scipy():
    assert np.isnan(
        [stats.gamma.cdf(1, -1), stats.norm(0, -1).mean(), stats.binom.pmf(1, 2, 3)]
    ).all()
    with pytest.raises(ValueError, match=r"Domain error.*a must be positive"):
        stats.gamma(-1).rvs()
    with pytest.raises(TypeError, match="'a'"):
        stats.gamma()
    assert stats.norm.rvs(3, 0, size=2).tolist() == [3, 3]
    assert stats.poisson.cdf(1, 2, loc=0.5) == pytest.approx(np.exp(-2))
    assert_same(stats.norm.cdf(0, scale=[1, -1]), [0.5, np.nan])
    assert stats.t.mean(1) == scipy.stats.t.mean(1)


def test_one_bad_parameter_does_not_spoil_the_rest():
    assert_same(stats.poisson.logcdf(5, [1000, -1]), [-970.243707846241, np.nan])
    assert_same(stats.t([3, np.nan]).ppf(1e-250), [-2.225769823822442e83, np.nan])


@every_family
def test_they_pass_for_scipy_objects(name):
    family, original = getattr(stats, name), getattr(scipy.stats, name)
    frozen, reference = family(*FAMILIES[name][1]), original(*FAMILIES[name][1])
    assert isinstance(family, type(original))
    assert isinstance(frozen, type(reference))
    assert (frozen.dist.name, frozen.a, frozen.b, frozen.args) == (
        name,
        reference.a,
        reference.b,
        reference.args,
    )
    assert family.__doc__ == original.__doc__


def test_fit_and_tests_from_scipy_work():
    sample = stats.gamma.rvs(2.5, scale=2, size=500, random_state=1)
    assert stats.gamma.fit(sample, floc=0) == scipy.stats.gamma.fit(sample, floc=0)
    assert stats.norm.fit(sample, method="MM") == scipy.stats.norm.fit(sample, method="MM")
    assert stats.kstest(sample, stats.gamma(2.5, scale=2).cdf).pvalue > 1e-6


def test_a_frozen_distribution_can_be_seeded_alone():
    frozen, other = stats.norm(), stats.norm()
    frozen.random_state = 3
    copy = pickle.loads(pickle.dumps(frozen))
    assert frozen.rvs() == copy.rvs() == stats.norm.rvs(rng=np.random.RandomState(3))
    np.random.seed(4)
    assert other.rvs() == stats.norm.rvs(rng=np.random.RandomState(4))


@pytest.mark.parametrize("values", [[3, -1, 7], [0.5, 4.0, 1.5]])
def test_a_table(values):
    table = (values, [0.2, 0.3, 0.5])
    ours, theirs = stats.rv_discrete(name="t", values=table), scipy.stats.rv_discrete(values=table)
    typed = qx.Categorical(table[1], values=values)
    for method, leading in calls(theirs):
        if method != "isf":
            with np.errstate(divide="ignore"):  # older scipy warns of its own log(0)
                expected = getattr(theirs, method)(*leading)
            for dist in ours, ours(), typed, pickle.loads(pickle.dumps(ours())):
                assert_same(getattr(dist, method)(*leading), expected, (method, leading))
    draws = ours.rvs(size=1000, loc=2, random_state=1)
    assert draws.dtype == theirs.rvs(size=1).dtype
    expected = qx.Categorical(ours.pk, values=ours.xk).rvs(1000, stream_of(ours, 1))
    np.testing.assert_array_equal(draws - 2, expected)


def test_rv_discrete_is_still_a_base_class():
    class Coin(stats.rv_discrete):
        def _pmf(self, k):
            return 0.5 + 0 * k

    assert Coin(b=1).mean() == 0.5
    for dist in Coin(), stats.poisson, stats.geom, stats.rv_discrete(values=([0], [1])):
        assert isinstance(dist, stats.rv_discrete)
    assert not isinstance(stats.norm, stats.rv_discrete)
    assert not isinstance(stats.poisson, Coin)


def test_other_names_are_forwarded():
    assert stats.ttest_ind is scipy.stats.ttest_ind
    assert stats.qmc is scipy.stats.qmc
    assert set(dir(stats)) >= set(scipy.stats.__all__)
    assert not hasattr(stats, "no_such_name")
