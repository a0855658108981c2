"""The fast maps from uniforms, against mpmath and scipy."""

import mpmath as mp
import numpy as np
import pytest
from copulas.cases import CORR, FAMILIES
from copulas.exact import Exact
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import quincunx as qx
from quincunx import copulas
from quincunx import multivariate as mv

U = qx.generators.Default(1).rvs((4200, 3))
U[:3] = [[1e-12, 0.3, 1 - 1e-9], [1 - 1e-7, 1e-10, 0.5], [0.4, 1 - 1e-5, 1e-13]]


def exact_inverse(copula, q, start):
    """Solve for each coordinate's t, where a derivative of the generator has dropped by q."""
    exact = Exact(copula)
    total, draws = exact.phi(q[0]), [q[0]]
    for k in range(1, len(q)):

        def log_derivative(t, k=k):
            return mp.log(abs(mp.diff(exact.psi, t, k, h=t * mp.mpf(10) ** -25)))

        target = log_derivative(total) + mp.log(q[k])
        s = mp.log(exact.phi(start[k]))
        s = mp.findroot(
            lambda s, total=total, target=target: log_derivative(total + mp.exp(s)) - target,
            (s, s + 1e-7),
            tol=1e-40,
        )
        total += mp.exp(s)
        draws.append(exact.psi(mp.exp(s)))
    return draws


@pytest.mark.parametrize("theta", [1 + 1e-9, 12])
@pytest.mark.parametrize("family", FAMILIES)
@mp.workdps(250)
def test_archimedean_draws_and_their_flips_are_right_to_twelve_digits(family, theta):
    copula, signs = family(theta, 4), [1, -1, -1, 1]
    for flips in [1] * 4, signs:

        def flipped(row, flips=flips):
            return [
                mp.mpf(v) if sign > 0 else 1 - mp.mpf(v) for v, sign in zip(row, flips, strict=True)
            ]

        u = np.c_[U[:3], U[3:6, 0]]
        rotated = copulas.Rotated(copula, flip=np.flatnonzero(np.array(flips) < 0))
        for row, found in zip(u, rotated.from_uniforms(u), strict=True):
            expected = flipped(exact_inverse(copula, flipped(row), flipped(found)))
            assert_allclose(found, np.array(expected, dtype=float), rtol=1e-12)


@pytest.mark.parametrize("family", FAMILIES)
def test_high_orders_and_tiny_uniforms_are_undone_by_rosenblatt(family):
    u = qx.generators.Default(2).rvs((33, 150))
    u[0, 20] = 1e-200
    copula = family(300 if family is copulas.Joe else 3, 150)
    draws = copula.from_uniforms(u)
    assert_allclose(copula.rosenblatt(draws), u, rtol=1e-7)
    assert_array_equal(copula.from_uniforms(u[5]), draws[5])


@pytest.mark.parametrize("df", [0.5, 5, np.inf])
def test_the_tables_of_a_t_copula_and_its_marginals(df):
    t = stats.t.ppf(U[3:], df + np.arange(3))
    y = t.copy()
    for k in (1, 2) if df < np.inf else ():
        y[:, k] *= np.sqrt((df + (y[:, :k] ** 2).sum(axis=1)) / (df + k))
    u = stats.t.cdf(y @ np.linalg.cholesky(CORR).T, df)
    expected = np.c_[stats.gamma.ppf(u[:, :2], 2.5, scale=[1, 3]), stats.poisson.ppf(u[:, 2], 4)]
    marginals = [qx.Gamma(2.5), qx.Gamma(2.5, scale=3), qx.Poisson(4)]
    joint = copulas.Joint(copulas.StudentT(CORR, df), marginals)
    draws = joint.from_uniforms(U[3:])
    assert_allclose(draws, expected, rtol=1e-9)
    # Without tables, and after they have been cached.
    assert_allclose(joint.from_uniforms(U[3:300]), draws[:297], rtol=1e-12)


@pytest.mark.parametrize("alpha", [[0.3, 2, 40], [0.006, 0.01, 1]])
def test_the_dirichlet_splits_at_beta_quantiles(alpha):
    (a, b, c), (first, second) = alpha, U[:, :2].T
    pair, last = stats.beta.ppf(first, a + b, c), stats.beta.isf(first, c, a + b)
    parts = stats.beta.ppf(second, a, b), stats.beta.isf(second, b, a)
    expected = np.c_[pair * parts[0], pair * parts[1], last]
    for rows in 100, len(U):
        found = mv.Dirichlet(alpha).from_uniforms(U[:rows, :2])
        assert_allclose(found, expected[:rows], rtol=1e-9, atol=1e-290)


def test_unaligned_uniforms_are_accepted():
    unaligned = np.frombuffer(b"0" + U[:9].tobytes(), offset=1).reshape(-1, 3)
    for model in copulas.Gumbel(2, 3), copulas.StudentT(CORR, 3), mv.Dirichlet([1, 2, 3, 4]):
        assert_array_equal(model.from_uniforms(unaligned), model.from_uniforms(U[:9]))


def test_rows_that_overflow_are_computed_in_logs():
    copula, u = copulas.StudentT(0.8, 0.1, 3), [[1e-40, 0.3, 0.6], [0.2, 0.5, 0.9]]
    assert_allclose(copula.rosenblatt(copula.from_uniforms(u)), u, rtol=1e-9)
