"""Sums, censoring and mixed types, as the release that introduced them pickled them."""

import pickle
from pathlib import Path

import numpy as np

import quincunx as qx

STORED = Path(__file__).parent / "combinators_added_in_0.2.0.pickle"


def distributions():
    count, capped = qx.Poisson(3), qx.Censored(qx.Exponential(), upper=2)
    return [
        capped,
        qx.Censored(count, 1, 5),
        qx.Compound(count, capped),
        qx.Compound(count, count),
        qx.Sum([capped, qx.Normal()]),
        qx.Sum(capped, 2),
        qx.Sum(count, 2),
        qx.Mixture([count, capped]),
        qx.Maximum(capped, 2),
        qx.Minimum(capped, 2),
        qx.Truncated(capped, 1),
        qx.Transformed(capped, np.exp, np.log, np.exp),
    ]


def test_they_load_and_draw_as_they_did():
    stored, draws = pickle.loads(STORED.read_bytes())
    assert stored == distributions()
    np.testing.assert_allclose([dist.rvs(4, 1) for dist in stored], draws, rtol=1e-9)
