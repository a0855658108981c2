"""Functions of a large array are evaluated in chunks, which lets Ctrl-C through."""

import numpy as np

import quincunx as qx


def test_a_formula_sees_bounded_chunks():
    sizes = []

    class Ramp(qx.ContinuousSampler):
        def _support(self):
            return 0.0, 1.0

        def _cdf(self, x):
            sizes.append(x.size)
            return x * x

    x = np.linspace(-0.1, 1, 400_000).reshape(2, -1)
    np.testing.assert_array_equal(Ramp().cdf(x), np.maximum(x, 0) ** 2)
    assert max(sizes) <= 2**17


def test_array_parameters_stay_aligned_across_chunks():
    b = np.array([1.0, 2.0, 3.0])
    for x in (np.linspace(2, 3, 100_000)[:, None], np.linspace(0.5, 3, 100_000)[:, None]):
        np.testing.assert_allclose(qx.Pareto(b).sf(x), np.maximum(x, 1) ** -b, rtol=1e-14)
