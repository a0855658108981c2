"""`from_normals` keeps both tails, where the normal cdf rounds to 1."""

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose

import quincunx as qx
from quincunx import processes as p

Z = [6.0, 9.0, 20.0, 37.0]
TAILS = np.array([float(mpmath.ncdf(-z)) for z in Z])


def ends(process, coordinate=0, sign=1):
    z = np.zeros((len(Z), process.dimension))
    z[:, coordinate] = sign * np.array(Z)
    return process.from_normals(z)[:, -1]


def assert_poisson_quantiles(counts, mean):
    for count, tail in zip(counts.tolist(), TAILS, strict=True):
        above, at_least = (
            mpmath.gammainc(k, 0, mean, regularized=True) for k in (count + 1, count)
        )
        assert above <= tail < at_least


def test_poisson_counts():
    assert_poisson_quantiles(ends(p.PoissonProcess([1], 3)), 3)


def test_mertons_jumps():
    logs = np.log(ends(p.MertonJumpDiffusion([1], 0, 0, 3, 0.1, 0), 1)) + 3 * np.expm1(0.1)
    assert_poisson_quantiles(np.rint(logs / 0.1), 3)


def test_a_gamma_subordinator_and_a_users_noise():
    class Sum(qx.StochasticProcess):
        def _step(self, t, dt, x, noise):
            return x + noise

    for process, coordinate in (
        (p.VarianceGamma([1], 1, 1, 1), 1),
        (Sum([1], noise=qx.Exponential()), 0),
    ):
        assert_allclose(ends(process, coordinate), -np.log(TAILS), rtol=1e-10)
        assert_allclose(ends(process, coordinate, -1), -np.log1p(-TAILS), rtol=1e-9)


def test_a_square_root_process():
    # From 0, with two degrees of freedom, the value is exponential.
    process = p.CoxIngersollRoss([1], speed=1, level=0.5, volatility=1, start=0)
    assert_allclose(ends(process), process.mean() * -np.log(TAILS), rtol=1e-10)
    assert_allclose(ends(process, sign=-1), process.mean() * -np.log1p(-TAILS), rtol=1e-9)


@pytest.mark.parametrize("times", [[1], [0, 1], [1, 2]])
def test_rare_states_of_a_markov_chain(times):
    transition = np.eye(5)
    transition[0] = [1, 1e-15, 1e-50, 1e-200, 0]
    assert ends(p.MarkovChain(times, transition)).tolist() == [0, 1, 2, 3]
