"""The states and pickles of sequences that a release stored."""

import json
import pickle
from pathlib import Path

from support.sequences import BUILDERS

from quincunx import qmc

HERE = Path(__file__).parent


def test_what_version_1_stored_gives_its_pinned_points():
    """These two files are never rewritten: a new format version adds its own."""
    stored = json.loads((HERE / "qmc_version_1.json").read_text())
    pickled = pickle.loads((HERE / "qmc_version_1.pickle").read_bytes())
    assert stored.keys() == pickled.keys() >= BUILDERS.keys()
    for name, sample in stored.items():
        sequences = [qmc.from_state(sample["state"]), pickled[name]]
        if name in BUILDERS:
            sequences.append(BUILDERS[name](random_state=1).advance(pickled[name].position))
        for sequence in sequences:
            assert sequence.rvs(2)[:, -2:].tolist() == sample["next"], name
            assert sequence.replicates(2, 1)[1].rvs()[-1] == sample["replicate"], name
