"""A subclass that declares ``_domains`` gets validation and array parameters."""

import math
import pickle
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import quincunx as qx

POSITIVE = qx.Interval(above=0)


@dataclass(frozen=True)
class Base(qx.ContinuousSampler):
    """The Weibull distribution. Its `scale` gets no special treatment."""

    c: float
    scale: float = 1.0
    _domains: ClassVar = {"c": POSITIVE, "scale": POSITIVE}

    def _support(self):
        return 0.0, math.inf


class ByDensity(Base):
    def _pdf(self, x):
        z = x / self.scale
        return self.c / self.scale * z ** (self.c - 1) * np.exp(-(z**self.c))


class ByCdf(Base):
    def _cdf(self, x):
        return -np.expm1(-((x / self.scale) ** self.c))


class ByQuantile(Base):
    def _ppf(self, q):
        return self.scale * (-np.log1p(-q)) ** (1 / self.c)


class ScalarsOnly(Base):
    def _cdf(self, x):
        return -np.expm1(-(x**self.c) / math.pow(self.scale, self.c))


class SumsItsParameter(Base):
    def _cdf(self, x):
        return -np.expm1(-((x / self.scale) ** np.max(self.c)))


class Plain(qx.ContinuousSampler):
    _domains = Base._domains
    _support = Base._support

    def __init__(self, c, scale=1.0):
        self.c, self.scale = c, scale
        self._factor = self.scale**-self.c

    def _cdf(self, x):
        return -np.expm1(-self._factor * x**self.c)


@dataclass(frozen=True, slots=True)
class Slotted(qx.ContinuousSampler):
    c: float
    scale: float = 1.0
    _domains = Base._domains
    _support, _cdf = Base._support, ByCdf._cdf

    def __post_init__(self):
        assert np.all(self.c > 0)


@dataclass(frozen=True)
class Binomial(qx.DiscreteSampler):
    n: int
    p: float
    _domains: ClassVar = {
        "n": qx.Interval(at_least=1, integer=True),
        "p": qx.Interval(above=0, below=1),
    }

    def _support(self):
        return 0, self.n

    def _pmf(self, k):
        return special.comb(self.n, k) * self.p**k * (1 - self.p) ** (self.n - k)


WEIBULLS = [ByDensity, ByCdf, ByQuantile, ScalarsOnly, SumsItsParameter, Plain, Slotted]


@pytest.mark.parametrize("kind", [ByCdf, Plain, Slotted])
def test_parameters_are_validated(kind):
    for bad in 0, -1, math.nan, math.inf:
        with pytest.raises(ValueError, match=f"c must be finite and above 0, not {bad}"):
            kind(bad)
    with pytest.raises(ValueError, match=r"scale\[1\] must be"):
        kind(1, [1, -1])
    with pytest.raises(ValueError, match=r"do not broadcast: c \(2,\), scale \(3,\)"):
        kind([1, 2], [1, 2, 3])
    with pytest.raises(TypeError, match="c must be"):
        kind("one")


def test_a_change_is_validated_and_takes_effect():
    dist = type("Mutable", (Plain,), {"_cdf": ByCdf._cdf})(1)
    with pytest.raises(ValueError, match="c must be"):
        dist.c = -1
    dist.c = [1, 2]
    assert_allclose(dist.median(), [math.log(2), math.sqrt(math.log(2))])


def test_bounds_and_integers():
    assert type(Binomial(3.0, 0.5).n) is int
    for n, p, message in [
        (2.5, 0.5, "n must be an integer and at least 1"),
        (0, 0.5, "n must be"),
        (3, 1, "p must be above 0 and below 1, not 1"),
    ]:
        with pytest.raises(ValueError, match=message):
            Binomial(n, p)


def test_bad_declarations():
    for bounds in {"above": 0, "at_least": 0}, {"above": 1, "below": 1}, {"above": math.nan}:
        with pytest.raises(ValueError, match="above"):
            qx.Interval(**bounds)
    with pytest.raises(ValueError, match="no value is an integer"):
        qx.Interval(above=0, below=1, integer=True)
    with pytest.raises(TypeError, match="to an Interval"):
        type("Wrong", (qx.ContinuousSampler,), {"_domains": {"k": (0, 1)}})
    with pytest.raises(TypeError, match="lists k, which is not set"):
        type("Misspelt", (ByCdf,), {"_domains": {"k": POSITIVE}})(1)


@pytest.mark.parametrize("kind", WEIBULLS)
@pytest.mark.parametrize("count", [2, 9])
def test_array_parameters_give_each_element_its_distribution(kind, count):
    c, scale = np.linspace(1, 3, count), [[0.5], [2.0]]
    dist, exact = kind(c, scale), stats.weibull_min(c, scale=scale)
    for method, x in ("pdf", 0.7), ("cdf", 0.7), ("logsf", 0.7), ("ppf", 0.3), ("isf", 0.01):
        assert_allclose(getattr(dist, method)(x), getattr(exact, method)(x), rtol=1e-7)
    assert_array_equal(dist.cdf(-1), np.zeros((2, count)))
    u = np.random.default_rng(1).random((3, 2 * count))
    assert_allclose(dist.from_uniforms(u), exact.ppf(u.reshape(3, 2, count)), rtol=1e-9)
    assert dist.rvs(random_state=1).shape == (2, count)
    assert_array_equal(pickle.loads(pickle.dumps(dist)).cdf(0.7), dist.cdf(0.7))


def test_moments_and_draws_of_array_parameters():
    dist, exact = ByDensity([1, 2.5], 3), stats.weibull_min([1, 2.5], scale=3)
    assert_allclose(dist.stats("mvsk"), exact.stats("mvsk"), rtol=1e-8)
    assert_allclose(dist.entropy(), exact.entropy(), rtol=1e-8)
    draws = dist.rvs((50_000, 2), random_state=1)
    assert_array_equal(draws, dist.rvs((50_000, 2), random_state=1, workers=2))
    for column in exact.cdf(draws).T:
        assert stats.kstest(column, "uniform").pvalue > 1e-6


@pytest.mark.parametrize("count", [3, 20])
def test_a_discrete_distribution_with_array_parameters(count):
    n = np.arange(1, count + 1)
    dist, exact = Binomial(n, 0.3), stats.binom(n, 0.3)
    for method, x in ("pmf", 2), ("cdf", 1), ("ppf", 0.6), ("ppf", 1):
        assert_allclose(getattr(dist, method)(x), getattr(exact, method)(x), rtol=1e-12)
    assert_allclose(dist.stats("mv"), exact.stats("mv"))
    u = np.random.default_rng(1).random((5, count))
    assert_array_equal(dist.from_uniforms(u), exact.ppf(u))
    assert dist.rvs((4, count), random_state=1).dtype == np.int64


def test_a_formula_that_broadcasts_is_not_called_for_each_element():
    calls = []

    class Counted(ByCdf):
        def _cdf(self, x):
            calls.append(x.size)
            return super()._cdf(x)

    Counted(np.linspace(1, 2, 5000)).rvs(random_state=1)
    assert len(calls) < 1000


def test_array_parameters_in_a_combinator():
    truncated = qx.Truncated(ByCdf([1, 2]), 1, math.inf)
    assert_allclose(truncated.sf(2), np.exp([1 - 2, 1 - 4]), rtol=1e-9)


@pytest.mark.parametrize("kind", [ByCdf, Plain])
def test_labelled_parameters_are_aligned(kind):
    dist = kind(pd.Series({"a": 1, "b": 2}), pd.Series({"b": 20, "a": 10}))
    assert_array_equal(dist.scale, [10, 20])
    with pytest.raises(ValueError, match="only in scale"):
        kind(pd.Series({"a": 1, "b": 2}), pd.Series({"c": 20, "a": 10}))


def test_a_copula_is_validated_and_fitted_within_its_bounds():
    @dataclass(frozen=True)
    class Morgenstern(qx.Copula):
        theta: float
        _domains: ClassVar = {"theta": qx.Interval(at_least=0, at_most=0.5)}

        def _pdf(self, u):
            return 1 + self.theta * (1 - 2 * u[..., 0]) * (1 - 2 * u[..., 1])

    with pytest.raises(ValueError, match=r"theta must be at least 0 and at most 0\.5"):
        Morgenstern(0.9)
    data = qx.copulas.Frank(2).rvs(500, random_state=1)
    with pytest.warns(RuntimeWarning, match="end of the range"):
        assert Morgenstern.fit(data).theta == pytest.approx(0.5, abs=1e-4)
