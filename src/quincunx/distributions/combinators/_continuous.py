"""What continuous combinators share: quantiles by Newton's method, and moments from densities."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import cast

import numpy as np

from ..._numerics._tails import newton_quantile
from ..._util._cached import cached
from ..._util._cases import Condition, ignore_fp_errors
from ..._util._typing import FloatArray, Values
from .._continuous_sampler import ContinuousSampler
from .._result_types import Batch
from ._combinator import Combinator
from ._elements import patch_elements

# A tail probability that adds nothing to a fourth moment, within so many interquartile ranges.
_NEGLIGIBLE, _FURTHEST = 1e-28, 1e3


class ContinuousCombinator(Combinator[float, Batch], ContinuousSampler[Batch]):
    """A continuous distribution made from others."""

    def _marked_points(self) -> Sequence[float]:
        """Return the parts' landmarks and the ends of their supports, in the units of draws."""
        points: list[float] = []
        for part in cast(tuple[ContinuousSampler, ...], self._parts):
            points += (float(part._loc_ + part._scale_ * point) for point in part._landmarks())
            points += part.support()
        return points

    def _landmarks(self) -> Sequence[float]:
        if self._shape_:
            return ()
        first, last = self.support()
        return sorted({float(point) for point in self._marked_points() if first < point < last})

    def _estimate(self, q: FloatArray, upper: bool) -> tuple[FloatArray, Condition]:
        """Guess the quantiles for ``q <= 1/2``, and tell which guesses need no refinement."""
        raise NotImplementedError

    def _ppf(self, q: FloatArray) -> FloatArray:
        return self._search_(q, upper=False)

    def _isf(self, q: FloatArray) -> FloatArray:
        return self._search_(q, upper=True)

    def _search_(self, q: FloatArray, upper: bool) -> FloatArray:
        x = patch_elements(q, q <= 0.5, lambda law, q: law._from_tail(q, upper), self, q)
        return patch_elements(x, q > 0.5, lambda law, q: law._from_tail(1 - q, not upper), self, q)

    def _from_tail(self, q: FloatArray, upper: bool) -> FloatArray:
        guess, exact = self._estimate(q, upper)
        x = patch_elements(
            guess,
            np.logical_not(exact),
            lambda law, *some: law._refined(*some, upper),
            self,
            guess,
            q,
        )
        return np.clip(x, *self._support())

    def _refined(self, guess: FloatArray, q: FloatArray, upper: bool) -> FloatArray:
        def law_at(places: FloatArray) -> ContinuousCombinator:
            return self._part_(q.shape, places.astype(np.intp))

        return newton_quantile(
            lambda places, x, upper: (law_at(places)._logsf if upper else law_at(places)._logcdf)(
                x
            ),
            lambda places, x: law_at(places)._logpdf(x),
            guess,
            q,
            upper,
            self._support(),
            np.arange(float(q.size)),
        )

    def _entropy_(self) -> Values:
        return self._each_element_(ContinuousSampler._entropy_)

    def _density_error(self) -> float:
        """Bound the relative error that the density has from rounding."""
        return 1e-13

    def _mean_(self) -> Values:
        return self._each_element_(ContinuousCombinator._scalar_mean)

    def _scalar_mean(self) -> float:
        about = self._median_moments
        return self.expect() if about is None else self.median() + float(about[1])

    def _scalar_central_moment(self, order: int) -> float:
        about = self._median_moments
        if about is None:
            return super()._scalar_central_moment(order)
        # The mean is within a standard deviation of the median, so little cancels here.
        terms = (
            math.comb(order, n) * about[n] * (-about[1]) ** (order - n) for n in range(order + 1)
        )
        return math.fsum(terms)

    @cached
    @ignore_fp_errors
    def _median_moments(self) -> FloatArray | None:
        """Moments 0 to 4 about the median, or None if a tail is heavy or the density irregular.

        Distances from the median are never rounded by adding it back, as they are in `expect`. So
        this also serves a distribution that is only a few floats wide.
        """
        (low, first, centre), (high, last) = (
            self.ppf([0.25, _NEGLIGIBLE, 0.5]),
            self.isf([0.25, _NEGLIGIBLE]),
        )
        ulp = np.spacing(abs(centre))
        width = max(high - low, ulp)
        if not last - first < _FURTHEST * width:
            return None
        ends = np.clip([first - 2 * ulp, last + 2 * ulp], *self.support())
        orders = np.arange(5.0)
        logs, errors = self._log_integral_(
            np.full(10, centre), np.repeat(ends, 5), np.tile(orders, 2)
        )
        below, above = np.exp(logs).reshape(2, 5)
        moments = above + (-1) ** orders * below
        # The total shows whether any mass was missed.
        tolerance = self._density_error() + 100 * ulp / width
        if not np.max([*errors, abs(moments[0] - 1)]) < tolerance:
            return None
        return cast(FloatArray, moments / moments[0])
