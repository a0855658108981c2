"""The universal strategies: inversion table, rejection, ratio of uniforms and ziggurat."""

import math
import pickle

import numpy as np
import pytest
from scipy import special, stats
from support import Constant, Minstd
from support.densities import law_from

import quincunx as qx
from quincunx import _kernels
from quincunx.generators import Default, Scripted
from quincunx.strategies import InversionTable, RatioOfUniforms, Rejection, Ziggurat
from quincunx.testing import check_sampler


@pytest.mark.parametrize(
    ("dist", "peer"),
    [
        (qx.Normal(strategy="table"), stats.norm()),
        (qx.Gamma(0.1, strategy="table"), stats.gamma(0.1)),
        (qx.StudentT(0.5, strategy="table"), stats.t(0.5)),
        (qx.LogNormal(5, strategy="table"), stats.lognorm(5)),
        (qx.Triangular(0.3, strategy="table"), stats.triang(0.3)),
    ],
    ids=lambda dist: repr(dist)[:12],
)
def test_the_table_is_within_its_stated_error(dist, peer):
    u = np.sort(np.r_[Default(1).rvs(50_000), np.geomspace(1e-12, 0.5, 3000), 0.5, 0.25, 0.75])
    x = dist.from_uniforms(u[:, None])
    error = abs(peer.cdf(x) - u)
    assert error.max() <= 1e-12
    assert (error / u).max() <= 1e-6
    assert (np.diff(x) >= 0).all()


def test_the_table_clamps_uniforms_beyond_its_reach():
    x = qx.Normal(strategy="table").from_uniforms([[0], [1e-300], [1]])
    np.testing.assert_allclose(x, special.ndtri(2.0**-53) * np.array([1, 1, -1]), rtol=1e-9)


@pytest.mark.parametrize("strategy", ["table", "rejection", "ratio-of-uniforms", "ziggurat"])
def test_one_set_up_serves_arrays_of_loc_and_scale(strategy):
    loc, scale = np.array([0, 100.0]), np.array([[1], [3.0]])
    draws = qx.StudentT(4, loc, scale, strategy=strategy).rvs((10_000, 2, 2), 1, workers=2)
    standard = qx.StudentT(4, strategy=strategy).rvs((10_000, 2, 2), 1)
    np.testing.assert_array_equal(draws, loc + scale * standard)
    with pytest.raises(
        ValueError, match=r"cannot serve array parameters. These do: 'auto', 'inverse'$"
    ):
        qx.StudentT([4, 5], strategy=strategy)


def test_auto_does_without_a_table_that_cannot_be_checked():
    def rough(q):
        return q + 1e-9 * np.sin(1e8 * q)

    dist = law_from((0, 1.1), ppf=rough)
    np.testing.assert_array_equal(dist.rvs(20_000, 1), rough(Default(1).rvs(20_000)))
    assert "too irregular" in InversionTable().objection(dist)


def test_the_kernels_check_their_tables():
    rows, octaves, ends = InversionTable().prepare(qx.Normal())._tables
    for tables in (rows[:5], octaves, ends), (rows, octaves[:5], ends), (rows, octaves, None):
        with pytest.raises(ValueError, match="inversion table"):
            _kernels.draw("inversion", (0, 1, *tables), (np.zeros(4), 0, 0))
    with pytest.raises(ValueError, match="no such series"):
        _kernels.sum_series(np.zeros(_kernels.TERMS), np.array([1]), np.zeros(1), False)


TEN_MASSES = qx.Categorical([0.11, 0.12, 0.09, 0.08, 0.12, 0.10, 0.09, 0.09, 0.10, 0.10])


@pytest.mark.parametrize(
    ("dist", "proposal", "trials"),
    [
        (qx.Normal(3, 2), None, math.sqrt(2 * math.e / math.pi)),
        (qx.Normal(3, 2), qx.Laplace(3, 2), math.sqrt(2 * math.e / math.pi)),
        (qx.Normal(), qx.Cauchy(), math.sqrt(2 * math.pi / math.e)),
        (qx.Beta(3, 2), None, 16 / 9),
        (qx.Beta(2, 4), qx.Uniform(), 135 / 64),
        (qx.Beta(2, 1, 5, 2), None, 2),
        (qx.Gamma(0.5, scale=0.5), qx.Gamma(0.5), math.sqrt(2)),
        (TEN_MASSES, qx.Categorical([1] * 10), 1.2),
        (qx.Binomial(4, 0.5), qx.Poisson(2), 1.5 * math.exp(2) / 8),
    ],
    ids=lambda value: repr(value)[:12],
)
def test_the_bound_that_is_found(dist, proposal, trials):
    assert 1 / Rejection(proposal).acceptance_rate(dist) == pytest.approx(trials, rel=1e-8)


def squeeze(x):
    return (1 - x * x / 2) / math.sqrt(2 * math.pi)


@pytest.mark.parametrize(
    "dist",
    [
        qx.Beta(2, 4, strategy=Rejection(qx.Uniform(), bound=135 / 64)),
        qx.Beta(2, 4, strategy=Rejection(qx.Normal(0.3, 0.3, strategy="ziggurat"))),
        qx.Normal(strategy=Rejection(qx.Laplace(), squeeze=squeeze)),
        qx.Binomial(10, 0.3, loc=2, strategy=Rejection(qx.Poisson(5))),
        qx.Categorical(
            [1, 3],
            values=[0.5, 2.5],
            strategy=Rejection(qx.Categorical([1, 1, 1], values=[0.5, 1, 2.5])),
        ),
        qx.Gamma(30, strategy=RatioOfUniforms(centre=0)),
        qx.Cauchy(strategy="ratio-of-uniforms"),
        qx.Gamma(0.3, strategy=Ziggurat()),
        qx.Beta(3, 3, strategy=Ziggurat()),
        qx.Beta(1, 4, strategy=Ziggurat()),
        qx.Uniform(strategy=Ziggurat()),
        qx.StudentT(0.5, strategy="ziggurat"),
    ],
    ids=lambda dist: repr(dist)[:50],
)
def test_conformance(dist):
    check_sampler(dist, size=400_000)


def test_rejection_follows_the_textbook_trial_by_trial():
    source, expected = Minstd(), []
    while len(expected) < 500:
        p, u = source.rvs(2)
        x = math.log(2 * p) if p < 0.5 else -math.log(2 - 2 * p)
        if u <= math.exp(-((abs(x) - 1) ** 2) / 2):
            expected.append(x)
    generator = Minstd()
    np.testing.assert_allclose(qx.Normal(strategy="rejection").rvs(500, generator), expected)
    assert generator.x == source.x


def test_a_squeeze_spares_the_density_and_changes_no_draw():
    evaluated = []

    class Counted(qx.Normal):
        pass

    Counted.logpdf = lambda dist, x: evaluated.append(np.size(x)) or qx.Normal.logpdf(dist, x)
    dist = Counted(strategy=Rejection(qx.Laplace(), 1.32, squeeze))
    dist.rvs()
    evaluated.clear()
    draws = dist.rvs(10_000, Minstd())
    plain = qx.Normal(strategy=Rejection(qx.Laplace(), 1.32)).rvs(10_000, Minstd())
    np.testing.assert_array_equal(draws, plain)
    # The squeeze has area 0.752 under a hat of area 1.32.
    assert sum(evaluated) == pytest.approx(10_000 * (1.32 - 4 / (3 * math.sqrt(math.pi))), rel=0.1)


@pytest.mark.parametrize(
    ("dist", "message"),
    [
        (qx.Beta(2, 4, strategy=Rejection(qx.Uniform(), 2.1)), "bound 2.1 .* too low: at 0.2[45]"),
        (qx.Poisson(3, strategy=Rejection(qx.Poisson(2.9), 1.5)), "bound 1.5 .* too low"),
        (qx.Normal(strategy=Rejection(qx.Laplace(), squeeze=lambda x: 0.1)), "squeeze exceeds"),
    ],
)
def test_a_wrong_bound_or_squeeze_stops_every_draw(dist, message):
    for _ in range(2):
        with pytest.raises(ValueError, match=message):
            dist.rvs(1, 1)


def test_a_draw_shows_a_spike_that_the_search_missed():
    def density(x):
        return np.where(abs(x - 0.30031) < 1e-7, 50, 1.0)

    for strategy, u in (Rejection(), [0.30031, 0.5]), (RatioOfUniforms(0.0), [0.5, 0.150155]):
        dist = law_from((0, 1), pdf=density, cdf=lambda x: x, sf=lambda x: 1 - x)
        dist.strategy = strategy
        with pytest.raises(ValueError, match=r"at 0\.3003"):
            dist.rvs(1, Scripted(u))


@pytest.mark.parametrize(
    ("build", "error", "message"),
    [
        (
            lambda: qx.Beta(0.5, 2, strategy="rejection"),
            ValueError,
            "covers the distribution at 0.0.*These do",
        ),
        (
            lambda: qx.Normal(strategy=Rejection(qx.Uniform(), 5)),
            ValueError,
            "covers the distribution at",
        ),
        (
            lambda: qx.Cauchy(strategy=Rejection(qx.Normal())),
            ValueError,
            "covers the distribution at|trials",
        ),
        (lambda: qx.Normal(strategy=Rejection(qx.Normal(50, 2))), ValueError, "trials for a draw"),
        (lambda: qx.Normal(strategy=Rejection(qx.Laplace(), 1e12)), ValueError, "1e\\+12 trials"),
        (
            lambda: qx.Poisson(3, strategy=Rejection(qx.Normal())),
            ValueError,
            "continuous or discrete",
        ),
        (lambda: qx.Poisson(3, strategy=InversionTable()), ValueError, "only continuous"),
        (lambda: qx.Gamma(0.5, strategy="ratio-of-uniforms"), ValueError, "a pole"),
        (lambda: qx.StudentT(0.5, strategy="ratio-of-uniforms"), ValueError, "heavy tail"),
        (lambda: qx.Gamma(2, strategy=Ziggurat()), ValueError, "neither decreasing nor symmetric"),
        (lambda: qx.Gumbel(strategy=Ziggurat()), ValueError, "neither decreasing nor symmetric"),
        (lambda: qx.Beta(0.5, 0.5, strategy=Ziggurat()), ValueError, "does not decrease near"),
        (
            lambda: Ziggurat().prepare(qx.Mixture([qx.Uniform(), qx.Uniform(1.00001)])),
            ValueError,
            "does not decrease near",
        ),
        (lambda: Rejection(qx.Uniform(), 0.9), ValueError, "1 or more"),
        (lambda: Rejection(qx.Uniform(), math.nan), ValueError, "1 or more"),
        (lambda: Rejection(qx.Uniform([0, 1])), ValueError, "scalar parameters"),
        (lambda: Rejection(stats.norm()), TypeError, "from_scipy"),
        (lambda: Rejection(bound=2), TypeError, "needs the proposal"),
        (lambda: Rejection(qx.Uniform(), squeeze=1), TypeError, "callable"),
        (lambda: RatioOfUniforms(math.inf), ValueError, "centre must be finite"),
    ],
)
def test_what_does_not_fit_is_refused(build, error, message):
    with pytest.raises(error, match=message):
        build()


@pytest.mark.parametrize("strategy", ["rejection", "ratio-of-uniforms"])
def test_accepting_nothing_is_an_error_and_no_hang(strategy):
    with pytest.raises(RuntimeError, match="in a row were rejected"):
        qx.Normal(strategy=strategy).rvs(3, Constant(0.999))


@pytest.mark.parametrize(
    ("dist", "rate"),
    [
        (qx.Normal(5, 3), math.sqrt(math.pi * math.e) / 4),
        (qx.Exponential(), math.e / 4),
        (qx.Cauchy(), math.pi / 4),
    ],
    ids=repr,
)
def test_the_rectangle_of_the_ratio_of_uniforms_is_the_least(dist, rate):
    assert RatioOfUniforms().acceptance_rate(dist) == pytest.approx(rate, rel=1e-7)


def test_the_ratio_of_uniforms_by_hand():
    # The rectangle of the exponential is (0, 1) by (0, 2 / e). The first point lies outside.
    script = Scripted([0.9, 0.9, 0.5, 0.25])
    assert qx.Exponential(strategy="ratio-of-uniforms").rvs(1, script) == pytest.approx(1 / math.e)


@pytest.mark.parametrize(
    ("dist", "peer"),
    [
        (qx.Cauchy(), stats.cauchy()),
        (qx.Gamma(0.3), stats.gamma(0.3)),
        (qx.LogUniform(1, 2), stats.loguniform(1, 2)),
    ],
    ids=lambda dist: repr(dist)[:10],
)
def test_the_layers_have_equal_areas_and_cover_the_density(dist, peer):
    z = Ziggurat()._sampler(dist)
    outer, inner, floor, ceiling = (a[:-1] for a in (z._outer, z._inner, z._floor, z._ceiling))

    def height(distance):
        return z._sides * peer.pdf(z._mode + distance)

    np.testing.assert_allclose(outer * (ceiling - floor), z._area)
    np.testing.assert_array_equal(ceiling, z._floor[1:])
    with np.errstate(divide="ignore"):
        assert (height(inner) >= ceiling * (1 - 1e-12))[inner > 0].all()
    assert (height(outer * (1 + 1e-12)) <= floor * (1 + 1e-12))[floor > 0].all()
    assert height(z._top_width * (1 + 1e-12)) <= z._floor[-1]
    assert Ziggurat().acceptance_rate(dist) > 0.9


def test_the_ziggurats_rare_branches_by_hand():
    dist = qx.Pareto(3, strategy=Ziggurat())
    z = Ziggurat()._sampler(dist)
    count = z._outer.size

    def draw(layer, place, *more):
        return dist.rvs(1, Scripted([(layer + place) / count, *more]))[0]

    assert draw(5, 0.25) == pytest.approx(1 + z._outer[5] / 4)
    assert draw(0, 0.999, 0.125) == pytest.approx(2 * (1 + z._inner[0]))
    wedge = (1 + z._inner[5] / z._outer[5]) / 2
    assert draw(5, wedge, 0.01) == pytest.approx(1 + wedge * z._outer[5])
    assert draw(5, wedge, 0.99, (5 + 0.25) / count) == draw(5, 0.25)


def test_strategies_pickle_with_their_laws():
    for strategy in Rejection(qx.Laplace(), 1.4, squeeze), RatioOfUniforms(0.5), InversionTable():
        dist = qx.Normal(strategy=strategy)
        draws = dist.rvs(5, 1)
        copy = pickle.loads(pickle.dumps(dist))
        assert copy == dist
        np.testing.assert_array_equal(copy.rvs(5, 1), draws)


def test_candidates_that_round_onto_a_shared_pole():
    draws = qx.Beta(0.05, 0.05, strategy=Rejection(qx.Beta(0.04, 0.04))).rvs(10**5, 1)
    assert stats.binomtest(int(np.sum(draws > 0.5)), draws.size).pvalue > 1e-7


def test_a_hole_in_the_proposal_is_refused_and_a_rounded_end_is_not():
    holed = qx.Mixture([qx.Uniform(0, 0.5002), qx.Uniform(0.5007, 0.4993)])
    assert "covers the distribution at 0.500" in Rejection(holed).objection(qx.Uniform())
    assert not Rejection(qx.Uniform(0.1, 0.3)).objection(qx.from_pdf(np.sqrt, (0.1, 0.4)))


def test_reading_ahead_for_a_rare_acceptance_changes_nothing():
    dist = qx.Normal(0, 0.005, strategy=Rejection(qx.Uniform(-1, 2)))
    quick, slow = qx.generators.LinearCongruential.preset("minstd", 1), Minstd()
    np.testing.assert_array_equal(dist.rvs(20, quick), dist.rvs(20, slow))
    assert quick.rvs() == slow.rvs()


def test_a_table_for_a_thin_truncation():
    assert not InversionTable().objection(qx.TruncatedNormal(0.1, 0.4))
