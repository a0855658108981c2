"""Labelled parameters are matched by label, and give a process its names."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from processes.cases import exact_covariance
from scipy import stats

import quincunx as qx
from quincunx import estimators as mc
from quincunx import processes as p

COV = pd.DataFrame([[1, 0.5, 0], [0.5, 4, -1], [0, -1, 9]], list("abc"), list("abc"))
START = {"c": 30, "a": 10, "b": 20}
WEATHER = pd.DataFrame([[0.9, 0.1], [0.5, 0.5]], ["dry", "wet"], ["dry", "wet"])


@pytest.mark.parametrize(
    "covariance", [COV, COV[["b", "c", "a"]], pl.DataFrame(COV.to_dict("list"))]
)
def test_every_parameter_follows_the_labels_of_the_start(covariance):
    drift = pd.Series({"b": 2, "c": 3, "a": 1})
    motion = p.BrownianMotion([2], drift, start=START, covariance=covariance)
    assert motion.names == motion.marginal().names == ("c", "a", "b")
    assert_allclose(motion.mean(), [36, 12, 24])
    assert_allclose(exact_covariance(motion), [[18, 0, -2], [0, 2, 1], [-2, 1, 8]], atol=1e-13)
    assert_allclose(motion.cdf({"a": 12, "b": 24 + 8**0.5, "c": 36}), [0.5, 0.5, stats.norm.cdf(1)])


@pytest.mark.parametrize("kind", [dict, pd.DataFrame])
def test_the_columns_of_a_table_are_matched(kind):
    table = p.Piecewise([1], kind({"b": [0.1, 0.2], "a": [0.3, 0.4]}))
    for volatility in table, pickle.loads(pickle.dumps(table)):
        prices = p.GeometricBrownianMotion([2], 0, volatility, {"a": 1, "b": 1})
        assert_allclose(prices.var(), np.expm1([0.25, 0.05]))
        assert prices.marginal().names == ("a", "b")
    assert p.BrownianMotion([2], prices.volatility).names == ("a", "b")
    assert p.BrownianMotion([2], table, prices.volatility).var() == pytest.approx([0.05, 0.25])
    # The index of a Series of values is time, and names nothing.
    assert p.BrownianMotion([2], p.Piecewise([1], pd.Series({"am": 1, "pm": 2}))).names is None


@pytest.mark.parametrize(
    "drift",
    [
        lambda t: pd.DataFrame({"b": 2 * t, "c": 3 * t, "a": t}),
        lambda t: {"b": 2 * t, "c": 1.5, "a": t},
        lambda t: {"b": 2 * float(t), "c": 1.5, "a": t},
        p.Piecewise([0.5], lambda t: pd.DataFrame({"b": 2 * t, "c": 3 * t, "a": t})),
        lambda t: np.outer(t, [1, 2, 3]),
    ],
)
def test_the_results_of_a_function_are_matched(drift):
    assert_allclose(p.BrownianMotion([1], drift, covariance=COV).mean(), [0.5, 1, 1.5])


def test_a_series_that_is_indexed_by_time_serves_every_component():
    motion = p.BrownianMotion([1], lambda t: pd.Series(2 * t, np.atleast_1d(t)), covariance=COV)
    assert_allclose(motion.mean(), [1, 1, 1])


def test_inputs_without_labels_are_matched_by_position():
    motion = p.BrownianMotion([1], pd.Series([1, 2, 3]), start=[5, 6, 7], covariance=COV)
    assert (motion.names, motion.mean().tolist()) == (("a", "b", "c"), [6, 8, 10])
    assert p.BrownianMotion([1], pd.Series([1, 2])).names is None


@pytest.mark.parametrize(
    "build",
    [
        lambda: p.BrownianMotion([1], {"a": 1, "b": 2, "z": 3}, start=START),
        lambda: p.GeometricBrownianMotion([1], start={"a": 1, "b": 2, "z": 3}, covariance=COV),
        lambda: p.BrownianMotion([1], p.Piecewise([], {"z": [1]}), start={"a": 0}),
        lambda: p.BrownianMotion([1], start=START).drift_shift({"a": 1, "b": 2, "z": 3}),
        lambda: p.BrownianMotion([1], start=START).ppf({"a": 1, "b": 1, "z": 1}),
        lambda: p.MarkovChain([1], WEATHER.rename({"wet": "z"})),
        lambda: p.MarkovChain([1], WEATHER, {"dry": 1, "z": 1}),
        lambda: p.MarkovChain([1], WEATHER.to_numpy(), {"dry": 1, "z": 1}),
        lambda: p.MarkovChain([1], WEATHER, "z"),
        lambda: p.BrownianMotion([1], lambda t: pd.DataFrame({"z": t}), start={"a": 0}),
        lambda: p.Correlated({"a": p.BrownianMotion([1]), "z": p.BrownianMotion([1])}, WEATHER),
    ],
)
def test_labels_that_do_not_match_are_refused(build):
    with pytest.raises(ValueError, match="'z'"):
        build()


def test_added_drifts_and_given_paths_are_matched():
    motion = p.BrownianMotion([1], volatility={"a": 1, "b": 2})
    assert_allclose(motion.drift_shift({"b": 6, "a": 1}), [1, 3])
    assert_allclose(motion.drift_shift(p.Piecewise([], {"b": [6], "a": [1]})), [1, 3])
    assert_allclose(motion.refine(pd.DataFrame({"b": [4], "a": [2]}), [1], 1), [[2, 4]])
    shift = mc.DriftShift(pd.Series({"b": 10, "a": 0}))
    result = mc.Crude(lambda x: x[:, 0, 1] > 10, motion, proposal=shift).estimate(4000, rng=1)
    assert result.value == pytest.approx(stats.norm.sf(5), rel=0.2)


def test_a_chain_numbers_its_states_by_the_columns():
    for matrix in WEATHER.iloc[::-1], WEATHER.T.to_dict():
        assert_allclose(p.MarkovChain([1], matrix, "wet").marginal().pmf([0, 1]), [0.5, 0.5])
        chain = p.MarkovChain([1], matrix, {"wet": 1, "dry": 3})
        assert_allclose(chain.marginal().pmf([0, 1]), [0.8, 0.2])
    rates = (WEATHER - np.eye(2)).iloc[::-1]
    assert_allclose(p.MarkovChain([1], rates=rates).marginal(99).pmf(1), 1 / 6)


def test_correlated_processes_are_matched_to_the_rows_of_their_matrix():
    corr = COV / np.outer([1, 2, 3], [1, 2, 3])
    joint = p.Correlated({name: p.BrownianMotion([1]) for name in "cab"}, corr)
    assert joint.names == ("c", "a", "b")
    assert_allclose(exact_covariance(joint)[2], [-1 / 6, 1 / 4, 1])
    assert p.Correlated(joint.processes, corr).names == ("a", "b", "c")

    heston = p.Heston([1], 0, 1, 0.04, 0.3, 0, 0.04, with_variance=True)
    pair = p.SDE([1], lambda t, x: 0, lambda t, x: 1, {"x": 0, "y": 0})
    corr = corr.set_axis(labels := ["pair.y", "stock", "pair.x"]).set_axis(labels, axis=1)
    joint = p.Correlated({"stock": heston, "pair": pair}, corr)
    assert joint.names == ("stock.price", "stock.variance", "pair.x", "pair.y")
    assert_allclose(joint.corr[0], [1, -1 / 6, 1 / 4])


def test_names_are_kept_and_change_no_draw():
    class Walk(qx.StochasticProcess):
        def _step(self, t, dt, x, noise):
            return x + noise

    walk = Walk([1], {"a": 0, "b": 0}, noise=qx.Normal(pd.Series({"b": 2, "a": 1})))
    assert (walk.names, walk.from_normals([0, 0]).tolist()) == (("a", "b"), [[1, 2]])
    named, plain = (p.SDE([1], np.add, np.add, start) for start in (START, [30, 10, 20]))
    assert pickle.loads(pickle.dumps(named)).names == named.subdivided().names == tuple(START)
    assert plain.with_names(START) == named != plain.with_names(["x", "y", "z"])
    assert (named.with_names(None).names, plain.names) == (None, None)
    assert repr(named) == repr(plain) + ".with_names(['c', 'a', 'b'])"
    assert_array_equal(named.rvs(3, 1), plain.rvs(3, 1))
    with pytest.raises(ValueError, match="3 different names"):
        plain.with_names(["x"])


def test_paths_become_a_frame():
    motion = p.BrownianMotion([0, 0.5], start=START)
    frame = motion.to_frame(paths := motion.rvs(4, 1))
    assert (frame.index.names, list(frame)) == (["path", "time"], ["c", "a", "b"])
    assert frame.loc[(3, 0.5), "a"] == paths[3, 1, 1]
    counts = p.PoissonProcess([1, 2], 3).with_names(["calls"]).to_frame(np.array([4, 7]), "polars")
    assert counts.rows() == [(0, 1.0, 4), (0, 2.0, 7)]
    assert (counts.columns, counts["calls"].dtype) == (["path", "time", "calls"], pl.Int64)
    with pytest.raises(ValueError, match=r"ends in \(2, 3\)"):
        motion.to_frame(paths[:, 0])
