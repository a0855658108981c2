"""Fits whose answers are known from the likelihood equations."""

import math

import mpmath as mp
import numpy as np
import pandas as pd
import pytest
import scipy.optimize
import scipy.special
import scipy.stats

import quincunx as qx

X = np.array([0.5, 1.25, 2.0, 3.5, 8.0])
LOGS = np.log(X)
K = np.array([1, 1, 2, 4, 7])


@pytest.mark.parametrize(
    ("fit", "expected"),
    [
        (lambda: qx.Normal.fit(X), {"loc": 3.05, "scale": X.std()}),
        (lambda: qx.Normal.fit(X, loc=0), {"scale": math.sqrt(np.mean(X**2))}),
        (lambda: qx.LogNormal.fit(X), {"s": LOGS.std(), "loc": 0, "scale": math.exp(LOGS.mean())}),
        (lambda: qx.Exponential.fit(X), {"loc": 0, "scale": 3.05}),
        (lambda: qx.Exponential.fit(X, loc=None), {"loc": 0.5, "scale": 2.55}),
        (lambda: qx.Exponential.fit([2]), {"scale": 2}),
        (lambda: qx.Gamma.fit(X, a=2, loc=-1), {"scale": 2.025}),
        (lambda: qx.Laplace.fit(X), {"loc": 2, "scale": 1.95}),
        (lambda: qx.Pareto.fit(X), {"b": 1 / np.log(X / 0.5).mean(), "scale": 0.5}),
        (lambda: qx.Uniform.fit(X), {"loc": 0, "scale": 8}),
        (lambda: qx.Uniform.fit(X, loc=None), {"loc": 0.5, "scale": 7.5}),
        (lambda: qx.Arcsine.fit(X, loc=None), {"loc": 0.5, "scale": 7.5}),
        (lambda: qx.LogUniform.fit(X), {"a": 0.5, "b": 8, "scale": 1}),
        (lambda: qx.Poisson.fit(K), {"mu": 3}),
        (lambda: qx.Poisson.fit([0, 0]), {"mu": 0}),
        (lambda: qx.Geometric.fit(K), {"p": 1 / 3}),
        (lambda: qx.Geometric.fit(K - 5, loc=None), {"p": 1 / 3, "loc": -5}),
        (lambda: qx.Bernoulli.fit([True, False, False, False]), {"p": 0.25}),
        (lambda: qx.Binomial.fit(K, n=10), {"p": 0.3}),
        (lambda: qx.NegativeBinomial.fit(K, n=2), {"p": 0.4}),
        (lambda: qx.DiscreteUniform.fit(K), {"low": 1, "high": 8}),
    ],
)
def test_closed_forms(fit, expected):
    dist = fit()
    assert {name: getattr(dist, name) for name in expected} == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize("x", [X, 1e6 + X, X**40], ids=["ordinary", "narrow", "wide"])
def test_the_gamma_shape_solves_its_equation(x):
    with mp.workdps(50):
        deficit = mp.log(mp.fsum(x) / 5) - mp.fsum(map(mp.log, x)) / 5
        a = mp.findroot(
            lambda a: mp.log(a) - mp.digamma(a) - deficit, (0.5 / deficit, 1 / deficit), "anderson"
        )
    assert qx.Gamma.fit(x).a == pytest.approx(float(a), rel=1e-9)


@pytest.mark.parametrize("censored", [np.zeros(5, bool), np.array([0, 1, 0, 0, 1], bool)])
def test_the_weibull_solves_its_equations(censored):
    def score(c):
        return 1 / c + LOGS[~censored].mean() - np.average(LOGS, weights=X**c)

    c = scipy.optimize.brentq(score, 0.1, 10, xtol=1e-14)
    scale = (np.sum(X**c) / np.sum(~censored)) ** (1 / c)
    dist = qx.Weibull.fit(X, censored=censored)
    assert (dist.c, dist.scale) == pytest.approx((c, scale), rel=1e-8)


def test_a_censored_count_exceeds_its_record():
    # Three successes, in 1 + 2 + 4 trials and 1 + 7 that were all failures.
    dist = qx.Geometric.fit(K, censored=[False, True, False, False, True])
    assert dist.p == pytest.approx(3 / 15, rel=1e-8)


def test_a_large_sample_solves_the_equations_of_all_its_values():
    x = qx.Logistic(3, 2).rvs(100_000, random_state=1)
    dist = qx.Logistic.fit(x)
    z = (x - dist.loc) / dist.scale
    # A standard error would make these about 3e-3.
    assert np.tanh(z / 2).mean() == pytest.approx(0, abs=1e-7)
    assert np.mean(z * np.tanh(z / 2)) == pytest.approx(1, abs=1e-7)


@pytest.mark.parametrize("change", [lambda x: 1e-200 * x, lambda x: 1e200 * x, lambda x: 1e9 + x])
@pytest.mark.parametrize("family", [qx.Normal, qx.Gumbel])
def test_extreme_units_and_offsets(family, change):
    plain, changed = family.fit(X), family.fit(change(X))
    np.testing.assert_allclose(changed.cdf(change(X)), plain.cdf(X), rtol=1e-6)


@pytest.mark.parametrize("factor", [1e-12, 1e15])
def test_the_scale_of_the_weights_does_not_matter(factor):
    weighted = qx.Gumbel.fit(X, weights=factor * K)
    assert weighted.scale == pytest.approx(qx.Gumbel.fit(X.repeat(K)).scale, rel=1e-6)


def test_the_binomials_number_of_trials_is_the_best_integer():
    k = qx.Binomial(30, 0.4).rvs(200, random_state=1)
    n = np.arange(k.max(), 300)[:, None]
    best = n[scipy.stats.binom.logpmf(k, n, k.mean() / n).sum(axis=1).argmax(), 0]
    assert k.max() < best == qx.Binomial.fit(k).n


def test_an_urn_is_the_best_of_all_small_ones():
    k = qx.Hypergeometric(20, 7, 12).rvs(2000, random_state=1)
    M, n, N = np.mgrid[7:45, 7:45, 7:45].reshape(3, -1)
    urns = np.column_stack([M, n, N])[(n <= N) & (N <= M)]
    values, counts = np.unique(k, return_counts=True)
    best = (scipy.stats.hypergeom.logpmf(values, *urns.T[:, :, None]) * counts).sum(axis=1).max()
    assert qx.Hypergeometric.fit(k).logpmf(k).sum() >= best - 1e-8


def test_corners_are_the_best_pair_of_observations():
    x = qx.Trapezoidal(0.2, 0.6).rvs(40, random_state=1)
    c, d = (pair[:, None] for pair in np.sort(x)[np.array(np.triu_indices(40))])
    best = scipy.stats.trapezoid.logpdf(x, c, d).sum(axis=1).max()
    assert qx.Trapezoidal.fit(x, scale=1).logpdf(x).sum() == pytest.approx(best)


def test_a_cusp_is_at_the_best_observation():
    x = qx.GeneralizedNormal(0.5).rvs(1000, random_state=1)
    best = x[np.sqrt(abs(x - x[:, None])).sum(axis=1).argmin()]
    assert qx.GeneralizedNormal.fit(x, beta=0.5).loc == pytest.approx(best, abs=1e-14)


def test_a_parameter_can_end_exactly_on_its_bound():
    assert qx.StudentT.fit(np.linspace(0, 1, 50)).df == math.inf
    assert qx.Rice.fit(qx.Exponential().rvs(200, random_state=1)).b == 0
    assert qx.Zipfian.fit([1, 2, 3, 3]) == qx.Zipfian(0, 3)


@pytest.mark.parametrize(
    ("family", "limit", "data", "name"),
    [
        (qx.NegativeBinomial, qx.Poisson, [2, 3, 3, 4], "n"),
        (qx.Binomial, qx.Poisson, [0, 0, 1, 9], "n"),
        (qx.Lomax, qx.Exponential, [1.0, 2.0, 3.0], "c and scale"),
    ],
)
def test_a_limit_of_the_family_is_approached_with_a_warning(family, limit, data, name):
    with pytest.warns(RuntimeWarning, match=f"do not determine {name} of {family.__name__}"):
        dist = family.fit(data)
    np.testing.assert_allclose(dist.cdf(data), limit.fit(data).cdf(data), atol=1e-5)


def test_categorical_frequencies_and_the_kaplan_meier_estimate():
    assert qx.Categorical.fit([4, 1, 4, 9], weights=[1, 1, 2, 0]) == qx.Categorical(
        [0.25, 0.75], values=[1, 4]
    )
    x, censored = np.array([1.0, 2, 2, 3, 5, 5, 8]), np.array([0, 1, 0, 1, 0, 0, 0], bool)
    theirs = scipy.stats.ecdf(scipy.stats.CensoredData.right_censored(x, censored))
    np.testing.assert_allclose(qx.Empirical.fit(x, censored=censored).sf(x), theirs.sf.evaluate(x))


def test_any_container_gives_the_same_fit_and_labels_are_matched():
    expected = qx.Gamma.fit(K.astype(float), weights=X)
    data, weights = pd.Series(K, list("abcde")), pd.Series(X, list("abcde"))
    for same in K.tolist(), K.astype(np.uint8), K.astype(np.float32), data.to_frame():
        assert qx.Gamma.fit(same, weights=X) == expected
    assert qx.Gamma.fit(data, weights=weights[::-1]) == expected


def test_other_arguments_reach_the_constructor():
    assert qx.Gumbel.fit(X, strategy="inverse").strategy == "inverse"
    x = qx.Stable(1.1, 0.8).rvs(100, random_state=1)
    first, centred = qx.Stable.fit(x), qx.Stable.fit(x, parameterization="S0")
    np.testing.assert_allclose(first.cdf(x), centred.cdf(x), atol=1e-4)


SPIKED = np.append(X, np.zeros(20))


@pytest.mark.parametrize(
    ("fit", "error", "message"),
    [
        (lambda: qx.Gamma.fit([1, np.nan, 2]), ValueError, r"data\[1\] is NaN"),
        (lambda: qx.Gamma.fit([1, np.inf]), ValueError, r"data\[1\] is inf"),
        (lambda: qx.Gamma.fit([]), ValueError, "must not be empty"),
        (lambda: qx.Gamma.fit(np.ones((3, 2))), ValueError, "one-dimensional"),
        (lambda: qx.Gamma.fit(["a"]), TypeError, "data must be a real number"),
        (lambda: qx.Gamma.fit([-1, 2]), ValueError, "-1.0, outside the support.*loc=None"),
        (lambda: qx.Weibull.fit([0, 1, 2]), ValueError, "0.0, on the edge of the support"),
        (lambda: qx.Beta.fit([0.2, 0.5, 1]), ValueError, "1.0, on the edge of the support"),
        (lambda: qx.Beta.fit([0.2, 0.5, 1], start={"b": 1}), ValueError, "edge of the support"),
        (lambda: qx.Beta.fit(X), ValueError, "8.0, outside the support.*scale=None"),
        (lambda: qx.Uniform.fit(X, loc=None, scale=1), ValueError, "outside the support"),
        (lambda: qx.Uniform.fit(X, censored=X > 7, scale=8), ValueError, "censored value 8.0"),
        (lambda: qx.Poisson.fit([1, 2.5, 3]), ValueError, "2.5, outside the support"),
        (lambda: qx.Binomial.fit(K, n=5), ValueError, "7.0, outside the support"),
        (lambda: qx.Normal.fit([0.1] * 3), ValueError, "all equal 0.1"),
        (lambda: qx.Gamma.fit([2]), ValueError, "one value"),
        (lambda: qx.Exponential.fit([0, 0]), ValueError, "unbounded.*single value"),
        (lambda: qx.Cauchy.fit(SPIKED), ValueError, "unbounded.*single value"),
        (lambda: qx.Gamma.fit(X**4, loc=None), ValueError, "unbounded.*lower end of the support"),
        (lambda: qx.Gamma.fit(X, weights=[1, 2]), ValueError, "one entry for each of the 5"),
        (lambda: qx.Gamma.fit(X, weights=-X), ValueError, r"weights\[0\] must be"),
        (lambda: qx.Gamma.fit(X, weights=0 * X), ValueError, "positive and finite sum"),
        (lambda: qx.Gamma.fit(X, censored=K), ValueError, r"censored\[2\] is 2"),
        (lambda: qx.Gamma.fit(X, censored=X > 0), ValueError, "every value of data is censored"),
        (lambda: qx.Categorical.fit(X, censored=X > 7), ValueError, "8.0, is censored"),
        (lambda: qx.Gamma.fit(X, shape=2), TypeError, "no parameter 'shape'"),
        (lambda: qx.Gamma.fit(X, a=-1), ValueError, "a must be positive"),
        (lambda: qx.Gamma.fit(X, a=[1, 2]), ValueError, "a must be a scalar"),
        (lambda: qx.Gumbel.fit(X, start={"c": 1}), ValueError, "start has 'c'"),
        (lambda: qx.Gumbel.fit(X, strategy="nope"), ValueError, "strategy 'nope'"),
        (lambda: qx.Mixture.fit(X), TypeError, "not a family with numbers"),
    ],
)
def test_errors_name_the_cause(fit, error, message):
    with pytest.raises(error, match=message):
        fit()


def test_a_search_that_does_not_converge_is_an_error():
    overdispersed = qx.NegativeBinomial(0.5, 0.01).rvs(500, random_state=1)
    with pytest.raises(ArithmeticError, match=r"did not converge.*still increasing"):
        qx.Hypergeometric.fit(overdispersed)
