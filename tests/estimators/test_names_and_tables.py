"""Results as numbers and tables, named outputs, and inputs that are aligned by label."""

import pickle
from concurrent.futures import Executor, Future

import numpy as np
import pandas as pd
import polars as pl
import pytest

import quincunx as qx
from quincunx import estimators as mc
from quincunx import multivariate as mv

MODEL = mv.Independent({"a": qx.Normal(1), "b": qx.Normal(50, 2)})
RUN = {"n": 4000, "random_state": 1}


def identity(x):
    return x


def as_dict(x):
    return {"b": x[:, 1], "a": x[:, 0]}


def test_an_estimate_is_a_number_to_float_and_format():
    uniforms = qx.generators.Scripted([0.1, 0.2, 0.75])
    result = mc.Crude(identity, qx.Uniform()).estimate(3, random_state=uniforms)
    assert float(result) == pytest.approx(0.35)
    assert f"{result:.3f}|{result:>8.1e}|{result:.0%}" == "0.350| 3.5e-01|35%"
    assert f"{result}" == str(result) == repr(result)
    vector = mc.Crude(identity, MODEL).estimate(**RUN)
    assert f"{vector:.0f}" == "[1, 50]"
    with pytest.raises(TypeError, match="estimate of 2 outputs"):
        float(vector)


@pytest.mark.parametrize(
    ("function", "vectorized"),
    [
        (as_dict, True),
        (lambda x: pd.DataFrame(as_dict(x)), True),
        (lambda x: pl.DataFrame(as_dict(x)), True),
        (lambda x: dict(sorted(as_dict(x).items(), reverse=len(x) == 4000 // 2)), True),
        (lambda x: {"b": x[1], "a": x[0]} if x[0] > 1 else {"a": x[0], "b": x[1]}, False),
    ],
)
def test_outputs_keep_their_names(function, vectorized):
    result = mc.Crude(function, MODEL, vectorized=vectorized).estimate(**RUN)
    assert sorted(result.names) == ["a", "b"]
    assert result.to_frame()["value"].to_dict() == pytest.approx({"a": 1, "b": 50}, abs=0.15)
    assert pickle.loads(pickle.dumps(result)).names == result.names


def test_only_the_very_draws_inherit_the_models_names():
    assert mc.Crude(identity, MODEL).estimate(**RUN).names == ("a", "b")
    assert mc.Crude(lambda x: x[:, ::-1], MODEL).estimate(**RUN).names is None
    assert mc.Crude(lambda x: pd.Series(x[:, 0]), MODEL).estimate(**RUN).names is None


def test_names_come_back_from_another_process():
    class Remote(Executor):
        def submit(self, task):
            (future := Future()).set_result(pickle.loads(pickle.dumps(task))())
            return future

    estimator = mc.Crude(pd.Series, mv.Independent([qx.Normal()]), vectorized=False)
    assert estimator.estimate(8, executor=Remote()).names is None
    estimator = mc.Crude(MODEL.to_frame, MODEL)
    assert estimator.estimate(**RUN, executor=Remote()).names == ("a", "b")


def test_named_indicators_get_the_exact_interval():
    named = mc.Crude(lambda x: {"high": x[:, 0] > 3.5}, MODEL).estimate(**RUN)
    plain = mc.Crude(lambda x: x[:, 0] > 3.5, MODEL).estimate(**RUN)
    assert np.ravel(named.confidence_interval()).tolist() == list(plain.confidence_interval())


def test_tables():
    result = mc.Crude(lambda x: {"<b>": x[:, 0], "b": x[:, 1]}, MODEL).estimate(**RUN)
    frame = result.to_frame()
    assert frame.index.tolist() == ["<b>", "b"]
    assert np.array_equal(frame[["low", "high"]].T, result.confidence_interval())
    assert frame["n"].tolist() == [4000, 4000]
    assert result.to_frame("polars")["output"].to_list() == ["<b>", "b"]
    html = result._repr_html_()
    assert "&lt;b&gt;" in html
    assert f"{result.value[1]:.3f}" in html
    assert "95% interval" in html
    history = result.history.to_frame()
    assert history.loc[(4000, 1), "value"] == result.value[1]
    assert "2,000" in result.history._repr_html_()


def test_the_rows_of_a_cdf_or_of_quantiles_are_their_points():
    estimator = mc.Crude(as_dict, MODEL)
    with pytest.warns(mc.EstimateWarning, match="never varied"):
        cdf = estimator.cdf([1, 50], **RUN).to_frame()["value"]
    assert cdf.to_dict() == pytest.approx(
        {(1, "b"): 0, (1, "a"): 0.5, (50, "b"): 0.5, (50, "a"): 1}, abs=0.04
    )
    quantiles = estimator.ppf(0.5, **RUN).to_frame()["value"]
    assert quantiles.index.names == ["q", "output"]
    assert quantiles[0.5].to_dict() == pytest.approx({"a": 1, "b": 50}, abs=0.2)
    shortfall = mc.Crude(abs, qx.Uniform()).expected_shortfall([0.5, 0.8], **RUN).to_frame()
    assert shortfall["value"].to_dict() == pytest.approx({0.5: 0.75, 0.8: 0.9}, abs=0.02)


def test_the_table_of_a_multilevel_estimate_has_its_bias():
    sde = qx.processes.SDE([1], lambda t, x: x, lambda t, x: 0.2 * x, start=1)
    result = mc.Multilevel(lambda path: path[:, -1], sde).estimate(abs_tol=0.1, random_state=1)
    assert result.to_frame()["bias"].item() == result.bias > 0


def test_a_comparison_matches_outputs_by_name():
    result = mc.compare((identity, MODEL), (lambda x: as_dict(x + [1, 0] * x), MODEL))
    with pytest.warns(mc.EstimateWarning, match="never varied"):
        found = result.estimate(**RUN).to_frame()["value"]
    assert found.to_dict() == pytest.approx({"a": -1, "b": 0}, abs=0.1)
    with pytest.raises(ValueError, match=r"only in the second system's outputs: \['c'\]"):
        mc.compare((identity, MODEL), (lambda x: {"a": x[:, 0], "c": 1}, MODEL)).estimate(**RUN)


@pytest.mark.parametrize("labelled", [dict, pd.Series])
@pytest.mark.parametrize("function", [identity, as_dict])
def test_a_controls_mean_and_coefficient_are_matched_by_label(function, labelled):
    def output(x):
        return 3 * x[:, 0] - x[:, 1] + 1e-3 * np.sin(x[:, 0] - 1)

    for keys in "ab", "ba":
        mean = labelled({key: {"a": 1, "b": 50}[key] for key in keys})
        for coefficient in None, labelled({"b": -1, "a": 3}):
            control = mc.Control(function, mean, coefficient)
            result = mc.Crude(output, MODEL, controls=control).estimate(**RUN)
            assert result.value == pytest.approx(-47, abs=1e-4)
    with pytest.raises(ValueError, match=r"labels of the mean of controls\[0\] do not match"):
        mc.Crude(output, MODEL, controls=mc.Control(function, labelled({"a": 1, "c": 50})))


def test_coefficients_are_matched_to_named_outputs():
    table = pd.DataFrame({"a": {"b": 0, "a": 0.5}, "b": {"b": 0.75, "a": 0}})
    result = mc.Crude(as_dict, MODEL, controls=mc.Control(identity, [1, 50], table)).estimate(**RUN)
    assert result.coefficients.tolist() == [[0, 0.5], [0.75, 0]]
    control = mc.Control(lambda x: x[:, 0], 1, {"a": 0.5, "b": 0})
    assert mc.Crude(as_dict, MODEL, controls=control).estimate(**RUN).coefficients.tolist() == [
        [0, 0.5]
    ]


def test_proposals_and_strata_are_matched_by_name():
    def value(method=mc.Crude, **keywords):
        return method(lambda x: x[:, 1] > 54, MODEL, **keywords).estimate(**RUN).value

    shifted = value(proposal=mc.MeanShift([0, 2]))
    assert value(proposal=mc.MeanShift({"b": 2, "a": 0})) == shifted
    assert value(proposal=mc.MeanShift(pd.Series({"b": 2, "a": 0}))) == shifted
    proposal = mc.tilted(MODEL, {"b": 1, "a": 0})
    assert (proposal.names, proposal.mean().tolist()) == (("a", "b"), [1, 54])
    assert value(proposal=proposal.marginal(["b", "a"])) == value(proposal=proposal)
    assert value(mc.Stratified, along="b") == value(mc.Stratified, along=1)
    assert value(mc.Stratified, along={"b": 2, "a": 1}) == value(mc.Stratified, along=[1, 2])
    with pytest.raises(ValueError, match="labels of the proposal do not match"):
        value(proposal=proposal.with_names(["a", "c"]))


def test_an_error_names_the_coordinates_of_its_draw():
    with pytest.raises(ValueError, match=r"returned nan at \{'a': .*, 'b': "):
        mc.Crude(lambda x: x[:, 0] * np.nan, MODEL).estimate(10)
