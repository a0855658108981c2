"""Seeded draws are the same in every release."""

import json
import shutil
from math import inf

import numpy as np
import pytest
from support.families import code_paths
from support.pinned import FOLDER, add_pinned, pinned_draws, read_pinned

import quincunx as qx
from quincunx.strategies._kernel import KernelSampler

PINNED = {
    key: draws for path in sorted(FOLDER.glob("*.json")) for key, draws in read_pinned(path).items()
}
CODE_PATHS = {repr(dist): dist for dist in code_paths()}


def test_every_code_path_is_pinned():
    assert not CODE_PATHS.keys() - PINNED.keys(), "run tests/stored/pin_draws.py"


@pytest.mark.parametrize("name", PINNED)
def test_pinned_draws(name):
    dist = CODE_PATHS[name] if name in CODE_PATHS else eval(name, vars(qx) | {"inf": inf})
    # Kernels give the same bits everywhere; the rest goes through the platform's own functions.
    in_kernel = isinstance(dist._sampler_for_size_(3), KernelSampler) and dist.strategy != "table"
    tolerance = 0 if in_kernel else 1e-10 if dist.strategy == "inverse" else 1e-7
    np.testing.assert_allclose(pinned_draws(dist), PINNED[name], rtol=tolerance)


def test_pinning_again_adds_nothing(tmp_path):
    shutil.copytree(FOLDER, tmp_path, dirs_exist_ok=True)
    assert add_pinned(CODE_PATHS.values(), tmp_path) == []


def test_pinning_adds_draws_and_changes_none(tmp_path):
    old, new = qx.Normal(), qx.Normal(5)
    (tmp_path / "Normal.json").write_text(json.dumps({repr(old): [0.1, 1e-300]}))
    assert add_pinned([old, new], tmp_path) == [repr(new)]
    stored = read_pinned(tmp_path / "Normal.json")
    assert stored == {repr(old): [0.1, 1e-300], repr(new): pinned_draws(new)}
