import functools
import pickle
from dataclasses import dataclass

import numpy as np
import pytest
import scipy.stats

import quincunx as qx


@dataclass(frozen=True)
class Logistic(qx.ContinuousSampler):
    loc: float
    scale: float

    def _logpdf(self, x):
        assert x.ndim == 1
        z = -abs(x - self.loc) / self.scale
        return z - 2 * np.log1p(np.exp(z)) - np.log(self.scale)

    def _cdf(self, x):
        assert x.ndim == 1
        return 1 / (1 + np.exp((self.loc - x) / self.scale))


class Geometric(qx.DiscreteSampler):
    def __init__(self, p):
        self.p = p

    def _support(self):
        return 1, np.inf

    def _pmf(self, k):
        return self.p * (1 - self.p) ** (k - 1)

    def _cdf(self, k):
        return 1 - (1 - self.p) ** k


@pytest.mark.parametrize(
    ("dist", "twin"),
    [(Logistic(100, 2), scipy.stats.logistic(100, 2)), (Geometric(0.2), scipy.stats.geom(0.2))],
)
def test_two_formulas_give_every_method(dist, twin):
    q = np.array([[1e-4, 0.3], [0.5, 0.999]])
    x = twin.ppf(q)
    for name, argument in [("ppf", q), ("isf", q), ("sf", x), ("logcdf", x), ("logsf", x[0, 0])]:
        np.testing.assert_allclose(
            getattr(dist, name)(argument), getattr(twin, name)(argument), rtol=1e-9
        )
    np.testing.assert_allclose(dist.stats("mvsk"), twin.stats("mvsk"), rtol=1e-7, atol=1e-8)
    assert dist.entropy() == pytest.approx(twin.entropy(), rel=1e-9)
    assert dist.support() == twin.support()
    assert pickle.loads(pickle.dumps(dist)) == dist
    qx.testing.check_sampler(dist, size=50_000)


def test_a_mutable_subclass_is_never_stale():
    dist = Geometric(0.001)
    assert dist.rvs(random_state=1) > 1
    dist.p = 1.0
    assert dist.rvs(random_state=1) == 1
    assert repr(dist) == "Geometric(p=1.0)"
    assert dist != Geometric(0.5)


def test_a_heavy_tail_is_not_cut_off_in_silence():
    class Pareto(qx.ContinuousSampler):
        def _support(self):
            return 1, np.inf

        def _cdf(self, x):
            return 1 - 1 / x

    with pytest.raises(ArithmeticError, match="does not converge"):
        Pareto().mean()


def test_a_missing_or_broken_formula_is_named():
    class Nothing(qx.ContinuousSampler):
        pass

    class Broken(qx.ContinuousSampler):
        def _cdf(self, x):
            return x * np.nan

        def _pdf(self, x):
            return np.ones(7)

    with pytest.raises(NotImplementedError, match="Nothing must define one of _pdf, _logpdf, _cdf"):
        Nothing().rvs()
    with pytest.raises(NotImplementedError, match="one of _pdf, _logpdf"):
        Nothing().logpdf(0)
    with pytest.raises(ValueError, match="cdf of Broken is NaN at"):
        Broken().rvs()
    with pytest.raises(ValueError, match=r"Broken._pdf returned shape \(7,\)"):
        Broken().pdf([1, 2])


def test_cached_values_of_every_base_class_stay_out_of_equality():
    class Shifted(qx.ContinuousSampler):
        @functools.cached_property
        def shift(self):
            return 1.0

    class Flat(qx.ContinuousSampler):
        def _ppf(self, q):
            return q + self.shift

    class Both(Flat, Shifted):
        pass

    used = Both()
    assert used.ppf(0.5) == 1.5
    assert used == Both()
