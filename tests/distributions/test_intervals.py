"""Expectations and truncation on thin and far intervals, against mpmath and against calculus."""

import math

import mpmath as mp
import numpy as np
import pytest
from support.densities import law_from, normal_density
from support.families import TYPICAL_DISTRIBUTIONS

import quincunx as qx
from quincunx import stats

CONTINUOUS = [dist for dist in TYPICAL_DISTRIBUTIONS if isinstance(dist, qx.ContinuousSampler)]


def close(value, rel=1e-11):
    return pytest.approx(float(value), rel=rel, abs=0)


@pytest.mark.parametrize("dist", CONTINUOUS, ids=lambda dist: type(dist).__name__)
@pytest.mark.parametrize("q", [0.01, 0.45, 0.999])
def test_a_thin_interval_has_the_density_times_its_width(dist, q):
    lb = float(dist.ppf(q))
    ub = lb + 1e-12 * max(abs(lb), 1)
    probability = dist.pdf(lb / 2 + ub / 2) * (ub - lb)
    assert dist.expect(lambda x: 1, lb, ub) == close(probability, 1e-9)
    assert dist.expect(lambda x: x - lb, lb, ub, conditional=True) == close((ub - lb) / 2, 1e-6)
    assert qx.Truncated(dist, lb, ub).pdf(lb / 2 + ub / 2) == close(1 / (ub - lb), 1e-6)


def test_a_thin_interval_through_the_scipy_interface():
    assert stats.norm.expect(lb=1, ub=1 + 1e-12) == close(2.419922358574626e-13, 1e-14)
    with mp.workdps(40):
        probability = mp.ncdf(1 + 1e-12, 0.1, 0.3) - mp.ncdf(1, 0.1, 0.3)
    assert stats.norm(0.1, 0.3).expect(lambda x: 1, lb=1, ub=1 + 1e-12) == close(probability)


@pytest.mark.parametrize("width", 10.0 ** np.arange(-15, 0))
def test_every_width_beside_an_end_of_the_support(width):
    dist, ub = qx.Pareto(2, loc=4, scale=3), 7 + width
    with mp.workdps(40):
        probability = 1 - (3 / (mp.mpf(ub) - 4)) ** 2
        excess = 3 * (mp.mpf(ub) - 7) / (mp.mpf(ub) - 1)
        density = 2 / mp.mpf(3) / probability
    assert dist.expect(lambda x: 1, ub=ub) == close(probability)
    assert dist.expect(lambda x: x - 7, ub=ub, conditional=True) == close(excess, 1e-8)
    assert qx.Truncated(dist, upper=ub).pdf(7) == close(density)


@pytest.mark.parametrize(
    ("dist", "lb", "density"),
    [
        (qx.Transformed(qx.Normal(), np.exp, np.log, np.exp), 2, normal_density(math.log(2)) / 2),
        (
            qx.Transformed(qx.Normal(9), lambda x: x - 9, lambda y: y + 9, np.ones_like),
            0,
            normal_density(0),
        ),
        (law_from(pdf=normal_density), 1, normal_density(1)),
        (law_from(cdf=qx.Normal().cdf), 1, normal_density(1)),
    ],
)
def test_thin_intervals_of_derived_distributions(dist, lb, density):
    ub = lb + 1e-12
    assert dist.expect(lambda x: 1, lb, ub) == close(density * (ub - lb), 1e-9)
    assert qx.Truncated(dist, lb, ub).pdf(lb + 5e-13) == close(1 / (ub - lb), 1e-9)


@pytest.mark.parametrize("z", [36, 38, 40, 300, 1e4])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_mean_of_a_normal_tail_that_underflows(z, sign):
    with mp.workdps(40):
        mean = 1 + sign * 2 * mp.npdf(z) / mp.ncdf(-z)
    bound = {"lb" if sign > 0 else "ub": 1 + sign * 2 * z}
    assert qx.Normal(1, 2).expect(conditional=True, **bound) == close(mean, 1e-13)
    assert stats.norm.expect(loc=1, scale=2, conditional=True, **bound) == close(mean, 1e-13)


@pytest.mark.parametrize(
    ("dist", "func", "bounds", "mean"),
    [
        (qx.Exponential(), lambda x: math.exp((x - 900) / 2), (900, None), 2),
        (qx.Exponential(), lambda x: x > 1000, (900, None), math.exp(-100)),
        (qx.Exponential(), lambda x: x - 900, (900, 901), 1 - 1 / math.expm1(1)),
        (qx.Exponential(scale=1e-200), None, (9e-198, None), 9.01e-198),
        (qx.Pareto(2), None, (1e200, None), 2e200),
        (qx.PowerLaw(3), None, (None, 1e-200), 0.75e-200),
        (qx.PowerLaw(3), None, (None, 1e-85), 0.75e-85),
        (qx.Maximum(qx.Exponential(), 3), None, (900, None), 901),
        (qx.Mixture([qx.Exponential(), qx.Normal()], [1, 1]), None, (900, None), 901),
    ],
)
def test_conditional_means_on_far_intervals(dist, func, bounds, mean):
    assert dist.expect(func, *bounds, conditional=True) == close(mean)


def test_a_product_survives_a_probability_that_underflows():
    assert qx.Exponential().expect(lambda x: 1e300, lb=800) == close(mp.mpf(1e300) * mp.exp(-800))


@pytest.mark.parametrize(("dist", "lb"), [(qx.Cauchy(), 1e280), (qx.Pareto(0.99), 1e290)])
def test_a_far_tail_with_no_mean_is_refused(dist, lb):
    with pytest.raises(ArithmeticError, match="does not converge"):
        dist.expect(lb=lb, conditional=True)


def test_a_narrow_mode_within_a_thin_interval_is_not_missed():
    dist = qx.Mixture([qx.Normal(1e6, 1e3), qx.Normal(1e6 + 0.3, 1e-4)], [1, 1])
    probability = 0.5 + math.erf(1e-3 / math.sqrt(2)) / 2
    assert dist.expect(lambda x: 1, 1e6 - 1, 1e6 + 1) == close(probability, 1e-9)


def test_array_parameters_may_be_thin_or_far_one_by_one():
    means = qx.Exponential(scale=[1e-3, 1, 1e9]).expect(lb=1, ub=2, conditional=True)
    np.testing.assert_allclose(means, [1.001, 2 - 1 / math.expm1(1), 1.5 - 1e-9 / 12], rtol=1e-12)


def test_a_function_may_overflow_where_the_tail_is_zero():
    assert qx.Normal().expect(math.exp, lb=1000) == 0


@pytest.mark.parametrize("lb", [1 - 1e-9, 1 - 1e-14])
def test_a_thin_interval_at_a_zero_of_the_density(lb):
    assert qx.Beta(1, 3).expect(lambda x: 1, lb=lb) == close((1 - lb) ** 3)


@pytest.mark.parametrize("far", [0, 1])
def test_the_entropy_of_a_mixture_of_many(far):
    dist = qx.Mixture([qx.Normal()] * 39 + [qx.Normal(77.7 * far, 1e-3**far)], np.ones(40))
    extra = (math.log(1e-3) + math.log(40) + 39 * math.log(40 / 39)) / 40
    assert dist.entropy() == close(math.log(2 * math.pi * math.e) / 2 + far * extra)
