"""The truncated normal kernel, candidate by candidate, for each of Robert's proposals."""

from math import inf

import mpmath as mp
import numpy as np
import pytest
from support.exact import normal_probability
from support.kernels import assert_acceptance_probability, assert_takes_uniforms, quick_draws

import quincunx as qx
from quincunx.generators import Default, Scripted
from quincunx.strategies._ziggurat import ziggurat_uniforms
from quincunx.testing._statistical import Counting


def best_rate(a):
    return (a + mp.sqrt(mp.mpf(a) ** 2 + 4)) / 2


@pytest.mark.parametrize(("a", "b"), [(-1, 1.4), (0.1, 1.2), (3, 3.2), (1e7, 1e7 + 9e-8)])
def test_a_thin_interval_rejects_from_the_uniform(a, b):
    with mp.workdps(60):
        for u in np.arange(1, 32, 2) / 32:
            x = a + (mp.mpf(b) - a) * u
            probability = mp.npdf(x) / mp.npdf(max(a, 0))
            assert_acceptance_probability(qx.TruncatedNormal(a, b), u, probability, x, 1e-14)
            assert_acceptance_probability(qx.TruncatedNormal(-b, -a), u, probability, -x, 1e-14)


@pytest.mark.parametrize(("a", "b"), [(-0.4, inf), (0.5, 2), (10, 10.2), (1e9, inf)])
def test_a_tail_rejects_from_the_best_exponential(a, b):
    dist = qx.TruncatedNormal(a, b)
    with mp.workdps(60):
        for u, wait in quick_draws(qx.Exponential(), 40):
            x = a + wait / best_rate(a)
            if x < b:
                assert_acceptance_probability(
                    dist, u, mp.exp(-((x - best_rate(a)) ** 2) / 2), x, 1e-13
                )
            else:
                with pytest.raises(ValueError, match="script has run out"):
                    dist.rvs(None, Scripted([u, 1e-300]))


@pytest.mark.parametrize(("a", "b", "fold"), [(-0.5, 2.1, np.positive), (0.3, 1.6, np.abs)])
def test_a_central_interval_keeps_the_normals_that_fall_inside(a, b, fold):
    u = Default(1).rvs(3000)
    z = fold(qx.Normal().rvs(2500, Scripted(u)))
    inside = z[(z >= a) & (z <= b)]
    np.testing.assert_array_equal(qx.TruncatedNormal(a, b).rvs(inside.size, Scripted(u)), inside)


@pytest.mark.parametrize(
    ("a", "b", "hat"),
    [
        *[(-0.5, 2.1, "normal"), (0.39, 1.65, "folded"), (-0.1, 1.5, "uniform")],
        *[(20, 20.04, "uniform"), (-0.1, 1.8, "exponential"), (20, 20.06, "exponential")],
    ],
)
def test_truncated_normal_acceptance_rates(a, b, hat):
    rate = best_rate(a)
    area, each = {
        "normal": (1, ziggurat_uniforms("normal")),
        "folded": (0.5, ziggurat_uniforms("normal")),
        "uniform": ((b - a) * mp.npdf(max(a, 0)), 2),
        "exponential": (
            mp.npdf(rate) * mp.exp(rate * (rate - a)) / rate,
            ziggurat_uniforms("exponential") + 1,
        ),
    }[hat]
    assert_takes_uniforms(qx.TruncatedNormal(a, b), each * area / normal_probability(a, b))


def test_no_interval_takes_four_uniforms_a_draw():
    for a in (-3, -0.48, -0.46, -1e-9, 0, 0.39, 0.41, 1, 5, 1e3):
        for width in np.geomspace(0.3, 4, 14) / max(a, 1):
            counting = Counting(Default(1))
            qx.TruncatedNormal(a, a + width).rvs(3000, counting)
            assert counting.taken < 4 * 3000, (a, width)
