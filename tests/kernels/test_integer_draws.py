"""What the discrete kernels share: the range of int64, low bits, and bad generators."""

import numpy as np
import pytest
from support import Constant
from support.kernels import TOP, assert_even

import quincunx as qx
from quincunx.generators import Default, Scripted


@pytest.mark.parametrize(
    "dist",
    [
        qx.Geometric(1e-17),
        qx.NegativeBinomial(2, 1e-17),
        qx.LogSeries(TOP),
        qx.Hypergeometric(2**62, 2**61, 2**61),
        qx.Zipf(1.4),
        qx.DiscreteUniform(-(2**63), 2**63),
        qx.DiscreteUniform(1, 2**63 - 1),
    ],
    ids=repr,
)
def test_large_draws_are_random_to_the_last_bit(dist):
    draws = dist.rvs(100_000, 1)
    large = draws[abs(draws) > min(dist.isf(0.003), 2.0**40)]
    for bit in range(6):
        assert_even(large >> bit & 1)


@pytest.mark.parametrize("strategy", ["auto", "inverse"])
@pytest.mark.parametrize(
    ("family", "shapes"),
    [
        (qx.Geometric, (1e-20,)),
        (qx.Geometric, ([0.5, 1e-18],)),
        (qx.NegativeBinomial, (1, 1e-20)),
        (qx.NegativeBinomial, (1e19, 0.5)),
        (qx.NegativeBinomial, (1e300, 1e-300)),
        (qx.DiscreteUniform, (0, 2**63, 1)),
        (qx.DiscreteUniform, (-(2**63), 0, [0, -1])),
    ],
)
def test_a_distribution_whose_draws_could_pass_int64_is_refused(family, shapes, strategy):
    with pytest.raises(ValueError, match="would not fit in an int64"):
        family(*shapes, strategy=strategy).rvs()


def test_a_gamma_too_large_for_its_poisson_is_drawn_again():
    far_tail, ordinary = [2.0**-10 - 2.0**-53, 1e-10, 1e-300, 1e-300], Default(1).rvs(20)
    dist = qx.NegativeBinomial(1, 7e-18)
    assert dist.rvs(None, Scripted([*far_tail, *ordinary])) == dist.rvs(None, Scripted(ordinary))
    assert qx.Gamma(1).rvs(None, Scripted(far_tail)) / 7e-18 > 2**63


@pytest.mark.parametrize(
    "dist",
    [
        qx.DiscreteUniform(0, 3 * 2**61),
        qx.NegativeBinomial(3, 0.1),
        qx.Hypergeometric(1000, 400, 300),
        qx.Zipf(3),
    ],
    ids=repr,
)
@pytest.mark.parametrize("value", [0, 0.5, 1])
def test_a_stuck_generator_never_hangs(dist, value):
    try:
        outcome = np.all(dist.logpmf(dist.rvs(5, Constant(value))) > -np.inf)
    except RuntimeError as error:
        outcome = "far from random" in str(error)
    assert outcome
