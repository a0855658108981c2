"""What release 0.1.0 stored of quincunx.stats, and the models that its checkpoints recognise."""

import pickle
from pathlib import Path

import numpy as np
import pytest
import scipy.stats

import quincunx as qx
from quincunx import stats
from quincunx.distributions.combinators._from_scipy import as_released


def objects():
    return [
        stats.to_scipy(qx.Maximum(qx.Poisson(2), 3)),
        stats.maxwell(scale=2),
        stats.skellam(3, 2),
        stats.multinomial(3, [0.5, 0.5]),
        qx.from_scipy(stats.t(3)),
    ]


def test_objects_that_had_been_used():
    stored = pickle.loads((Path(__file__).parent / "stats_used_version_1.pickle").read_bytes())
    for old, new in zip(stored, objects(), strict=True):
        np.testing.assert_array_equal(old.rvs(5, 1), new.rvs(5, 1), strict=True)


@pytest.mark.parametrize(
    "given",
    [scipy.stats.gamma(2.5, 1), scipy.stats.poisson(3), stats.mielke(2, 3), stats.maxwell()],
)
def test_what_was_wrapped_was_inverted(given):
    expected = given.ppf(qx.generators.Default(1).rvs(16))
    for model in given, qx.from_scipy(given):
        np.testing.assert_allclose(as_released(model).rvs(16, 1), expected, rtol=1e-9)
    nested = as_released(qx.Maximum(given, 2))
    assert "from_scipy" in repr(nested)


def test_what_was_typed_is_unchanged():
    for model in qx.Gamma(2), stats.gamma(2), qx.from_scipy(stats.t(1)):
        assert as_released(model) is model


def test_multivariate_models_drew_by_the_typed_class_or_by_scipy():
    for ours, then in [
        (stats.dirichlet([1, 2]), qx.multivariate.Dirichlet([1, 2])),
        (stats.multivariate_normal([1, 2]), qx.multivariate.Normal([1, 2], np.eye(2))),
        (stats.wishart(3, np.eye(2)), scipy.stats.wishart(3, np.eye(2))),
    ]:
        drawn, expected = (m.rvs(16, np.random.default_rng(1)) for m in (as_released(ours), then))
        np.testing.assert_array_equal(drawn, expected)
