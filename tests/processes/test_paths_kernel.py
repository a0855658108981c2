"""The C loops: their guards, and their agreement across instruction sets."""

import functools

import mpmath
import numpy as np
import pytest
import scipy.special
from support import run_python

import quincunx as qx
from quincunx._kernels import _paths
from quincunx.processes._constructions import Dense, OutputTransform

DIGEST = """
    import hashlib
    import numpy as np
    import quincunx as qx
    from quincunx import processes as p

    digest = hashlib.sha256()
    for steps in (1, 2, 7, 8, 9, 17, 64):
        for times in (np.arange(steps + 1) / 8, np.arange(1, steps + 1) ** 2 / 64):
            for process in [
                p.BrownianMotion(times, 0.3, 2, 1),
                p.GeometricBrownianMotion(times, 0.05, 0.2, 100, construction="bridge"),
                p.BrownianBridge(times, 1, construction="backward"),
            ]:
                for size in (1, 3, 8, 31, 45, 70):
                    digest.update(process.rvs(size, size).astype("<f8").tobytes())
                    u = qx.generators.Default(size).rvs((size, process.dimension))
                    digest.update(process.from_uniforms(u * u * u * u).astype("<f8").tobytes())
    print(qx._kernels.INSTRUCTION_SET, digest.hexdigest()[:16])

    # These constants come from NumPy's exponential, so their bits are compared and not pinned.
    digest = hashlib.sha256()
    for times in (np.arange(20) / 8, np.arange(1, 9) ** 2 / 64):
        for process in [
            p.Heston(times, 0.05, 0.5, 0.04, 1, 0.6, 0.04, with_variance=True),
            p.Heston(times, 0.05, 2, 0.04, p.Piecewise([0.3], [0, 0.5]), -0.7, 0.09),
            p.MertonJumpDiffusion(times, 0.05, 0.2, 1.5, -0.1, 0.2),
            p.CoxIngersollRoss(times, 2, 0.04, 0.5, 0.1),
            p.SDE(times, np.subtract, np.multiply, 1),
        ]:
            for size in (1, 7, 77):
                digest.update(process.rvs(size, size).tobytes())
                u = qx.generators.Default(size).rvs((size, process.dimension))
                digest.update(process.from_uniforms(u).tobytes())
    print(digest.hexdigest())
"""


@functools.cache
def digests(limit):
    return run_python(DIGEST, QUINCUNX_SIMD=limit).split()


@pytest.mark.parametrize("limit", ["baseline", "avx2", "avx512"])
def test_every_instruction_set_gives_the_pinned_bits(limit):
    used, brownian, stepped = digests(limit)
    assert brownian == "9860ebbd21c0b7eb"
    assert stepped == digests("baseline")[2]
    if used != limit:
        pytest.skip(f"this processor has no {limit}")


@pytest.mark.parametrize("columns", [1, 7, 8, 9, 17, 24, 31, 32, 33, 70])
def test_a_dense_construction_is_the_matrix_product_at_every_edge_of_its_blocks(columns):
    random = np.random.default_rng(columns)
    offsets, factors = random.random((2, columns))
    for rank, paths in (0, 2), (1, 1030), (columns // 2, 3), (columns, 35):
        dense = Dense(random.normal(size=(rank, columns)) / 8, columns)
        u, cells = random.random((paths, columns)), np.zeros((paths + 1, columns))
        z = scipy.special.ndtri(u)
        product = z[:, :rank] @ dense.rows + offsets
        dense.fill(z, cells[:-1], OutputTransform(offsets))
        np.testing.assert_allclose(cells[:-1], product, atol=1e-14)
        if dense.is_fused:
            dense.fill_from_uniforms(u, cells[:-1], OutputTransform(offsets, factors))
            np.testing.assert_allclose(cells[:-1], factors * np.exp(product), rtol=1e-13)
        assert not cells[-1].any()


@pytest.mark.parametrize("steps", [1, 7, 8, 19])
@pytest.mark.parametrize("first", [0, 1])
def test_tiles_and_single_rows_agree_with_numpy_and_work_in_place(steps, first):
    times = np.arange(first, steps + 1) / 4
    prices = qx.processes.GeometricBrownianMotion(times, 0.5, 1, 3)
    z = qx.Normal().rvs((75, steps), 1)
    paths = prices.from_normals(z)
    np.testing.assert_allclose(paths[:, -steps:], 3 * np.exp(z.cumsum(axis=1) / 2), rtol=1e-14)
    np.testing.assert_array_equal(paths, [prices.from_normals([row])[0] for row in z])

    out = np.empty_like(paths)
    room = prices._buffer_for_normals(out)
    assert np.shares_memory(room, out)
    room[...] = z
    prices._map_normals_(room, out)
    np.testing.assert_array_equal(out, paths)


def normal_quantiles(u):
    return qx.processes.BrownianMotion([1]).from_uniforms(u[:, None])[:, 0]


@pytest.mark.parametrize("count", [1, 63, 64, 65, 1024, 1100, 5000])
def test_normal_quantiles_of_any_number(count):
    u = qx.generators.Default(count).rvs(count)
    for levels in (u, u / 20, 0.1 + u / 2):
        np.testing.assert_allclose(normal_quantiles(levels), scipy.special.ndtri(levels), 2e-15)


def test_normal_quantiles_to_the_last_float():
    tails = np.r_[np.geomspace(2.3e-308, 1e-12, 40), np.geomspace(1e-12, 0.49, 60), 0.075]
    u = np.r_[tails, 1 - tails[tails > 1e-16], 1 - 2**-53, 0.5 + 2**-53]
    z = normal_quantiles(u)
    with mpmath.workdps(50):
        errors = [(mpmath.ncdf(x) - q) / mpmath.npdf(x) / x for x, q in zip(z, u, strict=True)]
    assert max(map(abs, errors)) < 1e-15


LINK = {
    "normals": np.zeros((2, 1)),
    "columns": np.zeros((1, 3), np.int64),
    "weights": np.zeros((1, 3)),
    "out": np.zeros((2, 2)),
    "offsets": np.zeros(2),
    "factors": np.zeros(2),
}
FOLLOW = {
    "uniforms": np.zeros((2, 3)),
    "tables": np.ones((1, 2, 2)),
    "which": np.zeros(3, np.int64),
    "out": np.zeros((2, 3), np.int64),
}
MULTIPLY = {
    "values": np.full((2, 3), 0.5),
    "rows": np.zeros((3, 2)),
    **{name: LINK[name] for name in ("out", "offsets", "factors")},
}
PLACE = {name: LINK[name] for name in ("out", "offsets", "factors")}


@pytest.mark.parametrize(
    ("loop", "arguments"),
    [
        (_paths.link, LINK),
        (_paths.place, PLACE),
        pytest.param(
            lambda values, *rest: _paths.multiply(values, True, *rest),
            MULTIPLY,
            marks=pytest.mark.skipif(not _paths.CAN_MULTIPLY, reason="BLAS does the product"),
        ),
        (_paths.follow, FOLLOW),
        (_paths.transpose, {"matrix": np.zeros((2, 3)), "out": np.zeros((3, 2))}),
        (_paths.normal_quantiles, {"uniforms": np.full(3, 0.5), "out": np.zeros(3)}),
    ],
)
def test_each_buffer_is_checked(loop, arguments):
    loop(*arguments.values())
    for name, array in arguments.items():
        longer = np.concatenate([array, array], axis=-1)
        for wrong in (longer, array[None], array.astype(np.float32), longer[..., ::2]):
            with pytest.raises(ValueError, match=r"do not match|square|eight-byte|contiguous"):
                loop(*(arguments | {name: wrong}).values())
    with pytest.raises(ValueError, match="read-only"):
        loop(*(arguments | {"out": np.frombuffer(arguments["out"].tobytes())}).values())


def test_the_buffers_of_the_stepping_kernels_are_checked():
    counts, paths, ones = np.array([[0, 2]]), np.zeros((1, 2)), np.ones(2)
    for normals, out in [(ones[:0], paths), (ones, paths), (ones[:1], paths[:, :1])]:
        with pytest.raises(ValueError, match="do not match"):
            _paths.add_jumps(counts, normals, 0, 1, out, ones[: out.size], None)
    steps = qx.processes.Heston([1, 2], 0, 1, 1, 1, 0, 1)._step_constants
    for normals, table, out in [
        (np.zeros((1, 2, 2)), steps, paths),
        (np.zeros((2, 1, 2)), steps[:, 1:].copy(), paths),
        (np.zeros((2, 1, 2)), steps, np.zeros((1, 1))),
    ]:
        with pytest.raises(ValueError, match="do not match"):
            _paths.heston(normals, False, table, 1, 1, False, False, out)
    for short in range(5):
        arrays = [np.zeros(2 - (i == short)) for i in range(5)]
        with pytest.raises(ValueError, match="do not match"):
            _paths.euler(*arrays[:4], 1.0, arrays[4])


@pytest.mark.parametrize("shape", [(1, 1), (7, 9), (8, 16), (19, 133)])
def test_transposing(shape):
    matrix, out = qx.Normal().rvs(shape, 1), np.empty(shape[::-1])
    _paths.transpose(matrix, out)
    np.testing.assert_array_equal(out, matrix.T)


@pytest.mark.parametrize("index", [-1, 2])
def test_indices_are_checked(index):
    with pytest.raises(ValueError, match="outside its array"):
        _paths.link(*(LINK | {"columns": np.array([[0, 0, index]])}).values())
    with pytest.raises(ValueError, match="outside its array"):
        _paths.follow(*(FOLLOW | {"which": np.array([0, 0, index])}).values())


def test_more_links_than_columns_are_refused():
    many = {
        "normals": np.zeros((2, 3)),
        "columns": np.zeros((3, 3), np.int64),
        "weights": np.eye(3),
    }
    with pytest.raises(ValueError, match="more links than columns"):
        _paths.link(*(LINK | many).values())
