"""Calling a user's functions of the chains' points, and checking what they return.

Each function gets a copy of the points, so it may change or keep them.
"""

from __future__ import annotations

import math
import reprlib
from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from .._util._arguments import as_floats
from .._util._typing import FloatArray
from ..distributions.combinators._combinator import as_distribution
from ..distributions.combinators._elements import AnyDistribution
from ..generators import Default, UniformGenerator
from ..multivariate._marginals import Marginal, log_weight
from ..multivariate._multinomial import Multinomial
from ..multivariate._vector import Vector, WithDensity
from ._streams import Streams

VectorLaw: TypeAlias = Vector[np.float64] | Vector[np.int64]
LogDensity: TypeAlias = Callable[[FloatArray], ArrayLike]
LawGiven: TypeAlias = Callable[[FloatArray], Marginal | Sequence[VectorLaw]]
FunctionGiven: TypeAlias = Callable[[FloatArray, FloatArray], ArrayLike]
Probe: TypeAlias = Callable[[FloatArray], FloatArray]

_Function = TypeVar("_Function")


def checked_function(name: str, value: _Function) -> _Function:
    """Refuse an argument that cannot be called."""
    if not callable(value):
        raise TypeError(
            f"{name} must be a function of the chains' points, not {reprlib.repr(value)}"
        )
    return value


def as_rows(name: str, result: object, chains: int, width: int) -> FloatArray:
    """Check that a function gave `width` numbers for each chain, and copy them."""
    values = as_floats(f"the result of {name}", result, copy=True)
    if values.shape != (chains, width) and (width > 1 or values.shape != (chains,)):
        wanted = (chains, width) if width > 1 else (chains,)
        raise ValueError(
            f"{name} is given a row for each chain, and must return shape {wanted}, "
            f"not {values.shape}"
        )
    return values.reshape(chains, width)


def log_density(logpdf: LogDensity, x: FloatArray) -> FloatArray:
    """Evaluate a target. It may be ``-inf``, but a chain would never leave ``inf``."""
    logs = logpdf(x.copy())
    if type(logs) is np.ndarray and logs.shape == x.shape[:1] and logs.dtype == np.float64:
        logs = logs.copy()
    else:
        logs = as_rows("logpdf", logs, len(x), 1)[:, 0]
    # argmax finds a NaN too, and starts up far sooner than max.
    if not logs[worst := logs.argmax()] < math.inf:
        fault = "NaN" if np.isnan(logs[worst]) else "infinite"
        raise ValueError(
            f"logpdf is {fault} at {x[worst].tolist()}, in chain {worst}: it must be finite, "
            "or -inf where the density is 0"
        )
    return logs


def is_repeatable(function: Probe, x: FloatArray, found: FloatArray) -> bool:
    """Tell whether a function gives the same again. One that is random cannot be checked."""
    return np.array_equal(function(x), found)


def require_separate_chains(name: str, function: Probe, x: FloatArray) -> None:
    """Refuse a function whose result for the first chain depends on where the others stand.

    With as many chains as coordinates, a function of a single point gives the right shape.
    """
    found, alike = function(x), function(np.tile(x[0], (len(x), 1)))
    # Single precision, or a solver that treats all rows at once, leaves a little dependence.
    slack = 1e-4 * abs(found[0]) + 0.1 * np.ptp(found, axis=0) + 1e-9
    if (abs(alike - found[0]) > slack).any() and is_repeatable(function, x, found):
        raise ValueError(
            f"{name} mixes up the chains: its result at {x[0].tolist()} changes with the other "
            "rows. It is given a row for each chain, so coordinate i is x[:, i], and a sum over "
            "the coordinates needs axis=1"
        )


def vector_log_weight(law: VectorLaw, x: FloatArray) -> FloatArray:
    """Give the log of the density, or of the mass, of a law of vectors."""
    if isinstance(law, Multinomial):
        return law.logpmf(x)
    if isinstance(law, WithDensity):
        return law.logpdf(x)
    raise TypeError(f"a proposal needs a density, which {type(law).__name__} lacks")


class GivenLaw:
    """The law of `width` coordinates given the chains' points, in any form that a user writes."""

    def __init__(
        self, law: LawGiven | None, ppf: FunctionGiven | None, width: int, streams: Streams
    ) -> None:
        self._law, self._ppf, self._width = law, ppf, width
        self._generators, self._uniforms = streams.generators, streams.uniforms(width)

    def draw(self, x: FloatArray) -> FloatArray:
        """Draw a row for each chain, from that chain's stream."""
        return self._drawn(x, self._uniforms.take, self._generators)

    def probe(self, x: FloatArray) -> FloatArray:
        """Draw with the same noise for every chain and in every call, and leave the streams be."""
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
        elif isinstance(law := self._at(x), list):
            drawn = [one.rvs(None, own) for one, own in zip(law, generators, strict=True)]
        else:
            drawn = law.ppf(_as_parameters_lie(law, uniforms()))
        values = as_rows("law" if self._ppf is None else "ppf", drawn, len(x), self._width)
        if not np.isfinite(values).all():
            chain = np.isfinite(values).all(axis=1).argmin()
            raise ValueError(
                f"the draw given {x[chain].tolist()}, in chain {chain}, is not finite: "
                f"{values[chain].tolist()}"
            )
        return values

    def logpdf(self, values: FloatArray, x: FloatArray) -> FloatArray:
        """Give the log of the density of each chain's row, if the law was given as a law."""
        if isinstance(law := self._at(x), list):
            return np.array([*map(vector_log_weight, law, values)])
        terms = log_weight(law, _as_parameters_lie(law, values)).reshape(values.shape)
        return cast(FloatArray, terms.sum(axis=1))

    def _at(self, x: FloatArray) -> AnyDistribution | list[VectorLaw]:
        assert self._law is not None
        result = self._law(x.copy())
        chains, width = len(x), self._width
        if isinstance(result, Sequence | Vector):
            laws = list(result) if isinstance(result, Sequence) else []
            if len(laws) != chains or not all(isinstance(law, Vector) for law in laws):
                raise TypeError(
                    f"law must return one univariate law, or a list of {chains} laws of vectors "
                    f"with one for each chain, not {reprlib.repr(result)}"
                )
            return laws
        law = as_distribution("the result of law", result)
        # A single axis could mean chains or coordinates, unless there is just one coordinate.
        fitting = {(), (chains, width), (chains, 1), (1, width), (1, 1)}
        if law._shape not in fitting and (width > 1 or law._shape not in {(chains,), (1,)}):
            raise ValueError(
                f"law must return parameters with a row for each chain, of shape "
                f"{(chains, width)}, not {law._shape}"
            )
        return law


def _as_parameters_lie(law: AnyDistribution, rows: FloatArray) -> FloatArray:
    return rows[:, 0] if len(law._shape) == 1 else rows
