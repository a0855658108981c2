"""The named methods for the normal, the gamma and the beta."""

import itertools
import pickle

import mpmath as mp
import numpy as np
import pytest
import scipy.special
from support import Constant, run_python, textbook, with_strategy

import quincunx as qx
from quincunx.generators import Default, Scripted
from quincunx.strategies import AhrensDieter, Boost, Inverse, SumOfExponentials
from quincunx.testing import check_sampler

BOOSTED = Boost(AhrensDieter())
UNIFORMS = Default(1).rvs(20_000)


def gammas(strategy, *shapes):
    return [qx.Gamma(a, strategy=strategy) for a in shapes]


def betas(strategy, *shapes):
    return [qx.Beta(a, b, strategy=strategy) for a, b in shapes]


def reader(uniforms):
    """Return a script, and the function by which a textbook algorithm reads it."""
    script = Scripted(uniforms)
    return script, lambda: mp.mpf(script.rvs())


@pytest.mark.parametrize(
    "dist",
    [
        qx.Normal(1, 2, strategy="polar"),
        qx.Normal(1, 2, strategy="bsm-newton"),
        *gammas("ahrens-dieter", 1e-3, 0.5, 1, 1 + 1e-9, 2.5, 1e20, [0.3, 7]),
        *gammas("sum-of-exponentials", 1, 12, [2, 5]),
        *gammas("boost", 0.4),
        *betas("cheng", (2, 5), (30, 1.01), (1, 1), (0.1, 3), (2e-3, 1e-3), (1e20, 3e20)),
        *betas("cheng", (0.5, 1e200), ([0.5, 4], 2)),
        *betas("johnk", (0.5, 0.5), (2, 1.5), (1e-3, 2e-3), (0.01, 1e100), ([0.2, 2], 0.7)),
    ],
    ids=repr,
)
def test_counts_and_acceptance_rates(dist):
    check_sampler(dist, size=200_000)


def test_boost_with_another_inner_strategy():
    check_sampler(qx.Gamma(0.4, 1, 2, strategy=BOOSTED), size=10_000)
    dist = qx.Gamma([0.2, 0.7], 1, 2, strategy=Boost(Inverse()))
    u = UNIFORMS[:40].reshape(10, 2, 2)
    expected = 1 + 2 * scipy.special.gammaincinv(dist.a + 1, u[..., 0]) * u[..., 1] ** (1 / dist.a)
    np.testing.assert_allclose(dist.from_uniforms(u.reshape(10, 4)), expected, rtol=1e-13)
    assert dist.strategy.mean_uniforms(qx.Gamma(0.2)) == 2
    assert pickle.loads(pickle.dumps(dist)).dimension == 4


@pytest.mark.parametrize(
    ("algorithm", "dist"),
    [
        (algorithm, dist)
        for algorithm, dists in {
            textbook.ahrens_dieter: gammas("ahrens-dieter", 0.01, 1, 1.2, 50, 1e28, [0.5, 3]),
            textbook.sum_of_exponentials: gammas("sum-of-exponentials", 1, [3, 20]),
            textbook.boosted_ahrens_dieter: gammas(BOOSTED, 0.3, [0.1, 0.9]),
            textbook.johnk: betas("johnk", (0.5, 2), (0.01, 0.02), (1e-5, 1e-5)),
            textbook.cheng: betas(
                "cheng",
                *itertools.product([0.01, 1, 1.5, 40], repeat=2),
                (1e28, 2e28),
                (3, 1e30),
                (1e30, 0.2),
            ),
        }.items()
        for dist in dists
    ],
    ids=lambda value: "" if callable(value) else repr(value),
)
def test_given_uniforms_give_the_textbooks_numbers(algorithm, dist):
    ours, (theirs, u) = Scripted(UNIFORMS), reader(UNIFORMS)
    draws = dist.rvs((30, 2), ours)
    shapes = np.broadcast_arrays(draws, *dist._shapes_)[1:]
    with mp.workdps(60):
        expected = [
            algorithm(u, *map(mp.mpf, each)) for each in zip(*map(np.ravel, shapes), strict=True)
        ]
    # A power 1 / a multiplies the rounding error of its logarithm by as much.
    tolerance = 1e-13 + 1e-15 / np.min(shapes)
    np.testing.assert_allclose(draws.ravel(), np.array(expected, float), tolerance, atol=1e-300)
    assert ours == theirs


@pytest.mark.parametrize("size", [1, 2, 7, 1025])
def test_polar_keeps_its_pairs_and_skips_the_centre_and_the_rim(size):
    uniforms = np.r_[0.5, 0.5, 0.5, 1e-300, UNIFORMS]
    ours, (theirs, u) = Scripted(uniforms), reader(uniforms)
    expected = np.array([textbook.polar(u) for _ in range(0, size, 2)], float).ravel()[:size]
    loc = np.arange(size)
    draws = qx.Normal(loc, 2, strategy="polar").rvs(size, ours)
    np.testing.assert_allclose(draws, loc + 2 * expected, rtol=1e-12, atol=1e-12)
    assert ours == theirs


def test_rare_branches():
    def draw(dist, *uniforms):
        script = Scripted(uniforms)
        value = dist.rvs(random_state=script)
        assert not script.remaining
        return value

    (cauchy,) = gammas("ahrens-dieter", 5)
    assert draw(cauchy, 0.6, 0.25, 0.5) == pytest.approx(7)  # a negative candidate first
    assert draw(cauchy, 0.5, 0.25, 0.5) == pytest.approx(7)  # a right angle first
    (longest,) = gammas("sum-of-exponentials", 1000)
    assert draw(longest, *[1e-300] * 1000) == pytest.approx(300_000 * np.log(10), rel=1e-15)
    assert draw(
        qx.Gamma(1, strategy="sum-of-exponentials"), 1 - 2.0**-53
    ) / 2.0**-53 == pytest.approx(1)


def test_boost_is_marsaglia_and_tsangs_draw_times_a_power():
    script = Scripted(UNIFORMS)
    expected = [qx.Gamma(1.25).rvs(None, script) * script.rvs() ** 4 for _ in range(50)]
    draws = qx.Gamma(0.25, strategy="boost").rvs(50, Scripted(UNIFORMS))
    np.testing.assert_allclose(draws, expected, rtol=1e-13)


def test_bsm_newton_has_its_stated_error():
    z = np.r_[np.linspace(-8.2, 0, 1500), -1.4050715, -1.4050716, -1e-9]
    u = scipy.special.ndtr(z)
    dist = qx.Normal(strategy="bsm-newton")
    x = dist.from_uniforms(u[:, None])
    with mp.workdps(30):
        error = np.array(
            [abs(mp.ncdf(a) - b) / mp.npdf(a) for a, b in zip(x, u, strict=True)], float
        )
    assert np.all(error <= np.where(z < -7, 1e-14, 3e-15 * np.minimum(1, abs(z))))
    exact = np.r_[2.0 ** -np.arange(1, 54), np.arange(1, 512) / 1024][:, None]
    np.testing.assert_array_equal(dist.from_uniforms(exact), -dist.from_uniforms(1 - exact))
    assert np.all(np.diff(dist.from_uniforms(np.geomspace(3e-308, 1e-15, 500)[:, None])) > 0)


def test_the_stated_numbers_of_trials():
    def trials(dist):
        return dist._chosen_().mean_uniforms(dist) / 2

    shapes = [1e-300, 0.1, 0.8, 1, 1 + 1e-9, 3, 1e300]
    assert max(map(trials, gammas("ahrens-dieter", *shapes[:4]))) == pytest.approx(1.39, abs=1e-3)
    assert trials(*gammas("ahrens-dieter", 1e300)) == pytest.approx(np.sqrt(np.pi))
    assert max(map(trials, betas("cheng", *itertools.product(shapes, shapes)))) == pytest.approx(4)
    large = itertools.product(shapes[4:], repeat=2)
    assert max(map(trials, betas("cheng", *large))) == pytest.approx(4 / np.e, rel=1e-4)
    expected = [4 / np.pi, 21, 1]
    dists = betas("johnk", (0.5, 0.5), (2, 5), (1e-300, 1e300))
    assert list(map(trials, dists)) == pytest.approx(expected)


def test_every_extreme_shape_gives_draws_where_the_mass_is():
    shapes = [1e-300, 1e-17, 1, 1 + 2.0**-52, 1e17, 1e40, 1e300]
    dists = [
        *gammas("ahrens-dieter", *shapes),
        *gammas(BOOSTED, *shapes[:2]),
        *betas("cheng", *itertools.product(shapes, repeat=2)),
        *betas("johnk", *itertools.product(shapes[:2], shapes), (1e300, 1e-300)),
    ]
    for dist in dists:
        draws, peers = dist.rvs(4000, 1), with_strategy(dist, "auto").rvs(4000, 2)
        assert np.all((draws >= 0) & (draws <= dist.support()[1]) & np.isfinite(draws)), dist
        low, high = np.quantile(peers, [0.2, 0.8])
        assert low * (1 - 1e-12) <= np.quantile(draws, 0.5, method="lower") <= high * (1 + 1e-12), (
            dist
        )


@pytest.mark.parametrize(
    ("dist", "value"),
    [
        (qx.Normal(strategy="polar"), 0.99),
        (qx.Gamma(5, strategy="ahrens-dieter"), 0.6),
        (qx.Gamma(0.5, strategy="ahrens-dieter"), 0.99),
        (qx.Beta(0.5, 50, strategy="cheng"), 1e-3),
        (qx.Beta(1, 1, strategy="johnk"), 0.99),
    ],
    ids=repr,
)
def test_a_generator_that_is_always_rejected(dist, value):
    with pytest.raises(RuntimeError, match="far from random"):
        dist.rvs(3, Constant(value))
    with pytest.raises(ValueError, match="script has run out"):
        dist.rvs(3, Scripted([value] * 9))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (
            lambda: qx.Gamma(2.5, strategy="sum-of-exponentials"),
            "integer shape.*'ahrens-dieter', 'inv",
        ),
        (lambda: qx.Gamma([2, 1001], strategy="sum-of-exponentials"), "at most 1,000"),
        (lambda: qx.Gamma([0.5, 1], strategy="boost"), "shape below 1"),
        (lambda: qx.Gamma(0.5, strategy=Boost(SumOfExponentials())), "inner strategy.*integer"),
        (lambda: qx.Beta(1, 1, strategy=Boost()), "only the gamma"),
        (lambda: qx.Beta([1, 10], 10, strategy="johnk"), r"1.85e\+05 trials.*'cheng', 'inverse'"),
        (lambda: qx.Beta(1e300, 1e300, strategy="johnk"), "inf trials"),
        (lambda: qx.Gamma(2, strategy=qx.strategies.Johnk()), "only the beta"),
        (lambda: qx.Exponential(strategy=qx.strategies.Polar()), "only the normal"),
    ],
)
def test_refusals(build, message):
    with pytest.raises(ValueError, match=message):
        build()


def test_the_inner_strategy_is_an_object():
    with pytest.raises(TypeError, match="inner must be a Strategy"):
        Boost("inverse")


DIGEST = """
    import hashlib
    import quincunx as qx
    from quincunx.strategies import AhrensDieter, Boost

    digest = hashlib.sha256()
    for size in (1, 2, 3, 7, 8, 9, 63, 65, 1023, 1024, 1025, 20_003):
        u = qx.generators.Default(size).rvs(size)
        wide = 1e-3 / (u * u * u * u * u * u)
        for dist in [
            *(qx.Normal(1, wide, strategy=name) for name in ("polar", "bsm-newton")),
            *(qx.Gamma(a, strategy="ahrens-dieter") for a in (0.5, 2.5, wide)),
            *(qx.Gamma(a, strategy="sum-of-exponentials") for a in (3, 1 + 9 * u // 1)),
            qx.Gamma(0.3, strategy=Boost(AhrensDieter()) if size < 99 else "boost"),
            *(qx.Beta(a, 3, strategy="cheng") for a in (0.5, 5, wide)),
            qx.Beta(wide, wide[::-1], strategy="cheng"),
            qx.Beta(u, 2, strategy="johnk"),
        ]:
            digest.update(dist.rvs(size, size).astype("<f8").tobytes())
            script = qx.generators.Scripted(qx.generators.Default(1).rvs(10 * size + 99))
            digest.update(dist.rvs(size, script).astype("<f8").tobytes())
    print(digest.hexdigest()[:16])
"""


@pytest.mark.parametrize("limit", ["baseline", "avx2", "avx512"])
def test_every_instruction_set_gives_the_pinned_bits(limit):
    assert run_python(DIGEST, QUINCUNX_SIMD=limit) == "58bbdc33d7e4cf3e"
