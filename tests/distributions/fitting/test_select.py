"""Ranking families by AIC, and the standard errors of their estimates."""

import math
import pickle
from functools import partial

import numpy as np
import pytest
import scipy.special
import scipy.stats

import quincunx as qx

X = qx.Gamma(2.5, scale=2).rvs(400, random_state=1)


def errors(data, family, **options):
    best = qx.select(data, [family], **options)[0]
    return best.distribution, best.standard_errors


def test_families_are_ranked_and_failures_are_reported():
    held = partial(qx.Weibull, c=3)
    ranking = qx.select(X, [qx.Normal, held, qx.Beta, qx.Gamma, qx.Arcsine, qx.Mixture])
    assert [type(each.distribution) for each in ranking] == [qx.Gamma, qx.Normal, qx.Weibull]
    likelihood = scipy.stats.gamma.logpdf(X, *scipy.stats.gamma.fit(X, floc=0)).sum()
    assert ranking[0].aic == pytest.approx(4 - 2 * likelihood)
    assert ranking[-1].aic == 2 - 2 * ranking[-1].log_likelihood
    assert "outside the support" in ranking.failures["Beta"]
    assert "unbounded" in ranking.failures["Arcsine"]
    assert "Mixture was not fitted" in repr(ranking)
    assert "Beta was not fitted" in ranking._repr_html_()
    frame = ranking.to_frame()
    assert frame.loc["Normal", "delta_aic"] == ranking[1].aic - ranking[0].aic
    assert pickle.loads(pickle.dumps(ranking)) == ranking


@pytest.mark.parametrize("unit", [1, 1e-9, 1e9])
def test_standard_errors_are_those_of_the_information_matrix(unit):
    dist, found = errors(X * unit, qx.Gamma)
    information = X.size * np.array([[scipy.special.polygamma(1, dist.a), 1], [1, dist.a]])
    expected = np.sqrt(np.diag(np.linalg.inv(information))) * [1, dist.scale]
    np.testing.assert_allclose([found["a"], found["scale"]], expected, rtol=1e-4)


def test_standard_errors_with_weights_and_censoring():
    dist, found = errors(X, qx.Normal, weights=np.full(400, 1e8))
    assert found == pytest.approx({"loc": dist.scale / 2e5, "scale": dist.scale / 8e10**0.5}, 1e-3)
    dist, found = errors(np.minimum(X, 4), qx.Exponential, censored=X > 4)
    assert found["scale"] == pytest.approx(dist.scale / math.sqrt(np.sum(X <= 4)), rel=1e-4)


def test_a_kink_in_the_density_has_the_textbooks_error():
    dist, found = errors(qx.Laplace().rvs(2001, random_state=1), qx.Laplace)
    assert found == pytest.approx(dict.fromkeys(["loc", "scale"], dist.scale / 2001**0.5), rel=0.1)


def test_irregular_parameters_have_no_standard_error():
    dist, found = errors(X, qx.Pareto)
    assert math.isnan(found["scale"])
    assert found["b"] == pytest.approx(dist.b / 20, rel=1e-4)
    assert math.isnan(errors(np.linspace(0, 1, 50), qx.StudentT)[1]["df"])
    ranking = qx.select([2, 3, 3, 4], [qx.NegativeBinomial])
    assert ranking[0].standard_errors["n"] == math.inf
    assert "do not determine n of NegativeBinomial" in repr(ranking)


def test_an_estimated_integer_adds_to_the_other_errors():
    truth, k = qx.Binomial(100, 0.3), np.arange(101)
    _, found = errors(k, qx.Binomial, weights=20_000 * truth.pmf(k))
    # The moment estimate 1 - variance / mean, which is nearly efficient here
    error = 0.7 * math.sqrt(2 / 20_000)
    assert found == pytest.approx({"n": 100 * error / 0.3, "p": error}, rel=0.05)


@pytest.mark.parametrize(
    ("families", "error", "message"),
    [
        ([], ValueError, "must not be empty"),
        (qx.Gamma, TypeError, "a sequence of classes"),
        ([qx.Gamma(2)], TypeError, "a family must be a class"),
        ([qx.Gamma, qx.Poisson], ValueError, "all continuous or all discrete"),
        ([qx.Beta], ValueError, "none of the families can be fitted:\n- Beta: data has"),
    ],
)
def test_bad_families(families, error, message):
    with pytest.raises(error, match=message):
        qx.select(X, families)
