"""The kernels that invert one uniform, against quantile functions in mpmath."""

import mpmath as mp
import numpy as np
import pytest
from support import run_python

import quincunx as qx
from quincunx import _kernels
from quincunx.generators import Default, Scripted

EPSILON = 2.0**-52
UNIFORMS = np.r_[
    Default(1).rvs(100),
    np.geomspace(1e-300, 1e-17, 10),
    np.geomspace(2.0**-53, 0.4, 30),
    1 - np.geomspace(2.0**-53, 0.4, 30),
    0.5 + np.array([-1e-9, 0, 1e-9]),
    [0.25, 0.49, 0.51, 0.75],
]
SIGNED = [(0,), *((sign * c,) for sign in (1, -1) for c in (5e-324, 1e-17, 1e-9, 0.3, 1, 1000))]


def hazard(u):
    return -mp.log1p(-u)


def gumbel(u):
    return -mp.log(-mp.log(u))


def inverse_box_cox(c, y):
    return mp.expm1(c * y) / c if c else y


def bridge_maximum(u, end):
    with mp.workdps(1000):
        return (end + mp.sqrt(end**2 + 2 * hazard(u))) / 2


def triangular(u, c):
    with mp.workdps(400):
        return mp.sqrt(c * u) if u < c else 1 - mp.sqrt((1 - c) * (1 - u))


# The last entry says whether draws pass through zero by way of a rounded number near 1.
QUANTILES = [
    (qx.Arcsine, lambda u: mp.sinpi(u / 2) ** 2, [()], False),
    (qx.BrownianBridgeMaximum, bridge_maximum, [(0,), (0.7,), (-3,), (-1e200,), (1e300,)], False),
    (qx.Cauchy, lambda u: -mp.cospi(u) / mp.sinpi(u), [()], False),
    (qx.GeneralizedExtreme, lambda u, c: inverse_box_cox(-c, gumbel(u)), SIGNED, True),
    (qx.GeneralizedPareto, lambda u, c: inverse_box_cox(c, hazard(u)), SIGNED, False),
    (qx.Gumbel, gumbel, [()], True),
    (qx.Laplace, lambda u: mp.log(2 * u) if u < 0.5 else -mp.log(2 - 2 * u), [()], False),
    (
        qx.LogUniform,
        lambda u, a, b: a * (b / a) ** u,
        [(0.5, 3), (3, 3 + 1e-12), (1e-300, 1e300)],
        False,
    ),
    (qx.Logistic, lambda u: mp.log(u / (1 - u)), [()], True),
    (qx.Pareto, lambda u, b: mp.exp(hazard(u) / b), [(1e-20,), (0.03,), (2.5,), (1e12,)], False),
    (qx.PowerLaw, lambda u, a: u ** (1 / a), [(0.03,), (2.5,), (1e12,)], False),
    (qx.Rayleigh, lambda u: mp.sqrt(2 * hazard(u)), [()], False),
    (qx.Triangular, triangular, [(0,), (1e-6,), (0.3,), (1,)], False),
]
CASES = [
    pytest.param(family(*shapes), quantile, shapes, crosses, id=f"{family.__name__}{shapes}")
    for family, quantile, grid, crosses in QUANTILES
    for shapes in grid
]


def exponent_size(dist, x):
    """Bound the exponent behind a draw: rounding it costs in proportion to its size."""
    if isinstance(dist, qx.LogUniform):
        return np.log(dist.b) - np.log(dist.a)
    if isinstance(dist, qx.Pareto | qx.PowerLaw):
        return abs(np.log(x + 1e-320))
    if isinstance(dist, qx.GeneralizedPareto):
        return np.log1p(x)
    if isinstance(dist, qx.GeneralizedExtreme):
        return np.log1p(abs(x)) + abs(dist.c)
    return 0


@pytest.mark.parametrize(("dist", "quantile", "shapes", "crosses"), CASES)
def test_each_draw_is_the_quantile_of_its_uniform(dist, quantile, shapes, crosses):
    with mp.workdps(40):
        expected = np.array([quantile(*map(mp.mpf, (u, *shapes))) for u in UNIFORMS], float)
    script = Scripted(UNIFORMS)
    draws = dist.rvs(UNIFORMS.size, script)
    assert script.remaining == 0
    finite = np.isfinite(expected)
    np.testing.assert_array_equal(draws[~finite], expected[~finite])

    draws, expected = draws[finite], expected[finite]
    units = 4 + 2 * exponent_size(dist, expected)
    allowed = units * EPSILON * abs(expected) + crosses * EPSILON + 1e-322
    np.testing.assert_array_less(abs(draws - expected), allowed)


@pytest.mark.parametrize(("family", "grid"), [(row[0], row[2]) for row in QUANTILES])
def test_a_seed_and_array_parameters_change_no_bit(family, grid):
    assert _kernels.KERNELS[family._kernel_] == (False, False)
    size = (1100, len(grid))
    uniforms = Default(3).rvs(size)
    one_by_one = [
        family(*shapes).rvs(len(u), Scripted(u)) for shapes, u in zip(grid, uniforms.T, strict=True)
    ]
    together = family(*np.transpose(grid)).rvs(size, Default(3))
    np.testing.assert_array_equal(together.T, one_by_one)


def test_extreme_uniforms_stay_in_the_support():
    uniforms = np.array([5e-324, 1e-300, 2.0**-53, 0.5, 1 - 2.0**-53])
    positive = np.geomspace(1e-300, 1e300, 601)[:, None]
    signed = np.r_[-positive, [[-5e-324], [0], [5e-324]], positive]
    for dist in (
        *(family() for family, _, grid, _ in QUANTILES if grid == [()]),
        *(
            f(signed)
            for f in (qx.BrownianBridgeMaximum, qx.GeneralizedExtreme, qx.GeneralizedPareto)
        ),
        *(f(positive) for f in (qx.Pareto, qx.PowerLaw)),
        qx.LogUniform(positive[:-1], np.nextafter(positive[:-1], np.inf)),
        qx.LogUniform(1e-300, positive[1:]),
        qx.Triangular(np.r_[positive[:300], 1 - positive[:300]]),
    ):
        lower, upper = dist.support()
        points = np.tile(uniforms, (np.size(lower), 1))
        draws = dist.rvs(points.shape, Scripted(points))
        assert np.all((draws >= lower) & (draws <= upper)), dist


def test_the_half_normal_is_the_absolute_value_of_a_normal():
    np.testing.assert_array_equal(qx.HalfNormal().rvs(5000, 1), abs(qx.Normal().rvs(5000, 1)))


def test_every_instruction_set_gives_the_same_bits():
    dists = ", ".join(f"qx.{case.values[0]!r}" for case in CASES)
    code = f"""
        import hashlib
        import quincunx as qx
        from quincunx.generators import Scripted
        digest = hashlib.sha256()
        for dist in {dists}:
            digest.update(dist.rvs(3001, 1))
            digest.update(dist.rvs({UNIFORMS.size}, Scripted({UNIFORMS.tolist()})))
        print(digest.hexdigest())
    """
    assert (
        len({run_python(code, QUINCUNX_SIMD=name) for name in ("baseline", "avx2", "avx512")}) == 1
    )
