"""Copulas from Spearman's rho."""

import math

import mpmath
import numpy as np
import pandas as pd
import pytest
import scipy.stats
from copulas.user_copulas import BB1, FGM
from numpy.testing import assert_allclose

import quincunx as qx
from quincunx.copulas import Archimedean, Clayton, Frank, Gaussian, Gumbel, Joe, StudentT


class AliMikhailHaq(Archimedean):
    def _generator(self, t):
        return (1 - self.theta) / (np.exp(t) - self.theta)


def frank_rho(theta):
    def debye(k):
        return k / theta**k * mpmath.quad(lambda t: t**k / mpmath.expm1(t), [0, theta])

    return float(1 - 12 / theta * (debye(1) - debye(2)))


def rho_of_cdf(cdf):
    nodes, weights = np.polynomial.legendre.leggauss(200)
    u = (nodes + 1) / 2
    return 3 * weights @ cdf(u[:, None], u) @ weights - 3


@pytest.mark.parametrize(
    ("family", "theta", "rho"),
    [
        (Clayton, 1, 4 * math.pi**2 - 39),
        (Clayton, -0.5, -7 / 15),
        (Frank, 5, frank_rho(5)),
        (Frank, -30, frank_rho(-30)),
        (
            Gumbel,
            2,
            12 * float(mpmath.quad(lambda t: (1 + mpmath.hypot(t, 1 - t)) ** -2, [0, 1])) - 3,
        ),
        (Joe, 2, rho_of_cdf(lambda u, v: 1 - np.sqrt(1 - u * (2 - u) * v * (2 - v)))),
        (AliMikhailHaq, 0.5, rho_of_cdf(lambda u, v: u * v / (1 - 0.5 * (1 - u) * (1 - v)))),
    ],
)
def test_archimedean_families(family, theta, rho):
    assert family.from_rho(rho).theta == pytest.approx(theta, rel=1e-8)


def test_the_ends_of_a_family():
    assert [family.from_rho(0).theta for family in (Clayton, Frank, Gumbel, Joe)] == [0, 0, 1, 1]
    assert Clayton.from_rho(-1) == Clayton(-1)
    assert Gumbel.from_rho(1, dimension=3) == Gumbel(1e12, 3)
    for build, message in [
        (lambda: Gumbel.from_rho(-0.1), "rho must be from 0 to 1 for Gumbel"),
        (lambda: Clayton.from_rho(-0.5, 3), "rho must be from -0.46666"),
        (lambda: Frank.from_rho(1.01), "rho must be from -1 to 1"),
        (lambda: Joe.from_rho(math.nan), "rho must be finite"),
        (lambda: Gaussian.from_rho(1.5), "rho must be from -1 to 1"),
        (lambda: Gaussian.from_rho(-0.49, 3), "rho must be from -0.482584 to 1"),
        (lambda: StudentT.from_rho(0.5, 0), "df must be"),
        (lambda: Gaussian.from_rho(1.49 * np.eye(3) - 0.49), "rho converts.*nearest_correlation"),
    ]:
        with pytest.raises(ValueError, match=message):
            build()


def test_the_gaussian_copula():
    assert Gaussian.from_rho(6 / math.pi * math.asin(0.3)).corr[0, 1] == pytest.approx(0.6)
    assert Gaussian.from_rho(-1).corr[0, 1] == -1
    assert StudentT.from_rho(0.4, math.inf).corr[0, 1] == Gaussian.from_rho(0.4).corr[0, 1]


@pytest.mark.parametrize("df", [0.5, 4, 1e8])
@pytest.mark.parametrize("rho", [-1, -0.999, 0, 1e-100, 0.5, 1])
def test_the_t_copula_has_the_rho_that_it_was_given(df, rho):
    assert StudentT.from_rho(rho, df).spearman_rho() == pytest.approx(rho, rel=1e-11, abs=0)


def test_a_matrix_gives_the_rank_correlations_of_scipys_t():
    names = ["a", "b", "c"]
    rho = pd.DataFrame([[1, 0.6, -0.3], [0.6, 1, 0.1], [-0.3, 0.1, 1]], names, names)
    copula = StudentT.from_rho(rho.iloc[::-1], df=1)
    draws = scipy.stats.multivariate_t(shape=copula.corr, df=1).rvs(200_000, random_state=1)
    # The standard error is under 0.003, and the Gaussian's formula would be 0.06 away.
    assert_allclose(scipy.stats.spearmanr(draws).statistic, rho, atol=0.012)
    assert copula.names == ("a", "b", "c")


def test_a_copula_from_one_formula_is_built_from_tau_or_rho():
    # Its tau is 2 theta / 9, and its rho is theta / 3.
    assert FGM.from_tau(-0.1).theta == pytest.approx(-0.45, abs=1e-8)
    assert FGM.from_rho(0.2).theta == pytest.approx(0.6, abs=1e-8)
    with pytest.raises(ValueError, match=r"no FGM was found whose rho is 0\.5: .* with 0\.333"):
        FGM.from_rho(0.5)
    for family in BB1, qx.copulas.Rotated, qx.copulas.Independence:
        with pytest.raises(TypeError, match="exactly one numerical parameter"):
            family.from_tau(0.1)
