import math

import numpy as np
import pytest
import scipy.stats as st

import quincunx as qx


def test_closed_forms():
    q = np.array([0.1, 0.975, 1 - 1e-12])
    z = st.norm.ppf(q)
    assert qx.Normal(3, 2).expected_shortfall(q) == pytest.approx(3 + 2 * st.norm.pdf(z) / (1 - q))
    for b in 3, 1.001:
        exact = st.pareto.ppf(0.9, b) * b / (b - 1)
        assert qx.Pareto(b).expected_shortfall(0.9) == pytest.approx(exact)


def test_an_atom_counts_in_part():
    dist = qx.Categorical([90, 9, 1], values=[0, 10, 100])
    assert dist.expected_shortfall([0.5, 0.95, 0.995]) == pytest.approx([3.8, 28, 100])


def test_ends_arrays_and_infinite_means():
    shortfalls = qx.Uniform().expected_shortfall([0, 1, -1, np.nan])
    np.testing.assert_array_equal(shortfalls, [0.5, 1, np.nan, np.nan])
    shortfalls = qx.Exponential(scale=[1, 2]).expected_shortfall([[0], [1 - 1 / math.e]])
    assert shortfalls == pytest.approx(np.array([[1, 2], [2, 4]]))
    for dist in qx.Cauchy(), qx.Pareto(0.9), qx.Zipf(1.5):
        assert dist.expected_shortfall(0.9) == math.inf
