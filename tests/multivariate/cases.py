"""Examples of every multivariate distribution. The stored pickles begin with `MAPPABLE`."""

from functools import partial

import numpy as np

import quincunx as qx
from quincunx import multivariate as mv

COV = [[4, 1, 0.5], [1, 3, -1], [0.5, -1, 2]]
MAPPABLE = [
    mv.Normal([1, 2, 3], COV),
    mv.Normal(0, COV, factorization="pca"),
    mv.Normal(1, 4),
    mv.Normal.from_factors(1, [[1], [2]]),
    mv.StudentT([1, 2, 3], COV, 1.5),
    mv.Dirichlet([0.5, 2, 3]),
    mv.Dirichlet([0.01, 2, 3]),
    mv.Multinomial(4, [2, 3, 5]),
    mv.Multinomial(100, [2, 3, 5]),
    mv.Independent([qx.Gamma(2), qx.Poisson(3)]),
    mv.Chain([qx.Gamma(2), qx.Poisson]),
]
# NumPy's own functions can be pickled by name for good.
DISTRIBUTIONS = [
    *MAPPABLE,
    mv.Rejection(partial(np.prod, axis=1), mv.Independent([qx.Uniform()] * 2), 1),
    mv.Conditioned(mv.Multinomial(4, [2, 3, 5]), partial(np.all, axis=1)),
]
