"""A distribution is an immutable value, built from whatever holds numbers."""

import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from support.families import code_paths

import quincunx as qx

DISTRIBUTIONS = [*code_paths(), qx.Binomial([3, 4], [[0.1], [1 / 3]], loc=[1, 2])]


@pytest.mark.parametrize("dist", DISTRIBUTIONS, ids=repr)
def test_repr_and_pickle_rebuild_an_equal_distribution(dist):
    draws = dist.rvs((5000, 2, 2), 1)
    # What a method caches must not become part of the value.
    dist.std(), dist.ppf(0.3)
    # A function has no repr that could be run.
    rebuilt = [] if isinstance(dist, qx.Transformed) else [eval(repr(dist), vars(qx))]
    for twin in *rebuilt, pickle.loads(pickle.dumps(dist)):
        assert twin == dist
        assert hash(twin) == hash(dist)
        np.testing.assert_array_equal(twin.rvs((5000, 2, 2), 1), draws, strict=True)
    assert sum(other == dist for other in DISTRIBUTIONS) == 1


def test_equality_looks_at_every_parameter():
    assert qx.Gamma(2) == qx.Gamma(2.0, 0, np.float32(1))
    assert qx.Gamma(2) != qx.Gamma(2, scale=2)
    assert qx.Gamma(2) != qx.Gamma([2])
    assert qx.Gamma(2) != qx.Weibull(2)
    assert qx.Categorical([1, 1], values=[0, 1]) != qx.Categorical([1, 1], values=[0.0, 1.0])


def test_parameters_are_readable_and_fixed():
    dist = qx.Binomial(10, [0.1, 0.2])
    assert (dist.n, type(dist.n), dist.p.tolist(), dist.loc) == (10, int, [0.1, 0.2], 0)
    for name in ("n", "strategy"):
        with pytest.raises(AttributeError, match="immutable"):
            setattr(dist, name, 3)
        with pytest.raises(AttributeError, match="immutable"):
            delattr(dist, name)
    for array in dist.p, pickle.loads(pickle.dumps(dist)).p, qx.Categorical([1, 2]).weights:
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0.5


def read_only(values):
    array = np.array(values, float)
    array.flags.writeable = False
    return array


@pytest.mark.parametrize(
    "convert",
    [
        list,
        tuple,
        read_only,
        lambda v: pd.Series(v, index=[7, 3, 5]),
        lambda v: pd.array(v, dtype="Int64"),
        lambda v: np.repeat(np.array(v, float), 2)[::2],
        lambda v: np.array(v[::-1], float)[::-1],
        lambda v: [Fraction(v[0]), Decimal(v[1]), v[2]],
        *(lambda v, t=t: np.array(v, t) for t in ("u1", "i2", "f2", "f4", ">f8", np.longdouble)),
    ],
)
def test_any_container_acts_as_a_float64_array(convert):
    given, clean = convert([1, 2, 200]), np.array([1.0, 2, 200])
    for build in qx.Gamma, qx.Poisson, qx.Categorical, lambda n: qx.Binomial(n, 0.5):
        assert build(given) == build(clean)
        np.testing.assert_array_equal(build(given).rvs(3, 1), build(clean).rvs(3, 1))
    np.testing.assert_array_equal(qx.Gamma(3).sf(given), qx.Gamma(3).sf(clean), strict=True)
    np.testing.assert_array_equal(np.array(given, float), clean)


def test_inputs_are_neither_kept_nor_returned():
    numbers = np.array([0.25, 0.5])
    dists = [qx.Gamma(numbers), qx.Categorical(numbers, values=numbers)]
    assert not np.shares_memory(qx.Uniform().ppf(numbers), numbers)
    numbers[:] = 9
    assert dists == [qx.Gamma([0.25, 0.5]), qx.Categorical([0.25, 0.5], values=[0.25, 0.5])]


@pytest.mark.parametrize(
    ("build", "error", "message"),
    [
        (lambda: qx.Gamma(-1), ValueError, "a must be positive.*not -1"),
        (lambda: qx.Gamma(np.inf), ValueError, "a must be positive.*not inf"),
        (lambda: qx.Beta(1, [[1, 2], [np.nan, 1]]), ValueError, r"b\[1, 0\] must be .*not nan"),
        (lambda: qx.Normal(np.nan), ValueError, "loc must be finite"),
        (lambda: qx.Normal(0, 0), ValueError, "scale must be positive"),
        (lambda: qx.Normal(10**400), ValueError, "loc is too large"),
        (lambda: qx.Poisson(-1e-300), ValueError, "mu must be finite and not negative"),
        (lambda: qx.Poisson(1, loc=0.5), ValueError, "loc must be an integer"),
        (lambda: qx.Binomial(2.5, 0.5), ValueError, "n must be an integer"),
        (lambda: qx.Binomial([2, 2.5], 0.5), ValueError, r"n\[1\] must be an integer"),
        (lambda: qx.Binomial(2**60 + 1, 0.5), ValueError, "n must be exact"),
        (lambda: qx.Binomial(np.array([2**53 + 1]), 0.5), ValueError, "n must be exact"),
        (lambda: qx.Binomial(2, 1.5), ValueError, "p must be between 0 and 1"),
        (lambda: qx.Beta([1, 2], [1, 2, 3]), ValueError, r"a \(2,\), b \(3,\)"),
        (lambda: qx.Gamma("2"), TypeError, "a must be a real number"),
        (lambda: qx.Gamma(None), TypeError, "a must be a real number"),
        (lambda: qx.Gamma(2j), TypeError, "a must be a real number"),
        (lambda: qx.Gamma([[1], [1, 2]]), TypeError, "a must be a real number"),
        (lambda: qx.Gamma(np.ma.array([1, 2], mask=[0, 1])), TypeError, "a must be a real"),
        (lambda: qx.Categorical([1, 1], values=[1]), ValueError, "values must have the shape"),
        (
            lambda: qx.Categorical([1, 1], values=[1, np.nan]),
            ValueError,
            r"values\[1\] must be finite",
        ),
        (lambda: qx.Categorical([1], values=[2**63]), ValueError, "values must fit in an int64"),
        (lambda: qx.Categorical([1], values=["a"]), TypeError, "values must be a real number"),
        (lambda: qx.Gamma(2, strategy="box-muller"), ValueError, "These do: 'auto', 'marsaglia"),
        (lambda: qx.Gamma(2, strategy=qx.strategies.BoxMuller()), ValueError, "only the normal"),
        (lambda: qx.Normal(strategy=qx.strategies.Alias()), ValueError, "table of probabilities"),
        (
            lambda: qx.Poisson([1, 2], strategy="alias"),
            ValueError,
            "do: 'auto', 'sequential', 'from-mode', 'inverse'$",
        ),
        (lambda: qx.Poisson(1e15, strategy="alias"), ValueError, "too long"),
        (lambda: qx.Normal(strategy=qx.strategies.Inverse), TypeError, "strategy must be"),
        (lambda: qx.Normal().cdf("1"), TypeError, "x must be a real number"),
        (lambda: qx.Normal([1, 2]).ppf([0.1] * 3), ValueError, r"q has shape \(3,\)"),
        (lambda: qx.Normal().interval(1.5), ValueError, "confidence"),
        (lambda: qx.Normal().stats("mx"), ValueError, "moments"),
        (lambda: qx.Normal().moment(1.5), ValueError, "order"),
        (lambda: qx.Normal().moment(10**9), ValueError, "order"),
        (lambda: qx.Normal().expect(3), TypeError, "func"),
        (lambda: qx.Normal().expect(lb=2, ub=1), ValueError, "lb"),
        (lambda: qx.Normal().expect(ub=np.nan), ValueError, "ub"),
    ],
)
def test_bad_input_is_named(build, error, message):
    with pytest.raises(error, match=message):
        build()
