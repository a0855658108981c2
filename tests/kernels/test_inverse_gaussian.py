"""The inverse Gaussian kernel against the formulas of Michael, Schucany and Haas."""

import mpmath as mp
import pytest
from support.kernels import EPSILON, quick_draws

import quincunx as qx
from quincunx.generators import Scripted


@pytest.mark.parametrize("mu", [1e-30, 0.5, 1e9, 1e151, 1e300])
def test_the_inverse_gaussian_takes_each_root_with_its_probability(mu):
    dist = qx.InverseGaussian(mu)
    with mp.workdps(700):
        for u, z in quick_draws(qx.Normal(), 20):
            y = mu * z * z
            smaller = mu * (1 + y / 2 - mp.sqrt(4 * y + y * y) / 2)
            probability = float(mu / (mu + smaller))
            for level, root in (
                (probability - 1e-14, smaller),
                (probability + 1e-14, mu * (mu / smaller)),
            ):
                if level < 1:
                    drawn = dist.rvs(None, Scripted([u, level]))
                    assert drawn == pytest.approx(float(root), rel=4 * EPSILON, abs=0)
