import mpmath as mp
import numpy as np
import pytest
import scipy.stats
from numpy.testing import assert_allclose, assert_array_equal

import quincunx as qx
from quincunx import Mixture
from quincunx.generators import Default, Scripted
from quincunx.strategies import Composition
from quincunx.strategies._base import Components
from quincunx.testing import check_sampler


def test_functions_in_log_space():
    law, x = Mixture([qx.Normal(-1), qx.Normal(2, 3)], [3, 7]), [-20, -3, 0.5, 20]
    with mp.workdps(40):
        for method, formula in [
            (law.logpdf, mp.npdf),
            (law.logcdf, mp.ncdf),
            (law.logsf, lambda x, loc, scale: mp.ncdf(-x, -loc, scale)),
        ]:
            expected = [mp.log((3 * formula(t, -1, 1) + 7 * formula(t, 2, 3)) / 10) for t in x]
            assert_allclose(method(x), np.array(expected, float), 1e-13)
    far = np.log(0.7) + scipy.stats.norm(2, 3).logsf(200)
    assert_allclose([law.logsf(200), law.logcdf(-196)], far, 1e-14)
    assert_allclose(law.logsf(law.isf(1e-300)), np.log(1e-300), 1e-14)


def test_moments_by_formula():
    parts = [scipy.stats.gamma(2, 1), scipy.stats.norm(-2, 3), scipy.stats.uniform()]
    law = Mixture([qx.Gamma(2, 1), qx.Normal(-2, 3), qx.Uniform()], [2, 3, 5])
    m1, m2, m3, m4 = (np.dot([0.2, 0.3, 0.5], [p.moment(n) for p in parts]) for n in range(1, 5))
    variance = m2 - m1**2
    skewness = (m3 - 3 * m1 * m2 + 2 * m1**3) / variance**1.5
    kurtosis = (m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4) / variance**2 - 3
    assert_allclose(
        [*law.stats("mvsk"), law.moment(4)], [m1, variance, skewness, kurtosis, m4], 1e-12
    )


def test_moments_do_not_cancel():
    assert Mixture([qx.Normal(1e15), qx.Normal(1e15 + 1)], [1, 2]).var() == pytest.approx(
        11 / 9, 1e-15
    )
    assert_allclose(Mixture([qx.Normal(-1e-5), qx.Normal(1e-5)]).stats("k"), -2e-20, 1e-9)
    constants = Mixture([qx.Poisson(0), qx.Poisson(0, loc=1)], [3, 1])
    assert_allclose(constants.stats("mvsk"), scipy.stats.bernoulli(0.25).stats("mvsk"))
    assert Mixture([qx.StudentT(2), qx.Normal()]).var() == np.inf
    assert Mixture([qx.StudentT(1), qx.Normal()], [0, 1]).stats() == (0, 1)


def test_quantiles_across_gaps():
    law = Mixture([qx.Uniform(0), qx.Uniform(2), qx.Uniform(5)], [0.1, 0.2, 0.7])
    assert_allclose(law.ppf([0.05, 0.1, 0.1 + 1e-9, 0.3, 0.65]), [0.5, 1, 2 + 5e-9, 3, 5.5], 1e-15)
    assert_allclose(law.isf([0.9, 0.7]), [1, 3], 1e-15)
    # Here the cdf is the same float for 180 standard deviations.
    apart = Mixture([qx.Normal(-100), qx.Normal(120)])
    assert_allclose([apart.median(), apart.isf(0.5)], 10, 1e-13)
    assert_allclose(apart.ppf(0.5 + 2.0**-40), 120 + scipy.stats.norm.ppf(2.0**-39), 1e-14)


def test_whole_and_real_outcomes_together():
    law = Mixture([qx.Binomial(2, 0.5, loc=-1000), qx.Categorical([1, 3], values=[-999.5, -999.0])])
    k = np.array([-1000, -999.5, -999, -998])
    assert_allclose(law.pmf(k), [0.125, 0.125, 0.625, 0.125])
    assert law.ppf(law.cdf(k)).tolist() == law.isf(law.sf(k)).tolist() == k.tolist()
    assert law.expect(lambda x: x + 1000, lb=-999.5, conditional=True) == pytest.approx(15 / 14)


def test_large_integers_stay_exact():
    law = Mixture([qx.Categorical([1], values=[2**62 + 1]), qx.Poisson(0)])
    assert set(law.rvs(100, 1).tolist()) == {0, 2**62 + 1}


def test_rounded_and_raw_weights():
    thirds = Mixture([qx.Poisson(mu) for mu in (1, 2, 3)], np.full(3, 1 / 3, np.float32))
    assert thirds.mean() == pytest.approx(2, 1e-15)
    assert thirds.cdf(99) == 1
    assert 20 < thirds.ppf(1 - 2.0**-53) < 30
    assert Mixture([qx.Normal(0), qx.Normal(2)], [1e308, 1e308]).mean() == 1
    many = Mixture([qx.Uniform(i) for i in range(1533)])
    counts = np.bincount(many.rvs(15_330, 1).astype(int))
    assert scipy.stats.chisquare(counts).pvalue > 1e-6


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (([qx.Normal()] * 2, [1, -1]), ValueError, r"weights\[1\] must be finite and not neg"),
        (([qx.Normal()] * 2, [1, np.nan]), ValueError, r"weights\[1\]"),
        (([qx.Normal()] * 2, [0, 0]), ValueError, "one that is positive"),
        (([qx.Normal()] * 2, [1]), ValueError, "weights must have 2 entries"),
        (([],), ValueError, "laws must not be empty"),
        ((qx.Normal(),), TypeError, "laws must be a sequence"),
        (([qx.Normal(), 3],), TypeError, r"laws\[1\] must be a ContinuousSampler"),
    ],
)
def test_refusals(arguments, error, message):
    with pytest.raises(error, match=message):
        Mixture(*arguments)


def test_composition_in_order_runs_each_components_named_strategy():
    parts = [qx.Normal(strategy="polar"), qx.Gamma([2, 3], strategy="ahrens-dieter"), qx.Uniform(9)]
    uniforms = Default(1).rvs(2000)
    ours, theirs = Scripted(uniforms), Scripted(uniforms)
    expected = []
    for a in [2, 3] * 40:
        u = theirs.rvs()
        part = (
            parts[0]
            if u <= 0.25
            else qx.Gamma(a, strategy="ahrens-dieter")
            if u <= 0.5
            else parts[2]
        )
        expected.append(part.rvs(None, theirs))
    assert_array_equal(Mixture(parts, [1, 1, 2]).rvs((40, 2), ours).ravel(), expected)
    assert ours == theirs
    check_sampler(Mixture([parts[0], parts[2]]), size=10_000)


def test_composition_serves_any_distribution_with_components(monkeypatch):
    halves = Components([0.5, 0.5], [qx.Exponential()] * 2, signs=[-1, 1])
    monkeypatch.setattr(qx.Laplace, "_components", lambda self: halves)
    law = qx.Laplace([0, 10], 2, strategy=Composition())
    draws = law.rvs(2, Scripted([0.4, 0.5, 0.6, 0.75]))
    assert_allclose(draws, [-2 * np.log(2), 10 + 2 * np.log(4)])
    check_sampler(law, size=50_000)
    with pytest.raises(ValueError, match="it needs a distribution that is a mixture"):
        qx.Normal(strategy=Composition())
