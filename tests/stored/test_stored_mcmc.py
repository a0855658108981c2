"""Chains and samplers that a release pickled still load, and continue with the same draws."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from mcmc.cases import every_kind_of_step, short_runs, standard_normal

from quincunx import mcmc

pytestmark = short_runs

HERE = Path(__file__).parent


def test_the_stored_sample_of_version_1_continues():
    stored = pickle.loads((HERE / "mcmc_version_1.pickle").read_bytes())
    resumed = every_kind_of_step().resume(stored["chains"], 60)
    # Linear algebra and the C library may round otherwise on another machine.
    assert resumed.draws == pytest.approx(stored["longer"], abs=1e-9)
    fresh = every_kind_of_step().sample(90, chains=2, warmup=200, random_state=1)
    assert fresh.draws == pytest.approx(stored["longer"], abs=1e-6)


def test_a_pickle_from_a_newer_release_is_refused():
    state = mcmc.MetropolisHastings(standard_normal, 0).sample(10, warmup=0).__getstate__() | {
        "version": 2
    }
    with pytest.raises(ValueError, match="format version 2"):
        mcmc.Chains.__new__(mcmc.Chains).__setstate__(state)


def test_stored_samplers_resume_their_stored_chains():
    stored = pickle.loads((HERE / "mcmc_samplers_version_1.pickle").read_bytes())
    assert len(stored) == 4
    for sampler, chains, longer in stored:
        np.testing.assert_allclose(sampler.resume(chains, 5).draws, longer, atol=1e-9)
