"""Checks that drive a kernel with chosen uniforms, or count those that it consumes."""

import math

import mpmath as mp
import numpy as np
import pytest

from quincunx.generators import Default, Scripted
from quincunx.testing._statistical import Counting, uniforms_taken

EPSILON = 2.0**-52

TOP = 1 - 2.0**-53


def quick_draws(dist, count):
    """Return uniforms that a ziggurat turns into a draw at once, each with that draw."""
    for u in Default(1).rvs(count):
        script = Scripted(np.r_[u, np.full(9, 0.3)])
        draw = dist.rvs(None, script)
        if script.remaining == 9:
            yield u, mp.mpf(draw)


def assert_acceptance_probability(dist, u, probability, expected, tolerance):
    """Check both sides of the level at which a candidate is refused, and a new one asked for."""
    drawn = dist.rvs(None, Scripted([u, float(probability) * (1 - 1e-11)]))
    assert drawn == pytest.approx(float(expected), rel=tolerance, abs=0)
    if probability < 1 - 1e-10:
        with pytest.raises(ValueError, match="script has run out"):
            dist.rvs(None, Scripted([u, float(probability) * (1 + 1e-11)]))


def assert_takes_uniforms(dist, theory):
    counting, taken = Counting(Default(1)), [0]
    for _ in range(50):
        dist.rvs(4000, counting)
        taken.append(counting.taken)
    finding, p = uniforms_taken(np.diff(taken), 4000, float(theory))
    assert p > 1e-7, finding


def assert_even(bits):
    """Five standard errors, which a right sampler passes but for 6e-7."""
    assert np.mean(bits) == pytest.approx(0.5, abs=2.5 / math.sqrt(np.size(bits)))


def assert_takes_trials(dist, each, trials):
    """Check the mean number of candidates per draw, when a candidate takes `each` uniforms."""
    generator, size = Counting(Default(1)), 20_000
    dist.rvs(size, generator)
    error = math.sqrt(trials * (trials - 1) / size)
    assert generator.taken / each / size == pytest.approx(trials, abs=5 * error)
