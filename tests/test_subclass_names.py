"""In every hierarchy, only the documented hooks can collide with a subclass's own names."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_equal

import quincunx as qx


class Power(qx.ContinuousSampler):
    def _support(self):
        return 0.0, 1.0

    def _pdf(self, x):
        return 3 * x**2


class Halving(qx.DiscreteSampler):
    def _pmf(self, k):
        return 0.5 ** (k + 1)


class Minstd(qx.UniformGenerator):
    x = 1

    def _uniforms(self, n):
        states = [pow(16807, k + 1, 2**31 - 1) * self.x % (2**31 - 1) for k in range(n)]
        self.x = states[-1]
        return np.array(states) / (2**31 - 1)


class Morgenstern(qx.Copula):
    def _pdf(self, u):
        return 1 + 0.5 * (1 - 2 * u[..., 0]) * (1 - 2 * u[..., 1])


class Walk(qx.StochasticProcess):
    def _step(self, t, dt, x, noise):
        return x + noise


class Systematic(qx.MonteCarloEstimator):
    def _points(self, n, dimension, generator):
        return (np.arange(n)[:, None] / n + generator.rvs(dimension)) % 1


def use_distribution(dist):
    draws = dist.rvs(random_state=1), dist.rvs(5000, random_state=1)
    return draws, dist.ppf([0.1, 0.9]), dist.logsf(0.5), dist.stats("mvsk"), dist.entropy()


def use_vectors(model):
    return model.rvs(20, random_state=1), model.from_uniforms([[0.3, 0.6]])


FORMULAS = {"_support", "_landmarks", "_cdf", "_sf", "_ppf", "_isf", "_logcdf", "_logsf"}
# Each class's arguments, the hooks of its base class, and a use of it.
CASES = {
    Power: ((), FORMULAS | {"_pdf", "_logpdf"}, use_distribution),
    Halving: ((), FORMULAS | {"_pmf", "_logpmf"}, use_distribution),
    Minstd: ((), {"_uniforms"}, lambda g: (g.advance(2).rvs(3), g.to_numpy().normal())),
    Morgenstern: ((), {"_pdf"}, lambda c: (use_vectors(c), c.cdf([0.3, 0.6]), c.kendall_tau())),
    Walk: (([1, 2],), {"_step", "_marginal", "_cov"}, use_vectors),
    Systematic: ((np.exp, qx.Uniform()), {"_points"}, lambda e: e.estimate(640, rng=1).value),
}
PYTHONS_OWN = {"_abc_impl", "_is_protocol"}


def private_names(thing):
    return {name for name in dir(thing) if name[0] == "_" and name[1] != "_"} - PYTHONS_OWN


@pytest.mark.parametrize("kind", CASES)
def test_private_names_are_reserved_unless_they_are_documented_hooks(kind):
    arguments, hooks, use = CASES[kind]
    use(thing := kind(*arguments))
    assert {name for name in private_names(thing) if not name.endswith("_")} == hooks
    pages = Path(__file__).parents[1].glob("docs/*.md")
    manual = "".join(page.read_text(encoding="utf-8") for page in pages)
    assert [hook for hook in hooks if f"`{hook}" not in manual] == []


@pytest.mark.parametrize("kind", CASES)
def test_helpers_and_attributes_of_any_ordinary_name_change_nothing(kind):
    arguments, hooks, use = CASES[kind]
    expected = use(plain := kind(*arguments))
    names = {name.removesuffix("_") for name in private_names(plain)} - hooks
    assert names
    helped = type("Helped", (kind,), dict.fromkeys(names, lambda self: "mine"))(*arguments)
    assert_equal(use(helped), expected)
    assert {getattr(helped, name)() for name in names} == {"mine"}
    labelled = kind(*arguments)
    for name in names:
        setattr(labelled, name, "mine")
    labelled = pickle.loads(pickle.dumps(labelled))
    assert_equal(use(labelled), expected)
    assert {getattr(labelled, name) for name in names} == {"mine"}


@pytest.mark.parametrize("kind", CASES)
def test_a_reserved_name_is_refused(kind):
    name = min(name for name in private_names(kind) if name.endswith("_"))
    with pytest.raises(TypeError, match=f"attribute {name}, which its base class uses"):
        type("Mine", (kind,), {name: None})
    with pytest.raises(TypeError, match=f"attribute {name}, which its base class uses"):
        type("Mine", (type("Mixin", (), {name: None}), kind), {})
    assert type("Mine", (kind,), {"_repr_latex_": None})._repr_latex_ is None


@pytest.mark.parametrize("name", ["expected_shortfall", "iter_rvs", "fit"])
def test_an_attribute_may_have_the_name_of_a_method_that_release_0_1_lacked(name):
    dist = type("Annotated", (Power,), {"__annotations__": {name: float}})()
    setattr(dist, name, 3.0)
    assert (getattr(dist, name), dist.mean()) == (3.0, pytest.approx(0.75))
