"""Helpers that several test modules share."""

import os
import subprocess
import sys
import textwrap

import numpy as np
import scipy

import quincunx as qx

# The oldest supported scipy has a few faults of its own, where tests use it as the reference.
IS_SCIPY_1_14 = scipy.__version__.startswith("1.14.")


def with_strategy(dist, strategy):
    twin = object.__new__(type(dist))
    twin._restore_(dist._attributes_() | {"strategy": strategy})
    return twin


def with_every_strategy(dists):
    """Return each distribution with each named strategy that applies to its parameters."""
    return [
        with_strategy(dist, name)
        for dist in dists
        for name in dist.strategies
        if name == "auto" or not dist._objection_to_(dist._named_[name])
    ]


def run_python(code, **environment):
    """Run code in a fresh interpreter, and return what it prints."""
    finished = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(code)],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=300,
    )
    if finished.returncode:
        raise RuntimeError(finished.stderr)
    return finished.stdout.strip()


class Constant(qx.UniformGenerator):
    def __init__(self, value):
        self.value = value

    def _uniforms(self, n):
        return np.full(n, self.value)


class Minstd(qx.UniformGenerator):
    """A user's own generator, with only 31 bits a number."""

    def __init__(self, seed=1):
        self.x = seed

    def _uniforms(self, n):
        states = []
        for _ in range(n):
            self.x = 16807 * self.x % (2**31 - 1)
            states.append(self.x)
        return np.array(states) / (2**31 - 1)
