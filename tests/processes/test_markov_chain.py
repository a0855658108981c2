"""Chains in discrete and continuous time."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from processes.cases import assert_mean
from scipy.stats import poisson

import quincunx as qx
from quincunx import processes as p


@pytest.mark.parametrize("states", [1, 2, 3, 7, 8, 33])
def test_a_step_inverts_its_row(states):
    generator = qx.generators.Default(states)
    matrix = generator.rvs((states, states))
    matrix = matrix * (matrix > 0.4) + np.eye(states)
    matrix /= matrix.sum(axis=1, keepdims=True)
    u = generator.rvs((19, 30))
    paths = p.MarkovChain(range(31), matrix, states - 1).from_uniforms(u)
    assert (paths[:, 0] == states - 1).all()
    assert (paths[:, 1:] == (matrix.cumsum(axis=1)[paths[:, :-1]] < u[..., None]).sum(axis=2)).all()


def test_a_state_with_no_probability_is_never_drawn():
    chain = p.MarkovChain([1], np.tile(np.float32([0, 1 / 3, 0, 1 / 3, 1 / 3, 0]), (6, 1)))
    assert chain.from_uniforms([[0], [1 / 3 + 1e-9], [1]]).ravel().tolist() == [1, 3, 4]


def test_two_states_in_continuous_time():
    times = np.array([0, 0.1, 0.5, 0.6, 40])
    chain = p.MarkovChain(times, rates=[[-2, 2], [1, -1]])
    probabilities = 2 / 3 * -np.expm1(-3 * times)
    assert_allclose(chain.mean(times), probabilities)
    assert chain.cov(0.1, 0.6) == pytest.approx(
        probabilities[1] * (1 - probabilities[1]) * np.exp(-1.5)
    )
    paths = chain.rvs(100_000, 1)
    assert_mean(paths, probabilities)
    assert_mean(paths[paths[:, 2] == 1, 3], 2 / 3 + np.exp(-0.3) / 3)


def test_skipped_steps_and_a_random_start():
    chain = p.MarkovChain([0, 3, 4, 9], np.roll(np.eye(4), 1, axis=1), start=[1, 3, 0, 0])
    assert chain.dimension == 4
    paths = chain.rvs(10_000, 1)
    assert (paths == (paths[:, :1] + [0, 3, 4, 9]) % 4).all()
    assert_mean(paths[:, 0], 0.75)


@pytest.mark.parametrize(
    "options", [{"transition": [[0.8, 0.2], [0.1, 0.9]]}, {"rates": [[-2e9, 2e9], [1e9, -1e9]]}]
)
def test_the_far_future_is_stationary(options):
    assert_allclose(p.MarkovChain([1e300], **options).marginal().pmf([0, 1]), [1 / 3, 2 / 3])


@pytest.mark.parametrize("t", [1e-3, 0.1, 0.5, 7])
def test_the_small_probability_of_many_jumps(t):
    births = np.eye(30, k=1) - np.diag([1] * 29 + [0])
    counts = np.arange(29)
    probabilities = p.MarkovChain([t], rates=births).marginal().pmf(counts)
    assert_allclose(probabilities, poisson.pmf(counts, t), rtol=1e-11)


def test_slow_absorption_beside_fast_switching():
    chain = p.MarkovChain([2e9, 1e300], rates=[[-1e9, 1e9, 0], [1e9, -1e9, 1e-9], [0, 0, 0]])
    assert chain.marginal(2e9).pmf(2) == pytest.approx(1 - np.exp(-1), rel=1e-11)
    assert (chain.rvs(100, 1)[:, -1] == 2).all()
