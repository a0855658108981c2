"""A subclass of Copula from one formula, against closed forms and pyvinecopulib."""

import pickle

import numpy as np
import pytest
import pyvinecopulib as pv
from copulas.user_copulas import (
    BB1,
    FGM,
    FGMDensity,
    FGMQuantile,
    OpaqueFGM,
    Plackett,
    PlackettDensity,
    written,
)
from numpy.testing import assert_allclose
from scipy import stats

import quincunx as qx
from quincunx import copulas

U = np.vstack([np.random.default_rng(1).random((20, 2)), [[1e-4, 2e-4], [0.999, 0.99]]])
A, B = U.T


@pytest.mark.parametrize(
    ("family", "rtol"), [(FGM, 1e-11), (OpaqueFGM, 1e-6), (FGMDensity, 1e-8), (FGMQuantile, 1e-8)]
)
def test_every_function_of_fgm_follows_from_any_one_formula(family, rtol):
    copula, conditional = family(0.8), B * (1 + 0.8 * (1 - 2 * A) * (1 - B))
    assert_allclose(copula.cdf(U), A * B * (1 + 0.8 * (1 - A) * (1 - B)), rtol=rtol)
    assert_allclose(copula.pdf(U), 1 + 0.8 * (1 - 2 * A) * (1 - 2 * B), rtol=rtol)
    assert_allclose(copula.rosenblatt(U), np.c_[A, conditional], rtol=rtol)
    assert_allclose(copula.ppf(np.c_[A, conditional]), U, rtol=rtol)
    assert_allclose([copula.kendall_tau(), copula.spearman_rho(1, 0)], [1.6 / 9, 0.8 / 3], 1e-6)
    assert_allclose(copula.tail_dependence(), 0, atol=1e-6)
    assert_allclose(copula.cdf([[0, 0.3], [1, 0.3], [0.4, 2], [1, 1]]), [0, 0.3, 0.4, 1], rtol=rtol)
    assert copula.pdf([1.5, 0.5]) == 0
    given, levels = copula.conditional({1: 0.25}), A * (1 + 0.4 * (1 - A))
    assert_allclose(given.cdf(A[:, None]), levels, rtol=rtol)
    assert_allclose(given.from_uniforms(levels[:, None])[:, 0], A, rtol=rtol)
    # Flipping one coordinate changes the sign of theta.
    rotated, opposite = copulas.Rotated(copula, 90), FGMQuantile(-0.8)
    assert_allclose(rotated.from_uniforms(U), opposite._ppf(U), rtol=10 * rtol)
    assert_allclose(rotated.cdf(U), A * B * (1 - 0.8 * (1 - A) * (1 - B)), atol=rtol)
    assert pickle.loads(pickle.dumps(copula)) == copula
    assert ((copula.from_uniforms([[0, 0], [0, 1], [1, 0], [1, 1]]) % 1) > 0).all()


@pytest.mark.parametrize("theta", [0.01, 5, 2000])
@pytest.mark.parametrize("family", [Plackett, PlackettDensity])
def test_plackett_has_the_rho_and_quantiles_of_mardia_and_johnson(family, theta):
    rho = (theta + 1) / (theta - 1) - 2 * theta * np.log(theta) / (theta - 1) ** 2
    assert family(theta).spearman_rho() == pytest.approx(rho, abs=1e-7)
    a = B * (1 - B)
    c = 2 * a * (A * theta**2 + 1 - A) + theta * (1 - 2 * a)
    d = np.sqrt(theta * (theta + 4 * a * A * (1 - A) * (1 - theta) ** 2))
    expected = (c - (1 - 2 * B) * d) / (2 * (theta + a * (theta - 1) ** 2))
    assert_allclose(family(theta).ppf(U)[:, 1], expected, rtol=1e-6)
    assert_allclose(family(theta).cdf(U[:3]), Plackett(theta)._cdf(U[:3]), rtol=1e-8)


@pytest.mark.parametrize(("theta", "delta"), [(0.8, 1.5), (4.0, 3.0)])
def test_bb1_agrees_with_pyvinecopulib(theta, delta):
    copula, peer = (
        BB1(theta, delta),
        pv.Bicop(pv.families.bb1, parameters=np.array([[theta], [delta]])),
    )
    u = copula.ppf(U)
    assert_allclose(peer.hfunc1(u), B, rtol=1e-7)
    assert_allclose(copula.pdf(u), peer.pdf(u), rtol=1e-7)
    assert copula.kendall_tau() == pytest.approx(1 - 2 / (delta * (theta + 2)), abs=1e-9)
    tails = 2 ** (-1 / (theta * delta)), 2 - 2 ** (1 / delta)
    assert_allclose(copula.tail_dependence(), tails, atol=1e-6)


def test_a_cdf_gives_everything_in_four_dimensions():
    copula, clayton, q = BB1(2.0, 1.0, 4), copulas.Clayton(2, 4), np.c_[U, U[::-1]][2:-2]
    for method in "ppf", "rosenblatt", "logpdf", "cdf":
        assert_allclose(getattr(copula, method)(q), getattr(clayton, method)(q), rtol=1e-8)
    assert copula.kendall_tau(3, 1) == pytest.approx(0.5)
    ours, theirs = (c.conditional({3: 0.2, 1: 0.3}) for c in (copula, clayton))
    assert_allclose(ours.from_uniforms(U), theirs.from_uniforms(U), rtol=1e-8)
    marginals = [qx.Poisson(3), qx.Normal(), qx.Poisson(2), qx.Gamma(2)]
    ours, theirs = (copulas.Joint(c, marginals) for c in (copula, clayton))
    x = theirs.rvs(10, 1)
    assert_allclose(ours.logpdf(x), theirs.logpdf(x), rtol=1e-8)


def test_a_missing_formula_is_named():
    with pytest.raises(TypeError, match="must define _cdf, _pdf, _logpdf or _ppf"):
        written()
    density = written(3, _pdf=lambda u: 1 + (1 - 2 * u).prod(axis=1))
    assert density.pdf([0.25] * 3) == pytest.approx(1.125)
    with pytest.raises(NotImplementedError, match="in 3 dimensions, Written must define _ppf or"):
        density.rvs(3)
    with pytest.raises(NotImplementedError, match="differentiated by 10 coordinates"):
        BB1(1.0, 1.5, 10).rvs()
    quantile = written(3, _ppf=copulas.Clayton(2, 3).ppf)
    assert quantile.pdf([0.3, 0.4, 0.5]) == pytest.approx(
        copulas.Clayton(2, 3).pdf([0.3, 0.4, 0.5])
    )
    for call in (lambda: quantile.cdf([0.5] * 3), lambda: quantile.conditional({2: 0.5})):
        with pytest.raises(NotImplementedError, match="must define _cdf"):
            call()


@pytest.mark.parametrize(
    ("copula", "message"),
    [
        (FGM(1.5), r"FGM\(theta=1.5\) is not a copula: at \[.*negative probability"),
        (FGM(-1.0001), r"at \[.*density is -"),
        (OpaqueFGM(1.1), "negative probability"),
        (BB1(1.0, 0.9, 3), "negative probability"),
        (FGMDensity(1.1), r"at \[.*density is -"),
        (written(_cdf=lambda u: u.prod(axis=1) ** 2), r"at \[0.5, 1. *\], its cdf is 0.25"),
        (written(_cdf=lambda u: u.sum(axis=1) - 1), "negative probability"),
        (written(3, _cdf=lambda u: np.maximum(u.sum(axis=1) - 2, 0)), "negative probability"),
        (written(_cdf=lambda u: np.sqrt(u[:, 0] - 0.6)), r"NaN at \["),
        (written(_cdf=lambda u: u), r"Written._cdf must return shape \(10,\)"),
        (written(_pdf=lambda u: 2.0), "at 0.52.*integrates to 2"),
        (written(_pdf=lambda u: 2 * u[:, 1]), "coordinate 1 integrates to 1.0"),
        (written(_ppf=lambda q: q ** [1, 1.1]), "coordinate 1 of _ppf"),
        (written(_ppf=lambda q: q ** np.c_[q[:, 0] ** 0, 1 + q[:, 0]]), "so it is not uniform"),
        (written(_ppf=lambda q: 1 - q), "decreases"),
        (written(_ppf=lambda q: q[:, ::-1]), "not an inverse Rosenblatt transform"),
        (written(_ppf=lambda q: 2 * q), r"outside \[0, 1\]"),
        (written(1, _ppf=lambda q: q), "dimension must be at least 2"),
    ],
)
def test_a_formula_that_is_no_copula_is_refused_by_every_method(copula, message):
    point = [0.5] * copula.dimension
    for call in (copula.rvs, lambda: copula.cdf(point), lambda: copula.pdf(point)):
        with pytest.raises(ValueError, match=message):
            call()


def test_a_density_with_the_wrong_mass_is_refused_in_three_dimensions():
    def copula(density):
        return type("Own", (qx.Copula,), {"dimension": 3, "_pdf": staticmethod(density)})()

    with pytest.raises(ValueError, match=r"integrates to about 0\.7 or more"):
        copula(lambda u: 1.4).pdf([0.1, 0.2, 0.3])
    with pytest.raises(ValueError, match=r"coordinate 2 is above 0\.5, .* about 0\.75 "):
        copula(lambda u: 2 * u[:, 2]).pdf([0.1, 0.2, 0.3])
    with pytest.raises(ValueError, match=r"integrates to about 0\.5, and not to 1"):
        copula(lambda u: 0.5 + 0.3 * (1 - 2 * u).prod(axis=1)).pdf([0.1, 0.2, 0.3])
    # The points miss the half of this one's mass that lies along a diagonal.
    spike = copulas.Rotated(copulas.Gaussian(1 - 1e-8, 3), flip=[1])
    assert copula(lambda u: (1 + spike.pdf(u)) / 2).pdf([0.1, 0.2, 0.3]) == 0.5
    for true in copulas.Clayton(30, 3), copulas.Gaussian(-0.4, 3):
        assert copula(true.pdf).pdf([0.5] * 3) == pytest.approx(true.pdf([0.5] * 3))


def test_a_singular_component_is_drawn_and_has_no_density():
    # Cuadras and Auge's copula puts theta / (2 - theta) on the diagonal, which is also its tau.
    copula = written(_cdf=lambda u: np.sqrt(u.min(axis=1) * u.prod(axis=1)))
    draws = copula.rvs(3000, 1)
    assert stats.binomtest(int((np.ptp(draws, axis=1) < 1e-12).sum()), 3000, 1 / 3).pvalue > 1e-6
    assert copula.kendall_tau() == pytest.approx(1 / 3, abs=1e-3)
    with pytest.raises(ValueError, match="singular"):
        copula.pdf([0.3, 0.4])


def test_a_density_with_jumps_is_inverted():
    checkerboard = written(
        _pdf=lambda u: np.where((u < 0.3).all(axis=1), 1 / 0.3, (u >= 0.3).all(axis=1) / 0.7)
    )
    assert_allclose(checkerboard.ppf(U)[:, 1], np.where(A < 0.3, 0.3 * B, 0.3 + 0.7 * B), 1e-6)


def test_a_tail_that_uniforms_cannot_resolve_is_not_passed_over():
    with pytest.raises(ValueError, match="resolve a normal only up to 8"):
        copulas.Joint(FGM(0.5), [qx.Normal()] * 2).from_normals([9, 0])
    with pytest.raises(ValueError, match=r"NaN at \[1.*e-300.*overflows"):
        BB1(2.0, 2.0).ppf([1e-300, 0.5])
    with pytest.warns(RuntimeWarning, match="converges slowly"):
        written(_cdf=copulas.Gaussian(0.9).cdf).tail_dependence()
    survival = copulas.Rotated(written(3, _ppf=copulas.Independence(3).ppf))
    assert_allclose(survival.rosenblatt([0.5, 0.2, 1e-7]), [0.5, 0.2, 1e-7], rtol=1e-8)


def test_a_changed_parameter_is_followed_and_checked():
    copula = Plackett(4.0)
    assert copula.cdf([0.5, 0.5]) == pytest.approx(1 / 3)
    copula.theta = -1.0
    with pytest.raises(ValueError, match="Plackett"):
        copula.rvs(1)


def test_fits_reach_the_maximum_that_pyvinecopulib_finds():
    u = copulas.pseudo_observations(BB1(0.8, 1.5).rvs(500, 1))
    peer = pv.Bicop.from_data(
        u, controls=pv.FitControlsBicop(family_set=[pv.families.bb1], allow_rotations=False)
    )
    best = copulas.select(u, [BB1, copulas.Frank])[0]
    assert_allclose([best.copula.theta, best.copula.delta], peer.parameters[:, 0], rtol=2e-3)
    assert best.aic == pytest.approx(peer.aic(u), abs=1e-3)
    with pytest.raises(ValueError, match="determines one parameter"):
        BB1.fit(u, "tau")


def test_a_fit_of_one_parameter_inverts_tau_or_warns_at_the_boundary():
    data = FGM(0.5).rvs(300, 1)
    assert FGM.fit(data, "tau").theta == pytest.approx(4.5 * stats.kendalltau(*data.T)[0], abs=1e-5)
    flipped = copulas.Rotated.fit(data, family=FGMDensity, degrees=90)
    assert flipped.copula.theta == pytest.approx(-FGM.fit(data).theta, abs=1e-5)
    with pytest.warns(RuntimeWarning, match="theta=1.* end of the range"):
        assert FGM.fit(copulas.Gumbel(3).rvs(100, 1)).theta == pytest.approx(1, abs=1e-4)
    assert Plackett.fit(data).theta == pytest.approx(PlackettDensity.fit(data).theta, rel=1e-4)
    with pytest.raises(ValueError, match="data has 3 columns"):
        FGM.fit(copulas.Gumbel(3, 3).rvs(100, 1))


@pytest.mark.parametrize("order", [[2, 3, 1], [1, 2]])
def test_a_vine_conditions_in_its_own_order(order):
    pair, d = pv.Bicop(pv.families.clayton, parameters=np.array([[1.5]]), rotation=90), len(order)
    pairs = [[pair] * (d - 1 - tree) for tree in range(d - 1)]
    vine = pv.Vinecop.from_structure(pv.DVineStructure(order), pair_copulas=pairs)
    copula, q = written(d, _ppf=vine.inverse_rosenblatt), np.c_[U[:20], U[:20, 0][::-1]][:, :d]
    u = copula.from_uniforms(q)
    assert_allclose(u, vine.inverse_rosenblatt(q), rtol=1e-12)
    assert_allclose(copula.rosenblatt(u), q, rtol=1e-7)
    assert_allclose(copula.pdf(u), vine.pdf(u), rtol=1e-6)
    assert_allclose(copulas.Rotated(copula).from_uniforms(q), 1 - vine.inverse_rosenblatt(1 - q))
    assert copula.kendall_tau(order[-1] - 1, order[-2] - 1) == pytest.approx(-1.5 / 3.5, abs=1e-5)
