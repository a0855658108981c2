"""A continuous subclass that defines one formula, against exact tails."""

import math
import pickle
from dataclasses import dataclass

import numpy as np
import pytest
from scipy import special, stats
from scipy.stats import qmc
from support.densities import DENSITIES, INF, law_from, normal_density

import quincunx as qx
from quincunx.generators import Default, Scripted

LEVELS = np.r_[np.geomspace(1e-12, 0.5, 5000), Default(1).rvs(20_000) / 2]


@np.errstate(all="ignore")
def residual(dist, tail, x, q):
    """Return how far the tail at x is from q, beyond what rounding x explains."""
    left, right = (np.clip(x + n * np.spacing(abs(x)), *dist.support()) for n in (-2, 2))
    return np.maximum(abs(tail(x) - q) - abs(tail(right) - tail(left)), 0)


def table_draws(dist, u):
    return qx.strategies.InversionTable().prepare(dist).sample(Scripted(u), u.size)


@pytest.mark.parametrize("known", DENSITIES.values(), ids=DENSITIES)
def test_a_density_alone_gives_exact_tails_and_draws(known):
    dist = known.law()
    for tail, u in (known.cdf, LEVELS), (known.sf, 1 - LEVELS):
        q = np.minimum(u, 1 - u)
        error = residual(dist, tail, table_draws(dist, u), q)
        assert error.max() <= 1e-12
        assert (error / q).max() <= 1e-6

    q = np.geomspace(1e-30, 0.5, 300)
    for quantile, own, tail in (dist.ppf, dist.cdf, known.cdf), (dist.isf, dist.sf, known.sf):
        x = quantile(q)
        assert (residual(dist, tail, x, q) <= 1e-11 * q).all()
        assert (residual(dist, tail, x, own(x)) <= 1e-11 * q).all()


@pytest.mark.parametrize("name", ["bump", "three modes", "poles at both ends", "Cauchy", "a gap"])
def test_a_density_alone_passes_the_conformance_routine(name):
    qx.testing.check_sampler(DENSITIES[name].law(), size=200_000)


def test_a_large_sample_comes_from_the_table_and_a_small_one_from_the_quantiles():
    dist = DENSITIES["three modes"].law()
    u = Default(1).rvs(50_000)
    np.testing.assert_array_equal(dist.rvs(u.size, 1, workers=2), table_draws(dist, u))
    np.testing.assert_array_equal(dist.rvs(100, 1), dist.ppf(u[:100]))


def test_no_draw_falls_in_a_gap():
    near_the_jump = 0.5 + np.r_[-1, 1] * np.geomspace(1e-16, 1e-3, 3000)[:, None]
    assert (abs(table_draws(DENSITIES["a gap"].law(), near_the_jump.ravel())) > 1.1 - 1e-11).all()


def test_mass_far_from_the_origin():
    dist = DENSITIES["far from the origin"].law()
    assert (dist.cdf(200), dist.cdf(0)) == (1, 0)
    np.testing.assert_allclose(dist.stats("mvsk"), [100, 1, 0, 0], rtol=1e-10, atol=1e-9)


def test_mass_too_narrow_to_find_asks_for_a_hint_and_takes_it():
    def density(x):
        return normal_density(x, 1.234e9)

    with pytest.raises(ValueError, match=r"integrates to 0, not 1.*_landmarks"):
        law_from(pdf=density).cdf(2e9)
    hinted = law_from(landmarks=[1.234e9 + 5], pdf=density)
    assert hinted.cdf(1.234e9 + 1) == pytest.approx(special.ndtr(1), rel=1e-6)
    climbed = law_from(logpdf=lambda x: stats.norm.logpdf(x, 1.234e9))
    assert climbed.cdf(1.234e9 + 1) == pytest.approx(special.ndtr(1), rel=1e-6)


GAMMA = stats.gamma(2.5)


@pytest.mark.parametrize(
    "defined",
    ["pdf", "logpdf", "cdf", "sf", "ppf", "isf", "pdf cdf", "pdf ppf", "cdf ppf", "ppf isf"],
)
def test_any_formula_gives_every_method(defined):
    dist = law_from((0, INF), **{name: getattr(GAMMA, name) for name in defined.split()})
    q = np.array([1e-5, 0.01, 0.3, 0.5, 0.9, 0.9999])
    x = GAMMA.ppf(q)
    for name in ("pdf", "logpdf", "cdf", "sf", "logcdf", "logsf", "ppf", "isf"):
        argument = q if name in ("ppf", "isf") else x
        np.testing.assert_allclose(
            getattr(dist, name)(argument), getattr(GAMMA, name)(argument), rtol=1e-7, err_msg=name
        )
    assert dist.cdf(2.0) == pytest.approx(GAMMA.cdf(2.0), rel=1e-12)
    assert dist.pdf([-1, 0]) == pytest.approx(0, abs=1e-9)
    np.testing.assert_allclose(dist.stats("mv"), GAMMA.stats("mv"), rtol=1e-9)
    assert abs(GAMMA.cdf(dist.rvs(20_000, 1)) - Default(1).rvs(20_000)).max() < 1e-12
    points = qmc.Sobol(1, seed=1).random(8)
    np.testing.assert_allclose(dist.rvs(8, qmc.Sobol(1, seed=1)), GAMMA.ppf(points[:, 0]))


@pytest.mark.parametrize("name", ["cdf", "ppf"])
def test_entropy_without_a_density(name):
    dist = law_from((0, INF), **{name: getattr(stats.expon, name)})
    assert dist.entropy() == pytest.approx(1, rel=1e-6)


@pytest.mark.parametrize(
    ("formulas", "x", "density"),
    [
        (
            {"cdf": lambda x: np.where(x > 0, 1 - np.exp(-x), 0)},
            [-1, 1e-4, 9],
            [0, 0.9999000050, math.exp(-9)],
        ),
        ({"cdf": lambda x: (1 + x / np.sqrt(1 + x * x)) / 2}, [0, -3], [0.5, 0.5 * 10**-1.5]),
        (
            {"cdf": DENSITIES["a gap"].cdf},
            [-1.2, -1.09, 0, 1.11],
            [math.exp(-0.1) / 2, 0, 0, math.exp(-0.01) / 2],
        ),
        ({"ppf": lambda q: np.where(q < 0.5, q, 1 + q)}, [-1, 0.2, 1, 1.7, 3], [0, 1, 0, 1, 0]),
    ],
)
def test_a_derived_density_at_kinks_gaps_and_coarse_formulas(formulas, x, density):
    dist = law_from(**formulas)
    np.testing.assert_allclose(dist.pdf(x), density, rtol=1e-7, atol=1e-10)
    qx.testing.check_sampler(dist, size=20_000)


def test_a_density_sharpens_the_tail_that_one_minus_the_cdf_loses():
    dist = law_from((0, INF), pdf=GAMMA.pdf, cdf=GAMMA.cdf)
    assert dist.sf(200) == pytest.approx(GAMMA.sf(200), rel=1e-11)
    assert dist.isf(1e-100) == pytest.approx(GAMMA.isf(1e-100), rel=1e-11)


def test_a_log_density_gives_log_tails_past_underflow():
    dist = law_from(logpdf=stats.norm.logpdf)
    x = np.array([30, 36, 40, 100, 1e4])
    np.testing.assert_allclose(dist.logsf(x), special.log_ndtr(-x), rtol=1e-11)
    np.testing.assert_allclose(dist.logcdf(-x), special.log_ndtr(-x), rtol=1e-11)
    dist = law_from((0, INF), logpdf=stats.gamma(6).logpdf)
    assert dist.logsf(1000) == pytest.approx(-970.243707846241, rel=1e-12)
    assert dist.logcdf(1e-200) == pytest.approx(-1200 * math.log(10) - math.log(720), rel=1e-12)


@pytest.mark.parametrize(
    ("density", "support", "cdf"),
    [
        (
            lambda x: (1 - np.cos(x)) / (2 * np.pi),
            (0, 2 * np.pi),
            lambda x: (x - np.sin(x)) / (2 * np.pi),
        ),
        (lambda x: 20 * x - 60 * x**2 + 60 * x**3 - 20 * x**4, (0, 1), stats.beta(2, 4).cdf),
        (lambda x: 1 / (np.pi * np.sqrt(1 - x * x)), (-1, 1), stats.arcsine(-1, 2).cdf),
        (
            lambda x: np.floor(x + 1) / 5050,
            (0, 100),
            lambda x: (x // 1 + 1) * (x - x // 1 / 2) / 5050,
        ),
        (
            lambda x: 1 + np.sin(400 * np.pi * x),
            (0, 1),
            lambda x: x + (1 - np.cos(400 * np.pi * x)) / (400 * np.pi),
        ),
    ],
    ids=["cancelling", "expanded", "cancelling poles", "a hundred steps", "waves"],
)
def test_noisy_and_irregular_formulas(density, support, cdf):
    dist = law_from(support, pdf=density)
    u = np.linspace(0.001, 0.999, 20_000)
    assert abs(cdf(dist.ppf(u)) - u).max() < 1e-12
    assert abs(cdf(dist.rvs(u.size, Scripted(u))) - u).max() < 1e-12


@pytest.mark.parametrize(
    ("dist", "message"),
    [
        (law_from(pdf=lambda x: 1e-4 * normal_density(x)), "integrates to 0.0001, not 1"),
        (law_from((0, 1), pdf=lambda x: 6 * x - 2), r"density of Own is negative at \d"),
        (law_from((0, 1), pdf=lambda x: np.where(x > 0.7, np.nan, 1 / 0.7)), r"NaN at 0\.7"),
        (law_from(pdf=lambda x: 2 / np.pi * np.sqrt(1 - x * x)), r"NaN at -?[1-4]\.\d.*support"),
        (law_from(pdf=lambda x: np.exp(np.log(x) - x)), r"NaN at -1\.0"),
        (law_from((0, 2), pdf=lambda x: abs(x - 1) ** -0.5 / 4), "inf at 1.0.*landmark"),
        (law_from((0, 1), pdf=lambda x: 1 / x), "no finite integral.*towards 0"),
        (law_from(pdf=np.ones_like), "no finite integral.*towards infinity"),
        (law_from(pdf=lambda x: np.sinc(x) ** 2), "too irregular"),
        (law_from((1, 0), pdf=np.ones_like), "support of Own is empty"),
        (law_from(landmarks=[np.nan], pdf=normal_density), "landmark of Own is NaN"),
        (law_from(cdf=lambda x: x * x), "does not increase from 0 to 1.*_support"),
        (law_from(cdf=lambda x: special.ndtr(x) / 2), "tends to 0.5, not to 1"),
        (law_from((0, 1), cdf=lambda x: x / 2), "tends to 0.5, not to 1"),
        (law_from((0, 1), cdf=lambda x: x + 0.06 * np.sin(8 * np.pi * x)), "decreases after"),
        (law_from(ppf=lambda q: -q), "ppf of Own must increase"),
        (law_from(ppf=lambda q: np.log(q - 0.5)), "ppf of Own must increase.*nan"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@pytest.mark.parametrize("size", [None, 20_000])
def test_a_bad_formula_is_reported(dist, message, size):
    with pytest.raises(ValueError, match=message):
        dist.rvs(size)


@dataclass(frozen=True, slots=True)
class Kumaraswamy(qx.ContinuousSampler):
    a: float
    b: float
    strategy: str = "auto"

    def _support(self):
        return 0.0, 1.0

    def _pdf(self, x):
        return self.a * self.b * x ** (self.a - 1) * (1 - x**self.a) ** (self.b - 1)


@pytest.mark.parametrize("strategy", ["auto", "table", "rejection", "ratio-of-uniforms"])
def test_a_frozen_dataclass_is_a_value_whatever_it_has_cached(strategy):
    dist = Kumaraswamy(2, 5, strategy)
    draws = dist.rvs(30_000, 1)
    assert stats.kstest(1 - (1 - draws**2) ** 5, "uniform").pvalue > 1e-7
    assert dist == Kumaraswamy(2, 5, strategy) != Kumaraswamy(2, 6, strategy)
    assert len(pickle.dumps(dist)) < 300
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(dist)).rvs(30_000, 1), draws)


def test_a_subclass_may_set_its_parameters_after_its_strategy():
    class Late(qx.ContinuousSampler):
        def __init__(self, mean):
            super().__init__(strategy="table")
            self.centre = mean

        def _pdf(self, x):
            return normal_density(x, self.centre)

    dist = Late(3)
    assert dist.from_uniforms([[0.5]]) == pytest.approx(3)
    dist.centre = 7
    assert dist.from_uniforms([[0.5]]) == pytest.approx(7)


def test_infinite_quantiles_make_no_mean_huge_or_finite():
    dist = law_from(ppf=lambda q: math.sqrt(2) * special.erfinv(2 * q - 1))
    np.testing.assert_allclose(dist.stats(), [0, 1], atol=1e-9)
    for heavy in qx.from_pdf(lambda x: x**-1.9, (1, INF)), qx.Pareto(0.5):
        with pytest.raises(ArithmeticError, match="does not converge"):
            heavy.expect()
    with pytest.raises(ArithmeticError, match="define _sf"):
        law_from((1, INF), cdf=lambda x: 1 - x**-3).var()


def test_entropy_with_an_undeclared_support():
    assert qx.from_pdf(stats.uniform(2, 3).pdf).entropy() == pytest.approx(math.log(3))


@pytest.mark.parametrize("name", ["mean", "var", "_pdf", "_support"])
def test_an_attribute_that_the_base_class_uses_is_refused(name):
    with pytest.raises(AttributeError, match=f"attribute {name}"):
        setattr(law_from(pdf=normal_density), name, 3)
    with pytest.raises(AttributeError, match=f"attribute {name}"):
        type("Field", (qx.ContinuousSampler,), {"__annotations__": {name: float}})


@pytest.mark.parametrize("name", ["pdf", "cdf", "ppf"])
def test_a_formula_may_work_in_place(name):
    def in_place(x):
        x[:] = getattr(stats.norm, name)(x)
        return x

    for _ in range(2):
        dist = law_from(**{name: in_place})
        np.testing.assert_allclose(dist.logcdf([-1, 1]), special.log_ndtr([-1, 1]))
        np.testing.assert_allclose(dist.rvs(3, 1), special.ndtri(Default(1).rvs(3)))


@pytest.mark.parametrize(
    "cdf", [lambda x: 1 - np.exp(-x), lambda x: 1 - 1 / (1 + x), lambda x: 1 - (1 + x) * np.exp(-x)]
)
def test_a_cdf_with_a_coarse_lower_tail_gets_a_table(cdf):
    assert abs(cdf(table_draws(law_from((0, INF), cdf=cdf), LEVELS)) - LEVELS).max() < 1e-12


def test_evaluating_a_bad_density_reports_it_unless_it_has_died_away():
    for method in ("pdf", "logpdf"):
        with pytest.raises(ValueError, match=r"negative at 0\.1"):
            getattr(law_from((0, 1), pdf=lambda x: 4 * x - 1), method)([0.5, 0.1])
    dist = DENSITIES["infinity over infinity"].law()
    assert (dist.pdf(-800), dist.logpdf([-800, 0])[0]) == (0, -INF)
    assert np.isnan(dist.pdf(np.nan))
