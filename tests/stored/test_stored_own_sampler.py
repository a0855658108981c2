"""Release 0.1.0 ignored a subclass's ``_rvs``, and its checkpoints know the model by inversion."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import quincunx as qx

SAMPLE = Path(__file__).with_name("own_sampler_version_1.checkpoint")


class Ramp(qx.ContinuousSampler):
    def _support(self):
        return 0.0, 1.0

    def _ppf(self, q):
        return q**0.5

    def _rvs(self, size, random_state):
        return random_state.beta(2, 1, size)


def estimate(model, **options):
    return qx.estimators.Crude(np.exp, model).estimate(1024, random_state=1, **options)


def test_a_checkpoint_of_version_1_resumes(tmp_path):
    resumed = estimate(Ramp(), checkpoint=shutil.copy(SAMPLE, tmp_path))
    assert resumed.value == pytest.approx(estimate(Ramp(strategy="inverse")).value, rel=1e-12)
    assert resumed.value != estimate(Ramp()).value
