"""Seeded property tests of every family, at ordinary parameters and at extreme ones."""

import functools

import numpy as np
import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st
from support.accuracy import ascending
from support.families import PARAMETRIC

import quincunx as qx
from quincunx._util._domains import DomainError
from quincunx.testing._exact import _is_quantile

FAMILIES = [family.cls for family in PARAMETRIC]
SEEDED = settings(
    max_examples=25,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
LEVELS = st.lists(
    st.floats(1e-6, 1 - 1e-6) | st.floats(-300, -1).map(lambda power: 10.0**power),
    min_size=2,
    max_size=6,
).map(np.sort)


@functools.cache
def values_in(domain, decades):
    """Return numbers of either sign and within this many decades of 1, and 0."""
    magnitudes = st.floats(-decades, decades).map(lambda power: 10.0**power)
    values = st.one_of(
        magnitudes, magnitudes.map(np.negative), magnitudes.map(lambda x: 1 + x), st.just(0)
    )
    if domain.highest == 1:
        values |= magnitudes.map(lambda x: 1 / (1 + x))
    if domain.integer:
        values = values.map(lambda value: round(np.clip(value, -1e15, 1e15)))
    return values.filter(lambda value: domain.lowest <= value <= domain.highest)


def build(family, data, decades):
    shapes = {n: d for n, d in family._domains_.items() if n not in ("loc", "scale")}
    values = [data.draw(values_in(domain, decades), label=name) for name, domain in shapes.items()]
    for ordered in values, sorted(values), sorted(values, reverse=True):
        try:
            return family(*ordered)
        except DomainError:
            continue
    return assume(False)


def assert_quantiles_are_ordered_in_the_support_and_invert_the_tails(dist, q):
    lower, upper = dist.support()
    for is_upper, quantile, tail in (False, dist.ppf, dist.cdf), (True, dist.isf, dist.sf):
        x = quantile(q)
        assert ((lower <= x) & (x <= upper)).all()
        assert ascending(-x if is_upper else x, 1e-11)
        assert ascending(tail(x), 1e-9)
        with np.errstate(all="ignore"):
            assert _is_quantile(dist, x, q, is_upper).all()
        np.testing.assert_allclose(dist.cdf(x) + dist.sf(x), 1, rtol=1e-11)


def assert_discrete_round_trips(dist, q):
    for quantile, tail in (dist.ppf, dist.cdf), (dist.isf, dist.sf):
        k = quantile(q[q < 0.9])
        k = k[(abs(k) < 1e9) & (tail(k) > 1e-300) & (tail(k) < 0.999)]
        np.testing.assert_array_equal(quantile(tail(k)), k)


def assert_draws_lie_in_the_support_or_are_refused_for_int64(dist):
    lower, upper = dist.support()
    try:
        draws = dist.rvs(300, 1)
    except ValueError as error:
        outcome = "int64" in str(error) and max(dist.sf(2.0**63), dist.cdf(-(2.0**63))) > 0
    else:
        outcome = ((lower <= draws) & (draws <= upper)).all()
    assert outcome


# One test makes all the checks, because generating an example costs more than checking it.
@pytest.mark.parametrize("decades", [3, 300], ids=["ordinary", "extreme"])
@pytest.mark.parametrize("family", FAMILIES)
@SEEDED
@given(data=st.data(), q=LEVELS)
def test_properties(family, decades, data, q):
    dist = build(family, data, decades)
    assert_quantiles_are_ordered_in_the_support_and_invert_the_tails(dist, q)
    assert_draws_lie_in_the_support_or_are_refused_for_int64(dist)
    if decades == 3 and isinstance(dist, qx.DiscreteSampler):
        assert_discrete_round_trips(dist, q)
