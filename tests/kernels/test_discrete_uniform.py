"""The discrete uniform kernel, which is Lemire's method."""

import numpy as np
import pytest
import scipy.stats
from support import Minstd
from support.kernels import TOP, assert_takes_trials

import quincunx as qx
from quincunx.generators import Default, Scripted


def test_the_acceptance_rate():
    assert_takes_trials(qx.DiscreteUniform(0, 3 * 2**61), 3, 4 / 3)


@pytest.mark.parametrize("width", [3 * 2**29, 3 * 2**61])
def test_a_wide_range_is_even_from_a_generator_of_few_bits(width):
    # Scaling one word would favour some remainders by a third or more.
    for generator in (Minstd(12345), Default(1)):
        draws = qx.DiscreteUniform(0, width).rvs(30_000, generator)
        assert scipy.stats.chisquare(np.bincount(draws % 12, minlength=12)).pvalue > 1e-7


def test_lemire_against_exact_integers():
    for low, high in [
        (0, 1),
        (-5, 2),
        (7, 2**32 + 7),
        (-(2**62) - 1, 2**62 + 1),
        (-(2**63), 2**63),
    ]:
        width, words = high - low, Default(1).raw(500).tolist()
        draws = qx.DiscreteUniform(low, high).rvs(500, 1).tolist()
        for word, draw in zip(words, draws, strict=True):
            outcome, rest = divmod(word * width, 2**64)
            assert (draw == low + outcome) == (rest >= 2**64 % width)


def test_a_short_range_takes_one_uniform_of_a_script():
    assert qx.DiscreteUniform(1, 7).rvs(3, Scripted([1e-9, 0.5, TOP])).tolist() == [1, 4, 6]
