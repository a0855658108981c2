"""Multivariate distributions pickled by earlier releases."""

import pickle
from pathlib import Path

import numpy as np
from multivariate.cases import MAPPABLE

from quincunx import multivariate as mv


def test_the_pickles_of_version_1_load_and_draw_as_they_did():
    stored = pickle.loads((Path(__file__).parent / "multivariate_version_1.pickle").read_bytes())
    assert [dist for dist, _ in stored[: len(MAPPABLE)]] == MAPPABLE
    others = {"Transformed", "nearest_correlation", "Vector", "WithCdf", "WithDensity"}
    assert {type(dist).__name__ for dist, _ in stored} == set(mv.__all__) - others
    for dist, draws in stored:
        np.testing.assert_allclose(dist.rvs(3, 1), draws, rtol=1e-12)
