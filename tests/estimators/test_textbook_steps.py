"""Estimates that can be followed by hand: given coefficients, single draws, zero variance."""

import math

import numpy as np
import pytest
from scipy import stats

import quincunx as qx
from quincunx import estimators as mc
from quincunx.generators import Scripted

UNIFORM, NORMAL = qx.Uniform(), qx.Normal()
U = np.array([0.31, 0.92, 0.07, 0.55, 0.74, 0.18, 0.63, 0.41])


def mean_and_error(values):
    return pytest.approx([values.mean(axis=0), stats.sem(values)], rel=1e-9)


@pytest.mark.parametrize("b", [1.69, 0.0, -3.0, 1e6])
@pytest.mark.parametrize("scale", [1.0, 1e-200])
def test_a_given_coefficient_is_used_as_it_is(b, scale):
    control = mc.Control(np.positive, 0.5, coefficient=b * scale)
    estimator = mc.Crude(lambda u: scale * np.exp(u), UNIFORM, controls=control)
    result = estimator.estimate(8, random_state=Scripted(U))
    expected = mean_and_error(np.exp(U) - b * (U - 0.5))
    assert [result.value / scale, result.standard_error / scale] == expected
    assert result.coefficients.tolist() == [b * scale]


def test_the_other_coefficients_are_fitted_to_what_is_left():
    controls = [mc.Control(np.positive, 0.5, 1), mc.Control(np.square, 1 / 3)]
    result = mc.Crude(np.exp, UNIFORM, controls=controls).estimate(8, random_state=Scripted(U))
    line = stats.linregress(U**2 - 1 / 3, np.exp(U) - (U - 0.5))
    assert result.coefficients == pytest.approx([1, line.slope])
    assert [result.value, result.standard_error] == pytest.approx(
        [line.intercept, line.intercept_stderr]
    )


def test_coefficients_for_several_controls_and_outputs():
    def outputs(u):
        return np.c_[np.exp(u), np.sin(u), u**3]

    b = np.array([[1, 2, 3], [0.5, 0, -1]])
    control = mc.Control(lambda u: np.c_[u, u**2], [1 / 2, 1 / 3], b)
    result = mc.Crude(outputs, UNIFORM, controls=control).estimate(8, random_state=Scripted(U))
    expected = outputs(U) - np.c_[U - 1 / 2, U**2 - 1 / 3] @ b
    assert result.value == pytest.approx(expected.mean(axis=0))
    assert result.standard_error == pytest.approx(stats.sem(expected))
    with pytest.raises(ValueError, match="coefficients for 3 outputs, but the function returns 1"):
        mc.Crude(np.exp, UNIFORM, controls=control).estimate(8)
    with pytest.raises(ValueError, match="coefficient must be a scalar"):
        mc.Control(np.exp, [1, 2], [1, 2, 3])
    with pytest.raises(ValueError, match="coefficient"):
        mc.Control(np.exp, 1, np.nan)


@pytest.mark.parametrize("method", [mc.Crude, mc.Antithetic, mc.Stratified, mc.QuasiMonteCarlo])
@pytest.mark.parametrize("proposal", [None, qx.Normal(0.3), mc.SelfNormalized(qx.Normal(0.3, 2))])
def test_a_given_coefficient_is_a_subtraction_from_the_function(method, proposal):
    control = mc.Control(np.sin, 0, 0.4)
    ours = method(np.tanh, NORMAL, controls=control, proposal=proposal)
    by_hand = method(lambda z: np.tanh(z) - 0.4 * np.sin(z), NORMAL, proposal=proposal)
    first, second = (each.estimate(4096, random_state=1) for each in (ours, by_hand))
    assert first.value == pytest.approx(second.value, abs=1e-12)
    # The delta method linearises a ratio before the control, which differs at order 1/√n.
    rel = 1 / 64 if isinstance(proposal, mc.SelfNormalized) else 1e-6
    assert first.standard_error == pytest.approx(second.standard_error, rel=rel)


def test_a_given_coefficient_is_for_the_mean_alone_and_is_part_of_a_checkpoint(tmp_path):
    given, fitted = (
        mc.Crude(np.exp, UNIFORM, controls=mc.Control(np.positive, 0.5, b)) for b in (0, None)
    )
    for name, x in (("cdf", 2), ("ppf", 0.5)):
        first, second = (getattr(each, name)(x, 500, random_state=1) for each in (given, fitted))
        assert first.value == second.value
    given.estimate(500, checkpoint=tmp_path / "run")
    with pytest.raises(ValueError, match="differs in its controls"):
        fitted.estimate(500, checkpoint=tmp_path / "run")


@pytest.mark.parametrize(
    ("strata", "n", "points", "weights"),
    [
        (4, 4, (np.arange(4) + U[:4]) / 4, [0.25] * 4),
        ([0.9, 0.1], 2, [0.9 * U[0], 0.9 + 0.1 * U[1]], [0.9, 0.1]),
        ([0.9, 0.1], 3, [0.9 * U[0], 0.9 * U[1], 0.9 + 0.1 * U[2]], [0.45, 0.45, 0.1]),
    ],
)
def test_one_draw_in_a_stratum_gives_a_value_with_an_unknown_error(strata, n, points, weights):
    with pytest.warns(mc.EstimateWarning, match="only one draw, so the error is unknown"):
        result = mc.Stratified(np.exp, UNIFORM, strata).estimate(n, random_state=Scripted(U))
    assert result.value == pytest.approx(np.exp(points) @ weights)
    assert (result.n, result.converged, result.standard_error) == (n, False, math.inf)
    assert result.confidence_interval() == (-math.inf, math.inf)


def test_one_draw_in_each_of_many_strata():
    estimator = mc.Stratified(np.positive, UNIFORM, 5000)
    for run, x, truth in [("cdf", 0.3, 0.3), ("ppf", 0.3, 0.3), ("expected_shortfall", 0.8, 0.9)]:
        with pytest.warns(mc.EstimateWarning, match="only one draw"):
            result = getattr(estimator, run)(x, 5000, random_state=1, chunk_size=512)
        assert (result.value, result.standard_error) == (pytest.approx(truth, abs=3e-4), math.inf)
    with pytest.raises(ValueError, match="n must be at least 5000"):
        estimator.estimate(4999)


@pytest.mark.parametrize("goal", [{"n": 1000}, {"rel_tol": 1e-6}])
@pytest.mark.parametrize("method", [mc.Crude, mc.Antithetic, mc.Stratified, mc.QuasiMonteCarlo])
@pytest.mark.parametrize(
    ("function", "model", "proposal", "truth"),
    [
        (np.positive, UNIFORM, qx.Beta(2, 1), 0.5),
        (np.square, qx.Exponential(), qx.Gamma(3), 2),
        (np.exp, NORMAL, mc.MeanShift(1), math.exp(0.5)),
        (lambda k: 2.0**k, qx.Poisson(3), qx.Poisson(6), math.exp(3)),
    ],
)
def test_a_zero_variance_proposal_is_exact(function, model, proposal, truth, method, goal):
    result = method(function, model, proposal=proposal).estimate(**goal, random_state=1)
    assert result.converged
    assert abs(result.value - truth) < 4 * result.standard_error < 1e-12 * truth


@pytest.mark.parametrize("edge", [5, 5.0001])
def test_a_proposal_that_always_hits_allows_for_unseen_misses(edge):
    tail = mc.Crude(lambda x: x > edge, qx.Exponential(), proposal=qx.Exponential(5))
    result = tail.estimate(1000, random_state=1)
    low, high = result.confidence_interval()
    assert result.converged
    assert result.value == pytest.approx(math.exp(-5), rel=1e-12)
    assert 0.99 * result.value < low < math.exp(-edge) < high


@pytest.mark.parametrize(
    ("function", "proposal"), [(lambda z: z > 9, qx.Normal(1)), (lambda z: z < 9, NORMAL)]
)
def test_a_proposal_does_not_hide_an_output_that_never_varied(function, proposal):
    with pytest.warns(mc.EstimateWarning, match="never varied"):
        mc.Crude(function, NORMAL, proposal=proposal).estimate(1000, random_state=1)
