"""The normal inverse Gaussian distribution."""

import mpmath as mp
import numpy as np
import pytest
import scipy.stats
from support.family import Family
from support.mixtures import generalized_hyperbolic, generalized_hyperbolic_moment
from support.references import assert_matches_stored

import quincunx as qx

STORED_SHAPES = [
    (1.25, 0.5),
    (1e-12, 0),
    (0.01, -0.009),
    (1, 1 - 1e-12),
    (60, 20),
    (1e5, -9e4),
    (1e16, 1),
]

FAMILY = Family(
    typical=qx.NormalInverseGaussian(1.25, 0.5),
    exact=lambda x, a, b: generalized_hyperbolic(x, -0.5, a, b),
    underflow=[(2, 1, -1e4), (2, 1, 1e9)],
    raw_moment=lambda n, a, b: generalized_hyperbolic_moment(n, mp.mpf(-0.5), a, b),
    digits=60,
    moments=[(1.25, 0.5), (1e-9, -1e-10), (1e8, 9e7)],
    # The limits are the Cauchy and the normal.
    entropy=lambda a, _: mp.log(4 * mp.pi) if a < 1 else (mp.log(2 * mp.pi / a) + 1) / 2,
    entropies=[(1e-50, 0), (1e20, 0)],
    extremes=[(1e-50, 0), (1e-50, 9e-51), (1, 2.0**-53 - 1), (1e20, 1e-300), (1e20, 9e19)],
    scipy_shapes=None,
    regimes={20_000: [qx.NormalInverseGaussian([1e-30, 1, 1e12], [0, 1 - 1e-9, -5e11])]},
    is_costly=True,
    invalid=[((1, 1), r"abs\(b\) must be less than a"), ((0, 0), "a must be positive")],
)


@pytest.mark.parametrize("shapes", STORED_SHAPES, ids=str)
def test_against_stored_integrals(shapes):
    assert_matches_stored("normal_inverse_gaussian", qx.NormalInverseGaussian(*shapes), shapes)


def test_parameters_mean_what_they_do_in_scipy():
    """In scipy, sf and isf repeat their first value throughout an array."""
    dist, peer, x = (
        qx.NormalInverseGaussian(2, 1, -1, 3),
        scipy.stats.norminvgauss(2, 1, -1, 3),
        np.array([-7, -0.2, 1, 12]),
    )
    np.testing.assert_allclose([dist.pdf(x), dist.cdf(x)], [peer.pdf(x), peer.cdf(x)], rtol=1e-7)
    np.testing.assert_allclose(dist.stats("mvsk"), peer.stats("mvsk"))
