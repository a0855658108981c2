"""The SimPy example, against queueing theory."""

import runpy
from pathlib import Path

import numpy as np

EXAMPLE = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "simpy_queue.py"))


def test_mean_waits_and_common_random_numbers():
    batches = {
        name: EXAMPLE["waiting_times"](service, 30_000, 1).reshape(50, -1).mean(axis=1)
        for name, service in EXAMPLE["SERVICES"].items()
    }
    # Pollaczek-Khinchine at load 0.6, with second moments of 2 and 1.25.
    for name, theory in {"exponential": 1.5, "gamma": 0.9375}.items():
        error = batches[name].std(ddof=1) / np.sqrt(50)
        assert abs(batches[name].mean() - theory) < 5 * error < 0.3 * theory
    assert np.corrcoef(*batches.values())[0, 1] > 0.8
