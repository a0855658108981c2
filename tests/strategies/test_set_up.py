"""Set-up happens in ``prepare``, once, and only the distribution keeps it."""

import numpy as np
import pytest

import quincunx as qx
from quincunx import strategies
from quincunx.generators import MRG32k3a, Scripted
from quincunx.strategies import Boost, InversionTable, RatioOfUniforms, Rejection, Ziggurat
from quincunx.strategies._universal import UniversalStrategy

UNIVERSAL = [InversionTable(), Rejection(), RatioOfUniforms(), Ziggurat()]
BUILT_IN = [
    getattr(strategies, name)()
    for name in strategies.__all__
    if name not in ("Inverse", "Law", "Sampler", "Strategy")
]


class Ramp(qx.ContinuousSampler):
    def _support(self):
        return 0.0, 1.0

    def _ppf(self, q):
        return np.sqrt(q)


@pytest.fixture
def set_ups(monkeypatch):
    """Record the distribution of each set-up that a universal strategy starts."""
    seen, set_up = [], UniversalStrategy._set_up

    def recorded(self, dist):
        seen.append(dist)
        return set_up(self, dist)

    monkeypatch.setattr(UniversalStrategy, "_set_up", recorded)
    return seen


@pytest.mark.parametrize("loc", [1, [1, 2]])
@pytest.mark.parametrize("strategy", UNIVERSAL, ids=repr)
def test_one_set_up_serves_every_call_and_chunk(strategy, loc, set_ups):
    dist = qx.Logistic(loc, 3, strategy=strategy)
    dist.rvs(random_state=1), dist.rvs((20_000, 2), 1), dist.rvs((2, 2), MRG32k3a(1))
    assert len(set_ups) == 1


@pytest.mark.parametrize(
    "build",
    [
        Ramp,
        lambda: qx.Gamma(0.5, strategy=Boost(InversionTable())),
        lambda: qx.Mixture([qx.Normal([0, 1], strategy="table"), qx.Normal()]),
        lambda: qx.Normal(strategy=Rejection(qx.Cauchy(strategy="table"))),
    ],
)
def test_a_table_used_indirectly_is_built_once(build, set_ups):
    dist = build()
    dist.rvs((20_000, 2), 1), dist.rvs((20_000, 2), 2)
    assert len(set_ups) == 1 + isinstance(dist, qx.Normal)


def test_a_failed_set_up_is_not_repeated(set_ups):
    dist = qx.Maximum(qx.Normal([0, 1]), 2)
    dist.rvs((8200, 2), 1), dist.rvs((8200, 2), 2)
    assert len(set_ups) == 1


@pytest.mark.parametrize("strategy", UNIVERSAL, ids=repr)
def test_objection_stores_no_sampler(strategy):
    dist = qx.Logistic(1, 3)
    assert strategy.objection(dist) is None
    assert "_prepared_samplers" not in vars(dist) | vars(dist._standard_)


@pytest.mark.parametrize("strategy", BUILT_IN, ids=repr)
def test_prepare_raises_the_objection(strategy):
    dist = qx.Zipf([2, 3])
    reason = strategy.objection(dist)
    with pytest.raises(ValueError, match=f"'{strategy.name}' does not fit Zipf") as caught:
        strategy.prepare(dist)
    assert str(caught.value).endswith(f": {reason}")


def test_a_subclass_of_a_built_in_strategy_keeps_its_hooks():
    class OnlyCentred(InversionTable):
        def objection(self, law):
            return "it is off centre" if law.median() else super().objection(law)

        def prepare(self, law):
            assert not self.objection(law)
            assert law.scale == 2
            return super().prepare(law)

    with pytest.raises(ValueError, match="it is off centre"):
        qx.Uniform(strategy=OnlyCentred())
    assert qx.Uniform(-1, 2, strategy=OnlyCentred()).rvs(None, Scripted([0.75])) == pytest.approx(
        0.5
    )


@pytest.mark.parametrize(
    "dist",
    [qx.Poisson(30, loc=-3), qx.Zipf(1.5), qx.Categorical([1, 2], values=[2.5, 1])],
    ids=repr,
)
def test_the_cdf_table_for_a_long_job_returns_exact_quantiles(dist):
    u = np.r_[1e-12, np.linspace(0.001, 0.999, 500), dist.cdf(dist.median()), 1 - 1e-7]
    assert dist._inversion_strategy_(10**6).name == "guide-table"
    np.testing.assert_array_equal(dist._quantiles_of_uniforms_(u, 10**6), dist.ppf(u))


@pytest.mark.parametrize(
    "dist",
    [
        qx.Poisson(20, strategy="sequential"),
        qx.Poisson(20, strategy="from-mode"),
        qx.Categorical([1, 2], values=[0.5, 1], strategy="sequential"),
    ],
    ids=repr,
)
def test_a_linear_search_returns_to_python_often(dist, monkeypatch):
    # At 10,000 steps per draw, 2**14 draws are the most that leave Ctrl-C well under a second.
    sizes, fill = [], qx._kernels.fill
    monkeypatch.setattr(qx._kernels, "fill", lambda *a: sizes.append(a[3].size) or fill(*a))
    draws = dist.rvs(40_000, 1)
    assert max(sizes) <= 2**14
    np.testing.assert_array_equal(draws, dist.ppf(qx.generators.Default(1).rvs(40_000)))
