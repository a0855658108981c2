"""Samplers that release 0.1.0 prepared and pickled still open, and make the same draws."""

import pickle
from pathlib import Path

import numpy as np
import pytest

from quincunx.generators import Default

STORED = pickle.loads((Path(__file__).parent / "strategies_version_1.pickle").read_bytes())


@pytest.mark.parametrize("name", STORED)
def test_a_stored_sampler(name):
    sampler, draws = STORED[name]
    np.testing.assert_allclose(sampler.sample(Default(1), 5), draws, rtol=1e-9)
