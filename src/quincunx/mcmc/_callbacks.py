"""Calling a user's functions of the chains' points, and checking what they return.

Each function gets a copy of the points, so it may change or keep them.
"""

from __future__ import annotations

import math
import reprlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike

from .._util._callbacks import as_result, mixes_rows, require_result
from .._util._labels import Labels, Names, matching_order
from .._util._typing import FloatArray, Shape
from ..distributions.combinators._combinator import as_distribution
from ..distributions.combinators._elements import AnyDistribution
from ..generators import Default, UniformGenerator
from ..multivariate._marginals import Marginal, log_weight
from ..multivariate._multinomial import Multinomial
from ..multivariate._vector import Vector, WithDensity
from ._streams import Streams

MultivariateDistribution: TypeAlias = Vector[np.float64] | Vector[np.int64]
LogDensity: TypeAlias = Callable[[FloatArray], ArrayLike]
DistributionGivenState: TypeAlias = Callable[
    [FloatArray], Marginal | MultivariateDistribution | Sequence[MultivariateDistribution]
]
FunctionGivenState: TypeAlias = Callable[[FloatArray, FloatArray], ArrayLike]
Probe: TypeAlias = Callable[[FloatArray], FloatArray]

STATE_FUNCTION = "a function of the chains' states"


def names_of_model(logpdf: object) -> Names | None:
    """Return the names of the multivariate distribution whose method this is, if it is one."""
    model = getattr(logpdf, "__self__", None)
    return model._names_ if isinstance(model, Vector) else None


def block_order(name: str, labels: Labels | None, names: Names | None) -> list[int] | None:
    """Return the position in `labels` of each coordinate that a step updates, if they differ."""
    return matching_order(name, labels, "the coordinates that it updates", names)


def in_block_order(
    name: str, dist: AnyDistribution, width: int, names: Names | None
) -> AnyDistribution:
    """Align labelled parameters with a block. For a single coordinate, their axis is the chains."""
    if width == 1:
        return dist
    return dist._aligned_(name, "the coordinates that it updates", (None, names))


def as_rows(name: str, result: object, chains: int, width: int) -> FloatArray:
    """Check that a function returned `width` numbers for each chain, and copy them."""
    shapes = [(chains, width)] if width > 1 else [(chains,), (chains, 1)]
    return as_result(name, result, *shapes, copy=True).reshape(chains, width)


@dataclass(frozen=True)
class RowByRow:
    """Applies a function of one chain's arguments, which returns `width` numbers, to each chain."""

    name: str
    function: Callable[..., ArrayLike]
    width: int

    def __call__(self, *arguments: FloatArray) -> FloatArray:
        shapes: list[Shape] = [(self.width,)] if self.width > 1 else [(), (1,)]
        out = np.empty((len(arguments[0]), self.width))
        for chain, rows in enumerate(zip(*arguments, strict=True)):
            result = self.function(*rows)
            is_plain = self.width == 1 and isinstance(result, float)
            out[chain] = result if is_plain else as_result(self.name, result, *shapes)
        return out if self.width > 1 else out[:, 0]


def _in_chain(x: FloatArray, chain: int) -> str:
    return f"{x[chain].tolist()}, in chain {chain},"


def log_density(logpdf: LogDensity, x: FloatArray) -> FloatArray:
    """Evaluate a log-density. It may be ``-inf``, but a chain would never leave ``inf``."""
    try:
        logs = logpdf(x.copy())
    except (ValueError, IndexError, TypeError) as error:
        if not isinstance(logpdf, RowByRow):
            error.add_note(
                f"logpdf was given an array of shape {x.shape}, with a row for each chain. If it "
                "takes one point at a time, pass vectorized=False."
            )
        raise
    if type(logs) is np.ndarray and logs.shape == x.shape[:1] and logs.dtype == np.float64:
        logs = logs.copy()
    else:
        logs = as_rows("logpdf", logs, len(x), 1)[:, 0]
    # argmax finds a NaN too, and has far less overhead than max.
    if not logs[worst := logs.argmax()] < math.inf:
        fault = "NaN" if np.isnan(logs[worst]) else "infinite"
        raise ValueError(
            f"logpdf is {fault} at {_in_chain(x, int(worst))} but must be finite, or -inf where "
            "the density is 0"
        )
    return logs


def require_separate_chains(name: str, function: Probe, x: FloatArray) -> None:
    """Refuse a function whose result for the first chain depends on the other chains' states.

    With as many chains as coordinates, a function of a single point gives the right shape.
    """
    if mixes_rows(function, x):
        raise ValueError(
            f"{name} mixes up the chains: its result at {x[0].tolist()} changes with the other "
            "rows. It is given a row for each chain, so coordinate i is x[:, i], and a sum over "
            "the coordinates needs axis=1. For a function of one point, pass vectorized=False"
        )


def vector_log_density(dist: MultivariateDistribution, x: FloatArray) -> FloatArray:
    """Return the log of the density, or of the pmf, of a multivariate distribution."""
    if isinstance(dist, Multinomial):
        return dist.logpmf(x)
    if isinstance(dist, WithDensity):
        return dist.logpdf(x)
    raise TypeError(f"a proposal needs a density, which {type(dist).__name__} lacks")


class ConditionalDistribution:
    """The conditional distribution of `width` coordinates, in any form that a user may write."""

    def __init__(
        self,
        law: DistributionGivenState | None,
        ppf: FunctionGivenState | None,
        width: int,
        streams: Streams,
        vectorized: bool,
        names: Names | None,
    ) -> None:
        if ppf is not None and not vectorized:
            ppf = RowByRow("ppf", ppf, width)
        self._vectorized, self._in_order, self._names = vectorized, streams.in_order, names
        self._law, self._ppf, self._width = law, ppf, width
        self._generators, self._uniforms = streams.generators, streams.uniforms(width)

    def draw(self, x: FloatArray) -> FloatArray:
        """Draw a row for each chain, from that chain's stream."""
        return self._drawn(x, self._uniforms.take, self._generators)

    def probe(self, x: FloatArray) -> FloatArray:
        """Draw with the same noise for every chain and in every call, without using the streams."""
        u = np.tile(Default(0).rvs(self._width), (len(x), 1))
        return self._drawn(x, lambda: u, (Default(0) for _ in x))

    def _drawn(
        self,
        x: FloatArray,
        uniforms: Callable[[], FloatArray],
        generators: Iterable[UniformGenerator],
    ) -> FloatArray:
        drawn: ArrayLike
        if self._ppf is not None:
            drawn = self._ppf(uniforms(), x.copy())
        elif not isinstance(dist := self._at(x), list):
            if self._follows_strategy(dist):
                drawn = [dist.rvs((1, self._width), own)[0] for own in generators]
            else:
                drawn = dist.ppf(_shaped_like_parameters(dist, uniforms()))
        elif isinstance(dist[0], Vector):
            drawn = [*map(self._vector_draw, dist, generators)]
        elif self._follows_strategy(dist[0]):
            drawn = [one.rvs(self._width, own) for one, own in zip(dist, generators, strict=True)]
        else:
            drawn = [one.ppf(u) for one, u in zip(dist, uniforms(), strict=True)]
        values = as_rows("law" if self._ppf is None else "ppf", drawn, len(x), self._width)
        if not (finite := np.isfinite(values)).all():
            require_result("a conditional draw", values, finite, "finite", partial(_in_chain, x))
        return values

    def _follows_strategy(self, dist: AnyDistribution) -> bool:
        # Otherwise the chains' uniforms are drawn ahead, one for each coordinate.
        return self._in_order and dist.strategy != "auto"

    def logpdf(self, values: FloatArray, x: FloatArray) -> FloatArray:
        """Return the log-density of each chain's row. It needs the form ``law``, not ``ppf``."""
        if isinstance(dist := self._at(x), list):
            if isinstance(dist[0], Vector):
                return np.array([*map(self._vector_log_density, dist, values)])
            return np.array([terms.sum() for terms in map(log_weight, dist, values)])
        terms = log_weight(dist, _shaped_like_parameters(dist, values)).reshape(values.shape)
        return cast(FloatArray, terms.sum(axis=1))

    def _vector_draw(self, dist: Vector[Any], generator: UniformGenerator) -> FloatArray:
        order, draw = block_order("law", dist._names_, self._names), dist.rvs(None, generator)
        return draw if order is None else draw[order]

    def _vector_log_density(self, dist: Vector[Any], values: FloatArray) -> FloatArray:
        order = block_order("law", dist._names_, self._names)
        return vector_log_density(dist, values if order is None else values[np.argsort(order)])

    def _at(self, x: FloatArray) -> AnyDistribution | list[Any]:
        """Return one univariate distribution for all the chains, or a list with one for each."""
        assert self._law is not None
        if not self._vectorized:
            return [self._for_one_chain(self._law(row)) for row in x.copy()]
        result = self._law(x.copy())
        chains, width = len(x), self._width
        if isinstance(result, Sequence | Vector):
            dists = list(result) if isinstance(result, Sequence) else []
            if len(dists) != chains or not all(isinstance(dist, Vector) for dist in dists):
                raise TypeError(
                    f"law must return one univariate distribution, or a list of {chains} "
                    f"multivariate distributions, one for each chain, not {reprlib.repr(result)}"
                )
            return dists
        dist = self._univariate(result)
        # A single axis could mean chains or coordinates, unless there is just one coordinate.
        fitting = {(), (chains, width), (chains, 1), (1, width), (1, 1)}
        if dist._shape_ not in fitting and (width > 1 or dist._shape_ not in {(chains,), (1,)}):
            raise ValueError(
                f"law must return parameters with a row for each chain, of shape "
                f"{(chains, width)}, not {dist._shape_}"
            )
        return dist

    def _univariate(self, result: object) -> AnyDistribution:
        dist = as_distribution("the result of law", result)
        return in_block_order("law", dist, self._width, self._names)

    def _for_one_chain(self, result: object) -> AnyDistribution | MultivariateDistribution:
        if isinstance(result, Vector):
            return result
        dist = self._univariate(result)
        if dist._shape_ not in {(), (1,), (self._width,)}:
            raise ValueError(
                f"with vectorized=False, law must return parameters that are scalars or of shape "
                f"{(self._width,)}, not {dist._shape_}"
            )
        return dist


def _shaped_like_parameters(dist: AnyDistribution, rows: FloatArray) -> FloatArray:
    return rows[:, 0] if len(dist._shape_) == 1 else rows
