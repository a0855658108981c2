"""Helpers that several test modules share."""

import os
import subprocess
import sys
import textwrap

import numpy as np

import quincunx as qx

TYPICAL_DISTRIBUTIONS = [
    qx.Uniform(-1, 3),
    qx.Normal(1, 2),
    qx.Exponential(1, 2),
    qx.Gamma(2.5, scale=2),
    qx.Beta(2, 5),
    qx.StudentT(5),
    qx.LogNormal(0.5),
    qx.Weibull(1.5),
    qx.Poisson(4),
    qx.Binomial(100, 0.3, loc=-2),
    qx.Categorical([2, 3, 5], values=[0.5, 4.0, 1.5]),
    qx.Arcsine(-1, 2),
    qx.BrownianBridgeMaximum(0.5, loc=1, scale=2),
    qx.Cauchy(1, 2),
    qx.GeneralizedExtreme(-0.1),
    qx.GeneralizedPareto(0.2),
    qx.Gumbel(1, 2),
    qx.HalfNormal(scale=2),
    qx.Laplace(1, 2),
    qx.LogUniform(0.01, 10),
    qx.Logistic(1, 2),
    qx.Pareto(5),
    qx.PowerLaw(2.5),
    qx.Rayleigh(scale=2),
    qx.Triangular(0.3, loc=1, scale=4),
    qx.ChiSquared(5),
    qx.NoncentralChiSquared(3, 2),
    qx.F(5, 12),
    qx.InverseGamma(6, scale=2),
    qx.InverseGaussian(0.5, scale=3),
    qx.TruncatedNormal(-1, 2, loc=1, scale=2),
    qx.VonMises(2, loc=1),
    qx.Bernoulli(0.3),
    qx.DiscreteUniform(-3, 10),
    qx.Geometric(0.2),
    qx.NegativeBinomial(2.5, 0.3),
    qx.Hypergeometric(100, 60, 30),
    qx.Zipf(6.5),
    qx.LogSeries(0.8),
    qx.Truncated(qx.Normal(), 1, 3),
    qx.Mixture([qx.Normal(-1), qx.Normal(2)], [0.3, 0.7]),
    qx.Maximum(qx.Exponential(), 5),
    qx.Empirical([2.5, 0.5, 2.5, 7.0]),
    qx.Minimum(qx.Geometric(0.1), 3),
    qx.Transformed(qx.Normal(), np.sinh, np.arcsinh, np.cosh),
]


def with_strategy(law, strategy):
    twin = object.__new__(type(law))
    twin._restore(law._attributes() | {"strategy": strategy})
    return twin


def with_every_strategy(laws):
    """Give each law under each of its names that does not object to its parameters."""
    return [
        with_strategy(law, name)
        for law in laws
        for name in law.strategies
        if name == "auto" or not law._named[name].objection(law)
    ]


GENERAL_NAMES = {*qx.ContinuousSampler.strategies, *qx.DiscreteSampler.strategies} - {"auto"}


def code_paths():
    """Give every family's own samplers, and the general strategies on a few of the laws."""
    few = (qx.Normal, qx.StudentT, qx.Poisson, qx.Zipf, qx.Categorical, qx.Mixture)
    laws = with_every_strategy(TYPICAL_DISTRIBUTIONS)
    return [law for law in laws if law.strategy not in GENERAL_NAMES or isinstance(law, few)]


def run_python(code, **environment):
    """Run code in a fresh interpreter, and give what it prints."""
    finished = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(code)],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=300,
    )
    if finished.returncode:
        raise RuntimeError(finished.stderr)
    return finished.stdout.strip()


class Constant(qx.UniformGenerator):
    def __init__(self, value):
        self.value = value

    def _uniforms(self, n):
        return np.full(n, self.value)


class Minstd(qx.UniformGenerator):
    """A user's own generator, with only 31 bits a number."""

    def __init__(self, seed=1):
        self.x = seed

    def _uniforms(self, n):
        states = []
        for _ in range(n):
            self.x = 16807 * self.x % (2**31 - 1)
            states.append(self.x)
        return np.array(states) / (2**31 - 1)
