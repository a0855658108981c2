"""The diagnostics, against ArviZ and against theory."""

import arviz
import numpy as np
import pytest
from mcmc.cases import Z, standard_normal
from scipy import signal, stats

import quincunx as qx
from quincunx import mcmc


def autoregression(correlation, shape, seed=1):
    """Return stationary chains of variance 1, along the second axis."""
    noise = np.random.default_rng(seed).normal(size=shape)
    noise[:, 1:] *= np.sqrt(1 - correlation**2)
    return signal.lfilter([1], [1, -correlation], noise, axis=1)


SAMPLES = {
    "independent": autoregression(0, (4, 1000)),
    "slow, of odd length": autoregression(0.95, (3, 1001)),
    "antithetic": autoregression(-0.8, (4, 500)),
    "short": autoregression(0.5, (2, 23)),
    "heavy tails": autoregression(0.6, (4, 800)) / autoregression(0.3, (4, 800), seed=2),
    "apart": autoregression(0.5, (4, 400)) + np.c_[[0, 0, 0, 2]],
    "of unequal scale": autoregression(0.5, (4, 400)) * np.c_[[1, 1, 1, 4]],
    "drifting": autoregression(0.5, (4, 400)) + np.linspace(0, 2, 400),
    "with ties": np.round(2 * autoregression(0.8, (4, 600))),
    "with rejections": np.repeat(autoregression(0.5, (4, 300)), 3, axis=1),
}


@pytest.mark.parametrize("x", SAMPLES.values(), ids=SAMPLES)
def test_diagnostics_are_those_of_arviz(x):
    chains = mcmc.Chains(x)
    data = chains.to_arviz()

    def theirs(function, **options):
        return pytest.approx(np.ravel(function(data, **options)["x"]), rel=1e-9)

    assert chains.r_hat == theirs(arviz.rhat, method="rank")
    assert chains.ess_bulk == theirs(arviz.ess, method="bulk")
    assert chains.ess_tail == theirs(arviz.ess, method="tail", prob=(0.05, 0.95))
    assert chains.standard_error == theirs(arviz.mcse, method="mean")
    halves = len(x) * (x.shape[1] // 2 * 2)
    assert halves / chains.autocorrelation_time == theirs(arviz.ess, method="mean")
    for q in (0.1, 0.5, 0.975):
        assert chains.ppf_standard_error(q) == theirs(arviz.mcse, method="quantile", prob=q)


def test_conversion_to_arviz():
    draws = autoregression(0, (3, 20, 2))
    vector, named = mcmc.Chains(draws).to_arviz(), mcmc.Chains(draws).to_arviz(["mu", "tau"])
    assert np.array_equal(vector.posterior["x"], draws)
    assert np.array_equal(named.posterior["tau"], draws[:, :, 1])
    assert named.posterior["mu"].dims == ("chain", "draw")


@pytest.mark.parametrize("correlation", [-0.3, 0, 0.8])
def test_errors_and_times_of_an_autoregression(correlation):
    # Each coordinate is an independent replicate.
    chains = mcmc.Chains(autoregression(correlation, (4, 2000, 100)))
    time = (1 + correlation) / (1 - correlation)
    # Geyer's estimator is meant to err a little on the long side.
    assert chains.autocorrelation_time.mean() == pytest.approx(1.02 * time, rel=0.05)
    assert chains.standard_error.mean() == pytest.approx(np.sqrt(time / 8000), rel=0.05)
    scores = (chains.ppf(0.9) - stats.norm.ppf(0.9)) / chains.ppf_standard_error(0.9)
    assert abs(np.log(scores.std())) < Z / np.sqrt(2 * 100)


@pytest.mark.parametrize("name", ["apart", "of unequal scale", "drifting"])
def test_disagreement_of_each_kind_is_seen(name):
    assert not mcmc.Chains(SAMPLES[name]).converged
    assert mcmc.Chains(SAMPLES["independent"]).converged


def test_one_chain_is_judged_by_its_halves():
    assert mcmc.Chains(SAMPLES["independent"].reshape(1, -1)).converged
    assert not mcmc.Chains(SAMPLES["drifting"][:1]).converged


@pytest.mark.parametrize("unit", [2.0**-700, 2.0**700])
def test_diagnostics_do_not_depend_on_units(unit):
    plain, scaled = (mcmc.Chains(SAMPLES["slow, of odd length"] * factor) for factor in (1, unit))
    for name in ("r_hat", "ess_bulk", "ess_tail", "autocorrelation_time"):
        assert getattr(scaled, name) == pytest.approx(getattr(plain, name))
    assert scaled.standard_error / unit == pytest.approx(plain.standard_error)


def test_chains_that_never_move_have_no_effective_size():
    frozen = mcmc.Chains(np.full((4, 100), 0.1))
    assert np.isnan([frozen.r_hat, frozen.ess_bulk, frozen.ess_tail, frozen.standard_error]).all()
    assert np.isnan(frozen.ppf_standard_error(0.5)).all()
    assert np.isposinf(mcmc.Chains(np.zeros((2, 100)) + np.c_[[0.1, 0.7]]).r_hat).all()


def test_a_coordinate_of_two_values_is_judged():
    chains = mcmc.Chains(SAMPLES["independent"] > 0)
    assert chains.converged
    assert chains.ess_tail == pytest.approx(4000, rel=0.3)


def test_summaries_and_their_table():
    draws = autoregression(0, (4, 500, 3)) * [1, 2, 3]
    chains, flat = mcmc.Chains(draws), draws.reshape(-1, 3)
    assert chains.mean == pytest.approx(flat.mean(axis=0))
    assert chains.std == pytest.approx(flat.std(axis=0, ddof=1))
    assert chains.ppf([0.1, 0.5])[1] == pytest.approx(np.median(flat, axis=0))
    assert np.array_equal(chains.ppf_standard_error([0.1, 0.5])[1], chains.ppf_standard_error(0.5))
    shown = np.loadtxt(str(chains).splitlines()[1:])
    names = "mean", "standard_error", "std", "ess_bulk", "ess_tail", "r_hat"
    assert pytest.approx(np.array([getattr(chains, n) for n in names]), rel=0.05) == shown[:, 1:].T


def test_chains_in_different_modes_warn_at_the_call():
    modes = qx.Mixture([qx.Normal(-30), qx.Normal(30)], [0.5, 0.5])
    sampler = mcmc.MetropolisHastings(modes.logpdf, [[-30], [30]])
    with pytest.warns(mcmc.ConvergenceWarning, match="the chains disagree") as caught:
        chains = sampler.sample(200, warmup=200, random_state=1)
    assert caught[0].filename == __file__
    with pytest.warns(mcmc.ConvergenceWarning, match="the chains disagree"):
        sampler.resume(chains, 10)


def test_frozen_and_very_short_runs_warn():
    leap = mcmc.RandomWalk(1e12, adapt=False)
    sampler = mcmc.MetropolisHastings(standard_normal, 0, proposal=leap)
    with pytest.warns(mcmc.ConvergenceWarning, match="coordinate 0 never moved"):
        sampler.sample(50, warmup=0, random_state=1)
    with pytest.warns(mcmc.ConvergenceWarning, match="too short to judge"):
        sampler.sample(9, warmup=0, random_state=1)
