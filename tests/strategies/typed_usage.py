"""A user's program with a strategy of its own, buffers and iterators, for mypy to check."""

from collections.abc import Iterator
from typing import assert_type

import numpy as np
from numpy.typing import NDArray

import quincunx as qx
from quincunx.strategies import Law, Sampler, Strategy


class FromAbove(Sampler):
    def __init__(self, law: Law) -> None:
        self.law = law

    def sample(self, generator: qx.UniformGenerator, n: int) -> qx.FloatArray:
        return self.law.isf(generator.rvs(n))


class Reflected(Strategy):
    def prepare(self, law: Law) -> Sampler:
        return FromAbove(law)


def outputs(single: NDArray[np.float32], double: qx.FloatArray, counts: NDArray[np.int64]) -> None:
    normal, poisson = qx.Normal(strategy=Reflected()), qx.Poisson(3)
    vector = qx.multivariate.Dirichlet([1, 2])
    Reflected().prepare(poisson)

    assert_type(normal.iter_rvs(1), Iterator[float])
    assert_type(poisson.iter_rvs(1), Iterator[int])
    assert_type(vector.iter_rvs(1), Iterator[NDArray[np.float64]])

    assert_type(normal.rvs(dtype=np.float32), np.float32)
    assert_type(normal.rvs(3, dtype=np.float32), NDArray[np.float32])
    assert_type(normal.rvs(3, dtype=np.float64), NDArray[np.float64])
    assert_type(normal.rvs(out=single), NDArray[np.float32])
    assert_type(normal.rvs(out=double), NDArray[np.float64])
    assert_type(poisson.rvs(out=counts), NDArray[np.int64])
    assert_type(vector.rvs(3, dtype=np.float32), NDArray[np.float32])
    assert_type(vector.rvs(out=single), NDArray[np.float32])
    assert_type(vector.rvs(out=double), NDArray[np.float64])
