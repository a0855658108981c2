"""What a user's type checker must infer of the estimators, and mistakes that it must catch."""

import math
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeVar, assert_type

import numpy as np

import quincunx as qx
from quincunx import FloatArray, IntArray
from quincunx import estimators as mc


class Own:
    def rvs(self, n: int, random_state: np.random.Generator) -> FloatArray:
        return random_state.random(n)


def counted(k: IntArray) -> IntArray:
    return k


def of_one(x: float) -> float:
    return math.exp(x)


crude = mc.Crude(lambda z: assert_type(z, FloatArray) > 4, qx.Normal(), proposal=qx.Normal(4))
base: qx.MonteCarloEstimator = crude
result = crude.estimate(abs_tol=1e-4, random_state=1, executor=ThreadPoolExecutor())
assert_type(result, mc.Estimate[float])
assert_type(result.value, float)
assert_type(result.standard_error, float)
assert_type(result.confidence_interval(0.99), tuple[float, float])
assert_type(result.n, int)
assert_type(result.converged, bool)
assert_type(result.history.value, FloatArray)
assert_type(crude.rvs(3), FloatArray)
assert_type(crude.cdf(1, n=1e4).value, float)
assert_type(crude.ppf([0.9, 0.99], rel_tol=0.01).value, FloatArray)
assert_type(crude.expected_shortfall(0.99, 1000).value, float)
assert_type(mc.sample_size(0.01, result), int)

vector = mc.Antithetic[FloatArray](np.exp, qx.Normal([0, 0]))
assert_type(vector.estimate(100).value, FloatArray)
assert_type(vector.ppf(0.5, 100).confidence_interval(), tuple[FloatArray, FloatArray])


class Systematic(qx.MonteCarloEstimator):
    def _points(self, n: int, dimension: int, generator: qx.UniformGenerator) -> FloatArray:
        return (np.arange(n)[:, None] / n + generator.rvs(dimension)) % 1


Value = TypeVar("Value", bound=float | FloatArray)


def generic(estimator: qx.MonteCarloEstimator[Value]) -> mc.Estimate[Value]:
    return estimator.estimate(100)


own = Systematic(np.exp, qx.Uniform(), replicates=8, controls=mc.Control(abs, 0.5, coefficient=1))
assert_type(own.estimate(100).value, float)
assert_type(generic(vector).value, FloatArray)
assert_type(mc.integrate(np.exp, (0, 1), 100, method=Systematic).value, float)
assert_type(mc.tail_of_sum(qx.Gamma(2), 3, 20, method=Systematic).estimate(100).value, float)
pair = mc.compare((np.exp, qx.Normal()), (np.exp, qx.Uniform()), method=Systematic)
assert_type(pair.estimate(100).value, float)
every: list[qx.MonteCarloEstimator] = [crude, vector, own]
assert_type(every[0].estimate(100), mc.Estimate[float])
assert_type(every[0].ppf(0.5, 100), mc.Estimate[float])
assert_type(every[0].cdf([0, 1], 100), mc.Estimate[FloatArray])

paths = qx.processes.GeometricBrownianMotion([1, 2])
control = mc.Control(lambda path: path[:, 0], mean=1)
sobol = mc.QuasiMonteCarlo(np.sum, paths, controls=[control], proposal=mc.DriftShift(1))
assert_type(sobol.estimate(n=100).value, float)
mc.Crude(counted, qx.Poisson(4), proposal=mc.SelfNormalized(mc.tilted(qx.Poisson(4), 0.5)))
mc.Crude(of_one, Own(), vectorized=False)
mc.Stratified(abs, qx.Normal(), allocation="neyman", proposal=[qx.Normal(-1), mc.MeanShift(1)])
mc.Crude(mc.conditional(qx.Normal(), above=lambda x: -assert_type(x, FloatArray)), qx.Normal())
assert_type(mc.tilted(qx.Gamma(2), mean=5), qx.ContinuousSampler)
assert_type(mc.integrate(np.exp, (0, 1), abs_tol=1e-6).value, float)
assert_type(mc.integrate(np.exp, (0, 1), 100, method=mc.Crude).value, float)
assert_type(mc.integrate(np.exp, [(0, 1)], 100, method=mc.Crude[FloatArray]).value, FloatArray)
tail = mc.tail_of_sum(qx.Exponential(), 10, 40, method=partial(mc.Stratified, strata=4))
assert_type(tail.estimate(100).value, float)
assert_type(mc.rare_event(abs, qx.Normal(), 5, "cross-entropy").estimate(rel_tol=0.1).value, float)
mc.Crude(lambda x: {"x": x}, qx.Normal(), controls=mc.Control(lambda x: {"x": x}, {"x": 0}))
assert_type(mc.compare((np.exp, qx.Normal()), (np.exp, Own())).estimate(100).value, float)

crude.estimate(tolerance=1)  # type: ignore[call-arg]
crude.estimate(abs_tol="small")  # type: ignore[arg-type]
mc.Crude(qx.Normal(), np.exp)  # type: ignore[arg-type]
mc.Stratified(np.exp, qx.Normal(), allocation="best")  # type: ignore[arg-type]
mc.Multilevel(np.exp, paths)  # type: ignore[arg-type]
