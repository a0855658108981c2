"""Streams, thinning, continuation, pickles and the progress bar."""

import itertools
import pickle
import sys

import numpy as np
import pytest
from mcmc.cases import Z, every_kind_of_step, short_runs, standard_normal
from support import run_python

import quincunx as qx
from quincunx import mcmc

pytestmark = short_runs

WALKER = mcmc.MetropolisHastings(standard_normal, [0, 0])
INDEPENDENT = mcmc.MetropolisHastings(standard_normal, 0, proposal=mcmc.Independence(qx.Cauchy()))
PER_CHAIN = mcmc.Gibbs(
    [mcmc.ConditionalStep([0, 1], lambda x: [qx.multivariate.Dirichlet([1, 2])] * len(x))], [0, 0]
)
SOURCES = {
    "seed": lambda: 1,
    "numpy": lambda: np.random.default_rng(1),
    "recurrence": lambda: qx.generators.MRG32k3a(1),
}


def assert_same(left, right):
    assert np.array_equal(left.draws, right.draws)
    assert np.array_equal(left.acceptance_rate, right.acceptance_rate)


@pytest.mark.parametrize("source", SOURCES.values(), ids=SOURCES)
@pytest.mark.parametrize("sampler", [WALKER, INDEPENDENT, PER_CHAIN, every_kind_of_step()])
def test_a_continued_run_is_the_unbroken_one(sampler, source):
    options = {"chains": 2, "warmup": 150, "thin": 2}
    whole = sampler.sample(190, random_state=source(), **options)
    # The second part ends with the first batch of noise, and the third crosses into the next.
    chains = sampler.sample(7, random_state=source(), **options)
    for more in (46, 137):
        chains = sampler.resume(pickle.loads(pickle.dumps(chains)), more)
    assert_same(chains, whole)
    assert not pickle.loads(pickle.dumps(chains)).draws.flags.writeable


def test_continuing_leaves_the_result_as_it_was():
    chains = WALKER.sample(20, warmup=100, random_state=1)
    before = pickle.dumps(chains)
    assert_same(WALKER.resume(chains, 300), WALKER.resume(chains, 300))
    assert pickle.dumps(chains) == before


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (mcmc.MetropolisHastings(lambda x: standard_normal(x - 1), [0, 0]), "another target"),
        (mcmc.MetropolisHastings(standard_normal, [0, 0, 0]), "dimension 2, not 3"),
        (PER_CHAIN, "another sampler"),
    ],
)
def test_only_a_like_sampler_continues_a_run(other, message):
    with pytest.raises(ValueError, match=message):
        other.resume(WALKER.sample(10, warmup=0, random_state=1))


@pytest.mark.parametrize(
    "step",
    [
        lambda a: mcmc.ConditionalStep(0, lambda x: qx.Normal(a)),
        lambda a: mcmc.ConditionalStep(0, ppf=lambda u, x: a * u),
        lambda a: mcmc.ConditionalStep(0, lambda x: [qx.multivariate.Normal([a], [[1]])] * len(x)),
        lambda a: mcmc.MetropolisStep(0, standard_normal, proposal=mcmc.Independence(qx.Normal(a))),
        lambda a: mcmc.MetropolisStep(
            0, standard_normal, proposal=mcmc.Proposal(lambda x: qx.Normal(x, a))
        ),
    ],
)
def test_a_changed_conditional_or_proposal_does_not_continue_a_run(step):
    chains = mcmc.Gibbs([step(1)], 0).sample(10, warmup=0, random_state=1)
    assert mcmc.Gibbs([step(1)], 0).resume(chains, 5).draws.shape == (4, 15, 1)
    with pytest.raises(ValueError, match="another target or proposal"):
        mcmc.Gibbs([step(2)], 0).resume(chains)


def test_a_function_with_noise_of_its_own_is_not_taken_for_a_faulty_one():
    own = np.random.default_rng(1)
    sampler = mcmc.Gibbs([mcmc.ConditionalStep(0, ppf=lambda u, x: own.normal(size=len(x)))], 0)
    assert sampler.resume(sampler.sample(30, warmup=0), 5).draws.shape == (4, 35, 1)


def test_an_interrupt_keeps_the_draws_so_far():
    calls = itertools.count()

    def logpdf(x):
        if next(calls) in (50, 400, 500):
            raise KeyboardInterrupt
        return standard_normal(x)

    options = {"draws": 500, "warmup": 100, "thin": 3, "random_state": 1}
    sampler = mcmc.MetropolisHastings(logpdf, [0, 0])
    with pytest.raises(mcmc.Interrupted, match="no draws yet"):
        sampler.sample(**options)
    with pytest.raises(mcmc.Interrupted) as first:
        sampler.sample(**options)
    # Of its 349 calls, 3 were checks and 100 were warm-up.
    assert np.array_equal(first.value.chains.draws, WALKER.sample(**options).draws[:, :82])
    with pytest.raises(mcmc.Interrupted) as second:
        sampler.resume(first.value.chains)
    assert second.value.chains.draws.shape[1] > 82
    whole = sampler.resume(pickle.loads(pickle.dumps(second.value.chains)), 1000)
    assert np.array_equal(whole.draws[:, :82], first.value.chains.draws)
    assert (abs(whole.mean) < Z * whole.standard_error).all()


def test_each_chain_has_its_own_stream():
    sampler = every_kind_of_step()
    few, many = (sampler.sample(30, chains=n, warmup=0, random_state=1).draws for n in (2, 5))
    assert few == pytest.approx(many[:2], abs=1e-12)
    assert len(np.unique(many[:, -1], axis=0)) == 5


def test_a_generator_gives_each_chain_a_spawned_stream():
    sampler = mcmc.Gibbs([mcmc.ConditionalStep(0, ppf=lambda u, x: u)], 0)
    draws = sampler.sample(300, warmup=0, rng=qx.generators.MRG32k3a([12345] * 6)).draws
    streams = qx.generators.MRG32k3a([12345] * 6).spawn(4)
    assert np.array_equal(draws[:, :, 0], [stream.rvs(300) for stream in streams])


@pytest.mark.parametrize("source", [None, np.random.default_rng(1), qx.generators.Default(1)])
def test_a_source_with_a_state_is_advanced(source):
    first, second = (WALKER.sample(20, warmup=0, rng=source).draws for _ in range(2))
    assert not np.array_equal(first, second)


def test_warm_up_and_thinning_only_leave_draws_out():
    every = INDEPENDENT.sample(100, warmup=0, random_state=1).draws
    kept = INDEPENDENT.sample(30, warmup=10, thin=3, random_state=1)
    assert np.array_equal(kept.draws, every[:, 12::3])
    moved = np.diff(every[:, 9:, 0], axis=1) != 0
    assert np.array_equal(kept.acceptance_rate, moved.mean(axis=1))


def test_the_target_is_evaluated_once_a_step_for_all_chains():
    shapes = []

    def logpdf(x):
        shapes.append(x.shape)
        return standard_normal(x)

    mcmc.MetropolisHastings(logpdf, [0, 0]).sample(50, chains=3, warmup=20)
    # Once more at the start, twice to see that it keeps the chains apart, and once at the end to
    # know the target again.
    assert shapes == [(3, 2)] * 74


def test_the_progress_bar_counts_every_step(capsys):
    chains = WALKER.sample(50, warmup=100, thin=2, random_state=1, progress=True)
    assert "200/200" in capsys.readouterr().err
    assert_same(chains, WALKER.sample(50, warmup=100, thin=2, random_state=1))
    assert not capsys.readouterr().err
    WALKER.resume(chains, 150, progress=True)
    assert "300/300" in capsys.readouterr().err


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "tqdm.auto", None)
    monkeypatch.setitem(sys.modules, "arviz", None)
    with pytest.raises(ImportError, match="pip install tqdm"):
        WALKER.sample(progress=True)
    with pytest.raises(ImportError, match="pip install arviz"):
        WALKER.sample(10, warmup=0).to_arviz()


def test_a_run_loads_nothing_heavy():
    loaded = run_python("""
        import sys, quincunx.mcmc
        print(quincunx.mcmc.MetropolisHastings(lambda x: -x * x, 0).sample(random_state=1))
        print(*sys.modules)
    """).split()
    assert not {"scipy.stats", "statsmodels", "matplotlib", "arviz", "tqdm"} & set(loaded)
