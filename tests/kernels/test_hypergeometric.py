"""The hypergeometric kernel: its search, and its ratio of uniforms candidate by candidate."""

import math

import mpmath as mp
import numpy as np
import pytest
import scipy.stats
from support.exact import hypergeometric_logpmf
from support.kernels import TOP, assert_takes_trials

import quincunx as qx
from quincunx.generators import Scripted


def ratio_of_uniforms_box(total, marked, drawn):
    mean = marked * drawn / total
    variance = mean * (1 - marked / total) * (total - drawn) / (total - 1)
    width = 2 * np.sqrt(2 / math.e * (variance + 0.5)) + 3 - 2 * math.sqrt(3 / math.e)
    return mean + 0.5, width, (marked + 1) * (drawn + 1) // (total + 2)


def ratio_of_uniforms_trials(*urn):
    _, width, mode = ratio_of_uniforms_box(*urn)
    return 2 * width * scipy.stats.hypergeom.pmf(mode, *urn)


@pytest.mark.parametrize("urn", [(40, 20, 20), (10**4, 900, 3000)])
def test_the_acceptance_rate(urn):
    # An array parameter prevents an alias table.
    assert_takes_trials(qx.Hypergeometric([urn[0]], *urn[1:]), 2, ratio_of_uniforms_trials(*urn))


def test_the_box_covers_the_hypergeometric():
    rng = np.random.default_rng(1)
    sizes = [
        (total, n, N) for total in range(40, 70) for n in range(20, 36) for N in range(20, n + 1)
    ]
    for total in np.geomspace(70, 1e7, 400).astype(int).tolist():
        sizes.append((total, *np.geomspace(10, total / 2)[rng.integers(50, size=2)].astype(int)))
    urns = np.array([(M, n, N) for M, n, N in sizes if n * N >= 10 * M and 2 * max(n, N) <= M])
    assert len(urns) > 300
    urns = urns.T[:, :, None]
    twin, (centre, width, mode) = scipy.stats.hypergeom(*urns), ratio_of_uniforms_box(*urns)
    # The bound is tightest near 1.4 standard deviations on either side.
    k = np.floor(centre + width * np.linspace(-1.5, 1.5, 101))
    relative = twin.logpmf(k) - twin.logpmf(mode)
    reach = np.maximum(abs(k - centre), abs(k + 1 - centre)) * np.exp(relative / 2)
    assert 0.99 < (2 * reach / width).max() <= 1


@pytest.mark.parametrize("urn", [(40, 20, 20), (1000, 37, 400), (10**12, 10**11, 10**9)])
def test_the_ratio_of_uniforms_accepts_exactly_under_the_pmf(urn):
    dist = qx.Hypergeometric(*urn)
    centre, width, mode = ratio_of_uniforms_box(*urn)
    with mp.workdps(50):
        logpmf = hypergeometric_logpmf(*urn)
        for k in {round(centre + dist.std() * z) for z in np.linspace(-6, 6, 25)} - {mode}:
            possible = 0 <= k <= min(urn)
            limit = float(mp.exp((logpmf(k) - logpmf(mode)) / 2)) if possible else 1e-6
            for height in (limit * (1 - 1e-8), limit * (1 + 1e-8)):
                script = Scripted([height, 0.5 + (k + 0.5 - centre) * height / width, 0.01, 0.5])
                accepted = possible and height < limit
                assert dist.rvs(None, script) == (k if accepted else math.floor(centre))
                assert script.remaining == 2 * accepted


@pytest.mark.parametrize("urn", [(2, 1, 1), (38, 19, 19), (39, 19, 19), (2**62, 2**31, 2**34)])
def test_the_hypergeometric_search_inverts_the_cdf(urn):
    with mp.workdps(60):
        probabilities = [mp.exp(hypergeometric_logpmf(*urn)(k)) for k in range(min(*urn, 17))]
    cdf = np.cumsum(np.array(probabilities, float))
    for nudge, step in ((1 - 1e-12, 0), (1 + 1e-12, 1)):
        draws = qx.Hypergeometric(*urn).rvs(cdf.size, Scripted(cdf * nudge))
        np.testing.assert_array_equal(draws, np.arange(cdf.size) + step)


def test_a_hypergeometric_search_that_rounding_defeats_starts_again():
    restarted = 0
    for marked in range(10, 60):
        script = Scripted([TOP, 1e-9])
        draw = qx.Hypergeometric(1000, marked, 100).rvs(None, script)
        restarted += script.remaining == 0
        assert (
            scipy.stats.hypergeom.sf(draw, 1000, marked, 100) < 1e-14
            or draw == script.remaining == 0
        )
    assert restarted


def test_a_huge_urn():
    draws = qx.Hypergeometric(2**56, 2**55, [10]).rvs(10**5, 1)
    assert draws.mean() == pytest.approx(5, abs=5 * math.sqrt(2.5 / draws.size))
    # Nearly all are marked and nearly all are drawn, so the count is within a few of 2**62.
    left_out = 2**62 - 2**32 - qx.Hypergeometric(2**62, 2**62 - 2**31, 2**62 - 2**31).rvs(10**5, 1)
    assert -left_out.mean() == pytest.approx(1, abs=5 / math.sqrt(left_out.size))
