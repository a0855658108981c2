import mpmath as mp
import numpy as np
import pytest
import scipy.stats
from numpy.testing import assert_allclose
from support.user_laws import PlainGeometric, PlainNormal

import quincunx as qx
from quincunx import Truncated

NORMAL = qx.Normal()


@pytest.fixture(autouse=True)
def _many_digits():
    with mp.workdps(80):
        yield


def normal_mass(a, b):
    return mp.ncdf(-a) - mp.ncdf(-b) if a > 0 else mp.ncdf(b) - mp.ncdf(a)


def normal_moments(a, b):
    """Return the mean and the variance of the cut normal, by formulas that need the many digits."""
    a, b = mp.mpf(max(a, -1e9)), mp.mpf(min(b, 1e9))
    mean = (mp.npdf(a) - mp.npdf(b)) / normal_mass(a, b)
    return float(mean), float(1 + (a * mp.npdf(a) - b * mp.npdf(b)) / normal_mass(a, b) - mean**2)


def test_the_hard_cases():
    assert_allclose(Truncated(NORMAL, 10, 11).median(), 10.068409369547619, 1e-15)
    assert_allclose(Truncated(NORMAL, 100, 101).median(), 100.00693053875243, 1e-15)
    assert_allclose(Truncated(qx.Normal(0, 2), 2 * 8.293).var(), 0.053623450425391262, 1e-13)


@pytest.mark.parametrize("base", [NORMAL, PlainNormal()], ids=repr)
@pytest.mark.parametrize(
    ("a", "b"),
    [
        (-1, 2),
        (0, np.inf),
        (7, 8),
        (10, np.inf),
        (100, 101),
        (-np.inf, -50),
        (1, 1 + 1e-10),
        (-1e-18, 3e-18),
    ],
)
def test_a_normal_far_out_or_very_thin(base, a, b):
    law, mass = Truncated(base, a, b), normal_mass(a, b)
    q = np.array([1e-4, 0.3, 0.9])
    x = np.r_[law.ppf(q), law.isf(q)]
    below = np.array([normal_mass(a, point) / mass for point in x], float)
    above = np.array([normal_mass(point, b) / mass for point in x], float)
    density = np.array([mp.npdf(point) / mass for point in x], float)
    # Logs of size x**2 / 2 are subtracted, and so are rounded at that size.
    tolerance = 1e-12 * max(1, x[0] ** 2 / 100)
    assert_allclose([law.cdf(x), law.sf(x), law.pdf(x)], [below, above, density], tolerance)
    miss = abs(np.r_[below[:3], above[3:]] - np.r_[q, q])
    assert np.all(miss <= 1e-12 * np.r_[q, q] + 4 * np.spacing(abs(x)) * density)
    assert_allclose(law.stats(), normal_moments(a, b), tolerance)
    draws = law.from_uniforms([[0], [1e-300], [0.5], [1]])
    assert np.all((a <= draws) & (draws <= b) & np.isfinite(draws))


def test_the_variance_keeps_its_sign_and_size_ever_further_out():
    for a in (1e3, 1e4, 1e5, 1e6):
        assert Truncated(NORMAL, a).var() * a * a == pytest.approx(1 - 6 / a**2, rel=1e-15 * a * a)
    assert_allclose(Truncated(qx.Exponential(), 5000).stats("mvsk"), [5001, 1, 2, 6], 1e-10)


def test_a_quantile_beside_an_end_at_zero_keeps_its_digits():
    assert_allclose(Truncated(NORMAL, 0).ppf(1e-100), 1e-100 * np.sqrt(np.pi / 2), 1e-13)


def test_two_neighbouring_floats():
    upper = np.nextafter(1, 2)
    law = Truncated(NORMAL, 1, upper)
    assert set(law.rvs(50, 1)) <= {1, upper}
    assert law.pdf(1) * (upper - 1) == pytest.approx(1)


def test_tails_that_underflow_or_are_heavy():
    law = Truncated(qx.from_scipy(scipy.stats.gamma(6)), 1000)
    assert_allclose(law.sf(1010), float(mp.gammainc(6, 1010) / mp.gammainc(6, 1000)), 1e-11)

    class Lomax(qx.ContinuousSampler):
        def _support(self):
            return 0, np.inf

        def _pdf(self, x):
            return 1 / (1 + x) ** 2

        def _cdf(self, x):
            return 1 - 1 / (1 + x)

    assert_allclose(Truncated(Lomax(), 1e20).sf(4e20), 0.25, 1e-12)
    assert Truncated(qx.StudentT(1), 0, 1).mean() == pytest.approx(2 * np.log(2) / np.pi, 1e-13)
    with pytest.raises(ArithmeticError, match="does not converge"):
        Truncated(qx.StudentT(1), 0).mean()


def test_a_density_with_a_pole_or_a_jump():
    assert_allclose(Truncated(qx.Beta(0.5, 1), 0, 0.25).stats(), [1 / 12, 1 / 180], 1e-11)
    steps = qx.from_scipy(scipy.stats.rv_histogram(([1, 3], [-1, 0, 1]), density=True))
    assert_allclose(Truncated(steps, -1e-9, 2e-9).cdf(0), 1 / 7, 1e-11)


def test_the_valley_of_a_mixture():
    law = Truncated(qx.Mixture([qx.Normal(-50), qx.Normal(50)]), -1, 0.99)
    left, right = normal_mass(49, 50), normal_mass(-50, -49.01)
    assert_allclose(law.cdf(0), float(left / (left + right)), 1e-11)
    counts = Truncated(qx.Mixture([qx.Poisson(1), qx.Poisson(2000)]), 500, 501)
    assert_allclose(counts.pmf(500), 501 / 2501, 1e-11)


def log_poisson(mu):
    return lambda k: k * mp.log(mu) - mp.loggamma(k + 1)


@pytest.mark.parametrize(
    ("law", "log_weight", "outcomes"),
    [
        (Truncated(qx.Poisson(4), 0.5, 6.5), log_poisson(4), range(1, 7)),
        (Truncated(qx.Poisson(4), 1000), log_poisson(4), range(1000, 1020)),
        (Truncated(qx.Poisson(1000), upper=5), log_poisson(1000), range(6)),
        (
            Truncated(qx.Poisson(1e15), 1e15, 1e15 + 9),
            log_poisson(1e15),
            range(10**15, 10**15 + 10),
        ),
        (
            Truncated(qx.Poisson(4, loc=-1000), -997, -995),
            lambda k: log_poisson(4)(k + 1000),
            range(-997, -994),
        ),
        (Truncated(PlainGeometric(), 200), lambda k: -k * mp.log(2), range(200, 290)),
        (
            Truncated(
                qx.Categorical([1, 1e-30, 3e-30, 0, 1], values=[0.5, 1.5, 2.5, 3.5, 9.5]), 1.5, 4
            ),
            lambda k: mp.log(2 * k - 2),
            [1.5, 2.5],
        ),
    ],
    ids=lambda value: repr(value) if isinstance(value, Truncated) else "",
)
def test_discrete_distributions(law, log_weight, outcomes):
    weights = np.array([mp.exp(log_weight(mp.mpf(k))) for k in outcomes])
    masses, points = weights / weights.sum(), np.array([mp.mpf(k) for k in outcomes])
    k = np.array(outcomes[:6], float)
    assert_allclose(law.pmf(k), masses[:6].astype(float), 1e-11)
    assert_allclose(law.cdf(k), masses.cumsum()[:6].astype(float), 1e-11)
    above = np.r_[masses[::-1].cumsum()[::-1], 0][1 : k.size + 1]
    assert_allclose(law.sf(k), above.astype(float), 1e-11)
    mean = masses @ points
    assert_allclose(law.stats(), [float(mean), float(masses @ (points - mean) ** 2)], 1e-11)
    assert law.ppf(law.cdf(k)).tolist() == law.isf(law.sf(k)).tolist() == k.tolist()
    assert set(law.rvs(1000, 1).tolist()) | set(law.rvs(9, 1).tolist()) <= set(outcomes)


def test_a_tail_that_nothing_can_recover_is_an_error():
    class Harmonic(qx.DiscreteSampler):
        def _pmf(self, k):
            return 1 / (k + 1) / (k + 2)

        def _cdf(self, k):
            return 1 - 1 / (k + 2)

    assert_allclose(Truncated(Harmonic(), 10**7 - 1).sf(2 * 10**7 - 2), 0.5, 1e-8)
    with pytest.raises(ArithmeticError, match="lost to rounding"):
        Truncated(Harmonic(), 1e14)


def test_expectations_within_the_range():
    law = Truncated(qx.Poisson(1), 1, 3)  # masses 0.6, 0.3 and 0.1
    assert law.expect(lb=2) == pytest.approx(0.9)
    assert law.expect(lb=2, ub=9, conditional=True) == pytest.approx(2.25)
    assert law.expect(lb=4) == 0
    assert Truncated(qx.Uniform(0, 8), 2, 6).entropy() == pytest.approx(np.log(4))


def test_array_parameters():
    loc, lower = np.array([[0.0], [3]]), np.array([-1, 9, 100])
    law = Truncated(qx.Normal(loc), lower, lower + 1)
    peer = scipy.stats.truncnorm(lower - loc, lower + 1 - loc, loc)
    assert_allclose(law.ppf([[[0.2]], [[0.7]]]), peer.ppf([[[0.2]], [[0.7]]]), 1e-13)
    assert_allclose(law.var()[0], [normal_moments(a, a + 1)[1] for a in lower.tolist()], 1e-11)
    draws = law.rvs((3000, 2, 3), 1)
    assert np.all((lower <= draws) & (draws <= lower + 1))


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ((NORMAL, 2, 1), ValueError, "lower must not exceed upper"),
        ((NORMAL, 1, 1), ValueError, "must have some probability"),
        ((NORMAL, np.inf), ValueError, "must have some probability"),
        ((NORMAL, 1e9), ValueError, "log probability above -1e\\+12"),
        ((NORMAL, np.nan), ValueError, "lower must be a number"),
        ((qx.Uniform(), [0, 2], 3), ValueError, r"Uniform.*is cut to \[2.0, 3.0\]"),
        ((qx.Poisson(3), 1.2, 1.8), ValueError, "must have some probability"),
        ((qx.Poisson(0), 1), ValueError, "must have some probability"),
        ((qx.Categorical([1, 0, 0, 1]), 1, 2), ValueError, "must have some probability"),
        ((qx.Mixture([qx.Uniform(), qx.Uniform(2)]), 1, 2), ValueError, "must have some probab"),
        ((qx.Normal([0, 1]), [1, 2, 3]), ValueError, r"lower \(3,\), law \(2,\)"),
        ((scipy.stats.gamma, 0, 1), TypeError, "needs its shapes"),
        ((qx.Normal, 0, 1), TypeError, "give the class its parameters"),
    ],
)
def test_refusals(arguments, error, message):
    with pytest.raises(error, match=message):
        Truncated(*arguments)
