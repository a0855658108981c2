"""`check_generator` passes sound generators and names each kind of fault."""

import numpy as np
import pytest
from support import Minstd

import quincunx as qx
from quincunx import generators as g

SHARED = np.random.default_rng(1)


class Own(qx.UniformGenerator):
    def __init__(self):
        self.rng = np.random.default_rng(1)

    def _uniforms(self, n):
        return self.rng.random(n)


class Global(Own):
    def _uniforms(self, n):
        return SHARED.random(n)


class Wasteful(Own):
    def _uniforms(self, n):
        return self.rng.random(n + 1)[:n]


class Skewed(Own):
    def _uniforms(self, n):
        return self.rng.random(n) ** 1.05


class Cloning(g.PCG64):
    def spawn(self, n):
        return [g.PCG64(1).advance(100 * i) for i in range(n)]


class Idle(Own):
    def advance(self, k):
        return self


class Forgetful(g.PCG64):
    @g.PCG64.state.setter
    def state(self, state):
        if "_words" not in vars(self):
            g.PCG64.state.fset(self, state)


@pytest.mark.parametrize("generator", [Own(), g.Default(1), g.MersenneTwister(1), g.Ran2(1)])
def test_sound_generators_pass_and_stay_where_they_were(generator):
    qx.testing.check_generator(generator)
    assert generator.rvs() == (Own() if type(generator) is Own else type(generator)(1)).rvs()


@pytest.mark.parametrize(
    ("generator", "fault"),
    [
        (Global(), "two copies give different numbers"),
        (Wasteful(), "how many are asked for"),
        (Skewed(), "moments: p ="),
        (Minstd(), "birthday spacings"),
        (Cloning(1), "spawned streams overlap"),
        (Idle(), r"advance\(100\)"),
        (Forgetful(1), "saved state"),
    ],
)
def test_each_fault_is_named(generator, fault):
    with pytest.raises(AssertionError, match=fault):
        qx.testing.check_generator(generator)
