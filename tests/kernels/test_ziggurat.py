"""Each branch of the ziggurat, against layers built in mpmath."""

import functools

import mpmath as mp
import numpy as np
import pytest

import quincunx as qx
from quincunx.generators import Scripted

LAYERS = 1024
SHAPES = {
    qx.Normal: (
        "4.0388498461095045227",
        lambda x: mp.exp(-x * x / 2),
        lambda y: mp.sqrt(-2 * mp.log(y)),
        lambda r: mp.sqrt(2 * mp.pi) * mp.ncdf(-r),
    ),
    qx.Exponential: (
        "9.2561645442655436867",
        lambda x: mp.exp(-x),
        lambda y: -mp.log(y),
        lambda r: mp.exp(-r),
    ),
}


@functools.cache
def layers(family):
    start, density, inverse, tail = SHAPES[family]
    with mp.workdps(30):
        start = mp.mpf(start)
        area = start * density(start) + tail(start)
        edges, heights = [area / density(start), start], [0, density(start)]
        for _ in range(LAYERS - 1):
            heights.append(heights[-1] + area / edges[-1])
            edges.append(inverse(min(heights[-1], 1)))
    return np.array(edges, float), np.array(heights, float)


def pick(family, layer, x):
    """Return the uniform that proposes x in a layer."""
    position = x / layers(family)[0][layer]
    return (layer + ((position + 1) / 2 if family is qx.Normal else position)) / LAYERS


def draw(family, *uniforms):
    script = Scripted(uniforms)
    value = family(strategy="ziggurat").rvs(random_state=script)
    assert script.remaining == 0
    return value


@pytest.mark.parametrize("family", SHAPES)
def test_the_top_layer_ends_at_the_mode(family):
    assert layers(family)[1][-1] == pytest.approx(1, abs=1e-15)


@pytest.mark.parametrize(("family", "sign"), [(qx.Normal, 1), (qx.Normal, -1), (qx.Exponential, 1)])
def test_every_core_and_wedge(family, sign):
    edges, heights = layers(family)
    retry = pick(family, 5, 1.0)
    for layer in range(1, LAYERS):
        if layer < LAYERS - 1:
            inside = sign * edges[layer + 1] * (1 - 1e-9)
            assert draw(family, pick(family, layer, inside)) == pytest.approx(inside, abs=1e-11)
        x = sign * (edges[layer] + edges[layer + 1]) / 2
        curve = float(SHAPES[family][1](x) - heights[layer]) / (heights[layer + 1] - heights[layer])
        assert draw(family, pick(family, layer, x), curve - 1e-7) == pytest.approx(x, abs=1e-11)
        assert draw(family, pick(family, layer, x), curve + 1e-7, retry) == pytest.approx(1)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_normal_tail(sign):
    start = layers(qx.Normal)[0][1]
    beyond = pick(qx.Normal, 0, sign * (start + 0.01))
    excess = -np.log(0.01) / start
    bound = np.exp(-(excess**2) / 2)
    assert draw(qx.Normal, beyond, 0.01, bound - 1e-9) == pytest.approx(sign * (start + excess))
    second = start - np.log(0.5) / start
    assert draw(qx.Normal, beyond, 0.01, bound + 1e-9, 0.5, 0.1) == pytest.approx(sign * second)


def test_the_exponential_tail():
    start = layers(qx.Exponential)[0][1]
    assert draw(qx.Exponential, pick(qx.Exponential, 0, start + 0.5), 1e-9) == pytest.approx(
        start - np.log(1e-9)
    )


@pytest.mark.parametrize("a", [1, 2.5, 400])
@pytest.mark.parametrize("x", [-2.3, -0.5, 1.0, 3.5])
def test_marsaglia_tsang_accepts_exactly_under_its_curve(a, x):
    d = mp.mpf(a) - mp.mpf(1) / 3
    cube = (1 + x / mp.sqrt(9 * d)) ** 3
    probability = float(mp.exp(x * x / 2 + d - d * cube + d * mp.log(cube)))
    dist, normal, zero = qx.Gamma(a), pick(qx.Normal, 1, x), pick(qx.Normal, 1, 0)
    assert dist.rvs(None, Scripted([normal, probability * (1 - 1e-9)])) == pytest.approx(
        float(d * cube)
    )
    assert dist.rvs(None, Scripted([normal, probability * (1 + 1e-9), zero, 0.5])) == pytest.approx(
        float(d)
    )


def test_marsaglia_tsang_rejects_a_negative_cube_and_boosts_a_small_shape():
    script = Scripted([pick(qx.Normal, 1, -3.5), 1e-300, pick(qx.Normal, 1, 0), 0.5, 0.1])
    assert qx.Gamma(0.25).rvs(None, script) == pytest.approx((1.25 - 1 / 3) * 0.1**4)
