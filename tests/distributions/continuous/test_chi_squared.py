"""The chi-square distribution."""

from math import inf

import mpmath as mp
import numpy as np
import pytest
from support import exact as common
from support.exact import gamma_entropy
from support.family import POSITIVE_EXTREMES, Family

import quincunx as qx

FAMILY = Family(
    typical=qx.ChiSquared(5),
    exact=common.chi_squared,
    accuracy=[1e-6, 1, 2, 45],
    underflow=[(12, 2000)],
    raw_moment=lambda n, df: 2**n * mp.rf(df / 2, n),
    moments=[1e-9, 5, 1e15],
    entropy=lambda df: gamma_entropy(df / 2) + mp.log(2),
    entropies=[1e-12, 0.0039, 0.0041, 0.3, 2.5, 40, 1e4, 1e15],
    extremes=POSITIVE_EXTREMES,
    scipy_shapes=[3.5],
    regimes={300_000: [qx.ChiSquared(0.01), qx.ChiSquared(1)], 100_000: [qx.ChiSquared([0.5, 9])]},
    numpy_arguments=(3,),
)


def test_the_density_at_zero():
    np.testing.assert_allclose(qx.ChiSquared([1, 2, 99]).pdf(0), [inf, 0.5, 0])


def test_most_of_the_probability_can_lie_below_the_smallest_float():
    # Near zero the cdf is (x / 2)**(df / 2) / gamma(1 + df / 2), and a subnormal has few digits.
    assert qx.ChiSquared(1e-30).sf(5e-324) == pytest.approx(3.723e-28, rel=1e-3, abs=0)
