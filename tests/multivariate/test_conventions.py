"""What holds for every multivariate distribution: shapes, sources and memory."""

import numpy as np
import pytest
from multivariate.cases import DISTRIBUTIONS, MAPPABLE
from multivariate.checks import check_conventions, check_map, peak_over_output

from quincunx import multivariate as mv


@pytest.mark.parametrize("dist", MAPPABLE, ids=repr)
def test_conventions(dist):
    check_conventions(dist)
    check_map(dist)


def test_distributions_differ_when_their_parameters_do():
    assert len(set(DISTRIBUTIONS)) == len(DISTRIBUTIONS)
    assert repr(MAPPABLE[3]) == "Normal(mean=[1.0, 1.0], loadings=[[1.0], [2.0]])"


@pytest.mark.parametrize(
    "dist",
    [
        mv.Normal(1, np.eye(10) + 1),
        mv.StudentT(1, np.eye(10) + 1, 4),
        mv.Dirichlet(np.full(10, 0.01)),
        mv.Multinomial(100, np.ones(10)),
    ],
    ids=lambda dist: type(dist).__name__,
)
def test_memory_stays_near_the_output(dist):
    assert peak_over_output(lambda: dist.rvs(100_000, 1)) < 1.5


def test_a_thousand_dimensions():
    dist = mv.Normal(0, 0.5 + 0.5 * np.eye(1000))
    x = dist.rvs(300, 1)
    squares = -2 * (dist.logpdf(x) - dist.logpdf(np.zeros(1000)))
    assert abs(squares.mean() - 1000) < 5 * np.sqrt(2000 / 300)
    assert (mv.Multinomial(10**6, np.ones(1000)).rvs(9, 1).sum(axis=1) == 10**6).all()


def test_public_names_have_examples():
    assert {name for name in vars(mv) if not name.startswith("_")} == set(mv.__all__)
    assert all(">>>" in getattr(mv, name).__doc__ for name in mv.__all__)
