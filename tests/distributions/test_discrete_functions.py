"""The functions and summaries of the discrete families beyond the Poisson and the binomial."""

import math
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
import scipy.stats
from support import exact_discrete as exact
from support.accuracy import (
    EXTREME_LEVELS,
    ascending,
    assert_discrete_accuracy,
    assert_matches,
    assert_sound_at_extremes,
    cases,
    evaluate,
)

import quincunx as qx

NAMES = ("pmf", "cdf", "sf")
GRID = [
    (qx.Bernoulli, exact.bernoulli, [(1e-200,), (0.3,), (1 - 1e-12,)]),
    (qx.DiscreteUniform, exact.discrete_uniform, [(0, 1), (-3, 10), (-(10**15), 3 * 10**15)]),
    (qx.Geometric, exact.geometric, [(p,) for p in (1e-250, 1e-17, 1e-5, 0.3, 0.5, 1 - 1e-9)]),
    (
        qx.NegativeBinomial,
        exact.negative_binomial,
        [(1e-8, 0.3), (0.5, 0.01), (1, 0.5), (5, 0.999), (30, 0.2), (2000, 0.4), (1e9, 1 - 1e-8)],
    ),
    (qx.NegativeBinomial, exact.negative_binomial, [(3, 1e-9), (1e12, 0.3)]),
    (
        qx.Hypergeometric,
        exact.hypergeometric,
        [
            *[(2, 1, 1), (20, 7, 12), (100, 60, 90), (2000, 1000, 1000), (30_000, 20_000, 9000)],
            *[
                (10**9, 2000, 10**6),
                (10**15, 3, 7),
                (2**56, 2**55, 10),
                (2**62, 2**62 - 2**40, 10**7),
            ],
            (10**9, 10**6, 920_000),
            (10**16, 3 * 10**15, 10**15),
        ],
    ),
    (qx.Zipf, exact.zipf, [(a,) for a in (2, 2.5, 6.5, 40, 130, 900)]),
    (qx.LogSeries, exact.log_series, [(p,) for p in (1e-30, 0.2, 0.9, 1 - 1e-6, 1 - 2.0**-53)]),
]


@pytest.mark.parametrize(("law", "reference", "shapes"), cases(GRID))
def test_functions_and_quantiles(law, reference, shapes):
    assert_discrete_accuracy(law, reference, shapes)


@pytest.mark.parametrize("a", [1 + 1e-12, 1.001, 1.01, 1.5])
def test_zipf_with_quantiles_beyond_the_floats(a):
    law = qx.Zipf(a)
    for k in (1, 2, 62, 63, 64, 1000, 1e9, 1e300):
        assert_matches(law, NAMES, k, evaluate(exact.zipf, k, (a,)))
    assert law.isf(1e-200) == math.inf
    assert law.ppf(law.cdf(1000)) == 1000


@pytest.mark.parametrize(
    ("family", "reference", "shapes", "k"),
    [
        (qx.Geometric, exact.geometric, (0.3,), 10**5),
        (qx.NegativeBinomial, exact.negative_binomial, (3, 0.5), 10**4),
        (qx.NegativeBinomial, exact.negative_binomial, (10**4, 0.5), 3),
        (qx.Hypergeometric, exact.hypergeometric, (10**6, 400_000, 500_000), 3),
        (qx.Hypergeometric, exact.hypergeometric, (10**6, 400_000, 500_000), 210_500),
        (qx.Hypergeometric, exact.hypergeometric, (10**6, 400_000, 700_000), 399_999),
        (qx.Zipf, exact.zipf, (3,), 1e250),
        (qx.Zipf, exact.zipf, (300,), 2900),
        (qx.Zipf, exact.zipf, (300,), 3100),
        (qx.Zipf, exact.zipf, (2000,), 1),
        (qx.LogSeries, exact.log_series, (0.5,), 10**6),
    ],
)
def test_logs_where_the_probability_underflows(family, reference, shapes, k):
    values = evaluate(reference, k, shapes)
    assert min(values[1:]) < mp.mpf("1e-330")
    assert_matches(family(*shapes), NAMES, k, values)


TWINS = [
    (qx.Bernoulli, scipy.stats.bernoulli, ([0.1, 0.6],)),
    (qx.DiscreteUniform, scipy.stats.randint, ([-4, 2], [[5], [9]])),
    (qx.Geometric, scipy.stats.geom, ([0.1, 0.6],)),
    (qx.NegativeBinomial, scipy.stats.nbinom, ([0.5, 7], [[0.2], [0.7]])),
    (qx.Hypergeometric, scipy.stats.hypergeom, (21, [6, 17], [[4], [13]])),
    (qx.Zipf, scipy.stats.zipf, ([5.5, 8],)),
    (qx.LogSeries, scipy.stats.logser, ([0.1, 0.6],)),
]


@pytest.mark.parametrize(("family", "twin", "shapes"), TWINS)
def test_array_parameters_follow_scipy(family, twin, shapes):
    law, twin = family(*shapes, loc=3), twin(*map(np.array, shapes), loc=3)
    k, q = np.arange(-2, 20).reshape(-1, 1, 1), np.reshape([0.013, 0.51, 0.987], (-1, 1, 1))
    for name, x in [("pmf", k), ("pmf", k + 0.5), ("cdf", k), ("sf", k), ("ppf", q)]:
        np.testing.assert_allclose(getattr(law, name)(x), getattr(twin, name)(x), 1e-9, 1e-14)
    np.testing.assert_array_equal(law.isf(q), twin.isf(q))
    np.testing.assert_array_equal([law.ppf(0) + 1, law.ppf(1)], law.support())
    np.testing.assert_allclose(law.stats("mvsk"), twin.stats("mvsk"), rtol=1e-9)
    np.testing.assert_array_equal(
        law.support(), np.broadcast_arrays(*twin.support(), law.mean())[:2]
    )


def from_factorial(falling):
    return lambda n, *shapes: sum(
        mp.stirling2(n, j, exact=True) * (falling(j, *shapes) if j else 1) for j in range(n + 1)
    )


def power_sum(n, low, high):
    return (mp.bernpoly(n + 1, high) - mp.bernpoly(n + 1, low)) / (n + 1) / (high - low)


RAW_MOMENTS = [
    (qx.Bernoulli, lambda n, p: p if n else 1, [(1e-9,), (0.3,)]),
    (qx.DiscreteUniform, power_sum, [(0, 2), (-7, 12), (-(2**63), 2**63), (10**15, 10**15 + 3)]),
    (
        qx.Geometric,
        from_factorial(lambda j, p: mp.factorial(j) * (1 - p) ** (j - 1) / p**j),
        [(1e-17,), (0.3,), (1 - 1e-12,)],
    ),
    (
        qx.NegativeBinomial,
        from_factorial(lambda j, n, p: mp.rf(n, j) * (1 / p - 1) ** j),
        [(1e-9, 0.5), (2.5, 0.3), (1e15, 1 - 1e-9)],
    ),
    (
        qx.Hypergeometric,
        from_factorial(lambda j, M, n, N: mp.ff(n, j) * mp.ff(N, j) / (mp.ff(M, j) or 1)),
        [
            (2, 1, 1),
            (3, 2, 2),
            (4, 1, 3),
            (100, 60, 30),
            (2**56, 2**55, 10),
            (10**15, 10**15 - 3, 10**14),
        ],
    ),
    (qx.Zipf, lambda n, a: mp.zeta(a - n) / mp.zeta(a), [(7.001,), (12,), (200,)]),
    (
        qx.LogSeries,
        from_factorial(lambda j, p: mp.factorial(j - 1) * (p / (1 - p)) ** j / -mp.log1p(-p)),
        [(1e-20,), (0.249,), (0.251,), (1 - 1e-12,)],
    ),
]


@pytest.mark.parametrize(("law", "raw", "shapes"), cases(RAW_MOMENTS))
def test_summaries_against_exact_raw_moments(law, raw, shapes):
    with mp.workdps(200):
        m = [mp.mpf(raw(n, *map(mp.mpf, shapes))) for n in range(7)]
        c = [
            sum(math.comb(n, j) * m[j] * (-m[1]) ** (n - j) for j in range(n + 1)) for n in range(5)
        ]
        summaries = [m[1], c[2], c[3] / c[2] ** 1.5, c[4] / c[2] ** 2 - 3, mp.sqrt(c[2])]
    found = [*law.stats("mvsk"), law.std()]
    np.testing.assert_allclose(found, np.array(summaries, float), rtol=1e-11, atol=1e-100)
    np.testing.assert_allclose([law.moment(n) for n in range(7)], np.array(m, float), rtol=1e-12)


def test_moments_that_do_not_exist():
    law = qx.Zipf([2, 3, 4, 5])
    infinite = [[1, 0, 0, 0], [1, 1, 0, 0], [0, 0, 1, 0], [0, 0, 1, 1]]
    np.testing.assert_array_equal(np.isposinf(law.stats("mvsk")), infinite)
    assert np.isnan(law.stats("sk"))[:, :2].all()
    assert qx.Zipf(4, loc=1).moment(3) == qx.DiscreteUniform(0, 10**9).moment(1000) == math.inf


@pytest.mark.parametrize(
    ("law", "reference", "shapes"),
    cases(
        [
            (qx.Bernoulli, exact.bernoulli, [(1e-30,), (0.3,)]),
            (qx.DiscreteUniform, exact.discrete_uniform, [(-3, 10)]),
            (qx.Geometric, exact.geometric, [(0.3,), (1 - 1e-12,)]),
            (qx.NegativeBinomial, exact.negative_binomial, [(1e-20, 0.5), (2.5, 0.6)]),
            (qx.Hypergeometric, exact.hypergeometric, [(100, 60, 70), (10**15, 3, 7)]),
            (qx.Zipf, exact.zipf, [(60,)]),
            (qx.LogSeries, lambda k, p: [p**k / -k / mp.log1p(-p)], [(1e-20,), (0.6,)]),
        ]
    ),
)
def test_entropy_against_the_sum(law, reference, shapes):
    outcomes = np.arange(law.support()[0], law.isf(1e-50 if law.var() < 1e-9 else 1e-16) + 1)
    with mp.workdps(60):
        masses = [evaluate(reference, k, shapes)[0] for k in outcomes]
        expected = -sum(mass * mp.log(mass) for mass in masses)
    assert law.entropy() == pytest.approx(float(expected), rel=1e-11, abs=0)


@pytest.mark.parametrize("a", [1 + 1e-9, 1.5, 3])
def test_zipf_entropy(a):
    with mp.workdps(40):
        expected = mp.log(mp.zeta(a)) - a * mp.zeta(a, derivative=1) / mp.zeta(a)
    assert qx.Zipf(a).entropy() == pytest.approx(float(expected), rel=1e-12)


@pytest.mark.parametrize("p", [1e-4, 1e-12, 1e-25, 1e-200])
def test_the_entropy_of_a_law_too_wide_to_list(p):
    expected = pytest.approx(float(-mp.log(p) - (1 - mp.mpf(p)) * mp.log1p(-p) / p), rel=1e-12)
    assert qx.Geometric(p).entropy() == expected
    assert qx.NegativeBinomial(1, p).entropy() == expected


def test_entropy_is_continuous_where_the_method_changes():
    below, above = (qx.NegativeBinomial(n, 0.5) for n in (44_999_999, 45_000_001))
    assert above.entropy() - below.entropy() == pytest.approx(1 / 45e6, abs=1e-11)


def test_expect_over_wide_laws_and_heavy_tails():
    assert qx.Geometric(1e-17).expect() == pytest.approx(1e17, rel=1e-11)
    assert qx.Zipf(2.5).expect() == pytest.approx(float(mp.zeta(1.5) / mp.zeta(2.5)), rel=1e-11)
    assert qx.DiscreteUniform(0, 10**15).expect(lambda k: k < 3e14) == pytest.approx(0.3, rel=1e-12)
    assert qx.DiscreteUniform(0, 3 * 10**6).expect(lambda k: k == 7777) == pytest.approx(1 / 3e6)


@pytest.mark.parametrize(("a", "func"), [(2, None), (1.5, lambda k: k % 2)])
def test_expect_refuses_what_it_cannot_sum(a, func):
    with pytest.raises(ArithmeticError, match="does not converge"):
        qx.Zipf(a).expect(func)


CHANCES = (1e-17, 1e-3, 1 - 2.0**-53)
EXTREMES = [
    *(qx.Bernoulli(p) for p in (0, 5e-324, 1 - 2.0**-53, 1)),
    *(qx.DiscreteUniform(*ends) for ends in [(0, 1), (-(2**63), 2**63), (2**62, 2**63 - 1)]),
    *(qx.Geometric(p) for p in (*CHANCES, 1)),
    *(qx.NegativeBinomial(n, p) for n in (1e-300, 1e-3, 1e3) for p in (1e-15, 1 - 2.0**-53, 1)),
    *(qx.NegativeBinomial(*shapes) for shapes in [(1e18, 0.5), (1e30, 1 - 2.0**-53), (1e300, 1)]),
    *(qx.Hypergeometric(*urn) for urn in [(0, 0, 0), (5, 0, 3), (5, 5, 3), (5, 2, 5), (3, 1, 1)]),
    *(qx.Hypergeometric(2**63 - 1024, n, N) for n, N in [(1, 1), (2**62, 2**61), (2**62, 1000)]),
    *(qx.Zipf(a) for a in (1.7, 50, 1e4, 1e300)),
    *(qx.LogSeries(p) for p in (1e-300, *CHANCES)),
]


@pytest.mark.parametrize("law", EXTREMES, ids=repr)
def test_extreme_parameters(law):
    assert_sound_at_extremes(law)


@pytest.mark.parametrize(
    "law",
    [
        qx.Geometric(1e-300),
        qx.Zipf(1 + 2.0**-52),
        *(qx.NegativeBinomial(n, 1e-300) for n in (1e-300, 0.5, 1e300)),
        qx.NegativeBinomial(1e300, 0.5),
    ],
    ids=repr,
)
def test_functions_of_a_law_too_wide_to_draw(law):
    k = np.array([1, 1e3, 1e17, 1e100, 1e300, 1.7e308])
    np.testing.assert_allclose(law.cdf(k) + law.sf(k), 1, rtol=1e-11)
    assert ascending(law.logcdf(k), 1e-11)
    assert np.all(law.pmf(k) >= 0)
    assert ascending(law.ppf(EXTREME_LEVELS))
    assert 0 <= law.entropy() < math.inf


def test_upper_quantiles():
    assert qx.Geometric(0.5).isf(1e-20) == qx.NegativeBinomial(1, 0.5, loc=1).isf(1e-20) == 67
    assert qx.Geometric(1e-17).median() == pytest.approx(6.931471805599453e16, rel=1e-14)


@pytest.mark.parametrize(
    "law",
    [
        qx.Bernoulli(0.3),
        qx.DiscreteUniform(-50, 49),
        qx.Geometric(0.3),
        qx.NegativeBinomial(40, 0.4, loc=-5),
        qx.Hypergeometric(300, 200, 170),
        qx.Zipf(2.5),
        qx.Zipf(1.001),
        qx.LogSeries(0.7),
    ],
    ids=repr,
)
def test_round_trips(law):
    k = np.arange(law.support()[0], min(law.support()[1], 200) + 1)
    for tail, quantile in ((law.cdf, law.ppf), (law.sf, law.isf)):
        level = tail(k)
        distinct = (level != tail(k - 1)) & (level > 0) & (level < 1)
        np.testing.assert_array_equal(quantile(level[distinct]), k[distinct])
        np.testing.assert_array_equal([quantile(q) for q in level[distinct][::7]], k[distinct][::7])


def test_quantiles_at_exact_ties():
    k = np.arange(1, 50)
    np.testing.assert_array_equal(qx.Geometric(0.5).ppf(1 - 0.5**k), k)
    np.testing.assert_array_equal(qx.Geometric(k / 50).ppf(k / 50), 1)
    np.testing.assert_array_equal(qx.DiscreteUniform(1, 51).ppf(k / 50), k)
    np.testing.assert_array_equal(qx.Hypergeometric(100, 50, k).median(), k // 2)
    np.testing.assert_array_equal(qx.NegativeBinomial(k, 0.5).median(), k - 1)


@pytest.mark.parametrize(
    ("law", "only"),
    [
        (qx.Bernoulli(0), 0),
        (qx.Bernoulli(1), 1),
        (qx.DiscreteUniform(4, 5), 4),
        (qx.Geometric(1), 1),
        (qx.NegativeBinomial(3, 1), 0),
        (qx.Hypergeometric(9, 0, 4), 0),
        (qx.Hypergeometric(9, 9, 4), 4),
        (qx.Hypergeometric(9, 2, 9), 2),
    ],
    ids=repr,
)
def test_points_with_no_mass(law, only):
    assert {*law.ppf([5e-324, 0.5, 1]), *law.isf([0, 0.5]), law.ppf(1)} == {only}
    assert law.ppf(0) == law.support()[0] - 1
    assert (law.pmf(only), law.var(), law.entropy()) == (pytest.approx(1, abs=1e-14), 0, 0)


def test_a_hypergeometric_tail_does_not_depend_on_its_neighbours():
    law, k = qx.Hypergeometric(40_000, 20_000, 10_000), np.arange(4000.0, 6000, 97)
    np.testing.assert_array_equal(law.sf(k), [law.sf([x, 5000])[0] for x in k])


def test_bounds_that_a_float_would_round_are_kept():
    law = qx.DiscreteUniform(-(2**62) - 1, [2**62 + 1, 2**63 - 1])
    assert (law.low, law.high.tolist()) == (-(2**62) - 1, [2**62 + 1, 2**63 - 1])
    assert law.mean().tolist() == [-0.5, float(Fraction(2**62 - 3, 2))]
    assert law != qx.DiscreteUniform(-(2**62), law.high)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: qx.Bernoulli(1.1), "p must be between 0 and 1"),
        (lambda: qx.DiscreteUniform(3, 3), "low must be below high, but they are low=3, high=3"),
        (lambda: qx.DiscreteUniform([0, 9], 5), "they are low=9, high=5"),
        (lambda: qx.DiscreteUniform(0.5, 3), "low must be an integer"),
        (lambda: qx.DiscreteUniform(0, 2**63 + 1), "high must be an integer"),
        (lambda: qx.DiscreteUniform(-(2**63) - 1, 0), "low must be an integer"),
        (lambda: qx.DiscreteUniform(0, [1, 2**63]), "high must be .* to 9223372036854775807"),
        (lambda: qx.Geometric(0), "p must be from 1e-300 to 1"),
        (lambda: qx.NegativeBinomial(0, 0.5), "n must be positive"),
        (lambda: qx.Hypergeometric(5, 6, 1), "n must not exceed M, but they are n=6, M=5"),
        (lambda: qx.Hypergeometric([9, 5], 1, 7), r"exceed M, but at \[1\] they are N=7, M=5"),
        (lambda: qx.Hypergeometric(2**60 + 1, 1, 1), "M must be exact"),
        (lambda: qx.Zipf(1), "a must be above 1"),
        (lambda: qx.LogSeries(1), "p must be from 1e-300 to below 1"),
    ],
)
def test_bad_parameters_are_named(build, message):
    with pytest.raises(ValueError, match=message):
        build()
