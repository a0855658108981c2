"""The triangular law."""

from __future__ import annotations

import math
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from ..._util._cases import select
from ..._util._domains import CLOSED_UNIT_INTERVAL, LOCATION_SCALE
from ..._util._typing import FloatArray, Values
from ...strategies import Strategy
from .._continuous_sampler import GENERAL, ContinuousSampler, GeneralName


class Triangular(ContinuousSampler):
    """The triangular law, scipy's ``triang``.

    Its standard density rises in a line from 0 to its mode at `c`, and falls in a line to 1.

    Parameters
    ----------
    c : float or array_like
        The mode, as a share of the width: from 0 to 1, ends included.
    loc, scale : float or array_like, default 0 and 1
        The lower end and the width.
    strategy : str or Strategy
        ``"auto"`` inverts one uniform, in vector code.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(qx.Triangular(0.25, loc=2, scale=4).cdf(3))
    0.25
    """

    _scipy_name = "triang"
    _domains = {"c": CLOSED_UNIT_INTERVAL, **LOCATION_SCALE}
    _named = GENERAL
    _kernel = "triangular"

    c: Values
    loc: Values
    scale: Values

    def __init__(
        self,
        c: ArrayLike,
        loc: ArrayLike = 0.0,
        scale: ArrayLike = 1.0,
        *,
        strategy: GeneralName | Strategy = "auto",
    ) -> None:
        self._bind(strategy, c, loc, scale)

    def _support(self) -> tuple[float, float]:
        return 0.0, 1.0

    def _pdf(self, x: FloatArray) -> FloatArray:
        return select(x == self.c, 2.0, 2 * select(x < self.c, x / self.c, (1 - x) / (1 - self.c)))

    def _cdf(self, x: FloatArray) -> FloatArray:
        return self._tails(x)[0]

    def _sf(self, x: FloatArray) -> FloatArray:
        return self._tails(x)[1]

    def _logcdf(self, x: FloatArray) -> FloatArray:
        # Below this the square of x could underflow.
        return select(
            x < np.minimum(self.c, 1e-100), np.log(x) + np.log(x / self.c), super()._logcdf(x)
        )

    def _ppf(self, q: FloatArray) -> FloatArray:
        return self._with_tails(q, 1 - q)

    def _isf(self, q: FloatArray) -> FloatArray:
        return self._with_tails(1 - q, q)

    def _mean(self) -> Values:
        return (1 + self.c) / 3

    def _var(self) -> Values:
        return (1 - self.c * (1 - self.c)) / 18

    def _skewness(self) -> Values:
        c = self.c
        return cast(Values, (1 - 2 * c) * (1 + c) * (2 - c) / (270 * self._var() ** 1.5))

    def _excess_kurtosis(self) -> Values:
        return -0.6

    def _moment(self, order: int) -> Values:
        powers = sum(self.c**n for n in range(order + 1))
        return 2 * powers / ((order + 1) * (order + 2)) * self._scale**order

    def _entropy(self) -> Values:
        return 0.5 - math.log(2)

    def _tails(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Give the lower and the upper tail: one is a triangle, and the other holds the mode."""
        rising = x < self.c
        base, width = select(rising, x, 1 - x), select(rising, self.c, 1 - self.c)
        triangle = base * (base / width)
        rest = select(triangle < 0.5, 1 - triangle, (abs(x - self.c) + x * (1 - x)) / width)
        return select(rising, triangle, rest), select(rising, rest, triangle)

    def _with_tails(self, below: FloatArray, above: FloatArray) -> FloatArray:
        """Give the point with these tails, of which the lesser is exact."""
        c = self.c
        to_end = np.sqrt((1 - c) * above)
        falling = select(to_end < 0.5, 1 - to_end, (c + (1 - c) * below) / (1 + to_end))
        return select(below < c, c * np.sqrt(below / c), falling)
