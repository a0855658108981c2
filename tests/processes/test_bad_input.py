"""Bad grids and parameters are refused with their cause."""

import numpy as np
import pytest
from processes.cases import KINDS

import quincunx as qx
from quincunx import processes as p

CLASSES = {
    type(process): process
    for name, process in KINDS.items()
    if name not in ("coupled", "correlated")
}
FLIP = [[0, 1], [1, 0]]


def rebuilt(process, **changes):
    return type(process)(**process._attributes_() | changes)


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ([1, 3, 2], r"times must increase, but times\[2\] comes after 3.0 and is 2.0"),
        ([1, 2, 2], r"times must increase, but times\[2\] repeats 2.0"),
        ([-1, 2], r"times\[0\] must be finite and not negative, not -1.0"),
        ([1, np.nan], r"times\[1\] must be finite and not negative, not nan"),
        ([1, np.inf], r"times\[1\] must be finite"),
        ([], "must include one after 0"),
        ([0], "must include one after 0"),
        (3, "one-dimensional"),
        ([[1, 2]], "one-dimensional"),
    ],
)
def test_bad_times(times, message):
    for process in CLASSES.values():
        with pytest.raises(ValueError, match=message):
            rebuilt(process, times=times)


@pytest.mark.parametrize("process", CLASSES.values(), ids=lambda process: type(process).__name__)
def test_no_parameter_may_be_nan(process):
    assert rebuilt(process) == process
    for name in set(process._parameter_names_) - {"with_variance"}:
        with pytest.raises((ValueError, TypeError), match=name):
            rebuilt(process, **{name: np.nan})


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: p.BrownianMotion([1], volatility=-1), "volatility must be from 0"),
        (lambda: p.BrownianMotion([1], construction="brigde"), "one of 'random-walk', 'bridge'"),
        (lambda: p.BrownianMotion([1, 2], [1, 2], start=[0] * 3), "drift has 2, start has 3"),
        (lambda: p.BrownianMotion([1], covariance=[[0.8, 0.2], [0.1, 1.4]]), "symmetric"),
        (lambda: p.BrownianMotion([1], covariance=[[1, 2], [2, 1]]), "positive semidefinite"),
        (lambda: p.BrownianMotion([1e300], 1e300), "overflows"),
        (lambda: p.BrownianMotion(range(20_000), construction="pca"), "use 'bridge'"),
        (lambda: p.BrownianMotion([1]).drift_shift([1, 2]), r"drift must have shape \(\)"),
        (lambda: p.BrownianMotion([1]).from_normals([1, 2]), r"z must have shape \(n, 1\)"),
        (lambda: p.BrownianMotion([1]).from_normals([[np.inf]]), "z must be finite"),
        (lambda: p.BrownianMotion([1]).marginal(-1), "t must be finite and not negative"),
        (lambda: p.BrownianMotion([1]).cdf(0, [1, 2]), "t must be a scalar"),
        (lambda: p.BrownianMotion([1]).cov([1, 2], [1, 2, 3]), "must broadcast"),
        (lambda: p.BrownianBridge([1]).mean(2), "the bridge ends at 1.0"),
        (lambda: p.GeometricBrownianMotion([1], start=0), "start must be positive"),
        (lambda: p.GeometricBrownianMotion([1e6]).marginal(), "beyond the range of a float"),
        (lambda: p.OrnsteinUhlenbeck([1], [1, 2]), "speed must be a scalar"),
        (lambda: p.FractionalBrownianMotion([1], 1), "strictly between 0 and 1"),
        (lambda: p.FractionalBrownianMotion([1, 3], 0.3, construction="circulant"), "equal steps"),
        (lambda: p.GaussianProcess(range(20_000), np.minimum), "at most 10,000 times"),
        (lambda: p.MertonJumpDiffusion([1], [0, 0], 1, 1, 0, 1), "not a vector"),
        (lambda: p.SDE([1], np.add, np.add, substeps=1e9), "more than 100,000,000 steps"),
        (lambda: p.PoissonProcess([1], 1, bound=2), "pass both or neither"),
        (lambda: p.PoissonProcess([1], 1, strategy="thinning"), "pass both or neither"),
        (lambda: p.PoissonProcess([4], np.sin), "rate must be finite and not negative, but at t=3"),
        (lambda: p.PoissonProcess([1], 1e19), "too many for an int64"),
        (lambda: p.CompoundPoissonProcess([1], 1, qx.Normal([0, 1])), "scalar parameters"),
        (lambda: p.RenewalProcess([1], qx.Normal(5)), "never be negative"),
        (lambda: p.RenewalProcess([1], qx.Poisson(0)), "must not all be 0"),
        (lambda: p.MarkovChain([1], [[0.5, 0.2], [0.5, 0.8]]), "sum to 1, but row 0 has 0.7"),
        (lambda: p.MarkovChain([1], [[0.5, 0.5]]), "square"),
        (lambda: p.MarkovChain([1], rates=FLIP), "sum to 0, but row 0 has 1.0"),
        (lambda: p.MarkovChain([1], rates=[[1, -1], [0, 0]]), r"diagonal, rates\[0, 1\]"),
        (lambda: p.MarkovChain([1.5], FLIP), "times must be integer"),
        (lambda: p.MarkovChain([1], FLIP).marginal(0.5), "t must be integer"),
        (lambda: p.MarkovChain([1], FLIP, 2), "a state from 0 to 1"),
        (lambda: p.MarkovChain([1], FLIP, [1, 1, 1]), "must have 2 weights"),
    ],
)
def test_bad_values(build, message):
    with pytest.raises(ValueError, match=message):
        build()
