"""The built-in Archimedean families, against mpmath, statsmodels and pyvinecopulib."""

import mpmath as mp
import numpy as np
import pytest
import pyvinecopulib as pv
from copulas.exact import Exact
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.distributions.copula import api as statsmodels

import quincunx as qx
from quincunx.copulas import Clayton, Frank, Gumbel, Independence, Joe, Rotated

FAMILIES = [Clayton, Gumbel, Frank, Joe]
UNIFORMS = qx.generators.Default(3).rvs((12, 4))
EXTREMES = [
    *(Clayton(theta, 3) for theta in (-0.45, -1e-9, 1e-9, 2, 1e4)),
    *(Frank(theta, 3) for theta in (-0.69, 1e-9, 5, 80, 900)),
    *(family(theta, 3) for family in (Gumbel, Joe) for theta in (1 + 1e-9, 2, 300)),
    *(family(3, 4) for family in FAMILIES),
    *(Frank(theta) for theta in (-900, -5)),
    Clayton(-0.9),
    Frank(-0.23, 4),
]


def test_the_hard_cases():
    assert_allclose(Clayton(-0.5).cdf([0.5, 0.5]), 0.1715728752538099, rtol=1e-14)
    assert_allclose(Frank(80).cdf([0.5, 0.5]), 0.49133566024300068, rtol=1e-14)
    assert_allclose(Clayton(1e4).cdf([0.5, 0.5]), 0.49996534384207679, rtol=1e-14)
    assert_allclose(Clayton(-0.5).kendall_tau(), -1 / 3)
    assert_allclose(Frank(80).kendall_tau(), 0.951028, atol=5e-7)


@pytest.mark.parametrize("copula", EXTREMES, ids=repr)
@mp.workdps(700)
def test_densities_and_conditionals_are_mixed_derivatives_of_the_cdf(copula):
    d, exact = copula.dimension, Exact(copula)
    q = UNIFORMS[:3, :d].copy()
    q[1, 0], q[2, 0] = 1e-7, 1 - 1e-7
    for u in copula.ppf(q):
        # Next to the edge of a negative Clayton's support, the last bit of u moves the cdf as much.
        rounding = 1e-16 if isinstance(copula, Clayton) and copula.theta < 0 else 0
        assert_allclose(copula.cdf(u), float(exact.cdf(*u)), rtol=1e-12, atol=rounding)
        assert_allclose(copula.logpdf(u), float(mp.log(exact.derivative(u, d))), atol=2e-9)
        last = exact.derivative(u, d - 1) / exact.derivative(u[:-1], d - 1)
        assert_allclose(copula.rosenblatt(u)[-1], float(last), rtol=2e-9)
    assert_allclose(copula.rosenblatt(copula.ppf(UNIFORMS[:, :d])), UNIFORMS[:, :d], atol=1e-9)


@pytest.mark.parametrize("family", FAMILIES)
@mp.workdps(800)
def test_far_corners(family):
    copula = family(3.0)
    exact = Exact(copula)
    for u in ([1e-200, 1e-190], [1e-100, 0.5], [1 - 1e-15, 1 - 1e-14], [1e-30, 1 - 1e-12]):
        assert_allclose(copula.cdf(u), float(exact.cdf(*u)), rtol=1e-12)
        assert_allclose(copula.logpdf(u), float(mp.log(exact.derivative(u, 2))), 1e-12, 1e-11)
    for u in ([1e-30, 1e-31], [1e-20, 0.5], [0.3, 0.4]):
        survival = exact.box([1 - mp.mpf(v) for v in u], [1, 1])
        assert_allclose(Rotated(copula).cdf(u), float(survival), rtol=1e-10)


@pytest.mark.parametrize("copula", [Gumbel(50, 3), Joe(50, 3), Frank(400, 3)], ids=repr)
@mp.workdps(400)
def test_a_conditional_quantile_next_to_one(copula):
    u, exact = copula.ppf([0.5, 0.5, 1 - 2.0**-50]), Exact(copula)
    rest = 1 - exact.derivative(u, 2) / exact.derivative(u[:2], 2)
    assert_allclose(float(rest), 2.0**-50, rtol=1e-8)


@pytest.mark.parametrize("degrees", [0, 90, 180, 270])
@pytest.mark.parametrize("family", FAMILIES)
def test_pairs_agree_with_pyvinecopulib(family, degrees):
    ours = Rotated(family(2.5), degrees) if degrees else family(2.5)
    kind, theta = getattr(pv.BicopFamily, family.__name__.lower()), 2.5
    if family is Frank:
        theta, degrees = -theta if degrees % 180 else theta, 0
    theirs = pv.Bicop(family=kind, rotation=degrees, parameters=np.array([[theta]]))
    u = UNIFORMS[:, :2]
    assert_allclose(ours.cdf(u), theirs.cdf(u), rtol=1e-9)
    assert_allclose(ours.pdf(u), theirs.pdf(u), rtol=1e-9)
    assert_allclose(ours.rosenblatt(u)[:, 1], theirs.hfunc1(u), rtol=1e-9)
    assert_allclose(ours.ppf(u)[:, 1], theirs.hinv1(u), rtol=1e-6)
    assert_allclose(ours.kendall_tau(), theirs.tau, rtol=1e-7)


@pytest.mark.parametrize("family", [Clayton, Gumbel, Frank])
def test_four_dimensions_agree_with_statsmodels(family):
    theirs = getattr(statsmodels, f"{family.__name__}Copula")(2.5, k_dim=4)
    assert_allclose(family(2.5, 4).cdf(UNIFORMS), theirs.cdf(UNIFORMS), rtol=1e-11)
    assert_allclose(family(2.5, 4).pdf(UNIFORMS), theirs.pdf(UNIFORMS), rtol=1e-9)


@mp.workdps(40)
def test_measures_of_dependence():
    def debye(n, x):
        return n / x**n * mp.quad(lambda t: t**n / mp.expm1(t), [0, min(x, 30), x])

    for theta in map(mp.mpf, (1e-7, 1.99, 2, 7, 80, 1e4)):
        tau = float(1 - 4 / theta * (1 - debye(1, theta)))
        rho = float(1 - 12 / theta * (debye(1, theta) - debye(2, theta)))
        for sign in (1, -1):
            assert_allclose(Frank(sign * float(theta)).kendall_tau(), sign * tau, rtol=1e-13)
            assert_allclose(Frank(sign * float(theta)).spearman_rho(), sign * rho, atol=1e-9)
    for theta in (1.001, 2, 50):
        series = mp.nsum(lambda k, t=theta: 1 / (k * (t * k + 2) * (t * k - t + 2)), [1, mp.inf])
        assert_allclose(Joe(theta).kendall_tau(), float(1 - 4 * series), rtol=1e-11)
        pickands = mp.quad(
            lambda w, t=theta: (1 + (w**t + (1 - w) ** t) ** (1 / t)) ** -2, [0, 0.5, 1]
        )
        assert_allclose(Gumbel(theta).spearman_rho(), float(12 * pickands - 3), atol=1e-9)
    assert_allclose(Clayton(1).spearman_rho(), 4 * np.pi**2 - 39, atol=1e-10)
    assert_allclose([Clayton(-0.5).spearman_rho(), Clayton(-1).spearman_rho()], [-7 / 15, -1])


@pytest.mark.parametrize("family", FAMILIES)
def test_tail_dependence_is_the_limit_of_the_cdf(family):
    for degrees in (90, 180):
        copula, q = Rotated(family(1.7), degrees), 1e-30
        limits = [c.cdf([q, q]) / q for c in (copula, Rotated(copula))]
        assert_allclose(copula.tail_dependence(), limits, atol=1e-9)
    assert Rotated(Clayton(-1), 90).tail_dependence() == (1, 1)


@pytest.mark.parametrize("family", FAMILIES)
def test_from_tau_and_the_limit_of_independence(family):
    for tau in (1e-6, 0.5, 0.999999, *([-0.9] if family in (Clayton, Frank) else [])):
        assert_allclose(family.from_tau(tau).kendall_tau(), tau, rtol=1e-9)
    for tau, dimension in [(1, 2), (-0.4, 3)]:
        with pytest.raises(ValueError, match="tau must be from"):
            family.from_tau(tau, dimension)
    limit = family.from_tau(0, 4)
    assert limit.theta == (family in (Gumbel, Joe))
    assert_allclose(limit.cdf(UNIFORMS), Independence(4).cdf(UNIFORMS))
    assert_allclose(limit.logpdf(UNIFORMS), 0, atol=1e-14)
    assert_allclose(limit.ppf(UNIFORMS), UNIFORMS)
    assert limit.tail_dependence() == (0, 0)


def test_negative_parameters_end_where_the_dimension_says():
    for d, least in [(3, -np.log(2)), (4, -np.log(3 - np.sqrt(3)))]:
        assert Frank(least * (1 - 1e-14), d).logpdf([0.5] * d) > -1
        with pytest.raises(ValueError, match=rf"theta must be from {least:.6g} .* in {d} dim"):
            Frank(least * (1 + 1e-14), d)
    for build in (lambda: Clayton(-0.51, 3), lambda: Gumbel(0.99), lambda: Joe(np.inf)):
        with pytest.raises(ValueError, match="theta must be"):
            build()
    with pytest.raises(ValueError, match="no frailty"):
        Frank(-1, strategy="frailty")


def test_outside_the_support_of_a_negative_clayton():
    copula = Clayton(-0.4, 3)
    assert (copula.cdf([0.1] * 3), copula.pdf([0.1] * 3)) == (0, 0)
    assert_array_equal(copula.rosenblatt([0.1] * 3), [0.1, 0, 0])
    with pytest.raises(ValueError, match="cannot occur"):
        copula.conditional({0: 0.1, 1: 0.1})


@pytest.mark.parametrize("d", [2, 4, 50])
def test_clayton_is_singular_at_its_lowest_theta(d):
    copula = Clayton(-1 / (d - 1), d)
    assert_allclose((copula.rvs(50, 1) ** (1 / (d - 1))).sum(axis=1), d - 1, rtol=1e-13)
    with pytest.raises(ValueError, match="singular"):
        copula.logpdf([0.5] * d)
    assert_allclose(Rotated(Clayton(-1), 90).cdf([[0.3, 0.6], [0.8, 0.5]]), [0.3, 0.5])


@pytest.mark.parametrize("family", FAMILIES)
def test_a_thousand_dimensions(family):
    copula = family(2.0, 1000)
    u = copula.rvs(2, 1)
    # The density is the product of the conditional densities, and the last is a slope.
    step = np.eye(1000)[-1] * 1e-6
    slope = np.diff(copula.rosenblatt([u[0] - step, u[0] + step])[:, -1]) / 2e-6
    ratio = copula.logpdf(u[0]) - copula.marginal(range(999)).logpdf(u[0, :-1])
    assert_allclose(np.exp(ratio), slope, rtol=1e-4)


@pytest.mark.parametrize(
    "copula", [Clayton(2, 3), Clayton(-0.3, 3), Gumbel(2, 3), Frank(4, 3), Joe(1.5, 3)], ids=repr
)
@pytest.mark.parametrize("tail", [1e-12, 1e-40])
def test_a_flipped_coordinate_keeps_its_lower_tail(copula, tail):
    u, exact, rotated = [0.3, 0.4, tail], Exact(copula), Rotated(copula)
    with mp.workdps(300):
        v = [1 - mp.mpf(x) for x in u]
        level = float(1 - exact.derivative(v, 2) / exact.derivative([*v[:2], 1], 2))
    levels = rotated.rosenblatt(u)
    assert_allclose(levels[2], level, rtol=1e-9)
    assert_allclose(rotated.ppf([*levels[:2], level]), u, rtol=1e-9)
    assert_allclose(rotated.conditional({0: 0.3, 1: 0.4}).from_uniforms([[level]]), tail, rtol=1e-9)
    assert_allclose(Rotated(rotated).ppf(u), copula.ppf(u), rtol=1e-13)
