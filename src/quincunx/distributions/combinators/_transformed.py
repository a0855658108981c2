"""The distribution of a monotone function of a random variable."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, overload

import numpy as np

from ..._numerics._roots import first_float, first_integer
from ..._util._arguments import as_function
from ..._util._cached import cached
from ..._util._callbacks import call_elementwise
from ..._util._cases import ignore_fp_errors
from ..._util._typing import BoolArray, FloatArray, Values
from ...strategies import Strategy
from ...strategies._base import BuiltInSampler
from .._continuous_sampler import ContinuousSampler, ShapedName
from .._discrete_sampler import DiscreteSampler
from .._result_types import Batch, Outcome
from .._summation import conditioned, weighted_values
from ..discrete._categorical import Categorical
from . import _monotone
from ._combinator import Combinator, as_distribution, kind_for
from ._continuous import ContinuousCombinator
from ._discrete import DiscreteCombinator
from ._elements import AnyDistribution, DiscreteName, patch_elements
from ._mapped_draws import MAPPING
from ._mixed import MixedCombinator, MixedName, landmarks_of, log_density
from ._monotone import Function
from ._outcomes import MOST_OUTCOMES, is_integer_valued, just_below, outcomes, span
from ._probability import is_family, log_probability
from ._single_draws import MappedDraw


class Transformed(Combinator[Outcome, Batch]):
    """The distribution of ``function(X)``, for an increasing or a decreasing function.

    It is continuous, discrete or of mixed type, just as `law` is, and its draws are floats. The
    three functions take and return float64 arrays, element by element. They are checked against
    each other at about 80 quantiles of `law`, out to tails of 1e-16, and on at most 64 elements of
    array parameters, so a fault between those points can pass. It can be pickled if its functions
    can, and equals another only with the same function objects.

    Parameters
    ----------
    law : Distribution
        The distribution of ``X``.
    function : callable
        Monotone over the support, and strictly so for a continuous distribution.
    inverse, jacobian : callable
        The inverse and the derivative of `function`; the derivative's sign is ignored. A discrete
        distribution uses neither, as its outcomes are found exactly by a search.
    strategy : str or Strategy, default "auto"
        ``"auto"`` applies `function` to draws of `law`, which are made by its own strategy.

    Raises
    ------
    ValueError
        If `function` is not monotone, or `inverse` or `jacobian` does not fit it.

    Examples
    --------
    >>> import numpy as np
    >>> import quincunx as qx
    >>> dist = qx.Transformed(qx.Exponential(), np.sqrt, np.square, lambda x: 0.5 / np.sqrt(x))
    >>> print(round(dist.logsf(3), 9), round(dist.pdf(1), 6))
    -9.0 0.735759
    >>> qx.Transformed(qx.Binomial(2, 0.5), lambda k: -k / 10).pmf([-0.2, -0.1, 0])
    array([0.25, 0.5 , 0.25])
    """

    _parameter_names_ = ("law", "function", "inverse", "jacobian", "_increasing", "strategy")

    law: AnyDistribution
    function: Function
    inverse: Function | None
    jacobian: Function | None
    _increasing: bool

    @overload
    def __new__(
        cls,
        law: ContinuousSampler[Batch],
        function: Function,
        inverse: Function,
        jacobian: Function,
        *,
        strategy: ShapedName | Strategy = ...,
    ) -> ContinuousTransformed[Batch]: ...
    @overload
    def __new__(
        cls,
        law: DiscreteSampler[Any, Batch],
        function: Function,
        inverse: Function | None = ...,
        jacobian: Function | None = ...,
        *,
        strategy: DiscreteName | Strategy = ...,
    ) -> DiscreteTransformed[Batch]: ...
    @overload
    def __new__(
        cls,
        law: MixedCombinator[Batch],
        function: Function,
        inverse: Function,
        jacobian: Function,
        *,
        strategy: MixedName | Strategy = ...,
    ) -> MixedTransformed[Batch]: ...
    def __new__(
        cls,
        law: AnyDistribution,
        function: Function,
        inverse: Function | None = None,
        jacobian: Function | None = None,
        *,
        strategy: str | Strategy = "auto",
    ) -> Any:
        """Build the continuous, the discrete or the mixed subclass."""
        law = as_distribution("law", law)
        functions = {"function": function, "inverse": inverse, "jacobian": jacobian}
        for name, given in functions.items():
            if given is not None or not isinstance(law, DiscreteSampler) or name == "function":
                as_function(name, given)
        with np.errstate(all="ignore"):
            increasing = _monotone.is_increasing(function, _monotone.sampled_elements(law))
        kind = kind_for([law], ContinuousTransformed, DiscreteTransformed, MixedTransformed)
        return cls._assemble(kind, strategy, law=law, _increasing=increasing, **functions)

    def _is_integer_valued(self) -> bool:
        return False

    @ignore_fp_errors
    def _image(self, x: Values) -> FloatArray:
        y = call_elementwise("function", self.function, x)
        if np.isnan(y).any():
            raise ValueError(f"function is NaN at {np.extract(np.isnan(y), x)[0]}")
        return y

    def _cut(self, y: FloatArray) -> FloatArray:
        """Do what `_preimage` does, for points within the support."""
        raise NotImplementedError

    def _preimage(self, y: Values) -> FloatArray:
        """Return the `x` for which ``Y <= y`` means ``X <= x``, or ``X > x`` if it decreases."""
        first, last = self._support()
        below, above = y <= just_below(self, first), y >= last
        x = np.where(above == self._increasing, math.inf, -math.inf)[()]
        return patch_elements(x, np.logical_not(below | above), type(self)._cut, self, y)

    def _preimage_range(self, lower: Values, upper: Values) -> tuple[FloatArray, FloatArray]:
        start, stop = self._preimage(lower), self._preimage(upper)
        return (start, stop) if self._increasing else (stop, start)

    def _find_support(self) -> tuple[Values, Values]:
        sign = 1 if self._increasing else -1
        first, last = (
            _monotone.limit(self.function, self.law, end, outwards, sign * outwards)
            for end, outwards in zip(span(self.law), (-1, 1), strict=True)
        )
        return (first, last) if self._increasing else (last, first)

    def _cdf(self, x: FloatArray) -> FloatArray:
        return (self.law.cdf if self._increasing else self.law.sf)(self._preimage(x))

    def _sf(self, x: FloatArray) -> FloatArray:
        return (self.law.sf if self._increasing else self.law.cdf)(self._preimage(x))

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return (self.law.logcdf if self._increasing else self.law.logsf)(self._preimage(x))

    def _logsf(self, x: FloatArray) -> FloatArray:
        return (self.law.logsf if self._increasing else self.law.logcdf)(self._preimage(x))

    def _search_(self, q: FloatArray, upper: bool) -> FloatArray:
        # Where the cdf is flat the least quantile is wanted, which a reflection makes the greatest.
        if not self._increasing and (self._has_atoms_ or not is_family(self.law)):
            q = np.clip(np.nextafter(q, 1 if upper else 0), 5e-324, 1 - 2.0**-53)
        return self._image(self.law.isf(q) if upper == self._increasing else self.law.ppf(q))

    def _expectation_(
        self, function: Callable[[Any], Any], lower: float, upper: float, conditional: bool
    ) -> float:
        def composed(x: FloatArray) -> Any:
            y = self._image(x)
            is_discrete = isinstance(self, DiscreteSampler)
            return weighted_values(function, y, np.ones(y.size)) if is_discrete else function(y)

        start, stop = map(float, self._preimage_range(just_below(self, lower), upper))
        if not start < stop:
            return conditioned(0.0, 0.0) if conditional else 0.0
        start = math.nextafter(start, stop) if self._has_atoms_ and start > -math.inf else start
        return self.law.expect(composed, start, stop, conditional)

    def _check_inverse_and_jacobian(self) -> None:
        assert self.inverse
        assert self.jacobian
        law = _monotone.sampled_elements(self.law)
        probed = object.__new__(type(self))
        probed._restore_(self._attributes_() | {"law": law})
        _monotone.check_inverse(self.function, self.inverse, law, probed._support())
        _monotone.check_jacobian(self.function, self.jacobian, law, probed._support())

    def _log_density(self, x: FloatArray) -> FloatArray:
        assert self.jacobian
        source = np.clip(self._preimage(x), *self.law.support())
        slope = call_elementwise("jacobian", self.jacobian, source)
        logs = log_density(self.law, source) - np.log(abs(slope))
        # Both can vanish together, or be infinite, at a single point.
        return np.where(np.isnan(logs), -math.inf, logs)

    def _automatic_(self, count: int) -> Strategy:
        return MAPPING

    def _single_draw_sampler(self) -> BuiltInSampler:
        return MappedDraw(self)


class ContinuousTransformed(Transformed[float, Batch], ContinuousCombinator[Batch]):
    """What `Transformed` builds from a continuous distribution."""

    law: ContinuousSampler
    inverse: Function
    jacobian: Function

    def _check(self) -> None:
        self._check_inverse_and_jacobian()

    def _cut(self, y: FloatArray) -> FloatArray:
        return call_elementwise("inverse", self.inverse, y)

    def _logpdf(self, x: FloatArray) -> FloatArray:
        return self._log_density(x)

    def _marked_points(self) -> Sequence[float]:
        with np.errstate(all="ignore"):
            return list(
                call_elementwise("function", self.function, np.array(super()._marked_points()))
            )


class DiscreteTransformed(Transformed[float, Batch], DiscreteCombinator[float, Batch]):
    """What `Transformed` builds from a discrete distribution."""

    law: DiscreteSampler[Any]

    def _cut(self, y: FloatArray) -> FloatArray:
        """Search the function itself: a rounded inverse can fall just short of an outcome."""

        def past(x: FloatArray) -> BoolArray:
            values = call_elementwise("function", self.function, x)
            return ~(values <= y) if self._increasing else ~(values > y)

        first, last = (np.broadcast_to(end, y.shape) for end in span(self.law))
        if is_integer_valued(self.law):
            return first_integer(past, np.zeros(y.shape), first, last) - 1
        return just_below(self.law, first_float(past, first, last))

    def _log_probability(self, lower: Values, upper: Values) -> FloatArray:
        return log_probability(self.law, *self._preimage_range(lower, upper))

    def _outcomes(self, lower: float, upper: float) -> FloatArray | None:
        points = outcomes(self.law, *map(float, self._preimage_range(lower, upper)))
        return None if points is None else np.unique(self._image(points))


class MixedTransformed(Transformed[float, Batch], MixedCombinator[Batch]):
    """What `Transformed` builds from a distribution that has both atoms and a density."""

    law: MixedCombinator
    inverse: Function

    def _check(self) -> None:
        if self.law._jumps is None:
            raise ValueError(
                "law has both atoms and a density, so it must have scalar parameters and at most "
                f"{MOST_OUTCOMES:,} likely atoms, but it is {self.law!r}"
            )
        self._check_inverse_and_jacobian()

    @cached
    def _atoms(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The atoms of `law`, their images and their probabilities, in the order of the images."""
        assert self.law._jumps
        order = slice(None, None, 1 if self._increasing else -1)
        points, pmf = self.law._jumps.points[order], self.law._jumps.pmf[order]
        return points, self._image(points) if points.size else points, pmf

    def _cut(self, y: FloatArray) -> FloatArray:
        """Keep the inverse on the right side of every atom, whichever way it rounds."""
        points, images, _ = self._atoms
        passed = images.searchsorted(y, "right")
        if not self._increasing:
            points, passed = points[::-1], points.size - passed
        ends = np.r_[-math.inf, points, math.inf]
        x = call_elementwise("inverse", self.inverse, y)
        return np.clip(x, ends[passed], np.nextafter(ends[passed + 1], -math.inf))

    def _log_probability(self, lower: Values, upper: Values) -> FloatArray:
        return log_probability(self.law, *self._preimage_range(lower, upper))

    def _likely_atoms(self, floor: float) -> FloatArray:
        return np.unique(self._atoms[1])

    def _log_mass(self, x: FloatArray) -> FloatArray:
        _, images, pmf = self._atoms
        return np.log(Categorical(pmf, values=images).pmf(x) * pmf.sum() if pmf.size else 0 * x)

    def _landmarks(self) -> Sequence[float]:
        with np.errstate(all="ignore"):
            return list(
                call_elementwise("function", self.function, np.array(landmarks_of(self.law)))
            )
