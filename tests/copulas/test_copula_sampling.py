"""Every copula's draws, and the conventions that all copulas follow."""

import pickle

import numpy as np
import pytest
from copulas.cases import EXTREME, FAMILIES, STORED, TYPICAL
from multivariate.checks import (
    FALSE_ALARM,
    check_conventions,
    check_map,
    peak_over_output,
    uniformity_pvalue,
)
from numpy.testing import assert_allclose, assert_array_equal
from support import run_python

import quincunx as qx
from quincunx import copulas
from quincunx.copulas import (
    Clayton,
    Gaussian,
    Gumbel,
    Independence,
    Joe,
    Joint,
    Rotated,
    StudentT,
)


# The transform is held to mpmath and to other libraries elsewhere.
@pytest.mark.parametrize("copula", TYPICAL + EXTREME, ids=repr)
def test_draws_become_independent_uniforms(copula):
    u = copula.rvs(15_000 if isinstance(copula, StudentT) else 50_000, 1)
    assert ((u > 0) & (u < 1)).all()
    assert uniformity_pvalue(copula.rosenblatt(u)) > FALSE_ALARM


@pytest.mark.parametrize("family", [*FAMILIES, Gaussian])
def test_that_check_catches_a_slightly_wrong_sampler(family):
    u = family.from_tau(0.52, 3).rvs(50_000, 1)
    assert uniformity_pvalue(family.from_tau(0.5, 3).rosenblatt(u)) < FALSE_ALARM


@pytest.mark.parametrize("family", FAMILIES)
def test_strategies(family):
    script = qx.generators.MRG32k3a
    assert_array_equal(family(2, 3).rvs(4, script(1)), family(2, 3).ppf(script(1).rvs((4, 3))))
    for strategy, source in [("frailty", script(1)), ("inverse", 1)]:
        copula = Rotated(family(2, 3, strategy=strategy), flip=[0])
        assert uniformity_pvalue(copula.rosenblatt(copula.rvs(4000, source))) > FALSE_ALARM
    frailty = family(2, strategy="frailty")
    assert_array_equal(frailty.rvs(5, 1), family(2).rvs(5, 1))
    assert not np.array_equal(family(2, strategy="inverse").rvs(5, 1), frailty.rvs(5, 1))
    assert not np.array_equal(family(2).rvs(5, script(1)), frailty.rvs(5, script(1)))
    for model in (frailty, Rotated(frailty), Joint(frailty, [qx.Normal()] * 2)):
        with pytest.raises(ValueError, match="rejects"):
            model.from_uniforms([[0.5, 0.5]])


@pytest.mark.parametrize("model", STORED, ids=repr)
def test_conventions(model):
    check_conventions(model)
    check_map(model)


@pytest.mark.parametrize("copula", TYPICAL + EXTREME, ids=repr)
def test_the_edges_of_the_cube(copula):
    d = copula.dimension
    corners = np.array(np.meshgrid(*[[0, 1e-300, 0.5, 1]] * d)).reshape(d, -1).T
    u = copula.ppf(corners)
    assert ((u > 0) & (u < 1)).all()
    assert_allclose(copula.from_uniforms(corners), u, rtol=1e-12)
    assert not np.isnan(copula.rosenblatt(corners)).any()
    assert (copula.logpdf(corners) < np.inf).all()
    rest = [1] * (d - 1)
    assert_allclose(
        copula.cdf([[0.3, *rest], [-1, *rest], [2] * d, [0] * d]), [0.3, 0, 1, 0], 1e-12
    )
    assert_array_equal(copula.pdf([[1.5, *rest], [np.nan, *rest]]), [0, np.nan])
    assert np.isnan(copula.ppf([1.5, *rest])).all()
    assert copula.ppf(np.full((4, 1, d), 0.5)).shape == (4, 1, d)


@pytest.mark.parametrize("copula", TYPICAL, ids=repr)
def test_conditional_distributions(copula):
    q = qx.generators.Default(1).rvs((20, 2))
    rest, reordered = copula.conditional({1: 0.8}), copula.marginal([1, 0, 2])
    x = rest.from_uniforms(q)
    assert_allclose(reordered.rosenblatt(np.c_[np.full(20, 0.8), x])[:, 1:], q, rtol=1e-9)
    assert_allclose(rest.logpdf(x), copula.logpdf(np.insert(x, 1, 0.8, axis=1)), atol=1e-12)
    assert_allclose(rest.cdf(np.c_[x[:, 0], np.ones(20)]), q[:, 0], rtol=1e-9)

    last, point = copula.conditional({2: 0.7, 0: 0.6}), [0.6, 0.3, 0.7]
    assert_allclose(last.cdf([0.3]), copula.marginal([0, 2, 1]).rosenblatt([0.6, 0.7, 0.3])[2])
    assert_allclose(last.pdf([0.3]), copula.pdf(point) / copula.marginal([0, 2]).pdf([0.6, 0.7]))
    assert uniformity_pvalue(last.cdf(last.rvs(2000, 1))[:, None]) > FALSE_ALARM


@pytest.mark.parametrize(
    "model",
    [
        Independence(10),
        StudentT(0.5, 4, 10),
        Joe(2, 10),
        Clayton(1e4, 10),
        Clayton(-0.1, 10),
        Joint(Gumbel(2, 10), [qx.Gamma(2), qx.Poisson(3)] * 5),
    ],
    ids=lambda model: repr(model)[:20],
)
def test_memory_stays_near_the_output(model):
    assert peak_over_output(lambda: model.rvs(100_000, 1)) < 1.5


def test_elliptical_copulas_in_a_thousand_dimensions():
    copula = StudentT(0.5, 4, 1000)
    assert uniformity_pvalue(copula.rosenblatt(copula.rvs(20, 1)).reshape(-1, 2)) > FALSE_ALARM


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Clayton(2, 1), "dimension must be at least 2"),
        (lambda: Clayton([1, 2]), "theta must be a scalar"),
        (lambda: Clayton(2, strategy="fast"), "'auto', 'frailty', 'inverse'"),
        (lambda: Clayton(2).cdf([0.5] * 3), "2 coordinates"),
        (lambda: Clayton(2).kendall_tau(0, 0), "twice"),
        (lambda: Clayton(2).marginal([0]), "two coordinates"),
        (lambda: Clayton(2).conditional({0: 1.5}), r"\[0, 1\]"),
        (lambda: Clayton(2).conditional([0.5]), "must map coordinates"),
        (lambda: Rotated(Clayton), "give the class its parameters"),
        (lambda: Rotated(Clayton(2), 45), "90, 180 or 270"),
        (lambda: Rotated(Clayton(2, 3), 90), "use flip"),
        (lambda: Rotated(Clayton(2), 90, flip=[0]), "not both"),
    ],
)
def test_bad_arguments(call, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        call()


def test_public_names_have_examples_and_load_nothing_heavy():
    assert {name for name in vars(copulas) if not name.startswith("_")} == set(copulas.__all__)
    assert all(">>>" in getattr(copulas, name).__doc__ for name in copulas.__all__)
    loaded = run_python(
        "import sys, quincunx as qx; qx.copulas.Clayton(2).rvs(); print(*sys.modules)"
    )
    assert not {"scipy.stats", "scipy.special", "statsmodels"} & set(loaded.split())


def test_the_given_values_cannot_be_changed():
    dist = Clayton(2, 3).conditional({0: 0.1})
    dist.given[0] = 0.9
    assert pickle.loads(pickle.dumps(dist)).given == {0: 0.1}
