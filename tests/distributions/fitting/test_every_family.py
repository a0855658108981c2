"""What holds for the fit of every family."""

import inspect
import math

import numpy as np
import pytest
import scipy.stats
from support.families import PARAMETRIC, each_family

import quincunx as qx
from quincunx.distributions._fitting._model import as_model

pytestmark = pytest.mark.filterwarnings("ignore:the data do not determine")

# These have slow densities or tails.
SLOW = qx.Stable, qx.GeneralizedHyperbolic, qx.NoncentralF, qx.NoncentralT, qx.NormalInverseGaussian
# The arcsine's likelihood is unbounded, and the von Mises' is that of angles on a circle.
REGULAR = [family for family in PARAMETRIC if family.cls not in (qx.Arcsine, qx.VonMises)]
QUICK = [family for family in REGULAR if family.cls not in SLOW]


def member(family):
    """Return the typical member, with the parameters that a fit holds at their values."""
    return family.typical._with_(**as_model(family.cls).fixed)


def log_likelihood(dist, x, censored=False):
    log_weight = dist.logpmf if hasattr(dist, "logpmf") else dist.logpdf
    censored = np.broadcast_to(censored, x.shape)
    return log_weight(x[~censored]).sum() + dist.logsf(x[censored]).sum()


def assert_is_maximum(dist, truth, x, censored=False, tolerance=1e-6):
    top = log_likelihood(dist, x, censored)
    assert top >= log_likelihood(truth, x, censored) - tolerance
    assert math.isfinite(top)
    values = {name: getattr(dist, name) for name in dist._domains_}
    for name in as_model(type(dist)).free:
        steps = [1] if isinstance(values[name], int) else [1e-2, 1e-4]
        for step in (sign * step for step in steps for sign in (1, -1)):
            try:
                near = type(dist)(**values | {name: values[name] + step})
            except ValueError:
                continue
            assert not log_likelihood(near, x, censored) > top + tolerance, (name, step)


@each_family(REGULAR)
def test_the_fit_is_a_maximum(family):
    truth = member(family)
    x = truth.rvs(1500, random_state=1)
    assert_is_maximum(family.cls.fit(x), truth, x)


@each_family(QUICK)
def test_the_fit_to_censored_data_is_a_maximum(family):
    truth = member(family)
    x, limits = truth.rvs((2, 200), random_state=2)
    limits = np.maximum(limits, truth.ppf(0.6))
    x, censored = np.minimum(x, limits), x > limits
    assert_is_maximum(family.cls.fit(x, censored=censored), truth, x, censored, 1e-4)


@each_family(QUICK)
def test_weights_are_frequencies_and_units_do_not_matter(family):
    x, counts = member(family).rvs(150, random_state=3), np.arange(150) % 4
    repeated = x.repeat(counts)
    unit = 1e9 ** (-1) ** len(family.cls.__name__) if "scale" in as_model(family.cls).free else 1
    weighted = family.cls.fit(x * unit, weights=counts)
    assert log_likelihood(weighted, repeated * unit) + repeated.size * math.log(unit) == (
        pytest.approx(log_likelihood(family.cls.fit(repeated), repeated), abs=1e-5)
    )


@each_family([family for family in QUICK if len(as_model(family.cls).free) > 1])
def test_any_parameter_can_be_fixed(family):
    truth = member(family)
    x = truth.rvs(60, random_state=4)
    for name in as_model(family.cls).free:
        dist = family.cls.fit(x, **{name: getattr(truth, name)})
        assert getattr(dist, name) == getattr(truth, name)
        assert log_likelihood(dist, x) >= log_likelihood(truth, x) - 1e-6


@pytest.mark.parametrize(
    ("truth", "fixed"),
    [
        (qx.Burr(2, 3), {"loc": 0}),
        (qx.GeneralizedExtreme(-0.2, 5), {}),
        (qx.GeneralizedNormal(0.6), {}),
        (qx.LogNormal(0.5, 3), {"loc": None}),
        (qx.SkewNormal(3), {}),
        (qx.StudentT(3), {}),
        (qx.Triangular(0.3), {"loc": None}),
        (qx.Weibull(2.5, 3), {"loc": None}),
    ],
    ids=repr,
)
def test_the_likelihood_is_at_least_scipys(truth, fixed):
    family, x = type(truth), truth.rvs(200, random_state=5)
    theirs = getattr(scipy.stats, family._scipy_name)
    with np.errstate(all="ignore"):
        values = theirs.fit(x, **({"floc": 0} if fixed.get("loc") == 0 else {}))
    dist = family.fit(x, **fixed)
    ours = [getattr(dist, name) for name in list(inspect.signature(family).parameters)[:-1]]
    assert theirs.logpdf(x, *ours).sum() >= theirs.logpdf(x, *values).sum() - 1e-8


def test_loc_is_held_where_it_sets_the_lower_end():
    held = {family.cls for family in PARAMETRIC if "loc" in as_model(family.cls).fixed}
    assert {qx.Gamma, qx.Pareto, qx.GeneralizedPareto, qx.Uniform, qx.Poisson, qx.Skellam} <= held
    assert not held & {qx.Normal, qx.GeneralizedExtreme, qx.Pearson3, qx.TruncatedNormal, qx.Stable}
