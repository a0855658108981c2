"""check_process passes correct processes, and names the faults of wrong ones."""

import numpy as np
import pytest
from processes.cases import KINDS

import quincunx as qx
from quincunx.testing import check_process

TIMES = [0, 1, 3]


class Motion(qx.StochasticProcess):
    def _step(self, t, dt, x, noise):
        return x + np.sqrt(dt) * noise

    def _marginal(self, t):
        return qx.Normal(np.zeros(np.shape(self.start)), np.sqrt(t))

    def _cov(self, s, t):
        return np.multiply.outer(s, np.eye(2)) if np.ndim(self.start) else s


@pytest.mark.parametrize("name", KINDS)
def test_built_in_processes_pass(name):
    check_process(KINDS[name], size=10_000)


@pytest.mark.parametrize("start", [0, [0, 0]])
def test_a_correct_subclass_passes(start):
    check_process(Motion(TIMES, start))


def test_rare_jumps_and_heavy_tails_are_no_fault():
    check_process(qx.processes.PoissonProcess(TIMES, 1e-5), size=10_000)
    check_process(qx.processes.GeometricBrownianMotion(TIMES, 0, 2), size=10_000)


@pytest.mark.parametrize(
    ("hooks", "message"),
    [
        ({"_step": lambda self, t, dt, x, z: x + dt * z}, "marginal.*at t=3"),
        ({"_step": lambda self, t, dt, x, z: x + dt**0.5 * z.clip(-3, 3)}, "marginal"),
        ({"_step": lambda self, t, dt, x, z: (t + dt) ** 0.5 * z}, "cov: at t=1.0 and at t=3.0"),
        ({"_step": lambda self, t, dt, x, z: x + dt**0.5 * (z - z.mean())}, "other paths"),
        (
            {"_step": lambda self, t, dt, x, z: x + np.random.normal(0, dt**0.5, len(x))},
            "same seed",
        ),
        ({"_cov": lambda self, s, t: 1.1 * s}, "var: at t=1.0 it is 1.1"),
        ({"mean": lambda self, t=TIMES: 0.1 * np.asarray(t)}, "mean: at t=3.0 it is 0.3"),
    ],
)
def test_faults_are_named(hooks, message):
    with pytest.raises(AssertionError, match=message):
        check_process(type("Faulty", (Motion,), hooks)(TIMES))


def test_paths_that_differ_with_the_kind_of_source_are_caught():
    class Skewed(qx.StochasticProcess):
        def _step(self, t, dt, x, noise):
            return x + noise

    def fill_in_order(self, generator, out):
        self._map_(generator.rvs((len(out), self.dimension)) ** 1.3, out)

    Skewed._fill_in_order_ = fill_in_order
    with pytest.raises(AssertionError, match="from a seed and in order"):
        check_process(Skewed(TIMES))


def test_bad_arguments():
    with pytest.raises(TypeError, match="must be a StochasticProcess"):
        check_process(qx.Normal())
    with pytest.raises(ValueError, match="size"):
        check_process(Motion(TIMES), size=10)
