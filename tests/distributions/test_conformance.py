"""check_sampler on every family, strategy and code path."""

import math

import pytest
from support import with_every_strategy
from support.families import FAMILIES, TYPICAL_DISTRIBUTIONS, code_paths

import quincunx as qx
from quincunx.generators import Default
from quincunx.testing import check_sampler
from quincunx.testing._exact import draw_faults, extreme_uniform_faults, repeatability_faults
from quincunx.testing._statistical import Counting, bin_counts, independence

CODE_PATHS = {repr(dist): dist for dist in code_paths()}
COSTLY = {family.cls for family in FAMILIES if family.is_costly}

REGIMES = [
    pytest.param(dist, size, id=repr(dist)[:80])
    for family in FAMILIES
    for size, dists in family.regimes.items()
    for dist in dists
]


@pytest.mark.parametrize("dist", CODE_PATHS.values(), ids=repr)
def test_every_code_path(dist):
    check_sampler(dist, size=10**6)


@pytest.mark.parametrize(
    "dist",
    [dist for dist in with_every_strategy(TYPICAL_DISTRIBUTIONS) if repr(dist) not in CODE_PATHS],
    ids=repr,
)
def test_every_general_strategy_on_every_family(dist):
    """Make check_sampler's checks of the draws; those of the functions ran with ``"auto"``.

    A rejection method reads a generator in many short rounds for each call, so one call replaces
    check_sampler's fifty.
    """
    size, (seeded, in_order, scripts) = 40_000, Default(0).spawn(3)
    counting = Counting(in_order)
    faults, evidence = [*extreme_uniform_faults(dist, scripts)], []
    if dist.strategy == "inverse" and type(dist) in COSTLY:
        # A second worker would need tens of thousands of draws.
        size = 1000
    else:
        faults += repeatability_faults(dist)
    for draws in dist.rvs(size, seeded), dist.rvs(size, counting):
        faults += draw_faults(dist, draws)
        evidence += [*bin_counts(dist, draws), *independence(dist, draws)]
    assert not faults
    assert not [finding for finding, p in evidence if not p > 1e-6 / len(evidence)]
    if (theory := dist._chosen_().mean_uniforms(dist)) is not None:
        # With candidates of k uniforms, their number per draw is geometric with mean theory / k.
        variance = theory * (theory - (dist._chosen_().uniforms or 1))
        assert counting.taken / size == pytest.approx(theory, abs=6 * math.sqrt(variance / size))


@pytest.mark.parametrize(("dist", "size"), REGIMES)
def test_every_regime(dist, size):
    check_sampler(dist, size=size)


# These have both atoms and a density, or tails that are dear to compute.
SUMS_AND_CENSORED = [
    qx.Compound(qx.Poisson(2), qx.Gamma(2)),
    qx.Sum([qx.Exponential(), qx.Uniform()]),
    qx.Censored(qx.Normal(), -1, 2),
]


@pytest.mark.parametrize("dist", with_every_strategy(SUMS_AND_CENSORED), ids=repr)
def test_every_strategy_of_sums_and_censored_distributions(dist):
    check_sampler(dist, size=20_000)


def test_every_exported_family_is_covered():
    families = {
        member
        for member in vars(qx).values()
        if isinstance(member, type) and hasattr(member, "strategies")
    }
    dists = [*TYPICAL_DISTRIBUTIONS, *SUMS_AND_CENSORED]
    covered = {kind for dist in dists for kind in type(dist).__mro__}
    assert families <= covered


def test_every_strategy_is_offered_by_name():
    named = {type(s) for dist in TYPICAL_DISTRIBUTIONS for s in dist._named_.values()}
    exported = {getattr(qx.strategies, name) for name in qx.strategies.__all__}
    assert exported - named == {qx.strategies.Law, qx.strategies.Sampler, qx.strategies.Strategy}
