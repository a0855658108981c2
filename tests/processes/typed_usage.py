"""What a user's type checker must infer. mypy checks this file; pytest does not run it."""

from typing import Any, assert_type

import numpy as np
from numpy.typing import ArrayLike

import quincunx as qx
from quincunx import FloatArray, IntArray, processes

times = [1.0, 2.0]
motion = processes.BrownianMotion(times, drift=np.cos, volatility=lambda t: t / 2)
prices = processes.GeometricBrownianMotion(times, 0.05, 0.2, 100, construction="pca")
calls = processes.PoissonProcess(times, 3)
sde = processes.SDE(times, lambda t, x: -x, lambda t, x: 1)

assert_type(prices.rvs(3), FloatArray)
assert_type(prices.from_normals([[0, 0]]), FloatArray)
assert_type(prices.drift_shift(0.1), FloatArray)
assert_type(prices.maximum(prices.refine([1, 2], times)), FloatArray)
assert_type(prices.marginal(), qx.ContinuousSampler)
assert_type(motion.marginal(1).pdf(0), float)
assert_type(motion.cdf(0.5), float)
assert_type(motion.ppf([0.5], t=1), FloatArray)
assert_type(motion.mean(), float)
assert_type(motion.var(times), FloatArray)
assert_type(motion.cov(1, 2), float)
assert_type(processes.BrownianMotion(times, start=[0, 0]).marginal(), qx.multivariate.Normal)
assert_type(
    processes.GeometricBrownianMotion(times, covariance=np.eye(2)).marginal(), qx.copulas.Joint
)
assert_type(calls.rvs(3), IntArray)
assert_type(calls.from_uniforms([[0.5, 0.5]]), IntArray)
assert_type(calls.marginal(), qx.DiscreteSampler[int])
assert_type(calls.arrivals(3).times, FloatArray)
assert_type(calls.arrivals(3).paths, IntArray)
assert_type(processes.CompoundPoissonProcess(times, 3, qx.Normal()).arrivals().jumps, FloatArray)
assert_type(processes.MarkovChain(times, [[1]]).rvs(), IntArray)
assert_type(sde.subdivided(), processes.SDE)
assert_type(sde.coupled(), qx.StochasticProcess[np.float64, qx.ContinuousSampler])


class Walk(qx.StochasticProcess):
    def _step(self, t: float, dt: float, x: FloatArray, noise: FloatArray) -> FloatArray:
        return x + noise

    def _marginal(self, t: float) -> qx.ContinuousSampler:
        return qx.Normal(0, t**0.5)

    def cdf(self, x: ArrayLike, t: Any = None) -> Any:
        return self.marginal(t).cdf(x)


walks: FloatArray = Walk(times).rvs(3)

level = qx.processes.Piecewise([0.5], [0.04, 0.09])
stock = qx.processes.Heston(times, 0.05, 2, level, 0.5, -0.7, 0.04, strategy="polar")
market: FloatArray = qx.processes.Correlated([stock, sde, Walk(times)], np.eye(3)).rvs(3)
