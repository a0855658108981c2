"""Distributions, strategies and generators that a release stored open in every later one.

The files beside this one are never rewritten: a new format version adds a file.
"""

import contextlib
import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from support import with_strategy
from support.families import TYPICAL_DISTRIBUTIONS, code_paths
from support.generators import EVERY_KIND

import quincunx as qx
from quincunx import stats
from quincunx.generators import Default, Scripted, from_state

HERE = Path(__file__).parent


def version_1_objects():
    generator = Default(1).advance(2**70 + 5)
    generator.spawn(2)
    seeded = stats.gamma(2.5, scale=2, strategy="inverse")
    seeded.random_state = 7
    return {
        "laws": [
            qx.Uniform(-1, 3),
            qx.Normal([0, 1], 2, strategy=qx.strategies.BoxMuller()),
            qx.Normal(strategy=qx.strategies.BeasleySpringerMoro()),
            qx.Exponential(strategy=qx.strategies.Ziggurat()),
            qx.Gamma(2.5, strategy=qx.strategies.MarsagliaTsang()),
            qx.Beta(2, 5, strategy=qx.strategies.GammaRatio()),
            qx.StudentT(5, strategy=qx.strategies.Inverse()),
            qx.LogNormal(0.5, strategy="inverse"),
            qx.Weibull(1.5),
            qx.Poisson(4, strategy=qx.strategies.Alias()),
            qx.Binomial([10, 20], 0.3, loc=1),
            qx.Categorical([2, 3, 5], values=[0.5, 4.0, 1.5]),
        ],
        "generators": [generator, Scripted([0.25, 0.5])],
        "seeded": seeded,
        "stats": [stats.norm, stats.poisson(4), stats.rv_discrete(values=([1, 5], [0.25, 0.75]))],
    }


def test_version_1_pickles():
    stored, fresh = pickle.loads((HERE / "version_1.pickle").read_bytes()), version_1_objects()
    assert stored["laws"] == fresh["laws"]
    assert stored["generators"] == fresh["generators"]
    assert stored["seeded"].rvs() == fresh["seeded"].rvs()
    for old, new in zip(
        stored["laws"] + stored["stats"], fresh["laws"] + fresh["stats"], strict=True
    ):
        np.testing.assert_array_equal(
            old.rvs(size=(9, 2), rng=1), new.rvs(size=(9, 2), rng=1), strict=True
        )


def distributions_and_strategy_objects():
    return [
        *TYPICAL_DISTRIBUTIONS,
        *(with_strategy(dist, chosen) for dist in code_paths() if (chosen := dist._chosen_())),
        qx.Beta(2, 4, strategy=qx.strategies.Rejection(qx.Uniform(), 2.2)),
        qx.Normal(strategy=qx.strategies.RatioOfUniforms(0.5)),
        qx.from_pdf(np.sin, (0, 3), landmarks=[1]),
    ]


def test_stored_distributions_and_strategies():
    stored = pickle.loads((HERE / "laws_version_1.pickle").read_bytes())
    fresh = {repr(dist): dist for dist in distributions_and_strategy_objects()}
    assert len(stored) > 50
    for dist in stored:
        assert dist == fresh[repr(dist)]
        np.testing.assert_array_equal(dist.rvs(9, 1), fresh[repr(dist)].rvs(9, 1), strict=True)


def drop_in_objects():
    frozen = [
        stats.lomax(2, scale=3, strategy="table"),
        stats.levy_stable(1.5, 0.5),
        stats.truncnorm(0, 2),
        stats.rv_histogram(([1, 3], [0, 1, 2]))(),
        stats.to_scipy(qx.Maximum(qx.Normal(), 3)),
        stats.multivariate_normal([1, 2], [[2, 1], [1, 2]]),
        stats.dirichlet([1, 2]),
    ]
    frozen[1].dist.parameterization = "S0"
    return [*frozen, stats.maxwell]


def test_stored_drop_in_objects():
    stored = pickle.loads((HERE / "stats_version_1.pickle").read_bytes())
    for old, new in zip(stored, drop_in_objects(), strict=True):
        np.testing.assert_array_equal(old.rvs(size=5, rng=1), new.rvs(size=5, rng=1), strict=True)


def test_version_1_generator_state():
    stored = json.loads((HERE / "default_version_1.json").read_text())
    generator = Default()
    generator.state = stored["state"]
    assert generator == version_1_objects()["generators"][0]
    assert generator.rvs(2).tolist() == stored["next"]
    assert generator.spawn(1)[0].rvs() == stored["next_child"]


def used_generators():
    """Return each kind of generator with a past, and a child of each that splits."""
    used = {}
    for name, build in EVERY_KIND.items():
        used[name] = generator = build(1)
        with contextlib.suppress(ValueError):
            used[f"{name} child"] = generator.next_substream().spawn(2)[1]
        generator.rvs(1001)
    return used


def test_stored_generators():
    """The states are at version 1, but for Default's at 2. The values pin seeding and splitting."""
    states = json.loads((HERE / "generators_version_1.json").read_text())
    pickled = pickle.loads((HERE / "generators_version_1.pickle").read_bytes())
    added = pickle.loads((HERE / "generators_added_in_0.2.0.pickle").read_bytes())
    states, pickled = states | added["states"], pickled | added["generators"]
    fresh = used_generators()
    for name, stored in states.items():
        for generator in from_state(stored["state"]), pickled[name], fresh[name]:
            assert generator.rvs(2).tolist() == stored["next"], name
            assert generator.rewind_substream().rvs() == stored["rewound"], name
    assert {name.removesuffix(" child") for name in states} == set(EVERY_KIND)


@pytest.mark.parametrize("thing", [qx.Normal(), Scripted([0.5]), stats.norm()])
def test_a_newer_format_is_refused(thing):
    with pytest.raises(ValueError, match="format version 2"):
        thing.__setstate__(thing.__getstate__() | {"version": 2})
