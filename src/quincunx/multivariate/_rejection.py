"""Rejection sampling of vectors (von Neumann, 1951): from a density, or within a set."""

from __future__ import annotations

import reprlib
from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, cast, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._util._arguments import as_function
from .._util._arrays import read_only
from .._util._callbacks import as_result, format_point, require_result
from .._util._cases import ignore_fp_errors
from .._util._domains import FINITE, as_scalar
from .._util._typing import BoolArray, FloatArray, IntArray, Shape
from ..distributions._distribution import Distribution
from ..distributions._multidimensional import Item
from ..distributions.combinators._combinator import as_scalar_distribution
from ..generators import Default, UniformGenerator
from ._marginals import Marginal
from ._vector import Vector, WithDensity

# The longest run of rejections: in numbers drawn, and in batches of any size.
_MAX_REJECTED_CELLS, _MAX_REJECTED_BATCHES = 10**8, 10**5
_FIRST_BATCH = 16
_FUNCTION = "a function of an array of points"
# The amount by which rounding may lift a log density above its bound.
_ROUNDING = 1e-9


class _RejectionSampled(Vector[Item]):
    """Keeps the draws of another distribution that pass an acceptance test."""

    @property
    @abstractmethod
    def _source(self) -> Vector[Item] | Distribution[Any]: ...

    @abstractmethod
    def _accepts(self, candidates: NDArray[Item], generator: UniformGenerator) -> BoolArray: ...

    @property
    def _length_(self) -> int:
        return self._source._length_ if isinstance(self._source, Vector) else 1

    @property
    def _draw_shape_(self) -> Shape:
        return self._source._draw_shape_ if isinstance(self._source, Vector) else ()

    @property
    def _dtype_(self) -> type[np.generic]:  # type: ignore[override]
        return self._source._dtype_

    def _check_mappable_(self) -> None:
        raise ValueError(
            f"{type(self).__name__} rejects, so it cannot map given uniforms or a "
            "low-discrepancy sequence to draws"
        )

    def _map_(self, u: FloatArray, out: NDArray[Item], count: int = 0) -> None:
        self._check_mappable_()

    def _fill_keyed_(self, generator: Default, out: NDArray[Item]) -> None:
        self._fill(generator, out, may_overdraw=True)

    def _fill_in_order_(self, generator: UniformGenerator, out: NDArray[Item]) -> None:
        self._fill(generator, out, may_overdraw=False)

    def _fill(self, generator: UniformGenerator, out: NDArray[Item], may_overdraw: bool) -> None:
        filled = tried = rejected_rows = rejected_batches = 0
        while count := len(out) - filled:
            if may_overdraw:
                expected = count * (tried + 1) // (filled + 1)
                count = min(expected + expected // 8 + _FIRST_BATCH, self._rows_in_a_chunk_)
            candidates = read_only(cast(NDArray[Item], self._source.rvs(count, generator)))
            accepted = candidates[self._accepts(candidates, generator)][: len(out) - filled]
            out[filled : filled + len(accepted)] = accepted
            filled, tried = filled + len(accepted), tried + count

            rejected_rows = 0 if len(accepted) else rejected_rows + count
            rejected_batches = 0 if len(accepted) else rejected_batches + 1
            if (
                rejected_rows * self._length_ > _MAX_REJECTED_CELLS
                or rejected_batches > _MAX_REJECTED_BATCHES
            ):
                raise RuntimeError(
                    f"{type(self).__name__} rejected {rejected_rows:,} candidates in a row: "
                    "the acceptance probability is zero, or too small for rejection sampling"
                )


class Rejection(_RejectionSampled[np.float64]):
    """The distribution with a density known up to a constant, sampled by rejection.

    Sampling raises a ``RuntimeError`` after ``10**8`` numbers in a row without an acceptance, or
    after 100,000 batches if the source is a generator that must be read in order.

    Parameters
    ----------
    log_density : callable
        The log of the density: from points of shape ``(n, d)`` to `n` values.
    proposal : multivariate distribution
        The distribution of the candidates. It needs a ``logpdf``.
    log_bound : float
        An upper bound on ``log_density(x) - proposal.logpdf(x)``. A candidate that exceeds it
        raises a ``ValueError``.

    Examples
    --------
    >>> import numpy as np
    >>> import quincunx as qx
    >>> square = qx.multivariate.Independent([qx.Uniform()] * 2)
    >>> ramp = qx.multivariate.Rejection(lambda x: np.log(x.sum(axis=1)), square, np.log(2))
    >>> ramp.rvs(10**5, random_state=1).mean(axis=0).round(1)
    array([0.6, 0.6])
    """

    _parameter_names_ = ("log_density", "proposal", "log_bound")
    _named_part_ = "proposal"

    log_density: Callable[[FloatArray], ArrayLike]
    proposal: WithDensity
    log_bound: float

    def __init__(
        self,
        log_density: Callable[[FloatArray], ArrayLike],
        proposal: WithDensity,
        log_bound: float,
    ) -> None:
        if not isinstance(proposal, WithDensity):
            raise TypeError(
                "proposal must be a multivariate distribution with a logpdf, "
                f"not {reprlib.repr(proposal)}"
            )
        bound = as_scalar("log_bound", log_bound, FINITE)
        self._store_(
            log_density=as_function("log_density", log_density, _FUNCTION),
            proposal=proposal,
            log_bound=bound,
        )

    @property
    def _source(self) -> WithDensity:
        return self.proposal

    @ignore_fp_errors
    def _accepts(self, candidates: FloatArray, generator: UniformGenerator) -> BoolArray:
        returned = self.log_density(candidates)
        logs = as_result("log_density", returned, (len(candidates),), given=candidates.shape)
        require_result(
            "log_density",
            logs,
            ~np.isnan(logs),
            "a number or an infinity, not NaN",
            lambda row: format_point(candidates[row]),
        )
        ratios = np.where(logs == -np.inf, logs, logs - self.proposal.logpdf(candidates))
        if (violated := ~(ratios <= self.log_bound + _ROUNDING * (1 + abs(self.log_bound)))).any():
            worst = np.where(violated, ratios, -np.inf).argmax()
            raise ValueError(
                f"log_bound={self.log_bound} is not an upper bound: log_density exceeds the "
                f"proposal's by {ratios[worst]} at {candidates[worst]}"
            )
        return np.log(generator.rvs(len(logs))) <= ratios - self.log_bound


class Conditioned(_RejectionSampled[Item]):
    """A distribution conditioned on lying in a set, sampled by rejection.

    Sampling gives up on a very improbable set, as `Rejection` does.

    Parameters
    ----------
    law : distribution
        Any distribution of this package, a copula or a `Joint`. It may also be a univariate one
        with scalar parameters, whose draws then have no axis of coordinates.
    inside : callable
        The indicator of the set: from points of shape ``(n, d)`` to `n` booleans. For a
        univariate distribution the points have shape ``(n,)``.

    Examples
    --------
    >>> import quincunx as qx
    >>> pair = qx.multivariate.Independent([qx.Exponential()] * 2)
    >>> large = qx.multivariate.Conditioned(pair, lambda x: x.sum(axis=1) > 3)
    >>> print(large.rvs(1000, random_state=1).sum(axis=1).min() > 3)
    True
    >>> odd = qx.multivariate.Conditioned(qx.Poisson(3), lambda k: k % 2 == 1)
    >>> odd.rvs(4, random_state=1) % 2
    array([1, 1, 1, 1])
    """

    _parameter_names_ = ("law", "inside")
    _named_part_ = "law"

    # A univariate distribution is stored here too, but the type that 0.1.0 promised is kept.
    law: Vector[Item]
    inside: Callable[[NDArray[Item]], ArrayLike]

    @overload
    def __init__(self, law: Vector[Item], inside: Callable[[NDArray[Item]], ArrayLike]) -> None: ...
    @overload
    def __init__(
        self: Conditioned[np.int64], law: Distribution[int], inside: Callable[[IntArray], ArrayLike]
    ) -> None: ...
    @overload
    def __init__(
        self: Conditioned[np.float64], law: Marginal, inside: Callable[[FloatArray], ArrayLike]
    ) -> None: ...
    def __init__(self, law: object, inside: Callable[[Any], ArrayLike]) -> None:
        if not isinstance(law, Vector):
            if not hasattr(law, "support"):
                raise TypeError(
                    "law must be a multivariate distribution or a univariate one, "
                    f"not {reprlib.repr(law)}"
                )
            law = as_scalar_distribution("law", law)
        self._store_(law=law, inside=as_function("inside", inside, _FUNCTION))

    @property
    def _source(self) -> Vector[Item]:
        return self.law

    def _coordinate_distributions_(self) -> Sequence[object]:
        return self.law._coordinate_distributions_() if self._draw_shape_ else [self._source]

    def _accepts(self, candidates: NDArray[Item], generator: UniformGenerator) -> BoolArray:
        accepted = np.asarray(self.inside(candidates))
        if accepted.dtype != np.bool_:
            raise TypeError(f"inside must return booleans, not {accepted.dtype}")
        as_result("inside", accepted, (len(candidates),), given=candidates.shape)
        return accepted
