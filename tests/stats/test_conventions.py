"""Habits of scipy's that existing programs rely on."""

import importlib
import math
import operator
import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.stats

import quincunx as qx
from quincunx import stats


@pytest.mark.parametrize(
    ("name", "parameter", "size"),
    [
        ("norm", [[0, 1, 2]], 3),
        ("norm", [[0]], 5),
        ("norm", [3], None),
        ("poisson", [3], None),
        ("poisson", [[3, 4]], None),
        ("norm", 0, pd.Series([2, 3])),
    ],
)
def test_output_shapes(name, parameter, size):
    expected = getattr(scipy.stats, name).rvs(parameter, size=size)
    family = getattr(stats, name)
    for draws in family.rvs(parameter, size=size), family(parameter).rvs(size):
        assert (type(draws), np.shape(draws)) == (type(expected), np.shape(expected))


def test_a_zero_scale_keeps_the_strategy_and_the_source():
    draws = stats.norm.rvs(7, [1, 0], size=(1e1, 2), rng=qx.generators.Default(1), strategy="bsm")
    np.testing.assert_array_equal(draws[:, 0], qx.Normal(7, strategy="bsm").rvs((10, 2), 1)[:, 0])
    assert set(draws[:, 1]) == {7}
    with pytest.raises(ValueError, match="strategy 'nonsense'"):
        stats.norm.rvs(0, 0, strategy="nonsense")


def test_a_bad_parameter_does_not_spoil_a_pair_of_results():
    for mixed, alone in [
        (stats.weibull_min.stats([1e6, -1], moments="sk"), qx.Weibull(1e6).stats("sk")),
        (stats.t.interval(1 - 1e-15, [3, -1]), qx.StudentT(3).interval(1 - 1e-15)),
    ]:
        np.testing.assert_allclose(np.transpose(mixed), [alone, [np.nan] * 2], rtol=1e-12)


def test_moments_may_be_spelt_loosely():
    assert stats.norm.stats(2, moments=["v", "m"]) == stats.norm.stats(2, moments="m,v") == (2, 1)


def test_a_frozen_distribution_follows_its_arguments():
    means = np.zeros(2)
    frozen = stats.norm(loc=means)
    means += 5
    assert frozen.mean().tolist() == frozen.ppf(0.5).tolist() == [0, 0]
    frozen.kwds["loc"] = means
    assert frozen.mean().tolist() == frozen.ppf(0.5).tolist() == [5, 5]
    frozen.args, frozen.kwds = (9,), {}
    assert frozen.mean() == frozen.ppf(0.5) == 9


def test_expect_finds_mass_at_any_scale():
    assert stats.norm(0, 1e-6).expect(np.square) == pytest.approx(1e-12, rel=1e-12, abs=0)
    assert stats.expon(scale=1e6).expect() == pytest.approx(1e6, rel=1e-12)
    assert stats.norm.expect(np.square, epsabs=1e-3) == scipy.stats.norm.expect(
        np.square, epsabs=1e-3
    )


def test_a_narrow_table_can_be_shifted():
    table = stats.rv_discrete(values=(np.array([1, 2, 200], "u1"), [0.2, 0.3, 0.5]))
    assert table.mean(loc=100) == pytest.approx(200.8)
    assert table.cdf(100, loc=-1) == 0.5


def test_a_subclass_of_a_family_keeps_its_own_formulas():
    class Laplace(type(stats.norm)):
        def _pdf(self, x):
            return np.exp(-abs(x)) / 2

    assert Laplace().pdf(0) == Laplace()(0, 1).pdf(0) == 0.5


def test_scipy_recognises_the_normal():
    sample = qx.Normal().rvs(60, 1)
    ours, theirs = (
        scipy.stats.goodness_of_fit(module.norm, sample, n_mc_samples=9)
        for module in (stats, scipy.stats)
    )
    assert ours.statistic == pytest.approx(theirs.statistic, rel=1e-12)


@pytest.mark.parametrize("name", ["contingency", "distributions", "mstats", "qmc", "sampling"])
def test_submodules_can_be_imported(name):
    assert importlib.import_module(f"quincunx.stats.{name}") is getattr(stats, name)
    assert (stats.distributions.norm, stats.distributions.rv_frozen) == (
        stats.norm,
        scipy.stats.distributions.rv_frozen,
    )


def test_adapting_a_parameter_does_not_round_it():
    assert stats.binom.rvs(2**60 + 1, 1) == scipy.stats.binom.rvs(2**60 + 1, 1) == 2**60 + 1
    table = stats.rv_discrete(values=([4], [1]))
    assert (table.rvs(loc=[2]), type(table.rvs(loc=[2]))) == (6, int)


@pytest.mark.parametrize("loc", ["x", None, [[1], [1, 2]]])
def test_a_parameter_that_is_not_a_number_is_named(loc):
    with pytest.raises((TypeError, ValueError), match="loc must be a real number"):
        stats.norm.rvs(loc)


def test_each_call_has_its_own_parameters():
    changing = np.array([2.0])
    for a in [2, 2, 3.5, np.float64(2), changing, changing, -1, 2, [2], 2]:
        for options in [{}, {"scale": 3}, {"loc": 3}, {"loc": 3}]:
            changing += 1
            expected = scipy.stats.gamma.cdf(4, a, **options)
            np.testing.assert_allclose(stats.gamma.cdf(4, a, **options), expected, strict=True)
    for loc in [0, 0, 100, 100, np.float64(100), -100.0, 0]:
        assert abs(stats.norm.rvs(loc, random_state=np.random.default_rng(1)) - loc) < 6


@pytest.mark.parametrize("options", [{}, {"name": "die", "seed": 3}, {"inc": 1, "badvalue": 0.0}])
@pytest.mark.parametrize("outcomes", [[3, 1, 2], np.array([0.5, 1, 4], "f4"), range(3)])
def test_a_table_has_scipys_attributes(outcomes, options):
    pk = np.array([0.2, 0.5, 0.3])
    ours, theirs = (
        module.rv_discrete(values=(outcomes, pk), **options) for module in (stats, scipy.stats)
    )
    for name, value in vars(theirs).items():
        if callable(value):
            assert getattr(ours, name).__self__ is ours
        elif name not in {"__doc__", "_random_state", "_ctor_param"}:
            np.testing.assert_array_equal(getattr(ours, name), value, name, strict=True)
    assert (ours.random_state is np.random.mtrand._rand) == ("seed" not in options)
    pk[:] = [1, 0, 0]
    assert pickle.loads(pickle.dumps(ours)).mean() == pytest.approx(theirs.mean())


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (([1, 1], [0.5, 0.5]), "duplicate"),
        (([1, 2], [1.5, -0.5]), "non-negative"),
        (([1, 2], [0.5, 0.501]), "sum"),
        (([1, 2], [0.5, np.nan]), "sum"),
        (([1, 2, 3], [0.5, 0.5]), "same shape"),
    ],
)
def test_an_invalid_table_gets_scipys_error(values, cause):
    with pytest.raises(ValueError, match=cause):
        stats.rv_discrete(values=values)


@pytest.mark.parametrize(
    ("name", "shapes", "median"),
    [
        # The median given that a draw is below 2**63, from the tail k**(1 - a) / (a - 1).
        ("zipf", (1.01,), ((1 + 2**-0.63) / 2) ** -100 / np.exp(np.euler_gamma)),
        ("zipf", (1 + 1e-6,), 2**31.5 / np.exp(np.euler_gamma / 2)),
        # The same, from the tail gamma(1 + alpha) k**-alpha.
        ("yulesimon", (0.01,), ((1 / math.gamma(1.01) + 2**-0.63) / 2) ** -100),
        ("geom", (3e-19,), -np.log((1 + np.exp(-3e-19 * 2**63)) / 2) / 3e-19),
        ("planck", (3e-19,), -np.log((1 + np.exp(-3e-19 * 2**63)) / 2) / 3e-19),
    ],
)
def test_draws_that_may_overflow_are_conditioned_on_fitting(name, shapes, median):
    with pytest.warns(RuntimeWarning, match="conditionally on fitting") as caught:
        draws = getattr(stats, name).rvs(*shapes, size=3000, random_state=1)
    assert caught[0].filename == __file__
    assert draws.dtype == np.int64
    assert draws.min() >= 0
    assert np.mean(draws <= median) == pytest.approx(0.5, abs=0.05)


def test_a_distribution_whose_bulk_overflows_is_refused():
    with pytest.raises(ValueError, match="int64"):
        stats.planck.rvs(1e-21, size=10, random_state=1)


def test_a_divergent_sum_warns():
    with pytest.warns(RuntimeWarning, match="converge"):
        assert stats.zipf.expect(args=(1.5,)) == scipy.stats.zipf.expect(args=(1.5,))


def test_one_family_keeps_common_random_numbers():
    for family, shapes in (stats.gamma, (2.5,)), (stats.mielke, (2, 3)):
        standard = family.rvs(*shapes, size=100, random_state=42)
        moved = family.rvs(*shapes, loc=np.ones(100), scale=3, random_state=42)
        np.testing.assert_allclose(moved, 1 + 3 * standard, rtol=1e-14)


def test_the_module_holds_every_name():
    assert vars(stats).keys() >= vars(scipy.stats).keys() & set(scipy.stats.__all__)


@pytest.mark.parametrize("path", ["gamma.fit", "t.fit", "gamma.pdf", "poisson.pmf", "alpha.cdf"])
def test_methods_keep_scipys_help(path):
    ours, theirs = map(operator.attrgetter(path), (stats, scipy.stats))
    assert ours.__doc__.split()[:20] == theirs.__doc__.split()[:20]


def test_the_beta_density_is_exact_at_its_ends():
    assert (stats.beta.pdf(0, 1, 5), stats.beta.pdf(1, 5, 1)) == (5, 5)
