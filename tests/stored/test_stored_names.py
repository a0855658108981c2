"""Models and results with names, as the release that introduced names pickled them."""

import pickle
from pathlib import Path

import pandas as pd
import pytest
from mcmc.cases import short_runs

pytestmark = short_runs


def test_names_and_labels_are_loaded():
    stored = pickle.loads((Path(__file__).parent / "names_added_in_0.2.0.pickle").read_bytes())
    normal, joint, ranking, sampler, chains = stored
    named = normal, joint, ranking[0].copula, chains, sampler.resume(chains, 2)
    assert [each.names for each in named] == [("b", "a")] * 5
    assert normal.marginal("a").scale == 1
    assert joint.cdf(pd.Series({"a": 0.5, "b": 2})) == pytest.approx(0.5)
    assert ranking.to_frame()["family"].tolist() == ["Gumbel"]
