"""Tables for many sets of parameters at once, against scipy's incomplete beta function."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

import quincunx as qx
from quincunx.multivariate._column_quantiles import ColumnQuantiles


def uniforms(columns):
    u = qx.generators.Default(1).rvs((300, columns))
    # The median, and tails that lie beyond the tables and beyond the kernel.
    u[:4] = np.array([0.5, 1e-5, 1 - 1e-5, 1e-30])[:, None]
    return u


@pytest.mark.parametrize("count", [300, 5000, 10**6])
def test_distinct_repeated_and_difficult_parameters(count):
    dfn, dfd = np.array([[2, 3], [5, 5], [5, 5], [0.3, 40], [900, 700], [4, 0.05], [1e5, 3]]).T
    u = uniforms(len(dfn))
    x = ColumnQuantiles(qx.F, dfn, dfd).transposed(u, count).T
    # The argument nearer to 0 keeps its digits, which the fdtr of older scipy does not use.
    a, b, ratio = dfn / 2, dfd / 2, dfn * x / dfd
    below, above = ratio / (1 + ratio), 1 / (1 + ratio)
    cdf = np.where(ratio < 1, special.betainc(a, b, below), special.betaincc(b, a, above))
    assert_allclose(cdf, u, 1e-9)


def test_quantiles_that_cross_zero():
    df, u = np.array([0.7, 1, 4, 5, 300]), uniforms(5)
    x = ColumnQuantiles(qx.StudentT, df).transposed(u, 5000).T
    assert_allclose(special.stdtr(df, x), u, 1e-12)


@pytest.mark.parametrize("length", [2, 3, 6, 13])
def test_a_dirichlet_splits_each_pair_of_neighbours_at_a_beta_quantile(length):
    alpha = np.linspace(1, 3, length)
    u = qx.generators.Default(1).rvs((2100, length - 1))
    x, pairs = qx.multivariate.Dirichlet(alpha).from_uniforms(u), length // 2
    left, right = x[:, : 2 * pairs : 2], x[:, 1::2]
    levels = special.betainc(alpha[: 2 * pairs : 2], alpha[1::2], left / (left + right))
    assert_allclose(levels, u[:, -pairs:], 1e-11)
    assert_allclose(x.sum(axis=1), 1, 1e-14)
