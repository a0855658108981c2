"""Every family's parameters: their meaning in scipy, arrays of them, and invalid ones."""

from math import nan

import numpy as np
import pytest
import scipy.stats
from support import IS_SCIPY_1_14
from support.families import FAMILIES, PARAMETRIC, each_case, each_family

import quincunx as qx
from quincunx.distributions._families import built_in_families, scipy_names

IN_SCIPY = [family for family in FAMILIES if scipy_names(family.cls)]


def test_every_family_is_exported_and_has_a_test_file():
    classes = built_in_families()
    assert sorted(family.cls.__name__ for family in FAMILIES) == sorted(c.__name__ for c in classes)
    assert {cls.__name__ for cls in classes} <= set(qx.__all__)


@each_family(IN_SCIPY)
def test_the_shapes_have_scipys_names_and_order(family):
    for name in scipy_names(family.cls):
        assert (
            family.shape_names
            == (getattr(scipy.stats, name).shapes or "").replace(",", " ").split()
        )


def mended_for_scipy_1_14(peer, method, values):
    if (peer.dist.name, method) == ("ncf", "stats"):
        # Its kurtosis is not the excess.
        return (*values[:3], values[3] - 3)
    if peer.dist.name == "tukeylambda" and method in ("ppf", "isf", "support"):
        # It takes every support to be unbounded, where the ends are at 1 / lam.
        with np.errstate(divide="ignore"):
            end = peer.kwds["loc"] + peer.kwds["scale"] * np.sign(values) / peer.args[0]
        return np.where(np.isinf(values), end, values)
    return values


@each_case("scipy_shapes", IN_SCIPY)
def test_parameters_mean_what_they_do_in_scipy(family, case):
    placement = {"loc": 3} if family.is_discrete else {"loc": -1, "scale": 3}
    dist = family.cls(*case, *placement.values())
    assert dist == family.cls(**dict(zip(family.shape_names, case, strict=True)), **placement)
    peer = getattr(scipy.stats, family.cls._scipy_name)(*map(np.array, case), **placement)
    if family.is_discrete:
        k, q = np.arange(-2, 20).reshape(-1, 1, 1), np.reshape([0.013, 0.51, 0.987], (-1, 1, 1))
        calls = [("pmf", k), ("pmf", k + 0.5), ("cdf", k), ("sf", k)]
        np.testing.assert_array_equal(dist.isf(q), peer.isf(q))
        np.testing.assert_array_equal([dist.ppf(0) + 1, dist.ppf(1)], dist.support())
    else:
        x, q = np.linspace(-8, 16, 24).reshape(-1, 1, 1), np.linspace(0, 1, 11).reshape(-1, 1, 1)
        q = q[1:-1] if family.scipy_is_unbounded else q
        calls = [(method, x) for method in ("pdf", "logpdf", "cdf", "sf", "logcdf", "logsf")]
        calls += [("isf", q), ("entropy",)]
    for method, *arguments in [*calls, ("ppf", q), ("stats", "mvsk")]:
        with np.errstate(all="ignore"):
            expected = getattr(peer, method)(*arguments)
        if IS_SCIPY_1_14:
            expected = mended_for_scipy_1_14(peer, method, expected)
        rtol, atol = (
            family.scipy_tolerances.get(method, 1e-9),
            1e-14 if family.is_discrete else 1e-13,
        )
        found = getattr(dist, method)(*arguments)
        if method.startswith("log"):
            # scipy takes some logs after underflow. test_accuracy.py checks ours out there.
            found = np.where((expected == -np.inf) & (found < -708), expected, found)
        np.testing.assert_allclose(found, expected, rtol, atol, err_msg=method)
    ends = np.broadcast_arrays(*peer.support(), dist.mean())[:2]
    if IS_SCIPY_1_14:
        ends = mended_for_scipy_1_14(peer, "support", ends)
    if family.scipy_is_unbounded:
        # scipy's quantiles still show where the support ends.
        ends = np.where(np.isinf(dist.support()), ends, [peer.ppf(1e-300), peer.isf(1e-300)])
    np.testing.assert_allclose(dist.support(), ends, rtol=1e-15)


@each_family([family for family in PARAMETRIC if family.shape_names])
def test_array_parameters_give_what_each_element_gives(family):
    grid = family.cases("accuracy")
    together, apart = family.cls(*np.transpose(grid)), [family.cls(*shapes) for shapes in grid]
    q = np.repeat([[1e-30], [0.3], [0.499], [0.9]], len(grid), axis=1)
    x = together.ppf(q)
    log_density = "logpmf" if family.is_discrete else "logpdf"
    for method, points in [("ppf", q), (log_density, x), ("cdf", x), ("logsf", x)]:
        expected = [
            getattr(one, method)(column) for one, column in zip(apart, points.T, strict=True)
        ]
        np.testing.assert_allclose(getattr(together, method)(points).T, expected, rtol=1e-13)

    def summaries(dist):
        return [*dist.stats("mvsk"), dist.moment(3), dist.moment(4), dist.entropy()]

    np.testing.assert_allclose(
        np.transpose(summaries(together)), list(map(summaries, apart)), rtol=1e-13
    )
    empty = family.cls(*np.transpose(grid)[:, :0])
    assert {np.shape(v) for v in [empty.cdf(1), empty.ppf(0.3), *summaries(empty)]} == {(0,)}


@each_family()
def test_a_parameter_that_is_nan_is_named(family):
    valid = {name: getattr(family.typical, name) for name in family.cls._domains_}
    for name in valid:
        with pytest.raises(ValueError, match=f"^{name} must be .*not nan"):
            family.cls(**valid | {name: nan})


@each_case("invalid")
def test_invalid_parameters_are_named(family, case):
    arguments, message = case
    with pytest.raises(ValueError, match=message):
        family.cls(*arguments)
