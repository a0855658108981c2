"""check_sampler on every family, strategy and code path."""

import pytest
from support import with_every_strategy
from support.families import FAMILIES, TYPICAL_DISTRIBUTIONS, code_paths

import quincunx as qx
from quincunx.testing import check_sampler

CODE_PATHS = set(map(repr, code_paths()))

REGIMES = [
    pytest.param(dist, size, id=repr(dist)[:80])
    for family in FAMILIES
    for size, dists in family.regimes.items()
    for dist in dists
]


@pytest.mark.parametrize("dist", with_every_strategy(TYPICAL_DISTRIBUTIONS), ids=repr)
def test_every_strategy(dist):
    # A general strategy is one piece of code, which gets a million draws in a few families.
    check_sampler(dist, size=10**6 if repr(dist) in CODE_PATHS else 40_000)


@pytest.mark.parametrize(("dist", "size"), REGIMES)
def test_every_regime(dist, size):
    check_sampler(dist, size=size)


def test_every_exported_family_is_covered():
    families = {
        member
        for member in vars(qx).values()
        if isinstance(member, type) and hasattr(member, "strategies")
    }
    covered = {kind for dist in TYPICAL_DISTRIBUTIONS for kind in type(dist).__mro__}
    assert families <= covered


def test_every_strategy_is_offered_by_name():
    named = {type(s) for dist in TYPICAL_DISTRIBUTIONS for s in dist._named.values()}
    exported = {getattr(qx.strategies, name) for name in qx.strategies.__all__}
    assert exported - named == {qx.strategies.Law, qx.strategies.Sampler, qx.strategies.Strategy}
