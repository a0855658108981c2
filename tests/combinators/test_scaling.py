"""Work, counted in evaluations of the parts, grows no faster than the job needs."""

import mpmath
import numpy as np
import pytest
import scipy.special

import quincunx as qx


class CountingNormal(qx.ContinuousSampler):
    def __init__(self, work, centre=0.0):
        self.work, self.centre = work, centre

    def _logpdf(self, x):
        return -((x - self.centre) ** 2) / 2 - np.log(2 * np.pi) / 2

    def _cdf(self, x):
        self.work.append(x.size)
        return scipy.special.ndtr(x - self.centre)

    def _sf(self, x):
        return scipy.special.ndtr(self.centre - x)

    def _ppf(self, q):
        return self.centre + scipy.special.ndtri(q)


@pytest.mark.parametrize(
    "kinds", [[qx.Maximum], [qx.Minimum], [qx.Maximum, qx.Minimum], [qx.Maximum, qx.Mixture]]
)
def test_nesting_does_not_multiply_the_work(kinds):
    def work_at(depth):
        nested = CountingNormal(work := [])
        for level in range(depth):
            nested = kinds[level % len(kinds)]([nested, qx.Normal()])
        work.clear()
        nested.cdf([-1, 0, 3]), nested.logsf([-1, 0, 3])
        return len(work)

    assert work_at(12) <= 2 * work_at(2)


def test_nested_maxima_are_one_maximum():
    nested = qx.Normal()
    for _ in range(24):
        nested = qx.Maximum([nested, qx.Normal()])
    q = np.array([1e-200, 0.1, 0.5, 0.999])
    assert nested.ppf(q) == pytest.approx(scipy.special.ndtri(q ** (1 / 25)), rel=1e-11)
    assert nested.logsf(50) == pytest.approx(np.log(25) + scipy.special.log_ndtr(-50), rel=1e-13)


def test_the_quantiles_of_a_mixture_are_linear_in_its_components():
    def work_for(count):
        work = []
        qx.Mixture([CountingNormal(work, i / count) for i in range(count)]).ppf([0.1, 0.6])
        return sum(work)

    assert work_for(160) <= 6 * work_for(40)


@pytest.mark.parametrize("gap", [0.01, 3])
def test_a_mixture_of_many_components_of_one_family(gap):
    centres, weights = gap * np.arange(100), np.arange(1, 101) / 5050
    mixture = qx.Mixture([qx.Normal(centre) for centre in centres], weights)
    q = np.array([1e-100, 1e-4, 0.3, 0.5])
    below, above = mixture.ppf(q)[:, None], mixture.isf(q)[:, None]
    assert scipy.special.ndtr(below - centres) @ weights == pytest.approx(q, rel=1e-10)
    assert scipy.special.ndtr(centres - above) @ weights == pytest.approx(q, rel=1e-10)


@pytest.mark.parametrize(
    ("lower", "upper"), [(1, 10**12), (10**12, 10**12 + 10**7), (10**12, 10**12 + 10**10)]
)
def test_long_ranges_of_a_heavy_discrete_tail(lower, upper):
    truncated = qx.Truncated(qx.Zipf(1.01), lower, upper)
    with mpmath.workdps(40):

        def beyond(k):
            return mpmath.zeta(1.01, int(k) + 1) - mpmath.zeta(1.01, upper + 1)

        for k in upper - 100, upper - 10**6, (lower + upper) // 2:
            assert truncated.sf(k) == pytest.approx(beyond(k) / beyond(lower - 1), rel=1e-11)
    assert lower <= truncated.rvs(100, 1).min() <= truncated.rvs(100, 1).max() <= upper


def test_a_pmf_that_skips_is_not_summed_as_a_parabola():
    class Even(qx.DiscreteSampler):
        def _support(self):
            return 0, 2 * 10**9

        def _pmf(self, k):
            return np.where(k % 2 == 0, 1 / (10**9 + 1), 0)

        def _cdf(self, k):
            return (k // 2 + 1) / (10**9 + 1)

    assert qx.Truncated(Even(), 10**9, 10**9 + 600).pmf(10**9) == pytest.approx(1 / 301, rel=1e-12)
