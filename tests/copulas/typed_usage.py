"""What a user's type checker must infer. mypy checks this file; pytest does not run it."""

from collections.abc import Iterable, Mapping
from typing import Any, Self, assert_type

import numpy as np
import scipy.stats
from numpy.typing import ArrayLike

import quincunx as qx
from quincunx import FloatArray, copulas


class Own(copulas.Archimedean):
    def _generator(self, t: FloatArray) -> FloatArray:
        return np.exp(-(t ** (1 / self.theta)))

    # Overrides need not take the names and labels that the base class takes.
    def kendall_tau(self, i: int = 0, j: int = 1) -> float:
        return 1 - 1 / self.theta

    def ppf(self, q: ArrayLike) -> FloatArray:
        return super().ppf(q)

    def marginal(self, indices: Iterable[int | np.integer[Any]]) -> Self:
        return super().marginal(indices)

    def conditional(self, given: Mapping[int, float]) -> qx.multivariate.WithCdf:
        return super().conditional(given)


clayton = copulas.Clayton(2, dimension=3, strategy="frailty")
u = clayton.rvs(100)
joint = copulas.Joint(clayton, [qx.Gamma(2), qx.Poisson(4), scipy.stats.norm()])

assert_type(u, FloatArray)
assert_type(clayton.cdf([0.5, 0.5, 0.5]), float)
assert_type(clayton.logpdf(u), FloatArray)
assert_type(clayton.ppf(clayton.rosenblatt(u)), FloatArray)
assert_type(clayton.marginal([0, 1]), copulas.Clayton)
assert_type(clayton.conditional({0: 0.1}).rvs(3), FloatArray)
assert_type(clayton.tail_dependence(), tuple[float, float])
assert_type(Own.fit(u, "tau"), Own)
assert_type(copulas.Frank.from_tau(0.5).theta, float)
assert_type(copulas.StudentT.fit(u, df=4).corr, FloatArray)
assert_type(copulas.Rotated.fit(u, family=copulas.Joe).copula, qx.Copula)
assert_type(copulas.select(u, [Own, copulas.Rotated(clayton)])[0].copula, qx.Copula)
assert_type(copulas.goodness_of_fit(u, copulas.Gaussian).pvalue, float)
assert_type(joint.from_uniforms(u), FloatArray)
assert_type(joint.logpdf([1, 2, 3]), float)

assert_type(copulas.Clayton.from_rho(0.5).with_names(["a", "b"]), copulas.Clayton)
assert_type(copulas.StudentT.from_rho(0.5, df=4).kendall_tau("a", "b"), float)
columns = {"a": [1.0, 2.0, 3.0], "b": [2.0, 1.0, 3.0]}
from_table = copulas.Joint.fit(columns, copulas.Gumbel, {"a": qx.Gamma, "b": qx.Poisson})
assert_type(from_table, copulas.Joint)
ranking: list[copulas.Candidate] = copulas.select(columns)
