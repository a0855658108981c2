"""Names choose what is drawn, and label it as plain text."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import quincunx as qx

# As mathtext, the first would be an error and the last would lose its dollar signs.
NAMES = [r"$\nope$", "_hidden", "US$ per A$"]
CUBE = qx.Uniform().rvs((20, 3), 1)
FRAME = pd.DataFrame(CUBE, columns=NAMES)


def labels(ax):
    ax.figure.canvas.draw()
    assert not any(
        "$" in a.label.get_text() and a.label.get_parse_math() for a in (ax.xaxis, ax.yaxis)
    )
    return ax.get_xlabel(), ax.get_ylabel()


def test_points_and_copulas():
    ax = qx.plot.points(FRAME, coordinates=(NAMES[2], NAMES[0]))
    assert labels(ax) == (NAMES[2], NAMES[0])
    assert_array_equal(ax.lines[0].get_xydata(), CUBE[:, [2, 0]])
    copula = qx.copulas.Clayton(2, 3).with_names(NAMES)
    assert labels(qx.plot.copula(copula, 10, coordinates=("_hidden", 0))) == ("_hidden", NAMES[0])


def test_paths():
    motion = qx.processes.BrownianMotion([1, 2], start=[0, 0, 99], covariance=np.eye(3))
    ax = qx.plot.paths(motion.with_names(NAMES), coordinate=NAMES[2])
    assert labels(ax) == ("time", NAMES[2])
    assert ax.lines[-1].get_ydata().tolist() == [99, 99]


def test_the_convergence_of_an_estimate():
    estimator = qx.estimators.Crude(lambda u: {NAMES[0]: u, NAMES[2]: 9 + u}, qx.Uniform())
    ax = qx.plot.convergence(estimator.estimate(10**4, random_state=1), coordinate=NAMES[2])
    assert labels(ax) == ("evaluations", NAMES[2])
    assert ax.lines[0].get_ydata() == pytest.approx(9.5, abs=0.05)


def test_a_trace():
    chains = {name: CUBE[None, :, i] for i, name in enumerate(NAMES)}
    ax = qx.plot.trace(chains, NAMES[2])
    assert labels(ax) == ("draw", NAMES[2])
    assert_array_equal(ax.lines[0].get_ydata(), CUBE[:, 2])
    with pytest.raises(ValueError, match="'x', which is not among"):
        qx.plot.trace(chains, "x")


def test_the_name_of_a_series():
    assert labels(qx.plot.density(FRAME[NAMES[0]], qx.Uniform()))[0] == NAMES[0]
    assert qx.plot.qq(FRAME["_hidden"], qx.Uniform()).get_ylabel() == "quantile of _hidden"
