"""A user's subclass, with one step method."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from processes.cases import assert_fits, exact_covariance

import quincunx as qx


class Walk(qx.StochasticProcess):
    def _step(self, t, dt, x, noise):
        return x + np.sqrt(dt) * noise


class Drifting(qx.StochasticProcess):
    def __init__(self, times, drift):
        super().__init__(times, noise=qx.Normal([drift, 0], [3, 4]))
        self.drift = drift

    def _step(self, t, dt, x, noise):
        return x + noise.sum(axis=1)

    def _marginal(self, t):
        return qx.Normal(self.drift * t, 5 * np.sqrt(t))


@pytest.mark.parametrize("construction", ["random-walk", "pca"])
def test_a_step_is_enough(construction):
    walk = Walk([0, 1, 3], start=[1, 2], substeps=3, construction=construction)
    assert walk.dimension == 12
    assert_allclose(
        exact_covariance(walk), np.kron([[0, 0, 0], [0, 1, 1], [0, 1, 3]], np.eye(2)), atol=1e-14
    )
    paths = walk.rvs(10_000, 1, workers=2)
    assert_allclose(paths, walk.rvs(10_000, 1))
    assert_fits(paths[:, 2, 1], qx.Normal(2, np.sqrt(3)))
    for call in (walk.marginal, walk.mean, walk.var, lambda: walk.cov(1, 1)):
        with pytest.raises(NotImplementedError, match="Walk has no closed form"):
            call()


def test_a_marginal_serves_the_rest():
    process = Drifting([1, 2, 3, 4], 0.5)
    assert (process.cdf(2), process.ppf(0.5, 2), process.mean(), process.var(1)) == (0.5, 1, 2, 25)
    assert_fits(process.rvs(10_000, 1)[:, -1], process.marginal())
    assert process.from_normals([[1, 0, 0, 1, 0, 0, 20, 0]]).tolist() == [[3.5, 8, 8.5, 69]]


def test_it_is_a_value():
    process = Drifting([1, 2], 0.5)
    process.rvs(2)
    assert pickle.loads(pickle.dumps(process)) == process != Drifting([1, 2], 1)
    assert repr(process) == "Drifting(times=[1.0, 2.0], start=0.0, drift=0.5)"


def test_any_distribution_can_be_the_noise():
    walk = Walk([1, 2, 3], noise=qx.Bernoulli(0.5))
    assert walk.from_uniforms([[0.9, 0.1, 0.9], [0.1, 0.1, 0.9]]).tolist() == [[1, 1, 2], [0, 0, 1]]
    assert walk.from_normals([[1, -1, 1]]).tolist() == [[1, 1, 2]]
    assert_fits(walk.rvs(10_000, 1)[:, -1], qx.Binomial(3, 0.5))
    with pytest.raises(ValueError, match="needs normal noise"):
        Walk([1], noise=qx.Uniform(), construction="bridge")


def test_noise_that_rejects_can_be_drawn_but_not_mapped():
    walk = Walk([1, 2], noise=qx.Normal(strategy="polar"))
    assert_fits(walk.rvs(2000, qx.generators.MRG32k3a(seed=1))[:, 1], qx.Normal(0, np.sqrt(2)))
    with pytest.raises(ValueError, match="'polar' rejects"):
        walk.from_uniforms([[0.5, 0.5]])


def test_faults_in_a_step_are_named():
    class Logged(qx.StochasticProcess):
        def _step(self, t, dt, x, noise):
            return np.log(x + noise)

    with pytest.raises(ValueError, match=r"step of Logged must be finite, but at t=0.0, x=0.0"):
        Logged([1]).rvs(100, 1)
    with pytest.raises(ValueError, match=r"step of Walk must return shape \(1,\)"):
        Walk([1], noise=qx.Normal([0, 0])).rvs(1)
    with pytest.raises(TypeError, match="must define _step"):
        qx.StochasticProcess([1])
