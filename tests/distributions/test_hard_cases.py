"""Faults that users report against other libraries. The values are from mpmath."""

import copy
import pickle
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.stats import qmc
from support import Constant
from support.families import TYPICAL_DISTRIBUTIONS

import quincunx as qx
from quincunx import stats

TYPED = SimpleNamespace(
    t=qx.StudentT, poisson=qx.Poisson, gamma=qx.Gamma, binom=qx.Binomial, beta=qx.Beta
)


@pytest.fixture(params=[TYPED, stats], ids=["typed", "stats"])
def api(request):
    return request.param


def test_far_quantiles(api):
    assert api.t(3).ppf(1e-250) == pytest.approx(-2.225769823822442e83, rel=1e-12)
    assert api.t(3).isf(1e-250) == pytest.approx(2.225769823822442e83, rel=1e-12)


def test_logs_taken_after_underflow(api):
    assert api.poisson(1000).logcdf(5) == pytest.approx(-970.243707846241, rel=1e-14)
    assert api.gamma(6).logsf(1000) == pytest.approx(-970.243707846241, rel=1e-14)


def test_cancellation_at_huge_parameters(api):
    assert api.poisson(5e15).logpmf(5e15) == pytest.approx(-18.993045686877066, rel=1e-14)


def test_discrete_upper_quantiles(api):
    assert api.binom(10000, 4e-5).isf(1e-20) == 16
    assert api.poisson(0.4).isf(1e-20) == 16


@pytest.mark.parametrize(
    "dist",
    [
        qx.Poisson(0.4),
        qx.Poisson(700),
        qx.Binomial(1000, 0.3, loc=-5),
        qx.Binomial(8, 0.5),
        stats.poisson(30),
        stats.binom(60, 0.9),
    ],
    ids=lambda dist: type(dist).__name__,
)
def test_discrete_round_trips(dist):
    k = np.arange(dist.support()[0], min(dist.support()[1], 2000) + 1)
    for tail, quantile in ((dist.cdf, dist.ppf), (dist.sf, dist.isf)):
        level = tail(k)
        distinct = (level != tail(k - 1)) & (level > 0) & (level < 1)
        np.testing.assert_array_equal(quantile(level[distinct]), k[distinct])
        np.testing.assert_array_equal([quantile(q) for q in level[distinct]], k[distinct])


def test_round_trips_in_a_table_of_floats():
    values, weights = [0.1, 0.2, 0.1 + 0.2, 1e300], [0.1, 0.2, 0.3, 0.4]
    for dist in qx.Categorical(weights, values=values), stats.rv_discrete(values=(values, weights)):
        np.testing.assert_array_equal(dist.ppf(dist.cdf(values)), values)
        np.testing.assert_array_equal(dist.isf(dist.sf(values)), values)


def test_points_of_probability_zero(api):
    assert api.binom(10, 0).ppf(1) == 0
    assert api.binom(10, 0).isf(0) == 0
    assert api.poisson(0).ppf(1) == 0
    assert api.poisson(3).ppf(0) == -1
    assert api.binom(10, 1, strategy="inverse").rvs(random_state=Constant(0)) == 10
    assert api.poisson(3, strategy="inverse").rvs(random_state=Constant(0)) == 0


@pytest.mark.parametrize("shape", [1e-40, 1e-300])
def test_tiny_shapes(api, shape):
    draws = api.beta(shape, 3 * shape).rvs(100_000, random_state=1)
    assert set(draws) == {0, 1}
    assert draws.mean() == pytest.approx(0.25, abs=5 * np.sqrt(3 / 16 / draws.size))


@pytest.mark.parametrize(
    ("name", "shapes", "mean", "variance"),
    [
        ("poisson", [1e16], 10**16, 1e16),
        ("poisson", [9e18], 9 * 10**18, 9e18),
        ("binom", [2**62, 0.75], 3 * 2**60, 3 * 2.0**58),
    ],
)
def test_huge_parameters(api, name, shapes, mean, variance):
    deviations = getattr(api, name)(*shapes).rvs(10**6, random_state=1) - mean
    assert abs(deviations.mean()) < 5e-3 * np.sqrt(variance)
    assert deviations.var() == pytest.approx(variance, rel=5 * np.sqrt(2e-6))
    assert np.mean(deviations % 2) == pytest.approx(0.5, abs=2.5e-3)


@pytest.mark.parametrize("strategy", ["auto", "inverse"])
@pytest.mark.parametrize("mu", [1e19, 2.0**63 - 2**30, [1, 1e300]])
def test_draws_beyond_int64(api, mu, strategy):
    with pytest.raises(ValueError, match="int64"):
        api.poisson(mu, strategy=strategy).rvs()


@pytest.mark.parametrize(
    "dist", [qx.Normal(), stats.norm(), stats.norm], ids=["typed", "frozen", "family"]
)
@pytest.mark.parametrize(
    "duplicate", [copy.deepcopy, lambda dist: pickle.loads(pickle.dumps(dist))]
)
def test_copies_of_an_unseeded_distribution(dist, duplicate):
    first, second = duplicate(dist), duplicate(dist)
    assert first.rvs() != second.rvs()


@pytest.mark.parametrize("dist", TYPICAL_DISTRIBUTIONS, ids=repr)
def test_length_one_axes(dist):
    assert dist.rvs(1).shape == (1,)
    assert dist.rvs((4, 1)).shape == (4, 1)
    assert dist.cdf([[1]]).shape == (1, 1)


@pytest.mark.parametrize("dist", TYPICAL_DISTRIBUTIONS, ids=repr)
def test_a_point_at_exactly_zero(dist):
    assert np.isfinite(dist.rvs(8, qmc.Sobol(1, scramble=False))).all()
    assert np.isfinite(dist.from_uniforms([[0], [1]])).all()


def test_inversion_refuses_to_skip_outcomes(api):
    with pytest.raises(ValueError, match=r"beyond 2\*\*53"):
        api.poisson(1e16, strategy="inverse").rvs()
