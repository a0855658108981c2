"""Our objects in the functions of scipy, statsmodels and scikit-learn that take a distribution."""

import pickle

import numpy as np
import pytest
import scipy.stats
from scipy.stats import sampling
from sklearn.linear_model import Ridge
from sklearn.model_selection import RandomizedSearchCV
from statsmodels.distributions.copula.api import CopulaDistribution, GaussianCopula
from statsmodels.graphics.gofplots import ProbPlot, qqplot
from support.scipy_families import stream_of

import quincunx as qx
from quincunx import stats


class Bump(qx.ContinuousSampler):
    def _support(self):
        return 0.0, 1.0

    def _pdf(self, x):
        return 20 * x * (1 - x) ** 3


class Halving(qx.DiscreteSampler):
    def _pmf(self, k):
        return 0.5 ** (k + 1)


# A typed family, one that keeps scipy's formulas, and a user's class; each with scipy's twin.
CONTINUOUS = {
    "typed": (stats.gamma(2.5), scipy.stats.gamma(2.5)),
    "direct": (stats.kappa3(4.5), scipy.stats.kappa3(4.5)),
    "converted": (stats.to_scipy(Bump()), scipy.stats.beta(2, 4)),
}
each = pytest.mark.parametrize(("frozen", "twin"), CONTINUOUS.values(), ids=CONTINUOUS)
LEVELS = np.array([0.05, 0.4, 0.9])


@each
def test_tests_and_plots(frozen, twin):
    sample = twin.rvs(200, random_state=1)
    assert isinstance(frozen, type(twin))
    assert scipy.stats.kstest(sample, frozen.cdf).pvalue == pytest.approx(
        scipy.stats.kstest(sample, twin.cdf).pvalue
    )
    expected = scipy.stats.probplot(sample, dist=twin)[0][0]
    np.testing.assert_allclose(scipy.stats.probplot(sample, dist=frozen)[0][0], expected)
    np.testing.assert_allclose(
        ProbPlot(sample, frozen).theoretical_quantiles, ProbPlot(sample, twin).theoretical_quantiles
    )


@each
def test_qqplot(frozen, twin):
    from matplotlib.figure import Figure

    axes = Figure().add_subplot()
    qqplot(twin.rvs(9, random_state=1), frozen, ax=axes)
    np.testing.assert_allclose(axes.lines[0].get_xdata(), twin.ppf(np.arange(1, 10) / 10))


@each
def test_fitting(frozen, twin):
    sample = 3 * twin.rvs(400, random_state=1)
    known = dict(zip((frozen.dist.shapes or "").split(), frozen.args, strict=True)) | {"loc": 0}
    bounds = {name: (value, value) for name, value in known.items()} | {"scale": (2.5, 9)}
    assert scipy.stats.fit(frozen.dist, sample, bounds).params.scale == pytest.approx(3, rel=0.2)
    assert frozen.dist.nnlf((*frozen.args, 0, 3), sample) == pytest.approx(
        twin.dist.nnlf((*twin.args, 0, 3), sample)
    )
    for data, fits in (sample, True), (sample / 2, False):
        test = scipy.stats.goodness_of_fit(
            frozen.dist, data, known_params=known | {"scale": 3}, n_mc_samples=499, random_state=1
        )
        assert (test.pvalue > 0.002) == fits


@each
def test_scipys_samplers(frozen, twin):
    np.testing.assert_allclose(
        sampling.NumericalInverseHermite(frozen).ppf(LEVELS), twin.ppf(LEVELS), rtol=1e-7
    )


@each
def test_make_distribution(frozen, twin):
    if not hasattr(scipy.stats, "make_distribution"):
        pytest.skip("it came with scipy 1.15")
    shapes = dict(zip((frozen.dist.shapes or "").split(), frozen.args, strict=True))
    dist = scipy.stats.make_distribution(frozen.dist)(**shapes)
    np.testing.assert_allclose(dist.icdf(LEVELS), twin.ppf(LEVELS))
    assert dist.variance() == pytest.approx(twin.var())
    assert dist.sample(3, rng=np.random.default_rng(1)).shape == (3,)


@each
def test_a_copula_distribution(frozen, twin):
    ours, theirs = (
        CopulaDistribution(GaussianCopula(0.5), [dist, dist]) for dist in (frozen, twin)
    )
    points = theirs.rvs(5, None, None, np.random.default_rng(1))
    np.testing.assert_allclose(ours.rvs(5, None, None, np.random.default_rng(1)), points)
    np.testing.assert_allclose(ours.pdf(points), theirs.pdf(points))


def test_a_randomised_search():
    x = qx.Normal().rvs((30, 2), 1)
    space = {
        "alpha": stats.loguniform(1e-3, 10),
        "tol": stats.to_scipy(Bump()),
        "max_iter": stats.randint(50, 90),
        "random_state": stats.to_scipy(Halving()),
    }
    searches = [
        RandomizedSearchCV(Ridge(), space, n_iter=4, cv=2, random_state=1) for _ in range(2)
    ]
    first, second = (search.fit(x, x.sum(axis=1)).cv_results_["params"] for search in searches)
    assert first == second
    assert len({tried["alpha"] for tried in first}) == 4


@pytest.mark.parametrize(
    ("dist", "twin"),
    [
        (qx.Gamma([2, 3], 1, 2, strategy="inverse"), scipy.stats.gamma([2, 3], 1, 2)),
        (qx.StudentT(5), scipy.stats.t(5)),
        (qx.Truncated(qx.Normal(), -1, 2), scipy.stats.truncnorm(-1, 2)),
        (Bump(), scipy.stats.beta(2, 4)),
        (Halving(), scipy.stats.geom(0.5, loc=-1)),
        (
            qx.Categorical([1, 1, 2], values=[2.5, 0.5, 2.5]),
            scipy.stats.rv_discrete(values=([0.5, 2.5], [0.25, 0.75]))(),
        ),
        (
            qx.Transformed(qx.Bernoulli(0.75), lambda k: 2 * k + 0.5),
            scipy.stats.rv_discrete(values=([0.5, 2.5], [0.25, 0.75]))(),
        ),
    ],
    ids=lambda dist: type(dist).__name__,
)
def test_to_scipy(dist, twin):
    frozen = pickle.loads(pickle.dumps(stats.to_scipy(dist)))
    assert isinstance(frozen, type(twin))
    x = twin.ppf(LEVELS[:, None])
    density = "pmf" if hasattr(twin, "pmf") else "pdf"
    for method, *arguments in [
        (density, x),
        ("cdf", x),
        ("logsf", x[0]),
        ("ppf", 0.3),
        ("support",),
        ("stats", "mvsk"),
        ("entropy",),
        ("moment", 2),
    ]:
        np.testing.assert_allclose(
            getattr(frozen, method)(*arguments),
            getattr(twin, method)(*arguments),
            atol=1e-9,
            err_msg=method,
        )
    if frozen.dist.name != "Distribution":
        source = stream_of(frozen.dist, 1) if dist.strategy == "auto" else 1
        np.testing.assert_array_equal(frozen.rvs((5, 2), 1), dist.rvs((5, 2), source), strict=True)


def test_to_scipy_refuses():
    with pytest.raises(ValueError, match="scalar parameters"):
        stats.to_scipy(qx.Truncated(qx.Normal([0, 1]), 0))
    with pytest.raises(TypeError, match="must be a ContinuousSampler"):
        stats.to_scipy(stats.norm())


def test_from_scipy_does_without_scipys_search_for_quantiles():
    frozen = scipy.stats.rel_breitwigner(36.5)
    draws = qx.from_scipy(frozen, strategy="table").rvs(10**5, 1)
    assert abs(frozen.cdf(draws) - qx.generators.Default(1).rvs(10**5)).max() < 1e-11
