"""The tails of compound distributions and sums, against series and closed forms."""

import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import scipy.integrate
import scipy.stats as st

import quincunx as qx
from quincunx import Censored, Compound, Poisson, Sum

LEVELS = np.geomspace(1e-8, 0.5, 25)


def assert_tails(dist, cdf, sf, rel=1e-6):
    """Compare both tails at their quantiles, which tests the quantiles too."""
    low, high = dist.ppf(LEVELS), dist.isf(LEVELS)
    np.testing.assert_allclose(dist.cdf(low), cdf(low), rtol=rel)
    np.testing.assert_allclose(dist.sf(high), sf(high), rtol=rel)
    if not isinstance(dist, qx.DiscreteSampler):
        for x, tail in (low, cdf), (high, sf):
            smooth = dist.pmf(x) == 0 if hasattr(dist, "pmf") else slice(None)
            np.testing.assert_allclose(tail(x)[smooth], LEVELS[smooth], rtol=rel)


def series(count, given, first=1, last=400):
    """Return the cdf and sf of a compound, from the distribution of the sum of `n` claims."""
    n = np.arange(first, last)[:, None]
    pmf, none = count.pmf(n), count.pmf(0)
    return (
        lambda x: (pmf * given(n).cdf(x)).sum(axis=0) + none * (x >= 0),
        lambda x: (pmf * given(n).sf(x)).sum(axis=0) + none * (x < 0),
    )


@pytest.mark.parametrize(
    ("count", "reference", "first", "last"),
    [
        (Poisson(0.01), st.poisson(0.01), 1, 20),
        (Poisson(40), st.poisson(40), 1, 200),
        (Poisson(1e5), st.poisson(1e5), 97_000, 103_000),
        (qx.NegativeBinomial(2.5, 0.1), st.nbinom(2.5, 0.1), 1, 700),
        (qx.Binomial(10, 0.3, loc=2), st.binom(10, 0.3, loc=2), 1, 13),
        (qx.LogSeries(0.9), st.logser(0.9), 1, 500),
        (qx.DiscreteUniform(0, 2000), st.randint(0, 2000), 1, 2000),
    ],
)
def test_gamma_claims_with_any_count(count, reference, first, last):
    tails = series(reference, lambda n: st.gamma(1.5 * n), first, last)
    assert_tails(Compound(count, qx.Gamma(1.5)), *tails)


@pytest.mark.parametrize(
    ("severity", "given"),
    [
        (qx.Levy(), lambda n: st.levy(scale=n * n)),
        (qx.Cauchy(1), lambda n: st.cauchy(n, n)),
        (qx.Normal(-1), lambda n: st.norm(-n, n**0.5)),
        (qx.Gamma(0.4, scale=1e9), lambda n: st.gamma(0.4 * n, scale=1e9)),
        (Poisson(3), lambda n: st.poisson(3 * n)),
        (qx.Skellam(2, 3), lambda n: st.skellam(2 * n, 3 * n)),
    ],
)
def test_claims_that_are_heavy_negative_or_discrete(severity, given):
    assert_tails(Compound(Poisson(5), severity), *series(st.poisson(5), given, last=60))


@pytest.mark.parametrize(
    ("dist", "reference"),
    [
        (Sum([qx.Gamma(0.9), qx.Gamma(0.6), qx.Gamma(2)]), st.gamma(3.5)),
        (Sum([qx.Normal(5, 3), qx.Normal(-100, 4)]), st.norm(-95, 5)),
        (Sum([qx.Normal(1e8), qx.Normal(0, 1e-3)]), st.norm(1e8, math.hypot(1, 1e-3))),
        (Sum([qx.Cauchy(), qx.Cauchy(3, 2)]), st.cauchy(3, 3)),
        (Sum(qx.Bernoulli(0.3), n=10**6), st.binom(10**6, 0.3)),
        (Sum(qx.Geometric(1e-6), n=2), st.nbinom(2, 1e-6, loc=2)),
        (Compound(qx.Geometric(1e-5), qx.Exponential()), st.expon(scale=1e5)),
        (Compound(qx.Bernoulli(1), qx.Uniform()), st.uniform()),
    ],
    ids=lambda dist: repr(dist) if isinstance(dist, qx.Distribution) else dist.dist.name,
)
def test_closed_forms(dist, reference):
    assert_tails(dist, reference.cdf, reference.sf)


@pytest.mark.parametrize("n", [2, 5])
def test_uniforms_follow_irwin_and_hall(n):
    def exact(x):
        terms = ((-1) ** k * math.comb(n, k) * (x - k) ** n for k in range(int(x) + 1))
        return float(sum(terms) / math.factorial(n))

    def cdf(x):
        return np.array([exact(Fraction(each)) for each in x])

    dist = Sum(qx.Uniform(), n)
    assert_tails(dist, cdf, lambda x: cdf(n - x))
    kinks = 1 + np.array([-1e-3, -1e-6, 0, 1e-6])
    np.testing.assert_allclose(dist.cdf(kinks), cdf(kinks), rtol=1e-6)


def test_many_integer_claims():
    for mean, claim in (1e5, 3), (1e4, 3000):
        first, last = st.poisson(mean).interval(1 - 1e-15)
        tails = series(st.poisson(mean), lambda n, claim=claim: st.poisson(claim * n), first, last)
        assert_tails(Compound(Poisson(mean), Poisson(claim)), *tails)


def test_a_ripple_is_not_smoothed_away():
    # Every total lies near a multiple of 100, and their spread is 45 times that.
    dist = Compound(Poisson(2000), qx.Normal(100, 0.5))
    cdf, _ = series(st.poisson(2000), lambda n: st.norm(100 * n, 0.5 * n**0.5), 1600, 2400)
    x = 2e5 + np.arange(0, 100, 12.5)
    np.testing.assert_allclose(dist.cdf(x), cdf(x), rtol=1e-6)


def panjer(mean, claim, length):
    """Return the pmf of a compound Poisson distribution by Panjer's recursion."""
    pmf = [mpmath.exp(-mean * (1 - claim[0]))]
    for k in range(1, length):
        terms = (j * claim[j] * pmf[k - j] for j in range(1, min(k + 1, len(claim))) if claim[j])
        pmf.append(mean * mpmath.fsum(terms) / k)
    return pmf


@pytest.mark.parametrize("mean", [4, 2000])
def test_listed_outcomes_against_panjers_recursion(mean):
    dist = Compound(Poisson(mean), qx.Categorical([1, 3], values=[0.3, 0.5]))
    length = 6 * mean + 100
    exact = np.array(panjer(mean, [0, 0, 0, 0.25, 0, 0.75], length), float)
    x, likely = np.arange(length) / 10, exact > 1e-15
    np.testing.assert_allclose(dist.pmf(x)[likely], exact[likely], rtol=1e-7)
    assert (dist.pmf([0.1, 0.2, 0.4, 0.7, 0.35]) == 0).all()
    assert np.isin(dist.rvs(200, random_state=1), x[likely]).all()


def test_heavy_integer_claims_against_panjers_recursion():
    dist = Compound(Poisson(3), qx.Zipf(3.5))
    with mpmath.workdps(25):
        zeta = mpmath.zeta(3.5)
        exact = panjer(3, [0, *(mpmath.mpf(k) ** -3.5 / zeta for k in range(1, 120))], 120)
        sf = float(1 - mpmath.fsum(exact))
    np.testing.assert_allclose(dist.pmf(np.arange(120)), np.array(exact, float), rtol=1e-7)
    assert dist.sf(119) == pytest.approx(sf, rel=1e-7)
    # One large claim makes the far tail, on both sides of the last outcome that is listed.
    far = np.array([6e4, 7e4, 2e5, 1e8])
    others = 3 * float(mpmath.zeta(2.5) / zeta)
    expected = [3 * float(mpmath.zeta(3.5, k + 1 - others) / zeta) for k in far]
    np.testing.assert_allclose(dist.sf(far), expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("mean", "severity", "quantile"),
    [
        (0.1, qx.LogNormal(2), 105.36),
        (100, qx.LogNormal(2), 5853.1),
        (1000, qx.LogNormal(2), 21149),
        (10, qx.Lomax(1), 10081),
    ],
)
def test_the_benchmark_quantiles_of_operational_risk(mean, severity, quantile):
    # Rounding the claims to a million cells, with an exponentially tilted FFT, gives these digits.
    assert Compound(Poisson(mean), severity).ppf(0.999) == pytest.approx(quantile, rel=5e-5)


def test_a_combinator_reaches_the_far_tails_of_a_sum():
    total, x = Sum(qx.Exponential(), 3), np.array([5.0, 100, 400])
    mixture, sf = qx.Mixture([total, qx.Uniform()], [0.5, 0.5]), st.gamma.sf(x, 3)
    np.testing.assert_allclose(mixture.sf(x), sf / 2, rtol=1e-6)
    np.testing.assert_allclose(mixture.isf(sf / 2), x, rtol=1e-6)
    np.testing.assert_allclose(mixture.pdf(x), st.gamma.pdf(x, 3) / 2, rtol=1e-5)
    np.testing.assert_allclose(Censored(mixture, 1).logsf(x), np.log(sf / 2), rtol=1e-6)
    np.testing.assert_allclose(qx.Maximum([total, total]).sf(x), sf * (2 - sf), rtol=1e-6)


def test_two_paretos_against_their_closed_form():
    def sf(x):
        return 2 / x + 2 * np.log(x - 1) / x**2

    x = np.geomspace(2.001, 1e20, 40)
    np.testing.assert_allclose(Sum(qx.Pareto(1), 2).sf(x), sf(x), rtol=1e-6)


def test_a_limit_and_a_deductible():
    """With exponential claims, the terms are signed sums of shifted gammas."""
    limit, paid = 1.3, 2 * math.exp(-0.5)
    dist = Compound(Poisson(2), Censored(qx.Exponential(loc=-0.5), 0, limit))
    capped = mpmath.exp(-limit)

    def cdf(x):
        def gamma(n, y):
            return 0 if y < 0 else mpmath.gammainc(n, 0, y, regularized=True) if n else 1

        # The transform of a payment is g - capped * shift * g + capped * shift.
        return mpmath.fsum(
            st.poisson.pmf(n, paid)
            * math.comb(n, k) * math.comb(k, j) * (-1) ** (k - j) * capped**k
            * gamma(n - j, x - k * limit + 1e-15)
            for n in range(22)
            for k in range(min(n, int(x / limit + 1e-9)) + 1)
            for j in range(k + 1)
        )  # fmt: skip

    x = [0, 0.7, 1.3 - 1e-7, 1.3, 1.3001, 2.6, 3.9, 5]
    np.testing.assert_allclose(dist.cdf(x), [float(cdf(each)) for each in x], rtol=1e-7)
    atoms = st.poisson.pmf(range(4), paid) * float(capped) ** np.arange(4)
    np.testing.assert_allclose(dist.pmf([0, 1.3, 2.6, 3.9]), atoms, rtol=1e-12)


def test_atoms_outside_the_range_of_the_density():
    claim = qx.Mixture([qx.Categorical([1], values=[-50]), qx.Exponential()], [1, 3])
    cdf, _ = series(st.poisson(3), st.gamma, last=50)
    x, k = np.array([-149.0, -48, -20, 0.5, 2]), np.arange(30)
    expected = [st.poisson.pmf(k, 1) @ cdf(each + 50 * k) for each in x]
    np.testing.assert_allclose(Compound(Poisson(4), claim).cdf(x), expected, rtol=1e-6)


def test_the_density_and_the_expected_shortfall():
    dist, n = Compound(Poisson(5), qx.Gamma(2)), np.arange(1, 80)[:, None]
    levels = np.array([0.5, 0.99, 1 - 1e-8])
    x, pmf = dist.ppf(levels), st.poisson.pmf(n, 5)
    np.testing.assert_allclose(dist.pdf(x), (pmf * st.gamma.pdf(x, 2 * n)).sum(axis=0), rtol=1e-6)
    beyond = (pmf * 2 * n * st.gamma.sf(x, 2 * n + 1)).sum(axis=0)
    np.testing.assert_allclose(dist.expected_shortfall(levels), beyond / (1 - levels), rtol=1e-6)
    assert dist.expected_shortfall(1e-3) == pytest.approx(10 / 0.999, rel=1e-9)


def test_the_expected_shortfall_when_the_mean_only_just_exists():
    dist = Compound(Poisson(3), qx.Lomax(1.2))
    x = dist.ppf(0.9)
    below = scipy.integrate.quad(dist.cdf, 0, x, epsrel=1e-9)[0]
    assert dist.expected_shortfall(0.9) == pytest.approx(x + (15 - x + below) / 0.1, rel=1e-6)


def test_far_tails_are_computed_on_demand_and_then_refused():
    dist, reference = Sum(qx.Normal(), 4), st.norm(0, 2)
    assert dist.sf(60) == pytest.approx(reference.sf(60), rel=1e-6, abs=0)
    assert dist.logpdf(-60) == pytest.approx(reference.logpdf(-60), rel=1e-8)
    assert dist.ppf(1e-100) == pytest.approx(reference.ppf(1e-100), rel=1e-9)
    assert dist.expect(lambda x: math.exp(5 * x)) == pytest.approx(math.exp(50), rel=1e-6)
    assert dist.sf(1e3) < 1e-280
    with pytest.warns(RuntimeWarning, match="extrapolated") as caught:
        dist.logsf(1e3)
    assert caught[0].filename == __file__


def test_a_pole_inside_the_support_is_reported_only_beside_it():
    gamma = qx.Gamma(0.3)
    dist = Sum([gamma, qx.Transformed(gamma, np.negative, np.negative, np.ones_like)])
    exact = scipy.integrate.quad(lambda u: st.gamma.sf(1 + st.gamma.ppf(u, 0.3), 0.3), 0, 1)[0]
    assert dist.sf(1) == pytest.approx(exact, rel=1e-6)
    with pytest.warns(RuntimeWarning, match="inaccurate near 1e-07.*too fine for the FFT"):
        dist.cdf(1e-7)


def test_claims_drawn_from_data():
    claims = qx.LogNormal(0.5).rvs(300, random_state=1)
    dist = Compound(Poisson(60), qx.Empirical(claims))
    # Gil-Pelaez's inversion, by the midpoint rule
    t, x = (np.arange(400) + 0.5) / 200, np.array([40.0, 70, 100])
    transform = np.exp(60 * (np.exp(1j * np.outer(t, claims)).mean(axis=1) - 1))
    exact = 0.5 - (np.exp(-1j * np.outer(x, t)) * transform).imag @ (1 / t) / (200 * np.pi)
    np.testing.assert_allclose(dist.cdf(x), exact, rtol=1e-6)
