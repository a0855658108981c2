"""Large arrays go through tables, kernels and chunks, and give the values that small ones do."""

import signal
import sys
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import accuracy
from support.families import FAMILIES, each_family

import quincunx as qx
from quincunx.distributions._evaluation import Method

# Enough for every kind of table.
LARGE = 1 << 17
TAILS = ("cdf", "sf", "logcdf", "logsf")


class Density(qx.ContinuousSampler):
    def _support(self):
        return -1.0, np.inf

    def _pdf(self, x):
        return (x + 1) * np.exp(-(x + 1))


CONTINUOUS = [
    *(family.typical for family in FAMILIES if not family.is_discrete),
    qx.Gamma(0.05),
    qx.Gamma(4000),
    qx.Beta(0.3, 0.2),
    qx.Beta(40, 0.5),
    qx.StudentT(0.1),
    qx.StudentT(0.03),
    qx.Transformed(qx.Normal(), lambda x: x**3, np.cbrt, lambda x: 3 * x**2),
    qx.StudentT(4, loc=1, scale=0.5),
    qx.Gumbel(loc=-2),
    qx.TruncatedNormal(0, np.inf),
    qx.Truncated(qx.Gamma(2.5), 1, 6),
    qx.Mixture([qx.Uniform(), qx.Uniform(5)], [0.7, 0.3]),
    qx.Maximum(qx.Normal(), 5),
    Density(),
]
DISCRETE = [
    *(family.typical for family in FAMILIES if family.is_discrete),
    qx.Poisson(3000, loc=-7),
    qx.Binomial(10, 0.5),
    qx.Geometric(0.5),
    qx.DiscreteUniform(-3, 1000),
    qx.Hypergeometric(500, 250, 61),
    qx.Minimum(qx.Geometric(0.1), 3),
]


def levels(count):
    """Return probabilities that cover the bulk evenly, and both tails beyond the tables."""
    tails = np.geomspace(1e-9, 0.5, count // 4)
    return np.r_[tails, 1 - tails, qx.generators.Default(1).rvs(count // 2)]


def in_large_array(method, x):
    """Evaluate a method as part of an array that is large enough for its tables."""
    dist, large = method.__self__, np.empty(x.shape)
    name = method.__name__.upper().replace("PMF", "PDF")
    dist._evaluate_method_into_(large, Method[name], x, LARGE)
    return large


@pytest.mark.parametrize("dist", CONTINUOUS, ids=lambda dist: type(dist).__name__)
def test_a_value_depends_on_the_size_only_within_1e_13(dist):
    q = levels(500)
    for quantile in (dist.ppf, dist.isf):
        assert_allclose(in_large_array(quantile, q), quantile(q), rtol=1e-13, atol=0)
    x = dist.ppf(q)
    for tail in (getattr(dist, name) for name in TAILS):
        assert_allclose(in_large_array(tail, x), tail(x), rtol=1e-13, atol=0)


@pytest.mark.parametrize(
    "dist", [qx.Gamma(2.5), qx.Beta(2, 5), qx.StudentT(5), qx.Laplace(), Density()], ids=repr
)
def test_the_tables_answer_for_the_bulk(dist, monkeypatch):
    q = qx.generators.Default(1).rvs(LARGE)
    x = dist.ppf(q)
    dist.cdf(x)
    # With no kernel behind it, whatever a table misses reaches the formula.
    missed = []
    formula = type(dist)._evaluate_by_formula_
    kernels = type(dist)._evaluation_kernels_
    monkeypatch.setattr(
        type(dist), "_evaluation_kernels_", kernels._replace(indices=(-1,) * len(Method))
    )
    monkeypatch.setattr(
        type(dist),
        "_evaluate_by_formula_",
        lambda self, method, x: missed.append(x.size) or formula(self, method, x),
    )
    dist.from_uniforms(q[:, None])
    missed.clear()
    dist.from_uniforms(q[:, None])
    dist.cdf(x)
    assert sum(missed) < LARGE / 1000


@each_family([family for family in FAMILIES if family.exact and not family.is_discrete])
def test_tables_agree_with_mpmath(family):
    dist = family.typical._standard_
    q = np.array([3e-6, 0.013, 0.4, 0.77, 0.9995])
    x = in_large_array(dist.ppf, q)
    density, below, above = np.array(
        [accuracy.evaluate(family.exact, point, dist._shapes_) for point in x], dtype=float
    ).T
    assert_allclose(in_large_array(dist.cdf, x), below, rtol=family.tolerance)
    assert_allclose(in_large_array(dist.sf, x), above, rtol=family.tolerance)
    residual = np.where(q < 0.5, below - q, above - (1 - q))
    assert (abs(residual) <= family.tolerance * np.maximum(abs(x) * density, q * (1 - q))).all()


@pytest.mark.parametrize(
    "dist",
    [qx.Gamma(2.5), qx.Gamma(0.2), qx.Beta(2, 0.3), qx.StudentT(3), qx.Triangular(0.3)],
    ids=repr,
)
def test_tabulated_quantiles_are_monotone_from_float_to_float(dist):
    knots = np.outer(0.5 ** np.arange(2, 7), np.linspace(1, 2, 65)).ravel()
    centres = np.r_[knots, 1 - knots, qx.Uniform(0.01, 0.98).rvs(400, 1)]
    u = np.unique(centres[:, None] + np.spacing(centres)[:, None] * np.arange(-64, 65))
    assert u.size > LARGE
    assert (np.diff(dist.from_uniforms(u[:, None])) >= 0).all()


@pytest.mark.parametrize("dist", CONTINUOUS, ids=lambda dist: type(dist).__name__)
def test_quantiles_are_monotone_across_the_routes(dist):
    q = np.unique(np.r_[levels(500), 0, 1e-300, 1e-20, 0.5, 1])
    assert accuracy.ascending(in_large_array(dist.ppf, q))
    assert accuracy.ascending(-in_large_array(dist.isf, q))


@pytest.mark.parametrize("dist", DISCRETE, ids=repr)
def test_discrete_values_do_not_depend_on_the_size(dist):
    q = np.r_[levels(200), 0, 1, -1, 2, np.nan]
    x = np.r_[dist.ppf(q), dist.ppf(q) + 0.5, -np.inf, np.inf]
    for name, points in [
        ("ppf", q),
        ("isf", q),
        *((name, x) for name in ("pmf", "logpmf", *TAILS)),
    ]:
        method = getattr(dist, name)
        assert_array_equal(method(np.tile(points, 50))[: points.size], method(points), name)
    u = levels(200)[:, None]
    draws = dist.from_uniforms(np.tile(u, (50, 1)))[: u.size]
    assert draws.dtype == dist.rvs(1).dtype
    assert_array_equal(draws, dist.ppf(u[:, 0]))


@pytest.mark.parametrize("dist", DISCRETE, ids=repr)
def test_discrete_round_trips_are_exact_between_any_sizes(dist):
    k = np.unique(dist.ppf(levels(100)))
    k = k[dist.sf(k) > 1e-12]
    for tail, quantile in ((dist.cdf, dist.ppf), (dist.sf, dist.isf)):
        large = np.resize(k, 10_000)
        assert_array_equal(quantile(tail(large))[: k.size], k)
        assert_array_equal(quantile(tail(large)[: k.size]), k)
        assert_array_equal(quantile(np.resize(tail(k), 10_000)), large)
        assert quantile(tail(k[0])) == k[0]


@pytest.mark.parametrize("dist", CONTINUOUS, ids=lambda dist: type(dist).__name__)
def test_a_draw_is_the_quantile_but_for_an_absolute_error_near_zero(dist):
    u = np.r_[levels(300), 0.5 + np.geomspace(1e-6, 0.1)]
    draws = dist._quantiles_of_uniforms_(u, LARGE)
    with np.errstate(invalid="ignore"):
        step = np.fmin(
            dist.ppf(np.minimum(u + 1 / 64, 1)) - draws, draws - dist.ppf(np.maximum(u - 1 / 64, 0))
        )
    assert (abs(draws - dist.ppf(u)) <= 1e-13 * np.maximum(abs(draws), step)).all()


def test_a_formula_does_not_magnify_the_error_of_another_distributions_table():
    logarithm = qx.Transformed(qx.Gamma(2.5), np.log, np.exp, np.reciprocal)
    q = qx.Gamma(2.5).cdf(1) + np.linspace(-1e-5, 1e-5, 5000)
    assert_allclose(logarithm.ppf(q)[::50], logarithm.ppf(q[::50]), rtol=1e-13)
    truncated, x = qx.Truncated(qx.Gamma(2.5), 1, 6), np.linspace(1.001, 1.2, 20_000)
    assert_allclose(truncated.cdf(x)[::200], truncated.cdf(x[::200]), rtol=1e-13)


def test_a_single_point_gives_a_single_draw():
    for point in (0.5, [0.5], np.array(0.5)):
        draw = qx.Poisson(4).from_uniforms(point)
        assert (draw, type(draw)) == (4, int)
        assert qx.Uniform(2, 4).from_uniforms(point) == 4.0
    assert_array_equal(qx.Uniform([0, 10]).from_uniforms([0.25, 0.5]), [0.25, 10.5], strict=True)
    for dist, u in ((qx.Normal(), [0.1, 0.2]), (qx.Normal([0, 1]), 0.5), (qx.Normal(), [[[0.5]]])):
        with pytest.raises(ValueError, match="for a single point"):
            dist.from_uniforms(u)


def test_a_result_does_not_depend_on_what_is_cached():
    q, used = qx.generators.Default(1).rvs(LARGE), qx.Gamma(2.5)
    used.ppf(q)
    for size in (10, 3000, 20_000):
        assert_array_equal(used.ppf(q[:size]), qx.Gamma(2.5).ppf(q[:size]))


def test_the_inverse_strategy_uses_no_table():
    dist, u = qx.Gamma(2.5, strategy="inverse"), qx.generators.Default(1).rvs((5000, 1))
    assert_array_equal(dist.from_uniforms(u)[:100], dist.ppf(u[:100, 0]))


@pytest.mark.parametrize(
    "dist", [qx.Gamma(2.5), qx.Normal(), qx.Laplace(), qx.Poisson(4)], ids=repr
)
def test_edges_in_a_large_array(dist):
    edges = np.array([np.nan, -np.inf, -1e300, -1, -0.0, 0, 5e-324, 1, 2, 1e300, np.inf])
    density = ("pdf", "logpdf") if hasattr(dist, "pdf") else ("pmf", "logpmf")
    for name in (*TAILS, *density, "ppf", "isf"):
        method = getattr(dist, name)
        large = method(np.r_[edges, np.full(LARGE, 0.3)])[: edges.size]
        assert_allclose(large, [method(x) for x in edges], rtol=1e-13, err_msg=name)

    u = np.full((LARGE, 1), 0.3)
    u[:2, 0] = 0, 1
    assert_allclose(dist.from_uniforms(u)[:2], dist.ppf([2.0**-53, 1 - 2.0**-53]), rtol=1e-13)
    for bad in (np.nan, -0.1, 1.5):
        u[-1] = bad
        with pytest.raises(ValueError, match=rf"u must lie in \[0, 1\], but one is {bad}"):
            dist.from_uniforms(u)


@pytest.mark.parametrize("dist", [qx.Gamma(2.5), qx.Laplace(), qx.Poisson(4)], ids=repr)
def test_any_layout_and_dtype_gives_what_clean_floats_give(dist):
    clean = np.arange(60_000.0).reshape(200, 300) % 17
    unaligned = np.frombuffer(b"0" + clean.tobytes(), offset=1).reshape(clean.shape)
    for x in (
        *(clean.astype(dtype) for dtype in (np.int8, np.uint64, np.float32, ">f8")),
        np.asfortranarray(clean),
        np.repeat(clean, 2, axis=1)[:, ::2],
        unaligned,
    ):
        assert_array_equal(dist.cdf(x), dist.cdf(clean))
    assert_array_equal(dist.cdf(clean.ravel()[::-1])[::-1], dist.cdf(clean).ravel())


def test_array_parameters_broadcast_through_kernels_tables_and_formulas():
    # The least shape is beyond the kernel, and zero is beyond both it and the table.
    a, loc = np.array([1e-5, 0.5, 30]), np.linspace(-1, 1, 4)[:, None]
    q = np.r_[0, levels(8000)][:, None, None]
    for dist, shapes in ((qx.Gamma(a, loc, 2), a), (qx.Gamma(0.5, loc, [2, 2, 2]), [0.5] * 3)):
        found = dist.ppf(q)
        for i, j in np.ndindex(4, 3):
            wanted = qx.Gamma(shapes[j], loc[i, 0], 2).ppf(q[::40, 0, 0])
            assert_allclose(found[::40, i, j], wanted, rtol=1e-13)


def test_a_formula_that_fails_at_a_node_still_serves_other_points():
    class Picky(qx.ContinuousSampler):
        def _ppf(self, q):
            if q.min() < 1e-3:
                raise ValueError("too far out")
            return q

    u = np.linspace(0.01, 0.99, 5000)
    assert_array_equal(Picky().from_uniforms(u[:, None]), u)


@pytest.mark.parametrize(
    ("dist", "name", "dtype"),
    [
        (qx.Gamma(2.5), "ppf", np.float32),
        (qx.Gamma(2.5), "logsf", np.float64),
        (qx.Normal(np.zeros(2_000_000)), "cdf", np.float64),
        (qx.Laplace(), "logpdf", np.float64),
        (qx.Poisson(4), "cdf", np.int64),
        (qx.Uniform(5), "ppf", np.int64),
    ],
    ids=lambda value: getattr(
        value, "__name__", value if type(value) is str else type(value).__name__
    ),
)
def test_memory_is_the_output_and_at_most_10_megabytes(dist, name, dtype):
    x = np.linspace(0, 1, 2_000_000).astype(dtype)
    tracemalloc.start()
    try:
        getattr(dist, name)(x)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak <= 8 * x.size + 10**7


@pytest.mark.skipif(sys.platform == "win32", reason="needs an interval timer")
def test_a_signal_is_handled_before_the_work_is_done():
    q, out = np.full(3_000_000, 0.3), np.zeros(3_000_000)
    dist = qx.Beta(np.full(q.size, 2.5), 4)
    previous = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.005)
        with pytest.raises(KeyboardInterrupt):
            dist._quantiles_into_(out, q, q.size)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
    assert out[-1] == 0


def test_a_formula_sees_bounded_chunks():
    sizes = []

    class Ramp(qx.ContinuousSampler):
        def _support(self):
            return 0.0, 1.0

        def _cdf(self, x):
            sizes.append(x.size)
            return x * x

    x = np.linspace(-0.1, 1, 400_000).reshape(2, -1)
    np.testing.assert_array_equal(Ramp().cdf(x), np.maximum(x, 0) ** 2)
    assert max(sizes) <= 2**14


def test_array_parameters_stay_aligned_across_chunks():
    b = np.array([1.0, 2.0, 3.0])
    for x in (np.linspace(2, 3, 100_000)[:, None], np.linspace(0.5, 3, 100_000)[:, None]):
        np.testing.assert_allclose(qx.Pareto(b).sf(x), np.maximum(x, 1) ** -b, rtol=1e-14)
