"""What a type checker must infer from scalar and array parameters, and the mistakes it must catch.

The tests run this program too, and compare each asserted type with the value.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol, assert_type

import numpy as np
from numpy.typing import ArrayLike, NDArray

import quincunx as qx
from quincunx import ArrayParameters, FloatArray, IntArray, processes, stats

array: FloatArray = np.array([1.0, 2.0])
single, batch = qx.Gamma(2.5), qx.Gamma([1.0, 2.0])
count, counts = qx.Binomial(5, 0.5), qx.Binomial([4, 5], 0.5)

# Draws
assert_type(batch.rvs(), FloatArray)
assert_type(batch.rvs((3, 2), random_state=1), FloatArray)
assert_type(batch.rvs(dtype=np.float64), FloatArray)
assert_type(batch.rvs(dtype=np.float32), NDArray[np.float32])
assert_type(batch.rvs(out=np.empty(2, np.float32)).dtype, np.dtype[np.float32])
assert_type(batch.iter_rvs(), Iterator[FloatArray])
assert_type(batch.from_uniforms([0.5, 0.5]), FloatArray)
assert_type(counts.rvs(), IntArray)
assert_type(counts.rvs(dtype=np.int64), IntArray)
assert_type(counts.iter_rvs(), Iterator[IntArray])
assert_type(single.rvs(dtype=np.float64), float)
assert_type(single.from_uniforms(0.5), float)
assert_type(count.rvs(dtype=np.int64), int)
assert_type(count.from_uniforms(0.5), int)

# Parameters
assert_type(single.a, float)
assert_type(batch.a, FloatArray)
assert_type(count.n, int)
assert_type(counts.n, IntArray)
assert_type(qx.Normal(np.float32(1), np.int64(2)).rvs(), float)
assert_type(qx.Normal(np.float64(1), array).rvs(), FloatArray)
assert_type(qx.Normal(array, np.float64(1)).rvs(), FloatArray)
assert_type(qx.Normal(scale=(1, 2)), qx.Normal[ArrayParameters])
assert_type(qx.Normal(range(3), [[1], [2.5]]), qx.Normal[ArrayParameters])
assert_type(qx.Normal([array, array]), qx.Normal[ArrayParameters])
assert_type(qx.Normal(np.arange(3)), qx.Normal[ArrayParameters])
assert_type(qx.Normal(batch.mean(), single.std()), qx.Normal[ArrayParameters])
assert_type(qx.Normal(single.mean(), single.a), qx.Normal)

# Other constructors
assert_type(qx.Exponential.from_rate([1, 2]), qx.Exponential[ArrayParameters])
assert_type(qx.Gamma.from_rate(2, np.float64(3)).mean(), float)
assert_type(qx.Gamma.from_rate(2, rate=array), qx.Gamma[ArrayParameters])
assert_type(qx.LogNormal.from_mu_sigma(0, 1), qx.LogNormal)
assert_type(qx.LogNormal.from_mu_sigma([0, 1], 1), qx.LogNormal[ArrayParameters])
assert_type(qx.TruncatedNormal.from_bounds(0, 1), qx.TruncatedNormal)
assert_type(qx.TruncatedNormal.from_bounds(0, 1, array), qx.TruncatedNormal[ArrayParameters])
assert_type(next(map(qx.Poisson, [1.0, 2.0])).rvs(), int)
assert_type(partial(qx.Gamma, scale=2)(3).rvs(), float)


def of_array_like(value: ArrayLike, either: float | FloatArray) -> None:
    assert_type(qx.Normal(value).rvs(), FloatArray)
    assert_type(qx.Poisson(either).mean(), FloatArray)


def of_unknown_type(value: Any, dist: object) -> None:
    """NumPy types ``data.mean()`` as Any, which must not spread to the results."""
    assert_type(qx.Normal(value).mean(), float)
    assert_type(qx.Normal(value).loc, float)
    assert_type(qx.Normal(value).cdf(0), float)
    assert_type(qx.Normal(value).stats("m"), float)
    assert_type(qx.Poisson(value).rvs(), int)
    assert_type(qx.Poisson(value).rvs(3), IntArray)
    assert_type(qx.Gamma.from_rate(2, value).mean(), float)
    assert_type(qx.Truncated(qx.Normal(value), value).mean(), float)
    assert_type(qx.Truncated(qx.Poisson(value), 1).rvs(), int)
    assert_type(qx.Maximum(qx.Normal(value), 3).median(), float)
    if isinstance(dist, qx.Gamma):
        assert_type(dist.rvs(), float)
        assert_type(dist.a, float)


of_array_like([0, 1], array)
of_unknown_type(array.mean(), single)

# Combinators
assert_type(qx.Truncated(single, 1).mean(), float)
assert_type(qx.Truncated(single, 1).lower, float)
assert_type(qx.Truncated(qx.Normal(), upper=np.float64(1)).rvs(), float)
assert_type(qx.Truncated(batch, 1).pdf(2), FloatArray)
assert_type(qx.Truncated(qx.Normal([0, 1]), 1).rvs(), FloatArray)
assert_type(qx.Truncated(single, [1, 2]).rvs(), FloatArray)
assert_type(qx.Truncated(single, upper=array).upper, FloatArray)
assert_type(qx.Truncated(count, 1).rvs(), int)
assert_type(qx.Truncated(counts, 1).rvs(), IntArray)
assert_type(qx.Truncated(count, [1, 2]).rvs(), IntArray)
assert_type(qx.Censored(single, upper=2).pmf(2), float)
assert_type(qx.Censored(batch, upper=2).pmf(2), FloatArray)
assert_type(qx.Censored(single, upper=array).rvs(), FloatArray)
assert_type(qx.Censored(count, upper=2).rvs(), int)
assert_type(qx.Censored(count, upper=2.5).rvs(), float)
assert_type(qx.Censored(count, upper=[2, 3]).rvs(), IntArray)
assert_type(qx.Censored(counts, upper=2.5).rvs(), FloatArray)
assert_type(qx.Truncated(qx.Censored(batch, upper=2), 1).cdf(1.5), FloatArray)
assert_type(qx.Transformed(batch, np.log, np.exp, np.reciprocal).median(), FloatArray)
assert_type(qx.Transformed(qx.Gamma(2), np.log, np.exp, np.reciprocal).median(), float)
assert_type(qx.Mixture([batch, qx.Normal([0, 1])]).pdf(1), FloatArray)
assert_type(qx.Mixture([qx.Gamma(2), qx.Normal()]).pdf(1), float)
assert_type(qx.Mixture([counts, counts]).rvs(), IntArray)
assert_type(qx.Mixture([single, count]).rvs(), float)
assert_type(qx.Mixture([batch, counts]).rvs(), FloatArray)
assert_type(qx.Maximum(batch, 3).rvs(), FloatArray)
assert_type(qx.Maximum([qx.Normal(), single]).rvs(), float)
assert_type(qx.Minimum(counts, 3).rvs(), IntArray)
assert_type(qx.Minimum([batch, batch]).cdf(1), FloatArray)
assert_type(qx.from_scipy(stats.norm([0, 1])).rvs(), FloatArray)
assert_type(qx.from_scipy(stats.poisson([1, 2])).rvs(), IntArray)
assert_type(qx.from_scipy(stats.norm()).rvs(), float)
assert_type(qx.estimators.tilted(batch, 0.5).rvs(), FloatArray)
assert_type(qx.estimators.tilted(count, [0.5, 1]).rvs(), IntArray)
assert_type(qx.estimators.tilted(count, 0.5).rvs(), int)

# Aggregates
assert_type(qx.Compound(qx.Poisson(4), single).expected_shortfall(0.9), float)
assert_type(qx.Compound(qx.Poisson(4), qx.Censored(single, upper=3)).rvs(3), FloatArray)
assert_type(qx.Compound(qx.Poisson(4), count).rvs(), int)
assert_type(qx.Compound(count, qx.Empirical([0.5, 1.5])).rvs(), float)
assert_type(qx.Sum([single, qx.Normal()]).pdf(1), float)
assert_type(qx.Sum(count, 3).rvs(3), IntArray)
assert_type(qx.Sum([single, count]).mean(), float)

# Fitting
data, events = single.rvs(200, random_state=1), count.rvs(200, random_state=1)
families = [qx.Gamma, qx.LogNormal]
assert_type(qx.Gamma.fit(data), qx.Gamma)
assert_type(qx.Gamma.fit(data, a=2, weights=data).scale, float)
assert_type(qx.Poisson.fit(events).rvs(), int)
assert_type(qx.Empirical.fit(data).rvs(), float)
assert_type(qx.Categorical.fit(events).rvs(), int)
assert_type(qx.select(data, [qx.Gamma, partial(qx.StudentT, df=4)])[0].distribution.pdf(1), float)
assert_type(qx.select(data, families)[0].distribution, qx.ContinuousSampler)
assert_type(qx.select(events, [qx.Poisson])[0].distribution.rvs(), int)
assert_type(qx.select(data, [qx.Gamma])[0].standard_errors["a"], float)
assert_type(qx.PERT(1, 2, 6).mean(), float)
assert_type(qx.PERT(1, [2, 3], 6).mean(), FloatArray)
assert_type(qx.Gamma.from_mean_std(array, 1).a, FloatArray)
assert_type(qx.Beta.from_mean_std(0.5, 0.1).a, float)
assert_type(qx.Triangular.from_min_mode_max(0, [1, 2], 3).rvs(), FloatArray)

# Processes
times = [1.0, 2.0]
basket = processes.GeometricBrownianMotion(times, start=[1, 1], covariance=np.eye(2))
heston = processes.Heston(times, 0.05, 2, 0.04, 0.5, -0.7, 0.04)
with_variance = processes.Heston(times, 0.05, 2, 0.04, 0.5, -0.7, 0.04, with_variance=True)
assert_type(basket.mean(), FloatArray)
assert_type(basket.var(1), FloatArray)
assert_type(basket.std(times), FloatArray)
assert_type(basket.cov(1, 2), FloatArray)
assert_type(basket.cdf(1), FloatArray)
assert_type(basket.sf(1), FloatArray)
assert_type(basket.ppf(0.5), FloatArray)
assert_type(processes.GeometricBrownianMotion(times, drift=array).mean(), FloatArray)
assert_type(processes.GeometricBrownianMotion(times, 0.05, [0.2, 0.3]).mean(), FloatArray)
assert_type(processes.BrownianMotion(times, volatility=[1, 2]).var(), FloatArray)
assert_type(processes.Correlated([heston, heston], np.eye(2)).mean(), FloatArray)
assert_type(processes.PoissonProcess(times, 3).mean(), float)
assert_type(heston.mean(), float)
assert_type(with_variance.mean(), FloatArray)
assert_type(with_variance.cov(1, 2), FloatArray)

# Frozen distributions of quincunx.stats
assert_type(stats.gamma(2.5).mean(), float)
assert_type(stats.gamma(2.5, scale=array).mean(), FloatArray)
assert_type(stats.norm([0, 1]).cdf(0.5), FloatArray)
assert_type(stats.norm([0, 1]).stats(), tuple[FloatArray, FloatArray])
assert_type(stats.poisson([1, 2]).pmf(1), FloatArray)
assert_type(stats.poisson([1, 2]).rvs(), IntArray)


# An annotation without ArrayParameters takes both kinds, and its results are scalars.
class HasMean(Protocol):
    def mean(self) -> float: ...


def draw(dist: qx.Gamma, process: qx.StochasticProcess, model: processes.Heston) -> float:
    return dist.rvs() + dist.a + process.mean() + model.mean()


def accepted() -> None:
    draw(batch, basket, with_variance)


continuous: qx.ContinuousSampler = qx.Normal([0.0, 1.0])
discrete: qx.DiscreteSampler = counts
real_valued: qx.DiscreteSampler[float] = counts
mixed: list[qx.Distribution[float]] = [single, batch, count, counts]
laws: list[qx.strategies.Law] = [qx.Normal([0, 1]), qx.Categorical([1, 2]), counts]
summarised: HasMean = single
family: Callable[[float], qx.ContinuousSampler] = qx.Gamma
combined: list[qx.ContinuousSampler] = [qx.Truncated(batch, 1), qx.Maximum(batch, 2)]
cdf: Callable[[float], float] = single.cdf
either: float | FloatArray = batch.a
batches: list[qx.Distribution[float, ArrayParameters]] = [batch, counts]
assert_type(batches[0].mean(), FloatArray)


# Subclasses
@dataclass(frozen=True)
class Ramp(qx.ContinuousSampler):
    strategy: str = "auto"

    def _support(self) -> tuple[float, float]:
        return 0.0, 1.0

    def _cdf(self, x: FloatArray) -> FloatArray:
        return x * x

    def mean(self) -> float:
        return 2 / 3

    def support(self) -> tuple[float, float]:
        return super().support()


class Power(qx.ContinuousSampler[qx.Batch]):
    _domains = {"k": qx.Interval(above=0)}  # noqa: RUF012

    def __init__(self, k: qx.ParameterLike[qx.Batch]) -> None:
        self.k: FloatArray = np.asarray(k)

    def _support(self) -> tuple[float, float]:
        return 0.0, 1.0

    def _cdf(self, x: FloatArray) -> FloatArray:
        return x**self.k


class ServiceTime(qx.Gamma):
    def load(self, arrivals: float) -> float:
        return arrivals * self.a * self.scale


assert_type(Ramp().median(), float)
assert_type(Power(2).cdf(0.5), float)
assert_type(Power([1, 2]).cdf(0.5), FloatArray)
assert_type(ServiceTime.from_rate(2, 3), ServiceTime)
laws.append(Ramp())


# Both checkers report an ignore that is not needed, so each of these must be an error.
def mistakes() -> float:
    single.rvs()[0]  # type: ignore[index]
    single.cdf(0.5)[0]  # type: ignore[index]
    count.mean()[0]  # type: ignore[index]
    single.a[0]  # type: ignore[index]
    heston.mean()[0]  # type: ignore[index]
    qx.Normal(None)  # type: ignore[arg-type]
    qx.Normal({1.0})  # type: ignore[arg-type]
    qx.Normal({"loc": 1.0})  # type: ignore[arg-type]
    qx.Normal([None])  # type: ignore[list-item]
    qx.Normal(single)  # type: ignore[arg-type]
    single.rvs(3, dtype=np.int64)  # type: ignore[arg-type]
    batches.append(single)  # type: ignore[arg-type]
    x: float = qx.Normal([0.0, 1.0]).rvs()  # type: ignore[assignment]
    y: float = basket.mean()  # type: ignore[assignment]
    k: int = counts.rvs()  # type: ignore[assignment]
    return x + y + k
