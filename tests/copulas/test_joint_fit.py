"""Fitting marginals and a copula to a table."""

from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy
from copulas.user_copulas import FGM
from numpy.testing import assert_allclose

import quincunx as qx
from quincunx.copulas import Clayton, Gaussian, Gumbel, Independence, Joint, Rotated, StudentT

TRUTH = Joint(StudentT(0.5, 4), {"loss": qx.LogNormal(0.5, scale=3), "delay": qx.Gamma(3)})
FRAME = TRUTH.to_frame(TRUTH.rvs(500, 1))
FAMILIES = {"delay": qx.Gamma, "loss": qx.LogNormal}


def test_the_marginals_are_maximum_likelihood_and_the_copula_is_that_of_the_ranks():
    joint, logs = Joint.fit(FRAME.assign(note="x"), StudentT, FAMILIES), np.log(FRAME["loss"])
    assert joint.names == ("delay", "loss")
    loss, delay = joint.marginal("loss"), joint.marginal("delay")
    assert_allclose([loss.s, np.log(loss.scale)], [logs.std(ddof=0), logs.mean()])
    expected = scipy.stats.gamma.fit(FRAME["delay"], floc=0)
    assert_allclose([delay.a, delay.loc, delay.scale], expected, rtol=1e-6)
    assert joint.copula == StudentT.fit(FRAME[["delay", "loss"]])


def test_every_form_of_table():
    expected, columns = Joint.fit(FRAME, Gumbel, FAMILIES), FRAME.to_dict("list")
    array = FRAME[["delay", "loss"]].to_numpy()
    for data in (
        pl.DataFrame(columns),
        columns,
        array,
        pd.DataFrame(array),
        FRAME.to_dict("records"),
    ):
        joint = Joint.fit(data, Gumbel(9), FAMILIES)
        assert (joint, joint.names) == (expected, ("delay", "loss"))
    kept = Joint.fit(FRAME, Independence, [qx.Normal(1), qx.Gamma])
    assert (kept.names, kept.marginal("loss")) == (("loss", "delay"), qx.Normal(1))
    fixed = Joint.fit(array, Gumbel, [partial(qx.Gamma, a=2)] * 2)
    assert (fixed.names, fixed.marginal(0).scale) == (None, pytest.approx(array[:, 0].mean() / 2))


@pytest.mark.parametrize(
    ("data", "marginals", "error", "message"),
    [
        (FRAME, {"los": qx.Gamma, "delay": qx.Gamma}, ValueError, r"only in marginals: \['los'\]"),
        (FRAME, [qx.Gamma] * 3, ValueError, "data has 2 columns, but marginals has 3"),
        (FRAME - 2, FAMILIES, ValueError, "cannot fit Gamma to column 'delay'"),
        (FRAME.mask(FRAME > 9), FAMILIES, ValueError, "NaN in row"),
        (FRAME, FAMILIES | {"loss": Gumbel}, TypeError, r"marginals\['loss'\] must be"),
        (FRAME, FAMILIES | {"loss": "gamma"}, TypeError, r"marginals\['loss'\] must be"),
    ],
)
def test_bad_input(data, marginals, error, message):
    with pytest.raises(error, match=message):
        Joint.fit(data, Gumbel, marginals)


def test_a_fit_on_a_boundary_warns():
    counts = Joint(Gaussian(-0.5), [qx.Poisson(2)] * 2).rvs(300, 1)
    for data, family in (FRAME * [1, -1], qx.Normal), (counts, qx.Poisson):
        with pytest.warns(RuntimeWarning, match="boundary"):
            Joint.fit(data, Gumbel, [family] * 2)


@pytest.mark.parametrize(
    ("family", "theta"),
    [
        # With even margins, the fit makes C(1/2, 1/2) the fraction of rows that are (0, 0).
        (Gaussian, np.sin(2 * np.pi * (0.3 - 0.25))),
        (Gumbel, 1 / np.log2(-np.log2(0.3))),
        (Rotated(Gumbel(2)), 1 / np.log2(-np.log2(0.3))),
        (FGM, 16 * (0.3 - 0.25)),
    ],
)
def test_a_two_by_two_table_is_matched_exactly(family, theta):
    table = np.repeat([[0, 0], [0, 1], [1, 0], [1, 1]], [30, 20, 20, 30], axis=0)
    copula = Joint.fit(table, family, [qx.Binomial(1, 0.5)] * 2).copula
    copula = getattr(copula, "copula", copula)
    assert (copula.corr[0, 1] if family is Gaussian else copula.theta) == pytest.approx(theta, 1e-3)


@pytest.mark.parametrize("copula", [StudentT(0.6, 4, 3), Rotated(Clayton(2, 3), flip=[1])])
def test_ties_do_not_bias_the_dependence(copula):
    laws = [qx.Binomial(1, 0.3), qx.Normal(), qx.Poisson(1)]
    fitted = Joint.fit(Joint(copula, laws).rvs(6000, 1), copula, laws).copula
    # These are four standard errors. Average ranks miss tau by 0.06 or more, and give a df of 10.
    for pair in (0, 1), (0, 2), (1, 2):
        assert fitted.kendall_tau(*pair) == pytest.approx(copula.kendall_tau(*pair), abs=0.045)
    assert 2.5 < getattr(fitted, "df", 4) < 6.5
