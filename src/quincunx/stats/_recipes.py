"""Families of scipy's that no table serves quickly, drawn from their definitions."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from .._numerics._density_integral import Integral
from .._util._cached import cached
from .._util._cases import ignore_fp_errors
from .._util._typing import Draws, FloatArray
from ..distributions._distribution import Distribution
from ..distributions.continuous._beta import Beta
from ..distributions.continuous._chi_squared import ChiSquared
from ..distributions.continuous._noncentral_chi_squared import NoncentralChiSquared
from ..distributions.continuous._normal import Normal
from ..distributions.continuous._power_law import PowerLaw
from ..distributions.discrete._categorical import Categorical
from ..distributions.discrete._geometric import Geometric
from ..distributions.discrete._negative_binomial import NegativeBinomial
from ..distributions.discrete._poisson import Poisson
from ..generators import UniformGenerator
from ._adopted import ByDensity, ByMass, ByQuantile, ByRecipe

_MOST_CELLS = 1 << 17


def _by_rows(
    generator: UniformGenerator, n: int, width: int, statistic: Callable[[FloatArray], FloatArray]
) -> FloatArray:
    """Compute a statistic of `width` uniforms for each draw, in bounded memory."""
    rows = max(_MOST_CELLS // width, 1)
    blocks = (generator.rvs((min(rows, n - start), width)) for start in range(0, n, rows))
    return np.concatenate(list(map(statistic, blocks)))


class _TwoSidedKolmogorov(ByRecipe[float], ByQuantile):
    def _recipe(self, generator: UniformGenerator, n: int) -> Draws:
        size = int(*self.formulas.shapes)
        middles = (np.arange(size) + 0.5) / size

        def distance(u: FloatArray) -> FloatArray:
            return abs(np.sort(u) - middles).max(axis=1) + 0.5 / size  # type: ignore[no-any-return]

        return _by_rows(generator, n, size, distance)


class _OneSidedKolmogorov(ByDensity):
    @cached
    @ignore_fp_errors
    def _integral(self) -> Integral:
        """Cut at the knots, since each value of the density costs a sum of `n` terms."""
        n = int(*self.formulas.shapes)
        # By Massart's inequality, the tail beyond this is below 1e-22.
        last = min(math.sqrt(26 / n), 1.0)
        knots = np.r_[np.geomspace(1e-20, 1, 21), 2 : min(n, 13)] / n
        edges = np.unique(np.r_[knots[knots < last], np.linspace(min(12 / n, last), last, 25)])
        # The density jumps at 1 / n, so each panel stops just short of its knots.
        left, right = edges[:-1] * (1 + 1e-15), edges[1:] * (1 - 1e-15)
        return Integral.over(self._pdf, left, right, self._least_tail)


class _IrwinHall(ByRecipe[float], ByDensity):
    def _recipe(self, generator: UniformGenerator, n: int) -> Draws:
        size = int(*self.formulas.shapes)
        return _by_rows(generator, n, size, lambda u: np.einsum("ij->i", u))


class _StudentizedRange(ByRecipe[float], ByQuantile):
    def _recipe(self, generator: UniformGenerator, n: int) -> Draws:
        k, df = map(float, self.formulas.shapes)
        # The greatest of k normals, and then the least of the others, which lie below it.
        first, second = np.log(generator.rvs((n, 2))).T
        least = np.exp(first / k) * -np.expm1(second / (k - 1))
        spread: FloatArray = -scipy.special.ndtri(-np.expm1(first / k)) - scipy.special.ndtri(least)
        return spread if df == math.inf else spread / np.sqrt(ChiSquared(df).rvs(n, generator) / df)


class _NoncentralT(ByRecipe[float], ByQuantile):
    def _recipe(self, generator: UniformGenerator, n: int) -> Draws:
        df, nc = map(float, self.formulas.shapes)
        z = Normal(nc).rvs(n, generator)
        return z if df == math.inf else z / np.sqrt(ChiSquared(df, scale=1 / df).rvs(n, generator))


class _NoncentralF(ByRecipe[float], ByQuantile):
    def _recipe(self, generator: UniformGenerator, n: int) -> Draws:
        dfn, dfd, nc = map(float, self.formulas.shapes)
        above = NoncentralChiSquared(dfn, nc, scale=1 / dfn).rvs(n, generator)
        return above / ChiSquared(dfd, scale=1 / dfd).rvs(n, generator)


class _Skellam(ByRecipe[int], ByMass):
    @cached
    def _counts(self) -> list[Poisson]:
        return list(map(Poisson, self.formulas.shapes))

    def _recipe(self, generator: UniformGenerator, n: int) -> Draws:
        return self._counts[0].rvs(n, generator) - self._counts[1].rvs(n, generator)


class _Planck(ByRecipe[int], ByMass):
    @cached
    def _failures(self) -> Geometric:
        return Geometric(-math.expm1(-float(*self.formulas.shapes)), loc=-1)

    def _recipe(self, generator: UniformGenerator, n: int) -> Draws:
        return self._failures.rvs(n, generator)


class _DiscreteLaplace(_Planck):
    def _recipe(self, generator: UniformGenerator, n: int) -> Draws:
        return self._failures.rvs(n, generator) - self._failures.rvs(n, generator)


class _YuleSimon(ByRecipe[int], ByMass):
    def _recipe(self, generator: UniformGenerator, n: int) -> Draws:
        return Geometric(PowerLaw(*self.formulas.shapes).rvs(n, generator)).rvs(n, generator)


class _BetaNegativeBinomial(ByRecipe[int], ByMass):
    def _recipe(self, generator: UniformGenerator, n: int) -> Draws:
        successes, a, b = self.formulas.shapes
        return NegativeBinomial(successes, Beta(a, b).rvs(n, generator)).rvs(n, generator)


class Histogram(ByRecipe[float], ByQuantile):
    """An ``rv_histogram``: a bin from an alias table, and a uniform place within it."""

    @cached
    def _bins(self) -> tuple[Categorical[int], FloatArray, FloatArray]:
        family = self.formulas.family
        edges = np.asarray(family._hbins, dtype=np.float64)
        return Categorical(np.diff(family._hcdf)), edges, np.diff(edges)

    def _recipe(self, generator: UniformGenerator, n: int) -> Draws:
        bins, edges, widths = self._bins
        picked = bins.rvs(n, generator)
        return edges[picked] + widths[picked] * generator.rvs(n)


# Each with the least number of draws that repays it.
RECIPES: dict[str, tuple[Callable[..., Distribution[Any]], int]] = {
    "betanbinom": (_BetaNegativeBinomial, 8192),
    "dlaplace": (_DiscreteLaplace, 8192),
    "irwinhall": (_IrwinHall, 2048),
    "ksone": (_OneSidedKolmogorov, 256),
    "kstwo": (_TwoSidedKolmogorov, 1),
    "ncf": (_NoncentralF, 4096),
    "nct": (_NoncentralT, 4096),
    "planck": (_Planck, 8192),
    "skellam": (_Skellam, 4096),
    "studentized_range": (_StudentizedRange, 1),
    "yulesimon": (_YuleSimon, 8192),
}
