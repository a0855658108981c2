"""What holds for every process."""

import copy
import inspect
import pickle

import numpy as np
import pytest
import scipy.special
from processes.cases import (
    KINDS,
    MAPPABLE,
    UNEVEN,
    UNMAPPABLE,
    WITH_MOMENTS,
    assert_fits,
    assert_mean,
    every_kind,
    stated_covariance,
)
from scipy.stats import qmc
from support import run_python, with_strategy

import quincunx as qx
from quincunx import processes as p
from quincunx.generators import Default, MRG32k3a, Scripted

LATE = every_kind(UNEVEN[1:])
WITH_MARGINALS = [n for n in WITH_MOMENTS if n not in ("vector", "basket", "heston", "compound")]


def test_every_public_class_is_a_case_and_has_an_example():
    classes = {getattr(p, name) for name in p.__all__}
    assert classes - set(map(type, KINDS.values())) == {
        p.Arrivals,
        p.Piecewise,
        qx.StochasticProcess,
    }
    assert {name for name, value in vars(p).items() if inspect.isclass(value)} == set(p.__all__)
    assert all(">>>" in kind.__doc__ for kind in classes)


def test_a_path_loads_no_scipy_stats():
    code = "import sys, quincunx as qx; qx.processes.BrownianMotion([1]).rvs(); print(*sys.modules)"
    assert not {"scipy.stats", "statsmodels"} & set(run_python(code).split())


@pytest.mark.parametrize("kinds", [KINDS, LATE], ids=["from 0", "from later"])
@pytest.mark.parametrize("name", KINDS)
def test_shapes(kinds, name):
    process = kinds[name]
    state = {"vector": (3,), "basket": (3,), "coupled": (2,), "correlated": (2,)}.get(name, ())
    counts = isinstance(process, p.MarkovChain | p.PoissonProcess | p.RenewalProcess)
    for size, leading in [(None, ()), (1, (1,)), (0, (0,)), ((2, 1), (2, 1)), (1e2, (100,))]:
        paths = process.rvs(size, 1)
        assert paths.shape == (*leading, len(process.times), *state)
        assert paths.dtype == (np.int64 if counts else np.float64)


@pytest.mark.parametrize("name", KINDS)
def test_the_seed_alone_decides_the_paths(name):
    process, fresh = KINDS[name], pickle.loads(pickle.dumps(KINDS[name]))
    size = 2 * process._rows_in_a_chunk_ + 3
    paths = process.rvs(size, 5)
    np.testing.assert_array_equal(fresh.rvs(size, rng=Default(5), workers=2), paths)
    assert not np.array_equal(paths[:100], paths[size // 2 - 1 :][:100])
    assert not np.array_equal(process.rvs(100, 6), process.rvs(100, 7))


@pytest.mark.parametrize("name", KINDS)
def test_a_named_generator_is_read_path_by_path(name):
    whole, pieces = MRG32k3a(seed=1), MRG32k3a(seed=1)
    paths = KINDS[name].rvs(5, whole)
    np.testing.assert_allclose(paths, [KINDS[name].rvs(None, pieces) for _ in range(5)], 1e-12)
    assert whole == pieces


@pytest.mark.parametrize("name", MAPPABLE)
def test_uniforms_normals_and_sequences_give_the_same_paths(name):
    process = KINDS[name]
    u = qmc.Sobol(process.dimension, seed=1).random(64)
    z = scipy.special.ndtri(u)
    kept = u.copy(), z.copy()
    paths = process.from_uniforms(u)
    np.testing.assert_allclose(process.from_normals(z), paths, rtol=1e-10, atol=1e-10)
    np.testing.assert_array_equal((u, z), kept)
    np.testing.assert_array_equal(process.from_uniforms(np.asfortranarray(u)), paths)
    np.testing.assert_array_equal(process.rvs(64, qmc.Sobol(process.dimension, seed=1)), paths)
    np.testing.assert_array_equal(process.rvs(64, Scripted(u.ravel())), paths)
    assert np.isfinite(process.from_uniforms(np.repeat([[0], [1]], process.dimension, 1))).all()
    with pytest.raises(ValueError, match=f"needs dimension {process.dimension}"):
        process.rvs(4, qmc.Sobol(process.dimension + 1))


@pytest.mark.parametrize("name", sorted(set(MAPPABLE) - {"continuous chain", "circulant", "chain"}))
def test_time_0_in_the_grid_only_adds_the_start(name):
    u = Default(1).rvs((9, LATE[name].dimension))
    paths = KINDS[name].from_uniforms(u)
    np.testing.assert_allclose(paths[:, 1:], LATE[name].from_uniforms(u), rtol=1e-9)
    assert (paths[:, 0] == (0.5 if name in ("sde", "coupled") else KINDS[name].mean(0))).all()


@pytest.mark.parametrize("name", UNMAPPABLE)
def test_a_random_number_of_uniforms_is_no_map(name):
    process = KINDS[name]
    for call in (
        lambda: process.dimension,
        lambda: process.from_uniforms([[0.5] * 3]),
        lambda: process.from_normals([[0.5] * 3]),
        lambda: process.rvs(4, qmc.Sobol(3)),
    ):
        with pytest.raises(ValueError, match="cannot map given uniforms"):
            call()


@pytest.mark.parametrize("kinds", [KINDS, LATE], ids=["from 0", "from later"])
@pytest.mark.parametrize("name", WITH_MOMENTS)
def test_paths_have_the_stated_mean_and_covariance(kinds, name):
    process = kinds[name]
    paths = process.rvs(60_000, 2)
    mean, cov = process.mean(process.times), stated_covariance(process)
    assert_mean(paths, mean)
    offsets = (paths - mean).reshape(len(paths), -1)
    for column, expected in zip(offsets.T, cov, strict=True):
        assert_mean(offsets * column[:, None], expected)
    np.testing.assert_allclose(process.var(process.times).ravel(), cov.diagonal(), rtol=1e-12)


class FromPaths(qx.strategies.Strategy, qx.strategies.Sampler):
    """Samples a marginal by simulating its process."""

    name = "paths"

    def __init__(self, process, column):
        self.process, self.column = process, column

    def prepare(self, dist):
        return self

    def sample(self, generator, n):
        return self.process.rvs(n, generator)[:, self.column]


@pytest.mark.parametrize("name", sorted(set(WITH_MARGINALS) - set(UNMAPPABLE)))
def test_marginals_and_their_paths_pass_the_conformance_routine(name):
    process = every_kind([0.5, 1.25])[name] if name == "square root" else KINDS[name]
    column = -2 if name == "pinned" else -1
    dist = process.marginal(process.times[column])
    qx.testing.check_sampler(with_strategy(dist, FromPaths(process, column)), size=10_000)


def test_the_conformance_routine_tells_a_path_from_another_time():
    dist = KINDS["geometric"].marginal(0.5)
    with pytest.raises(AssertionError, match="fails its checks"):
        qx.testing.check_sampler(with_strategy(dist, FromPaths(KINDS["geometric"], 1)), size=10_000)


@pytest.mark.parametrize("name", WITH_MARGINALS)
def test_marginals_fit_many_paths_and_have_the_stated_moments(name):
    process = KINDS[name]
    t = process.times[2]
    dist = process.marginal(t)
    assert_fits(process.rvs(30_000, 3)[:, 2], dist)
    assert dist.stats() == pytest.approx((process.mean(t), process.var(t)), rel=1e-10)
    assert process.cdf(dist.median(), t) == dist.cdf(dist.median())
    assert process.ppf([0.3], t) == dist.ppf(0.3)
    assert process.marginal() == process.marginal(process.times[-1])


def test_a_value_that_is_certain():
    prices = KINDS["geometric"]
    assert prices.cdf([99.9, 100], t=0).tolist() == [0, 1]
    assert prices.ppf(0.3, t=0) == 100
    assert KINDS["pinned"].ppf(0.9) == 2


@pytest.mark.parametrize("name", ["heston", "sde", "compound"])
def test_no_closed_form_points_to_the_estimators(name):
    for call in (KINDS[name].marginal, lambda: KINDS[name].cdf(1), lambda: KINDS[name].ppf(0.5)):
        with pytest.raises(NotImplementedError, match=r"no closed form.*quincunx.estimators"):
            call()


@pytest.mark.parametrize("name", KINDS)
def test_a_process_is_an_immutable_value(name):
    process = KINDS[name]
    process.rvs(2)
    for twin in (pickle.loads(pickle.dumps(process)), copy.deepcopy(process)):
        assert twin == process
        assert hash(twin) == hash(process)
        assert not twin.times.flags.writeable
    assert process != LATE[name]
    assert repr(process).startswith((type(process).__name__, "SDE"))
    assert set(process.__getstate__()["attributes"]) == set(process._parameter_names_)
    for parameter in process._parameter_names_:
        with pytest.raises(AttributeError, match="immutable"):
            setattr(process, parameter, 1)


def test_the_grid_is_copied():
    times = np.array([1.0, 2.0])
    motion = p.BrownianMotion(times)
    times[1] = 9
    assert motion == p.BrownianMotion(np.array([1, 5, 2], np.int8)[::2])
    assert repr(motion) == (
        "BrownianMotion(times=[1.0, 2.0], drift=0.0, volatility=1.0, start=0.0, "
        "construction='random-walk')"
    )


@pytest.mark.parametrize("name", KINDS)
def test_buffers_single_precision_and_iterators(name):
    process = KINDS[name]
    expected = process.rvs(40, 1)
    for out in np.empty_like(expected), np.empty_like(expected, order="F"):
        assert process.rvs(out=out, random_state=1) is out
        np.testing.assert_array_equal(out, expected)
    if expected.dtype == np.float64:
        single = process.rvs(40, 1, dtype=np.float32)
        assert single.dtype == np.float32
        np.testing.assert_allclose(single, expected, rtol=2e-7, atol=1e-44)
    first, second = process.iter_rvs(1), process.iter_rvs(1)
    paths = np.array([next(first) for _ in range(400)])
    assert (paths.shape[1:], paths.dtype) == (expected.shape[1:], expected.dtype)
    np.testing.assert_array_equal(paths[:3], [next(second) for _ in range(3)])
    assert_mean(paths - process.rvs(400, 2), 0)
