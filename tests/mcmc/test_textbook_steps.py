"""One chain on the caller's own generator, and functions of a single point."""

import math
import pickle

import numpy as np
import pytest
from mcmc.cases import short_runs, standard_normal
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import ndtr

import quincunx as qx
from quincunx import mcmc
from quincunx.generators import MRG32k3a, Scripted

pytestmark = short_runs

WALK = mcmc.RandomWalk(2, adapt=False)


def test_a_random_walk_by_hand():
    # From 0 to 1 the ratio is 0.607; from 1 to 2 it is 0.223; from 1 to 0.5 it is over 1.
    script = Scripted([ndtr(0.5), 0.60, ndtr(0.5), 0.23, ndtr(-0.25), 0.99])
    sampler = mcmc.MetropolisHastings(
        lambda x: -(x[0] ** 2) / 2, 0, proposal=WALK, vectorized=False
    )
    chains = sampler.sample(3, chains=1, warmup=0, random_state=script)
    assert_allclose(chains.draws.ravel(), [1, 1, 0.5])
    assert (chains.acceptance_rate[0], script.remaining) == (2 / 3, 0)


@pytest.mark.parametrize("vectorized", [True, False])
def test_conditionals_and_proposals_run_the_strategy_that_they_name(vectorized):
    steps = [
        mcmc.ConditionalStep([0, 1], lambda x: qx.Normal(1, 2, strategy="box-muller")),
        mcmc.ConditionalStep(2, lambda x: qx.Exponential(0, x[..., 2], strategy="negative-log")),
    ]
    gibbs = mcmc.Gibbs(steps, [0, 0, 3], vectorized=vectorized)
    script = Scripted([math.exp(-2), 1 / 6, math.exp(-4)])
    draws = gibbs.sample(1, chains=1, warmup=0, rng=script).draws
    assert_allclose(draws.ravel(), [3, 1 + 2 * math.sqrt(3), 12])

    proposal = mcmc.Proposal(lambda x: qx.Exponential(0, x, strategy="negative-log"))
    sampler = mcmc.MetropolisHastings(
        qx.Gamma(2).logpdf, 1, proposal=proposal, vectorized=vectorized
    )
    script = Scripted([math.exp(-2), 0.01])
    assert_allclose(sampler.sample(1, chains=1, warmup=0, rng=script).draws.ravel(), [2])


def test_an_independence_sampler_by_hand():
    # For the density 2 x, the ratio is the candidate over the present state.
    proposal = mcmc.Independence(qx.Uniform())
    sampler = mcmc.MetropolisHastings(np.log, 0.5, proposal=proposal)
    script = Scripted([0.2, 0.41, 0.2, 0.39, 0.9, 0.99])
    assert_allclose(
        sampler.sample(3, warmup=0, rng=script, spawn=False).draws.ravel(), [0.5, 0.2, 0.9]
    )


def test_gibbs_by_hand():
    steps = [
        mcmc.ConditionalStep(0, lambda x: qx.Normal(0.6 * x[1], 0.8)),
        mcmc.ConditionalStep(1, ppf=lambda u, x: x[0] + u),
        mcmc.MetropolisStep(2, lambda x: math.log(x[2]), proposal=mcmc.Independence(qx.Uniform())),
    ]
    script = Scripted([ndtr(1), 0.25, 0.2, 0.41, ndtr(-1), 0.5, 0.2, 0.39] * 2)
    sampler = mcmc.Gibbs(steps, [0, 1, 0.5], vectorized=False)
    chains = sampler.sample(2, chains=1, warmup=0, random_state=script)
    assert_allclose(chains.draws[0], [[1.4, 1.65, 0.5], [0.19, 0.69, 0.2]])
    assert sampler.resume(chains, 2).draws.shape == (1, 4, 3)
    assert script.remaining == 0


def test_a_generator_that_could_be_split_is_read_in_order_on_request():
    sampler, generator = mcmc.MetropolisHastings(standard_normal, 0, proposal=WALK), MRG32k3a(1)
    chains = sampler.sample(20, warmup=5, random_state=generator, spawn=False)
    uniforms = MRG32k3a(1).rvs(70)
    scripted = sampler.sample(30, chains=1, warmup=5, random_state=Scripted(uniforms))
    assert_array_equal(chains.draws, scripted.draws[:, :20])
    stored = pickle.loads(pickle.dumps(chains))
    assert generator.rvs() == uniforms[50]
    assert_array_equal(sampler.resume(stored, 10).draws, scripted.draws)


def test_a_users_generator_that_cannot_be_copied():
    class Lazy(qx.UniformGenerator):
        def __init__(self):
            self.stream = (u for u in np.random.default_rng(1).random(20_000))

        def _uniforms(self, n):
            return [next(self.stream) for _ in range(n)]

    sampler = mcmc.MetropolisHastings(standard_normal, 0)
    chains = sampler.resume(sampler.sample(1000, chains=1, warmup=300, random_state=Lazy()), 1000)
    assert abs(chains.mean[0]) < 5 * chains.standard_error[0] < 0.4
    with pytest.raises(ValueError, match=r"cannot be split.*chains=1"):
        sampler.sample(random_state=Lazy())
    with pytest.raises(ValueError, match=r"spawn=False runs one chain.*not 2"):
        sampler.sample(chains=2, spawn=False)


def test_functions_of_one_point_give_the_draws_of_vectorised_ones():
    def steps(one):
        at = (lambda x, i: x[i]) if one else (lambda x, i: x[:, i])
        vector = qx.multivariate.Normal([0, 1], np.eye(2))
        logpdf = lambda x: -(x**2).sum(axis=-1) / 2  # noqa: E731
        shifted = mcmc.Proposal(
            ppf=lambda u, x: at(x, [0, 1]) + u - 0.5, logpdf=lambda y, x: 0 * at(x, 0)
        )
        return [
            mcmc.ConditionalStep(0, lambda x: qx.Normal(at(x, 1) / 2)),
            mcmc.ConditionalStep([0, 1], lambda x: qx.Normal(at(x, [1, 0]) / 2)),
            mcmc.ConditionalStep([1, 2], lambda x: vector if one else [vector] * len(x)),
            mcmc.MetropolisStep(2, logpdf),
            mcmc.MetropolisStep([0, 1], logpdf, proposal=shifted),
            mcmc.MetropolisStep(
                1, logpdf, proposal=mcmc.Proposal(lambda x: qx.Normal(at(x, 1) / 2))
            ),
        ]

    vectorised, pointwise = (
        mcmc.Gibbs(steps(one), [0, 0, 0], vectorized=not one).sample(30, warmup=30, random_state=1)
        for one in (False, True)
    )
    assert_allclose(pointwise.draws, vectorised.draws, atol=1e-12)


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (mcmc.MetropolisStep([0, 1], lambda x: -(x**2)), r"logpdf must return shape \(\)"),
        (mcmc.MetropolisStep([0, 1], lambda x: math.nan), "logpdf is NaN"),
        (mcmc.MetropolisStep([0, 1], lambda x: None), "logpdf"),
        (mcmc.ConditionalStep([0, 1], ppf=lambda u, x: u[0]), r"ppf must return shape \(2,\)"),
        (mcmc.ConditionalStep([0, 1], lambda x: qx.Normal([0] * 3)), r"of shape \(2,\)"),
    ],
)
def test_faults_in_a_function_of_one_point_are_named(step, message):
    with pytest.raises((ValueError, TypeError), match=message):
        mcmc.Gibbs([step], [0, 0], vectorized=False).sample(5, warmup=0)
