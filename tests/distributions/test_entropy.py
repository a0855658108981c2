"""Entropies against mpmath. test_parameters.py compares the continuous ones with scipy too."""

import mpmath as mp
import numpy as np
import pytest
from support.accuracy import evaluate
from support.families import each_case

import quincunx as qx


def summed_entropy(dist, exact, shapes):
    outcomes = np.arange(dist.support()[0], dist.isf(1e-50 if dist.var() < 1e-9 else 1e-16) + 1)
    pmf = [evaluate(exact, k, shapes)[0] for k in outcomes]
    return -sum(p * mp.log(p) for p in pmf)


@each_case("entropies")
def test_entropy(family, case):
    dist = family.cls(*case)
    with mp.workdps(100):
        if family.entropy:
            expected = family.entropy(*map(mp.mpf, case))
        else:
            expected = summed_entropy(dist, family.exact, case)
    assert dist.entropy() == pytest.approx(float(expected), rel=family.entropy_tolerance, abs=0)


@pytest.mark.parametrize("p", [1e-4, 1e-12, 1e-25, 1e-200])
def test_the_entropy_of_a_distribution_too_wide_to_list(p):
    expected = pytest.approx(float(-mp.log(p) - (1 - mp.mpf(p)) * mp.log1p(-p) / p), rel=1e-12)
    assert qx.Geometric(p).entropy() == expected
    assert qx.NegativeBinomial(1, p).entropy() == expected
