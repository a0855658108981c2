"""The conformance routine over every family, strategy and code path."""

import numpy as np
import pytest
from support import TYPICAL_DISTRIBUTIONS, code_paths, with_every_strategy

import quincunx as qx
from quincunx.testing import check_sampler

CODE_PATHS = set(map(repr, code_paths()))
OTHER_REGIMES = [
    *(qx.Gamma(a) for a in (1e-3, 0.3, 0.999, 1, 30, 1e12)),
    *(qx.Beta(a, b) for a, b in [(0.1, 0.1), (0.5, 3), (4, 0.2), (1, 1), (1e-3, 2e-3), (1e8, 3e8)]),
    *(qx.StudentT(df) for df in (0.005, 0.5, 1, 2, 1e6, np.inf)),
    *(qx.LogNormal(s) for s in (1e-3, 30)),
    *(qx.Weibull(c) for c in (0.02, 1, 200)),
    *(qx.Poisson(mu) for mu in (0, 1e-4, 100, 1e6, 1e10, 1e16)),
    *(
        qx.Binomial(*shapes)
        for shapes in [(0, 0.5), (1, 0.5), (10, 1), (30, 0.98), (1e9, 5e-9), (1e15, 0.7)]
    ),
    qx.Categorical([1]),
    qx.Categorical(np.random.default_rng(1).random(1000) ** 8),
    qx.Categorical([0, 1e-5, 0, 1, 3, 0], values=[9, -4, 2, 7, -4, 11]),
]
# Array parameters never get a table, so these reach the searches and the rejection methods.
PER_DRAW = [
    qx.Normal([0, 100], [1, 3], strategy="box-muller"),
    qx.Gamma([0.3, 1, 50], scale=[1, 2, 3]),
    qx.Beta([0.5, 2, 2], [2, 0.5, 5]),
    qx.StudentT([1, 7]),
    qx.LogNormal([0.2, 2]),
    qx.Weibull([0.5, 3]),
    qx.Poisson([0.01, 9.99, 10, 14.05, 500], loc=[0, 1, 2, 3, 4]),
    qx.Binomial([5, 19, 20, 100, 1e12, 1e6], [0.9, 0.5, 0.5, 0.7, 5e-12, 0.4]),
    qx.Poisson([2, 80], strategy="inverse"),
]


@pytest.mark.parametrize("law", with_every_strategy(TYPICAL_DISTRIBUTIONS), ids=repr)
def test_every_strategy(law):
    # A general strategy is one piece of code, which a million draws from a few laws have tested.
    check_sampler(law, size=10**6 if repr(law) in CODE_PATHS else 40_000)


@pytest.mark.parametrize("law", OTHER_REGIMES, ids=lambda law: repr(law)[:60])
def test_other_regimes(law):
    check_sampler(law)


@pytest.mark.parametrize("law", PER_DRAW, ids=repr)
def test_parameters_for_each_draw(law):
    check_sampler(law, size=500_000)


@pytest.mark.parametrize(
    "law",
    [qx.Gamma(a, strategy="marsaglia-tsang") for a in (0.3, 1, 30)]
    + [qx.Beta(0.5, 1, strategy="gamma-ratio")],
    ids=repr,
)
def test_acceptance_rates_at_other_shapes(law):
    check_sampler(law)


def test_every_exported_family_is_covered():
    families = {
        member
        for member in vars(qx).values()
        if isinstance(member, type) and hasattr(member, "strategies")
    }
    covered = {kind for law in TYPICAL_DISTRIBUTIONS for kind in type(law).__mro__}
    assert families <= covered


def test_every_strategy_is_offered_by_name():
    named = {type(s) for law in TYPICAL_DISTRIBUTIONS for s in law._named.values()}
    exported = {getattr(qx.strategies, name) for name in qx.strategies.__all__}
    assert exported - named == {qx.strategies.Law, qx.strategies.Sampler, qx.strategies.Strategy}
