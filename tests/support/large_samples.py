"""Checks on samples so large that a scale or a parameter wrong by 1 to 3% fails."""

import numpy as np

SIZE = 2_000_000


LEVELS = np.array([0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99])


def assert_mean(values, expected):
    assert abs(values.mean() - expected) < 5 * values.std() / np.sqrt(len(values))


def assert_follows(sample, dist):
    for x in np.unique(dist.ppf(LEVELS)):
        assert_mean(sample <= x, dist.cdf(x))
