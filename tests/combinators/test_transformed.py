import numpy as np
import pytest
import scipy.stats
from numpy.testing import assert_allclose, assert_array_equal

import quincunx as qx
from quincunx import Transformed
from quincunx.generators import Default, Scripted

EXP = np.exp, np.log, np.exp
NEGATIVE = np.negative, np.negative, lambda x: -1
RECIPROCAL = np.reciprocal, np.reciprocal, lambda x: -(x**-2)


@pytest.mark.parametrize(
    ("law", "peer"),
    [
        (Transformed(qx.Normal(0, [0.5, 1]), *EXP), scipy.stats.lognorm([0.5, 1])),
        (Transformed(qx.Gamma(9), *RECIPROCAL), scipy.stats.invgamma(9)),
        (Transformed(qx.Exponential(), np.log, np.exp, np.reciprocal), scipy.stats.gumbel_l()),
        (Transformed(qx.Gumbel(), *NEGATIVE), scipy.stats.gumbel_l()),
    ],
    ids=["exp", "reciprocal", "log", "negative"],
)
def test_known_distributions(law, peer):
    q = np.array([[1e-30], [0.2], [0.5]])
    x = np.r_[peer.ppf(q), peer.isf(q)]
    assert_allclose(np.r_[law.ppf(q), law.isf(q)], x, 1e-12)
    for name in ("pdf", "logpdf", "cdf", "sf"):
        assert_allclose(getattr(law, name)(x), getattr(peer, name)(x), 1e-11)
    assert_allclose(np.exp([law.logcdf(x), law.logsf(x)]), [peer.cdf(x), peer.sf(x)], 1e-11)
    assert_array_equal(law.support(), peer.support())
    assert_allclose([*law.stats("mvs"), law.entropy()], [*peer.stats("mvs"), peer.entropy()], 1e-10)
    assert np.all(np.diff(law.from_uniforms(np.tile([[0.1], [0.9]], law.dimension)), axis=0) > 0)


@pytest.mark.parametrize(
    ("law", "functions", "support"),
    [
        (qx.Normal(0, 9), (np.tanh, np.arctanh, lambda x: 1 - np.tanh(x) ** 2), (-1, 1)),
        (qx.StudentT(0.5), (np.arctan, np.tan, lambda x: 1 / (1 + x * x)), (-np.pi / 2, np.pi / 2)),
        (qx.Normal(0, 200), EXP, (0, np.inf)),
        (qx.Uniform(-1), RECIPROCAL, (-np.inf, -1)),
        (qx.Gamma(0.01), (np.sqrt, np.square, lambda x: 0.5 / np.sqrt(x)), (0, np.inf)),
        (
            qx.Exponential(),
            (lambda x: x / (1 + x), lambda y: y / (1 - y), lambda x: (1 + x) ** -2),
            (0, 1),
        ),
        (
            qx.Exponential(),
            (lambda x: np.log(1 + x), lambda y: np.exp(y) - 1, lambda x: 1 / (1 + x)),
            (0, np.inf),
        ),
        (qx.Normal(), (lambda x: x + 1e9, lambda y: y - 1e9, np.ones_like), (-np.inf, np.inf)),
        (qx.Normal(), (lambda x: x**3, np.cbrt, lambda x: 3 * x * x), (-np.inf, np.inf)),
        (
            qx.Normal(),
            (lambda x: np.maximum(x, 2 * x), lambda y: np.minimum(y, y / 2), lambda x: 1 + (x > 0)),
            (-np.inf, np.inf),
        ),
    ],
)
def test_right_functions_pass_though_they_saturate_round_or_bend(law, functions, support):
    assert Transformed(law, *functions).support() == support


@pytest.mark.parametrize(
    ("functions", "message"),
    [
        ((np.square, np.sqrt, lambda x: 2 * x), "must be monotone"),
        ((lambda x: x - x**3 / 100, np.positive, np.ones_like), "must be monotone"),
        ((np.log, np.exp, np.reciprocal), "function is NaN at -"),
        ((np.exp, np.log2, np.exp), "inverse does not undo"),
        ((np.exp, lambda y: np.log(y) + 1e-6, np.exp), "inverse does not undo"),
        ((np.exp, lambda y: y * np.nan, np.exp), "inverse does not undo"),
        ((lambda x: np.maximum(x, -1), np.positive, np.ones_like), "inverse does not undo"),
        ((np.zeros_like, np.positive, np.ones_like), "inverse does not undo"),
        ((lambda x: x - np.clip(x, -1, 1), lambda y: y + np.sign(y), lambda x: abs(x) > 1), "flat"),
        ((np.exp, np.log, lambda y: 1 / y), "jacobian must be the derivative"),
        ((np.exp, np.log, lambda x: 1.001 * np.exp(x)), "jacobian must be the derivative"),
        ((np.exp, np.log, lambda x: x * np.nan), "jacobian must be the derivative"),
        ((lambda x: x[:3], np.log, np.exp), "must return shape"),
    ],
)
def test_functions_that_do_not_fit_are_refused(functions, message):
    with pytest.raises(ValueError, match=message):
        Transformed(qx.Normal(), *functions)


def test_other_refusals():
    with pytest.raises(TypeError, match="jacobian must be callable, not None"):
        Transformed(qx.Normal(), np.exp, np.log)
    with pytest.raises(ValueError, match="must be monotone"):
        Transformed(qx.Poisson(3), lambda k: k % 2)
    with pytest.raises(ValueError, match="must be monotone"):
        Transformed(qx.Uniform(np.r_[np.ones(500), -5, np.ones(500)]), np.square, np.sqrt, np.abs)


@pytest.mark.parametrize(
    "function", [lambda k: k / 10, lambda k: -0.7 * k, np.sqrt, lambda k: 1 / (k + 3)]
)
@pytest.mark.parametrize(
    "base", [qx.Binomial(12, 0.4), qx.Poisson(6), qx.Empirical(np.arange(13.0) / 3)], ids=type
)
def test_discrete_outcomes_are_found_exactly(base, function):
    k = np.arange(13.0) / (3 if isinstance(base, qx.Empirical) else 1)
    law, y = Transformed(base, function), function(k)
    assert_allclose(law.pmf(y), base.pmf(k), 1e-14)
    assert not law.pmf(np.nextafter(y, 99)).any()
    assert_array_equal([law.ppf(law.cdf(y)), law.isf(law.sf(y))], [y, y])
    low, high = sorted(y[[2, 4]])
    assert law.expect(lb=low, ub=high) == pytest.approx(y[2:5] @ base.pmf(k[2:5]))


def test_outcomes_that_merge():
    law = Transformed(qx.Binomial(3, 0.5), lambda k: np.minimum(k, 2))
    assert_allclose(law.pmf([0, 1, 2, 3]), [0.125, 0.375, 0.5, 0])


def test_a_reflected_gap_gives_its_least_quantile():
    assert Transformed(qx.Empirical([1, 2]), np.negative).median() == -2


@pytest.mark.parametrize("base", [qx.Normal(strategy="polar"), qx.Poisson([1, 4])], ids=repr)
def test_draws_are_those_of_the_base_mapped(base):
    law = Transformed(base, *EXP)
    assert_array_equal(law.rvs((40_000, 2), 1, workers=2), np.exp(base.rvs((40_000, 2), 1)))
    uniforms = Default(1).rvs(99)
    assert_array_equal(
        law.rvs(None, Scripted(uniforms)), np.exp(base.rvs(None, Scripted(uniforms)))
    )
