"""The named strategies for discrete distributions."""

import pickle

import numpy as np
import pytest
import scipy.stats
from scipy.stats import qmc
from support import with_strategy

import quincunx as qx
from quincunx import _kernels
from quincunx.generators import Default, Scripted
from quincunx.strategies import (
    BinarySearch,
    ClosedForm,
    GuideTable,
    SearchFromMode,
    SequentialSearch,
    TransformedRejection,
)
from quincunx.strategies._kernel import DeferringSampler

TABLES = ("guide-table", "binary-search", "sequential")
WALKS = ("sequential", "from-mode")
TOP = 1 - 2.0**-53
assert_equal = np.testing.assert_array_equal


def with_each(names, *dists):
    return [with_strategy(dist, name) for dist in dists for name in names]


MONOTONE = [
    *with_each(
        (*TABLES, "from-mode"),
        *(qx.Poisson(mu) for mu in (0, 1e-12, 4, 746, 9000)),
        *(
            qx.Binomial(n, p, loc=-2)
            for n, p in [(0, 0.5), (8, 0.5), (9, 0), (9, 1), (3000, 0.999)]
        ),
        qx.Binomial(2**62, 2.0**-58),
    ),
    *with_each(["from-mode"], qx.Poisson(1e8), qx.Binomial(10**15, 1 - 1e-9)),
    *with_each(
        TABLES,
        qx.Categorical([0, 3, 0, 0, 1e-13, 1, 0]),
        qx.Categorical([1, 0, 2, 1], values=[2.5, 7, -1e300, 2.5]),
        qx.Categorical(np.random.default_rng(1).random(5000) ** 20),
        qx.NegativeBinomial(0.3, 0.01, loc=4),
        qx.Hypergeometric(100, 60, 70),
        qx.LogSeries(0.9),
    ),
    *with_each(
        ("closed-form", "guide-table"),
        *(qx.Bernoulli(p) for p in (0, 0.3, 1)),
        *(qx.Geometric(p, loc=-1) for p in (1, 0.5, 0.3, 1e-3)),
        *(qx.DiscreteUniform(-3, high) for high in (-2, 7, 46)),
    ),
    *with_each(["closed-form"], qx.Geometric(1e-12), qx.DiscreteUniform(1 - 2**50, 2**50 - 2)),
]


def awkward_uniforms(dist):
    """Return ordinary and extreme uniforms, and those at and beside steps of the cdf."""
    u = np.r_[Default(1).rvs(300), np.geomspace(1e-300, 0.5, 20), 1 - np.geomspace(1e-16, 0.5, 30)]
    steps = dist.cdf(dist.ppf(u))
    near = [steps, *(np.nextafter(steps, end) for end in (0, 1)), steps - 3e-9, steps + 3e-9]
    u = np.unique(np.r_[u, np.ravel(near)])
    return u[(u >= 1e-300) & (u < 1)]


@pytest.mark.parametrize("dist", MONOTONE, ids=lambda dist: f"{repr(dist)[:40]} {dist.strategy}")
def test_a_monotone_strategy_gives_exactly_the_quantile(dist):
    u = awkward_uniforms(dist)
    quantiles = dist.ppf(u)
    assert_equal(dist.from_uniforms(u[:, None]), quantiles)
    assert [dist.rvs(None, Scripted([x])) for x in u[[0, u.size // 2, -1]]] == list(
        quantiles[[0, u.size // 2, -1]]
    )


@pytest.mark.parametrize("dist", MONOTONE, ids=lambda dist: f"{repr(dist)[:40]} {dist.strategy}")
def test_the_kernel_itself_settles_nearly_every_draw(dist):
    sampler = dist._chosen_().prepare(dist)
    if isinstance(sampler, DeferringSampler):
        sampler._settle = lambda dist, u: np.full(u.size, -(2**60))
    fraction = 0.2 if dist == qx.Geometric(1e-12, strategy="closed-form") else 0.005
    assert np.mean(sampler.sample(Default(1), 1000) == -(2**60)) < fraction


@pytest.mark.parametrize(
    "dist",
    [
        *with_each(WALKS, qx.Poisson([0, 0.5, 30, 800], loc=[[0], [-9]])),
        *with_each(WALKS, qx.Binomial([[5], [2000]], [0, 0.2, 0.9, 1])),
        *with_each(TABLES, qx.NegativeBinomial(3, 0.2, loc=[[0, 1, 2, 3], [-4, 5, 6, 2**50]])),
        qx.Geometric([[0.5], [1e-6]], loc=[0, 1, 2, 3], strategy="closed-form"),
        qx.DiscreteUniform([[-5], [0]], [1, 2, 10, 10**12], strategy="closed-form"),
    ],
    ids=lambda dist: f"{type(dist).__name__} {dist.strategy}",
)
def test_array_parameters_and_deferred_draws_keep_their_places(dist):
    u = Default(1).rvs((40, 2, 4))
    u[::3], u[1, 1], u[2, :, 2] = 0.5, 1e-200, TOP
    assert_equal(dist.from_uniforms(u.reshape(40, 8)), dist.ppf(u))


@pytest.mark.parametrize("strategy", [*TABLES[:2], "inverse"])
def test_a_tail_beyond_the_table_is_still_exact(strategy):
    dist, u = qx.Zipf(2, strategy=strategy), Default(1).rvs(300_000)
    draws = dist.rvs(u.size, 1, workers=2)
    assert draws.max() > 10 * dist._bulk_[1]
    assert np.all((dist.cdf(draws[::50] - 1) < u[::50]) & (u[::50] <= dist.cdf(draws[::50])))
    assert_equal(draws[u > 0.999], dist.ppf(u[u > 0.999]))


@pytest.mark.parametrize("strategy", TABLES)
def test_the_worked_example(strategy):
    dist = qx.Categorical([0.25, 0.40, 0.35], values=[1, 2, 3], strategy=strategy)
    assert dist.rvs(random_state=Scripted([0.52])) == 2


@pytest.mark.parametrize("strategy", WALKS)
def test_a_search_agrees_with_scipy_where_the_first_mass_underflows(strategy):
    u = Default(1).rvs(200)
    for dist, twin in [
        (qx.Poisson(5000, strategy=strategy), scipy.stats.poisson(5000)),
        (qx.Binomial(5000, 0.7, strategy=strategy), scipy.stats.binom(5000, 0.7)),
    ]:
        assert twin.pmf(0) == 0
        assert_equal(dist.rvs(u.size, 1), twin.ppf(u))


def test_a_guide_starts_each_search_at_the_first_possible_entry():
    dist = qx.Categorical(np.arange(5000) % 7)
    cdf, _, guide = GuideTable().prepare(dist)._tables
    assert_equal(guide, cdf.searchsorted(np.arange(guide.size) / guide.size))
    assert guide.size >= cdf.size


def test_a_table_keeps_vast_outcomes_apart_from_deferred_draws():
    values = [-(2**63), -(2**62) - 2**60, 2**63 - 1]
    for strategy in TABLES:
        dist = qx.Categorical([1, 1, 1], values=values, strategy=strategy)
        assert dist.from_uniforms([[0.1], [0.5], [0.9]]).tolist() == values


@pytest.mark.parametrize(
    "dist",
    with_each(
        ["transformed-rejection"],
        *(qx.Poisson(mu) for mu in (10, 1e9)),
        *(qx.Binomial(*shapes) for shapes in [(20, 0.5), (10**12, 1 - 1e-9)]),
    ),
    ids=repr,
)
def test_transformed_rejection_and_its_acceptance_rate(dist):
    qx.testing.check_sampler(dist, size=100_000)


@pytest.mark.parametrize(
    ("strategy", "name", "monotone", "uniforms"),
    [
        (GuideTable(), "guide-table", True, 1),
        (BinarySearch(), "binary-search", True, 1),
        (SequentialSearch(), "sequential", True, 1),
        (SearchFromMode(), "from-mode", True, 1),
        (ClosedForm(), "closed-form", True, 1),
        (TransformedRejection(), "transformed-rejection", False, None),
    ],
)
def test_an_object_is_its_name(strategy, name, monotone, uniforms):
    assert (strategy.name, strategy.monotone, strategy.uniforms) == (name, monotone, uniforms)
    family, shape = (qx.Geometric, 0.1) if name == "closed-form" else (qx.Poisson, 40)
    dist = family(shape, strategy=strategy)
    assert pickle.loads(pickle.dumps(dist)) == dist
    assert_equal(dist.rvs(50, 1), family(shape, strategy=name).rvs(50, 1))
    if monotone:
        points = qmc.Halton(1, seed=1).random(50)[:, 0]
        assert_equal(dist.rvs(50, qmc.Halton(1, seed=1)), dist.ppf(points))


@pytest.mark.parametrize(
    ("family", "shapes", "strategy", "message"),
    [
        (qx.Poisson, (9.9,), "transformed-rejection", "mu to be at least 10, not 9.9.*'from-mode'"),
        (
            qx.Poisson,
            ([20, 3],),
            "transformed-rejection",
            "do: 'auto', 'sequential', 'from-mode', 'inv",
        ),
        (qx.Binomial, (1000, 0.995), "transformed-rejection", "at least 10, not 5"),
        (qx.Poisson, (2e4,), "sequential", "mean of at most 10,000.*'from-mode'"),
        (qx.Poisson, (1e9,), "from-mode", "deviation of at most 10,000.*'transformed-rejection'"),
        (qx.Binomial, (2**60, 1), "from-mode", "mean of at most 2"),
        (qx.Poisson, ([1, 2],), "guide-table", "array parameters"),
        (qx.Poisson, (1e15,), "binary-search", "too long"),
        (qx.Categorical, (np.ones(70_000),), "sequential", "at most 65,536.*'binary-search'"),
        (qx.Geometric, (1e-13,), "closed-form", "at least 1e-12.*do: 'auto', 'inverse'$"),
        (qx.DiscreteUniform, (0, 2**50), "closed-form", "below 2..50"),
        (qx.Zipf, (2,), "alias", "too long.*'guide-table'"),
        (qx.Zipf, (1.01,), "guide-table", "too long"),
        (qx.Geometric, (0.5,), SearchFromMode(), "only the poisson and the binomial"),
        (qx.Geometric, (0.5,), TransformedRejection(), "only the poisson and the binomial"),
        (qx.Poisson, (3,), ClosedForm(), "only the geometric"),
        (qx.Normal, (), GuideTable(), "needs a discrete distribution"),
        (qx.Normal, (), SequentialSearch(), "needs a discrete distribution"),
    ],
)
def test_a_law_out_of_range_is_refused(family, shapes, strategy, message):
    with pytest.raises(ValueError, match=message):
        family(*shapes, strategy=strategy)


CDF, ADDRESS = np.array([0, 0.5, 1, 1]), (np.arange(4, dtype=np.uint64), 0, 0)


@pytest.mark.parametrize(
    ("kernel", "tables", "message"),
    [
        ("sequential-integers", (None, None), "three entries"),
        ("sequential-integers", (CDF / 2, None), "must end in 1"),
        ("binary-search-reals", (CDF, CDF[1:]), "a value for each entry"),
        ("guide-table-integers", (CDF, None, np.zeros(3, np.int64)), "power of two"),
    ],
)
def test_a_search_checks_its_tables(kernel, tables, message):
    with pytest.raises(ValueError, match=message):
        _kernels.fill(kernel, (0, 1, *tables), ADDRESS, np.empty(8), 0)


def test_a_wild_guide_stays_within_the_table():
    out = np.empty(8, np.int64)
    _kernels.fill("guide-table-integers", (0, 1, CDF, None, np.full(2, 2**60)), ADDRESS, out, 0)
    assert np.all(out < -(2**62))
