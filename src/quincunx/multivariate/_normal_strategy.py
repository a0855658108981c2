"""Elliptical vectors by the textbook steps, from normals drawn by a named strategy."""

from __future__ import annotations

import math
import sys
from typing import Literal, TypeAlias, cast, get_args

import numpy as np

from .._util._arguments import as_choice
from .._util._typing import FloatArray
from ..distributions.continuous._chi_squared import ChiSquared
from ..distributions.continuous._normal import Normal
from ..generators import Default, UniformGenerator
from ..strategies import Strategy
from ._marginals import invert_logits
from ._vector import logits_from_normals

NormalName: TypeAlias = Literal["ziggurat", "box-muller", "polar", "bsm", "bsm-newton"]
NORMAL_NAMES: tuple[str, ...] = get_args(NormalName)


def checked_strategy(strategy: object, names: tuple[str, ...]) -> str | Strategy:
    """Check that a strategy is one of these names, or an object that can draw normals."""
    if not isinstance(strategy, Strategy):
        return as_choice("strategy", strategy, names)
    Normal(strategy=strategy)
    return strategy


class NormalSteps:
    """Draws ``factor @ Z`` and, for a finite `df`, divides it by ``sqrt(W / df)``.

    The chi-square `W` is the quantile of the uniform that follows those of the normals `Z`.
    """

    def __init__(self, strategy: str | Strategy, factor: FloatArray, df: float = math.inf) -> None:
        self._normal, self._loadings = Normal(strategy=cast(Strategy, strategy)), factor.T
        self._chi_square, self._df = ChiSquared(df) if df < math.inf else None, df
        self.normal_count = len(self._loadings) + (df < math.inf)
        self.dimension = len(self._loadings) * self._normal.dimension + (df < math.inf)

    def check_mappable(self) -> None:
        """Raise an error if the strategy rejects."""
        self._normal._mapping_strategy_()

    def draw(self, generator: UniformGenerator, count: int, in_order: bool) -> FloatArray:
        """Draw vectors; `in_order`, each takes all its uniforms before the next takes any."""
        shape = count, len(self._loadings)
        if self._chi_square is None:
            return self._normal.rvs(shape, generator) @ self._loadings
        if in_order and self._normal._strategy_for_(1).uniforms == 1:
            return self.from_uniforms(generator.rvs((count, self.dimension)))
        if in_order:
            z, u = np.empty(shape), np.empty(count)
            for row in range(count):
                z[row], u[row] = self._normal.rvs(shape[1], generator), generator.rvs()
        else:
            z, u = self._normal.rvs(shape, cast(Default, generator)), generator.rvs(count)
        return self._divided(z, self._chi_square.ppf(u))

    def from_uniforms(self, u: FloatArray) -> FloatArray:
        """Map rows of uniforms to vectors."""
        each, count = self._normal.dimension, len(self._loadings)
        z = self._normal.from_uniforms(u[:, : each * count].reshape(-1, each)).reshape(-1, count)
        if self._chi_square is None:
            return z @ self._loadings
        return self._divided(z, self._chi_square.ppf(u[:, -1]))

    def from_normals(self, z: FloatArray) -> FloatArray:
        """Map rows of normals to vectors. `W` has the same tail probability as the last."""
        if self._chi_square is None:
            return z @ self._loadings
        w = invert_logits(self._chi_square, logits_from_normals(z[:, -1]))
        return self._divided(z[:, :-1], w)

    def _divided(self, z: FloatArray, w: FloatArray) -> FloatArray:
        scales = np.sqrt(np.maximum(w / self._df, sys.float_info.min))
        return z @ self._loadings / scales[:, None]
