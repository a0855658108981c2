"""``rvs(out=..., dtype=...)``: the same draws, in the caller's array or in single precision."""

import tracemalloc

import numpy as np
import pytest

import quincunx as qx
from quincunx import multivariate as mv
from quincunx.generators import Default, MRG32k3a

# Two full slabs and a short one
SIZE = (65_600, 2)


class Ramp(qx.ContinuousSampler):
    def _support(self):
        return 0.0, 1.0

    def _ppf(self, q):
        return np.sqrt(q)


UNIVARIATE = [
    qx.Normal(),
    qx.Normal(strategy="box-muller"),
    qx.Normal(strategy="polar"),
    qx.Gamma([0.5, 3], loc=[[1]]),
    qx.Logistic([0, 5], strategy="ziggurat"),
    qx.Mixture([qx.Normal(), qx.Gamma(2)]),
    qx.Transformed(qx.Poisson(4), np.sqrt, np.square),
    qx.Categorical([1, 2], values=[0.0, 0.1]),
    qx.Poisson(30),
    Ramp(),
]
VECTORS = [mv.Dirichlet([1, 2]), mv.Multinomial(5, [0.2, 0.8]), qx.processes.BrownianMotion([1, 2])]


@pytest.mark.parametrize("model", UNIVARIATE + VECTORS, ids=lambda model: repr(model)[:60])
def test_every_kind_of_buffer_gets_the_same_draws(model):
    expected = model.rvs(SIZE if model in UNIVARIATE else SIZE[0], 1)
    buffers = [np.empty_like(expected), np.empty_like(expected, order="F")]
    if expected.dtype.kind == "f":
        buffers.append(np.empty(SIZE, np.float32))
    for workers, out in zip((1, 2, 1), buffers, strict=False):
        assert model.rvs(out=out, random_state=1, workers=workers) is out
        np.testing.assert_allclose(out, expected, rtol=0 if out.dtype != np.float32 else 2.0**-23)


@pytest.mark.parametrize(
    "model", [qx.Normal([0, 1]), qx.Normal([0, 1], strategy="bsm"), mv.Normal([0, 1], np.eye(2))]
)
@pytest.mark.parametrize(
    "source", [Default, MRG32k3a, lambda seed: qx.qmc.Sobol(2, random_state=seed)]
)
def test_float32_reads_each_source_as_float64_does(model, source):
    size = 40_000 if isinstance(model, mv.Normal) else (40_000, 2)
    single, double = source(1), source(1)
    for _ in range(2):
        expected = model.rvs(size, double).astype(np.float32)
        np.testing.assert_array_equal(
            model.rvs(size, single, dtype=np.float32), expected, strict=True
        )


def test_single_draws():
    draw = qx.Gamma(2).rvs(random_state=1, dtype=np.float32)
    assert type(draw) is np.float32
    assert draw == np.float32(qx.Gamma(2).rvs(random_state=1))
    assert qx.Poisson(4).rvs(out=np.empty((), np.int64), rng=1) == qx.Poisson(4).rvs(rng=1)
    assert type(qx.Poisson(4).rvs(dtype=np.int64)) is int
    assert qx.Normal().rvs(0, dtype=np.float32).shape == (0,)


@pytest.mark.parametrize(
    "dist",
    [qx.Beta(0.01, 0.01), qx.Gamma(0.01), qx.Uniform([1, -0.1], [3e-7, 2e-8]), qx.Pareto(1e7)],
    ids=repr,
)
def test_an_open_support_stays_open(dist):
    lower, upper = dist.support()
    naive = dist.rvs((500, 2), 1).astype(np.float32).astype(float)
    assert not ((lower < naive) & (naive < upper)).all()
    draws = dist.rvs((500, 2), 1, dtype=np.float32).astype(float)
    assert ((lower < draws) & (draws < upper)).all()


def test_vectors_stay_inside_open_supports():
    model = mv.Dirichlet([0.03, 0.03])
    exact, draws = model.rvs(2000, 1), model.rvs(2000, 1, dtype=np.float32)
    assert set(exact[(exact > 0) & (exact < 1)].astype(np.float32)) >= {0, 1}
    np.testing.assert_array_equal((draws > 0) & (draws < 1), (exact > 0) & (exact < 1))


@pytest.mark.parametrize("model", [qx.Pareto(0.05), mv.Independent([qx.Pareto(0.05)])])
def test_overflow_is_reported(model):
    with pytest.warns(RuntimeWarning, match="overflow float32") as caught:
        draws = model.rvs(2000, 1, dtype=np.float32)
    assert draws.max() == np.finfo(np.float32).max
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("model", [qx.Normal([0, 1]), mv.Normal([0, 1], np.eye(2))])
def test_float32_makes_no_float64_copy(model):
    out = np.empty((10**6, 2), np.float32)
    tracemalloc.start()
    model.rvs(out=out, random_state=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < out.nbytes / 2


@pytest.mark.parametrize("model", [qx.Normal([0, 1]), mv.Normal([0, 1], np.eye(2))])
@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"out": [0.0, 0.0]}, TypeError, "out must be a NumPy array"),
        ({"out": np.zeros((4, 3))}, ValueError, "shape"),
        ({"out": np.zeros(())}, ValueError, "shape"),
        ({"out": np.zeros((4, 2)), "size": (5, 2)}, ValueError, "out must have shape"),
        ({"out": np.zeros(2, np.int64)}, TypeError, "dtype float64 or float32"),
        ({"out": np.zeros(2, np.dtype(float).newbyteorder())}, TypeError, "dtype float64 or"),
        ({"out": np.zeros(2), "dtype": np.float32}, TypeError, "out has dtype float64"),
        ({"out": np.frombuffer(bytes(16))}, ValueError, "read-only"),
        (
            {"out": np.lib.stride_tricks.as_strided(np.zeros(1), (2,), (0,))},
            ValueError,
            "broadcast",
        ),
        ({"dtype": np.float16}, TypeError, "dtype must be float64 or float32"),
    ],
)
def test_a_wrong_buffer_is_refused_before_anything_is_drawn(model, arguments, error, message):
    generator = np.random.default_rng(1)
    with pytest.raises(error, match=message):
        model.rvs(random_state=generator, **arguments)
    assert generator.random() == np.random.default_rng(1).random()


def test_draws_that_float32_cannot_hold_are_refused():
    with pytest.raises(TypeError, match="dtype must be int64"):
        qx.Poisson(4).rvs(3, dtype=np.float32)
    with pytest.raises(ValueError, match="no float32 lies inside the support"):
        qx.Uniform(1, 1e-10).rvs(3, dtype=np.float32)
