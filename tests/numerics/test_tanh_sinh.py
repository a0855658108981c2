"""The fixed tanh-sinh rule."""

from numpy.testing import assert_allclose
from scipy import special

from quincunx._numerics._tanh_sinh import LOGIT_NODES, WEIGHTS


def test_integrands_with_singularities_at_the_ends():
    x, complement = special.expit(LOGIT_NODES), special.expit(-LOGIT_NODES)
    assert_allclose(x**0.3 * complement**0.1 @ WEIGHTS, special.beta(1.3, 1.1), rtol=1e-11)
    assert_allclose(special.log_expit(-LOGIT_NODES) @ WEIGHTS, -1, rtol=1e-10)
