"""Samplers that release 0.1.0 prepared and pickled still open, and make the same draws."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import quincunx as qx
from quincunx import stats
from quincunx.distributions._evaluation import Kernels
from quincunx.generators import Default

STORED = pickle.loads((Path(__file__).parent / "strategies_version_1.pickle").read_bytes())


@pytest.mark.parametrize("name", STORED)
def test_a_stored_sampler(name):
    sampler, draws = STORED[name]
    np.testing.assert_allclose(sampler.sample(Default(1), 5), draws, rtol=1e-9)


RATIO = "ratio-of-uniforms"


@pytest.mark.parametrize(
    ("dist", "released"),
    [
        (qx.Gamma(30, 1, 2, strategy=RATIO), 53.50316382925449),
        (qx.InverseGamma(4.07, strategy=RATIO), 0.23701253745988496),
        (qx.Gamma(2.5, strategy="rejection"), 3.4093654724370603),
        (qx.StudentT(2.7, strategy="ziggurat"), 0.09961631507015313),
        (qx.Mixture([qx.Gamma(2.5), qx.Normal(3)], [0.4, 0.6], strategy=RATIO), 0.105881179376461),
    ],
    ids=repr,
)
def test_a_search_for_a_bound_ends_where_the_releases_did(dist, released, monkeypatch):
    twin = pickle.loads(pickle.dumps(dist))
    draws = dist.rvs(50, 1)
    # The search magnifies the last digits of NumPy and scipy, which vary with the platform.
    assert draws[-1] == pytest.approx(released, rel=1e-5)
    # On any one platform, the release evaluated as this does: without kernels.
    for family in qx.Gamma, qx.InverseGamma, qx.StudentT, qx.Normal, qx.Cauchy:
        monkeypatch.setattr(family, "_evaluation_kernels_", Kernels())
    np.testing.assert_allclose(twin.rvs(50, 1), draws, rtol=1e-14)


def test_a_family_that_became_typed_keeps_the_draws_of_its_named_strategies():
    draws = stats.burr12.rvs(10, 4, size=50, random_state=1, strategy=RATIO)
    assert draws[-1] == pytest.approx(0.7976420889389695, rel=1e-5)
    draws = stats.skellam.rvs(15, 8, loc=2, size=6, random_state=1, strategy="alias")
    assert draws.tolist() == [9, 8, 10, 1, 9, 1]
