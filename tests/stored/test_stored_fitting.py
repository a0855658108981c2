"""A ranking of families, as the release that introduced `select` pickled it."""

import pickle
from pathlib import Path

import pytest

import quincunx as qx


def test_a_ranking_is_loaded():
    ranking = pickle.loads((Path(__file__).parent / "fitting_added_in_0.2.0.pickle").read_bytes())
    assert ranking[0].distribution == qx.Poisson(4)
    assert ranking[0].standard_errors == pytest.approx({"mu": 1}, rel=1e-4)
    assert "Bernoulli was not fitted" in repr(ranking)
