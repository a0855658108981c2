"""Requests that cannot fit are refused at once, and a factor model forms no square matrix."""

import numpy as np
import pytest
from multivariate.checks import peak_over_output
from numpy.testing import assert_allclose

from quincunx import copulas
from quincunx import multivariate as mv

D = 10**6
ONES = np.broadcast_to(1.0, D)


@pytest.mark.parametrize(
    "call",
    [
        lambda: mv.Normal(0, np.broadcast_to(1.0, (D, D))),
        lambda: mv.Normal.from_factors(0, ONES[:, None]).cov,
        lambda: mv.Normal.from_factors(0, ONES[:, None]).cdf(ONES),
        lambda: mv.Normal(0, 1).transformed(ONES[:, None]),
        lambda: mv.Dirichlet(ONES).cov(),
        lambda: mv.Multinomial(3, ONES).cov(),
        lambda: copulas.Gaussian(0.5, D),
        lambda: copulas.StudentT.from_tau(0.5, 4, D),
        lambda: copulas.Gumbel(2, D).logpdf(ONES / 2),
        lambda: copulas.Joe(2, D).rosenblatt(ONES / 2),
        lambda: copulas.Frank(2, D).ppf(ONES / 2),
        lambda: copulas.Rotated(copulas.Clayton(2, D * D)),
        lambda: copulas.Clayton(2, D * D).conditional({0: 0.5}),
        lambda: copulas.Clayton(2, D * D).rvs(),
    ],
)
def test_a_request_that_cannot_fit_is_refused_with_its_size(call):
    with pytest.raises(MemoryError, match=r"would need [\d.]+ TB"):
        call()


def test_a_large_factor_model_is_conditioned_in_linear_memory():
    loadings = np.tile([[1.0, 0], [0.5, 0.75**0.5]], (2000, 1))
    dist, x = mv.Normal.from_factors(0, loadings), np.r_[0, 0, np.full(3998, np.inf)]
    assert peak_over_output(lambda: dist.conditional({0: 2}).mean) < 100
    assert peak_over_output(lambda: dist.cdf(x) * x) < 100
    assert_allclose(dist.conditional({0: 2}).mean[:2], [1, 2])
    assert_allclose(dist.cdf(x), 1 / 3)
