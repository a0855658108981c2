"""Typed laws on the private formulas of a scipy family, in standard units, to be drawn from."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Protocol, cast

import numpy as np

from .._util._cached import cached
from .._util._typing import Draws, FloatArray
from ..distributions._continuous_sampler import ContinuousSampler
from ..distributions._discrete_sampler import DiscreteSampler
from ..distributions._distribution import Distribution
from ..distributions._sampled import Outcome
from ..generators import UniformGenerator
from ..strategies import Law, Sampler, Strategy


class Formulas:
    """A family's hooks at fixed shapes."""

    def __init__(self, family: Any, shapes: tuple[Any, ...]) -> None:
        self.family, self.shapes = family, shapes
        # As scipy's public methods pass them.
        self._columns = [np.atleast_1d(shape) for shape in shapes]

    @cached
    def support(self) -> tuple[float, float]:
        lower, upper = self.family._get_support(*map(np.asarray, self.shapes))
        return float(lower), float(upper)

    def at(self, hook: str, x: FloatArray) -> FloatArray:
        """Evaluate a hook: on the array if it can take one, or else as scipy's quadrature does."""
        formula = getattr(self.family, hook)
        try:
            values = np.asarray(formula(x.copy(), *self._columns), dtype=np.float64)
            if values.shape == x.shape:
                return values
        except (TypeError, ValueError, IndexError):
            pass
        return np.array([self._at_point(formula, point) for point in x.tolist()], dtype=np.float64)

    def _at_point(self, formula: Callable[..., Any], x: float) -> float:
        try:
            return float(np.asarray(formula(x, *self.shapes)).item())
        except (OverflowError, ZeroDivisionError):
            return np.nan


class _Adopted(Distribution[Outcome]):
    _parameter_names = ("formulas", "strategy")

    formulas: Formulas

    def __init__(self, formulas: Formulas, strategy: str | Strategy = "auto") -> None:
        vars(self)["formulas"] = formulas
        self._bind(strategy)

    def _support(self) -> tuple[float, float]:
        return self.formulas.support

    def _takes_scalar(self, z: FloatArray) -> bool:
        return False

    def __repr__(self) -> str:
        return f"{self.formulas.family.name}{tuple(np.asarray(self.formulas.shapes).tolist())}"


class ByDensity(_Adopted[float], ContinuousSampler):
    """Its tails and quantiles come from integrating the density, only as far as draws reach."""

    _least_tail = 1e-9

    def _pdf(self, x: FloatArray) -> FloatArray:
        return self.formulas.at("_pdf", x)


class ByTail(ByDensity):
    """Its quantiles come from searching the cdf."""

    def _cdf(self, x: FloatArray) -> FloatArray:
        return self.formulas.at("_cdf", x)

    def _sf(self, x: FloatArray) -> FloatArray:
        return self.formulas.at("_sf", x)


class ByQuantile(ByTail):
    """Its quantiles are the family's own."""

    def _ppf(self, q: FloatArray) -> FloatArray:
        return self.formulas.at("_ppf", q)

    def _isf(self, q: FloatArray) -> FloatArray:
        return self.formulas.at("_isf", q)


class ByMass(_Adopted[int], DiscreteSampler[int]):
    """Its tails and quantiles come from summing the masses."""

    def _pmf(self, k: FloatArray) -> FloatArray:
        return self.formulas.at("_pmf", k)


class _HasRecipe(Protocol):
    def _recipe(self, generator: UniformGenerator, n: int) -> Draws: ...


class _RecipeSampler(Sampler):
    def __init__(self, law: _HasRecipe) -> None:
        self._law = law

    def sample(self, generator: UniformGenerator, n: int) -> Draws:
        return self._law._recipe(generator, n)


class _FollowRecipe(Strategy):
    name = "auto"

    def prepare(self, law: Law) -> Sampler:
        return _RecipeSampler(cast(_HasRecipe, law))


_FOLLOW_RECIPE = _FollowRecipe()


class ByRecipe(_Adopted[Outcome]):
    """Under ``"auto"``, it is put together from the draws of other laws."""

    def _recipe(self, generator: UniformGenerator, n: int) -> Draws:
        raise NotImplementedError

    def _automatic(self, count: int) -> Strategy:
        return _FOLLOW_RECIPE
