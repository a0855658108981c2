"""qx.choice: its probabilities, the types that it returns, its sources and its errors."""

import itertools
import math
from collections import Counter

import numpy as np
import pandas as pd
import pytest
import scipy.stats
from support import Constant

import quincunx as qx
from quincunx.generators import Default, MRG32k3a, Scripted


def assert_frequencies(samples, probabilities):
    counts = Counter(samples)
    assert counts.keys() <= probabilities.keys()
    expected = [len(samples) * p for p in probabilities.values()]
    assert scipy.stats.chisquare([counts[key] for key in probabilities], expected).pvalue > 1e-4


@pytest.mark.parametrize("weights", [None, [2, 0, 3, 5]])
@pytest.mark.parametrize("size", [2000, 20_000])
def test_with_replacement(weights, size):
    expected = (
        dict(zip("acd", [0.2, 0.3, 0.5], strict=True)) if weights else dict.fromkeys("abcd", 0.25)
    )
    assert_frequencies(qx.choice("abcd", size, weights=weights, random_state=1), expected)


@pytest.mark.parametrize(
    "weights", [[1, 0, 2, 5], [1e300, 0, 2e300, 5e300], [1e-320, 0, 2e-320, 5e-320], None]
)
def test_ordered_pairs_without_replacement(weights):
    p = {0: 1 / 8, 2: 2 / 8, 3: 5 / 8} if weights else dict.fromkeys(range(4), 1 / 4)
    expected = {(i, j): p[i] * p[j] / (1 - p[i]) for i, j in itertools.permutations(p, 2)}
    source = Default(1)
    pairs = [
        tuple(qx.choice(4, 2, weights=weights, replace=False, rng=source)) for _ in range(1500)
    ]
    assert_frequencies(pairs, expected)


def test_a_small_fraction_of_equally_likely_items():
    source = Default(1)
    samples = np.array([qx.choice(2400, 300, replace=False, rng=source) for _ in range(500)])
    assert all(len(set(row)) == 300 for row in samples.tolist())
    for column in samples.T[[0, -1]]:
        assert_frequencies((column // 240).tolist(), dict.fromkeys(range(10), 0.1))
    assert qx.choice(2**62 + 1, 100, replace=False, rng=1).max() > 2**61


@pytest.mark.parametrize("power", [0, 1, 12])
def test_a_weighted_sample_is_the_items_whose_clocks_ring_first(power):
    weights = np.random.default_rng(1).random(5000) ** -power
    times = qx.Exponential().rvs(5000, 7) / weights
    sample = qx.choice(5000, 100, weights=weights, replace=False, random_state=7)
    np.testing.assert_array_equal(sample, times.argsort()[:100])


def test_weights_far_apart_and_zero():
    weights = [0, 5e-324, 1e308, 0, 1, 1e308]
    for seed in range(20):
        sample = qx.choice(6, 4, weights=weights, replace=False, rng=seed).tolist()
        assert (sorted(sample[:2]), sample[2:]) == ([2, 5], [4, 1])


@pytest.mark.parametrize("replace", [True, False])
def test_items_keep_their_types(replace):
    def pick(items, size=None):
        return qx.choice(items, size, replace=replace, rng=1)

    objects = [(1, 2), "a", None, [3], 2**70, 1.5]
    indices = pick(6, 4)
    assert indices.dtype == np.int64
    assert all(x is objects[i] for x, i in zip(pick(objects, 4), indices, strict=True))
    assert pick(tuple(objects), (2, 2)) == [
        [objects[i] for i in row] for row in indices.reshape(2, 2)
    ]
    assert pick(objects) is objects[pick(6)]
    assert type(pick(6)) is type(pick(range(10**15))) is int
    rows = np.arange(12, dtype=np.float32).reshape(6, 2)
    np.testing.assert_array_equal(pick(rows, 4), rows[indices], strict=True)
    assert type(pick(rows[:, 0])) is np.float32
    np.testing.assert_array_equal(pick(pd.Series(range(6), index=range(6)[::-1]), 4), indices)
    assert (pick([], 0), pick(objects, (2, 0)), pick(0, 0).shape) == ([], [[], []], (0,))


@pytest.mark.parametrize("source", [int, np.random.default_rng, np.random.RandomState, MRG32k3a])
@pytest.mark.parametrize("weights", [None, np.arange(1000)])
@pytest.mark.parametrize("replace", [True, False])
def test_the_sample_depends_on_the_seed_alone(source, weights, replace):
    first, again, other = (
        qx.choice(1000, 9, weights=weights, replace=replace, rng=source(seed)).tolist()
        for seed in (5, 5, 6)
    )
    assert first == again != other


def test_given_uniforms():
    assert qx.choice("abcd", 2, rng=Scripted([0.3, 0.9])) == ["b", "d"]
    assert qx.choice([1, 2, 3], weights=[0.25, 0.40, 0.35], rng=Scripted([0.52])) == 2
    assert qx.choice("abcd", 2, weights=[0, 1, 1, 0], rng=Scripted([0, 1])) == ["b", "c"]
    balanced = qx.choice("abc", 16, weights=[1, 1, 2], rng=qx.qmc.Sobol(1, random_state=1))
    assert Counter(balanced) == {"a": 4, "b": 4, "c": 8}
    point = qx.qmc.Sobol(5, random_state=1).rvs(1)[0]
    shuffled = qx.choice(5, 5, replace=False, rng=qx.qmc.Sobol(5, random_state=1))
    np.testing.assert_array_equal(shuffled, point.argsort())
    with pytest.raises(RuntimeError, match="far from random"):
        qx.choice(10_000, 2, replace=False, rng=Constant(0.5))


@pytest.mark.parametrize("replace", [True, False])
@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"items": {1, 2}}, TypeError, "items must be a sequence"),
        ({"items": np.float64(3)}, TypeError, "items must be a sequence"),
        ({"items": -1}, ValueError, "items must be at least 0"),
        ({"items": []}, ValueError, "items must not be empty"),
        ({"size": 1.5}, ValueError, "size must be an integer"),
        ({"weights": [1, 2]}, ValueError, r"weights must have shape \(3,\)"),
        ({"weights": [1, -1, 1]}, ValueError, r"weights\[1\] must be finite and not negative"),
        ({"weights": [1, 1, math.nan]}, ValueError, r"weights\[2\] must be finite"),
        ({"weights": [math.inf, 1, 1]}, ValueError, r"weights\[0\] must be finite"),
        ({"weights": [0, 0, 0]}, ValueError, "positive"),
        ({"replace": "no"}, TypeError, "replace must be True or False"),
        ({"replace": False, "size": 4}, ValueError, "4 items without replacement.* items is 3"),
        ({"replace": False, "size": 3, "weights": [1, 0, 1]}, ValueError, "positive weight is 2"),
        ({"random_state": 1}, TypeError, "only one"),
    ],
)
def test_bad_input_is_refused_before_anything_is_drawn(arguments, error, message, replace):
    generator = np.random.default_rng(1)
    with pytest.raises(error, match=message):
        qx.choice(**{"items": "abc", "replace": replace} | arguments, rng=generator)
    assert generator.random() == np.random.default_rng(1).random()
