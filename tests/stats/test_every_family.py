"""Every family of the installed scipy, beside ours, in every method and calling convention."""

import copy
import functools
import itertools
import pickle
import warnings
from fractions import Fraction

import numpy as np
import pytest
import scipy.stats
from support import IS_SCIPY_1_14
from support.scipy_families import EXAMPLES

import quincunx as qx
from quincunx import stats
from quincunx.distributions.combinators._scipy_sources import typed_classes
from quincunx.stats._registry import NAMES

TYPED = typed_classes()


# scipy takes up to a second to evaluate each of these once.
SLOW = {"levy_stable", "studentized_range", "kstwo", "ksone", "irwinhall", "gausshyper"}
# The tests of the typed classes compare these with mpmath instead.
WRONG_IN_SCIPY = {
    ("chi", "kurtosis"),  # off by 2e-5
    ("johnsonsb", "kurtosis"),  # off by 5e-7
    ("norminvgauss", "sf"),  # one value for all, if a point is outside the support or NaN
    ("norminvgauss", "logsf"),
    ("norminvgauss", "isf"),
    ("levy_stable", "entropy"),  # raises TypeError
    ("levy", "moment"),  # NaN for infinity
    ("halfcauchy", "moment"),  # NaN for infinity
}
if IS_SCIPY_1_14:
    WRONG_IN_SCIPY |= {
        ("ncf", "kurtosis"),  # not the excess
        ("tukeylambda", "ppf"),  # infinite at the ends of a bounded support
        ("tukeylambda", "isf"),
    }
every_family = pytest.mark.parametrize("name", sorted(EXAMPLES))
every_typed_family = pytest.mark.parametrize("name", sorted(TYPED))

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore::FutureWarning")


def pair(name):
    return getattr(stats, name), getattr(scipy.stats, name)


def placed(name):
    discrete = isinstance(getattr(scipy.stats, name), scipy.stats.rv_discrete)
    return {"loc": 2} if discrete else {"loc": -1.5, "scale": 2.0}


def assert_same(ours, theirs, context):
    assert (type(ours), np.shape(ours)) == (type(theirs), np.shape(theirs)), context
    np.testing.assert_allclose(ours, theirs, rtol=1e-7, atol=1e-10, err_msg=str(context))


def test_every_family_is_ours():
    assert set(EXAMPLES) == NAMES - {"trapz"} >= set(TYPED)  # an alias in old releases
    assert len(NAMES) > 120
    for name in NAMES:
        ours, theirs = pair(name)
        assert isinstance(ours, type(theirs))
        assert type(ours) is not type(theirs)
        assert (ours.__doc__, ours.a, ours.b, ours.shapes) == (
            theirs.__doc__,
            theirs.a,
            theirs.b,
            theirs.shapes,
        )


@every_family
def test_a_large_sample_follows_scipys_distribution(name):
    ours, theirs = pair(name)
    shapes, size = EXAMPLES[name], 1 << 17
    draws = ours.rvs(*shapes, size=size, random_state=1)
    levels = [0.05, 0.5] if name in SLOW else [0.0005, 0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 0.9995]
    # The cuts come from other draws, which spares scipy's slowest quantile functions.
    cuts = np.quantile(ours.rvs(*shapes, size=size, random_state=2), levels, method="lower")
    for cut, probability in zip(cuts, np.clip(theirs.cdf(cuts, *shapes), 0, 1), strict=True):
        assert scipy.stats.binomtest(int(np.sum(draws <= cut)), size, probability).pvalue > 1e-9, (
            cut
        )

    where = placed(name)
    moved = ours(*shapes, **where).rvs(size, 1, workers=2)
    expected = draws * where.get("scale", 1) + where["loc"]
    assert moved.dtype == draws.dtype == (np.float64 if "scale" in where else np.int64)
    turns = (moved - expected) / (2 * np.pi)
    np.testing.assert_allclose(
        turns - turns.round() * (name in ("vonmises", "wrapcauchy")),
        0,
        atol=1e-9 * abs(expected).max(),
    )


@every_family
def test_sizes_types_and_scipys_own_numbers(name):
    ours, theirs = pair(name)
    shapes, where = EXAMPLES[name], placed(name)
    calls = (
        [{}]
        if name in SLOW
        else [{}, {"size": ()}, {"size": (1, 2)}, {"size": 0}, {"loc": [[1], [2]]}]
    )
    for options in ({**where, **call} for call in calls):
        try:
            expected = theirs.rvs(*shapes, **options, random_state=3)
        except ValueError:  # a few of scipy's samplers cannot make an empty array
            assert options.get("size") == 0
            continue
        drawn = ours.rvs(*shapes, **options)
        if name == "levy_stable":  # whose single draw scipy returns as an array with no axes
            expected = expected[()]
        assert (type(drawn), np.shape(drawn)) == (type(expected), np.shape(expected)), options
        np.testing.assert_array_equal(
            ours.rvs(*shapes, **options, rng=3, strategy="scipy"), expected
        )
    expected = theirs(*shapes).rvs(2, np.random.default_rng(4))
    np.testing.assert_array_equal(
        ours(*shapes, strategy="scipy").rvs(2, np.random.default_rng(4)), expected
    )
    with stats.scipy_streams():
        np.testing.assert_array_equal(ours(*shapes).rvs(2, np.random.default_rng(4)), expected)
        np.random.seed(5)
        single = ours.rvs(*shapes)
    np.random.seed(5)
    assert single == theirs.rvs(*shapes)


@every_family
def test_the_draws_do_not_depend_on_how_the_parameters_are_given(name):
    """Plain numbers take a shorter path than any other kind."""
    family, shapes, where = getattr(stats, name), EXAMPLES[name], placed(name)
    exotic = {key: Fraction(value) for key, value in where.items()}
    for size in None, 1, (2, 3), 2048, 2049 if name in SLOW else 40_000:
        expected = family.rvs(*shapes, **where, size=size, random_state=1)
        for draws in (
            family.rvs(*map(np.array, shapes), **exotic, size=size, rng=np.random.SeedSequence(1)),
            family(*shapes, **where).rvs(size, qx.generators.Default(1), workers=2),
        ):
            np.testing.assert_allclose(draws, expected, rtol=1e-14, atol=1e-14, strict=True)


@every_family
def test_plain_shapes_are_valid_exactly_where_arrays_are(name):
    family, shapes = getattr(stats, name), EXAMPLES[name]
    for position, value in itertools.product(range(len(shapes)), [-1, 0, 0.5, 1, 2.5, 200]):
        changed = [*shapes[:position], value, *shapes[position + 1 :]]
        refusals = []
        for given in changed, map(np.array, changed):
            try:
                family.rvs(*given, random_state=1)
            except (ValueError, TypeError) as error:
                refusals.append(type(error))
        assert refusals in ([], refusals[:1] * 2), changed


def test_different_families_seeded_alike_are_independent():
    names = sorted(EXAMPLES.keys() - {"reciprocal"})  # which is loguniform
    draws = [getattr(stats, name).rvs(*EXAMPLES[name], size=1000, rng=42) for name in names]
    correlations = scipy.stats.spearmanr(draws, axis=1).statistic - np.eye(len(names))
    # Among 8,500 pairs, one is beyond 6.5 standard deviations with probability below 1e-6.
    assert np.nanmax(abs(correlations)) < 6.5 / np.sqrt(1000)


@every_family
def test_frozen_objects_and_pickles(name):
    ours, theirs = pair(name)
    shapes, where = EXAMPLES[name], placed(name)
    frozen, reference = ours(*shapes, **where), theirs(*shapes, **where)
    assert isinstance(frozen, type(reference))
    assert (frozen.dist.name, frozen.args, frozen.kwds) == (
        reference.dist.name,
        reference.args,
        reference.kwds,
    )
    assert (frozen.a, frozen.b, frozen.support()) == (reference.a, reference.b, reference.support())

    # Copies of an unseeded distribution keep the global state, so they do not repeat each other.
    for twin in copy.deepcopy(frozen), pickle.loads(pickle.dumps(ours)):
        assert twin.random_state is np.random.mtrand._rand
    frozen.random_state = 7
    twin = pickle.loads(pickle.dumps(frozen))
    np.testing.assert_array_equal(twin.rvs(2), frozen.rvs(2))
    assert ours.random_state is np.random.mtrand._rand
    x = frozen.rvs()
    assert twin.cdf(x) == pytest.approx(reference.cdf(x), rel=1e-9)


@every_family
def test_bad_parameters(name):
    ours, theirs = pair(name)
    shapes = EXAMPLES[name]
    bad = [((*shapes[:-1], np.multiply(shapes[-1], np.nan)), {})] if shapes else []
    if "scale" in placed(name):
        bad.append((shapes, {"scale": -1}))
        assert ours.rvs(*shapes, loc=1, scale=0, size=2).tolist() == pytest.approx([1, 1])
    for args, options in bad:
        for size in None, 1 << 17:
            if np.isnan(theirs.support(*args, **options)).all() and np.isnan(
                theirs.cdf(1, *args, **options)
            ):
                with pytest.raises(ValueError, match="Domain error"):
                    ours.rvs(*args, **options, size=size)
        assert_same(ours.cdf(1, *args, **options), theirs.cdf(1, *args, **options), args)


@every_typed_family
def test_every_method_of_a_typed_family(name, monkeypatch):
    """The other families evaluate by scipy's own code."""
    ours, theirs = pair(name)
    shapes, where = EXAMPLES[name], placed(name)
    # scipy takes seconds to integrate for some moments, and several methods need the same ones.
    moment = functools.cache(theirs._munp)
    monkeypatch.setitem(
        vars(theirs), "_munp", lambda *args: moment(*(np.ravel(a)[0] for a in args))
    )
    levels = np.array([[-0.1, 0, 1e-4, 0.2], [0.51, 0.93, 1, np.nan]])
    inside = theirs.ppf([1e-4, 0.2, 0.51, 0.93], *shapes, **where)
    points = np.r_[inside, inside[1] + 0.25, theirs.support(*shapes, **where)[0] - 1, np.nan]
    points = points[~np.isinf(points)]
    density = "pmf" if hasattr(theirs, "pmf") else "pdf"
    calls = [
        *(
            (prefix + method, x)
            for method in (density, "cdf", "sf")
            for prefix in ("", "log")
            for x in (points, points[1])
        ),
        *((method, q) for method in ("ppf", "isf") for q in (levels, 0.3, 0, 1)),
        *((method,) for method in ("mean", "median", "var", "std", "entropy", "stats")),
        ("moment", 2),
        ("interval", 0.9),
    ]
    named = dict(zip((ours.shapes or "").replace(",", " ").split(), shapes, strict=True))
    frozen = ours(*shapes, **where)
    for method, *leading in calls:
        # Between the integers, some of scipy's discrete tails are NaN or interpolate.
        stepped = density == "pmf" and method.endswith(("cdf", "sf")) and method != "isf"
        if (name, method) in WRONG_IN_SCIPY:
            continue
        with warnings.catch_warnings(action="ignore"):
            at = np.floor(leading) if stepped else leading
            expected = getattr(theirs, method)(*at, *shapes, **where)
        for got in (
            getattr(ours, method)(*leading, *shapes, *where.values()),
            getattr(ours, method)(*leading, **named, **where),
            getattr(frozen, method)(*leading),
        ):
            assert_same(got, expected, (method, leading))
    letters = "s" if (name, "kurtosis") in WRONG_IN_SCIPY else "sk"
    assert_same(frozen.stats(letters), theirs.stats(*shapes, moments=letters), letters)
    if shapes:
        columns = [np.array([shape, shape]) for shape in shapes]
        columns[0] = np.array([shapes[0], np.nan])
        assert_same(
            ours.cdf(inside[1], *columns, **where),
            theirs.cdf(inside[1], *columns, **where),
            "arrays",
        )
        assert ours.rvs(*(column[:1].repeat(3) for column in columns), size=(2, 3)).shape == (2, 3)


@pytest.mark.parametrize(
    ("name", "shapes"),
    [
        *(
            (name, (shape,))
            for name in ("t", "invgamma", "pareto")
            for shape in (0.5, 1.5, 2.5, 3.5)
        ),
        *(("zipf", (a,)) for a in (1.5, 2.5, 4.5)),
        *(("f", (3, dfd)) for dfd in (1, 3, 5, 7)),
        *(("genpareto", (c,)) for c in (1.5, 0.7, 0.4, 0.3)),
        *(("genextreme", (-c,)) for c in (1.5, 0.7, 0.4, 0.3)),
        ("cauchy", ()),
    ],
)
def test_moments_that_do_not_exist_follow_scipy(name, shapes):
    ours, theirs = pair(name)
    assert_same(ours.stats(*shapes, moments="mvsk"), theirs.stats(*shapes, moments="mvsk"), name)


def test_where_scipy_is_wrong_ours_is_right():
    assert stats.geom.isf(1e-20, 0.5) == 67
    assert stats.truncnorm.var(8.293, np.inf, scale=2) == pytest.approx(
        0.053623450425391262, rel=1e-11
    )
    assert stats.truncnorm(100, 101).median() == pytest.approx(100.00693053875243, rel=1e-14)
    assert stats.hypergeom.rvs(
        2**56, 2**55, 10, size=10_000, random_state=1
    ).mean() == pytest.approx(5, abs=0.1)
    assert stats.zipf.rvs(10000) == 1
    assert stats.zipf.stats(3.5, moments="k") == np.inf
    assert np.median(stats.geom.rvs(1e-17, size=10**5, random_state=1)) == pytest.approx(
        6.93147e16, rel=0.03
    )
    for size in None, 5:
        with pytest.raises(ValueError, match="int64"):
            stats.geom.rvs(1e-20, size=size)
    assert (abs(stats.vonmises_line.rvs(1, loc=3, size=1000) - 3) <= np.pi).all()


@pytest.mark.parametrize(
    ("name", "shapes"), [("randint", (5, 2)), ("hypergeom", (5, 9, 2)), ("truncnorm", (2, 1))]
)
def test_a_rule_between_shapes(name, shapes):
    ours, theirs = pair(name)
    with pytest.raises(ValueError, match="Domain error"):
        ours.rvs(*shapes)
    mixed = np.transpose([shapes, EXAMPLES[name]])
    assert_same(ours.cdf(1, *mixed), theirs.cdf(1, *mixed), name)


def test_erlang_still_warns_of_a_fractional_shape():
    with pytest.warns(RuntimeWarning, match="non-integer"):
        stats.erlang.rvs(2.5)
