"""The square-root process, against outside values."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from processes.cases import assert_fits, assert_mean
from scipy.stats import ncx2

from quincunx import processes as p


@pytest.mark.parametrize("steps", [1, 5, 100])
def test_a_square_root_process_near_zero(steps):
    process = p.CoxIngersollRoss(np.linspace(0, 5, steps + 1), 0.1, 0.1, 0.5, 0.1)
    paths = process.rvs(2_000_000 // (steps + 10), 1)
    assert paths.min() >= 0
    assert (process.mean(), process.var()) == pytest.approx((0.1, 0.07901506985356971), rel=1e-14)
    assert_mean(paths[:, -1], 0.1)
    assert_mean((paths[:, -1] - 0.1) ** 2, 0.07901506985356971)
    scale = 0.25 * -np.expm1(-0.5) / 0.4
    assert_fits(paths[:20_000, -1], ncx2(0.16, 0.1 * np.exp(-0.5) / scale, scale=scale))


def test_a_square_root_process_over_the_shortest_steps():
    paths = p.CoxIngersollRoss([5e-324, 1e-100, 1e-30], 1, 1, 1, 2).rvs(10, 1)
    assert_allclose(paths, 2, rtol=1e-13)
