"""Faults in arguments and in a user's functions are named."""

import re

import numpy as np
import pytest
from mcmc.cases import exponential, short_runs, standard_normal
from support import Minstd

import quincunx as qx
from quincunx import mcmc
from quincunx.mcmc import ConditionalStep, Gibbs, Independence, MetropolisHastings, MetropolisStep

pytestmark = short_runs


def run(logpdf=standard_normal, start=(0, 0), proposal=None, **options):
    options = {"draws": 50, "warmup": 0, "random_state": 1} | options
    return MetropolisHastings(logpdf, start, proposal=proposal).sample(**options)


def sweep(*steps, start=(0, 0)):
    return Gibbs(steps, start).sample(20, warmup=0, random_state=1)


def test_a_start_outside_the_support_is_refused():
    with pytest.raises(ValueError, match=r"start is outside the support.*\[-1.0\], in chain 1"):
        run(exponential, [[1], [-1]])


def test_proposals_of_zero_density_are_rejected_quietly():
    def logpdf(x):
        return np.where(x > 0, np.log(x) - x, np.log(0 * x))

    assert run(logpdf, 0.01, draws=500).draws.min() > 0


@pytest.mark.parametrize(("value", "word"), [(np.nan, "NaN"), (np.inf, "infinite")])
@pytest.mark.parametrize("warmup", [0, 500])
def test_a_nan_is_reported_with_its_point(value, word, warmup):
    seen = []

    def logpdf(x):
        seen.append(x)
        return np.where(x[:, 0] < -1, value, standard_normal(x))

    with pytest.raises(ValueError, match=f"logpdf is {word} at") as caught:
        run(logpdf, warmup=warmup)
    chain = (seen[-1][:, 0] < -1).argmax()
    assert f"{seen[-1][chain].tolist()}, in chain {chain}" in str(caught.value)


def test_a_function_may_change_its_argument_and_reuse_its_result():
    out = np.empty(4)

    def careless(x):
        x *= x
        return np.divide(x.sum(axis=1), -2, out=out)

    assert np.array_equal(run(careless).draws, run().draws)


def test_start_is_not_kept_and_counts_may_be_floats():
    start = np.zeros(2, np.float32)
    sampler = MetropolisHastings(lambda x: standard_normal(x).tolist(), start)
    start[:] = 9
    assert np.array_equal(sampler.sample(5e1, warmup=0.0, random_state=1).draws, run().draws)


def shifted(u, x):
    return x + u


VALUE_ERRORS = {
    "start[1] must be finite": lambda: run(start=[0, np.nan]),
    "start must have shape": lambda: run(start=[]),
    "start has a row for each of 3": lambda: run(start=np.zeros((3, 2)), chains=4),
    "draws must be at least 1": lambda: run(draws=0),
    "chains must be at least 1": lambda: run(chains=0),
    "warmup must be at least 0": lambda: run(warmup=-1),
    "thin must be an integer": lambda: run(thin=1.5),
    "must return shape (4,), but returned shape ()": lambda: run(lambda x: -(x * x).sum()),
    "must return shape (4,), but returned shape (4, 2)": lambda: run(lambda x: -x * x),
    "low-discrepancy": lambda: run(random_state=qx.qmc.Sobol(2)),
    "cannot be split into streams": lambda: run(random_state=Minstd()),
    "scale must be positive": lambda: mcmc.RandomWalk(0),
    "cov must not be singular": lambda: mcmc.RandomWalk(cov=np.ones((2, 2))),
    "symmetric": lambda: mcmc.RandomWalk(cov=[[0.8, 0.2], [0.1, 1.4]]),
    "scale has shape (3,)": lambda: run(proposal=mcmc.RandomWalk([1, 2, 3])),
    "cov has shape (3, 3)": lambda: run(proposal=mcmc.RandomWalk(cov=np.eye(3))),
    "draws of shape (3,)": lambda: run(proposal=Independence(qx.Normal([0, 0, 0]))),
    "could never leave": lambda: run(start=-1, proposal=Independence(qx.Exponential())),
    "-inf at its own draw": lambda: run(
        start=0, proposal=mcmc.Proposal(ppf=shifted, logpdf=lambda y, x: np.log(y < x))
    ),
    "back to [0.0] is NaN": lambda: run(
        start=0, proposal=mcmc.Proposal(ppf=shifted, logpdf=lambda y, x: np.log(y - x))
    ),
    "no step updates the coordinates [1]": lambda: sweep(MetropolisStep(0, standard_normal)),
    "names coordinate 2": lambda: sweep(MetropolisStep([0, 2], standard_normal)),
    "names a coordinate twice": lambda: sweep(MetropolisStep([1, -1], standard_normal)),
    "at least one": lambda: MetropolisStep([], standard_normal),
    "must return shape (4, 2), but returned shape (2, 4)": lambda: sweep(
        ConditionalStep([0, 1], ppf=lambda u, x: u.T)
    ),
    "of shape (2, 2), not (2,)": lambda: sweep(
        ConditionalStep([0, 1], lambda x: qx.Normal(x[:, 0])), start=np.zeros((2, 2))
    ),
    "must be finite, but at [0.0, 0.0], in chain 0, it is [inf, inf]": lambda: sweep(
        ConditionalStep([0, 1], ppf=lambda u, x: u / x)
    ),
    "an earlier step is outside the support": lambda: sweep(
        ConditionalStep(0, ppf=lambda u, x: -u), MetropolisStep(1, exponential)
    ),
    "no run to continue": lambda: MetropolisHastings(exponential, 0).resume(mcmc.Chains([[1, 2]])),
    "draws must have shape": lambda: mcmc.Chains([1, 2, 3]),
    "draws[0, 1] must be finite": lambda: mcmc.Chains([[1, np.inf]]),
    "q must be between 0 and 1": lambda: run().ppf(95),
    "2 different names": lambda: run().to_arviz(["a", "a"]),
}
TYPE_ERRORS = {
    "logpdf must be a function": lambda: run(qx.Normal()),
    "the result of logpdf must be a real number": lambda: run(lambda x: None),
    "proposal must be a RandomWalk": lambda: run(proposal=qx.Normal()),
    "give only one": lambda: run(rng=1),
    "or both ppf and logpdf": lambda: mcmc.Proposal(ppf=shifted),
    "either law or ppf": lambda: ConditionalStep(0),
    "law must be a function": lambda: ConditionalStep(0, qx.Normal()),
    "the result of law must be": lambda: sweep(ConditionalStep([0, 1], lambda x: x)),
    "a list of 4 multivariate distributions": lambda: sweep(
        ConditionalStep([0, 1], lambda x: qx.multivariate.Dirichlet([1, 1]))
    ),
    "steps must be a sequence": lambda: sweep(standard_normal),
    "needs a density": lambda: run(
        proposal=Independence(
            qx.multivariate.Conditioned(qx.multivariate.Dirichlet([1, 1]), lambda x: x[:, 0] > 0)
        )
    ),
    "a result of sample": lambda: MetropolisHastings(exponential, 0).resume(100),
}


@pytest.mark.parametrize("message", [*VALUE_ERRORS, *TYPE_ERRORS])
def test_the_error_names_the_cause(message):
    with pytest.raises(
        ValueError if message in VALUE_ERRORS else TypeError, match=re.escape(message)
    ):
        (VALUE_ERRORS | TYPE_ERRORS)[message]()


@pytest.mark.parametrize(
    "logpdf",
    [
        lambda x: -(x[0] ** 2 + x[1] ** 2 + x[2] ** 2 + x[3] ** 2) / 2,
        lambda x: -(x * x).sum(axis=0) / 2,
        lambda x: x[:, 0] - (x * x).sum() / 2,
    ],
)
@pytest.mark.parametrize("warmup", [0, 300])
def test_a_target_that_mixes_up_the_chains(logpdf, warmup):
    """With four chains in four dimensions, each of these has the right shape."""
    with pytest.raises(ValueError, match="logpdf mixes up the chains"):
        run(logpdf, np.zeros(4), mcmc.RandomWalk(0.3), warmup=warmup)


def test_a_conditional_or_a_proposal_that_mixes_up_the_chains():
    steps = [ConditionalStep(i, lambda x, i=i: qx.Normal(x[i - 1] / 2)) for i in range(4)]
    with pytest.raises(ValueError, match="a conditional distribution mixes up the chains"):
        Gibbs(steps, np.zeros(4)).sample(50, warmup=0, random_state=1)
    # A step that follows the other chains' dispersion breaks detailed balance.
    with pytest.raises(ValueError, match="the proposal mixes up the chains"):
        run(proposal=mcmc.Proposal(lambda x: qx.Normal(x, 0.3 + x.std())))


def test_an_independence_proposal_from_a_process():
    with pytest.raises(TypeError, match="multivariate distributions"):
        Independence(qx.processes.BrownianMotion([1, 2]))


def test_a_function_of_one_point_that_fails_gets_a_hint():
    def logpdf(b):
        return -((b[0] + b[1] * np.arange(200)) ** 2).sum()

    with pytest.raises(ValueError, match=r"(?s)broadcast.*shape \(4, 2\).*vectorized=False"):
        mcmc.MetropolisHastings(logpdf, [0, 0]).sample()
