"""The conformance routine has power: it rejects samplers that are only slightly wrong."""

import numpy as np
import pytest
import scipy.stats
from support.strategies import strategy_from

import quincunx as qx
from quincunx.distributions._evaluation import Kernels
from quincunx.testing import check_sampler


def normal_by(transform, **traits):
    strategy = strategy_from(
        lambda law, generator, n: transform(law.ppf(generator.rvs(n))), each=1, **traits
    )
    return qx.Normal(strategy=strategy)


def tied_to_neighbours(z):
    z[1::2] = 0.02 * z[: z.size - 1 : 2] + np.sqrt(1 - 0.02**2) * z[1::2]
    return z


def stingy_wedges(law, generator, n):
    """Imitate a ziggurat that throws away the 0.2% of points which its wedges should keep."""
    u = generator.rvs(n)
    while (again := u * 1024 % 1 > 0.998).any():
        u[again] = generator.rvs(again.sum())
    return law.ppf(u)


def altered(family, **changes):
    """Spoil some formulas, once the class is past the check that refuses this, and use no C."""
    spoilt = type("Altered", (family,), {})
    spoilt._evaluation_kernels_ = Kernels()
    for name, change in changes.items():
        formula = getattr(family, name)
        setattr(spoilt, name, lambda law, x, f=formula, change=change: change(f(law, x)))
    return spoilt


WRONG = {
    "no tail past 4": (normal_by(lambda z: np.clip(z, -4, 4)), "tail|bin count"),
    "1% too wide": (normal_by(lambda z: 1.01 * z), "all bins"),
    "rare outliers": (normal_by(lambda z: np.where(abs(z) < 5e-6, 9.0, z)), "upper tail"),
    "correlated pairs": (normal_by(tied_to_neighbours), "pairs at lag 1:"),
    "stingy wedges": (qx.Normal(strategy=strategy_from(stingy_wedges, mean=1.0)), "acceptance"),
    "infinite when extreme": (normal_by(lambda z: np.where(z > 8, np.inf, z)), "extreme uniforms"),
    "wrong past 6": (
        normal_by(lambda z: np.where(z > 6, z + 0.01, z), ordered=True),
        "not the quantile",
    ),
    "own randomness": (normal_by(np.random.default_rng(1).permutation), "same seed"),
    "off by one, rarely": (
        qx.Binomial(
            9,
            0.5,
            strategy=strategy_from(
                lambda law, g, n: law.ppf(u := g.rvs(n)) + (u > 1 - 1e-5), each=1
            ),
        ),
        "outside the support",
    ),
    "pdf": (
        altered(qx.Normal, _logpdf=lambda y: y + 1e-4, _pdf=lambda y: y * np.exp(1e-4))(),
        "slope of cdf",
    ),
    "pmf": (altered(qx.Poisson, _logpmf=lambda y: y + 1e-6)(3), "jump in cdf"),
    "sf": (altered(qx.Normal, _sf=lambda y: y * (1 + 1e-7))(), "sum to 1"),
    "logsf": (altered(qx.Normal, _logsf=lambda y: y * np.nan)(), "logsf is not"),
    "ppf": (altered(qx.Normal, _ppf=lambda y: y * (1 + 1e-5))(), "ppf does not invert"),
}


@pytest.mark.parametrize(("law", "finding"), WRONG.values(), ids=WRONG)
def test_a_wrong_sampler_is_rejected(law, finding):
    with pytest.raises(AssertionError, match=finding):
        check_sampler(law)


@pytest.mark.parametrize(
    "name", ["no tail past 4", "rare outliers", "correlated pairs", "stingy wedges"]
)
def test_kolmogorov_smirnov_would_have_passed_it(name):
    assert scipy.stats.kstest(WRONG[name][0].rvs(10**6, 1), "norm").pvalue > 1e-6


def test_the_right_sampler_passes_by_the_same_route():
    check_sampler(normal_by(lambda z: z, ordered=True))


def test_pinned_values():
    law = qx.Uniform()
    check_sampler(law, size=10_000, random_state=5, pinned=qx.generators.Default(5).rvs(3))
    with pytest.raises(AssertionError, match="pinned"):
        check_sampler(law, size=10_000, pinned=[0.5])


def test_false_alarms_are_no_more_frequent_than_stated():
    alarms = 0
    for seed in range(100):
        try:
            check_sampler(
                qx.Exponential(strategy="ziggurat"),
                size=20_000,
                random_state=seed,
                false_alarm_rate=0.02,
            )
        except AssertionError:
            alarms += 1
    assert alarms <= scipy.stats.binom.isf(1e-6, 100, 0.02)


@pytest.mark.parametrize(
    ("law", "arguments", "error", "name"),
    [
        (scipy.stats.norm(), {}, TypeError, "law"),
        (qx.Normal(), {"size": 10}, ValueError, "size"),
        (qx.Normal(), {"false_alarm_rate": 0}, ValueError, "false_alarm_rate"),
    ],
)
def test_bad_arguments(law, arguments, error, name):
    with pytest.raises(error, match=f"{name} must"):
        check_sampler(law, **arguments)
