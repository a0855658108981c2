"""Families without a typed class: users' own, histograms, and strategies for scipy's."""

import ast
import copy
import math
import pickle
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import scipy.stats
from scipy.stats import qmc
from support import run_python
from support.scipy_families import stream_of

import quincunx as qx
from quincunx import stats
from quincunx.generators import MRG32k3a

SIZE = 1 << 17


def uniforms(family, size=SIZE):
    """Return the uniforms that a family inverts when it is given the seed 1."""
    return qx.Uniform().rvs(size, stream_of(family, 1))


class ByDensity(stats.rv_continuous):
    def _pdf(self, x, k):
        return k * x ** (k - 1)


class ByScalarDensity(stats.rv_continuous):
    def _pdf(self, x, k):
        return k * math.pow(x, k - 1) if x > 0 else 0.0


class ByCdf(stats.rv_continuous):
    def _cdf(self, x, k):
        return x**k


class ByBoth(ByDensity, ByCdf):
    pass


class ByQuantile(ByDensity):
    def _ppf(self, q, k):
        return q ** (1 / k)


class WithWrongDensity(ByCdf):
    def _pdf(self, x, k):
        return 2 * x


@pytest.mark.parametrize(
    "kind", [ByDensity, ByScalarDensity, ByCdf, ByBoth, ByQuantile, WithWrongDensity]
)
def test_a_continuous_subclass_is_inverted(kind):
    family = kind(a=0, b=1, name="power")
    u = uniforms(family)
    assert abs(family.rvs(3, size=SIZE, random_state=1) ** 3 - u).max() < 1e-12
    frozen = pickle.loads(pickle.dumps(family(3, loc=[1, 5], scale=2)))
    draws = frozen.rvs((SIZE // 2, 2), 1)
    np.testing.assert_allclose(draws, [1, 5] + 2 * np.cbrt(u).reshape(-1, 2), rtol=1e-9)
    assert type(family.rvs(3)) is np.float64
    assert family.rvs([2, 3], size=(4, 2)).shape == (4, 2)
    assert isinstance(family, scipy.stats.rv_continuous)


def test_what_cannot_be_verified_is_left_to_scipy():
    class Unnormalised(stats.rv_continuous):
        def _pdf(self, x):
            return 3 * x

    class OwnSampler(ByDensity):
        def _rvs(self, k, size=None, random_state=None):
            return np.full(size, 0.5)

    family = Unnormalised(a=0, b=1)
    np.testing.assert_array_equal(
        family.rvs(size=3, rng=1), family.rvs(size=3, rng=1, strategy="scipy")
    )
    with pytest.raises(ValueError, match=r"only scipy's sampler.*integrates to 1\.5"):
        family.rvs(strategy="table")
    assert set(OwnSampler(a=0, b=1).rvs(2, size=SIZE)) == {0.5}


def test_a_frozen_subclass_sets_up_once_and_follows_a_change():
    class Counted(stats.rv_continuous):
        k, points = 2, 0

        def _pdf(self, x):
            Counted.points += x.size
            return self.k * x ** (self.k - 1)

    frozen = Counted(a=0, b=1)()
    u = uniforms(frozen.dist, None)
    assert frozen.rvs(random_state=1) == pytest.approx(u**0.5)
    Counted.points = 0
    frozen.rvs()
    assert Counted.points < 10
    Counted.k = 4
    assert frozen.rvs(random_state=1) == pytest.approx(u**0.25)


def test_a_subclass_may_wrap_rvs_and_have_its_own_constructor():
    class Rounded(ByDensity):
        def __init__(self, **options):
            super().__init__(**options | {"a": 0, "b": 1})

        def rvs(self, *args, size=None, random_state=None):
            return super().rvs(*args, size=size, random_state=random_state).round(1)

    np.testing.assert_array_equal(
        Rounded()(2).rvs(50, 1), np.sqrt(uniforms(Rounded(), 50)).round(1)
    )


@pytest.mark.parametrize("upper", [30, np.inf])
def test_a_discrete_subclass(upper):
    class Halving(stats.rv_discrete):
        def _pmf(self, k, p):
            return (1 - p) ** (k - 1) * p

    family = Halving(a=1, b=upper, name="halving")
    draws = family(0.6, loc=10).rvs(SIZE, 1)
    assert draws.dtype == np.int64
    assert qx.diagnostics.goodness_of_fit(draws, qx.Geometric(0.6, 10), false_alarm_rate=1e-7)
    assert type(family.rvs(0.6)) is int
    assert family.rvs(0.6, size=(1, 40)).shape == (1, 40)


def test_a_histogram():
    counts, edges = np.array([1, 0, 5, 2]), np.array([-1, 0, 0.5, 3, 10])
    ours, theirs = (m.rv_histogram((counts, edges), density=False) for m in (stats, scipy.stats))
    draws = ours(loc=1, scale=2).rvs(SIZE, 1)
    assert scipy.stats.kstest(draws, theirs(1, 2).cdf).pvalue > 1e-7
    assert not ((draws > 1) & (draws < 2)).any()
    assert not np.array_equal(draws, theirs(1, 2).rvs(SIZE, 1))
    assert isinstance(theirs, stats.rv_histogram)
    assert not isinstance(stats.norm, stats.rv_histogram)
    assert isinstance(stats.norm, stats.rv_continuous)


@pytest.mark.parametrize("strategy", qx.ContinuousSampler.strategies)
def test_any_strategy_for_one_of_scipys_families(strategy):
    draws = stats.bradford(3, scale=2, strategy=strategy).rvs(20_000, MRG32k3a(1))
    assert scipy.stats.kstest(draws, scipy.stats.bradford(3, scale=2).cdf).pvalue > 1e-7


@pytest.mark.parametrize(
    ("draw", "error", "message"),
    [
        (lambda: stats.bradford(3, strategy="box-muller"), ValueError, "These do: 'auto'"),
        (lambda: stats.maxwell.rvs(strategy="ziggurat"), ValueError, "neither decreasing"),
        (lambda: stats.bradford.rvs([2, 3], strategy="table"), ValueError, "with array shapes"),
        (lambda: stats.bradford.rvs(3, strategy=5), TypeError, "strategy must be"),
        (lambda: stats.bradford.rvs(3, size=2.5), ValueError, "integer"),
        (lambda: stats.bradford.rvs(3, rng=1, random_state=1), TypeError, "only one"),
        (lambda: stats.bradford.rvs([2, 3], size=SIZE), ValueError, "size does not match"),
    ],
)
def test_bad_calls(draw, error, message):
    with pytest.raises(error, match=message):
        draw()


@pytest.mark.parametrize(
    ("name", "shapes"), [("maxwell", ()), ("mielke", ([2, 3], 4)), ("betanbinom", (9, 4, 3))]
)
def test_a_sequence_goes_through_the_quantile_function(name, shapes):
    width = np.size(shapes[0]) if shapes else 1
    draws = getattr(stats, name).rvs(
        *shapes, size=(8, width), random_state=qmc.Sobol(width, seed=1)
    )
    expected = getattr(scipy.stats, name).ppf(qmc.Sobol(width, seed=1).random(8), *shapes)
    np.testing.assert_allclose(draws, expected, rtol=1e-9)


def test_a_generator_is_read_in_order():
    expected = scipy.stats.bradford.ppf(MRG32k3a(1).rvs(3), 2)
    np.testing.assert_allclose(stats.bradford.rvs(2, size=3, random_state=MRG32k3a(1)), expected)
    np.testing.assert_allclose(
        stats.uniform.rvs(size=3, rng=MRG32k3a(1), strategy="scipy"), MRG32k3a(1).rvs(3)
    )


def test_levy_stable_keeps_its_setting():
    family = copy.deepcopy(stats.levy_stable)
    family.parameterization = "S0"
    assert stats.levy_stable.parameterization == "S1"
    # The two differ by a shift of beta tan(pi alpha / 2).
    expected = stats.levy_stable.rvs(1.5, 0.5, size=5, random_state=1) + 0.5
    np.testing.assert_allclose(copy.deepcopy(family).rvs(1.5, 0.5, size=5, rng=1), expected)
    frozen = copy.deepcopy(family(1.5, 0.5))
    assert frozen.dist.parameterization == "S0"
    np.testing.assert_allclose(frozen.rvs(5, 1), expected)


def test_a_subclass_of_a_family_reaches_its_own_formulas_through_super():
    class Halving(type(stats.poisson)):
        def _pmf(self, k, mu):
            return 0.5 ** (k + 1)

        def pmf(self, k, mu):
            return super().pmf(k, mu)

    assert Halving().pmf(1, 3) == 0.25


def test_a_subclass_of_a_family_is_fitted_by_its_own_formulas():
    def fitted(module):
        class Logistic(type(module.skewnorm)):
            def _logpdf(self, x, a):
                return scipy.stats.logistic.logpdf(x)

        return Logistic().fit(qx.Logistic().rvs(50, 1), fa=0)

    assert fitted(stats) == pytest.approx(fitted(scipy.stats))


def test_an_instance_of_a_family_keeps_its_own_support():
    changed = copy.deepcopy(stats.norm)
    changed.a = 0
    for family in type(stats.norm)(a=0), changed:
        assert family.pdf(-1) == family().pdf(-1) == family().cdf(-1) == 0
        assert family != stats.norm
    assert stats.norm.pdf(-1) > 0


def test_a_frozen_class_of_the_users_keeps_its_rvs():
    class Doubled(type(scipy.stats.norm())):
        def rvs(self, size=None, random_state=None):
            return 2 * super().rvs(size, random_state)

    class Doubling(ByDensity):
        def freeze(self, *args, **kwds):
            return Doubled(self, *args, **kwds)

    family = Doubling(a=0, b=1)
    assert isinstance(family(2), Doubled)
    np.testing.assert_array_equal(family(2).rvs(5, 1), 2 * family.rvs(2, size=5, random_state=1))


@pytest.mark.parametrize("base", [ByDensity, type(stats.powerlaw), type(stats.bradford)])
def test_no_private_name_of_a_subclass_can_clash(base):
    ours = {name for kind in base.__mro__ if "quincunx" in kind.__module__ for name in vars(kind)}
    scipys = set(dir(scipy.stats.rv_continuous))
    assert all(name.startswith(("_quincunx", "__", "_abc")) for name in ours - scipys)
    clashing = type("Clashing", (base,), dict.fromkeys(["_draw", "_plan", "_law", "_call"]))
    assert clashing(a=0, b=1)(2).rvs(10, 1).shape == (10,)


def test_threads_leave_the_warning_filters_alone():
    before = list(warnings.filters)
    barrier, seen = threading.Barrier(4), []

    class Waiting(ByDensity):
        def _pdf(self, x, k):
            seen.append(warnings.filters == before)
            return super()._pdf(x, k)

    def draw(k):
        barrier.wait()
        return Waiting(a=0, b=1).rvs(k, size=100, random_state=1)

    with ThreadPoolExecutor(4) as pool:
        assert len(list(pool.map(draw, range(2, 6)))) == 4
    assert seen
    assert all(seen)
    assert warnings.filters == before


def test_the_library_never_catches_warnings():
    """That changes the filters of the whole process, so threads can leave them changed."""
    for path in Path(qx.__file__).parent.rglob("*.py"):
        for node in (
            ast.walk(ast.parse(source)) if "_warnings" in (source := path.read_text()) else ()
        ):
            names = {getattr(node, field, None) for field in ("id", "attr", "name")}
            assert not names & {"catch_warnings", "suppress_warnings"}, path


def test_scipy_streams_ends_with_its_block_and_yields_to_a_named_strategy():
    ours, theirs = stats.norm.rvs(rng=1), scipy.stats.norm.rvs(random_state=1)
    elsewhere = []
    with stats.scipy_streams():
        assert stats.norm.rvs(rng=1) == theirs
        assert stats.norm.rvs(rng=1, strategy="ziggurat") == qx.Normal().rvs(rng=1)
        thread = threading.Thread(target=lambda: elsewhere.append(stats.norm.rvs(rng=1)))
        thread.start()
        thread.join()
    assert [stats.norm.rvs(rng=1)] == elsewhere == [ours]


def test_importing_and_drawing_change_nothing_in_scipy():
    changed = run_python("""
        import numpy as np, scipy.stats, scipy.stats.sampling
        def survey():
            things = [scipy.stats, scipy.stats.distributions, *vars(scipy.stats).values()]
            things += [base for thing in things[2:] for base in type(thing).__mro__]
            return [{k: id(v) for k, v in getattr(t, "__dict__", {}).items()} for t in things]
        before, state = survey(), np.random.get_state()[1].copy()
        from quincunx.stats import *
        same_state = (state == np.random.get_state()[1]).all()
        for dist in norm(), bradford(2), zipfian(1, 9), rv_histogram(([1], [0, 1])):
            dist.rvs(size=1 << 17, random_state=1)
        print(same_state, survey() == before)
    """)
    assert changed == "True True"


def test_a_changed_hook_leaves_scipys_own_objects():
    served = run_python("""
        import scipy.stats
        original = scipy.stats.rv_continuous._updated_ctor_param
        scipy.stats.gamma._parse_args = None
        type(scipy.stats.gamma)._updated_ctor_param = lambda self: original(self) | {"new": 1}
        from quincunx import stats
        print(stats.norm is scipy.stats.norm, stats.rv_continuous is scipy.stats.rv_continuous)
    """)
    assert served == "True True"
