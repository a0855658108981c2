"""Fitting a user's own family."""

import math
from dataclasses import dataclass

import numpy as np
import pytest
import scipy.optimize
import scipy.special

import quincunx as qx

X = qx.Gamma(3, scale=2).rvs(200, random_state=1)


@dataclass(frozen=True)
class Gauss(qx.ContinuousSampler):
    mu: float = 0.0
    sigma: float = 1.0

    def _pdf(self, x):
        return np.exp(-0.5 * ((x - self.mu) / self.sigma) ** 2) / self.sigma / (2 * math.pi) ** 0.5


@dataclass(frozen=True)
class PowerTail(qx.ContinuousSampler):
    least: float
    index: float

    def _support(self):
        return self.least, math.inf

    def _logpdf(self, x):
        return np.log(self.index / x) + self.index * np.log(self.least / x)


@dataclass(frozen=True)
class Erlang(qx.ContinuousSampler):
    stages: int
    rate: float

    def _support(self):
        return 0.0, math.inf

    def _logpdf(self, x):
        constant = math.log(math.factorial(self.stages - 1))
        return self.stages * np.log(self.rate * x) - np.log(x) - self.rate * x - constant


@dataclass(frozen=True)
class Ramp(qx.ContinuousSampler):
    slope: float

    def _support(self):
        return -1.0, 1.0

    def _pdf(self, x):
        return (1 + self.slope * x) / 2


@dataclass(frozen=True)
class DeclaredRamp(Ramp):
    _domains = {"slope": qx.Interval(at_least=-1, at_most=1)}  # noqa: RUF012


@dataclass(frozen=True)
class ZeroInflated(qx.DiscreteSampler):
    extra: float
    mu: float

    def _pmf(self, k):
        poisson = np.exp(k * np.log(self.mu) - self.mu - scipy.special.gammaln(k + 1))
        return self.extra * (k == 0) + (1 - self.extra) * poisson


@pytest.mark.parametrize("x", [X, 1e-9 * X, 1e9 * X, X - 1000])
def test_parameters_without_domains_in_any_units(x):
    dist = Gauss.fit(x)
    assert (dist.mu, dist.sigma) == pytest.approx((x.mean(), x.std()), rel=1e-7, abs=0)


def test_a_parameter_that_happens_to_be_zero():
    best = qx.select((X - X.mean()) / X.std(), [Gauss])[0]
    assert best.distribution.mu == pytest.approx(0, abs=1e-8)
    assert best.standard_errors == pytest.approx({"mu": 200**-0.5, "sigma": 0.05}, rel=1e-3)


def test_fixed_parameters_and_censoring():
    dist = Erlang.fit(np.minimum(X, 8), censored=X > 8, stages=1)
    assert dist.rate == pytest.approx(np.sum(X <= 8) / np.minimum(X, 8).sum(), rel=1e-7)


def test_a_parameter_that_is_an_end_of_the_support():
    dist = PowerTail.fit(X)
    expected = X.min(), 1 / np.log(X / X.min()).mean()
    assert (dist.least, dist.index) == pytest.approx(expected, rel=1e-8)


def test_a_field_annotated_as_an_integer():
    best = max(range(1, 9), key=lambda k: Erlang(k, k / X.mean()).logpdf(X).sum())
    dist = Erlang.fit(X)
    assert type(dist.stages) is int
    assert (dist.stages, dist.rate) == pytest.approx((best, best / X.mean()), rel=1e-7)


def test_a_discrete_family():
    k = qx.Poisson(3).rvs(200, random_state=1) * (X > 4)
    mu = scipy.optimize.brentq(lambda mu: mu / -math.expm1(-mu) - k[k > 0].mean(), 1, 9)
    dist = ZeroInflated.fit(k)
    assert (dist.extra, dist.mu) == pytest.approx((1 - k.mean() / mu, mu), rel=1e-7)


def test_a_maximum_outside_the_range_needs_a_declared_domain():
    x = [-0.4, 0.3, 0.5, 0.6, 0.9]
    with pytest.raises(ValueError, match=r"greatest at slope=1\.\d+, .*negative.*_domains"):
        Ramp.fit(x)
    assert DeclaredRamp.fit(x).slope == 1


def test_data_outside_the_support():
    with pytest.raises(ValueError, match="outside the support of Ramp, which ends at 1"):
        Ramp.fit(X)


def test_a_built_in_family_with_another_constructor():
    class ByMean(qx.Gamma):
        def __init__(self, mean, shape=2.0):
            super().__init__(shape, scale=mean / shape)

    assert ByMean.fit(X, shape=5).mean() == pytest.approx(X.mean(), rel=1e-7)


def test_an_argument_that_is_not_a_number_must_be_given():
    @dataclass(frozen=True)
    class Named(Ramp):
        label: str

    with pytest.raises(TypeError, match="label of Named is not annotated as a number"):
        Named.fit([-0.5, 0.6])
    assert Named.fit([-0.5, 0.6], label="a").slope == pytest.approx(1 / 6, rel=1e-7)


def test_a_subclass_keeps_its_own_fit():
    class Own(Ramp):
        def fit(self):
            return "own"

    class WithAttribute(qx.ContinuousSampler):
        def __init__(self, fit):
            self.fit = fit

    class Mixin:
        def fit(self):
            return "own"

    class WithMixin(Gauss, Mixin):
        pass

    @dataclass(frozen=True)
    class WithField(qx.ContinuousSampler):
        fit: str
        width: float

    assert Own(0.5).fit() == WithAttribute("own").fit == "own"
    assert WithMixin().fit() == WithField("own", 1.0).fit == "own"
