"""The geometric kernel at success probabilities too small for one uniform."""

import math

from support import Constant
from support.kernels import assert_even

import quincunx as qx
from quincunx.generators import Scripted


def test_a_rare_success_is_drawn_in_two_stages():
    p, lap = 2.0**-41, 2**20
    laps, rest = 1_234_567, 54_321
    u = -math.expm1((laps + 0.5) * lap * math.log1p(-p))
    v = math.expm1((rest + 0.5) * math.log1p(-p)) / math.expm1(lap * math.log1p(-p))
    assert qx.Geometric(p).rvs(None, Scripted([u, v])) == laps * lap + rest + 1
    assert 0 < qx.Geometric(5e-18, loc=2**50).rvs(None, Constant(1)) < 2**63


def test_the_median_of_a_rare_success():
    assert_even(qx.Geometric(1e-17).rvs(100_000, 1) <= 6.93147e16)
