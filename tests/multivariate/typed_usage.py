"""What a user's type checker must infer. mypy checks this file; pytest does not run it."""

from typing import assert_type

import scipy.stats

import quincunx as qx
from quincunx import FloatArray, IntArray
from quincunx import multivariate as mv

normal, counts = mv.Normal([0, 0], [[1, 0], [0, 1]], factorization="pca"), mv.Multinomial(5, [1, 2])

assert_type(normal.rvs(), FloatArray)
assert_type(normal.logpdf([0, 0]), float)
assert_type(normal.cdf(normal.rvs(3)), FloatArray)
assert_type(normal.mgf([[1, 1]]), FloatArray)
assert_type(normal.marginal(0), qx.Normal)
assert_type(normal.marginal([1, 0]).conditional({0: 1.0}), mv.Normal)
assert_type(mv.Normal.from_factors(0, [[1]]).explained_variance, FloatArray)
assert_type(mv.StudentT(0, normal.cov, df=4).marginal(1), qx.StudentT)
assert_type(mv.Dirichlet([1, 2]).from_uniforms([[0.5]]), FloatArray)
assert_type(counts.rvs(3), IntArray)
assert_type(counts.pmf([2, 3]), float)
assert_type(mv.Independent([qx.Normal(), qx.Poisson(3), scipy.stats.gamma(2)]).rvs(3), FloatArray)
assert_type(mv.Chain([qx.Gamma(2), lambda rate: qx.Poisson(rate)]).logpdf([1, 1]), float)
assert_type(mv.Conditioned(counts, lambda x: x[:, 0] > 1).rvs(3), IntArray)
assert_type(mv.Rejection(lambda x: -(x[:, 0] ** 2), normal, 2).rvs(3), FloatArray)
assert_type(mv.nearest_correlation([[1]]), FloatArray)

named = mv.Normal({"a": 0, "b": 1.5}, normal.cov)
assert_type(named.names, tuple[str, ...] | None)
assert_type(named.marginal("a"), qx.Normal)
assert_type(named.marginal(["b", 0]).conditional({"a": 1.0}).with_names(["c"]), mv.Normal)
assert_type(named.logpdf({"a": 0, "b": 1.5}), float)
assert_type(named.logpdf({"a": [0, 1], "b": [1.5, 2]}), FloatArray)
assert_type(mv.Independent({"a": qx.Normal(), "b": qx.Poisson(3)}).marginal(["a"]), mv.Independent)
