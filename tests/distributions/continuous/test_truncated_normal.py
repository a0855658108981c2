"""The truncated normal distribution."""

import itertools
import pickle
from math import inf, nan

import mpmath as mp
import numpy as np
import pytest
from support.exact import from_smaller_tail, normal_probability
from support.family import Family

import quincunx as qx

INTERVALS = [
    *[(-inf, inf), (0, inf), (-inf, 0.3), (-1, 1), (-1, 2), (-1.99, inf), (-2.01, inf), (-1.99, 2)],
    *[
        (-10, 11),
        (-9, 8),
        (-3, 3 + 1e-12),
        (-1, 1 + 1e-12),
        (-1e-9, 3),
        (0.5, 0.7),
        (1, 3),
        (1, 3.1),
    ],
    *[(8.293, inf), (10, 11), (-101, -100), (1e4, inf), (-inf, -1e9), (1e4, 1e4 + 1e-4)],
    *[(1, 1 + 1e-10), (30, 30 + 1e-13), (-1e-12, 3e-12)],
]

BOUNDS = [-inf, -1e300, -1e9, -1, 0, 5e-324, 1e-200, 1, 1 + 2.0**-52, 50, 1e160, 1.7e308, inf]


def exact(x, a, b):
    mass = normal_probability(a, b)
    return mp.npdf(x) / mass, *from_smaller_tail(
        normal_probability(a, x) / mass, normal_probability(x, b) / mass
    )


def raw_moment(order, a, b):
    """Integrate by parts, which needs hundreds of digits where floats have only sixteen."""
    if order == 0:
        return 1
    ends = [x ** (order - 1) * mp.npdf(x) if mp.isfinite(x) else 0 for x in (a, b)]
    earlier = (order - 1) * raw_moment(order - 2, a, b) if order > 1 else 0
    return earlier + (ends[0] - ends[1]) / normal_probability(a, b)


def entropy(a, b):
    return mp.log(mp.sqrt(2 * mp.pi) * normal_probability(a, b)) + raw_moment(2, a, b) / 2


FAMILY = Family(
    typical=qx.TruncatedNormal(-1, 2, loc=1, scale=2),
    exact=exact,
    accuracy=[
        *[(-inf, inf), (0, inf), (-inf, 0), (-1, 1), (-1, 2), (-5, 6), (-40, 0.1), (-inf, -3)],
        *[(0.5, 0.7), (10, 11), (100, 101), (-101, -100), (1e6, inf), (1e-9, 3), (-1e-9, 3)],
        *[(1, 1 + 1e-10), (-30 - 1e-8, -30), (-1e-12, 3e-12), (1e-200, 2e-200)],
    ],
    underflow=[(-inf, 1, -1e4), (1e5, 1e5 + 1, 1e5 + 1 - 1e-9)],
    raw_moment=raw_moment,
    moments=INTERVALS,
    entropy=entropy,
    entropies=INTERVALS,
    entropy_tolerance=1e-12,
    extremes=list(itertools.combinations(BOUNDS, 2)),
    scipy_shapes=[(-0.5, 2)],
    regimes={
        300_000: [
            qx.TruncatedNormal(*bounds)
            for bounds in [
                *[(-inf, inf), (0, inf), (-2, -0.3), (-0.3, 3), (1, 2.5), (-inf, -1e4)],
                *[(-1, 1.4), (-1.2, -0.1), (100, 100.009), (5, 5 + 1e-9)],
            ]
        ],
        100_000: [
            qx.TruncatedNormal([-1, -9, 2, 0.2], [1, -4, inf, 3]),
            qx.TruncatedNormal.from_bounds(0, [0.1, inf], loc=[0.3, -1], scale=0.7),
        ],
    },
)


@pytest.mark.parametrize(
    ("a", "b", "scale", "order"),
    [(-inf, inf, 0.05, 1000), (-30, 25, 0.05, 999), (0.5, 2, 0.5, 300), (1e3, inf, 1e-3, 501)],
)
def test_high_moments(a, b, scale, order):
    def up_to(x):
        integral = mp.gammainc(mp.mpf(order + 1) / 2, mp.mpf(x) ** 2 / 2) * mp.sqrt(2) ** (
            order - 1
        )
        return (mp.gamma(mp.mpf(order + 1) / 2) * mp.sqrt(2) ** (order - 1), integral)

    with mp.workdps(250):
        (whole, beyond_a), (_, beyond_b) = up_to(a), up_to(b)
        integral = beyond_a - beyond_b if a > 0 or order % 2 else 2 * whole - beyond_a - beyond_b
        mass = mp.sqrt(2 * mp.pi) * normal_probability(mp.mpf(a), mp.mpf(b))
        expected = float(integral / mass * mp.mpf(scale) ** order)
    found = qx.TruncatedNormal(a, b, scale=scale).moment(order)
    assert found == pytest.approx(expected, rel=1e-11, abs=0)


@pytest.mark.parametrize(("a", "median"), [(10, 10.068409369547619), (100, 100.00693053875243)])
@pytest.mark.parametrize("strategy", ["auto", "inverse"])
def test_truncation_far_out(a, median, strategy):
    for sign, bounds in (1, (a, a + 1)), (-1, (-a - 1, -a)):
        dist = qx.TruncatedNormal(*bounds, strategy=strategy)
        assert dist.median() == pytest.approx(sign * median, rel=4e-16)
        draws = sign * dist.rvs(10_000, 1)
        assert np.all((draws > a) & (draws < a + 1))


def test_a_variance_is_never_a_difference():
    dist = qx.TruncatedNormal(8.293, inf, scale=2)
    assert dist.var() == pytest.approx(0.053623450425391262, rel=1e-13)
    a = np.geomspace(1e4, 1e300, 50)
    np.testing.assert_allclose(qx.TruncatedNormal(a, inf).std(), (1 - 3 / a / a) / a, rtol=1e-12)


@pytest.mark.parametrize("bounds", [(0.7, 0.7 + 1e-14), (-1e7 - 1, -1e7), (3e5, inf)], ids=str)
def test_a_quantile_is_the_nearest_float_when_few_hold_the_mass(bounds):
    q = np.linspace(0.01, 0.99, 25)
    with mp.workdps(60):
        for level, x in zip(q, qx.TruncatedNormal(*bounds).ppf(q), strict=True):
            reach = 0.501 * mp.mpf(np.spacing(abs(x)))
            before, after = (
                normal_probability(mp.mpf(bounds[0]), x + side * reach) for side in (-1, 1)
            )
            assert before <= level * normal_probability(*map(mp.mpf, bounds)) <= after


def awkward_bounds(count):
    generator = np.random.default_rng(1)
    lower, loc = generator.normal(size=(2, count)) * 10.0 ** generator.integers(-3, 9, (2, count))
    lower[::5] = 0
    width = (abs(lower) + abs(loc)) * 10 ** generator.uniform(-14, 1, count)
    return lower, lower + width, loc, 10 ** generator.uniform(-3, 3, count)


def test_bounds_in_the_units_of_the_data_are_never_crossed():
    lower, upper, loc, scale = awkward_bounds(20_000)
    naive = qx.TruncatedNormal((lower - loc) / scale, (upper - loc) / scale, loc, scale)
    assert np.any(naive.rvs(random_state=1) < lower)

    dist = qx.TruncatedNormal.from_bounds(lower, upper, loc, scale)
    first, last = dist.support()
    for x in (
        first,
        last,
        dist.rvs((5, lower.size), 1),
        dist.ppf(1e-300),
        dist.isf(1e-20),
        dist.mean(),
    ):
        assert np.all((x >= lower) & (x <= upper))
    assert np.all(first - lower <= 1e-15 * (abs(lower) + abs(loc)))
    assert np.all(upper - last <= 1e-15 * (abs(upper) + abs(loc)))
    assert np.all((dist.cdf(lower) == 0) & (dist.sf(upper) == 0))
    assert np.all(np.isfinite(dist.logpdf([lower, upper])))
    assert np.all(dist.pdf(lower - 1e-14 * (abs(lower) + abs(loc))) == 0)


def test_from_bounds_gives_an_ordinary_distribution():
    dist = qx.TruncatedNormal.from_bounds(1, inf, 3, 2, strategy="inverse")
    assert dist == qx.TruncatedNormal(-1, inf, 3, 2, strategy="inverse")
    assert pickle.loads(pickle.dumps(dist)) == dist
    arguments = awkward_bounds(50)
    together = qx.TruncatedNormal.from_bounds(*arguments)
    apart = [qx.TruncatedNormal.from_bounds(*each) for each in zip(*arguments, strict=True)]
    np.testing.assert_array_equal(
        [together.a, together.b], np.transpose([(x.a, x.b) for x in apart])
    )


def test_in_standard_units_the_density_ends_exactly_at_the_bounds():
    x = [np.nextafter(1, 0), 1, 2, np.nextafter(2, 3)]
    assert (qx.TruncatedNormal(1, 2).pdf(x) > 0).tolist() == [False, True, True, False]


@pytest.mark.parametrize(
    ("build", "arguments", "message"),
    [
        (qx.TruncatedNormal, (1, 1), "a must be less than b, but they are a=1.0, b=1.0"),
        (qx.TruncatedNormal, (inf, inf), "a must be less than b"),
        (qx.TruncatedNormal, ([0, 3], [[4], [2]]), r"but at \[1, 1\] they are a=3.0, b=2.0"),
        (qx.TruncatedNormal, (nan, 1), "a must be a number or an infinity, not nan"),
        (qx.TruncatedNormal.from_bounds, (2, 1), "lower must be less than upper.*lower=2.0"),
        (qx.TruncatedNormal.from_bounds, (0, [1, nan]), r"upper\[1\] must be a number"),
        (qx.TruncatedNormal.from_bounds, (0, 1, 0, -1), "scale must be positive"),
        (qx.TruncatedNormal.from_bounds, ([0, 1], [2, 3, 4]), r"lower \(2,\), upper \(3,\)"),
        (qx.TruncatedNormal.from_bounds, (1e-20, 2e-20, 1), "neither merge nor overflow.*loc=1.0"),
        (qx.TruncatedNormal.from_bounds, (-1e300, 1, 0, 1e-20), "neither merge nor overflow"),
    ],
)
def test_bad_bounds_are_named(build, arguments, message):
    with pytest.raises(ValueError, match=message):
        build(*arguments)
