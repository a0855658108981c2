"""Poisson, compound and renewal processes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from processes.cases import KINDS, assert_fits, assert_mean
from scipy.special import gammainc
from scipy.stats import qmc, skellam

import quincunx as qx
from quincunx import processes as p
from quincunx.generators import MRG32k3a, Scripted

TIMES = np.array([0, 0.5, 2, 3])
ARRIVING = ["poisson", "inverse", "thinning", "compound", "renewal"]


def rush(t):
    """Return a rate that jumps, and stops for a while."""
    return np.where((t > 1) & (t < 1.5), 0, 2 * t)


def rush_total(t):
    return np.minimum(t, 1) ** 2 + np.maximum(t, 1.5) ** 2 - 2.25


@pytest.mark.parametrize("name", ARRIVING)
@pytest.mark.parametrize("source", [lambda: 1, lambda: MRG32k3a(seed=1)], ids=["seed", "named"])
def test_arrivals_add_up_to_their_paths(name, source):
    process = KINDS[name]
    times, jumps, paths = process.arrivals((20, 3), source())
    assert times.shape == jumps.shape == (20, 3, np.isfinite(times).sum(axis=-1).max())
    assert_array_equal(times, np.sort(times))
    assert 0 < times.min() <= times[np.isfinite(times)].max() <= process.times[-1]
    assert_array_equal(jumps != 0, np.isfinite(times))
    assert_allclose((jumps[..., None] * (times[..., None] <= process.times)).sum(axis=2), paths)
    assert_array_equal(process.arrivals((20, 3), rng=source()).times, times)
    assert process.arrivals(0).times.shape == (0, 0)
    assert np.isfinite(process.arrivals().times).all()


@pytest.mark.parametrize(
    ("process", "total"),
    [
        (p.PoissonProcess(TIMES, 2.5), lambda t: 2.5 * t),
        (p.PoissonProcess(TIMES, rush), rush_total),
        (p.PoissonProcess(TIMES, rush, strategy="thinning", bound=6), rush_total),
        (p.PoissonProcess(TIMES, lambda t: t**-0.5), lambda t: 2 * np.sqrt(t)),
        (p.RenewalProcess(TIMES, qx.Exponential(scale=0.5)), lambda t: 2 * t),
    ],
    ids=["constant", "inverse", "thinning", "pole", "renewal"],
)
def test_arrivals_are_poisson_on_the_clock_of_their_rate(process, total):
    times, _, paths = process.arrivals(10_000, 1)
    # Laid end to end, the paths make one process of unit rate.
    whole = total(TIMES[-1])
    clock = total(times) + whole * np.arange(len(times))[:, None]
    assert_fits(np.diff(clock[np.isfinite(times)]), qx.Exponential())
    for counts in (paths, process.rvs(10_000, 2)):
        assert_fits(counts[:, -1] - counts[:, 1], qx.Poisson(whole - total(0.5)))


def test_thinning_keeps_a_candidate_by_its_fraction_of_the_bound():
    process = p.PoissonProcess([1, 2], lambda t: t, strategy="thinning", bound=2)
    three = qx.Poisson(4).cdf(3) - 0.01
    script = Scripted([three, 0.9, 0.2, 0.6, 0.19, 0.61, 0.89])
    times, _, counts = process.arrivals(None, script)
    assert (times.tolist(), counts.tolist()) == ([0.4, 1.8], [1, 2])


def test_a_rate_above_its_bound_is_an_error():
    with pytest.raises(ValueError, match=r"rate must be from 0 to its bound of 5.0, but at t=3.0"):
        p.PoissonProcess(TIMES, rush, strategy="thinning", bound=5)
    with pytest.raises(ValueError, match=r"its bound of 1.0, not 2.0"):
        p.PoissonProcess(TIMES, 2, strategy="thinning", bound=1)
    spiky = p.PoissonProcess(
        [1], lambda t: 1 + 9 * (abs(t - 0.25) < 1e-4), strategy="thinning", bound=2
    )
    with pytest.raises(ValueError, match=r"its bound of 2.0, but at t=0.2[45]\d+ it is 10.0"):
        spiky.rvs(100_000, 1)


def test_no_arrivals_at_all():
    for process in (
        p.PoissonProcess(TIMES, lambda t: 0),
        p.PoissonProcess(TIMES, 0, strategy="thinning", bound=0),
        p.CompoundPoissonProcess(TIMES, 0, qx.Cauchy()),
        p.RenewalProcess(TIMES, qx.Uniform(4, 1)),
    ):
        assert not process.rvs(5).any()
        assert process.arrivals(5).times.shape == (5, 0)


def test_huge_counts_need_no_arrivals():
    busy = p.PoissonProcess([1, 2], 1e16)
    assert_mean((busy.rvs(10_000, 1)[:, -1] - 2 * 10**16) ** 2.0, 2e16)
    for call in (
        busy.arrivals,
        p.CompoundPoissonProcess([1], 1e16, qx.Normal()).rvs,
        p.RenewalProcess([1], qx.Bernoulli(1e-12)).rvs,
        p.RenewalProcess([1], qx.Exponential(scale=1e-300)).rvs,
    ):
        with pytest.raises(ValueError, match="arrivals, and the limit is"):
            call()


@pytest.mark.parametrize("options", [{}, {"strategy": "thinning", "bound": 7}])
def test_jumps_of_one_up_or_down_are_skellams(options):
    process = p.CompoundPoissonProcess(
        TIMES, rush, qx.Categorical([1, 3], values=[-1, 1]), **options
    )
    for paths in (process.rvs(20_000, 1), process.arrivals(20_000, 1).paths):
        assert_fits(paths[:, 2], skellam(2.75 * 0.75, 2.75 * 0.25))


@pytest.mark.parametrize(("source", "size"), [(1, 100_000), (MRG32k3a(seed=1), 1000)])
def test_gamma_gaps_add_up_to_gammas(source, size):
    counts = p.RenewalProcess(TIMES[1:], qx.Gamma(0.4, scale=0.8)).rvs(size, source)
    least = np.array([[1, 2, 3, 5], [4, 5, 6, 8], [7, 8, 9, 11]])
    assert_mean(
        counts[:, :, None] >= least,
        gammainc(0.4 * least, TIMES[1:, None] / 0.8),
    )


def test_gaps_with_atoms_or_no_mean():
    # Each unit of time brings a geometric batch, time 0 included, and a batch at a time counts.
    counts = p.RenewalProcess([0, 2], qx.Bernoulli(0.25)).rvs(20_000, 1)
    assert_fits(counts[:, 0], qx.NegativeBinomial(1, 0.25))
    assert_fits(counts[:, 1] - 2, qx.NegativeBinomial(3, 0.25))
    assert_mean(p.RenewalProcess([9], qx.Pareto(0.5)).rvs(20_000, 1) == 0, 1 / 3)


def test_a_renewal_process_reads_one_gap_past_the_end():
    process = p.RenewalProcess([1, 2], qx.Uniform())
    assert process.rvs(2, Scripted([0.5, 0.75, 0.5, 0.5, 0.875, 0.875, 0.5])).tolist() == [
        [1, 3],
        [1, 2],
    ]
    with pytest.raises(NotImplementedError, match="gaps that are not exponential"):
        process.mean()


def test_arrivals_take_no_sequence():
    with pytest.raises(ValueError, match="cannot be a low-discrepancy sequence"):
        KINDS["poisson"].arrivals(4, qmc.Sobol(3))


def test_opening_hours_for_a_year():
    times = p.PoissonProcess([365], lambda t: t % 1 < 0.3).arrivals(100, 1).times
    days, hours = np.divmod(times[np.isfinite(times)], 1)
    assert_fits(hours, qx.Uniform(0, 0.3))
    # Each path's arrivals are in order, which the test of fit would take for dependence.
    assert_fits(np.random.default_rng(1).permutation(days + hours / 0.3), qx.Uniform(0, 365))


@pytest.mark.parametrize(
    "process", [p.PoissonProcess([1], 1e16), p.RenewalProcess([1], qx.Uniform(0, 1e-300))]
)
def test_too_many_arrivals_are_refused_from_any_source(process):
    with pytest.raises(ValueError, match="arrivals, and the limit is"):
        process.arrivals(1, MRG32k3a(seed=1))


@pytest.mark.parametrize("source", [1, MRG32k3a(seed=1)], ids=["seed", "named"])
@pytest.mark.parametrize("steps", [3, 2000])
def test_rounding_does_not_delay_gaps_that_add_up_to_a_time(source, steps):
    counts = np.arange(1, steps + 1)
    times, _, paths = p.RenewalProcess(counts / 10, qx.Categorical([1], values=[0.1])).arrivals(
        rng=source
    )
    assert_array_equal(paths, counts)
    assert (times <= counts / 10).all()
    assert p.RenewalProcess([0.3 - 1e-13], qx.Categorical([1], values=[0.1])).rvs(rng=source) == 2
