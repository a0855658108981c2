"""Fitting, and selection among families."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import pyvinecopulib as pv
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import quincunx as qx
from quincunx import copulas
from quincunx.copulas import Clayton, Frank, Gaussian, Gumbel, Independence, Joe, Rotated, StudentT

CORR = np.array([[1, 0.6, -0.3], [0.6, 1, 0.2], [-0.3, 0.2, 1]])


@pytest.mark.parametrize("method", ["likelihood", "tau"])
@pytest.mark.parametrize(
    "truth",
    [
        *(family(3, 3) for family in (Clayton, Gumbel, Frank, Joe)),
        Clayton(-0.3),
        Frank(-8),
        Gumbel(25),
        Gaussian(CORR),
        StudentT(CORR, 4),
        Gaussian(0.999),
    ],
    ids=repr,
)
def test_known_parameters_are_recovered(truth, method):
    n = 4000
    fitted = type(truth).fit(stats.expon.ppf(truth.rvs(n, 1)), method)
    # Five times Daniels and Kendall's bound on the standard error of tau.
    for pair in [(0, 1), (0, -1)]:
        tau = truth.kendall_tau(*pair)
        assert abs(fitted.kendall_tau(*pair) - tau) < 5 * np.sqrt(2 * (1 - tau**2) / n) * min(
            1, 3 * (1 - abs(tau))
        )
    if isinstance(truth, StudentT):
        assert 2.8 < fitted.df < 6


@pytest.mark.parametrize(
    "truth", [Clayton(2), Gumbel(2), Frank(-4), Joe(2), Gaussian(0.6), StudentT(0.6, 4)], ids=repr
)
def test_the_likelihood_is_that_which_pyvinecopulib_finds(truth):
    u = copulas.pseudo_observations(truth.rvs(500, 2))
    name = type(truth).__name__.lower().replace("studentt", "student")
    theirs = pv.Bicop(family=getattr(pv.BicopFamily, name))
    theirs.fit(u)
    (ours,) = copulas.select(u, [type(truth)])
    assert -1e-6 < ours.log_likelihood - theirs.loglik(u) < 1e-2
    assert_allclose(ours.aic, theirs.aic(u), atol=2e-2)


@pytest.mark.parametrize("df", [3, np.inf])
def test_the_fitted_correlation_is_a_local_maximum(df):
    u = copulas.pseudo_observations(StudentT(0.9, 3, 4).rvs(60, 1))
    best = StudentT.fit(u, df=df)
    for i, j in zip(*np.triu_indices(4, 1), strict=True):
        for step in (-1e-4, 1e-4):
            corr = best.corr.copy()
            corr[i, j] = corr[j, i] = corr[i, j] + step
            assert StudentT(corr, df).logpdf(u).sum() < best.logpdf(u).sum()


def test_ties_frames_and_the_nearest_member():
    counts = qx.Poisson(6).ppf(Gumbel(2).rvs(300, 1)).astype(np.int32)
    assert_array_equal(copulas.pseudo_observations(counts), stats.rankdata(counts, axis=0) / 301)
    assert_allclose(Gumbel.fit(counts, "tau").kendall_tau(), stats.kendalltau(*counts.T).statistic)
    assert Gumbel.fit(pd.DataFrame(counts, columns=["a", "b"])) == Gumbel.fit(counts)
    opposed = counts * [1, -1]
    with pytest.warns(RuntimeWarning, match="boundary"):
        assert Gumbel.fit(opposed).theta == Gumbel.fit(opposed, "tau").theta == 1
    assert_allclose(
        Rotated.fit(opposed, family=Gumbel, degrees=270).copula.theta,
        Gumbel.fit(counts).theta,
        1e-6,
    )


@pytest.mark.parametrize(
    "truth", [Clayton(2, 3), StudentT(CORR, 3), Rotated(Joe(2.5), 90), Frank(6, 3)], ids=repr
)
def test_the_true_family_has_the_least_aic(truth):
    rivals = None if truth.dimension == 2 else [Independence, Gaussian, StudentT, Clayton, Frank]
    ranking = copulas.select(truth.rvs(1000, 1), rivals)
    assert [c.aic for c in ranking] == sorted(c.aic for c in ranking)
    best = ranking[0].copula
    if isinstance(truth, Rotated):
        # Joe's copula is close to the survival Clayton.
        assert (type(best.copula), best.flip) in [(Joe, (0,)), (Clayton, (1,))]
    else:
        assert type(best) is type(truth)


GOOD = Frank(3).rvs(20, 1)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (
            lambda: Frank.fit(pd.DataFrame({"a": [1, 2, 3], "b": [1, np.nan, 2]})),
            "NaN in row 1, column 'b'",
        ),
        (lambda: Frank.fit(np.c_[GOOD, np.ones(20)]), "column 2 of data is constant"),
        (lambda: Frank.fit(np.c_[GOOD, -GOOD[:, 0]]), "column 2 .* monotone function of column 0"),
        (lambda: Frank.fit(GOOD[:2]), "3 rows"),
        (lambda: Frank.fit(GOOD[:, 0]), r"shape \(n, d\)"),
        (lambda: Frank.fit([["a", "b"]] * 3), "real number"),
        (lambda: Frank.fit(GOOD, "moments"), "'likelihood', 'tau'"),
        (lambda: Gaussian.fit(Independence(12).rvs(8, 1)), "more rows"),
        (lambda: copulas.select(GOOD, []), "must not be empty"),
        (lambda: copulas.select(GOOD, ["frank"]), "must be a Copula"),
        (lambda: copulas.select(GOOD, [Rotated]), "not a family by itself"),
        (lambda: copulas.select(GOOD, [Frank(1, 3)]), "2 columns"),
        (lambda: copulas.goodness_of_fit(GOOD, Frank, replicates=0), "at least 1"),
        (lambda: copulas.goodness_of_fit(Independence(21).rvs(30, 1), Frank), "at most 20"),
        (lambda: copulas.goodness_of_fit(GOOD, Frank, rng=stats.qmc.Sobol(2)), "independent"),
    ],
)
def test_bad_arguments(call, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        call()


def test_the_example(capsys):
    example = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "fit_copula.py"))
    example["main"](replicates=4, quarters=20_000)
    assert "All three in their worst tenth" in capsys.readouterr().out


@pytest.mark.parametrize("seed", [2, 3, 5])
def test_claytons_unbounded_likelihood_does_not_win_selection(seed):
    data = Gaussian(-0.9).rvs(20, seed)
    with pytest.warns(RuntimeWarning, match="unbounded"):
        (rival,) = copulas.select(data, [Rotated(Clayton(1))])
    lowered = 1 - copulas.pseudo_observations(data) - 0.5 / 21
    assert_allclose((lowered**-rival.copula.copula.theta).sum(axis=1).min(), 1, rtol=1e-9)
    assert copulas.select(data)[0].aic < rival.aic


def test_a_faulty_column_is_named():
    frame = pd.DataFrame({"a": [1.0, 3, 2], "b": pd.array([1, None, 3], dtype="Int64")})
    with pytest.raises(ValueError, match="NaN in row 1, column 'b'"):
        Clayton.fit(frame)
    with pytest.raises(TypeError, match="column 'b' of data must be"):
        Clayton.fit(frame.assign(b=pd.date_range("2020", periods=3)))


def test_the_base_class_cannot_be_fitted():
    with pytest.raises(TypeError, match="not a family"):
        qx.Copula.fit([[1, 2], [2, 1], [3, 3]])
