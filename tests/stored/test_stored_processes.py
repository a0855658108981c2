"""What a release stored, and what it drew, holds in every later one.

The files beside this one are never rewritten: a new format version adds a file.
"""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from processes.cases import KINDS

HERE = Path(__file__).parent
STORED = pickle.loads((HERE / "processes_version_1.pickle").read_bytes())
PINNED = json.loads((HERE / "processes_version_1.json").read_text())


def pinned_draws(process):
    """Return the first path of a short run, and the last of one that has several chunks."""
    return [process.rvs(2, 1)[0].tolist(), process.rvs(20_000, 1)[-1].tolist()]


@pytest.mark.parametrize("name", STORED)
def test_version_1(name):
    assert STORED[name] == KINDS[name]
    # Set-up and some steps go through the platform's own functions.
    np.testing.assert_allclose(pinned_draws(STORED[name]), PINNED[name], rtol=1e-9, atol=1e-12)


def test_a_newer_format_is_refused():
    process = KINDS["geometric"]
    with pytest.raises(ValueError, match="format version 3"):
        process.__setstate__(process.__getstate__() | {"version": 3})


def test_a_stored_variance_gamma_marginal():
    stored = pickle.loads((HERE / "processes_marginal_version_1.pickle").read_bytes())
    assert stored == KINDS["variance gamma"].marginal()


def test_stored_names_and_correlated_processes():
    stored = pickle.loads((HERE / "processes_added_in_0.2.0.pickle").read_bytes())
    assert [process.names for process in stored] == [("a", "b"), ("stock", "rate")]
    motion, market = stored
    np.testing.assert_allclose([motion.mean(), motion.var()], [[2, 0.5], [10, 2.5]])
    assert market.corr[0, 1] == 0.3
    assert market.rvs(2, 1).shape == (2, 1, 2)
