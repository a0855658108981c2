"""Fitting the von Mises distribution to angles."""

import math

import numpy as np
import pytest
import scipy.special
import scipy.stats

import quincunx as qx


@pytest.mark.parametrize(("centre", "kappa"), [(3.0, 4.0), (0.5, 1.0), (-2.0, 0.3), (1.0, 1e6)])
def test_the_fit_is_the_circular_one(centre, kappa):
    x = np.random.default_rng(1).vonmises(centre, kappa, 200)
    expected, loc, _ = scipy.stats.vonmises.fit(x)
    for angles, scale in (x, 1.0), (np.degrees(x) % 360, 180 / math.pi):
        dist = qx.VonMises.fit(angles, scale=scale)
        assert dist.kappa == pytest.approx(expected, rel=1e-7)
        assert np.exp(1j * dist.loc / scale) == pytest.approx(np.exp(1j * loc))


def test_selection_and_the_bootstrap_wrap_the_angles_too():
    x = np.random.default_rng(2).vonmises(3.0, 2.0, 200)
    dist, likelihood, _, errors = qx.select(x, [qx.VonMises])[0]
    assert likelihood == pytest.approx(scipy.stats.vonmises.logpdf(x, dist.kappa, dist.loc).sum())
    ratio = scipy.special.i1(dist.kappa) / scipy.special.i0(dist.kappa)
    information = np.array([1 - ratio / dist.kappa - ratio**2, dist.kappa * ratio])
    np.testing.assert_allclose(list(errors.values()), (200 * information) ** -0.5, rtol=1e-3)
    assert qx.diagnostics.goodness_of_fit(x, qx.VonMises).passed


def test_weights_and_fixed_parameters():
    x, counts = np.array([3.0, -3.0, 2.5, -2.0]), np.array([3, 1, 2, 1])
    mean = scipy.stats.circmean(x.repeat(counts), math.pi, -math.pi)
    assert qx.VonMises.fit(x, weights=counts, kappa=2).loc == pytest.approx(mean)
    expected = scipy.stats.vonmises.fit(x, floc=3)[0]
    assert qx.VonMises.fit(x, loc=3).kappa == pytest.approx(expected)


def test_more_than_one_turn_needs_its_scale():
    truth = qx.VonMises(2, 180, 180 / math.pi)
    x = truth.rvs(200, random_state=1)
    with pytest.raises(ValueError, match="outside the support of VonMises with scale=1"):
        qx.VonMises.fit(x)
    assert qx.VonMises.fit(x, scale=None).logpdf(x).sum() >= truth.logpdf(x).sum()
