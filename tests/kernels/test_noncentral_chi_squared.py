"""The noncentral chi-square kernel for at most one degree of freedom."""

import pytest
from support.kernels import quick_draws

import quincunx as qx
from quincunx.generators import Scripted


def test_the_noncentral_chi_square_is_central_until_the_first_event():
    gamma_script = [0.4, 0.1, 0.6]
    central = qx.ChiSquared(0.3).rvs(None, Scripted(gamma_script))
    (first, along), (second, across) = quick_draws(qx.Normal(), 2)
    for u, wait in quick_draws(qx.Exponential(), 10):
        script = [*gamma_script, u, first, second]
        early, late = float(2 * wait) * (1 - 1e-15), float(2 * wait + 9)
        assert qx.NoncentralChiSquared(0.3, early).rvs(None, Scripted(script)) == central
        drawn = qx.NoncentralChiSquared(0.3, late).rvs(None, Scripted(script))
        assert drawn == pytest.approx(float(central + (along + 3) ** 2 + across**2), rel=1e-14)
