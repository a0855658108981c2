"""Adapters that make a typed distribution, in standard units, of a scipy family's formulas."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._numerics._density_integral import DensityIntegral
from .._util._cached import cached
from .._util._cases import ignore_fp_errors
from .._util._typing import FloatArray
from ..distributions._continuous_sampler import ContinuousSampler
from ..distributions._discrete_sampler import DiscreteSampler
from ..distributions._distribution import Distribution
from ..distributions._result_types import Outcome
from ..strategies import Strategy


class Formulas:
    """A family's private methods, such as ``_pdf``, at fixed shapes."""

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


class _Adapter(Distribution[Outcome]):
    _parameter_names_ = ("formulas", "strategy")

    formulas: Formulas

    def __init__(self, formulas: Formulas, strategy: str | Strategy = "auto") -> None:
        vars(self)["formulas"] = formulas
        self._bind_(strategy)

    def _support(self) -> tuple[float, float]:
        return self.formulas.support

    def _takes_scalar_(self, z: FloatArray) -> bool:
        return False

    def __repr__(self) -> str:
        return f"{self.formulas.family.name}{tuple(np.asarray(self.formulas.shapes).tolist())}"


class FromPdf(_Adapter[float], ContinuousSampler):
    """Its cdf and quantiles come from integrating the density, only as far as draws reach."""

    _least_tail_ = 1e-9

    def _pdf(self, x: FloatArray) -> FloatArray:
        return self.formulas.at("_pdf", x)


class FromCdf(FromPdf):
    """Its quantiles come from searching the cdf."""

    def _cdf(self, x: FloatArray) -> FloatArray:
        return self.formulas.at("_cdf", x)

    def _sf(self, x: FloatArray) -> FloatArray:
        return self.formulas.at("_sf", x)


class FromPpf(FromCdf):
    """Its quantiles are the family's own."""

    def _ppf(self, q: FloatArray) -> FloatArray:
        return self.formulas.at("_ppf", q)

    def _isf(self, q: FloatArray) -> FloatArray:
        return self.formulas.at("_isf", q)


class FromPmf(_Adapter[int], DiscreteSampler[int]):
    """Its cdf and quantiles come from summing the pmf."""

    def _pmf(self, k: FloatArray) -> FloatArray:
        return self.formulas.at("_pmf", k)


class FromOneSidedKolmogorov(FromPdf):
    """``ksone``, whose quantiles are slow and whose every density value is a sum of `n` terms."""

    @cached
    @ignore_fp_errors
    def _integral_(self) -> DensityIntegral:
        """Integrate between the knots of the density, which takes the fewest values."""
        n = int(*self.formulas.shapes)
        # By Massart's inequality, the tail beyond this is below 1e-22.
        last = min(math.sqrt(26 / n), 1.0)
        knots = np.r_[np.geomspace(1e-20, 1, 21), 2 : min(n, 13)] / n
        edges = np.unique(np.r_[knots[knots < last], np.linspace(min(12 / n, last), last, 25)])
        # The density jumps at 1 / n, so each panel stops just short of its knots.
        left, right = edges[:-1] * (1 + 1e-15), edges[1:] * (1 - 1e-15)
        return DensityIntegral.over(self._pdf, left, right, self._least_tail_)
