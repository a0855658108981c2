"""Names in copulas and joint distributions, and the tables of fits."""

import pickle
from dataclasses import dataclass
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose

import quincunx as qx
from quincunx import copulas
from quincunx.copulas import Clayton, Gaussian, Gumbel, Joint, Rotated, StudentT

ABC = ["a", "b", "c"]
CORR = pd.DataFrame([[1, 0.8, 0.1], [0.8, 1, -0.3], [0.1, -0.3, 1]], ABC, ABC)
DATA = pd.DataFrame(StudentT(0.5, 3).rvs(200, 1), columns=["x", "<y>"])


def test_a_copula_is_reordered_to_follow_its_marginals():
    laws = {"c": qx.Normal(3), "a": qx.Normal(1), "b": qx.Normal(2)}
    joint = Joint(Gaussian(CORR), laws)
    normal = qx.multivariate.Normal({"a": 1, "b": 2, "c": 3}, CORR)
    point = {"a": 0.5, "b": 2.5, "c": 1}
    assert joint.names == joint.copula.names == ("c", "a", "b")
    assert joint.logpdf(point) == pytest.approx(normal.logpdf(point))
    assert joint.marginal("a") == qx.Normal(1)
    assert joint.marginal(["b", "a"]).cdf({"a": 1, "b": 2}) == pytest.approx(
        0.25 + np.arcsin(0.8) / (2 * np.pi)
    )
    assert joint.marginal(["b"]).cdf({"b": 2}) == 0.5
    assert Joint(Gaussian(CORR), laws.values()).names == ("a", "b", "c")
    rotated = Rotated(Clayton(2, 3).with_names(ABC), flip=["a"])
    assert Joint(rotated, laws).copula.kendall_tau("a", "b") == -0.5
    assert Joint(rotated, laws).copula.kendall_tau("c", "b") == 0.5


def test_methods_take_names():
    copula = Gaussian(CORR)
    assert copula.kendall_tau("c", "b") == pytest.approx(2 / np.pi * np.arcsin(-0.3))
    assert copula.marginal(["c", "a"]).names == ("c", "a")
    rest = copula.conditional(pd.Series({"b": 0.5}))
    assert (rest.names, rest.cdf({"c": 1, "a": 0.5})) == (("a", "c"), pytest.approx(0.5))
    assert Gaussian.from_tau(CORR / 2 + np.eye(3) / 2).names == ("a", "b", "c")


@pytest.mark.parametrize("data", [DATA, pl.DataFrame(DATA.to_dict("list")), dict(DATA.items())])
def test_fits_take_the_names_of_the_columns(data):
    fits = [
        Gumbel.fit(data),
        StudentT.fit(data, df=4),
        Rotated.fit(data, family=Clayton, flip=["x", "<y>"]),
        copulas.select(data, [Gumbel(2).with_names(["p", "q"])])[0].copula,
        copulas.goodness_of_fit(data, Gumbel, "tau", replicates=1).copula,
    ]
    assert [fit.names for fit in fits] == [("x", "<y>")] * 5
    assert fits[0].theta == Gumbel.fit(DATA.to_numpy()).theta


def test_columns_given_as_series_are_matched_by_their_index():
    assert Gumbel.fit({"x": DATA["x"], "y": DATA["<y>"][::-1]}) == Gumbel.fit(DATA.to_numpy())


def test_a_bad_column_of_a_polars_frame_is_named():
    with pytest.raises(ValueError, match="NaN in row 1, column 'b'"):
        Gumbel.fit(pl.DataFrame({"a": [1, 2, 3], "b": [1, None, 2]}))
    with pytest.raises(TypeError, match="column 'b' of data"):
        Gumbel.fit(pl.DataFrame({"a": [1, 2, 3], "b": ["1", "3", "2"]}))


def test_results_are_tables():
    ranking = copulas.select(DATA, [Gumbel, Rotated(Clayton(1)), Gaussian])
    assert isinstance(ranking, list)
    assert repr(ranking) == repr(list(ranking))
    assert pickle.loads(pickle.dumps(ranking)) == ranking
    for library in "pandas", "polars":
        frame = ranking.to_frame(library)
        assert sorted(frame["family"]) == ["Clayton, rotated 180", "Gaussian", "Gumbel"]
        assert list(frame["copula"]) == [candidate.copula for candidate in ranking]
        assert_allclose(frame["aic"].to_numpy(), 2 - 2 * frame["log_likelihood"].to_numpy())
    test = copulas.goodness_of_fit(DATA, Gumbel, "tau", replicates=3, random_state=1)
    assert test.to_frame().loc[0, "pvalue"] == test.pvalue
    for result, rows in (ranking[:2], 2), (ranking[:0], 0), (ranking[0], 1), (test, 1):
        assert len(ElementTree.fromstring(result._repr_html_()).findall(".//tbody/tr")) == rows


class _Formula(qx.Copula):
    def _cdf(self, u):
        a, b = u[..., 0], u[..., 1]
        return a * b * (1 + self.theta * a * (1 - a) * (1 - b))


@dataclass(frozen=True)
class WithField(_Formula):
    names: str
    theta: float


class WithAttribute(_Formula):
    def __init__(self, theta=0.3):
        self.theta, self.names = theta, "mine"


@pytest.mark.parametrize("copula", [WithField("mine", 0.3), WithAttribute()])
def test_a_subclass_keeps_its_own_attribute_called_names(copula):
    assert pickle.loads(pickle.dumps(copula)).names == "mine"
    assert copula.cdf(pd.Series({"i": 0.5, "j": 0.2})) == pytest.approx(0.106)
    joint = Joint(copula, {"x": qx.Uniform(), "y": qx.Uniform()})
    assert (joint.names, joint.copula.names) == (("x", "y"), "mine")
    assert joint.cdf({"y": 0.2, "x": 0.5}) == pytest.approx(0.106)
    swapped = Joint(joint.copula, {"y": qx.Uniform(), "x": qx.Uniform()})
    assert swapped.cdf([0.2, 0.5]) == pytest.approx(0.106)


def test_a_rotation_flips_the_named_column_of_the_data_that_it_is_fitted_to():
    truth = qx.copulas.Rotated(qx.copulas.Gumbel(2, 3).with_names(["a", "b", "c"]), flip=["a"])
    frame = truth.to_frame(truth.rvs(300, 1))[["b", "c", "a"]]
    for fitted in (
        qx.copulas.select(frame, [truth])[0].copula,
        qx.copulas.goodness_of_fit(frame, truth, replicates=1, random_state=1).copula,
        qx.copulas.Joint.fit(frame, truth, dict.fromkeys("cab", qx.Uniform())).copula,
    ):
        taus = [fitted.kendall_tau(*pair) for pair in ("ab", "ac", "bc")]
        assert taus == pytest.approx([-0.5, -0.5, 0.5], abs=0.1)
    with pytest.raises(ValueError, match=r"labels of the family do not match"):
        qx.copulas.select(frame.rename(columns={"a": "x"}), [truth])
