import numpy as np
import pandas as pd
import pytest
import scipy.stats

import quincunx as qx


def test_each_has_the_textbooks_moments():
    mu, sigma, rate = np.array([[-1], [2]]), np.array([0.5, 1, 2]), np.array([0.25, 3])
    np.testing.assert_allclose(
        qx.LogNormal.from_mu_sigma(mu, sigma).mean(), np.exp(mu + sigma**2 / 2)
    )
    np.testing.assert_allclose(qx.Exponential.from_rate(rate).sf(2), np.exp(-2 * rate))
    np.testing.assert_allclose(qx.Gamma.from_rate(3, rate).stats(), [3 / rate, 3 / rate**2])


@pytest.mark.parametrize("family", [qx.Gamma, qx.LogNormal, qx.Weibull, qx.Beta])
def test_a_mean_and_a_standard_deviation_are_reproduced(family):
    mean = np.array([[1e-9], [0.05]])
    std = mean * np.array([0.01, 0.5, 1, 4])
    dist = family.from_mean_std(mean, std, strategy="inverse")
    theirs = getattr(scipy.stats, family._scipy_name)(*dist._shapes_, scale=dist.scale)
    np.testing.assert_allclose(theirs.mean() / mean, 1, rtol=1e-12)
    np.testing.assert_allclose(theirs.std(), std, rtol=1e-9)
    assert dist.strategy == "inverse"


def test_a_very_narrow_weibull_has_the_gumbel_limit():
    assert qx.Weibull.from_mean_std(1, 1e-40).c == pytest.approx(np.pi / 6**0.5 * 1e40, rel=1e-12)


@pytest.mark.parametrize("mode", [-1, 0.5, 6])
def test_three_point_estimates(mode):
    pert, triangle = qx.PERT(-1, mode, 6), qx.Triangular.from_min_mode_max(-1, mode, 6)
    mean = (-1 + 4 * mode + 6) / 6
    assert pert.stats() == pytest.approx((mean, (mean + 1) * (6 - mean) / 7))
    assert triangle.mean() == pytest.approx((-1 + mode + 6) / 3)
    x = np.linspace(-1, 6, 15)
    for dist in pert, triangle:
        assert dist.support() == (-1, 6)
        assert x[dist.pdf(x).argmax()] == mode


def test_labelled_arguments_are_matched_and_kept():
    low, high = pd.Series({"a": 0, "b": 10}), pd.Series({"b": 14, "a": 2})
    dist = qx.PERT(low, (low + high) / 2, high)
    np.testing.assert_allclose(dist.cdf(pd.Series({"b": 12, "a": 1})), 0.5)


def test_the_strategy_is_passed_on():
    assert qx.LogNormal.from_mu_sigma(0, 2, strategy="inverse") == qx.LogNormal(
        2, strategy="inverse"
    )
    assert qx.Exponential.from_rate(1, strategy="inverse") == qx.Exponential(strategy="inverse")
    assert qx.Gamma.from_rate(0.5, 1, strategy="boost") == qx.Gamma(0.5, strategy="boost")


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: qx.LogNormal.from_mu_sigma(710, 1), "mu must be between -708 and 709, not 710"),
        (lambda: qx.LogNormal.from_mu_sigma(0, [1, 0]), r"sigma\[1\] must be positive"),
        (lambda: qx.LogNormal.from_mu_sigma([0, 1], [1, 2, 3]), r"mu \(2,\), sigma \(3,\)"),
        (lambda: qx.PERT(1, 7, 6), "mode must be between low and high, but .* mode=7"),
        (lambda: qx.PERT(2, 2, 2), "low must be less than high"),
        (lambda: qx.Triangular.from_min_mode_max(0, np.nan, 1), "mode must be finite"),
        (lambda: qx.Beta.from_mean_std(0.5, 0.5), r"std below sqrt\(mean"),
        (lambda: qx.Beta.from_mean_std(2, 0.1), "mean must be below 1"),
        (lambda: qx.Gamma.from_mean_std(-1, 1), "mean must be positive"),
        (lambda: qx.LogNormal.from_mean_std(1, 0), "std must be positive"),
        (lambda: qx.Weibull.from_mean_std(1, 1e30), "std / mean must be"),
        (lambda: qx.Exponential.from_rate(0), "rate must be positive"),
        (lambda: qx.Exponential.from_rate(1e-320), "rate must be positive, from 1e-300"),
        (lambda: qx.Gamma.from_rate(1, np.nan), "rate must be positive"),
        (lambda: qx.Gamma.from_rate([1, 2], [1, 2, 3]), r"a \(2,\), rate \(3,\)"),
    ],
)
def test_errors_name_the_textbooks_parameter(build, message):
    with pytest.raises(ValueError, match=message):
        build()
