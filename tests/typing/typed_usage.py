"""What a user's type checker must infer, and each mistake that it must catch.

mypy --strict reports an ignore comment that silences nothing, so those are assertions too.
"""

from dataclasses import dataclass
from typing import assert_type

import numpy as np
import scipy.stats
from numpy.typing import NDArray

import quincunx as qx
from quincunx import FloatArray, IntArray, stats
from quincunx.stats import norm
from quincunx.stats.qmc import Sobol as SobolOfScipy

law, counts = qx.Gamma(2.5, scale=2, strategy="ahrens-dieter"), qx.Poisson(4)
assert_type(law.rvs(), float)
assert_type(law.rvs(3, random_state=1, workers=2), FloatArray)
assert_type(law.rvs((2, 3), rng=np.random.default_rng()), FloatArray)
assert_type(counts.rvs(), int)
assert_type(counts.rvs(1e6), IntArray)
assert_type(counts.from_uniforms([[0.5]]), IntArray)
assert_type(qx.Categorical([1, 2], values=[0.5, 1.5]).rvs(3), FloatArray)
assert_type(law.cdf(1), float)
assert_type(law.ppf([0.5]), FloatArray)
assert_type(counts.pmf(np.arange(3)), FloatArray)
assert_type(law.stats(), tuple[float, float])
assert_type(law.expect(np.log), float)
assert_type(law.a, float)
assert_type(qx.Exponential.from_rate(2), qx.Exponential)
assert_type(qx.from_pdf(np.sin, (0, 3)).rvs(3), FloatArray)

qx.Gamma(2, strategy="box-muller")  # type: ignore[arg-type]
qx.Poisson(4, strategy="table")  # type: ignore[arg-type]
law.pmf(1)  # type: ignore[attr-defined]
law.rvs(3, random_state="seed")  # type: ignore[arg-type]

rejection = qx.strategies.Rejection(qx.Uniform(), bound=135 / 64)
assert_type(rejection.acceptance_rate(qx.Beta(2, 4, strategy=rejection)), float)
qx.strategies.Rejection("uniform")  # type: ignore[arg-type]


@dataclass(frozen=True)
class Power(qx.ContinuousSampler):
    k: float

    def _support(self) -> tuple[float, float]:
        return 0.0, 1.0

    def _landmarks(self) -> list[float]:
        return [0.5]

    def _pdf(self, x: FloatArray) -> FloatArray:
        return self.k * x ** (self.k - 1)


@dataclass(frozen=True)
class Halving(qx.DiscreteSampler):
    def _pmf(self, k: FloatArray) -> FloatArray:
        return np.exp2(-k - 1)


assert_type(Power(3).rvs(5), FloatArray)
assert_type(Halving().rvs(), int)
qx.testing.check_sampler(Power(3))

generator = qx.generators.MRG32k3a([12345] * 6)
assert_type(generator.advance(5).spawn(2), list[qx.generators.MRG32k3a])
assert_type(generator.raw(3), NDArray[np.uint64])
assert_type(generator.to_numpy(), np.random.Generator)
assert_type(qx.diagnostics.battery(generator).passed, bool)
assert_type(qx.diagnostics.spectral_test(generator)[0].nu_squared, int)

assert_type(stats.gamma.rvs(2.5, scale=2), float)
assert_type(stats.gamma.rvs(a=2.5, size=10, strategy="boost", rng=generator), FloatArray)
assert_type(stats.gamma.rvs([1, 2]), FloatArray)
assert_type(stats.poisson.rvs(4, random_state=1), int)
assert_type(stats.skellam.rvs(4, 3, size=(2, 3)), IntArray)
assert_type(norm(0, 1, strategy="box-muller").rvs(), float)
assert_type(norm([0, 1]).rvs(), FloatArray)
assert_type(stats.lomax(2).rvs(5, workers=2), FloatArray)
assert_type(stats.binom(10, 0.5).rvs(), int)
assert_type(stats.binom(10, 0.5).rvs(5, strategy="scipy"), IntArray)
assert_type(norm().cdf(0.5), float)
assert_type(stats.to_scipy(Power(3)).rvs(5), FloatArray)
assert_type(stats.to_scipy(Halving()).rvs(), int)
assert_type(stats.multivariate_normal([0, 1]).rvs(5, workers=2), FloatArray)
assert_type(stats.multinomial.rvs(3, [0.5, 0.5], size=2), IntArray)
assert_type(stats.ttest_ind([1.0, 2.0], [2.0, 3.0]).pvalue, np.float64)
assert_type(stats.qmc.Sobol(2), scipy.stats.qmc.Sobol)
family: scipy.stats.rv_continuous = stats.gamma
stats.gamma(2, strategy="box-muller")  # type: ignore[call-overload]
stats.no_such_name  # type: ignore[attr-defined]  # noqa: B018

with stats.scipy_streams():
    stats.norm.fit([1.0, 2.0])


# Annotations take every member of their kind.
mixed = [qx.Gamma(2), qx.Poisson(2)]
any_laws: list[qx.Distribution[float]] = list(mixed)
joint: qx.multivariate.WithCdf = qx.copulas.Joint(qx.copulas.Clayton(2), mixed)
vector: qx.multivariate.Vector = qx.multivariate.Multinomial(3, [0.5, 0.5])
any_discrete: list[qx.DiscreteSampler[float]] = [qx.Poisson(2), qx.Empirical([1.5, 2.0])]
any_processes: list[qx.StochasticProcess] = [
    qx.processes.PoissonProcess([1], 2),
    qx.processes.BrownianMotion([1], start=[0, 0]),
]
estimator: qx.MonteCarloEstimator = qx.estimators.Crude[FloatArray](lambda x: x, joint)


def seeded(seed: qx.generators.Seed, model: qx.estimators.Model) -> float:
    qx.qmc.Sobol(2, rng=seed).rvs(qx.Poisson(2).rvs(rng=seed))
    return qx.estimators.Crude(lambda x: x, model).estimate(100, rng=seed).value


assert_type(SobolOfScipy(2), scipy.stats.qmc.Sobol)
