"""What `converged` needs beside R-hat: light importance weights, and constants that are true."""

import pickle
import re

import numpy as np
import pytest
from mcmc.cases import exponential, short_runs, standard_normal
from scipy import special

import quincunx as qx
from quincunx import mcmc
from quincunx.mcmc import ConditionalStep, Gibbs, Independence, MetropolisHastings, MetropolisStep

# Against Exp(1), the weights of this proposal are Pareto with shape 1 - 0.4.
LIGHT = Independence(qx.Exponential(0, 0.4))
NORMAL = ConditionalStep(0, ppf=lambda u, x: special.ndtri(u))


def test_a_light_proposal_does_not_converge_even_if_r_hat_passes():
    sampler, passed = MetropolisHastings(exponential, 1, proposal=LIGHT), 0
    for seed in range(8):
        with pytest.warns(mcmc.ConvergenceWarning) as caught:
            chains = sampler.sample(3000, random_state=seed)
        assert not pickle.loads(pickle.dumps(chains)).converged
        if chains.r_hat[0] <= 1.01:
            passed += 1
            shape = float(re.search(r"k-hat of ([\d.]+),", str(caught[0].message))[1])
            assert shape == pytest.approx(0.6, abs=0.3)
    assert passed


@pytest.mark.parametrize(
    ("logpdf", "proposal"),
    [
        (exponential, qx.Exponential()),
        (exponential, qx.Exponential(0, 2)),
        (standard_normal, qx.Cauchy()),
        (standard_normal, qx.Normal(0, 6)),
        (qx.Poisson(3).logpmf, qx.DiscreteUniform(0, 20)),
    ],
)
def test_bounded_weights_converge(logpdf, proposal):
    sampler = MetropolisHastings(logpdf, 1, proposal=Independence(proposal))
    assert sampler.sample(3000, warmup=100, random_state=1).converged


def scaled_exponential(x):
    """Coordinate 1 is Exp(1). The other term changes only its normalising constant."""
    return exponential(x[:, 1:]) + 5 * x[:, 0] ** 2


@short_runs
def test_a_block_is_judged_by_its_own_weights():
    def shape(*steps):
        chains = Gibbs([NORMAL, *steps], [0, 1]).sample(400, chains=100, warmup=0, random_state=1)
        weights = chains._checkpoint["weights"].values()
        return [mcmc._importance_weights.excessive_shape(summary) for summary in weights]

    light = MetropolisStep(1, scaled_exponential, proposal=LIGHT)
    heavy = MetropolisStep(1, scaled_exponential, proposal=Independence(qx.Exponential(0, 5)))
    assert shape(light) == [pytest.approx(0.6, abs=0.3)]
    assert shape(heavy) == [None]
    # A random walk on the same coordinate reaches the tail for it.
    assert shape(light, MetropolisStep(1, scaled_exponential)) == []


@short_runs
def test_a_resumed_run_keeps_its_weights():
    sampler = MetropolisHastings(exponential, 1, proposal=LIGHT)
    whole = sampler.sample(1500, warmup=0, random_state=1)
    parts = sampler.resume(sampler.sample(1400, warmup=0, random_state=1), 100)
    ours, expected = (chains._checkpoint["weights"][0] for chains in (parts, whole))
    assert ours["count"] == 4 * 1500
    assert np.array_equal(ours["largest"], expected["largest"])


@pytest.mark.parametrize(
    "steps",
    [
        [ConditionalStep([1, 2], ppf=lambda u, x: 0 * u + 2)],
        [ConditionalStep(i, lambda x: qx.Categorical([1], values=[2.0])) for i in (1, 2)],
        [
            ConditionalStep(1, ppf=lambda u, x: x[:, 2]),
            ConditionalStep(2, lambda x: qx.Binomial(2, 1)),
        ],
    ],
)
def test_a_point_mass_does_not_prevent_convergence(steps):
    sampler = Gibbs([NORMAL, *steps], [0, 0, 0])
    chains = sampler.sample(500, warmup=5, random_state=1)
    assert chains.converged
    assert sampler.resume(pickle.loads(pickle.dumps(chains)), 10).converged
    assert chains.mean[1:].tolist() == [2, 2]
    assert (
        chains.standard_error[1:].tolist() == chains.ppf_standard_error(0.5)[1:].tolist() == [0, 0]
    )


@pytest.mark.parametrize(
    "steps",
    [
        # Two coordinates that are equal with probability 1 hold each other in place.
        [
            ConditionalStep(1, ppf=lambda u, x: x[:, 2]),
            ConditionalStep(2, ppf=lambda u, x: x[:, 1]),
        ],
        # The label of a mixture whose components are far apart never changes.
        [
            ConditionalStep(1, lambda x: qx.Bernoulli(special.expit(60 * x[:, 2]))),
            ConditionalStep(2, lambda x: qx.Normal(60 * x[:, 1] - 30)),
        ],
        [MetropolisStep([1, 2], standard_normal, proposal=mcmc.RandomWalk(1e12, adapt=False))],
        [ConditionalStep([1, 2], ppf=lambda u, x: x[:, 1:])],
    ],
)
def test_a_stuck_coordinate_does(steps):
    with pytest.warns(mcmc.ConvergenceWarning, match="coordinate 1 never moved"):
        Gibbs([NORMAL, *steps], [0, 0, -30]).sample(300, warmup=5, random_state=1)


@pytest.mark.parametrize(
    "run",
    [
        lambda: MetropolisHastings(standard_normal, 0).sample(10, chains=10**10),
        lambda: MetropolisHastings(standard_normal, 0).sample(10**13),
        lambda: MetropolisHastings(standard_normal, np.zeros(10**6)).sample(1, chains=1),
    ],
)
def test_a_run_that_cannot_fit_in_memory_is_refused(run):
    with pytest.raises(MemoryError, match=r"would need [\d.]+ [TP]B"):
        run()
