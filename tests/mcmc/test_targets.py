"""The draws follow targets with known answers.

Chains that start from the target stay in it, and their ends are then independent draws. So plain
tests of fit apply, with exact false-alarm rates.
"""

import numpy as np
import pytest
from mcmc.cases import FALSE_ALARM, Z, exponential, short_runs, standard_normal
from scipy import special, stats

import quincunx as qx
from quincunx import mcmc

pytestmark = short_runs

CHAINS = 2000


def ends(sampler, steps=12):
    chains = sampler.sample(1, warmup=0, thin=steps, random_state=2)
    assert chains.acceptance_rate.mean(axis=0).min() > 0.1
    return chains.draws[:, 0]


def exact(dist, width=1):
    return dist.rvs(size=(CHAINS, width), random_state=1).astype(float)


def fits(sample, dist):
    if not hasattr(dist, "pmf"):
        return stats.kstest(sample, dist.cdf).pvalue > FALSE_ALARM
    last = int(dist.ppf(0.99))
    counts = np.bincount(np.minimum(sample, last).astype(int), minlength=last + 1)
    probabilities = np.r_[dist.pmf(range(last)), dist.sf(last - 1)]
    return stats.chisquare(counts, probabilities * len(sample)).pvalue > FALSE_ALARM


def metropolis(dist, proposal, width=1):
    logpdf = dist.logpmf if hasattr(dist, "pmf") else dist.logpdf
    start = exact(dist, width)
    return mcmc.MetropolisHastings(lambda x: logpdf(x).sum(axis=1), start, proposal=proposal)


def multiply(u, x):
    return x * np.exp(special.ndtri(u))


def log_multiply(y, x):
    return (-np.log(y) - np.log(y / x) ** 2 / 2).sum(axis=1)


WALK = mcmc.RandomWalk(0.7, adapt=False)
CASES = {
    "walk": (stats.norm(), WALK, 2),
    "walk on a half-line": (stats.expon(), WALK, 1),
    "walk in a box": (stats.beta(0.7, 2), mcmc.RandomWalk([0.2, 0.3], adapt=False), 2),
    "independence": (stats.gamma(3), mcmc.Independence(qx.Exponential(scale=2)), 2),
    "independence by scipy": (stats.beta(2, 4), mcmc.Independence(stats.beta(1, 4)), 1),
    "independence with arrays": (stats.norm(), mcmc.Independence(qx.Laplace([1, -1])), 2),
    "independence of vectors": (
        stats.norm(),
        mcmc.Independence(qx.multivariate.StudentT([1, 0], [[2, 1], [1, 2]], df=4)),
        2,
    ),
    "independence of counts": (stats.poisson(3), mcmc.Independence(qx.Poisson(4.5)), 1),
    "own distribution": (stats.gamma(3), mcmc.Proposal(lambda x: qx.LogNormal(1, scale=x)), 2),
    "own distribution that leaves the support": (
        stats.gamma(3),
        mcmc.Proposal(lambda x: qx.Normal(x[:, 0], x[:, 0])),
        1,
    ),
    "own distribution of counts": (stats.poisson(3), mcmc.Proposal(lambda x: qx.Poisson(x + 1)), 1),
    "own distribution with no way back": (
        stats.expon(),
        mcmc.Proposal(lambda x: qx.Uniform(0, 3 * x)),
        1,
    ),
    "own functions": (stats.gamma(3), mcmc.Proposal(ppf=multiply, logpdf=log_multiply), 2),
}


@pytest.mark.parametrize(("dist", "proposal", "width"), CASES.values(), ids=CASES)
def test_a_proposal_leaves_the_target_as_it_is(dist, proposal, width):
    for column in ends(metropolis(dist, proposal, width)).T:
        assert fits(column, dist)


@pytest.mark.parametrize("name", [name for name in CASES if not name.startswith("walk")])
def test_the_same_check_fails_without_the_proposals_density(name, monkeypatch):
    monkeypatch.setattr(mcmc._proposals.Move, "symmetric", True)
    dist, proposal, width = CASES[name]
    assert not fits(ends(metropolis(dist, proposal, width))[:, 0], dist)


def test_a_proposal_with_a_multivariate_distribution_for_each_chain():
    # This one is reversible for the target, so with the right ratio every move is accepted.
    cov = np.array([[1, 0.8], [0.8, 1]])
    proposal = mcmc.Proposal(lambda x: [qx.multivariate.Normal(0.6 * row, 0.64 * cov) for row in x])
    target = stats.multivariate_normal(cov=cov)
    sampler = mcmc.MetropolisHastings(target.logpdf, [1, 0], proposal=proposal)
    assert (sampler.sample(40, warmup=0, random_state=1).acceptance_rate == 1).all()


@pytest.mark.parametrize(
    ("logpdf", "dist", "proposal", "rate"),
    [
        # For a normal step s on a standard normal, the rate is 2 / pi * arctan(2 / s).
        (standard_normal, stats.norm(), mcmc.RandomWalk(2, adapt=False), 0.5),
        (standard_normal, stats.norm(), mcmc.RandomWalk(3**0.5, cov=[[4]], adapt=False), 1 / 3),
        # Twice the probability that a draw of the proposal is the less: here of rate 1/2 against 1.
        (exponential, stats.expon(), mcmc.Independence(qx.Exponential(scale=2)), 2 / 3),
    ],
)
def test_acceptance_rates_against_theory(logpdf, dist, proposal, rate):
    sampler = mcmc.MetropolisHastings(logpdf, exact(dist)[:300], proposal=proposal)
    rates = sampler.sample(500, warmup=100, thin=2, random_state=3).acceptance_rate
    assert rates.shape == (300,)
    assert abs(rates.mean() - rate) < Z * stats.sem(rates) < 0.006


def test_a_fixed_walk_has_the_covariance_asked_for():
    cov, scale = np.array([[1, 0.9], [0.9, 1]]), np.array([1, 30])
    walk = mcmc.RandomWalk(scale, cov=cov, adapt=False)
    sampler = mcmc.MetropolisHastings(lambda x: np.zeros(len(x)), [0, 0], proposal=walk)
    steps = np.diff(sampler.sample(5001, random_state=1).draws, axis=1).reshape(-1, 2) / scale
    assert abs(np.cov(steps.T) - cov).max() < Z * np.sqrt(2 / len(steps))


COV = np.array([[1, 0.6, 0.5], [0.6, 1, 0.2], [0.5, 0.2, 1]])
JOINT = stats.multivariate_normal(cov=COV)
PAIR_ROOT = np.linalg.cholesky(COV[:2, :2] - np.outer(COV[:2, 2], COV[:2, 2]))


def one_given_the_rest(i):
    precision = np.linalg.inv(COV)[i]
    return mcmc.ConditionalStep(
        i, lambda x: qx.Normal(x[:, i] - x @ precision / precision[i], precision[i] ** -0.5)
    )


def pair_given_last(u, x):
    return x[:, 2:] * COV[2, :2] + special.ndtri(u) @ PAIR_ROOT.T


SWEEPS = {
    "one by one": [*map(one_given_the_rest, [0, 1, -1])],
    "a block": [mcmc.ConditionalStep([0, 1], ppf=pair_given_last), one_given_the_rest(2)],
    "Metropolis within": [
        mcmc.MetropolisStep([2, 0], JOINT.logpdf, proposal=WALK),
        one_given_the_rest(1),
        mcmc.MetropolisStep(0, JOINT.logpdf, proposal=mcmc.Independence(qx.Laplace(1))),
        mcmc.MetropolisStep(2, JOINT.logpdf, proposal=mcmc.Proposal(lambda x: qx.Normal(x[:, 0]))),
    ],
}


@pytest.mark.parametrize("steps", SWEEPS.values(), ids=SWEEPS)
def test_gibbs_leaves_the_joint_distribution_as_it_is(steps):
    x = ends(mcmc.Gibbs(steps, JOINT.rvs(CHAINS, random_state=1)))
    scores = np.linalg.solve(np.linalg.cholesky(COV), x.T)
    assert all(fits(row, stats.norm()) for row in scores)
    assert fits((scores**2).sum(axis=0), stats.chi2(3))
    assert abs(np.corrcoef(scores) - np.eye(3)).max() < Z / np.sqrt(CHAINS)


def test_a_block_drawn_from_a_distribution_for_each_chain():
    def pair(x):
        return [qx.multivariate.Normal.from_factors(z * COV[2, :2], PAIR_ROOT) for z in x[:, 2]]

    start = JOINT.rvs(CHAINS, random_state=1)
    x = ends(mcmc.Gibbs([mcmc.ConditionalStep([0, 1], pair), one_given_the_rest(2)], start), 1)
    scores = np.linalg.solve(PAIR_ROOT, (x[:, :2] - start[:, 2:] * COV[2, :2]).T)
    assert fits((scores**2).sum(axis=0), stats.chi2(2))


def test_gibbs_finds_the_beta_binomial_from_afar():
    steps = [
        mcmc.ConditionalStep([0, 1], lambda x: qx.Binomial([[6, 3]], x[:, 2:])),
        mcmc.ConditionalStep(2, lambda x: qx.Beta(2 + x[:, 0] + x[:, 1], 13 - x[:, 0] - x[:, 1])),
    ]
    x = ends(mcmc.Gibbs(steps, np.tile([0, 0, 0.99], (CHAINS, 1))), 20)
    assert fits(x[:, 0], stats.betabinom(6, 2, 4))
    assert fits(x[:, 1], stats.betabinom(3, 2, 4))
    assert fits(x[:, 2], stats.beta(2, 4))


@pytest.mark.parametrize(
    ("dist", "start"),
    [(stats.expon(), 0), (stats.uniform(3, 1e-3), 3), (stats.t(5), 40), (stats.beta(2, 5), 0.99)],
    ids=["half-line", "interval", "heavy tails", "skewed"],
)
def test_the_default_sampler_from_a_poor_start(dist, start):
    sampler = mcmc.MetropolisHastings(dist.logpdf, start)
    draws = sampler.sample(300, chains=400, warmup=300, random_state=1).draws[:, :, 0]
    assert dist.support()[0] <= draws.min() <= draws.max() <= dist.support()[1]
    for level in (0.01, 0.25, 0.5, 0.9):
        fractions = (draws <= dist.ppf(level)).mean(axis=1)
        assert abs(fractions.mean() - level) < Z * stats.sem(fractions) < 0.02
