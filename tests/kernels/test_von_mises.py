"""The von Mises kernel, candidate by candidate, against Best and Fisher's formulas."""

import math

import mpmath as mp
import numpy as np
import pytest
from support.kernels import EPSILON, assert_acceptance_probability, assert_takes_uniforms

import quincunx as qx
from quincunx.generators import Default, Scripted


def best_fisher(kappa):
    tau = 1 + mp.sqrt(1 + 4 * mp.mpf(kappa) ** 2)
    rho = (tau - mp.sqrt(2 * tau)) / (2 * kappa)
    return rho, (1 + rho**2) / (2 * rho)


@pytest.mark.parametrize("kappa", [1e-30, 1e-5, 0.5, 3, 1e4, 1e18, 1e300])
def test_von_mises_is_best_and_fishers_method(kappa):
    with mp.workdps(350):
        _, r = best_fisher(kappa)
        for u in np.r_[0.5 + 2.0**-40, np.arange(3, 126, 2) / 128]:
            z = mp.cospi(2 * u - 1)
            f = (1 + r * z) / (r + z)
            c, angle = kappa * (r - f), mp.sign(u - 0.5) * mp.acos(f)
            assert_acceptance_probability(
                qx.VonMises(kappa), u, c * mp.exp(1 - c), angle, 4 * EPSILON
            )


def test_von_mises_without_concentration_accepts_every_uniform_angle():
    u = np.r_[1e-300, Default(1).rvs(5000), 1 - 2.0**-53]
    draws = qx.VonMises(0).rvs(u.size, Scripted(np.column_stack([u, np.full(u.size, 1 - 1e-14)])))
    np.testing.assert_allclose(abs(draws), math.pi * abs(2 * u - 1), rtol=3 * EPSILON)
    assert abs(draws).max() <= math.pi


@pytest.mark.parametrize("kappa", [0.3, 2, 1e12])
def test_von_mises_acceptance_rate(kappa):
    with mp.workdps(60):
        rho, r = best_fisher(kappa)
        rate = (1 - rho**2) * mp.besseli(0, kappa) / (2 * rho / kappa * mp.exp(kappa * r - 1))
    assert_takes_uniforms(qx.VonMises(kappa), 2 / rate)
