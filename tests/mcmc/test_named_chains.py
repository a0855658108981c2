"""Names in samplers, proposals and chains."""

import pickle
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import polars as pl
import pytest
from mcmc.cases import short_runs
from numpy.testing import assert_allclose, assert_array_equal

import quincunx as qx
from quincunx import mcmc
from quincunx import multivariate as mv

pytestmark = short_runs

START = {"a": 0.0, "b": 50.0, "c": -9.0}
ABC, CAB = list(START), ["c", "a", "b"]
COV = pd.DataFrame([[1.0, 2, 0.3], [2, 100, 6], [0.3, 6, 9]], ABC, ABC)
TARGET = mv.Normal(START, COV)


def logpdf(x):
    return TARGET.logpdf(x)


def run(sampler):
    return sampler.sample(30, chains=2, warmup=0, random_state=1)


def metropolis(start=START, proposal=None, target=logpdf):
    return mcmc.MetropolisHastings(target, start, proposal=proposal)


@pytest.mark.parametrize(
    "start", [START, pd.Series(START), pd.DataFrame([START] * 2), pl.DataFrame([START] * 2)]
)
def test_the_start_names_the_chains(start):
    sampler = metropolis(start)
    chains = pickle.loads(pickle.dumps(run(sampler)))
    assert chains.names == sampler.resume(chains, 2).names == ("a", "b", "c")
    assert_array_equal(chains.draws, run(metropolis([0, 50, -9])).draws)
    assert metropolis([0, 50, -9]).resume(chains, 2).names == ("a", "b", "c")
    with pytest.raises(ValueError, match="their coordinates are"):
        metropolis(dict.fromkeys(CAB, 0)).resume(chains)


def test_the_start_follows_the_names_of_a_model():
    expected, shuffled = run(metropolis()), pd.Series(START)[CAB]
    for sampler in (
        metropolis(shuffled, target=TARGET.logpdf),
        metropolis([0, 50, -9], target=TARGET.logpdf),
        mcmc.Gibbs([mcmc.MetropolisStep(ABC, TARGET.logpdf)], shuffled),
    ):
        assert run(sampler).to_frame().equals(expected.to_frame())
    with pytest.raises(ValueError, match="labels of start do not match"):
        metropolis(shuffled.rename({"a": "z"}), target=TARGET.logpdf)


def test_a_walk_is_matched_by_name():
    expected = run(metropolis(proposal=mcmc.RandomWalk([1, 0.5, 2], cov=COV.to_numpy()))).draws
    for scale, cov in ({"c": 2, "a": 1, "b": 0.5}, COV), ([2, 1, 0.5], COV.loc[CAB, CAB]):
        assert_allclose(run(metropolis(proposal=mcmc.RandomWalk(scale, cov=cov))).draws, expected)
    with pytest.raises(ValueError, match="labels of the walk do not match"):
        run(metropolis(proposal=mcmc.RandomWalk({"a": 1, "b": 1, "z": 1})))


def test_a_proposal_that_is_the_target_in_another_order_is_always_accepted():
    shuffled = TARGET.marginal(CAB)
    for proposal in mcmc.Independence(shuffled), mcmc.Proposal(lambda x: [shuffled] * len(x)):
        assert run(metropolis(proposal=proposal)).acceptance_rate.tolist() == [1, 1]
    centres, rows = qx.Normal(pd.Series(START)[CAB]), qx.Normal(pd.DataFrame([START] * 2)[CAB])
    product = mv.Normal(START, np.eye(3)).logpdf
    for proposal in mcmc.Independence(centres), mcmc.Proposal(lambda x: rows):
        assert run(metropolis(START, proposal, product)).acceptance_rate.tolist() == [1, 1]


def test_gibbs_steps_take_names():
    exact = mv.Normal({"a": 1, "c": 3}, np.zeros((2, 2)))
    steps = [
        mcmc.ConditionalStep(["c", "a"], lambda x: [exact] * len(x)),
        mcmc.MetropolisStep("b", logpdf),
    ]
    frame = run(mcmc.Gibbs(steps, START)).to_frame()
    assert (set(frame["a"]), set(frame["c"]), frame["b"].nunique() > 9) == ({1}, {3}, True)
    with pytest.raises(ValueError, match=r"no step updates the coordinates \['b'\]"):
        mcmc.Gibbs(steps[:1], START)


def test_tables_show_the_names_as_text():
    names, draws = ["<b>$x$", "_y"], qx.Normal().rvs((2, 20, 2), 1) * [1, 0]
    chains = mcmc.Chains({name: draws[..., i] for i, name in enumerate(names)})
    assert [line.split()[0] for line in str(chains).splitlines()] == ["coordinate", *names]
    root = ElementTree.fromstring(chains._repr_html_())
    assert [row[0].text for row in root.findall(".//tbody/tr")] == names
    assert "coordinate '_y' never moved" in root[-1].text
    assert chains.summary().loc[names[0], "mean"] == pytest.approx(draws[..., 0].mean())
    assert chains.summary("polars")["coordinate"].to_list() == names
    assert chains.to_frame().loc[(1, 7), names[0]] == draws[1, 7, 0]
    assert chains.to_frame("polars").row(27) == (1, 7, draws[1, 7, 0], 0)
    pytest.importorskip("arviz")
    assert_array_equal(chains.to_arviz().posterior[names[0]], draws[..., 0])


def test_names_that_collide_with_the_axes_or_lack_an_axis():
    chains = mcmc.Chains({"draw": [[1, 2]]})
    assert chains.to_frame()["draw"].tolist() == [1, 2]
    with pytest.raises(ValueError, match=r"needs the columns \['draw'\]"):
        chains.to_frame("polars")
    with pytest.raises(ValueError, match=r"must have shape \(chains, draws\), not \(2,\)"):
        mcmc.Chains({"a": [1, 2]})
    assert mcmc.Chains(pd.DataFrame({"first": [1, 2], "second": [3, 4]})).names is None
