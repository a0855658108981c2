"""A user's Archimedean family, given by its generator alone."""

import math
import pickle

import numpy as np
import pytest
from multivariate.checks import FALSE_ALARM, check_map, uniformity_pvalue
from numpy.testing import assert_allclose

import quincunx as qx
from quincunx.copulas import Archimedean, Clayton, Frank, Gumbel, Joe, Rotated

UNIFORMS = qx.generators.Default(3).rvs((12, 6))


def family(formula):
    return type("Own", (Archimedean,), {"_generator": lambda self, t: formula(self.theta, t)})


class AliMikhailHaq(Archimedean):
    def _generator(self, t):
        return (1 - self.theta) / (np.exp(t) - self.theta)


@pytest.mark.parametrize(
    ("known", "formula"),
    [
        (Clayton(2, 6), lambda theta, t: (1 + theta * t) ** (-1 / theta)),
        (Clayton(60, 6), lambda theta, t: np.exp(-np.log1p(t) / theta)),
        (Gumbel(2, 6), lambda theta, t: math.e ** -np.sqrt(t)),
        (Gumbel(7, 6), lambda theta, t: np.exp(-(t ** (1 / theta)))),
        (Frank(5, 6), lambda theta, t: -np.log(1 + np.exp(-t) * math.expm1(-theta)) / theta),
        (Joe(3, 6), lambda theta, t: 1 - (-np.expm1(-t)) ** (1 / theta)),
    ],
    ids=lambda case: repr(case) if isinstance(case, Archimedean) else "",
)
def test_a_user_defined_generator_matches_the_built_in_family(known, formula):
    own, u = family(formula)(known.theta, 6), known.ppf(UNIFORMS)
    for method in ("cdf", "logpdf", "rosenblatt", "ppf"):
        assert_allclose(getattr(own, method)(u), getattr(known, method)(u), rtol=1e-9)
    for method in ("kendall_tau", "tail_dependence"):
        assert_allclose(getattr(own, method)(), getattr(known, method)(), atol=1e-7)
    assert_allclose(Rotated(own).cdf(u[:2]), Rotated(known).cdf(u[:2]), rtol=1e-7)
    check_map(own.marginal(range(3)))


@pytest.mark.parametrize("theta", [-0.9, 0.8])
def test_a_new_family_against_its_closed_forms(theta):
    copula = AliMikhailHaq(theta)
    u, v = UNIFORMS[:, :2].T
    gap = 1 - theta * (1 - u) * (1 - v)
    assert_allclose(copula.cdf(UNIFORMS[:, :2]), u * v / gap, rtol=1e-12)
    density = (1 + theta * ((1 + u) * (1 + v) - 3) + theta**2 * (1 - u) * (1 - v)) / gap**3
    assert_allclose(copula.pdf(UNIFORMS[:, :2]), density, rtol=1e-11)
    tau = 1 - 2 * (theta + (1 - theta) ** 2 * math.log1p(-theta)) / (3 * theta**2)
    assert_allclose(copula.kendall_tau(), tau, rtol=1e-9)
    assert_allclose(AliMikhailHaq.from_tau(tau).theta, theta, rtol=1e-8)
    rho = sum(12 * theta**k / ((k + 1) * (k + 2)) ** 2 for k in range(1, 300))
    assert_allclose(copula.spearman_rho(), rho, rtol=1e-8)

    u, v = (draws := copula.rvs(10_000, 1)).T
    second = v * (1 - theta * (1 - v)) / (1 - theta * (1 - u) * (1 - v)) ** 2
    assert uniformity_pvalue(np.c_[u, second]) > FALSE_ALARM
    # Five standard errors.
    assert abs(AliMikhailHaq.fit(draws[:3000]).theta - theta) < 0.25


def test_a_user_family_is_a_value():
    copula = AliMikhailHaq(0.5, 3)
    twin = object.__new__(AliMikhailHaq)
    twin.__setstate__(pickle.loads(pickle.dumps(copula.__getstate__())))
    assert twin == copula
    assert twin.cdf([0.5] * 3) == copula.cdf([0.5] * 3)
    assert repr(copula) == "AliMikhailHaq(theta=0.5, dimension=3)"


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: AliMikhailHaq(-0.9, 3), "no copula in 3 dimensions.*order 3"),
        (lambda: AliMikhailHaq(1.5), "generator of AliMikhailHaq"),
        (lambda: AliMikhailHaq(0.5, strategy="frailty"), "'auto', 'inverse'"),
        (lambda: AliMikhailHaq.from_tau(0.4), "tau must be from -0.18.* to 0.333"),
        (lambda: family(lambda theta, t: -np.log(t))(1), "must tend to 1"),
        (
            lambda: family(lambda theta, t: (1 + np.exp(-t)) / 2)(1),
            "must decrease monotonically to 0",
        ),
        (lambda: family(lambda theta, t: 1 - (1 - np.exp(-t)) ** 0.1)(1), "log1p and expm1"),
        (lambda: family(lambda theta, t: math.exp(-t))(1), "conversion to a float"),
        (lambda: family(lambda theta, t: np.cos(t))(1), "through cos"),
        (lambda: family(lambda theta, t: 1.0)(1), "a function of its argument"),
        (lambda: Archimedean(1), "must define _generator"),
    ],
)
def test_a_generator_that_gives_no_copula_is_refused(build, cause):
    with pytest.raises((TypeError, ValueError, NotImplementedError), match=cause):
        build()
