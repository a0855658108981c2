"""Copulas and joint distributions pickled by earlier releases."""

import pickle
from pathlib import Path

from copulas.cases import STORED
from numpy.testing import assert_allclose


def test_the_pickles_of_version_1_load_and_draw_as_they_did():
    stored = pickle.loads((Path(__file__).parent / "copulas_version_1.pickle").read_bytes())
    assert [model for model, _ in stored] == STORED
    for model, draws in stored:
        assert_allclose(pinned_draws(model), draws, rtol=1e-9)


def pinned_draws(model):
    """Return the first draws of a short run and the last of a long one, which has its tables."""
    return [*model.rvs(2, 1).tolist(), *model.rvs(66_000, 1)[-2:].tolist()]
