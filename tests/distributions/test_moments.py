import math

import mpmath as mp
import numpy as np
import pytest
from support import TYPICAL_DISTRIBUTIONS

import quincunx as qx


def touchard(n, mu):
    return sum(mp.stirling2(n, k, exact=True) * mu**k for k in range(n + 1))


def binomial_moment(n, trials, p):
    return sum(mp.stirling2(n, k, exact=True) * mp.ff(trials, k) * p**k for k in range(n + 1))


def student_moment(n, df):
    return 0 if n % 2 else df ** (n / 2) * mp.beta((n + 1) / 2, (df - n) / 2) / mp.beta(0.5, df / 2)


RAW_MOMENTS = [
    (qx.Uniform, lambda n: 1 / mp.mpf(n + 1), [()]),
    (qx.Normal, lambda n: 0 if n % 2 else mp.fac2(n - 1), [()]),
    (qx.Exponential, mp.factorial, [()]),
    (qx.Gamma, lambda n, a: mp.rf(a, n), [(1e-9,), (2.5,), (1e15,)]),
    (
        qx.Beta,
        lambda n, a, b: mp.rf(a, n) / mp.rf(a + b, n),
        [(1e-40, 1e-39), (2, 5), (1e12, 3e12)],
    ),
    (qx.StudentT, student_moment, [(6.5,), (1e10,)]),
    (qx.LogNormal, lambda n, s: mp.exp((n * s) ** 2 / 2), [(1e-9,), (0.5,), (4,)]),
    (qx.Weibull, lambda n, c: mp.gamma(1 + n / c), [(0.1,), (1.5,), (3.9,), (4.1,), (50,), (1e9,)]),
    (qx.Poisson, touchard, [(1e-9,), (4,), (1e16,)]),
    (qx.Binomial, binomial_moment, [(1, 0.3), (100, 0.3), (1e15, 1 - 2.0**-40)]),
]


@pytest.mark.parametrize(
    ("family", "raw", "shapes"),
    [(family, raw, shapes) for family, raw, grid in RAW_MOMENTS for shapes in grid],
)
def test_summaries_against_exact_raw_moments(family, raw, shapes):
    law = family(*shapes)
    with mp.workdps(150):
        m = [mp.mpf(raw(n, *map(mp.mpf, shapes))) for n in range(7)]
        central = [
            sum(math.comb(n, j) * m[j] * (-m[1]) ** (n - j) for j in range(n + 1)) for n in range(5)
        ]
        summaries = [
            m[1],
            central[2],
            central[3] / central[2] ** 1.5,
            central[4] / central[2] ** 2 - 3,
        ]
        shifted = sum(math.comb(5, j) * m[j] * (-3) ** (5 - j) for j in range(6))
    np.testing.assert_allclose(
        law.stats("mvsk"), np.array(summaries, float), rtol=1e-11, atol=1e-100
    )
    assert law.std() == pytest.approx(float(mp.sqrt(central[2])), rel=1e-12, abs=0)
    np.testing.assert_allclose([law.moment(n) for n in range(7)], np.array(m, float), rtol=1e-12)
    assert family(*shapes, loc=-3).moment(5) == pytest.approx(float(shifted), rel=1e-11)


def test_a_shifted_moment_does_not_cancel():
    assert qx.Uniform(-1, 2).moment(40) == pytest.approx(1 / 41, rel=1e-11)
    assert qx.Gamma(1e8, loc=-1e8).moment(2) == pytest.approx(1e8, rel=1e-9)
    assert qx.Gamma(1e8, loc=-1e8).moment(3) == pytest.approx(2e8, rel=1e-6)
    assert qx.Gamma(1e10, loc=-1e10).moment(2) == pytest.approx(1e10, rel=1e-9)
    assert qx.Poisson(1e6, loc=-(10**6)).moment(4) == pytest.approx(3e12 + 1e6, rel=1e-11)


def test_a_scaled_moment_does_not_overflow_on_the_way():
    expected = float(mp.rf(1e6, 60) * mp.mpf(1e-6) ** 60)
    assert qx.Gamma(1e6, scale=1e-6).moment(60) == pytest.approx(expected, rel=1e-12)


def test_moments_that_do_not_exist():
    nan, inf = math.nan, math.inf
    expected = [[nan, 0, 0, 0], [nan, inf, 3, 2], [nan, nan, nan, 0], [nan, nan, inf, inf]]
    np.testing.assert_array_equal(qx.StudentT([1, 2, 3, 4]).stats("mvsk"), expected)
    assert qx.StudentT(3, loc=1).moment(4) == inf


def beta_entropy(a, b):
    psi = mp.digamma
    return mp.log(mp.beta(a, b)) - (a - 1) * psi(a) - (b - 1) * psi(b) + (a + b - 2) * psi(a + b)


def student_entropy(df):
    gap = mp.digamma((df + 1) / 2) - mp.digamma(df / 2)
    return (df + 1) / 2 * gap + mp.log(mp.sqrt(df) * mp.beta(df / 2, 0.5))


@pytest.mark.parametrize("shape", [1e-6, 0.3, 2.5, 15.9, 16.1, 1e4, 1e15])
def test_entropy_at_any_shape(shape):
    with mp.workdps(60):
        a = mp.mpf(shape)
        expected = [
            a + mp.loggamma(a) + (1 - a) * mp.digamma(a),
            beta_entropy(a, 2 * a),
            student_entropy(a),
        ]
    laws = [qx.Gamma(shape), qx.Beta(shape, 2 * shape), qx.StudentT(shape)]
    np.testing.assert_allclose(
        [law.entropy() for law in laws], np.array(expected, float), rtol=1e-11
    )


@pytest.mark.parametrize("mu", [1e5, 0.99e7, 1.01e7, 1e16])
def test_poisson_entropy_against_its_expansion(mu):
    expected = math.log(2 * math.pi * math.e * mu) / 2 - 1 / (12 * mu) - 1 / (24 * mu**2)
    assert qx.Poisson(mu).entropy() == pytest.approx(expected, rel=1e-12)


def test_binomial_entropy_is_continuous_where_the_method_changes():
    below, above = qx.Binomial(47_619_047, 0.3), qx.Binomial(47_619_048, 0.3)
    assert below.var() < 1e7 < above.var()
    assert above.entropy() - below.entropy() == pytest.approx(0.5 / 47_619_047, abs=1e-12)


@pytest.mark.parametrize(
    "law",
    [
        *(law for law in TYPICAL_DISTRIBUTIONS if not isinstance(law, qx.Cauchy)),
        qx.Normal(1e6, 1e-2),
        qx.Gamma(0.05),
        qx.Beta(0.2, 0.3),
        qx.StudentT(2.5),
        qx.Poisson(1e7),
    ],
    ids=repr,
)
def test_expect_agrees_with_closed_forms(law):
    mean = law.mean()
    assert law.expect() == pytest.approx(mean, rel=1e-10, abs=1e-12)
    assert law.expect(lambda x: (x - mean) ** 2) == pytest.approx(law.var(), rel=1e-7)
    cut = law.ppf(0.3)
    assert law.expect(lambda x: 1.0, ub=cut) == pytest.approx(law.cdf(cut), rel=1e-10)


def test_expect_prices_a_call():
    terminal = qx.LogNormal(0.2, scale=100 * math.exp(0.05 - 0.02))
    price = math.exp(-0.05) * terminal.expect(lambda s: max(s - 100, 0))
    assert price == pytest.approx(10.450583572, abs=1e-8)


def test_expect_reaches_far_tails():
    assert qx.Normal().expect(lambda z: z > 4) == pytest.approx(3.1671241833e-5, rel=1e-9)
    mills = float(mp.npdf(20) / mp.ncdf(-20))
    assert qx.Normal().expect(lb=20, conditional=True) == pytest.approx(mills, rel=1e-11)
    assert qx.Poisson(2000).expect(ub=1, conditional=True) == pytest.approx(2000 / 2001)
    assert qx.Poisson(1).expect(lambda k: k == 100) == pytest.approx(
        1 / (math.e * math.factorial(100)), rel=1e-12, abs=0
    )


def test_expect_on_array_parameters():
    np.testing.assert_allclose(qx.Gamma([[1], [2]], scale=[1, 3]).expect(), [[1, 3], [2, 6]])
    np.testing.assert_allclose(qx.Poisson([1, 5], loc=2).expect(), [3, 7])


@pytest.mark.parametrize(
    ("law", "func"), [(qx.StudentT(1), None), (qx.StudentT(2), np.square), (qx.Poisson(1e16), None)]
)
def test_expect_refuses_what_does_not_converge(law, func):
    with pytest.raises(ArithmeticError, match="does not converge"):
        law.expect(func)


@pytest.mark.parametrize(
    "law", [qx.Uniform(), qx.Binomial(3, 0.5), qx.Categorical([1, 1])], ids=repr
)
def test_expect_on_an_empty_range(law):
    assert law.expect(lb=5) == 0
    with pytest.raises(ValueError, match="lb and ub enclose"):
        law.expect(lb=5, conditional=True)


@pytest.mark.parametrize("cut", np.linspace(-6, 6, 25).tolist())
def test_expect_finds_a_jump_wherever_it_lies(cut):
    assert qx.Normal().expect(lambda z: z > cut) == pytest.approx(float(mp.ncdf(-cut)), rel=1e-11)


def test_expect_of_a_function_that_is_infinite_at_an_end():
    assert qx.Gamma(0.05).expect(math.log) == pytest.approx(float(mp.digamma(0.05)), rel=1e-9)
    assert qx.Uniform().expect(lambda x: math.log(1 - x)) == pytest.approx(-1, rel=1e-11)
    with pytest.raises(ArithmeticError, match="no float can tell"):
        qx.Gamma(1e-3).expect(math.log)
    expected = -(np.euler_gamma + math.log(2)) / 2
    assert qx.Normal().expect(lambda z: np.log(abs(z))) == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("start", np.arange(0, 4, 0.2).tolist())
def test_expect_finds_a_short_window_and_what_lies_beyond_it(start):
    expected = float(mp.ncdf(start + 0.02) - mp.ncdf(start) + mp.ncdf(-5))
    found = qx.Normal().expect(lambda z: start < z < start + 0.02 or z > 5)
    assert found == pytest.approx(expected, rel=1e-9)


def test_a_conditional_mean_lies_in_its_range():
    assert 1 <= qx.Normal().expect(lb=1, ub=1 + 1e-9, conditional=True) <= 1 + 1e-9


def test_a_discrete_function_may_overflow_integers_or_index_with_them():
    assert qx.Binomial(100, 0.5).expect(lambda k: 2**k) == pytest.approx(1.5**100, rel=1e-12)
    assert qx.Categorical([1], values=[10**5]).expect(lambda k: k**4) == 1e20
    assert qx.Binomial(2, 0.5).expect(lambda k: np.array([4, 0, 8])[k]) == pytest.approx(3)


@pytest.mark.parametrize("law", [qx.Normal(), qx.Poisson(1)], ids=repr)
def test_a_complex_function_is_refused(law):
    with pytest.raises(TypeError, match="value of func must be a real"):
        law.expect(lambda x: np.exp(1j * x))
