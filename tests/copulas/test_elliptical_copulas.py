"""The Gaussian and t copulas."""

import mpmath as mp
import numpy as np
import pytest
import pyvinecopulib as pv
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special
from statsmodels.distributions.copula import api as statsmodels

import quincunx as qx
from quincunx.copulas import Gaussian, Independence, Rotated, StudentT

CORR = np.array([[1, 0.6, -0.3], [0.6, 1, 0.2], [-0.3, 0.2, 1]])
UNIFORMS = qx.generators.Default(3).rvs((12, 3))


@pytest.mark.parametrize("rho", [-0.7, 0.3, 0.95])
def test_pairs_agree_with_pyvinecopulib(rho):
    u = UNIFORMS[:, :2]
    for ours, theirs in [
        (Gaussian(rho), pv.Bicop(family=pv.BicopFamily.gaussian, parameters=np.array([[rho]]))),
        (
            StudentT(rho, 4),
            pv.Bicop(family=pv.BicopFamily.student, parameters=np.array([[rho], [4]])),
        ),
    ]:
        assert_allclose(ours.cdf(u), theirs.cdf(u), atol=1e-12)
        assert_allclose(ours.pdf(u), theirs.pdf(u), rtol=1e-9)
        assert_allclose(ours.rosenblatt(u)[:, 1], theirs.hfunc1(u), atol=1e-10)
        assert_allclose(ours.ppf(u)[:, 1], theirs.hinv1(u), rtol=1e-9)
        assert_allclose(ours.kendall_tau(), theirs.tau)


def test_three_dimensions_agree_with_statsmodels():
    for ours, theirs in [
        (Gaussian(CORR), statsmodels.GaussianCopula(CORR, k_dim=3)),
        (StudentT(CORR, 3.5), statsmodels.StudentTCopula(CORR, 3.5, k_dim=3)),
    ]:
        assert_allclose(ours.pdf(UNIFORMS), theirs.pdf(UNIFORMS), rtol=1e-8)
        arcs = np.arcsin(CORR[np.triu_indices(3, 1)]).sum()
        assert_allclose(ours.cdf([0.5] * 3), 1 / 8 + arcs / (4 * np.pi), rtol=2e-4)


@pytest.mark.parametrize("df", [0.1, 1, 4, 300])
@mp.workdps(40)
def test_the_t_copula_far_out(df):
    nu, rho = mp.mpf(df), mp.mpf(0.5)

    def log_tail(nu, x):
        return mp.log(mp.betainc(nu / 2, 0.5, 0, nu / (nu + x * x), regularized=True) / 2)

    def log_density(square, d):
        peak = mp.loggamma((nu + d) / 2) - mp.loggamma(nu / 2) - d / 2 * mp.log(nu * mp.pi)
        return peak - (nu + d) / 2 * mp.log1p(square / nu)

    # Quantiles whose tail is about 1e-290.
    x = -mp.sqrt(nu * mp.expm1(2 * 660 / nu))
    y = x * mp.mpf(0.9)
    u, copula = [float(mp.exp(log_tail(nu, z))) for z in (x, y)], StudentT(0.5, df)
    joint = log_density((x * x - 2 * rho * x * y + y * y) / 0.75, 2) - mp.log(0.75) / 2
    assert_allclose(
        copula.logpdf(u), float(joint - log_density(x * x, 1) - log_density(y * y, 1)), 1e-11
    )
    second = mp.exp(log_tail(nu + 1, (y - rho * x) * mp.sqrt((nu + 1) / (nu + x * x) / 0.75)))
    assert_allclose(copula.rosenblatt(u), [u[0], float(second)], rtol=1e-9)
    assert_allclose(copula.ppf([u[0], float(second)]), u, rtol=1e-9)


def test_measures_of_dependence():
    copula = StudentT(CORR, 3)
    for rotated in (copula.marginal([0, 2]), Rotated(copula.marginal([0, 2]), 90)):
        assert_allclose(rotated.tail_dependence(), rotated.cdf([1e-40] * 2) / 1e-40)
    assert Gaussian(0.999).tail_dependence() == StudentT(0.999, np.inf).tail_dependence() == (0, 0)
    assert Gaussian(1).tail_dependence() == (1, 1)
    assert_allclose(
        StudentT(CORR, 1e12).spearman_rho(2, 0), Gaussian(CORR).spearman_rho(0, 2), 1e-8
    )
    # Twelve times the integral of the cdf, less 3.
    nodes, weights = np.polynomial.legendre.leggauss(24)
    grid = np.stack(np.meshgrid(nodes, nodes), axis=-1) / 2 + 0.5
    assert_allclose(
        copula.spearman_rho(), 3 * weights @ copula.marginal([0, 1]).cdf(grid) @ weights - 3, 1e-5
    )
    taus = 2 / np.pi * np.arcsin(CORR)
    assert_allclose(Gaussian.from_tau(taus).corr, CORR)


def test_singular_correlations():
    copula = StudentT([[1, -1, 0.5], [-1, 1, -0.5], [0.5, -0.5, 1]], 4)
    for u in (copula.rvs(10_000, 1), copula.ppf(UNIFORMS)):
        assert_allclose(u[:, 0] + u[:, 1], 1, rtol=1e-12)
    assert_allclose(copula.cdf([0.7, 0.6, 1]), 0.3)
    assert_allclose(Gaussian(1, 3).cdf(UNIFORMS), UNIFORMS.min(axis=1))
    rest = copula.conditional({0: 0.25, 1: 0.75})
    assert_allclose(rest.cdf([0.4]), StudentT(0.5, 4).rosenblatt([0.25, 0.4])[1])
    assert_array_equal(copula.conditional({0: 0.25}).cdf([[0.7, 1], [0.8, 1]]), [0, 1])
    with pytest.raises(ValueError, match="cannot occur"):
        copula.conditional({0: 0.25, 1: 0.5})
    for method in (copula.logpdf, copula.rosenblatt):
        with pytest.raises(ValueError, match="singular"):
            method([0.5] * 3)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Gaussian([[1, 0.5], [0.4, 1]]), "symmetric"),
        (lambda: Gaussian([[2, 0.5], [0.5, 1]]), "ones on its diagonal"),
        (lambda: Gaussian([[1, 0.9, 0.9], [0.9, 1, 0], [0.9, 0, 1]]), "nearest_correlation"),
        (lambda: Gaussian(np.nan), "corr must be finite"),
        (lambda: Gaussian(-0.6, 3), "corr must be from -0.5 to 1"),
        (lambda: Gaussian(CORR, 2), r"shape \(2, 2\)"),
        (lambda: Gaussian([[1]]), r"shape \(2, 2\)"),
        (lambda: Gaussian(0.5, strategy="frailty"), "'auto', 'inverse'"),
        (lambda: Gaussian.from_tau(1.5), "tau must be from -1 to 1"),
        (lambda: StudentT(0.5, 0.01), "df must be from 0.1"),
    ],
)
def test_bad_parameters(build, cause):
    with pytest.raises(ValueError, match=cause):
        build()


@pytest.mark.parametrize("df", [4, np.inf])
def test_a_smooth_kernel_is_conditioned_on_its_own_draws(df):
    times = np.linspace(0, 1, 100)
    copula = StudentT(np.exp(-((times[:, None] - times) ** 2) / 0.1), df)
    u = copula.rvs(random_state=1)
    between = copula.conditional({i: u[i] for i in range(0, 100, 3)}).rvs(random_state=2)
    assert_allclose(between, np.delete(u, range(0, 100, 3)), atol=1e-5)


@pytest.mark.parametrize("copula", [Gaussian(CORR), StudentT(CORR, 4), Independence(3)], ids=repr)
def test_a_symmetric_copula_is_its_own_survival_copula_in_the_tails(copula):
    u = [[1e-30, 0.5, 0.2], [0.4, 1e-30, 1e-20]]
    assert_allclose(Rotated(copula).ppf(u), copula.ppf(u), rtol=1e-11)
    assert_allclose(Rotated(copula).rosenblatt(u), copula.rosenblatt(u), rtol=1e-10)


@pytest.mark.parametrize(("df", "tail"), [(0.1, 1e-40), (0.1, 1e-300), (0.5, 1e-200)])
def test_the_cdf_holds_where_the_quantiles_overflow(df, tail):
    copula, scale = StudentT(0.5, df), np.sqrt(0.75 / (df + 1))
    limits = [2 * special.stdtr(df + 1, -0.5 / scale), special.stdtr(df + 1, 0.5 / scale)]
    assert_allclose(copula.cdf([[tail, tail], [tail, 0.5]]) / tail, limits, rtol=1e-9)


def test_the_pmf_holds_where_the_quantiles_overflow():
    # So far out, a Cauchy pair's density is 0.75 / (2 pi x**3) beside an axis.
    dist = qx.Poisson(3)
    joint = qx.copulas.Joint(StudentT(0.5, 1), [dist, qx.Cauchy()])
    before, beyond = dist.logsf([299, 300]) + np.log(np.pi)
    expected = np.log(0.75 / (4 * np.pi)) + 2 * before + np.log1p(-np.exp(2 * (beyond - before)))
    assert_allclose(joint.logpdf([300, 0]), expected, rtol=1e-12)


@pytest.mark.parametrize("df", [0.1, 0.5, 1, 4])
def test_spearmans_rho_of_heavy_tails_is_that_of_the_draws(df):
    copula = StudentT(0.5, df)
    u = copula.from_uniforms(qx.qmc.Sobol(2, scramble=True, random_state=1).rvs(2**16))
    assert_allclose(copula.spearman_rho(), 12 * (u - 0.5).prod(axis=1).mean(), atol=3e-4)


def test_spearmans_rho_tends_to_the_normals():
    assert_allclose(StudentT(0.5, 1e20).spearman_rho(), 6 / np.pi * np.arcsin(0.25), rtol=1e-12)


def test_a_common_tau_has_its_own_range():
    assert_allclose(Gaussian.from_tau(-1 / 3, 3).corr[0, 1], -0.5)
    with pytest.raises(ValueError, match=r"tau must be from -0\.333333 to 1"):
        StudentT.from_tau(-0.4, 4, 3)
