"""The same distributions as quincunx, scipy, NumPy and mkl_random name them."""

from functools import partial
from typing import NamedTuple

import numpy as np
import scipy.stats

import quincunx as qx
from quincunx import stats


class Case(NamedTuple):
    label: str
    family: type
    scipy_name: str
    numpy_name: str
    shapes: tuple = ()
    mkl_name: str | None = None

    def typed(self):
        return self.family(*self.shapes)

    def frozen(self, module):
        if self.family is qx.Categorical:
            return module.rv_discrete(values=(np.arange(TABLE.size), TABLE))
        return getattr(module, self.scipy_name)(*self.shapes)

    def unfrozen(self, module, method, *leading, **options):
        """Return the call in the form ``stats.gamma.cdf(x, a)``."""
        if self.family is qx.Categorical:
            return partial(getattr(self.frozen(module), method), *leading, **options)
        function = getattr(getattr(module, self.scipy_name), method)
        return partial(function, *leading, *self.shapes, **options)

    def numpy_draw(self, generator, size, name=None):
        if self.family is qx.Categorical:
            return generator.choice(TABLE.size, size, p=TABLE)
        leading = (0.0,) if self.family is qx.LogNormal else ()
        return getattr(generator, name or self.numpy_name)(*leading, *self.shapes, size=size)


TABLE = np.random.default_rng(1).dirichlet(np.ones(1000))
MODULES = (stats, scipy.stats)

CASES = [
    Case("uniform", qx.Uniform, "uniform", "random", mkl_name="random_sample"),
    Case("normal", qx.Normal, "norm", "standard_normal"),
    Case("exponential", qx.Exponential, "expon", "standard_exponential"),
    Case("gamma(2.5)", qx.Gamma, "gamma", "standard_gamma", (2.5,)),
    Case("gamma(0.3)", qx.Gamma, "gamma", "standard_gamma", (0.3,)),
    Case("beta(2, 5)", qx.Beta, "beta", "beta", (2, 5)),
    Case("t(5)", qx.StudentT, "t", "standard_t", (5,)),
    Case("lognormal(0.5)", qx.LogNormal, "lognorm", "lognormal", (0.5,)),
    Case("Weibull(1.5)", qx.Weibull, "weibull_min", "weibull", (1.5,)),
    Case("Poisson(4)", qx.Poisson, "poisson", "poisson", (4,)),
    Case("Poisson(100)", qx.Poisson, "poisson", "poisson", (100,)),
    Case("binomial(100, 0.3)", qx.Binomial, "binom", "binomial", (100, 0.3)),
    Case("table of 1,000", qx.Categorical, "rv_discrete", "choice", (TABLE,)),
]


def per_draw_cases(size):
    uniform = partial(np.random.default_rng(1).uniform, size=size)
    trials = uniform(1, 201).astype(int)
    return [
        Case("gamma, a in (0.1, 10)", qx.Gamma, "gamma", "standard_gamma", (uniform(0.1, 10),)),
        Case(
            "beta, a and b in (0.1, 10)",
            qx.Beta,
            "beta",
            "beta",
            (uniform(0.1, 10), uniform(0.1, 10)),
        ),
        Case("Poisson, mean in (0, 10)", qx.Poisson, "poisson", "poisson", (uniform(0, 10),)),
        Case("Poisson, mean in (0, 200)", qx.Poisson, "poisson", "poisson", (uniform(0, 200),)),
        Case(
            "binomial, n to 200, any p", qx.Binomial, "binom", "binomial", (trials, uniform(0, 1))
        ),
        Case("binomial, n = 10, any p", qx.Binomial, "binom", "binomial", (10, uniform(0, 1))),
    ]
