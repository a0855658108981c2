"""Series and DataFrames as the parameters, points and weights of univariate distributions."""

import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.stats
from numpy.testing import assert_allclose, assert_array_equal

import quincunx as qx
from quincunx import stats

LOC = pd.Series({"b": 50.0, "c": 7.0, "a": 0.0})
SCALE = pd.Series({"a": 1.0, "b": 10.0, "c": 3.0})


def test_parameters_are_matched_by_label_in_the_order_of_the_first():
    dist = qx.Normal(LOC, SCALE)
    assert dist == qx.Normal([50, 7, 0], [10, 3, 1])
    assert repr(dist) == "Normal(loc=[50.0, 7.0, 0.0], scale=[10.0, 3.0, 1.0])"
    assert qx.Binomial(LOC, SCALE / 10) == qx.Binomial([50, 7, 0], [1, 0.3, 0.1])
    assert_allclose(qx.Gamma.from_rate(LOC + 1, SCALE).mean(), [5.1, 8 / 3, 1])
    assert_array_equal(qx.Normal(pd.DataFrame([LOC, LOC]), SCALE).std(), [[10, 3, 1]] * 2)
    with pytest.raises(ValueError, match=r"only in scale: \['z'\]; only in loc: \['a'\]"):
        qx.Normal(LOC, SCALE.rename({"a": "z"}))


def test_a_rule_between_parameters_is_checked_after_aligning_them():
    low, high = pd.Series({"a": 2**60, "b": 0}), pd.Series({"b": 3, "a": 2**60 + 1})
    assert qx.DiscreteUniform(low, high).high.tolist() == [2**60 + 1, 3]


@pytest.mark.parametrize("scale", [[1, 10, 3], pd.Series([1, 10, 3])])
def test_parameters_without_labels_go_by_position(scale):
    assert qx.Normal(LOC, scale).std().tolist() == [1, 10, 3]


def test_labelled_points_meet_their_own_parameters_and_keep_their_order():
    built = qx.Normal(LOC, SCALE)
    x = pd.Series({"c": 10.0, "a": 0.0, "b": 30.0})
    for dist in built, pickle.loads(pickle.dumps(built)):
        assert_allclose(dist.cdf(x), scipy.special.ndtr([1, 0, -2]))
        assert_allclose(dist.interval(x * 0), [[7, 0, 50]] * 2)
        assert_allclose(dist.ppf(pd.DataFrame([x * 0 + 0.5] * 2)), [[7, 0, 50]] * 2)
        with pytest.raises(ValueError, match="labels of the parameters do not match those of x"):
            dist.pdf(x.rename({"a": "z"}))
    rates = pd.DataFrame([[1, 2], [3, 4]], ["r", "s"], ["u", "v"])
    assert_allclose(qx.Poisson(rates).logpmf(0 * rates.iloc[::-1, ::-1]), [[-4, -3], [-2, -1]])


def test_labelled_points_meet_their_own_atoms():
    capped = qx.Censored(qx.Exponential(), upper=SCALE)
    assert_allclose(capped.logpmf(SCALE[::-1]), [-3, -10, -1])


def test_the_drop_in_matches_by_position_as_scipy_does():
    x, other = SCALE[::-1], SCALE.rename({"a": "z"})
    for scale in SCALE, other:
        expected = scipy.stats.norm.cdf(x, LOC, scale)
        assert_allclose(stats.norm.cdf(x, LOC, scale), expected)
        assert_allclose(stats.norm(LOC, scale).cdf(x), expected)
        arrays = LOC.to_numpy(), scale.to_numpy()
        assert_array_equal(
            stats.norm.rvs(LOC, scale, random_state=1), stats.norm.rvs(*arrays, random_state=1)
        )


def test_weights_are_matched_with_their_values():
    weights = pd.Series({"a": 0, "b": 1, "c": 0})
    assert qx.Categorical(weights, values=LOC).mean() == 50
    assert qx.Empirical(LOC, weights=weights).mean() == 50
    assert qx.Mixture(LOC.map(qx.Normal), weights).mean() == 50
    assert qx.Mixture(LOC.map(qx.Normal).to_dict(), weights.to_dict()).mean() == 50
    assert qx.choice(LOC, 3, weights=weights).tolist() == [50] * 3
    assert qx.choice(pd.DataFrame({"x": LOC, "y": -LOC}), weights=weights).tolist() == [50, -50]
    assert qx.choice(["b", "c", "a"], weights=weights) == "b"
    assert qx.choice(np.array(["x", "y", "z"]), weights=weights) == "y"
    assert qx.choice(LOC, weights=weights.reset_index(drop=True)) == 7
    for build in (
        lambda w: qx.Categorical(w, values=LOC),
        lambda w: qx.choice(LOC, weights=w),
        lambda w: qx.Empirical(LOC, weights=w),
        lambda w: qx.Mixture(LOC.map(qx.Normal), w),
    ):
        with pytest.raises(ValueError, match="do not match"):
            build(weights.rename({"a": "z"}))


@pytest.mark.parametrize(
    "build",
    [
        lambda x, y: qx.Exponential.from_rate(x),
        lambda x, y: qx.Gamma.from_rate(rate=y, a=x),
        lambda x, y: qx.LogNormal.from_mu_sigma(x, y),
        lambda x, y: qx.TruncatedNormal.from_bounds(-x, y),
        lambda x, y: qx.PERT(0, x, 1 + y),
        lambda x, y: qx.Triangular.from_min_mode_max(-x, y, 1),
        lambda x, y: qx.Truncated(qx.Normal(x), y),
        lambda x, y: qx.Truncated(qx.Normal(), -x, y),
        lambda x, y: qx.Censored(qx.Normal(x), upper=y),
        lambda x, y: qx.Mixture([qx.Normal(x), qx.Normal(3), qx.Exponential(scale=y)]),
        lambda x, y: qx.Maximum([qx.Normal(x), qx.Truncated(qx.Normal(), y)]),
        lambda x, y: qx.Transformed(qx.Normal(x, y), np.exp, np.log, np.exp),
        qx.Beta.from_mean_std,
        qx.Gamma.from_mean_std,
        qx.LogNormal.from_mean_std,
        qx.Weibull.from_mean_std,
    ],
)
def test_other_constructors_align_and_keep_labels(build):
    x, y = pd.Series({"a": 0.2, "b": 0.5, "c": 0.7}), pd.Series({"c": 0.3, "a": 0.1, "b": 0.2})
    q = pd.Series({"b": 0.2, "a": 0.6, "c": 0.9})
    expected = [build(x[key], y[key]).ppf(q[key]) for key in q.index]
    assert_allclose(pickle.loads(pickle.dumps(build(x, y))).ppf(q), expected)
