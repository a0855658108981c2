"""Converting arguments, and refusing what would be silently misread."""

import datetime
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import quincunx as qx
from quincunx._util._arguments import (
    as_count,
    as_floats,
    as_function,
    as_integer,
    as_shape,
    as_unsigned_words,
)
from quincunx._util._domains import COUNT, OPEN_UNIT_INTERVAL, POSITIVE, as_scalar, require

DAY, HOURS = np.timedelta64(1, "D"), np.timedelta64(36, "h")
NOT_REAL = [
    np.array([DAY, HOURS], dtype=object),
    np.array([DAY, HOURS]),
    [DAY, 2.0],
    [DAY, 2],
    DAY,
    [datetime.timedelta(1)],
    np.array([np.datetime64("2020-01-01")], dtype=object),
    pd.Series([DAY, HOURS]),
    np.array([np.complex128(1 + 1j)], dtype=object),
    [1j],
    ["1"],
    [1, None],
    [[1], [1, 2]],
    np.ma.array([1, 2], mask=[0, 1]),
]


@pytest.mark.parametrize(
    "value", [[Fraction(1, 2), Decimal(2)], np.float32([0.5, 2]), pd.Series([0.5, 2])]
)
def test_any_real_numbers_become_floats(value):
    np.testing.assert_array_equal(as_floats("x", value), np.array([0.5, 2.0]), strict=True)


@pytest.mark.parametrize("value", NOT_REAL, ids=repr)
def test_what_is_not_real_is_refused(value):
    with pytest.raises(TypeError, match="x must be a real number"):
        as_floats("x", value)


@pytest.mark.parametrize(
    "call",
    [
        lambda spans: qx.processes.BrownianMotion(spans),
        lambda spans: qx.Exponential().cdf(spans),
        lambda spans: qx.Normal(spans),
        lambda spans: qx.Empirical(spans),
        lambda spans: qx.Categorical([1, 1], values=spans),
        lambda spans: qx.Normal().rvs(spans[0]),
        lambda spans: qx.Normal().rvs(list(spans)),
        lambda spans: qx.Binomial(spans[0], 0.5),
        lambda spans: qx.DiscreteUniform(0, spans[1]),
    ],
)
def test_time_spans_never_lose_their_units(call):
    with pytest.raises(TypeError, match=r"must be a real number|must be an integer"):
        call(NOT_REAL[0])


def test_counts():
    assert as_count("n", 1e6) == 1_000_000
    assert as_shape(np.array([2, 3])) == (2, 3)
    assert as_unsigned_words("w", [1, 2**64 - 1]).tolist() == [1, 2**64 - 1]


@pytest.mark.parametrize(
    ("call", "kind", "message"),
    [
        (lambda: as_count("n", 2.5), ValueError, "n must be an integer, not 2.5"),
        (lambda: as_count("n", True), TypeError, "n must be an integer"),
        (lambda: as_count("n", 0, least=1), ValueError, "n must be at least 1, not 0"),
        (lambda: as_count("n", 4, most=3), ValueError, "n must be at most 3, not 4"),
        (lambda: as_integer("m", 2.0**60, 0, 2**64), ValueError, "may have been rounded"),
        (lambda: as_function("f", 3), TypeError, "f must be callable, not 3"),
        (lambda: POSITIVE.clean("a", [[1, -2]]), ValueError, r"a\[0, 1\] must be positive.*-2"),
        (lambda: COUNT.clean("n", 2**53 + 1), ValueError, "would be rounded"),
        (lambda: as_scalar("p", 1, OPEN_UNIT_INTERVAL), ValueError, "strictly between 0 and 1"),
        (lambda: as_scalar("a", [1], POSITIVE), ValueError, "a must be a scalar"),
        (lambda: require(np.array([1, 0]), "rule", a=[3, 4]), ValueError, r"at \[1\] they are a=4"),
    ],
)
def test_errors_name_the_argument_and_its_value(call, kind, message):
    with pytest.raises(kind, match=message):
        call()
