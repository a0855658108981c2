"""One formula is enough for a discrete distribution."""

import math
import pickle
from dataclasses import dataclass

import mpmath as mp
import numpy as np
import pytest
import scipy.stats
from scipy.special import factorial, gammaln, zeta
from scipy.stats import qmc

import quincunx as qx
from quincunx.generators import Default

EVERYWHERE, FROM_ONE = (-math.inf, math.inf), (1, math.inf)


def defined_by(support=(0, math.inf), landmarks=(), **formulas):
    """Make a distribution whose formulas check that they get what they are promised."""

    def method(formula):
        def checked(self, k):
            assert type(k) is np.ndarray
            assert np.all((k == np.floor(k)) & (k >= support[0]) & (k <= support[1]))
            return formula(k)

        return checked

    members = {f"_{name}": method(formula) for name, formula in formulas.items()}
    hints = {"_support": lambda self: support, "_landmarks": lambda self: landmarks}
    return type("Mine", (qx.DiscreteSampler,), members | hints)()


def poisson_log_mass(mu):
    return lambda k: k * np.log(mu) - mu - gammaln(k + 1)


@dataclass(frozen=True)
class Laplace(qx.DiscreteSampler):
    a: float
    loc: int = 0
    strategy: str = "auto"

    def _support(self):
        return EVERYWHERE

    def _pmf(self, k):
        return np.tanh(self.a / 2) * np.exp(-self.a * abs(k - self.loc))


class Halving(qx.DiscreteSampler):
    def _ppf(self, q):
        assert np.all((q > 0) & (q < 1))
        return np.ceil(-np.log1p(-q) / math.log(2)) - 1


TWINS = {
    "ppf": (Halving(), scipy.stats.geom(0.5, loc=-1)),
    "dataclass": (Laplace(0.3, -5000), scipy.stats.dlaplace(0.3, loc=-5000)),
    # This formula is NaN from k = 512, long after its last mass.
    "naive": (defined_by(pmf=lambda k: 4.0**k / factorial(k) / math.e**4), scipy.stats.poisson(4)),
    "logpmf": (defined_by(logpmf=poisson_log_mass(70)), scipy.stats.poisson(70)),
    "cdf": (defined_by(FROM_ONE, cdf=lambda k: 1 - 0.8**k), scipy.stats.geom(0.2)),
    "sf": (defined_by(FROM_ONE, sf=lambda k: 0.8**k), scipy.stats.geom(0.2)),
    "finite": (defined_by((0, 30), pmf=scipy.stats.binom(30, 0.4).pmf), scipy.stats.binom(30, 0.4)),
}


@pytest.mark.parametrize(("dist", "twin"), TWINS.values(), ids=TWINS)
def test_one_formula_gives_every_method(dist, twin):
    q = np.array([[1e-4, 0.3], [0.51, 0.999]])
    k = twin.ppf(q)
    for names, x in [("ppf isf", q), ("pmf logpmf cdf sf logcdf logsf", k), ("pmf logsf", k[0, 1])]:
        for name in names.split():
            np.testing.assert_allclose(getattr(dist, name)(x), getattr(twin, name)(x), rtol=1e-10)
    np.testing.assert_allclose(dist.stats("mvsk"), twin.stats("mvsk"), rtol=1e-9, atol=1e-9)
    assert dist.entropy() == pytest.approx(twin.entropy(), rel=1e-9)
    points = qmc.Halton(1, seed=1).random(64)[:, 0]
    np.testing.assert_array_equal(dist.rvs(64, qmc.Halton(1, seed=1)), twin.ppf(points))
    assert dist._automatic_(10**6).name == "guide-table"
    qx.testing.check_sampler(dist, size=20_000)


@pytest.mark.parametrize("strategy", sorted(set(Laplace.strategies) - {"auto", "rejection"}))
def test_every_table_strategy_serves_a_subclass(strategy):
    qx.testing.check_sampler(Laplace(0.5, 3, strategy), size=20_000)


def test_a_strategy_may_be_named_before_the_parameters_are_set():
    class Failures(qx.DiscreteSampler):
        def __init__(self, p):
            super().__init__(strategy="alias")
            self.p = p

        def _pmf(self, k):
            return self.p * (1 - self.p) ** k

    dist = Failures(0.5)
    assert dist.rvs(10**4, 1).max() > 5
    dist.p = 1.0
    assert (dist.rvs(10**4, 1).max(), dist.cdf(0)) == (0, 1)
    with pytest.raises(ValueError, match="'alias' does not fit Failures"):
        Failures(2.0**-30).rvs()


def test_caches_are_no_part_of_the_value_or_the_draws():
    used, fresh = Laplace(0.01), Laplace(0.01)
    many = used.rvs(10**5, 1)
    used.sf(1e5)
    assert pickle.dumps(used) == pickle.dumps(fresh)
    assert (used, hash(used)) == (fresh, hash(fresh))
    np.testing.assert_array_equal(fresh.rvs(10, 1), many[:10])
    np.testing.assert_array_equal(fresh.rvs(10**5, 1, workers=2), many)


def test_each_tail_is_summed_from_its_own_end():
    k = np.array([0, 30, 1000, 2200])
    tail = np.exp(-0.3 * k) / (1 + math.exp(0.3))
    np.testing.assert_allclose(Laplace(0.3).sf(k), tail, rtol=1e-12)
    np.testing.assert_allclose(Laplace(0.3).cdf(-k - 1), tail, rtol=1e-12)
    np.testing.assert_array_equal(Laplace(0.3).isf(tail * 1.01), k)


def test_logs_go_on_where_the_masses_underflow():
    dist = defined_by(logpmf=poisson_log_mass(1000))
    assert dist.logcdf(5) == pytest.approx(-970.243707846241, rel=1e-13)
    with mp.workdps(30):
        above = mp.log(mp.gammainc(5001, 0, 1000, regularized=True))
    assert dist.logsf([5000])[0] == pytest.approx(float(above), rel=1e-13)
    heavy = defined_by(FROM_ONE, logpmf=lambda k: -np.log(k) - np.log1p(k))
    assert heavy.logsf(1e250) == pytest.approx(-250 * math.log(10), rel=1e-13)


@pytest.mark.parametrize("mu", [1e6, 3_333_333])
def test_mass_far_from_the_origin_is_found(mu):
    dist, twin = defined_by(pmf=lambda k: np.exp(poisson_log_mass(mu)(k))), qx.Poisson(mu)
    k = twin.ppf([1e-200, 1e-9, 0.5, 1 - 1e-9])
    np.testing.assert_allclose(dist.cdf(k), twin.cdf(k), rtol=2e-8)
    assert (dist.cdf(2 * mu), dist.mean()) == (1, pytest.approx(mu, rel=1e-8))
    assert dist.rvs(10**5, 1).mean() == pytest.approx(mu, abs=5 * math.sqrt(mu / 1e5))


def test_a_landmark_finds_what_no_search_could():
    def two_points(k):
        return np.where(k == 3, 0.75, np.where(k == 10**12 + 7, 0.25, 0))

    with pytest.raises(ValueError, match=r"sum to 0.75, not 1.*_landmarks"):
        defined_by(pmf=two_points).rvs()
    dist = defined_by(pmf=two_points, landmarks=[1e12])
    assert set(dist.rvs(5000, 1)) == {3, 10**12 + 7}
    assert dist.mean() == pytest.approx(2.25 + (10**12 + 7) / 4, rel=1e-14)


def test_gaps_and_several_modes():
    modes = [qx.Poisson(2), qx.Binomial(9, 0.5, loc=70_001)]
    dist = defined_by(pmf=lambda k: (k % 2 == 0) * sum(mode.pmf(k / 2) for mode in modes) / 2)
    assert dist.mean() == pytest.approx(2 + 70_005.5, rel=1e-13)
    assert (dist.cdf(1e5), dist.ppf(0.5 + 1e-9)) == (pytest.approx(0.5, rel=1e-15), 140_002)
    assert np.all(dist.pmf(dist.rvs(5000, 1)) > 0)


def test_points_with_no_mass():
    dist = defined_by((0, 10), pmf=lambda k: np.where((k == 2) | (k == 5), 0.5, 0))
    assert dist.ppf([1e-300, 0.5, 0.51, 1]).tolist() == [2, 2, 5, 5]
    assert dist.from_uniforms([[0], [1]]).tolist() == [2, 5]


def test_a_heavy_tail_is_exact():
    dist = defined_by(FROM_ONE, pmf=lambda k: 1 / (k * (k + 1)))
    k = np.floor(np.geomspace(1, 1e140, 300))
    np.testing.assert_allclose(dist.sf(k), 1 / (k + 1), rtol=1e-13)
    np.testing.assert_array_equal(dist.isf(dist.sf(k[:25])), k[:25])
    u = Default(1).rvs(10**6)
    draws = dist.rvs(u.size, 1)
    assert np.all((1 / (draws + 1) <= 1 - u + 1e-15) & (1 - u - 1e-15 <= 1 / draws))
    assert draws.max() > 1e5
    with pytest.raises(ArithmeticError, match="does not converge"):
        dist.mean()


def test_the_moments_of_a_heavy_tail():
    dist = defined_by(FROM_ONE, pmf=lambda k: k**-2.5 / zeta(2.5))
    k = np.array([1, 1e3, 1e9, 1e100])
    np.testing.assert_allclose(dist.sf(k), zeta(2.5, k + 1) / zeta(2.5), rtol=1e-13)
    assert dist.mean() == pytest.approx(zeta(1.5) / zeta(2.5), rel=1e-12)
    entropy = mp.log(mp.zeta(2.5)) - 2.5 * mp.zeta(2.5, derivative=1) / mp.zeta(2.5)
    assert dist.entropy() == pytest.approx(float(entropy), rel=1e-12)


def test_a_law_too_wide_for_a_table():
    dist = defined_by(pmf=lambda k: np.where(k < 10**9 + 3, 1 / (10**9 + 3), 0))
    k = np.array([0, 12_345_678, 10**9 + 1])
    np.testing.assert_allclose(dist.sf(k), (10**9 + 2 - k) / (10**9 + 3), rtol=1e-12)
    u = Default(1).rvs(3000)
    np.testing.assert_array_equal(dist.rvs(u.size, 1), np.floor(u * (10**9 + 3)))


@pytest.mark.parametrize(
    ("dist", "message"),
    [
        (defined_by(pmf=lambda k: 0.5 ** (k + 2)), "probabilities of Mine sum to 0.5, not 1"),
        (defined_by((0, 5), pmf=lambda k: k), "sum to 15, not 1"),
        (defined_by((0, 5), pmf=lambda k: 0.1666), "sum to 0.9996, not 1"),
        (defined_by(FROM_ONE, pmf=lambda k: k**-1.03 / zeta(1.03)), "underflow .* define _sf"),
        (defined_by(FROM_ONE, pmf=lambda k: k**-2 - (k + 1) ** -2), "rounded.* define _sf"),
        (defined_by((0, 3), pmf=lambda k: (k - 0.5) / 4), "pmf of Mine is negative, -0.125, at 0"),
        (defined_by(pmf=lambda k: np.where(k == 70, np.nan, 0.5 ** (k + 1))), "is NaN at 70"),
        (defined_by(logpmf=lambda k: np.log(-1 - k)), "is NaN at 0"),
        (defined_by(cdf=lambda k: np.where(k == 1, np.nan, 1 - 0.5**k)), "cdf of Mine is NaN at 1"),
        (defined_by(cdf=lambda k: k + 2), "cdf of Mine is 2.0 at 0"),
        (defined_by((0.5, 3), pmf=lambda k: 1 / 3), "support of Mine must be two integers"),
        (defined_by(pmf=np.ones_like, landmarks=[np.nan]), "landmarks of Mine must be finite"),
    ],
)
def test_a_faulty_distribution_is_reported(dist, message):
    with pytest.raises(ValueError, match=message):
        dist.rvs(3, 1)


def test_a_faulty_mass_is_reported_when_evaluated():
    for method in ("pmf", "logpmf"):
        with pytest.raises(ValueError, match=r"pmf of Mine is negative, -0\.5, at 2"):
            getattr(defined_by(pmf=lambda k: 0.5 - k / 2), method)([0, 2])
    with pytest.raises(ValueError, match=r"pmf of Mine is negative.* at 1"):
        defined_by(cdf=lambda k: 0.5 / (k + 1)).pmf(1)
    with pytest.raises(ValueError, match=r"pmf of Mine is negative.* at 9"):
        defined_by(cdf=lambda k: 1 - 0.5 ** (k + 1) - 0.25 * (k == 9)).rvs(10**4)
    with pytest.raises(NotImplementedError, match="Mine must define _pmf, _logpmf or _cdf"):
        defined_by().rvs()


def test_masses_are_checked_even_beside_a_cdf():
    dist = defined_by(pmf=lambda k: 0.5 ** (k + 2), cdf=lambda k: 1 - 0.5 ** (k + 1))
    for use in (dist.mean, lambda: qx.strategies.Alias().prepare(dist)):
        with pytest.raises(ValueError, match=r"sum to 0\.5, not 1"):
            use()


@pytest.mark.parametrize("power", [1.5, 4])
def test_a_cdf_alone_does_not_cut_a_moment_short(power):
    dist = defined_by(FROM_ONE, cdf=lambda k: 1 - (k + 1) ** -power)
    with pytest.raises(ArithmeticError, match="Define _pmf"):
        dist.moment(4)
