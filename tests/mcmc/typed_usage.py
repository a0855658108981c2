"""What a user's type checker must infer. mypy checks this file; pytest does not run it."""

from typing import assert_type

import numpy as np

import quincunx as qx
from quincunx import FloatArray, mcmc


def logpdf(x: FloatArray) -> FloatArray:
    return -np.square(x[:, 0])


sampler = mcmc.MetropolisHastings(logpdf, [0, 0], proposal=mcmc.RandomWalk([1, 2], adapt=False))
chains = sampler.sample(draws=5e3, chains=4, random_state=qx.generators.MRG32k3a(1))

assert_type(sampler.resume(chains, 100, progress=True), mcmc.Chains)
assert_type(chains.draws, FloatArray)
assert_type(chains.acceptance_rate, FloatArray)
assert_type(chains.r_hat, FloatArray)
assert_type(chains.ppf_standard_error([0.05, 0.95]), FloatArray)
assert_type(mcmc.Chains(chains.draws**2).converged, bool)

steps = [
    mcmc.ConditionalStep(0, lambda x: qx.Poisson(assert_type(x, FloatArray))),
    mcmc.ConditionalStep([1, 2], lambda x: [qx.multivariate.Dirichlet(row) for row in x]),
    mcmc.ConditionalStep(range(2), ppf=lambda u, x: assert_type(u, FloatArray) + x),
    mcmc.MetropolisStep(3, logpdf, proposal=mcmc.Independence(qx.Cauchy())),
    mcmc.MetropolisStep(3, logpdf, proposal=mcmc.Proposal(lambda x: qx.Normal(x))),
    mcmc.MetropolisStep(3, logpdf, proposal=mcmc.Independence(qx.multivariate.Normal(0, [[1]]))),
]
assert_type(mcmc.Gibbs(steps, np.zeros(4)).sample(), mcmc.Chains)

# Strict mode reports an ignore that is not needed, so each of these must be an error.
mcmc.MetropolisHastings(logpdf, 0, proposal=qx.Normal())  # type: ignore[arg-type]
mcmc.Gibbs([logpdf], 0)  # type: ignore[list-item]

named = mcmc.Gibbs([mcmc.MetropolisStep("rate", logpdf)], {"rate": 1.0}).sample()
assert_type(named.names, tuple[str, ...] | None)
