"""``iter_rvs``: single draws that depend on the seed alone."""

import copy
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import numpy as np
import pytest
import scipy.stats
from support.strategies import strategy_from

import quincunx as qx
from quincunx.generators import Default, MRG32k3a, Scripted

# Past the short first blocks, and into the second long one
N = 10_000


def take(iterator, n=N):
    return list(islice(iterator, n))


class Scaled(qx.ContinuousSampler):
    def __init__(self, top):
        self.top = top

    def _support(self):
        return 0.0, self.top

    def _pdf(self, x):
        return 2 * x / self.top**2


@pytest.mark.parametrize(
    ("dist", "peer"),
    [
        (qx.Exponential(scale=3), scipy.stats.expon(scale=3)),
        (qx.Gamma(0.7), scipy.stats.gamma(0.7)),
        (qx.Poisson(30, loc=2), scipy.stats.poisson(30, loc=2)),
        (qx.Geometric(1e-7), scipy.stats.geom(1e-7)),
        (qx.Truncated(qx.Normal(), 1, 2), scipy.stats.truncnorm(1, 2)),
        (qx.Mixture([qx.Uniform(), qx.Uniform(1)]), scipy.stats.uniform(0, 2)),
        (Scaled(2.0), scipy.stats.beta(2, 1, scale=2)),
    ],
    ids=lambda dist: type(dist).__name__,
)
@pytest.mark.parametrize("source", [int, MRG32k3a])
def test_each_draw_is_the_quantile_of_the_same_uniform(dist, peer, source):
    draws = take(dist.iter_rvs(source(1)))
    assert {type(draw) for draw in draws} == {int if hasattr(peer, "pmf") else float}
    uniforms = take(qx.Uniform().iter_rvs(source(1)))
    np.testing.assert_allclose(draws, peer.ppf(uniforms), rtol=1e-6)


def test_the_uniforms_are_uniform_and_never_repeat():
    uniforms = take(qx.Uniform().iter_rvs(1), 30_000)
    assert len(set(uniforms)) == len(uniforms)
    assert scipy.stats.kstest(uniforms, "uniform").pvalue > 1e-6
    np.testing.assert_allclose(
        take(qx.Uniform().iter_rvs(MRG32k3a(1))), MRG32k3a(1).rvs(N), atol=1e-12
    )


@pytest.mark.parametrize("source", [Default, np.random.default_rng])
def test_later_use_of_the_source_changes_nothing(source):
    dist, alone, shared = qx.Gamma(2), source(1), source(1)
    expected = take(dist.iter_rvs(alone)), take(dist.iter_rvs(alone))
    first, second = dist.iter_rvs(shared), dist.iter_rvs(rng=shared)
    dist.rvs(5, shared)
    assert take(zip(first, second, strict=True)) == list(zip(*expected, strict=True))
    assert not set(expected[0]) & set(expected[1])


def test_threads_share_out_exactly_the_sequence():
    iterator, interval = qx.Normal().iter_rvs(1), sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(8) as pool:
            parts = list(pool.map(take, [iterator] * 8))
    finally:
        sys.setswitchinterval(interval)
    assert sorted(np.concatenate(parts)) == sorted(take(qx.Normal().iter_rvs(1), 8 * N))


def test_an_interrupted_refill_loses_no_draw():
    calls = []

    def second_call_fails(dist, generator, n):
        calls.append(uniforms := generator.rvs(n))
        if len(calls) == 2:
            raise KeyboardInterrupt
        return uniforms

    iterator = qx.Uniform(strategy=strategy_from(second_call_fails, each=1)).iter_rvs(1)
    first = take(iterator, 64)
    with pytest.raises(KeyboardInterrupt):
        next(iterator)
    assert first + take(iterator, 100) == take(qx.Uniform().iter_rvs(1), 164)


def test_a_named_strategy_runs_and_a_script_is_not_read_ahead():
    iterator = qx.Beta(0.5, 0.5, strategy="johnk").iter_rvs(Scripted([0.9, 0.9, 0.3, 0.4]))
    assert next(iterator) == pytest.approx(0.09 / (0.09 + 0.16))


def test_integers_too_large_to_invert_keep_their_low_bits():
    draws = take(qx.DiscreteUniform(0, 2**62).iter_rvs(1), 2000)
    assert scipy.stats.chisquare(np.bincount([draw % 8 for draw in draws])).pvalue > 1e-6


def test_a_later_change_to_a_subclass_is_not_seen():
    dist = Scaled(1.0)
    iterator = dist.iter_rvs(1)
    dist.top = 100.0
    assert max(take(iterator, 500)) < 1


def test_array_parameters_give_arrays():
    draws = np.array(take(qx.Normal([0, 100], 2).iter_rvs(1), 2000))
    uniforms = np.reshape(take(qx.Uniform().iter_rvs(1), 4000), (-1, 2))
    np.testing.assert_allclose(draws, scipy.stats.norm([0, 100], 2).ppf(uniforms), atol=1e-7)


@pytest.mark.parametrize("clone", [copy.copy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_copy_resumes_the_sequence(clone):
    iterator = qx.Poisson(4).iter_rvs(1)
    next(iterator)
    assert take(clone(iterator), 500) == take(iterator, 500)


@pytest.mark.parametrize(
    "model",
    [
        qx.multivariate.Dirichlet([1, 2, 3]),
        qx.multivariate.Multinomial(5, [0.2, 0.8]),
        qx.copulas.Clayton(2),
        qx.processes.BrownianMotion([1, 2]),
    ],
    ids=lambda model: type(model).__name__,
)
def test_vectors_and_paths_come_from_successive_uniforms(model):
    expected = model.from_uniforms(MRG32k3a(1).rvs((300, model.dimension)))
    np.testing.assert_allclose(take(model.iter_rvs(MRG32k3a(1)), 300), expected, atol=1e-9)
    np.testing.assert_array_equal(
        take(model.iter_rvs(1), 300), take(model.iter_rvs(Default(1)), 300)
    )


def test_vectors_with_other_parameters_stay_aligned():
    first, second = (
        np.array(take(qx.multivariate.Dirichlet([a, 2]).iter_rvs(1), 2000)) for a in (2, 2.5)
    )
    assert np.corrcoef(first[:, 0], second[:, 0])[0, 1] > 0.95


def test_bad_arguments_are_refused_at_once():
    with pytest.raises(ValueError, match="cannot be a low-discrepancy sequence"):
        qx.Normal().iter_rvs(qx.qmc.Sobol(1))
    with pytest.raises(TypeError, match="random_state must be"):
        qx.Normal().iter_rvs("seed")
    with pytest.raises(ValueError, match="int64"):
        qx.Geometric(1e-20).iter_rvs(1)
