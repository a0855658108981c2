"""Pictures of a law: its sample, its envelope and its ziggurat."""

import numpy as np
import pytest
from plot.drawn import band, labelled, line
from scipy import stats

import quincunx as qx

# A count passes this many standard deviations with probability 1e-6.
Z = 4.9


@pytest.mark.parametrize("law", [qx.Gamma(2.5, scale=2), stats.gamma(2.5, scale=2)])
def test_a_histogram_under_its_density(law, ax):
    sample = stats.gamma.rvs(2.5, scale=2, size=5000, random_state=1)
    qx.plot.density(sample, law, bins=20, ax=ax)
    heights, edges, _ = labelled(ax, "sample").get_data()
    assert (len(heights), edges[0]) == (20, 0)
    assert heights * np.diff(edges) * 5000 == pytest.approx(np.histogram(sample, edges)[0])
    x, y = line(ax, "distribution")
    assert y == pytest.approx(stats.gamma.pdf(x, 2.5, scale=2))


def test_heavy_tails_are_cut_off_but_still_count(ax):
    qx.plot.density(stats.cauchy.ppf(np.linspace(0, 1, 10**5)[1:-1]), qx.Cauchy(), ax=ax)
    heights, edges, _ = labelled(ax, "sample").get_data()
    assert edges[-1] < 30
    assert heights * np.diff(edges) == pytest.approx(np.diff(stats.cauchy.cdf(edges)), abs=3e-5)


def test_a_sample_far_from_its_distribution_is_still_shown(ax):
    qx.plot.density(np.linspace(50, 51, 100), qx.Normal(), ax=ax)
    assert ax.get_xlim()[0] < -3 < 50.9 < ax.get_xlim()[1]
    assert line(ax, "distribution")[1].max() == pytest.approx(stats.norm.pdf(0), rel=1e-3)


def test_a_pole_does_not_set_the_scale(ax):
    qx.plot.density(qx.Arcsine().rvs(5000, random_state=1), qx.Arcsine(), ax=ax)
    assert labelled(ax, "sample").get_data().values.max() < ax.get_ylim()[1] < 10


def test_frequencies_beside_probabilities(ax):
    law = qx.Categorical([2, 3, 5], values=[0.5, 1.5, 4.0])
    qx.plot.density([0.5, 4, 4, 7], law, ax=ax)
    bars = [(bar.get_center()[0], bar.get_height()) for bar in labelled(ax, "sample")]
    assert pytest.approx(np.array([[0.5, 1.5, 4, 7], [0.25, 0, 0.5, 0.25]])) == np.array(bars).T
    assert line(ax, "distribution")[1] == pytest.approx([0.2, 0.3, 0.5, 0])


def test_many_outcomes_are_grouped_evenly(ax):
    sample = stats.poisson.rvs(10**4, size=3000, random_state=1)
    qx.plot.density(sample, qx.Poisson(10**4), ax=ax)
    shares, edges, _ = labelled(ax, "sample").get_data()
    assert len(set(np.diff(edges))) == 1
    assert (edges % 1 == 0.5).all()
    assert shares * 3000 == pytest.approx(np.histogram(sample, edges)[0])
    assert line(ax, "distribution")[1] == pytest.approx(np.diff(stats.poisson.cdf(edges, 10**4)))


def test_quantiles_and_their_band(ax):
    sample, ranks = stats.expon.rvs(size=50, random_state=1), np.arange(1, 51)
    qx.plot.qq(sample, qx.Exponential(), ax=ax)
    x, y = line(ax, "sample")
    assert x == pytest.approx(-np.log1p(-(ranks - 0.5) / 50))
    assert np.array_equal(y, np.sort(sample))
    _, low, high = band(ax, "95%")
    # The i-th draw is below a point when at least i of the 50 are.
    assert stats.binom.sf(ranks - 1, 50, stats.expon.cdf(low)) == pytest.approx(0.025)
    assert stats.binom.sf(ranks - 1, 50, stats.expon.cdf(high)) == pytest.approx(0.975)


def test_the_band_of_a_discrete_distribution_spans_every_rank_at_an_outcome(ax):
    # The 50th of 100 tosses in order is expected to be 0, and the 51st 1, but either may be either.
    qx.plot.qq([0, 1] * 50, qx.Bernoulli(0.5), ax=ax)
    vertices = labelled(ax, "95%").get_paths()[0].vertices
    assert np.array_equal(band(ax, "95%"), [[0, 1], [0, 0], [1, 1]])
    assert len(vertices) < 10


def test_a_large_sample_keeps_its_extreme_quantiles(ax):
    sample = (np.arange(10**5) + 0.5) / 10**5
    x, y = line(qx.plot.qq(sample[::-1], qx.Uniform(), ax=ax), "sample")
    assert len(x) <= 1000
    assert x == pytest.approx(y)
    assert np.array_equal(np.r_[y[:40], y[-40:]], np.r_[sample[:40], sample[-40:]])


SQUEEZED = qx.strategies.Rejection(qx.Uniform(), 2.5, squeeze=lambda x: x * (1 - x) ** 3)
ENVELOPES = {
    "default": (
        qx.Normal(5, 3),
        stats.norm(5, 3).pdf,
        stats.laplace(5, 3).pdf,
        (2 * np.e / np.pi) ** 0.5,
    ),
    "given": (qx.Beta(2, 4, strategy=SQUEEZED), stats.beta(2, 4).pdf, stats.uniform.pdf, 2.5),
    "given, in the law's units": (
        qx.Normal(5, 3, strategy=qx.strategies.Rejection(qx.Cauchy(5, 3), 2)),
        stats.norm(5, 3).pdf,
        stats.cauchy(5, 3).pdf,
        2,
    ),
    "discrete": (
        qx.Binomial(4, 0.5, loc=2),
        stats.binom(4, 0.5, 2).pmf,
        stats.randint(2, 7).pmf,
        15 / 8,
    ),
}


@pytest.mark.parametrize(("law", "density", "proposal", "bound"), ENVELOPES.values(), ids=ENVELOPES)
def test_an_envelope_and_its_trials(law, density, proposal, bound, ax):
    qx.plot.rejection(law, 4000, random_state=1, ax=ax)
    x, y = line(ax, "envelope")
    assert y == pytest.approx(bound * proposal(x))
    assert line(ax, "distribution")[1] == pytest.approx(density(x))
    x, y = line(ax, "rejected")
    assert ((density(x) < y) & (y <= bound * proposal(x) * (1 + 1e-8))).all()
    x, y = line(ax, f"accepted ({100 / bound:.3g}%")
    assert (y <= density(x)).all()
    assert abs(len(x) - 4000 / bound) < Z * np.sqrt(4000 / 4)


def test_a_squeeze(ax):
    x, y = line(qx.plot.rejection(ENVELOPES["given"][0], ax=ax), "squeeze")
    assert y == pytest.approx(np.where((x > 0) & (x < 1), x * (1 - x) ** 3, 0))


def boxes(ax, label):
    return np.array([bar.get_bbox().extents for bar in labelled(ax, label)]).T


@pytest.mark.parametrize(
    ("law", "layers", "edge"),
    # Marsaglia and Tsang (2000).
    [(qx.Normal(), 128, 3.442619855899), (qx.Exponential(), 256, 7.697117470131487)],
)
def test_the_published_ziggurats(law, layers, edge, ax):
    right = boxes(qx.plot.ziggurat(law, layers, ax=ax), "needs")[2]
    assert (len(right), right[0]) == (layers, pytest.approx(edge, rel=1e-5))


@pytest.mark.parametrize(
    "law",
    [stats.t(3, 10, 2), stats.cauchy(), stats.pareto(2), stats.truncnorm(0, 1), stats.uniform()],
    ids=lambda law: law.dist.name,
)
def test_layers_have_equal_areas_and_cover_the_density(law, ax):
    qx.plot.ziggurat(law, 6, ax=ax)
    left, floor, right, ceiling = boxes(ax, "needs")
    areas = (right - left) * (ceiling - floor)
    areas[0] += law.cdf(left[0]) + law.sf(right[0])
    assert areas == pytest.approx(areas[0], rel=1e-4)
    assert floor == pytest.approx(np.r_[0, ceiling[:-1]])
    x, y = line(ax, "distribution")
    assert y == pytest.approx(law.pdf(x))
    assert ceiling[-1] == pytest.approx(y.max(), rel=1e-4)
    assert (law.pdf(right[1:] + 1e-4) <= floor[1:]).all()
    sure = boxes(ax, "accepted")[2]
    assert (law.pdf(sure[:-1] - 1e-4) >= ceiling[:-1]).all()
