"""Names of coordinates, and labelled parameters and points."""

import copy
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.stats
from numpy.testing import assert_allclose, assert_array_equal
from support import run_python

import quincunx as qx
from quincunx import copulas
from quincunx import multivariate as mv

ABC = ["a", "b", "c"]
MEAN = pd.Series({"b": 50.0, "c": 7.0, "a": 0.0})
COV = pd.DataFrame([[1.0, 2, 0.3], [2, 100, 6], [0.3, 6, 9]], ABC, ABC)
STD = pd.Series({"c": 3.0, "a": 1.0, "b": 10.0})
CORR = pd.DataFrame([[1, 0.2, 0.1], [0.2, 1, 0.2], [0.1, 0.2, 1]], ABC, ABC)
# The covariance in the order of the mean
BCA = [[100, 6, 2], [6, 9, 0.3], [2, 0.3, 1]]
NORMAL = mv.Normal(MEAN, COV)
LAWS = {"b": qx.Gamma(2), "c": qx.Poisson(3), "a": qx.Normal()}


def doubled(x):
    return {"b": 2 * x[:, 0], "c": 2 * x[:, 1], "a": 2 * x[:, 2]}


def halved(y):
    return y / 2


def jacobian(x):
    return 8.0


def is_positive(x):
    return x[:, 0] > 0


NAMED = [
    NORMAL,
    mv.Normal(MEAN.to_dict(), pl.DataFrame(COV.to_dict("list"))),
    mv.Normal.from_correlation(MEAN, STD, CORR),
    mv.Normal.from_factors(MEAN, COV),
    NORMAL.approximation(3),
    mv.StudentT(MEAN, COV, 5),
    mv.Dirichlet({"b": 1, "c": 2, "a": 3}),
    mv.Multinomial(9, MEAN + 20),
    mv.Independent(LAWS),
    mv.Independent(pd.Series(LAWS)),
    mv.Chain(LAWS),
    mv.Transformed(NORMAL, doubled, halved, jacobian),
    mv.Conditioned(NORMAL, is_positive),
    mv.Rejection(NORMAL.logpdf, NORMAL, 0.0),
    copulas.Joint(copulas.Gaussian(CORR), LAWS),
    copulas.StudentT(CORR.iloc[:, [1, 2, 0]], 4),
    copulas.Rotated(copulas.Clayton(2, 3).with_names(MEAN.index), flip=["c"]),
    copulas.Frank(2, 4).with_names(["b", "z", "c", "a"]).conditional({"z": 0.2}),
]
each_named = pytest.mark.parametrize("model", NAMED, ids=lambda model: type(model).__name__)


@each_named
def test_names_are_kept_and_change_no_draw(model):
    plain, draws = model.with_names(None), model.rvs(4, 1)
    assert (model.names, plain.names) == (("b", "c", "a"), None)
    assert_array_equal(plain.rvs(4, 1), draws)
    assert ".with_names(['b', 'c', 'a'])" in repr(model)
    for twin in pickle.loads(pickle.dumps(model)), copy.deepcopy(model):
        assert twin.names == model.names
    assert (model, hash(model)) == (plain, hash(plain))
    assert model != model.with_names(ABC)
    for library in "pandas", "polars":
        frame = model.to_frame(draws, library)
        assert list(frame.columns) == ["b", "c", "a"]
        assert_array_equal(frame["a"].to_numpy(), draws[:, 2], strict=True)


@each_named
def test_labelled_points_are_aligned_or_refused(model):
    x = model.rvs(2, 1)
    frame = pd.DataFrame(x, columns=["b", "c", "a"])[ABC]
    columns = frame.to_dict("list")
    for name in "logpdf", "pdf", "logpmf", "rosenblatt", "ppf", "mgf":
        if method := getattr(model, name, None):
            expected = method(x)
            for points in frame, pl.DataFrame(columns), columns, frame.to_dict("records"):
                assert_array_equal(method(points), expected)
            assert_allclose(method(frame.iloc[0]), expected[0])
            assert_array_equal(method(pd.DataFrame(x)), expected)
            with pytest.raises(ValueError, match=r"only in \w: \['z'\]"):
                method(frame.rename(columns={"a": "z"}))
    assert model.to_frame(frame).equals(model.to_frame(x))


def test_the_covariance_follows_the_labels_of_the_mean():
    for dist in NAMED[:3]:
        assert_allclose(dist.cov, BCA)
    assert_array_equal(mv.StudentT(MEAN, COV.iloc[::-1], 3).shape, BCA)
    assert_array_equal(mv.Normal.from_factors(MEAN, COV[["a"]]).factor, [[2], [0.3], [1]])
    expected = scipy.stats.multivariate_normal([50, 7, 0], BCA).logpdf([40, 8, 1])
    assert NORMAL.logpdf({"a": 1, "b": 40, "c": 8}) == pytest.approx(expected)
    assert NORMAL.cdf({"a": 1, "b": np.inf, "c": np.inf}) == pytest.approx(scipy.stats.norm.cdf(1))


@pytest.mark.parametrize(
    "build",
    [
        lambda other: mv.Normal(other, COV),
        lambda other: mv.Normal(0, COV.set_axis(other.index)),
        lambda other: mv.StudentT(other, COV, 3),
        lambda other: mv.Normal.from_correlation(MEAN, other, CORR),
        lambda other: mv.Normal.from_correlation(0, other, CORR),
        lambda other: mv.Normal.from_factors(other, COV),
        lambda other: mv.nearest_correlation(CORR.set_axis(other.index)),
        lambda other: NORMAL.transformed(other.to_frame().T),
        lambda other: NORMAL.transformed(COV, other),
        lambda other: copulas.Joint(copulas.Gaussian(CORR), other.map(qx.Normal)),
        lambda other: copulas.Gaussian.from_tau(CORR.set_axis(other.index)),
    ],
)
def test_labels_that_differ_are_refused(build):
    with pytest.raises(ValueError, match=r"labels of .* do not match .*'z'"):
        build(MEAN.rename({"a": "z"}))


def test_default_or_one_sided_labels_go_by_position():
    plain = mv.Normal([1, 2, 3], COV.to_numpy())
    for mean, cov, names in [
        (pd.Series([1, 2, 3]), COV, tuple(ABC)),
        ([1, 2, 3], COV.reset_index(drop=True), tuple(ABC)),
        (pd.Series([1, 2, 3], list("xyz")), pd.DataFrame(COV.to_numpy()), tuple("xyz")),
        (pd.Series([1, 2, 3]), pd.DataFrame(COV.to_numpy()), None),
        (pd.Series([1, 2, 3], list("xxy")), COV.to_numpy(), None),
    ]:
        assert (mv.Normal(mean, cov), mv.Normal(mean, cov).names) == (plain, names)
    assert plain.pdf(MEAN / 50) == plain.pdf([1, 0.14, 0])
    assert plain.pdf({2: 0, 0: 1, 1: 0.14}) == plain.pdf([1, 0.14, 0])
    with pytest.raises(ValueError, match="have no names"):
        plain.pdf(MEAN.to_dict())


def test_integer_labels_become_text_and_an_integer_stays_a_position():
    dist = mv.Normal(pd.Series([10, 20, 30], [3, 1, 2]), np.eye(3))
    assert (dist.marginal(1).loc, dist.marginal("1").loc, dist.marginal(2).loc) == (20, 20, 30)
    assert dist.conditional(pd.Series({3: 0.0})).names == ("1", "2")
    assert dist.pdf(pd.Series({1: 20, 2: 30, 3: 10})) == pytest.approx((2 * np.pi) ** -1.5)


@pytest.mark.parametrize("dist", [NORMAL, NAMED[5]])
def test_marginals_and_conditionals_by_name(dist):
    assert (dist.marginal("c").loc, dist.marginal("c").scale) == (7, 3)
    assert dist.marginal(["a", 0]).names == ("a", "b")
    for given in {"a": 1.0}, pd.Series({"a": 1.0}), {-1: 1.0}:
        rest = dist.conditional(given)
        assert (rest.names, rest.marginal("b").loc) == (("b", "c"), pytest.approx(52))
    with pytest.raises(ValueError, match=r"'z', which is not among \['b', 'c', 'a'\]"):
        dist.marginal("z")
    with pytest.raises(ValueError, match="twice"):
        dist.conditional({"b": 1, 0: 2})
    with pytest.raises(TypeError, match="have no names"):
        dist.with_names(None).marginal("a")


def test_marginals_of_independent_coordinates():
    dist = mv.Independent(LAWS)
    assert dist.marginal("c") == qx.Poisson(3)
    assert repr(dist.marginal([2, "b"])) == repr(mv.Independent({"a": qx.Normal(), "b": LAWS["b"]}))


def test_a_portfolio_of_labelled_weights():
    weights = pd.DataFrame({"a": [1, 0], "b": [0, 1], "c": [0, -1]}, ["cash", "spread"])
    dist = NORMAL.transformed(weights, {"spread": 1, "cash": 5})
    assert (dist.names, dist.mean.tolist()) == (("cash", "spread"), [5, 44])
    assert_allclose(dist.cov, [[1, 1.7], [1.7, 97]])


def test_uniforms_and_normals_labelled_with_the_names_are_aligned():
    dist = mv.Independent({"x": qx.Uniform(0, 10), "y": qx.Normal()})
    assert_allclose(dist.from_uniforms(pd.DataFrame({"y": [0.5], "x": [0.1]})), [[1, 0]])
    assert_allclose(dist.from_uniforms(pd.DataFrame({"u1": [0.1], "u2": [0.5]})), [[1, 0]])
    assert_allclose(dist.from_normals(pd.Series({"y": 2, "x": 0})), [5, 2])


def test_a_step_whose_arguments_are_out_of_order_is_refused():
    first = {"rate": qx.Gamma(2), "size": qx.Gamma(3)}
    with pytest.raises(ValueError, match="its argument size would be given rate"):
        mv.Chain(first | {"count": lambda size, rate: qx.Poisson(rate)})
    assert mv.Chain(first | {"count": lambda rate, _: qx.Poisson(rate)}).rvs(2).shape == (2, 3)


def test_frames_of_any_shape_of_draws():
    plain, draws = NORMAL.with_names(None), NORMAL.rvs((2, 4), 1)
    assert NORMAL.to_frame(draws).loc[(1, 2), "c"] == draws[1, 2, 1]
    assert NORMAL.to_frame(draws[0, 0]).shape == (1, 3)
    assert NORMAL.to_frame(draws[0, :0]).shape == (0, 3)
    assert plain.to_frame(draws[0]).equals(pd.DataFrame(draws[0]))
    assert plain.to_frame(draws[0], "polars").equals(pl.DataFrame(draws[0]))
    scalars = mv.Conditioned(qx.Poisson(3), np.isfinite).with_names("k")
    assert scalars.to_frame(np.array([1, 2])).to_dict("list") == {"k": [1, 2]}
    with pytest.raises(ValueError, match="draws must have 3 coordinates"):
        NORMAL.to_frame(draws[..., :2])


def test_names_and_tables_load_no_dataframe_library():
    loaded = run_python("""
        import sys, quincunx as qx
        dist = qx.multivariate.Normal({"a": 0, "b": 1}, [[1, 0], [0, 1]])
        dist.conditional({"a": 1}).marginal("b"); dist.pdf({"b": 0, "a": 0})
        qx.mcmc.Chains({"a": [[1, 2]]})._repr_html_()
        print(*sys.modules)
    """).split()
    assert "quincunx.mcmc" in loaded
    assert not {"pandas", "polars"} & set(loaded)


def test_a_checkpoint_does_not_depend_on_names(tmp_path):
    def run(model, n):
        estimator = qx.estimators.Crude(is_positive, model)
        return estimator.estimate(n, random_state=1, checkpoint=tmp_path / "run")

    centred = mv.Normal(0, COV)
    assert run(centred.with_names(None), 2000).value == run(centred, 2000).value
