"""What a user's type checker must infer. mypy checks this file; pytest does not run it."""

from typing import assert_type

import numpy as np
import scipy.stats

import quincunx as qx
from quincunx import FloatArray, IntArray, special

normal, counts, table = qx.Normal(), qx.Poisson(3), qx.Empirical([0.5, 2.5])

assert_type(qx.Truncated(normal, 0).pdf(1.0), float)
assert_type(qx.Truncated(counts, 1).rvs(3), IntArray)
assert_type(qx.Truncated(table, 1).rvs(3), FloatArray)
assert_type(qx.Mixture([normal, qx.Gamma(2)], [1, 2]).pdf([1.0]), FloatArray)
assert_type(qx.Mixture([counts, qx.Binomial(3, 0.5)]).rvs(), int)
assert_type(qx.Mixture([counts, table]).rvs(), float)
assert_type(qx.Maximum(normal, 1e9).rvs(3), FloatArray)
assert_type(qx.Minimum([counts, qx.Truncated(counts, 1)]).rvs(3), IntArray)
assert_type(qx.Minimum(table, 2).pmf(1), float)
assert_type(qx.Transformed(normal, np.exp, np.log, lambda x: np.exp(x)).pdf(1), float)
assert_type(qx.Transformed(counts, lambda k: k / 10).rvs(), float)
assert_type(qx.Empirical([1, 2]).rvs(), int)
assert_type(qx.from_scipy(scipy.stats.gamma(2)), qx.ContinuousSampler)
assert_type(qx.from_scipy(scipy.stats.Normal()), qx.ContinuousSampler)
assert_type(qx.from_scipy(scipy.stats.poisson(2)), qx.DiscreteSampler[int])
assert_type(qx.from_scipy(scipy.stats.Binomial(n=3, p=0.5)), qx.DiscreteSampler[int])
assert_type(special.bsm_ppf(0.5), float)
assert_type(special.mzm_cdf([0.5]), FloatArray)
assert_type(qx.Maximum(counts, 3, strategy="each-part").rvs(), int)
assert_type(qx.choice(["a", "b"]), str)
assert_type(qx.choice(["a", "b"], 2, weights=[1, 3], replace=False), list[str])
assert_type(qx.choice(5), int)
assert_type(qx.choice(5, (2, 2)), IntArray)
assert_type(qx.choice(normal.rvs(3), 2), FloatArray)

loss = qx.Compound(counts, qx.Censored(qx.LogNormal(1), upper=10))
assert_type(loss.rvs(3), FloatArray)
assert_type(loss.pdf(1) + loss.pmf(0), float)
assert_type(loss.expected_shortfall(0.99), float)
assert_type(normal.expected_shortfall([0.9, 0.99]), FloatArray)
assert_type(qx.Compound(counts, counts).rvs(3), IntArray)
assert_type(qx.Sum([normal, qx.Gamma(2)]).pdf(1), float)
assert_type(qx.Sum(counts, 3).rvs(), int)
assert_type(qx.Censored(counts, 1, 5).rvs(), int)
assert_type(qx.Mixture([counts, normal]).pmf([0]), FloatArray)
