import math

import numpy as np
import pytest
import scipy.stats as st

import quincunx as qx
from quincunx import Censored


def test_the_bounds_hold_the_tails():
    dist = Censored(qx.Normal(), -1, 2)
    x = [-1.5, -1, 0, 2, 2.5]
    low, high = st.norm.cdf(-1), st.norm.sf(2)
    assert dist.pmf(x) == pytest.approx([0, low, 0, high, 0])
    assert dist.pdf(x) == pytest.approx([0, low, st.norm.pdf(0), high, 0])
    assert dist.cdf(x) == pytest.approx([0, low, 0.5, 1, 1])
    assert dist.ppf([0, 0.1, dist.cdf(-1), 0.5, 0.99, 1]).tolist() == [-1, -1, -1, 0, 2, 2]
    assert dist.isf([dist.sf(-1), 1e-300]).tolist() == [-1, 2]
    np.testing.assert_array_equal(dist.rvs(100, 1), qx.Normal().rvs(100, 1).clip(-1, 2))
    assert Censored(qx.Normal(), upper=50).logpmf(50) == pytest.approx(st.norm.logsf(50))


def test_the_moments_of_a_layer():
    dist = Censored(qx.Exponential(loc=-1), 0, 2)
    mean, square = math.exp(-1) - math.exp(-3), 2 * math.exp(-1) - 6 * math.exp(-3)
    assert dist.stats() == pytest.approx((mean, square - mean**2), rel=1e-11)
    assert dist.expect(lb=2, conditional=True) == 2
    assert dist.expect(lambda x: 1, ub=0) == pytest.approx(1 - math.exp(-1))


def test_a_moment_is_infinite_only_if_its_tail_is_left():
    assert Censored(qx.Pareto(0.9), 2).mean() == math.inf
    assert Censored(qx.Cauchy(), upper=0).stats() == (-math.inf, math.inf)
    assert Censored(qx.Cauchy(), -1, 1).var() == pytest.approx(2 / math.pi)
    assert Censored(qx.Pareto(0.5), upper=100).mean() == pytest.approx(19)
    assert Censored(qx.Pareto(1.001), 2).mean() == pytest.approx(2 + 2**-0.001 / 0.001)


def test_a_discrete_distribution_stays_discrete():
    dist, pmf = Censored(qx.Poisson(4), 2, 4), st.poisson(4).pmf(range(4))
    assert dist.rvs(5000, 1).dtype == np.int64
    assert dist.pmf([1, 2, 3, 4]) == pytest.approx([0, pmf[:3].sum(), pmf[3], 1 - pmf.sum()])
    halves = Censored(qx.Poisson(4), 1.5, 2.5)
    assert np.unique(halves.rvs(5000, 1)).tolist() == [1.5, 2, 2.5]
    assert halves.mean() == pytest.approx(2.5 - pmf[:2].sum() - pmf[2] / 2)


def test_array_bounds_and_equal_bounds():
    dist = Censored(qx.Uniform(), [0.25, 0.5], [0.75, 0.5])
    assert dist.pmf([[0.25], [0.5]]) == pytest.approx(np.array([[0.25, 0], [0, 1]]))
    assert dist.from_uniforms([[0.1, 0.1], [0.6, 0.6]]).tolist() == [[0.25, 0.5], [0.6, 0.5]]
    assert dist.var() == pytest.approx([1 / 24, 0])


@pytest.mark.parametrize(
    ("bounds", "message"),
    [((2, 1), "lower must not exceed"), ((np.inf,), "below inf"), ((np.nan,), "lower must be")],
)
def test_refusals(bounds, message):
    with pytest.raises(ValueError, match=message):
        Censored(qx.Normal(), *bounds)
